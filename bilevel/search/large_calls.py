"""What `hybrid` does with a call that is too large to be proven."""

from bilevel.search.annealer import Annealer
from bilevel.search.loop import Loop
from bilevel.search.opening import first_round
from bilevel.search.run import Lane, Run

MODEL_SHARE = 0.06
"""Of a round on a large call, the least share for the loop with feedback."""
STEPS_IN_A_ROUND = 2
"""A round that is shorter than this many of the loop's is left to annealing."""
QUICK_RELAXATION = 20
"""Up to this many clusters, the crane relaxation is worth time: it is usually solved."""


def large_call_lanes(run: Run, annealer: Annealer, loop: Loop) -> list[Lane]:
    """One lane leads the models. It also anneals, and so can work alone."""
    others = (annealer.lane() for _ in range(run.settings.workers - 1))
    return [*others, _leader(run, annealer, loop)]


def _leader(run: Run, annealer: Annealer, loop: Loop) -> Lane:
    """Rounds of annealing and models. The models' share doubles while they gain faster."""
    first_round(run, loop)
    share = MODEL_SHARE
    for budget in annealer.rounds():
        if loop.clusters <= QUICK_RELAXATION:
            loop.bound(budget.part(budget.left / 5))
        before, effort = run.best.measures.cost, budget.left
        if not loop.alive or effort < STEPS_IN_A_ROUND * loop.step:
            annealer.round(budget)
        else:
            models = max(share * effort, loop.step)
            annealer.round(budget.part(effort - models))
            between = run.best.measures.cost
            loop.rounds_within(budget)
            gain = (between - run.best.measures.cost) / models
            faster = gain > (before - between) / (effort - models)
            share = min(2 * share, 0.5) if faster else MODEL_SHARE
        yield
