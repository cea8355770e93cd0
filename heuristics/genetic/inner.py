"""The inner layer: permutations of lifts for one crane plan, their repair and their decoding."""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.operations import (
    DIRECT,
    TRIP,
    YARD,
    MachineState,
    blank_operations,
    closing_cost,
    free_rack,
    opening_state,
    operation,
    trip,
    yard_move,
)
from heuristics.cranes.cost import ships_cost
from heuristics.cranes.plans import NEVER, NOBODY, Plan
from heuristics.genetic.population import Population, breed, is_duplicate, mutate
from heuristics.kernels.compiled import by_reference, copy, inlined, kernel
from heuristics.kernels.randomness import Random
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
    """Each quay crane's lifts in its order, and scratch space to repair a chromosome."""

    crane: Ints  # [lift]
    following: Ints  # [lift] the next one of its crane
    due: Ints  # [crane] its next lift to be put in place
    position: Ints  # [lift] in the chromosome
    merged: Ints  # the positions that two clusters occupy


@by_reference
class Decoder(NamedTuple):
    """The vehicle rule, and scratch space to decode a chromosome into operations."""

    by_rule_b: bool
    opening: Ints
    state: MachineState
    operations: Ints


def new_repair(tables: Tables) -> Repair:
    lifts, cranes = len(tables.lifts.block), len(tables.quay.crane_ready)
    return Repair(*(np.zeros(size, np.int64) for size in (lifts, lifts, cranes, lifts, lifts)))


def new_decoder(tables: Tables, vehicle_rule: str) -> Decoder:
    state = opening_state(tables)
    return Decoder(vehicle_rule == "b", state.buffer.copy(), state, blank_operations(tables.lifts))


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
    to_beat: int,
) -> int:
    """Carry the search on from its `progress` for a burst, and return the steps taken.

    A member's fitness goes by its `closing_cost` plus the `offset`. The search stops early at a
    `closing_cost` under `to_beat`, leaving those operations in the decoder.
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
        copy(decoder.opening, state.buffer)
        progress[OPERATIONS] = decode_lifts(
            quay, lifts, plan, state, order, decoder.by_rule_b, decoder.operations
        )
        cost = closing_cost(quay, lifts, plan, state)
        population.cost[row] = cost + offset
        progress[MEMBER], progress[STAGE] = progress[MEMBER] + 1, UNBORN
        steps += length * (40 + len(state.vehicle_free)) + len(state.buffer) + 4 * population.size
        if cost < progress[BEST_COST]:
            progress[BEST_COST], progress[SHIPS_COST] = cost, ships_cost(quay, state.cluster_end)
        if cost < to_beat:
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


@inlined
def decode_lifts(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: MachineState,
    order: Ints,
    by_rule_b: bool,
    operations: Ints,
) -> int:
    """Do the operations of a repaired order from a new state. Returns how many they are.

    A lift goes by way of a rack, waiting for one if need be, unless its block has none to offer.
    """
    free, place, count = state.vehicle_free, state.vehicle_place, 0
    for lift in order:
        legs = lifts.empty_drive[:, lifts.origin[lift]]
        vehicle = rule_b(free, place, legs) if by_rule_b else rule_a(free, place, legs)
        first = count
        if lifts.staged[lift]:
            operations[count] = operation(lift, vehicle, TRIP)
        elif free_rack(state, lifts.block[lift], 0)[0] == NOBODY:
            operations[count] = operation(lift, vehicle, DIRECT)
        else:
            operations[count + lifts.is_load[lift]] = operation(lift, vehicle, TRIP)
            operations[count + 1 - lifts.is_load[lift]] = operation(lift, 0, YARD)
            count += 1
        count += 1
        for packed in operations[first:count]:
            if packed & TRIP:
                trip(quay, lifts, plan, state, packed)
            else:
                yard_move(quay, lifts, state, lift)
    return count


@inlined
def rule_a(free: Ints, place: Ints, legs: Ints) -> int:
    """The vehicle that is free earliest; on a tie the nearest. `legs` is by place."""
    best, earliest = 0, free[0]
    for vehicle in range(1, len(free)):
        if free[vehicle] == earliest and legs[place[vehicle]] < legs[place[best]]:
            best = vehicle
        best = vehicle if free[vehicle] < earliest else best
        earliest = min(earliest, free[vehicle])
    return best


@inlined
def rule_b(free: Ints, place: Ints, legs: Ints) -> int:
    """Of the two nearest vehicles, the first to arrive. Equally near ones rank by when free."""
    nearest = second = (NEVER, NEVER, 0)
    for vehicle in range(len(free)):
        leg, time = legs[place[vehicle]], free[vehicle]
        if leg < nearest[0] or (leg == nearest[0] and time < nearest[1]):
            nearest, second = (leg, time, vehicle), nearest
        elif leg < second[0] or (leg == second[0] and time < second[1]):
            second = (leg, time, vehicle)
    return second[2] if second[0] + second[1] < nearest[0] + nearest[1] else nearest[2]
