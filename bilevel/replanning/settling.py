"""Which of the planned work is settled at the second of a cut, and so keeps its times.

A call cannot say that a box is on a vehicle or in a spreader. So whatever is under way is finished,
together with all that it waits for: a load on a vehicle, for example, with the lifts that its crane
makes first. The news can make that impossible.

Each journey has up to three *events*, its handovers: at the quay crane, between vehicle and rack,
and at the yard crane. Where no rack is used, the last two are one.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from itertools import pairwise
from typing import NamedTuple

from bilevel.replanning.history import positions_after, queues_of
from instances import Instance
from instances.model.geometry import Geometry
from instances.model.past import Journey, Outage, Sort, Span

QUAY, RACK, YARD = range(3)
Event = tuple[int, int]
"""The number of a journey, and one of these three."""


class Obstacles(NamedTuple):
    """Why the journeys cannot go on as planned. `outages` has all that are not over."""

    outages: Sequence[Outage] = ()
    held_up: Set[str] = frozenset()
    """Boxes that their quay cranes do not take as planned."""
    withdrawn: Set[str] = frozenset()
    """Those of them that do not stay on their racks either."""
    is_behind: bool = False
    """Whether some work was not done as planned, for which any new cluster may have to wait."""


class Stay(NamedTuple):
    """A stay on a rack, with the events that begin and end it unless those are past."""

    start: int
    end: int
    put: Event | None = None
    taken: Event | None = None


def _reached(first: Iterable[Event], links: Callable[[Event], Iterable[Event]]) -> set[Event]:
    """These events, and all that a chain of links leads to from them."""
    reached = set(first)
    waiting = list(reached)
    while waiting:
        found = set(links(waiting.pop())) - reached
        reached |= found
        waiting += found
    return reached


class Events:
    """A whole call's journeys at the second `at`, and what each of their events waits for."""

    def __init__(
        self, call: Instance, journeys: list[Journey], at: int, obstacles: Obstacles
    ) -> None:
        self.call, self.journeys, self.at, self.obstacles = call, journeys, at, obstacles
        self.geometry = Geometry(call)
        self.queues = {part: queues_of(journeys, part) for part in ("crane", "vehicle", "yard")}
        self.starts: dict[Event, int] = {}
        """When a machine begins the move that leads to each event that is not long past."""
        self.needs: dict[Event, list[Event]] = defaultdict(list)
        self.leads_to: dict[Event, list[Event]] = defaultdict(list)
        """What must be finished once an event is: the rest of a trip or of a dual cycle."""
        self.stays: dict[str, list[Stay]] = defaultdict(list)
        self.next_stay: dict[tuple[str, Stay], Stay] = {}
        self._openers: set[int] = set()  # the journeys with which a crane begins a cluster
        self._ordered = {*call.precedences, *call.exclusions, *(p[::-1] for p in call.exclusions)}
        self._in_turn = {(one.id, then.id) for one, then in call.berth_order}
        self._link_cranes()
        self._link_landside()

    def trip(self, number: int) -> tuple[Event, Event]:
        """The events at which a vehicle takes a lift up and sets it down."""
        journey = self.journeys[number]
        at_block = number, RACK if journey.rack else YARD
        return (at_block, (number, QUAY)) if journey.kind == "load" else ((number, QUAY), at_block)

    def _link_cranes(self) -> None:
        for queue in self.queues["crane"].values():
            for previous, number in zip([None, *queue], queue, strict=False):
                journey = self.journeys[number]
                if journey.end <= self.at or not journey.crane:
                    continue
                self.starts[number, QUAY] = journey.crane.start
                if previous is None or self.journeys[previous].cluster != journey.cluster:
                    self._openers.add(number)
                if previous is not None and self.journeys[previous].dual:
                    self.starts.setdefault((previous, QUAY), 0)
                    self.leads_to[previous, QUAY].append((number, QUAY))
                if previous is not None:
                    self.needs[number, QUAY].append((previous, QUAY))

    def _link_landside(self) -> None:
        for block in self.call.yard.blocks if self.call.yard else ():
            self.stays[block.id] += (Stay(-n - 1, end) for n, end in enumerate(block.held))
        for number, journey in enumerate(self.journeys):
            if max(journey.end, journey.rack[1] if journey.rack else 0) > self.at:
                self._link_journey(number, journey)
        for queue in self.queues["vehicle"].values():
            for one, then in pairwise(queue):
                if self.journeys[one].end > self.at:
                    self.needs[self.trip(then)[0]].append(self.trip(one)[1])
        for queue in self.queues["yard"].values():
            for one, then in pairwise(queue):
                self.needs[then, YARD].append((one, YARD))
        # In a block with r racks, the k-th lift to arrive waits for the (k − r)-th to leave.
        for block in self.call.yard.blocks if self.call.yard else ():
            stays = [stay for stay in self.stays[block.id] if stay.end > self.at]
            self.stays[block.id] = stays = sorted(stays, key=lambda stay: stay.start)
            leaving = sorted(stays, key=lambda stay: stay.end)
            for left, stay in zip(leaving, stays[block.racks :], strict=False):
                self.next_stay[block.id, left] = stay
                if left.taken and stay.put:
                    self.needs[stay.put].append(left.taken)

    def _link_journey(self, number: int, journey: Journey) -> None:
        is_load, yard = journey.kind == "load", (number, YARD) if journey.yard else None
        at_block = None
        if journey.vehicle:
            first, last = self.trip(number)
            at_block = first if is_load else last
            self.starts.setdefault(first, journey.vehicle.start)
            self.starts.setdefault(last, journey.rack[0] if journey.rack else 0)
            self.needs[last].append(first)
            self.leads_to[first].append(last)
        if yard and journey.yard:
            self.starts[yard] = journey.yard.start
        put, taken = (yard, at_block) if is_load else (at_block, yard)
        if journey.rack:
            self.stays[journey.boxes[0].block].append(Stay(*journey.rack, put, taken))
            if put and taken:
                self.needs[taken].append(put)

    def _waits_for(self, event: Event) -> Iterator[Event]:
        """What an event needs. A cluster also needs the work that it may not overlap."""
        yield from filter(self.starts.__contains__, self.needs[event])
        number, stage = event
        if stage != QUAY or number not in self._openers:
            return
        journey = self.journeys[number]
        for crane, queue in self.queues["crane"].items():
            done = bisect_left(queue, True, key=lambda n: self.cycle(n).end > self.starts[event])
            for other in reversed(queue[:done]):
                earlier = self.journeys[other]
                if self.cycle(other).end <= self.at:
                    break
                if (
                    (earlier.cluster, journey.cluster) in self._ordered
                    or (earlier.vessel, journey.vessel) in self._in_turn
                    or self._is_in_the_way(crane, self.geometry.x(earlier.bay), number)
                ):
                    yield other, QUAY
                    break

    def _links(self, event: Event) -> Iterator[Event]:
        yield from self._waits_for(event)
        yield from self.leads_to[event]

    def cycle(self, number: int) -> Span:
        cycle = self.journeys[number].crane
        assert cycle, "it is in a crane's queue"
        return cycle

    def _is_in_the_way(self, crane: str, x: float, number: int) -> bool:
        rank, there = self.geometry.rank, self.geometry.x(self.journeys[number].bay)
        worker = rank[self.cycle(number).machine]
        return self.geometry.clearance(rank[crane], x, worker, there) is not None

    def settled(self) -> set[Event]:
        """The events that keep their times: what is begun and what that needs, if it can be."""
        begun = {event for event, start in self.starts.items() if start < self.at}
        begun |= {e for e in self.starts if e[1] == QUAY and self.journeys[e[0]].logged}
        wanted = _reached(begun, self._links)
        spoils: dict[Event, list[Event]] = defaultdict(list)
        for event in wanted:
            for needed in self._waits_for(event):
                spoils[needed].append(event)
                if needed[0] == event[0] and not self._has_begun(needed):
                    spoils[event].append(needed)  # no move is begun for a lift that cannot go on
        so_far = [j for j in self.journeys if j.crane and j.crane.start < self.at]
        positions = positions_after(self.geometry, so_far)
        stopped = (event for event in wanted if self._is_stopped(event, positions))
        impossible = _reached(stopped, spoils.__getitem__)
        return _reached(begun - impossible, lambda event: set(self._links(event)) - impossible)

    def _has_begun(self, event: Event) -> bool:
        """A load that is handed over directly is not on its way until its vehicle has it."""
        journey = self.journeys[event[0]]
        if journey.kind == "load" and journey.vehicle and event == self.trip(event[0])[0]:
            return journey.vehicle.start < self.at
        return self.starts[event] < self.at

    def _is_stopped(self, event: Event, positions: list[float]) -> bool:
        """Whether the news holds an event up, or a machine that is down would begin it."""
        number, stage = event
        journey, at = self.journeys[number], self.at
        picks_up = journey.vehicle and journey.vehicle.start >= at and event == self.trip(number)[0]
        if picks_up and self._is_down("vehicle", journey.vehicle):
            return True
        if stage == YARD and self.starts[event] >= at and self._is_down("block", journey.yard):
            return True
        if not (cycle := journey.crane) or journey.logged or journey.kind == "begun":
            return False
        if not journey.boxes:
            return self._is_down("crane", cycle)
        if stage == QUAY:
            chores = sum(chore.seconds for box in journey.boxes for chore in box.before)
            return cycle.start + chores >= at and self._is_held_up(number, positions)
        # A load that cannot go aboard is not fetched either.
        is_to_come = journey.kind == "load" and not self._has_begun(event)
        return is_to_come and self._is_held_up(number, positions)

    def _is_down(self, sort: Sort, span: Span | None) -> bool:
        return span is not None and any(
            outage.start < span.end and (outage.end is None or span.start < outage.end)
            for outage in self.obstacles.outages
            if (outage.sort, outage.machine) == (sort, span.machine)
        )

    def _is_held_up(self, number: int, positions: list[float]) -> bool:
        """Whether a quay crane cannot make a lift as planned."""
        cycle, obstacles, rank = self.cycle(number), self.obstacles, self.geometry.rank
        breaks = self.geometry.cranes[rank[cycle.machine]].breaks
        if (
            self._is_down("crane", cycle)
            or not obstacles.held_up.isdisjoint(self.journeys[number].names)
            or any(start < cycle.end and cycle.start < end for start, end in breaks)
        ):
            return True
        is_blocked = obstacles.is_behind or any(
            self._is_in_the_way(outage.machine, positions[rank[outage.machine]], number)
            for outage in obstacles.outages
            if outage.sort == "crane" and not outage.announced and (outage.end or 0) > cycle.start
        )
        return number in self._openers and cycle.start >= self.at and is_blocked
