"""Bounds from the route model, which is asked whether anything can end before a known schedule."""

import math

import numpy as np

from cpsat_models.bounds.quick import KnownLimits
from cpsat_models.cranes.cost import port_time
from cpsat_models.cranes.routes import PARAMETERS, Rail, RouteModel, rail_of
from cpsat_models.jobs import Outcome, RouteJob
from cpsat_models.runner.search import Search
from instances.arrays.tables import Tables

BINDING = "the quay cranes' work, travel and spacing"


def bound_by_routes(search: Search, job: RouteJob) -> Outcome:
    """Minimise the end of each crane range's routes. The soonest of all crane ranges is the bound.

    The search works upwards from the proven end, so that it raises the bound even if it is cut off.
    """
    tables, known = search.tables, KnownLimits(search.tables)
    (ship,) = known.alone.ships
    parameters = PARAMETERS | {
        "linearization_level": int(job.with_lp),
        "use_objective_lb_search": True,
    }
    rails, end, finished = _distinct_rails(tables), job.ends.stop, True
    for rail in rails:
        in_time = np.maximum(rail.earliest, ship.heads) + ship.work + ship.tails < end
        if end <= job.ends.start or not in_time.any(axis=0).all():
            continue
        model = search.new_model()
        routes = RouteModel(model, tables.quay, rail, in_time, range(job.ends.start, end))
        effort = math.inf if rail is rails[-1] else job.effort / len(rails)
        answer = search.solve(model, routes.finish, parameters, most_effort=effort)
        if not answer.is_infeasible:
            end = min(end, max(job.ends.start, answer.bound))
            finished &= answer.is_optimal
    bounds = known.bounds(port_time(tables.quay.ships, [end]), BINDING)
    return Outcome(bounds=bounds, finished=finished)


def _distinct_rails(tables: Tables) -> list[Rail]:
    """Like cranes that have time to go anywhere before berthing make all crane ranges the same."""
    rails = [rail_of(tables, crane_range) for crane_range in tables.quay.crane_ranges.tolist()]
    return list(
        {tuple(np.asarray(part).tobytes() for part in rail): rail for rail in rails}.values()
    )
