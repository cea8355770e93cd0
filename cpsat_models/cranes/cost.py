"""The quay cranes' share of the cost. Every model and bound prices cranes here."""

from typing import Any, NamedTuple

import numpy as np

from cpsat_models.cranes.plans import crane_tours
from instances.arrays.tables import QuayTables
from instances.arrays.timetable import Timetable

Seconds = Any
"""A number, an array, or an expression of a model."""


def crane_cost(
    quay: QuayTables, end: Seconds, travel: Seconds = 0, wait: Seconds = 0, imbalance: Seconds = 0
) -> Seconds:
    """The weighted port time, crane travel, crane wait and imbalance of a call with this end."""
    prices = quay.prices
    return (
        prices.port_time * (end - quay.arrival)
        + prices.crane_travel * travel
        + prices.crane_wait * wait
        + prices.imbalance * imbalance
    )


class Shifts(NamedTuple):
    """What the cranes' tours settle, whenever their clusters are worked."""

    last_clusters: list[int]  # of each working crane
    travel: int
    unhindered_ends: int  # the sum of the times at which the cranes would end if they never waited

    def cost(self, quay: QuayTables, ends: list[Seconds], first: Seconds, last: Seconds) -> Seconds:
        """The crane cost, given each crane's end and the first and last of those."""
        return crane_cost(quay, last, self.travel, sum(ends) - self.unhindered_ends, last - first)


def shifts_of(quay: QuayTables, plan: Timetable) -> Shifts:
    """Follow each crane through its tour."""
    last_clusters, travel, unhindered_ends = [], 0, 0
    for crane, tour in crane_tours(plan).items():
        first_leg = quay.first_leg[crane, tour[0]]
        between = quay.clearance[crane, crane, np.diff(quay.bay[tour])].sum()
        begin = max(quay.berthing, quay.crane_ready[crane] + first_leg)
        last_clusters.append(tour[-1])
        travel += int(first_leg + between)
        unhindered_ends += int(begin + quay.work[tour].sum() + between)
    return Shifts(last_clusters, travel, unhindered_ends)


def plan_cost(quay: QuayTables, plan: Timetable) -> int:
    """The crane cost of a timed plan."""
    shifts = shifts_of(quay, plan)
    ends = plan.end[shifts.last_clusters].tolist()
    return int(shifts.cost(quay, ends, min(ends), max(ends)))
