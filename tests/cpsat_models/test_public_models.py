"""The models that users get: any constraint and any objective must leave them true."""

import random

import pytest
from hypothesis import given
from msgspec.structs import asdict, replace
from ortools.sat.python import cp_model

from cpsat_models import box_model, crane_model, joined_model
from cpsat_models.api import _estimated_size
from cpsat_models.cranes.plans import crane_tours, read_plan
from heuristics.cranes.construction import greedy
from instances import InputError, check, example, generate, measure
from instances.arrays.tables import tabulate
from instances.rules.checker import judge
from instances.rules.timeline import Timeline
from tests.brute_force import schedules
from tests.cpsat_models.solving import tiny_calls
from tests.strategies import EVERY_GROUP, SEEDS, calls, random_call, seeded

EVERY_FIELD = calls(max_clusters=4) | calls(using=("zones", "crews"))
SOLVED = cp_model.OPTIMAL, cp_model.FEASIBLE


def run(built, **parameters):
    solver = cp_model.CpSolver()
    usual = {"num_workers": 1, "catch_sigint_signal": False, "presolve_inclusion_work_limit": 0}
    for name, value in (usual | {"max_deterministic_time": 20} | parameters).items():
        setattr(solver.parameters, name, value)
    return solver, solver.solve(built.model)


def first_solution(built):
    solver, status = run(built, stop_after_first_solution=True)
    assert status in SOLVED
    return solver


def assert_true_to_the_checker(call, built, solver):
    """The schedule is valid, and every variable and measure says what the schedule does."""
    schedule = built.schedule(solver)
    assert not check(call, schedule)
    values = {name: solver.value(value) for name, value in built.measures.items()}
    assert values == asdict(measure(call, schedule))
    for work in schedule.clusters:
        own = built.clusters[work.id]
        assert (solver.value(own.start), solver.value(own.end)) == (work.start, work.end)
        assert [crane for crane, on in own.on.items() if solver.value(on)] == [work.crane]
    for move, box in zip(schedule.boxes, call.boxes, strict=True):
        own = built.boxes[move.id]
        for name in "quay", "vehicle_yard", "yard_crane", "direct":
            assert solver.value(getattr(own, name)) == getattr(move, name)
        assert call.fleet.vehicles[solver.value(own.vehicle)].id == move.vehicle
        chosen = [block for block, there in own.in_block.items() if solver.value(there)]
        assert chosen == [move.block or box.block]
    for shift, cranes in enumerate(Timeline(call, schedule).roster):
        assert cranes == [crane for crane, own in built.manned.items() if solver.value(own[shift])]
    return schedule


@seeded(25)
@given(EVERY_FIELD, SEEDS)
def test_an_extra_constraint_holds_in_a_valid_schedule(call, seed):
    """A schedule that keeps it is far dearer and later than the hint."""
    rng, hint = random.Random(seed), greedy(tabulate(call))
    built = rng.choice([joined_model(call, hint), box_model(call, hint, hint)])
    cluster, late = rng.choice(call.clusters).id, rng.choice([5_400, 90_000, 9_000_000])
    built.model.add(built.clusters[cluster].start >= late)
    if call.fleet:
        box, vehicle = rng.choice(call.boxes).id, rng.randrange(len(call.fleet.vehicles))
        built.model.add(built.boxes[box].vehicle == vehicle)
        built.model.add_modulo_equality(0, built.boxes[box].quay, 7)
    schedule = assert_true_to_the_checker(call, built, first_solution(built))
    assert next(work.start for work in schedule.clusters if work.id == cluster) >= late
    if call.fleet:
        (move,) = (move for move in schedule.boxes if move.id == box)
        assert move.vehicle == call.fleet.vehicles[vehicle].id and move.quay % 7 == 0


@seeded(15)
@given(tiny_calls() | tiny_calls(using=("zones", "crews", "prices")))
def test_measures_are_exact_even_when_all_are_maximised(call):
    hint = greedy(tabulate(call))
    built = joined_model(call, hint, horizon=max(work.end for work in hint.clusters) + 9_000)
    counts = "bay_visits", "open_hatches", "gang_shifts"
    built.model.maximize(
        sum(v * 10 ** (5 * (k in counts)) for k, v in built.measures.items() if k != "cost")
    )
    assert_true_to_the_checker(call, built, run(built, max_deterministic_time=0.1)[0])


@seeded(14)
@given(tiny_calls() | tiny_calls(using=("zones", "crews")))
def test_the_optimum_of_each_measure_is_that_of_brute_force(call):
    """Brute force starts everything early. That is best for all measures but the imbalance."""
    priced = replace(call, weights=replace(call.weights, gang_shifts=1))  # so it tries all rosters
    valid = [found for found in schedules(priced) if judge(priced, found)[1]]
    measures, built = [asdict(measure(call, found)) for found in valid], joined_model(call)
    for name, expression in built.measures.items():
        built.model.minimize(expression)
        solver, status = run(built)
        assert status == cp_model.OPTIMAL
        assert_true_to_the_checker(call, built, solver)
        least, found = min(of[name] for of in measures), solver.value(expression)
        assert found <= least if name == "imbalance" else found == least


@seeded(20)
@given(EVERY_FIELD)
def test_hints_are_complete_and_variables_have_names_of_their_own(call):
    hint = greedy(tabulate(call))
    whole = [joined_model(call, hint), box_model(call, hint, hint)]
    for built in *whole, crane_model(call, hint), crane_model(call, hint, durations=hint):
        proto = built.model.proto
        names = {variable.name for variable in proto.variables} - {""}
        assert len(names) == len(proto.variables) == len(proto.solution_hint.vars)
        solver, status = run(built, fix_variables_to_their_hinted_value=True)
        assert type(built.model) is cp_model.CpModel and status == cp_model.OPTIMAL
        if call.fleet and built in whole:
            assert solver.objective_value == measure(call, hint).cost
            assert set(built.schedule(solver).boxes) == set(hint.boxes)


@seeded(15)
@given(EVERY_FIELD, SEEDS)
def test_the_inner_level_keeps_the_plan_of_the_outer_one(call, seed):
    tables, outer = tabulate(call), crane_model(call)
    outer.model.maximize(outer.measures["crane_travel"])
    plan = outer.schedule(first_solution(outer))
    inner = box_model(call, plan, greedy(tables) if seed % 2 else None)
    schedule = assert_true_to_the_checker(call, inner, first_solution(inner))
    assert not plan.boxes and not outer.boxes
    assert crane_tours(read_plan(tables, plan)) == crane_tours(read_plan(tables, schedule))


def test_the_outer_level_takes_the_real_durations():
    call = generate(seed=1, boxes=8, clusters=3, vehicles=1)
    real, work = greedy(tabulate(call)), tabulate(call).quay.work.tolist()

    def lengths(schedule):
        return [cluster.end - cluster.start for cluster in schedule.clusters]

    def planned(durations):
        built = crane_model(call, durations=durations)
        return lengths(built.schedule(first_solution(built)))

    assert planned(None) == work != lengths(real) == planned(real)
    assert planned({"C2": 999}) == [work[0], 999, work[2]]


def test_a_schedule_needs_a_solution_of_its_own_model():
    call = generate(seed=1, boxes=4, clusters=2)
    built, other = joined_model(call), crane_model(call)
    with pytest.raises(RuntimeError, match="another model"):
        other.schedule(first_solution(built))
    with pytest.raises(RuntimeError, match="no solution: its status is UNKNOWN"):
        built.schedule(run(built, max_deterministic_time=0)[0])
    built.model.add(built.clusters["C1"].start < call.berthing)
    with pytest.raises(RuntimeError, match="no solution: its status is INFEASIBLE"):
        built.schedule(run(built)[0])
    with pytest.raises(RuntimeError):
        built.schedule(cp_model.CpSolver())


def test_bad_arguments_are_named():
    call = replace(
        generate(seed=1, boxes=4, clusters=2), precedences=(("C1", "C2"),), exclusions=()
    )
    good = greedy(tabulate(call))
    first, second = good.clusters

    def plan(*works):
        return replace(good, clusters=works, boxes=())

    far = [replace(first, crane=call.cranes[0].id), replace(second, crane=call.cranes[-1].id)]
    reach = replace(call, clusters=tuple(replace(c, cranes=(far[0].crane,)) for c in call.clusters))
    for words, build in {
        "C2 is listed 0 times": lambda: box_model(call, plan(first)),
        "C9 is not in the call": lambda: crane_model(call, plan(*far, replace(first, id="C9"))),
        "Q is not in the call": lambda: box_model(call, plan(first, replace(second, crane="Q"))),
        "C1 must start before C2": lambda: box_model(call, plan(first, replace(second, start=0))),
        "more than a ship's 3 cranes": lambda: box_model(call, plan(*far)),
        "may not work C2": lambda: box_model(reach, plan(*far)),
        "not a crane plan": lambda: joined_model(call, plan(first, second)),
        "hint: not a valid schedule": lambda: joined_model(
            call, replace(good, boxes=good.boxes[1:])
        ),
        "no cluster is 'C11'; did you mean 'C1'": lambda: crane_model(call, durations={"C11": 999}),
        "duration of C1: must be": lambda: crane_model(call, durations={"C1": 1}),
        "horizon: must be": lambda: joined_model(call, horizon=0),
    }.items():
        with pytest.raises(InputError, match=words):
            build()


def test_a_call_that_is_too_large_is_refused_with_the_limit():
    with pytest.raises(InputError, match=r"1,000 boxes it would have about .* limit is 2,000,000"):
        joined_model(generate(seed=1, boxes=1000))


def test_the_estimate_of_a_size_is_near_the_truth():
    mixed = random_call(4, max_clusters=14, max_boxes=9, crane_only=False, using=EVERY_GROUP)
    for call in example("paper"), mixed:
        proto = joined_model(call).model.proto
        estimate = _estimated_size(tabulate(call), 10**7, planning=True, boxes=True)
        assert 0.7 < estimate / (len(proto.variables) + len(proto.constraints)) < 3
