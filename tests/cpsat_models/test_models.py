"""The CP-SAT models, solved in this process under a limit on work."""

import random
from itertools import pairwise

import numpy as np
from hypothesis import given
from msgspec.structs import replace
from ortools.sat.python import cp_model

from bilevel.retiming import just_in_time
from cpsat_models.bounds.quick import lower_bounds
from cpsat_models.cranes.cost import plan_cost
from cpsat_models.cranes.plans import crane_tours, may_pause, read_plan, time_plan
from cpsat_models.jobs import BoxJob, CraneJob, JoinedJob, MasterJob, Outcome
from cpsat_models.neighbourhoods import nearby_lifts
from heuristics.cranes.construction import greedy
from instances import Bounds, check, measure, parse_instance, read_instance
from instances.arrays.choices import roster_of, tables_of, with_roster
from instances.arrays.network import as_early_as_possible
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from tests.cpsat_models.solving import cost_of_fixed_hint, solve
from tests.cpsat_models.test_bounds import box_call, with_breaks
from tests.paths import CALLS
from tests.strategies import EVERY_GROUP, SEEDS, calls, random_call, seeded

NO_BREAKS = [group for group in EVERY_GROUP if group not in ("breaks", "crews")]
CHOICES = "zones", "crews"


def tight_schedule(tables):
    schedule = greedy(tables)
    if not schedule.boxes:
        return schedule
    tables, timetable = with_its_choices(tables, schedule)
    return to_schedule(tables, as_early_as_possible(tables, timetable))


def with_its_choices(tables, schedule):
    """The tables with a schedule's blocks and roster, and its arrays."""
    tables = tables_of(tables, schedule)
    timetable = to_timetable(tables, schedule)
    return with_roster(tables, roster_of(tables, timetable)), timetable


def cranes_only(instance, durations):
    """The call with these durations in place of its boxes."""
    clusters = tuple(
        replace(cluster, kind=None, boxes=(), duration=int(duration))
        for cluster, duration in zip(instance.clusters, durations, strict=True)
    )
    return replace(instance, clusters=clusters, fleet=None, yard=None, distances=())


def durations_of(schedule):
    return tuple(work.end - work.start for work in schedule.clusters)


def some_of(count, seed):
    rng = random.Random(seed)
    return frozenset(rng.sample(range(count), rng.randint(1, min(count, 6))))


@seeded(25)
@given(calls(max_clusters=6, max_boxes=4) | calls(max_boxes=4, using=CHOICES))
def test_a_fixed_hint_has_its_cost_in_the_joined_model(instance):
    tables = tabulate(instance)
    hint = greedy(tables)
    job = JoinedJob(hint, lower_bounds(tables))
    assert cost_of_fixed_hint(tables, job) == measure(instance, hint).cost


@seeded(25)
@given(calls(max_clusters=6, max_boxes=6, crane_only=False), SEEDS)
def test_a_fixed_hint_has_its_cost_in_the_box_model(instance, seed):
    tables = tabulate(instance)
    hint = tight_schedule(tables)
    for free in None, some_of(len(tables.lifts.block), seed):
        assert cost_of_fixed_hint(tables, BoxJob(hint, free)) == measure(instance, hint).cost


@seeded(12)
@given(calls(max_clusters=5, max_boxes=4, crane_only=False), SEEDS)
def test_a_hint_with_its_loads_just_in_time_is_accepted(instance, seed):
    tables = tabulate(instance)
    chosen, timetable = with_its_choices(tables, tight_schedule(tables))
    hint = to_schedule(chosen, just_in_time(chosen, timetable, 0))
    cost, free = measure(instance, hint).cost, some_of(len(tables.lifts.block), seed)
    for job in JoinedJob(hint, Bounds()), BoxJob(hint), BoxJob(hint, free):
        assert cost_of_fixed_hint(tables, job) == cost


@seeded(30)
@given(calls(max_clusters=9, may_use=NO_BREAKS), SEEDS)
def test_a_fixed_hint_has_its_crane_cost_given_its_durations(instance, seed):
    tables = tabulate(instance)
    plan = read_plan(tables, greedy(tables))
    durations = plan.end - plan.start
    plain = tabulate(cranes_only(instance, durations))
    hint = to_schedule(plain, time_plan(tables, plan.crane, plan.start, durations))
    assert not check(plain.instance, hint)
    waiting = instance.weights.crane_wait * (durations - tables.quay.work).sum()
    for free in None, some_of(len(durations), seed):
        job = CraneJob(hint, durations_of(hint), free=free)
        assert cost_of_fixed_hint(tables, job) == measure(plain.instance, hint).cost + waiting


@seeded(25)
@given(calls(max_clusters=8, max_boxes=8, crane_only=False), SEEDS)
def test_windows_give_valid_schedules_that_are_never_worse(instance, seed):
    tables, rng = tabulate(instance), random.Random(seed)
    schedule = greedy(tables)
    for _ in range(2):
        free = nearby_lifts(tables, schedule, 5, 2, rng)
        outcome = solve(tables, BoxJob(schedule, free), effort=0.1)
        assert 1 <= len(free) <= 5
        assert outcome.hint_accepted and outcome.bounds is None
        assert not check(instance, outcome.schedule)
        gain = measure(instance, schedule).cost - measure(instance, outcome.schedule).cost
        assert gain >= 0 or may_pause(tables)  # beyond a pause its times are estimates
        before, after = (with_its_choices(tables, s)[1] for s in (schedule, outcome.schedule))
        assert crane_tours(before) == crane_tours(after)
        assert set(np.flatnonzero(before.vehicle != after.vehicle)) <= free
        schedule = outcome.schedule


@seeded(25)
@given(calls(max_clusters=9, may_use=NO_BREAKS), SEEDS)
def test_crane_plans_are_valid_and_keep_what_is_not_free(instance, seed):
    tables = tabulate(instance)
    hint, free = greedy(tables), some_of(len(instance.clusters), seed)

    def held(schedule):
        tours = crane_tours(read_plan(tables, schedule)).items()
        return {c: kept for c, tour in tours if (kept := [n for n in tour if n not in free])}

    outcome = solve(tables, CraneJob(hint, durations_of(hint), free=free), effort=0.1)
    plan = outcome.schedule
    assert outcome.hint_accepted and outcome.bounds is None
    assert not check(cranes_only(instance, durations_of(plan)), plan)
    assert held(plan) == held(hint) and durations_of(plan) == durations_of(hint)


@seeded(15)
@given(calls(max_clusters=7, crane_only=False, using=["breaks"], may_use=NO_BREAKS), SEEDS)
def test_a_plan_that_goes_round_the_breaks_is_accepted_as_a_hint(instance, seed):
    tables, rng = tabulate(instance), random.Random(seed)
    hint, durations = (
        greedy(tables),
        tuple(work + rng.randint(0, 90) for work in tables.quay.work),
    )
    plan = read_plan(tables, hint)
    cost = plan_cost(tables.quay, time_plan(tables, plan.crane, plan.start, np.array(durations)))
    for free in None, some_of(len(durations), seed):
        assert cost_of_fixed_hint(tables, CraneJob(hint, durations, free=free)) == cost


@seeded(20)
@given(calls(max_clusters=7, crane_only=False, using=["crews"]), SEEDS)
def test_a_plan_that_shares_out_the_gangs_is_accepted_as_a_hint(instance, seed):
    tables, rng = tabulate(instance), random.Random(seed)
    hint, durations = (
        greedy(tables),
        tuple(work + rng.randint(0, 90) for work in tables.quay.work),
    )
    job = CraneJob(hint, durations, free=some_of(len(durations), seed))
    for _ in "a schedule", "a plan":
        outcome = solve(tables, job, effort=0.1)
        assert outcome.hint_accepted and not outcome.schedule.boxes
        job = CraneJob(outcome.schedule, durations, free=job.free)


def test_a_cycle_that_does_not_fit_before_a_break_waits_for_its_end():
    instance = box_call(kind="load", vehicles=9, depth=0, apron=0, blocks=("B4", "B5"))
    tables = tabulate(with_breaks(instance, ((5150, 5300), (5350, 5400)), ()))
    outcome = solve(tables, CraneJob(None), effort=5)
    assert [work.end for work in outcome.schedule.clusters] == [5400 + 39 * 100, 5000 + 40 * 100]
    assert outcome.bounds.port_time == 4300


def test_tried_plans_are_cut_off_until_none_is_left():
    instance = parse_instance(
        {
            "quay": {"cranes": [{"id": "QC", "position": 0, "speed": 1}]},
            "clusters": [{"id": f"C{bay}", "bay": bay, "duration": 9} for bay in (1, 2, 4)],
        }
    )
    tables, tried = tabulate(instance), ()
    while (outcome := solve(tables, CraneJob(greedy(tables), tried=tried))).schedule:
        assert bool(outcome.bounds) != bool(tried)
        tried += (outcome.schedule,)
    assert outcome == Outcome(finished=True)
    assert len({plan.clusters for plan in tried}) == len(tried) == 6
    assert all(a <= b for a, b in pairwise(measure(instance, plan).cost for plan in tried))


def test_a_gain_in_a_window_reaches_the_port_time():
    instance = read_instance(CALLS / "paper-44-short.json")
    tables = tabulate(instance)
    hint = tight_schedule(tables)
    early = np.argsort(to_timetable(tables, hint).quay).tolist()
    windows = [frozenset(early[first : first + 10]) for first in (0, 6, 12)]
    results = [solve(tables, BoxJob(hint, free, reach=3)).schedule for free in windows]
    assert min(measure(instance, s).port_time for s in results) < measure(instance, hint).port_time


def test_a_wrong_infeasible_proves_nothing(monkeypatch):
    tables = tabulate(random_call(1, crane_only=False))
    hint = greedy(tables)
    monkeypatch.setattr(cp_model.CpSolver, "solve", lambda *_: cp_model.INFEASIBLE)
    monkeypatch.setattr(cp_model.CpSolver, "deterministic_time", 0.0)
    for job in CraneJob(hint), JoinedJob(hint, Bounds()), JoinedJob(None, Bounds()):
        assert solve(tables, job) == Outcome()
    assert solve(tables, MasterJob(hint, Bounds())) == Outcome(bounds=Bounds())
