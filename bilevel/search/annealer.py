"""The rounds in which a run uses the compiled searches. Each ends with a finished schedule.

`Annealer` is for calls with boxes, and `CraneAnnealer` for those without.
"""

import math
from collections.abc import Iterator
from itertools import count
from operator import attrgetter
from random import Random as PythonRandom

import numpy as np

from bilevel.search.run import Lane, Run
from heuristics.boxes.annealing import improve_boxes
from heuristics.cranes.annealing import anneal_plan, with_dearer_travel
from heuristics.cranes.beam import beam_search
from heuristics.cranes.construction import (
    BOTH_WAYS,
    THERE_AND_BACK,
    Allotter,
    SweepKind,
    must_allot,
    sweep_plan,
)
from heuristics.cranes.contest import Contest
from heuristics.cranes.cost import crane_cost
from heuristics.cranes.estimates import new_estimates
from heuristics.cranes.plans import Plan
from heuristics.drafts import (
    Draft,
    congestion,
    dispatched,
    draft_of,
    redispatched,
    schedule_of,
    slowness,
    staffed,
)
from heuristics.kernels.randomness import Random, equal_parts, random_stream
from heuristics.parameters import EstimateWeights
from instances import Schedule
from instances.arrays.choices import with_roster
from instances.arrays.tables import Tables
from instances.budget import Budget

_cost = attrgetter("cost")


class Annealer:
    """Rounds on a call with boxes, and the best drafts that they have found.

    `plans` are the best plans as the dispatcher serves them, the cheapest first. `finished` is the
    best draft of all, usually with annealed boxes. `unhindered` is the best plan for cranes that
    never wait, which may be the crane model's, and `congestion` is that of the latest such plan.

    Several threads may share it: a race can only lose a draft that was not the best.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.tables, self.parameters = run, run.tables, run.settings.search
        self.tuning = self.parameters.tuning
        self.lifts, self.clusters = len(run.tables.lifts.block), len(run.tables.quay.bay)
        self.is_short = self.lifts <= self.parameters.rounds.fresh_up_to
        self.is_replan = run.settings.surcharge is not None
        if self.is_replan:
            self.tuning = self.tuning.with_block_rules(chooses=False)
        self.plans = [redispatched(run.tables, run.best.schedule, self.tuning)]
        self.finished = self.unhindered = self.plans[0]
        self.congestion = 0.0
        self._allotter = Allotter(run.tables, self.tuning.allotments)
        self._draws = np.random.default_rng(run.settings.seed % 2**64)
        self._starts, self._streams = count(), count()

    def lane(self) -> Lane:
        """Rounds until the run ends."""
        for budget in self.rounds():
            self.round(budget)
            yield

    def lane_without_feedback(self) -> Lane:
        """For comparison: one plan for cranes that never wait, and then only its boxes."""
        budget = self.run.budget
        fresh = [self._from_a_sweep(part) for part in equal_parts(budget.part(budget.left / 3), 2)]
        yield
        self.box_round(min(fresh, key=_cost_without_waiting), budget)

    def rounds(self) -> Iterator[Budget]:
        """Ever longer parts of the run's budget, up to what a call of this size can use."""
        whole, rounds = self.run.budget, self.parameters.rounds
        effort = rounds.first_per_lift * (self.lifts + 100)
        longest = rounds.longest_per_squared_lift * self.lifts**2 + self._one_search
        if start := self.run.settings.warm_start:  # nothing gains as surely as its own boxes
            part = whole.part(min(self.parameters.shares.boxes * whole.left / 2, longest))
            listed = draft_of(self.tables, start, part.part(part.left / 4))
            self.box_round(min(listed, self.plans[0], key=_cost), part)
        while not whole.over:
            yield whole.part(whole.left if whole.left < 3 * effort else effort)
            effort = max(effort, min(rounds.growth * effort, longest))

    def round(self, budget: Budget) -> None:
        """Plan cranes that never wait, then cranes as the dispatcher judges them, then boxes."""
        self.run.tell("phase", "annealing")
        shares = self.parameters.shares
        for_plans = budget.part((1 - shares.boxes) * budget.left)
        if self.is_short:
            fresh = self._plan_unhindered(self._part_for_unhindered(for_plans))
            self.box_round(self._anneal(fresh, for_plans, self._heat), budget)
            return
        if len(self.tables.quay.ships.due) > 1:
            self._contest(for_plans.part(shares.contest * for_plans.left))
        else:
            self._plan_unhindered(self._part_for_unhindered(for_plans))
            self._beams(for_plans.part(shares.beams * for_plans.left / (4 if self._is_calm else 1)))
            if self._is_calm:
                self._anneal(
                    self.unhindered, for_plans.part(shares.exploring * for_plans.left), self._heat
                )
        self._anneal(self.plans[0], for_plans, self.parameters.plans.cold)
        best = self.plans[0]
        self.box_round(self.finished if self.finished.plan is best.plan else best, budget)

    def box_round(self, draft: Draft, budget: Budget) -> Draft:
        """Anneal the vehicles, yard cranes and handovers of a draft."""
        better = improve_boxes(draft, budget, self._random(), self.tuning.boxes)
        return self._publish(better, "box annealing")

    def serve(self, plan: Schedule, budget: Budget) -> Schedule:
        """Dispatch a plan of the crane model, and anneal its boxes if they are few."""
        draft = self._keep(redispatched(self.tables, plan, self.tuning))
        if self.is_short:
            seconds = 4 * self.tuning.boxes.seconds_per_lift * self.lifts
            draft = self.box_round(draft, budget.part(seconds))
        return schedule_of(draft)

    @property
    def _is_calm(self) -> bool:
        return self.congestion < self.parameters.rounds.calm

    @property
    def _one_search(self) -> float:
        """The seconds of one search over crane plans."""
        return self.parameters.plans.seconds_per_cluster * self.clusters

    @property
    def _heat(self) -> float:
        plans = self.parameters.plans
        return min(plans.cold + plans.heat_per_congestion * self.congestion, plans.hottest)

    def _part_for_unhindered(self, budget: Budget) -> Budget:
        share = self.parameters.shares.unhindered
        return budget.part(share * budget.left / (1 if self._is_calm else 10))

    def _plan_unhindered(self, budget: Budget) -> Draft:
        """Of a few fresh plans for cranes that never wait, the one that is cheapest to serve."""
        parts = equal_parts(budget, math.ceil(budget.limit / self._one_search))
        drafts = [self._from_a_sweep(part) for part in parts]
        best = min(drafts, key=_cost)
        self.congestion = congestion(best)
        return best

    def _from_a_sweep(self, budget: Budget) -> Draft:
        """Sweep the ships, and anneal that plan for cranes that never wait."""
        number, random = next(self._starts), self._random()
        # Half of the searches go by the true price of travel, in case the best plan goes far.
        tables, kinds = (
            self._for_annealing(self.tables) if number % 4 < 2 else self.tables,
            [BOTH_WAYS[number % 2]],
        )
        share = self.parameters.shares.sweeps
        if must_allot(tables):
            # When cranes should leave a ship, or gangs go home, depends on their real speed.
            work = slowness(self.plans[0])[tables.quay.ship] * tables.quay.work
            tables = tables._replace(quay=tables.quay._replace(work=work.astype(np.int64)))
            kinds, share = [*BOTH_WAYS, *THERE_AND_BACK], 1 - share
        for_sweeps = budget.part(share * budget.left)
        allotment = self._allotter.draw(tables, number, for_sweeps, random)
        tables = with_roster(tables, allotment.roster)
        plan = sweep_plan(tables.quay, allotment, kinds, for_sweeps, random, self.tuning.sweeps)
        plan = anneal_plan(tables, plan, budget, random, feedback=False, tuning=self.tuning)
        draft = staffed(self.tables, allotment.roster, plan, self.tuning)
        return self._publish(self._keep(draft), "crane annealing")

    def _contest(self, budget: Budget) -> None:
        """A contest of fresh plans with the best so far. They begin with its blocks."""
        best = self.plans[0]
        tables = self.tables._replace(lifts=best.tables.lifts)
        contest = Contest(tables, [best], self._random(), self.tuning)
        for draft in contest.stages(budget, lambda: self.plans):
            self._publish(self._keep(draft), "plan annealing")

    def _beams(self, budget: Budget) -> None:
        """Beam searches, each followed by a little annealing."""
        plans, exploring = self.parameters.plans, self.parameters.shares.exploring
        for part in equal_parts(budget, max(math.ceil(budget.left / self._one_search), plans.kept)):
            if not part.over and (draft := self._beam(part.part(exploring * part.left))):
                self._anneal(draft, part, plans.cold)

    def _beam(self, budget: Budget) -> Draft | None:
        """One search, which expects clusters to be slowed as much as in one of the best plans."""
        draws, plans = self._draws, self.parameters.plans
        reference = self.plans[int(len(self.plans) * draws.random() ** 2)]
        weights = EstimateWeights._make(
            w * draws.lognormal(0, plans.scatter) for w in self.tuning.estimates
        )
        start, end = reference.times.start, reference.times.end
        share = max(0.0, draws.uniform(-1, 1) * plans.most_kept)
        kept = start < (1 - share) * start.min() + share * end.max() - 1
        tables, estimates = reference.tables, new_estimates(reference, weights)
        plan = beam_search(tables, reference.plan, kept, estimates, self.tuning.dispatching, budget)
        return plan and self._offer(tables, plan, "beam search")

    def _anneal(self, draft: Draft, budget: Budget, heat: float) -> Draft:
        plan = anneal_plan(
            self._for_annealing(draft.tables),
            draft.plan,
            budget,
            self._random(),
            feedback=True,
            heat=heat,
            tuning=self.tuning,
        )
        return self._offer(draft.tables, plan, "plan annealing")

    def _random(self) -> Random:
        return random_stream(self.run.settings.seed, next(self._streams))

    def _offer(self, tables: Tables, plan: Plan, source: str) -> Draft:
        """Dispatch a plan. A replanning has kept its blocks so far, and now tries others."""
        tunings = [self.tuning]
        if self.is_replan and tables.choices.zoned.any():
            loyalties = self.parameters.plans.loyalties
            tunings += [self.parameters.tuning.with_block_rules(loyalty=each) for each in loyalties]
        draft = min((dispatched(tables, plan, tuning) for tuning in tunings), key=_cost)
        return self._publish(self._keep(draft), source)

    def _keep(self, draft: Draft) -> Draft:
        """Put a dispatched plan among the best, if it belongs there."""
        others = [other for other in self.plans if other.cost != draft.cost]
        self.plans = sorted([draft, *others], key=_cost)[: self.parameters.plans.kept]
        self.unhindered = min(self.unhindered, draft, key=_cost_without_waiting)
        return draft

    def _publish(self, draft: Draft, source: str) -> Draft:
        """Give a draft to the run, if it is better than the run's best."""
        if draft.cost <= self.finished.cost:
            self.finished = draft
        if draft.cost < self.run.best.score:
            self.run.offer(schedule_of(draft), source)
        return draft

    def _for_annealing(self, tables: Tables) -> Tables:
        """A long call has dearer crane travel, so that no crane shuttles for nothing."""
        reluctance = 0 if self.is_short else self.parameters.plans.travel_reluctance
        return with_dearer_travel(tables, reluctance)


class CraneAnnealer:
    """Rounds of annealing on a crane-only call. Several lanes may share them."""

    def __init__(self, run: Run) -> None:
        self.run, self.tables, self.parameters = run, run.tables, run.settings.search
        returns = self.parameters.crane_rounds.returns
        self._kinds = [SweepKind(way, back) for back in returns for way in (1, -1)]
        self._least_cost: dict[tuple[int, SweepKind], int] = {}  # by first crane and kind
        self._allotter = Allotter(run.tables, self.parameters.tuning.allotments)
        self._draws, self._rounds = PythonRandom(run.settings.seed), count()

    def lane(self) -> Lane:
        while True:
            self.round(next(self._rounds))
            yield

    def round(self, number: int) -> None:
        """One short sweep search, and then a search over all plans."""
        run, quay = self.run, self.tables.quay
        random = random_stream(run.settings.seed, number)
        rounds, tuning = self.parameters.crane_rounds, self.parameters.tuning
        seconds = rounds.seconds_per_cluster * len(quay.bay)
        budget = run.budget.part(seconds * (1 + number / rounds.rounds_to_double))
        for_sweeps = budget.part(budget.left * rounds.sweeps)
        allotment = self._allotter.draw(self.tables, number, for_sweeps, random)
        first_crane = int(allotment.first_crane[0])
        kind = self._kind_for(first_crane, number)
        plan = sweep_plan(quay, allotment, [kind], for_sweeps, random, tuning.sweeps)
        cost, key = self._offer(plan, "sweep annealing"), (first_crane, kind)
        self._least_cost[key] = min(cost, self._least_cost.get(key, cost))
        if number % 2:  # polish the best plan in place of this round's, and every other time hotly
            plan = redispatched(self.tables, run.best.schedule).plan
        heat = None if number % 4 == 3 else self.parameters.plans.cold
        plan = anneal_plan(
            self.tables, plan, budget, random, feedback=False, heat=heat, tuning=tuning
        )
        self._offer(plan, "crane annealing")

    def _kind_for(self, first_crane: int, number: int) -> SweepKind:
        """Each kind in turn, and then the most successful of a random half of them."""
        if number < len(self._kinds):
            return self._kinds[number]
        kinds = self._draws.sample(self._kinds, len(self._kinds) // 2)
        return min(kinds, key=lambda kind: self._least_cost.get((first_crane, kind), math.inf))

    def _offer(self, plan: Plan, source: str) -> int:
        """Give a plan to the run if it is the best. Both sides count any surcharge."""
        draft = dispatched(self.tables, plan)
        if draft.cost < self.run.best.score:
            self.run.offer(schedule_of(draft), source)
        return draft.cost


def _cost_without_waiting(draft: Draft) -> int:
    return crane_cost(draft.tables.quay, draft.plan)
