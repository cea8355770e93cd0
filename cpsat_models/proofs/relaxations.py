"""Asking a relaxation whether any schedule can end by a given time."""

import pkgutil

from cpsat_models.bounds.quick import KnownLimits
from cpsat_models.jobs import Outcome, PortTimeJob
from cpsat_models.proofs.narrowing import shortest_scope
from cpsat_models.runner.search import Search

PARAMETERS = {
    "cp_model_presolve": False,
    "num_workers": 1,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "add_lp_constraints_lazily": False,
    "cut_level": 0,
}
"""The answer "infeasible" is a proof here. CP-SAT's known false ones come from its presolve and
from many workers, so neither is used. Without presolve and probing it is also quicker."""


def bound_port_time(search: Search, job: PortTimeJob) -> Outcome:
    """The relaxation's least port time if that is within the job's, and otherwise one more."""
    scope = shortest_scope(search.tables, job, job.port_time)
    model = search.new_model()
    cranes = pkgutil.resolve_name(job.relaxation)(model, scope)
    model.add(cranes.port_time <= job.port_time)
    parameters = PARAMETERS | {"linearization_level": int(job.with_lp)}
    answer = search.solve(model, cranes.port_time, parameters)
    proven = job.port_time + 1 if answer.is_infeasible else min(answer.bound, job.port_time + 1)
    bounds = KnownLimits(search.tables).bounds(proven, job.binding)
    return Outcome(
        bounds=bounds if proven > job.bounds.port_time else None,
        finished=answer.is_infeasible or answer.is_optimal,
    )
