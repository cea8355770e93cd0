"""Bounding a run's port time with the route model."""

from itertools import cycle

from bilevel.search.loop import Loop
from bilevel.search.run import Run
from cpsat_models.jobs import RouteJob
from instances.budget import Budget


def open_ends(run: Run) -> range:
    """The times at which a call's one ship might end, if sooner than in the best schedule."""
    arrival, priority = run.tables.quay.arrival, int(run.tables.quay.ships.priority[0])
    proven, best = run.bounds.port_time // priority, run.best.measures.port_time // priority
    return range(arrival + proven, arrival + best)


class RouteBound:
    """Attempts at the route model, in turn without and with an LP, until one solves it."""

    def __init__(self, run: Run, loop: Loop) -> None:
        self.run, self.loop = run, loop
        self.worth_trying = loop.parameters.parts.route_model and loop.takes(RouteJob)
        self._with_lp = cycle([False, True])

    @property
    def is_open(self) -> bool:
        """Whether another attempt could raise the bound."""
        return self.worth_trying and bool(open_ends(self.run)) and self.loop.alive

    def attempt(self, budget: Budget) -> None:
        if self.is_open:
            self.run.tell("phase", "proving")
            solving = self.loop.parameters.rounds.model_share * budget.left
            job = RouteJob(open_ends(self.run), next(self._with_lp), solving)
            self.worth_trying = not self.loop.solve(job, budget).finished
