"""The route model, which bounds the port time, and the sweep model, which is built on it."""

import random
import threading
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpsat_models.cranes.plans import time_plan
from cpsat_models.jobs import CraneJob, RouteJob, SweepJob
from cpsat_models.runner.search import Search
from heuristics.cranes.construction import greedy
from instances import check, measure, parse_instance
from instances.arrays.tables import tabulate
from tests.brute_force import least_cost_and_port_time
from tests.cpsat_models.test_bounds import good_schedule
from tests.strategies import EVERY_GROUP, calls, seeded

ANY_END = range(100_000)
ONE_SHIP = [group for group in EVERY_GROUP if group != "vessels"]


def solve(instance, job):
    return Search(tabulate(instance), threading.Event(), effort_limit=5).run(job)


def route_bound(instance, ends=ANY_END, **options):
    outcome = solve(instance, RouteJob(ends, **options))
    assert outcome.finished
    return outcome.bounds


def unit_call(positions, clusters, **more):
    """Cranes that take a second a bay, at these bays, and clusters as (bay, duration)."""
    cranes = [{"id": f"QC{n}", "position": x, "speed": 1} for n, x in enumerate(positions)]
    clusters = [{"id": f"C{n}", "bay": b, "duration": d} for n, (b, d) in enumerate(clusters)]
    only_time = {"port_time": 1, "crane_travel": 0, "crane_wait": 0, "imbalance": 0}
    return {
        "vessel": {"position": 1, "bay_length": 1},
        "quay": {"cranes": cranes},
        "clusters": clusters,
        "weights": only_time,
    } | more


def close_call(seed, size=6):
    """A call whose clusters are so short that every second of travel counts."""
    rng = random.Random(seed)
    gaps = [rng.choice([2, 2, 2.5, 5]) for _ in range(rng.randint(2, 3))]
    bays = [rng.randint(1, 7) for _ in range(size)]
    data = unit_call(
        (np.cumsum(gaps) - rng.randint(0, 4)).tolist(), [(bay, rng.randint(1, 9)) for bay in bays]
    )
    pairs = [(a, b) for a, b in combinations(range(size), 2) if bays[a] == bays[b]]
    data["precedences"] = [[f"C{a}", f"C{b}"] for a, b in pairs if rng.random() < 0.8]
    data["vessel"] |= {"berthing": rng.choice([0, 0, 2]), "max_cranes": rng.choice([2, len(gaps)])}
    for crane in data["quay"]["cranes"]:
        crane |= {"ready": rng.choice([0, 0, 0, 3, 40]), "speed": rng.choice([1, 1, 1, 0.5])}
    for cluster in rng.sample(data["clusters"], rng.randint(0, 2)):
        cluster["cranes"] = [f"QC{rng.randint(0, 1)}"]
    return parse_instance(data)


@seeded(15)
@given(
    calls(crane_only=True, max_clusters=4, max_cranes=3, worked=True, may_use=ONE_SHIP),
    st.booleans(),
)
def test_the_route_bound_is_below_brute_force(instance, with_lp):
    cost, port_time = least_cost_and_port_time(instance)
    bounds = route_bound(instance, with_lp=with_lp)
    assert bounds.port_time <= port_time and bounds.cost <= cost


@seeded(30)
@given(calls(crane_only=False, max_clusters=6, worked=None, may_use=ONE_SHIP), st.booleans())
def test_the_route_bound_is_below_a_good_schedule_with_boxes(instance, with_lp):
    measures = measure(instance, good_schedule(tabulate(instance)))
    bounds = route_bound(instance, with_lp=with_lp)
    assert bounds.port_time <= measures.port_time and bounds.cost <= measures.cost


def test_the_route_bound_is_below_the_crane_model_and_often_meets_it():
    gaps = []
    for instance in map(close_call, range(20)):
        exact = solve(instance, CraneJob(greedy(tabulate(instance))))
        assert exact.finished
        gaps.append(measure(instance, exact.schedule).port_time - route_bound(instance).port_time)
    assert min(gaps) == 0 and gaps.count(0) >= 7


@pytest.mark.parametrize(
    ("call", "port_time"),
    [
        pytest.param(unit_call([4], [(1, 10), (9, 10)]), 20 + 3 + 8, id="a turn"),
        pytest.param(unit_call([1, 3], [(1, 5), (3, 30), (4, 30)]), 60 + 1, id="close bays"),
        pytest.param(unit_call([3, 5], [(1, 30), (5, 10), (6, 20)]), 30 + 2, id="the way there"),
        pytest.param(
            unit_call([3, 5], [(3, 30), (3, 30), (9, 20)], precedences=[["C0", "C1"]]),
            60,
            id="a chain",
        ),
    ],
)
def test_the_route_bound_counts(call, port_time):
    assert route_bound(parse_instance(call)).port_time == port_time


def test_a_route_job_proves_a_known_end():
    instance = parse_instance(unit_call([4], [(1, 10), (9, 10)]))
    assert route_bound(instance, range(25, 31)).port_time == 31


@seeded(12)
@given(
    calls(crane_only=True, max_clusters=7, worked=True, may_use=ONE_SHIP),
    st.booleans(),
    st.sampled_from([0, 9]),
)
def test_sweeps_are_valid_plans_and_never_bounds(instance, rightwards, band):
    quay = tabulate(instance).quay
    job = SweepJob(quay.crane_ranges[0], rightwards, ANY_END, band, near=greedy(tabulate(instance)))
    outcome = solve(instance, job)
    assert outcome.finished and outcome.bounds is None
    assert not check(instance, outcome.schedule)


@pytest.mark.parametrize("seed", range(4))
def test_the_sweep_model_finds_the_best_sweep_and_then_no_better(seed):
    rng, way = random.Random(seed), (-1) ** seed
    data = unit_call([1, 4, 7], [(rng.randint(1, 7), rng.randint(1, 30)) for _ in range(4)])
    for crane in data["quay"]["cranes"]:
        crane["ready"] = rng.choice([0, 9])
    instance = parse_instance(data)
    tables = tabulate(instance)
    quay = tables.quay

    def port_time(crane, back):
        station = way * (quay.bay - quay.pitch * crane)
        return time_plan(tables, crane, np.where(back, 99 - station, station), quay.work).end.max()

    choices = product(product(range(3), [False, True]), repeat=4)
    best = min(port_time(*np.array(choice).T) for choice in choices)
    outcome = solve(instance, SweepJob(0, way > 0, ANY_END))
    assert outcome.finished and measure(instance, outcome.schedule).port_time == best
    outcome = solve(instance, SweepJob(0, way > 0, range(best)))
    assert outcome.finished and outcome.schedule is None


def test_a_crane_strays_from_its_share_only_to_the_bays_of_the_given_plan():
    instance = parse_instance(unit_call([1, 3], [(1, 30), (4, 40), (7, 10), (12, 5)]))
    free = solve(instance, SweepJob(0, True, ANY_END)).schedule
    narrow, near = (
        solve(instance, SweepJob(0, True, ANY_END, band=0, near=plan)).schedule
        for plan in (None, free)
    )
    best = measure(instance, free).port_time
    assert measure(instance, near).port_time == best < measure(instance, narrow).port_time


def test_a_sweep_turns_back_where_that_is_shorter():
    data = unit_call([1], [(1, 50), (2, 50), (9, 50), (1, 50)])
    data["clusters"][-1]["release"] = 150
    instance = parse_instance(data)
    for turning, port_time in (True, 4 * 50 + 2 * 8), (False, 150 + 3 * 50 + 8):
        plan = solve(instance, SweepJob(0, True, ANY_END, turning=turning)).schedule
        assert measure(instance, plan).port_time == port_time
