"""The four methods, each as the lanes that it runs."""

from bilevel.execution import Program
from bilevel.hybrid import hybrid
from bilevel.loop import Loop
from bilevel.run import Lane, Run
from heuristics.genetic import evolve
from heuristics.greedy import greedy


def _greedy(run: Run) -> list[Lane]:
    run.offer(greedy(run.tables), "greedy")
    return []


def _ga(run: Run) -> list[Lane]:
    def lane() -> Lane:
        for schedule in schedules:
            run.offer(schedule, "genetic algorithm")
            yield

    run.tell("phase", "genetic algorithm")
    settings = run.settings
    schedules = evolve(run.tables, run.budget, seed=settings.seed, settings=settings.genetic)
    run.offer(next(schedules), "genetic algorithm")
    return [lane()]


def _cpsat(run: Run) -> list[Lane]:
    def lane() -> Lane:
        loop, budget = Loop(run, run.settings.workers), run.budget
        step = min(budget.left / 10, 1.0)
        if loop.boxes:
            run.tell("phase", "box model")
            found, accepted = loop.refine(run.best, budget.part(2 * step + 1))
            loop.note(found, f"box model on the {origin}", accepted)
        loop.relax(run.best.schedule, f"the {origin}", budget.part(budget.left / 5))
        while loop.alive:
            if loop.provable and loop.rounds % 5 == 4:
                loop.prove(budget.part(budget.left * 0.7 + step))
            loop.round(run.best, budget.part(step))
            loop.refine(run.best, budget.part(step))
            yield

    origin = "warm start" if run.has_schedule else "greedy schedule"
    if not run.has_schedule:
        _greedy(run)
    return [lane()]


PROGRAMS: dict[str, Program] = {"hybrid": hybrid, "ga": _ga, "cpsat": _cpsat, "greedy": _greedy}
