"""Random changes to a list of operations. Each concerns the first operation of the list."""

from heuristics.boxes.operations import (
    DIRECT,
    TRIP,
    YARD,
    lift_of,
    operation,
    vehicle_of,
    yard_tied,
)
from heuristics.cranes.plans import NOBODY, Plan
from heuristics.kernels.annealing import choose
from heuristics.kernels.compiled import Random, below, inlined
from heuristics.parameters import (
    ANY_VEHICLE,
    PASS_IN_BLOCK,
    SWITCH_HANDOVER,
    TRADE_VEHICLES,
)
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables
from instances.arrays.types import Ints

FEW = 4
"""A move passes up to this many operations of a block, or trades up to this many trips."""


@inlined
def change_operations(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    operations: Ints,
    count: int,
    chains: Ints,
    moves: int,
    random: Random,
) -> int:
    """Change the first `count` operations, by one of the `moves`, true to all fixed orders.

    Returns how many they are afterwards, or 0 if the move was not possible.
    """
    move = choose(random, moves)
    if move == SWITCH_HANDOVER:
        return _switch_handover(quay, lifts, plan, operations, count)
    listed = operations[:count]
    if move == PASS_IN_BLOCK or not listed[0] & TRIP:
        other = _later_in_block(lifts, listed, random)
        return count * _reorder(quay, lifts, plan, listed, other, random)
    other = _later_trip(lifts, listed, random)
    if move in (ANY_VEHICLE, TRADE_VEHICLES):
        at_random = move == ANY_VEHICLE or other == NOBODY
        vehicle = below(random, len(chains)) if at_random else vehicle_of(listed[other])
        return count * _trade_trips(listed, chains, vehicle, random)
    return count * _reorder(quay, lifts, plan, listed, other, random)


@inlined
def _later_in_block(lifts: LiftTable, operations: Ints, random: Random) -> int:
    """The position of one of the next few operations in the same block, or NOBODY."""
    lift, skip = lift_of(operations[0]), 1 + below(random, 1 + below(random, FEW))
    for position in range(1, len(operations)):
        other = lift_of(operations[position])
        skip -= lifts.block[other] == lifts.block[lift] and other != lift
        if not skip:
            return position
    return NOBODY


@inlined
def _later_trip(lifts: LiftTable, operations: Ints, random: Random) -> int:
    """The position of a trip within about one round of the fleet, or NOBODY."""
    skip = 1 + below(random, 2 + below(random, len(lifts.vehicle_home)))
    for position in range(1, len(operations)):
        skip -= operations[position] & TRIP
        if not skip:
            return position
    return NOBODY


@inlined
def _trade_trips(operations: Ints, chains: Ints, other: int, random: Random) -> bool:
    """The first trip's vehicle and another trade their next few trips, or all of them.

    If the list ends first, they also trade the chains of trips that they make after it.
    """
    own = vehicle_of(operations[0])
    trips = 1 + below(random, FEW) if below(random, 2) else len(operations) + 1
    for position, packed in enumerate(operations):
        vehicle = vehicle_of(packed)
        if trips and packed & TRIP and vehicle in (own, other):
            operations[position] = operation(
                lift_of(packed), own + other - vehicle, packed & DIRECT
            )
            trips -= 1
    if trips:
        chains[own], chains[other] = chains[other], chains[own]
    return own != other


@inlined
def _reorder(
    quay: QuayTables, lifts: LiftTable, plan: Plan, operations: Ints, other: int, random: Random
) -> bool:
    """Move the first operation behind another, or that one to the front. True if it has moved."""
    if other == NOBODY:
        return False
    source, target = (0, other) if below(random, 2) else (other, 0)
    return _move(quay, lifts, plan, operations, source, target) != source


@inlined
def _switch_handover(
    quay: QuayTables, lifts: LiftTable, plan: Plan, operations: Ints, count: int
) -> int:
    """Hand the first lift over directly instead of by rack, or the other way round."""
    lift, vehicle = lift_of(operations[0]), vehicle_of(operations[0])
    is_load = lifts.is_load[lift]
    if operations[0] & DIRECT == DIRECT:
        if not lifts.racks[lifts.block[lift]]:
            return 0
        for position in range(count, 0, -1):
            operations[position] = operations[position - 1]
        operations[int(is_load)] = operation(lift, vehicle, TRIP)
        operations[1 - is_load] = operation(lift, 0, YARD)
        return count + 1
    second = 1
    while second < count and lift_of(operations[second]) != lift:
        second += 1
    if second == count:
        return 0
    # The yard move goes next to the trip, and the two then become one operation.
    source, target = (0, second - 1) if is_load else (second, 1)
    first = _move(quay, lifts, plan, operations, source, target) - (not is_load)
    if lift_of(operations[first]) != lift_of(operations[first + 1]):
        return 0
    operations[first] |= operations[first + 1]
    for position in range(first + 1, count - 1):
        operations[position] = operations[position + 1]
    return count - 1


@inlined
def _move(
    quay: QuayTables, lifts: LiftTable, plan: Plan, operations: Ints, source: int, target: int
) -> int:
    """Move an operation towards a position, and return where it ends up.

    Operations on the way that must stay on their side of it are pushed ahead of it.
    """
    step, rear = 1 if target > source else -1, source
    for position in range(source + step, target + step, step):
        met, index = operations[position], rear
        while index != position and not _keep_order(quay, lifts, plan, operations[index], met):
            index += step
        if index == position:
            for index in range(position, rear, -step):
                operations[index] = operations[index - step]
            operations[rear] = met
            rear += step
    return rear


@inlined
def _keep_order(quay: QuayTables, lifts: LiftTable, plan: Plan, one: int, other: int) -> bool:
    """Whether two operations must keep their order."""
    lift, other_lift = lift_of(one), lift_of(other)
    same_crane = plan.crane[lifts.cluster[lift]] == plan.crane[lifts.cluster[other_lift]]
    if lift == other_lift or (one & other & TRIP and same_crane):
        return True
    return one & other & YARD != 0 and yard_tied(quay, lifts, plan, lift, other_lift)
