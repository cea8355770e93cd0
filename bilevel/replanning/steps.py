"""One replanning, step by step: from the news to the rest of the call and its schedule."""

import time
from dataclasses import dataclass
from dataclasses import replace as replace_fields
from functools import partial

from msgspec.structs import replace

from bilevel import crane_plans
from bilevel.crane_plans import CranePlan
from bilevel.replanning import gangs
from bilevel.replanning.allowance import Allowance
from bilevel.replanning.candidates import Candidate, quickest
from bilevel.replanning.catching_up import added_and_done, caught_up
from bilevel.replanning.comparison import Outcome
from bilevel.replanning.continuation import OldPlan, end_of
from bilevel.replanning.memory import Limits, own_limits, remember
from bilevel.replanning.news import News
from bilevel.replanning.parameters import ReplanningParameters
from bilevel.replanning.pieces import cut_up
from bilevel.replanning.rest import rest_of_call
from bilevel.replanning.result import Replanned
from bilevel.replanning.search import RestSearch
from bilevel.replanning.situation import Situation, Stacking
from bilevel.replanning.standing import situation_at
from bilevel.replanning.telling import told
from instances import InputError, Instance, Schedule
from instances.arrays.tables import tabulate
from instances.importers.tables.options import ReadOptions
from instances.io.files import validate
from instances.model.parts import MAX_SECONDS


@dataclass(frozen=True)
class Wishes:
    """What the planner asks of the new plan. `factors` has the paces to plan with."""

    max_cranes: Limits
    factors: dict[str, float]
    crane_plan: CranePlan | None
    read_options: ReadOptions

    def __bool__(self) -> bool:
        return bool(self.max_cranes or self.factors or self.crane_plan is not None)


@dataclass
class Replanning:
    """The call, its `old` schedule, and all that is given at the second `at`."""

    call: Instance
    old: Schedule
    at: int
    news: News
    wishes: Wishes
    allowance: Allowance
    parameters: ReplanningParameters

    def run(self) -> Replanned:
        began, revision = time.monotonic(), self.news.revision
        moved = revision.moved if revision else []
        plan = OldPlan(self.call, self.old, {now.id for was, now in moved if was.bay != now.bay})
        situation, rest = self._rest(Stacking.AT_ONCE, plan)
        is_paced = bool(self.wishes.factors)
        outcome = Outcome(self.call, plan, self.news, situation, is_paced)
        is_quiet = not (self.news or self.wishes)
        if rest and is_quiet and (unchanged := self._unchanged(plan, situation, rest)):
            outcome.situation, kept = unchanged
            outcome.rest = self._search(kept.tables.instance, plan).publish(kept, retime=False)
            outcome.ends = outcome.waiting = kept.ends
        elif rest:
            self._plan_anew(outcome, rest, began)
        return told(outcome)

    def _rest(self, stacking: Stacking, plan: OldPlan) -> tuple[Situation, Instance | None]:
        call, revision = self.call, self.news.revision
        situation = situation_at(call, self.old, self.at, self.news, stacking)
        limits = own_limits(call) | (own_limits(revision.call) if revision else {})
        past = remember(
            call, self.old, situation, self.news.outages, {**limits, **self.wishes.max_cranes}
        )
        if not revision:
            return situation, rest_of_call(call, situation, past)
        past = replace(past, done=(*past.done, *added_and_done(revision, situation.done)))
        situation.done |= {
            each.id for each in past.done if each.kind in ("discharge", "load", "cluster")
        }
        wanted = caught_up(revision, past, situation.done, self.news.notes)
        # The chores that are left of a broken cycle are in the revised call by now.
        rest = rest_of_call(wanted, replace_fields(situation, chores={}), past)
        return situation, rest and cut_up(rest, plan.seams(rest), self._taken)

    def _unchanged(
        self, plan: OldPlan, situation: Situation, rest: Instance
    ) -> tuple[Situation, Candidate] | None:
        """The old schedule going on, if a way of stacking lets it.

        Stacking at once is simplest, but it can make a busy yard crane late for the loads.
        """
        tables = tabulate(rest)
        if schedule := plan.as_it_was(tables):
            return situation, Candidate(tables, schedule)
        as_planned, left = self._rest(Stacking.LEFT_ON_RACKS, plan)
        if left and (schedule := plan.as_it_was(left_tables := tabulate(left))):
            return as_planned, Candidate(left_tables, schedule)
        schedule = plan.with_all_queues(tables)
        return (situation, Candidate(tables, schedule)) if schedule else None

    def _plan_anew(self, outcome: Outcome, rest: Instance, began: float) -> None:
        """Search for the rest's schedule and, if a crane is down, for what one more would gain."""
        outages, wishes, search = self.news.outages, self.wishes, self._search(rest, outcome.plan)
        own = gangs.gangs_of(rest, outcome.plan, standing_in=not wishes.max_cranes)
        if wishes.crane_plan is not None:  # it may give a crane work at any time
            own = gangs.without_stand_ins(own)
        steered = self._steered(rest, own)
        narrowed = _workable(gangs.narrowed(steered, own))
        waiting = search.carried_on(rest)
        # Finishing a schedule takes about as long as preparing the search did.
        self.allowance.kept_back = time.monotonic() - began

        cranes_are_down = bool(outages.cranes or outages.announced)
        larger = gangs.one_more(rest, own) if cranes_are_down and not wishes.max_cranes else {}
        find = partial(search.best, any_gain=bool(outages), cranes_first=cranes_are_down)
        best = find(narrowed, share=3 / 4 if larger else 1)
        if end_of(best.schedule) > MAX_SECONDS:  # a stand-in has work that it cannot finish
            own = gangs.without_stand_ins(own)
            best = find(_workable(gangs.narrowed(steered, own)), share=1 / 8)
        if larger and not self.allowance.is_over:
            more = search.with_any_cranes(
                gangs.narrowed(steered, own | larger), best, 1 - self.allowance.spent
            )
            outcome.larger, outcome.with_more = larger, quickest(best, more).ends
        outcome.rest, outcome.ends, outcome.gangs = search.publish(best), best.ends, own
        outcome.waiting = quickest(*waiting).ends if waiting else None

    def _steered(self, rest: Instance, own: gangs.Gangs) -> Instance:
        """The rest with the cranes and orders of the planner's crane plan, if there is one."""
        if self.wishes.crane_plan is None:
            return rest
        whole = self.news.revision.call if self.news.revision else self.call
        limited = gangs.with_limits(rest, {vessel: gang.size for vessel, gang in own.items()})
        plan, options = self.wishes.crane_plan, self.wishes.read_options
        steered, warnings = crane_plans.narrowed(limited, plan, whole=whole, options=options)
        options.check_all_found()
        self.news.notes.warnings += warnings
        return steered

    def _search(self, rest: Instance, plan: OldPlan) -> RestSearch:
        parameters, factors = self.parameters, self.wishes.factors
        cranes_stay = not (self.news.outages or self.wishes.max_cranes or len(rest.ships) > 1)
        price = parameters.price_if_cranes_stay if cranes_stay else parameters.price_of_a_transfer
        return RestSearch(rest, plan, self._taken, factors, self.allowance, parameters, price)

    @property
    def _taken(self) -> set[str]:
        return {cluster.id for cluster in self.call.clusters}


def _workable(rest: Instance) -> Instance:
    try:
        validate(rest)
    except InputError as error:
        raise InputError(f"the rest of the call cannot be worked: {error}") from None
    return rest
