"""A checked schedule with the look-ups that every report needs."""

import re
from datetime import datetime, timedelta
from itertools import chain

from instances import InputError, Instance, Schedule
from instances.io.files import validate
from instances.rules.checker import judge
from instances.rules.measures import crane_shifts
from instances.rules.timeline import Task, Timeline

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


class Review:
    """A valid schedule, traced and measured. `end` is when the last quay crane finishes."""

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
        self.boxes = {box.id: (c, box) for c in instance.clusters for box in c.boxes}
        self.end = instance.arrival + measures.port_time
        self.dated = instance.vessel.start_date is not None
        self._origin = (instance.vessel.start_date or _EPOCH).replace(tzinfo=None)
        self._bay_names = {c.bay: c.bay_name for c in instance.clusters if c.bay_name}
        if 2 * self.period[1] > (datetime.max - self._origin).total_seconds():
            raise BrokenSchedule(f"the schedule ends at second {self.end}, too late to be dated")

    @property
    def period(self) -> tuple[int, int]:
        """From the first machine's first task, or berthing, to the end of the last task."""
        tours = [*self.timeline.vehicles.values(), *self.timeline.yard_cranes.values()]
        times = [self.instance.vessel.berthing, self.end]
        times += chain.from_iterable((tour.tasks[0].start, tour.tasks[-1].end) for tour in tours)
        return min(times), max(times)

    @property
    def view(self) -> tuple[float, float]:
        """The times that a chart shows: the stay at the berth, and a little on either side."""
        berthing, (first, last) = self.instance.vessel.berthing, self.period
        stay = self.end - berthing
        return max(0, max(first, berthing - stay / 8) - stay / 50), last + stay / 100

    def cycles(self, cluster: str) -> list[Task]:
        """A cluster's crane cycles or, in a crane-only call, the cluster as one task."""
        timeline, found = self.timeline, self.clusters[cluster]
        work, x = timeline.works[cluster], timeline.geometry.x(found.bay)
        return timeline.cycles.get(cluster) or [Task(cluster, work.start, work.end, x, x)]

    def bay_name(self, bay: int) -> str:
        """The ship's own name for a bay, if the call has it."""
        return self._bay_names.get(bay, str(bay))

    def moment(self, second: float) -> datetime:
        """The clock time of a second. A call without a start date begins at a midnight."""
        return self._origin + timedelta(seconds=second)

    def time(self, second: int) -> str:
        """A second as a planner reads it: clock time, or else h:mm:ss from second 0."""
        return f"{self.moment(second):%d %b %H:%M:%S}" if self.dated else hms(second)
