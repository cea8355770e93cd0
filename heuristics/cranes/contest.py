"""The contest: the search over the crane plans of a day.

Sweeps that cost the same for cranes that never wait can differ by a fifth once their boxes are
served, because the ships do or do not need the same blocks at the same time. Annealing seldom turns
one of them into another. So many quick sweeps enter, and the better half goes on after each stage.

Each ship's luck is partly its own, so the best plan is seldom the best for every ship. A *graft*
gives one plan the way in which another works one of the ships.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter

import numpy as np

from heuristics.cranes.annealing import anneal_plan, with_dearer_travel
from heuristics.cranes.construction import (
    BOTH_WAYS,
    THERE_AND_BACK,
    Allotter,
    in_key_order,
    sweep_plan,
)
from heuristics.cranes.cost import crane_cost
from heuristics.drafts import Draft, congestion, dispatched, slowness, staffed
from heuristics.kernels.randomness import Random, equal_parts
from heuristics.parameters import Tuning
from instances.arrays.choices import with_roster
from instances.arrays.tables import Tables
from instances.budget import Budget

EFFORT_OF_ORDERING, EFFORT_OF_SERVING = 5e-6, 1e-6
"""What a graft takes for each cluster and, if it is dispatched, for each lift, in work units."""


_cost = attrgetter("cost")


class Contest:
    """One contest. `pool` has the most promising drafts so far, the best first."""

    def __init__(self, tables: Tables, known: list[Draft], random: Random, tuning: Tuning) -> None:
        """The `known` drafts, of which there must be one, take part with the new ones."""
        self.tables, self.random, self.tuning, self.search = tables, random, tuning, tuning.days
        self.pool = list(known)
        self._draws = np.random.default_rng(random)
        self._allotter = Allotter(tables, tuning.allotments)

    def stages(self, budget: Budget, shared: Callable[[], list[Draft]] = list) -> Iterator[Draft]:
        """Yield the cheapest draft after each stage. Grafts may also come from `shared` drafts."""
        search, clusters = self.search, len(self.tables.quay.bay)
        self._enter(budget.part(search.fresh * budget.left))
        yield min(self.pool, key=_cost)
        entrants = round(math.sqrt(budget.left / (search.seconds_per_entrant * clusters)))
        field = self.pool[: max(1, min(entrants, search.most_entrants))]
        stages = len(field).bit_length()
        for number, stage in enumerate(equal_parts(budget, stages)):
            trust = search.trust + (1 - search.trust) * np.array([number, number + 1]) / stages
            before, after = (partial(_promise, each) for each in trust)
            for_grafts, scions = stage.part(search.grafts * stage.left), [*shared(), *self.pool]
            while not for_grafts.over:
                index, rank = self._draws.integers(len(field)), self._draws.random() ** 2
                scion = scions[int(rank * len(scions))]
                ship = int(self._draws.integers(len(self.tables.quay.ships.due)))
                field[index] = self._graft(field[index], scion, ship, before, for_grafts)
            parts = zip(field, equal_parts(stage, len(field)), strict=True)
            field = sorted((self._anneal(draft, part) for draft, part in parts), key=after)
            yield min(field, key=_cost)
            self.pool[:0], field = field, field[: (len(field) + 1) // 2]

    def _enter(self, budget: Budget) -> None:
        """Fill the pool with fresh plans."""
        search, promise = self.search, partial(_promise, self.search.trust)
        effort = search.seconds_per_cluster * len(self.tables.quay.bay)
        effort *= search.with_shifts if len(self.tables.choices.gangs) else 1
        for number, part in enumerate(equal_parts(budget, round(budget.left / effort))):
            best, other = sorted(self._sweeps(number, part), key=promise)
            for ship in range(len(self.tables.quay.ships.due) * bool(search.grafts)):
                best = self._graft(best, other, ship, promise, budget)
            self.pool = sorted([*self.pool, best], key=promise)[: search.pool]

    def _sweeps(self, number: int, budget: Budget) -> Iterator[Draft]:
        """Two plans with one allotment, in which the cranes set out in opposite ways.

        When cranes should leave a ship depends on how much they will wait there. That is a guess.
        """
        quay, random = self.tables.quay, self.random
        waiting = slowness(self.pool[self._draws.integers(len(self.pool))]) - 1
        waiting *= self._draws.uniform(*self.search.guesses, len(waiting)).clip(0)
        work = (quay.work * (1 + waiting[quay.ship])).astype(np.int64)
        tables = self.tables._replace(quay=quay._replace(work=work))
        # Cranes may come back to a ship if the number is odd, and that is mostly better.
        allotment = self._allotter.draw(tables, int(number % 4 != 1), budget, random)
        quay = with_roster(tables, allotment.roster).quay
        kinds = THERE_AND_BACK if self._draws.random() < self.search.back else BOTH_WAYS
        for kind, part in zip(kinds, equal_parts(budget, 2), strict=True):
            plan = sweep_plan(quay, allotment, [kind], part, random, self.tuning.sweeps)
            yield staffed(self.tables, allotment.roster, plan, self.tuning)

    def _graft(
        self, stock: Draft, scion: Draft, ship: int, key: Callable[[Draft], float], budget: Budget
    ) -> Draft:
        """The `stock`, or if that is better, the same with one ship as the `scion` works it."""
        quay = stock.tables.quay
        crane = np.where(quay.ship == ship, scion.plan.crane, stock.plan.crane)
        start = np.where(quay.ship == ship, scion.times.start, stock.times.start)
        plan = in_key_order(quay, stock.plan.first_crane, crane, start)
        budget.charge(EFFORT_OF_ORDERING * len(crane))
        if crane_cost(quay, plan) >= _with_waiting(stock):
            return stock
        budget.charge(EFFORT_OF_SERVING * len(stock.times.quay))
        return min(stock, dispatched(stock.tables, plan, self.tuning), key=key)

    def _anneal(self, draft: Draft, budget: Budget) -> Draft:
        search = self.search
        tables = with_dearer_travel(draft.tables, search.travel)
        heat = min(search.cold + search.heat_per_congestion * congestion(draft), search.hottest)
        plan = anneal_plan(
            tables, draft.plan, budget, self.random, feedback=True, heat=heat, tuning=self.tuning
        )
        return min(draft, dispatched(draft.tables, plan, self.tuning), key=_cost)


def _promise(trust: float, draft: Draft) -> float:
    """A draft's cost, in which its waiting counts only so far, since annealing may remove it."""
    waiting = _with_waiting(draft) - crane_cost(draft.tables.quay, draft.plan)
    return draft.cost - (1 - trust) * waiting


def _with_waiting(draft: Draft) -> int:
    """The `crane_cost` of a draft's real times."""
    finish = np.zeros_like(draft.plan.finish)
    np.maximum.at(finish, draft.plan.crane, draft.times.end)
    return crane_cost(draft.tables.quay, draft.plan._replace(end=draft.times.end, finish=finish))
