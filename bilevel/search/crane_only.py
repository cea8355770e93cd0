"""What `hybrid` does with a call that has no boxes.

Annealing finds good plans within a second. The route model then proves most of them optimal, and
the sweep model looks for the rare plans in which hardly a second is lost, which annealing misses.
"""

import math
from functools import cache, partial
from itertools import count
from random import Random as Draws
from typing import NamedTuple

from bilevel.search.loop import Loop
from bilevel.search.opening import first_round
from bilevel.search.route_bound import RouteBound, open_ends
from bilevel.search.run import Lane, Run, steps_for
from cpsat_models.jobs import SweepJob
from heuristics.cranes.greedy import even_sweeps
from heuristics.cranes.plans import Plan
from heuristics.cranes.search import HEAT, anneal_plan
from heuristics.cranes.sweeps import SweepSearch
from heuristics.drafts import dispatched, redispatched, schedule_of
from heuristics.kernels.compiled import random_stream
from instances.arrays.tables import QuayTables
from instances.arrays.timetable import gang_of, to_timetable
from instances.budget import Budget


class Annealing:
    """How the rounds of annealing are made up."""

    # The kinds of sweep search: the direction out, and the share of moves to the way back.
    SWEEPS = tuple((way, back) for back in (0.0, 0.5, 0.8, 0.2) for way in (1, -1))
    # Once each kind has had a round, the most successful of so many is used. That gives the best
    # kind half of the rounds, and a chance to those that were unlucky at first.
    DRAWN = 4
    # The first rounds are short, which is enough for most calls and soon shows the best kind.
    SECONDS_PER_CLUSTER = 0.002
    # Later ones grow, since the last second of a hard call takes longer searches to find.
    ROUNDS_TO_DOUBLE = 10
    # The sweep search has most of a round, as the best plans are sweeps or very close to one.
    SWEEP_SHARE = 0.85
    # The most promising gang is usually the best, so the others get only one round in so many.
    OTHER_GANGS_EVERY = 3
    # The rest of a round searches all plans. In turn it starts from the round's sweep or from the
    # best plan, and mostly it is too cold to go far.
    POLISHING = ((False, 0.02), (True, 0.02), (False, 0.02), (True, HEAT))


class SweepAttempt(NamedTuple):
    """A search by the sweep model."""

    seconds: float
    turning: bool = True
    from_cranes: bool = True  # it sets out from the end of the vessel where the cranes stand
    from_below: bool = False


class Models:
    """The seconds that each model gets in the first turn. Every turn is longer than the last."""

    GROWTH = 1.4
    # For each of two attempts. Most proofs take a fraction of this, and few of the rest come soon,
    # so it is tried again only in every second turn.
    ROUTES, ROUTES_EVERY = 0.3, 2
    # Annealing is good at one-way sweeps and poor at those with turns. The model mostly finds these
    # within a second or else not for a long time, so it starts twice, in different ways. Sweeps
    # that begin at the far end lose time, and are seldom best.
    SWEEPS = (
        SweepAttempt(0.5, turning=False),
        SweepAttempt(1.1),
        SweepAttempt(1.1, from_below=True),
        SweepAttempt(0.25, from_cranes=False),
    )
    # The best sweeps keep each crane near its even share of the vessel. It may stray by so many
    # shares, and by the next number once those sweeps are exhausted. One-way sweeps are fewer.
    TURNING_BANDS, ONE_WAY_BANDS = (0.3, 0.5, 1.0, math.inf), (1.5,)
    # The crane model, which unlike the others knows every rule and the whole cost.
    CRANES = 1.0
    # The first turns take about eight seconds. If a run is longer, so that the models may be making
    # no headway, annealing gets their core for this long too.
    ANNEALING, TURNS_WITHOUT_ANNEALING = 2.0, 2
    # Beyond this size the first turns hardly suffice to build the models, and so all turns anneal.
    MOST_CLUSTERS = 120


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
        seconds = Annealing.SECONDS_PER_CLUSTER * len(self.tables.quay.bay)
        budget = run.budget.part(seconds * (1 + number / Annealing.ROUNDS_TO_DOUBLE))
        search = self._sweep_search(number)
        plan = search.anneal(budget.part(budget.left * Annealing.SWEEP_SHARE), random)
        self._offer(plan, "sweep annealing")
        from_best, heat = Annealing.POLISHING[number % len(Annealing.POLISHING)]
        if from_best:
            plan = redispatched(self.tables, run.best.schedule).plan
        plan = anneal_plan(self.tables, plan, budget, random, feedback=False, heat=heat)
        self._offer(plan, "crane annealing")

    def _sweep_search(self, number: int) -> SweepSearch:
        turn, place = divmod(number, Annealing.OTHER_GANGS_EVERY)
        gang = self._gangs[turn % len(self._gangs) if place == 1 else 0]
        drawn = self._draws.sample(Annealing.SWEEPS, Annealing.DRAWN)
        kinds = Annealing.SWEEPS[number : number + 1] or drawn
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
            yield from steps_for(annealing, run.budget.part(Models.ANNEALING))
        scale = Models.GROWTH**turn
        if turn % Models.ROUTES_EVERY == 0:
            for _ in range(2):
                routes.attempt(run.budget.part(scale * Models.ROUTES))
                yield
        if loop.provable and not turn:
            first_round(run, loop)
        for attempt in Models.SWEEPS:
            sweeps.make(attempt, run.budget.part(scale * attempt.seconds))
            yield
        if loop.provable:
            loop.prove(run.budget.part(scale * Models.CRANES))
        in_doubt = turn >= Models.TURNS_WITHOUT_ANNEALING or loop.clusters > Models.MOST_CLUSTERS
        if in_doubt or not open_ends(run):
            loop.rounds_within(run.budget.part(loop.step))
            yield from steps_for(annealing, run.budget.part(scale * Models.ANNEALING))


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
        every_band = Models.TURNING_BANDS if attempt.turning else Models.ONE_WAY_BANDS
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
