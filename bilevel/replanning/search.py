"""The search for the rest's schedule, which starts from the old one and changes what pays."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from msgspec.structs import asdict, replace

from bilevel.api import LOAD_MARGIN
from bilevel.replanning.allowance import Allowance
from bilevel.replanning.candidates import Candidate, quickest
from bilevel.replanning.continuation import OldPlan
from bilevel.replanning.gangs import with_room_for
from bilevel.replanning.pace import at_pace
from bilevel.replanning.parameters import ReplanningParameters
from bilevel.replanning.pieces import cut_up, cuts_in_use, even_cuts, first_boxes, for_pieces
from bilevel.replanning.undoing import without_needless_changes
from bilevel.result import Result
from bilevel.retiming import workable
from bilevel.search.run import SearchDefect
from cpsat_models.bounds.quick import lower_bounds
from heuristics.drafts import redispatched, schedule_of
from instances import Bounds, Instance, Schedule
from instances.arrays.network import as_early_as_possible
from instances.arrays.tables import Tables, tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from instances.arrays.types import Ints
from instances.rules.checker import judge


@dataclass
class RestSearch:
    """Searches over copies of one `rest`, which differ in the cranes that they allow.

    `taken` has the ids that pieces may not get, and `factors` each crane's pace, if that is used.
    `price_of_a_transfer` is the port time that a second of work must gain to change crane.
    """

    rest: Instance
    plan: OldPlan
    taken: Set[str]
    factors: Mapping[str, float]
    allowance: Allowance
    parameters: ReplanningParameters
    price_of_a_transfer: float
    _bounds: Bounds = field(default_factory=Bounds)

    def carried_on(self, call: Instance) -> list[Candidate]:
        """The schedules in which the quay cranes keep their queues, the least changed first."""
        tables = self._as_planned(call)
        found = self.plan.with_all_queues(tables), self.plan.with_crane_queues(tables)
        return [Candidate(tables, schedule) for schedule in found if schedule]

    def best(
        self, call: Instance, *, any_gain: bool, cranes_first: bool, share: float
    ) -> Candidate:
        """The least changed schedule of those that are worth their changes.

        With `any_gain` every second counts. With `cranes_first`, the old crane queues are not
        worth a search of their own. `share` is of the whole limit.
        """
        found = self.carried_on(call)
        if not found:
            tables = self._as_planned(call)
            start = self.plan.handed_to_neighbours(tables)
            return self.with_any_cranes(call, Candidate(tables, start) if start else None, share)
        if call.fleet and not cranes_first:
            found.append(self._with_cranes_kept(quickest(*found), share / 3))
            share *= 2 / 3
        best, worth = found[0], 0 if any_gain else self.parameters.worth_a_change
        for candidate in found[1:]:
            if candidate.delay < (1 - worth) * best.delay or self._waits_less(candidate, best):
                best = candidate
        freest = self.with_any_cranes(call, quickest(*found), share)
        return freest if freest.delay < (1 - worth) * best.delay else best

    def with_any_cranes(self, call: Instance, start: Candidate | None, share: float) -> Candidate:
        """Search the crane plans too, at a price for all work that changes crane."""
        cuts = even_cuts(call, self.parameters.pieces_per_crane)
        cuts |= first_boxes(start.tables.instance) if start else set()
        pieces = cut_up(call, cuts, self.taken)
        tables, warm_start = self._as_planned(pieces), None
        if start:
            times = for_pieces(to_timetable(*start), start.tables, tables)
            warm_start = self._retimed(tables, to_schedule(tables, times))
        surcharge = self._surcharge(tables)
        later = share / 5 if call.fleet else 0  # for the boxes, once the cranes are settled
        result = self.allowance.search(tables.instance, warm_start, share - later, surcharge)
        if call == self.rest and not self.factors:
            self._bounds = result.bounds  # they hold with fewer cuts too, which only restrict
        found = Candidate(tables, result.schedule)
        calmer = without_needless_changes(found, self.plan, surcharge, self.allowance)
        found_paid, calmer_paid = _paid(found, surcharge), _paid(calmer, surcharge)
        found = self._as_worked(call, found)
        calmer = self._with_cranes_kept(self._as_worked(call, calmer), later)
        return calmer if calmer.delay + calmer_paid <= found.delay + found_paid else found

    def publish(self, candidate: Candidate, *, retime: bool = True) -> Result:
        """The candidate as a checked schedule of the rest itself, with bounds for that call."""
        tables, schedule = candidate
        if retime and self.rest.fleet:
            schedule = workable(tables, schedule, LOAD_MARGIN, 0)
        rest = self._paced(cut_up(self.rest, first_boxes(tables.instance), self.taken), schedule)
        rest, schedule = with_room_for(rest, schedule)
        broken, measures = judge(rest, schedule)
        if measures is None:
            raise SearchDefect(f"the schedule for the rest of the call breaks {broken[0]}")
        quick = lower_bounds(tabulate(rest))
        bounds = max(quick, self._bounds, key=lambda bounds: bounds.port_time)
        bounds = replace(bounds, cost=max(quick.cost, self._bounds.cost))
        schedule = replace(
            schedule,
            status="optimal" if bounds.cost == measures.cost else "feasible",
            measures=asdict(measures),
            bounds=bounds,
            method="replan",
            history=(),
            seed=self.allowance.settings.seed,
            seconds=round(self.allowance.seconds, 3),
        )
        warnings = tuple(dict.fromkeys(self.allowance.warnings))
        return Result(rest, schedule, measures, bounds, warnings, self.allowance.interrupted)

    def _waits_less(self, candidate: Candidate, other: Candidate) -> bool:
        """Whether the cranes wait much less, as when no vehicle is held through a crane's break."""
        at_most = (1 - self.parameters.worth_less_waiting) * other.crane_seconds
        return candidate.delay <= other.delay and candidate.crane_seconds < at_most

    def _with_cranes_kept(self, start: Candidate, share: float) -> Candidate:
        """Improve vehicles and yard cranes, with every crane's work and order as they are."""
        if not self.rest.fleet:
            return start
        call, works = start.tables.instance, {work.id: work for work in start.schedule.clusters}
        queue = sorted(works.values(), key=lambda work: (work.crane, work.start))
        chains = [(a.id, b.id) for a, b in pairwise(queue) if a.crane == b.crane]
        pinned = replace(
            call,
            clusters=tuple(replace(c, cranes=(works[c.id].crane,)) for c in call.clusters),
            precedences=tuple(dict.fromkeys((*call.precedences, *chains))),
        )
        return start._replace(
            schedule=self.allowance.search(pinned, start.schedule, share).schedule
        )

    def _surcharge(self, tables: Tables) -> Ints:
        quay, planned = tables.quay, self.plan.queues(tables)[0]
        is_old = np.array([bool(self.plan.works_of(c)) for c in tables.instance.clusters])
        can_stay = is_old & quay.allowed[planned, np.arange(len(planned))]
        price = self.price_of_a_transfer * max(quay.prices.port_time, 1)
        elsewhere = np.arange(len(quay.crane_ready))[:, None] != planned
        return (np.ceil(price * quay.work) * can_stay * elsewhere).astype(np.int64)

    def _as_planned(self, call: Instance) -> Tables:
        """The call's tables, with each cluster at the pace of the crane that was to work it."""
        tables = tabulate(call)
        if not self.factors:
            return tables
        ranks, cranes = self.plan.queues(tables)[0], call.cranes
        planned = {c.id: cranes[rank].id for c, rank in zip(call.clusters, ranks, strict=True)}
        return tabulate(at_pace(call, planned, self.factors))

    def _as_worked(self, call: Instance, pieces: Candidate) -> Candidate:
        """The call with only the cuts that a schedule of its pieces needs, at its cranes' paces."""
        times = to_timetable(*pieces)
        joined = tabulate(cut_up(call, cuts_in_use(pieces.tables, times), self.taken))
        schedule = to_schedule(joined, for_pieces(times, pieces.tables, joined))
        paced = tabulate(self._paced(joined.instance, schedule)) if self.factors else joined
        return Candidate(paced, self._retimed(paced, schedule))

    def _paced(self, call: Instance, schedule: Schedule) -> Instance:
        """The call with each cluster at the pace of the crane that works it."""
        cranes = {work.id: work.crane for work in schedule.clusters}
        return at_pace(call, cranes, self.factors) if self.factors else call

    def _retimed(self, tables: Tables, schedule: Schedule) -> Schedule:
        """The same crane queues, for a call in which some work goes at another pace.

        A cycle that no longer fits before a break would hold its vehicle until the break's end, and
        so every crane that is to have that vehicle next. Then it is quicker to dispatch afresh.
        """
        if not self.factors:
            return schedule
        afresh = Candidate(tables, schedule_of(redispatched(tables, schedule)))
        if not self.rest.fleet:
            return afresh.schedule
        times = as_early_as_possible(tables, to_timetable(tables, schedule))
        return quickest(Candidate(tables, to_schedule(tables, times)), afresh).schedule


def _paid(candidate: Candidate, surcharge: Ints) -> int:
    crane = to_timetable(*candidate).crane
    return int(surcharge[crane, np.arange(len(crane))].sum())
