"""The annealing searches of a run, in rounds, and the best plans that its lanes share."""

from collections.abc import Iterator
from itertools import count

from bilevel.run import Run
from heuristics.box_search import anneal_boxes
from heuristics.compiled import Random, random_stream
from heuristics.drafts import Draft, dispatched, redispatched, schedule_of
from heuristics.greedy import even_sweeps
from heuristics.plan_search import anneal_plan
from heuristics.plans import Plan
from heuristics.sweep_search import anneal_sweep
from instances import Schedule
from instances.budget import Budget

GROWTH = 4
"""Each round is this much longer than the last, so that good schedules also come early."""
FRESH_STARTS_UP_TO = 150
"""Up to this many boxes, most rounds start afresh; beyond, each goes on from the best plan."""
NEARBY = 0.3
"""The heat of a search that is meant to stay near its start."""


class Annealer:
    """`best` is the best plan as dispatched; `sweeps` has the best sweep in each direction."""

    def __init__(self, run: Run) -> None:
        self.run, self.tables = run, run.tables
        self.boxes, self.clusters = len(run.tables.boxes.block), len(run.tables.quay.bay)
        plans = even_sweeps(run.tables.quay)
        self.gangs = list(dict.fromkeys(plan.gang for plan in plans))
        self.best = redispatched(run.tables, run.best.schedule)
        self.sweeps: dict[int, Draft] = {}
        self._rounds, self._streams = count(), count()

    def rounds(self) -> Iterator[Budget]:
        """Ever longer parts of the run's budget, up to what a call of this size can use."""
        effort = 0.05 + self.boxes / 2000
        most = 0.02 * self.clusters + self.boxes**2 / 4000
        while not self.run.budget.over:
            left = self.run.budget.left
            yield self.run.budget.part(left if left < 3 * effort else effort)
            effort = max(effort, min(GROWTH * effort, most))

    def crane_round(self, budget: Budget) -> None:
        """For a crane-only call: sweeps both ways, then plans near them and near the best."""
        number, random = self._next_round()
        step = budget.left / 5
        for way in (1, -1):
            plan = anneal_sweep(
                self.tables.quay, self._gang(number), way, budget.part(step), random
            )
            self.keep_sweep(way, self._offer(plan, "sweep annealing"))
            self._free_plan(self.sweeps[way].plan, budget.part(step), random, NEARBY)
        self._free_plan(redispatched(self.tables, self.run.best.schedule).plan, budget, random, 1)

    def plan_round(self, budget: Budget) -> Draft:
        """A plan for cranes that never wait, and then one that suits the yard and the fleet."""
        number, random = self._next_round()
        tables, effort, way = self.tables, budget.left, 1 - 2 * (number % 2)
        plan = anneal_sweep(tables.quay, self._gang(number), way, budget.part(effort / 40), random)
        plan = anneal_plan(tables, plan, budget.part(effort / 6), random, feedback=False)
        plan = self._offer(plan, "crane annealing").plan
        if self.boxes > FRESH_STARTS_UP_TO or number % 3 == 2:
            plan = self.best.plan
        return self._offer(
            anneal_plan(tables, plan, budget, random, feedback=True), "plan annealing"
        )

    def box_round(self, draft: Draft, budget: Budget) -> Draft:
        """Anneal the vehicles, yard cranes and handovers of a plan."""
        draft = anneal_boxes(self.tables, draft, budget, self._random())
        self._publish(draft, "box annealing")
        return draft

    def adopt(self, plan: Schedule) -> Draft:
        """Dispatch a plan from elsewhere; if it is the best, the next rounds go on from it."""
        return self._keep(redispatched(self.tables, plan))

    def keep_sweep(self, way: int, draft: Draft) -> None:
        if way not in self.sweeps or draft.cost <= self.sweeps[way].cost:
            self.sweeps[way] = draft

    def _next_round(self) -> tuple[int, Random]:
        return next(self._rounds), self._random()

    def _random(self) -> Random:
        return random_stream(self.run.settings.seed, next(self._streams))

    def _gang(self, number: int) -> int:
        """Mostly the most promising gang, and now and then each of the others."""
        return self.gangs[number // 3 % len(self.gangs) if number % 3 == 1 else 0]

    def _free_plan(self, plan: Plan, budget: Budget, random: Random, heat: float) -> None:
        plan = anneal_plan(self.tables, plan, budget, random, feedback=False, heat=heat)
        self._offer(plan, "crane annealing")

    def _offer(self, plan: Plan, source: str) -> Draft:
        draft = self._keep(dispatched(self.tables, plan))
        self._publish(draft, source)
        return draft

    def _keep(self, draft: Draft) -> Draft:
        if draft.cost <= self.best.cost:
            self.best = draft
        return draft

    def _publish(self, draft: Draft, source: str) -> None:
        if draft.cost < self.run.best.measures.cost:
            self.run.offer(schedule_of(self.tables, draft), source)
