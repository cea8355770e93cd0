"""The crane model and the box model in one, which makes its bound one on the instance."""

from functools import cache

import numpy as np
from msgspec.structs import replace

from cpsat_models.bounds.quick import cluster_margins
from cpsat_models.boxes.model import BoxModel
from cpsat_models.boxes.window import whole_window
from cpsat_models.cranes.model import CraneModel
from cpsat_models.cranes.problem import crane_problem
from cpsat_models.deadline import deadline_for
from cpsat_models.jobs import CraneJob, JoinedJob
from cpsat_models.model import Literal, Model, Problem, Values
from instances import Bounds, Schedule
from instances.arrays.network import Network, as_early_as_possible
from instances.arrays.tables import Tables
from instances.arrays.timetable import blank_timetable, to_schedule, to_timetable

PARAMETERS = {"symmetry_level": 0}


def joined_problem(model: Model, tables: Tables, job: JoinedJob) -> Problem:
    """Minimise the whole cost."""
    quay, lifts = tables.quay, tables.lifts
    if not len(lifts.block):
        return crane_problem(model, tables, CraneJob(job.hint))
    hint = to_timetable(tables, job.hint) if job.hint else blank_timetable(tables)
    margins, deadline = cluster_margins(tables), deadline_for(tables, job.hint)
    cranes = CraneModel(
        model,
        quay,
        hint,
        shortest=quay.work,
        longest=deadline - margins.head - margins.tail,
        margins=margins,
        deadline=deadline,
        free=np.ones(len(quay.bay), dtype=np.bool_),
    )

    @cache
    def tied_if(first: int, then: int) -> Literal | None:
        return cranes.same_crane_before(first, then) if (first, then) in cranes.before else None

    network = Network(tables, hint, np.ones(len(lifts.block), dtype=np.bool_))
    window = whole_window(network, margins, deadline)
    moves = BoxModel(
        model, network, window, ahead=cranes.ordered, tied=quay.precedes, tied_if=tied_if
    )
    _clusters_span_their_cycles(cranes, moves)
    model.add(cranes.port_time >= job.bounds.port_time)

    def schedule(values: Values) -> Schedule:
        timetable = network.at(moves.times(values), moves.vehicle(values))
        timetable = timetable._replace(crane=cranes.plan(values).crane)
        return to_schedule(tables, as_early_as_possible(tables, timetable))

    def bounds(cost: int) -> Bounds:
        return replace(job.bounds, cost=max(cost, job.bounds.cost))

    return Problem(cranes.cost + moves.cost, schedule, PARAMETERS, bounds, has_hint=bool(job.hint))


def _clusters_span_their_cycles(cranes: CraneModel, moves: BoxModel) -> None:
    """B1: a cluster starts with its first cycle and ends with its last."""
    model, lifts = cranes.model, moves.lifts
    for cluster in cranes.clusters:
        first, last = lifts.first_lift[cluster], lifts.first_lift[cluster + 1] - 1
        model.add(cranes.start[cluster] == moves.time(first) - int(lifts.lead[first]))
        model.add(cranes.end[cluster] == moves.time(last) + int(lifts.trail[last]))
