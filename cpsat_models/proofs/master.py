"""The crane model as a master problem: its bound holds for the call, and cuts raise it.

Take any schedule and shorten each cluster to its work. That leaves a valid plan which
costs no more, and which keeps every cut if discharging clusters keep their starts and loading ones
their ends. Only a cluster with both kinds must keep its length, and so is allowed to stretch.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from cpsat_models.bounds.least_travel import least_box_cost
from cpsat_models.bounds.quick import bounds_from_end
from cpsat_models.cranes.model import CraneModel
from cpsat_models.cranes.plans import time_plan, write_plan
from cpsat_models.cranes.problem import BINDING, PARAMETERS
from cpsat_models.jobs import MasterJob, Outcome
from cpsat_models.model import Expression, Model, Values
from cpsat_models.proofs.cuts import Cut, broken_cuts, first_cuts, kinds_of
from cpsat_models.proofs.narrowing import Scope, cheapest_scope, shortest_scope
from cpsat_models.runner.search import Answer, Search
from instances import Bounds, Schedule
from instances.arrays.lifts import LiftTable
from instances.arrays.timetable import Timetable
from instances.arrays.types import Flags

BINDING_WITH_CUTS = f"{BINDING}, and loads that wait for discharges to their block"


def solve_master(search: Search, job: MasterJob) -> Outcome:
    """Prove the least port time of a crane plan, and then, knowing that, the least cost."""
    tables, bounds = search.tables, job.bounds
    scope = shortest_scope(tables, job.hint, bounds, job.aids)
    if scope.earliest_end < scope.deadline:
        answer = _solve_with_cuts(search, scope)[1]
        if answer.bound > bounds.port_time:
            binding = BINDING_WITH_CUTS if scope.with_cuts and first_cuts(tables) else BINDING
            bounds = bounds_from_end(tables, tables.quay.arrival + answer.bound, binding)
            search.proved(bounds)
        if not answer.is_optimal:
            return Outcome(bounds=bounds, hint_accepted=answer.hint_accepted)

    cranes, answer = _solve_with_cuts(search, cheapest_scope(tables, job.hint, bounds, job.aids))

    def schedule(values: Values) -> Schedule:
        plan = cranes.plan(values)
        return write_plan(tables, time_plan(tables.quay, plan.crane, plan.start, tables.quay.work))

    cost = max(bounds.cost, answer.bound + least_box_cost(tables))
    return Outcome(
        schedule(answer.values) if answer.values else None,
        Bounds(bounds.port_time, cost, bounds.binding),
        finished=answer.is_optimal,
        hint_accepted=answer.hint_accepted,
    )


def crane_level(model: Model, scope: Scope, stretching: Flags | bool = True) -> CraneModel:
    """The crane model of a scope, with the first cuts. `stretching` clusters may have to wait."""
    quay, margins = scope.tables.quay, scope.margins
    cranes = CraneModel(
        model,
        quay,
        scope.hint,
        shortest=quay.work,
        longest=np.where(stretching, scope.deadline - margins.head - margins.tail, quay.work),
        margins=margins,
        deadline=scope.deadline,
        free=np.ones(len(quay.bay), dtype=np.bool_),
    )
    model.add(cranes.finish >= scope.earliest_end)
    if scope.with_cuts:
        _add_cuts(cranes, first_cuts(scope.tables))
    return cranes


def span_cycles(cranes: CraneModel, lifts: LiftTable, quay: Callable[[int], Expression]) -> None:
    """B1: a cluster starts with its first cycle and ends with its last."""
    for cluster in cranes.clusters:
        first, last = lifts.first_lift[cluster], lifts.first_lift[cluster + 1] - 1
        cranes.model.add(cranes.start[cluster] == quay(first) - int(lifts.lead[first]))
        cranes.model.add(cranes.end[cluster] == quay(last) + int(lifts.trail[last]))


def _solve_with_cuts(search: Search, scope: Scope) -> tuple[CraneModel, Answer]:
    """Solve again until the best plan breaks no cut."""
    model, (discharging, loading) = search.new_model(), kinds_of(scope.tables)
    shortened = scope._replace(hint=_shortened(scope, discharging, loading))
    cranes = crane_level(model, shortened, stretching=discharging & loading)
    model.add(cranes.cost <= model.hinted(cranes.cost))
    proven = 0
    while True:
        model.give_hint()
        answer = search.solve(model, cranes.cost, PARAMETERS)
        proven = max(proven, answer.bound)
        checked = scope.with_cuts and answer.is_optimal
        cuts = checked and list(broken_cuts(scope.tables, cranes.plan(answer.values)))
        if not cuts:
            return cranes, answer._replace(bound=proven)
        _add_cuts(cranes, cuts)
        model.add(cranes.cost >= proven)


def _add_cuts(cranes: CraneModel, cuts: Iterable[Cut]) -> None:
    for clusters, seconds, always in cuts:
        pairs = [] if always else pairwise(clusters)
        conditions = [cranes.same_crane_before(*pair) for pair in pairs]
        if all(condition is not None for condition in conditions):
            span = cranes.end[clusters[-1]] - cranes.start[clusters[0]]
            cranes.model.add(span >= seconds).only_enforce_if(conditions)


def _shortened(scope: Scope, discharging: Flags, loading: Flags) -> Timetable:
    """The hint as a solution of the master. It ends as late, since that may be proven of it."""
    hint, least = scope.hint, scope.tables.quay.work
    keeps_end = loading | (hint.end == hint.end.max())
    keeps_start = ~keeps_end | (discharging & loading)
    return hint._replace(
        start=np.where(keeps_start, hint.start, hint.end - least),
        end=np.where(keeps_end, hint.end, hint.start + least),
    )
