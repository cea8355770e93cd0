"""The crane model and the box model in one, which makes its bound one on the instance."""

import numpy as np
from msgspec.structs import replace

from cpsat_models.boxes.model import BoxModel
from cpsat_models.boxes.window import whole_window
from cpsat_models.cranes.model import CraneModel
from cpsat_models.cranes.problem import crane_problem
from cpsat_models.jobs import CraneJob, JoinedJob
from cpsat_models.model import Model, Problem, Values
from cpsat_models.proofs.master import crane_level, span_cycles
from cpsat_models.proofs.narrowing import Scope, cheapest_scope
from instances import Bounds, Schedule
from instances.arrays.network import Network, as_early_as_possible
from instances.arrays.tables import Tables
from instances.arrays.timetable import to_schedule

PARAMETERS = {
    "symmetry_level": 0,  # breaking symmetry can spoil the hint
    "cp_model_probing_level": 1,
    "cut_level": 0,
    "add_lp_constraints_lazily": False,
}


def joined_problem(model: Model, tables: Tables, job: JoinedJob) -> Problem:
    """Minimise the whole cost."""
    if not len(tables.lifts.block):
        return crane_problem(model, tables, CraneJob(job.hint))
    cranes, boxes = both_levels(model, cheapest_scope(tables, job.hint, job.bounds), BoxModel)
    _routes_follow_clusters(cranes, boxes)
    cost = cranes.cost + boxes.cost
    if job.hint:
        model.add(cost <= model.hinted(cost))  # so that presolve can use it

    def schedule(values: Values) -> Schedule:
        timetable = boxes.network.at(boxes.times(values), boxes.vehicle(values))
        timetable = timetable._replace(crane=cranes.plan(values).crane)
        return to_schedule(tables, as_early_as_possible(tables, timetable))

    def bounds(least: int) -> Bounds:
        return replace(job.bounds, cost=max(least, job.bounds.cost))

    return Problem(cost, schedule, PARAMETERS, bounds, has_hint=bool(job.hint))


def both_levels(model: Model, scope: Scope, kind: type[BoxModel]) -> tuple[CraneModel, BoxModel]:
    """The crane model and a box model with every lift free, tied by B1."""
    lifts, cranes = scope.tables.lifts, crane_level(model, scope)
    network = Network(scope.tables, scope.hint, free=np.ones_like(lifts.is_load))
    boxes = kind(
        model,
        network,
        whole_window(network, scope.margins, scope.deadline),
        ahead=cranes.ordered,
        tied=scope.tables.quay.precedes,
        tied_if=cranes.same_crane_before,
    )
    span_cycles(cranes, lifts, boxes.time)
    return cranes, boxes


def _routes_follow_clusters(cranes: CraneModel, boxes: BoxModel) -> None:
    """No vehicle goes from a cluster's lift to that of a cluster which has ended before it.

    The times imply this, but only once they are nearly fixed. Stated outright, it takes half of
    the arcs out of the linear relaxation as soon as the clusters' order is chosen.
    """
    cluster = boxes.lifts.cluster.tolist()
    for (first, then), arc in boxes.trips.between.items():
        if (reverse := cranes.before.get((cluster[then], cluster[first]))) is not None:
            cranes.model.add_implication(reverse, ~arc)
