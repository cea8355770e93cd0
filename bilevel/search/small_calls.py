"""What `hybrid` does with a call that is small enough to be proven, or to be bounded closely."""

from bilevel.search.annealer import Annealer
from bilevel.search.loop import Loop, Sizes
from bilevel.search.opening import first_round
from bilevel.search.proof import Proof
from bilevel.search.run import Lane, Run, steps_for


class Turns:
    """How the lane that leads the models divides its time."""

    # The first turn of the two-level loop lasts these seconds times the square of the lifts.
    # Annealing has by then come close to the best schedule, which is what a proof starts from.
    SECONDS_PER_SQUARED_LIFT = 3e-4
    # Each turn is this much longer than the last, so that restarted proofs lose little.
    GROWTH = 2
    # The bounds may take this share of what is left of the run, which leaves time to use them.
    BOUNDS_SHARE = 0.9
    # A core that is alone gives the joined model this share, in case the proof fails.
    LONE_SHARE = 0.6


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
    turn = Turns.SECONDS_PER_SQUARED_LIFT * min(loop.boxes, Sizes.PROVABLE_LIFTS) ** 2
    while loop.alive and not loop.proven:
        yield
        loop.bound(budget.part(budget.left / 3))
        loop.rounds_within(budget.part(turn))
        yield from proof.raise_bounds(budget.part(Turns.BOUNDS_SHARE * budget.left))
        turn = max(Turns.GROWTH * turn, loop.step)
        if loop.provable and (proof.is_near or not proof.is_open):
            share = 1 if run.settings.workers > 1 else Turns.LONE_SHARE
            loop.prove(budget.part(share * budget.left + loop.step))
        elif loop.provable:
            loop.prove(budget.part(turn))
        if not (loop.provable and loop.ready()):
            yield from steps_for(annealing, budget.part(turn))
    yield from annealing
