"""Raising a run's bounds until they meet its best schedule. See docs/solver-models.md."""

import math

from bilevel.loop import Loop
from bilevel.search.run import Lane, Run
from cpsat_models.jobs import CraneJob, FleetJob, JoinedJob, MasterJob, RouteJob, SolverJob
from instances import Bounds, Schedule
from instances.budget import Budget


class Prover:
    """One method for each way to raise the bounds, from the cheapest to the dearest.

    Each remembers how long its next try should be, and does nothing once it cannot gain.
    """

    def __init__(self, loop: Loop) -> None:
        self.loop, self.cpsat, self.run, self.size = loop, loop.cpsat, loop.run, loop.size
        models = self.run.settings.models
        self.proofs, self.parts = models.proofs, models.parts
        self.finished = False  # whether the joined model has been solved
        self._route_seconds = self.proofs.route_seconds * self.parts.route_model
        self._fleet_seconds = self.proofs.step_seconds * self.parts.fleet_relaxation
        self._master_solved_at: int | None = None  # the bound on port time at that moment

    @property
    def gap_is_narrow(self) -> bool:
        """Whether the joined model is likely to close the gap."""
        return self.run.best.measures.cost <= self.proofs.near * self.run.bounds.cost

    @property
    def fleet_may_gain(self) -> bool:
        """Whether the fleet relaxation could still raise the bound on port time."""
        run = self.run
        return bool(self._fleet_seconds) and run.bounds.port_time < run.best.measures.port_time

    def by_routes(self) -> Lane:
        """Two tries at the route model, without and with its linear relaxation."""
        run, seconds, before = self.run, self._route_seconds, self.run.bounds.port_time
        if not (seconds and self.cpsat.takes(RouteJob) and self.cpsat.ready()):
            return
        for with_lp in False, True:
            run.tell("phase", "proving")
            ends, budget = open_ends(run), run.budget.part(seconds)
            job = RouteJob(ends, with_lp, self.loop.parameters.model_share * budget.left)
            if not ends or self.cpsat.solve(job, budget).finished:
                self._route_seconds = 0
                return
            if not with_lp:
                yield
        if self.size.lifts:  # it cannot close the gap, so it goes on only while it gains
            self._route_seconds *= self.proofs.step_growth * (run.bounds.port_time > before)
        else:
            self._route_seconds *= self.proofs.retry_growth
        yield

    def by_crane_model(self, budget: Budget) -> None:
        """Solve the whole crane model, unless that was done for the port time now proven.

        With boxes or several ships it is the master, and its plan goes to the inner level.
        """
        run, before = self.run, self.run.bounds
        if self._master_solved_at == before.port_time or budget.over:
            return
        run.tell("phase", "proving")
        if self.size.lifts or len(run.tables.instance.ships) > 1:
            self.master_round(run.best.schedule, "", budget, budget)
            return
        job = CraneJob(run.best.schedule)
        if self.cpsat.solve(job, budget).finished and not budget.over:
            self._master_solved_at = run.bounds.port_time
        self._note(job, before)

    def master_round(self, hint: Schedule, remark: str, planning: Budget, budget: Budget) -> None:
        """A round of the loop whose outer level is the master, which has the time of `planning`."""
        job = MasterJob(hint, self.run.bounds, aids=self.parts.aids)
        plan = self.cpsat.solve(job, planning)
        if plan.finished and not planning.over:
            self._master_solved_at = self.run.bounds.port_time
        if plan.schedule and not self.loop.has_tried(plan.schedule):
            text = f"cranes planned under proven cuts{remark}"
            self.loop.evaluate(plan, text, budget.part(self.loop.round_seconds))
        self._note(job, job.bounds)

    def by_fleet(self, budget: Budget) -> Lane:
        """Steps of the fleet relaxation, until it cannot raise the bound or one runs out of time.

        A higher port time adds to the rest of the cost too, which only the master can show.
        """
        self.by_crane_model(budget)
        while self.fleet_may_gain and not (self.size.provable and self.gap_is_narrow):
            yield
            if budget.over or not self.cpsat.ready() or not self._fleet_step(budget):
                break
        self.by_crane_model(budget)

    def by_joined_model(self, budget: Budget) -> None:
        """Solve the whole call in one model: the crane model, joined to the box model if any."""
        run, proofs = self.run, self.proofs
        self.by_crane_model(budget)
        while self.size.lifts and not (self.finished or budget.over) and self.cpsat.ready():
            run.tell("phase", "proving")
            self.loop.schedule_boxes(run.best, budget.part(proofs.whole_plan_seconds), whole=True)
            job = JoinedJob(run.best.schedule, run.bounds, aids=self.parts.aids)
            enough = proofs.restart_below * run.best.measures.cost
            self.finished = self.cpsat.solve(job, budget, enough=enough).finished
            self._note(job, job.bounds)
            if run.best.measures.cost >= enough:
                break

    def _fleet_step(self, budget: Budget) -> bool:
        """Ask for a little more port time than is proven. Returns whether that was ruled out."""
        run, before, proofs = self.run, self.run.bounds, self.proofs
        run.tell("phase", "proving")
        asked = before.port_time + math.ceil(proofs.rise * before.port_time)
        asked = min(asked, run.best.measures.port_time - 1)
        job = FleetJob(run.best.schedule, before, asked, aids=self.parts.aids)
        part = budget.part(self._fleet_seconds)
        finished = self.cpsat.solve(job, part).finished
        spent, ruled_out = part.spent, run.bounds.port_time > asked
        self._note(job, before)
        if ruled_out:
            self._fleet_seconds = max(self._fleet_seconds, proofs.step_growth * spent)
        else:
            self._fleet_seconds *= 0 if finished else proofs.retry_growth
        if spent > proofs.step_seconds:
            self.by_crane_model(budget)
        return ruled_out

    def _note(self, job: SolverJob, before: Bounds) -> None:
        """Put in the history what a job has added to the bounds that held `before` it."""
        now = self.run.bounds
        claims = [f"a port time of at least {now.port_time} s"] * (now.port_time > before.port_time)
        claims += [f"a cost of at least {now.cost}"] * (now.cost > before.cost)
        if claims:
            note = f"the {job.name} proves {' and '.join(claims)}"
            self.run.note_round(self.run.best.measures, note)


def open_ends(run: Run) -> range:
    """The times at which a call's one ship might end, if sooner than in the best schedule."""
    arrival, priority = run.tables.quay.arrival, int(run.tables.quay.ships.priority[0])
    proven, best = run.bounds.port_time // priority, run.best.measures.port_time // priority
    return range(arrival + proven, arrival + best)
