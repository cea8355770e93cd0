"""The search for the rest's schedule, which starts from the old one and changes what pays.

Limits that only serve to stay near the old schedule are put on private copies of the rest. So they
never reach its file, and nothing that is proven under them is published as a bound.
"""

import threading
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from dataclasses import replace as replace_fields
from itertools import pairwise

import numpy as np
from msgspec.structs import asdict, replace

from bilevel.api import LOAD_MARGIN
from bilevel.publishing import just_in_time, without_needless_waits
from bilevel.replanning.continuation import (
    carried_on,
    crane_plan,
    end_of,
    handed_to_neighbours,
    with_all_queues,
    with_old_order,
)
from bilevel.replanning.outages import Outages
from bilevel.replanning.parameters import ReplanningParameters
from bilevel.replanning.pieces import Pieces, even_cuts
from bilevel.replanning.situation import Situation
from bilevel.result import Progress, Result
from bilevel.search.execution import execute
from bilevel.search.methods import PROGRAMS
from bilevel.search.run import SearchDefect, Settings
from cpsat_models.bounds.quick import lower_bounds
from instances import Bounds, Instance, Schedule
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from instances.arrays.types import Ints
from instances.model.geometry import Geometry
from instances.rules.checker import judge


@dataclass(frozen=True)
class Allowance:
    """How to search. `began` is when the limit of `settings` started, by `time.monotonic`."""

    settings: Settings
    began: float
    progress: Callable[[Progress], None]
    stop: threading.Event


@dataclass(frozen=True)
class Candidate:
    """A valid schedule for the rest, with the clusters cut as `pieces` says."""

    pieces: Pieces
    schedule: Schedule

    @property
    def end(self) -> int:
        return end_of(self.schedule)


class RestSearch:
    """One replanning. `waiting` is the old plan carried on, if the cranes can keep their queues."""

    def __init__(
        self,
        call: Instance,
        old: Schedule,
        situation: Situation,
        outages: Outages,
        rest: Instance,
        allowance: Allowance,
        parameters: ReplanningParameters,
    ) -> None:
        self._old, self._situation, self._outages = old, situation, outages
        self._allowance, self._parameters = allowance, parameters
        self._rest, self._ids = tabulate(rest), {cluster.id for cluster in call.clusters}
        self._uncut = Pieces(self._rest, [], self._ids)
        self._assigned = self._assigned_cranes()
        self._bounds, self._warnings, self._interrupted = Bounds(), list[str](), False
        self._spent_share = 0.0
        waiting = carried_on(self._rest, old)
        self.waiting = waiting and Candidate(self._uncut, waiting)

    def best(self, *, has_log: bool) -> Candidate:
        """The schedule to publish. With neither a log nor an outage, nothing is searched."""
        kept = self.waiting
        if kept is None:
            return self._with_any_cranes(handed_to_neighbours(self._rest, self._old))
        if not (has_log or self._outages):
            return Candidate(self._uncut, with_all_queues(self._rest, self._old) or kept.schedule)
        if not self._outages.cranes:
            kept = self._with_cranes_kept(kept)
        free = self._with_any_cranes(kept.schedule)
        return free if self._pays(free.end, kept.end) else kept

    def publish(self, candidate: Candidate) -> Result:
        """The candidate with its loads just in time, checked, and with bounds for its own call."""
        tables, schedule = candidate.pieces.tables, candidate.schedule
        if tables.instance.fleet:
            schedule = just_in_time(tables, without_needless_waits(tables, schedule), LOAD_MARGIN)
        schedule = replace(schedule, cranes=self._gang(schedule))
        broken, measures = judge(tables.instance, schedule)
        if measures is None:
            raise SearchDefect(f"the schedule for the rest of the call breaks {broken[0]}")
        quick = lower_bounds(tables)
        bounds = max(quick, self._bounds, key=lambda bounds: bounds.port_time)
        bounds = replace(bounds, cost=max(quick.cost, self._bounds.cost))
        schedule = replace(
            schedule,
            status="optimal" if bounds.cost == measures.cost else "feasible",
            measures=asdict(measures),
            bounds=bounds,
            method="replan",
            seed=self._allowance.settings.seed,
            seconds=round(time.monotonic() - self._allowance.began, 3),
        )
        warnings = tuple(dict.fromkeys(self._warnings))
        return Result(tables.instance, schedule, measures, bounds, warnings, self._interrupted)

    def _pays(self, end: int, other_end: int) -> bool:
        """Whether ending at `end` is worth a change. Work under way may end later than either."""
        end, other_end = (max(second, self._situation.end) for second in (end, other_end))
        share = 0 if self._outages else self._parameters.worth_a_change
        return other_end - end > share * (other_end - self._rest.instance.arrival)

    def _with_cranes_kept(self, start: Candidate) -> Candidate:
        """Improve vehicles and yard cranes, with every crane's work and order as they are."""
        rest, works = self._rest.instance, {work.id: work for work in start.schedule.clusters}
        queue = sorted(works.values(), key=lambda work: (work.crane, work.start))
        chains = [(a.id, b.id) for a, b in pairwise(queue) if a.crane == b.crane]
        pinned = replace(
            rest,
            clusters=tuple(replace(c, cranes=(works[c.id].crane,)) for c in rest.clusters),
            precedences=tuple(dict.fromkeys((*rest.precedences, *chains))),
        )
        found = self._run(pinned, start.schedule, 1 / 2).schedule
        return min(start, Candidate(self._uncut, found), key=lambda candidate: candidate.end)

    def _with_any_cranes(self, start: Schedule | None) -> Candidate:
        """Search the crane plans too, at a price for all work that changes crane."""
        pieces = Pieces(
            self._rest, even_cuts(self._rest, self._parameters.pieces_per_crane), self._ids
        )
        tables, warm_start = pieces.tables, None
        if start:
            warm_start = to_schedule(tables, pieces.split(to_timetable(self._rest, start)))
        private = _kept_to(tables.instance, self._cranes_within_the_gang())
        found = self._run(private, warm_start, 1 - self._spent_share, self._surcharge(pieces))
        if private == tables.instance:
            self._bounds = found.bounds  # they hold with fewer cuts too, which only restrict
        schedule = self._with_old_orders(pieces, found.schedule)
        joined, timetable = pieces.rejoined(to_timetable(tables, schedule))
        return Candidate(joined, to_schedule(joined.tables, timetable))

    def _with_old_orders(self, pieces: Pieces, schedule: Schedule) -> Schedule:
        """Take back each crane's new order, unless the call then ends later."""
        tables, planned = pieces.tables, crane_plan(self._rest, self._old)
        cranes, starts = planned.crane[pieces.origin], planned.start[pieces.origin]
        found = to_timetable(tables, schedule)
        for crane in np.unique(found.crane).tolist():
            restored = with_old_order(tables, found, cranes, starts, crane)
            if restored and end_of(restored) <= end_of(schedule):
                schedule, found = restored, to_timetable(tables, restored)
        return schedule

    def _surcharge(self, pieces: Pieces) -> Ints:
        quay = pieces.tables.quay
        planned = crane_plan(self._rest, self._old).crane[pieces.origin]
        can_stay = quay.allowed[planned, np.arange(len(planned))]
        price = np.ceil(
            self._parameters.price_of_a_transfer * max(quay.prices.port_time, 1) * quay.work
        )
        elsewhere = np.arange(len(quay.crane_ready))[:, None] != planned
        return (price * can_stay * elsewhere).astype(np.int64)

    def _run(
        self, call: Instance, start: Schedule | None, share: float, surcharge: Ints | None = None
    ) -> Result:
        """Run the hybrid search for the next `share` of the limit."""
        allowance, before = self._allowance, self._spent_share
        self._spent_share += share
        limit, now = allowance.settings.limit * share, time.monotonic()
        if not allowance.settings.by_work:
            ends = allowance.began + allowance.settings.limit * self._spent_share
            limit = max(ends - now - self._parameters.publishing_per_box * len(call.boxes), 1e-3)

        def progress(event: Progress) -> None:
            done, seconds = before + share * event.done, now - allowance.began + event.seconds
            if event.kind != "bound":
                allowance.progress(
                    replace_fields(event, done=done, seconds=seconds, bounds=Bounds())
                )

        settings = replace_fields(
            allowance.settings, limit=limit, warm_start=start, surcharge=surcharge
        )
        found = execute(
            call, PROGRAMS["hybrid"], settings, began=now, progress=progress, stop=allowance.stop
        )
        self._warnings += found.warnings
        if found.interrupted:
            self._interrupted = True
            allowance.stop.set()
        return found

    def _assigned_cranes(self) -> set[int]:
        """The ranks of the cranes that serve the call, with any that a log adds within Q1."""
        rest = self._rest.instance
        rank = Geometry(rest).rank
        planned = {rank[crane] for crane in self._old.cranes}
        both = planned | {visit.crane for visit in self._situation.visits}
        return both if max(both) - min(both) < rest.max_cranes else planned

    def _cranes_within_the_gang(self) -> list[str]:
        """One run of cranes serves the whole call (Q1), unless one of them is lost."""
        rest, assigned = self._rest.instance, self._assigned
        ids = [crane.id for crane in rest.cranes]
        if any(ids[rank] in self._outages.lost_cranes for rank in assigned):
            return ids
        return ids[max(0, max(assigned) - rest.max_cranes + 1) : min(assigned) + rest.max_cranes]

    def _gang(self, schedule: Schedule) -> tuple[str, ...]:
        """The cranes that were assigned stay so, for the next replanning, as far as Q1 allows."""
        rest, lost = self._rest.instance, self._outages.lost_cranes
        ids = [crane.id for crane in rest.cranes]
        ranks = {rank for rank in self._assigned if ids[rank] not in lost}
        ranks |= set(map(ids.index, schedule.cranes))
        run = tuple(ids[min(ranks) : max(ranks) + 1])
        return run if len(run) <= rest.max_cranes else schedule.cranes


def _kept_to(call: Instance, cranes: Collection[str]) -> Instance:
    """The call with no work for other cranes than these."""
    if len(cranes) == len(call.quay.cranes):
        return call
    clusters = (
        replace(c, cranes=tuple(crane for crane in c.cranes or cranes if crane in cranes))
        for c in call.clusters
    )
    return replace(call, clusters=tuple(clusters))
