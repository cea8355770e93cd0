"""The old schedule carried over to the rest of the call, with no search."""

from functools import partial

import numpy as np
from msgspec.structs import replace

from heuristics.cranes.cost import crane_cost
from heuristics.cranes.greedy import in_key_order
from heuristics.drafts import dispatched, redispatched, schedule_of
from instances import Schedule, check
from instances.arrays.network import as_early_as_possible
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable, gang_of, to_schedule, to_timetable
from instances.arrays.types import Ints


def end_of(schedule: Schedule) -> int:
    """When the last quay crane finishes."""
    return max(work.end for work in schedule.clusters)


def crane_plan(rest: Tables, old: Schedule) -> Timetable:
    """The cranes and the times that the old schedule has for the clusters of the rest."""
    return to_timetable(rest, replace(old, boxes=()))


def carried_on(rest: Tables, old: Schedule) -> Schedule | None:
    """The schedule that ends first of those in which the quay cranes keep their queues."""
    both = with_all_queues(rest, old), with_crane_queues(rest, old)
    return min(filter(None, both), key=end_of, default=None)


def with_all_queues(rest: Tables, old: Schedule) -> Schedule | None:
    """Every machine keeps its queue and starts each task when it can; None if they cannot."""
    if not rest.instance.fleet:
        return with_crane_queues(rest, old)
    vehicles = {vehicle.id for vehicle in rest.instance.fleet.vehicles}
    boxes = {box.id for box in rest.instance.boxes}
    moves = tuple(move for move in old.boxes if move.id in boxes)
    if not _may_keep_cranes(rest, old) or any(move.vehicle not in vehicles for move in moves):
        return None
    timetable = as_early_as_possible(rest, to_timetable(rest, replace(old, boxes=moves)))
    # Racks that are used otherwise than planned can put the queues in conflict with each other.
    schedule = to_schedule(rest, timetable)
    return None if check(rest.instance, schedule) else schedule


def with_crane_queues(rest: Tables, old: Schedule) -> Schedule | None:
    """Quay cranes keep their queues and boxes are dispatched afresh; None if they cannot."""
    return _dispatched(rest, crane_plan(rest, old)) if _may_keep_cranes(rest, old) else None


def handed_to_neighbours(rest: Tables, old: Schedule) -> Schedule | None:
    """The old order, with the work of a lost crane on the nearest that may do it, if one can."""
    plan, quay = crane_plan(rest, old), rest.quay
    ranks = np.arange(len(quay.crane_ready))[:, None]
    # Of two neighbours, the one that is nearer to the bay is taken.
    distance = np.abs(ranks - plan.crane) + quay.first_leg / (quay.first_leg.max() + 1)
    crane = np.where(quay.allowed, distance, np.inf).argmin(axis=0)
    return _dispatched(rest, plan._replace(crane=crane)) if np.ptp(crane) < quay.gang_size else None


def with_old_order(
    tables: Tables, found: Timetable, planned_crane: Ints, planned_start: Ints, crane: int
) -> Schedule | None:
    """The plan that was found, with one crane's own work as it was planned; None if it is so now.

    What the crane takes over from others goes in between, in one stretch, where that costs least.
    The boxes are dispatched afresh. Pieces of one cluster share their `planned_start`.
    """
    queue = [cluster for cluster in np.argsort(found.start) if found.crane[cluster] == crane]
    own = [cluster for cluster in queue if planned_crane[cluster] == crane]
    taken_over = [cluster for cluster in queue if planned_crane[cluster] != crane]
    in_old_order = sorted(own, key=planned_start.__getitem__)
    if own == in_old_order:
        return None
    plans, gang = [], gang_of(tables.quay, found.crane)
    for place in range(len(own) + 1 if taken_over else 1):
        keys = found.start.copy()
        keys[[*in_old_order[:place], *taken_over, *in_old_order[place:]]] = found.start[queue]
        plans.append(in_key_order(tables.quay, gang, found.crane, keys))
    best = min(plans, key=partial(crane_cost, tables.quay))
    return schedule_of(tables, dispatched(tables, best))


def _may_keep_cranes(rest: Tables, old: Schedule) -> bool:
    crane = crane_plan(rest, old).crane
    return bool(rest.quay.allowed[crane, np.arange(len(crane))].all())


def _dispatched(rest: Tables, plan: Timetable) -> Schedule:
    return schedule_of(rest, redispatched(rest, to_schedule(rest, plan)))
