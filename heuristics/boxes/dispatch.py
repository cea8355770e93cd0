"""The dispatcher: from a crane plan to operations, lift by lift, fast enough to judge plans by.

The crane that needs a vehicle soonest is served first. Discharged boxes stay on their racks until
the rack is needed or the yard crane would idle, so that loads are fetched ahead of them.
"""

import numpy as np

from heuristics.boxes.operations import (
    DIRECT,
    TRIP,
    YARD,
    crane_ready,
    free_rack,
    gantry,
    operation,
    trip,
    yard_move,
    yard_ready,
    yard_tied,
)
from heuristics.boxes.state import State
from heuristics.cranes.plans import NEVER, NOBODY, Plan
from heuristics.kernels.compiled import inlined, kernel
from heuristics.parameters import DISPATCHING
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables
from instances.arrays.types import Ints


@kernel
def dispatch(
    quay: QuayTables, lifts: LiftTable, plan: Plan, state: State, turns: Ints, operations: Ints
) -> int:
    """Serve every lift from a new state. Returns how many `operations` that takes.

    `turns` is room for the time at which each crane's next lift gets its turn.
    """
    count, crane = 0, NOBODY
    for _ in range(len(lifts.block)):
        crane = _most_urgent(quay, lifts, plan, state, turns, crane)
        lift = state.next_lift[crane]
        count += _serve(quay, lifts, plan, state, lift, operations[count:])
        if state.cluster_end[lifts.cluster[lift]]:
            crane = NOBODY  # other cranes may have been waiting for this cluster
    for block in range(len(lifts.racks)):
        count += _stack_before(quay, lifts, plan, state, block, NOBODY, NEVER, operations[count:])
    return count


@inlined
def _most_urgent(
    quay: QuayTables, lifts: LiftTable, plan: Plan, state: State, turns: Ints, served: int
) -> int:
    """The crane whose next lift has the earliest turn.

    It recomputes the turn of the crane that was just `served` or, with NOBODY, of every crane.
    """
    urgent, soonest = NOBODY, NEVER // 2
    for crane in range(plan.gang, plan.gang + quay.gang_size):
        lift = state.next_lift[crane]
        if lift == NOBODY:
            continue
        if served in (crane, NOBODY):
            turns[crane] = crane_ready(quay, lifts, plan, state, lift) - _notice(lifts, plan, lift)
        if turns[crane] < soonest:
            urgent, soonest = crane, turns[crane]
    return urgent


@inlined
def _notice(lifts: LiftTable, plan: Plan, lift: int) -> int:
    """How long before its crane is ready a lift gets its turn. Loads have to be fetched first."""
    has_racks = lifts.racks[lifts.block[lift]] > 0
    handovers = DISPATCHING.rack_notice if has_racks else DISPATCHING.direct_notice
    fetching = lifts.drive[lift] + handovers * lifts.yard_handover[lift]
    return plan.haste[lifts.cluster[lift]] + lifts.is_load[lift] * fetching


@inlined
def _serve(
    quay: QuayTables, lifts: LiftTable, plan: Plan, state: State, lift: int, operations: Ints
) -> int:
    """Do a lift's trip and the yard moves that it needs first. Returns how many those are."""
    block, is_load = lifts.block[lift], lifts.is_load[lift]
    wanted = crane_ready(quay, lifts, plan, state, lift)  # when a vehicle should take it up
    kind, count = TRIP, 0
    if not lifts.staged[lift]:
        arrives = wanted + lifts.quay_handover + lifts.drive[lift]
        count = _stack_before(quay, lifts, plan, state, block, lift, arrives, operations)
        kind = TRIP if _rack_is_near(lifts, state, lift, arrives) else DIRECT
    if is_load:
        stay = lifts.rack_handover if kind == TRIP else lifts.yard_handover[lift]
        wanted -= lifts.drive[lift] + stay
        if kind == DIRECT:
            wanted = max(wanted, yard_ready(lifts, state, lift)[0])
        elif not lifts.staged[lift]:
            wanted = max(wanted, yard_move(quay, lifts, state, lift) + lifts.yard_handover[lift])
            operations[count] = operation(lift, 0, YARD)
            count += 1
    operations[count] = operation(lift, _best_vehicle(lifts, state, lift, wanted), kind)
    trip(quay, lifts, plan, state, operations[count])
    return count + 1


@inlined
def _rack_is_near(lifts: LiftTable, state: State, lift: int, arrives: int) -> bool:
    """Whether to use a rack. It is false if all are taken until after the yard crane is free."""
    block, soonest = lifts.block[lift], NEVER
    for rack in range(state.rack_lift.shape[1]):
        standing = state.rack_lift[block, rack]
        if standing == NOBODY:
            soonest = min(soonest, state.rack_time[block, rack])
        elif not lifts.is_load[standing]:
            return True  # `_stack_before` only leaves a discharge if another rack is near
        if soonest <= arrives:
            return True
    return soonest < NEVER and soonest <= yard_ready(lifts, state, lift)[0]


@inlined
def _stack_before(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: State,
    block: int,
    lift: int,
    arrives: int,
    operations: Ints,
) -> int:
    """Stack the discharges that should leave a block's racks before a lift is served.

    With NOBODY for the lift, stack them all. Returns how many `operations` that takes.
    """
    count = 0
    while True:
        rack = _first_waiting(lifts, plan, state, block)
        if rack == NOBODY:
            return count
        if lift != NOBODY and not _goes_first(quay, lifts, plan, state, rack, lift, arrives):
            return count
        operations[count] = operation(state.rack_lift[block, rack], 0, YARD)
        yard_move(quay, lifts, state, state.rack_lift[block, rack])
        count += 1


@inlined
def _first_waiting(lifts: LiftTable, plan: Plan, state: State, block: int) -> int:
    """The rack whose discharge is next to be stacked: the oldest, or the first by B7."""
    first, least = NOBODY, (NEVER, NEVER)
    for rack in range(state.rack_lift.shape[1]):
        lift = state.rack_lift[block, rack]
        if lift != NOBODY and not lifts.is_load[lift]:
            age = plan.start[lifts.cluster[lift]]
            key = (age if lifts.strict_order else state.rack_time[block, rack], lift)
            if key < least:
                first, least = rack, key
    return first


@inlined
def _goes_first(
    quay: QuayTables, lifts: LiftTable, plan: Plan, state: State, rack: int, lift: int, arrives: int
) -> bool:
    """Whether the discharge on a rack is stacked before a lift is served.

    Before a discharge that `arrives` then, it is if that frees a rack sooner. Before a load, it
    is if B7 demands it or it hardly delays the fetching.
    """
    block = lifts.block[lift]
    waiting = state.rack_lift[block, rack]
    begins = max(yard_ready(lifts, state, waiting)[0], state.rack_time[block, rack])
    if not lifts.is_load[lift]:
        freed = begins + lifts.yard_handover[waiting]
        return free_rack(state, block, arrives)[1] > max(arrives, freed)
    for held in range(state.rack_lift.shape[1] * lifts.strict_order):
        other = state.rack_lift[block, held]
        is_discharge = other != NOBODY and not lifts.is_load[other]
        if is_discharge and yard_tied(quay, lifts, plan, other, lift):
            return True
    leg = gantry(lifts, lifts.yard_destination[waiting], lifts.yard_origin[lift])
    fetched_after = begins + lifts.yard_trail[waiting] + leg + lifts.yard_lead[lift]
    fetched_first = free_rack(state, block, yard_ready(lifts, state, lift)[0])[1]
    return fetched_after <= fetched_first + lifts.yard_handover[lift]


@inlined
def _best_vehicle(lifts: LiftTable, state: State, lift: int, wanted: int) -> int:
    """The vehicle that is near and can be there closest to the `wanted` time."""
    best, least, origin = 0, np.inf, lifts.origin[lift]
    for vehicle, free in enumerate(state.vehicle_free):
        leg = lifts.empty_drive[state.vehicle_place[vehicle], origin]
        late = free + leg - wanted
        weight = DISPATCHING.lateness_weight if late > 0 else DISPATCHING.idleness_weight
        if leg + late * weight < least:
            best, least = vehicle, leg + late * weight
    return best
