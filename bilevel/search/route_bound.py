"""Bounding the port time of one ship with the route model."""

from bilevel.search.loop import Loop
from bilevel.search.run import Run
from cpsat_models.jobs import RouteJob
from instances.budget import Budget


def open_ends(run: Run) -> range:
    """The times at which a call's one ship might end, if sooner than in the best schedule."""
    arrival, priority = run.tables.quay.arrival, int(run.tables.quay.ships.priority[0])
    proven, best = run.bounds.port_time // priority, run.best.measures.port_time // priority
    return range(arrival + proven, arrival + best)


def solve_routes(run: Run, loop: Loop, with_lp: bool, budget: Budget) -> bool:
    """Raise the bound by the route model. Returns whether that has no more to give."""
    if not (ends := open_ends(run)):
        return True
    run.tell("phase", "proving")
    solving = loop.parameters.rounds.model_share * budget.left
    return loop.solve(RouteJob(ends, with_lp, solving), budget).finished
