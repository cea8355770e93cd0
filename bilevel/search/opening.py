"""How `hybrid` opens: the genetic algorithm runs while CP-SAT loads, and hints its first round."""

from bilevel.search.loop import Loop
from bilevel.search.run import Run
from heuristics.genetic.run import evolve

LOADING_SECONDS, GENETIC_SHARE = 0.3, 1 / 30
"""The genetic algorithm gets the time that CP-SAT still needs to load, or less in a short run."""
MODEL_SHARE = 1 / 50
"""The first round gets this share of the run beyond its usual time, as its plan is made afresh."""


def first_round(run: Run, loop: Loop) -> None:
    """Plan cranes that never wait, starting from the genetic algorithm's best schedule."""
    run.tell("phase", "genetic algorithm")
    settings, budget = (
        run.settings,
        run.budget.part(min(LOADING_SECONDS, GENETIC_SHARE * run.budget.left)),
    )
    *_, best = evolve(run.tables, budget, seed=settings.seed, settings=settings.genetic)
    run.offer(best, "genetic algorithm")
    loop.wait()
    loop.relax(
        best, "the genetic algorithm", run.budget.part(loop.step + MODEL_SHARE * run.budget.left)
    )
