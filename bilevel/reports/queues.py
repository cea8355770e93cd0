"""Each machine's work queue."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from bilevel.reports.review import Review
from bilevel.reports.slack import slack_of
from instances import Box, Chore
from instances.arrays.lifts import gantry_seconds
from instances.rules.timeline import Task


class Entry(NamedTuple):
    """A row of a work queue: a box or a chore or, in a crane-only call, a cluster."""

    machine: str
    step: int
    start: datetime | timedelta
    end: datetime | timedelta
    start_second: int
    end_second: int
    cluster: str
    bay: str
    kind: str | None = None
    container: str | None = None
    cell: str | None = None
    block: str | None = None
    depth: float | None = None
    slot_assumed: bool | None = None
    handover: str | None = None
    quay_crane: str | None = None
    vehicle: str | None = None
    box: str | None = None
    twin: str | None = None
    dual_cycle: bool | None = None
    slack: float | None = None


class _Step(NamedTuple):
    """One job of a machine for the lift or cluster `task`. It has a row for each of its boxes."""

    task: str
    start: int
    end: int
    boxes: tuple[Box, ...] = ()
    chore: Chore | None = None


def queues(review: Review) -> dict[str, list[Entry]]:
    """For each kind of machine its rows, machine by machine and in order."""
    timeline, slack = review.timeline, slack_of(review)
    kinds = {
        "quay cranes": (timeline.cranes, _quay_crane_steps, slack.quay_crane),
        "vehicles": (timeline.vehicles, _vehicle_steps, slack.vehicle),
        "yard cranes": (timeline.yard_cranes, _yard_crane_steps, slack.yard_crane),
    }
    found: dict[str, list[Entry]] = {name: [] for name in kinds}
    for name, (tours, steps_of, spare) in kinds.items():
        for machine, tour in tours.items():
            steps = (step for task in tour.tasks for step in steps_of(review, task))
            for number, step in enumerate(steps, start=1):
                found[name] += _entries(review, machine, number, step, spare[step.task])
    return found


def _quay_crane_steps(review: Review, cluster: Task) -> Iterator[_Step]:
    for task, start, end, chore in review.crane_jobs(cluster.id):
        boxes = review.lifts[task].boxes if review.lifts and not chore else ()
        yield _Step(task, start, end, boxes, chore)


def _vehicle_steps(review: Review, trip: Task) -> Iterator[_Step]:
    yield _Step(trip.id, trip.start, trip.end, review.lifts[trip.id].boxes)


def _yard_crane_steps(review: Review, task: Task) -> Iterator[_Step]:
    """A yard crane moves twins singly, with an empty run between them."""
    lift = review.lifts[task.id]
    if len(lift.boxes) == 1:
        yield _Step(task.id, task.start, task.end, lift.boxes)
        return
    assert review.instance.yard
    table, (first, second), grab = review.tables.lifts, lift.boxes, review.instance.yard.grab_time
    # The pair's handover begins with the grab of the first box and ends with that of the second.
    begins = review.timeline.moves[task.id].yard_crane
    ends = begins + int(table.yard_handover[review.number[task.id]])
    if lift.is_load:
        first_ends = begins + grab
        second_starts = first_ends + int(gantry_seconds(table, second.depth))
    else:
        second_starts = ends - grab
        first_ends = second_starts - int(gantry_seconds(table, first.depth))
    yield _Step(task.id, task.start, first_ends, (first,))
    yield _Step(task.id, second_starts, task.end, (second,))


def _entries(
    review: Review, machine: str, number: int, step: _Step, slack: float
) -> Iterator[Entry]:
    def time(second: int) -> datetime | timedelta:
        return review.moment(second) if review.dated else timedelta(seconds=second)

    lift = review.lifts.get(step.task)
    cluster = lift.cluster if lift else review.clusters[step.task]
    when = time(step.start), time(step.end), step.start, step.end
    entry = Entry(machine, number, *when, cluster.id, review.bay_name(cluster.bay), slack=slack)
    crane = review.timeline.works[cluster.id].crane
    if lift is None:
        yield entry
    elif chore := step.chore:
        yield entry._replace(
            kind=chore.what, container=chore.container, cell=chore.cell, quay_crane=crane
        )
    else:
        for box in step.boxes:
            yield entry._replace(
                kind=lift.kind,
                container=box.container,
                cell=box.cell,
                block=box.block,
                depth=box.depth,
                slot_assumed=box.slot_assumed,
                handover=review.handover(lift.id),
                quay_crane=crane,
                vehicle=review.timeline.moves[lift.id].vehicle,
                box=box.id,
                twin=next((other.id for other in lift.boxes if other is not box), None),
                dual_cycle=lift.id in review.dual_cycled,
            )
