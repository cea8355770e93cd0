"""A ship's sequence: for each bay, which crane moves how many boxes, and in which of its turns."""

from collections import Counter, defaultdict
from typing import NamedTuple

from bilevel.reports.review import Review
from bilevel.reports.stays import Stay
from bilevel.reports.stints import DECK, HOLD, Stint, level_of
from bilevel.reports.style import STRENGTHS, crane_colour, tint
from bilevel.reports.tally import WorkCount, tally
from instances.wording import counted

HOW_TO_READ = (
    "Each field has a crane, its turn (#1 is its first), the number of boxes and the start. "
    "A turn that stands under both discharge and load does them together."
)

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


class ShipSequence(NamedTuple):
    """`bays` are the names of the worked bays along the quay, and `counts` have each one's work.

    `bands` go from the top of the ship down, and `cranes` has a line for each crane.
    """

    ship: str
    period: str
    bays: list[str]
    counts: list[WorkCount]
    bands: list[Band]
    cranes: list[str]

    def covers(self) -> list[str]:
        """For each bay, what stands on the line between deck and hold."""
        return [counted(c.hatch_covers, "cover") if c.hatch_covers else "" for c in self.counts]

    def totals(self) -> dict[str, list[str]]:
        """The lines at the foot: each bay's boxes and, if the ship has any, its restows."""
        lines = {
            "Boxes": [c.boxes for c in self.counts],
            "Restows": [c.restows for c in self.counts],
        }
        return {
            name: [f"{number:,}" if number else "" for number in numbers]
            for name, numbers in lines.items()
            if any(numbers)
        }


def sequence(review: Review, stay: Stay) -> ShipSequence:
    """The sequence of one ship. Boxes whose cells do not tell deck from hold have own bands."""
    by_bay = defaultdict(list)
    for cluster in sorted(stay.clusters, key=lambda cluster: cluster.bay):
        by_bay[cluster.bay].append(cluster)
    stints = review.stints_on(stay)
    fields: dict[tuple[str, str, int], list[Field]] = defaultdict(list)
    for stint in sorted(stints, key=lambda stint: stint.start):
        colour = crane_colour(review.timeline.geometry.rank[stint.crane])
        start = f"{review.clock.wall(stint.start):%H:%M}"
        for (level, kind), boxes in _boxes_by_band(stint).items():
            shade = tint(colour, _PALE * STRENGTHS[kind])
            fields[level, kind, stint.bay].append(
                Field(stint.crane, stint.turn, boxes, start, shade)
            )
    met = {level for level, _, _ in fields}
    levels = [*([DECK, HOLD] if met - {""} else []), *(met & {""})]
    return ShipSequence(
        ship=stay.ship.id,
        period=f"Work from {review.time(stay.begin)} to {review.time(stay.end)}.",
        bays=[review.bay_name(clusters[0]) for clusters in by_bay.values()],
        counts=[tally(clusters) for clusters in by_bay.values()],
        bands=[
            Band(level, kind, [fields[level, kind, bay] for bay in by_bay])
            for level in levels
            for kind in ("discharge", "load")
        ],
        cranes=[_about(review, [s for s in stints if s.crane == crane]) for crane in stay.cranes],
    )


def _boxes_by_band(stint: Stint) -> Counter[tuple[str, str]]:
    return Counter(
        (level_of(box.cell), str(box.kind or cluster.kind))
        for cluster in stint.clusters
        for box in cluster.boxes
    )


def _about(review: Review, stints: list[Stint]) -> str:
    """One crane's work on the ship."""
    first, last = stints[0], stints[-1]
    boxes = sum(len(cluster.boxes) for stint in stints for cluster in stint.clusters)
    turns = f"#{first.turn}" + f" to #{last.turn}" * (last is not first)
    return f"{first.crane}: {counted(boxes, 'box')}, {turns}, until {review.minute(last.end)}"
