"""The crane model on its own: as a relaxation, or with what the boxes have taught it."""

import numpy as np

from cpsat_models.bounds.alone import ShipsAlone
from cpsat_models.bounds.landside import least_box_cost
from cpsat_models.bounds.quick import WORK_AND_TRAVEL
from cpsat_models.cranes.cost import may_be_late, plan_cost
from cpsat_models.cranes.model import CraneModel
from cpsat_models.cranes.plans import crane_tours, read_plan, some_cranes, time_plan
from cpsat_models.cranes.tours import Tours
from cpsat_models.jobs import CraneJob
from cpsat_models.model import Model, Problem
from cpsat_models.windows import affordable_ends, serial_end, spans_within
from instances import Bounds
from instances.arrays.tables import Tables, ship_ends
from instances.arrays.timetable import Timetable
from instances.arrays.types import Ints

# Propagation alone solves crane plans best, and most of these models are solved in under a second.
# So there is no linear relaxation, and nothing that takes long to set up.
PARAMETERS = {
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "new_linear_propagation": False,
    "transitive_precedences_work_limit": 0,
    "max_presolve_iterations": 1,
    "use_precedences_in_disjunctive_constraint": False,
}


def crane_problem(model: Model, tables: Tables, job: CraneJob) -> Problem:
    """Minimise the quay cranes' share of the cost."""
    quay, count = tables.quay, len(tables.quay.bay)
    given = read_plan(tables, job.hint) if job.hint else None
    durations = quay.work if job.durations is None else np.maximum(job.durations, quay.work)
    crane, priority = (given.crane, given.start) if given else (some_cranes(quay), quay.bay)
    hint = time_plan(tables, crane, priority, durations)
    tried = [read_plan(tables, plan) for plan in job.tried]
    deadlines = np.full(len(quay.ships.due), serial_end(quay, durations))
    if all(crane_tours(plan) != crane_tours(hint) for plan in tried):
        deadlines = _deadlines(tables, hint, int(deadlines[0]))
    spans = spans_within(quay, quay.earliest.min(axis=0), deadlines)
    free = np.full(count, job.free is None or given is None)
    free[list(job.free or ())] = True
    cranes = CraneModel(model, tables, hint, shortest=durations, spans=spans, free=free)
    tours = Tours(cranes, wanted=bool(tried))
    for plan in tried:
        tours.forbid(plan)

    prices = quay.prices
    other_costs = prices.crane_travel or prices.bay_visits or may_be_late(quay)
    only_time = prices.port_time and not other_costs

    def bounds(cost: int) -> Bounds:
        port_time = -(-cost // prices.port_time) if only_time else 0
        return Bounds(
            port_time=port_time, cost=cost + least_box_cost(tables), binding=WORK_AND_TRAVEL
        )

    return Problem(
        objective=tours.cost,
        schedule=cranes.schedule,
        parameters=PARAMETERS,
        bounds=bounds if job.is_relaxation else None,
        port_time=None if only_time else cranes.port_time,
        has_hint=given is not None,
        may_be_empty=bool(tried),
    )


def _deadlines(tables: Tables, hint: Timetable, otherwise: int) -> Ints:
    """By ship: a schedule in which it ends later costs more than the hint by its port time alone.

    Lateness is left out, so that the shortest plan keeps them too.
    """
    quay = tables.quay
    soonest = np.minimum(ShipsAlone(tables).soonest, ship_ends(quay.ships, hint.end))
    never_late = quay._replace(prices=quay.prices._replace(lateness=0))
    return affordable_ends(never_late, soonest, plan_cost(quay, hint), otherwise)
