"""The dispatcher: from a crane plan to operations, lift by lift, fast enough to judge plans by.

Of the cranes' next lifts, the one that is due at its block soonest is served first. Discharged
boxes stay on their racks until the rack is needed or the yard crane would idle, so that loads are
fetched ahead of them.
"""

import numpy as np

from heuristics.boxes.operations import (
    DIRECT,
    TRIP,
    YARD,
    blank_operations,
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
from heuristics.kernels.compiled import (
    LARGEST_SCORE,
    NO_RANK,
    constant,
    helper,
    index_of,
    inlined,
    kernel,
    ranked,
)
from heuristics.parameters import DISPATCHING
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables
from instances.arrays.types import Ints

NONE_YET = constant(0)
"""The count of operations in an empty list."""


def dispatch(quay: QuayTables, lifts: LiftTable, plan: Plan, state: State) -> Ints:
    """Serve every lift from a new state, and return the operations."""
    operations, turns = blank_operations(lifts), np.zeros_like(plan.first)
    return operations[: _serve_all(quay, lifts, plan, state, turns, operations)]


def longest_notice(lifts: LiftTable) -> int:
    """The most by which a lift's turn comes before its crane is ready for it, haste aside."""
    return int((lifts.drive + DISPATCHING.direct_notice * lifts.yard_handover).max(initial=0))


@kernel
def _serve_all(
    quay: QuayTables, lifts: LiftTable, plan: Plan, state: State, turns: Ints, operations: Ints
) -> int:
    count = NONE_YET
    for _ in plan.order:
        count = serve_stage(quay, lifts, plan, state, turns, operations, count)[0]
    return clear_racks(quay, lifts, state, operations, count)


@helper
def serve_stage(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: State,
    turns: Ints,
    operations: Ints,
    count: int,
) -> tuple[int, int]:
    """Serve lifts until a cluster ends, and list their operations after the first `count`.

    `turns` is room for the time at which each crane's next lift gets its turn. Returns the new
    count and the latest turn that was taken.
    """
    served, latest_turn = NOBODY, -NEVER
    while True:
        crane = _most_urgent(quay, lifts, plan, state, turns, served)
        served, latest_turn = state.next_lift[crane], max(latest_turn, turns[crane])
        count = _serve(quay, lifts, plan, state, served, operations, count)
        if state.cluster_end[lifts.cluster[served]]:
            return count, latest_turn


@helper
def clear_racks(
    quay: QuayTables, lifts: LiftTable, state: State, operations: Ints, count: int
) -> int:
    """Stack the discharges that are still on racks. Returns the new count of operations."""
    for block in range(len(lifts.racks)):
        rack = _first_waiting(lifts, state, block)
        while rack != NOBODY:
            count = _stack(quay, lifts, state, state.rack_lift[block, rack], operations, count)
            rack = _first_waiting(lifts, state, block)
    return count


@inlined
def _most_urgent(
    quay: QuayTables, lifts: LiftTable, plan: Plan, state: State, turns: Ints, served: int
) -> int:
    """The crane whose next lift has the earliest turn.

    It recomputes the turns that the lift just `served` may have changed: that of the next lift of
    its cluster, and of any lift that needs the same block without racks. With NOBODY, all of them.
    """
    queue = NOBODY if served == NOBODY or lifts.racks[lifts.block[served]] else lifts.block[served]
    least = NO_RANK
    for crane in range(plan.gang, plan.gang + quay.gang_size):
        lift = state.next_lift[crane]
        if lift == NOBODY:
            continue
        if served in (NOBODY, lift - 1) or lifts.block[lift] == queue:
            turns[crane] = min(_turn(quay, lifts, plan, state, lift), LARGEST_SCORE)
        least = min(least, ranked(turns[crane], crane))
    return index_of(least)


@inlined
def _turn(quay: QuayTables, lifts: LiftTable, plan: Plan, state: State, lift: int) -> int:
    """When a lift gets its turn, which is about when it is due at its block."""
    ready = crane_ready(quay, lifts, plan, state, lift) - plan.haste[lifts.cluster[lift]]
    has_racks, handover = lifts.racks[lifts.block[lift]] > 0, lifts.yard_handover[lift]
    if lifts.is_load[lift]:
        notice = DISPATCHING.rack_notice if has_racks else DISPATCHING.direct_notice
        return ready - lifts.drive[lift] - notice * handover
    yard_free, leg = yard_ready(lifts, state, lift)
    arrives = ready + lifts.drive[lift]
    queueing = 0 if has_racks else yard_free - arrives - DISPATCHING.short_queue * handover
    return arrives + leg + int(DISPATCHING.queue_share * max(0, queueing))


@inlined
def _serve(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: State,
    lift: int,
    operations: Ints,
    count: int,
) -> int:
    """Do a lift's trip and the yard moves that it needs first. Returns the new count."""
    block, handover = lifts.block[lift], lifts.yard_handover[lift]
    wanted = crane_ready(quay, lifts, plan, state, lift)  # when a vehicle should take it up
    arrives, kind = wanted + lifts.quay_handover + lifts.drive[lift], TRIP
    while not lifts.staged[lift]:
        rack = _first_waiting(lifts, state, block)
        if rack == NOBODY or not _goes_first(quay, lifts, plan, state, rack, lift, arrives):
            kind = TRIP if rack != NOBODY or _rack_is_near(lifts, state, lift, arrives) else DIRECT
            break
        count = _stack(quay, lifts, state, state.rack_lift[block, rack], operations, count)
    if lifts.is_load[lift]:
        wanted -= lifts.drive[lift] + lifts.rack_handover
    if lifts.is_load[lift] and not lifts.staged[lift]:
        fetched = yard_ready(lifts, state, lift)[0]
        if kind == DIRECT or fetched > wanted + DISPATCHING.late_load * handover:
            kind, wanted = DIRECT, max(wanted - DISPATCHING.direct_head_start * handover, fetched)
        else:
            wanted = max(wanted, yard_move(quay, lifts, state, lift) + handover)
            operations[count] = operation(lift, 0, YARD)
            count += 1
    operations[count] = operation(lift, _best_vehicle(lifts, state, lift, wanted), kind)
    trip(quay, lifts, plan, state, operations[count])
    return count + 1


@inlined
def _rack_is_near(lifts: LiftTable, state: State, lift: int, arrives: int) -> bool:
    """Whether an empty rack is free by the time that the lift or its yard crane could use it."""
    free = free_rack(state, lifts.block[lift], arrives)[1]
    return free <= arrives or free <= yard_ready(lifts, state, lift)[0]


@inlined
def _stack(
    quay: QuayTables, lifts: LiftTable, state: State, lift: int, operations: Ints, count: int
) -> int:
    """Take a discharge from its rack to its slot. Returns the new count."""
    operations[count] = operation(lift, 0, YARD)
    yard_move(quay, lifts, state, lift)
    return count + 1


@inlined
def _first_waiting(lifts: LiftTable, state: State, block: int) -> int:
    """The rack whose discharge is next to be stacked: the oldest, or the first by B7."""
    first, least = NOBODY, (NEVER, NEVER)
    for rack in range(state.rack_lift.shape[1]):
        lift = state.rack_lift[block, rack]
        if lift != NOBODY and not lifts.is_load[lift]:
            age = state.rack_time[block, rack]
            if lifts.strict_order:
                age = state.cluster_end[lifts.cluster[lift]] or NEVER
            if (age, lift) < least:
                first, least = rack, (age, lift)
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
    is_load, origin, least = lifts.is_load[lift], lifts.origin[lift], NO_RANK
    earliness = DISPATCHING.early_for_load if is_load else DISPATCHING.early_for_discharge
    for vehicle in range(len(state.vehicle_free)):
        leg = lifts.empty_drive[state.vehicle_place[vehicle], origin]
        late = state.vehicle_free[vehicle] + leg - wanted
        score = DISPATCHING.driving * leg + DISPATCHING.lateness * max(late, 0)
        least = min(least, ranked(score + earliness * max(-late, 0), vehicle))
    return index_of(least)
