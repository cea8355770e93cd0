"""A timetable as a network of events, in which its sequences are minimum lags.

Of n lifts, lift i has the events i (`quay`), n + i (`vehicle_yard`) and 2n + i (`yard_crane`). One
more event, the last, stands for second 0. Any times that keep all the lags, and keep the crane
cycles out of the breaks, are a valid schedule with the same machines, sequences and handovers:

    network = Network(tables, timetable)
    earliest = network.forwards(np.zeros_like(network.times), network.lags())
    retimed = network.at(earliest)

A crane-only call has no events. Its lags are between clusters: see `separations` and `releases`.
"""

import heapq
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.arrays.breaks import first_fit, last_fit
from instances.arrays.lifts import gantry_seconds, stays
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.timetable import Timetable, crane_range_of
from instances.arrays.types import NEVER, NO_CONFLICT, Flags, Ints

NO_LIFT = -1
"""Stands for the lift before a machine's first, and for the one after its last."""
NO_MACHINE = -1
"""The yard crane of a staged lift."""


class Duties(NamedTuple):
    """What lifts ask of the vehicles, or of the yard cranes.

    A lift keeps its machine from `before` seconds ahead of its `first` event until `after` seconds
    past its `last`. Places are numbers for vehicles and depths for yard cranes.
    """

    machine: Ints  # [lift]
    first: Ints  # [lift]
    before: Ints  # [lift]
    last: Ints  # [lift]
    after: Ints  # [lift]
    origin: NDArray[Any]  # [lift] the place where the machine takes it up
    destination: NDArray[Any]  # [lift] and leaves it
    start: NDArray[Any]  # [machine] its place at first
    home: NDArray[Any]  # [machine] its place at last, if it is used
    ready: Ints  # [machine]
    travel: Callable[[Any, Any], Ints]  # the seconds of an empty leg


class Gaps:
    """The stretches of each machine's time around the lifts that are not `free`.

    A machine that keeps n lifts has n + 1 gaps. They are numbered machine by machine, in the
    order of time. A gap opens `delay` seconds after the event `opens`, with the machine at
    `origin`. It closes at `destination`, where the lift `following` begins. `holding` gives the
    gap in which each free lift now lies.
    """

    def __init__(self, duties: Duties, free: Flags, times: Ints) -> None:
        self.duties = duties
        served = duties.machine != NO_MACHINE
        kept = np.flatnonzero(served & ~free)
        kept_counts = np.bincount(duties.machine[kept], minlength=len(duties.home))
        self.machine = np.repeat(np.arange(len(kept_counts)), kept_counts + 1)
        self.holding = _gap_numbers(duties, served, free, times)
        self.empty = np.bincount(self.holding[served & free], minlength=len(self.machine)) == 0

        # A kept lift closes the gap that has its number, and opens the next.
        self.previous, self.following = np.full((2, len(self.machine)), NO_LIFT)
        self.following[self.holding[kept]] = kept
        self.previous[self.holding[kept] + 1] = kept
        is_first, is_last = self.previous == NO_LIFT, self.following == NO_LIFT

        second_zero, machine, previous = len(times) - 1, self.machine, self.previous
        self.opens = np.where(is_first, second_zero, duties.last[previous])
        self.delay = np.where(is_first, duties.ready[machine], duties.after[previous])
        self.origin = np.where(is_first, duties.start[machine], duties.destination[previous])
        self.destination = np.where(is_last, duties.home[machine], duties.origin[self.following])
        unused = is_first & is_last
        self.travel = duties.travel(self.origin, self.destination) * ~unused

    def lags(self) -> Ints:
        """B5 or B6: the `Lags` across the gaps that hold no free lift."""
        seconds = self.delay + self.travel + self.duties.before[self.following]
        across = np.array([self.opens, self.duties.first[self.following], seconds])
        return across[:, self.empty & (self.following != NO_LIFT)]


def _gap_numbers(duties: Duties, served: Flags, free: Flags, times: Ints) -> Ints:
    """For each lift, how many gaps come before it: one for each kept lift and each machine."""
    order = np.lexsort((times[duties.first], duties.machine))
    order = order[served[order]]
    kept = ~free[order]
    numbers = np.zeros(len(served), dtype=np.int64)
    numbers[order] = np.cumsum(kept) - kept + duties.machine[order]
    return numbers


Lags = Ints
"""Three rows: an event, a later event, and the least seconds between them."""


def lags(earlier: Ints | int, later: Ints, seconds: Ints | int) -> Lags:
    return np.array(np.broadcast_arrays(earlier, later, seconds), dtype=np.int64)


def releases(quay: QuayTables, crane: Ints) -> Ints:
    """When each cluster can start on its crane, by Q2 and Q5."""
    own = quay.earliest[crane, np.arange(len(crane))]
    return np.maximum(own, quay.opening[crane_range_of(quay, crane)])


def separations(quay: QuayTables, crane: Ints, rank: Ints) -> Ints:
    """[a, b]: the seconds from a's end to b's start, if a ranks first and they may not overlap.

    All other pairs have NO_CONFLICT.
    """
    gaps = quay.clearance[crane[:, None], crane, quay.bay[:, None] - quay.bay]
    gaps = np.where(quay.precedes | quay.excludes, np.maximum(gaps, 0), gaps)
    gaps = np.maximum(gaps, quay.ships.turnaround[quay.ship[:, None], quay.ship])
    return np.where(rank[:, None] < rank, gaps, NO_CONFLICT)


def essential(gaps: Ints, plan: Timetable, shortest: Ints) -> tuple[Ints, Ints]:
    """The pairs of clusters in `gaps` that must be stated, because no other pair implies them.

    The pair (a, b) is implied if a's crane later works a cluster that holds b up at least as long,
    even when the clusters from a to that one take only their `shortest` durations.
    """
    needed = np.zeros(gaps.shape, dtype=np.bool_)
    by_start = np.argsort(plan.start)
    for crane in np.unique(plan.crane):
        tour = by_start[plan.crane[by_start] == crane]
        ends = np.cumsum(shortest[tour])
        held_until = np.full(len(gaps), NO_CONFLICT)  # by the later clusters of this tour
        for cluster, end in zip(tour[::-1], ends[::-1], strict=True):
            holds_until = np.where(gaps[cluster] >= 0, end + gaps[cluster], NO_CONFLICT)
            needed[cluster] = holds_until > held_until
            held_until = np.maximum(held_until, holds_until)
    firsts, seconds = np.nonzero(needed)
    return firsts, seconds


class Network:
    """The events of a valid timetable, and the lags between them.

    `quay`, `vehicle_yard` and `yard_crane` give each lift's events, and `times` each event's time.
    A direct handover is one event, which the last two then both name. The `yard_crane` event of a
    staged lift is in no lag.

    `free` lifts are about to be rescheduled. They keep only the lags of their quay cranes.
    """

    def __init__(self, tables: Tables, timetable: Timetable, free: Flags | None = None) -> None:
        lifts = tables.lifts
        self.tables, self.timetable = tables, timetable
        self.free = np.zeros_like(lifts.is_load) if free is None else free
        self.times = np.concatenate([*timetable[-3:], [0]])
        self.zero = len(self.times) - 1
        self.direct = (timetable.vehicle_yard == timetable.yard_crane) & ~lifts.staged
        self.quay, own, self.yard_crane = np.arange(self.zero).reshape(3, -1)
        self.vehicle_yard = np.where(self.direct & ~self.free, self.yard_crane, own)
        self.stay = stays(lifts, self.direct)
        self.vehicles = Gaps(self._trips(), self.free, self.times)
        self.yard_cranes = Gaps(self._yard_moves(), self.free, self.times)

        # The users of racks are the lifts and, numbered after them, the holds. Each has its rack
        # from the event `put_on_rack` until `taking` seconds after the event `taken_off_rack`.
        holds = np.full(len(lifts.held_block), self.zero)
        put = np.where(lifts.is_load, self.yard_crane, self.vehicle_yard)
        taken = np.where(lifts.is_load, self.vehicle_yard, self.yard_crane)
        taking = np.where(lifts.is_load, lifts.rack_handover, lifts.yard_handover)
        self.put_on_rack = np.append(np.where(lifts.staged, self.zero, put), holds)
        self.taken_off_rack = np.append(taken, holds)
        self.taking = np.append(taking, lifts.held_until)
        self.rack_block = np.append(lifts.block, lifts.held_block)
        self.on_rack = np.append(~self.direct, np.ones(len(holds), dtype=np.bool_))
        putting = np.where(lifts.is_load, lifts.yard_handover, lifts.rack_handover)
        self.putting = np.where(lifts.staged, lifts.staged_from, putting)

    @cached_property
    def rank(self) -> Ints:
        """Each event's place in an order that every lag follows, so that one pass finds all paths.

        It is that of time. Lifts that are put on racks in the same second take their turns by
        their numbers, so those break ties.
        """
        lift = np.concatenate([self.quay, self.quay, self.quay, [NO_LIFT]])
        return np.argsort(np.lexsort((lift, self.times)))

    def lags(self) -> Lags:
        """All the lags."""
        return np.hstack([*self.sequences(), self.racks(*self.rack_turns())])

    def forwards(self, times: Ints, links: Lags) -> Ints:
        """Longest paths forwards: these times, each raised as far as lags and breaks demand."""
        fit = self._fitting(first_fit)
        raised = [fit(event, time) for event, time in enumerate(times.tolist())]
        in_order = links[:, np.argsort(self.rank[links[1]])]
        for earlier, later, seconds in zip(*in_order.tolist(), strict=True):
            if raised[earlier] + seconds > raised[later]:
                raised[later] = fit(later, raised[earlier] + seconds)
        return np.array(raised)

    def backwards(self, times: Ints, links: Lags) -> Ints:
        """Longest paths backwards: these times, each lowered as far as lags and breaks demand."""
        fit = self._fitting(last_fit)
        lowered = [fit(event, time) for event, time in enumerate(times.tolist())]
        in_order = links[:, np.argsort(-self.rank[links[0]])]
        for earlier, later, seconds in zip(*in_order.tolist(), strict=True):
            if lowered[later] - seconds < lowered[earlier]:
                lowered[earlier] = fit(earlier, lowered[later] - seconds)
        return np.array(lowered)

    def at(self, times: Ints, vehicle: Ints | None = None) -> Timetable:
        """The timetable with other times for its events, and perhaps with other vehicles."""
        lifts, quay = self.tables.lifts, times[self.quay]
        return self.timetable._replace(
            start=(quay - lifts.lead)[lifts.first_lift[:-1]],
            end=(quay + lifts.trail)[lifts.first_lift[1:] - 1],
            vehicle=self.timetable.vehicle if vehicle is None else vehicle,
            quay=quay,
            vehicle_yard=times[self.vehicle_yard],
            yard_crane=times[self.yard_crane] * ~lifts.staged,
        )

    def sequences(self) -> list[Lags]:
        """All lags but those of the racks."""
        machines = [self.vehicles.lags(), self.yard_cranes.lags()]
        return [self.crane_cycles(), self.crane_plan(), self.driving(), self.resting(), *machines]

    def crane_cycles(self) -> Lags:
        """B1: a cluster's cycles follow one another."""
        lifts = self.tables.lifts
        lift = np.flatnonzero(np.diff(lifts.cluster) == 0)
        return lags(lift, lift + 1, lifts.trail[lift] + lifts.lead[lift + 1])

    def crane_plan(self) -> Lags:
        """Q2, Q4 to Q6 and V2, with the clusters in the timetable's orders."""
        quay, lifts, plan = self.tables.quay, self.tables.lifts, self.timetable
        first, last = lifts.first_lift[:-1], lifts.first_lift[1:] - 1
        gaps = separations(quay, plan.crane, plan.start)
        one, then = essential(gaps, plan, quay.work)
        seconds = lifts.trail[last[one]] + gaps[one, then] + lifts.lead[first[then]]
        opening = lags(self.zero, first, releases(quay, plan.crane) + lifts.lead[first])
        return np.hstack([opening, lags(last[one], first[then], seconds)])

    def driving(self) -> Lags:
        """B2: a vehicle takes a lift over and drives it to its other handover."""
        lifts, trips = self.tables.lifts, self.vehicles.duties
        seconds = np.where(lifts.is_load, self.stay, lifts.quay_handover) + lifts.drive
        return lags(trips.first, trips.last, seconds)[:, ~self.free]

    def resting(self) -> Lags:
        """B3 and B9: a lift is taken off its rack only once it has been put there."""
        lift = np.flatnonzero(~self.free & ~self.direct)
        return lags(self.put_on_rack[lift], self.taken_off_rack[lift], self.putting[lift])

    def rack_turns(self) -> tuple[Ints, Ints]:
        """Pairs of rack users in which the second gets the rack that the first leaves."""
        users = np.flatnonzero(self.on_rack)
        block = self.rack_block[users]
        arriving = self.times[self.put_on_rack[users]]
        leaving = self.times[self.taken_off_rack[users]] + self.taking[users]
        arrivals = users[np.lexsort((arriving, block))]
        departures = users[np.lexsort((leaving, block))]
        # In a block with r racks, the k-th user to arrive waits for the (k − r)-th to leave.
        block = np.sort(block)
        awaited = np.arange(len(block)) - self.tables.lifts.racks[block]
        waits = awaited >= np.searchsorted(block, block)
        return departures[awaited[waits]], arrivals[waits]

    def racks(self, first: Ints, then: Ints) -> Lags:
        """B4, for these turns."""
        return lags(self.taken_off_rack[first], self.put_on_rack[then], self.taking[first])

    def _fitting(self, fit: Callable[..., int]) -> Callable[[int, int], int]:
        """B10: a function that moves an event's time until its crane cycle meets no break."""
        quay, lifts = self.tables.quay, self.tables.lifts
        breaks = [own[own[:, 0] < NEVER].tolist() for own in quay.breaks]
        crane = self.timetable.crane[lifts.cluster].tolist() if any(breaks) else []
        lead, cycle = lifts.lead.tolist(), (lifts.lead + lifts.trail).tolist()

        def fitted(event: int, time: int) -> int:
            if event >= len(crane):
                return time
            return fit(breaks[crane[event]], time - lead[event], cycle[event]) + lead[event]

        return fitted

    def _trips(self) -> Duties:
        lifts = self.tables.lifts
        return Duties(
            machine=self.timetable.vehicle,
            first=np.where(lifts.is_load, self.vehicle_yard, self.quay),
            before=np.zeros_like(self.quay),
            last=np.where(lifts.is_load, self.quay, self.vehicle_yard),
            after=np.where(lifts.is_load, lifts.quay_handover, self.stay),
            origin=lifts.origin,
            destination=lifts.destination,
            start=lifts.vehicle_start,
            home=lifts.vehicle_home,
            ready=lifts.vehicle_ready,
            travel=lambda origin, destination: lifts.empty_drive[origin, destination],
        )

    def _yard_moves(self) -> Duties:
        lifts = self.tables.lifts
        return Duties(
            machine=np.where(lifts.staged, NO_MACHINE, lifts.block),
            first=self.yard_crane,
            before=lifts.yard_lead,
            last=self.yard_crane,
            after=lifts.yard_trail,
            origin=lifts.yard_origin,
            destination=lifts.yard_destination,
            start=lifts.block_start,
            home=np.zeros_like(lifts.block_start),
            ready=lifts.block_ready,
            travel=lambda origin, destination: gantry_seconds(lifts, origin - destination),
        )


def as_early_as_possible(tables: Tables, timetable: Timetable) -> Timetable:
    """The same sequences and handovers with no needless waiting, which never costs more."""
    network = Network(tables, timetable)
    return network.at(network.forwards(np.zeros_like(network.times), network.lags()))


def precedence_order(precedes: Flags, priority: Sequence[int]) -> list[int]:
    """The clusters by rising priority, each held back until all that precede it are out."""
    waiting, has_successors = precedes.sum(axis=0), np.count_nonzero(precedes, axis=1).tolist()
    ready = sorted((priority[one], one) for one in np.flatnonzero(waiting == 0).tolist())
    order = []
    while ready:
        order.append(heapq.heappop(ready)[1])
        if has_successors[order[-1]]:
            successors = precedes[order[-1]].nonzero()[0]
            waiting[successors] -= 1
            for successor in successors[waiting[successors] == 0].tolist():
                heapq.heappush(ready, (priority[successor], successor))
    return order
