"""Building and solving a job's models within its limit. This runs in the process that may crash."""

import math
import pkgutil
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from msgspec.structs import replace
from ortools.sat.python import cp_model

from cpsat_models.jobs import Outcome, SolverJob
from cpsat_models.model import (
    LARGEST_MODEL,
    Abandoned,
    Expression,
    Model,
    Problem,
    Values,
    evaluate,
)
from instances import Bounds, Schedule
from instances.arrays.tables import Tables

STOP_CHECK_SECONDS = 0.01
"""How often a running solve is checked for a stop and for new solutions."""
REPORTING_SHARE = 0.2
"""The most of a solve's time that goes into passing solutions on while it runs."""


class Effort:
    """What a job is charged under a work limit. A unit takes about a second."""

    PER_JOB = 0.005  # sending it and its answer
    PER_LIFT = 2e-5  # converting schedules
    PER_SIZE = 3e-5  # building a variable or a constraint in Python
    PER_DETERMINISTIC_SECOND = 2.0  # CP-SAT's own count runs at about half the clock's pace


class Answer(NamedTuple):
    """One call of CP-SAT. Without a solution, `values` is empty.

    `bound` is proven for the objective, which must not be negative. If the status is INFEASIBLE it
    is 0, and the caller decides what that answer is worth.
    """

    status: cp_model.CpSolverStatus
    values: Values = ()
    bound: int = 0
    hint_accepted: bool = False

    @property
    def is_optimal(self) -> bool:
        return self.status == cp_model.OPTIMAL

    @property
    def is_infeasible(self) -> bool:
        return self.status == cp_model.INFEASIBLE


class Search:
    """One job's allowance. It is `over` when `stop` is set or `effort_limit` is used up.

    `found` and `proved`, if given, take schedules and bounds while the job is still running.
    """

    def __init__(
        self,
        tables: Tables,
        stop: threading.Event,
        *,
        seed: int = 0,
        workers: int = 1,
        effort_limit: float = math.inf,
        found: Callable[[Schedule], None] | None = None,
        proved: Callable[[Bounds], None] | None = None,
    ) -> None:
        self.tables, self.stop, self.found = tables, stop, found
        self.proved = proved or (lambda bounds: None)
        self.seed, self.workers, self.effort_limit = seed, workers, effort_limit
        self.effort = Effort.PER_JOB + Effort.PER_LIFT * len(tables.lifts.block)

    @property
    def over(self) -> bool:
        return self.effort >= self.effort_limit or self.stop.is_set()

    def run(self, job: SolverJob) -> Outcome:
        """Do the job. If the allowance ends while a model is being built, nothing comes of it."""
        try:
            outcome: Outcome = pkgutil.resolve_name(job.procedure)(self, job)
        except Abandoned:
            return Outcome()
        return outcome

    def new_model(self) -> Model:
        """A model that is charged as it grows, and raises `Abandoned` once the search is over."""

        def give_up(added: int) -> bool:
            self.effort += Effort.PER_SIZE * added
            return self.over or model.size > LARGEST_MODEL

        model = Model(give_up)
        return model

    def solve(
        self,
        model: Model,
        objective: Expression,
        parameters: Mapping[str, Any],
        *,
        most_effort: float = math.inf,
        schedule: Callable[[Values], Schedule] | None = None,
    ) -> Answer:
        """Minimise. With `schedule`, solutions that beat the hint go to `found` as they come."""
        model.account_for_growth()
        model.minimize(objective)
        listener = _Listener(model, objective, schedule, self.found)
        solver = self._solver(parameters, most_effort)
        solver.log_callback = listener.read_log
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(solver.solve, model, listener)
            while not wait([solving], timeout=STOP_CHECK_SECONDS).done:
                if self.stop.is_set():
                    solver.stop_search()  # repeated, because one that is sent too early is lost
                else:
                    listener.report()
        status = solving.result()
        self.effort += Effort.PER_DETERMINISTIC_SECOND * solver.deterministic_time
        if status == cp_model.MODEL_INVALID:
            raise ValueError(f"invalid model: {model.validate()}")
        accepted = bool(listener.hint_accepted and model.proto.solution_hint.vars)
        if status == cp_model.INFEASIBLE:
            return Answer(status, hint_accepted=accepted)
        if status == cp_model.UNKNOWN:
            return Answer(status, (), _whole_bound(solver.best_objective_bound), accepted)
        values = list(solver.response_proto.solution)
        gap = math.floor(solver.objective_value - solver.best_objective_bound + 1e-6)
        return Answer(status, values, max(0, evaluate(objective, values) - gap), accepted)

    def _solver(self, parameters: Mapping[str, Any], most_effort: float) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        effort_left = max(0.0, min(most_effort, self.effort_limit - self.effort))
        settings = {
            "random_seed": self.seed % 2**31,
            "num_workers": self.workers,
            **parameters,
            "max_deterministic_time": effort_left / Effort.PER_DETERMINISTIC_SECOND,
            # With this step of presolve, CP-SAT 9.15 can call a worse solution optimal
            # (OR-Tools issue 5293).
            "presolve_inclusion_work_limit": 0,
            "catch_sigint_signal": False,
            "log_search_progress": True,  # only the log tells whether the hint was accepted
            "log_to_stdout": False,
        }
        for name, value in settings.items():
            setattr(solver.parameters, name, value)
        return solver


def _whole_bound(bound: float) -> int:
    """CP-SAT's bound as a whole number, which rounding errors cannot have raised."""
    return max(0, math.ceil(bound * (1 - 1e-12) - 1e-6)) if math.isfinite(bound) else 0


class _Listener(cp_model.CpSolverSolutionCallback):
    """Takes note of what a solve says. CP-SAT's thread only stores; ours calls `report`."""

    def __init__(
        self,
        model: Model,
        objective: Expression,
        schedule: Callable[[Values], Schedule] | None,
        found: Callable[[Schedule], None] | None,
    ) -> None:
        super().__init__()
        self.hint_accepted: bool | None = None
        self._objective, self._schedule, self._found = objective, schedule, found
        self._hinted = model.hinted(objective)
        self._latest: Values = ()
        self._next_report = 0.0

    def on_solution_callback(self) -> None:
        if self._found and self._schedule:
            self._latest = list(self.response_proto.solution)

    def read_log(self, line: str) -> None:
        """The first line on the hint is about the model as built; later ones follow presolve."""
        if self.hint_accepted is None and line.startswith("The solution hint"):
            self.hint_accepted = "is complete and is feasible" in line

    def report(self) -> None:
        """Pass on the latest solution, unless it is only the hint."""
        began = time.monotonic()
        if not (self._latest and self._found and self._schedule) or began < self._next_report:
            return
        values, self._latest = self._latest, ()
        if not self.hint_accepted or evaluate(self._objective, values) < self._hinted:
            self._found(self._schedule(values))
            self._next_report = began + (time.monotonic() - began) / REPORTING_SHARE


def build(model: Model, tables: Tables, job: SolverJob) -> Problem:
    """Put the job's rules and hint into the model."""
    problem: Problem = pkgutil.resolve_name(job.builder)(model, tables, job)
    if problem.has_hint:
        model.give_hint()
    return problem


def optimise(search: Search, job: SolverJob) -> Outcome:
    """Solve the problem of the job's builder."""
    model = search.new_model()
    problem = build(model, search.tables, job)
    hinted = model.hinted(problem.objective)
    answer = search.solve(model, problem.objective, problem.parameters, schedule=problem.schedule)
    values, accepted = answer.values, answer.hint_accepted
    # CP-SAT has been known to answer wrongly, so what contradicts the hint is not believed.
    if answer.is_infeasible:
        return Outcome(finished=problem.may_be_empty and not accepted, hint_accepted=accepted)
    if accepted and values and evaluate(problem.objective, values) > hinted:
        return Outcome(hint_accepted=accepted)
    return Outcome(
        schedule=problem.schedule(values) if values and problem.schedule else None,
        bounds=_bounds(search, model, problem, answer),
        finished=answer.is_optimal,
        hint_accepted=accepted,
    )


def _bounds(search: Search, model: Model, problem: Problem, answer: Answer) -> Bounds | None:
    """The cheapest plan need not be the shortest, so port time takes a search of its own."""
    if problem.bounds is None:
        return None
    bounds = problem.bounds(answer.bound)
    if not answer.is_optimal or problem.port_time is None:
        return bounds
    search.proved(bounds)
    model.start_from(answer.values)
    shortest = search.solve(model, problem.port_time, problem.parameters)
    return replace(bounds, port_time=max(bounds.port_time, shortest.bound))
