"""A valid timetable as a list of operations with the same vehicles, orders and handovers.

A list cannot express every timetable. A direct handover has one place in it for both its quay
crane's and its yard crane's order, and the two can contradict each other; and a list uses only so
many racks. Where nothing else can be listed, the lift that is first at the quay goes ahead in its
block. The vehicles and the crane plan are always kept.
"""

import heapq
from itertools import pairwise

import numpy as np

from heuristics.boxes.operations import DIRECT, TRIP, YARD, packed_operations
from heuristics.boxes.state import usable_racks
from heuristics.cranes.plans import NOBODY, Plan
from instances.arrays.lifts import LiftTable
from instances.arrays.timetable import Timetable
from instances.arrays.types import Ints

Operation = tuple[int, int]
"""A lift, and TRIP, YARD or DIRECT."""


def operations_of(lifts: LiftTable, plan: Plan, times: Timetable) -> Ints:
    """The operations of a timetable that follows this plan, in the order of their handovers."""
    lift, kind = np.array(_Listing(lifts, plan, times).complete(), dtype=np.int64).T
    return packed_operations(lift, times.vehicle[lift], kind)


class _Listing:
    """A list that grows by the earliest operation whose predecessors are all in it."""

    def __init__(self, lifts: LiftTable, plan: Plan, times: Timetable) -> None:
        self.block, self.is_load = lifts.block.tolist(), lifts.is_load.tolist()
        self.direct = ((times.vehicle_yard == times.yard_crane) & ~lifts.staged).tolist()
        self.yard_time, self.trip_time = times.yard_crane.tolist(), _urgency(lifts, plan, times)
        self.by_quay = np.argsort(times.quay, kind="stable").tolist()
        self.listed: list[Operation] = []
        self.done = (lifts.staged * YARD).tolist()  # [lift] the kinds that it no longer needs
        self.candidates: list[tuple[int, int, int]] = []

        self.later_trips: list[list[int]] = [[] for _ in self.block]
        self.earlier_trips = [0] * len(self.block)  # [lift] how many are not listed yet
        for first, then in _trip_orders(lifts, plan, times):
            self.later_trips[first].append(then)
            self.earlier_trips[then] += 1

        blocks = range(len(lifts.racks))
        staged = np.bincount(lifts.block[lifts.staged], minlength=len(blocks))
        self.empty_racks = (usable_racks(lifts) - staged).tolist()
        self.without_rack: list[list[int]] = [[] for _ in blocks]
        self.yard_queue: list[list[int]] = [[] for _ in blocks]  # the next lift comes last
        for lift in np.argsort(-times.yard_crane, kind="stable").tolist():
            if not self.done[lift]:
                self.yard_queue[self.block[lift]].append(lift)

    def complete(self) -> list[Operation]:
        for lift in self.by_quay:
            self._consider(lift)
        for lift in self.by_quay:
            self._list_all_that_can_be()
            if not self.done[lift] & TRIP:
                self._force(lift)
        self._list_all_that_can_be()
        return self.listed

    def _list_all_that_can_be(self) -> None:
        while self.candidates:
            _, lift, kind = heapq.heappop(self.candidates)
            if self.done[lift] & kind:
                continue
            if self._puts_on_rack(lift, kind) and not self.empty_racks[self.block[lift]]:
                self.without_rack[self.block[lift]].append(lift)
            else:
                self._append(lift, kind)

    def _force(self, lift: int) -> None:
        """Serve a lift out of its turn in the block, after all the discharges on its racks."""
        block = self.block[lift]
        for waiting in self.yard_queue[block][::-1]:
            if self.done[waiting] == TRIP:
                self._append(waiting, YARD)
        if self.done[lift] == YARD:
            self._append(lift, TRIP)
        elif self.direct[lift] or not self.empty_racks[block]:
            self._append(lift, DIRECT)
        else:
            for kind in (YARD, TRIP) if self.is_load[lift] else (TRIP,):
                self._append(lift, kind)

    def _consider(self, lift: int) -> None:
        """Make a lift's next operation a candidate, if all that it waits for is listed."""
        if self.done[lift] == DIRECT:
            return
        first_kind = DIRECT if self.direct[lift] else YARD if self.is_load[lift] else TRIP
        kind = int(DIRECT - self.done[lift] if self.done[lift] else first_kind)
        if kind & TRIP and self.earlier_trips[lift]:
            return
        if kind & YARD and self.yard_queue[self.block[lift]][-1] != lift:
            return
        time = self.trip_time[lift] if kind & TRIP else self.yard_time[lift]
        heapq.heappush(self.candidates, (time, lift, kind))

    def _append(self, lift: int, kind: int) -> None:
        block, queue = self.block[lift], self.yard_queue[self.block[lift]]
        self.listed.append((lift, kind))
        self.done[lift] |= kind
        affected = [lift]
        if self._puts_on_rack(lift, kind):
            self.empty_racks[block] -= 1
        elif kind != DIRECT:
            self.empty_racks[block] += 1
            affected += self.without_rack[block]
            self.without_rack[block] = []
        if kind & TRIP:
            for later in self.later_trips[lift]:
                self.earlier_trips[later] -= 1
            affected += self.later_trips[lift]
        while queue and self.done[queue[-1]] & YARD:
            queue.pop()
        for other in affected + queue[-1:]:
            self._consider(other)

    def _puts_on_rack(self, lift: int, kind: int) -> bool:
        return kind == (YARD if self.is_load[lift] else TRIP)


def _trip_orders(lifts: LiftTable, plan: Plan, times: Timetable) -> list[tuple[int, int]]:
    """Pairs of lifts whose trips follow each other: on a vehicle, in a cluster or by the plan."""
    by_vehicle = np.lexsort((times.quay, times.vehicle)).tolist()
    pairs = [(a, b) for a, b in pairwise(by_vehicle) if times.vehicle[a] == times.vehicle[b]]
    pairs += [(lift, lift + 1) for lift in np.flatnonzero(np.diff(lifts.cluster) == 0).tolist()]
    for cluster, crane in np.argwhere(plan.blocker != NOBODY):
        blocker = plan.blocker[cluster, crane]
        pairs.append((int(lifts.first_lift[blocker + 1] - 1), int(lifts.first_lift[cluster])))
    return pairs


def _urgency(lifts: LiftTable, plan: Plan, times: Timetable) -> list[int]:
    """For each trip, the earliest `vehicle_yard` of itself and all later trips of its crane."""
    urgency, crane = times.vehicle_yard.copy(), plan.crane[lifts.cluster]
    for rank in np.unique(crane):
        own = np.flatnonzero(crane == rank)
        backwards = own[np.argsort(-times.quay[own])]
        urgency[backwards] = np.minimum.accumulate(urgency[backwards])
    return urgency.tolist()
