"""Crane plans: who works each cluster, in what order, and the times and cost that follow."""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.compiled import constant, copy, inlined, kernel
from instances.arrays.tables import NO_CONFLICT, Ints, QuayTables
from instances.arrays.timetable import Timetable, gang_of

NOBODY = constant(-1)
NEVER = constant(2**61)


class Plan(NamedTuple):
    """Of two clusters that cannot be worked at once, the one earlier in `order` goes first.

    The order respects the precedences. `time_plan` fills in the arrays after `haste`.
    """

    gang: int
    order: Ints
    crane: Ints  # [cluster]
    haste: Ints  # [cluster] the seconds by which its boxes jump the dispatcher's queue
    start: Ints  # [cluster]
    end: Ints  # [cluster]
    following: Ints  # [cluster] the next on its crane
    previous: Ints  # [cluster]
    first: Ints  # [crane] its first cluster
    last: Ints  # [crane] the last that is timed
    finish: Ints  # [crane] when that ends
    due: Ints  # [crane] when its next cluster could start


def new_plan(quay: QuayTables, gang: int, order: Ints, crane: Ints) -> Plan:
    """A plan with copies of the arrays, timed as if no crane waited for a box."""
    sizes = 5 * [len(quay.bay)] + 4 * [len(quay.crane_ready)]
    choices = (np.array(array, dtype=np.int64) for array in (order, crane))
    plan = Plan(gang, *choices, *(np.zeros(size, dtype=np.int64) for size in sizes))
    time_plan(quay, plan, quay.work, False)
    return plan


def clone(quay: QuayTables, plan: Plan) -> Plan:
    twin = new_plan(quay, plan.gang, plan.order, plan.crane)
    twin.haste[:] = plan.haste
    return twin


def plan_of(quay: QuayTables, timetable: Timetable) -> Plan:
    """The plan that a valid timetable follows."""
    order = np.argsort(timetable.start, kind="stable")
    return new_plan(quay, gang_of(quay, timetable.crane), order, timetable.crane)


@inlined
def adopt(source: Plan, target: Plan) -> None:
    copy(source.order, target.order)
    copy(source.crane, target.crane)
    copy(source.haste, target.haste)


@inlined
def separation(quay: QuayTables, crane: Ints, first: int, then: int) -> int:
    """The seconds between two clusters by Q4 and Q6, or NO_CONFLICT."""
    gap = quay.clearance[crane[first], crane[then], quay.bay[first] - quay.bay[then]]
    if gap == NO_CONFLICT and (quay.precedes[first, then] or quay.excludes[first, then]):
        return 0
    return gap


@inlined
def _earliest_start(quay: QuayTables, plan: Plan, cluster: int) -> int:
    """After all that is timed; NEVER while a predecessor is not."""
    crane, bay = plan.crane[cluster], quay.bay[cluster]
    start = max(quay.opening[plan.gang], quay.earliest[crane, cluster])
    for index in range(quay.first_partner[cluster], quay.first_partner[cluster + 1]):
        partner = quay.partners[index]
        if plan.end[partner] == 0 and quay.precedes[partner, cluster]:
            return NEVER
        start = max(start, plan.end[partner])
    start = max(start, plan.finish[crane])
    for other in range(plan.gang, plan.gang + quay.gang_size):
        earlier = plan.last[other]
        while earlier != NOBODY and plan.end[earlier] + quay.longest_clearance > start:
            gap = quay.clearance[other, crane, quay.bay[earlier] - bay]
            if gap != NO_CONFLICT:
                start = max(start, plan.end[earlier] + gap)
            earlier = plan.previous[earlier]
    return start


@inlined
def _next_cluster(plan: Plan, crane: int) -> int:
    last = plan.last[crane]
    return plan.first[crane] if last == NOBODY else plan.following[last]


@inlined
def _place(plan: Plan, cluster: int, start: int, duration: int) -> None:
    crane = plan.crane[cluster]
    plan.start[cluster] = start
    plan.end[cluster] = plan.finish[crane] = start + duration
    plan.previous[cluster], plan.last[crane] = plan.last[crane], cluster


@kernel
def time_plan(quay: QuayTables, plan: Plan, durations: Ints, eager: bool) -> None:
    """Start every cluster as early as the order allows.

    If `eager`, each crane keeps its own order, but of two cranes in conflict the one that can
    start sooner goes first, and the order is rewritten to say so.
    """
    for crane in range(len(plan.first)):
        plan.first[crane] = plan.last[crane] = NOBODY
        plan.finish[crane], plan.due[crane] = 0, NEVER
    for index in range(len(plan.order) - 1, -1, -1):
        cluster = plan.order[index]
        crane = plan.crane[cluster]
        plan.following[cluster], plan.first[crane] = plan.first[crane], cluster
        plan.end[cluster] = 0
    if eager:
        _first_come_first_served(quay, plan, durations)
    else:
        for cluster in plan.order:
            _place(plan, cluster, _earliest_start(quay, plan, cluster), durations[cluster])


@inlined
def _first_come_first_served(quay: QuayTables, plan: Plan, durations: Ints) -> None:
    placed = NOBODY
    for index in range(len(plan.order)):
        soonest = plan.gang
        for crane in range(plan.gang, plan.gang + quay.gang_size):
            cluster = _next_cluster(plan, crane)
            if cluster == NOBODY:
                continue
            if plan.due[crane] == NEVER:
                plan.due[crane] = _earliest_start(quay, plan, cluster)
            else:
                gap = separation(quay, plan.crane, placed, cluster)
                if gap != NO_CONFLICT:
                    plan.due[crane] = max(plan.due[crane], plan.end[placed] + gap)
            if plan.due[crane] < plan.due[soonest]:
                soonest = crane
        placed = plan.order[index] = _next_cluster(plan, soonest)
        _place(plan, placed, plan.due[soonest], durations[placed])
        plan.due[soonest] = NEVER


@kernel
def route_cost(quay: QuayTables, plan: Plan) -> int:
    """The part of the cranes' cost that does not depend on when they finish."""
    travel = busy = 0
    for crane, cluster in enumerate(plan.first):
        if cluster == NOBODY:
            continue
        leg, bay = quay.first_leg[crane, cluster], quay.bay[cluster]
        travel += leg
        busy += max(quay.berthing, quay.crane_ready[crane] + leg)
        while cluster != NOBODY:
            leg, bay = quay.clearance[crane, crane, quay.bay[cluster] - bay], quay.bay[cluster]
            travel += leg
            busy += leg + quay.work[cluster]
            cluster = plan.following[cluster]
    return quay.prices.crane_travel * travel - quay.prices.crane_wait * busy


@inlined
def finish_cost(quay: QuayTables, finish: Ints) -> int:
    """The rest of the cranes' cost. An idle crane's `finish` is 0."""
    latest, earliest, total = 0, NEVER, 0
    for end in finish:
        if end:
            latest, earliest, total = max(latest, end), min(earliest, end), total + end
    prices = quay.prices
    return (
        prices.port_time * (latest - quay.arrival)
        + prices.crane_wait * total
        + prices.imbalance * (latest - earliest)
    )


@kernel
def crane_cost(quay: QuayTables, plan: Plan) -> int:
    """The cost of the four crane measures of a timed plan."""
    return route_cost(quay, plan) + finish_cost(quay, plan.finish)
