"""How a run proves a small call, and what it does while CP-SAT is not there."""

import pytest

from bilevel import solve
from bilevel.search.hybrid import Leader
from cpsat_models.runner.process import Solver
from instances import generate


@pytest.mark.parametrize("method", ["hybrid", "cpsat"])
def test_the_history_says_what_proved_what(method):
    result = solve(generate(seed=1, boxes=10, clusters=4, vehicles=2), method=method, work_limit=20)
    notes = " ".join(step.note for step in result.schedule.history)
    assert result.schedule.status == "optimal"
    assert "the fleet relaxation proves a port time of at least" in notes
    assert f"the joined model proves a cost of at least {result.measures.cost}" in notes
    assert result.bounds.binding == "the quay cranes and the vehicles together"


def test_a_run_anneals_while_cp_sat_loads_and_uses_it_once_it_has(monkeypatch):
    waits, wait = [], Solver.wait

    def slow_to_load(solver, budget):
        waits.append(budget)
        return len(waits) > 5 and wait(solver, budget)

    monkeypatch.setattr(Solver, "wait", slow_to_load)
    result = solve(generate(seed=1, boxes=8), work_limit=20)
    sources = [step.source for step in result.schedule.history]
    assert any("annealing" in s for s in sources[: sources.index("crane and box models")])
    assert result.schedule.status == "optimal" and not result.warnings


def test_waiting_for_cp_sat_does_not_use_up_the_share_of_a_large_calls_bounds(monkeypatch):
    wait, loading, steps = Solver.wait, [0.5], []

    def slow_to_load(solver, budget):
        budget.charge(loading.pop() if loading else 0)
        return wait(solver, budget)

    def relaxations(leader):
        for step in range(3):
            steps.append(step)
            leader.cpsat.ready()
            yield

    monkeypatch.setattr(Solver, "wait", slow_to_load)
    monkeypatch.setattr(Leader, "_relaxations", relaxations)
    monkeypatch.setattr(Leader, "_has_gained", lambda leader, before: True)  # it never stalls
    solve(generate(seed=1, boxes=200), work_limit=1.5)
    assert steps[:3] == [0, 1, 2]
