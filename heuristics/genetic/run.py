"""The loop over both layers: each crane plan is worth what the inner layer makes of it."""

from collections.abc import Iterator
from random import Random as PythonRandom

import numpy as np

from heuristics.cranes.cost import ships_cost
from heuristics.cranes.plans import NEVER, Plan, blank_plan, clone
from heuristics.drafts import Draft, dispatched, new_draft, schedule_of
from heuristics.genetic import inner
from heuristics.genetic.outer import next_plan, starting_bays
from heuristics.genetic.population import new_population
from heuristics.kernels.randomness import Random, random_stream
from heuristics.parameters import GeneticSettings
from heuristics.rosters.gangs import gang_cost, needs_roster
from heuristics.rosters.mending import mended
from instances import Schedule
from instances.arrays.lifts import quay_offsets
from instances.arrays.tables import QuayTables, Tables, ship_crane_ranges
from instances.arrays.types import Ints
from instances.budget import Budget

# What each thing is charged to the budget, in units of about a second.
STEP = 1e-9
KERNEL_CALL = 5e-5
CLUSTER_PAIR = 5e-9
SCHEDULE_ROW = 1e-6
DISPATCH = 5e-4
DISPATCHED_LIFT = 1e-6


def evolve(
    tables: Tables, budget: Budget, *, seed: int, settings: GeneticSettings
) -> Iterator[Schedule]:
    """Ever cheaper schedules, until the last generation or the budget's end. At least one."""
    quay, clusters, home = tables.quay, len(tables.quay.bay), starting_bays(tables)
    plans = new_population(
        clusters,
        settings.outer_population,
        settings.outer_generations,
        settings.outer_crossover,
        settings.outer_mutation,
    )
    # With a stream for each layer, calls with other vehicles still start from the same plans.
    random, draws = random_stream(seed), PythonRandom(str(seed))
    layer = InnerLayer(tables, settings, random_stream(seed, 1))
    blank, to_beat = blank_plan(quay, 0), NEVER
    choices = [ship_crane_ranges(quay, ship) for ship in range(len(quay.ships.due))]
    for member in range(plans.lifetime):
        crane_ranges = [draws.choice(of_ship) for of_ship in choices]
        plan = blank._replace(first_crane=crane_ranges[0] if len(crane_ranges) == 1 else 0)
        travel_cost, route_cost = next_plan(
            within_crane_ranges(quay, crane_ranges), plans, member, random, plan, home.copy()
        )
        budget.charge(KERNEL_CALL + CLUSTER_PAIR * clusters**2)
        for draft in layer.search(plan, travel_cost, route_cost, to_beat, budget):
            if draft and draft.cost < to_beat:
                to_beat = draft.cost
                budget.charge(SCHEDULE_ROW * (clusters + len(tables.lifts.block)))
                yield schedule_of(draft)
            if budget.over and to_beat < NEVER:
                return
        plans.cost[member % len(plans.cost)] = layer.ships_cost + travel_cost


def within_crane_ranges(quay: QuayTables, crane_ranges: list[int]) -> QuayTables:
    """The tables in which each ship may be worked only by its crane range."""
    place = np.arange(len(quay.allowed))[:, None] - np.array(crane_ranges)[quay.ship]
    in_range = (place >= 0) & (place < quay.ships.max_cranes[quay.ship])
    return quay._replace(allowed=quay.allowed & in_range)


class InnerLayer:
    """Searches afresh for each plan. `ships_cost` is that of the best order for the last one."""

    def __init__(self, tables: Tables, settings: GeneticSettings, random: Random) -> None:
        self.tables, self.random, self.ships_cost = tables, random, 0
        self.orders = new_population(
            len(tables.lifts.block),
            settings.inner_population,
            settings.inner_generations,
            settings.inner_crossover,
            settings.inner_mutation,
        )
        self.repair = inner.new_repair(tables)
        self.decoder = inner.new_decoder(tables, settings.vehicle_rule)
        self.offsets = quay_offsets(tables.lifts)
        self.has_choices = needs_roster(tables) or tables.choices.zoned.any()

    def search(
        self, plan: Plan, travel_cost: int, fixed_cost: int, to_beat: int, budget: Budget
    ) -> Iterator[Draft | None]:
        """After each burst, a draft that may be cheaper than `to_beat`, or else None.

        The first order is the one in which cranes that never wait would reach the lifts.
        `fixed_cost` is the plan's `route_cost`.
        """
        tables, reached = self.tables, plan.start[self.tables.lifts.cluster] + self.offsets
        if not len(reached):
            self.ships_cost = ships_cost(tables.quay, plan.end)
            yield new_draft(tables, plan, self.decoder.operations)
            return
        if self.has_choices:
            yield (first := self._with_choices(plan, budget))
            tables, reached = first.tables, first.times.quay
            fixed_cost += gang_cost(tables, first.times)
        offset = fixed_cost - travel_cost  # crane travel is the outer layer's aim
        yield from self._bursts(tables, plan, reached, offset, to_beat - fixed_cost, budget)

    def _with_choices(self, plan: Plan, budget: Budget) -> Draft:
        """A first draft with blocks and a roster, of which the paper knows nothing.

        The dispatcher gives the blocks and the order, and the decoder's times mend the roster.
        """

        def decoded(tables: Tables) -> Draft:
            served = dispatched(tables, clone(tables.quay, plan))
            budget.charge(DISPATCH + DISPATCHED_LIFT * len(self.offsets))
            bursts = self._bursts(served.tables, plan, served.times.quay, 0, NEVER, budget)
            return next(filter(None, bursts))

        shifts = len(self.tables.choices.gangs) * needs_roster(self.tables)
        return mended(self.tables, np.ones((len(plan.first), shifts), dtype=np.bool_), decoded)

    def _bursts(
        self, tables: Tables, plan: Plan, reached: Ints, offset: int, to_beat: int, budget: Budget
    ) -> Iterator[Draft | None]:
        """Search from the order in which lifts are `reached`. See `inner.search_lifts`."""
        self.orders.genes[0] = np.argsort(reached, kind="stable")
        progress = np.array([0, inner.BORN, NEVER, NEVER, 0])
        arguments = plan, self.orders, self.repair, self.decoder, self.random, progress, offset
        while progress[inner.MEMBER] < self.orders.lifetime:
            steps = inner.search_lifts(tables.quay, tables.lifts, *arguments, to_beat)
            budget.charge(KERNEL_CALL + STEP * steps)
            best, self.ships_cost, count = progress[inner.BEST_COST :].tolist()
            if best < min(NEVER, to_beat):
                to_beat = best
                yield new_draft(tables, plan, self.decoder.operations[:count].copy())
            else:
                yield None
