"""What each chart over time shows, apart from the library that draws it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bilevel.reports.paths import Point, crane_paths
from bilevel.reports.review import CraneStep, Review
from bilevel.reports.stints import Stint
from bilevel.reports.style import (
    CHORES,
    COLOURS,
    HELD,
    MUTED,
    PALETTE,
    STANDING,
    STRENGTHS,
    TRAVEL,
    tint,
    waiting,
)
from bilevel.reports.waits import crane_waits
from instances.rules.timeline import Task, Tour

BAR_HEIGHT = 0.72
"""As a share of a row."""
STINT_HEIGHT = 0.86
STRIP_HEIGHT = 0.28
"""Over a stint, chores are a strip along the upper edge, which leaves its label readable."""


class Bar(NamedTuple):
    """A stretch of time in a row. `task` names its work, and `label` is written in it."""

    row: float
    start: int
    end: int
    task: str = ""
    label: str = ""
    note: str = ""


class Series(NamedTuple):
    """Bars of one meaning. Those with no `name` are left out of the legend."""

    name: str
    colour: str
    bars: list[Bar]
    height: float = BAR_HEIGHT


class Line(NamedTuple):
    """A crane's path through the rows."""

    name: str
    colour: str
    points: list[Point]
    working: bool


@dataclass(frozen=True)
class Chart:
    """Time runs to the right, and the rows from the top down.

    Hovering describes stints if the chart is `of_stints`, and otherwise lifts.
    `replanned` is a second to mark.
    """

    title: str
    rows: dict[int, str]
    series: list[Series]
    lines: list[Line] = field(default_factory=list)
    row_title: str = ""
    margin: float = 0.6
    of_stints: bool = False
    ruled: bool = False
    replanned: int | None = None

    @property
    def extent(self) -> tuple[float, float]:
        """The rows at the top and bottom edges."""
        return min(self.rows) - self.margin, max(self.rows) + self.margin

    def tasks_before(self, second: float) -> int:
        """How many tasks a view that begins then leaves out."""
        bars = [bar for series in self.series for bar in series.bars if bar.task]
        return len({bar.task for bar in bars} - {bar.task for bar in bars if bar.end > second})


Bars = dict[str, list[Bar]]


def bays(review: Review) -> Chart:
    """The crane chart: stints by bay in their crane's colour, loads paler, with cranes' paths."""
    instance, timeline = review.instance, review.timeline
    # Colours go by the place on the rail, so that a crane has the same one in every schedule.
    colours = {c: PALETTE[timeline.geometry.rank[c] % len(PALETTE)] for c in timeline.cranes}
    series, chores = [], defaultdict(list)
    for crane, stints in review.stints.items():
        by_kind: Bars = defaultdict(list)
        for stint in stints:
            label = _counts(stint) or stint.id
            by_kind[stint.kind].append(Bar(stint.bay, stint.start, stint.end, stint.id, label))
            for name, bar in _chore_strips(review, stint, stint.bay):
                chores[name].append(bar)
        for kind, bars in by_kind.items():
            colour = tint(colours[crane], STRENGTHS.get(kind, 1))
            series.append(Series("", colour, bars, STINT_HEIGHT))
    series += _series(chores, STRIP_HEIGHT)
    used = sorted({cluster.bay for cluster in instance.clusters})
    named = any(cluster.bay_name for cluster in instance.clusters)
    rows = {bay: review.bay_name(bay) for bay in (used if named else range(used[0], used[-1] + 1))}
    vessel, lines = instance.vessel, []
    for crane, path in crane_paths(timeline).items():
        points = [(time, (x - vessel.position) / vessel.bay_length + 1) for time, x in path]
        reached = [bay for _, bay in points]
        if min(reached) < used[-1] + 1.5 and max(reached) > used[0] - 1.5:
            lines.append(Line(crane, colours.get(crane, MUTED), points, crane in colours))
    return Chart("Crane chart", rows, series, lines, row_title="Bay", margin=1.5, of_stints=True)


def before_and_after(before: Review, after: Review, at: int | None) -> tuple[Chart, Chart]:
    """The crane charts of two schedules, on the same rows and with the second `at` marked."""
    old, new = bays(before), bays(after)
    rows = dict(sorted((new.rows | old.rows).items()))
    # The new schedule says nothing of where the cranes were before it takes over.
    lines = [
        line._replace(points=[(max(time, at or 0), bay) for time, bay in line.points])
        for line in new.lines
    ]
    return (
        replace(old, title="Before", rows=rows, replanned=at),
        replace(new, title="After", rows=rows, lines=lines, replanned=at),
    )


def clusters(review: Review) -> Chart:
    """A row for each quay crane and a bar for each cluster."""
    bars: Bars = defaultdict(list)
    chores: Bars = defaultdict(list)
    for row, tour in enumerate(review.timeline.cranes.values()):
        bars[TRAVEL] += _legs(row, tour, first=1)
        for task in tour.tasks:
            alone = Stint((review.clusters[task.id],), task.start, task.end)
            bars[alone.kind].append(_bar(row, task))
            for name, bar in _chore_strips(review, alone, row):
                chores[name].append(bar)
    rows = dict(enumerate(review.timeline.cranes))
    return Chart("Quay cranes by cluster", rows, _series(bars) + _series(chores, STRIP_HEIGHT))


def boxes(review: Review) -> Chart:
    """A row for each quay crane, with a bar for each cycle, each chore and each wait."""
    bars: Bars = defaultdict(list)
    waits = crane_waits(review)
    for row, (crane, tour) in enumerate(review.timeline.cranes.items()):
        bars[TRAVEL] += _legs(row, tour, first=1)
        for job in (job for task in tour.tasks for job in review.crane_jobs(task.id)):
            if job.chore:
                name, bar = _chore_bar(row, job)
                bars[name].append(bar)
            else:
                kind = review.lifts[job.task].kind if review.lifts else "work"
                bars[kind].append(Bar(row, job.start, job.end, job.task, job.task))
        for start, end, cause, culprit, before in waits[crane]:
            bars[waiting(cause)].append(Bar(row, start, end, before, note=culprit))
    chart = _gantt("Quay cranes", list(review.timeline.cranes), bars)
    return replace(chart, of_stints=not review.lifts)


def vehicles(review: Review) -> Chart:
    """A row for each working vehicle, with its trips, its standing and its empty drives."""
    bars: Bars = defaultdict(list)
    for row, tour in enumerate(review.timeline.vehicles.values()):
        bars[TRAVEL] += _legs(row, tour)
        for trip in tour.tasks:
            lift, move = review.lifts[trip.id], review.timeline.moves[trip.id]
            arrives = review.arrivals[trip.id]
            hands_over = move.quay if lift.is_load else move.vehicle_yard
            if arrives == hands_over:
                bars[lift.kind].append(_bar(row, trip))
            else:
                bars[lift.kind].append(_bar(row, trip._replace(end=arrives)))
                bars[STANDING].append(Bar(row, arrives, hands_over, trip.id))
                bars[lift.kind].append(Bar(row, hands_over, trip.end, trip.id))
    return _gantt("Vehicles", list(review.timeline.vehicles), bars)


def yard(review: Review) -> Chart:
    """A row for each working yard crane, with its lifts and its empty travel."""
    bars: Bars = defaultdict(list)
    for row, tour in enumerate(review.timeline.yard_cranes.values()):
        bars[TRAVEL] += _legs(row, tour)
        for task in tour.tasks:
            bars[review.lifts[task.id].kind].append(_bar(row, task))
    return _gantt("Yard cranes", list(review.timeline.yard_cranes), bars)


def racks(review: Review) -> Chart:
    """A row for each block whose racks are used, in which the boxes on them pile up."""
    placed = {}
    for block in review.instance.yard.blocks if review.instance.yard else ():
        held = [Task("", 0, until, block.id, block.id) for until in block.held if until]
        if stays := held + review.timeline.racks.get(block.id, []):
            placed[block] = list(_on_racks(stays))
    peaks = {block: 1 + max(rack for rack, _ in on_racks) for block, on_racks in placed.items()}
    height = 0.84 / max(peaks.values(), default=1)
    bars: Bars = defaultdict(list)
    for row, on_racks in enumerate(placed.values()):
        for rack, stay in on_racks:
            level = row + 0.42 - (rack + 0.5) * height
            name = review.lifts[stay.id].kind if stay.id else HELD
            bars[name].append(Bar(level, stay.start, stay.end, stay.id))
    names = [f"{block.id} · {peak}/{block.racks}" for block, peak in peaks.items()]
    return replace(_gantt("Racks", names, bars, height), ruled=True)


def _gantt(title: str, names: list[str], bars: Bars, height: float = BAR_HEIGHT) -> Chart:
    return Chart(title, dict(enumerate(names)), _series(bars, height))


def _series(bars: Bars, height: float = BAR_HEIGHT) -> list[Series]:
    return [
        Series(name, colour, bars[name], height / 3 if name == TRAVEL else height)
        for name, colour in COLOURS.items()
        if bars.get(name)
    ]


def _bar(row: int, task: Task) -> Bar:
    return Bar(row, task.start, task.end, task.id, task.id)


def _counts(stint: Stint) -> str:
    """Such as "D12", or "D30 L28" for discharges and loads in turn."""
    counts = {"D": stint.boxes_to("discharge"), "L": stint.boxes_to("load")}
    return " ".join(f"{letter}{count}" for letter, count in counts.items() if count)


def _chore_bar(row: float, job: CraneStep) -> tuple[str, Bar]:
    """A chore's name in the legend, and its bar."""
    assert job.chore
    name, way = CHORES[job.chore.what]
    note = ", ".join(filter(None, [way, job.chore.container, job.chore.cell]))
    return name, Bar(row, job.start, job.end, job.task, note=note)


def _chore_strips(review: Review, stint: Stint, row: int) -> Iterator[tuple[str, Bar]]:
    """The chores of a stint, along the upper edge of its row."""
    for cluster in stint.clusters:
        for job in review.crane_jobs(cluster.id):
            if job.chore:
                yield _chore_bar(row - 0.5 + STRIP_HEIGHT / 2, job._replace(task=stint.id))


def _legs(row: int, tour: Tour, first: int = 0) -> list[Bar]:
    """Empty travel, drawn as late as it can be."""
    legs = zip(tour.tasks[first:], tour.legs[first:], strict=True)
    return [Bar(row, task.start - leg, task.start) for task, leg in legs if leg]


def _on_racks(stays: list[Task]) -> Iterator[tuple[int, Task]]:
    """Each stay with the first rack that is free for it."""
    free_at: list[int] = []
    for stay in sorted(stays, key=lambda task: task.start):
        rack = next((n for n, free in enumerate(free_at) if free <= stay.start), len(free_at))
        free_at[rack : rack + 1] = [stay.end]
        yield rack, stay
