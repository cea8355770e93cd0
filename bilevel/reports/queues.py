"""Each machine's work queue."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from msgspec.structs import asdict

from bilevel.reports.review import Review
from bilevel.reports.slack import slack_of
from bilevel.reports.stints import level_of
from instances import Box, Cargo, Chore
from instances.model.geometry import travel_seconds
from instances.rules.timeline import Task

QUAY_CRANES, VEHICLES, YARD_CRANES = "quay cranes", "vehicles", "yard cranes"


class Entry(NamedTuple):
    """A row of a work queue: a box, a chore, a break or, in a crane-only call, a cluster."""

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
    vessel: str | None = None
    deck_or_hold: str | None = None
    turn: int | None = None
    yard_work: int | None = None
    iso_type: str | None = None
    weight: int | None = None
    port: str | None = None
    empty: bool | None = None
    reefer: bool | None = None
    dangerous: str | None = None
    out_of_gauge: bool | None = None

    @property
    def cargo(self) -> Cargo:
        """What the row says of its container."""
        facts = {name: getattr(self, name) for name in Cargo.__struct_fields__}
        return Cargo(**{name: fact for name, fact in facts.items() if fact is not None})


Queues = dict[str, list[Entry]]
"""For each kind of machine its rows, machine by machine and in order."""


class _Step(NamedTuple):
    """One job of a machine for the lift or cluster `task`, or the break that comes before it."""

    task: str
    start: int
    end: int
    boxes: tuple[Box, ...] = ()
    chore: Chore | None = None
    is_break: bool = False


def queues(review: Review) -> Queues:
    """The queues of the quay cranes, the vehicles and the yard cranes."""
    timeline, slack = review.timeline, slack_of(review)
    turns = {c.id: s.turn for own in review.stints.values() for s in own for c in s.clusters}
    kinds = {
        QUAY_CRANES: (timeline.cranes, _quay_crane_steps, slack.quay_crane),
        VEHICLES: (timeline.vehicles, _vehicle_steps, slack.vehicle),
        YARD_CRANES: (timeline.yard_cranes, _yard_crane_steps, slack.yard_crane),
    }
    found: Queues = {name: [] for name in kinds}
    for name, (machines, steps_of, spare) in kinds.items():
        for machine in machines:
            for number, step in enumerate(steps_of(review, machine), start=1):
                found[name] += _entries(review, machine, number, step, spare[step.task], turns)
    return found


def _quay_crane_steps(review: Review, crane: str) -> Iterator[_Step]:
    coming = review.breaks(crane)[::-1]
    for cluster in review.timeline.cranes[crane].tasks:
        for task, start, end, chore in review.crane_jobs(cluster.id):
            while coming and coming[-1][0] < start:
                yield _Step(task, *coming.pop(), is_break=True)
            boxes = review.lifts[task].boxes if review.lifts and not chore else ()
            yield _Step(task, start, end, boxes, chore)


def _vehicle_steps(review: Review, vehicle: str) -> Iterator[_Step]:
    for trip in review.timeline.vehicles[vehicle].tasks:
        yield _Step(trip.id, trip.start, trip.end, review.lifts[trip.id].boxes)


def _yard_crane_steps(review: Review, block: str) -> Iterator[_Step]:
    for task in review.timeline.yard_cranes[block].tasks:
        if len(boxes := review.lifts[task.id].boxes) == 1:
            yield _Step(task.id, task.start, task.end, boxes)
        else:
            yield from _twins_singly(review, task)


def _twins_singly(review: Review, task: Task) -> Iterator[_Step]:
    """A yard crane moves twins singly, with an empty run between them."""
    lift, yard = review.lifts[task.id], review.instance.yard
    assert yard
    first, second = lift.boxes
    # The pair's handover begins with the grab of the first box and ends with that of the second.
    begins = review.timeline.moves[task.id].yard_crane
    ends = begins + review.timeline.yard_handling[task.id].handover
    if lift.is_load:
        first_ends = begins + yard.grab_time
        second_starts = first_ends + travel_seconds(second.depth, yard.empty_speed)
    else:
        second_starts = ends - yard.grab_time
        first_ends = second_starts - travel_seconds(first.depth, yard.empty_speed)
    yield _Step(task.id, task.start, first_ends, (first,))
    yield _Step(task.id, second_starts, task.end, (second,))


def _entries(
    review: Review, machine: str, number: int, step: _Step, slack: float, turns: dict[str, int]
) -> Iterator[Entry]:
    """A step's rows, one for each of its boxes."""
    lift = review.lifts.get(step.task)
    cluster = lift.cluster if lift else review.clusters[step.task]
    crane = review.timeline.works[cluster.id].crane
    entry = Entry(
        machine,
        number,
        *_times(review, step.start, step.end),
        cluster.id,
        review.bay_name(cluster),
        quay_crane=crane if lift else None,
        slack=slack,
        vessel=cluster.vessel or review.instance.name or None,
        turn=turns[cluster.id],
    )
    if step.is_break:
        yield entry._replace(kind="break", slack=None, turn=None)
    elif lift is None:
        yield entry
    elif step.chore:
        yield entry._replace(**_about_chore(step.chore))
    else:
        for box in step.boxes:
            yield entry._replace(
                **_about_box(box),
                kind=lift.kind,
                handover=review.handover(lift.id),
                vehicle=review.timeline.moves[lift.id].vehicle,
                twin=next((other.id for other in lift.boxes if other is not box), None),
                dual_cycle=lift.id in review.dual_cycled,
            )


def _times(
    review: Review, start: int, end: int
) -> tuple[datetime | timedelta, datetime | timedelta, int, int]:
    if review.clock.dated:
        return review.clock.wall(start), review.clock.wall(end), start, end
    return timedelta(seconds=start), timedelta(seconds=end), start, end


def _about_box(box: Box) -> dict[str, Any]:
    return _about_container(box) | {
        "box": box.id,
        "block": box.block,
        "depth": box.depth,
        "slot_assumed": box.slot_assumed,
        "deck_or_hold": level_of(box.cell) or None,
        "yard_work": box.yard_work or None,
    }


def _about_chore(chore: Chore) -> dict[str, Any]:
    level = level_of(chore.cell) if chore.what.startswith("restow") else ""
    return _about_container(chore) | {"kind": chore.what, "deck_or_hold": level or None}


def _about_container(moved: Box | Chore) -> dict[str, Any]:
    cargo = asdict(moved.cargo) if moved.cargo else {}
    return cargo | {"container": moved.container, "cell": moved.cell}
