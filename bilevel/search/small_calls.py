"""What `hybrid` does with a call that is small enough to be proven, or to be bounded closely."""

from bilevel.search.annealer import Annealer
from bilevel.search.loop import Loop
from bilevel.search.opening import first_round
from bilevel.search.proof import Proof
from bilevel.search.run import Lane, Run, steps_for


def small_call_lanes(run: Run, annealer: Annealer, loop: Loop) -> list[Lane]:
    """One lane leads the models, and the others anneal."""
    workers = run.settings.workers
    loop.workers = max(1, workers // 2)
    others = (annealer.lane() for _ in range(max(1, workers - loop.workers)))
    return [*others, _models(run, annealer, loop)]


def _models(run: Run, annealer: Annealer, loop: Loop) -> Lane:
    """Turns of the loop and of the bounds, until the gap is narrow enough for the joined model."""
    first_round(run, loop)
    budget, annealing, proof = run.budget, annealer.lane(), Proof(loop)
    proofs, lifts = loop.parameters.proofs, min(loop.boxes, loop.parameters.sizes.provable_lifts)
    turn = proofs.turn_per_squared_lift * lifts**2
    while loop.alive and not loop.proven:
        yield
        loop.bound(budget.part(budget.left / 3))
        loop.rounds_within(budget.part(turn))
        yield from proof.raise_bounds(budget)
        turn = max(proofs.turn_growth * turn, loop.step)
        if loop.provable and (proof.is_near or not proof.is_open):
            share = 1 if run.settings.workers > 1 else loop.parameters.rounds.model_share
            loop.prove(budget.part(share * budget.left + loop.step))
        elif loop.provable:
            loop.prove(budget.part(turn))
        if not (loop.provable and loop.ready()):
            yield from steps_for(annealing, budget.part(turn))
    yield from annealing
