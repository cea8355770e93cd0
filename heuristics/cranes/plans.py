"""Crane plans: who works each cluster, in what order, and the times that follow."""

from typing import NamedTuple, cast

import numpy as np

from heuristics.kernels.compiled import brief_kernel, by_reference, constant, copy, helper, inlined
from instances.arrays import breaks, types
from instances.arrays.tables import QuayTables
from instances.arrays.timetable import Timetable, crane_range_of
from instances.arrays.types import NO_CONFLICT, Ints

NOBODY = constant(-1)
"""Stands for no crane, cluster, lift or rack."""
NEVER = constant(types.NEVER)
"""A time later than any other, or a cost higher than any other."""
IN_PLAN_ORDER = cast(bool, np.False_)
"""For a literal `False`, numba would compile `time_plan` a second time."""

first_fit = inlined(breaks.first_fit)
end_of_work = inlined(breaks.end_of_work)
seconds_between = inlined(breaks.seconds_between)


@by_reference
class Plan(NamedTuple):
    """Which crane works each cluster, in what order, and the times that follow from that.

    The first four fields are the choices. Of two clusters that cannot be worked at once, the one
    earlier in `order` goes first, and the order respects `must_precede`. `time_plan` works out the
    other fields, but for `blocker`, which `find_blockers` does. With boxes its times are estimates,
    since a cluster stops for a break only between two cycles.
    """

    first_crane: int  # the plan uses `range_size` cranes from this one on
    order: Ints
    crane: Ints  # [cluster]
    head_start: Ints  # [cluster] the seconds by which its lifts jump the dispatcher's queue
    start: Ints  # [cluster]
    end: Ints  # [cluster] 0 until it is timed
    following: Ints  # [cluster] the next on its crane
    previous: Ints  # [cluster] the one before it on its crane
    first: Ints  # [crane] its first cluster, or NOBODY
    last: Ints  # [crane] its last cluster so far
    finish: Ints  # [crane] when that ends
    next_start: Ints  # [crane] when the cluster after that could start
    untimed: Ints  # [ship] how many of its clusters are not timed yet
    blocker: Ints  # [cluster, crane] that crane's last cluster that this one must wait for


def blank_plan(quay: QuayTables, first_crane: int) -> Plan:
    """A plan whose arrays have the right sizes, and hold zeros."""
    cranes, clusters = quay.allowed.shape
    shapes = [*7 * [clusters], *4 * [cranes], len(quay.ships.due), (clusters, cranes)]
    return Plan(int(first_crane), *(np.zeros(shape, dtype=np.int64) for shape in shapes))


def new_plan(
    quay: QuayTables, first_crane: int, order: Ints, crane: Ints, first_come: bool = False
) -> Plan:
    """The plan with these choices, timed as if no crane waited for a box."""
    plan = blank_plan(quay, first_crane)
    plan.order[:], plan.crane[:] = order, crane
    fill_in_times(quay, plan, first_come)
    return plan


@brief_kernel
def fill_in_times(quay: QuayTables, plan: Plan, first_come: bool) -> None:
    """Work out all that follows from a plan's choices."""
    time_plan(quay, plan, quay.work, first_come)
    find_blockers(quay, plan)


def clone(quay: QuayTables, plan: Plan) -> Plan:
    """A new plan with the same choices."""
    other = new_plan(quay, plan.first_crane, plan.order, plan.crane)
    other.head_start[:] = plan.head_start
    return other


def plan_of(quay: QuayTables, timetable: Timetable) -> Plan:
    """The plan that a valid timetable follows."""
    order = np.argsort(timetable.start, kind="stable")
    return new_plan(quay, crane_range_of(quay, timetable.crane), order, timetable.crane)


@inlined
def copy_choices(source: Plan, target: Plan) -> None:
    """Copy the choices of one plan into another of the same crane range."""
    copy(source.order, target.order)
    copy(source.crane, target.crane)
    copy(source.head_start, target.head_start)


@inlined
def must_precede(quay: QuayTables, first: int, then: int) -> bool:
    """Whether one cluster comes before another in every plan, by Q6 or V2."""
    same_berth = quay.ships.turnaround[quay.ship[first], quay.ship[then]] != NO_CONFLICT
    return same_berth | quay.precedes[first, then]


@inlined
def on_the_rail(quay: QuayTables, crane: int, bay: int, other: int, other_bay: int) -> int:
    """The seconds that must pass between two cranes' work at these bays (Q4), or NO_CONFLICT.

    If both are the same crane, that is its travel time.
    """
    bays = bay - other_bay
    return quay.clearance[crane, other, bays + (bays < 0) * quay.clearance.shape[2]]


@inlined
def leg_to(quay: QuayTables, crane: int, previous: int, cluster: int) -> int:
    """A crane's travel to a cluster from its previous one, or with NOBODY from its position."""
    if previous == NOBODY:
        return quay.first_leg[crane, cluster]
    return on_the_rail(quay, crane, quay.bay[previous], crane, quay.bay[cluster])


@inlined
def clearance(quay: QuayTables, plan: Plan, first: int, then: int) -> int:
    """The seconds that must pass between two clusters by Q4 and V2, or NO_CONFLICT."""
    gap = on_the_rail(quay, plan.crane[first], quay.bay[first], plan.crane[then], quay.bay[then])
    if len(quay.ships.due) == 1:
        return gap
    return max(gap, quay.ships.turnaround[quay.ship[first], quay.ship[then]])


@inlined
def release(quay: QuayTables, plan: Plan, cluster: int) -> int:
    """When a cluster can start by Q2 and Q5, whatever the other clusters do."""
    return max(quay.opening[plan.first_crane], quay.earliest[plan.crane[cluster], cluster])


@inlined
def clear_of(
    quay: QuayTables, plan: Plan, ends: Ints, cluster: int, earlier: int, start: int, since: int
) -> int:
    """Delay a cluster's start until it is clear of `earlier` and of that crane's previous work.

    Work that has ended by `since` is passed over.
    """
    while earlier != NOBODY and ends[earlier] > max(since, start - quay.longest_clearance):
        gap = clearance(quay, plan, earlier, cluster)
        if gap != NO_CONFLICT:
            start = max(start, ends[earlier] + gap)
        earlier = plan.previous[earlier]
    return start


@inlined
def _stays(quay: QuayTables, previous: int, cluster: int) -> bool:
    """Whether a crane that goes on to a cluster stays in the same bay of the same ship."""
    if previous == NOBODY:
        return False
    return (quay.bay[previous] == quay.bay[cluster]) & (quay.ship[previous] == quay.ship[cluster])


@inlined
def earliest_start(quay: QuayTables, plan: Plan, cluster: int) -> int:
    """When a cluster can start after all that are timed. NEVER while a predecessor is not."""
    start = max(release(quay, plan, cluster), plan.finish[plan.crane[cluster]])
    for ship in range(len(plan.untimed)):
        if quay.ships.turnaround[ship, quay.ship[cluster]] != NO_CONFLICT and plan.untimed[ship]:
            return NEVER
    for index in range(quay.first_partner[cluster], quay.first_partner[cluster + 1]):
        partner = quay.partners[index]
        if plan.end[partner] == 0 and quay.precedes[partner, cluster]:
            return NEVER
        start = max(start, plan.end[partner])
    # If its crane stays in the bay, the cluster before has already waited for older work.
    previous = plan.last[plan.crane[cluster]]
    since = plan.end[previous] if _stays(quay, previous, cluster) else -NEVER
    for other in range(plan.first_crane, plan.first_crane + quay.range_size):
        start = clear_of(quay, plan, plan.end, cluster, plan.last[other], start, since)
    return start


@inlined
def forget_times(quay: QuayTables, plan: Plan) -> None:
    """Make every cluster untimed again."""
    for crane in range(len(plan.first)):
        plan.last[crane], plan.finish[crane], plan.next_start[crane] = NOBODY, 0, NEVER
    for cluster in range(len(plan.end)):
        plan.end[cluster] = 0
    for ship in range(len(plan.untimed)):
        plan.untimed[ship] = quay.ships.first_cluster[ship + 1] - quay.ships.first_cluster[ship]


@inlined
def place(quay: QuayTables, plan: Plan, cluster: int, start: int, duration: int) -> None:
    """Time a cluster as the next one of its crane."""
    crane = plan.crane[cluster]
    plan.start[cluster] = start
    plan.end[cluster] = plan.finish[crane] = end_of_work(quay.breaks[crane], start, duration)
    plan.untimed[quay.ship[cluster]] -= 1
    plan.previous[cluster], plan.last[crane] = plan.last[crane], cluster


@helper
def time_plan(quay: QuayTables, plan: Plan, durations: Ints, first_come: bool) -> None:
    """Start every cluster as early as the order allows.

    With `first_come`, each crane keeps its own order, but of two cranes in conflict the one that
    can start sooner goes first, and the order is rewritten to say so.
    """
    forget_times(quay, plan)
    for crane in range(len(plan.first)):
        plan.first[crane] = NOBODY
    for index in range(len(plan.order) - 1, -1, -1):
        cluster = plan.order[index]
        crane = plan.crane[cluster]
        plan.following[cluster], plan.first[crane] = plan.first[crane], cluster
    if first_come:
        _first_come_first_served(quay, plan, durations)
    else:
        for cluster in plan.order:
            place(quay, plan, cluster, earliest_start(quay, plan, cluster), durations[cluster])


@inlined
def _next_cluster(plan: Plan, crane: int) -> int:
    last = plan.last[crane]
    return plan.first[crane] if last == NOBODY else plan.following[last]


@inlined
def _first_come_first_served(quay: QuayTables, plan: Plan, durations: Ints) -> None:
    """Place whichever crane's next cluster can start soonest, until all are placed."""
    placed, next_start = NOBODY, plan.next_start
    for index in range(len(plan.order)):
        soonest = plan.first_crane
        for crane in range(plan.first_crane, plan.first_crane + quay.range_size):
            cluster = _next_cluster(plan, crane)
            if cluster == NOBODY:
                continue
            if next_start[crane] == NEVER:
                next_start[crane] = earliest_start(quay, plan, cluster)
            else:
                gap = clearance(quay, plan, placed, cluster)
                if gap != NO_CONFLICT or quay.excludes[placed, cluster]:
                    next_start[crane] = max(next_start[crane], plan.end[placed] + max(gap, 0))
            if next_start[crane] < next_start[soonest]:
                soonest = crane
        placed = plan.order[index] = _next_cluster(plan, soonest)
        place(quay, plan, placed, next_start[soonest], durations[placed])
        next_start[soonest] = NEVER


@helper
def find_blockers(quay: QuayTables, plan: Plan) -> None:
    """Note what each cluster of a timed plan waits for, so that other durations can be tried."""
    for crane in range(len(plan.last)):
        plan.last[crane] = NOBODY
    for cluster in plan.order:
        note_blockers(quay, plan, cluster)


@inlined
def note_blockers(quay: QuayTables, plan: Plan, cluster: int) -> None:
    """Note what a cluster waits for, of the clusters up to each crane's `last`, and append it."""
    # If its crane stays in the bay, the cluster before has already waited for older work.
    previous, blockers = plan.previous[cluster], plan.blocker[cluster]
    since = plan.start[previous] if _stays(quay, previous, cluster) else 0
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


@helper
def cluster_opens(quay: QuayTables, plan: Plan, ends: Ints, cluster: int) -> int:
    """When a cluster may start if the others have these `ends`. NEVER while a blocker's is 0."""
    start = release(quay, plan, cluster)
    for crane in range(plan.first_crane, plan.first_crane + quay.range_size):
        blocker = plan.blocker[cluster, crane]
        if blocker != NOBODY:
            if ends[blocker] == 0:
                return NEVER
            start = clear_of(quay, plan, ends, cluster, blocker, max(start, ends[blocker]), -NEVER)
    return start
