"""Bounds from the route model, which is asked whether anything can end before a known schedule."""

import numpy as np

from cpsat_models.bounds.quick import bounds_from_end, cluster_margins, gang_starts
from cpsat_models.cranes.routes import RouteModel, rail_of
from cpsat_models.jobs import Outcome, RouteJob
from cpsat_models.runner.search import Search

BINDING = "the quay cranes' work, travel and spacing"
PARAMETERS = {
    "cp_model_presolve": False,
    "num_workers": 1,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "new_linear_propagation": False,
}
"""The answer "infeasible" is a proof here. CP-SAT's known false ones come from its presolve and
from many workers, and this model gains from neither. Plain propagation is the quickest on it."""


def bound_by_routes(search: Search, job: RouteJob) -> Outcome:
    """Minimise the end of each gang's routes. The soonest of all gangs is the bound."""
    tables, quay = search.tables, search.tables.quay
    head, tail = cluster_margins(tables)
    work = quay.work if job.least_durations is None else np.array(job.least_durations)
    parameters = PARAMETERS | {"linearization_level": int(job.with_lp)}
    end, finished = job.ends.stop, True
    for gang in quay.gangs.tolist():
        ends = range(job.ends.start, end)
        if not ends:
            break
        in_time = np.maximum(gang_starts(quay, gang), head) + work + tail < end
        if not in_time.any(axis=0).all():
            continue
        model = search.new_model()
        routes = RouteModel(model, quay, rail_of(tables, gang), in_time, work, ends)
        answer = search.solve(model, routes.finish, parameters)
        if not answer.is_infeasible:
            end = min(end, max(ends.start, answer.bound))
            finished &= answer.is_optimal
    return Outcome(bounds=bounds_from_end(tables, end, BINDING), finished=finished)
