"""Lower bounds that hold over every crane plan and need no CP-SAT. See docs/bounds.md."""

import math
from functools import cached_property

import numpy as np

from cpsat_models.bounds.alone import QUAY_CRANES, EndBound, ShipsAlone
from cpsat_models.bounds.crane_work import (
    WorkingCranes,
    every_crane_range,
    least_rest,
    working_cranes,
)
from cpsat_models.bounds.crews import least_gang_shifts, least_open_hatches
from cpsat_models.bounds.landside import landside_ends, least_box_cost
from cpsat_models.bounds.phases import least_cost_by_groups, shares
from cpsat_models.bounds.sharing import SharedCranes
from cpsat_models.cranes.cost import cost_of_ends, cost_of_tours, lateness, port_time
from instances import Bounds
from instances.arrays.tables import Prices, QuayTables, Tables
from instances.budget import Budget

ONLY_PORT_TIME = Prices._make(int(name == "port_time") for name in Prices._fields)
SHARED_CRANES = "the quay cranes, which the ships share"
WORK_AND_TRAVEL = "the quay cranes' work, travel and spacing"
EACH_SHIP = "the quay cranes' work on each ship"
PHASE_EFFORT, FLUID_EFFORT = 0.6, 0.2
"""The most work units for the two bounds on shared cranes. Most days need a fraction of them."""


def lower_bounds(tables: Tables, *, sharing: bool = True) -> Bounds:
    """Bounds on the port time and the cost of every valid schedule.

    Without `sharing`, each ship may have every crane.
    """
    quay, known = tables.quay, KnownLimits(tables)
    alone, soonest = known.alone, known.alone.soonest.tolist()
    ends = [EndBound(min(working.end for working in known.ways_to_work), QUAY_CRANES)]
    ends += [ship.end for ship in alone.ships]
    ends += landside_ends(tables, int(alone.starts.min()))
    last = max(ends, key=lambda end: end.time)
    priced = [quay._replace(prices=ONLY_PORT_TIME), quay]
    if len(soonest) == 1 or not sharing:
        seconds, cost = (alone.least_cost(each, last.time) for each in priced)
        return known.bounds(seconds, last.binding, cost)
    seconds, cost = _with_shared_cranes(priced, alone, last.time)
    if last.time > max(soonest) and last.binding != QUAY_CRANES:
        return known.bounds(seconds, last.binding, cost)
    binding = SHARED_CRANES if seconds > port_time(quay.ships, soonest) else EACH_SHIP
    return known.bounds(seconds, binding, cost)


def _with_shared_cranes(priced: list[QuayTables], alone: ShipsAlone, last: int) -> list[int]:
    """The least cost of the ships' ends at the prices of each of these tables.

    The phases know the rail, but take only a few ships at a time. The fluid takes them all.
    """
    by_phases = least_cost_by_groups(priced, alone, last, Budget(PHASE_EFFORT, by_work=True))
    budget = Budget(FLUID_EFFORT, by_work=True)
    return [
        max(cost, SharedCranes(quay, alone).least_cost(last, share))
        for cost, (quay, share) in zip(by_phases, shares(priced, budget), strict=True)
    ]


class KnownLimits:
    """What holds for every schedule of a call, and turns a bound on port time into one on cost."""

    def __init__(self, tables: Tables) -> None:
        self.tables, self.quay, self.alone = tables, tables.quay, ShipsAlone(tables)
        quay, alone, clusters = self.quay, self.alone, np.arange(len(tables.quay.bay))
        self.ways_to_work = [
            working
            for crane_range in every_crane_range(quay)
            for working in working_cranes(tables, alone.periods, clusters, alone.heads, crane_range)
        ]

    def bounds(self, seconds: int, binding: str, for_ends: int = 0) -> Bounds:
        """The bounds, if port time is at least these seconds and the ends cost at least so much."""
        for_ends = max(for_ends, self.cost_of_port_time(seconds))
        cranes = min(self._crane_cost(working, seconds, for_ends) for working in self.ways_to_work)
        hatches = self.quay.prices.open_hatches * least_open_hatches(self.quay)
        cost = cranes + hatches + least_box_cost(self.tables)
        return Bounds(port_time=seconds, cost=cost, binding=binding)

    def cost_of_port_time(self, seconds: int) -> int:
        """The least that port time and lateness cost, if port time is at least these seconds."""
        ships, prices = self.quay.ships, self.quay.prices
        beyond_all_dues = seconds - port_time(ships, ships.due.tolist())
        late = max(beyond_all_dues, lateness(ships, self.alone.soonest.tolist()))
        return int(prices.port_time * seconds + prices.lateness * late)

    def _crane_cost(self, working: WorkingCranes, seconds: int, for_ends: int) -> int:
        """The cost of the ships' ends, the gangs and the tours, in the cheapest stretch of ends."""
        for_ends = max(for_ends, self.alone.least_cost(self.quay, working.end))
        stretches = [
            (max(for_ends, ends), gangs)
            for latest, ends, gangs in self._gang_costs
            if latest >= working.end
        ]
        travel, least = working.first_legs + working.moves, math.inf
        for ends, gangs in sorted(stretches, key=sum):
            if ends + gangs + cost_of_tours(self.quay, travel, working.visits) >= least:
                break
            wait = max(0, self._rest(working, seconds, ends) - working.moves)
            least = min(
                least, ends + gangs + cost_of_tours(self.quay, travel, working.visits, wait)
            )
        return int(least)

    @cached_property
    def _gang_costs(self) -> list[tuple[int, int, int]]:
        """For each stretch in which the call may end: its end, and what ends and gangs cost."""
        price = self.quay.prices.gang_shifts
        return [
            (latest, self.alone.least_cost(self.quay, soonest), price * count)
            for soonest, latest, count in least_gang_shifts(self.tables, self.alone)
        ]

    def _rest(self, working: WorkingCranes, seconds: int, for_ends: int) -> int:
        """The seconds of breaks that the cranes take, or pay for by a longer call.

        A longer call lets more cranes be done before their next break. So the breaks are counted
        for a call as long as `for_ends` pays for, and longer by as much as all of them cost.
        """
        quay, prices = self.quay, self.quay.prices
        if len(self.alone.ships) > 1 or not (quay.breaks.size and prices.port_time):
            return 0
        by_port_time = quay.arrival - seconds // -int(quay.ships.priority[0])
        end = max(working.end, int(self.alone.soonest[0]), by_port_time)
        end -= min(0, cost_of_ends(quay, [end]) - for_ends) // prices.port_time
        end += prices.crane_wait * least_rest(quay, working.crane_range, end) // prices.port_time
        return least_rest(quay, working.crane_range, end)
