"""What `hybrid` does with a call that has no boxes."""

from functools import cache, partial
from itertools import count
from random import Random as Draws

from bilevel.search.annealer import Annealer
from bilevel.search.loop import Loop
from bilevel.search.opening import first_round
from bilevel.search.run import Lane, Run, steps_for
from cpsat_models.jobs import SweepJob
from heuristics.cranes.greedy import even_sweeps
from heuristics.cranes.plans import Plan
from heuristics.cranes.search import HEAT, anneal_plan
from heuristics.cranes.sweeps import SweepSearch
from heuristics.drafts import Draft, dispatched, redispatched, schedule_of
from heuristics.kernels.compiled import random_stream

SWEEPS = [(way, back) for back in (0.0, 0.5, 0.8, 0.2) for way in (1, -1)]
"""The kinds of sweep search: the direction out, and the share of moves to the way back."""
SECONDS_PER_CLUSTER = 0.002
"""The length of the first round. Many short searches beat few long ones."""
ROUNDS_TO_DOUBLE = 50
"""Rounds grow slowly, in case the call is one that needs long searches."""
SWEEP_SHARE = 0.85
"""Of a round, the share for sweeps. The best plans are sweeps or very close to one."""
NEARBY = 0.02
"""The heat of a search that is meant to stay near its start."""


class CraneAnnealer:
    """Rounds of annealing on a crane-only call. `sweeps` has the best sweep in each direction."""

    def __init__(self, run: Run) -> None:
        self.run, self.tables = run, run.tables
        self.gangs = list(dict.fromkeys(plan.gang for plan in even_sweeps(run.tables.quay)))
        first = redispatched(run.tables, run.best.schedule)
        self.sweeps = {1: first, -1: first}
        self._search = cache(partial(SweepSearch, run.tables.quay))
        self._draws, self._rounds = Draws(run.settings.seed), count()

    def lane(self) -> Lane:
        while True:
            self.round(next(self._rounds))
            yield

    def round(self, number: int) -> None:
        """One short sweep search, then a search over all plans, near its result or the best.

        Once each kind of sweep has been tried, two are drawn and the more successful one is used.
        """
        run, random = self.run, random_stream(self.run.settings.seed, number)
        seconds = SECONDS_PER_CLUSTER * len(self.tables.quay.bay)
        budget = run.budget.part(seconds * (1 + number / ROUNDS_TO_DOUBLE))
        drawn = self._draws.sample(SWEEPS, 2) if number >= len(SWEEPS) else [SWEEPS[number]]
        gang = self.gangs[number // 3 % len(self.gangs) if number % 3 == 1 else 0]
        way, back = min(drawn, key=lambda kind: self._search(gang, *kind).record)
        plan = self._search(gang, way, back).anneal(budget.part(budget.left * SWEEP_SHARE), random)
        draft = self._offer(plan, "sweep annealing")
        if not back:
            self.keep_sweep(way, draft)
        if number % 2:
            plan = redispatched(self.tables, run.best.schedule).plan
        heat = HEAT if number % 4 == 3 else NEARBY
        plan = anneal_plan(self.tables, plan, budget, random, feedback=False, heat=heat)
        self._offer(plan, "crane annealing")

    def keep_sweep(self, way: int, draft: Draft) -> None:
        if draft.cost <= self.sweeps[way].cost:
            self.sweeps[way] = draft

    def _offer(self, plan: Plan, source: str) -> Draft:
        draft = dispatched(self.tables, plan)
        if draft.cost < self.run.best.measures.cost:
            self.run.offer(schedule_of(self.tables, draft), source)
        return draft


def crane_only_lanes(run: Run, annealer: Annealer, loop: Loop) -> list[Lane]:
    """One lane leads the models, and the others anneal."""
    workers, cranes = run.settings.workers, CraneAnnealer(run)
    loop.workers = max(1, workers // 2)
    others = (cranes.lane() for _ in range(max(1, workers - loop.workers)))
    return [*others, _models(run, cranes, loop)]


def _models(run: Run, annealer: CraneAnnealer, loop: Loop) -> Lane:
    """The sweep model both ways, trading hints with annealing, then the general model."""
    first_round(run, loop)
    unproven, effort, annealing = {1, -1}, 1.0, annealer.lane()
    while loop.alive:
        for way in sorted(unproven, key=lambda way: annealer.sweeps[way].cost):
            run.tell("phase", "sweep model")
            job = SweepJob(schedule_of(run.tables, annealer.sweeps[way]), rightwards=way > 0)
            outcome = loop.solve(job, run.budget.part(effort))
            if outcome.schedule:
                annealer.keep_sweep(way, redispatched(run.tables, outcome.schedule))
            if outcome.finished:
                unproven.remove(way)
            yield
        if loop.provable:
            loop.prove(run.budget.part(2 * effort))
        if effort / 5 >= loop.step:
            loop.rounds_within(run.budget.part(effort / 5))
        yield from steps_for(annealing, run.budget.part(2 * effort))
        effort *= 2
    yield from annealing
