"""The dispatcher: rules of thumb that serve a plan's lifts, fast enough to judge plans by.

Each crane's next lift has a *turn*, which is about when it is due at its block, and the earliest
turn is served first. Discharged boxes stay on their racks until the rack is needed or the yard
crane would idle, so that loads are fetched ahead of them.
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.blocks import BlockChoice, choose_block, new_block_choice, send_to
from heuristics.boxes.operations import (
    DIRECT,
    LARGEST_SCORE,
    NO_RANK,
    TRIP,
    YARD,
    MachineState,
    blank_operations,
    crane_ready,
    free_rack,
    gantry,
    index_of,
    new_state,
    operation,
    ranked,
    trip,
    yard_move,
    yard_ready,
    yard_tied,
)
from heuristics.cranes.plans import NEVER, NOBODY, Plan
from heuristics.kernels.compiled import brief_kernel, by_reference, constant, helper, inlined
from heuristics.parameters import DispatchRules
from instances.arrays.choices import with_blocks
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Ints

ALREADY = constant(0)
"""The time of a vehicle that is there whenever it is wanted."""


@by_reference
class Dispatcher(NamedTuple):
    """The rules to go by, and the operations that are listed so far: `operations[:size[0]]`."""

    rules: DispatchRules
    lifts: LiftTable  # its own copy, into which it writes the blocks that it chooses
    choice: BlockChoice
    turns: Ints  # [crane] when its next lift gets its turn
    operations: Ints
    size: Ints


def new_dispatcher(tables: Tables, rules: DispatchRules) -> Dispatcher:
    turns, size = np.zeros_like(tables.quay.crane_ready), np.zeros(1, dtype=np.int64)
    lifts = with_blocks(tables, tables.lifts.block.copy()).lifts
    choice = new_block_choice(tables, rules.blocks)
    return Dispatcher(rules, lifts, choice, turns, blank_operations(lifts), size)


def dispatch(tables: Tables, plan: Plan, rules: DispatchRules) -> tuple[Tables, Ints]:
    """The tables with the blocks that are chosen, and the operations that serve every lift."""
    dispatcher = new_dispatcher(tables, rules)
    _serve_all(tables.quay, plan, new_state(tables, plan), dispatcher)
    return tables._replace(lifts=dispatcher.lifts), dispatcher.operations[: dispatcher.size[0]]


def longest_notice(dispatcher: Dispatcher) -> int:
    """The most by which a lift sways the dispatch before its crane is ready, head starts aside.

    There is no such limit if blocks are chosen, since that looks ahead along each crane's work.
    """
    lifts, rules = dispatcher.lifts, dispatcher.rules
    if dispatcher.choice.zoned.any():
        return NEVER
    return int((lifts.drive + rules.direct_notice * lifts.yard_handover).max(initial=0))


@brief_kernel
def _serve_all(quay: QuayTables, plan: Plan, state: MachineState, dispatcher: Dispatcher) -> None:
    for _ in plan.order:
        serve_stage(quay, plan, state, dispatcher)
    clear_racks(quay, state, dispatcher)


@helper
def serve_stage(quay: QuayTables, plan: Plan, state: MachineState, dispatcher: Dispatcher) -> int:
    """Serve lifts until a cluster ends. Returns the latest turn that was taken."""
    lifts, served, latest_turn = dispatcher.lifts, NOBODY, -NEVER
    while True:
        crane = _most_urgent(quay, lifts, plan, state, dispatcher, served)
        served, latest_turn = state.next_lift[crane], max(latest_turn, dispatcher.turns[crane])
        _serve(quay, lifts, plan, state, dispatcher, served)
        if state.cluster_end[lifts.cluster[served]]:
            return latest_turn


@helper
def clear_racks(quay: QuayTables, state: MachineState, dispatcher: Dispatcher) -> None:
    """Stack the discharges that are still on racks."""
    lifts = dispatcher.lifts
    for block in range(len(lifts.racks)):
        while True:
            rack = _first_waiting(lifts, state, block)
            if rack == NOBODY:
                break
            _move_in_yard(quay, lifts, state, dispatcher, state.rack_lift[block, rack])


@inlined
def resume_from(state: MachineState, dispatcher: Dispatcher) -> None:
    """Go on from a saved state. Its discharges on racks may have been sent elsewhere since."""
    dispatcher.choice.asked_at[0] = -NEVER
    for block in range(len(state.rack_lift)):
        for lift in state.rack_lift[block]:
            if lift != NOBODY and dispatcher.choice.zoned[lift]:
                send_to(dispatcher.lifts, dispatcher.choice, lift, block)


@inlined
def _most_urgent(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: MachineState,
    dispatcher: Dispatcher,
    served: int,
) -> int:
    """The crane whose next lift has the earliest turn.

    It recomputes the turns that the lift just `served` may have changed: that of the next lift of
    its cluster, and of any lift that needs the same block without racks. With NOBODY, all of them.
    """
    queue = NOBODY if served == NOBODY or lifts.racks[lifts.block[served]] else lifts.block[served]
    least, turns = NO_RANK, dispatcher.turns
    for crane in range(plan.first_crane, plan.first_crane + quay.range_size):
        lift = state.next_lift[crane]
        if lift == NOBODY:
            continue
        if served in (NOBODY, lift - 1) or lifts.block[lift] == queue:
            turns[crane] = min(_turn(quay, lifts, plan, state, dispatcher, lift), LARGEST_SCORE)
        least = min(least, ranked(turns[crane], crane))
    return index_of(least)


@inlined
def _turn(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: MachineState,
    dispatcher: Dispatcher,
    lift: int,
) -> int:
    """When a lift gets its turn, which is about when it is due at its block."""
    ready = (
        crane_ready(quay, lifts, plan, state, lift, ALREADY) - plan.head_start[lifts.cluster[lift]]
    )
    if dispatcher.choice.zoned[lift]:
        return ready + dispatcher.choice.given_drive[lift]
    rules = dispatcher.rules
    has_racks, handover = lifts.racks[lifts.block[lift]] > 0, lifts.yard_handover[lift]
    if lifts.is_load[lift]:
        return ready - lifts.drive[lift] - handover * (1 if has_racks else rules.direct_notice)
    yard_free, leg = yard_ready(lifts, state, lift)
    arrives = ready + lifts.drive[lift]
    queueing = 0 if has_racks else yard_free - arrives - rules.short_queue * handover
    return arrives + leg + int(rules.queue_share * max(0, queueing))


@inlined
def _serve(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: MachineState,
    dispatcher: Dispatcher,
    lift: int,
) -> None:
    """Do a lift's trip and the yard moves that it needs first."""
    wanted = crane_ready(quay, lifts, plan, state, lift, ALREADY)  # a vehicle should take it then
    if dispatcher.choice.zoned[lift]:
        choose_block(lifts, plan, state, dispatcher.choice, dispatcher.turns, lift)
    block, handover, rules = lifts.block[lift], lifts.yard_handover[lift], dispatcher.rules
    arrives, kind = wanted + lifts.quay_handover + lifts.drive[lift], TRIP
    while not lifts.staged[lift]:
        rack = _first_waiting(lifts, state, block)
        if rack == NOBODY or not _goes_first(quay, lifts, plan, state, rack, lift, arrives):
            kind = TRIP if rack != NOBODY or _rack_is_near(lifts, state, lift, arrives) else DIRECT
            break
        _move_in_yard(quay, lifts, state, dispatcher, state.rack_lift[block, rack])
    if lifts.is_load[lift]:
        wanted = max(wanted - lifts.drive[lift] - lifts.rack_handover, lifts.staged_from[lift])
    if lifts.is_load[lift] and not lifts.staged[lift]:
        fetched = yard_ready(lifts, state, lift)[0]
        if kind == DIRECT or fetched > wanted + handover:  # a late load saves the rack's time
            kind, wanted = DIRECT, max(wanted - rules.direct_vehicle_notice * handover, fetched)
        else:
            wanted = max(wanted, _move_in_yard(quay, lifts, state, dispatcher, lift) + handover)
    packed = operation(lift, _best_vehicle(lifts, state, rules, lift, wanted), kind)
    _append(dispatcher, packed)
    trip(quay, lifts, plan, state, packed)


@inlined
def _rack_is_near(lifts: LiftTable, state: MachineState, lift: int, arrives: int) -> bool:
    """Whether an empty rack is free by the time that the lift or its yard crane could use it."""
    free = free_rack(state, lifts.block[lift], arrives)[1]
    return free <= arrives or free <= yard_ready(lifts, state, lift)[0]


@inlined
def _move_in_yard(
    quay: QuayTables, lifts: LiftTable, state: MachineState, dispatcher: Dispatcher, lift: int
) -> int:
    """Do and list a `yard_move`, and return its time."""
    _append(dispatcher, operation(lift, 0, YARD))
    return yard_move(quay, lifts, state, lift)


@inlined
def _append(dispatcher: Dispatcher, packed: int) -> None:
    dispatcher.operations[dispatcher.size[0]] = packed
    dispatcher.size[0] += 1


@inlined
def _first_waiting(lifts: LiftTable, state: MachineState, block: int) -> int:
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
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: MachineState,
    rack: int,
    lift: int,
    arrives: int,
) -> bool:
    """Whether the discharge on a rack is stacked before a lift is served.

    Before a discharge that `arrives` then, it is if that frees a rack sooner. Before a load, it
    is if the two are tied or it hardly delays the fetching.
    """
    block = lifts.block[lift]
    waiting = state.rack_lift[block, rack]
    begins = max(yard_ready(lifts, state, waiting)[0], state.rack_time[block, rack])
    if not lifts.is_load[lift]:
        freed = begins + lifts.yard_handover[waiting]
        return free_rack(state, block, arrives)[1] > max(arrives, freed)
    for held in range(state.rack_lift.shape[1] * (lifts.strict_order | lifts.connected[lift])):
        other = state.rack_lift[block, held]
        is_discharge = other != NOBODY and not lifts.is_load[other]
        if is_discharge and yard_tied(quay, lifts, plan, other, lift):
            return True
    leg = gantry(lifts, lifts.yard_destination[waiting], lifts.yard_origin[lift])
    fetched_after = begins + lifts.yard_trail[waiting] + leg + lifts.yard_lead[lift]
    fetched_first = free_rack(state, block, yard_ready(lifts, state, lift)[0])[1]
    return fetched_after <= fetched_first + lifts.yard_handover[lift]


@inlined
def _best_vehicle(
    lifts: LiftTable, state: MachineState, rules: DispatchRules, lift: int, wanted: int
) -> int:
    """The vehicle that is near and can be there closest to the `wanted` time."""
    is_load, origin, least = lifts.is_load[lift], lifts.origin[lift], NO_RANK
    earliness = rules.early_for_load if is_load else rules.early_for_discharge
    for vehicle in range(len(state.vehicle_free)):
        leg = lifts.empty_drive[state.vehicle_place[vehicle], origin]
        late = state.vehicle_free[vehicle] + leg - wanted
        score = rules.driving * leg + rules.lateness * max(late, 0)
        least = min(least, ranked(score + earliness * max(-late, 0), vehicle))
    return index_of(least)
