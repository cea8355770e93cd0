"""What `hybrid` does with a call that is too large to be proven."""

from bilevel.search.annealer import Annealer
from bilevel.search.large_bounds import bounding_lane
from bilevel.search.loop import Loop
from bilevel.search.opening import first_round
from bilevel.search.run import Lane, Run, steps_for


def large_call_lanes(run: Run, annealer: Annealer, loop: Loop) -> list[Lane]:
    """One lane leads the models. It also searches, and so can work alone."""
    others = (annealer.lane() for _ in range(run.settings.workers - 1))
    return [*others, _leader(run, annealer, loop)]


def _leader(run: Run, annealer: Annealer, loop: Loop) -> Lane:
    """Rounds of the compiled searches, with turns for the bounds and the two-level loop between.

    The first round runs while CP-SAT loads. A model that does not pay gives the core back.
    """
    whole, bounds = run.budget, bounding_lane(run, loop)
    parameters = run.settings.search.large_calls
    for_bounds = parameters.bounds_share * whole.limit
    loop_pays = whole.limit >= parameters.loop_from_rounds * loop.step
    for number, budget in enumerate(annealer.rounds()):
        before = run.best.score
        annealer.round(budget)
        yield
        if not loop.alive:
            continue
        turn = whole.part(for_bounds if _has_gained(run, before) else whole.left / 2)
        if not turn.over:
            began = whole.spent
            yield from steps_for(bounds, turn)
            for_bounds -= whole.spent - began
        if loop_pays and number == 0:
            first_round(run, loop)
        elif loop_pays:
            before = run.best.score
            loop.rounds_within(whole.part(loop.step))
            loop_pays = _has_gained(run, before)


def _has_gained(run: Run, before: int) -> bool:
    return run.best.score < (1 - run.settings.search.large_calls.stalled) * before
