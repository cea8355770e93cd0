"""The crane model as a master problem: its bound holds for the call, and cuts raise it.

Take any schedule and shorten each cluster to its work. That leaves a valid plan which
costs no more, and which keeps every cut if discharging clusters keep their starts and loading ones
their ends. Only a cluster with both kinds must keep its length, and so is allowed to stretch.
With breaks, shifts or several ships that argument fails, and all clusters may stretch.
"""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from cpsat_models.bounds.landside import least_box_cost
from cpsat_models.bounds.quick import ONLY_PORT_TIME, WORK_AND_TRAVEL, KnownLimits
from cpsat_models.cranes.cost import may_be_late
from cpsat_models.cranes.model import CraneModel
from cpsat_models.cranes.plans import may_pause
from cpsat_models.cranes.problem import PARAMETERS
from cpsat_models.cranes.tours import Tours
from cpsat_models.jobs import MasterJob, Outcome
from cpsat_models.model import Model
from cpsat_models.proofs.cuts import Cut, broken_cuts, discharging_and_loading, first_cuts
from cpsat_models.proofs.narrowing import Scope, cheapest_scope, shortest_scope
from cpsat_models.runner.search import Answer, Search
from instances import Bounds, measure
from instances.arrays.timetable import Timetable
from instances.arrays.types import Flags

BINDING_WITH_CUTS = f"{WORK_AND_TRAVEL}, and loads that wait for discharges to their block"


def solve_master(search: Search, job: MasterJob) -> Outcome:
    """Prove the least port time of a crane plan, and then, knowing that, the least cost."""
    assert job.hint
    tables, bounds, known = search.tables, job.bounds, KnownLimits(search.tables)
    hinted, prices, for_ends = measure(tables.instance, job.hint), tables.quay.prices, 0
    if bounds.port_time < hinted.port_time:
        answer = _solve_with_cuts(search, shortest_scope(tables, job, hinted.port_time))[1]
        if answer.bound > bounds.port_time:
            binding = BINDING_WITH_CUTS if job.aids.cuts and first_cuts(tables) else WORK_AND_TRAVEL
            bounds = known.bounds(answer.bound, binding)
            search.proved(bounds)
        if not answer.is_optimal:
            return Outcome(bounds=bounds, hint_accepted=answer.hint_accepted)

    # The port time of several ships does not say which of them are late.
    if len(tables.instance.ships) > 1 and may_be_late(tables.quay):
        of_ends = ONLY_PORT_TIME._replace(port_time=prices.port_time, lateness=prices.lateness)
        most = prices.port_time * hinted.port_time + prices.lateness * hinted.lateness
        for_ends = _solve_with_cuts(search, shortest_scope(tables, job, most, of_ends))[1].bound
        bounds = known.bounds(bounds.port_time, bounds.binding, for_ends)
        search.proved(bounds)

    scope = cheapest_scope(tables, job, Bounds(port_time=bounds.port_time, cost=for_ends))
    cranes, answer = _solve_with_cuts(search, scope)
    cost = max(bounds.cost, answer.bound + least_box_cost(tables))
    return Outcome(
        cranes.earliest_plan(answer.values) if answer.values else None,
        Bounds(port_time=bounds.port_time, cost=cost, binding=bounds.binding),
        finished=answer.is_optimal,
        hint_accepted=answer.hint_accepted,
    )


def crane_level(model: Model, scope: Scope, stretching: Flags | bool = True) -> CraneModel:
    """The crane model of a scope, with the first cuts. `stretching` clusters may have to wait."""
    tables, work = scope.tables, scope.tables.quay.work
    free = np.ones(len(work), dtype=np.bool_)
    cranes = CraneModel(
        model,
        tables,
        scope.hint,
        shortest=work,
        spans=scope.spans,
        free=free,
        stretching=stretching,
    )
    model.add(cranes.port_time >= scope.proven.port_time)
    if len(scope.soonest) > 1:  # a bound on a sum of ends says nothing of each, and would be lost
        cranes.cost_of_ends = model.at_least(cranes.cost_of_ends, scope.proven.cost, "cost_of_ends")
    for end, soonest in zip(cranes.ship_end, scope.soonest.tolist(), strict=True):
        model.add(end >= soonest)
    if scope.with_cuts:
        _add_cuts(cranes, first_cuts(scope.tables))
    return cranes


def _solve_with_cuts(search: Search, scope: Scope) -> tuple[CraneModel, Answer]:
    """Solve again until the best plan breaks no cut."""
    model = search.new_model()
    discharging, loading = discharging_and_loading(scope.tables)
    stretching = (discharging & loading) | (may_pause(scope.tables) or len(scope.soonest) > 1)
    shortened = scope._replace(hint=_shortened(scope, loading, stretching))
    cranes = crane_level(model, shortened, stretching)
    cost = Tours(cranes).cost
    model.add(cost <= model.hinted(cost))
    proven = 0
    while True:
        model.give_hint()
        answer = search.solve(model, cost, PARAMETERS)
        proven = max(proven, answer.bound)
        checked = scope.with_cuts and answer.is_optimal
        cuts = checked and list(broken_cuts(scope.tables, cranes.plan(answer.values)))
        if not cuts:
            return cranes, answer._replace(bound=proven)
        _add_cuts(cranes, cuts)
        model.add(cost >= proven)


def _add_cuts(cranes: CraneModel, cuts: Iterable[Cut]) -> None:
    for clusters, seconds, always in cuts:
        pairs = [] if always else pairwise(clusters)
        conditions = [cranes.same_crane_before(*pair) for pair in pairs]
        if all(condition is not None for condition in conditions):
            span = cranes.end[clusters[-1]] - cranes.start[clusters[0]]
            cranes.model.add(span >= seconds).only_enforce_if(conditions)


def _shortened(scope: Scope, loading: Flags, stretching: Flags) -> Timetable:
    """The hint as a solution of the master. It ends as late, since that may be proven of it."""
    hint, least = scope.hint, scope.tables.quay.work
    keeps_end = stretching | loading | (hint.end == hint.end.max())
    keeps_start = stretching | ~keeps_end
    return hint._replace(
        start=np.where(keeps_start, hint.start, hint.end - least),
        end=np.where(keeps_end, hint.end, hint.start + least),
    )
