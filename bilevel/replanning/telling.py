"""The outcome of a replanning in words."""

from collections import Counter
from collections.abc import Iterator

from bilevel.replanning.candidates import ship_ends
from bilevel.replanning.comparison import Ends, Outcome, crane_changes
from bilevel.replanning.lists import name_of, tables_of
from bilevel.replanning.memory import jobs_in_hand
from bilevel.replanning.result import Pace, Replanned, Transfer
from bilevel.reports.changes import Changes
from bilevel.result import Result
from instances.clock import Clock, duration
from instances.model.past import Past
from instances.wording import counted

_MACHINES = {"crane": "{}", "vehicle": "Vehicle {}", "block": "The yard crane of {}"}


def told(outcome: Outcome) -> Replanned:
    """What `replan` returns."""
    rest, situation, revision = outcome.rest, outcome.situation, outcome.news.revision
    transfers, reordered = crane_changes(outcome.plan, rest) if rest else ((), ())
    teller = _Teller(outcome)
    return Replanned(
        at=situation.at,
        rest=rest,
        planned_end=outcome.planned_end,
        end=outcome.last(outcome.ends),
        changes=teller.changes(rest, transfers, reordered) if rest else teller.finished(),
        waiting_end=outcome.last(outcome.waiting) if outcome.waiting else None,
        transfers=transfers,
        reordered_cranes=reordered,
        returned=tuple(situation.returned),
        warnings=(
            *outcome.news.notes.warnings,
            *teller.overtaken(),
            *(rest.warnings if rest else ()),
        ),
        paces=outcome.news.paces,
        added=tuple(each.id for each in revision.added) if revision else (),
        cancelled=tuple(each.id for each in revision.cancelled) if revision else (),
        moved=tuple(now.id for _, now in revision.moved) if revision else (),
        end_with_one_more_crane=outcome.last(outcome.with_more) if outcome.with_more else None,
    )


class _Teller:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._call, self._news = outcome, outcome.call, outcome.news
        self._at, self._show = outcome.situation.at, Clock.of(outcome.call).show
        self._noun = "box" if outcome.call.fleet else "cluster"

    def finished(self) -> Changes:
        now, end = self._show(self._at), self._outcome.situation.end
        state = f"The call is finished at {now}: nothing is left to plan."
        if end > self._at:
            state = (
                f"The call is as good as finished at {now}: nothing is left to plan, and the "
                f"moves under way end at {self._show(end)}."
            )
        return Changes("Finished", [state, *self._pace(), *self._revision()], at=self._at)

    def changes(
        self, rest: Result, transfers: tuple[Transfer, ...], reordered: tuple[str, ...]
    ) -> Changes:
        sentences = [
            *self._outages(),
            *self._revision(),
            *self._pace(),
            *self._ends(rest),
            *self._gangs(rest),
            *self._work(rest, transfers, reordered),
            *self._assumptions(),
            *self._news.notes.assumed,
        ]
        tables = tables_of(self._outcome, transfers)
        before = self._call, self._outcome.plan.schedule
        return Changes(f"Replanned at {self._show(self._at)}", sentences, tables, before, self._at)

    def overtaken(self) -> Iterator[str]:
        """Warnings of jobs that an earlier replanning has settled for machines that now fail."""
        for outage in self._news.outages.listed(self._at):
            jobs = [
                j
                for j in jobs_in_hand(self._call)
                if (j.sort, j.machine) == (outage.sort, outage.machine)
            ]
            if names := [name_of(job) for job in jobs if job.start >= outage.start]:
                yield (
                    f"{outage.machine} is down, but the last replanning has settled its next jobs, "
                    f"which are taken as done ({', '.join(names)}); to plan them again, replan "
                    "the call before that one"
                )

    def _outages(self) -> Iterator[str]:
        for outage in self._news.outages.listed(self._at):
            since = f"from {self._show(outage.start)} " * outage.announced
            until = "for good" if outage.end is None else f"until {self._show(outage.end)}"
            yield f"{_MACHINES[outage.sort].format(outage.machine)} is down {since}{until}."

    def _revision(self) -> Iterator[str]:
        if not (revision := self._news.revision):
            return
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
        yield f"Revised: {', '.join(parts) or f'no {self._noun} is added, cancelled or moved'}."
        old, new = (
            {c.vessel: call.ship_of(c) for c in call.clusters}
            for call in (self._call, revision.call)
        )
        for vessel, ship in new.items():
            name, was = vessel or "The ship", old.get(vessel)
            if not was and any(each.vessel == vessel for each in revision.added):
                yield f"{name} is new, and berths at {self._show(ship.berthing)}."
            if (
                was
                and was.berthing != ship.berthing
                and max(was.berthing, ship.berthing) > self._at
            ):
                yield f"{name} now berths at {self._show(ship.berthing)}."
            if was and was.due != ship.due:
                due = ship.due is not None and self._show(ship.due + ship.lashing_time)
                yield (
                    f"{name} is now due to sail by {due}."
                    if due
                    else f"{name} has no due time now."
                )

    def _pace(self) -> Iterator[str]:
        if not (paces := self._news.paces):
            return
        yield f"Pace against the plan: {', '.join(map(_pace_in_words, paces))}."
        if self._outcome.is_paced:
            yield "The rest is planned at that pace."
        elif not all(pace.is_as_planned for pace in paces):
            yield "The rest is planned at the plan's pace; --pace log plans it at the log's."

    def _ends(self, rest: Result) -> Iterator[str]:
        outcome, show = self._outcome, self._show
        end, planned = outcome.last(outcome.ends), ship_ends(self._call, outcome.plan.schedule)
        if not self._call.vessels:
            port_time = duration(end - rest.instance.arrival)
            against = self._against(end, outcome.planned_end)
            yield f"The call now ends at {show(end)}, {against}. Its port time is {port_time}."
        for vessel in rest.instance.vessels:
            own = outcome.ends[vessel.id]
            against = f", {self._against(own, planned[vessel.id])}" if vessel.id in planned else ""
            yield f"{vessel.id} now ends at {show(own)}{against}."
        for ship in (rest.instance.past or Past()).ships:
            if ship.end and ship.vessel in planned and ship.vessel not in outcome.ends:
                yield f"{ship.vessel} is finished at {show(ship.end)}, and drops out."
        outages = self._news.outages.listed(self._at)
        if outcome.waiting is None:
            lost = any(each.sort == "crane" and each.end is None for each in outages)
            yield f"The old plan cannot be carried on{', since a crane is down for good' * lost}."
        elif outages or outcome.waiting != outcome.ends:
            is_repaired = any(each.end is not None for each in outages)
            doing = "Simply waiting for the repair" if is_repaired else "Simply carrying on"
            yield f"{doing}, {self._would_end(outcome.waiting)}."

    def _against(self, end: int, planned: int) -> str:
        if end == planned:
            return "as planned"
        return f"{_difference(end, planned)} than planned ({self._show(planned)})"

    def _would_end(self, other: Ends) -> str:
        """Other ends than the new plan's, against those."""
        clauses = []
        for vessel, end in sorted(self._outcome.ends.items(), key=lambda pair: pair[0] or ""):
            if other[vessel] != end or not self._call.vessels:
                gap = f": {_difference(other[vessel], end)}" if other[vessel] != end else " too"
                clauses.append(f"{vessel or 'it'} would end at {self._show(other[vessel])}{gap}")
        return "; ".join(clauses) or "every ship would end as it does now"

    def _gangs(self, rest: Result) -> Iterator[str]:
        outcome, cranes = self._outcome, rest.instance.cranes
        working = {work.crane for work in rest.schedule.clusters}
        for gang in outcome.gangs.values():
            for rank, outage in gang.stand_ins.items():
                if cranes[rank].id in working:
                    yield (
                        f"{cranes[rank].id} stands in while {outage.machine} is down, and stops by "
                        f"{self._show(outage.end or 0)}."
                    )
        if outcome.with_more:
            flags = " ".join(
                f"--max-cranes {f'{vessel}=' if vessel else ''}{gang.size}"
                for vessel, gang in outcome.larger.items()
            )
            ends = self._would_end(outcome.with_more)
            yield f"With one more crane for the whole stay ({flags}), {ends}."

    def _work(
        self, rest: Result, transfers: tuple[Transfer, ...], reordered: tuple[str, ...]
    ) -> Iterator[str]:
        call, noun, past = rest.instance, self._noun, rest.instance.past or Past()
        left = len(call.boxes or call.clusters)
        done = sum(each.kind in ("discharge", "load", "cluster") for each in past.done)
        yield f"Left to plan: {left:,} of {counted(left + done, noun)}."
        if staged := sum(box.staged for box in call.boxes):
            yield f"Staged on racks: {counted(staged, 'load')}."
        if returned := self._outcome.situation.returned:
            yield f"Taken back to the yard: {counted(len(returned), 'load')}."
        if past.jobs:
            yield f"Between the two plans, and in the queues: {counted(len(past.jobs), 'job')}."
        moved: Counter[tuple[str, str]] = Counter()
        for transfer in transfers:
            moved[transfer.planned_crane, transfer.crane] += transfer.boxes or 1
        shares = [f"{counted(n, noun)} from {a} to {b}" for (a, b), n in sorted(moved.items())]
        yield f"Changing crane: {', '.join(shares)}." if moved else f"No {noun} changes crane."
        if reordered:
            yield f"Working in another order: {', '.join(reordered)}."
        else:
            yield "Every crane keeps its order."

    def _assumptions(self) -> Iterator[str]:
        off_plan = self._news.off_plan
        on_plan = [crane.id for crane in self._call.cranes if crane.id not in off_plan]
        if not self._news.log:
            yield "The schedule held until then, and the moves that were under way are finished."
        elif not self._call.fleet:
            yield "A cluster that the log does not list has not been begun."
        elif not off_plan:
            yield "The log is on plan, so vehicles and racks are as the schedule has them."
        elif on_plan:
            yield (
                f"The log is on plan for {', '.join(on_plan)}, whose vehicles and racks are as the "
                "schedule has them. Of the other cranes' boxes, only those in the log have moved."
            )
        else:
            yield (
                "The boxes in the log are aboard or in their slots, and their chores are done. No "
                "other box has been moved. Vehicles and yard cranes are free where the call starts "
                "them."
            )


def _pace_in_words(pace: Pace) -> str:
    how = f"{abs(pace.factor - 1):.0%} {'slower' if pace.factor > 1 else 'faster'}"
    moves = counted(pace.moves, "move") if pace.moves else "no move to judge by"
    return f"{pace.crane} {'as planned' if pace.is_as_planned else how} ({moves})"


def _difference(second: int, other: int) -> str:
    return f"{duration(abs(second - other))} {'later' if second > other else 'sooner'}"
