"""Crane plans without a solver: their orders, their earliest times and their cost."""

import heapq
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from instances import Schedule
from instances.arrays.tables import NO_CONFLICT, Ints, QuayTables, Tables
from instances.arrays.timetable import Timetable, gang_of, to_schedule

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
    instance = tables.instance
    clusters = tuple(replace(cluster, boxes=()) for cluster in instance.clusters)
    return to_schedule(tables._replace(instance=replace(instance, clusters=clusters)), plan)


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


def separations(quay: QuayTables, crane: Ints, rank: Ints) -> Ints:
    """[a, b]: the seconds from a's end to b's start if a ranks first and they may not overlap."""
    gaps = quay.clearance[crane[:, None], crane, quay.bay[:, None] - quay.bay]
    gaps = np.where(quay.precedes | quay.excludes, np.maximum(gaps, 0), gaps)
    return np.where(rank[:, None] < rank, gaps, NO_CONFLICT)


def essential(gaps: Ints, plan: Timetable, shortest: Ints) -> tuple[Ints, Ints]:
    """The pairs in `gaps` that do not follow from a later cluster on the first one's crane."""
    needed = np.zeros(gaps.shape, dtype=np.bool_)
    order = np.argsort(plan.start)
    for crane in np.unique(plan.crane):
        tour = order[plan.crane[order] == crane]
        reach = np.where(gaps[tour] >= 0, gaps[tour] + np.cumsum(shortest[tour])[:, None], -1)
        later = np.maximum.accumulate(reach[::-1])[::-1]
        needed[tour] = reach > np.vstack([later[1:], np.full(len(gaps), -1)])
    firsts, seconds = np.nonzero(needed)
    return firsts, seconds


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


def releases(quay: QuayTables, crane: Ints) -> Ints:
    """When each cluster can start on its crane, by Q2 and Q5."""
    own = quay.earliest[crane, np.arange(len(crane))]
    return np.maximum(own, quay.opening[gang_of(quay, crane)])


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


def plan_cost(quay: QuayTables, plan: Timetable) -> int:
    """The weighted port time, crane travel, crane wait and imbalance."""
    prices, cost, ends = quay.prices, 0, []
    for crane, tour in crane_tours(plan).items():
        first_leg = quay.first_leg[crane, tour[0]]
        between = quay.clearance[crane, crane, np.diff(quay.bay[tour])].sum()
        begin = max(quay.berthing, quay.crane_ready[crane] + first_leg)
        ends.append(plan.end[tour[-1]])
        wait = ends[-1] - begin - quay.work[tour].sum() - between
        cost += prices.crane_travel * (first_leg + between) + prices.crane_wait * wait
    cost += prices.imbalance * (max(ends) - min(ends))
    return int(cost + prices.port_time * (max(ends) - quay.arrival))
