"""The terminal as a state that a list of operations moves on, each as early as it can be.

A box takes a TRIP by a vehicle and a LIFT by a yard crane, with a rack between them, or one DIRECT
operation that is both. Every machine serves its operations in list order. An operation is packed
into one integer, so that lists are cheap to copy.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from heuristics.cranes.plans import NEVER, NOBODY, Plan, finish_cost, separation
from heuristics.kernels.compiled import constant, inlined, kernel, leg_seconds
from instances.arrays.tables import NO_CONFLICT, BoxTables, Ints, QuayTables, Tables
from instances.arrays.timetable import Timetable

TRIP, LIFT, DIRECT = constant(1), constant(2), constant(3)
MOST_RACKS = 12
"""Racks beyond these go unused: they would slow every step and hardly ever help."""


@inlined
def operation(box: int, vehicle: int, kind: int) -> int:
    return box << 16 | vehicle << 2 | kind


@inlined
def box_of(packed: int) -> int:
    return packed >> 16


@inlined
def vehicle_of(packed: int) -> int:
    return packed >> 2 & 0x3FFF


def with_boxes(work: Ints, numbers: Ints) -> Ints:
    """The operations with each box replaced by `numbers[box]`."""
    return numbers[work >> 16] << 16 | work & 0xFFFF


def with_vehicles(work: Ints, numbers: Ints) -> Ints:
    """The operations with each trip's vehicle replaced by `numbers[vehicle]`."""
    return work & ~0xFFFC | (work & TRIP) * numbers[work >> 2 & 0x3FFF] << 2


class State(NamedTuple):
    """Where everything stands. All arrays are views of `whole`, so a copy is one loop."""

    whole: Ints
    travel_cost: Ints  # [0] of vehicles and yard cranes so far
    next_box: Ints  # [crane]
    crane_free: Ints  # [crane] 0 until it has worked
    cluster_end: Ints  # [cluster] 0 until it has ended
    vehicle_free: Ints  # [vehicle]
    vehicle_last: Ints  # [vehicle] the place where it last set a box down; NOBODY at home
    yard_free: Ints  # [block]
    yard_last: Ints  # [block] the box at whose slot its crane stands; NOBODY at depth 0
    rack_box: Ints  # [block, rack]
    rack_time: Ints  # [block, rack] since when it is free, or its box can be taken


def new_state(tables: Tables, plan: Plan) -> State:
    """The state before any operation."""
    quay, boxes = tables.quay, tables.boxes
    cranes, vehicles, blocks = len(quay.crane_ready), len(boxes.home), len(boxes.racks)
    racks = min(MOST_RACKS, boxes.racks.max(initial=0))
    sizes = [1, cranes, cranes, len(quay.bay), vehicles, vehicles, blocks, blocks]
    sizes += 2 * [blocks * racks]
    whole = np.zeros(sum(sizes), dtype=np.int64)
    views = np.split(whole, list(accumulate(sizes[:-1])))
    state = State(whole, *views[:-2], *(view.reshape(blocks, racks) for view in views[-2:]))
    reset(boxes, plan, state)
    return state


@kernel
def reset(boxes: BoxTables, plan: Plan, state: State) -> None:
    for index in range(len(state.whole)):
        state.whole[index] = 0
    for crane, cluster in enumerate(plan.first):
        state.next_box[crane] = NOBODY if cluster == NOBODY else boxes.first_box[cluster]
    for vehicle, ready in enumerate(boxes.vehicle_ready):
        state.vehicle_free[vehicle], state.vehicle_last[vehicle] = ready, NOBODY
    for block, ready in enumerate(boxes.block_ready):
        state.yard_free[block], state.yard_last[block] = ready, NOBODY
        for rack in range(state.rack_box.shape[1]):
            state.rack_box[block, rack] = NOBODY
            state.rack_time[block, rack] = 0 if rack < boxes.racks[block] else NEVER


@inlined
def cluster_opens(quay: QuayTables, plan: Plan, state: State, cluster: int) -> int:
    """When a cluster may start; NEVER while one that goes before it has not ended."""
    start = max(quay.opening[plan.gang], quay.earliest[plan.crane[cluster], cluster])
    for earlier in plan.order:
        if earlier == cluster:
            break
        gap = separation(quay, plan.crane, earlier, cluster)
        if gap != NO_CONFLICT:
            if state.cluster_end[earlier] == 0:
                return NEVER
            start = max(start, state.cluster_end[earlier] + gap)
    return start


@inlined
def crane_ready(quay: QuayTables, boxes: BoxTables, plan: Plan, state: State, box: int) -> int:
    """The earliest `quay` time that its crane allows a crane's next box; NEVER or more if none."""
    cluster = boxes.cluster[box]
    if box == boxes.first_box[cluster]:
        return cluster_opens(quay, plan, state, cluster) + boxes.lead[box]
    return state.crane_free[plan.crane[cluster]] + boxes.lead[box]


@inlined
def empty_drive(boxes: BoxTables, state: State, vehicle: int, place: int) -> int:
    last = state.vehicle_last[vehicle]
    return boxes.empty_drive[boxes.home[vehicle] if last == NOBODY else last, place]


@inlined
def gantry(boxes: BoxTables, last: int, box: int) -> int:
    """A yard crane's empty travel between two slots, where NOBODY stands for depth 0."""
    origin = 0.0 if last == NOBODY else boxes.depth[last]
    destination = 0.0 if box == NOBODY else boxes.depth[box]
    return leg_seconds(origin - destination, boxes.gantry_speed)


@inlined
def yard_ready(boxes: BoxTables, state: State, box: int) -> tuple[int, int]:
    """The earliest `yard_crane` time that its yard crane allows a box, and the empty leg."""
    block, is_load = boxes.block[box], boxes.is_load[box]
    leg = gantry(boxes, state.yard_last[block], box if is_load else NOBODY)
    return state.yard_free[block] + leg + is_load * (boxes.yard_grab + boxes.carry[box]), leg


@inlined
def free_rack(state: State, block: int, wanted: int) -> tuple[int, int]:
    """The rack that serves soonest from `wanted`, and when; of equals, the one idle least."""
    best, since = NOBODY, NEVER
    for rack in range(state.rack_box.shape[1]):
        time = state.rack_time[block, rack]
        better = since < time <= wanted if since <= wanted else time < since
        if better and state.rack_box[block, rack] == NOBODY:
            best, since = rack, time
    return best, max(since, wanted)


@inlined
def _use_rack(state: State, block: int, box: int, places: bool, ready: int, takes: int) -> int:
    """Place a box on a rack or take it off. Returns when that begins; NEVER if it cannot."""
    rack, time = NOBODY, NEVER
    if places:
        rack, time = free_rack(state, block, ready)
    else:
        for held in range(state.rack_box.shape[1]):
            if state.rack_box[block, held] == box:
                rack, time = held, max(ready, state.rack_time[block, held])
    if rack != NOBODY:
        state.rack_box[block, rack] = box if places else NOBODY
        state.rack_time[block, rack] = time + takes
    return time


@inlined
def _yard_crane_leaves(
    quay: QuayTables, boxes: BoxTables, state: State, box: int, handover: int, leg: int
) -> None:
    block, stacks = boxes.block[box], not boxes.is_load[box]
    away = stacks * (boxes.yard_grab + boxes.carry[box])
    state.yard_free[block] = handover + boxes.yard_grab + away
    state.yard_last[block] = box if stacks else NOBODY
    state.travel_cost[0] += quay.prices.yard_travel * (leg + boxes.carry[box])


@inlined
def lift(quay: QuayTables, boxes: BoxTables, state: State, box: int) -> int:
    """Move a box between its slot and a rack. Returns its `yard_crane` time, or NEVER."""
    ready, leg = yard_ready(boxes, state, box)
    time = _use_rack(state, boxes.block[box], box, boxes.is_load[box], ready, boxes.yard_grab)
    _yard_crane_leaves(quay, boxes, state, box, time, leg)
    return time


@inlined
def trip(
    quay: QuayTables, boxes: BoxTables, plan: Plan, state: State, packed: int
) -> tuple[int, int]:
    """Carry a box. Returns its `quay` and `vehicle_yard` times, or NEVER and beyond."""
    box, vehicle = box_of(packed), vehicle_of(packed)
    cluster, is_load, drive = boxes.cluster[box], boxes.is_load[box], boxes.drive[box]
    crane, leg = plan.crane[cluster], empty_drive(boxes, state, vehicle, boxes.origin[box])
    at_quay = crane_ready(quay, boxes, plan, state, box)
    at_yard = state.vehicle_free[vehicle] + leg
    if not is_load:
        at_quay = max(at_quay, at_yard)
        at_yard = at_quay + boxes.quay_grab + drive
    if packed & LIFT:
        ready, gantry_leg = yard_ready(boxes, state, box)
        at_yard, stay = max(at_yard, ready), boxes.yard_grab
        _yard_crane_leaves(quay, boxes, state, box, at_yard, gantry_leg)
    else:
        stay = boxes.lift_time
        at_yard = _use_rack(state, boxes.block[box], box, not is_load, at_yard, stay)
    if is_load:
        at_quay = max(at_quay, at_yard + stay + drive)
    state.vehicle_free[vehicle] = at_quay + boxes.quay_grab if is_load else at_yard + stay
    state.vehicle_last[vehicle] = boxes.destination[box]
    state.travel_cost[0] += quay.prices.vehicle_travel * (leg + drive)
    state.crane_free[crane], state.next_box[crane] = at_quay + boxes.trail[box], box + 1
    if box + 1 == boxes.first_box[cluster + 1]:
        state.cluster_end[cluster] = state.crane_free[crane]
        following = plan.following[cluster]
        state.next_box[crane] = NOBODY if following == NOBODY else boxes.first_box[following]
    return at_quay, at_yard


@kernel
def perform(quay: QuayTables, boxes: BoxTables, plan: Plan, state: State, work: Ints) -> bool:
    """Do operations that keep each crane's order. False if a rack or a cluster is not to be had."""
    for packed in work:
        if packed & TRIP:
            if max(trip(quay, boxes, plan, state, packed)) >= NEVER:
                return False
        elif lift(quay, boxes, state, box_of(packed)) >= NEVER:
            return False
    return True


@kernel
def closing_cost(quay: QuayTables, boxes: BoxTables, state: State) -> int:
    """The whole cost, less the plan's `route_cost`, once every box is done."""
    cost = state.travel_cost[0] + finish_cost(quay, state.crane_free)
    for vehicle, last in enumerate(state.vehicle_last):
        if last != NOBODY:
            cost += quay.prices.vehicle_travel * boxes.empty_drive[last, boxes.home[vehicle]]
    for last in state.yard_last:
        cost += quay.prices.yard_travel * gantry(boxes, last, NOBODY)
    return cost


@kernel
def record(
    quay: QuayTables, boxes: BoxTables, plan: Plan, state: State, work: Ints, times: Timetable
) -> None:
    """Do a whole call's operations and write down their times."""
    for packed in work:
        box = box_of(packed)
        if packed & TRIP:
            times.vehicle[box] = vehicle_of(packed)
            times.quay[box], times.vehicle_yard[box] = trip(quay, boxes, plan, state, packed)
            if packed & LIFT:
                times.yard_crane[box] = times.vehicle_yard[box]
        else:
            times.yard_crane[box] = lift(quay, boxes, state, box)
    for cluster, crane in enumerate(plan.crane):
        first = boxes.first_box[cluster]
        times.crane[cluster], times.end[cluster] = crane, state.cluster_end[cluster]
        times.start[cluster] = times.quay[first] - boxes.lead[first]


@inlined
def yard_tied(quay: QuayTables, boxes: BoxTables, plan: Plan, box: int, other_box: int) -> bool:
    """Whether B7 fixes the order in which a yard crane handles two boxes."""
    if not boxes.strict_order or boxes.block[box] != boxes.block[other_box]:
        return False
    one, other = boxes.cluster[box], boxes.cluster[other_box]
    listed = quay.precedes[one, other] or quay.precedes[other, one]
    return listed or plan.crane[one] == plan.crane[other]
