"""Cutting the journeys at a second: those that are finished, and the yard that they leave behind.

Some boxes are then still on their way to a slot: a discharge on a rack, or a load on a vehicle
whose crane has failed. Each is taken there before its machines count as free. Only if there is no
news does a box on a rack wait for its planned turn, since a busy yard would otherwise fall behind.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile
from typing import Any

from msgspec.structs import replace

from bilevel.replanning.history import journey_in
from bilevel.replanning.settling import QUAY, YARD, Event, Events, Obstacles
from instances import Block, Cluster, Instance, Vehicle
from instances.model.geometry import travel_seconds
from instances.model.lifts import Lift, lifts_of
from instances.model.past import Journey, Past, Span
from instances.rules.timeline import yard_handling


@dataclass
class Situation:
    """The `journeys` that are over or will be finished, and the landside after them.

    `coming` has each crane's next journey, `staged` the second from which each such box is on its
    rack, and `returned` the journeys of the loads that go back to their slots.
    """

    at: int
    journeys: list[Journey]
    coming: list[Journey]
    vehicles: tuple[Vehicle, ...] = ()
    blocks: tuple[Block, ...] = ()
    staged: dict[str, int] = field(default_factory=dict)
    returned: list[Journey] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.done = {name for j in self.journeys if j.is_move for name in j.names}


def cut(
    call: Instance, journeys: list[Journey], at: int, obstacles: Obstacles, *, is_quiet: bool
) -> Situation:
    """Cut the journeys of a whole call. It `is_quiet` if there is no news."""
    events = Events(call, journeys, at, obstacles)
    kept = events.settled()
    touched, undecided = {number for number, _ in kept}, {number for number, _ in events.starts}
    left = {n: j for n, j in enumerate(journeys) if n in touched or n not in undecided}
    coming, begun = [], []
    for queue in events.queues["crane"].values():
        place = _settled_part(events, kept, queue, lambda number: (number, QUAY))
        coming += [journeys[number] for number in queue[place : place + 1]]
        if place < len(queue) and events.cycle(queue[place]).start < at:
            begun.append(_broken_off(events, queue[place]))
        if place and journeys[last := queue[place - 1]].dual:
            # A dual cycle that is broken off after its load costs the trolley's way back.
            own, cycle = journeys[last].boxes[0].trolley_time, events.cycle(last)
            end = cycle.end + (call.quay.trolley_time if own is None else own)
            left[last] = replace(journeys[last], crane=replace(cycle, end=end), dual=False)
    if not call.fleet:
        return Situation(at, [*left.values(), *begun], coming)
    landside = _Landside(events, kept, is_quiet)
    returned = landside.finish(left)
    machines = landside.vehicles(), landside.blocks(), landside.staged_boxes()
    return Situation(at, [*left.values(), *begun, *returned], coming, *machines, returned)


def _settled_part(
    events: Events, kept: set[Event], queue: list[int], event: Callable[[int], Event]
) -> int:
    """How many of the journeys in a machine's queue it finishes."""
    return bisect_left(
        queue, True, key=lambda n: event(n) in events.starts and event(n) not in kept
    )


def _broken_off(events: Events, number: int) -> Journey:
    """What is done of a cycle that is not finished: its chores, up to the one in hand."""
    journey, cycle = events.journeys[number], events.cycle(number)
    boxes, end = [], cycle.start
    for box in journey.boxes:
        made = []
        for chore in box.before:
            if end < events.at:
                made.append(chore)
                end += chore.seconds
        boxes.append(replace(box, before=tuple(made), after=()))
    crane = replace(cycle, end=max(end, events.at))
    journey = replace(journey, vehicle=None, rack=None, yard=None, dual=False)
    return replace(journey, kind="begun", boxes=tuple(boxes), crane=crane)


@dataclass
class _Machine:
    """Where a vehicle or a yard crane is once it is free, and the `queue` that it has left."""

    free: int
    place: Any
    queue: list[int]


class _Landside:
    """The vehicles, yard cranes and racks after the `kept` events."""

    def __init__(self, events: Events, kept: set[Event], is_quiet: bool) -> None:
        call = events.call
        assert call.fleet and call.yard
        self._events, self._kept, self._at = events, kept, events.at
        self._journeys, self._fleet, self._yard = list(events.journeys), call.fleet, call.yard
        self._vehicles = {
            v.id: self._follow("vehicle", v.id, v.ready, v.start) for v in call.fleet.vehicles
        }
        self._cranes = {b.id: self._follow("yard", b.id, b.ready, b.at) for b in call.yard.blocks}
        for job in (call.past or Past()).jobs:  # of a rest without a history, and so final
            machines = {"vehicle": self._vehicles, "block": self._cranes}.get(job.sort, {})
            if not is_quiet and (machine := machines.get(job.machine)):
                machine.free = max(machine.free, job.end)
        self._held: dict[str, list[int]] = {block.id: [] for block in call.yard.blocks}
        self._spare = {
            block.id: block.racks * (call.fleet.kind == "lagv") for block in call.yard.blocks
        }
        self._staged: dict[int, int] = {}
        self._on_racks: list[int] = []
        self._stacks: dict[int, dict[str, Any]] = {}  # the new parts of stranded journeys
        self._follow_racks()
        if is_quiet:
            self._stack_as_planned()

    def _route(self, part: str, journey: Journey) -> tuple[Any, Any]:
        """Where a vehicle or a yard crane takes a lift up and sets it down."""
        boxes = journey.boxes
        if journey.kind == "load":
            return (boxes[0].block, journey.bay) if part == "vehicle" else (boxes[0].depth, 0)
        return (journey.bay, boxes[0].block) if part == "vehicle" else (0, boxes[-1].depth)

    def _leg(self, part: str, place: Any, to: Any) -> int:
        if part == "vehicle":
            return travel_seconds(self._events.geometry.metres(place, to), self._fleet.empty_speed)
        return travel_seconds(place - to, self._yard.empty_speed)

    def _follow(self, part: str, name: str, free: int, place: Any) -> _Machine:
        """A machine after its settled jobs, and after any empty run that must be under way."""
        events = self._events
        queue = events.queues[part].get(name, [])
        last = (lambda n: events.trip(n)[1]) if part == "vehicle" else (lambda n: (n, YARD))
        done = _settled_part(events, self._kept, queue, last)
        if done:
            journey = self._journeys[queue[done - 1]]
            free, place = max(free, getattr(journey, part).end), self._route(part, journey)[1]
        for journey in (self._journeys[number] for number in queue[done : done + 1]):
            start, origin = getattr(journey, part).start, self._route(part, journey)[0]
            if start - self._leg(part, place, origin) < self._at:
                free, place = max(free, start), origin
        return _Machine(max(free, self._at), place, queue[done:])

    def _follow_racks(self) -> None:
        """A rack is as its last user before the rest leaves it."""
        kept, following = self._kept, self._events.next_stay
        for block, stays in self._events.stays.items():
            for stay in (stay for stay in stays if stay.put is None or stay.put in kept):
                if (then := following.get((block, stay))) and (not then.put or then.put in kept):
                    continue
                self._spare[block] -= 1
                if stay.taken is None or stay.taken in kept:
                    self._held[block].append(stay.end)
                elif (journey := self._journeys[stay.taken[0]]).kind == "load":
                    fetch = journey.yard
                    self._staged[stay.taken[0]] = (
                        fetch.end if fetch else journey.boxes[0].staged_from
                    )
                else:
                    self._on_racks.append(stay.taken[0])
        self._on_racks.sort(key=lambda number: self._events.starts[number, YARD])

    def _stack_as_planned(self) -> None:
        """Each discharged box keeps its rack and its turn at the yard crane."""
        for journey in map(self._journeys.__getitem__, self._on_racks):
            self._held[journey.boxes[0].block].append((journey.rack or (0, 0))[1])
        for crane in self._cranes.values():
            for number in takewhile(self._on_racks.__contains__, crane.queue):
                journey = self._journeys[number]
                crane.free, crane.place = journey.end, journey.boxes[-1].depth
        self._on_racks = []

    def finish(self, journeys: dict[int, Journey]) -> list[Journey]:
        """Take the stranded boxes to their slots, and give the journeys of the loads among them.

        The other `journeys` are cut down to what is settled of them, or get their new times.
        """
        self._empty_the_spreaders()
        for outage in self._events.obstacles.outages:
            if outage.sort == "block":
                crane = self._cranes[outage.machine]
                crane.free = max(crane.free, outage.end or 0)
        self._keep_staged()
        self._clear_racks()
        self._clear_vehicles()
        starts, kept, returned = self._events.starts, self._kept, []
        for number, parts in self._stacks.items():
            if (journey := self._journeys[number]).kind != "load":
                journeys[number] = replace(journey, **parts)
                continue
            boxes = tuple(replace(box, before=(), after=()) for box in journey.boxes)
            parts = {"crane": None, "vehicle": None, "dual": False} | parts
            returned.append(replace(journey, kind="return", boxes=boxes, **parts))
        for number, journey in journeys.items():
            if (number, QUAY) in starts and (number, QUAY) not in kept:  # it is only fetched
                is_withdrawn = number in self._stacks and "vehicle" not in self._stacks[number]
                rack = None if is_withdrawn else journey.rack
                journeys[number] = replace(journey, crane=None, vehicle=None, rack=rack, dual=False)
        return returned

    def _empty_the_spreaders(self) -> None:
        """A yard crane that has taken up a load which nothing can take over puts it back."""
        for crane in self._cranes.values():
            for number in crane.queue[:1]:
                journey = self._journeys[number]
                if journey.kind == "load" and journey.yard and journey.yard.start < self._at:
                    crane.free = journey.rack[0] if journey.rack else 0
                    crane.free = crane.free or (journey.vehicle or journey.yard).start
                    crane.place = 0
                    self._stack(number, self._at)
                    parts = self._stacks[number]
                    parts["yard"] = replace(parts["yard"], start=journey.yard.start)

    def _keep_staged(self) -> None:
        """Where the schedule has not held, the call's staged loads stay on racks that are free."""
        known = {name for j in self._journeys if j.is_move for name in j.names}
        for cluster in self._events.call.clusters:
            for lift in lifts_of(cluster) if any(box.staged for box in cluster.boxes) else ():
                boxes = tuple(box for box in lift.boxes if box.staged and box.id not in known)
                if boxes and self._spare[lift.block] > 0:
                    self._spare[lift.block] -= 1
                    self._staged[len(self._journeys)] = boxes[0].staged_from
                    journey = journey_in(cluster, boxes[0])
                    self._journeys.append(replace(journey, boxes=boxes, rack=(0, 0)))

    def _clear_racks(self) -> None:
        """Stack the discharged boxes, and the staged loads that are no longer wanted."""
        withdrawn, lift_time = self._events.obstacles.withdrawn, self._fleet.lift_time or 0
        placed = {n: (self._journeys[n].rack or (0,))[0] + lift_time for n in self._on_racks}
        for number in [
            n for n in self._staged if not withdrawn.isdisjoint(self._journeys[n].names)
        ]:
            placed[number] = self._staged.pop(number)
        for number, second in placed.items():
            journey, gone = self._journeys[number], self._stack(number, second)
            self._held[journey.boxes[0].block].append(gone)
            self._stacks[number]["rack"] = (journey.rack or (0,))[0], gone

    def _clear_vehicles(self) -> None:
        firsts = (vehicle.queue[0] for vehicle in self._vehicles.values() if vehicle.queue)
        carried = [number for number in firsts if self._events.trip(number)[0] in self._kept]
        for arrival, number in sorted((self._back_at_the_block(n), n) for n in carried):
            self._set_down(number, max(arrival, self._at))

    def _back_at_the_block(self, number: int) -> int:
        """Lanes may be one-way, so a vehicle that has left with a load turns at the bay."""
        journey, call = self._journeys[number], self._events.call
        assert journey.vehicle
        drive = partial(travel_seconds, speed=self._fleet.loaded_speed)
        metres, block = self._events.geometry.metres, journey.boxes[0].block
        if journey.kind == "return":
            return self._events.starts[self._events.trip(number)[1]]
        if journey.kind == "discharge":
            return journey.quay + call.quay.grab_time + drive(metres(journey.bay, block))
        leaves = journey.rack[1] if journey.rack else (journey.yard or journey.vehicle).end
        if leaves >= self._at:
            return leaves
        there = leaves + drive(metres(block, journey.bay))
        return max(self._at, there) + drive(metres(journey.bay, block))

    def _set_down(self, number: int, arrival: int) -> None:
        """Take a box off its vehicle: onto a rack if that frees the vehicle sooner."""
        journey = self._journeys[number]
        assert journey.vehicle
        block, vehicle = journey.boxes[0].block, self._vehicles[journey.vehicle.machine]
        held, has_spare = self._held[block], self._spare[block] > 0
        begins = max(arrival, 0 if has_spare else min(held, default=0))
        placed = begins + (self._fleet.lift_time or 0)
        if not (has_spare or held) or placed > self._cranes[block].free:
            placed = self._stack(number, arrival)
        else:
            if has_spare:
                self._spare[block] -= 1
            else:
                held.remove(min(held))
            held.append(self._stack(number, placed))
            self._stacks[number]["rack"] = begins, held[-1]
        vehicle.free, vehicle.place = placed, block
        self._stacks[number]["vehicle"] = replace(journey.vehicle, end=placed)

    def _stack(self, number: int, earliest: int) -> int:
        """Have the yard crane take a lift to its slot. Returns when the handover ends."""
        journey = self._journeys[number]
        is_discharge, block = journey.kind == "discharge", journey.boxes[0].block
        boxes = (replace(b, kind=None, yard_work=b.yard_work * is_discharge) for b in journey.boxes)
        lift = Lift(Cluster(id=journey.cluster, bay=journey.bay, kind="discharge"), tuple(boxes))
        work, crane = yard_handling(self._yard, lift), self._cranes[block]
        start = max(earliest, crane.free + self._leg("yard", crane.place, 0))
        crane.free, crane.place = start + work.handover + work.away, work.depth
        self._stacks[number] = {"yard": Span(block, start, crane.free), "rack": None}
        return start + work.handover

    def staged_boxes(self) -> dict[str, int]:
        return {
            name: since for n, since in self._staged.items() for name in self._journeys[n].names
        }

    def blocks(self) -> tuple[Block, ...]:
        return tuple(
            replace(
                b, ready=crane.free, at=float(crane.place), held=tuple(sorted(self._held[b.id]))
            )
            for b, crane in zip(self._yard.blocks, self._cranes.values(), strict=True)
        )

    def vehicles(self) -> tuple[Vehicle, ...]:
        return tuple(
            replace(v, ready=own.free, at=None if own.place == v.home else own.place)
            for v, own in zip(self._fleet.vehicles, self._vehicles.values(), strict=True)
        )
