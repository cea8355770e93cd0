"""Lower bounds that hold over every crane plan and need no CP-SAT. See docs/bounds.md."""

import numpy as np

from cpsat_models.bounds.alone import QUAY_CRANES, End, ShipsAlone
from cpsat_models.bounds.crane_time import least_rest
from cpsat_models.bounds.crews import Crew, crews_of
from cpsat_models.bounds.landside import landside_ends
from cpsat_models.bounds.least_travel import least_box_cost
from cpsat_models.bounds.sharing import SharedCranes
from cpsat_models.cranes.cost import cost_of_ends, cost_of_tours, lateness, port_time
from instances import Bounds
from instances.arrays.tables import Prices, Tables
from instances.budget import Budget

ONLY_PORT_TIME = Prices._make(int(name == "port_time") for name in Prices._fields)
SHARED_CRANES = "the quay cranes, which the ships share"
EACH_SHIP = "the quay cranes' work on each ship"
LONGEST_SEARCH = 0.2
"""The work units for a quay's shared cranes. More would delay the start of a run noticeably."""


def lower_bounds(tables: Tables, budget: Budget | None = None) -> Bounds:
    """Bounds on the port time and the cost of every valid schedule.

    Those of a quay with many ships rise with the budget.
    """
    budget = budget or Budget(LONGEST_SEARCH, by_work=True)
    quay, known = tables.quay, KnownLimits(tables)
    alone, soonest = known.alone, known.alone.soonest.tolist()
    ends = [End(min(crew.end for crew in known.crews), QUAY_CRANES)]
    ends += [ship.end for ship in alone.ships]
    ends += landside_ends(tables, int(alone.starts.min()))
    last = max(ends, key=lambda end: end.time)
    if len(soonest) == 1:
        return known.bounds(port_time(quay.ships, [last.time]), last.binding)
    for_port_time = SharedCranes(quay._replace(prices=ONLY_PORT_TIME), alone)
    seconds = for_port_time.least_cost(last.time, budget.part(budget.left / 2))
    cost = SharedCranes(quay, alone).least_cost(last.time, budget)
    if last.time > max(soonest) and last.binding != QUAY_CRANES:
        return known.bounds(seconds, last.binding, cost)
    binding = SHARED_CRANES if seconds > port_time(quay.ships, soonest) else EACH_SHIP
    return known.bounds(seconds, binding, cost)


class KnownLimits:
    """What holds for every schedule of a call, and turns a bound on port time into one on cost."""

    def __init__(self, tables: Tables) -> None:
        self.tables, self.quay, self.alone = tables, tables.quay, ShipsAlone(tables)
        quay, alone, clusters = self.quay, self.alone, np.arange(len(tables.quay.bay))
        crane_ranges = [
            range(crane_range, crane_range + quay.range_size) for crane_range in quay.crane_ranges
        ]
        self.crews = [
            crew
            for crane_range in crane_ranges
            for crew in crews_of(tables, alone.periods, clusters, alone.heads, crane_range)
        ]

    def bounds(self, seconds: int, binding: str, for_ends: int = 0) -> Bounds:
        """The bounds, if port time is at least these seconds and the ends cost at least so much."""
        for_ends = max(for_ends, self.cost_of_port_time(seconds))
        cranes = min(self._crane_cost(crew, seconds, for_ends) for crew in self.crews)
        return Bounds(port_time=seconds, cost=cranes + least_box_cost(self.tables), binding=binding)

    def cost_of_port_time(self, seconds: int) -> int:
        """The least that port time and lateness cost, if port time is at least these seconds."""
        ships, prices = self.quay.ships, self.quay.prices
        beyond_all_dues = seconds - port_time(ships, ships.due.tolist())
        late = max(beyond_all_dues, lateness(ships, self.alone.soonest.tolist()))
        return int(prices.port_time * seconds + prices.lateness * late)

    def _crane_cost(self, crew: Crew, seconds: int, for_ends: int) -> int:
        quay, soonest = self.quay, self.alone.soonest
        # Whichever ship is the last, it ends no sooner than the crew does.
        choices = np.maximum(soonest, crew.end * np.eye(len(soonest), dtype=np.int64))
        for_ends = max(for_ends, min(cost_of_ends(quay, ends) for ends in choices.tolist()))
        wait = max(0, self._rest(crew, seconds) - crew.moves)
        return int(for_ends + cost_of_tours(quay, crew.first_legs + crew.moves, crew.visits, wait))

    def _rest(self, crew: Crew, seconds: int) -> int:
        """The seconds of breaks that a crew takes, or pays for by a longer call.

        A longer call lets more cranes be done before their next break. So the breaks are counted
        for a call that is longer by as much as all of them cost.
        """
        quay, prices = self.quay, self.quay.prices
        if len(self.alone.ships) > 1 or not (quay.breaks.size and prices.port_time):
            return 0
        by_port_time = quay.arrival - seconds // -int(quay.ships.priority[0])
        end = max(crew.end, int(self.alone.soonest[0]), by_port_time)
        end += prices.crane_wait * least_rest(quay, crew.crane_range, end) // prices.port_time
        return least_rest(quay, crew.crane_range, end)
