"""How a run proves a small call, and what it does while CP-SAT is not there."""

import pytest

from bilevel import solve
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
