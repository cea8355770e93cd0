"""Random changes to a crane plan. Each keeps the order true to the precedences."""

from heuristics.cranes.plans import Plan
from heuristics.kernels.compiled import Random, below, helper, inlined, uniform
from instances.arrays.tables import Ints, QuayTables


@helper
def change_plan(quay: QuayTables, plan: Plan, random: Random) -> None:
    """Make one move, sometimes two or three. The plan's times are left meaningless."""
    cluster = below(random, len(plan.order))
    while True:
        other, draw = _nearby(quay, plan, cluster, random), uniform(random)
        crane, own = plan.crane[other], plan.crane[cluster]
        if draw < 0.15:
            neighbour = own + 2 * below(random, 2) - 1
            plan.crane[cluster] = min(max(neighbour, plan.gang), plan.gang + quay.gang_size - 1)
        elif draw < 0.3:
            plan.crane[cluster], plan.crane[other] = crane, own
        elif draw < 0.45:
            here, there = _position(plan, cluster), _position(plan, other)
            plan.crane[cluster], plan.crane[other] = crane, own
            _move(quay, plan, here, there)
            _move(quay, plan, _position(plan, other), here)
        elif draw < 0.6:
            _move(quay, plan, _position(plan, cluster), below(random, len(plan.order)))
        elif draw < 0.85:
            _join(quay, plan, cluster, other, below(random, 2))
        else:
            _move_bay(quay, plan, cluster, other, below(random, 2))
        if uniform(random) < 0.65:
            return
        cluster = _nearby(quay, plan, other, random)


@inlined
def _nearby(quay: QuayTables, plan: Plan, cluster: int, random: Random) -> int:
    """The nearest of a few other clusters."""
    nearest = below(random, len(plan.order))
    for _ in range(below(random, 3 * quay.gang_size)):
        other = below(random, len(plan.order))
        nearer = abs(quay.bay[other] - quay.bay[cluster]) < abs(
            quay.bay[nearest] - quay.bay[cluster]
        )
        if other != cluster and (nearer or nearest == cluster):
            nearest = other
    return nearest


@inlined
def _position(plan: Plan, cluster: int) -> int:
    position = 0
    while plan.order[position] != cluster:
        position += 1
    return position


@helper
def _join(quay: QuayTables, plan: Plan, cluster: int, other: int, after: int) -> None:
    """Give a cluster to another's crane, just before or `after` it."""
    if cluster != other:
        plan.crane[cluster] = plan.crane[other]
        here, there = _position(plan, cluster), _position(plan, other)
        _move(quay, plan, here, there + after - (here < there))


@inlined
def _move_bay(quay: QuayTables, plan: Plan, cluster: int, other: int, after: int) -> None:
    """`_join` for all that a crane does in a cluster's bay."""
    members, count = plan.previous, 0  # free until the plan is timed again
    for member in plan.order:
        if quay.bay[member] == quay.bay[cluster] and plan.crane[member] == plan.crane[cluster]:
            members[count] = member
            count += 1
    for index in range(count):
        _join(quay, plan, members[index], other, after)
        other, after = members[index], 1


@helper
def _move(quay: QuayTables, plan: Plan, source: int, target: int) -> None:
    """Move a cluster along the order, pushing ahead of it those that must stay on that side."""
    order, step = plan.order, 1 if target > source else -1
    rear = source
    for position in range(source + step, target + step, step):
        met = order[position]
        if not _bound_to(quay, order, rear, position, step):
            for index in range(position, rear, -step):
                order[index] = order[index - step]
            order[rear] = met
            rear += step


@inlined
def _bound_to(quay: QuayTables, order: Ints, rear: int, position: int, step: int) -> bool:
    met = order[position]
    for index in range(rear, position, step):
        if quay.precedes[order[index], met] or quay.precedes[met, order[index]]:
            return True
    return False
