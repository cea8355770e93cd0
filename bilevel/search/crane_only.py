"""What `hybrid` does with a call that has no boxes.

Annealing finds good plans within a second. The route model then proves most of them optimal, and
the sweep model looks for the rare plans in which hardly a second is lost, which annealing misses.
"""

from functools import cache, partial
from itertools import count
from random import Random as Draws

from bilevel.search.crane_models import crane_models_lane
from bilevel.search.loop import Loop
from bilevel.search.parameters import CraneRounds
from bilevel.search.run import Lane, Run
from heuristics.cranes.greedy import even_sweeps
from heuristics.cranes.plans import Plan
from heuristics.cranes.search import anneal_plan
from heuristics.cranes.sweeps import SweepSearch
from heuristics.drafts import dispatched, redispatched, schedule_of
from heuristics.kernels.compiled import random_stream


def crane_only_lanes(run: Run, loop: Loop) -> list[Lane]:
    """One lane leads the models, and the others anneal."""
    rounds = CraneAnnealer(run)
    others = (rounds.lane() for _ in range(max(1, run.settings.workers - 1)))
    return [*others, crane_models_lane(run, loop, rounds.lane())]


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
