"""Tightening the bounds of a call that is too large to be proven. See docs/bounds.md."""

from itertools import zip_longest

from bilevel.search.loop import Loop
from bilevel.search.model_parameters import LargeBounds, Sizes
from bilevel.search.route_bound import RouteBound
from bilevel.search.run import Lane, Run


def bounding_lane(run: Run, loop: Loop) -> Lane:
    """Raise `run.bounds` in short steps, cheapest first, and end when there is no more to gain."""
    routes, fruitless = RouteBound(run, loop), 0
    master_seconds = LargeBounds.MASTER_SECONDS if loop.clusters <= Sizes.PROVABLE_CLUSTERS else ()
    for for_routes, for_master in zip_longest(LargeBounds.ROUTE_SECONDS, master_seconds):
        if routes.is_open and fruitless < LargeBounds.FRUITLESS_ATTEMPTS:
            before = run.bounds.port_time
            routes.attempt(run.budget.part(for_routes))
            fruitless = 0 if run.bounds.port_time > before else fruitless + 1
            yield
        if for_master:
            loop.bound(run.budget.part(for_master))
            yield
