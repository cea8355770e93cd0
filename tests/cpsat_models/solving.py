"""Running jobs in the test's own process, under a limit on effort."""

import threading

from ortools.sat.python import cp_model

from cpsat_models.model import Model
from cpsat_models.runner.search import Search, build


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
