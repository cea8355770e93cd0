"""The four methods, each as the lanes that it runs."""

from bilevel.search.execution import Program
from bilevel.search.hybrid import hybrid_lanes
from bilevel.search.loop import Loop
from bilevel.search.proof import Proof
from bilevel.search.run import Lane, Run
from heuristics.cranes.construction import greedy
from heuristics.genetic.run import evolve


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
        loop, budget = Loop(run), run.budget
        loop.workers = run.settings.workers
        proofs, rounds = loop.parameters.proofs, loop.parameters.rounds
        effort = proofs.step_seconds + rounds.share_if_alone * budget.left
        while loop.alive and not loop.ready():  # this method has nothing else to do
            yield
        if loop.boxes:
            run.tell("phase", "box model")
            found, accepted = loop.refine(run.best, budget.part(effort))
            loop.note(found, f"box model on {origin}", accepted)
        loop.relax(run.best.schedule, origin, budget.part(effort))
        if not loop.provable:
            loop.improve_plan(run.best.schedule, budget.part(effort))
        proof, proving = Proof(loop), effort
        while loop.alive:
            yield
            if loop.small:
                yield from proof.raise_bounds(budget.part(proving))
            if loop.provable:
                # Once the gap is narrow, nothing gains as much as the joined model.
                near = loop.boxes and proof.is_near
                loop.prove(budget if near else budget.part(proving))
                proving *= proofs.step_growth
            loop.rounds_within(budget.part(effort))

    origin = "the warm start" if run.has_schedule else "the greedy schedule"
    if not run.has_schedule:
        _greedy(run)
    return [lane()]


def _hybrid(run: Run) -> list[Lane]:
    _greedy(run)
    return hybrid_lanes(run)


PROGRAMS: dict[str, Program] = {"hybrid": _hybrid, "ga": _ga, "cpsat": _cpsat, "greedy": _greedy}
