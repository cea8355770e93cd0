"""The outcome of a replanning in figures and words."""

import shlex
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from bilevel.replanning.crane_limits import CraneLimits
from bilevel.replanning.cutting import Situation
from bilevel.replanning.news import News
from bilevel.replanning.old_plan import OldPlan
from bilevel.replanning.rest import ships_so_far
from bilevel.replanning.result import SHIPS, Pace, Replanned, Transfer
from bilevel.replanning.revision import Listed
from bilevel.replanning.search import Ends
from bilevel.replanning.versions import ships_of
from bilevel.reports.changes import Changes, Table
from bilevel.reports.sailing import due_at, ready_by
from bilevel.result import Result
from instances import Instance, Schedule
from instances.clock import Clock, duration
from instances.model.past import Past
from instances.rules.timeline import Timeline
from instances.wording import counted, some

_MACHINES = {"crane": "{}", "vehicle": "Vehicle {}", "block": "The yard crane of {}"}
MOST_PAIRS = 4
"""A sentence names so many pairs of cranes. The report's table has them all."""


@dataclass
class Outcome:
    """All that a replanning has to tell. `rest` is None if nothing is left to plan.

    `ends` are those of the new schedule, and `waiting` those if the cranes kept their queues.
    `larger` has the limits that would allow one more crane.
    """

    before: tuple[Instance, Schedule]
    news: News
    situation: Situation
    plan: OldPlan
    rest: Result | None = None
    ends: Ends = field(default_factory=dict)
    waiting: Ends | None = None
    limits: CraneLimits = field(default_factory=dict)
    larger: CraneLimits = field(default_factory=dict)

    def __post_init__(self) -> None:
        news, self._at = self.news, self.news.at
        self._clock = Clock.of(news.old)
        self._show = self._clock.show
        self._noun = "box" if news.old.fleet else "cluster"
        self.ships = ships_so_far(news.call, self.situation.journeys, ())
        self._planned = {s.vessel: s.end for s in ships_so_far(news.old, news.planned, ())}

    def with_work_under_way(self, ends: Ends) -> Ends:
        return {ship.vessel: max(ship.end, ends.get(ship.vessel, 0)) for ship in self.ships}

    def told(self, try_one_more_crane: Callable[[], int] | None = None) -> Replanned:
        """What `replan` returns."""
        rest, revision, at = self.rest, self.news.revision, self._at
        transfers, reordered = self._crane_changes(rest) if rest else ((), ())
        end = max(self.with_work_under_way(self.ends).values())
        sentences = [*self._news(), *self._pace()]
        if rest:
            sentences += [*self._ends(rest, bool(transfers)), *self._cranes(rest)]
            sentences += [*self._work(rest, transfers, reordered), *self._assumptions()]
            tables = [_filled(table) for table in self._tables(rest, transfers) if table.rows]
            changes = Changes(f"Replanned at {self._show(at)}", sentences, tables, self.before, at)
        else:
            state = f"The call is {'as good as ' * (end > at)}finished at {self._show(at)}"
            moves = f", and the moves under way end at {self._show(end)}" * (end > at)
            sentences.insert(0, f"{state}: nothing is left to plan{moves}.")
            changes = Changes("Finished", sentences, at=at)
        self._warn()
        return Replanned(
            at=at,
            rest=rest,
            planned_end=max(self._planned.values()),
            end=end,
            changes=changes,
            waiting_end=max(self.with_work_under_way(self.waiting).values())
            if self.waiting
            else None,
            transfers=transfers,
            reordered_cranes=reordered,
            returned=tuple(name for journey in self.situation.returned for name in journey.names),
            warnings=(*dict.fromkeys(self.news.notes.warnings), *(rest.warnings if rest else ())),
            paces=self.news.paces,
            added=tuple(each.id for each in revision.added),
            cancelled=tuple(each.id for each in revision.cancelled),
            moved=tuple(now.id for _, now in revision.moved),
            _try_one_more_crane=try_one_more_crane,
        )

    def _crane_changes(self, rest: Result) -> tuple[tuple[Transfer, ...], tuple[str, ...]]:
        """The work that changes crane, and the cranes that take their own work in another order."""
        clusters = {cluster.id: cluster for cluster in rest.instance.clusters}
        transfers, reordered, last_start = [], set(), dict[str, int]()
        for work in sorted(rest.schedule.clusters, key=lambda work: work.start):
            cluster = clusters[work.id]
            cycles = self.plan.cycles_of(cluster)
            for crane, count in Counter(cycle.machine for cycle in cycles).items():
                if crane != work.crane:
                    bay, boxes = cluster.bay_name or str(cluster.bay), count * bool(cluster.boxes)
                    transfers.append(
                        Transfer(work.id, bay, boxes, crane, work.crane, work.start, cluster.vessel)
                    )
                    continue
                start = next(cycle.start for cycle in cycles if cycle.machine == crane)
                reordered |= {crane} if start < last_start.get(crane, 0) else set()
                last_start[crane] = start
        return tuple(transfers), tuple(k.id for k in rest.instance.cranes if k.id in reordered)

    def _warn(self) -> None:
        """Of news that comes too late."""
        news, notes, done = self.news, self.news.notes, self.situation.done
        revision, call, final = news.revision, news.call, news.call.past or Past()
        for kind, state in (("load", "already aboard"), ("discharge", "already discharged")):
            late = (
                each.name for each in revision.cancelled if each.id in done and each.kind == kind
            )
            notes.leave_out(f"cancelled, but {state}", late)
        notes.leave_out(
            "moved to another cell, but already worked as planned before",
            (
                now.name
                for was, now in revision.moved
                if now.cell != was.cell and (now.id in done or not was.bay)
            ),
        )
        added = {each.id: each for each in revision.added if each.id not in done}
        begun = {c.id for c in call.clusters if added and any(box.id in done for box in c.boxes)}
        overtaken: set[str] = set()
        while more := {a for a, b in call.precedences if b in begun or b in overtaken} - overtaken:
            overtaken |= more
        below = (box.id for c in call.clusters if c.id in overtaken for box in c.boxes)
        notes.leave_out(
            "added where later work is done already, so check that their cells can be reached",
            (added[name].name for name in below if name in added),
        )
        for vessel in dict.fromkeys(each.vessel for each in added.values()):
            if 0 < (end := self._planned.get(vessel, 0)) < self._at and news.on_plan is None:
                notes.warnings.append(
                    f"{vessel or 'the ship'} was finished at {self._show(end)} but gets more "
                    "boxes, so check that it is still alongside"
                )
        for outage in news.failures:
            jobs = [j for j in final.jobs if (j.sort, j.machine) == (outage.sort, outage.machine)]
            notes.leave_out(
                f"{outage.machine} is down, but this rest has no history by which to take back "
                "the jobs that it lists; to plan them again, replan the call before it",
                (
                    job.box.id if job.box else job.cluster
                    for job in jobs
                    if job.start >= outage.start
                ),
            )

    def _news(self) -> Iterator[str]:
        for outage in self.news.failures:
            name = _MACHINES[outage.sort].format(outage.machine)
            since = f"from {self._show(outage.start)} " * outage.announced
            until = "for good" if outage.end is None else f"until {self._show(outage.end)}"
            yield f"{name} is {'repaired' if outage.end == self._at else f'down {since}{until}'}."
        revision = self.news.revision
        lists = {
            "added": revision.added,
            "cancelled": revision.cancelled,
            "moved": [now for _, now in revision.moved],
        }
        parts = [
            f"{counted(count, kind)} {verb}"
            for verb, listed in lists.items()
            for kind, count in sorted(Counter(each.kind for each in listed).items())
        ]
        if parts or revision.is_import:
            yield f"Revised: {', '.join(parts) or f'no {self._noun} is added, cancelled or moved'}."
        yield from self.news.changes

    def _pace(self) -> Iterator[str]:
        if not (paces := self.news.paces):
            return
        if all(pace.is_as_planned for pace in paces):
            yield "Every crane works at the plan's pace."
            return
        yield f"Pace against the plan: {', '.join(map(_pace_in_words, paces))}."
        if self.news.factors:
            yield "The rest is planned at that pace."
        else:
            yield "The rest is planned at the plan's pace; --pace log plans it at the log's."

    def _ends(self, rest: Result, has_transfers: bool) -> Iterator[str]:
        call, ends, show = rest.instance, self.with_work_under_way(self.ends), self._show
        if not call.vessels:
            (ship,), end, planned = call.ships, ends[None], self._planned[None]
            against = f"{_difference(end, planned)} than planned ({show(planned)})"
            yield (
                f"The call now ends at {show(end)}, {'as planned' if end == planned else against}. "
                f"Its port time is {duration(end - ship.arrival)}."
            )
            if ship.due is not None:
                ready, due = ready_by(ship, end, self._clock), due_at(ship, self._clock)
                yield f"It is ready to sail by {ready} and due by {due}: {_margin(end, ship.due)}."
        finished = [s for s in self.ships if s.end and s.vessel not in self.ends]
        for gone in (s for s in finished if s.vessel in ships_of(self.before[0])):
            yield f"{gone.vessel} is finished at {show(gone.end)}, and drops out."
        yield from filter(None, [rest.promise])
        if self.waiting is None:
            if has_transfers:
                lost = any(o.sort == "crane" and o.end is None for o in self.news.failures)
                yield (
                    "The old plan cannot be carried on"
                    + ", since a crane is down for good" * lost
                    + "."
                )
            return
        waiting = self.with_work_under_way(self.waiting)
        is_repaired = any((each.end or 0) > self._at for each in self.news.failures)
        doing = "Simply waiting for the repair" if is_repaired else "Simply carrying on"
        if waiting == ends:
            yield from [f"{doing} would end no later."] * (not self.news.is_quiet)
        elif not call.vessels:
            end = waiting[None]
            yield f"{doing}, it would end at {show(end)}: {_difference(end, ends[None])}."
        else:
            ships = ships_of(call).items()
            port = sum(waiting[vessel] - ends[vessel] for vessel, _ in ships)
            late = sum(
                s.lateness(waiting[vessel]) - s.lateness(ends[vessel]) for vessel, s in ships
            )
            parts = {"in port": round(port / 60), "of lateness": round(late / 60)}
            more = [
                f"{duration(60 * minutes)} {what}" for what, minutes in parts.items() if minutes
            ]
            yield f"{doing} would add {' and '.join(more) or 'no time in all'}."

    def _cranes(self, rest: Result) -> Iterator[str]:
        cranes, working = rest.instance.cranes, {work.crane for work in rest.schedule.clusters}
        for limit in self.limits.values():
            for rank, outage in limit.stand_ins.items():
                if cranes[rank].id in working:
                    yield (
                        f"{cranes[rank].id} stands in while {outage.machine} is down, and stops by "
                        f"{self._show(outage.end or 0)}."
                    )
        if self.larger:
            values = (f"{f'{v}=' if v else ''}{limit.size}" for v, limit in self.larger.items())
            flags = (f"--max-cranes{'=' if v[0] == '-' else ' '}{shlex.quote(v)}" for v in values)
            yield f"To allow one more crane for the whole stay, add: {' '.join(flags)}"
        if shifts := rest.instance.quay.shifts:
            before = {shift.end: shift.gangs for shift in self.news.call.quay.shifts}
            roster, gangs = Timeline(rest.instance, rest.schedule).roster, []
            for shift, own in zip(shifts, roster, strict=True):
                start = f"from {self._show(shift.start, seconds=False)}"
                when = start if shift.start > self._at else "in this shift"
                gangs += [f"{len(own)} {when}"] * bool(own)
                if shift.gangs != before.get(shift.end, shift.gangs):
                    name = f"The shift {start}" if shift.start > self._at else "This shift"
                    yield f"{name} now has {counted(shift.gangs or 0, 'gang')}."
            yield f"Gangs at work: {some(gangs, 6)}."

    def _work(
        self, rest: Result, transfers: tuple[Transfer, ...], reordered: tuple[str, ...]
    ) -> Iterator[str]:
        moved: Counter[tuple[str, str]] = Counter()
        for transfer in transfers:
            moved[transfer.planned_crane, transfer.crane] += transfer.boxes or 1
        noun, call = self._noun, rest.instance
        shares = [f"{counted(n, noun)} from {a} to {b}" for (a, b), n in moved.most_common()]
        if len(shares) > MOST_PAIRS:
            shares[MOST_PAIRS - 1 :] = [f"and others, {moved.total():,} in all"]
        yield f"Changing crane: {', '.join(shares)}." if moved else f"No {noun} changes crane."
        if reordered:
            yield f"Working in another order: {', '.join(reordered)}."
        else:
            yield "Every crane keeps its order."
        if blocks := sum(
            a.block != b.block
            for a, b in zip(call.boxes, call.with_blocks(rest.schedule).boxes, strict=True)
        ):
            yield f"Going to another block: {counted(blocks, 'box')}."
        if returned := sum(len(journey.boxes) for journey in self.situation.returned):
            yield f"Taken back to the yard: {counted(returned, 'load')}."
        past, left = call.past or Past(), len(call.boxes or call.clusters)
        done = sum(each.kind in ("discharge", "load", "cluster") for each in past.done)
        first = f" The queues begin with {counted(len(past.jobs), 'job')} of the old plan."
        yield f"Left to plan: {left:,} of {counted(left + done, noun)}.{first * bool(past.jobs)}"

    def _assumptions(self) -> Iterator[str]:
        news, cranes = self.news, self.news.call.cranes
        if news.on_plan is None:
            yield "The schedule held until then, and the moves that were under way are finished."
        elif not news.call.fleet:
            yield "A cluster that the log does not list has not been begun."
        elif len(news.on_plan) == len(cranes):
            yield "The log is on plan, so vehicles and racks are as the schedule has them."
        elif news.on_plan:
            on_plan = ", ".join(crane.id for crane in cranes if crane.id in news.on_plan)
            yield (
                f"The log is on plan for {on_plan}, whose vehicles and racks are as the schedule "
                "has them. Of the other cranes' boxes, only those in the log have moved."
            )
        else:
            yield (
                "The boxes in the log are aboard or in their slots, and their chores are done. No "
                "other box has been moved."
            )
        assumed = {done.id for done in news.earlier.done if done.kind in ("discharge", "load")}
        if again := sum(box.id in assumed for box in self.rest.instance.boxes) if self.rest else 0:
            yield f"Taken as done before, but planned again: {counted(again, 'box')}."
        yield from news.notes.assumed

    def _tables(self, rest: Result, transfers: tuple[Transfer, ...]) -> Iterator[Table]:
        clock, revision, rows = self._clock, self.news.revision, []
        ends = self.with_work_under_way(self.ends)
        waiting = self.with_work_under_way(self.waiting) if self.waiting else ends
        for ship in rest.instance.ships if rest.instance.vessels else ():
            end, planned = ends[ship.id], self._planned.get(ship.id)
            was, change = "", "new"
            if planned:
                shown = (t + -clock.wall(t + ship.lashing_time).second % 60 for t in (end, planned))
                was, change = ready_by(ship, planned, clock), _difference(*shown)
            margin = "" if ship.due is None else _margin(end, ship.due)
            otherwise = ready_by(ship, waiting[ship.id], clock) * (waiting != ends)
            times = ready_by(ship, end, clock), was, change, due_at(ship, clock), margin, otherwise
            rows.append([ship.id, *times])
        heading = ["Ship", "Ready by", "Was", "Change", "Due", "Margin", "Carrying on"]
        yield Table(heading, rows, SHIPS, optional=["Change", "Carrying on"])

        def row(change: str, each: Listed, was: str = "") -> list[str]:
            return [change, each.name, each.kind, each.vessel or "", _place(each), was]

        rows = [row("added", each) for each in revision.added]
        rows += [row("cancelled", each) for each in revision.cancelled]
        rows += [row("moved", now, _place(was)) for was, now in revision.moved]
        yield Table(["Change", "Box", "Kind", "Ship", "Place", "Before"], rows, "What is revised")
        rows = [
            [
                t.cluster,
                t.vessel or "",
                t.bay,
                f"{t.boxes or ''}",
                t.planned_crane,
                t.crane,
                self._show(t.start),
            ]
            for t in transfers
        ]
        heading = ["Cluster", "Ship", "Bay", "Boxes", "From", "To", "Starts"]
        yield Table(heading, rows, "Work that goes to another crane")
        rows = [
            [box.container or box.id, box.block, self._show(journey.end)]
            for journey in self.situation.returned
            for box in journey.boxes
        ]
        yield Table(["Load", "Block", "In its slot"], rows, "Loads that go back to the yard")


def _place(each: Listed) -> str:
    aboard = each.cell or (each.bay_name and f"bay {each.bay_name}")
    slot = f"{each.box.block} at {each.box.depth:g} m" if each.box else ""
    return ", ".join(filter(None, [aboard, slot]))


def _filled(table: Table) -> Table:
    """The table without its empty columns."""
    used = [n for n in range(len(table.heading)) if any(row[n] for row in table.rows)]
    heading, *rows = ([row[n] for n in used] for row in (table.heading, *table.rows))
    return Table(heading, rows, table.caption, optional=table.optional)


def _pace_in_words(pace: Pace) -> str:
    how = f"{abs(pace.factor - 1):.0%} {'slower' if pace.factor > 1 else 'faster'}"
    moves = counted(pace.moves, "move") if pace.moves else "no move to judge by"
    return f"{pace.crane} {'as planned' if pace.is_as_planned else how} ({moves})"


def _difference(second: int, other: int) -> str:
    gap = abs(second - other)
    return f"{duration(gap)} {'later' if second > other else 'sooner'}" if gap else "none"


def _margin(end: int, due: int) -> str:
    """In whole minutes, rounded to the safe side."""
    minutes = (due - end) // 60
    return f"{duration(60 * abs(minutes))} {'late' if minutes < 0 else 'in hand'}"
