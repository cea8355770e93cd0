"""The default method: the loop of models and annealing, side by side and feeding each other."""

from collections.abc import Iterator
from itertools import count

from bilevel.loop import Loop
from bilevel.run import Lane, Run
from heuristics.box_search import anneal_boxes
from heuristics.compiled import Random, random_stream
from heuristics.drafts import Draft, dispatched, redispatched, schedule_of
from heuristics.genetic import evolve
from heuristics.greedy import even_sweeps, greedy
from heuristics.plan_search import anneal_plan
from heuristics.sweep_search import anneal_sweep
from instances import Schedule
from instances.budget import Budget


def hybrid(run: Run) -> list[Lane]:
    run.offer(greedy(run.tables), "greedy")
    return Hybrid(run).lanes()


class Hybrid:
    def __init__(self, run: Run) -> None:
        self.run, self.tables, self.budget = run, run.tables, run.budget
        self.boxes, self.clusters = len(run.tables.boxes.block), len(run.tables.quay.bay)
        self.loop = Loop(run, max(1, run.settings.workers // 2), self.serve)
        self.streams = (random_stream(run.settings.seed, number) for number in count())
        self.random = next(self.streams)
        self.gangs = list(dict.fromkeys(plan.gang for plan in even_sweeps(run.tables.quay)))
        self.best_plan = redispatched(run.tables, run.best.schedule)
        self.sweeps: dict[int, Draft] = {}

    def lanes(self) -> list[Lane]:
        workers = self.run.settings.workers
        search = self.crane_search if not self.boxes else self.call_search
        others = max(workers - self.loop.workers, self.loop.provable or not self.boxes)
        return [search(next(self.streams), lane) for lane in range(others)] + [self.models()]

    def efforts(self, first: float, most: float) -> Iterator[Budget]:
        effort = first
        while not self.budget.over:
            left = self.budget.left
            yield self.budget.part(left if left < 3 * effort else effort)
            effort = min(4 * effort, most)

    def offer(self, draft: Draft, source: str) -> None:
        if draft.cost < self.run.best.measures.cost:
            self.run.offer(schedule_of(self.tables, draft), source)

    def keep(self, draft: Draft) -> Draft:
        if draft.cost <= self.best_plan.cost:
            self.best_plan = draft
        return draft

    def serve(self, plan: Schedule, budget: Budget) -> Schedule:
        draft = self.keep(redispatched(self.tables, plan))
        if self.loop.provable:
            draft = anneal_boxes(self.tables, draft, budget.part(0.05), self.random)
        return schedule_of(self.tables, draft)

    def crane_search(self, random: Random, lane: int) -> Lane:
        tables = self.tables
        for number, budget in enumerate(self.efforts(0.05, 0.02 * self.clusters)):
            effort = budget.left
            gang = self.gangs[number // 2 % len(self.gangs) if number % 2 else 0]
            for way in (1, -1):
                draft = dispatched(
                    tables, anneal_sweep(tables.quay, gang, way, budget.part(effort / 5), random)
                )
                self.offer(draft, "sweep annealing")
                if way not in self.sweeps or draft.cost <= self.sweeps[way].cost:
                    self.sweeps[way] = draft
                plan = anneal_plan(
                    tables,
                    self.sweeps[way].plan,
                    budget.part(effort / 5),
                    random,
                    feedback=False,
                    heat=0.3,
                )
                self.offer(dispatched(tables, plan), "crane annealing")
            plan = redispatched(tables, self.run.best.schedule).plan
            self.offer(
                dispatched(tables, anneal_plan(tables, plan, budget, random, feedback=False)),
                "crane annealing",
            )
            yield

    def call_search(self, random: Random, lane: int, models: bool = False) -> Lane:
        tables = self.tables
        for number, budget in enumerate(
            self.efforts(0.05 + self.boxes / 2000, 0.1 + self.boxes**2 / 4000)
        ):
            effort = budget.left
            self.run.tell("phase", "annealing crane plans")
            gang = self.gangs[number // 2 % len(self.gangs) if number % 4 == 3 else 0]
            plan = anneal_sweep(
                tables.quay, gang, (-1) ** (number + lane), budget.part(effort / 50), random
            )
            plan = anneal_plan(tables, plan, budget.part(effort / 8), random, feedback=False)
            draft = self.keep(dispatched(tables, plan))
            if not self.loop.provable or number % 3 == 2:
                draft = self.best_plan
            plan = anneal_plan(
                tables, draft.plan, budget.part(effort * 0.55), random, feedback=True
            )
            draft = self.keep(dispatched(tables, plan))
            self.offer(draft, "plan annealing")
            self.run.tell("phase", "annealing boxes")
            self.offer(
                anneal_boxes(
                    tables, draft, budget.part(budget.left * (0.7 if models else 1)), random
                ),
                "box annealing",
            )
            if models:
                self.loop.round(self.run.best, budget.part(budget.left / 2))
                self.loop.refine(self.run.best, budget)
            yield

    def models(self) -> Lane:
        run, loop, budget = self.run, self.loop, self.budget
        run.solver.__enter__()
        run.tell("phase", "genetic algorithm")
        settings = run.settings
        *_, evolved = evolve(
            self.tables,
            budget.part(min(0.3, budget.left / 30)),
            seed=settings.seed,
            settings=settings.genetic,
        )
        run.offer(evolved, "genetic algorithm")
        loop.relax(
            evolved,
            "the genetic algorithm",
            budget.part(1 + budget.left / (30 if self.boxes else 100)),
        )
        yield
        if self.boxes and not loop.provable:
            yield from self.call_search(self.random, 1, models=True)
        open_ways, effort = [] if self.boxes else [1, -1], 1.5
        while loop.alive:
            for way in sorted(open_ways, key=lambda way: self.sweeps.get(way, self.best_plan).cost):
                hint = self.sweeps.get(way, self.best_plan)
                outcome = loop.sweep(schedule_of(self.tables, hint), way, budget.part(effort))
                if (
                    outcome.schedule
                    and (draft := redispatched(self.tables, outcome.schedule)).cost < hint.cost
                ):
                    self.sweeps[way] = draft
                if outcome.finished:
                    open_ways.remove(way)
                yield
            rounds = budget.part(effort / 2)
            while loop.alive and not rounds.over:
                loop.round(run.best, rounds.part(0.5))
                loop.refine(run.best, rounds.part(0.25))
                yield
            if loop.provable:
                loop.prove(
                    budget.part(
                        budget.left * (1 if settings.workers > 1 and 0 < self.boxes <= 36 else 0.5)
                        + 0.1
                    )
                )
            effort *= 2
            yield
