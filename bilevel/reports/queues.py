"""Each machine's work queue."""

from datetime import datetime, timedelta
from typing import NamedTuple

from bilevel.reports.review import Review
from instances.rules.timeline import Job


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
    """For each kind of machine its jobs, machine by machine and in order."""
    timeline = review.timeline
    jobs = {
        "quay cranes": {
            crane: [cycle for job in tour.jobs for cycle in review.cycles(job.id)]
            for crane, tour in timeline.cranes.items()
        },
        "vehicles": {vehicle: tour.jobs for vehicle, tour in timeline.vehicles.items()},
        "yard cranes": {block: tour.jobs for block, tour in timeline.yard_cranes.items()},
    }
    return {
        name: [
            _entry(review, machine, step, job)
            for machine, queue in machines.items()
            for step, job in enumerate(queue, start=1)
        ]
        for name, machines in jobs.items()
    }


def _entry(review: Review, machine: str, step: int, job: Job) -> Entry:
    def time(second: int) -> datetime | timedelta:
        return review.moment(second) if review.dated else timedelta(seconds=second)

    when = machine, step, time(job.start), time(job.end), job.start, job.end
    if not review.boxes:
        return Entry(*when, job.id, review.bay_name(review.clusters[job.id].bay))
    (cluster, box), move = review.boxes[job.id], review.timeline.moves[job.id]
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
