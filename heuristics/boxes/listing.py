"""A valid timetable as a list of operations with the same vehicles, orders and handovers.

Operations are listed in the order of their handovers, each once all that it waits for is listed.
A lift keeps its rack from one of its operations to the other, which can be longer in the list than
in time. So a lift may find all racks taken by lifts that wait for it. The listing then starts
again, and gives that lift priority over one of them.

A list cannot express every timetable. A direct handover has one place in it for both its quay
crane's and its yard crane's order, and the two can contradict each other; and a list uses only so
many racks. Where nothing else can be listed, the lift that is first at the quay goes ahead in its
block. The vehicles and the crane plan are always kept.
"""

import heapq
from collections import defaultdict
from itertools import pairwise

import numpy as np

from heuristics.boxes.operations import DIRECT, TRIP, YARD, packed_operations, usable_racks
from heuristics.cranes.plans import NEVER, NOBODY, Plan
from instances.arrays.lifts import LiftTable
from instances.arrays.timetable import Timetable
from instances.arrays.types import Ints
from instances.budget import Budget

PATIENCE = 12
"""After this many attempts that get no further, one lift is served out of its turn."""
EFFORT_PER_OPERATION = 5e-6
"""What listing takes, in units of about a second."""

Priority = tuple[int, int]
"""Two lifts of one block, of which the first is to be put on a rack before the second."""


def operations_of(lifts: LiftTable, plan: Plan, times: Timetable, budget: Budget) -> Ints:
    """The operations of a timetable that follows this plan. The budget limits further attempts."""
    orders = _Orders(lifts, plan, times)
    best = _Listing(orders, [], forced=0)
    while not best.is_whole and not budget.over:
        best = _further(best, budget) or _Listing(orders, best.priorities, best.forced + 1)
    while not best.is_whole:
        best.force_one()
    lift, kind = np.array(best.listed, dtype=np.int64).T
    return packed_operations(lift, times.vehicle[lift], kind)


def _further(best: "_Listing", budget: Budget) -> "_Listing | None":
    """A longer listing with more priorities. Those with the likeliest remedies are tried first."""
    listing, distance = best, 0
    waiting: list[tuple[int, list[Priority]]] = []
    for _ in range(PATIENCE):
        for rank, remedy in enumerate(listing.remedies(), 1):
            heapq.heappush(waiting, (distance + rank, [*listing.priorities, remedy]))
        if not waiting or budget.over:
            break
        distance, priorities = heapq.heappop(waiting)
        listing = _Listing(best.orders, priorities, best.forced)
        budget.charge(EFFORT_PER_OPERATION * len(listing.listed))
        if len(listing.listed) > len(best.listed):
            return listing
    return None


class _Orders:
    """What a timetable says of the order of its operations, in lists by lift or by block."""

    def __init__(self, lifts: LiftTable, plan: Plan, times: Timetable) -> None:
        self.block, self.is_load = lifts.block.tolist(), lifts.is_load.tolist()
        self.staged = lifts.staged.tolist()
        self.direct = ((times.vehicle_yard == times.yard_crane) & ~lifts.staged).tolist()
        self.yard_time, self.trip_time = times.yard_crane.tolist(), _urgency(lifts, plan, times)
        self.by_quay = np.argsort(times.quay, kind="stable").tolist()
        self.quay = times.quay.tolist()
        self.put = np.where(lifts.is_load, times.yard_crane, times.vehicle_yard).tolist()
        by_vehicle, by_crane = lifts.rack_handover, lifts.yard_handover
        self.gone = np.where(
            lifts.is_load, times.vehicle_yard + by_vehicle, times.yard_crane + by_crane
        ).tolist()

        self.later_trips: list[list[int]] = [[] for _ in self.block]
        self.earlier_trips = [0] * len(self.block)
        for first, then in _trip_orders(lifts, plan, times):
            self.later_trips[first].append(then)
            self.earlier_trips[then] += 1

        self.yard_queue: list[list[int]] = [[] for _ in lifts.racks]  # the first lift comes last
        for lift in np.argsort(-times.yard_crane, kind="stable").tolist():
            if not self.staged[lift]:
                self.yard_queue[self.block[lift]].append(lift)

        self.rack_queue = [
            sorted((one for one in queue if not self.direct[one]), key=lambda one: -self.put[one])
            for queue in self.yard_queue
        ]

        # Each rack as the time from which it is free, and the last lift that was put on it.
        self.racks = [[(0, int(NOBODY))] * count for count in usable_racks(lifts)]
        for block, until in zip(lifts.held_block, lifts.held_until.tolist(), strict=True):
            self.racks[block] = [*self.racks[block][1:], (until, NOBODY)]
        for lift in np.flatnonzero(lifts.staged).tolist():
            self.racks[self.block[lift]] = [*self.racks[self.block[lift]][1:], (NEVER, lift)]


class _Listing:
    """A list that grows by the earliest operation that can be done at its time.

    It is as long as it gets with these priorities, and with so many lifts `forced` out of turn.
    """

    def __init__(self, orders: _Orders, priorities: list[Priority], forced: int) -> None:
        self.orders, self.priorities, self.forced = orders, priorities, forced
        self.listed: list[tuple[int, int]] = []  # each a lift, and TRIP, YARD or DIRECT
        self.done = [YARD * staged for staged in orders.staged]  # [lift] the kinds that are listed
        self.earlier_trips = orders.earlier_trips.copy()  # [lift] how many are not listed yet
        self.yard_queue = [queue.copy() for queue in orders.yard_queue]
        self.rack_queue = [queue.copy() for queue in orders.rack_queue]
        self.racks = [racks.copy() for racks in orders.racks]
        self.without_rack: list[set[int]] = [set() for _ in orders.racks]
        self.yields_to: dict[int, list[int]] = defaultdict(list)
        for first, then in priorities:
            self.yields_to[then].append(first)
        self.candidates: list[tuple[int, int, int]] = []
        for lift in orders.by_quay:
            self._consider(lift)
        self._by_quay = iter(orders.by_quay)
        self._extend()
        for _ in range(forced):
            self.force_one()

    @property
    def is_whole(self) -> bool:
        return min(self.done) == DIRECT

    def force_one(self) -> None:
        """Serve the lift that is first at the quay out of its turn, and go on from there."""
        for lift in self._by_quay:
            if not self.done[lift] & TRIP:
                self._force(lift)
                self._extend()
                return

    def _extend(self) -> None:
        """List all that can be listed. A lift passes others to a rack only if nothing else can."""
        while True:
            while self.candidates:
                _, lift, kind = heapq.heappop(self.candidates)
                block = self.orders.block[lift]
                if self.done[lift] & kind:
                    continue
                if not self._puts_on_rack(lift, kind) or (
                    self.rack_queue[block][-1] == lift and self._gets_a_rack(lift)
                ):
                    self._append(lift, kind)
                else:
                    self.without_rack[block].add(lift)
            passing = [
                one for lifts in self.without_rack for one in lifts if self._gets_a_rack(one)
            ]
            if not passing:
                return
            lift = min(passing, key=lambda lift: (self.orders.quay[lift], lift))
            self._append(lift, YARD if self.orders.is_load[lift] else TRIP)

    def remedies(self) -> list[Priority]:
        """Priorities that could give a rack to a lift that lacks one, the likeliest first.

        The lift that is first at the quay holds up the most, and the last one can wait best.
        """
        orders = self.orders
        stuck = [lift for lifts in self.without_rack for lift in lifts if self._may_put(lift)]
        remedies = [
            (lift, user)
            for lift in stuck
            for _, user in self.racks[orders.block[lift]]
            if user != NOBODY and not orders.staged[user]
        ]
        return sorted(
            remedies, key=lambda pair: (orders.quay[pair[0]], -orders.quay[pair[1]], pair)
        )

    def _was_put(self, lift: int) -> bool:
        return bool(self.done[lift] & (YARD if self.orders.is_load[lift] else TRIP))

    def _force(self, lift: int) -> None:
        """Serve a lift now, after all the discharges on its block's racks."""
        block = self.orders.block[lift]
        for waiting in self.yard_queue[block][::-1]:
            if self.done[waiting] == TRIP:
                self._append(waiting, YARD)
        if self.done[lift] == YARD:
            self._append(lift, TRIP)
        elif self.orders.direct[lift] or all(free == NEVER for free, _ in self.racks[block]):
            self._append(lift, DIRECT)
        else:
            for kind in (YARD, TRIP) if self.orders.is_load[lift] else (TRIP,):
                self._append(lift, kind)

    def _consider(self, lift: int) -> None:
        """Make a lift's next operation a candidate, if all that it waits for is listed."""
        orders, done = self.orders, self.done[lift]
        if done == DIRECT:
            return
        first_kind = DIRECT if orders.direct[lift] else YARD if orders.is_load[lift] else TRIP
        kind = int(DIRECT - done if done else first_kind)
        if kind & TRIP and self.earlier_trips[lift]:
            return
        if kind & YARD and self.yard_queue[orders.block[lift]][-1] != lift:
            return
        time = orders.trip_time[lift] if kind & TRIP else orders.yard_time[lift]
        heapq.heappush(self.candidates, (time, lift, kind))

    def _append(self, lift: int, kind: int) -> None:
        orders, block = self.orders, self.orders.block[lift]
        self.listed.append((lift, kind))
        self.done[lift] |= kind
        affected = [lift, *self.without_rack[block]]
        self.without_rack[block] = set()
        if kind != DIRECT:
            self._use_rack(lift, kind)
        if kind & TRIP:
            for later in orders.later_trips[lift]:
                self.earlier_trips[later] -= 1
            affected += orders.later_trips[lift]
        while self.rack_queue[block] and self._was_put(self.rack_queue[block][-1]):
            self.rack_queue[block].pop()
        queue = self.yard_queue[block]
        while queue and self.done[queue[-1]] & YARD:
            queue.pop()
        for other in affected + queue[-1:]:
            self._consider(other)

    def _use_rack(self, lift: int, kind: int) -> None:
        """A lift takes the rack that was freed last before its time, as in `free_rack`."""
        racks, time = self.racks[self.orders.block[lift]], self.orders.put[lift]
        if self._puts_on_rack(lift, kind):
            rack = max((rack for rack in racks if rack[0] <= time), default=min(racks))
            racks[racks.index(rack)] = NEVER, lift
        else:
            racks[racks.index((NEVER, lift))] = self.orders.gone[lift], lift

    def _gets_a_rack(self, lift: int) -> bool:
        soonest = min(self.racks[self.orders.block[lift]])[0]
        return soonest <= self.orders.put[lift] and self._may_put(lift)

    def _may_put(self, lift: int) -> bool:
        return all(map(self._was_put, self.yields_to.get(lift, ())))

    def _puts_on_rack(self, lift: int, kind: int) -> bool:
        return kind == (YARD if self.orders.is_load[lift] else TRIP)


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
    """The time by which each trip is listed: the earliest `vehicle_yard` from it on its crane."""
    urgency, crane = times.vehicle_yard.copy(), plan.crane[lifts.cluster]
    for rank in np.unique(crane):
        own = np.flatnonzero(crane == rank)
        backwards = own[np.argsort(-times.quay[own])]
        urgency[backwards] = np.minimum.accumulate(urgency[backwards])
    return urgency.tolist()
