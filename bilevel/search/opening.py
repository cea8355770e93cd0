"""How `hybrid` opens: the genetic algorithm runs while CP-SAT loads, and hints its first round."""

from bilevel.search.loop import Loop
from bilevel.search.model_parameters import Opening
from bilevel.search.run import Run
from heuristics.genetic.run import evolve


def first_round(run: Run, loop: Loop) -> None:
    """Plan cranes that never wait, starting from the genetic algorithm's best schedule."""
    run.tell("phase", "genetic algorithm")
    whole, settings = run.budget, run.settings
    budget = whole.part(min(Opening.LOADING_SECONDS, Opening.GENETIC_SHARE * whole.left))
    *_, best = evolve(run.tables, budget, seed=settings.seed, settings=settings.genetic)
    run.offer(best, "genetic algorithm")
    loop.wait()
    budget = whole.part(loop.step + Opening.EXTRA_SHARE * whole.left)
    loop.relax(best, "the genetic algorithm", budget)
