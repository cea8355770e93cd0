"""The steps of a replanning once the news is read: cut, make the rest, search, and tell."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from bilevel import crane_plans
from bilevel.replanning import crane_limits
from bilevel.replanning.clusters import cut_up
from bilevel.replanning.cutting import Situation, cut
from bilevel.replanning.history import with_history
from bilevel.replanning.news import News
from bilevel.replanning.old_plan import OldPlan
from bilevel.replanning.rest import rest_of_call, ships_so_far
from bilevel.replanning.result import Replanned
from bilevel.replanning.search import Candidate, Search, first_boxes
from bilevel.replanning.summary import Outcome
from bilevel.result import Result
from instances import InputError, Instance, Schedule
from instances.arrays.types import Ints, ints
from instances.model.validation import check_consistency


def replanned(
    before: tuple[Instance, Schedule],
    news: News,
    crane_plan: crane_plans.CranePlan | None,
    search_for: Callable[..., Search],
    *,
    has_wishes: bool,
) -> Replanned:
    """`search_for` makes a `Search`, given what depends on the rest."""
    obstacles, revision = news.sum_up(has_wishes=has_wishes), news.revision
    assigned = news.earlier.ships[0].cranes if news.earlier.ships else before[1].cranes
    strangers = {now.id for was, now in revision.moved if was.bay != now.bay}
    strangers |= {n for j in news.planned if j.vessel in revision.shifted for n in j.names}
    plan = OldPlan(news.planned, strangers)
    taken = {cluster.id for call in (before[0], news.call) for cluster in call.clusters}
    while True:
        situation = cut(news.call, news.journeys, news.at, obstacles, is_quiet=news.is_quiet)
        outcome = Outcome(before, news, situation, plan)
        ships = ships_so_far(news.call, situation.journeys, () if revision.shifted else assigned)
        if not (uncut := rest_of_call(news, situation, ships)):
            return outcome.told()
        rest = cut_up(uncut, plan.seams(uncut), taken)
        search = search_for(rest=rest, plan=plan, factors=news.factors, taken=taken)
        search.settings = replace(search.settings, paid_gangs=_gangs_at_work(rest, news, situation))
        if not news.is_quiet:
            found, result, one_more = _searched(outcome, search, crane_plan)
            break
        if kept := search.unchanged():
            found, result, one_more = kept, search.published(kept, None), None
            outcome.waiting = kept.ends
            break
        news.is_quiet = False  # as when a revision has the same boxes in another order

    # The whole call is cut like its rest, whose pieces have the same ids in both.
    whole = cut_up(news.call, first_boxes(rest) - first_boxes(uncut), taken)
    whole = cut_up(whole, first_boxes(result.instance) - first_boxes(rest), taken)
    call = with_history(result.instance, whole, situation.journeys, news.at, revision.cancelled_ids)
    outcome.rest, outcome.ends = replace(result, instance=call), found.ends
    return outcome.told(one_more)


def _searched(
    outcome: Outcome, search: Search, crane_plan: crane_plans.CranePlan | None
) -> tuple[Candidate, Result, Callable[[], int] | None]:
    """The new schedule, as found and as published, and a way to try one more crane."""
    news, rest = outcome.news, search.rest
    outcome.limits = limits = crane_limits.crane_limits(
        rest, search.plan.cranes(rest), news.limited, has_crane_plan=crane_plan is not None
    )
    stand_ins = {rank for limit in limits.values() for rank in limit.stand_ins}

    def allowed(limits: crane_limits.CraneLimits, *, steered: bool) -> Instance:
        call = crane_limits.narrowed(rest, limits)
        try:
            check_consistency(call)
        except InputError as error:
            raise InputError(f"the rest of the call cannot be worked: {error}") from None
        if steered and crane_plan is not None:
            call, warnings = crane_plans.narrowed(
                call, crane_plan, whole=news.call, options=news.options
            )
            news.options.check_all_found()
            news.notes.warnings += warnings
        return call

    call = allowed(limits, steered=False)
    start, is_kept = search.carried_on(call, stand_ins)
    outcome.waiting = start.ends if is_kept else None
    if crane_plan is not None:
        start, _ = search.carried_on(call := allowed(limits, steered=True), stand_ins)
    if news.is_relief:
        search.stay_near()
    found, run = search.improved(call, start)
    if any(outage.sort == "crane" for outage in news.failures) and not news.limited:
        outcome.larger = crane_limits.one_more(rest, limits)

    def try_one_more() -> int:
        settings = replace(search.settings, limit=search.settings.limit / 4)
        again = replace(
            search,
            settings=settings,
            began=time.monotonic(),
            progress=lambda event: None,
            stop=None,
            confidence=None,
        )
        more, _ = again.improved(allowed(limits | outcome.larger, steered=True), found)
        best = min(found, more, key=lambda candidate: candidate.delay)
        return max(outcome.with_work_under_way(best.ends).values())

    return found, search.published(found, run), try_one_more if outcome.larger else None


def _gangs_at_work(rest: Instance, news: News, situation: Situation) -> Ints | None:
    """For each shift, the gangs that have worked in it already, and so are paid for.

    The gang of a crane that went down before has gone to another, or is counted again there.
    """
    if not (shifts := rest.quay.shifts):
        return None
    freed = {o.machine for o in news.outages if o.sort == "crane" and o.start < news.at}
    manned = defaultdict(set)
    for cycle in filter(None, (journey.crane for journey in situation.journeys)):
        for number, shift in enumerate(shifts[:2]):
            if shift.start < cycle.end and cycle.start < shift.end and cycle.machine not in freed:
                manned[number].add(cycle.machine)
    most = (len(rest.cranes) if shift.gangs is None else shift.gangs for shift in shifts)
    return ints(min(len(manned[number]), gangs) for number, gangs in enumerate(most))
