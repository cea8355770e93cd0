"""Random changes to a list of operations, each beginning at its first."""

from heuristics.boxes.operations import DIRECT, LIFT, TRIP, box_of, operation, vehicle_of, yard_tied
from heuristics.cranes.plans import NOBODY, Plan
from heuristics.kernels.compiled import Random, below, inlined, uniform
from instances.arrays.tables import BoxTables, Ints, QuayTables

# Where a draw from 0 to 1 passes from one kind of move to the next.
ANY_VEHICLE, TRADE_VEHICLES, TRADE_PLACES, PASS_IN_BLOCK, PASS_TRIP = 0.15, 0.55, 0.7, 0.85, 0.95


@inlined
def change_work(
    quay: QuayTables,
    boxes: BoxTables,
    plan: Plan,
    work: Ints,
    count: int,
    chains: Ints,
    random: Random,
) -> int:
    """Change `work[:count]`, true to the cranes' orders and B7. Returns the new count, or 0."""
    draw = uniform(random)
    if draw >= PASS_TRIP:
        return _switch_handover(quay, boxes, plan, work, count)
    if not work[0] & TRIP or TRADE_PLACES <= draw < PASS_IN_BLOCK:
        target = _later_in_block(boxes, work, count, 1 + below(random, 1 + below(random, 4)))
    else:
        target = _later_trip(work, count, 1 + below(random, 2 + below(random, len(boxes.home))))
        if draw < TRADE_VEHICLES:
            other = vehicle_of(work[target])
            if target == NOBODY or draw < ANY_VEHICLE:
                other = below(random, len(boxes.home))
            trips = 1 + below(random, 4) if below(random, 2) else count + 1
            return count * _swap_vehicles(work, count, chains, other, trips)
        if target != NOBODY and draw < TRADE_PLACES:
            one, other = work[0], work[target]
            work[0] = operation(box_of(one), vehicle_of(other), one & DIRECT)
            work[target] = operation(box_of(other), vehicle_of(one), other & DIRECT)
    if target == NOBODY:
        return 0
    if below(random, 2):
        return count * (_move(quay, boxes, plan, work, 0, target) != 0)
    return count * (_move(quay, boxes, plan, work, target, 0) != target)


@inlined
def _later_in_block(boxes: BoxTables, work: Ints, count: int, skip: int) -> int:
    box = box_of(work[0])
    for position in range(1, count):
        other = box_of(work[position])
        skip -= boxes.block[other] == boxes.block[box] and other != box
        if not skip:
            return position
    return NOBODY


@inlined
def _later_trip(work: Ints, count: int, skip: int) -> int:
    for position in range(1, count):
        skip -= work[position] & TRIP
        if not skip:
            return position
    return NOBODY


@inlined
def _swap_vehicles(work: Ints, count: int, chains: Ints, other: int, trips: int) -> bool:
    """The first trip's vehicle and another trade the next `trips` that either makes.

    If the list holds fewer, they also trade what they do after it.
    """
    own = vehicle_of(work[0])
    for position in range(count):
        packed = work[position]
        vehicle = vehicle_of(packed)
        if trips and packed & TRIP and vehicle in (own, other):
            work[position] = operation(box_of(packed), own + other - vehicle, packed & DIRECT)
            trips -= 1
    if trips:
        chains[own], chains[other] = chains[other], chains[own]
    return own != other


@inlined
def _switch_handover(quay: QuayTables, boxes: BoxTables, plan: Plan, work: Ints, count: int) -> int:
    """Hand the first box over directly instead of by rack, or the other way round."""
    box, vehicle = box_of(work[0]), vehicle_of(work[0])
    is_load = boxes.is_load[box]
    if work[0] & DIRECT == DIRECT:
        if not boxes.racks[boxes.block[box]]:
            return 0
        for position in range(count, 0, -1):
            work[position] = work[position - 1]
        work[int(is_load)] = operation(box, vehicle, TRIP)
        work[1 - is_load] = operation(box, 0, LIFT)
        return count + 1
    second = 1
    while second < count and box_of(work[second]) != box:
        second += 1
    if second == count:
        return 0
    # The lift goes to the trip, and pushes along those that B7 ties to it.
    if is_load:
        first = _move(quay, boxes, plan, work, 0, second - 1)
    else:
        first = _move(quay, boxes, plan, work, second, 1) - 1
    if box_of(work[first]) != box_of(work[first + 1]):
        return 0
    work[first] |= work[first + 1]
    for position in range(first + 1, count - 1):
        work[position] = work[position + 1]
    return count - 1


@inlined
def _move(
    quay: QuayTables, boxes: BoxTables, plan: Plan, work: Ints, source: int, target: int
) -> int:
    """Move an operation, pushing ahead those that must stay on that side. Returns where it is."""
    step, rear = 1 if target > source else -1, source
    for position in range(source + step, target + step, step):
        met, index = work[position], rear
        while index != position and not _bound(quay, boxes, plan, work[index], met):
            index += step
        if index == position:
            for index in range(position, rear, -step):
                work[index] = work[index - step]
            work[rear] = met
            rear += step
    return rear


@inlined
def _bound(quay: QuayTables, boxes: BoxTables, plan: Plan, one: int, other: int) -> bool:
    """Whether two operations must keep their order."""
    box, other_box = box_of(one), box_of(other)
    same_crane = plan.crane[boxes.cluster[box]] == plan.crane[boxes.cluster[other_box]]
    if box == other_box or (one & other & TRIP and same_crane):
        return True
    return one & other & LIFT != 0 and yard_tied(quay, boxes, plan, box, other_box)
