"""The one search of a replanning. It starts from the old plan, and pays for each change.

Long clusters are first cut into pieces, so that a neighbour can take over part of one. Pieces that
the schedule leaves together are joined again. Prices steer the search only: the measures and the
bounds that come out are those of the rest as it is written.
"""

import threading
import time
from collections.abc import Mapping, Set
from dataclasses import dataclass
from dataclasses import replace as replace_fields
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from msgspec.structs import asdict, replace

from bilevel.api import LOAD_MARGIN
from bilevel.computer import on_this_computer
from bilevel.confidence import Listener, solve_for_confidence
from bilevel.replanning.clusters import at_pace, cut_up
from bilevel.replanning.crane_limits import with_cranes_in_use
from bilevel.replanning.old_plan import (
    OldPlan,
    Queues,
    dispatched_afresh,
    for_pieces,
    within_limits,
    worked,
)
from bilevel.replanning.versions import ships_of
from bilevel.result import Progress, Result, now
from bilevel.retiming import retime
from bilevel.search.execution import execute
from bilevel.search.methods import PROGRAMS
from bilevel.search.run import SearchDefect, Settings, surcharge_of
from cpsat_models.bounds.quick import lower_bounds
from heuristics.cranes.construction import PROHIBITIVE
from instances import Bounds, Instance, Schedule, measure
from instances.arrays.breaks import seconds_between
from instances.arrays.choices import tables_of
from instances.arrays.network import separations
from instances.arrays.tables import Tables, ship_ends, tabulate
from instances.arrays.timetable import Timetable, to_schedule, to_timetable
from instances.arrays.types import NO_CONFLICT, Flags, Ints
from instances.model.lifts import is_dual_cycle, lifts_of
from instances.model.parts import MAX_CLUSTERS
from instances.rules.checker import judge

LESSER_CHANGE = 0.1
"""A box pays this share of the price of change for another turn on its crane, or another block."""
IDLE = 600
"""A crane that the news leaves idle for so many seconds need not keep its queue."""
PIECES_PER_CRANE = 8
"""Long clusters are cut so that a crane has about this many. More only slow the search."""
FINISHING_PER_BOX = 1e-4
"""Seconds kept back from a time limit, to join the pieces, retime the loads and check it all."""

Ends = dict[str | None, int]
"""When the work on each ship ends, by the `vessel` of its clusters."""


class Candidate(NamedTuple):
    """A valid schedule, and the tables of the rest as it is cut and paced for it."""

    tables: Tables
    schedule: Schedule

    @property
    def times(self) -> Timetable:
        return to_timetable(tables_of(*self), self.schedule)

    @property
    def ends(self) -> Ends:
        call, end = self.tables.instance, {work.id: work.end for work in self.schedule.clusters}
        ends = ship_ends(self.tables.quay.ships, np.array([end[c.id] for c in call.clusters]))
        return dict(zip(ships_of(call), ends.tolist(), strict=True))

    @property
    def delay(self) -> tuple[int, int]:
        """What the ships' time costs, and then how long the cranes are at their clusters."""
        call, weights = self.tables.instance, self.tables.instance.weights
        ships = sum(
            ship.priority
            * (max(weights.port_time, 1) * end + weights.lateness * ship.lateness(end))
            for ship, end in zip(call.ships, self.ends.values(), strict=True)
        )
        return ships, sum(work.end - work.start for work in self.schedule.clusters)

    def recut(self, tables: Tables) -> "Candidate":
        """The same times, for the same lifts in other clusters."""
        times = for_pieces(self.times, self.tables, tables)
        return Candidate(tables, to_schedule(tables_of(tables, self.schedule), times))


@dataclass
class Search:
    """Plans a `rest` from the second `at`, or copies of it that allow other cranes.

    `price` is the seconds of port time for a box that changes crane, and the cranes keep their
    queues for `freeze` seconds. `factors` has each crane's pace, if that is used, and `taken` the
    ids that pieces may not get. The limit of `settings` `began` then, by `time.monotonic`.
    """

    rest: Instance
    plan: OldPlan
    at: int
    price: float
    freeze: float
    confidence: float | None
    factors: Mapping[str, float]
    taken: Set[str]
    settings: Settings
    began: float
    progress: Listener
    stop: threading.Event | None

    def unchanged(self) -> Candidate | None:
        """The old schedule going on, if it can."""
        used = self.plan.cranes(self.rest)
        call = self.rest
        for ship in call.ships:  # a crane may have stood in for another
            own = [used[c.id] for c in call.clusters_of(ship) if c.id in used] or [0]
            call = call.with_ship(ship, max_cranes=max(ship.max_cranes, max(own) - min(own) + 1))
        tables = tabulate(call)
        schedule = self.plan.as_it_was(tables)
        return Candidate(tables, schedule) if schedule else None

    def carried_on(self, call: Instance, stand_ins: Set[int]) -> tuple[Candidate, bool]:
        """The old plan as nearly as a call allows, and whether every crane has kept its work."""
        tables = self._as_planned(call)
        crane, turn, known = self.plan.queues(tables)
        found = [self.plan.with_all_queues(tables)]
        # A crane that stands in may not be able to finish the work that it has.
        for avoided in {frozenset(), frozenset(stand_ins)}:
            found.append(worked(tables, within_limits(tables, crane, avoided), turn))
        best = min((Candidate(tables, s) for s in found if s), key=lambda each: each.delay)
        return best, bool((best.times.crane == crane)[known].all())

    def stay_near(self) -> None:
        """Only improve the old plan, and make no fresh ones."""
        parameters = self.settings.search
        shares = parameters.shares._replace(unhindered=0, beams=0, contest=0)
        self.settings = replace_fields(self.settings, search=parameters._replace(shares=shares))

    def improved(self, call: Instance, start: Candidate) -> tuple[Candidate, Result]:
        """The best schedule that the search finds for a call, and what the search has to say."""
        pieces = cut_up(call, self._cuts(start), self.taken)
        warm = start.recut(self._as_planned(pieces))
        settings, paced = self._priced(warm), warm.tables.instance
        is_as_written = call == self.rest and not self.factors

        def search(
            variant: Instance, limit: float, earlier: Schedule | None, listen: Listener
        ) -> Result:
            own = replace_fields(
                settings,
                limit=limit,
                warm_start=earlier or warm.schedule,
                wants_bounds=is_as_written and variant is paced,
            )
            run = execute(
                variant,
                PROGRAMS["hybrid"],
                own,
                began=time.monotonic(),
                progress=listen,
                stop=self.stop,
            )
            return retime(run, LOAD_MARGIN, run.measures.cost) if self.confidence else run

        limit = settings.limit
        if not settings.by_work:
            finishing = on_this_computer(FINISHING_PER_BOX * len(call.boxes))
            limit = max(limit - (time.monotonic() - self.began) - finishing, 1e-3)
        listen = self._listener(is_as_written=is_as_written)
        if self.confidence:
            price = partial(surcharge_of, settings.priced(warm.tables))
            result = solve_for_confidence(
                paced,
                self.confidence,
                search,
                limit,
                settings.by_work,
                price=price,
                progress=listen,
            )
        else:
            result = search(paced, limit, None, listen)
        if not is_as_written:
            result = replace_fields(result, bounds=Bounds())
        return self._joined(call, Candidate(warm.tables, result.schedule)), result

    def published(self, found: Candidate, run: Result | None) -> Result:
        """A checked schedule of the rest itself. The bounds of a `run` hold with fewer cuts too."""
        tables, schedule = found
        if run and self.rest.fleet:
            call, early = tables.instance, measure(tables.instance, schedule)
            run = replace_fields(run, instance=call, schedule=schedule, measures=early)
            run = retime(run, LOAD_MARGIN, early.cost)
            schedule = replace(run.schedule, status="", measures={}, history=())
        rest = cut_up(self.rest, first_boxes(tables.instance), self.taken)
        rest, schedule = with_cranes_in_use(self._paced(rest, schedule), schedule)
        broken, measures = judge(rest, schedule)
        if measures is None:
            raise SearchDefect(f"the schedule for the rest of the call breaks {broken[0]}")
        bounds = run.bounds if run and run.bounds.cost else lower_bounds(tabulate(rest))
        schedule = replace(
            schedule,
            status="optimal" if bounds.cost == measures.cost else "feasible",
            measures=asdict(measures),
            bounds=bounds,
            method="replan",
            seed=self.settings.seed,
            seconds=round(time.monotonic() - self.began, 3),
            made=now(),
        )
        result = Result(rest, schedule, measures, bounds)
        said = ("warnings", "interrupted", "confidence", "promise")
        return replace_fields(result, **{key: getattr(run, key) for key in said}) if run else result

    def _listener(self, *, is_as_written: bool) -> Listener:
        """The bounds of a narrower call are none of the rest's."""

        def listen(event: Progress) -> None:
            event = replace_fields(event, seconds=time.monotonic() - self.began)
            if is_as_written:
                self.progress(event)
            elif event.kind != "bound":
                self.progress(replace_fields(event, bounds=Bounds()))

        return listen

    def _cuts(self, start: Candidate) -> set[str]:
        """The boxes before which to cut: where the freeze ends, and evenly in long clusters."""
        call, lifts = start.tables.instance, start.tables.lifts
        begins = start.times.quay - lifts.lead
        longest = max(1, len(begins) / (PIECES_PER_CRANE * call.max_cranes))
        thaws, even = list[str](), list[str]()
        for cluster, first in zip(call.clusters, lifts.first_lift.tolist(), strict=False):
            own = lifts_of(cluster)
            number = round(len(own) / longest)
            frozen = int((begins[first : first + len(own)] < self.at + self.freeze).sum())
            for cuts, places in (
                (thaws, [frozen] * (0 < frozen < len(own))),
                (even, [len(own) * piece // number for piece in range(1, number)]),
            ):
                cuts += [own[n - is_dual_cycle(own[n - 1], own[n])].id for n in places]
        return first_boxes(call) | set((thaws + even)[: MAX_CLUSTERS - len(call.clusters)])

    def _priced(self, warm: Candidate) -> Settings:
        """The settings with a price on each change. What is frozen costs more than can be won."""
        (tables, _), times = warm, warm.times
        quay, lifts, old = tables.quay, tables.lifts, self.plan.queues(tables)
        second, clusters = max(quay.prices.port_time, 1), np.arange(len(old.crane))
        boxes = [len(self.plan.cycles_of(cluster)) for cluster in tables.instance.clusters]
        price = self.price * second * np.array(boxes) * quay.allowed[old.crane, clusters]
        previous, frozen = np.full(len(clusters), -1), np.zeros(len(clusters), dtype=np.bool_)
        for crane in range(len(quay.crane_ready)):
            queue = _in_turn(old.known & (old.crane == crane), old.turn)
            previous[queue[1:]] = queue[:-1]
            frozen[self._frozen(tables, times, old, crane, queue)] = True
        prohibitive = PROHIBITIVE * frozen
        elsewhere = np.arange(len(quay.crane_ready))[:, None] != old.crane
        out_of_turn = np.append(clusters, -1)[:, None] != previous
        after_old_work = np.append(old.known, True)[:, None]
        other_block = lifts.block[:, None] != np.arange(len(lifts.racks))
        per_lift = self.price * second * LESSER_CHANGE * np.diff(lifts.first_box)
        return replace_fields(
            self.settings,
            surcharge=_whole(elsewhere * (price + prohibitive)),
            surcharge_after=_whole(
                out_of_turn * (LESSER_CHANGE * price * after_old_work + prohibitive)
            ),
            block_surcharge=_whole(other_block * per_lift[:, None])
            if tables.choices.zoned.any()
            else None,
        )

    def _frozen(
        self, tables: Tables, times: Timetable, old: Queues, crane: int, queue: list[int]
    ) -> list[int]:
        """The first clusters of a crane's old queue, as far as it can carry on with them now."""
        frozen, free = [], self.at
        now_in_turn = _in_turn(times.crane == crane, times.start)
        for cluster, current in zip(queue, now_in_turn, strict=False):
            start = int(times.start[cluster])
            idle = seconds_between(tables.quay.breaks[crane], free, start)
            is_idle = min(idle, start - old.turn[cluster]) > IDLE
            if cluster != current or start >= self.at + self.freeze or is_idle:
                break
            frozen.append(cluster)
            free = int(times.end[cluster])
        return frozen

    def _joined(self, call: Instance, pieces: Candidate) -> Candidate:
        """The call with only the cuts that a schedule of its pieces needs, at its cranes' paces."""
        times, clusters = pieces.times, pieces.tables.instance.clusters
        gaps = separations(pieces.tables.quay, times.crane, times.start) != NO_CONFLICT
        cuts = {
            clusters[then].boxes[0].id
            for one, then in pairwise(range(len(clusters) if call.fleet else 0))
            if times.crane[one] != times.crane[then] or (gaps[one] & gaps[:, then]).any()
        }
        joined = pieces.recut(self._as_planned(cut_up(call, cuts, self.taken)))
        if not self.factors:
            return joined
        tables = tabulate(self._paced(cut_up(call, cuts, self.taken), joined.schedule))
        if tables.instance == joined.tables.instance:
            return joined
        return Candidate(tables, dispatched_afresh(tables, joined.schedule))

    def _as_planned(self, call: Instance) -> Tables:
        """The call's tables, with each cluster at the pace of the crane that was to work it."""
        cranes = call.cranes
        planned = {name: cranes[rank].id for name, rank in self.plan.cranes(call).items()}
        return tabulate(at_pace(call, planned, self.factors))

    def _paced(self, call: Instance, schedule: Schedule) -> Instance:
        """The call with each cluster at the pace of the crane that works it."""
        return at_pace(call, {work.id: work.crane for work in schedule.clusters}, self.factors)


def first_boxes(call: Instance) -> set[str]:
    """The boxes before which a call is cut."""
    return {box.id for cluster in call.clusters for box in cluster.boxes[:1]}


def _in_turn(chosen: Flags, times: Ints) -> list[int]:
    return sorted(np.flatnonzero(chosen).tolist(), key=times.__getitem__)


def _whole(prices: np.ndarray) -> Ints:
    return np.ceil(prices).astype(np.int64)
