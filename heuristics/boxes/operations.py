"""The state of all machines, and the operations by which every search times a lift.

A lift takes a TRIP by a vehicle and a YARD move by a yard crane, with a rack between them, or one
DIRECT operation that is both. A staged lift takes a trip alone. Every machine serves its operations
in the order of a list, each as early as it can. An operation is packed into one integer, so that
lists are cheap to copy.
"""

from typing import NamedTuple

import numpy as np

from heuristics.cranes.cost import finish_cost, route_cost
from heuristics.cranes.plans import NEVER, NOBODY, Plan, cluster_opens, first_fit
from heuristics.kernels.compiled import (
    brief_kernel,
    by_reference,
    constant,
    helper,
    in_one_buffer,
    inlined,
)
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.timetable import Timetable
from instances.arrays.types import Floats, Ints
from instances.model.geometry import travel_seconds

TRIP, YARD, DIRECT = constant(1), constant(2), constant(3)

MOST_RACKS = 12
"""A block's racks beyond these go unused: they would slow every step and hardly ever help."""

LARGEST_SCORE, NO_RANK = 2**46, 2**63 - 1
"""The highest score that `ranked` takes, and a rank above all that it returns."""

leg_seconds = inlined(travel_seconds)


@by_reference
class MachineState(NamedTuple):
    """Where every machine stands, and when it is free, after some of a call's operations."""

    buffer: Ints  # holds all the other arrays
    travel_cost: Ints  # [0] of vehicles and yard cranes so far
    next_lift: Ints  # [crane] NOBODY once it has finished
    crane_free: Ints  # [crane] 0 until it has worked
    vehicle_free: Ints  # [vehicle]
    vehicle_place: Ints  # [vehicle]
    yard_free: Ints  # [block]
    yard_depth: Floats  # [block]
    rack_lift: Ints  # [block, rack] NOBODY if it is empty
    rack_time: Ints  # [block, rack] since when it is empty, or its lift can be taken
    spare_room: Ints  # [block] the room that no discharge has taken or holds; see `blocks`
    cluster_end: Ints  # [cluster] 0 until it has ended


def usable_racks(lifts: LiftTable) -> Ints:
    """How many racks of each block the searches use. Those taken at the start are among them."""
    taken = np.concatenate([lifts.block[lifts.staged], lifts.held_block])
    most = max(MOST_RACKS, np.bincount(taken).max(initial=0))
    return np.minimum(lifts.racks, most)


def opening_state(tables: Tables) -> MachineState:
    """The state before any operation, but for what depends on the plan."""
    quay, lifts, racks = tables.quay, tables.lifts, usable_racks(tables.lifts)
    is_usable = np.arange(racks.max(initial=0)) < racks[:, None]
    held = np.bincount(lifts.block, tables.choices.discharged, len(racks))
    state = MachineState(
        buffer=np.zeros(0, dtype=np.int64),
        travel_cost=np.zeros(1, dtype=np.int64),
        next_lift=np.zeros_like(quay.crane_ready),
        crane_free=np.zeros_like(quay.crane_ready),
        vehicle_free=lifts.vehicle_ready,
        vehicle_place=lifts.vehicle_start,
        yard_free=lifts.block_ready,
        yard_depth=lifts.block_start,
        rack_lift=np.full(is_usable.shape, NOBODY),
        rack_time=np.where(is_usable, 0, NEVER),
        spare_room=tables.choices.room - held.astype(np.int64),
        cluster_end=np.zeros_like(quay.work),
    )
    state, taken = MachineState._make(in_one_buffer(*state[1:])), np.zeros_like(racks)
    for lift in np.flatnonzero(lifts.staged):
        block = lifts.block[lift]
        state.rack_lift[block, taken[block]] = lift
        state.rack_time[block, taken[block]] = lifts.staged_from[lift]
        taken[block] += 1
    for block, until in zip(lifts.held_block, lifts.held_until, strict=True):
        state.rack_time[block, taken[block]] = until
        taken[block] += 1
    return state


def new_state(tables: Tables, plan: Plan) -> MachineState:
    """The state before any operation of a plan."""
    state = opening_state(tables)
    state.next_lift[:] = np.append(tables.lifts.first_lift, NOBODY)[plan.first]
    return state


@inlined
def ranked(score: int, index: int) -> int:
    """A score and an index in one number, so that `min` finds the best index without a branch.

    The processor cannot foresee such branches, and they would take most of a kernel's time.
    """
    return score << 16 | index


@inlined
def index_of(rank: int) -> int:
    """The index that `ranked` has packed."""
    return rank & 0xFFFF


@inlined
def operation(lift: int, vehicle: int, kind: int) -> int:
    """An operation, packed into one integer. A yard move has vehicle 0."""
    return lift << 16 | vehicle << 2 | kind


@inlined
def lift_of(packed: int) -> int:
    return packed >> 16


@inlined
def vehicle_of(packed: int) -> int:
    return packed >> 2 & 0x3FFF


def blank_operations(lifts: LiftTable) -> Ints:
    """An array that can hold all of a call's operations."""
    return np.zeros(2 * len(lifts.block), dtype=np.int64)


def packed_operations(lift: Ints, vehicle: Ints, kind: Ints) -> Ints:
    """`operation` for arrays. A yard move has no vehicle."""
    return lift << 16 | (kind & TRIP) * vehicle << 2 | kind


def lifts_in(operations: Ints) -> Ints:
    """`lift_of` for arrays."""
    return operations >> 16


def with_lifts(operations: Ints, numbers: Ints) -> Ints:
    """The operations with each lift replaced by `numbers[lift]`."""
    return numbers[lifts_in(operations)] << 16 | operations & 0xFFFF


def with_vehicles(operations: Ints, numbers: Ints) -> Ints:
    """The operations with each trip's vehicle replaced by `numbers[vehicle]`."""
    vehicles = numbers[operations >> 2 & 0x3FFF]
    return packed_operations(lifts_in(operations), vehicles, operations & DIRECT)


@inlined
def crane_ready(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: MachineState,
    lift: int,
    vehicle_there: int,
) -> int:
    """A lift's earliest `quay` time once a vehicle is there. NEVER or more if it is blocked."""
    cluster, lead = lifts.cluster[lift], lifts.lead[lift]
    crane = plan.crane[cluster]
    free = state.crane_free[crane]
    if lift == lifts.first_lift[cluster]:
        free = cluster_opens(quay, plan, state.cluster_end, cluster)
    begins = max(free, vehicle_there - lead)
    return first_fit(quay.breaks[crane], begins, lead + lifts.trail[lift]) + lead


@inlined
def gantry(lifts: LiftTable, origin: float, destination: float) -> int:
    """A yard crane's empty travel between two depths."""
    return leg_seconds(origin - destination, lifts.gantry_speed)


@inlined
def yard_ready(lifts: LiftTable, state: MachineState, lift: int) -> tuple[int, int]:
    """The earliest `yard_crane` time that its yard crane allows a lift, and the empty leg."""
    block = lifts.block[lift]
    leg = gantry(lifts, state.yard_depth[block], lifts.yard_origin[lift])
    return state.yard_free[block] + leg + lifts.yard_lead[lift], leg


@inlined
def free_rack(state: MachineState, block: int, wanted: int) -> tuple[int, int]:
    """The empty rack that can be used soonest from `wanted`, and when. NEVER if all are full.

    Of those that are free by then, it is the one freed last, which spares the others.
    """
    least = NO_RANK
    for rack in range(state.rack_lift.shape[1]):
        late = state.rack_time[block, rack] - wanted
        score = min(-late if late <= 0 else LARGEST_SCORE // 2 + late, LARGEST_SCORE)
        least = min(least, ranked(score, rack) | NO_RANK * (state.rack_lift[block, rack] != NOBODY))
    if least >= ranked(LARGEST_SCORE, 0):
        return NOBODY, NEVER
    return index_of(least), max(wanted, state.rack_time[block, index_of(least)])


@inlined
def rack_of(state: MachineState, block: int, lift: int) -> int:
    """The rack on which a lift stands, or NOBODY."""
    found = NOBODY
    for rack in range(state.rack_lift.shape[1]):
        found += (rack + 1) * (state.rack_lift[block, rack] == lift)
    return found


@inlined
def _use_rack(
    state: MachineState, block: int, lift: int, puts: bool, ready: int, seconds: int
) -> int:
    """Put a lift on a rack or take it off. Returns when that begins, or NEVER if it cannot."""
    rack = free_rack(state, block, ready)[0] if puts else rack_of(state, block, lift)
    if rack == NOBODY:
        return NEVER
    time = max(ready, state.rack_time[block, rack])
    state.rack_lift[block, rack] = lift if puts else NOBODY
    state.rack_time[block, rack] = time + seconds
    return time


@inlined
def _yard_crane_leaves(
    quay: QuayTables, lifts: LiftTable, state: MachineState, lift: int, handover: int, leg: int
) -> None:
    block = lifts.block[lift]
    state.yard_free[block] = handover + lifts.yard_trail[lift]
    state.yard_depth[block] = lifts.yard_destination[lift]
    state.travel_cost[0] += quay.prices.yard_travel * (leg + lifts.yard_travel[lift])


@inlined
def yard_move(quay: QuayTables, lifts: LiftTable, state: MachineState, lift: int) -> int:
    """Move a lift between its slot and a rack. Returns its `yard_crane` time, or NEVER."""
    ready, leg = yard_ready(lifts, state, lift)
    block, seconds = lifts.block[lift], lifts.yard_handover[lift]
    time = _use_rack(state, block, lift, lifts.is_load[lift], ready, seconds)
    _yard_crane_leaves(quay, lifts, state, lift, time, leg)
    return time


@inlined
def trip(
    quay: QuayTables, lifts: LiftTable, plan: Plan, state: MachineState, packed: int
) -> tuple[int, int]:
    """Carry a lift. Returns its `quay` and `vehicle_yard` times, or NEVER and beyond."""
    lift, vehicle = lift_of(packed), vehicle_of(packed)
    is_load, drive = lifts.is_load[lift], lifts.drive[lift]
    leg = lifts.empty_drive[state.vehicle_place[vehicle], lifts.origin[lift]]
    at_quay = at_yard = state.vehicle_free[vehicle] + leg
    if not is_load:
        at_quay = crane_ready(quay, lifts, plan, state, lift, at_quay)
        at_yard = at_quay + lifts.quay_handover + drive
    if packed & YARD:
        ready, gantry_leg = yard_ready(lifts, state, lift)
        at_yard, stay = max(at_yard, ready), lifts.yard_handover[lift]
        _yard_crane_leaves(quay, lifts, state, lift, at_yard, gantry_leg)
    else:
        stay = lifts.rack_handover
        at_yard = _use_rack(state, lifts.block[lift], lift, not is_load, at_yard, stay)
    if is_load:
        at_quay = crane_ready(quay, lifts, plan, state, lift, at_yard + stay + drive)
    state.vehicle_free[vehicle] = at_quay + lifts.quay_handover if is_load else at_yard + stay
    state.vehicle_place[vehicle] = lifts.destination[lift]
    state.travel_cost[0] += quay.prices.vehicle_travel * (leg + drive)
    _quay_crane_goes_on(lifts, plan, state, lift, at_quay)
    return at_quay, at_yard


@inlined
def _quay_crane_goes_on(
    lifts: LiftTable, plan: Plan, state: MachineState, lift: int, quay: int
) -> None:
    cluster = lifts.cluster[lift]
    crane = plan.crane[cluster]
    state.crane_free[crane] = quay + lifts.trail[lift]
    state.next_lift[crane] = lift_after(lifts, plan, lift)
    if lift + 1 == lifts.first_lift[cluster + 1]:
        state.cluster_end[cluster] = state.crane_free[crane]


@inlined
def lift_after(lifts: LiftTable, plan: Plan, lift: int) -> int:
    """The next lift of the same quay crane, or NOBODY."""
    cluster = lifts.cluster[lift]
    if lift + 1 < lifts.first_lift[cluster + 1]:
        return lift + 1
    following = plan.following[cluster]
    return NOBODY if following == NOBODY else lifts.first_lift[following]


@helper
def perform(
    quay: QuayTables, lifts: LiftTable, plan: Plan, state: MachineState, operations: Ints
) -> bool:
    """Do operations that keep each crane's order. False if one finds no rack or is blocked."""
    for packed in operations:
        if packed & TRIP:
            if max(trip(quay, lifts, plan, state, packed)) >= NEVER:
                return False
        elif yard_move(quay, lifts, state, lift_of(packed)) >= NEVER:
            return False
    return True


@inlined
def way_home(lifts: LiftTable, state: MachineState, vehicle: int) -> int:
    """A vehicle's last empty drive. One that was never used stays where it is."""
    if state.vehicle_free[vehicle] == lifts.vehicle_ready[vehicle]:
        return 0
    return lifts.empty_drive[state.vehicle_place[vehicle], lifts.vehicle_home[vehicle]]


@helper
def closing_cost(quay: QuayTables, lifts: LiftTable, plan: Plan, state: MachineState) -> int:
    """The whole cost, less the plan's `route_cost`, once every lift is done."""
    cost = state.travel_cost[0] + finish_cost(quay, plan, state.cluster_end, state.crane_free)
    for vehicle in range(len(state.vehicle_free)):
        cost += quay.prices.vehicle_travel * way_home(lifts, state, vehicle)
    for block, depth in enumerate(state.yard_depth):
        if state.yard_free[block] > lifts.block_ready[block]:
            cost += quay.prices.yard_travel * gantry(lifts, depth, 0.0)
    return cost


@brief_kernel
def record_times(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: MachineState,
    operations: Ints,
    times: Timetable,
) -> int:
    """Do operations and write down their times. Returns NEVER if one cannot be done.

    Otherwise it returns the cost, which means something once all of a call's have been done.
    """
    for packed in operations:
        lift = lift_of(packed)
        if packed & TRIP:
            times.vehicle[lift] = vehicle_of(packed)
            times.quay[lift], times.vehicle_yard[lift] = trip(quay, lifts, plan, state, packed)
            if packed & YARD:
                times.yard_crane[lift] = times.vehicle_yard[lift]
        else:
            times.yard_crane[lift] = yard_move(quay, lifts, state, lift)
        if max(times.quay[lift], times.vehicle_yard[lift], times.yard_crane[lift]) >= NEVER:
            return NEVER
    for cluster, crane in enumerate(plan.crane):
        first = lifts.first_lift[cluster]
        times.crane[cluster], times.end[cluster] = crane, state.cluster_end[cluster]
        times.start[cluster] = times.quay[first] - lifts.lead[first]
    return route_cost(quay, plan) + closing_cost(quay, lifts, plan, state)


@inlined
def yard_tied(quay: QuayTables, lifts: LiftTable, plan: Plan, lift: int, other_lift: int) -> bool:
    """Whether B7 or a connection (B11) fixes the order in which a yard crane handles two lifts."""
    in_order = lifts.strict_order or (lifts.connected[lift] and lifts.connected[other_lift])
    if not in_order or lifts.block[lift] != lifts.block[other_lift]:
        return False
    one, other = lifts.cluster[lift], lifts.cluster[other_lift]
    listed = quay.precedes[one, other] or quay.precedes[other, one]
    return listed or plan.crane[one] == plan.crane[other]
