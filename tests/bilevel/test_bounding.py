"""The lanes that raise a run's bounds with the route model."""

import time

import numpy as np

from bilevel import solve
from bilevel.search.execution import execute
from bilevel.search.large_bounds import bounding_lane
from bilevel.search.loop import Loop
from bilevel.search.model_parameters import Sizes
from bilevel.search.run import Settings
from cpsat_models.bounds.quick import lower_bounds
from heuristics.cranes.greedy import greedy
from instances import parse_instance
from instances.arrays.tables import tabulate
from tests.cpsat_models.test_routes import unit_call


def wide_call():
    """Too many clusters for the crane model, and cranes that must first spread along the vessel."""
    random, count = np.random.default_rng(0), Sizes().provable_clusters + 2
    clusters = [(1 + n // 2, int(random.integers(5, 60))) for n in range(count)]
    return parse_instance(unit_call([1, 3, 5], clusters))


def test_a_crane_only_call_is_proven_beyond_the_quick_bound():
    instance = wide_call()
    result = solve(instance, work_limit=20)
    assert result.schedule.status == "optimal"
    assert result.bounds.port_time > lower_bounds(tabulate(instance)).port_time


def test_the_bounding_lane_raises_the_bound_and_then_ends():
    runs = []

    def program(run):
        runs.append(run)
        run.offer(greedy(run.tables), "greedy")
        return [bounding_lane(run, Loop(run))]

    instance, settings = wide_call(), Settings("hybrid", limit=1000, by_work=True)
    result = execute(instance, program, settings, began=time.monotonic())
    quick = lower_bounds(tabulate(instance))
    assert quick.port_time < result.bounds.port_time < result.measures.port_time
    assert quick.cost < result.bounds.cost
    assert runs[0].budget.spent < 5
