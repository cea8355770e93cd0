"""Gantt charts, with a row for each machine."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from bilevel.reports.charts.shapes import (
    BAR_HEIGHT,
    STRIP_HEIGHT,
    Bar,
    Bars,
    Chart,
    add_chore_strips,
    as_series,
    chore_bar,
    shift_changes,
)
from bilevel.reports.pauses import BREAK, UNMANNED, outside, spans_of
from bilevel.reports.review import Review
from bilevel.reports.style import HELD, STANDING, TRAVEL, YARD_WORK, waiting
from bilevel.reports.turns import kind_of
from bilevel.reports.waits import crane_waits
from instances.rules.timeline import Task, Tour

_MARGIN = 0.6


def clusters(review: Review) -> Chart:
    """A row for each quay crane and a bar for each cluster."""
    bars: Bars = defaultdict(list)
    chores: Bars = {}
    for row, (crane, tour) in enumerate(review.timeline.cranes.items()):
        paused = review.pauses_at_work(crane)
        bars[TRAVEL] += (legs := _legs(row, tour, first=1))
        bars[BREAK] += [Bar(row, *rest) for rest in review.breaks(crane)]
        travelling = [(leg.start, leg.end) for leg in legs]
        for span in spans_of(UNMANNED, paused):
            bars[UNMANNED] += [Bar(row, *piece) for piece in outside(*span, travelling)]
        for task in tour.tasks:
            for piece in outside(task.start, task.end, paused):
                bars[kind_of(review.clusters[task.id])].append(Bar(row, *piece, task.id, task.id))
            add_chore_strips(chores, review, task.id, row, task.id)
    chart = _gantt(review, "Quay cranes by cluster", list(review.timeline.cranes), bars)
    series = chart.series + as_series(chores, STRIP_HEIGHT)
    return replace(chart, series=series, marks=shift_changes(review))


def boxes(review: Review) -> Chart:
    """A row for each quay crane, with a bar for each cycle, chore, wait and break."""
    bars: Bars = defaultdict(list)
    waits = crane_waits(review)
    for row, (crane, tour) in enumerate(review.timeline.cranes.items()):
        bars[TRAVEL] += _legs(row, tour, first=1)
        bars[BREAK] += [Bar(row, *rest) for rest in review.breaks(crane)]
        for step in (step for task in tour.tasks for step in review.crane_steps(task.id)):
            if step.chore:
                name, bar = chore_bar(row, step)
                bars[name].append(bar)
            else:
                kind = review.lifts[step.task].kind if review.lifts else "work"
                bars[kind].append(Bar(row, step.start, step.end, step.task, step.task))
        for start, end, cause, culprit, before in waits[crane]:
            bars[waiting(cause)].append(Bar(row, start, end, before, note=culprit))
    chart = _gantt(review, "Quay cranes", list(review.timeline.cranes), bars)
    return replace(chart, of_turns=not review.lifts, marks=shift_changes(review))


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
                bars[lift.kind].append(Bar(row, trip.start, trip.end, trip.id, trip.id))
            else:
                bars[lift.kind].append(Bar(row, trip.start, arrives, trip.id, trip.id))
                bars[STANDING].append(Bar(row, arrives, hands_over, trip.id))
                bars[lift.kind].append(Bar(row, hands_over, trip.end, trip.id))
    return _gantt(review, "Vehicles", list(review.timeline.vehicles), bars)


def yard(review: Review) -> Chart:
    """A row for each working yard crane, with its lifts, its other work and its empty travel."""
    bars: Bars = defaultdict(list)
    for row, tour in enumerate(review.timeline.yard_cranes.values()):
        bars[TRAVEL] += _legs(row, tour)
        for task in tour.tasks:
            lift = review.lifts[task.id]
            start, end, other = task.start, task.end, sum(box.yard_work for box in lift.boxes)
            if other and lift.is_load:
                start += other
                bars[YARD_WORK].append(Bar(row, task.start, start, task.id))
            elif other:
                end -= other
                bars[YARD_WORK].append(Bar(row, end, task.end, task.id))
            bars[lift.kind].append(Bar(row, start, end, task.id, task.id))
    return _gantt(review, "Yard cranes", list(review.timeline.yard_cranes), bars)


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
    return replace(_gantt(review, "Racks", names, bars, height), ruled=True)


def _gantt(
    review: Review, title: str, names: list[str], bars: Bars, height: float = BAR_HEIGHT
) -> Chart:
    extent = -_MARGIN, max(len(names) - 1, 0) + _MARGIN
    return Chart(title, dict(enumerate(names)), extent, review.view, as_series(bars, height))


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
