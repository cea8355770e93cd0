"""The researcher's guide runs from top to bottom, and does what it says."""

import re

from ortools.sat.python import cp_model

from cpsat_models.boxes.model import BoxModel
from cpsat_models.cranes.model import CraneModel
from instances import check, measure
from tests.paths import ROOT

GUIDE = (ROOT / "docs/researcher-guide.md").read_text("utf-8")


def test_the_code_of_the_guide(monkeypatch):
    solve = cp_model.CpSolver.solve

    def on_one_core(solver, model):
        solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
        solver.parameters.max_time_in_seconds, solver.parameters.max_deterministic_time = 600, 10
        return solve(solver, model)

    monkeypatch.setattr(cp_model.CpSolver, "solve", on_one_core)
    made = {}
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL)), made)
    call, names = made["call"], ["genetic", "cheapest", "constrained", "frugal", "best"]
    assert not any(check(call, made[name]) for name in names)
    genetic, cheapest, constrained, frugal, best = (measure(call, made[name]) for name in names)
    assert cheapest.cost < genetic.cost and cheapest.cost <= best.cost
    assert best.cost < measure(call, made["schedules"][0]).cost
    for schedule in made["constrained"], made["frugal"]:
        first, _, third, _ = schedule.clusters
        assert third.start >= 5400 and third.crane == first.crane
        assert next(move.direct for move in schedule.boxes if move.id == made["box"].id)
    assert frugal.port_time <= constrained.port_time
    assert frugal.vehicle_travel <= constrained.vehicle_travel
    assert len({plan.clusters for plan in made["plans"]}) == len(made["schedules"]) == 4


def test_the_methods_that_the_guide_names_exist():
    rules = re.findall(r"^\| [QB]\d.*\| (.*) \|$", GUIDE, re.MULTILINE)
    methods = re.findall(r"`(\w+)`", " ".join(rules))
    assert len(methods) > 20
    assert all(hasattr(CraneModel, name) or hasattr(BoxModel, name) for name in methods)
