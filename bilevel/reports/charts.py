"""What each chart over time shows, apart from the library that draws it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bilevel.reports.paths import Point, crane_paths
from bilevel.reports.review import Review
from bilevel.reports.style import COLOURS, MUTED, PALETTE, STANDING, TRAVEL, tint, waiting
from bilevel.reports.waits import crane_waits
from instances.rules.timeline import Task, Tour


class Bar(NamedTuple):
    """A stretch of time in a row. `task` is its box or cluster; `label` is written in it."""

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
    height: float = 0.72


class Line(NamedTuple):
    """A crane's path through the rows."""

    name: str
    colour: str
    points: list[Point]
    working: bool


@dataclass(frozen=True)
class Chart:
    """Time runs to the right, and the rows from the top down."""

    title: str
    rows: dict[int, str]
    series: list[Series]
    lines: list[Line] = field(default_factory=list)
    row_title: str = ""
    margin: float = 0.6
    of_clusters: bool = False
    ruled: bool = False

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
    """The crane chart: clusters by bay in their crane's colour, loads paler, with cranes' paths."""
    instance, timeline = review.instance, review.timeline
    colours = {crane: PALETTE[n % len(PALETTE)] for n, crane in enumerate(timeline.cranes)}
    series = []
    for crane, tour in timeline.cranes.items():
        by_kind: Bars = defaultdict(list)
        for task in tour.tasks:
            cluster = review.clusters[task.id]
            label = f"{cluster.kind[0].upper()}{len(cluster.boxes)}" if cluster.kind else task.id
            by_kind[cluster.kind or ""].append(
                Bar(cluster.bay, task.start, task.end, task.id, label)
            )
        for kind, bars in by_kind.items():
            colour = tint(colours[crane], 0.4 if kind == "load" else 1)
            series.append(Series("", colour, bars, height=0.86))
    used = sorted({cluster.bay for cluster in instance.clusters})
    named = any(cluster.bay_name for cluster in instance.clusters)
    rows = {bay: review.bay_name(bay) for bay in (used if named else range(used[0], used[-1] + 1))}
    vessel, lines = instance.vessel, []
    for crane, path in crane_paths(timeline).items():
        points = [(time, (x - vessel.position) / vessel.bay_length + 1) for time, x in path]
        reached = [bay for _, bay in points]
        if min(reached) < used[-1] + 1.5 and max(reached) > used[0] - 1.5:
            lines.append(Line(crane, colours.get(crane, MUTED), points, crane in colours))
    return Chart("Crane chart", rows, series, lines, row_title="Bay", margin=1.5, of_clusters=True)


def clusters(review: Review) -> Chart:
    """A row for each quay crane and a bar for each cluster."""
    bars: Bars = defaultdict(list)
    for row, tour in enumerate(review.timeline.cranes.values()):
        bars[TRAVEL] += _legs(row, tour, first=1)
        for task in tour.tasks:
            bars[review.clusters[task.id].kind or "work"].append(_bar(row, task))
    chart = _gantt("Quay cranes by cluster", list(review.timeline.cranes), bars)
    return replace(chart, of_clusters=True)


def boxes(review: Review) -> Chart:
    """A row for each quay crane, with a bar for each cycle and each wait."""
    bars: Bars = defaultdict(list)
    waits = crane_waits(review)
    for row, (crane, tour) in enumerate(review.timeline.cranes.items()):
        bars[TRAVEL] += _legs(row, tour, first=1)
        for task in tour.tasks:
            kind = review.clusters[task.id].kind or "work"
            bars[kind] += (_bar(row, cycle) for cycle in review.cycles(task.id))
        for start, end, cause, culprit, before in waits[crane]:
            bars[waiting(cause)].append(Bar(row, start, end, before, note=culprit))
    return _gantt("Quay cranes", list(review.timeline.cranes), bars)


def vehicles(review: Review) -> Chart:
    """A row for each working vehicle, with its trips, its standing and its empty drives."""
    bars: Bars = defaultdict(list)
    for row, tour in enumerate(review.timeline.vehicles.values()):
        bars[TRAVEL] += _legs(row, tour)
        for trip in tour.tasks:
            kind, (arrives, leaves) = _kind(review, trip), _standing(review, trip)
            if arrives == leaves:
                bars[kind].append(_bar(row, trip))
            else:
                bars[kind].append(_bar(row, trip._replace(end=arrives)))
                bars[STANDING].append(Bar(row, arrives, leaves, trip.id))
                bars[kind].append(Bar(row, leaves, trip.end, trip.id))
    return _gantt("Vehicles", list(review.timeline.vehicles), bars)


def yard(review: Review) -> Chart:
    """A row for each working yard crane, with its lifts and its empty travel."""
    bars: Bars = defaultdict(list)
    for row, tour in enumerate(review.timeline.yard_cranes.values()):
        bars[TRAVEL] += _legs(row, tour)
        for lift in tour.tasks:
            bars[_kind(review, lift)].append(_bar(row, lift))
    return _gantt("Yard cranes", list(review.timeline.yard_cranes), bars)


def racks(review: Review) -> Chart:
    """A row for each block whose racks are used, in which the boxes on them pile up."""
    blocks = review.instance.yard.blocks if review.instance.yard else ()
    stays = review.timeline.racks
    placed = {block: list(_on_racks(stays[block.id])) for block in blocks if stays.get(block.id)}
    peaks = {block: 1 + max(rack for rack, _ in held) for block, held in placed.items()}
    height = 0.84 / max(peaks.values(), default=1)
    bars: Bars = defaultdict(list)
    for row, held in enumerate(placed.values()):
        for rack, stay in held:
            level = row + 0.42 - (rack + 0.5) * height
            bars[_kind(review, stay)].append(Bar(level, stay.start, stay.end, stay.id))
    names = [f"{block.id} · {peak}/{block.racks}" for block, peak in peaks.items()]
    return replace(_gantt("Racks", names, bars, height), ruled=True)


def _gantt(title: str, names: list[str], bars: Bars, height: float = 0.72) -> Chart:
    series = [
        Series(name, colour, bars[name], 0.24 if name == TRAVEL else height)
        for name, colour in COLOURS.items()
        if bars.get(name)
    ]
    return Chart(title, dict(enumerate(names)), series)


def _bar(row: int, task: Task) -> Bar:
    return Bar(row, task.start, task.end, task.id, task.id)


def _kind(review: Review, task: Task) -> str:
    return str(review.boxes[task.id][0].kind)


def _legs(row: int, tour: Tour, first: int = 0) -> list[Bar]:
    """Empty travel, drawn as late as it can be."""
    legs = zip(tour.tasks[first:], tour.legs[first:], strict=True)
    return [Bar(row, task.start - leg, task.start) for task, leg in legs if leg]


def _standing(review: Review, trip: Task) -> tuple[int, int]:
    """When a loaded vehicle reaches its destination, and when the handover there begins."""
    instance, move = review.instance, review.timeline.moves[trip.id]
    if _kind(review, trip) == "discharge":
        return move.quay + instance.quay.grab_time + trip.loaded, move.vehicle_yard
    assert instance.fleet and instance.yard
    stay = instance.yard.grab_time if move.direct else instance.fleet.lift_time or 0
    return move.vehicle_yard + stay + trip.loaded, move.quay


def _on_racks(stays: list[Task]) -> Iterator[tuple[int, Task]]:
    """Each stay with the first rack that is free for it."""
    free_at: list[int] = []
    for stay in sorted(stays, key=lambda task: task.start):
        rack = next((n for n, free in enumerate(free_at) if free <= stay.start), len(free_at))
        free_at[rack : rack + 1] = [stay.end]
        yield rack, stay
