"""The crane model on its own: as a relaxation, or with what the boxes have taught it."""

import numpy as np

from cpsat_models.bounds.least_travel import least_box_cost
from cpsat_models.bounds.quick import Margins, cluster_margins
from cpsat_models.cranes.cost import plan_cost
from cpsat_models.cranes.model import CraneModel
from cpsat_models.cranes.plans import crane_tours, read_plan, some_cranes, time_plan, write_plan
from cpsat_models.deadline import affordable_end, serial_end
from cpsat_models.jobs import CraneJob
from cpsat_models.model import Model, Problem, Values
from instances import Bounds, Schedule
from instances.arrays.tables import Tables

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
BINDING = "the quay cranes' work, travel and spacing"


def crane_problem(model: Model, tables: Tables, job: CraneJob) -> Problem:
    """Minimise the quay cranes' share of the cost."""
    quay, count = tables.quay, len(tables.quay.bay)
    given = read_plan(tables, job.hint) if job.hint else None
    durations = quay.work if job.durations is None else np.maximum(job.durations, quay.work)
    crane, priority = (given.crane, given.start) if given else (some_cranes(quay), quay.bay)
    hint = time_plan(quay, crane, priority, durations)
    tried = [read_plan(tables, plan) for plan in job.tried]
    deadline = serial_end(quay, durations)
    if all(crane_tours(plan) != crane_tours(hint) for plan in tried):
        deadline = affordable_end(quay, plan_cost(quay, hint), deadline)
    free = np.full(count, job.free is None or given is None)
    free[list(job.free or ())] = True
    margins = Margins(quay.earliest.min(axis=0), cluster_margins(tables).tail)
    cranes = CraneModel(
        model,
        quay,
        hint,
        shortest=durations,
        longest=durations,
        margins=margins,
        deadline=deadline,
        free=free,
        with_tours=bool(tried),
    )
    for plan in tried:
        cranes.forbid(plan)

    def schedule(values: Values) -> Schedule:
        plan = cranes.plan(values)
        return write_plan(tables, time_plan(quay, plan.crane, plan.start, durations))

    only_time = quay.prices.port_time > 0 and quay.prices.crane_travel == 0

    def bounds(cost: int) -> Bounds:
        port_time = -(-cost // quay.prices.port_time) if only_time else 0
        return Bounds(port_time, cost + least_box_cost(tables), BINDING)

    return Problem(
        objective=cranes.cost,
        schedule=schedule,
        parameters=PARAMETERS,
        bounds=bounds if job.is_relaxation else None,
        port_time=None if only_time else cranes.port_time,
        has_hint=given is not None,
        may_be_empty=bool(tried),
    )
