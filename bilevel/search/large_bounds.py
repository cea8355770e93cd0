"""Tightening the bounds of a call that is too large to be proven. See docs/bounds.md."""

from bilevel.search.loop import Loop, Sizes
from bilevel.search.route_bound import RouteBound
from bilevel.search.run import Lane, Run

ROUTE_SECONDS = (0.5, 1.0, 1.0, 2.0, 2.0, 4.0)
"""The attempts at the route model. It gains most in the first, so they stay short."""
FRUITLESS_ATTEMPTS = 2
"""One with the LP and one without. If neither gains, longer ones hardly ever do."""
CRANE_MODEL_SECONDS = (1.0, 3.0)
"""The attempts at the crane model, which is usually solved within these if it is solved at all."""


def bounding_lane(run: Run, loop: Loop) -> Lane:
    """Raise `run.bounds` in short steps, cheapest first, and end when there is no more to gain."""
    routes, fruitless = RouteBound(run, loop), 0
    for seconds in ROUTE_SECONDS:
        if not routes.is_open or fruitless == FRUITLESS_ATTEMPTS:
            break
        before = run.bounds.port_time
        routes.attempt(run.budget.part(seconds))
        fruitless = 0 if run.bounds.port_time > before else fruitless + 1
        yield
    if loop.clusters <= Sizes.PROVABLE_CLUSTERS:
        for seconds in CRANE_MODEL_SECONDS:
            loop.bound(run.budget.part(seconds))
            yield
