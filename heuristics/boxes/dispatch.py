"""The dispatcher: rules of thumb that serve a plan's lifts, fast enough to judge plans by.

Each crane's next lift has a *turn*, which is about when it is due at its block, and the earliest
turn is served first. Discharged boxes stay on their racks until the rack is needed or the yard
crane would idle, so that loads are fetched ahead of them.

A late load stops a quay crane, while a discharge that waits only holds a vehicle. So the more time
the vehicles have to spare, the further loads go ahead of discharges at a busy yard crane.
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
    rack_of,
    ranked,
    trip,
    yard_move,
    yard_ready,
    yard_tied,
)
from heuristics.boxes.outlook import Outlook, look_ahead, new_outlook, next_load
from heuristics.cranes.plans import NEVER, NOBODY, Plan
from heuristics.kernels.compiled import brief_kernel, by_reference, constant, helper, inlined
from heuristics.parameters import DispatchRules
from instances.arrays.choices import with_blocks
from instances.arrays.lifts import LiftTable, seconds_of_work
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
    outlook: Outlook
    spare: int  # see `_spare_seconds`
    turns: Ints  # [crane] when its next lift gets its turn
    operations: Ints
    size: Ints


def new_dispatcher(tables: Tables, rules: DispatchRules) -> Dispatcher:
    turns, size = np.zeros_like(tables.quay.crane_ready), np.zeros(1, dtype=np.int64)
    lifts = with_blocks(tables, tables.lifts.block.copy()).lifts
    choice = new_block_choice(tables, rules.blocks)
    spare = int(np.clip(_spare_seconds(tables) - rules.reserve, 0, rules.most_spare))
    zoned = tables.choices.zoned & rules.blocks.chooses
    is_of_use = zoned.any() or (spare and lifts.racks.any())
    outlook = new_outlook(lifts, zoned, rules.look_ahead if is_of_use else 0)
    return Dispatcher(rules, lifts, choice, outlook, spare, turns, blank_operations(lifts), size)


def _spare_seconds(tables: Tables) -> float:
    """How long a vehicle could stand on each trip, with all cranes at work and none waiting."""
    lifts = tables.lifts
    idle = tables.quay.work.sum() / tables.quay.range_size - seconds_of_work(lifts)[-1].sum()
    return float(idle * len(lifts.vehicle_home) / max(1, len(lifts.block)))


def steps_per_lift(dispatcher: Dispatcher) -> int:
    """The effort of serving one lift, in the steps of `cooling`."""
    lifts, outlook = dispatcher.lifts, dispatcher.outlook
    choosing = int(4 * len(lifts.racks) * outlook.zoned.sum() / max(1, len(lifts.block)))
    return (60 + len(lifts.vehicle_home) + 40 * (outlook.horizon > 0) + choosing) // 8


def dispatch(tables: Tables, plan: Plan, rules: DispatchRules) -> tuple[Tables, Ints]:
    """The tables with the blocks that are chosen, and the operations that serve every lift."""
    dispatcher = new_dispatcher(tables, rules)
    _serve_all(tables.quay, plan, new_state(tables, plan), dispatcher)
    return tables._replace(lifts=dispatcher.lifts), dispatcher.operations[: dispatcher.size[0]]


def longest_notice(dispatcher: Dispatcher) -> int:
    """The most by which a crane's present or next cluster sways the dispatch before it starts.

    A head start comes on top.
    """
    lifts, rules = dispatcher.lifts, dispatcher.rules
    turn = (lifts.drive + rules.direct_notice * lifts.yard_handover).max(initial=0)
    return int(turn + rules.load_advance * dispatcher.spare) + dispatcher.outlook.soon


@brief_kernel
def _serve_all(quay: QuayTables, plan: Plan, state: MachineState, dispatcher: Dispatcher) -> None:
    for _ in plan.order:
        serve_stage(quay, plan, state, dispatcher)
    clear_racks(quay, state, dispatcher)


@helper
def serve_stage(quay: QuayTables, plan: Plan, state: MachineState, dispatcher: Dispatcher) -> int:
    """Serve lifts until a cluster ends. Returns the latest turn that was taken."""
    lifts, served, latest_turn = dispatcher.lifts, NOBODY, -NEVER
    outlook, looked = dispatcher.outlook, -NEVER
    while True:
        crane = _most_urgent(quay, lifts, plan, state, dispatcher, served)
        if 0 < dispatcher.rules.outlook_life * outlook.horizon < dispatcher.turns[crane] - looked:
            looked = dispatcher.turns[crane]
            look_ahead(lifts, plan, state, outlook, dispatcher.turns, looked)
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
    for block in range(len(state.rack_lift)):
        for lift in state.rack_lift[block]:
            if lift != NOBODY and dispatcher.outlook.zoned[lift]:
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
    its cluster, and of any lift that goes by the queue at the same block. With NOBODY, all of them.
    """
    queue = NOBODY if served == NOBODY else lifts.block[served]
    if served != NOBODY and lifts.racks[queue] and not dispatcher.spare:
        queue = NOBODY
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
    ready = crane_ready(quay, lifts, plan, state, lift, ALREADY)
    ready -= plan.head_start[lifts.cluster[lift]]
    rules, spare = dispatcher.rules, dispatcher.spare
    if dispatcher.outlook.zoned[lift]:
        return ready + dispatcher.choice.given_drive[lift]
    has_racks, handover = lifts.racks[lifts.block[lift]] > 0, lifts.yard_handover[lift]
    yard_free, leg = yard_ready(lifts, state, lift)
    if lifts.is_load[lift]:
        due = ready - lifts.drive[lift]
        if has_racks:
            return due - handover - int(min(max(0, yard_free - due), rules.load_advance * spare))
        return due - handover * rules.direct_notice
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
    if dispatcher.outlook.zoned[lift]:
        choose_block(lifts, state, dispatcher.choice, dispatcher.outlook, lift, wanted)
    block, handover, rules = lifts.block[lift], lifts.yard_handover[lift], dispatcher.rules
    arrives, kind, rack = wanted + lifts.quay_handover + lifts.drive[lift], TRIP, NOBODY
    if lifts.is_load[lift]:
        wanted -= lifts.drive[lift] + lifts.rack_handover
        rack = rack_of(state, block, lift)
    elif dispatcher.spare and not lifts.strict_order:
        _fetch_ahead(quay, lifts, plan, state, dispatcher, block)
    if rack != NOBODY:
        wanted = max(wanted, state.rack_time[block, rack])
    elif dispatcher.spare and _passes_full_racks(lifts, state, lift, wanted - rules.passing_notice):
        kind = DIRECT
    else:
        kind = _make_way(quay, lifts, plan, state, dispatcher, lift, arrives)
    if lifts.is_load[lift] and rack == NOBODY:
        fetched = yard_ready(lifts, state, lift)[0]
        if kind == DIRECT or fetched > wanted + handover:  # a late load saves the rack's time
            kind, wanted = DIRECT, max(wanted - rules.direct_vehicle_notice * handover, fetched)
        else:
            wanted = max(wanted, _move_in_yard(quay, lifts, state, dispatcher, lift) + handover)
    packed = operation(lift, _best_vehicle(lifts, state, dispatcher, lift, wanted), kind)
    _append(dispatcher, packed)
    trip(quay, lifts, plan, state, packed)


@inlined
def _make_way(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: MachineState,
    dispatcher: Dispatcher,
    lift: int,
    arrives: int,
) -> int:
    """Stack the discharges that go before a lift. Returns TRIP if it gets a rack, or DIRECT."""
    block = lifts.block[lift]
    while True:
        rack = _first_waiting(lifts, state, block)
        if rack == NOBODY:
            return TRIP if _rack_is_near(lifts, state, lift, arrives) else DIRECT
        if not _goes_first(quay, lifts, plan, state, rack, lift, arrives, dispatcher.spare):
            return TRIP
        _move_in_yard(quay, lifts, state, dispatcher, state.rack_lift[block, rack])


@inlined
def _passes_full_racks(lifts: LiftTable, state: MachineState, lift: int, due: int) -> bool:
    """Whether a load is too urgent to wait until a rack has been cleared for it."""
    if not lifts.is_load[lift] or lifts.strict_order or lifts.connected[lift]:
        return False
    block = lifts.block[lift]
    fetched = state.yard_free[block] + lifts.yard_lead[lift] + lifts.yard_handover[lift]
    return fetched > due and free_rack(state, block, due)[0] == NOBODY


@inlined
def _fetch_ahead(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: MachineState,
    dispatcher: Dispatcher,
    block: int,
) -> None:
    """Put a block's coming loads on its racks, before another discharge gets in their way.

    There is always a rack for the next: it is empty, or `_make_way` clears it.
    """
    rules, outlook = dispatcher.rules, dispatcher.outlook
    while True:
        load = next_load(lifts, plan, state, outlook, block)
        if load == NOBODY:
            return
        busy_until, loads = state.yard_free[block], 0
        for lift in state.rack_lift[block]:
            if lift != NOBODY:
                loads += lifts.is_load[lift]
                busy_until += outlook.yard_work[lift] * (not lifts.is_load[lift])
        if loads >= rules.racks_for_loads * min(lifts.racks[block], state.rack_lift.shape[1]):
            return
        if outlook.due[block, outlook.first[block]] > busy_until + rules.lead * dispatcher.spare:
            return
        _make_way(quay, lifts, plan, state, dispatcher, load, ALREADY)
        _move_in_yard(quay, lifts, state, dispatcher, load)
        outlook.first[block] += 1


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
    spare: int,
) -> bool:
    """Whether the discharge on a rack is stacked before a lift is served.

    Before a discharge that `arrives` then, it is if that frees a rack sooner. Before a load, it
    is if the two are tied or it hardly delays the fetching: the more time vehicles have to
    `spare`, the less.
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
    return fetched_after <= fetched_first + lifts.yard_handover[lift] - spare


@inlined
def _best_vehicle(
    lifts: LiftTable, state: MachineState, dispatcher: Dispatcher, lift: int, wanted: int
) -> int:
    """The vehicle that is near and can be there closest to the `wanted` time."""
    rules, origin, least = dispatcher.rules, lifts.origin[lift], NO_RANK
    earliness = rules.early_for_discharge
    if lifts.is_load[lift]:
        earliness = rules.early_for_load - int(rules.parking * dispatcher.spare)
    for vehicle in range(len(state.vehicle_free)):
        leg = lifts.empty_drive[state.vehicle_place[vehicle], origin]
        late = state.vehicle_free[vehicle] + leg - wanted
        score = rules.driving * leg + rules.lateness * max(late, 0)
        least = min(least, ranked(score + earliness * max(-late, 0), vehicle))
    return index_of(least)
