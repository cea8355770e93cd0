"""The default method: the loop of models and annealing, side by side and feeding each other."""

from bilevel.search.annealer import CALM, FRESH_UP_TO, Annealer
from bilevel.search.loop import Loop
from bilevel.search.run import Lane, Run
from heuristics.drafts import redispatched, schedule_of
from heuristics.genetic.run import evolve
from instances import Schedule
from instances.budget import Budget

MODEL_SHARE = 0.06
"""Of a round on a large call, the least share for the loop with feedback."""
STEPS_IN_A_ROUND = 2
"""A round that is shorter than this many of the loop's is left to annealing."""
QUICK_RELAXATION = 20
"""Up to this many clusters, the crane relaxation is worth time: it is usually solved."""
SURE_PROOF = 36
"""Up to this many boxes, a proof counts as near, as it does when the gap is under 1%."""


class Hybrid:
    """The lanes of a run that already has a schedule."""

    def __init__(self, run: Run) -> None:
        self.run, self.tables, self.budget = run, run.tables, run.budget
        self.annealer = Annealer(run)
        self.loop = Loop(run, self._serve)

    def lanes(self) -> list[Lane]:
        """One lane leads the models. On a large call it also anneals, and so can work alone."""
        workers, loop = self.run.settings.workers, self.loop
        if loop.boxes and not loop.provable:
            return [*(self.annealing() for _ in range(workers - 1)), self.large_call()]
        loop.workers = max(1, workers // 2)
        lead = self.small_call() if loop.boxes else self.crane_only_call()
        return [*(self.annealing() for _ in range(max(1, workers - loop.workers))), lead]

    def annealing(self) -> Lane:
        while not self.loop.boxes:
            self.annealer.crane_round()
            yield
        for budget in self.annealer.rounds():
            self._anneal(budget)
            yield

    def large_call(self) -> Lane:
        """Rounds of annealing and models. The models' share doubles while they gain faster."""
        self._first_round()
        share = MODEL_SHARE
        for budget in self.annealer.rounds():
            if self.loop.clusters <= QUICK_RELAXATION:
                self.loop.bound(budget.part(budget.left / 5))
            before, effort = self.run.best.measures.cost, budget.left
            if not self.loop.alive or effort < STEPS_IN_A_ROUND * self.loop.step:
                self._anneal(budget)
            else:
                models = max(share * effort, self.loop.step)
                self._anneal(budget.part(effort - models), replan=True)
                between = self.run.best.measures.cost
                self.loop.rounds_within(budget)
                gain = (between - self.run.best.measures.cost) / models
                faster = gain > (before - between) / (effort - models)
                share = min(2 * share, 0.5) if faster else MODEL_SHARE
            yield

    def small_call(self) -> Lane:
        """Rounds of the loop, then the joined model, which keeps its core if a proof is near."""
        self._first_round()
        run, annealing = self.run, self.annealing()
        while self.loop.alive:
            yield
            self.loop.rounds_within(self.budget.part(self.loop.boxes**2 / 1000))
            yield
            near = self.loop.boxes <= SURE_PROOF or run.best.measures.cost < 1.01 * run.bounds.cost
            share = 0.2 if not near else 1 if run.settings.workers > 1 else 0.5
            self.loop.prove(self.budget.part(share * self.budget.left + 0.5))
            yield from self._annealing_for(annealing, self.budget.left / 3)
        yield from annealing

    def crane_only_call(self) -> Lane:
        """The sweep model both ways, trading hints with annealing, then the general model."""
        self._first_round()
        unproven, effort, annealing = {1, -1}, 1.0, self.annealing()
        while self.loop.alive:
            sweeps = {way: self.annealer.sweeps.get(way, self.annealer.best) for way in unproven}
            for way in sorted(unproven, key=lambda way: sweeps[way].cost):
                hint = schedule_of(self.tables, sweeps[way])
                outcome = self.loop.sweep(hint, way, self.budget.part(effort))
                if outcome.schedule:
                    self.annealer.keep_sweep(way, redispatched(self.tables, outcome.schedule))
                if outcome.finished:
                    unproven.remove(way)
                yield
            if self.loop.provable:
                self.loop.prove(self.budget.part(2 * effort))
            if effort / 5 >= self.loop.step:
                self.loop.rounds_within(self.budget.part(effort / 5))
            yield from self._annealing_for(annealing, 2 * effort)
            effort *= 2
        yield from annealing

    def first_hint(self) -> tuple[Schedule, str]:
        """The genetic algorithm's best, found while CP-SAT's process starts."""
        self.run.tell("phase", "genetic algorithm")
        settings, budget = self.run.settings, self.budget.part(min(0.3, self.budget.left / 30))
        *_, best = evolve(self.tables, budget, seed=settings.seed, settings=settings.genetic)
        self.run.offer(best, "genetic algorithm")
        return best, "the genetic algorithm"

    def _annealing_for(self, annealing: Lane, effort: float) -> Lane:
        until = self.budget.spent + effort
        for _ in annealing:
            yield
            if self.budget.spent >= until:
                return

    def _first_round(self) -> None:
        hint, origin = self.first_hint()
        self.loop.wait()
        self.loop.relax(hint, origin, self.budget.part(self.loop.step + self.budget.left / 50))

    def _anneal(self, budget: Budget, replan: bool = False) -> None:
        """Cranes alone, then cranes judged by their boxes, then the boxes."""
        annealer, effort = self.annealer, budget.left
        draft = annealer.first_plan(budget.part(effort / (7 if annealer.congestion < CALM else 20)))
        if replan and annealer.congestion < CALM:
            plan = self.loop.replan(schedule_of(self.tables, draft), budget.part(effort / 4))
            draft = annealer.adopt(plan)
        self.run.tell("phase", "annealing")
        for_boxes = effort / (3 if annealer.boxes <= FRESH_UP_TO else 6)
        draft = annealer.suit_boxes(draft, budget.part(budget.left - for_boxes))
        annealer.box_round(draft, budget)

    def _serve(self, plan: Schedule, budget: Budget) -> Schedule:
        """Dispatch a plan of the crane model, and anneal its boxes if they are few."""
        draft = self.annealer.adopt(plan)
        if self.loop.provable:
            draft = self.annealer.box_round(draft, budget.part(0.002 * self.loop.boxes))
        return schedule_of(self.tables, draft)
