"""Decoding an inner chromosome: vehicles, yard cranes and racks take the lifts in its order."""

from heuristics.boxes.operations import DIRECT, TRIP, YARD, free_rack, operation, trip, yard_move
from heuristics.boxes.state import State
from heuristics.cranes.plans import NEVER, NOBODY, Plan
from heuristics.kernels.compiled import inlined
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables
from instances.arrays.types import Ints


@inlined
def decode_lifts(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: State,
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
