"""The two-level loop, which is the method of the paper.

        ┌──→ outer level: which quay crane works each cluster, and in what order ───┐
        │                                                                           │ a plan
        └─── inner level: the vehicle, rack and yard crane times of each box  ←─────┘
    how long each cluster really took

Both levels are CP-SAT models. In the first round the cranes are taken never to wait for a box. Each
later round knows how long the clusters took in the best schedule, and which plans have been tried.
`bilevel.search.methods` says when the loop runs, and what runs beside it.
"""

from collections.abc import Callable

from msgspec.structs import replace

from bilevel.search.cpsat import CpSat
from bilevel.search.run import Checked
from cpsat_models.cranes.plans import real_durations
from cpsat_models.jobs import BoxJob, CraneJob, Outcome
from cpsat_models.neighbourhoods import nearby_clusters, nearby_lifts
from instances import Schedule
from instances.budget import Budget

Dispatch = Callable[[Schedule, Budget], Schedule]
"""Makes a valid schedule of a crane plan quickly, for the box model to start from."""
CraneOrders = tuple[tuple[str, str], ...]


class Loop:
    """Rounds of the two levels. Every schedule that they find is offered to the run."""

    def __init__(self, cpsat: CpSat, dispatch: Dispatch) -> None:
        self.cpsat, self.dispatch, self.run, self.size = cpsat, dispatch, cpsat.run, cpsat.size
        self.parameters = parameters = self.run.settings.models.loop
        clusters, lifts = self.size.clusters, self.size.lifts
        self.crane_seconds = parameters.crane_seconds + parameters.crane_per_cluster * clusters
        self.box_seconds = parameters.box_seconds + parameters.box_per_lift * lifts
        self.round_seconds = self.crane_seconds + 2 * self.box_seconds
        self._tried: dict[CraneOrders, Schedule] = {}
        self._rounds = 0

    def first_round(self, hint: Schedule, origin: str, planning: Budget, budget: Budget) -> None:
        """Plan cranes that never wait, within `planning`, and find what that plan really costs."""
        free = None if self.size.few_clusters else self.free_clusters(hint)
        planning = budget.part(self.crane_seconds) if free else planning
        plan = self.cpsat.solve(CraneJob(hint, free=free), planning)
        self.evaluate(plan, f"cranes planned without waiting, hinted by {origin}", budget)

    def repeat(self, budget: Budget) -> None:
        """Rounds with feedback from the best schedule, until the budget is over."""
        while self.cpsat.ready() and not budget.over:
            self.run.tell("phase", "crane and box models")
            this_round = budget.part(self.round_seconds)
            plan, text = self.plan_cranes(self.run.best.schedule, this_round)
            self.evaluate(plan, text, this_round)
            self.schedule_boxes(self.run.best, budget.part(self.round_seconds / 2))

    def plan_cranes(self, best: Schedule, budget: Budget) -> tuple[Outcome, str]:
        """The outer level: a plan for the real durations, and its description for the history."""
        free = self.free_clusters(best)
        job, text = CraneJob(best, free=free), f"{len(free or best.clusters)} clusters planned anew"
        if self.size.lifts:
            # A whole model is asked for a new plan. A neighbourhood needs its hint to find any.
            self._tried.pop(_crane_orders(best), None)
            tried = [*self._tried.values()][-self.parameters.most_tried :]
            tried += [] if free else [replace(best, boxes=())]
            durations = tuple(real_durations(self.run.tables, best).tolist())  # the feedback
            job = CraneJob(best, durations, tuple(tried), free)
            text += " with real durations"
        return self.cpsat.solve(job, budget.part(self.crane_seconds)), text

    def evaluate(self, plan: Outcome, text: str, budget: Budget) -> None:
        """Find what a plan really costs: dispatch its boxes, and improve them if it is close."""
        schedule = plan.schedule
        if schedule and self.size.lifts:
            self._tried[_crane_orders(schedule)] = schedule
            schedule = self.dispatch(schedule, budget.part(budget.left / 2))
        if schedule and (found := self.run.offer(schedule, CraneJob.name)):
            if found.measures.cost <= self.parameters.promising * self.run.best.measures.cost:
                found, _ = self.schedule_boxes(found, budget.part(self.box_seconds))
            self.note_round(found, text, plan.hint_accepted)

    def schedule_boxes(
        self, current: Checked, budget: Budget, *, whole: bool = False
    ) -> tuple[Checked, bool]:
        """The inner level: the best schedule under the same plan, and whether its hint was taken.

        It frees a few lifts at a time, unless the call is tiny or is to be solved `whole`.
        """
        parameters, accepted = self.parameters, False
        whole = whole or self.size.lifts <= parameters.free_lifts
        while self.size.lifts and self.cpsat.ready() and not budget.over:
            sizes = parameters.free_lifts, parameters.free_vehicles
            free = nearby_lifts(self.run.tables, current.schedule, *sizes, self.cpsat.random)
            job = BoxJob(current.schedule, None if whole else free, parameters.reach)
            outcome = self.cpsat.solve(job, budget if whole else budget.part(self.box_seconds))
            accepted |= outcome.hint_accepted
            if outcome.schedule and outcome.schedule != current.schedule:
                found = self.run.offer(outcome.schedule, BoxJob.name) or current
                # Beyond a break the model's times are estimates, so its result can be worse.
                current = found if found.measures.cost <= current.measures.cost else current
            if whole:
                break
        return current, accepted

    def free_clusters(self, schedule: Schedule) -> frozenset[int] | None:
        """The clusters that a round plans anew, or None for all."""
        most = self.parameters.free_clusters
        return nearby_clusters(self.run.tables, schedule, most, self.cpsat.random)

    def has_tried(self, plan: Schedule) -> bool:
        return _crane_orders(plan) in self._tried

    def note_round(self, found: Checked, text: str, hint_accepted: bool) -> None:
        """Put a round in the history, with what its plan really costs."""
        self._rounds += 1
        accepted = "; hint accepted" if hint_accepted else ""
        self.run.note_round(found.measures, f"round {self._rounds}: {text}{accepted}")


def _crane_orders(plan: Schedule) -> CraneOrders:
    """What makes two plans the same: each crane's clusters, in order."""
    works = sorted(plan.clusters, key=lambda work: (work.crane, work.start))
    return tuple((work.crane, work.id) for work in works)
