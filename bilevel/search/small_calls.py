"""What `hybrid` does with a call that is small enough to be proven."""

from bilevel.search.annealer import Annealer
from bilevel.search.loop import Loop
from bilevel.search.opening import first_round
from bilevel.search.run import Lane, Run, steps_for

SURE_PROOF = 36
"""Up to this many boxes, a proof counts as near, as it does when the gap is under 1%."""


def small_call_lanes(run: Run, annealer: Annealer, loop: Loop) -> list[Lane]:
    """One lane leads the models, and the others anneal."""
    workers = run.settings.workers
    loop.workers = max(1, workers // 2)
    others = (annealer.lane() for _ in range(max(1, workers - loop.workers)))
    return [*others, _models(run, annealer, loop)]


def _models(run: Run, annealer: Annealer, loop: Loop) -> Lane:
    """Rounds of the loop, then the joined model, which keeps its core if a proof is near."""
    first_round(run, loop)
    budget, annealing = run.budget, annealer.lane()
    while loop.alive:
        yield
        loop.rounds_within(budget.part(loop.boxes**2 / 1000))
        yield
        near = loop.boxes <= SURE_PROOF or run.best.measures.cost < 1.01 * run.bounds.cost
        share = 0.2 if not near else 1 if run.settings.workers > 1 else 0.5
        loop.prove(budget.part(share * budget.left + 0.5))
        yield from steps_for(annealing, budget.part(budget.left / 3))
    yield from annealing
