"""The loop over both layers: each crane plan is worth what the inner layer makes of it."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from heuristics.genetic import inner
from heuristics.genetic.dispatch import new_machines
from heuristics.genetic.outer import next_plan
from heuristics.genetic.plan import Plan, blank_plan
from heuristics.genetic.population import new_population
from heuristics.genetic.settings import GeneticSettings
from heuristics.kernels.compiled import Random, random_stream
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable, blank_timetable, to_schedule
from instances.budget import Budget
from instances.model.schedule import Schedule

UNKNOWN = 2**62

# Work, in units of about a second.
STEP = 1e-9
KERNEL_CALL = 5e-5
CLUSTER_PAIR = 5e-9
SCHEDULE_ROW = 1e-6


def evolve(
    tables: Tables, budget: Budget, *, seed: int, settings: GeneticSettings
) -> Iterator[Schedule]:
    """Ever cheaper schedules, until the last generation or the budget's end. At least one."""
    quay, timetable, plan = tables.quay, blank_timetable(tables), blank_plan(tables)
    clusters, random = len(quay.bay), random_stream(seed)
    plans = new_population(
        clusters,
        settings.outer_population,
        settings.outer_generations,
        settings.outer_crossover,
        settings.outer_mutation,
    )
    # With a stream for each layer, calls with other vehicles still start from the same plans.
    search = BoxSearch(tables, settings, plan, timetable, random_stream(seed, 1))
    record = UNKNOWN
    for member in range(plans.lifetime):
        travel, port_time, cost = next_plan(quay, plans, member, random, plan, timetable)
        budget.charge(KERNEL_CALL + CLUSTER_PAIR * clusters**2)
        travel_cost = quay.prices.crane_travel * travel
        searching = search.begin()
        while True:
            if searching:
                searching, port_time, cost = search.advance(record - travel_cost, budget)
            if cost + travel_cost < record:
                record = cost + travel_cost
                budget.charge(SCHEDULE_ROW * (clusters + len(timetable.quay)))
                yield to_schedule(tables, timetable)
            if budget.over:
                return
            if not searching:
                break
        plans.cost[member % len(plans.cost)] = quay.prices.port_time * port_time + travel_cost


class BoxSearch:
    """The inner layer, which searches afresh for whatever plan is in `plan` and `timetable`."""

    def __init__(
        self,
        tables: Tables,
        settings: GeneticSettings,
        plan: Plan,
        timetable: Timetable,
        random: Random,
    ) -> None:
        self.tables, self.timetable = tables, timetable
        quay, boxes = tables.quay, tables.boxes
        self.orders = new_population(
            len(boxes.block),
            settings.inner_population,
            settings.inner_generations,
            settings.inner_crossover,
            settings.inner_mutation,
        )
        self.state = np.zeros(4, dtype=np.int64)
        repair, machines = inner.new_repair(tables), new_machines(boxes, settings.vehicle_rule)
        self.burst = partial(
            inner.search_boxes, quay, boxes, plan, self.orders, repair, machines, timetable, random
        )
        cycles = boxes.lead + boxes.trail
        begins = np.cumsum(cycles) - cycles
        self.into_cluster = begins - begins[boxes.first_box[boxes.cluster]] + boxes.lead

    def begin(self) -> bool:
        """Start from the order in which unhindered cranes would reach the boxes, if any."""
        wanted = self.timetable.start[self.tables.boxes.cluster] + self.into_cluster
        self.orders.genes[0] = np.argsort(wanted, kind="stable")
        self.state[:] = 0, inner.BORN, UNKNOWN, UNKNOWN
        return len(wanted) > 0

    def advance(self, record: int, budget: Budget) -> tuple[bool, int, int]:
        """Search for a burst. Returns whether it goes on, and the best port time and cost."""
        budget.charge(KERNEL_CALL + STEP * self.burst(self.state, record))
        member, _, cost, port_time = self.state.tolist()
        return member < self.orders.lifetime, port_time, cost
