"""What `hybrid` does with a call that has no boxes."""

from bilevel.search.annealer import Annealer
from bilevel.search.loop import Loop
from bilevel.search.opening import first_round
from bilevel.search.run import Lane, Run, steps_for
from heuristics.drafts import redispatched, schedule_of


def crane_only_lanes(run: Run, annealer: Annealer, loop: Loop) -> list[Lane]:
    """One lane leads the models, and the others anneal."""
    workers = run.settings.workers
    loop.workers = max(1, workers // 2)
    others = (_annealing(annealer) for _ in range(max(1, workers - loop.workers)))
    return [*others, _models(run, annealer, loop)]


def _annealing(annealer: Annealer) -> Lane:
    while True:
        annealer.crane_round()
        yield


def _models(run: Run, annealer: Annealer, loop: Loop) -> Lane:
    """The sweep model both ways, trading hints with annealing, then the general model."""
    first_round(run, loop)
    unproven, effort, annealing = {1, -1}, 1.0, _annealing(annealer)
    while loop.alive:
        sweeps = {way: annealer.sweeps.get(way, annealer.best) for way in unproven}
        for way in sorted(unproven, key=lambda way: sweeps[way].cost):
            hint = schedule_of(run.tables, sweeps[way])
            outcome = loop.sweep(hint, way, run.budget.part(effort))
            if outcome.schedule:
                annealer.keep_sweep(way, redispatched(run.tables, outcome.schedule))
            if outcome.finished:
                unproven.remove(way)
            yield
        if loop.provable:
            loop.prove(run.budget.part(2 * effort))
        if effort / 5 >= loop.step:
            loop.rounds_within(run.budget.part(effort / 5))
        yield from steps_for(annealing, run.budget.part(2 * effort))
        effort *= 2
    yield from annealing
