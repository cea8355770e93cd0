"""The master, its cuts and the relaxation: none is ever false, and each proves what it is for."""

from itertools import pairwise

import pytest
from hypothesis import assume, given
from msgspec.structs import replace

from cpsat_models.bounds.quick import lower_bounds
from cpsat_models.cranes.plans import read_plan
from cpsat_models.jobs import Aids, CraneJob, FleetJob, JoinedJob, MasterJob
from cpsat_models.model import Model
from cpsat_models.proofs.cuts import Cut, broken_cuts, first_cuts
from cpsat_models.proofs.fleet import FleetModel
from cpsat_models.proofs.narrowing import cheapest_scope, shortest_scope
from heuristics.cranes.construction import greedy
from instances import Bounds, Weights, check, measure, parse_instance
from instances.arrays.tables import tabulate
from tests.brute_force import least_cost_and_port_time
from tests.cpsat_models.solving import solve, tiny_calls, value_of_fixed_hint
from tests.strategies import calls, seeded

AMPLE = 20


def in_strict_order(instance):
    return replace(instance, yard=replace(instance.yard, strict_order=True))


def assert_nothing_false(instance, cost, port_time):
    """Given the call's least cost and least port time, try every way to prove something."""
    tables = tabulate(instance)
    hint = greedy(tables)
    known = Bounds(port_time=port_time)  # the most that other proofs could pass on
    jobs = [CraneJob(None), MasterJob(hint, Bounds()), MasterJob(hint, known)]
    if instance.fleet:
        asked = {port_time // 2, port_time - 1, port_time}
        jobs += [FleetJob(hint, Bounds(), time) for time in asked]
    for job in jobs:
        outcome = solve(tables, job, AMPLE)
        bounds = outcome.bounds or Bounds()
        assert outcome.finished and bounds.cost <= cost and bounds.port_time <= port_time
        assert outcome.hint_accepted or not isinstance(job, MasterJob)
    bounds = lower_bounds(tables)
    assert bounds.cost <= cost and bounds.port_time <= port_time
    for job in JoinedJob(None, Bounds()), JoinedJob(hint, known):
        outcome = solve(tables, job, AMPLE)
        assert outcome.finished and outcome.hint_accepted == bool(job.hint)
        assert not check(instance, outcome.schedule)
        assert measure(instance, outcome.schedule).cost == outcome.bounds.cost == cost


@seeded(20)
@given(tiny_calls())
def test_tiny_calls_against_brute_force(instance):
    assert_nothing_false(instance, *least_cost_and_port_time(instance))


@seeded(20)
@given(tiny_calls(crane_only=False, using=("zones", "crews")))
def test_tiny_calls_with_zones_and_shifts_against_brute_force(instance):
    assert_nothing_false(instance, *least_cost_and_port_time(instance))


@pytest.mark.parametrize(
    "prices", [{"port_time": 0}, {"lateness": 0}, {"port_time": 0, "lateness": 0}]
)
def test_the_end_of_a_ship_need_not_have_a_price(prices):
    ships = [
        {"id": "S1", "bays": [1, 3], "berthing": 0},
        {"id": "S2", "bays": [8, 10], "berthing": 10, "due": 50},
    ]
    clusters = [
        {"id": f"C{bay}", "vessel": ship["id"], "bay": bay, "duration": 100}
        for ship in ships
        for bay in ship["bays"]
    ]
    quay = {"cranes": [{"id": "QC1", "position": 6, "speed": 1}]}
    call = parse_instance({"quay": quay, "vessels": ships, "clusters": clusters, "weights": prices})
    assert_nothing_false(call, *least_cost_and_port_time(call))


@seeded(5)
@given(calls(max_clusters=4, max_boxes=2, crane_only=False).map(in_strict_order))
def test_small_calls_against_the_joined_model_without_cuts(instance):
    def optimum(call):
        outcome = solve(tabulate(call), JoinedJob(None, Bounds(), aids=Aids(cuts=False)), AMPLE)
        assert outcome.finished
        return measure(call, outcome.schedule)

    assume(first_cuts(tabulate(instance)))
    cheapest = optimum(instance)
    shortest = optimum(
        replace(
            instance,
            weights=Weights(
                port_time=1,
                crane_travel=0,
                crane_wait=0,
                imbalance=0,
                vehicle_travel=0,
                yard_travel=0,
                lateness=0,
            ),
        )
    )
    assert_nothing_false(instance, cheapest.cost, shortest.port_time)


@seeded(80)
@given(calls(max_clusters=8, max_boxes=5, crane_only=False).map(in_strict_order))
def test_a_valid_schedule_keeps_every_cut(instance):
    tables = tabulate(instance)
    plan = read_plan(tables, greedy(tables))
    assert not list(broken_cuts(tables, plan))
    for clusters, seconds, always in first_cuts(tables):
        pairs = pairwise(clusters)
        in_turn = (
            plan.crane[a] == plan.crane[b] and plan.start[a] < plan.start[b] for a, b in pairs
        )
        if always or all(in_turn):
            assert plan.end[clusters[-1]] - plan.start[clusters[0]] >= seconds


@seeded(20)
@given(calls(max_clusters=6, max_boxes=4, crane_only=False))
def test_a_valid_schedule_is_a_solution_of_the_fleet_relaxation(instance):
    tables = tabulate(instance)
    job = MasterJob(greedy(tables), lower_bounds(tables))
    port_time = measure(instance, job.hint).port_time
    model = Model()
    cranes = FleetModel(model, shortest_scope(tables, job, port_time)).cranes
    model.give_hint()
    assert value_of_fixed_hint(model, cranes.port_time) == port_time


def call(*clusters, cranes=1, vehicles=8, racks=5, strict_order=True, **more):
    """Each cluster is a bay, a kind and its boxes' blocks. Every drive takes 50 s or more."""
    speeds = {"empty_speed": 3, "loaded_speed": 3}
    blocks = [{"id": name, "position": 0, "racks": racks} for name in "AB"]
    fleet = [{"id": f"V{n}", "home": "A"} for n in range(vehicles)]
    yard = {"apron_depth": 150, "grab_time": 30, "strict_order": strict_order, "blocks": blocks}
    quay_cranes = [{"id": f"QC{n}", "position": 120 * n, "speed": 12} for n in range(cranes)]
    data = {
        "vessel": {"berthing": 2000},
        "quay": {"cranes": quay_cranes},
        "fleet": {"kind": "lagv", "lift_time": 20, "vehicles": fleet} | speeds,
        "yard": yard | speeds,
        "clusters": [
            {"id": f"C{n}", "bay": bay, "kind": kind}
            | {"boxes": [{"id": f"X{n}-{k}", "block": b, "depth": 90} for k, b in enumerate(where)]}
            for n, (bay, kind, where) in enumerate(clusters)
        ],
    }
    return tabulate(parse_instance(data | more))


def master_and_optimum(tables):
    hint = greedy(tables)
    bounds = solve(tables, MasterJob(hint, Bounds()), AMPLE).bounds
    outcome = solve(tables, JoinedJob(hint, bounds), AMPLE)
    assert outcome.finished
    return bounds, outcome.schedule, measure(tables.instance, outcome.schedule)


def test_a_load_waits_for_the_discharge_to_its_block():
    clusters, precedences = [(1, "discharge", "A"), (1, "load", "A")], [["C0", "C1"]]
    tables = call(*clusters, precedences=precedences)
    # Between the two cycles of 100 s: two drives of 50 s, and two yard moves of 90 s.
    assert first_cuts(tables) == [Cut((0, 1), 480, always=True)]
    bounds, _, best = master_and_optimum(tables)
    assert bounds.port_time == best.port_time == 480
    assert "loads that wait for discharges" in bounds.binding
    assert not first_cuts(call(*clusters, precedences=precedences, strict_order=False))


def test_a_cut_on_three_clusters_is_found_when_a_plan_breaks_it():
    clusters = [(1, "discharge", "AAA"), (1, "discharge", "AAA"), (1, "load", "A")]
    tables = call(*clusters, precedences=[["C0", "C1"], ["C1", "C2"]])
    bounds, _, best = master_and_optimum(tables)
    (pair,) = (cut for cut in first_cuts(tables) if cut.clusters == (1, 2))
    assert tables.quay.work[0] + pair.seconds < bounds.port_time == best.port_time


def test_the_relaxation_sees_the_vehicle_that_two_cranes_compete_for():
    tables = call((1, "load", "AAA"), (4, "load", "AAA"), cranes=2, strict_order=False, vehicles=1)
    bounds, schedule, best = master_and_optimum(tables)
    outcome = solve(tables, FleetJob(schedule, bounds, best.port_time - 1), AMPLE)
    assert outcome.finished and "vehicles" in outcome.bounds.binding
    assert 1.3 * bounds.port_time < outcome.bounds.port_time <= best.port_time


def test_cranes_that_are_too_far_away_to_pay_are_left_out():
    cranes = [{"id": f"QC{n}", "position": 900 * n, "speed": 1} for n in range(3)]
    vessel = {"berthing": 2000, "max_cranes": 1}
    tables = call((1, "load", "AB"), quay={"cranes": cranes}, vessel=vessel)
    bounds, best, _ = master_and_optimum(tables)
    scope = cheapest_scope(tables, MasterJob(best, bounds), Bounds(port_time=bounds.port_time))
    assert scope.tables.quay.allowed.tolist() == [[True], [False], [False]]
