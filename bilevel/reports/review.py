"""A checked schedule with the look-ups that every report needs."""

from __future__ import annotations

import re
from collections import Counter
from datetime import datetime
from functools import cached_property
from itertools import chain, pairwise
from typing import TYPE_CHECKING, NamedTuple

from bilevel.reports.changes import NAME_ENDING
from bilevel.reports.pauses import BREAK, Pause, pauses, spans_of
from bilevel.reports.stays import Stay, stays
from bilevel.reports.turns import Turn, turns
from bilevel.reports.work import count_work
from bilevel.simulation import Simulation, simulate_checked
from instances import Box, Chore, Cluster, InputError, Instance, Measures, Schedule
from instances.clock import DAY, Clock
from instances.io.files import validate
from instances.model.lifts import is_dual_cycle, lifts_of
from instances.rules.checker import judge
from instances.rules.measures import crane_times
from instances.rules.timeline import Task, Timeline

if TYPE_CHECKING:
    from instances.arrays.tables import Tables

LONGEST_TAG = 6

# Control characters, line breaks and lone surrogates, which XML, fonts or UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


class BrokenSchedule(InputError):
    """A schedule of which no report can be made."""


def printable(text: str) -> str:
    """A user's text with whatever cannot be shown replaced by a mark."""
    return text if text.isprintable() else _UNPRINTABLE.sub("\ufffd", text)


def shortened(name: str, longest: int = 24) -> str:
    """A name that fits beside a chart."""
    return printable(name if len(name) <= longest else name[: longest - 1] + "…")


class QueueStep(NamedTuple):
    """What a machine does for the lift or cluster `task`: it moves `boxes`, or does a `chore`.

    Or it waits through a `pause` of that kind.
    """

    task: str
    start: int
    end: int
    boxes: tuple[Box, ...] = ()
    chore: Chore | None = None
    pause: str = ""


class Review:
    """A valid schedule, traced and measured. It is checked unless its `measures` are given.

    The quay cranes can work from `begin`, and the last one finishes at `end`. `lifts` are by the
    id of their first box, and `stays` are in the order of the call's ships. `call` is as it was
    written, whereas `instance` has each box in the block that the schedule chose.
    """

    def __init__(
        self, instance: Instance, schedule: Schedule, measures: Measures | None = None
    ) -> None:
        self.call, self.schedule = instance, schedule
        self.measures = measures or _judged(instance, schedule)
        self.timeline = Timeline(instance, schedule)
        self.instance = instance = self.timeline.instance
        self.several_ships = len(instance.ships) > 1
        self.clock = Clock.of(instance)
        self.crane_times = crane_times(self.timeline)
        self.clusters, self.lifts = self.timeline.clusters, self.timeline.lifts
        self.turns = turns(self.timeline)
        self.pauses = pauses(self.timeline)
        self.stays = stays(self.timeline, self.pauses)
        self.work = count_work(instance.clusters)
        self.begin = min(stay.begin for stay in self.stays)
        self.end = max(stay.end for stay in self.stays)
        self._bay_names = {(c.vessel, c.bay): c.bay_name for c in instance.clusters if c.bay_name}
        calendar_left = (datetime.max - self.clock.wall(0)).total_seconds()
        if 2 * max(self.period[1], *(stay.ready for stay in self.stays)) + DAY > calendar_left:
            raise BrokenSchedule(f"the schedule ends at second {self.end}, too late to be dated")

    @property
    def name(self) -> str:
        """What a heading calls the call."""
        return self.instance.name or ("The quay" if self.several_ships else "The call")

    def ship_name(self, vessel: str | None) -> str | None:
        """A cluster's `vessel` or, if it has none, the call's name without a replanning's mark."""
        return vessel or self.instance.name.removesuffix(NAME_ENDING) or None

    @cached_property
    def ship_tags(self) -> dict[str, str]:
        """Short names for crowded places, by ship: its longest word that no other ship has, cut.

        Ships that those would not tell apart keep their whole names.
        """
        words = {ship.id: ship.id.split() for ship in self.instance.ships}
        uses = Counter(word for own in words.values() for word in set(own))
        tags = {
            name: max((w for w in own if uses[w] == 1), key=len, default=name)[:LONGEST_TAG]
            for name, own in words.items()
            if len(name) > LONGEST_TAG
        }
        taken = Counter([*tags.values(), *words])
        return {name: tags[name] if taken[tags.get(name, "")] == 1 else name for name in words}

    def of_ship(self, vessel: str | None) -> str:
        """Such as " of Heron", to follow a bay's name. It is empty for a call's only ship."""
        only = None, self.ship_name(None), self.instance.ships[0].id
        return f" of {vessel}" if self.several_ships or vessel not in only else ""

    @property
    def begins_late(self) -> bool:
        """Whether port time runs before the work can begin, as in the rest of a replanned call."""
        return self.begin > self.instance.arrival

    @cached_property
    def tables(self) -> Tables:
        """The arrays of the call as it was written, for bounds that hold over all choices."""
        from instances.arrays.tables import tabulate  # loads numpy

        return tabulate(self.call)

    @cached_property
    def chosen_tables(self) -> Tables:
        """The arrays with the schedule's blocks, and a break for each unmanned shift."""
        from instances.arrays.choices import roster_of, tables_of, with_roster
        from instances.arrays.timetable import to_timetable

        tables = tables_of(self.tables, self.schedule)
        if not self.instance.quay.shifts:
            return tables
        return with_roster(tables, roster_of(tables, to_timetable(tables, self.schedule)))

    @cached_property
    def simulation(self) -> Simulation:
        """The runs that `quayplan simulate` makes by default, so that all give the same figures."""
        return simulate_checked(self.tables, self.schedule)

    @cached_property
    def period(self) -> tuple[int, int]:
        """From the first machine's first task, or `begin`, to the end of the last task."""
        tours = [*self.timeline.vehicles.values(), *self.timeline.yard_cranes.values()]
        times = [self.begin, self.end]
        times += chain.from_iterable((tour.tasks[0].start, tour.tasks[-1].end) for tour in tours)
        return min(times), max(times)

    @cached_property
    def view(self) -> tuple[float, float]:
        """The times that a chart shows: the quay cranes' work, and a little on either side."""
        (first, last), worked = self.period, self.end - self.begin
        names = worked / 16 if self.several_ships else 0  # of the cranes, in the berth chart
        end = max(last + worked / 100, self.end + names, *(s.last_to_show for s in self.stays))
        return max(0, max(first, self.begin - worked / 8) - worked / 50), end

    def stay_of(self, cluster: Cluster) -> Stay:
        """The stay of the ship on which a cluster is worked."""
        return self.stays[self.instance.ship_of(cluster).number]

    def turns_on(self, stay: Stay) -> list[Turn]:
        """The turns on one ship, crane by crane."""
        own = chain.from_iterable(self.turns[crane] for crane in stay.cranes)
        return [turn for turn in own if self.stay_of(turn.clusters[0]) is stay]

    def clusters_on(self, crane: str) -> list[Cluster]:
        """A working crane's clusters, in order."""
        return [self.clusters[task.id] for task in self.timeline.cranes[crane].tasks]

    def pauses_at_work(self, crane: str) -> list[Pause]:
        """A working crane's pauses from when it could begin until its last cycle."""
        time = self.crane_times[crane]
        return [p for p in self.pauses[crane] if p.end > time.begin and p.start < time.end]

    def breaks(self, crane: str) -> list[tuple[int, int]]:
        """The breaks among those pauses."""
        return spans_of(BREAK, self.pauses_at_work(crane))

    def cycles(self, cluster: str) -> list[Task]:
        """A cluster's crane cycles with their chores; in a crane-only call, the cluster itself."""
        timeline, found = self.timeline, self.clusters[cluster]
        work, x = timeline.works[cluster], timeline.geometry.x(found.bay)
        return timeline.cycles.get(cluster) or [Task(cluster, work.start, work.end, x, x)]

    def crane_steps(self, cluster: str) -> list[QueueStep]:
        """What the quay crane does in a cluster, in order, with each chore apart from its cycle."""
        steps = []
        for cycle in self.cycles(cluster):
            lift = self.lifts.get(cycle.id)
            parts = [*lift.before, None, *lift.after] if lift else [None]
            bare_cycle = cycle.end - cycle.start - sum(part.seconds for part in parts if part)
            start = cycle.start
            for chore in parts:
                end = start + (chore.seconds if chore else bare_cycle)
                boxes = lift.boxes if lift and not chore else ()
                steps.append(QueueStep(cycle.id, start, end, boxes, chore))
                start = end
        return steps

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
        arrivals, grab = {}, self.instance.quay.grab_time
        for trip in chain.from_iterable(tour.tasks for tour in self.timeline.vehicles.values()):
            taking = self.timeline.stay(trip.id) if self.lifts[trip.id].is_load else grab
            arrivals[trip.id] = trip.start + taking + trip.loaded
        return arrivals

    def bay_name(self, cluster: Cluster) -> str:
        """The ship's own name for a cluster's bay, if the call has it."""
        return self._bay_names.get((cluster.vessel, cluster.bay), str(cluster.bay))

    def time(self, second: float) -> str:
        """A second as a planner reads it: the clock time, with its day if the call has a date."""
        return self.clock.show(second, day=True)

    def minute(self, second: float) -> str:
        """A short clock time for a crowded place, which names the day only after the first."""
        return self.clock.show(second, seconds=False)


def _judged(instance: Instance, schedule: Schedule) -> Measures:
    validate(instance)
    broken, measures = judge(instance, schedule)
    if measures is None:
        more = f" (and {len(broken) - 1:,} more)" if len(broken) > 1 else ""
        raise BrokenSchedule(f"the schedule breaks a rule: {broken[0]}{more}")
    return measures
