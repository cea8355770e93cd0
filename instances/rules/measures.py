"""What a schedule costs."""

from typing import NamedTuple

from instances.model.call import Instance
from instances.model.schedule import Measures, Schedule
from instances.rules.timeline import Timeline


class CraneShift(NamedTuple):
    """How a working quay crane spends the call, in seconds. `begin` and `end` are times."""

    begin: int
    end: int
    work: int
    travel: int
    wait: int


def crane_shifts(timeline: Timeline) -> dict[str, CraneShift]:
    """The shift of each working crane, in rail order."""
    instance = timeline.instance
    works = {
        cluster.id: cluster.duration or sum(c.end - c.start for c in timeline.cycles[cluster.id])
        for cluster in instance.clusters
    }
    shifts = {}
    for crane, tour in timeline.cranes.items():
        begin = max(instance.vessel.berthing, tour.ready + tour.legs[0])
        end = tour.tasks[-1].end
        work = sum(works[task.id] for task in tour.tasks)
        wait = end - begin - work - sum(tour.legs[1:])
        shifts[crane] = CraneShift(begin, end, work, tour.travel, wait)
    return shifts


def measure(instance: Instance, schedule: Schedule) -> Measures:
    """The measures and cost of a valid schedule."""
    return measure_timeline(Timeline(instance, schedule))


def measure_timeline(timeline: Timeline) -> Measures:
    """The measures and cost of a schedule that is already traced."""
    shifts = crane_shifts(timeline).values()
    ends = [shift.end for shift in shifts]
    seconds = {
        "port_time": max(ends) - timeline.instance.arrival,
        "crane_travel": sum(shift.travel for shift in shifts),
        "crane_wait": sum(shift.wait for shift in shifts),
        "imbalance": max(ends) - min(ends),
        "vehicle_travel": sum(tour.travel for tour in timeline.vehicles.values()),
        "yard_travel": sum(tour.travel for tour in timeline.yard_cranes.values()),
    }
    weights = timeline.instance.weights
    cost = sum(getattr(weights, name) * value for name, value in seconds.items())
    return Measures(cost=cost, **seconds)
