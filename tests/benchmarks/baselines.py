"""Simpler programs than `hybrid`, to compare it with."""

from contextlib import suppress

from bilevel.search.annealer import Annealer
from bilevel.search.methods import PROGRAMS
from cpsat_models.bounds.quick import lower_bounds
from cpsat_models.jobs import JoinedJob
from cpsat_models.runner.process import SolverFault
from heuristics.cranes.annealing import anneal_plan
from heuristics.cranes.construction import Allotter, SweepKind, sweep_plan
from heuristics.cranes.cost import crane_cost
from heuristics.cranes.plans import clone
from heuristics.drafts import dispatched
from heuristics.genetic.run import evolve
from heuristics.kernels.randomness import random_stream
from heuristics.parameters import TUNED


class NoSchedule(Exception):
    pass


def joined(run):
    """One CP-SAT model of everything, with no hint."""
    job = JoinedJob(None, lower_bounds(run.tables))
    with suppress(SolverFault):
        outcome = run.solver.run(
            job,
            run.budget,
            seed=run.settings.seed,
            workers=run.settings.workers,
            found=lambda schedule: run.offer(schedule, "joined model"),
        )
        run.prove(outcome.bounds or job.bounds)
    if not run.has_schedule:
        raise NoSchedule
    return []


def ga_then_cpsat(run):
    """`cpsat` from what the GA finds in a fifth of the time, not from the greedy schedule."""
    budget, settings = run.budget.part(run.budget.left / 5), run.settings
    *_, best = evolve(run.tables, budget, seed=settings.seed, settings=settings.genetic)
    run.offer(best, "genetic algorithm")
    return PROGRAMS["cpsat"](run)


def no_models(run):
    """`hybrid` without the GA and CP-SAT: annealing on every core."""
    PROGRAMS["greedy"](run)
    annealer = Annealer(run)
    return [annealer.lane() for _ in range(run.settings.workers)]


def no_feedback(run):
    """Cranes, then boxes, once: the best plan for cranes that never wait, its boxes annealed."""
    tables, plans = run.tables, []

    def lane(number):
        random, effort = random_stream(run.settings.seed, number), run.budget.left
        part = run.budget.part(effort / 50)
        allotment = Allotter(tables.quay, TUNED.allotments).draw(tables.quay, 0, part, random)
        plan = sweep_plan(tables.quay, allotment, [SweepKind((-1) ** number)], part, random)
        plans.append(anneal_plan(tables, plan, run.budget.part(effort / 3), random, feedback=False))
        yield
        best = min(plans, key=lambda plan: crane_cost(tables.quay, plan))
        annealer.box_round(dispatched(tables, clone(tables.quay, best)), run.budget)

    PROGRAMS["greedy"](run)
    annealer = Annealer(run)
    return [lane(number) for number in range(run.settings.workers)]


BASELINES = {
    "joined": joined,
    "ga-then-cpsat": ga_then_cpsat,
    "no-feedback": no_feedback,
    "no-models": no_models,
}
