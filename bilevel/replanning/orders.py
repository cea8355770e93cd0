"""Giving a crane its old order back. The search has a price for transfers but none for orders."""

from functools import partial

import numpy as np

from heuristics.cranes.cost import crane_cost
from heuristics.cranes.greedy import in_key_order
from heuristics.drafts import dispatched, schedule_of
from instances import Schedule
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable, gang_of
from instances.arrays.types import Ints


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
