"""The crane model on its own: as a relaxation, or with what the boxes have taught it."""

import numpy as np

from cpsat_models.bounds.alone import ShipsAlone
from cpsat_models.bounds.landside import least_box_cost
from cpsat_models.bounds.quick import WORK_AND_TRAVEL
from cpsat_models.cranes.cost import may_be_late, plan_cost
from cpsat_models.cranes.model import CraneModel
from cpsat_models.cranes.plans import crane_tours, read_plan, roster_in, some_cranes, staffed_plan
from cpsat_models.cranes.tours import Tours
from cpsat_models.jobs import CraneJob
from cpsat_models.model import Model, Problem
from cpsat_models.windows import affordable_ends, serial_end, spans_within
from instances import Bounds, Schedule
from instances.arrays.choices import with_roster
from instances.arrays.tables import Tables, ship_ends
from instances.arrays.timetable import Timetable
from instances.arrays.types import Flags, Ints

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


def crane_problem(model: Model, tables: Tables, job: CraneJob) -> Problem:
    """Minimise the quay cranes' share of the cost."""
    quay = tables.quay
    durations = quay.work if job.durations is None else np.maximum(job.durations, quay.work)
    hint, worked = hinted_plan(tables, job.hint, durations)
    tried = [read_plan(tables, plan) for plan in job.tried]
    free = np.full(len(quay.bay), job.free is None or job.hint is None)
    free[list(job.free or ())] = True
    roster = np.zeros((len(quay.crane_ready), worked.shape[1]), dtype=np.bool_)
    np.logical_or.at(roster, hint.crane, worked)
    deadlines = np.full(len(quay.ships.due), serial_end(tables, durations))
    if all(crane_tours(plan) != crane_tours(hint) for plan in tried):
        gangs = int(roster.sum()) if free.all() else 0
        deadlines = _deadlines(tables, hint, gangs, int(deadlines[0]))
    spans = spans_within(quay, quay.earliest.min(axis=0), deadlines)
    if not free.all():
        tables = _with_fixed_roster(tables, roster)
    cranes = CraneModel(
        model, tables, hint, shortest=durations, spans=spans, free=free, hinted_shifts=worked
    )
    tours = Tours(cranes, wanted=bool(tried))
    for plan in tried:
        tours.forbid(plan)

    prices = quay.prices
    counts = prices.bay_visits or prices.open_hatches or prices.gang_shifts
    only_time = prices.port_time and not (prices.crane_travel or counts or may_be_late(quay))

    def bounds(cost: int) -> Bounds:
        port_time = -(-cost // prices.port_time) if only_time else 0
        return Bounds(
            port_time=port_time, cost=cost + least_box_cost(tables), binding=WORK_AND_TRAVEL
        )

    return Problem(
        objective=tours.cost,
        schedule=cranes.earliest_plan,
        parameters=PARAMETERS,
        bounds=bounds if job.is_relaxation else None,
        port_time=None if only_time else cranes.port_time,
        has_hint=job.hint is not None,
        may_be_empty=bool(tried),
    )


def hinted_plan(tables: Tables, hint: Schedule | None, durations: Ints) -> tuple[Timetable, Flags]:
    """The hint's plan, or else some plan, timed with these durations. See `staffed_plan`."""
    if hint is None:
        return staffed_plan(tables, some_cranes(tables.quay), tables.quay.bay, durations)
    given = read_plan(tables, hint)
    return staffed_plan(tables, given.crane, given.start, durations, roster_in(tables, hint))


def _with_fixed_roster(tables: Tables, roster: Flags) -> Tables:
    """Tables with breaks in place of shifts, which makes the model of a large call far smaller."""
    none = tables.choices.gangs[:0]
    choices = tables.choices._replace(shift_start=none, shift_end=none, gangs=none)
    return with_roster(tables, roster)._replace(choices=choices)


def _deadlines(tables: Tables, hint: Timetable, gangs: int, otherwise: int) -> Ints:
    """By ship: a schedule in which it ends later costs more than the hint by its port time alone.

    Lateness is left out, so that the shortest plan keeps them too.
    """
    quay = tables.quay
    soonest = np.minimum(ShipsAlone(tables).soonest, ship_ends(quay.ships, hint.end))
    never_late = quay._replace(prices=quay.prices._replace(lateness=0))
    cost = plan_cost(quay, hint) + quay.prices.gang_shifts * gangs
    return affordable_ends(never_late, soonest, cost, otherwise)
