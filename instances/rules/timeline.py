"""A schedule seen from each machine: its tasks in order, with the empty leg before each.

The solvers read their handling times from `instances.arrays.lifts`. These are worked out apart on
purpose, so that a mistake in either shows as a broken rule.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable
from functools import cache, cached_property, partial
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from instances.model.call import Instance, Ship
from instances.model.geometry import Geometry, travel_seconds
from instances.model.lifts import Lift, is_dual_cycle, lifts_of
from instances.model.parts import Cluster, Fleet, Quay, Yard
from instances.model.schedule import ClusterWork, Schedule


class Task(NamedTuple):
    """A cluster or lift that keeps a machine busy, and the places it leads from and to.

    A place is metres along the quay for a quay crane, a bay or block for a vehicle, and a depth
    for a yard crane. `loaded` is the time spent travelling within the task.
    """

    id: str
    start: int
    end: int
    origin: Any
    destination: Any
    loaded: int = 0


class Tour(NamedTuple):
    """One machine's tasks. `legs[i]` is the empty travel to `tasks[i]`; `back` leads home."""

    ready: int
    tasks: list[Task]
    legs: list[int]
    back: int

    @property
    def travel(self) -> int:
        """All loaded and empty travel, with the way home."""
        return sum(self.legs) + self.back + sum(task.loaded for task in self.tasks)


class Timeline:
    """The tours of the machines that work, by id, and each block's rack stays.

    `lifts` and `yard_handling` are by the id of a lift, and `cycles` has each cluster's crane
    cycles with their chores. `ships` has the work on each ship. The schedule must list every
    cluster and box once and name known machines and blocks only. In `instance`, each box is in the
    block that the schedule chose.
    """

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self.instance = instance = instance.with_blocks(schedule)
        self.geometry = Geometry(instance)
        self.clusters = {cluster.id: cluster for cluster in instance.clusters}
        self.works = {work.id: work for work in schedule.clusters}
        self.ships: dict[Ship, list[ClusterWork]] = {ship: [] for ship in instance.ships}
        for cluster in instance.clusters:
            self.ships[instance.ship_of(cluster)].append(self.works[cluster.id])
        self.moves = {move.id: move for move in schedule.boxes}
        self.lifts: dict[str, Lift] = {}
        self.yard_handling: dict[str, YardHandling] = {}
        self.cycles: dict[str, list[Task]] = {}
        self.cranes: dict[str, Tour] = {}
        self.vehicles: dict[str, Tour] = {}
        self.yard_cranes: dict[str, Tour] = {}
        self.racks: dict[str, list[Task]] = defaultdict(list)
        self._trace_cranes()
        if instance.fleet and instance.yard:
            self._trace_cycles()
            self._trace_yard(instance.fleet, instance.yard)
            self._trace_vehicles(instance.fleet)

    def stay(self, lift: str) -> int:
        """How long a lift's vehicle takes to hand it over at the block."""
        if self.moves[lift].direct and not self.lifts[lift].staged:
            return self.yard_handling[lift].handover
        return (self.instance.fleet.lift_time or 0) if self.instance.fleet else 0

    def ship_ends(self) -> list[int]:
        """When the last cluster of each of the instance's `ships` ends."""
        return [max(work.end for work in works) for works in self.ships.values()]

    def visits(self, crane: str) -> list[list[Cluster]]:
        """A working crane's clusters in turn, grouped by its stays at one bay."""
        clusters = (self.clusters[task.id] for task in self.cranes[crane].tasks)
        return [list(visit) for _, visit in groupby(clusters, key=attrgetter("bay"))]

    @cached_property
    def roster(self) -> list[list[str]]:
        """For each shift, the cranes that are manned in it, in rail order."""
        shifts = self.instance.quay.shifts
        starts, ends = [shift.start for shift in shifts], [shift.end for shift in shifts]
        roster: list[list[str]] = [[] for _ in shifts]
        for crane, tour in self.cranes.items() if shifts else ():
            manned: set[int] = set()
            for cycle in (cycle for task in tour.tasks for cycle in self.cycles[task.id]):
                manned.update(
                    range(bisect_right(ends, cycle.start), bisect_left(starts, cycle.end))
                )
            for number in manned:
                roster[number].append(crane)
        return roster

    def _trace_cranes(self) -> None:
        tasks = defaultdict(list)
        for cluster in self.instance.clusters:
            work, x = self.works[cluster.id], self.geometry.x(cluster.bay)
            tasks[work.crane].append(Task(work.id, work.start, work.end, x, x))
        for rank, crane in enumerate(self.geometry.cranes):
            if crane.id in tasks:
                leg = partial(self.geometry.leg, rank)
                self.cranes[crane.id] = _tour(tasks[crane.id], crane.position, crane.ready, leg)

    def _trace_cycles(self) -> None:
        for cluster in self.instance.clusters:
            lifts, x = lifts_of(cluster), self.geometry.x(cluster.bay)
            self.cycles[cluster.id] = []
            for lift, cycle in zip(lifts, crane_cycles(self.instance.quay, lifts), strict=True):
                name = lift.id
                quay, (before, after) = self.moves[name].quay, cycle
                self.lifts[name] = lift
                self.cycles[cluster.id].append(Task(name, quay - before, quay + after, x, x))

    def _trace_yard(self, fleet: Fleet, yard: Yard) -> None:
        tasks = defaultdict(list)
        for name, lift in self.lifts.items():
            move, block = self.moves[name], lift.block
            handover, away, travel, depth = self.yard_handling[name] = yard_handling(yard, lift)
            begins, ends = move.yard_crane, move.yard_crane + handover
            if lift.is_load:
                task = Task(name, begins - away, ends, depth, 0, travel)
                on_rack = 0 if lift.staged else begins, move.vehicle_yard + (fleet.lift_time or 0)
            else:
                task = Task(name, begins, ends + away, 0, depth, travel)
                on_rack = move.vehicle_yard, ends
            if not lift.staged:
                tasks[block].append(task)
            if lift.staged or not move.direct:
                self.racks[block].append(Task(name, *on_rack, block, block))
        leg = _along_rail(yard.empty_speed)
        for row in yard.blocks:
            if row.id in tasks:
                self.yard_cranes[row.id] = _tour(tasks[row.id], row.at, row.ready, leg, home=0)

    def _trace_vehicles(self, fleet: Fleet) -> None:
        @cache
        def drive(origin: Any, destination: Any, speed: float = fleet.empty_speed) -> int:
            return travel_seconds(self.geometry.metres(origin, destination), speed)

        trips = defaultdict(list)
        for name, lift in self.lifts.items():
            move, route = self.moves[name], lift.route
            if lift.is_load:
                span = move.vehicle_yard, move.quay + self.instance.quay.grab_time
            else:
                span = move.quay, move.vehicle_yard + self.stay(name)
            trips[move.vehicle].append(Task(name, *span, *route, drive(*route, fleet.loaded_speed)))
        for vehicle in fleet.vehicles:
            if vehicle.id in trips:
                tour = _tour(trips[vehicle.id], vehicle.start, vehicle.ready, drive, vehicle.home)
                self.vehicles[vehicle.id] = tour


def _along_rail(speed: float) -> Callable[[float, float], int]:
    return lambda origin, destination: travel_seconds(origin - destination, speed)


def _tour(
    tasks: list[Task], start: Any, ready: int, leg: Callable[[Any, Any], int], home: Any = None
) -> Tour:
    """A machine without a `home` stays where its last task ends."""
    tasks = sorted(tasks, key=attrgetter("start", "end"))
    places = [start, *(task.destination for task in tasks)]
    legs = [leg(place, task.origin) for place, task in zip(places, tasks, strict=False)]
    return Tour(ready, tasks, legs, 0 if home is None else leg(places[-1], home))


class YardHandling(NamedTuple):
    """A yard crane's work on a lift, in seconds, apart from the empty leg that leads to it."""

    handover: int  # at the block's waterside end, from the `yard_crane` time
    away: int  # to fetch a load before the handover or stack a discharge after, with `yard_work`
    travel: int  # all the travel within both
    depth: float  # of the slot where it takes up a load or leaves a discharge


def crane_cycles(quay: Quay, lifts: list[Lift]) -> list[tuple[int, int]]:
    """For the lifts of one cluster, how long the crane is busy before and after each `quay`."""
    dual = [False, *(is_dual_cycle(*pair) for pair in pairwise(lifts)), False]
    cycles = []
    for index, lift in enumerate(lifts):
        own = lift.boxes[0].trolley_time
        trolley = quay.trolley_time if own is None else own
        swing = 2 * trolley + quay.grab_time + (quay.twin_time if len(lift.boxes) > 1 else 0)
        if dual[index + 1]:
            swing -= trolley
        elif dual[index]:
            swing += quay.dual_time - trolley
        before = sum([chore.seconds for chore in lift.before])
        after = sum([chore.seconds for chore in lift.after]) + quay.grab_time
        cycles.append((before, after + swing) if lift.is_load else (before + swing, after))
    return cycles


def yard_handling(yard: Yard, lift: Lift) -> YardHandling:
    """The yard crane moves twins singly, so one box's round trip falls within the handover."""
    first, last = lift.boxes[0], lift.boxes[-1]
    outside, within = (first, last) if lift.is_load else (last, first)
    carry = travel_seconds(outside.depth, yard.loaded_speed)
    handover, travel = yard.grab_time, carry
    if len(lift.boxes) > 1:
        round_trip = travel_seconds(within.depth, yard.loaded_speed)
        round_trip += travel_seconds(within.depth, yard.empty_speed)
        handover, travel = 3 * yard.grab_time + round_trip, carry + round_trip
    away = carry + yard.grab_time + sum([box.yard_work for box in lift.boxes])
    return YardHandling(handover, away, travel, outside.depth)
