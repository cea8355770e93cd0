"""The lanes that raise a run's bounds beyond the quick ones."""

import time

import numpy as np

from bilevel import solve
from bilevel.search.execution import execute
from bilevel.search.methods import PROGRAMS
from bilevel.search.model_parameters import ModelParameters, Parts, Sizes
from bilevel.search.proofs import Prover
from bilevel.search.run import Settings
from cpsat_models.bounds.quick import lower_bounds
from instances import generate, parse_instance
from instances.arrays.tables import tabulate
from tests.cpsat_models.test_bounds import quay_of
from tests.cpsat_models.test_routes import unit_call


def wide_call():
    """Too many clusters for the crane model, and cranes that must first spread along the vessel."""
    random, count = np.random.default_rng(0), Sizes().provable_clusters + 2
    clusters = [(1 + n // 2, int(random.integers(5, 60))) for n in range(count)]
    return parse_instance(unit_call([1, 3, 5], clusters))


def test_a_crane_only_call_is_proven_beyond_the_quick_bound():
    instance = wide_call()
    result = solve(instance, work_limit=20)
    assert result.schedule.status == "optimal"
    assert result.bounds.port_time > lower_bounds(tabulate(instance)).port_time


def test_a_part_is_switched_off_by_an_argument():
    models = ModelParameters(parts=Parts(route_model=False))
    instance, settings = wide_call(), Settings("hybrid", limit=0.5, by_work=True, models=models)
    result = execute(instance, PROGRAMS["hybrid"], settings, began=time.monotonic())
    assert result.bounds == lower_bounds(tabulate(instance))


def test_the_history_names_the_models_that_cannot_take_a_quay():
    result = solve(quay_of({"bays": [1, 5]}, {"bays": [7, 11]}).instance, work_limit=5)
    notes = [step.note for step in result.schedule.history]
    assert result.optimal
    assert "the route model is left out: it takes one ship" in notes
    assert "the sweep model is left out: it takes one ship, and no setup time" in notes


def test_the_models_raise_the_bound_of_a_large_call():
    instance = generate(seed=2, boxes=160, clusters=5)
    result = solve(instance, work_limit=3)
    assert lower_bounds(tabulate(instance)).cost < result.bounds.cost < result.measures.cost


def test_a_confidence_seeks_no_bounds_for_the_due_times_that_it_pulls_forward(monkeypatch):
    instance = generate(seed=2, boxes=160, clusters=5, due=600)
    bounded, by_routes = [], Prover.by_routes

    def noted(prover):
        bounded.append(prover.run.tables.instance)
        return by_routes(prover)

    monkeypatch.setattr(Prover, "by_routes", noted)
    history = solve(instance, work_limit=3, confidence=90).schedule.history
    assert sum(step.kind == "round" and step.source == "simulation" for step in history) > 1
    assert bounded and all(call == instance for call in bounded)
