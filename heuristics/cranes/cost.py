"""What the quay cranes cost: port time, travel, wait and imbalance.

A crane's wait is its finish less the time that it is busy. So the cost falls into a part that its
route fixes and a part that depends on the finishes alone.
"""

from heuristics.cranes.plans import NEVER, NOBODY, Plan, clearance
from heuristics.kernels.compiled import inlined, kernel
from instances.arrays.tables import QuayTables
from instances.arrays.types import Ints


@inlined
def route_seconds(quay: QuayTables, plan: Plan) -> tuple[int, int]:
    """The cranes' travel, and the sum of the times at which they would finish without waiting."""
    travel = unhindered = 0
    for crane, cluster in enumerate(plan.first):
        if cluster == NOBODY:
            continue
        leg = quay.first_leg[crane, cluster]
        travel += leg
        unhindered += max(quay.berthing, quay.crane_ready[crane] + leg) + quay.work[cluster]
        while plan.following[cluster] != NOBODY:
            leg = clearance(quay, plan, cluster, plan.following[cluster])
            cluster = plan.following[cluster]
            travel += leg
            unhindered += leg + quay.work[cluster]
    return travel, unhindered


@kernel
def route_cost(quay: QuayTables, plan: Plan) -> int:
    """The part of the cost that does not depend on when the cranes finish."""
    travel, unhindered = route_seconds(quay, plan)
    cost = quay.prices.crane_travel * travel - quay.prices.crane_wait * unhindered
    for cluster, crane in enumerate(plan.crane):
        cost += quay.surcharge[crane, cluster]
    return cost


@inlined
def finish_cost(quay: QuayTables, finish: Ints) -> int:
    """The rest of the cost. An idle crane's `finish` is 0."""
    latest, earliest, total = 0, NEVER, 0
    for end in finish:
        if end:
            latest, earliest, total = max(latest, end), min(earliest, end), total + end
    prices = quay.prices
    return (
        prices.port_time * (latest - quay.arrival)
        + prices.crane_wait * total
        + prices.imbalance * (latest - earliest)
    )


@kernel
def crane_cost(quay: QuayTables, plan: Plan) -> int:
    """The cost of the four crane measures of a timed plan."""
    return route_cost(quay, plan) + finish_cost(quay, plan.finish)
