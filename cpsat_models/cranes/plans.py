"""Crane plans without a solver: their orders and their earliest times."""

import heapq
from collections.abc import Sequence

import numpy as np

from instances import Schedule
from instances.arrays.network import releases, separations
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.timetable import Timetable, to_schedule
from instances.arrays.types import Ints

NO_BOXES = 4 * (np.zeros(0, dtype=np.int64),)


def read_plan(tables: Tables, schedule: Schedule) -> Timetable:
    """The crane arrays of a plan or a schedule."""
    ranks = {crane.id: rank for rank, crane in enumerate(tables.instance.cranes)}
    works = {work.id: (ranks[work.crane], work.start, work.end) for work in schedule.clusters}
    rows = np.array([works[cluster.id] for cluster in tables.instance.clusters], dtype=np.int64)
    crane, start, end = rows.T.copy()
    return Timetable(crane, start, end, *NO_BOXES)


def write_plan(tables: Tables, plan: Timetable) -> Schedule:
    """The schedule, with no boxes, of a plan."""
    return to_schedule(tables, Timetable(*plan[:3], *NO_BOXES))


def precedence_order(quay: QuayTables, priority: Sequence[int]) -> list[int]:
    """The clusters by rising priority, as far as the precedences allow."""
    waiting = quay.precedes.sum(axis=0)
    ready = sorted(
        (priority[cluster], cluster) for cluster in np.flatnonzero(waiting == 0).tolist()
    )
    order = []
    while ready:
        order.append(heapq.heappop(ready)[1])
        successors = quay.precedes[order[-1]]
        waiting -= successors
        for cluster in np.flatnonzero(successors & (waiting == 0)).tolist():
            heapq.heappush(ready, (priority[cluster], cluster))
    return order


def earliest_starts(gaps: Ints, order: Sequence[int], floor: Ints, durations: Ints) -> Ints:
    """Each cluster's start when it waits for its `floor` and for all that `gaps` put before it."""
    start = floor.copy()
    for cluster in order:
        after = np.where(gaps[cluster] >= 0, start[cluster] + durations[cluster] + gaps[cluster], 0)
        np.maximum(start, after, out=start)
    return start


def tails(gaps: Ints, order: Sequence[int], durations: Ints) -> Ints:
    """The seconds of work that `gaps` put after each cluster."""
    return earliest_starts(gaps.T, order[::-1], np.zeros_like(durations), durations)


def some_cranes(quay: QuayTables) -> Ints:
    """A crane for each cluster, such that Q1 and Q7 hold."""
    gang = quay.gangs[0]
    return np.asarray(gang + quay.allowed[gang : gang + quay.gang_size].argmax(axis=0))


def time_plan(quay: QuayTables, crane: Ints, priority: Ints, durations: Ints) -> Timetable:
    """The valid plan that takes clusters by priority and starts each as early as it can."""
    order = precedence_order(quay, priority.tolist())
    gaps = separations(quay, crane, np.argsort(order))
    start = earliest_starts(gaps, order, releases(quay, crane), durations)
    return Timetable(crane, start, start + durations, *NO_BOXES)


def crane_tours(plan: Timetable) -> dict[int, list[int]]:
    """The clusters of each working crane, in order."""
    tours: dict[int, list[int]] = {}
    for cluster in np.argsort(plan.start).tolist():
        tours.setdefault(int(plan.crane[cluster]), []).append(cluster)
    return tours
