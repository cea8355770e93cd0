"""The outer layer: a permutation of clusters, its repair, and the crane rule that decodes it."""

import numpy as np

from heuristics.cranes.cost import route_cost
from heuristics.cranes.plans import (
    IN_PLAN_ORDER,
    NEVER,
    NOBODY,
    Plan,
    earliest_start,
    fill_in_times,
    forget_times,
    leg_to,
    place,
)
from heuristics.genetic.population import Population, breed, is_duplicate, mutate
from heuristics.kernels.compiled import copy, helper, inlined, kernel
from heuristics.kernels.randomness import Random
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import NO_CONFLICT, Floats, Ints


def starting_bays(tables: Tables) -> Floats:
    """Each crane's starting position, counted in bays."""
    instance = tables.instance
    x = np.array([crane.position for crane in instance.cranes], dtype=np.float64)
    return 1 + (x - instance.position) / instance.bay_length


@kernel
def next_plan(
    quay: QuayTables,
    population: Population,
    member: int,
    random: Random,
    plan: Plan,
    crane_bay: Floats,
) -> tuple[int, int]:
    """Breed a member and decode it into the plan, for cranes that `crane_bay` at these bays.

    Returns the cost of the cranes' travel, and the `route_cost`.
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
    decode_cranes(quay, plan, crane_bay)
    travel = 0
    for cluster, crane in enumerate(plan.crane):
        travel += leg_to(quay, crane, plan.previous[cluster], cluster)
    return quay.prices.crane_travel * travel, route_cost(quay, plan)


@helper
def repair_clusters(quay: QuayTables, order: Ints, position: Ints) -> None:
    """Swap clusters that break a precedence or V2 until none does. Any order suits an exclusion."""
    for index in range(len(order)):
        position[order[index]] = index
    changed = True
    while changed:
        changed = _swap_ships(quay, position)
        for cluster in range(len(order)):
            for pair in range(quay.first_partner[cluster], quay.first_partner[cluster + 1]):
                other = quay.partners[pair]
                if quay.precedes[cluster, other] and position[other] < position[cluster]:
                    position[cluster], position[other] = position[other], position[cluster]
                    changed = True
    for cluster in range(len(order)):
        order[position[cluster]] = cluster


@inlined
def _swap_ships(quay: QuayTables, position: Ints) -> bool:
    """Where two ships have one berth, swap the earlier's last cluster and the later's first."""
    ships, changed = quay.ships, False
    for earlier in range(len(ships.due)):
        for later in range(len(ships.due)):
            if ships.turnaround[earlier, later] != NO_CONFLICT:
                last, first = (
                    _outermost(quay, position, earlier, 1),
                    _outermost(quay, position, later, -1),
                )
                if position[first] < position[last]:
                    position[first], position[last] = position[last], position[first]
                    changed = True
    return changed


@inlined
def _outermost(quay: QuayTables, position: Ints, ship: int, sign: int) -> int:
    """A ship's last cluster if `sign` is 1, and its first if it is −1."""
    own = quay.ships.clusters[quay.ships.first_cluster[ship] : quay.ships.first_cluster[ship + 1]]
    found = own[0]
    for cluster in own:
        if sign * position[cluster] > sign * position[found]:
            found = cluster
    return found


@inlined
def decode_cranes(quay: QuayTables, plan: Plan, crane_bay: Floats) -> None:
    """Give each cluster of the plan's order to the crane beside it that can start it sooner."""
    forget_times(quay, plan)
    for cluster in plan.order:
        bay, sides = quay.bay[cluster], _either_side(quay, plan, crane_bay, cluster)
        crane, start = sides[0], NEVER
        for candidate in sides:
            plan.crane[cluster] = candidate
            time = earliest_start(quay, plan, cluster)
            nearer = abs(crane_bay[candidate] - bay) < abs(crane_bay[crane] - bay)
            if time < start or (time == start and nearer):
                crane, start = candidate, time
        plan.crane[cluster] = crane
        place(quay, plan, cluster, start, quay.work[cluster])
        _send(quay, crane_bay, crane, bay)
    fill_in_times(quay, plan, IN_PLAN_ORDER)


@inlined
def _either_side(quay: QuayTables, plan: Plan, crane_bay: Floats, cluster: int) -> tuple[int, int]:
    """The nearest crane on each side of a cluster that may work it.

    The two are the same if that crane stands at its bay, or if one side has none.
    """
    left = right = NOBODY
    for crane in range(plan.first_crane, plan.first_crane + quay.range_size):
        if quay.allowed[crane, cluster] and crane_bay[crane] <= quay.bay[cluster]:
            left = crane
        if (
            quay.allowed[crane, cluster]
            and crane_bay[crane] >= quay.bay[cluster]
            and right == NOBODY
        ):
            right = crane
    return (right if left == NOBODY else left), (left if right == NOBODY else right)


@inlined
def _send(quay: QuayTables, crane_bay: Floats, crane: int, bay: int) -> None:
    """Move a crane to a bay, pushing others aside."""
    for other in range(len(crane_bay)):
        limit = bay + (other - crane) * quay.pitch
        if other == crane or (crane_bay[other] < limit) == (other > crane):
            crane_bay[other] = limit
