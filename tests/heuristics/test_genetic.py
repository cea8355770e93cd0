import threading
from collections import Counter
from functools import cache
from itertools import pairwise

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heuristics import GeneticSettings
from heuristics.cranes.plans import NEVER, NOBODY, blank_plan
from heuristics.drafts import schedule_of
from heuristics.genetic import inner, outer, population
from heuristics.genetic.run import InnerLayer, evolve, within_crane_ranges
from heuristics.kernels.randomness import random_stream
from heuristics.rosters.gangs import gang_cost
from instances import InputError, check, generate, measure, parse_instance
from instances.arrays.tables import ship_crane_ranges, tabulate
from instances.budget import Budget
from tests.strategies import calls, seeded

TINY = {"outer_population": 4, "outer_generations": 3, "inner_population": 4}
TINY |= {"inner_generations": 3, "outer_mutation": 0.5, "inner_mutation": 0.5}


@cache
def callable_form(helper):
    return numba.njit(helper.py_func)


def ints(*values):
    return np.array(values, dtype=np.int64)


def run(call, budget=None, seed=0, **settings):
    settings = GeneticSettings(**TINY | settings)
    return list(evolve(tabulate(call), budget or Budget(), seed=seed, settings=settings))


def crane_call(bays, positions, durations=None, **more):
    """Bays and positions both count in bays, and a crane takes a second for one."""
    cranes = [{"id": f"QC{x}", "position": x, "speed": 1} for x in positions]
    jobs = enumerate(zip(bays, durations or [100] * len(bays), strict=True))
    clusters = [{"id": str(index), "bay": bay, "duration": time} for index, (bay, time) in jobs]
    vessel = {"position": 1, "bay_length": 1}
    return parse_instance(
        {"vessel": vessel, "quay": {"cranes": cranes}, "clusters": clusters} | more
    )


def decoded(tables, order):
    """The plan of an outer chromosome, and the bays at which it leaves the cranes."""
    plan, stand = blank_plan(tables.quay, 0), outer.starting_bays(tables)
    plan.order[:] = order
    callable_form(outer.decode_cranes)(tables.quay, plan, stand)
    return plan, stand


def test_crossover_is_partially_matched():
    child, father = ints(0, 1, 2, 3, 4, 5, 6, 7), ints(2, 6, 4, 0, 5, 7, 1, 3)
    population.cross.py_func(child, father, 3, 6, np.zeros_like(child))
    # The segment is the father's; outside it 0 maps to 3, and 7 through 5 to 4.
    assert child.tolist() == [3, 1, 2, 0, 5, 7, 6, 4]


def test_mutation_reverses_any_one_segment():
    random, seen = random_stream(0), set()
    for _ in range(200):
        genes = np.arange(4)
        callable_form(population.mutate)(genes, random)
        seen.add("".join(map(str, genes)))
    assert seen == {"0123", "1023", "0213", "0132", "2103", "0321", "3210"}


def test_the_roulette_favours_parents_by_inverse_cost():
    wheel, random = np.zeros(3), random_stream(0)
    population.build_wheel.py_func(wheel, ints(4000, 1000, 2000))
    counts = Counter(callable_form(population.spin)(wheel, random) for _ in range(7000))
    assert [counts[parent] for parent in range(3)] == pytest.approx([1000, 4000, 2000], rel=0.08)


def test_duplicates_count_within_a_generation():
    members = population.new_population(3, 3, 2, 0, 0)
    members.genes[:4] = [[0, 1, 2], [1, 0, 2], [0, 1, 2], [0, 1, 2]]
    found = [callable_form(population.is_duplicate)(members, row) for row in range(4)]
    assert found == [False, False, True, False]


def test_duplicates_are_mutated():
    tables = tabulate(crane_call(range(1, 21), [1]))
    members = population.new_population(20, 10, 2, crossover=0, mutation=0)
    members.cost[1:] = 10**15  # every child is a copy of the first parent
    arrays = random_stream(0), blank_plan(tables.quay, 0), outer.starting_bays(tables)
    for member in range(20):
        outer.next_plan(tables.quay, members, member, *arrays)
    assert members.genes[10].tolist() == members.genes[0].tolist()
    assert len({tuple(genes) for genes in members.genes[10:]}) >= 8


def test_cluster_repair_moves_only_what_breaks_a_precedence():
    quay = tabulate(crane_call([1] * 5, [1], precedences=[["0", "1"], ["1", "2"]])).quay
    order = ints(2, 4, 1, 3, 0)
    callable_form(outer.repair_clusters)(quay, order, np.zeros_like(order))
    assert order.tolist() == [0, 4, 1, 3, 2]


@pytest.mark.parametrize(
    ("bays", "durations", "cranes"),
    [
        ([1, 4], None, [0, 1]),  # the further crane, because it is free
        ([1, 10, 5], [100, 99, 1], [0, 1, 0]),  # both could start at 104: the nearer
        ([1, 10, 6], [99, 100, 1], [0, 1, 1]),
        ([20, 1, 21], [1, 1, 1], [2, 0, 2]),  # beyond the last crane there is no choice
    ],
)
def test_the_crane_rule(bays, durations, cranes):
    tables = tabulate(crane_call(bays, [1, 10, 12], durations))
    assert decoded(tables, np.arange(len(bays)))[0].crane.tolist() == cranes


def test_a_crane_pushes_its_neighbours_aside():
    _, stand = decoded(tabulate(crane_call([9, 8], [7, 9, 11, 30], [100, 1])), ints(0, 1))
    assert stand.tolist() == [8, 10, 12, 30]


@pytest.mark.parametrize(
    ("free", "legs", "by_rule_a", "by_rule_b"),
    [
        ((0, 50, 20), (90, 10, 30), 0, 2),
        ((5, 5, 9), (20, 10, 1), 1, 2),
        ((9, 8, 7), (10, 10, 10), 2, 2),
        ((7,), (10,), 0, 0),
    ],
)
def test_the_vehicle_rules(free, legs, by_rule_a, by_rule_b):
    fleet = ints(*free), np.arange(len(free)), ints(*legs)
    assert inner.rule_a.py_func(*fleet) == by_rule_a
    assert inner.rule_b.py_func(*fleet) == by_rule_b


def test_lift_repair_keeps_each_cranes_positions_then_orders_clusters_in_conflict():
    tables = tabulate(generate(clusters=20))
    zigzag = np.argsort(tables.quay.bay % 3, kind="stable")  # the cranes get in each other's way
    plan, _ = decoded(tables, zigzag)
    lifts, repair = tables.lifts, inner.new_repair(tables)
    inner.unroll.py_func(lifts, plan, repair)
    order = np.random.default_rng(0).permutation(44)
    cranes_before = repair.crane[order].tolist()
    inner.restore_crane_order.py_func(lifts, plan, order, repair)
    assert repair.crane[order].tolist() == cranes_before
    for crane in set(cranes_before):
        own = [(plan.start[lifts.cluster[n]], n) for n in order if repair.crane[n] == crane]
        assert own == sorted(own)

    restore_clusters = callable_form(inner.restore_cluster_order)
    assert restore_clusters(lifts, plan, order, repair) > 0
    for _ in range(20):
        inner.restore_crane_order.py_func(lifts, plan, order, repair)
        moved = restore_clusters(lifts, plan, order, repair)
    assert moved == 0
    assert sorted(order) == list(range(44))
    clusters = lifts.cluster[order].tolist()
    for cluster in range(20):
        earlier = set(plan.blocker[cluster]) - {NOBODY}
        assert not earlier & set(clusters[clusters.index(cluster) :])


@seeded(400)
@given(calls(max_clusters=8, max_boxes=4), st.sampled_from("ab"))
def test_schedules_are_valid_and_ever_cheaper(call, rule):
    schedules = run(call, vehicle_rule=rule)
    assert schedules
    assert [check(call, schedule) for schedule in schedules] == [[]] * len(schedules)
    costs = [measure(call, schedule).cost for schedule in schedules]
    assert all(cheaper < cost for cost, cheaper in pairwise(costs))


@seeded(150)
@given(calls(max_clusters=8, max_boxes=4, crane_only=False))
def test_the_layers_sums_are_the_measures(call):
    tables, random = tabulate(call), random_stream(0)
    plan, stand = blank_plan(tables.quay, tables.quay.crane_ranges[0]), outer.starting_bays(tables)
    plans = population.new_population(len(call.clusters), 2, 1, 0, 0)
    quay = within_crane_ranges(
        tables.quay, [ship_crane_ranges(tables.quay, s.number)[0] for s in call.ships]
    )
    travel_cost, route_cost = outer.next_plan(quay, plans, 0, random, plan, stand)
    layer = InnerLayer(tables, GeneticSettings(**TINY), random)
    drafts = filter(None, layer.search(plan, travel_cost, route_cost, NEVER, Budget()))
    first = next(drafts)  # it fixes the blocks and the gangs for which the layer's sums allow
    draft = next(drafts) if layer.has_choices else first
    other_gangs = gang_cost(tables, draft.times) - gang_cost(tables, first.times)
    measures, weights = measure(call, schedule_of(draft)), call.weights
    assert travel_cost == weights.crane_travel * measures.crane_travel
    ships_cost = weights.port_time * measures.port_time + weights.lateness * measures.lateness
    assert layer.ships_cost == ships_cost
    assert layer.orders.cost[0] + travel_cost + other_gangs == draft.cost == measures.cost


@pytest.mark.parametrize(
    ("options", "direct"), [({}, False), ({"racks": 0}, True), ({"fleet": "agv"}, True)]
)
def test_lift_agvs_use_a_rack_whenever_there_is_one(options, direct):
    assert {move.direct for move in run(generate(**options))[-1].boxes} == {direct}


def test_a_seed_and_a_work_limit_repeat_exactly():
    def limited(seed):
        budget = Budget(0.03, by_work=True)
        schedules = run(generate(), budget, seed, outer_generations=10**9)
        assert 0.03 <= budget.spent < 0.04
        return schedules

    assert limited(1) == limited(1) != limited(2)


def test_a_stopped_run_gives_one_schedule():
    stop = threading.Event()
    stop.set()
    call = generate(boxes=1000)
    [schedule] = run(call, Budget(stop=stop), inner_generations=10**9)
    assert check(call, schedule) == []


def test_a_small_run_compiles_every_kernel_once():
    run(generate(boxes=4))
    assert [len(kernel.signatures) for kernel in (outer.next_plan, inner.search_lifts)] == [1, 1]


@pytest.mark.parametrize(
    "setting",
    [
        {"outer_population": 1},
        {"inner_generations": 0},
        {"inner_population": 2.5},
        {"outer_crossover": 1.1},
        {"inner_mutation": float("nan")},
        {"vehicle_rule": "c"},
    ],
)
def test_bad_settings_are_named(setting):
    with pytest.raises(InputError, match=f"^{next(iter(setting))}: "):
        GeneticSettings(**setting)
