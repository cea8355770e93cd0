"""Running jobs in the test's own process, under a limit on effort."""

import threading

from msgspec.structs import replace
from ortools.sat.python import cp_model

from cpsat_models.model import Model
from cpsat_models.runner.search import Search, build
from instances.arrays.tables import tabulate
from tests.strategies import calls


def tiny_calls(most_lifts=3, **options):
    """Calls that brute force can finish."""

    def is_tiny(call):
        tables = tabulate(call)
        lifts = len(tables.lifts.block)
        choices = tables.choices.zoned.sum() // 2
        return lifts + choices <= most_lifts and lifts + len(call.clusters) <= 5

    def with_two_vehicles(call):
        fleet = call.fleet and replace(call.fleet, vehicles=call.fleet.vehicles[:2])
        return replace(call, fleet=fleet)

    small = calls(max_clusters=3, max_boxes=2, max_cranes=3, **options)
    return small.filter(is_tiny).map(with_two_vehicles)


def solve(tables, job, effort=0.3):
    return Search(tables, threading.Event(), effort_limit=effort).run(job)


def cost_of_fixed_hint(tables, job):
    model = Model()
    return value_of_fixed_hint(model, build(model, tables, job).objective)


def value_of_fixed_hint(model, objective):
    """The objective with every variable fixed to its hint, which must be a solution."""
    model.minimize(objective)
    assert len(model.proto.solution_hint.vars) == len(model.proto.variables)
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.catch_sigint_signal = False
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)
