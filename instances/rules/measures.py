"""What a schedule costs."""

from typing import NamedTuple

from instances.model.call import Instance
from instances.model.schedule import Measures, Schedule
from instances.rules.timeline import Timeline


class CraneTime(NamedTuple):
    """How a working quay crane spends the call, in seconds. `begin` and `end` are times.

    Its breaks count as `wait`. The time until a vessel berths does not.
    """

    begin: int
    end: int
    work: int
    travel: int
    wait: int
    visits: int
    open_hatches: int


def crane_times(timeline: Timeline) -> dict[str, CraneTime]:
    """The time of each working crane, in rail order."""
    instance = timeline.instance
    works = {
        cluster.id: cluster.duration or sum(c.end - c.start for c in timeline.cycles[cluster.id])
        for cluster in instance.clusters
    }
    times = {}
    for crane, tour in timeline.cranes.items():
        clusters = [timeline.clusters[task.id] for task in tour.tasks]
        ends = [task.end for task in tour.tasks]
        begins = [
            max(instance.ship_of(cluster).berthing, free + leg)
            for cluster, free, leg in zip(clusters, [tour.ready, *ends], tour.legs, strict=False)
        ]
        work = sum(works[cluster.id] for cluster in clusters)
        wait = sum(ends) - sum(begins) - work
        visits = timeline.visits(crane)
        left_open = sum(sum(cluster.covers_left for cluster in visit) > 0 for visit in visits)
        times[crane] = CraneTime(
            begins[0], ends[-1], work, tour.travel, wait, len(visits), left_open
        )
    return times


def measure(instance: Instance, schedule: Schedule) -> Measures:
    """The measures and cost of a valid schedule."""
    return measure_timeline(Timeline(instance, schedule))


def measure_timeline(timeline: Timeline) -> Measures:
    """The measures and cost of a schedule that is already traced."""
    instance, times = timeline.instance, crane_times(timeline).values()
    ship_ends = list(zip(instance.ships, timeline.ship_ends(), strict=True))
    ends = [time.end for time in times]
    values = {
        "port_time": sum(ship.priority * (end - ship.arrival) for ship, end in ship_ends),
        "lateness": sum(ship.priority * ship.lateness(end) for ship, end in ship_ends),
        "crane_travel": sum(time.travel for time in times),
        "crane_wait": sum(time.wait for time in times),
        "imbalance": max(ends) - min(ends) if instance.has_imbalance else 0,
        "bay_visits": sum(time.visits for time in times),
        "open_hatches": sum(time.open_hatches for time in times),
        "gang_shifts": sum(map(len, timeline.roster)),
        "vehicle_travel": sum(tour.travel for tour in timeline.vehicles.values()),
        "yard_travel": sum(tour.travel for tour in timeline.yard_cranes.values()),
    }
    cost = sum(getattr(instance.weights, name) * value for name, value in values.items())
    return Measures(cost=cost, **values)
