"""The quay cranes' share of the cost. Every model and bound prices cranes here."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from cpsat_models.cranes.plans import crane_tours
from instances.arrays.tables import Prices, QuayTables, ShipTable
from instances.arrays.timetable import Timetable
from instances.arrays.types import NEVER, Ints

Seconds = Any
"""A number, or an expression of a model."""
Maximum = Callable[[list[Seconds]], Seconds]
"""`max`, or what stands for it in a model."""
Group = tuple[int, ...]
"""Some clusters. Its end is that of the last."""


def priced(prices: Prices, measures: Mapping[str, Seconds]) -> Seconds:
    """The cost of these measures, by name."""
    return sum(getattr(prices, name) * value for name, value in measures.items())


def port_time(ships: ShipTable, ends: Sequence[Seconds]) -> Seconds:
    """The port time of ships whose work ends at these times."""
    rows = zip(ships.priority.tolist(), ends, ships.arrival.tolist(), strict=True)
    return sum(priority * (end - arrival) for priority, end, arrival in rows)


def lateness(ships: ShipTable, ends: Sequence[Seconds], maximum: Maximum = max) -> Seconds:
    """The lateness of ships whose work ends at these times."""
    rows = zip(ships.priority.tolist(), ends, ships.due.tolist(), strict=True)
    return sum(priority * maximum([0, end - due]) for priority, end, due in rows if due != NEVER)


def cost_of_ends(quay: QuayTables, ends: Sequence[Seconds], maximum: Maximum = max) -> Seconds:
    """The weighted port time and lateness, which is all that depends on the ships' ends."""
    ships, prices = quay.ships, quay.prices
    late = lateness(ships, ends, maximum) if prices.lateness else 0
    return prices.port_time * port_time(ships, ends) + prices.lateness * late


def may_be_late(quay: QuayTables) -> bool:
    """Whether lateness can be a part of the cost."""
    return bool(quay.prices.lateness and (quay.ships.due < NEVER).any())


def cost_of_tours(
    quay: QuayTables, travel: Seconds, visits: Seconds, wait: Seconds = 0, imbalance: Seconds = 0
) -> Seconds:
    """The rest of the crane cost, but for gangs and open hatches."""
    prices = quay.prices
    return (
        prices.crane_travel * travel
        + prices.bay_visits * visits
        + prices.crane_wait * wait
        + prices.imbalance * imbalance
    )


class FixedTours(NamedTuple):
    """The crane cost of a plan whose orders are fixed and whose times are not."""

    travel: int
    visits: int
    open_hatches: int
    unhindered_ends: int  # the sum of the times at which the cranes would end if they never waited
    ships: list[Group]  # the clusters of each
    last_clusters: list[Group]  # that of each working crane
    # A crane that is early for a ship is idle, and does not wait. It is early by as much as the
    # cluster before ends ahead of a certain time. These are such clusters, each with that time.
    before_berthing: dict[Group, int]

    def deciding_clusters(self) -> list[Group]:
        """The groups on whose ends the cost depends."""
        return sorted({*self.ships, *self.last_clusters, *self.before_berthing})

    def cost(
        self, quay: QuayTables, end: Mapping[Group, Seconds], maximum: Maximum = max
    ) -> Seconds:
        """The crane cost but for the gangs, given the end of each of those groups."""
        ends = [end[last] for last in self.last_clusters]
        idle = sum(
            maximum([0, time - end[before]]) for before, time in self.before_berthing.items()
        )
        wait = sum(ends) - self.unhindered_ends - idle
        imbalance = maximum(ends) + maximum([-end for end in ends])
        tours = cost_of_tours(quay, self.travel, self.visits, wait, imbalance)
        tours += quay.prices.open_hatches * self.open_hatches
        return tours + cost_of_ends(quay, [end[ship] for ship in self.ships], maximum)


def fixed_tours(quay: QuayTables, plan: Timetable) -> FixedTours:
    """Follow each crane through its tour."""
    travel = visits = open_hatches = unhindered_ends = 0
    last_clusters: list[Group] = []
    before_berthing: dict[Group, int] = {}
    berthing = quay.ships.berthing[quay.ship]
    for crane, tour in crane_tours(plan).items():
        first_leg, steps = quay.first_leg[crane, tour[0]], np.diff(quay.bay[tour])
        legs = quay.clearance[crane, crane, steps]
        travel += int(first_leg + legs.sum())
        for visit in visits_of(quay, tour):
            visits += 1
            open_hatches += int(quay.covers_left[visit].sum() > 0)
        begin = begins(quay, crane)[tour[0]]
        unhindered_ends += int(begin + quay.work[tour].sum() + legs.sum())
        last_clusters.append((tour[-1],))
        for (first, then), leg in zip(pairwise(tour), legs, strict=True):
            if berthing[first] + quay.work[first] + leg < berthing[then]:
                before_berthing[first,] = int(berthing[then] - leg)
    ships = [tuple(np.flatnonzero(quay.ship == ship).tolist()) for ship in np.unique(quay.ship)]
    return FixedTours(
        travel, visits, open_hatches, unhindered_ends, ships, last_clusters, before_berthing
    )


def visits_of(quay: QuayTables, tour: list[int]) -> list[list[int]]:
    """A crane's tour, cut wherever it goes to another bay."""
    return [list(visit) for _, visit in groupby(tour, quay.bay.__getitem__)]


def begins(quay: QuayTables, crane: int) -> Ints:
    """[cluster]: the time from which a crane waits, if that is its first cluster."""
    there = quay.crane_ready[crane] + quay.first_leg[crane]
    return np.maximum(quay.ships.berthing[quay.ship], there)


def plan_cost(quay: QuayTables, plan: Timetable) -> int:
    """The crane cost of a timed plan, but for its gangs."""
    fixed = fixed_tours(quay, plan)
    ends = {group: int(plan.end[list(group)].max()) for group in fixed.deciding_clusters()}
    return int(fixed.cost(quay, ends))
