"""Tightening the bounds of a call that is too large to be proven. See docs/bounds.md."""

from bilevel.search.loop import Loop
from bilevel.search.route_bound import solve_routes
from bilevel.search.run import Lane, Run
from cpsat_models.bounds.quick import lower_bounds
from cpsat_models.jobs import RouteJob


def bounding_lane(run: Run, loop: Loop) -> Lane:
    """Raise `run.bounds` in a few steps, the cheapest first."""
    proofs = loop.parameters.proofs
    if len(run.tables.instance.ships) > 1:
        run.prove(lower_bounds(run.tables, run.budget.part(proofs.step_seconds)))
        yield
    if loop.parameters.parts.route_model and loop.takes(RouteJob):
        yield from _by_routes(run, loop)
    if loop.few_clusters:
        for longer in proofs.turn_growth, proofs.step_growth:
            loop.bound(run.budget.part(longer * proofs.step_seconds))
            yield


def _by_routes(run: Run, loop: Loop) -> Lane:
    """Short attempts at the route model, and longer ones only if those have gained."""
    seconds, before = loop.parameters.crane_turns.route_seconds, run.bounds.port_time
    for longer in 1, loop.parameters.proofs.step_growth:
        for with_lp in False, True:
            if solve_routes(run, loop, with_lp, run.budget.part(longer * seconds)):
                return
            yield
        if run.bounds.port_time == before:
            return
