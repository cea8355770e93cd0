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
WINDOW_SECONDS = 0.25
PROMISING = 1.03
"""The box model is spent only on a plan that starts out within this factor of the best."""
MOST_TRIED = 40
MOST_FAULTS = 3

Server = Callable[[Schedule, Budget], Schedule]
"""Makes a valid schedule of a crane plan, for the box model to start from."""


class Loop:
    """The CP-SAT models of one run. Each step offers what it finds to the run."""

    def __init__(self, run: Run, workers: int, serve: Server | None = None) -> None:
        self.run, self.workers = run, workers
        self.serve = serve or self._dispatch
        self.clusters, self.boxes = len(run.tables.quay.bay), len(run.tables.boxes.block)
        self.rounds = self.faults = 0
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
        self._judge_plan(outcome, f"plan without waiting, hinted by {origin}", budget)

    def round(self, current: Checked, budget: Budget) -> Checked:
        """Replan cranes with a schedule's real durations and fights. Returns the better one."""
        self.run.tell("phase", "crane and box models")
        times = to_timetable(self.run.tables, current.schedule)
        job = CraneJob(current.schedule, free=self._free_clusters(current.schedule))
        note = f"{len(job.free) if job.free else 'all'} clusters replanned"
        if self.boxes:
            tried = (replace(current.schedule, boxes=()), *self.tried[-MOST_TRIED:])
            durations = tuple((times.end - times.start).tolist())
            job = CraneJob(job.hint, durations, tried, job.free, share_yard=True)
            note += " with real durations and yard loads"
        outcome = self._solve(job, budget.part(budget.left * self._crane_share))
        found = self._judge_plan(outcome, note, budget)
        return found if found and found.measures.cost <= current.measures.cost else current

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
                current = self.run.offer(outcome.schedule, SOURCES[BoxJob]) or current
            if whole:
                break
        return current, accepted

    def sweep(self, hint: Schedule, way: int, budget: Budget) -> Outcome:
        """The sweep model, in one direction."""
        self.run.tell("phase", "sweep model")
        return self._solve(SweepJob(hint, rightwards=way > 0), budget)

    def prove(self, budget: Budget) -> None:
        """One model of the whole call, hinted with the best schedule."""
        self.run.tell("phase", "proving")
        best = self.run.best.schedule
        self._solve(JoinedJob(best, self.run.bounds) if self.boxes else CraneJob(best), budget)

    @property
    def _crane_share(self) -> float:
        return 0.5 if self.boxes else 1.0

    def _judge_plan(self, outcome: Outcome, note: str, budget: Budget) -> Checked | None:
        if outcome.schedule is None:
            return None
        schedule = outcome.schedule
        if self.boxes:
            self.tried.append(schedule)
            schedule = self.serve(schedule, budget.part(budget.left / 2))
        found = self.run.offer(schedule, SOURCES[CraneJob])
        if found:
            accepted = outcome.hint_accepted
            if found.measures.cost <= PROMISING * self.run.best.measures.cost:
                found, _ = self.refine(found, budget)
            self.note(found, note, accepted)
        return found

    def note(self, found: Checked, text: str, hint_accepted: bool) -> None:
        """Put a round in the history."""
        self.rounds += 1
        accepted = "; hint accepted" if hint_accepted else ""
        self.run.note_round(found.measures, f"round {self.rounds}: {text}{accepted}")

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
                self.run.offer(schedule, SOURCES[type(job)])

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
