"""The annealing searches of a run, in rounds, and the best plans that its lanes share."""

import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import count

from bilevel.search.run import Lane, Run
from heuristics.boxes.search import anneal_boxes
from heuristics.cranes.cost import crane_cost
from heuristics.cranes.forecast import Forecast, Forecaster
from heuristics.cranes.greedy import even_sweeps
from heuristics.cranes.plans import Plan
from heuristics.cranes.search import anneal_plan
from heuristics.cranes.sweeps import SweepSearch
from heuristics.drafts import (
    Draft,
    congestion,
    dispatched,
    draft_of,
    redispatched,
    schedule_of,
    times_of,
)
from heuristics.kernels.compiled import Random, random_stream
from instances import Schedule
from instances.budget import Budget

GROWTH = 4
"""Each round is this much longer than the last, so that good schedules also come early."""
FRESH_UP_TO = 150
"""Up to this many boxes, every round starts afresh; beyond, rounds build on the best plan."""
LONGEST_START = 0.5
"""Seconds for one plan without waiting. Several short searches beat one long one."""
NEARBY = 0.02
"""The heat of a search that is meant to stay near its start."""
SETTLING = 5
"""How many times colder the search is that settles the best plan."""
HEAT_PER_CONGESTION, HOTTEST = 0.8, 0.3
"""The more cranes wait for boxes, the rougher the landscape of plans, and the hotter the search."""
CALM = 0.08
"""Below this congestion, a better plan for cranes that never wait is a better plan."""
FORECAST_FROM = 12
"""The boxes in a mean cluster from which a forecast is much quicker than the dispatcher."""
FORECAST_HEAT, FORECAST_SECONDS_PER_CLUSTER = 0.2, 0.035


class Annealer:
    """`best` is the best plan as dispatched.

    `congestion` is that of the latest plan for cranes that never wait.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.tables = run, run.tables
        self.boxes, self.clusters = len(run.tables.lifts.block), len(run.tables.quay.bay)
        plans = even_sweeps(run.tables.quay)
        self.gangs = list(dict.fromkeys(plan.gang for plan in plans))
        self.best = redispatched(run.tables, run.best.schedule)
        self.congestion = 0.0
        self._forecaster = Forecaster(run.tables)
        self._search = cache(partial(SweepSearch, run.tables.quay))
        self._rounds, self._streams = count(), count()

    def lane(self) -> Lane:
        """Rounds of annealing on a call with boxes, until the run ends."""
        if start := self.run.settings.warm_start:
            self.box_round(
                draft_of(self.tables, start), self.run.budget.part(self.run.budget.left / 4)
            )
        for budget in self.rounds():
            self.round(budget)
            yield

    def round(self, budget: Budget) -> None:
        """Anneal the cranes alone, then the cranes as judged by their boxes, then the boxes."""
        effort = budget.left
        self.run.tell("phase", "annealing")
        draft = self.first_plan(budget.part(effort / (7 if self.congestion < CALM else 20)))
        for_boxes = effort / (3 if self.boxes <= FRESH_UP_TO else 6)
        draft = self.suit_boxes(draft, budget.part(budget.left - for_boxes))
        self.box_round(draft, budget)

    def serve(self, plan: Schedule, budget: Budget) -> Schedule:
        """Dispatch a plan of the crane model, and anneal its boxes if they are few."""
        draft = self.adopt(plan)
        if self.boxes <= FRESH_UP_TO:
            draft = self.box_round(draft, budget.part(0.002 * self.boxes))
        return schedule_of(self.tables, draft)

    def rounds(self) -> Iterator[Budget]:
        """Ever longer parts of the run's budget, up to what a call of this size can use."""
        effort = 0.05 + self.boxes / 2000
        most = 0.015 * self.clusters + self.boxes**2 / 4000
        while not self.run.budget.over:
            left = self.run.budget.left
            yield self.run.budget.part(left if left < 3 * effort else effort)
            effort = max(effort, min(GROWTH * effort, most))

    def first_plan(self, budget: Budget) -> Draft:
        """The best of a few fresh plans for cranes that never wait."""
        number, random = self._next_round()
        starts = math.ceil(budget.limit / LONGEST_START) or 1
        plans = [
            self._unhindered(number + start, budget.part(budget.limit / starts), random)
            for start in range(starts)
        ]
        draft = self._offer(
            min(plans, key=partial(crane_cost, self.tables.quay)), "crane annealing"
        )
        self.congestion = congestion(self.tables, draft)
        return draft

    def suit_boxes(self, draft: Draft, budget: Budget) -> Draft:
        """Anneal a plan to suit the yard and the fleet. On a large call, then settle the best."""
        heat = min(NEARBY + HEAT_PER_CONGESTION * self.congestion, HOTTEST)
        if self.boxes <= FRESH_UP_TO:
            return self._suit(draft.plan, budget, heat)
        if self.congestion >= CALM and self.boxes >= FORECAST_FROM * self.clusters:
            draft = self._explore(draft, budget.part(budget.left * 0.6), heat / 8)
            self._suit(draft.plan, budget.part(budget.left * 0.6), heat / 3)
        else:
            plan = min(self.best.plan, draft.plan, key=partial(crane_cost, self.tables.quay))
            self._suit(plan, budget.part(budget.left * 0.7), heat)
        return self._suit(self.best.plan, budget, heat / SETTLING)

    def box_round(self, draft: Draft, budget: Budget) -> Draft:
        """Anneal the vehicles, yard cranes and handovers of a plan."""
        draft = anneal_boxes(self.tables, draft, budget, self._random())
        self._publish(draft, "box annealing")
        return draft

    def adopt(self, plan: Schedule) -> Draft:
        """Dispatch a plan from elsewhere; if it is the best, the next rounds go on from it."""
        return self._keep(redispatched(self.tables, plan))

    def _next_round(self) -> tuple[int, Random]:
        return next(self._rounds), self._random()

    def _random(self) -> Random:
        return random_stream(self.run.settings.seed, next(self._streams))

    def _gang(self, number: int) -> int:
        """Mostly the most promising gang, and now and then each of the others."""
        return self.gangs[number // 3 % len(self.gangs) if number % 3 == 1 else 0]

    def _unhindered(self, number: int, budget: Budget, random: Random) -> Plan:
        search = self._search(self._gang(number), 1 - 2 * (number % 2))
        plan = search.anneal(budget.part(budget.left / 3), random)
        return anneal_plan(self.tables, plan, budget, random, feedback=False)

    def _explore(self, start: Draft, budget: Budget, heat: float) -> Draft:
        """Hot searches by the forecast, which learns from each, and a short real one after each."""
        found = [self._learnt(start)]
        searches = max(2, math.ceil(budget.left / (FORECAST_SECONDS_PER_CLUSTER * self.clusters)))
        for left in range(searches, 0, -1):
            if budget.over:
                break
            part, forecast = budget.part(budget.left / left), self._forecaster.forecast()
            draft = self._suit(start.plan, part.part(part.left * 0.65), FORECAST_HEAT, forecast)
            found.append(self._learnt(self._suit(self._learnt(draft).plan, part, heat)))
        return min(found, key=lambda draft: draft.cost)

    def _learnt(self, draft: Draft) -> Draft:
        self._forecaster.learn(times_of(self.tables, draft))
        return draft

    def _suit(
        self, plan: Plan, budget: Budget, heat: float, feedback: bool | Forecast = True
    ) -> Draft:
        plan = anneal_plan(self.tables, plan, budget, self._random(), feedback=feedback, heat=heat)
        return self._offer(plan, "plan annealing")

    def _offer(self, plan: Plan, source: str) -> Draft:
        draft = self._keep(dispatched(self.tables, plan))
        self._publish(draft, source)
        return draft

    def _keep(self, draft: Draft) -> Draft:
        if draft.cost <= self.best.cost:
            self.best = draft
        return draft

    def _publish(self, draft: Draft, source: str) -> None:
        if draft.cost < self.run.best.score:
            self.run.offer(schedule_of(self.tables, draft), source)
