"""What `hybrid` does with a call that has no boxes.

Annealing finds good plans within a second. The route model then proves most of them optimal, and
the sweep model looks for the rare plans in which hardly a second is lost, which annealing misses.
"""

from functools import cache, partial
from itertools import count
from random import Random as Draws

from bilevel.search.loop import Loop
from bilevel.search.opening import first_round
from bilevel.search.parameters import CraneModels, CraneRounds, SweepAttempt
from bilevel.search.route_bound import RouteBound, open_ends
from bilevel.search.run import Lane, Run, steps_for
from cpsat_models.jobs import SweepJob
from heuristics.cranes.greedy import even_sweeps
from heuristics.cranes.plans import Plan
from heuristics.cranes.search import anneal_plan
from heuristics.cranes.sweeps import SweepSearch
from heuristics.drafts import dispatched, redispatched, schedule_of
from heuristics.kernels.compiled import random_stream
from instances.arrays.tables import QuayTables
from instances.arrays.timetable import gang_of, to_timetable
from instances.budget import Budget


def crane_only_lanes(run: Run, loop: Loop) -> list[Lane]:
    """One lane leads the models, and the others anneal."""
    rounds = CraneAnnealer(run)
    others = (rounds.lane() for _ in range(max(1, run.settings.workers - 1)))
    return [*others, _models(run, loop, rounds.lane())]


class CraneAnnealer:
    """Rounds of annealing on a crane-only call. Several lanes may share them."""

    def __init__(self, run: Run) -> None:
        self.run, self.tables = run, run.tables
        self._gangs = list(dict.fromkeys(plan.gang for plan in even_sweeps(run.tables.quay)))
        self._search = cache(partial(SweepSearch, run.tables.quay))
        self._draws, self._rounds = Draws(run.settings.seed), count()

    def lane(self) -> Lane:
        while True:
            self._round(next(self._rounds))
            yield

    def _round(self, number: int) -> None:
        """One short sweep search, and then a search over all plans."""
        run, random = self.run, random_stream(self.run.settings.seed, number)
        seconds = CraneRounds.SECONDS_PER_CLUSTER * len(self.tables.quay.bay)
        budget = run.budget.part(seconds * (1 + number / CraneRounds.ROUNDS_TO_DOUBLE))
        search = self._sweep_search(number)
        plan = search.anneal(budget.part(budget.left * CraneRounds.SWEEP_SHARE), random)
        self._offer(plan, "sweep annealing")
        from_best, heat = CraneRounds.POLISHING[number % len(CraneRounds.POLISHING)]
        if from_best:
            plan = redispatched(self.tables, run.best.schedule).plan
        plan = anneal_plan(self.tables, plan, budget, random, feedback=False, heat=heat)
        self._offer(plan, "crane annealing")

    def _sweep_search(self, number: int) -> SweepSearch:
        turn, place = divmod(number, CraneRounds.OTHER_GANGS_EVERY)
        gang = self._gangs[turn % len(self._gangs) if place == 1 else 0]
        drawn = self._draws.sample(CraneRounds.SWEEPS, CraneRounds.DRAWN)
        kinds = CraneRounds.SWEEPS[number : number + 1] or drawn
        return min((self._search(gang, *kind) for kind in kinds), key=lambda search: search.record)

    def _offer(self, plan: Plan, source: str) -> None:
        draft = dispatched(self.tables, plan)
        if draft.cost < self.run.best.measures.cost:
            self.run.offer(schedule_of(self.tables, draft), source)


def _models(run: Run, loop: Loop, annealing: Lane) -> Lane:
    """Ever longer turns of the models. While CP-SAT is loading or has failed, the lane anneals."""
    routes, sweeps = RouteBound(run, loop), _Sweeps(run, loop)
    for turn in count():
        while not loop.ready():
            yield from steps_for(annealing, run.budget.part(CraneModels.ANNEALING))
        scale = CraneModels.GROWTH**turn
        if turn % CraneModels.ROUTES_EVERY == 0:
            for _ in range(2):
                routes.attempt(run.budget.part(scale * CraneModels.ROUTES))
                yield
        if loop.provable and not turn:
            first_round(run, loop)
        for attempt in CraneModels.SWEEPS:
            sweeps.make(attempt, run.budget.part(scale * attempt.seconds))
            yield
        if loop.provable:
            loop.prove(run.budget.part(scale * CraneModels.CRANES))
        in_doubt = turn >= CraneModels.TURNS_WITHOUT_ANNEALING
        in_doubt |= loop.clusters > CraneModels.MOST_CLUSTERS
        if in_doubt or not open_ends(run):
            loop.rounds_within(run.budget.part(loop.step))
            yield from steps_for(annealing, run.budget.part(scale * CraneModels.ANNEALING))


class _Sweeps:
    """Attempts at the sweep model, which remember the sweeps that they have exhausted."""

    def __init__(self, run: Run, loop: Loop) -> None:
        self.run, self.loop = run, loop
        self._bands: dict[tuple[int, bool, bool], list[float]] = {}

    def make(self, attempt: SweepAttempt, budget: Budget) -> None:
        """Look for a sweep of the best plan's gang that ends sooner than that plan."""
        run, quay = self.run, self.run.tables.quay
        gang = gang_of(quay, to_timetable(run.tables, run.best.schedule).crane)
        rightwards = attempt.from_cranes == _stands_on_the_left(quay, gang)
        every_band = CraneModels.TURNING_BANDS if attempt.turning else CraneModels.ONE_WAY_BANDS
        bands = self._bands.setdefault((gang, rightwards, attempt.turning), list(every_band))
        while bands and (ends := open_ends(run)):
            run.tell("phase", "sweep model")
            options = attempt.turning, attempt.from_below, run.best.schedule
            job = SweepJob(gang, rightwards, ends, bands[0], *options)
            if not self.loop.solve(job, budget).finished:
                break
            del bands[0]


def _stands_on_the_left(quay: QuayTables, gang: int) -> bool:
    """Whether a gang starts nearer to the first bay in use than to the last."""
    legs = quay.first_leg[gang : gang + quay.gang_size].sum(axis=0)
    return bool(legs[quay.bay.argmin()] <= legs[quay.bay.argmax()])
