"""How `hybrid` opens: the genetic algorithm runs while CP-SAT loads, and hints its first round."""

from bilevel.search.loop import Loop
from bilevel.search.run import Run
from heuristics.genetic.run import evolve


def first_round(run: Run, loop: Loop) -> None:
    """Plan cranes that never wait, starting from the genetic algorithm's best schedule."""
    run.tell("phase", "genetic algorithm")
    whole, settings, rounds = run.budget, run.settings, loop.parameters.rounds
    extra = rounds.opening_share * whole.left
    budget = whole.part(min(rounds.plan_seconds, extra))
    *_, best = evolve(run.tables, budget, seed=settings.seed, settings=settings.genetic)
    run.offer(best, "genetic algorithm")
    loop.ready()  # the round's time begins only once CP-SAT has loaded
    loop.relax(best, "the genetic algorithm", whole.part(loop.step + extra))
