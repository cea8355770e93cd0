"""The crane model and the box model in one, which makes its bound one on the instance."""

import numpy as np
from msgspec.structs import replace
from ortools.sat.python import cp_model

from cpsat_models.boxes.model import ROUTE_PARAMETERS, BoxModel
from cpsat_models.cranes.model import CraneModel
from cpsat_models.cranes.problem import crane_problem
from cpsat_models.cranes.tours import Tours
from cpsat_models.jobs import CraneJob, JoinedJob
from cpsat_models.model import Literal, Model, Problem, Values
from cpsat_models.proofs.master import crane_level, span_cycles
from cpsat_models.proofs.narrowing import Scope, cheapest_scope
from cpsat_models.windows import whole_window
from instances import Bounds, Schedule
from instances.arrays.network import Network, as_early_as_possible
from instances.arrays.tables import Tables
from instances.arrays.timetable import to_schedule

PARAMETERS = ROUTE_PARAMETERS | {
    # Breaking symmetry can spoil the hint, and full probing takes seconds.
    "symmetry_level": 0,
    "cp_model_probing_level": 1,
    # The crane plan is chosen first, which narrows the times and with them the routes.
    "search_branching": cp_model.PARTIAL_FIXED_SEARCH,
}


def joined_problem(model: Model, tables: Tables, job: JoinedJob) -> Problem:
    """Minimise the whole cost."""
    if not len(tables.lifts.block):
        return crane_problem(model, tables, CraneJob(job.hint))
    scope = cheapest_scope(tables, job, Bounds(port_time=job.bounds.port_time))
    cranes, boxes = _both_levels(model, scope)
    _routes_follow_clusters(cranes, boxes)
    tours = Tours(cranes)
    plan = [on for choice in cranes.on for on in choice.values()]
    plan += [step for steps in tours.steps.values() for step in steps.values()]
    model.add_decision_strategy(plan, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
    cost = tours.cost + boxes.cost
    if job.hint:
        model.add(cost <= model.hinted(cost))  # so that presolve can use it

    def schedule(values: Values) -> Schedule:
        timetable = boxes.network.at(boxes.times(values), boxes.vehicle(values))
        timetable = timetable._replace(crane=cranes.plan(values).crane)
        return to_schedule(tables, as_early_as_possible(tables, timetable))

    def bounds(least: int) -> Bounds:
        return replace(job.bounds, cost=max(least, job.bounds.cost))

    return Problem(cost, schedule, PARAMETERS, bounds, has_hint=bool(job.hint))


def _both_levels(model: Model, scope: Scope) -> tuple[CraneModel, BoxModel]:
    """The crane model and a box model with every lift free, tied by B1 and B10."""
    lifts, cranes = scope.tables.lifts, crane_level(model, scope)
    network = Network(scope.tables, scope.hint, free=np.ones_like(lifts.is_load))
    boxes = BoxModel(
        model,
        network,
        whole_window(network, scope.spans),
        ahead=cranes.ordered,
        tied=scope.tables.quay.precedes,
        tied_if=cranes.same_crane_before,
    )
    span_cycles(cranes, lifts, boxes.time)
    return cranes, boxes


def _routes_follow_clusters(cranes: CraneModel, boxes: BoxModel) -> None:
    """No machine takes two lifts against the order of their clusters, where that order binds it.

    The times imply this, but only once they are nearly fixed. Stated outright, it takes arcs out
    of the linear relaxation as soon as the clusters' order is chosen.
    """
    lifts, cluster = boxes.lifts, boxes.lifts.cluster.tolist()

    def forbid(arc: Literal, reason: Literal | None) -> None:
        if reason is not None:
            cranes.model.add_implication(reason, ~arc)

    for (first, then), arc in boxes.trips.between.items():
        forbid(arc, cranes.before.get((cluster[then], cluster[first])))
    for routes in boxes.yard_routes:
        for (first, then), arc in routes.between.items():
            reverse = cluster[then], cluster[first]
            # A discharge that is stacked before a load is fetched is also first at the quay.
            if lifts.is_load[then] and not lifts.is_load[first]:
                forbid(arc, cranes.before.get(reverse))
            if lifts.strict_order and cluster[then] != cluster[first]:
                forbid(arc, cranes.same_crane_before(*reverse))
