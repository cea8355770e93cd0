"""Random changes to a crane plan. Each keeps the precedences, the cranes' reach and V1."""

from heuristics.cranes.plans import Plan, must_precede
from heuristics.kernels.annealing import choose
from heuristics.kernels.compiled import Random, below, helper, inlined, uniform
from heuristics.parameters import TO_NEIGHBOUR, TRADE_PLACES, PlanSearch
from instances.arrays.tables import QuayTables
from instances.arrays.types import Ints

# Of four equally likely draws, two move only a part of a crane's work in a bay.
FROM_HERE_ON, UP_TO_HERE = range(2)


@helper
def change_plan(
    quay: QuayTables, plan: Plan, members: Ints, search: PlanSearch, random: Random
) -> None:
    """Make one move, or sometimes a few. The plan must then be timed again.

    `members` is room for the clusters that move together.
    """
    cluster = below(random, len(plan.order))
    while True:
        other, move = _nearby(quay, plan, cluster, random), choose(random, search.moves)
        own_crane, other_crane = plan.crane[cluster], plan.crane[other]
        if move == TO_NEIGHBOUR:
            _assign(quay, plan, cluster, own_crane + 2 * below(random, 2) - 1)
        elif move == TRADE_PLACES:
            _assign(quay, plan, cluster, other_crane)
            _assign(quay, plan, other, own_crane)
            here = _position(plan, cluster)
            _move(quay, plan, here, _position(plan, other))
            _move(quay, plan, _position(plan, other), here)
        else:
            _join_with_bay(quay, plan, cluster, other, below(random, 2), members, below(random, 4))
        if uniform(random) >= search.one_more_move:
            return
        cluster = _nearby(quay, plan, other, random)


@helper
def _assign(quay: QuayTables, plan: Plan, cluster: int, crane: int) -> None:
    """Give a cluster to a crane, if that may work it and is near enough to its ship's others."""
    if not (
        plan.crane_range <= crane < plan.crane_range + quay.range_size
        and quay.allowed[crane, cluster]
    ):
        return
    ships, ship = quay.ships, quay.ship[cluster]
    if ships.max_cranes[ship] < quay.range_size:
        for other in ships.clusters[ships.first_cluster[ship] : ships.first_cluster[ship + 1]]:
            if other != cluster and abs(plan.crane[other] - crane) >= ships.max_cranes[ship]:
                return
    plan.crane[cluster] = crane


@helper
def _nearby(quay: QuayTables, plan: Plan, cluster: int, random: Random) -> int:
    """The nearest of a few other clusters of its ship, or now and then any cluster."""
    ships, ship, bay = quay.ships, quay.ship[cluster], quay.bay[cluster]
    own = ships.clusters[ships.first_cluster[ship] : ships.first_cluster[ship + 1]]
    nearest = below(random, len(plan.order))
    for _ in range(below(random, 3 * ships.max_cranes[ship])):
        other = own[below(random, len(own))]
        nearer = abs(quay.bay[other] - bay) < abs(quay.bay[nearest] - bay)
        if other != cluster and (nearer or nearest == cluster or quay.ship[nearest] != ship):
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
        _assign(quay, plan, cluster, plan.crane[other])
        here, there = _position(plan, cluster), _position(plan, other)
        _move(quay, plan, here, there + after - (here < there))


@inlined
def _join_with_bay(
    quay: QuayTables, plan: Plan, cluster: int, other: int, after: int, members: Ints, part: int
) -> None:
    """`_join` for what a crane does in a cluster's bay: all of it, or a `part`."""
    count, position = 0, _position(plan, cluster)
    first = position if part == FROM_HERE_ON else 0
    stop = position + 1 if part == UP_TO_HERE else len(plan.order)
    for member in plan.order[first:stop]:
        same_bay = quay.bay[member] == quay.bay[cluster] and quay.ship[member] == quay.ship[cluster]
        if same_bay and plan.crane[member] == plan.crane[cluster]:
            members[count] = member
            count += 1
    for member in members[:count]:
        _join(quay, plan, member, other, after)
        other, after = member, 1


@helper
def _move(quay: QuayTables, plan: Plan, source: int, target: int) -> None:
    """Move a cluster along the order, pushing ahead of it those that must stay on that side."""
    order, step = plan.order, 1 if target > source else -1
    rear = source
    for position in range(source + step, target + step, step):
        met = order[position]
        if not _is_pushed(quay, order, rear, position, step):
            for index in range(position, rear, -step):
                order[index] = order[index - step]
            order[rear] = met
            rear += step


@inlined
def _is_pushed(quay: QuayTables, order: Ints, rear: int, position: int, step: int) -> bool:
    """Whether a precedence ties the cluster at a position to one of those on the move."""
    met = order[position]
    for index in range(rear, position, step):
        if must_precede(quay, order[index], met) or must_precede(quay, met, order[index]):
            return True
    return False
