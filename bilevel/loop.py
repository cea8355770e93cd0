"""The two-level loop: the crane model proposes a plan, the box level says what it really costs."""

import random
from collections.abc import Callable

from msgspec.structs import replace

from bilevel.run import Checked, Run
from cpsat_models.jobs import BoxJob, CraneJob, Job, JoinedJob, Outcome, SweepJob
from cpsat_models.neighbourhoods import neighbourhood
from cpsat_models.process import SolverFault
from heuristics.drafts import redispatched, schedule_of
from instances import Schedule
from instances.budget import Budget
from instances.timetable import to_timetable

WHOLE_CLUSTERS, WHOLE_BOXES = 12, 20
"""Up to these sizes a model is solved whole; beyond them, a neighbourhood at a time."""
PROVABLE_CLUSTERS, PROVABLE_BOXES = 30, 48
FREE_CLUSTERS, FREE_BOXES = 8, 12
ROUND_SECONDS, SECONDS_PER_BOX = 0.5, 2e-4
WINDOW_SECONDS = 0.25
PROMISING = 1.03
"""The box model is spent only on a plan that starts out within this factor of the best."""
MOST_TRIED = 40
MOST_FAULTS = 3

Server = Callable[[Schedule, Budget], Schedule]
"""Makes a valid schedule of a crane plan, for the box model to start from."""


class Loop:
    """The CP-SAT models of one run. Each step offers what it finds to the run.

    `workers` is the cores that CP-SAT may use; `gains` counts the best schedules that it found.
    """

    def __init__(self, run: Run, serve: Server | None = None) -> None:
        self.run, self.workers = run, 1
        self.serve = serve or self._dispatch
        self.clusters, self.boxes = len(run.tables.quay.bay), len(run.tables.boxes.block)
        self.rounds = self.faults = self.gains = 0
        self.relaxed = False
        self.tried: list[Schedule] = []
        self.random = random.Random(run.settings.seed)

    @property
    def alive(self) -> bool:
        """False once the budget is over, or CP-SAT has failed too often to be tried again."""
        return self.faults < MOST_FAULTS and not self.run.budget.over

    @property
    def provable(self) -> bool:
        """Whether the call is small enough for one model of it to be worth trying."""
        return self.boxes <= PROVABLE_BOXES and self.clusters <= PROVABLE_CLUSTERS

    def relax(self, hint: Schedule, origin: str, budget: Budget) -> None:
        """The first round: cranes that never wait, which bounds the call, and then their boxes."""
        self.run.tell("phase", "crane model")
        outcome = self._solve(CraneJob(hint), budget.part(budget.left * self._crane_share))
        self.relaxed = outcome.finished
        self._judge_plan(outcome, f"plan without waiting, hinted by {origin}", budget)

    def rounds_within(self, budget: Budget) -> None:
        """Rounds from the best schedule, each followed by the box model on the best."""
        step = ROUND_SECONDS + self.boxes * SECONDS_PER_BOX
        while self.alive and not budget.over:
            self.run.tell("phase", "crane and box models")
            self._round(self.run.best.schedule, budget.part(step))
            self.refine(self.run.best, budget.part(step / 2))

    def _round(self, current: Schedule, budget: Budget) -> None:
        """Replan cranes, knowing how long clusters really take and which of them fight."""
        job = CraneJob(current, free=self._free_clusters(current))
        note = f"{len(job.free) if job.free else 'all'} clusters replanned"
        if self.boxes:
            times = to_timetable(self.run.tables, current)
            tried = (replace(current, boxes=()), *self.tried[-MOST_TRIED:])
            durations = tuple((times.end - times.start).tolist())
            job = CraneJob(current, durations, tried, job.free, share_yard=True)
            note += " with real durations and yard loads"
        outcome = self._solve(job, budget.part(budget.left * self._crane_share))
        self._judge_plan(outcome, note, budget)

    def refine(self, current: Checked, budget: Budget) -> tuple[Checked, bool]:
        """The box model on a schedule. Also returns whether CP-SAT took it as a hint."""
        accepted, whole = False, self.boxes <= WHOLE_BOXES
        while self.boxes and self.alive and not budget.over:
            size = FREE_BOXES + self.random.randrange(FREE_BOXES // 2)
            free = neighbourhood(self.run.tables, current.schedule, size, self.random)
            job = BoxJob(current.schedule, None if whole else free)
            outcome = self._solve(job, budget if whole else budget.part(WINDOW_SECONDS))
            accepted |= outcome.hint_accepted
            if outcome.schedule and outcome.schedule != current.schedule:
                current = self._offer(outcome.schedule, BoxJob) or current
            if whole:
                break
        return current, accepted

    def sweep(self, hint: Schedule, way: int, budget: Budget) -> Outcome:
        """The sweep model, in one direction."""
        self.run.tell("phase", "sweep model")
        return self._solve(SweepJob(hint, rightwards=way > 0), budget)

    def prove(self, budget: Budget) -> None:
        """The crane relaxation if it is still open, then one model of the whole call."""
        self.run.tell("phase", "proving")
        best = self.run.best.schedule
        if not (self.boxes and self.relaxed):
            self.relaxed = self._solve(CraneJob(best), budget).finished
        if self.boxes:
            self._solve(JoinedJob(best, self.run.bounds), budget)

    @property
    def _crane_share(self) -> float:
        return 0.5 if self.boxes else 1.0

    def _judge_plan(self, outcome: Outcome, note: str, budget: Budget) -> None:
        schedule = outcome.schedule
        if schedule and self.boxes:
            self.tried.append(schedule)
            schedule = self.serve(schedule, budget.part(budget.left / 2))
        if schedule and (found := self._offer(schedule, CraneJob)):
            if found.measures.cost <= PROMISING * self.run.best.measures.cost:
                found, _ = self.refine(found, budget)
            self.note(found, note, outcome.hint_accepted)

    def note(self, found: Checked, text: str, hint_accepted: bool) -> None:
        """Put a round in the history."""
        self.rounds += 1
        accepted = "; hint accepted" if hint_accepted else ""
        self.run.note_round(found.measures, f"round {self.rounds}: {text}{accepted}")

    def _offer(self, schedule: Schedule, job: type[Job]) -> Checked | None:
        checked = self.run.offer(schedule, SOURCES[job])
        self.gains += checked is self.run.best
        return checked

    def _dispatch(self, plan: Schedule, budget: Budget) -> Schedule:
        return schedule_of(self.run.tables, redispatched(self.run.tables, plan))

    def _free_clusters(self, schedule: Schedule) -> frozenset[int] | None:
        """Clusters near a random one, in time and along the quay by a random mix."""
        if self.clusters <= WHOLE_CLUSTERS:
            return None
        start, bay = to_timetable(self.run.tables, schedule).start, self.run.tables.quay.bay
        centre, mix = self.random.randrange(self.clusters), self.random.random()
        in_time = abs(start - start[centre]) / (1 + start.max() - start.min())
        in_space = abs(bay - bay[centre]) / (1 + bay.max() - bay.min())
        nearest = (mix * in_time + (1 - mix) * in_space).argsort(kind="stable")
        return frozenset(nearest[: FREE_CLUSTERS + self.random.randrange(5)].tolist())

    def _solve(self, job: Job, budget: Budget) -> Outcome:
        def found(schedule: Schedule) -> None:
            if len(schedule.boxes) == self.boxes and not isinstance(job, BoxJob):
                self._offer(schedule, type(job))

        if not self.alive:
            return Outcome()
        seed = self.random.randrange(2**31)
        try:
            outcome = self.run.solver.run(job, budget, seed=seed, workers=self.workers, found=found)
        except SolverFault as fault:
            self.faults += 1
            self.run.warn(f"{fault}; the best schedule is kept")
            return Outcome()
        if outcome.bounds:
            self.run.prove(outcome.bounds)
        return outcome


SOURCES = {
    CraneJob: "crane model",
    SweepJob: "sweep model",
    BoxJob: "box model",
    JoinedJob: "joined model",
}
