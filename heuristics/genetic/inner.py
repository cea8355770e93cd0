"""The inner layer: permutations of lifts for one crane plan, and their repair."""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.operations import blank_operations, closing_cost
from heuristics.boxes.state import State, opening_state
from heuristics.cranes.cost import ships_cost
from heuristics.cranes.plans import NOBODY, Plan
from heuristics.genetic.decoding import decode_lifts
from heuristics.genetic.population import Population, breed, is_duplicate, mutate
from heuristics.kernels.compiled import Random, by_reference, copy, inlined, kernel
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Ints

BURST = 10_000_000
"""The steps, of about a nanosecond each, after which `search_lifts` returns to its caller."""

# The entries of a search's `progress`. The cost leaves out the plan's `route_cost`, and
# the last two entries belong to the same member.
MEMBER, STAGE, BEST_COST, SHIPS_COST, OPERATIONS = range(5)
# The stages of the member in hand.
UNBORN, BORN, MUTATED = range(3)


@by_reference
class Repair(NamedTuple):
    """Each quay crane's lifts in its order, and room to repair a chromosome."""

    crane: Ints  # [lift]
    following: Ints  # [lift] the next one of its crane
    due: Ints  # [crane] its next lift to be put in place
    position: Ints  # [lift] in the chromosome
    merged: Ints  # the positions that two clusters occupy


@by_reference
class Decoder(NamedTuple):
    """Room to decode a chromosome into operations."""

    by_rule_b: bool
    opening: Ints
    state: State
    operations: Ints


def new_repair(tables: Tables) -> Repair:
    lifts, cranes = len(tables.lifts.block), len(tables.quay.crane_ready)
    return Repair(*(np.zeros(size, np.int64) for size in (lifts, lifts, cranes, lifts, lifts)))


def new_decoder(tables: Tables, vehicle_rule: str) -> Decoder:
    state = opening_state(tables)
    return Decoder(vehicle_rule == "b", state.whole.copy(), state, blank_operations(tables.lifts))


@kernel
def search_lifts(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    population: Population,
    repair: Repair,
    decoder: Decoder,
    random: Random,
    progress: Ints,
    offset: int,
    record: int,
) -> int:
    """Carry the search on from its `progress` for a burst, and return the steps taken.

    A member's fitness goes by its `closing_cost` plus the `offset`. The search stops early at a
    `closing_cost` under `record`, leaving those operations in the decoder.
    """
    length, steps, state = len(lifts.block), 0, decoder.state
    if progress[MEMBER] == 0:
        unroll(lifts, plan, repair)
    while progress[MEMBER] < population.lifetime and steps < BURST:
        row = progress[MEMBER] % (2 * population.size)
        order = population.genes[row]
        if progress[STAGE] == UNBORN:
            breed(population, progress[MEMBER], random)
            progress[STAGE] = BORN
        restore_crane_order(lifts, plan, order, repair)
        moved = restore_cluster_order(lifts, plan, order, repair)
        steps += 4 * length + plan.blocker.size + 6 * moved
        if moved:
            continue
        if is_duplicate(population, row) and progress[STAGE] == BORN:
            mutate(order, random)
            progress[STAGE] = MUTATED
            continue
        copy(decoder.opening, state.whole)
        progress[OPERATIONS] = decode_lifts(
            quay, lifts, plan, state, order, decoder.by_rule_b, decoder.operations
        )
        cost = closing_cost(quay, lifts, plan, state)
        population.cost[row] = cost + offset
        progress[MEMBER], progress[STAGE] = progress[MEMBER] + 1, UNBORN
        steps += length * (40 + len(state.vehicle_free)) + len(state.whole) + 4 * population.size
        if cost < progress[BEST_COST]:
            progress[BEST_COST], progress[SHIPS_COST] = cost, ships_cost(quay, state.cluster_end)
        if cost < record:
            break
    return steps


@inlined
def unroll(lifts: LiftTable, plan: Plan, repair: Repair) -> None:
    """Turn each crane's clusters into its sequence of lifts."""
    for cluster, crane in enumerate(plan.crane):
        stop = lifts.first_lift[cluster + 1]
        for lift in range(lifts.first_lift[cluster], stop):
            repair.crane[lift], repair.following[lift] = crane, lift + 1
        if plan.following[cluster] != NOBODY:
            repair.following[stop - 1] = lifts.first_lift[plan.following[cluster]]


@inlined
def restore_crane_order(lifts: LiftTable, plan: Plan, order: Ints, repair: Repair) -> None:
    """Put each crane's lifts, within the positions that they occupy, into that crane's order."""
    for crane, cluster in enumerate(plan.first):
        repair.due[crane] = NOBODY if cluster == NOBODY else lifts.first_lift[cluster]
    for position in range(len(order)):
        crane = repair.crane[order[position]]
        lift = repair.due[crane]
        order[position], repair.position[lift] = lift, position
        repair.due[crane] = repair.following[lift]


@inlined
def restore_cluster_order(lifts: LiftTable, plan: Plan, order: Ints, repair: Repair) -> int:
    """Do the same for each cluster and those that it waits for. Returns the lifts moved."""
    first_lift, position, moved = lifts.first_lift, repair.position, 0
    for cluster in plan.order:
        for earlier in plan.blocker[cluster]:
            if earlier == NOBODY:
                continue
            if position[first_lift[earlier + 1] - 1] > position[first_lift[cluster]]:
                moved += _put_before(first_lift, earlier, cluster, order, position, repair.merged)
    return moved


@inlined
def _put_before(
    first_lift: Ints, earlier: int, later: int, order: Ints, position: Ints, merged: Ints
) -> int:
    """Share out two clusters' positions, each already ascending, so that one comes first."""
    one, one_stop = first_lift[earlier], first_lift[earlier + 1]
    other, other_stop = first_lift[later], first_lift[later + 1]
    size = one_stop - one
    count = size + other_stop - other
    for index in range(count):
        if other == other_stop or (one < one_stop and position[one] < position[other]):
            merged[index], one = position[one], one + 1
        else:
            merged[index], other = position[other], other + 1
    for index in range(count):
        lift = first_lift[earlier] + index if index < size else first_lift[later] + index - size
        order[merged[index]], position[lift] = lift, merged[index]
    return count
