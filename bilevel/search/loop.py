"""The two-level loop: the crane model proposes a plan, the box level says what it really costs."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from msgspec.structs import replace

from bilevel.search.run import Checked, Run
from cpsat_models.boxes.neighbourhoods import neighbourhood
from cpsat_models.jobs import BoxJob, CraneJob, Job, JoinedJob, MasterJob, Outcome
from cpsat_models.runner.process import SolverFault
from heuristics.drafts import redispatched, schedule_of
from instances import Bounds, Schedule
from instances.arrays.breaks import seconds_between
from instances.arrays.timetable import to_timetable
from instances.budget import Budget

Server = Callable[[Schedule, Budget], Schedule]
"""Makes a valid schedule of a crane plan, for the box model to start from."""
Queues = tuple[tuple[str, str], ...]

MOST_FAULTS = 3
"""CP-SAT is not started again after this many faults, since the next job would fail too."""
LONGEST_LOADING = 5.0
"""The seconds that a run waits for CP-SAT to load, or half of the run if that is less."""


class Loop:
    """The CP-SAT models of one run. Each step offers what it finds to the run.

    `workers` is the cores that CP-SAT may use, and `step` the seconds that a whole round needs.
    `boxes` counts the call's lifts. `small` and `provable` say which of the `Sizes` it is within.
    """

    def __init__(self, run: Run, serve: Server | None = None) -> None:
        self.run, self.workers = run, 1
        self.serve = serve or self._dispatch
        self.parameters = run.settings.models
        self.clusters, self.boxes = len(run.tables.quay.bay), len(run.tables.lifts.block)
        sizes, rounds = self.parameters.sizes, self.parameters.rounds
        self.few_clusters = self.clusters <= sizes.provable_clusters
        self.provable = self.few_clusters and self.boxes <= sizes.provable_lifts
        self.small = 0 < self.boxes <= sizes.small_lifts and self.clusters <= sizes.small_clusters
        self._plan_seconds = rounds.plan_seconds + rounds.plan_per_cluster * self.clusters
        self._window_seconds = rounds.window_seconds + rounds.window_per_lift * self.boxes
        self.step = self._plan_seconds + 2 * self._window_seconds
        self._rounds = self._faults = 0
        self.proven = False  # whether the joined model has been solved
        self._solved_at: int | None = None  # the bound on port time when `bound` last finished
        self._loading_left = min(LONGEST_LOADING, run.budget.left / 2)
        self._tried: dict[Queues, Schedule] = {}
        self._random = random.Random(run.settings.seed)

    @property
    def alive(self) -> bool:
        """False once the budget is over, or CP-SAT has failed too often to be tried again."""
        return self._faults < MOST_FAULTS and not self.run.budget.over

    def takes(self, kind: type[Job]) -> bool:
        """Whether a kind of job can take every rule of the call. If not, the history says so."""
        if not (supported := kind.supports(self.run.tables)):
            self.run.leave_out(kind.name, kind.limitation)
        return supported

    def ready(self) -> bool:
        """Whether CP-SAT can take a job now. Waits for it to load, within a share of the run.

        While it is slow to load, every step returns at once and leaves the core to other searches.
        """
        waiting, loaded = self.run.budget.part(self._loading_left), False
        if self.alive:
            with self._surviving_faults():
                loaded = self.run.solver.wait(waiting)
        self._loading_left = waiting.left
        return loaded

    def solve(self, job: Job, budget: Budget, *, enough: float = 0) -> Outcome:
        """Run any job. Its bounds go to the run, as do its schedules unless they are only plans.

        It is stopped early if it finds a schedule once the run has one that costs under `enough`.
        """
        budget = budget.part(budget.left)

        def found(schedule: Schedule) -> None:
            is_whole = bool(schedule.boxes) or not self.boxes
            if is_whole and not isinstance(job, BoxJob):  # `refine` offers only its last
                self.run.offer(schedule, job.name)
                if self.run.best.measures.cost < enough:
                    budget.limit = 0

        if self.ready():
            seed = self._random.randrange(2**31)
            with self._surviving_faults():
                return self.run.solver.run(
                    job, budget, seed=seed, workers=self.workers, found=found, proved=self.run.prove
                )
        return Outcome()

    def relax(self, hint: Schedule, origin: str, budget: Budget) -> None:
        """A round with cranes that never wait. If the model is whole, it also bounds the call.

        On a small call it is the master, so cranes do wait where a cut proves that they must.
        """
        self.run.tell("phase", "crane model")
        share = self.parameters.rounds.model_share if self.boxes else 1
        planning = budget.part(share * budget.left)
        if self.small:
            self._master(hint, f", hinted by {origin}", planning, budget)
            return
        free = None if self.few_clusters else self._free_clusters(hint)
        part = budget.part(self._plan_seconds) if free else planning
        outcome = self.solve(CraneJob(hint, free=free), part)
        self._judge(outcome, f"cranes planned without waiting, hinted by {origin}", budget)

    def improve_plan(self, hint: Schedule, budget: Budget) -> None:
        """A round that improves a plan for cranes that never wait, a few clusters at a time."""
        self.run.tell("phase", "crane model")
        last = Outcome()
        while self.ready() and not budget.over:
            job = CraneJob(hint, free=self._free_clusters(hint))
            outcome = self.solve(job, budget.part(self._plan_seconds))
            if outcome.schedule:
                last, hint = outcome, outcome.schedule
            if outcome.finished and job.free is None:
                break
        self._judge(last, "crane plan improved without waiting", budget)

    def rounds_within(self, budget: Budget) -> None:
        """Rounds with feedback from the best schedule, each followed by the box model on it."""
        while self.ready() and not budget.over:
            self.run.tell("phase", "crane and box models")
            self._round(self.run.best.schedule, budget.part(self.step))
            self.refine(self.run.best, budget.part(self.step / 2))

    def refine(
        self, current: Checked, budget: Budget, *, whole: bool = False
    ) -> tuple[Checked, bool]:
        """The box model on a schedule. Also returns whether CP-SAT took it as a hint.

        It takes a window at a time, unless the call is tiny or it is to be solved `whole`.
        """
        rounds, most = self.parameters.rounds, self.parameters.sizes.free_lifts
        accepted, whole = False, whole or self.boxes <= most
        while self.boxes and self.ready() and not budget.over:
            size, schedule = self._size_up_to(most), current.schedule
            free = neighbourhood(self.run.tables, schedule, size, rounds.few_vehicles, self._random)
            part = budget if whole else budget.part(self._window_seconds)
            outcome = self.solve(BoxJob(schedule, None if whole else free, rounds.reach), part)
            accepted |= outcome.hint_accepted
            if outcome.schedule and outcome.schedule != current.schedule:
                found = self.run.offer(outcome.schedule, BoxJob.name) or current
                # Beyond a break the model's times are estimates, so its result can be worse.
                current = found if found.measures.cost <= current.measures.cost else current
            if whole:
                break
        return current, accepted

    def bound(self, budget: Budget) -> None:
        """Bound the call by the crane model, unless that is solved for the port time now proven.

        With boxes or several ships it is the master, and its plan is then judged.
        """
        run, before = self.run, self.run.bounds
        if self._solved_at == before.port_time or budget.over:
            return
        run.tell("phase", "proving")
        if self.boxes or len(run.tables.instance.ships) > 1:
            self._master(run.best.schedule, "", budget, budget)
            return
        job = CraneJob(run.best.schedule)
        if self.solve(job, budget).finished and not budget.over:
            self._solved_at = run.bounds.port_time
        self.note_proof(job, before)

    def prove(self, budget: Budget) -> None:
        """Solve the whole call in one model: the crane model, joined to the box model if any."""
        run, proofs = self.run, self.parameters.proofs
        self.bound(budget)
        while self.boxes and not (self.proven or budget.over) and self.ready():
            run.tell("phase", "proving")
            self.refine(run.best, budget.part(proofs.whole_plan_seconds), whole=True)
            job = JoinedJob(run.best.schedule, run.bounds, aids=self.parameters.parts.aids)
            enough = proofs.restart_below * run.best.measures.cost
            self.proven = self.solve(job, budget, enough=enough).finished
            self.note_proof(job, job.bounds)
            if run.best.measures.cost >= enough:
                break

    def note_proof(self, job: Job, before: Bounds) -> None:
        """Put in the history what a job has added to the bounds that held `before` it."""
        now = self.run.bounds
        claims = [f"a port time of at least {now.port_time} s"] * (now.port_time > before.port_time)
        claims += [f"a cost of at least {now.cost}"] * (now.cost > before.cost)
        if claims:
            note = f"the {job.name} proves {' and '.join(claims)}"
            self.run.note_round(self.run.best.measures, note)

    def note(self, found: Checked, text: str, hint_accepted: bool) -> None:
        """Put a round in the history."""
        self._rounds += 1
        accepted = "; hint accepted" if hint_accepted else ""
        self.run.note_round(found.measures, f"round {self._rounds}: {text}{accepted}")

    def _master(self, hint: Schedule, remark: str, planning: Budget, budget: Budget) -> None:
        """A round of the master, which has `planning`. A new plan is judged within the budget."""
        job = MasterJob(hint, self.run.bounds, aids=self.parameters.parts.aids)
        outcome = self.solve(job, planning)
        if outcome.finished and not planning.over:
            self._solved_at = self.run.bounds.port_time
        if outcome.schedule and _queues(outcome.schedule) not in self._tried:
            self._judge(
                outcome, f"cranes planned under proven cuts{remark}", budget.part(self.step)
            )
        self.note_proof(job, job.bounds)

    def _round(self, current: Schedule, budget: Budget) -> None:
        """Plan cranes anew, knowing how long clusters really take."""
        free = self._free_clusters(current)
        job = CraneJob(current, free=free)
        text = f"{len(free or current.clusters)} clusters planned anew"
        if self.boxes:
            times = to_timetable(self.run.tables, current)
            # A whole model is asked for a new plan. A neighbourhood needs its hint to find any.
            self._tried.pop(_queues(current), None)
            tried = [*self._tried.values()][-self.parameters.rounds.most_tried :]
            tried += [] if free else [replace(current, boxes=())]
            breaks = self.run.tables.quay.breaks[times.crane]
            durations = tuple(map(int, map(seconds_between, breaks, times.start, times.end)))
            job = CraneJob(current, durations, tuple(tried), free)
            text += " with real durations"
        self._judge(self.solve(job, budget.part(self._plan_seconds)), text, budget)

    def _judge(self, outcome: Outcome, text: str, budget: Budget) -> None:
        """Find what the crane model's plan really costs."""
        schedule = outcome.schedule
        if schedule and self.boxes:
            self._tried[_queues(schedule)] = schedule
            schedule = self.serve(schedule, budget.part(budget.left / 2))
        if schedule and (found := self.run.offer(schedule, CraneJob.name)):
            if (
                found.measures.cost
                <= self.parameters.rounds.promising * self.run.best.measures.cost
            ):
                found, _ = self.refine(found, budget.part(self._window_seconds))
            self.note(found, text, outcome.hint_accepted)

    def _dispatch(self, plan: Schedule, budget: Budget) -> Schedule:
        return schedule_of(self.run.tables, redispatched(self.run.tables, plan))

    def _free_clusters(self, schedule: Schedule) -> frozenset[int] | None:
        """Clusters near a random one, in time and along the quay by a random mix."""
        most = self.parameters.sizes.free_clusters
        if self.clusters <= most:
            return None
        tables = self.run.tables
        start, bay = to_timetable(tables, replace(schedule, boxes=())).start, tables.quay.bay
        centre, mix = self._random.randrange(self.clusters), self._random.random()
        in_time = abs(start - start[centre]) / (1 + start.max() - start.min())
        in_space = abs(bay - bay[centre]) / (1 + bay.max() - bay.min())
        nearest = (mix * in_time + (1 - mix) * in_space).argsort(kind="stable")
        return frozenset(nearest[: self._size_up_to(most)].tolist())

    def _size_up_to(self, most: int) -> int:
        return self._random.randint(2 * most // 3, most)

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
