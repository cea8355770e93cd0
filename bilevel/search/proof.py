"""Closing the gap from below: the port time first, and then the rest of the cost."""

import math

from bilevel.search.loop import Loop
from bilevel.search.run import Lane
from cpsat_models.jobs import FleetJob
from instances.budget import Budget


class Proof:
    """Steps of the fleet relaxation. Once it has no more to give, the next one gets 0 seconds."""

    def __init__(self, loop: Loop) -> None:
        self.loop, self.run = loop, loop.run
        self.proofs, self.parts = loop.parameters.proofs, loop.parameters.parts
        self._seconds = self.proofs.step_seconds * self.parts.fleet_relaxation

    @property
    def is_near(self) -> bool:
        """Whether the gap is narrow enough for the joined model to close it."""
        return self.run.best.measures.cost <= self.proofs.near * self.run.bounds.cost

    @property
    def is_open(self) -> bool:
        """Whether the relaxation could still raise the bound on port time."""
        return bool(self._seconds) and self.run.bounds.port_time < self.run.best.measures.port_time

    def raise_bounds(self, budget: Budget) -> Lane:
        """The master, and then the relaxation until it is solved or a step runs out of time."""
        self.loop.bound(budget)
        while self.is_open and not (self.loop.provable and self.is_near):
            yield
            if budget.over or not self.loop.ready() or not self._step(budget):
                break
        self.loop.bound(budget)

    def _step(self, budget: Budget) -> bool:
        """Ask for a little more than is proven. Returns whether that was ruled out."""
        run, before = self.run, self.run.bounds
        run.tell("phase", "proving")
        asked = before.port_time + math.ceil(self.proofs.rise * before.port_time)
        asked = min(asked, run.best.measures.port_time - 1)
        job = FleetJob(run.best.schedule, before, asked, aids=self.parts.aids)
        part = budget.part(self._seconds)
        finished = self.loop.solve(job, part).finished
        spent, ruled_out = part.spent, run.bounds.port_time > job.port_time
        self.loop.note_proof(job, before)
        if ruled_out:
            self._seconds = max(self._seconds, self.proofs.step_growth * spent)
        elif finished:
            self._seconds = 0
        else:
            self._seconds *= self.proofs.turn_growth
        # A higher port time adds to the rest of the cost too, but only the master can show that.
        if spent > self.proofs.step_seconds:
            self.loop.bound(budget)
        return ruled_out
