"""The searches over crane plans."""

from itertools import count
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from heuristics.cranes.allotments import anneal_allotment, equal_shares
from heuristics.cranes.annealing import CURRENT, anneal_plan, new_walk, walk_on
from heuristics.cranes.beam import beam_search
from heuristics.cranes.construction import Allotter, SweepKind, even_sweep, greedy_draft, sweep_plan
from heuristics.cranes.contest import Contest
from heuristics.cranes.cost import crane_cost
from heuristics.cranes.estimates import new_estimates
from heuristics.cranes.plans import clone
from heuristics.cranes.sweeps import anneal_sweep
from heuristics.cranes.trials import new_trials
from heuristics.drafts import dispatched, staffed
from heuristics.kernels.randomness import random_stream
from heuristics.parameters import TUNED
from heuristics.rosters.gangs import gang_cost
from instances import generate, parse_instance
from instances.arrays.tables import ship_ends, tabulate
from instances.budget import Budget
from tests.heuristics.drafts import assert_true_to_its_cost, effort
from tests.strategies import calls, seeded

ONLY_TIME = {"crane_travel": 0, "crane_wait": 0, "imbalance": 0}


def served_cost(tables, plan):
    """What annealing with feedback goes by. Its roster is given, so it leaves out the gangs."""
    draft = dispatched(tables, plan)
    return draft.cost - gang_cost(tables, draft.times)


@seeded(100)
@given(
    calls(max_clusters=9),
    st.sampled_from([1, -1]),
    st.sampled_from([0.0, 0.5, 0.8]),
    st.booleans(),
)
def test_annealed_plans_are_valid_and_no_worse(instance, way, back, feedback):
    tables, random = tabulate(instance), random_stream(1)
    allotment = Allotter(tables, TUNED.allotments).draw(tables, way % 3, effort(), random)
    start = sweep_plan(tables.quay, allotment, [SweepKind(way, back)], effort(), random)
    first = staffed(tables, allotment.roster, start)
    tables, start = first.tables, first.plan
    assert_true_to_its_cost(first)
    plan = anneal_plan(tables, start, effort(), random, feedback=feedback)
    assert_true_to_its_cost(dispatched(tables, plan))
    if feedback:
        assert served_cost(tables, plan) <= served_cost(tables, start)
    else:
        assert crane_cost(tables.quay, plan) <= crane_cost(tables.quay, start)


@pytest.mark.parametrize("looks", range(40))
def test_time_may_run_out_between_any_two_looks_at_the_clock(looks, monkeypatch):
    tables = tabulate(generate(boxes=60, vessels=2, seed=1))
    contest = Contest(tables, [greedy_draft(tables)], random_stream(looks), TUNED)
    made = count()
    monkeypatch.setattr(Budget, "over", property(lambda budget: next(made) >= looks))
    *_, best = contest.stages(effort())
    assert_true_to_its_cost(best)


def test_a_head_start_wins_a_cluster_the_vehicles():
    tables, plan, _, times, _ = greedy_draft(tabulate(generate(seed=1, vehicles=2)))
    cluster, favoured = plan.start.argmin(), clone(tables.quay, plan)
    favoured.head_start[cluster] = 600
    draft = dispatched(tables, favoured)
    assert_true_to_its_cost(draft)
    assert draft.times.end[cluster] < times.end[cluster]


def beam(tables, plan, kept, units=0.003):
    estimates = new_estimates(dispatched(tables, plan), TUNED.estimates)
    return beam_search(tables, plan, kept, estimates, TUNED.dispatching, effort(units))


@seeded(100)
@given(calls(crane_only=False, max_clusters=9, max_boxes=6))
def test_a_beam_gives_a_valid_plan_unless_reach_leaves_it_stuck(instance):
    assume(len(instance.ships) == 1)
    tables, start, *_ = greedy_draft(tabulate(instance))
    if plan := beam(tables, start, start.start < np.median(start.start)):
        assert_true_to_its_cost(dispatched(tables, plan))
    else:
        assert not tables.quay.allowed.all()


def test_a_beam_keeps_a_beginning_and_beats_a_sweep_on_a_congested_call():
    tables = tabulate(generate(boxes=300, blocks=4, fleet="agv"))
    sweep = greedy_draft(tables).plan
    plan = beam(tables, sweep, np.zeros_like(sweep.order, dtype=bool), 0.03)
    assert dispatched(tables, plan).cost < 0.97 * dispatched(tables, sweep).cost
    firsts = np.isin(np.arange(len(plan.order)), plan.first)
    assert beam(tables, plan, firsts).first.tolist() == plan.first.tolist()


@seeded(40)
@given(calls(crane_only=False, max_clusters=14, max_boxes=12))
def test_a_trial_taken_up_midway_costs_what_a_whole_dispatch_does(instance):
    tables, start, *_ = greedy_draft(tabulate(instance))
    walk = new_walk(tables.quay, start, TUNED.plans)
    trials = new_trials(tables, True, TUNED)
    random = random_stream(0)
    for _ in range(5):
        walk_on(tables.quay, tables.lifts, walk, trials, 5000.0, 20_000, random)
        assert served_cost(tables, clone(tables.quay, walk.current)) == walk.costs[CURRENT]


def two_cranes(clusters, **rest):
    cranes = [{"id": f"QC{n}", "position": 72 * n, "speed": 1} for n in (0, 1)]
    return parse_instance({"quay": {"cranes": cranes}, "clusters": clusters} | rest)


def test_sweep_annealing_finds_the_split_that_bay_order_misses():
    work_by_bay = {1: 1000, 4: 900, 5: 100, 9: 1800}
    clusters = [{"id": f"C{b}", "bay": b, "duration": d} for b, d in work_by_bay.items()]
    quay = tabulate(two_cranes(clusters)).quay
    assert even_sweep(quay, 0, 1).crane.tolist() == [0, 0, 1, 1]
    quay = quay._replace(work=np.array([1000, 100, 900, 1800]))
    assert even_sweep(quay, 0, 1).crane.tolist() == [0, 0, 0, 1]
    assert sweep_plan(
        quay, equal_shares(quay, 0), [SweepKind(1)], effort(), random_stream(0)
    ).crane.tolist() == [0, 1, 0, 1]


@seeded(60)
@given(
    st.lists(st.tuples(st.integers(1, 9), st.integers(1, 99)), min_size=1, max_size=14),
    st.sampled_from([1, -1]),
)
def test_a_sweep_with_turns_ends_when_its_table_says(tasks, way):
    clusters = [{"id": f"C{n}", "bay": bay, "duration": d} for n, (bay, d) in enumerate(tasks)]
    quay = tabulate(two_cranes(clusters, weights=ONLY_TIME)).quay
    records = []

    def noting(*arguments):
        found = anneal_sweep(*arguments)
        records.append(found[0])
        return found

    with mock.patch("heuristics.cranes.construction.anneal_sweep", noting):
        plan = sweep_plan(
            quay, equal_shares(quay, 0), [SweepKind(way, 0.5)], effort(), random_stream(0)
        )
    assert plan.finish.max() <= records[0]


def test_feedback_pulls_apart_clusters_that_fight_over_a_yard_crane():
    def cluster(bay, block):
        boxes = [{"id": f"X{bay}-{n}", "block": block, "depth": 60} for n in range(10)]
        return {"id": f"C{bay}", "bay": bay, "kind": "load", "boxes": boxes}

    speeds = {"empty_speed": 4, "loaded_speed": 3}
    instance = two_cranes(
        [cluster(1, "A"), cluster(2, "B"), cluster(7, "A"), cluster(8, "B")],
        fleet=speeds
        | {"kind": "agv", "vehicles": [{"id": f"V{n}", "home": "A"} for n in range(8)]},
        yard=speeds
        | {"apron_depth": 50, "grab_time": 30}
        | {"blocks": [{"id": "A", "position": 0}, {"id": "B", "position": 40}]},
    )
    tables = tabulate(instance)

    start = even_sweep(tables.quay, 0, 1)

    def annealed(feedback):
        return anneal_plan(tables, start, effort(0.02), random_stream(0), feedback=feedback)

    def first_blocks(plan):
        return sorted(instance.clusters[cluster].boxes[0].block for cluster in plan.first)

    fighting, apart = annealed(False), annealed(True)
    assert (first_blocks(fighting), first_blocks(apart)) == (["A", "A"], ["A", "B"])
    assert first_blocks(beam(tables, start, start.start < 0)) == ["A", "B"]


def two_ships(second, *, bays_of_the_second=8):
    """Four cranes, and two ships with 600 s of work in every other bay."""
    vessels = [{"id": "A", "bays": [1, 16]}, {"id": "B", "bays": [21, 36]} | second]
    bays = {"A": range(1, 17, 2), "B": range(21, 21 + 2 * bays_of_the_second, 2)}
    clusters = [
        {"id": f"{ship}{bay}", "vessel": ship, "bay": bay, "duration": 600}
        for ship in bays
        for bay in bays[ship]
    ]
    cranes = [{"id": f"QC{n}", "position": 150 + 30 * n, "speed": 12} for n in range(4)]
    call = {"vessels": vessels, "quay": {"cranes": cranes}, "clusters": clusters}
    return tabulate(parse_instance(call))


@pytest.mark.parametrize("urgency", [{"priority": 5}, {"due": 1300}])
def test_an_urgent_ship_draws_the_cranes_of_its_neighbour(urgency):
    allotment = anneal_allotment(two_ships(urgency), False, effort(0.02), random_stream(0))
    assert allotment.share[1].all()
    assert allotment.end[1] < 1300 < 2400 < allotment.end[0] < 2600


def test_cranes_that_finish_one_ship_join_the_next():
    tables = two_ships({}, bays_of_the_second=2)
    quay, plan = tables.quay, greedy_draft(tables).plan
    assert set(plan.crane[quay.ship == 1]) & set(plan.crane[quay.ship == 0])
    assert ship_ends(quay.ships, plan.end).sum() < 600 + 2400  # two cranes for each
