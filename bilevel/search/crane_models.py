"""The lane that leads the models on a call that has no boxes."""

from itertools import count

from bilevel.search.loop import Loop
from bilevel.search.model_parameters import SweepAttempt
from bilevel.search.opening import first_round
from bilevel.search.route_bound import open_ends, solve_routes
from bilevel.search.run import Lane, Run, steps_for
from cpsat_models.jobs import RouteJob, SweepJob
from instances.arrays.tables import QuayTables
from instances.arrays.timetable import crane_range_of, to_timetable
from instances.budget import Budget


def crane_models_lane(run: Run, loop: Loop, annealing: Lane) -> Lane:
    """Ever longer turns of the models. While CP-SAT is loading or has failed, the lane anneals."""
    turns, sweeps = loop.parameters.crane_turns, _Sweeps(run, loop)
    routes_may_gain = loop.parameters.parts.route_model and loop.takes(RouteJob)
    attempts = turns.sweeps if loop.takes(SweepJob) else ()
    for turn in count():
        while not loop.ready():
            yield from steps_for(annealing, run.budget.part(turns.annealing_seconds))
        scale = turns.growth**turn
        for with_lp in False, True:
            # Few proofs that fail in one turn come in the next, so every second turn will do.
            if routes_may_gain and turn % 2 == 0:
                budget = run.budget.part(scale * turns.route_seconds)
                routes_may_gain = not solve_routes(run, loop, with_lp, budget)
                yield
        if loop.provable and not turn:
            first_round(run, loop)
        for attempt in attempts:
            sweeps.make(attempt, run.budget.part(scale * attempt.seconds))
            yield
        if loop.provable:
            loop.prove(run.budget.part(scale * loop.parameters.proofs.step_seconds))
        in_doubt = turn >= turns.turns_without_annealing or loop.clusters > turns.most_clusters
        if in_doubt or not (attempts and open_ends(run)):
            loop.rounds_within(run.budget.part(loop.step))
            yield from steps_for(annealing, run.budget.part(scale * turns.annealing_seconds))


class _Sweeps:
    """Attempts at the sweep model, which remember the sweeps that they have exhausted."""

    def __init__(self, run: Run, loop: Loop) -> None:
        self.run, self.loop = run, loop
        self._bands: dict[tuple[int, bool, bool], list[float]] = {}

    def make(self, attempt: SweepAttempt, budget: Budget) -> None:
        """Look for a sweep of the best plan's crane range that ends sooner than that plan."""
        run, quay, turns = self.run, self.run.tables.quay, self.loop.parameters.crane_turns
        crane_range = crane_range_of(quay, to_timetable(run.tables, run.best.schedule).crane)
        rightwards = attempt.from_cranes == _stands_on_the_left(quay, crane_range)
        every_band = turns.turning_bands if attempt.turning else turns.one_way_bands
        bands = self._bands.setdefault((crane_range, rightwards, attempt.turning), list(every_band))
        while bands and (ends := open_ends(run)):
            run.tell("phase", "sweep model")
            options = attempt.turning, attempt.from_below, run.best.schedule
            job = SweepJob(crane_range, rightwards, ends, bands[0], *options)
            if not self.loop.solve(job, budget).finished:
                break
            del bands[0]


def _stands_on_the_left(quay: QuayTables, crane_range: int) -> bool:
    """Whether a crane range starts nearer to the first bay in use than to the last."""
    legs = quay.first_leg[crane_range : crane_range + quay.range_size].sum(axis=0)
    return bool(legs[quay.bay.argmin()] <= legs[quay.bay.argmax()])
