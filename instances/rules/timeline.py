"""A schedule seen from each machine: its jobs in order, with the empty leg before each."""

from collections import defaultdict
from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

from instances.model.call import Fleet, Instance, Yard
from instances.model.geometry import Geometry, travel_seconds
from instances.model.schedule import Schedule


class Job(NamedTuple):
    """A cluster or box that keeps a machine busy, and the places it leads from and to.

    A place is metres along the quay for a quay crane, a bay or block for a vehicle, and a depth
    for a yard crane. `loaded` is the time spent travelling with the box.
    """

    id: str
    start: int
    end: int
    origin: Any
    destination: Any
    loaded: int = 0


class Tour(NamedTuple):
    """One machine's jobs. `legs[i]` is the empty travel to `jobs[i]`; `back` leads home."""

    ready: int
    jobs: list[Job]
    legs: list[int]
    back: int

    @property
    def travel(self) -> int:
        """All loaded and empty travel, with the way home."""
        return sum(self.legs) + self.back + sum(job.loaded for job in self.jobs)


class Timeline:
    """The tours of the machines that work, by id, and each block's rack stays.

    The schedule must list every cluster and box once and name known machines only.
    """

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self.instance = instance
        self.geometry = Geometry(instance)
        self.works = {work.id: work for work in schedule.clusters}
        self.moves = {move.id: move for move in schedule.boxes}
        self.cranes: dict[str, Tour] = {}
        self.vehicles: dict[str, Tour] = {}
        self.yard_cranes: dict[str, Tour] = {}
        self.racks: dict[str, list[Job]] = defaultdict(list)
        self._trace_cranes()
        if instance.fleet and instance.yard:
            self._trace_boxes(instance.fleet, instance.yard)

    def _trace_cranes(self) -> None:
        jobs = defaultdict(list)
        for cluster in self.instance.clusters:
            work, x = self.works[cluster.id], self.geometry.x(cluster.bay)
            jobs[work.crane].append(Job(work.id, work.start, work.end, x, x))
        for crane in self.geometry.cranes:
            if crane.id in jobs:
                leg = _along_rail(crane.speed)
                tour = _tour(jobs[crane.id], crane.position, crane.ready, leg)
                self.cranes[crane.id] = tour._replace(back=0)

    def _trace_boxes(self, fleet: Fleet, yard: Yard) -> None:
        trips, lifts = defaultdict(list), defaultdict(list)
        grab, lift_time = yard.grab_time, fleet.lift_time or 0
        for cluster in self.instance.clusters:
            for box in cluster.boxes:
                move, route = self.moves[box.id], self.geometry.route(cluster, box)
                drive = travel_seconds(self.geometry.metres(*route), fleet.loaded_speed)
                carry = travel_seconds(box.depth, yard.loaded_speed)
                handover = move.yard_crane
                if cluster.kind == "load":
                    trip = move.vehicle_yard, move.quay + self.instance.quay.grab_time
                    lift = Job(
                        box.id, handover - carry - grab, handover + grab, box.depth, 0, carry
                    )
                    stay = handover, move.vehicle_yard + lift_time
                else:
                    trip = move.quay, move.vehicle_yard + (grab if move.direct else lift_time)
                    lift = Job(box.id, handover, handover + 2 * grab + carry, 0, box.depth, carry)
                    stay = move.vehicle_yard, handover + grab
                trips[move.vehicle].append(Job(box.id, *trip, *route, drive))
                lifts[box.block].append(lift)
                if not move.direct:
                    self.racks[box.block].append(Job(box.id, *stay, box.block, box.block))

        def drive_empty(origin: Any, destination: Any) -> int:
            return travel_seconds(self.geometry.metres(origin, destination), fleet.empty_speed)

        for vehicle in fleet.vehicles:
            if vehicle.id in trips:
                tour = _tour(trips[vehicle.id], vehicle.home, vehicle.ready, drive_empty)
                self.vehicles[vehicle.id] = tour
        for block in yard.blocks:
            if block.id in lifts:
                tour = _tour(lifts[block.id], 0, block.ready, _along_rail(yard.empty_speed))
                self.yard_cranes[block.id] = tour


def _along_rail(speed: float) -> Callable[[float, float], int]:
    return lambda origin, destination: travel_seconds(origin - destination, speed)


def _tour(jobs: list[Job], home: Any, ready: int, leg: Callable[[Any, Any], int]) -> Tour:
    jobs = sorted(jobs, key=attrgetter("start", "end"))
    places = [home, *(job.destination for job in jobs)]
    legs = [leg(place, job.origin) for place, job in zip(places, jobs, strict=False)]
    return Tour(ready, jobs, legs, leg(places[-1], home))
