"""Building a job's model and running CP-SAT on it, in the process that may crash."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from ortools.sat.python import cp_model

from cpsat_models.bounds import QUAY_CRANES
from cpsat_models.box_problem import box_problem
from cpsat_models.crane_problem import crane_problem
from cpsat_models.jobs import BoxJob, CraneJob, Job, JoinedJob, Outcome, SweepJob
from cpsat_models.joined_problem import joined_problem
from cpsat_models.model import Abandoned, Expression, Model, Problem, Values, evaluate
from cpsat_models.sweep_model import sweep_problem
from instances import Bounds, Schedule
from instances.tables import Tables

LARGEST_MODEL = 1_000_000  # variables and constraints; more would take gigabytes
# Work units, scaled to about a second each.
WORK_PER_JOB = 0.005
WORK_PER_BOX = 2e-5
WORK_PER_SIZE = 3e-5
WORK_PER_DETERMINISTIC_SECOND = 2.0


def build(model: Model, tables: Tables, job: Job) -> Problem:
    """Put the job's rules, objective and hint into the model."""
    match job:
        case CraneJob():
            problem = crane_problem(model, tables, job)
        case SweepJob():
            problem = sweep_problem(model, tables, job)
        case BoxJob():
            problem = box_problem(model, tables, job)
        case JoinedJob():
            problem = joined_problem(model, tables, job)
    model.minimize(problem.objective)
    if isinstance(job, BoxJob | SweepJob) or job.hint:
        model.give_hint()
    return problem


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
        self.hint_accepted = False
        self._latest: Values | None = None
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
        hinted = self.model.hinted(problem.objective)
        status, solver = self._solve(problem, lambda: self._report(problem, hinted))
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            # Only cutting off tried plans can leave a model without a solution.
            may_be_empty = isinstance(job, CraneJob) and bool(job.tried) and not self.hint_accepted
            finished = status == cp_model.INFEASIBLE and may_be_empty
            return Outcome(None, None, finished, self.hint_accepted)
        values = list(solver.response_proto.solution)
        if self.hint_accepted and evaluate(problem.objective, values) > hinted:
            return Outcome(hint_accepted=True)
        bounds = problem.bounds(_proven(solver)) if problem.bounds else None
        finished = status == cp_model.OPTIMAL
        outcome = Outcome(problem.schedule(values), bounds, finished, self.hint_accepted)
        if finished and bounds and problem.port_time is not None:
            return replace(outcome, bounds=self._with_port_time(problem, bounds, values))
        return outcome

    def on_solution_callback(self) -> None:
        if self.found:
            self._latest = list(self.response_proto.solution)

    def _give_up(self, size: int) -> bool:
        too_costly = self.work + WORK_PER_SIZE * size > self.work_limit
        return too_costly or size > LARGEST_MODEL or self.stop.is_set()

    def _read_log(self, line: str) -> None:
        if line.startswith("The solution hint is complete and is feasible"):
            self.hint_accepted = True

    def _solve(
        self, problem: Problem, meanwhile: Callable[[], None]
    ) -> tuple[cp_model.CpSolverStatus, cp_model.CpSolver]:
        solver = cp_model.CpSolver()
        work_left = max(0.0, self.work_limit - self.work)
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
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(solver.solve, self.model, self)
            while not wait([solving], timeout=0.01).done:
                if self.stop.is_set():
                    solver.stop_search()  # again and again: one sent too early is lost
                else:
                    meanwhile()
        if solving.result() == cp_model.MODEL_INVALID:
            raise ValueError(f"invalid model: {self.model.validate()}")
        self.work += WORK_PER_DETERMINISTIC_SECOND * solver.deterministic_time
        return solving.result(), solver

    def _report(self, problem: Problem, hinted: int) -> None:
        """Pass on the latest solution if it is better, using at most a fifth of the time."""
        began = time.monotonic()
        if self.found is None or self._latest is None or began < self._next_report:
            return
        values, self._latest = self._latest, None
        objective = evaluate(problem.objective, values)
        if objective < min(self._reported, hinted if self.hint_accepted else math.inf):
            self._reported = objective
            self.found(problem.schedule(values))
            self._next_report = began + 5 * (time.monotonic() - began)

    def _with_port_time(self, problem: Problem, bounds: Bounds, values: Values) -> Bounds:
        """The cheapest plan need not be the shortest, so that takes a search of its own."""
        port_time: Expression = problem.port_time
        if bounds.port_time == evaluate(port_time, values):
            return bounds
        self.model.minimize(port_time)
        self.model.clear_hints()
        self.model.proto.solution_hint.vars.extend(range(len(values)))
        self.model.proto.solution_hint.values.extend(values)
        status, solver = self._solve(problem, lambda: None)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return bounds
        return Bounds(min(_proven(solver), evaluate(port_time, values)), bounds.cost, QUAY_CRANES)


def _proven(solver: cp_model.CpSolver) -> int:
    return max(0, math.ceil(solver.best_objective_bound - 1e-6))
