"""The dispatcher: from a crane plan to operations, box by box, fast enough to judge plans by.

The crane that needs a vehicle soonest is served first. Discharged boxes stay on their racks until
the rack is needed or the yard crane would idle, so that loads are fetched ahead of them.
"""

import numpy as np

from heuristics.boxes.operations import (
    DIRECT,
    LIFT,
    TRIP,
    State,
    crane_ready,
    empty_drive,
    free_rack,
    gantry,
    lift,
    operation,
    trip,
    yard_ready,
    yard_tied,
)
from heuristics.cranes.plans import NEVER, NOBODY, Plan
from heuristics.kernels.compiled import inlined, kernel
from instances.arrays.tables import BoxTables, Ints, QuayTables, Tables

# Against a second of empty driving: a second that a vehicle is late, and one that it has idled.
LATENESS_WEIGHT, IDLENESS_WEIGHT = 6.0, 0.15
# A load's notice beyond its drive, in grabs of the yard crane.
RACK_NOTICE, DIRECT_NOTICE = 3, 9


def blank_work(tables: Tables) -> Ints:
    """Room for all of a call's operations."""
    return np.zeros(2 * len(tables.boxes.block), dtype=np.int64)


@kernel
def dispatch(quay: QuayTables, boxes: BoxTables, plan: Plan, state: State, work: Ints) -> int:
    """Serve every box from a fresh state. Returns how much of `work` it filled."""
    count, crane = 0, NOBODY
    for _ in range(len(boxes.block)):
        crane = _most_urgent(quay, boxes, plan, state, crane)
        box = state.next_box[crane]
        block, wanted = boxes.block[box], crane_ready(quay, boxes, plan, state, box)
        kind = TRIP if boxes.racks[block] else DIRECT
        if boxes.is_load[box]:
            wanted -= boxes.drive[box] + (boxes.lift_time if kind == TRIP else boxes.yard_grab)
        count += _stack_before(quay, boxes, plan, state, block, box, wanted, work[count:])
        if boxes.is_load[box] and kind == TRIP:
            wanted = max(wanted, lift(quay, boxes, state, box) + boxes.yard_grab)
            work[count] = operation(box, 0, LIFT)
            count += 1
        elif boxes.is_load[box]:
            wanted = max(wanted, yard_ready(boxes, state, box)[0])
        work[count] = operation(box, _best_vehicle(boxes, state, box, wanted), kind)
        trip(quay, boxes, plan, state, work[count])
        count += 1
        if state.cluster_end[boxes.cluster[box]]:
            crane = NOBODY
    for block in range(len(boxes.racks)):
        count += _stack_before(quay, boxes, plan, state, block, NOBODY, NEVER, work[count:])
    return count


@inlined
def _most_urgent(quay: QuayTables, boxes: BoxTables, plan: Plan, state: State, served: int) -> int:
    """Only the crane just `served` has a new due time, unless that is NOBODY."""
    urgent, soonest = NOBODY, NEVER // 2
    for crane in range(plan.gang, plan.gang + quay.gang_size):
        box = state.next_box[crane]
        if box == NOBODY:
            continue
        if served in (crane, NOBODY):
            plan.due[crane] = crane_ready(quay, boxes, plan, state, box) - _notice(boxes, plan, box)
        if plan.due[crane] < soonest:
            urgent, soonest = crane, plan.due[crane]
    return urgent


@inlined
def _notice(boxes: BoxTables, plan: Plan, box: int) -> int:
    """How long before its crane is ready a box gets its turn. Loads have to be fetched first."""
    grabs = RACK_NOTICE if boxes.racks[boxes.block[box]] else DIRECT_NOTICE
    fetching = boxes.drive[box] + grabs * boxes.yard_grab
    return plan.haste[boxes.cluster[box]] + boxes.is_load[box] * fetching


@inlined
def _stack_before(
    quay: QuayTables,
    boxes: BoxTables,
    plan: Plan,
    state: State,
    block: int,
    box: int,
    wanted: int,
    work: Ints,
) -> int:
    """Stack what should leave a block's racks before `box`; before NOBODY, all. Returns a count."""
    count = 0
    while True:
        rack = _first_waiting(boxes, plan, state, block)
        if rack == NOBODY:
            return count
        if box != NOBODY and not _goes_first(quay, boxes, plan, state, rack, box, wanted):
            return count
        work[count] = operation(state.rack_box[block, rack], 0, LIFT)
        lift(quay, boxes, state, state.rack_box[block, rack])
        count += 1


@inlined
def _first_waiting(boxes: BoxTables, plan: Plan, state: State, block: int) -> int:
    """The rack whose discharged box is next to be stacked: the oldest, or the first by B7."""
    first, least = NOBODY, (NEVER, NEVER)
    for rack in range(state.rack_box.shape[1]):
        box = state.rack_box[block, rack]
        if box != NOBODY:
            age = plan.start[boxes.cluster[box]]
            key = (age if boxes.strict_order else state.rack_time[block, rack], box)
            if key < least:
                first, least = rack, key
    return first


@inlined
def _goes_first(
    quay: QuayTables, boxes: BoxTables, plan: Plan, state: State, rack: int, box: int, wanted: int
) -> bool:
    """Whether the box on a rack is stacked before `box`, whose trip is `wanted` to start then.

    It is if that frees a rack sooner for a discharge, or hardly delays the fetching of a load.
    """
    block, grab = boxes.block[box], boxes.yard_grab
    waiting = state.rack_box[block, rack]
    taken = max(yard_ready(boxes, state, waiting)[0], state.rack_time[block, rack]) + grab
    if not boxes.is_load[box]:
        arrives = wanted + boxes.quay_grab + boxes.drive[box]
        return free_rack(state, block, arrives)[1] > max(arrives, taken)
    for held in range(state.rack_box.shape[1] * boxes.strict_order):
        other = state.rack_box[block, held]
        if other != NOBODY and yard_tied(quay, boxes, plan, other, box):
            return True
    after = taken + boxes.carry[waiting] + gantry(boxes, waiting, box) + boxes.carry[box] + 2 * grab
    without = free_rack(state, block, yard_ready(boxes, state, box)[0])[1]
    return after <= without + grab


@inlined
def _best_vehicle(boxes: BoxTables, state: State, box: int, wanted: int) -> int:
    best, least = 0, np.inf
    for vehicle, free in enumerate(state.vehicle_free):
        leg = empty_drive(boxes, state, vehicle, boxes.origin[box])
        late = free + leg - wanted
        score = leg + late * (LATENESS_WEIGHT if late > 0 else IDLENESS_WEIGHT)
        if score < least:
            best, least = vehicle, score
    return best
