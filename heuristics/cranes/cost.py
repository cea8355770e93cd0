"""What the quay cranes and the ships cost: all measures but the gangs and the travel in the yard.

A crane's wait is its finish less the time that it is busy. So the cost falls into a part that the
cranes' routes fix, `route_cost`, and a part that depends on when clusters end, `finish_cost`.
"""

from heuristics.cranes.plans import NEVER, NOBODY, Plan, leg_to
from heuristics.kernels.compiled import brief_kernel, helper, inlined
from instances.arrays.tables import QuayTables
from instances.arrays.types import Ints

RISK_DIVISOR = 4
"""A second of the time that a ship should have in hand is worth a quarter of a second in port."""


def dearest_second(quay: QuayTables) -> float:
    """The highest price of a second, to which the searches scale their temperatures."""
    prices = quay.prices._replace(lateness=0, bay_visits=0, open_hatches=0, gang_shifts=0)
    return max(1, *prices) * float(quay.ships.priority.mean())


@inlined
def _visit_cost(quay: QuayTables, plan: Plan, last: int) -> int:
    """The price of the visit that ends with this cluster, and of a hatch that it leaves open."""
    covers, cluster = 0, last
    while quay.prices.open_hatches and cluster != NOBODY and quay.bay[cluster] == quay.bay[last]:
        covers, cluster = covers + quay.covers_left[cluster], plan.previous[cluster]
    return quay.prices.bay_visits + quay.prices.open_hatches * (covers > 0)


@inlined
def move_cost(quay: QuayTables, plan: Plan, crane: int, previous: int, cluster: int) -> int:
    """What it costs to send a crane on to a cluster, apart from the time that this takes.

    With NOBODY for the cluster, the crane does no more work. A visit is paid for when it ends.
    """
    cost = 0
    if previous != NOBODY and (cluster == NOBODY or quay.bay[previous] != quay.bay[cluster]):
        cost += _visit_cost(quay, plan, previous)
    if cluster == NOBODY:
        return cost
    if len(quay.surcharge_after):
        cost += quay.surcharge_after[len(quay.bay) if previous == NOBODY else previous, cluster]
    travel = quay.prices.crane_travel * leg_to(quay, crane, previous, cluster)
    return cost + travel + quay.surcharge[crane, cluster]


@helper
def route_cost(quay: QuayTables, plan: Plan) -> int:
    """The part of the cost that does not depend on when clusters end."""
    cost = 0
    for cluster, crane in enumerate(plan.crane):
        previous = plan.previous[cluster]
        begins = leg_to(quay, crane, previous, cluster)
        if previous == NOBODY:
            begins = max(quay.ships.berthing[quay.ship[cluster]], quay.crane_ready[crane] + begins)
        not_waiting = quay.prices.crane_wait * (begins + quay.work[cluster])
        cost += move_cost(quay, plan, crane, previous, cluster) - not_waiting
        if plan.following[cluster] == NOBODY:
            cost += move_cost(quay, plan, crane, cluster, NOBODY)
    return cost


@inlined
def ship_cost(quay: QuayTables, ship: int, end: int) -> int:
    """The price of a ship's port time and lateness, if its work ends then."""
    ships, prices = quay.ships, quay.prices
    late = max(0, end - ships.due[ship])
    in_port = end - ships.arrival[ship]
    used_up = min(max(0, end - ships.due[ship] + ships.in_hand[ship]), ships.in_hand[ship])
    risk = prices.port_time // RISK_DIVISOR * used_up
    return ships.priority[ship] * (prices.port_time * in_port + prices.lateness * late + risk)


@brief_kernel
def ships_cost(quay: QuayTables, ends: Ints) -> int:
    """`ship_cost` for all the ships, given when each cluster ends."""
    ships, cost = quay.ships, 0
    for ship in range(len(ships.due)):
        end = 0
        for index in range(ships.first_cluster[ship], ships.first_cluster[ship + 1]):
            end = max(end, ends[ships.clusters[index]])
        cost += ship_cost(quay, ship, end)
    return cost


@inlined
def _idle_before_berthing(quay: QuayTables, plan: Plan, ends: Ints) -> int:
    """The seconds for which cranes wait between ships for one that is not there. They are free."""
    seconds = 0
    for cluster in range(len(ends) if len(quay.ships.due) > 1 else 0):
        previous, ship = plan.previous[cluster], quay.ship[cluster]
        if previous != NOBODY and quay.ship[previous] != ship:
            there = ends[previous] + leg_to(quay, plan.crane[cluster], previous, cluster)
            seconds += max(0, quay.ships.berthing[ship] - there)
    return seconds


@helper
def finish_cost(quay: QuayTables, plan: Plan, ends: Ints, finish: Ints) -> int:
    """The rest of the cost, from the `ends` of clusters. An idle crane's `finish` is 0."""
    latest, earliest, total = 0, NEVER, -_idle_before_berthing(quay, plan, ends)
    for end in finish:
        if end:
            latest, earliest, total = max(latest, end), min(earliest, end), total + end
    cranes = quay.prices.crane_wait * total + quay.prices.imbalance * (latest - earliest)
    return cranes + ships_cost(quay, ends)


@brief_kernel
def crane_cost(quay: QuayTables, plan: Plan) -> int:
    """The cost of a timed plan, without the travel of vehicles and yard cranes."""
    return route_cost(quay, plan) + finish_cost(quay, plan, plan.end, plan.finish)
