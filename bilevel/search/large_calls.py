"""What `hybrid` does with a call that is too large to be proven."""

from bilevel.search.annealer import Annealer
from bilevel.search.large_bounds import bounding_lane
from bilevel.search.loop import Loop
from bilevel.search.opening import first_round
from bilevel.search.parameters import LargeCalls
from bilevel.search.run import Lane, Run, steps_for


def large_call_lanes(run: Run, annealer: Annealer, loop: Loop) -> list[Lane]:
    """One lane leads the models. It also searches, and so can work alone."""
    others = (annealer.lane() for _ in range(run.settings.workers - 1))
    return [*others, _leader(run, annealer, loop)]


def _leader(run: Run, annealer: Annealer, loop: Loop) -> Lane:
    """Rounds of the compiled searches, with turns for the bounds and the two-level loop between.

    The first round runs while CP-SAT loads. Once rounds stop gaining, the bounds get as much time
    as the searches. The loop gets a turn if the run is long enough, and more while it gains.
    """
    whole, bounds = run.budget, bounding_lane(run, loop)
    loop_turn, opened = LargeCalls.LOOP_SHARE * whole.left, False
    for budget in annealer.rounds():
        before, effort = run.best.score, budget.limit
        annealer.round(budget)
        yield
        if not loop.alive:
            continue
        stalled = run.best.score > (1 - LargeCalls.STALLED) * before
        share = effort if stalled else LargeCalls.BOUNDS_SHARE * whole.spent
        yield from steps_for(bounds, whole.part(min(share, whole.left / 2)))
        if loop_turn >= loop.step:
            before = run.best.score
            if not opened:
                first_round(run, loop)
                opened = True
            loop.rounds_within(whole.part(loop_turn))
            loop_turn *= run.best.score < (1 - LargeCalls.STALLED) * before
