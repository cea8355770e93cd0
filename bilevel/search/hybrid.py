"""The default method: one lane leads the CP-SAT models, while the others anneal.

The leading lane takes the same steps on every call, in ever longer turns. The size of the call
decides only how much time each step gets.
"""

from bilevel.loop import Loop
from bilevel.search.annealer import Annealer, CraneAnnealer
from bilevel.search.cpsat import CpSat
from bilevel.search.model_parameters import SweepAttempt
from bilevel.search.proofs import Prover, open_ends
from bilevel.search.run import Lane, Run, steps_for
from cpsat_models.cranes.plans import read_plan
from cpsat_models.jobs import SweepJob
from heuristics.drafts import redispatched, schedule_of
from heuristics.genetic.run import evolve
from instances import Schedule
from instances.arrays.tables import QuayTables
from instances.arrays.timetable import crane_range_of
from instances.budget import Budget


def hybrid_lanes(run: Run) -> list[Lane]:
    """The lanes for a run that already has a schedule."""
    cpsat, workers = CpSat(run), run.settings.workers
    annealer = Annealer(run) if cpsat.size.lifts else CraneAnnealer(run)
    loop = Loop(cpsat, annealer.serve) if isinstance(annealer, Annealer) else plain_loop(cpsat)
    if cpsat.size.small:
        cpsat.workers = max(1, workers // 2)
    # On a large call the leader mostly anneals, and so can work alone.
    others = max(0 if cpsat.size.large else 1, workers - cpsat.workers)
    return [*(annealer.lane() for _ in range(others)), Leader(loop, annealer.lane()).lane()]


def plain_loop(cpsat: CpSat) -> Loop:
    """The loop with no annealing in it: its box model starts from what the dispatcher makes."""
    tables = cpsat.run.tables
    return Loop(cpsat, lambda plan, budget: schedule_of(redispatched(tables, plan)))


def first_round(prover: Prover, hint: Schedule, origin: str, budget: Budget) -> None:
    """The loop's first round. Where the master is quick, it is the outer level and a bound too."""
    loop = prover.loop
    loop.run.tell("phase", "crane model")
    planning = budget.part((loop.parameters.model_share if loop.size.lifts else 1) * budget.left)
    if loop.size.quick_master:
        prover.master_round(hint, f", hinted by {origin}", planning, budget)
    else:
        loop.first_round(hint, origin, planning, budget)


class Leader:
    """The leading lane. Each of its steps has a method, which says when the step is worth time."""

    def __init__(self, loop: Loop, annealing: Lane) -> None:
        self.loop, self.cpsat, self.run, self.size = loop, loop.cpsat, loop.run, loop.size
        self.annealing, self.prover, self.sweeps = annealing, Prover(loop), Sweeps(loop.cpsat)
        self.budget, models = self.run.budget, self.run.settings.models
        self.turns, self.proofs = models.turns, models.proofs
        self.turn = 0
        lifts = min(self.size.lifts, models.sizes.provable_lifts)
        self.seconds = self.turns.first_per_squared_lift * lifts**2  # the length of this turn
        self._for_bounds = self.turns.bounds_share * self.budget.limit
        self._master_seconds = self.proofs.retry_growth * self.proofs.step_seconds
        self._loop_pays = self.budget.limit >= self.turns.loop_from_rounds * loop.round_seconds

    def lane(self) -> Lane:
        """Turns of the five steps, until the models have no more to give."""
        growth = self.turns.growth if self.size.lifts else self.turns.growth_without_boxes
        if self.size.small:  # its bounds are sought below a good schedule
            self.open_loop()
        while self.cpsat.alive and not self.prover.finished:
            yield
            before, models_lead = self.run.best.score, self.models_lead()
            if not models_lead:
                yield from self.anneal()
            yield from self.raise_bounds(stalled=not self._has_gained(before))
            self.run_loop(models_lead)
            yield from self.sweeps.search(growth**self.turn)
            self.turn += 1
            self.seconds = max(growth * self.seconds, self.loop.round_seconds)
            yield from self.prove()
        yield from self.annealing

    def models_lead(self) -> bool:
        """Whether the models are likely to finish the call, so that this turn does not anneal."""
        if self.size.large or not self.cpsat.ready():
            return False
        if self.turn == 0 or (self.size.small and self.size.provable):
            return True
        turns = self.turns
        early = self.turn < turns.sweeping_turns and self.size.clusters <= turns.sweeping_clusters
        return early and self.sweeps.may_gain

    def anneal(self) -> Lane:
        """Rounds of annealing. Those of a large call are long, and one will do."""
        seconds = 0 if self.size.large else self.turns.annealing * self.seconds
        yield from steps_for(self.annealing, self.budget.part(seconds))

    def raise_bounds(self, stalled: bool) -> Lane:
        """The relaxations. On a large call they get a small share, until annealing has stalled."""
        if self.size.small:
            self.prover.by_crane_model(self.budget.part(self.budget.left / 3))
        elif self.size.large:
            if not self.run.settings.wants_bounds:
                return
            self.cpsat.ready()  # their share begins only once CP-SAT has loaded
            allowed = self.budget.part(self.budget.left / 2 if stalled else self._for_bounds)
            if not allowed.over:
                began = self.budget.spent
                yield from steps_for(self._relaxations(), allowed)
                self._for_bounds -= self.budget.spent - began
        elif self.turn % 2 == 0:  # few proofs that fail in one turn come in the next
            yield from self.prover.by_routes()

    def run_loop(self, models_lead: bool) -> None:
        """The two-level loop. On a large call it needs a long run, and goes on while it gains."""
        before = self.run.best.score
        if self.size.small:
            self.loop.repeat(self.budget.part(self.seconds))
        elif self.turn == 0:
            if self._loop_pays if self.size.large else self.size.provable:
                self.open_loop()
        elif self._loop_pays if self.size.large else not models_lead:
            self.loop.repeat(self.budget.part(self.loop.round_seconds))
            self._loop_pays = self._has_gained(before)

    def prove(self) -> Lane:
        """The fleet relaxation and the joined model, which gets all the time once it can finish."""
        prover, seconds = self.prover, self.seconds
        if self.size.small:
            yield from prover.by_fleet(self.budget)
            if prover.gap_is_narrow or not prover.fleet_may_gain:
                share = 1 if self.run.settings.workers > 1 else self.loop.parameters.model_share
                seconds = share * self.budget.left + self.loop.round_seconds
        if self.size.provable:
            prover.by_joined_model(self.budget.part(seconds))

    def open_loop(self) -> None:
        """The genetic algorithm runs while CP-SAT loads, and hints the loop's first round."""
        run, settings, loop = self.run, self.run.settings, self.loop
        run.tell("phase", "genetic algorithm")
        extra = self.turns.opening_share * self.budget.left
        budget = self.budget.part(min(loop.parameters.crane_seconds, extra))
        *_, best = evolve(run.tables, budget, seed=settings.seed, settings=settings.genetic)
        run.offer(best, "genetic algorithm")
        self.cpsat.ready()  # the round's time begins only once CP-SAT has loaded
        budget = self.budget.part(loop.round_seconds + extra)
        first_round(self.prover, best, "the genetic algorithm", budget)

    def _relaxations(self) -> Lane:
        """The bounds that a large call can afford, the cheapest first."""
        yield from self.prover.by_routes()
        for _ in range(2 if self.size.few_clusters else 0):
            self.prover.by_crane_model(self.budget.part(self._master_seconds))
            self._master_seconds *= self.proofs.retry_growth
            yield

    def _has_gained(self, before: int) -> bool:
        return self.run.best.score < (1 - self.turns.stalled) * before


class Sweeps:
    """The sweep model on a call with no boxes. It remembers the sweeps that it has exhausted.

    It finds the rare plans in which hardly a second is lost, which annealing misses.
    """

    def __init__(self, cpsat: CpSat) -> None:
        self.cpsat, self.run = cpsat, cpsat.run
        self.parameters = self.run.settings.models.sweeps
        applies = not cpsat.size.lifts and cpsat.takes(SweepJob)
        self._attempts = self.parameters.attempts if applies else ()
        self._bands: dict[tuple[int, bool, bool], list[float]] = {}

    @property
    def may_gain(self) -> bool:
        return bool(self._attempts and open_ends(self.run))

    def search(self, scale: float) -> Lane:
        """Make each attempt, with `scale` times its seconds."""
        for attempt in self._attempts:
            self._make(attempt, self.run.budget.part(scale * attempt.seconds))
            yield

    def _make(self, attempt: SweepAttempt, budget: Budget) -> None:
        """Look for a sweep of the best plan's crane range that ends sooner than that plan."""
        run, quay, parameters = self.run, self.run.tables.quay, self.parameters
        crane_range = crane_range_of(quay, read_plan(run.tables, run.best.schedule).crane)
        rightwards = attempt.from_cranes == _stands_on_the_left(quay, crane_range)
        every_band = parameters.turning_bands if attempt.turning else parameters.one_way_bands
        bands = self._bands.setdefault((crane_range, rightwards, attempt.turning), list(every_band))
        while bands and (ends := open_ends(run)):
            run.tell("phase", "sweep model")
            options = attempt.turning, attempt.from_below, run.best.schedule
            job = SweepJob(crane_range, rightwards, ends, bands[0], *options)
            if not self.cpsat.solve(job, budget).finished:
                break
            del bands[0]


def _stands_on_the_left(quay: QuayTables, crane_range: int) -> bool:
    """Whether a crane range starts nearer to the first bay in use than to the last."""
    legs = quay.first_leg[crane_range : crane_range + quay.range_size].sum(axis=0)
    return bool(legs[quay.bay.argmin()] <= legs[quay.bay.argmax()])
