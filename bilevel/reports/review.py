"""A checked schedule with the look-ups that every report needs."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from functools import cached_property
from itertools import chain, pairwise
from typing import TYPE_CHECKING, NamedTuple

from bilevel.reports.stints import stints
from bilevel.reports.tally import tally, work_begins
from instances import Chore, InputError, Instance, Schedule
from instances.io.files import validate
from instances.model.lifts import is_dual_cycle, lifts_of
from instances.rules.checker import judge
from instances.rules.measures import crane_shifts
from instances.rules.timeline import Task, Timeline

if TYPE_CHECKING:
    from instances.arrays.tables import Tables

# Control characters and lone surrogates, which XML, fonts or UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_EPOCH = datetime(1970, 1, 1)


class BrokenSchedule(InputError):
    """A schedule of which no report can be made."""


def printable(text: str) -> str:
    """A user's text with whatever cannot be shown replaced by a mark."""
    return _UNPRINTABLE.sub("\ufffd", text)


def shortened(name: str) -> str:
    """A name that fits beside a chart."""
    return printable(name if len(name) <= 24 else name[:23] + "…")


def hms(seconds: int) -> str:
    """Seconds as h:mm:ss."""
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class CraneStep(NamedTuple):
    """A quay crane's cycle for the lift `task`, or one of the chores that go with that lift."""

    task: str
    start: int
    end: int
    chore: Chore | None = None


class Review:
    """A valid schedule, traced and measured.

    The quay cranes can work from `begin`, and the last one finishes at `end`. `lifts` are by the
    id of their first box, and `number` gives each one's row in the table of lifts.
    """

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        validate(instance)
        broken, measures = judge(instance, schedule)
        if measures is None:
            more = f" (and {len(broken) - 1:,} more)" if len(broken) > 1 else ""
            raise BrokenSchedule(f"the schedule breaks a rule: {broken[0]}{more}")
        self.instance, self.schedule, self.measures = instance, schedule, measures
        self.timeline = Timeline(instance, schedule)
        self.shifts = crane_shifts(self.timeline)
        self.clusters = {cluster.id: cluster for cluster in instance.clusters}
        self.lifts = self.timeline.lifts
        self.number = {lift: row for row, lift in enumerate(self.lifts)}
        self.stints = stints(self.timeline)
        self.tally = tally(instance.clusters)
        self.begin, self.end = work_begins(instance), instance.arrival + measures.port_time
        self.dated = instance.vessel.start_date is not None
        self._origin = (instance.vessel.start_date or _EPOCH).replace(tzinfo=None)
        self._bay_names = {c.bay: c.bay_name for c in instance.clusters if c.bay_name}
        if 2 * self.period[1] > (datetime.max - self._origin).total_seconds():
            raise BrokenSchedule(f"the schedule ends at second {self.end}, too late to be dated")

    @property
    def begins_late(self) -> bool:
        """Whether port time runs before the work can begin, as in the rest of a replanned call."""
        return self.begin > self.instance.arrival

    @cached_property
    def tables(self) -> Tables:
        """The call's arrays, among them the table of lifts with every handling time."""
        from instances.arrays.tables import tabulate  # loads numpy

        return tabulate(self.instance)

    @cached_property
    def period(self) -> tuple[int, int]:
        """From the first machine's first task, or `begin`, to the end of the last task."""
        tours = [*self.timeline.vehicles.values(), *self.timeline.yard_cranes.values()]
        times = [self.begin, self.end]
        times += chain.from_iterable((tour.tasks[0].start, tour.tasks[-1].end) for tour in tours)
        return min(times), max(times)

    @property
    def view(self) -> tuple[float, float]:
        """The times that a chart shows: the quay cranes' work, and a little on either side."""
        (first, last), worked = self.period, self.end - self.begin
        return max(0, max(first, self.begin - worked / 8) - worked / 50), last + worked / 100

    def cycles(self, cluster: str) -> list[Task]:
        """A cluster's crane cycles with their chores; in a crane-only call, the cluster itself."""
        timeline, found = self.timeline, self.clusters[cluster]
        work, x = timeline.works[cluster], timeline.geometry.x(found.bay)
        return timeline.cycles.get(cluster) or [Task(cluster, work.start, work.end, x, x)]

    def crane_jobs(self, cluster: str) -> list[CraneStep]:
        """What the quay crane does in a cluster, in order, with each chore apart from its cycle."""
        jobs = []
        for cycle in self.cycles(cluster):
            lift = self.lifts.get(cycle.id)
            parts = [*lift.before, None, *lift.after] if lift else [None]
            bare_cycle = cycle.end - cycle.start - sum(part.seconds for part in parts if part)
            start = cycle.start
            for chore in parts:
                end = start + (chore.seconds if chore else bare_cycle)
                jobs.append(CraneStep(cycle.id, start, end, chore))
                start = end
        return jobs

    @cached_property
    def dual_cycled(self) -> set[str]:
        """The loads and the discharges that are half of a dual cycle."""
        pairs = chain.from_iterable(pairwise(lifts_of(c)) for c in self.instance.clusters)
        return {lift.id for pair in pairs if is_dual_cycle(*pair) for lift in pair}

    def handover(self, lift: str) -> str:
        """How a lift changes hands at its block: "direct", by a "rack", or "staged" on one."""
        if self.lifts[lift].staged:
            return "staged"
        return "direct" if self.timeline.moves[lift].direct else "rack"

    @cached_property
    def arrivals(self) -> dict[str, int]:
        """When each lift's vehicle reaches the place where it is to hand the lift over."""
        table, arrivals = self.tables.lifts, {}
        for name, row in self.number.items():
            move = self.timeline.moves[name]
            if table.is_load[row]:
                stay = table.yard_handover[row] if move.direct else table.rack_handover
                leaves = move.vehicle_yard + stay
            else:
                leaves = move.quay + table.quay_handover
            arrivals[name] = int(leaves + table.drive[row])
        return arrivals

    def bay_name(self, bay: int) -> str:
        """The ship's own name for a bay, if the call has it."""
        return self._bay_names.get(bay, str(bay))

    def moment(self, second: float) -> datetime:
        """The clock time of a second. A call without a start date begins at a midnight."""
        return self._origin + timedelta(seconds=second)

    def time(self, second: int) -> str:
        """A second as a planner reads it: clock time, or else h:mm:ss from second 0."""
        return f"{self.moment(second):%d %b %H:%M:%S}" if self.dated else hms(second)
