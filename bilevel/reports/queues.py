"""Each machine's work queue."""

from datetime import datetime, timedelta
from typing import NamedTuple

from bilevel.reports.review import Review
from instances.rules.timeline import Task


class Entry(NamedTuple):
    """A row of a work queue. A crane-only call has one for each cluster, with no box."""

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


def queues(review: Review) -> dict[str, list[Entry]]:
    """For each kind of machine its tasks, machine by machine and in order."""
    timeline = review.timeline
    tasks = {
        "quay cranes": {
            crane: [cycle for task in tour.tasks for cycle in review.cycles(task.id)]
            for crane, tour in timeline.cranes.items()
        },
        "vehicles": {vehicle: tour.tasks for vehicle, tour in timeline.vehicles.items()},
        "yard cranes": {block: tour.tasks for block, tour in timeline.yard_cranes.items()},
    }
    return {
        name: [
            _entry(review, machine, step, task)
            for machine, queue in machines.items()
            for step, task in enumerate(queue, start=1)
        ]
        for name, machines in tasks.items()
    }


def _entry(review: Review, machine: str, step: int, task: Task) -> Entry:
    def time(second: int) -> datetime | timedelta:
        return review.moment(second) if review.dated else timedelta(seconds=second)

    when = machine, step, time(task.start), time(task.end), task.start, task.end
    if not review.boxes:
        return Entry(*when, task.id, review.bay_name(review.clusters[task.id].bay))
    (cluster, box), move = review.boxes[task.id], review.timeline.moves[task.id]
    return Entry(
        *when,
        cluster=cluster.id,
        bay=review.bay_name(cluster.bay),
        kind=cluster.kind,
        container=box.container,
        cell=box.cell,
        block=box.block,
        depth=box.depth,
        slot_assumed=box.slot_assumed,
        handover="direct" if move.direct else "rack",
        quay_crane=review.timeline.works[cluster.id].crane,
        vehicle=move.vehicle,
        box=box.id,
    )
