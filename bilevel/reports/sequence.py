"""A ship's sequence: for each bay, which crane moves how many boxes, and in which of its turns."""

from collections import Counter, defaultdict
from typing import NamedTuple

from bilevel.reports.review import Review
from bilevel.reports.stays import Stay
from bilevel.reports.style import STRENGTHS, crane_colour, tint
from bilevel.reports.turns import DECK, HOLD, Turn, level_of
from bilevel.reports.work import count_work
from instances.wording import counted

HOW_TO_READ = (
    "Each field has a crane, its turn (#1 is its first), the number of boxes and the start. "
    "A turn that stands under both discharge and load does them together."
)

HATCH = "Hatch"
"""The title of the row between deck and hold."""

_PALE = 0.45


class Field(NamedTuple):
    """The boxes of one level and kind that a crane moves in one of its turns."""

    crane: str
    turn: int
    boxes: int
    start: str
    colour: str


class Band(NamedTuple):
    """The discharges or the loads of one level, with the fields of each bay in order of time."""

    level: str
    kind: str
    fields: list[list[Field]]

    @property
    def title(self) -> str:
        return f"{self.level} {self.kind}".strip().capitalize()

    @property
    def depth(self) -> int:
        """The most fields that a bay has."""
        return max(1, *map(len, self.fields))


class TextRow(NamedTuple):
    """A row with a text for each bay: its name, its hatch covers, or one of its totals."""

    title: str
    texts: list[str]


class ShipSequence(NamedTuple):
    """The `rows` go from the top down, with a column for each of the worked `bays`.

    `cranes` has a line of text for each crane.
    """

    ship: str
    period: str
    bays: list[str]
    rows: list[Band | TextRow]
    cranes: list[str]


def sequence(review: Review, stay: Stay) -> ShipSequence:
    """The sequence of one ship. Boxes whose cells do not tell deck from hold have own bands."""
    by_bay = defaultdict(list)
    for cluster in sorted(stay.clusters, key=lambda cluster: cluster.bay):
        by_bay[cluster.bay].append(cluster)
    turns = review.turns_on(stay)
    fields: dict[tuple[str, str, int], list[Field]] = defaultdict(list)
    for turn in sorted(turns, key=lambda turn: turn.start):
        colour = crane_colour(review.timeline.geometry.rank[turn.crane])
        start = f"{review.clock.wall(turn.start):%H:%M}"
        for (level, kind), boxes in _boxes_by_band(turn).items():
            shade = tint(colour, _PALE * STRENGTHS[kind])
            fields[level, kind, turn.bay].append(
                Field(turn.crane, turn.number, boxes, start, shade)
            )
    counts = [count_work(clusters) for clusters in by_bay.values()]
    covers = [counted(c.hatch_covers, "cover") if c.hatch_covers else "" for c in counts]

    def bands(level: str) -> list[Band]:
        kinds = "discharge", "load"
        return [Band(level, kind, [fields[level, kind, bay] for bay in by_bay]) for kind in kinds]

    levels = {level for level, _, _ in fields}
    rows: list[Band | TextRow] = []
    if levels - {""}:
        rows += [*bands(DECK), TextRow(HATCH, covers), *bands(HOLD)]
    if "" in levels:
        rows += bands("")
    totals = {"Boxes": [c.boxes for c in counts], "Restows": [c.restows for c in counts]}
    for title, numbers in totals.items():
        if any(numbers):
            rows.append(TextRow(title, [f"{number:,}" if number else "" for number in numbers]))
    return ShipSequence(
        ship=stay.ship.id,
        period=f"Work from {review.time(stay.begin)} to {review.time(stay.end)}.",
        bays=[review.bay_name(clusters[0]) for clusters in by_bay.values()],
        rows=rows,
        cranes=[_about(review, [s for s in turns if s.crane == crane]) for crane in stay.cranes],
    )


def _boxes_by_band(turn: Turn) -> Counter[tuple[str, str]]:
    return Counter(
        (level_of(box.cell), str(box.kind or cluster.kind))
        for cluster in turn.clusters
        for box in cluster.boxes
    )


def _about(review: Review, turns: list[Turn]) -> str:
    """One crane's work on the ship."""
    first, last = turns[0], turns[-1]
    boxes = sum(len(cluster.boxes) for turn in turns for cluster in turn.clusters)
    numbers = f"#{first.number}" + f" to #{last.number}" * (last is not first)
    return f"{first.crane}: {counted(boxes, 'box')}, {numbers}, until {review.minute(last.end)}"
