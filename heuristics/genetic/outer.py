"""The outer layer: a permutation of clusters, its repair, and the crane rule that decodes it."""

import numpy as np

from heuristics.cranes.cost import route_seconds
from heuristics.cranes.plans import (
    NEVER,
    NOBODY,
    Plan,
    earliest_start,
    find_blockers,
    forget_times,
    place,
    time_plan,
)
from heuristics.genetic.population import Population, breed, is_duplicate, mutate
from heuristics.kernels.compiled import Random, copy, helper, inlined, kernel
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Floats, Ints


def starting_bays(tables: Tables) -> Floats:
    """Each crane's starting position, counted in bays."""
    vessel = tables.instance.vessel
    x = np.array([crane.position for crane in tables.instance.cranes], dtype=np.float64)
    return 1 + (x - vessel.position) / vessel.bay_length


@kernel
def next_plan(
    quay: QuayTables, population: Population, member: int, random: Random, plan: Plan, stand: Floats
) -> int:
    """Breed a member and decode it into the plan, for cranes that `stand` at these bays.

    Returns the cranes' travel.
    """
    row = member % (2 * population.size)
    order = population.genes[row]
    breed(population, member, random)
    repair_clusters(quay, order, population.position)
    if is_duplicate(population, row):
        mutate(order, random)
        repair_clusters(quay, order, population.position)
        is_duplicate(population, row)  # records the new digest
    copy(order, plan.order)
    decode_cranes(quay, plan, stand)
    return route_seconds(quay, plan)[0]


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


@inlined
def decode_cranes(quay: QuayTables, plan: Plan, stand: Floats) -> None:
    """Give each cluster of the plan's order to the crane beside it that can start it sooner."""
    forget_times(plan)
    for cluster in plan.order:
        bay, sides = quay.bay[cluster], _either_side(quay, plan, stand, cluster)
        crane, start = sides[0], NEVER
        for candidate in sides:
            plan.crane[cluster] = candidate
            time = earliest_start(quay, plan, cluster)
            nearer = abs(stand[candidate] - bay) < abs(stand[crane] - bay)
            if time < start or (time == start and nearer):
                crane, start = candidate, time
        plan.crane[cluster] = crane
        place(plan, cluster, start, quay.work[cluster])
        _send(quay, stand, crane, bay)
    time_plan(quay, plan, quay.work, False)
    find_blockers(quay, plan)


@inlined
def _either_side(quay: QuayTables, plan: Plan, stand: Floats, cluster: int) -> tuple[int, int]:
    """The nearest crane on each side of a cluster that may work it.

    The two are the same if that crane stands at its bay, or if one side has none.
    """
    left = right = NOBODY
    for crane in range(plan.gang, plan.gang + quay.gang_size):
        if quay.allowed[crane, cluster] and stand[crane] <= quay.bay[cluster]:
            left = crane
        if quay.allowed[crane, cluster] and stand[crane] >= quay.bay[cluster] and right == NOBODY:
            right = crane
    return (right if left == NOBODY else left), (left if right == NOBODY else right)


@inlined
def _send(quay: QuayTables, stand: Floats, crane: int, bay: int) -> None:
    """Move a crane to a bay, pushing others aside."""
    for other in range(len(stand)):
        limit = bay + (other - crane) * quay.pitch
        if other == crane or (stand[other] < limit) == (other > crane):
            stand[other] = limit
