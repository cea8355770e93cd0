"""Building a job's model and running CP-SAT on it, in the process that may crash."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

from msgspec.structs import replace
from ortools.sat.python import cp_model

from cpsat_models.boxes.problem import box_problem
from cpsat_models.cranes.problem import crane_problem
from cpsat_models.cranes.sweep import sweep_problem
from cpsat_models.jobs import BoxJob, CraneJob, Job, JoinedJob, Outcome, SweepJob
from cpsat_models.joined import joined_problem
from cpsat_models.model import Abandoned, Expression, Model, Problem, Values, Variable, evaluate
from instances import Bounds, Schedule
from instances.arrays.tables import Tables

LARGEST_MODEL = 1_000_000  # variables and constraints; more would take gigabytes
# Work units, scaled to about a second each.
WORK_PER_JOB = 0.005
WORK_PER_BOX = 2e-5
WORK_PER_SIZE = 3e-5
WORK_PER_DETERMINISTIC_SECOND = 2.0
WORK_PER_STAGE = 1.0  # the most for one search with flags banned


def build(model: Model, tables: Tables, job: Job) -> Problem:
    """Put the job's rules and hint into the model."""
    match job:
        case CraneJob():
            problem = crane_problem(model, tables, job)
        case SweepJob():
            problem = sweep_problem(model, tables, job)
        case BoxJob():
            problem = box_problem(model, tables, job)
        case JoinedJob():
            problem = joined_problem(model, tables, job)
    if isinstance(job, BoxJob | SweepJob) or job.hint:
        model.give_hint()
    return problem


class Answer(NamedTuple):
    """One call of CP-SAT. Without a solution, `values` is empty and `bound` is 0."""

    status: cp_model.CpSolverStatus
    values: Values = ()
    bound: int = 0


class Search(cp_model.CpSolverSolutionCallback):
    """One job, run until it is solved, `stop` is set or `work_limit` is used up."""

    def __init__(
        self,
        tables: Tables,
        stop: threading.Event,
        *,
        seed: int = 0,
        workers: int = 1,
        work_limit: float = math.inf,
        found: Callable[[Schedule], None] | None = None,
    ) -> None:
        super().__init__()
        self.tables, self.stop, self.found = tables, stop, found
        self.seed, self.workers, self.work_limit = seed, workers, work_limit
        self.work = WORK_PER_JOB + WORK_PER_BOX * len(tables.boxes.block)
        self.model = Model(self._give_up)
        self._hint_accepted: bool | None = None
        self._hinted = 0
        self._latest: Values = ()
        self._reported = math.inf
        self._next_report = 0.0

    def run(self, job: Job) -> Outcome:
        """Build and solve."""
        try:
            problem = build(self.model, self.tables, job)
        except Abandoned:
            return Outcome()
        finally:
            self.work += WORK_PER_SIZE * self.model.size
        self._hinted = self.model.hinted(problem.objective)
        bans = iter([*problem.bans, []])
        answer = self._solve(problem, problem.objective, next(bans))
        accepted = bool(self._hint_accepted and self.model.proto.solution_hint.vars)
        if not answer.values or (
            accepted and evaluate(problem.objective, answer.values) > self._hinted
        ):
            # Only cutting off tried plans can leave a model without a solution.
            may_be_empty = isinstance(job, CraneJob) and bool(job.tried) and not accepted
            return Outcome(
                None, None, may_be_empty and answer.status == cp_model.INFEASIBLE, accepted
            )
        best = answer.values
        for ban in bans:
            if self._give_up(0):
                answer = Answer(cp_model.UNKNOWN)
                break
            self.model.start_from(best)
            self.model.add(problem.objective <= evaluate(problem.objective, best))
            answer = self._solve(problem, problem.objective, ban)
            best = answer.values or best
        finished = answer.status == cp_model.OPTIMAL
        return Outcome(problem.schedule(best), self._bounds(problem, answer), finished, accepted)

    def on_solution_callback(self) -> None:
        if self.found:
            self._latest = list(self.response_proto.solution)

    def _give_up(self, size: int) -> bool:
        too_costly = self.work + WORK_PER_SIZE * size > self.work_limit
        return too_costly or size > LARGEST_MODEL or self.stop.is_set()

    def _read_log(self, line: str) -> None:
        """The first word on the hint is on the model as built; later ones are after presolve."""
        if self._hint_accepted is None and line.startswith("The solution hint"):
            self._hint_accepted = "is complete and is feasible" in line

    def _solver(self, problem: Problem, most_work: float) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        work_left = max(0.0, min(most_work, self.work_limit - self.work))
        parameters = problem.parameters | {
            "random_seed": self.seed % 2**31,
            "num_workers": self.workers,
            "max_deterministic_time": work_left / WORK_PER_DETERMINISTIC_SECOND,
            "catch_sigint_signal": False,
            "log_search_progress": True,
            "log_to_stdout": False,
        }
        for name, value in parameters.items():
            setattr(solver.parameters, name, value)
        solver.log_callback = self._read_log
        return solver

    def _solve(
        self, problem: Problem, objective: Expression, ban: Sequence[Variable] = ()
    ) -> Answer:
        solver, model = self._solver(problem, WORK_PER_STAGE if ban else math.inf), self.model
        model.minimize(objective)
        with model.without(ban), ThreadPoolExecutor(1) as pool:
            solving = pool.submit(solver.solve, model, self)
            while not wait([solving], timeout=0.01).done:
                if self.stop.is_set():
                    solver.stop_search()  # again and again: one sent too early is lost
                else:
                    self._report(problem)
        self.work += WORK_PER_DETERMINISTIC_SECOND * solver.deterministic_time
        status = solving.result()
        if status == cp_model.MODEL_INVALID:
            raise ValueError(f"invalid model: {model.validate()}")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Answer(status)
        values = list(solver.response_proto.solution)
        gap = math.floor(solver.objective_value - solver.best_objective_bound + 1e-6)
        return Answer(status, values, max(0, evaluate(objective, values) - gap))

    def _report(self, problem: Problem) -> None:
        """Pass on the latest solution if it is better, using at most a fifth of the time."""
        began = time.monotonic()
        if self.found is None or not self._latest or began < self._next_report:
            return
        values, self._latest = self._latest, ()
        objective = evaluate(problem.objective, values)
        if objective < min(self._reported, self._hinted if self._hint_accepted else math.inf):
            self._reported = objective
            self.found(problem.schedule(values))
            self._next_report = began + 5 * (time.monotonic() - began)

    def _bounds(self, problem: Problem, answer: Answer) -> Bounds | None:
        """The cheapest plan need not be the shortest, so port time takes a search of its own."""
        if problem.bounds is None:
            return None
        bounds = problem.bounds(answer.bound)
        if answer.status != cp_model.OPTIMAL or problem.port_time is None:
            return bounds
        self.found = None
        self.model.start_from(answer.values)
        return replace(bounds, port_time=self._solve(problem, problem.port_time).bound)
