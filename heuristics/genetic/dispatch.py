"""Decoding an inner chromosome: vehicles, yard cranes and racks take the boxes in its order."""

from typing import NamedTuple

import numpy as np

from heuristics.genetic.plan import Plan, linked_start
from heuristics.kernels.compiled import inlined, leg_seconds
from instances.arrays.tables import BoxTables, Floats, Ints
from instances.arrays.timetable import Timetable


class Machines(NamedTuple):
    """Where and when each machine has finished the boxes decoded so far."""

    rule_b: bool
    vehicle_free: Ints  # [vehicle]
    vehicle_place: Ints  # [vehicle]
    yard_free: Ints  # [block]
    yard_depth: Floats  # [block]
    first_rack: Ints  # block b has the racks first_rack[b] : first_rack[b + 1]
    rack_free: Ints  # [rack] a heap for each block


def new_machines(boxes: BoxTables, vehicle_rule: str) -> Machines:
    """Arrays of the right sizes, for `decode_boxes` to work in."""
    blocks = len(boxes.racks)
    racks = np.minimum(boxes.racks, np.bincount(boxes.block, minlength=blocks))
    return Machines(
        rule_b=vehicle_rule == "b",
        vehicle_free=np.zeros_like(boxes.home),
        vehicle_place=np.zeros_like(boxes.home),
        yard_free=np.zeros_like(racks),
        yard_depth=np.zeros(blocks),
        first_rack=np.concatenate(([0], np.cumsum(racks))),
        rack_free=np.zeros(racks.sum(), dtype=np.int64),
    )


@inlined
def decode_boxes(
    boxes: BoxTables, plan: Plan, order: Ints, machines: Machines, timetable: Timetable
) -> tuple[int, int]:
    """Time every box and cluster of a repaired order. Returns vehicle travel and yard travel."""
    _reset(boxes, machines)
    free, place, end = machines.vehicle_free, machines.vehicle_place, timetable.end
    vehicle_travel = yard_travel = 0
    for box in order:
        cluster, block = boxes.cluster[box], boxes.block[box]
        opens_cluster = box == boxes.first_box[cluster]
        crane_free = linked_start(plan, cluster, end) if opens_cluster else end[cluster]
        legs = boxes.empty_drive[:, boxes.origin[box]]
        vehicle = rule_b(free, place, legs) if machines.rule_b else rule_a(free, place, legs)
        leg = legs[place[vehicle]]
        arrives, ready = free[vehicle] + leg, crane_free + boxes.lead[box]
        pick_up = boxes.depth[box] if boxes.is_load[box] else 0.0
        gantry = leg_seconds(machines.yard_depth[block] - pick_up, boxes.gantry_speed)
        machines.yard_free[block] += gantry
        if boxes.is_load[box]:
            free[vehicle] = _load(boxes, box, ready, arrives, machines, timetable)
        else:
            free[vehicle] = _discharge(boxes, box, max(ready, arrives), machines, timetable)
        timetable.vehicle[box], place[vehicle] = vehicle, boxes.destination[box]
        if opens_cluster:
            timetable.start[cluster] = timetable.quay[box] - boxes.lead[box]
        end[cluster] = timetable.quay[box] + boxes.trail[box]
        vehicle_travel += leg + boxes.drive[box]
        yard_travel += gantry + boxes.carry[box]
    for vehicle in range(len(free)):
        if free[vehicle] > boxes.vehicle_ready[vehicle]:
            vehicle_travel += boxes.empty_drive[place[vehicle], boxes.home[vehicle]]
    for depth in machines.yard_depth:
        yard_travel += leg_seconds(depth, boxes.gantry_speed)
    return vehicle_travel, yard_travel


@inlined
def _reset(boxes: BoxTables, machines: Machines) -> None:
    for vehicle in range(len(boxes.home)):
        machines.vehicle_free[vehicle] = boxes.vehicle_ready[vehicle]
        machines.vehicle_place[vehicle] = boxes.home[vehicle]
    for block in range(len(boxes.racks)):
        machines.yard_free[block], machines.yard_depth[block] = boxes.block_ready[block], 0.0
    for rack in range(len(machines.rack_free)):
        machines.rack_free[rack] = 0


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
    nearest = second = (2**61, 2**61, 0)
    for vehicle in range(len(free)):
        leg, time = legs[place[vehicle]], free[vehicle]
        if leg < nearest[0] or (leg == nearest[0] and time < nearest[1]):
            nearest, second = (leg, time, vehicle), nearest
        elif leg < second[0] or (leg == second[0] and time < second[1]):
            second = (leg, time, vehicle)
    return second[2] if second[0] + second[1] < nearest[0] + nearest[1] else nearest[2]


@inlined
def _discharge(
    boxes: BoxTables, box: int, quay: int, machines: Machines, timetable: Timetable
) -> int:
    """Take a box from the quay into the yard. Returns when its vehicle is free."""
    block, grab = boxes.block[box], boxes.yard_grab
    arrives, rack = quay + boxes.quay_grab + boxes.drive[box], machines.first_rack[block]
    if boxes.racks[block]:
        set_down = max(arrives, machines.rack_free[rack])
        leaves = set_down + boxes.lift_time
        taken = max(leaves, machines.yard_free[block])
        _hold_rack(machines.rack_free, rack, machines.first_rack[block + 1], taken + grab)
    else:
        set_down = taken = max(arrives, machines.yard_free[block])
        leaves = taken + grab
    timetable.quay[box], timetable.vehicle_yard[box] = quay, set_down
    timetable.yard_crane[box] = taken
    machines.yard_free[block] = taken + 2 * grab + boxes.carry[box]
    machines.yard_depth[block] = boxes.depth[box]
    return leaves


@inlined
def _load(
    boxes: BoxTables, box: int, ready: int, arrives: int, machines: Machines, timetable: Timetable
) -> int:
    """Bring a box to a quay crane that wants it at `ready`. Returns when its vehicle is free."""
    block, grab = boxes.block[box], boxes.yard_grab
    fetched, rack = machines.yard_free[block] + grab + boxes.carry[box], machines.first_rack[block]
    if boxes.racks[block]:
        set_down = max(fetched, machines.rack_free[rack])
        taken = max(arrives, set_down + grab)
        leaves = taken + boxes.lift_time
        _hold_rack(machines.rack_free, rack, machines.first_rack[block + 1], leaves)
    else:
        set_down = taken = max(fetched, arrives)
        leaves = taken + grab
    quay = max(ready, leaves + boxes.drive[box])
    timetable.quay[box], timetable.vehicle_yard[box] = quay, taken
    timetable.yard_crane[box] = set_down
    machines.yard_free[block], machines.yard_depth[block] = set_down + grab, 0.0
    return quay + boxes.quay_grab


@inlined
def _hold_rack(free: Ints, top: int, stop: int, until: int) -> None:
    """Occupy the rack on top of a block's heap, and bring up the one that is free next."""
    rack, child = top, top + 1
    while child < stop:
        child += free[min(child + 1, stop - 1)] < free[child]
        if free[child] >= until:
            break
        free[rack] = free[child]
        rack, child = child, 2 * child - top + 1
    free[rack] = until
