"""Asking the fleet relaxation whether any schedule can end by a given time."""

from cpsat_models.bounds.quick import KnownLimits
from cpsat_models.jobs import FleetJob, Outcome
from cpsat_models.proofs.fleet import FleetModel
from cpsat_models.proofs.narrowing import shortest_scope
from cpsat_models.runner.search import Search

BINDING = "the quay cranes and the vehicles together"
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


def bound_by_fleet(search: Search, job: FleetJob) -> Outcome:
    """The relaxation's least port time if that is within the job's, and otherwise one more."""
    scope = shortest_scope(search.tables, job, job.port_time)
    model = search.new_model()
    cranes = FleetModel(model, scope).cranes
    model.add(cranes.port_time <= job.port_time)
    answer = search.solve(model, cranes.port_time, PARAMETERS)
    proven = job.port_time + 1 if answer.is_infeasible else min(answer.bound, job.port_time + 1)
    bounds = KnownLimits(search.tables).bounds(proven, BINDING)
    return Outcome(
        bounds=bounds if proven > job.bounds.port_time else None,
        finished=answer.is_infeasible or answer.is_optimal,
    )
