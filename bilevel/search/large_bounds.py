"""Tightening the bounds of a call that is too large to be proven. See docs/bounds.md."""

from bilevel.search.loop import Loop
from bilevel.search.route_bound import RouteBound
from bilevel.search.run import Lane, Run
from cpsat_models.bounds.quick import lower_bounds


def bounding_lane(run: Run, loop: Loop) -> Lane:
    """Raise `run.bounds` in short steps, cheapest first, and end when there is no more to gain."""
    routes, proofs = RouteBound(run, loop), loop.parameters.proofs
    if len(run.tables.instance.ships) > 1:
        run.prove(lower_bounds(run.tables, run.budget.part(proofs.step_seconds)))
        yield
    for seconds in proofs.step_seconds, proofs.step_growth * proofs.step_seconds:
        before = run.bounds.port_time
        for _ in range(2):
            routes.attempt(run.budget.part(seconds / 2))
            yield
        routes.worth_trying &= run.bounds.port_time > before
        if loop.few_clusters:
            loop.bound(run.budget.part(seconds))
            yield
