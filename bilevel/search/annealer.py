"""The compiled searches on a call with boxes, in rounds, and the best drafts that lanes share."""

import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import count
from operator import attrgetter

import numpy as np

from bilevel.search.parameters import Beams, Boxes, Plans, Rounds, RoundShares
from bilevel.search.run import Lane, Run
from heuristics.boxes.passes import improve_boxes
from heuristics.cranes.beam import beam_search
from heuristics.cranes.cost import crane_cost
from heuristics.cranes.greedy import even_sweeps
from heuristics.cranes.plans import Plan
from heuristics.cranes.promise import new_prospect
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
from heuristics.parameters import Promise
from instances import Schedule
from instances.arrays.tables import Tables
from instances.budget import Budget

_cost = attrgetter("cost")


class Annealer:
    """Safe to use from several threads: a race can only lose a draft that was not the best.

    `plans` are the best plans as the dispatcher serves them, the cheapest first. `finished` is the
    best draft of all, usually with annealed boxes. `unhindered` has the best plan for cranes that
    never wait, which may be the crane model's, and `congestion` is that of the latest such plan.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.tables = run, run.tables
        self.lifts, self.clusters = len(run.tables.lifts.block), len(run.tables.quay.bay)
        self.gangs = list(dict.fromkeys(plan.gang for plan in even_sweeps(run.tables.quay)))
        self.plans = [redispatched(run.tables, run.best.schedule)]
        self.finished = self.unhindered = self.plans[0]
        self.congestion = 0.0
        self._steady = run.tables
        if self.lifts > Rounds.FRESH_UP_TO:
            self._steady = _with_dearer_crane_travel(run.tables)
        self._crane_cost = partial(crane_cost, run.tables.quay)
        self._gains: dict[int, int] = {}  # what its boxes gained, by the cost of a dispatched plan
        self._sweeps = cache(partial(SweepSearch, run.tables.quay))
        self._draws = np.random.default_rng(run.settings.seed % 2**64)
        self._starts, self._streams = count(), count()

    def lane(self) -> Lane:
        """Rounds until the run ends."""
        for budget in self.rounds():
            self.round(budget)
            yield

    def rounds(self) -> Iterator[Budget]:
        """Ever longer parts of the run's budget, up to what a call of this size can use."""
        whole, effort = self.run.budget, Rounds.FIRST_SECONDS + Rounds.FIRST_PER_LIFT * self.lifts
        longest = Rounds.LONGEST_PER_CLUSTER * self.clusters
        longest += Rounds.LONGEST_PER_SQUARED_LIFT * self.lifts**2
        if start := self.run.settings.warm_start:
            part = whole.part(min(RoundShares.WARM_START * whole.left, longest))
            self.box_round(draft_of(self.tables, start, part.part(part.left / 2)), part)
        while not whole.over:
            yield whole.part(whole.left if whole.left < Rounds.LAST_WITHIN * effort else effort)
            effort = max(effort, min(Rounds.GROWTH * effort, longest))

    def round(self, budget: Budget) -> None:
        """Plan cranes that never wait, then cranes as the dispatcher judges them, then boxes."""
        self.run.tell("phase", "annealing")
        effort = budget.left
        share = (
            RoundShares.UNHINDERED_IF_CALM
            if self.congestion < Rounds.CALM
            else RoundShares.UNHINDERED
        )
        plan = self._plan_unhindered(budget.part(share * effort)).plan
        heat = min(Plans.NEARBY + Plans.HEAT_PER_CONGESTION * self.congestion, Plans.HOTTEST)
        if self.lifts <= Rounds.FRESH_UP_TO:
            for_plans = budget.part(budget.left - RoundShares.BOXES_IF_FRESH * effort)
            self.box_round(self._anneal(plan, for_plans, heat), budget)
            return
        if self.congestion < Rounds.CALM:
            for_plans = budget.part(budget.left - RoundShares.BOXES_IF_CALM * effort)
            self._beams(for_plans.part(RoundShares.BEAMS_IF_CALM * for_plans.left))
            hot = for_plans.part(Plans.HOT_SHARE * for_plans.left)
            self._anneal(self.unhindered.plan, hot, heat)
            self._anneal(self.plans[0].plan, for_plans, Plans.NEARBY)
            self._try_unhindered(budget.part(Boxes.UNHINDERED_SHARE * budget.left))
        else:
            for_plans = budget.part(budget.left - self._share_for_boxes(budget) * effort)
            self._beams(for_plans.part(RoundShares.BEAMS * for_plans.left))
            self._anneal(self.plans[0].plan, for_plans, Plans.NEARBY)
        self._try_plans(budget.part(Boxes.TRIAL_SHARE * budget.left))
        self.box_round(self.finished, budget)

    def box_round(self, draft: Draft, budget: Budget) -> Draft:
        """Anneal the vehicles, yard cranes and handovers of a draft."""
        return self._publish(
            improve_boxes(self.tables, draft, budget, self._random()), "box annealing"
        )

    def serve(self, plan: Schedule, budget: Budget) -> Schedule:
        """Dispatch a plan of the crane model, and anneal its boxes if they are few."""
        draft = self._keep(redispatched(self.tables, plan))
        if self.lifts <= Rounds.FRESH_UP_TO:
            draft = self.box_round(draft, budget.part(Boxes.SERVING_PER_LIFT * self.lifts))
        return schedule_of(self.tables, draft)

    def _share_for_boxes(self, budget: Budget) -> float:
        """The more their annealing has gained on the dispatcher, the longer it goes on gaining.

        That is worth the time only in the last round, since a better plan makes it all void.
        """
        if self.run.budget.left - budget.left > budget.limit:
            return RoundShares.BOXES
        gain = max(list(self._gains.values()), default=0) / max(self.finished.cost, 1)
        return min(RoundShares.BOXES + RoundShares.BOXES_PER_GAIN * gain, RoundShares.MOST_BOXES)

    def _plan_unhindered(self, budget: Budget) -> Draft:
        """The best of a few fresh plans for cranes that never wait, each annealed from a sweep."""
        plans = []
        for left in range(max(1, math.ceil(budget.limit / Plans.UNHINDERED_SECONDS)), 0, -1):
            number, random, part = (
                next(self._starts),
                self._random(),
                budget.part(budget.left / left),
            )
            other_gang, turn = divmod(number, Plans.OTHER_GANG)
            gang = self.gangs[other_gang % len(self.gangs) if turn == 1 else 0]
            sweeps = self._sweeps(gang, (-1) ** number)
            plan = sweeps.anneal(part.part(RoundShares.SWEEPS * part.left), random)
            tables = self._steady if number % 4 < 2 else self.tables  # for each way of sweeping
            plans.append(anneal_plan(tables, plan, part, random, feedback=False))
        draft = self._offer(min(plans, key=self._crane_cost), "crane annealing")
        self.congestion = congestion(self.tables, draft)
        return draft

    def _beams(self, budget: Budget) -> None:
        """Beam searches, each followed by a little annealing."""
        searches = math.ceil(budget.left / (Beams.SECONDS_PER_CLUSTER * self.clusters))
        for left in range(max(searches, Beams.FEWEST), 0, -1):
            if budget.over:
                return
            part = budget.part(budget.left / left)
            if plan := self._beam(part.part(Beams.SHARE * part.left)):
                self._anneal(self._offer(plan, "beam search").plan, part, Plans.NEARBY)

    def _beam(self, budget: Budget) -> Plan | None:
        """One search, which expects clusters to be slowed as much as in one of the best plans."""
        quay, draws, plans = self.tables.quay, self._draws, self.plans
        model = plans[int(len(plans) * draws.random() ** 2)]
        times = times_of(self.tables, model)
        durations = quay.work * (times.end - times.start).sum() / quay.work.sum()
        weights = Promise._make(float(w * draws.lognormal(0, Beams.SCATTER)) for w in Promise())
        share = draws.uniform(*Beams.KEPT_SHARE) if draws.random() < Beams.REBUILDING else 0.0
        kept = times.start < (1 - share) * times.start.min() + share * times.end.max() - 1
        prospect = new_prospect(self.tables, durations, weights)
        return beam_search(self.tables, model.plan, kept, prospect, budget)

    def _try_unhindered(self, budget: Budget) -> None:
        """Anneal the boxes of the best plan for cranes that never wait, which may then not wait."""
        draft = self.unhindered
        if self._crane_cost(draft.plan) < self._crane_cost(self.finished.plan):
            annealed = self.box_round(draft, budget)
            if self.unhindered is draft:
                self.unhindered = annealed

    def _try_plans(self, budget: Budget) -> None:
        """Anneal the boxes of those of the best plans that could yet give the best schedule."""
        seconds = max(Boxes.TRIAL_PER_LIFT * self.lifts, budget.left / Boxes.MOST_TRIALS)
        for draft in self.plans:
            hope = Boxes.HOPE * max(list(self._gains.values()), default=math.inf)
            if budget.over or draft.cost - hope > self.finished.cost:
                return
            if draft.cost not in self._gains:
                self._gains[draft.cost] = 0  # the other lanes now pass it over
                tried = self.box_round(draft, budget.part(seconds))
                self._gains[draft.cost] = draft.cost - tried.cost

    def _anneal(self, plan: Plan, budget: Budget, heat: float) -> Draft:
        plan = anneal_plan(self._steady, plan, budget, self._random(), feedback=True, heat=heat)
        return self._offer(plan, "plan annealing")

    def _random(self) -> Random:
        return random_stream(self.run.settings.seed, next(self._streams))

    def _offer(self, plan: Plan, source: str) -> Draft:
        return self._publish(self._keep(dispatched(self.tables, plan)), source)

    def _keep(self, draft: Draft) -> Draft:
        """Put a dispatched plan among the best, if it belongs there."""
        others = [other for other in self.plans if other.cost != draft.cost]
        self.plans = sorted([draft, *others], key=_cost)[: Plans.KEPT]
        if self._crane_cost(draft.plan) < self._crane_cost(self.unhindered.plan):
            self.unhindered = draft
        return draft

    def _publish(self, draft: Draft, source: str) -> Draft:
        """Give a draft to the run, if it is better than the run's best."""
        if draft.cost <= self.finished.cost:
            self.finished = draft
        if draft.cost < self.run.best.score:
            self.run.offer(schedule_of(self.tables, draft), source)
        return draft


def _with_dearer_crane_travel(tables: Tables) -> Tables:
    """The call as plan annealing sees it, so that no crane shuttles between bays for nothing."""
    prices = tables.quay.prices
    travel = prices.crane_travel + int(Plans.TRAVEL_RELUCTANCE * prices.port_time)
    return tables._replace(quay=tables.quay._replace(prices=prices._replace(crane_travel=travel)))
