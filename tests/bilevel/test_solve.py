"""`bilevel.solve`, through the library."""

import threading
from datetime import UTC, datetime

import pytest
from hypothesis import given
from msgspec.structs import replace

from bilevel import METHODS, solve
from bilevel.search.annealer import Annealer
from bilevel.search.run import OUTRUN, STRICT, SearchDefect
from cpsat_models.runner.process import Solver, SolverFault
from instances import InputError, check, generate, measure
from tests.strategies import calls, random_call, seeded

CALL = generate(boxes=80, seed=3)


def sources(result):
    return {step.source for step in result.schedule.history}


@seeded(4)
@given(calls())
def test_all_methods_are_valid_and_their_bounds_agree(instance):
    results = [solve(instance, method=method, work_limit=0.2) for method in METHODS]
    for result in results:
        assert check(instance, result.schedule) == []
        assert result.measures == measure(instance, result.schedule)
        assert all(warning.startswith(OUTRUN) for warning in result.warnings)
    for name in ("cost", "port_time"):
        bound = max(getattr(result.bounds, name) for result in results)
        assert bound <= min(getattr(result.measures, name) for result in results)


@pytest.mark.parametrize("method", ["hybrid", "cpsat"])
@pytest.mark.parametrize("instance", [generate(boxes=6), random_call(5, crane_only=True)])
def test_a_proof_ends_the_run(instance, method):
    result = solve(instance, method=method, time_limit=120)
    assert result.optimal and result.schedule.status == "optimal" and result.gap == 0
    assert not result.interrupted


@pytest.mark.parametrize(("method", "work"), [("hybrid", 0.8), ("ga", 0.2), ("cpsat", 0.6)])
def test_a_work_limit_repeats_exactly(method, work):
    def outcome(seed):
        result = solve(CALL, method=method, work_limit=work, seed=seed)
        steps = [replace(step, seconds=0) for step in result.schedule.history]
        return result.schedule.boxes, result.schedule.clusters, result.bounds, steps

    first = outcome(1)
    assert outcome(1) == first
    assert method == "cpsat" or outcome(2) != first


@pytest.mark.parametrize("plan", [None, {"QC1": [CALL.clusters[0].id]}])
def test_a_schedule_says_when_it_was_made(plan):
    before = datetime.now(UTC).replace(microsecond=0)
    made = solve(CALL, method="greedy", crane_plan=plan).schedule.made
    assert before <= made <= datetime.now(UTC)


def test_history_shows_the_loop():
    history = solve(generate(boxes=24), work_limit=2).history
    notes = history[history.kind == "round"].note.tolist()
    assert "hinted by the genetic algorithm; hint accepted" in notes[0]
    assert any("real durations" in note for note in notes[1:])
    costs = history[history.kind == "improvement"].cost
    assert costs.is_monotonic_decreasing and costs.is_unique


def test_a_congested_call_is_improved_by_beams():
    call = generate(boxes=240, clusters=12, blocks=3, fleet="agv")
    result = solve(call, work_limit=0.4)
    assert "beam search" in sources(result) and result.warnings == ()
    assert result.measures.cost < solve(call, method="greedy").measures.cost


def test_a_warm_start_is_hinted_and_improved():
    start = solve(CALL, method="ga", work_limit=0.05)
    result = solve(CALL, method="cpsat", warm_start=start.schedule, work_limit=1.5)
    assert result.schedule.history[0].source == "warm start"
    assert any("the warm start; hint accepted" in step.note for step in result.schedule.history)
    assert result.measures.cost < start.measures.cost


def test_a_broken_warm_start_is_refused_with_its_rule():
    schedule = solve(CALL, method="greedy").schedule
    early = replace(schedule.clusters[0], start=0)
    with pytest.raises(InputError, match="Q2"):
        solve(CALL, warm_start=replace(schedule, clusters=(early, *schedule.clusters[1:])))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "hybird"}, "did you mean 'hybrid'"),
        ({"time_limit": 0}, "positive"),
        ({"work_limit": float("nan")}, "positive"),
        ({"time_limit": 1, "work_limit": 1}, "not both"),
        ({"workers": 0}, "at least 1"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(CALL, **arguments)


def test_an_instance_built_in_code_is_validated():
    with pytest.raises(InputError, match="itself"):
        solve(replace(CALL, exclusions=(("C1", "C1"),)))


@pytest.mark.parametrize("method", METHODS)
def test_even_no_time_gives_a_schedule(method, capfd):
    result = solve(CALL, method=method, time_limit=1e-6)
    assert check(CALL, result.schedule) == []
    assert list(result.boxes.columns) == [
        *["id", "vehicle", "quay", "vehicle_yard", "yard_crane"],
        *["block", "crane", "cluster", "kind", "vessel"],
    ]
    assert (len(result.boxes), len(result.clusters)) == (80, len(CALL.clusters))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("by_keyboard", [True, False])
def test_stopping_keeps_the_best(by_keyboard):
    stop, seen = threading.Event(), []

    def progress(event):
        assert threading.current_thread() is threading.main_thread()
        if event.kind == "improvement" and event.text != "greedy" and not seen:
            seen.append(event.best.cost)
            if by_keyboard:
                raise KeyboardInterrupt
            stop.set()

    result = solve(CALL, time_limit=120, progress=progress, stop=stop)
    assert result.interrupted and result.measures.cost <= seen[0]


def test_annealing_goes_on_when_cp_sat_keeps_failing(monkeypatch):
    def fail(*_, **__):
        raise SolverFault("CP-SAT's process ended: signal 6")

    monkeypatch.setattr(Solver, "run", fail)
    result = solve(CALL, work_limit=0.5)
    assert "signal 6" in result.warnings[0]
    assert "box annealing" in sources(result)


def test_an_invalid_schedule_never_becomes_the_result(monkeypatch):
    def cheat(annealer, draft, budget):
        annealer.run.offer(replace(annealer.run.best.schedule, boxes=()), "box annealing")
        return draft

    monkeypatch.setattr(Annealer, "box_round", cheat)
    with pytest.raises(SearchDefect, match="box annealing was dropped"):
        solve(CALL, work_limit=0.2)
    monkeypatch.delenv(STRICT)
    result = solve(CALL, work_limit=0.2)
    assert "box annealing was dropped" in result.warnings[0]
    assert check(CALL, result.schedule) == []


def test_a_crashed_search_is_left_out_but_fails_in_strict_mode(monkeypatch):
    monkeypatch.setattr(Annealer, "box_round", lambda *_: 1 / 0)
    with pytest.raises(SearchDefect, match="ZeroDivisionError"):
        solve(CALL, work_limit=0.2)
    monkeypatch.delenv(STRICT)
    assert "failed and was left out" in solve(CALL, work_limit=0.2).warnings[0]
