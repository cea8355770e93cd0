"""A valid schedule at once: each ship cut into its cranes' shares of work, and swept one way."""

from heuristics.cranes.orders import even_sweeps
from heuristics.cranes.plans import Plan
from heuristics.cranes.sweeping import BOTH_WAYS, Allotter, swept
from heuristics.drafts import dispatched, schedule_of
from heuristics.kernels.compiled import random_stream
from heuristics.parameters import TUNED
from instances import Schedule
from instances.arrays.tables import QuayTables, Tables
from instances.budget import Budget

EFFORT_PER_CLUSTER = 3e-4
"""What is spent on several ships, in units of about a second. Even shares suit them badly."""


def greedy(tables: Tables) -> Schedule:
    """The most promising even sweep of a ship, or a short search for several, dispatched."""
    return schedule_of(tables, dispatched(tables, first_plan(tables.quay)))


def first_plan(quay: QuayTables) -> Plan:
    """The crane plan of the greedy schedule."""
    if len(quay.ships.due) == 1:
        return even_sweeps(quay)[0]
    budget, random = Budget(EFFORT_PER_CLUSTER * len(quay.bay), by_work=True), random_stream(0)
    allotment = Allotter(quay, TUNED.allotting).draw(quay, 0, budget, random)
    return swept(quay, allotment, BOTH_WAYS, budget, random)
