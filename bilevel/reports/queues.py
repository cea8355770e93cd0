"""Each machine's work queue, with the slack of every step."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import asdict

from bilevel.reports.pauses import BREAK
from bilevel.reports.review import QueueStep, Review
from bilevel.reports.turns import level_of
from instances import Block, Box, Cargo, Chore, Crane, Vehicle
from instances.arrays.network import Network, separations
from instances.arrays.timetable import Timetable, to_timetable
from instances.arrays.types import Ints
from instances.model.geometry import travel_seconds
from instances.model.past import Job
from instances.rules.timeline import Task

QUAY_CRANES, VEHICLES, YARD_CRANES = "quay cranes", "vehicles", "yard cranes"
_SORTS = {QUAY_CRANES: "crane", VEHICLES: "vehicle", YARD_CRANES: "block"}
_NO_DEADLINE = 2**60
_when = attrgetter("machine", "start", "end")


class Entry(NamedTuple):
    """A row of a work queue: a box, a chore, a pause or, in a crane-only call, a cluster."""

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


def queues(review: Review) -> dict[str, list[Entry]]:
    """The rows of the quay cranes, the vehicles and the yard cranes, machine by machine."""
    timeline, slack = review.timeline, slack_of(review)
    turns = {c.id: s.number for own in review.turns.values() for s in own for c in s.clusters}
    kinds = {
        QUAY_CRANES: (timeline.cranes, _quay_crane_steps, slack.quay_crane),
        VEHICLES: (timeline.vehicles, _vehicle_steps, slack.vehicle),
        YARD_CRANES: (timeline.yard_cranes, _yard_crane_steps, slack.yard_crane),
    }
    found: dict[str, list[Entry]] = {name: [] for name in kinds}
    for name, (working, steps_of, spare) in kinds.items():
        earlier = between_plans(review, name)
        for machine in _in_order(review, name, {*working, *earlier}):
            found[name] += (first := earlier.get(machine, []))
            steps = steps_of(review, machine) if machine in working else ()
            for number, step in enumerate(steps, start=first[-1].step + 1 if first else 1):
                found[name] += _entries(review, machine, number, step, spare[step.task], turns)
    return found


def between_plans(review: Review, queue: str) -> dict[str, list[Entry]]:
    """What each machine of a queue does after a replanning and before the new schedule."""
    jobs = review.instance.past.jobs if review.instance.past else ()
    handled_by = _handlers(review, jobs)
    own = (job for job in jobs if job.sort == _SORTS[queue])
    found: dict[str, list[Entry]] = defaultdict(list)
    for (machine, *_), group in groupby(sorted(own, key=_when), key=_when):
        entries, together = found[machine], list(group)
        step = entries[-1].step + 1 if entries else 1
        for job in together:
            entry = Entry(machine, step, *_times(review, job.start, job.end), job.cluster, job.bay)
            entry = entry._replace(vessel=review.ship_name(job.vessel))
            if job.chore:
                entry = entry._replace(**_about_chore(job.chore), quay_crane=machine)
            elif job.box:
                entry = entry._replace(
                    **_about_box(job.box),
                    kind=job.kind,
                    quay_crane=handled_by.get(("crane", job.kind, job.box.id)),
                    vehicle=handled_by.get(("vehicle", job.kind, job.box.id)),
                    twin=next((j.box.id for j in together if j.box and j is not job), None),
                )
            entries.append(entry)
    return {machine: found[machine] for machine in _in_order(review, queue, set(found))}


def _handlers(review: Review, jobs: Sequence[Job]) -> dict[tuple[str, str | None, str], str]:
    """The machine of each sort that discharges, loads or returns a box between the plans.

    A load that is staged then goes on by the new schedule's vehicle and quay crane.
    """
    found: dict[tuple[str, str | None, str], str] = {}
    for lift in review.lifts.values():
        for box in lift.boxes if lift.staged else ():
            found["vehicle", "load", box.id] = review.timeline.moves[box.id].vehicle
            found["crane", "load", box.id] = review.timeline.works[lift.cluster.id].crane
    return found | {(job.sort, job.kind, job.box.id): job.machine for job in jobs if job.box}


def _in_order(review: Review, queue: str, machines: set[str]) -> list[str]:
    """Machines as the call lists them, and then any that it no longer has."""
    call = review.instance
    listed: dict[str, Sequence[Crane | Vehicle | Block]] = {
        QUAY_CRANES: call.cranes,
        VEHICLES: call.fleet.vehicles if call.fleet else (),
        YARD_CRANES: call.yard.blocks if call.yard else (),
    }
    known = [machine.id for machine in listed[queue] if machine.id in machines]
    return known + sorted(machines.difference(known))


def _quay_crane_steps(review: Review, crane: str) -> Iterator[QueueStep]:
    tasks = review.timeline.cranes[crane].tasks
    # Nobody needs telling that a crane has no gang before its first one comes.
    paused = review.pauses_at_work(crane)
    coming = [p for p in reversed(paused) if p.kind == BREAK or p.start > tasks[0].start]
    for cluster in tasks:
        for step in review.crane_steps(cluster.id):
            while coming and coming[-1].start < step.start:
                start, end, kind = coming.pop()
                yield QueueStep(step.task, start, end, pause=kind)
            yield step


def _vehicle_steps(review: Review, vehicle: str) -> Iterator[QueueStep]:
    for trip in review.timeline.vehicles[vehicle].tasks:
        yield QueueStep(trip.id, trip.start, trip.end, review.lifts[trip.id].boxes)


def _yard_crane_steps(review: Review, block: str) -> Iterator[QueueStep]:
    for task in review.timeline.yard_cranes[block].tasks:
        if len(boxes := review.lifts[task.id].boxes) == 1:
            yield QueueStep(task.id, task.start, task.end, boxes)
        else:
            yield from _twins_singly(review, task)


def _twins_singly(review: Review, task: Task) -> Iterator[QueueStep]:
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
    yield QueueStep(task.id, task.start, first_ends, (first,))
    yield QueueStep(task.id, second_starts, task.end, (second,))


def _entries(
    review: Review, machine: str, number: int, step: QueueStep, slack: float, turns: dict[str, int]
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
        vessel=review.ship_name(cluster.vessel),
        turn=turns[cluster.id],
    )
    if step.pause:
        yield entry._replace(kind=step.pause, slack=None, turn=None)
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
    level = "" if chore.what.startswith("cover") else level_of(chore.cell)
    return _about_container(chore) | {"kind": chore.what, "deck_or_hold": level or None}


def _about_container(moved: Box | Chore) -> dict[str, Any]:
    cargo = asdict(moved.cargo) if moved.cargo else {}
    return cargo | {"container": moved.container, "cell": moved.cell}


class Slack(NamedTuple):
    """Seconds, by the id of a lift. It is infinite for a step that no quay crane waits for.

    In a crane-only call, `quay_crane` is by cluster and the others are empty.
    """

    quay_crane: dict[str, float]
    vehicle: dict[str, float]
    yard_crane: dict[str, float]


def slack_of(review: Review) -> Slack:
    """How much later each step could start without making any ship end later.

    It supposes that every machine and rack keeps its order, and that nothing else is late. Breaks
    stay at their times, and no gang is added.
    """
    tables = review.chosen_tables
    timetable = to_timetable(tables, review.schedule)
    if not review.lifts:
        return Slack(_cluster_slack(review, timetable), {}, {})
    network, lifts = Network(tables, timetable), tables.lifts
    deadlines = np.full_like(network.times, _NO_DEADLINE)
    deadlines[network.quay] = _ship_ends(review)[lifts.cluster] - lifts.trail
    spare = network.backwards(deadlines, network.lags()) - network.times

    def by_lift(events: Ints) -> dict[str, float]:
        seconds = (math.inf if s > _NO_DEADLINE / 2 else s for s in spare[events].tolist())
        return dict(zip(review.lifts, seconds, strict=True))

    trips = network.vehicles.duties
    return Slack(by_lift(network.quay), by_lift(trips.first), by_lift(network.yard_crane))


def _cluster_slack(review: Review, plan: Timetable) -> dict[str, float]:
    quay = review.tables.quay
    gaps = separations(quay, plan.crane, plan.start)
    latest, ends = np.zeros_like(plan.start), _ship_ends(review)
    for cluster in np.argsort(-plan.start):
        followers = gaps[cluster] >= 0
        must_end = (latest - gaps[cluster]).min(where=followers, initial=ends[cluster])
        latest[cluster] = must_end - quay.work[cluster]
    return dict(zip(review.clusters, (latest - plan.start).tolist(), strict=True))


def _ship_ends(review: Review) -> Ints:
    """For each cluster, when its ship ends."""
    return np.array([review.stay_of(cluster).end for cluster in review.instance.clusters])
