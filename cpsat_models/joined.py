"""The crane model and the box model in one, which makes its bound one on the instance."""

import numpy as np
from msgspec.structs import replace
from ortools.sat.python import cp_model

from cpsat_models.boxes.model import ROUTE_PARAMETERS, BoxModel
from cpsat_models.cranes.model import CraneModel
from cpsat_models.cranes.plans import earliest_starts, latest_ends
from cpsat_models.cranes.problem import crane_problem
from cpsat_models.cranes.tours import Tours
from cpsat_models.jobs import CraneJob, JoinedJob
from cpsat_models.model import Literal, Model, Problem, Values
from cpsat_models.proofs.master import crane_level
from cpsat_models.proofs.narrowing import cheapest_scope
from cpsat_models.windows import Spans, whole_window
from instances import Bounds, Schedule
from instances.arrays.choices import roster_of, with_blocks, with_roster
from instances.arrays.network import Network, as_early_as_possible, releases, separations
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable, to_schedule
from instances.arrays.types import Ints

PARAMETERS = ROUTE_PARAMETERS | {
    # Breaking symmetry can spoil the hint, and full probing takes seconds.
    "symmetry_level": 0,
    "cp_model_probing_level": 1,
    # The crane plan is chosen first, which narrows the times and with them the routes.
    "search_branching": cp_model.PARTIAL_FIXED_SEARCH,
}


class JoinedModel:
    """A crane model, and under it a box model in which every lift is free.

    If the crane model keeps a plan, this is the whole inner level. Measures that have no price are
    modelled only with `every_measure`.
    """

    def __init__(self, cranes: CraneModel, *, every_measure: bool = False) -> None:
        self.cranes, self.model, self.tables = cranes, cranes.model, cranes.tables
        network = Network(self.tables, cranes.hint, free=np.ones_like(self.tables.lifts.is_load))
        self.boxes = BoxModel(
            self.model,
            network,
            whole_window(network, cranes.spans),
            ahead=cranes.ordered,
            tied=cranes.quay.precedes | cranes.surely_same_crane_before(),
            tied_if=cranes.same_crane_before,
        )
        cranes.span_cycles(self.boxes.time)
        self.routes_follow_clusters()
        self.tours = Tours(cranes, wanted=every_measure)
        self.cost = self.tours.cost + self.boxes.cost

    def routes_follow_clusters(self) -> None:
        """No machine takes two lifts against the order of their clusters, where that binds it.

        The times imply this, but only once they are nearly fixed. Stated outright, it takes arcs
        out of the linear relaxation as soon as the clusters' order is chosen.
        """
        cranes, lifts, cluster = self.cranes, self.tables.lifts, self.tables.lifts.cluster.tolist()

        def forbid(arc: Literal, reason: Literal | None) -> None:
            if reason is not None:
                self.model.add_implication(reason, ~arc)

        for (first, then), arc in self.boxes.trips.between.items():
            forbid(arc, cranes.before.get((cluster[then], cluster[first])))
        for routes in self.boxes.yard_routes:
            for (first, then), arc in routes.between.items():
                reverse = cluster[then], cluster[first]
                # A discharge that is stacked before a load is fetched is also first at the quay.
                if lifts.is_load[then] and not lifts.is_load[first]:
                    forbid(arc, cranes.before.get(reverse))
                if lifts.strict_order and cluster[then] != cluster[first]:
                    forbid(arc, cranes.same_crane_before(*reverse))

    def schedule(self, values: Values) -> Schedule:
        """A solution, with the very times that it has."""
        return to_schedule(*self._timetable(values))

    def earliest_schedule(self, values: Values) -> Schedule:
        """A solution's sequences, blocks and roster, with no needless waiting."""
        tables, timetable = self._timetable(values)
        tables = with_roster(tables, roster_of(tables, timetable))
        return to_schedule(tables, as_early_as_possible(tables, timetable))

    def _timetable(self, values: Values) -> tuple[Tables, Timetable]:
        boxes, crane = self.boxes, self.cranes.plan(values).crane
        timetable = boxes.network.at(boxes.times(values), boxes.vehicle(values))
        return with_blocks(self.tables, boxes.block(values)), timetable._replace(crane=crane)


def kept_plan(model: Model, tables: Tables, plan: Timetable, deadlines: Ints) -> CraneModel:
    """The crane model that keeps a plan's cranes and orders, and ends each ship by its deadline."""
    quay, gaps = tables.quay, separations(tables.quay, plan.crane, plan.start)
    first = earliest_starts(gaps, releases(quay, plan.crane), quay.work)
    spans = Spans(first, latest_ends(gaps, deadlines[quay.ship], quay.work))
    free, waiting = np.zeros(len(first), dtype=np.bool_), bool(len(tables.lifts.block))
    return CraneModel(
        model, tables, plan, shortest=quay.work, spans=spans, free=free, stretching=waiting
    )


def joined_problem(model: Model, tables: Tables, job: JoinedJob) -> Problem:
    """Minimise the whole cost."""
    if not len(tables.lifts.block):
        return crane_problem(model, tables, CraneJob(job.hint))
    scope = cheapest_scope(tables, job, Bounds(port_time=job.bounds.port_time))
    joined = JoinedModel(crane_level(model, scope))
    plan = [on for choice in joined.cranes.on for on in choice.values()]
    plan += [step for steps in joined.tours.steps.values() for step in steps.values()]
    model.add_decision_strategy(plan, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
    if job.hint:
        model.add(joined.cost <= model.hinted(joined.cost))  # so that presolve can use it

    def bounds(least: int) -> Bounds:
        return replace(job.bounds, cost=max(least, job.bounds.cost))

    has_hint = bool(job.hint)
    return Problem(joined.cost, joined.earliest_schedule, PARAMETERS, bounds, has_hint=has_hint)
