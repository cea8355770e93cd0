"""The outer layer: a permutation of clusters, its repair, and the crane rule that decodes it."""

from heuristics.genetic.plan import IDLE, Plan, finishing_cost, linked_start
from heuristics.genetic.population import Population, breed, is_duplicate, mutate
from heuristics.kernels.compiled import Random, below, helper, inlined, kernel
from instances.arrays.tables import NO_CONFLICT, Ints, QuayTables
from instances.arrays.timetable import Timetable


@kernel
def next_plan(
    quay: QuayTables,
    population: Population,
    member: int,
    random: Random,
    plan: Plan,
    timetable: Timetable,
) -> tuple[int, int, int]:
    """Breed a member and decode it, with cranes that never wait for a vehicle.

    Returns its crane travel, and what `finishing_cost` does.
    """
    row = member % (2 * population.size)
    order = population.genes[row]
    breed(population, member, random)
    repair_clusters(quay, order, population.position)
    if is_duplicate(population, row):
        mutate(order, random)
        repair_clusters(quay, order, population.position)
        is_duplicate(population, row)  # records the new digest
    travel = decode_cranes(quay, order, below(random, len(quay.opening)), plan, timetable)
    port_time, cost = finishing_cost(quay, plan, timetable.end)
    return travel, port_time, cost


@helper
def repair_clusters(quay: QuayTables, order: Ints, position: Ints) -> None:
    """Swap clusters that break a precedence until none does. Any order suits an exclusion."""
    for index in range(len(order)):
        position[order[index]] = index
    changed = True
    while changed:
        changed = False
        for cluster in range(len(order)):
            for pair in range(quay.first_partner[cluster], quay.first_partner[cluster + 1]):
                other = quay.partners[pair]
                if quay.precedes[cluster, other] and position[other] < position[cluster]:
                    position[cluster], position[other] = position[other], position[cluster]
                    changed = True
    for cluster in range(len(order)):
        order[position[cluster]] = cluster


@helper
def decode_cranes(
    quay: QuayTables, order: Ints, gang: int, plan: Plan, timetable: Timetable
) -> int:
    """Give each cluster in turn to a crane of the gang. Returns the cranes' travel."""
    for crane in range(len(plan.home)):
        plan.stand[crane], plan.last[crane] = plan.home[crane], IDLE
    travel = 0
    for index in range(len(order)):
        cluster = order[index]
        left, right = _either_side(plan, gang, quay.gang_size, quay.bay[cluster])
        crane, start = left, _link(quay, order, index, left, gang, plan, timetable)
        if right != left:
            other = _link(quay, order, index, right, gang, plan, timetable)
            nearer = plan.stand[right] + plan.stand[left] < 2 * quay.bay[cluster]
            if other < start or (other == start and nearer):
                crane, start = right, other
            else:
                _link(quay, order, index, left, gang, plan, timetable)
        timetable.crane[cluster], timetable.start[cluster] = crane, start
        timetable.end[cluster] = start + quay.work[cluster]
        travel += _send(quay, plan, crane, cluster)
    return travel


@inlined
def _either_side(plan: Plan, gang: int, size: int, bay: int) -> tuple[int, int]:
    """The nearest crane on each side of a bay: the same one if it stands there or is outermost."""
    left, right = gang, gang + size - 1
    for crane in range(gang, gang + size):
        if plan.stand[crane] <= bay:
            left = crane
        if plan.stand[crane] >= bay:
            right = min(right, crane)
    return left, right


@helper
def _link(
    quay: QuayTables,
    order: Ints,
    index: int,
    crane: int,
    gang: int,
    plan: Plan,
    timetable: Timetable,
) -> int:
    """Link the cluster at `index` as if this crane worked it. Returns when it could start."""
    cluster = order[index]
    link = plan.links_to[order[index - 1]] if index else 0
    plan.links_from[cluster] = link
    for other in order[:index]:
        worker = timetable.crane[other]
        if worker == crane and other != plan.last[crane]:
            continue
        gap = quay.clearance[crane, worker, quay.bay[cluster] - quay.bay[other]]
        if gap != NO_CONFLICT or quay.precedes[other, cluster] or quay.excludes[cluster, other]:
            plan.earlier[link], plan.gap[link] = other, max(gap, 0)
            link += 1
    plan.links_to[cluster] = link
    plan.opens[cluster] = max(quay.opening[gang], quay.earliest[crane, cluster])
    return linked_start(plan, cluster, timetable.end)


@inlined
def _send(quay: QuayTables, plan: Plan, crane: int, cluster: int) -> int:
    """Move a crane to its next cluster, pushing others aside. Returns its travel."""
    bay, last = quay.bay[cluster], plan.last[crane]
    if last == IDLE:
        leg = quay.first_leg[crane, cluster]
        plan.first[crane] = cluster
        plan.unhindered[crane] = max(quay.berthing, quay.crane_ready[crane] + leg)
    else:
        leg = quay.clearance[crane, crane, bay - quay.bay[last]]
        plan.following[last] = cluster
        plan.unhindered[crane] += leg
    plan.last[crane], plan.following[cluster] = cluster, IDLE
    plan.unhindered[crane] += quay.work[cluster]
    for other in range(len(plan.stand)):
        limit = bay + (other - crane) * quay.pitch
        if other == crane or (plan.stand[other] < limit) == (other > crane):
            plan.stand[other] = limit
    return leg
