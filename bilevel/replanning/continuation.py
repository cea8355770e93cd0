"""The old schedule carried over to the rest of the call, with no search."""

from collections.abc import Mapping

import numpy as np
from msgspec.structs import replace

from heuristics.drafts import redispatched, schedule_of
from instances import Schedule, check
from instances.arrays.network import Network, as_early_as_possible
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable, to_schedule, to_timetable


def end_of(schedule: Schedule) -> int:
    """When the last quay crane finishes."""
    return max(work.end for work in schedule.clusters)


def crane_plan(rest: Tables, old: Schedule) -> Timetable:
    """The cranes and the times that the old schedule has for the clusters of the rest."""
    return to_timetable(rest, replace(old, boxes=()))


def carried_on(rest: Tables, old: Schedule, staged: Mapping[str, int]) -> Schedule | None:
    """The schedule that ends first of those in which the quay cranes keep their queues."""
    both = with_all_queues(rest, old, staged), with_crane_queues(rest, old, staged)
    return min(filter(None, both), key=end_of, default=None)


def with_all_queues(rest: Tables, old: Schedule, staged: Mapping[str, int]) -> Schedule | None:
    """Every machine keeps its queue and starts each task when it can; None if they cannot."""
    if not rest.instance.fleet:
        return with_crane_queues(rest, old, staged)
    vehicles = {vehicle.id for vehicle in rest.instance.fleet.vehicles}
    boxes = {box.id for box in rest.instance.boxes}
    moves = tuple(move for move in old.boxes if move.id in boxes)
    if not _may_keep_cranes(rest, old) or any(move.vehicle not in vehicles for move in moves):
        return None
    timetable = as_early_as_possible(rest, to_timetable(rest, replace(old, boxes=moves)))
    # Racks that are used otherwise than planned can put the queues in conflict with each other.
    schedule = to_schedule(rest, timetable)
    return None if check(rest.instance, schedule) else once_staged(rest, schedule, staged)


def with_crane_queues(rest: Tables, old: Schedule, staged: Mapping[str, int]) -> Schedule | None:
    """Quay cranes keep their queues and boxes are dispatched afresh; None if they cannot."""
    if not _may_keep_cranes(rest, old):
        return None
    return once_staged(rest, _dispatched(rest, crane_plan(rest, old)), staged)


def handed_to_neighbours(rest: Tables, old: Schedule) -> Schedule | None:
    """The old order, with the work of a lost crane on the nearest that may do it, if one can."""
    plan, quay = crane_plan(rest, old), rest.quay
    ranks = np.arange(len(quay.crane_ready))[:, None]
    # Of two neighbours, the one that is nearer to the bay is taken.
    distance = np.abs(ranks - plan.crane) + quay.first_leg / (quay.first_leg.max() + 1)
    crane = np.where(quay.allowed, distance, np.inf).argmin(axis=0)
    return _dispatched(rest, plan._replace(crane=crane)) if np.ptp(crane) < quay.gang_size else None


def once_staged(rest: Tables, schedule: Schedule, staged: Mapping[str, int]) -> Schedule:
    """A schedule, delayed where it would take a staged load before that is on its rack.

    A call cannot say that a yard crane is still bringing a staged load, so no solver knows it.
    """
    if not rest.lifts.staged.any():
        return schedule
    network, boxes = Network(rest, to_timetable(rest, schedule)), rest.instance.boxes
    times = network.times.copy()
    for lift in np.flatnonzero(rest.lifts.staged):
        pick_up, box = network.vehicle_yard[lift], boxes[rest.lifts.first_box[lift]]
        times[pick_up] = max(times[pick_up], staged[box.id])
    return to_schedule(rest, network.at(network.forwards(times, network.lags())))


def _may_keep_cranes(rest: Tables, old: Schedule) -> bool:
    crane = crane_plan(rest, old).crane
    return bool(rest.quay.allowed[crane, np.arange(len(crane))].all())


def _dispatched(rest: Tables, plan: Timetable) -> Schedule:
    return schedule_of(rest, redispatched(rest, to_schedule(rest, plan)))
