"""The two-level loop: the crane model proposes a plan, the box level says what it really costs."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from msgspec.structs import replace

from bilevel.search.run import Checked, Run
from cpsat_models.boxes.neighbourhoods import neighbourhood
from cpsat_models.jobs import BoxJob, CraneJob, Job, JoinedJob, Outcome, SweepJob
from cpsat_models.runner.process import SolverFault
from heuristics.drafts import redispatched, schedule_of
from instances import Schedule
from instances.arrays.timetable import to_timetable
from instances.budget import Budget

# Up to these sizes a model is solved whole; beyond them, a neighbourhood at a time.
WHOLE_CLUSTERS, WHOLE_BOXES = 12, 20
# Up to these sizes a proof is worth trying.
PROVABLE_CLUSTERS, PROVABLE_BOXES = 30, 48
# The sizes of neighbourhoods, and the seconds for one. What is held adds to a model too.
FREE_CLUSTERS, FREE_BOXES = range(8, 13), range(12, 18)
PLAN_SECONDS, SECONDS_PER_CLUSTER = 0.35, 0.007
WINDOW_SECONDS, SECONDS_PER_BOX = 0.25, 1.5e-4

PROMISING = 1.01
"""The box model is spent only on a plan that starts out within this factor of the best."""
PATIENCE = 10
"""Replanning without waiting ends after this many neighbourhoods in a row bring nothing."""
MOST_TRIED = 40
MOST_FAULTS = 3

SOURCES = {
    CraneJob: "crane model",
    SweepJob: "sweep model",
    BoxJob: "box model",
    JoinedJob: "joined model",
}

Server = Callable[[Schedule, Budget], Schedule]
"""Makes a valid schedule of a crane plan, for the box model to start from."""
Queues = tuple[tuple[str, str], ...]


class Loop:
    """The CP-SAT models of one run. Each step offers what it finds to the run.

    `workers` is the cores that CP-SAT may use, and `step` the seconds that a whole round needs.
    """

    def __init__(self, run: Run, serve: Server | None = None) -> None:
        self.run, self.workers = run, 1
        self.serve = serve or self._dispatch
        self.clusters, self.boxes = len(run.tables.quay.bay), len(run.tables.boxes.block)
        self.provable = self.boxes <= PROVABLE_BOXES and self.clusters <= PROVABLE_CLUSTERS
        self._plan_seconds = PLAN_SECONDS + SECONDS_PER_CLUSTER * self.clusters
        self._window_seconds = WINDOW_SECONDS + SECONDS_PER_BOX * self.boxes
        self.step = self._plan_seconds + 2 * self._window_seconds
        self._rounds = self._faults = 0
        self._relaxed = False
        self._tried: dict[Queues, Schedule] = {}
        self._random = random.Random(run.settings.seed)

    @property
    def alive(self) -> bool:
        """False once the budget is over, or CP-SAT has failed too often to be tried again."""
        return self._faults < MOST_FAULTS and not self.run.budget.over

    def wait(self) -> None:
        """Let CP-SAT load."""
        with self._surviving_faults():
            self.run.solver.wait(self.run.budget)

    def relax(self, hint: Schedule, origin: str, budget: Budget) -> None:
        """A round with cranes that never wait. If the model is whole, it also bounds the call."""
        self.run.tell("phase", "crane model")
        free = None if self.clusters <= PROVABLE_CLUSTERS else self._free_clusters(hint)
        seconds = self._plan_seconds if free else budget.left * (0.7 if self.boxes else 1)
        outcome = self._solve(CraneJob(hint, free=free), budget.part(seconds))
        self._judge(outcome, f"cranes planned without waiting, hinted by {origin}", budget)

    def replan(self, hint: Schedule, budget: Budget) -> Schedule:
        """A round that improves a plan for cranes that never wait, a few clusters at a time."""
        self.run.tell("phase", "crane model")
        last, stalled = Outcome(), 0
        while self.alive and not budget.over and stalled < PATIENCE:
            job = CraneJob(hint, free=self._free_clusters(hint))
            outcome = self._solve(job, budget.part(self._plan_seconds))
            stalled += 1
            if outcome.schedule:
                stalled *= _queues(outcome.schedule) == _queues(hint)
                last, hint = outcome, outcome.schedule
        self._judge(last, "cranes replanned without waiting", budget)
        return hint

    def rounds_within(self, budget: Budget) -> None:
        """Rounds with feedback from the best schedule, each followed by the box model on it."""
        while self.alive and not budget.over:
            self.run.tell("phase", "crane and box models")
            self._round(self.run.best.schedule, budget.part(self.step))
            self.refine(self.run.best, budget.part(self.step / 2))

    def refine(self, current: Checked, budget: Budget) -> tuple[Checked, bool]:
        """The box model on a schedule. Also returns whether CP-SAT took it as a hint."""
        accepted, whole = False, self.boxes <= WHOLE_BOXES
        while self.boxes and self.alive and not budget.over:
            size = self._random.choice(FREE_BOXES)
            free = neighbourhood(self.run.tables, current.schedule, size, self._random)
            part = budget if whole else budget.part(self._window_seconds)
            outcome = self._solve(BoxJob(current.schedule, None if whole else free), part)
            accepted |= outcome.hint_accepted
            if outcome.schedule and outcome.schedule != current.schedule:
                current = self.run.offer(outcome.schedule, SOURCES[BoxJob]) or current
            if whole:
                break
        return current, accepted

    def sweep(self, hint: Schedule, way: int, budget: Budget) -> Outcome:
        """The sweep model, to the right if `way` is 1 and to the left if it is −1."""
        self.run.tell("phase", "sweep model")
        return self._solve(SweepJob(hint, rightwards=way > 0), budget)

    def bound(self, budget: Budget) -> None:
        """The crane relaxation from the best schedule, unless it is already solved."""
        self.run.tell("phase", "proving")
        if not self._relaxed:
            outcome = self._solve(CraneJob(self.run.best.schedule), budget)
            self._relaxed = outcome.finished and not budget.over

    def prove(self, budget: Budget) -> None:
        """Solve the whole call in one model: the crane model, joined to the box model if any."""
        self.bound(budget)
        if self.boxes:
            self._solve(JoinedJob(self.run.best.schedule, self.run.bounds), budget)

    def note(self, found: Checked, text: str, hint_accepted: bool) -> None:
        """Put a round in the history."""
        self._rounds += 1
        accepted = "; hint accepted" if hint_accepted else ""
        self.run.note_round(found.measures, f"round {self._rounds}: {text}{accepted}")

    def _round(self, current: Schedule, budget: Budget) -> None:
        """Replan cranes, knowing how long clusters really take and which of them fight."""
        free = self._free_clusters(current)
        job, text = (
            CraneJob(current, free=free),
            f"{len(free or current.clusters)} clusters replanned",
        )
        if self.boxes:
            times = to_timetable(self.run.tables, current)
            # A whole model is asked for a new plan. A neighbourhood needs its hint to find any.
            self._tried.pop(_queues(current), None)
            tried = [*self._tried.values()][-MOST_TRIED:]
            tried += [] if free else [replace(current, boxes=())]
            durations = tuple((times.end - times.start).tolist())
            job = CraneJob(current, durations, tuple(tried), free, share_yard=True)
            text += " with real durations and yard loads"
        self._judge(self._solve(job, budget.part(self._plan_seconds)), text, budget)

    def _judge(self, outcome: Outcome, text: str, budget: Budget) -> None:
        """Find what the crane model's plan really costs."""
        schedule = outcome.schedule
        if schedule and self.boxes:
            self._tried[_queues(schedule)] = schedule
            schedule = self.serve(schedule, budget.part(budget.left / 2))
        if schedule and (found := self.run.offer(schedule, SOURCES[CraneJob])):
            if found.measures.cost <= PROMISING * self.run.best.measures.cost:
                found, _ = self.refine(found, budget.part(self._window_seconds))
            self.note(found, text, outcome.hint_accepted)

    def _dispatch(self, plan: Schedule, budget: Budget) -> Schedule:
        return schedule_of(self.run.tables, redispatched(self.run.tables, plan))

    def _free_clusters(self, schedule: Schedule) -> frozenset[int] | None:
        """Clusters near a random one, in time and along the quay by a random mix."""
        if self.clusters <= WHOLE_CLUSTERS:
            return None
        tables = self.run.tables
        start, bay = to_timetable(tables, replace(schedule, boxes=())).start, tables.quay.bay
        centre, mix = self._random.randrange(self.clusters), self._random.random()
        in_time = abs(start - start[centre]) / (1 + start.max() - start.min())
        in_space = abs(bay - bay[centre]) / (1 + bay.max() - bay.min())
        nearest = (mix * in_time + (1 - mix) * in_space).argsort(kind="stable")
        return frozenset(nearest[: self._random.choice(FREE_CLUSTERS)].tolist())

    def _solve(self, job: Job, budget: Budget) -> Outcome:
        def found(schedule: Schedule) -> None:
            if len(schedule.boxes) == self.boxes and not isinstance(job, BoxJob):
                self.run.offer(schedule, SOURCES[type(job)])

        if not self.alive:
            return Outcome()
        seed, outcome = self._random.randrange(2**31), Outcome()
        with self._surviving_faults():
            outcome = self.run.solver.run(job, budget, seed=seed, workers=self.workers, found=found)
        if outcome.bounds:
            self.run.prove(outcome.bounds)
        return outcome

    @contextmanager
    def _surviving_faults(self) -> Iterator[None]:
        try:
            yield
        except SolverFault as fault:
            self._faults += 1
            self.run.warn(f"{fault}; the best schedule is kept")


def _queues(plan: Schedule) -> Queues:
    """What makes two plans the same: each crane's clusters, in order."""
    works = sorted(plan.clusters, key=lambda work: (work.crane, work.start))
    return tuple((work.crane, work.id) for work in works)
