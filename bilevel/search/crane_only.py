"""Annealing on a call that has no boxes."""

import math
from itertools import count
from random import Random as Draws

from bilevel.search.run import Lane, Run
from heuristics.cranes.annealing import anneal_plan
from heuristics.cranes.construction import Allotter, SweepKind, sweep_plan
from heuristics.cranes.plans import Plan
from heuristics.drafts import dispatched, redispatched, schedule_of
from heuristics.kernels.randomness import random_stream


class CraneAnnealer:
    """Rounds of annealing on a crane-only call. Several lanes may share them."""

    def __init__(self, run: Run) -> None:
        self.run, self.tables, self.parameters = run, run.tables, run.settings.search
        returns = self.parameters.crane_rounds.returns
        self._kinds = [SweepKind(way, back) for back in returns for way in (1, -1)]
        self._records: dict[
            tuple[int, SweepKind], int
        ] = {}  # the least cost, by crane range and kind
        self._allotter = Allotter(run.tables.quay, self.parameters.tuning.allotments)
        self._draws, self._rounds = Draws(run.settings.seed), count()

    def lane(self) -> Lane:
        while True:
            self.round(next(self._rounds))
            yield

    def round(self, number: int) -> None:
        """One short sweep search, and then a search over all plans."""
        run, quay, random = (
            self.run,
            self.tables.quay,
            random_stream(self.run.settings.seed, number),
        )
        rounds, tuning = self.parameters.crane_rounds, self.parameters.tuning
        seconds = rounds.seconds_per_cluster * len(quay.bay)
        budget = run.budget.part(seconds * (1 + number / rounds.rounds_to_double))
        for_sweeps = budget.part(budget.left * rounds.sweeps)
        allotment = self._allotter.draw(quay, number, for_sweeps, random)
        key = self._kind_for(int(allotment.first_crane[0]), number)
        plan = sweep_plan(quay, allotment, [key[1]], for_sweeps, random, tuning.sweeps)
        cost = self._offer(plan, "sweep annealing")
        self._records[key] = min(cost, self._records.get(key, cost))
        if number % 2:  # polish the best plan in place of this round's, and every other time hotly
            plan = redispatched(self.tables, run.best.schedule).plan
        heat = None if number % 4 == 3 else self.parameters.plans.cold
        plan = anneal_plan(
            self.tables, plan, budget, random, feedback=False, heat=heat, tuning=tuning
        )
        self._offer(plan, "crane annealing")

    def _kind_for(self, crane_range: int, number: int) -> tuple[int, SweepKind]:
        """Each kind in turn, and then the most successful of a random half of them."""
        kinds = self._kinds[number : number + 1] or self._draws.sample(
            self._kinds, len(self._kinds) // 2
        )
        return min(
            ((crane_range, kind) for kind in kinds),
            key=lambda key: self._records.get(key, math.inf),
        )

    def _offer(self, plan: Plan, source: str) -> int:
        """Give a plan to the run if it is the best. Both sides count any surcharge."""
        draft = dispatched(self.tables, plan)
        if draft.cost < self.run.best.score:
            self.run.offer(schedule_of(self.tables, draft), source)
        return draft.cost
