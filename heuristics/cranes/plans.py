"""Crane plans: who works each cluster, in what order, and the times that follow."""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.compiled import constant, copy, inlined, kernel
from instances.arrays.tables import NO_CONFLICT, QuayTables
from instances.arrays.timetable import Timetable, gang_of
from instances.arrays.types import Ints

NOBODY = constant(-1)
"""Stands for no crane, cluster, lift or rack."""
NEVER = constant(2**61)
"""A time later than any other, or a cost higher than any other."""


class Plan(NamedTuple):
    """Of two clusters that cannot be worked at once, the one earlier in `order` goes first.

    The first four fields are the choices, and the order respects the precedences. `time_plan`
    works out the others, but for `blocker`, which `find_blockers` does.
    """

    gang: int
    order: Ints
    crane: Ints  # [cluster]
    haste: Ints  # [cluster] the seconds by which its lifts jump the dispatcher's queue
    start: Ints  # [cluster]
    end: Ints  # [cluster] 0 until it is timed
    following: Ints  # [cluster] the next on its crane
    previous: Ints  # [cluster] the one before it on its crane
    first: Ints  # [crane] its first cluster
    last: Ints  # [crane] its last cluster so far
    finish: Ints  # [crane] when that ends
    next_start: Ints  # [crane] when the cluster after that could start
    blocker: Ints  # [cluster, crane] that crane's last cluster that this one must wait for


def blank_plan(quay: QuayTables, gang: int) -> Plan:
    """Arrays of the right sizes."""
    cranes, clusters = quay.allowed.shape
    shapes = [*7 * [clusters], *4 * [cranes], (clusters, cranes)]
    return Plan(int(gang), *(np.zeros(shape, dtype=np.int64) for shape in shapes))


def new_plan(quay: QuayTables, gang: int, order: Ints, crane: Ints) -> Plan:
    """A plan with copies of the arrays, timed as if no crane waited for a box."""
    plan = blank_plan(quay, gang)
    plan.order[:], plan.crane[:] = order, crane
    time_plan(quay, plan, quay.work, False)
    find_blockers(quay, plan)
    return plan


def clone(quay: QuayTables, plan: Plan) -> Plan:
    """A new plan with the same choices."""
    other = new_plan(quay, plan.gang, plan.order, plan.crane)
    other.haste[:] = plan.haste
    return other


def plan_of(quay: QuayTables, timetable: Timetable) -> Plan:
    """The plan that a valid timetable follows."""
    order = np.argsort(timetable.start, kind="stable")
    return new_plan(quay, gang_of(quay, timetable.crane), order, timetable.crane)


@inlined
def adopt(source: Plan, target: Plan) -> None:
    """Copy the choices of one plan into another of the same gang."""
    copy(source.order, target.order)
    copy(source.crane, target.crane)
    copy(source.haste, target.haste)


@inlined
def clearance(quay: QuayTables, plan: Plan, first: int, then: int) -> int:
    """The seconds between two clusters by Q4, or NO_CONFLICT."""
    bays = quay.bay[first] - quay.bay[then]
    column = bays + (bays < 0) * quay.clearance.shape[2]
    return quay.clearance[plan.crane[first], plan.crane[then], column]


@inlined
def separation(quay: QuayTables, plan: Plan, first: int, then: int) -> int:
    """The seconds between two clusters by Q4 and Q6, or NO_CONFLICT."""
    gap = clearance(quay, plan, first, then)
    if gap == NO_CONFLICT and (quay.precedes[first, then] or quay.excludes[first, then]):
        return 0
    return gap


@inlined
def release(quay: QuayTables, plan: Plan, cluster: int) -> int:
    """When a cluster can start by Q2 and Q5, whatever the other clusters do."""
    return max(quay.opening[plan.gang], quay.earliest[plan.crane[cluster], cluster])


@inlined
def clear_of(
    quay: QuayTables, plan: Plan, ends: Ints, cluster: int, earlier: int, start: int
) -> int:
    """Put a cluster's start off until it is clear of `earlier` and all before that on its crane."""
    while earlier != NOBODY and ends[earlier] + quay.longest_clearance > start:
        gap = clearance(quay, plan, earlier, cluster)
        if gap != NO_CONFLICT:
            start = max(start, ends[earlier] + gap)
        earlier = plan.previous[earlier]
    return start


@inlined
def earliest_start(quay: QuayTables, plan: Plan, cluster: int) -> int:
    """When a cluster can start after all that are timed. NEVER while a predecessor is not."""
    start = max(release(quay, plan, cluster), plan.finish[plan.crane[cluster]])
    for index in range(quay.first_partner[cluster], quay.first_partner[cluster + 1]):
        partner = quay.partners[index]
        if plan.end[partner] == 0 and quay.precedes[partner, cluster]:
            return NEVER
        start = max(start, plan.end[partner])
    for other in range(plan.gang, plan.gang + quay.gang_size):
        start = clear_of(quay, plan, plan.end, cluster, plan.last[other], start)
    return start


@inlined
def forget_times(plan: Plan) -> None:
    """Make every cluster untimed again."""
    for crane in range(len(plan.first)):
        plan.last[crane], plan.finish[crane], plan.next_start[crane] = NOBODY, 0, NEVER
    for cluster in range(len(plan.end)):
        plan.end[cluster] = 0


@inlined
def place(plan: Plan, cluster: int, start: int, duration: int) -> None:
    """Time a cluster as the next one of its crane."""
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
    forget_times(plan)
    for crane in range(len(plan.first)):
        plan.first[crane] = NOBODY
    for index in range(len(plan.order) - 1, -1, -1):
        cluster = plan.order[index]
        crane = plan.crane[cluster]
        plan.following[cluster], plan.first[crane] = plan.first[crane], cluster
    if eager:
        _first_come_first_served(quay, plan, durations)
    else:
        for cluster in plan.order:
            place(plan, cluster, earliest_start(quay, plan, cluster), durations[cluster])


@inlined
def _next_cluster(plan: Plan, crane: int) -> int:
    last = plan.last[crane]
    return plan.first[crane] if last == NOBODY else plan.following[last]


@inlined
def _first_come_first_served(quay: QuayTables, plan: Plan, durations: Ints) -> None:
    """Place whichever crane's next cluster can start soonest, until all are placed."""
    placed, next_start = NOBODY, plan.next_start
    for index in range(len(plan.order)):
        soonest = plan.gang
        for crane in range(plan.gang, plan.gang + quay.gang_size):
            cluster = _next_cluster(plan, crane)
            if cluster == NOBODY:
                continue
            if next_start[crane] == NEVER:
                next_start[crane] = earliest_start(quay, plan, cluster)
            else:
                gap = separation(quay, plan, placed, cluster)
                if gap != NO_CONFLICT:
                    next_start[crane] = max(next_start[crane], plan.end[placed] + gap)
            if next_start[crane] < next_start[soonest]:
                soonest = crane
        placed = plan.order[index] = _next_cluster(plan, soonest)
        place(plan, placed, next_start[soonest], durations[placed])
        next_start[soonest] = NEVER


@kernel
def find_blockers(quay: QuayTables, plan: Plan) -> None:
    """Note what each cluster of a timed plan waits for, so that other durations can be tried."""
    for crane in range(len(plan.last)):
        plan.last[crane] = NOBODY
    for cluster in plan.order:
        note_blockers(quay, plan, cluster)


@inlined
def note_blockers(quay: QuayTables, plan: Plan, cluster: int) -> None:
    """Find a cluster's blockers among those up to each crane's `last`, and make it a `last`."""
    # If its crane stays in the bay, the cluster before has already waited for older work.
    previous, blockers = plan.previous[cluster], plan.blocker[cluster]
    stays = previous != NOBODY and quay.bay[previous] == quay.bay[cluster]
    since = plan.start[previous] if stays else 0
    for crane, earlier in enumerate(plan.last):
        blockers[crane] = NOBODY
        while earlier != NOBODY and plan.start[earlier] >= since:
            if clearance(quay, plan, earlier, cluster) != NO_CONFLICT:
                blockers[crane] = earlier
                break
            earlier = plan.previous[earlier]
    for partner in quay.partners[quay.first_partner[cluster] : quay.first_partner[cluster + 1]]:
        known = blockers[plan.crane[partner]]
        is_later = known == NOBODY or plan.start[partner] > plan.start[known]
        if is_later and plan.start[partner] < plan.start[cluster]:
            blockers[plan.crane[partner]] = partner
    plan.last[plan.crane[cluster]] = cluster


@inlined
def cluster_opens(quay: QuayTables, plan: Plan, ends: Ints, cluster: int) -> int:
    """When a cluster may start if the others have these `ends`. NEVER while a blocker's is 0."""
    start = release(quay, plan, cluster)
    for crane in range(plan.gang, plan.gang + quay.gang_size):
        blocker = plan.blocker[cluster, crane]
        if blocker != NOBODY:
            if ends[blocker] == 0:
                return NEVER
            start = clear_of(quay, plan, ends, cluster, blocker, max(start, ends[blocker]))
    return start
