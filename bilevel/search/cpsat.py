"""CP-SAT as a run uses it: waiting for it to load, giving it jobs and surviving its faults."""

from collections.abc import Iterator
from contextlib import contextmanager
from random import Random

from bilevel.search.model_parameters import Sizes
from bilevel.search.run import Run
from cpsat_models.jobs import BoxJob, Outcome, SolverJob
from cpsat_models.runner.process import SolverFault
from instances import Schedule
from instances.arrays.tables import Tables
from instances.budget import Budget

MOST_FAULTS = 3
"""CP-SAT is not started again after this many faults, since the next job would fail too."""
LONGEST_LOADING = 5.0
"""The seconds that a run waits for CP-SAT to load, or half of the run if that is less."""


class CallSize:
    """How large a call is, and so which models can take the whole of it."""

    def __init__(self, tables: Tables, limits: Sizes) -> None:
        self.clusters, self.lifts = clusters, lifts = len(tables.quay.bay), len(tables.lifts.block)
        self.few_clusters = clusters <= limits.provable_clusters  # the crane model can
        self.provable = self.few_clusters and lifts <= limits.provable_lifts  # the joined model
        self.quick_master = 0 < lifts <= limits.master_lifts and clusters <= limits.master_clusters
        # A call with boxes is small if the models can prove it or bound it closely, or else large.
        self.small = lifts > 0 and (self.provable or self.quick_master)
        self.large = lifts > 0 and not self.small


class CpSat:
    """Runs one job at a time on so many `workers`, and gives the run what it finds and proves."""

    def __init__(self, run: Run) -> None:
        self.run, self.workers = run, 1
        self.size = CallSize(run.tables, run.settings.models.sizes)
        self.random = Random(run.settings.seed)
        self._faults = 0
        self._loading_left = min(LONGEST_LOADING, run.budget.left / 2)

    @property
    def alive(self) -> bool:
        """False once the budget is over, or CP-SAT has failed too often to be tried again."""
        return self._faults < MOST_FAULTS and not self.run.budget.over

    def takes(self, kind: type[SolverJob]) -> bool:
        """Whether a kind of job can take every rule of the call. If not, the history says so."""
        if not (supported := kind.supports(self.run.tables)):
            self.run.leave_out(kind.name, kind.limitation)
        return supported

    def ready(self) -> bool:
        """Whether CP-SAT can take a job now. Waits for it to load, within a share of the run.

        While it is slow to load, every job returns at once and leaves the core to other searches.
        """
        waiting, loaded = self.run.budget.part(self._loading_left), False
        if self.alive:
            with self._surviving_faults():
                loaded = self.run.solver.wait(waiting)
        self._loading_left = waiting.left
        return loaded

    def solve(self, job: SolverJob, budget: Budget, *, enough: float = 0) -> Outcome:
        """Run a job. Its bounds go to the run, as do its schedules unless they are only plans.

        It is stopped early if it finds a schedule once the run has one that costs under `enough`.
        """
        budget = budget.part(budget.left)

        def found(schedule: Schedule) -> None:
            is_whole = bool(schedule.boxes) or not self.size.lifts
            if is_whole and not isinstance(job, BoxJob):  # the loop offers only that job's last
                self.run.offer(schedule, job.name)
                if self.run.best.measures.cost < enough:
                    budget.limit = 0

        if self.ready():
            seed = self.random.randrange(2**31)
            with self._surviving_faults():
                return self.run.solver.run(
                    job, budget, seed=seed, workers=self.workers, found=found, proved=self.run.prove
                )
        return Outcome()

    @contextmanager
    def _surviving_faults(self) -> Iterator[None]:
        try:
            yield
        except SolverFault as fault:
            self._faults += 1
            self.run.warn(f"{fault}; the best schedule is kept")
