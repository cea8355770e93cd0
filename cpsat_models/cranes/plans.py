"""Crane plans without a solver: their orders and their earliest times."""

import numpy as np
from msgspec.structs import replace

from instances import Schedule
from instances.arrays.breaks import first_fit
from instances.arrays.network import precedence_order, releases, separations
from instances.arrays.tables import QuayTables, Tables, ship_crane_ranges
from instances.arrays.timetable import Timetable, to_schedule, to_timetable
from instances.arrays.types import NO_CONFLICT, Ints, ints

NO_BOXES = 4 * (np.zeros(0, dtype=np.int64),)


def read_plan(tables: Tables, schedule: Schedule) -> Timetable:
    """The crane arrays of a plan or a schedule."""
    return to_timetable(tables, replace(schedule, boxes=()))


def write_plan(tables: Tables, plan: Timetable) -> Schedule:
    """The schedule, with no boxes, of a plan."""
    return to_schedule(tables, Timetable(*plan[:3], *NO_BOXES))


def fixed_gaps(quay: QuayTables) -> Ints:
    """[a, b]: the seconds from a's end to b's start in every plan (Q6, V2), or NO_CONFLICT."""
    turnaround = quay.ships.turnaround[quay.ship[:, None], quay.ship]
    return np.maximum(np.where(quay.precedes, 0, NO_CONFLICT), turnaround)


def earliest_starts(gaps: Ints, floor: Ints, durations: Ints) -> Ints:
    """Each cluster's start when it waits for its `floor` and for all that `gaps` put before it."""
    start = floor.copy()
    for cluster in precedence_order(gaps >= 0, range(len(floor))):
        _push_back(start, gaps[cluster], start[cluster] + durations[cluster])
    return start


def latest_ends(gaps: Ints, ceiling: Ints, durations: Ints) -> Ints:
    """Each cluster's end when it keeps its `ceiling` and leaves time for all that must follow."""
    return -earliest_starts(gaps.T, -ceiling, durations)


def some_cranes(quay: QuayTables) -> Ints:
    """A crane for each cluster, such that Q1, V1 and Q7 hold."""
    first = ints(ship_crane_ranges(quay, ship)[0] for ship in range(len(quay.ships.due)))
    in_crane_range_or_beyond = np.arange(len(quay.allowed))[:, None] >= first[quay.ship]
    return np.asarray((quay.allowed & in_crane_range_or_beyond).argmax(axis=0))


def pausing_points(tables: Tables, cluster: int, duration: int) -> Ints:
    """B10: how much of a cluster can be done when its crane stops, from nothing to all of it.

    These are the ends of its cycles. A duration beyond its work is spread evenly over them.
    """
    lifts = tables.lifts
    own = slice(*lifts.first_lift[cluster : cluster + 2])
    done = np.cumsum(lifts.lead[own] + lifts.trail[own])
    return np.append(0, done * duration // done[-1])


def time_plan(tables: Tables, crane: Ints, priority: Ints, durations: Ints) -> Timetable:
    """The valid plan that takes clusters by priority and starts each as early as it can.

    The `durations` leave out the breaks.
    """
    quay = tables.quay
    order = precedence_order(fixed_gaps(quay) >= 0, priority.tolist())
    gaps = separations(quay, crane, np.argsort(order))
    start, end = releases(quay, crane), np.zeros_like(durations)
    for cluster in order:
        end[cluster] = start[cluster] + durations[cluster]
        if breaks := quay.breaks[crane[cluster]].tolist():
            cycles = np.diff(pausing_points(tables, cluster, durations[cluster])).tolist()
            start[cluster] = time = first_fit(breaks, int(start[cluster]), cycles[0])
            for seconds in cycles:
                time = first_fit(breaks, time, seconds) + seconds
            end[cluster] = time
        _push_back(start, gaps[cluster], end[cluster])
    return Timetable(crane, start, end, *NO_BOXES)


def crane_tours(plan: Timetable) -> dict[int, list[int]]:
    """The clusters of each working crane, in order."""
    tours: dict[int, list[int]] = {}
    for cluster in np.argsort(plan.start).tolist():
        tours.setdefault(int(plan.crane[cluster]), []).append(cluster)
    return tours


def _push_back(start: Ints, gaps: Ints, end: int) -> None:
    """Delay the clusters that have these gaps after one that ends then."""
    np.maximum(start, end + gaps, out=start, where=gaps >= 0)
