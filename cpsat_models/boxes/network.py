"""A schedule as a network of events, in which its sequences are minimum lags.

Each box has three events, and a last event stands for second 0. Every lag leads forwards in the
schedule's own time, so one pass in that order finds longest paths.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsat_models.cranes.plans import essential, releases, separations
from instances.arrays.tables import Flags, Ints, Tables
from instances.arrays.timetable import Timetable
from instances.arrays.workloads import gantry_seconds

HOME = -1
"""Stands for a box before a machine's first and after its last."""
NEVER = -(2**60)

Lags = Ints
"""Three rows: an event, a later event, and the least seconds between them."""


def lags(earlier: Ints | int, later: Ints, seconds: Ints | int) -> Lags:
    return np.array(np.broadcast_arrays(earlier, later, seconds), dtype=np.int64)


def push_forwards(times: list[int], links: Lags, hinted: Ints) -> list[int]:
    """Raise `times` until they keep the lags."""
    for earlier, later, seconds in zip(
        *links[:, np.argsort(hinted[links[1]])].tolist(), strict=True
    ):
        if times[earlier] + seconds > times[later]:
            times[later] = times[earlier] + seconds
    return times


class Duties(NamedTuple):
    """What boxes ask of vehicles, or of yard cranes. `home` and `ready` are by machine.

    A box keeps its machine from `before` its `first` event until `after` its `last`.
    """

    machine: Ints
    first: Ints
    before: Ints
    last: Ints
    after: Ints
    origin: NDArray[Any]
    destination: NDArray[Any]
    home: NDArray[Any]
    ready: Ints
    travel: Callable[[Any, Any], Ints]


class Gaps:
    """The stretches of each machine's time between the boxes that it keeps.

    A gap opens `delay` after its event `opens`, at `origin`, and ends at `destination`, where the
    box `following` begins. `holding` gives the gap of each free box.
    """

    def __init__(self, duties: Duties, free: Flags, times: Ints) -> None:
        self.duties = duties
        order = np.lexsort((times[duties.first], duties.machine))
        kept = ~free[order]
        self.holding = np.empty_like(order)
        self.holding[order] = np.cumsum(kept) - kept + duties.machine[order]
        counts = np.bincount(duties.machine[~free], minlength=len(duties.home))
        self.machine = np.repeat(np.arange(len(counts)), counts + 1)
        previous, following = np.full((2, len(self.machine)), HOME)
        following[self.holding[~free]] = previous[self.holding[~free] + 1] = np.flatnonzero(~free)
        leaves, returns, home = previous == HOME, following == HOME, duties.home[self.machine]
        self.following = following
        self.opens = np.where(leaves, len(times) - 1, duties.last[previous])
        self.delay = np.where(leaves, duties.ready[self.machine], duties.after[previous])
        self.origin = np.where(leaves, home, duties.destination[previous])
        self.destination = np.where(returns, home, duties.origin[following])
        self.travel = duties.travel(self.origin, self.destination) * ~(leaves & returns)
        self.empty = np.bincount(self.holding[free], minlength=len(self.machine)) == 0

    def lags(self) -> Lags:
        """B5 or B6, across the gaps that hold no free box."""
        seconds = self.delay + self.travel + self.duties.before[self.following]
        across = lags(self.opens, self.duties.first[self.following], seconds)
        return across[:, self.empty & (self.following != HOME)]


class Network:
    """A timetable's events. Lags of `free` boxes are left out, but for those of the quay cranes."""

    def __init__(self, tables: Tables, timetable: Timetable, free: Flags) -> None:
        self.tables, self.timetable, self.free = tables, timetable, free
        boxes, grab = tables.boxes, tables.boxes.yard_grab
        self.times = np.concatenate([*timetable[-3:], [0]])
        self.zero = len(self.times) - 1
        self.direct = timetable.vehicle_yard == timetable.yard_crane
        self.quay, own, self.yard_crane = np.arange(self.zero).reshape(3, -1)
        self.vehicle_yard = np.where(self.direct & ~free, self.yard_crane, own)
        self.stay = np.where(self.direct, grab, boxes.lift_time)
        self.put_on_rack = np.where(boxes.is_load, self.yard_crane, self.vehicle_yard)
        self.taken_off_rack = np.where(boxes.is_load, self.vehicle_yard, self.yard_crane)
        self.putting = np.where(boxes.is_load, grab, boxes.lift_time)
        self.taking = np.where(boxes.is_load, boxes.lift_time, grab)
        self.vehicles = Gaps(self._trips(), free, self.times)
        self.yard_cranes = Gaps(self._lifts(), free, self.times)

    def crane_cycles(self) -> Lags:
        """B1."""
        boxes = self.tables.boxes
        box = np.flatnonzero(np.diff(boxes.cluster) == 0)
        return lags(box, box + 1, boxes.trail[box] + boxes.lead[box + 1])

    def crane_plan(self) -> Lags:
        """Q2 and Q4 to Q6, in the timetable's orders."""
        quay, boxes, plan = self.tables.quay, self.tables.boxes, self.timetable
        first, last = boxes.first_box[:-1], boxes.first_box[1:] - 1
        gaps = separations(quay, plan.crane, plan.start)
        one, then = essential(gaps, plan, quay.work)
        seconds = boxes.trail[last[one]] + gaps[one, then] + boxes.lead[first[then]]
        opening = lags(self.zero, first, releases(quay, plan.crane) + boxes.lead[first])
        return np.hstack([opening, lags(last[one], first[then], seconds)])

    def handovers(self) -> Lags:
        """B2 and B3."""
        boxes, trips = self.tables.boxes, self.vehicles.duties
        seconds = boxes.drive + np.where(boxes.is_load, self.stay, boxes.quay_grab)
        driving = lags(trips.first, trips.last, seconds)[:, ~self.free]
        resting = lags(self.put_on_rack, self.taken_off_rack, self.putting)
        return np.hstack([driving, resting[:, ~self.free & ~self.direct]])

    def rack_turns(self) -> tuple[Ints, Ints]:
        """Pairs of boxes in which the second gets the rack that the first leaves."""
        boxes, racked = self.tables.boxes, np.flatnonzero(~self.direct)
        block = boxes.block[racked]
        arrivals = racked[np.lexsort((self.times[self.put_on_rack][racked], block))]
        leaving = (self.times[self.taken_off_rack] + self.taking)[racked]
        departures = racked[np.lexsort((leaving, block))]
        block = np.sort(block)
        turn = np.arange(len(block)) - boxes.racks[block]
        waits = turn >= np.searchsorted(block, block)
        return departures[turn[waits]], arrivals[waits]

    def racks(self, first: Ints, then: Ints) -> Lags:
        """B4, for these turns."""
        return lags(self.taken_off_rack[first], self.put_on_rack[then], self.taking[first])

    def sequences(self) -> list[Lags]:
        """All lags but those of the racks."""
        machines = [self.vehicles.lags(), self.yard_cranes.lags()]
        return [self.crane_cycles(), self.crane_plan(), self.handovers(), *machines]

    def at(self, times: Iterable[int], vehicle: Ints) -> Timetable:
        """The timetable with other times for its events, and other vehicles."""
        boxes, time = self.tables.boxes, np.fromiter(times, dtype=np.int64)
        quay = time[self.quay]
        start = (quay - boxes.lead)[boxes.first_box[:-1]]
        end = (quay + boxes.trail)[boxes.first_box[1:] - 1]
        at_block = time[self.vehicle_yard], time[self.yard_crane]
        return Timetable(self.timetable.crane, start, end, vehicle, quay, *at_block)

    def _trips(self) -> Duties:
        boxes = self.tables.boxes
        return Duties(
            machine=self.timetable.vehicle,
            first=np.where(boxes.is_load, self.vehicle_yard, self.quay),
            before=np.zeros_like(self.quay),
            last=np.where(boxes.is_load, self.quay, self.vehicle_yard),
            after=np.where(boxes.is_load, boxes.quay_grab, self.stay),
            origin=boxes.origin,
            destination=boxes.destination,
            home=boxes.home,
            ready=boxes.vehicle_ready,
            travel=lambda origin, destination: boxes.empty_drive[origin, destination],
        )

    def _lifts(self) -> Duties:
        boxes, grab = self.tables.boxes, self.tables.boxes.yard_grab
        return Duties(
            machine=boxes.block,
            first=self.yard_crane,
            before=np.where(boxes.is_load, boxes.carry + grab, 0),
            last=self.yard_crane,
            after=np.where(boxes.is_load, grab, boxes.carry + 2 * grab),
            origin=boxes.depth * boxes.is_load,
            destination=boxes.depth * ~boxes.is_load,
            home=np.zeros(len(boxes.racks)),
            ready=boxes.block_ready,
            travel=lambda origin, destination: gantry_seconds(boxes, origin - destination),
        )


def as_early_as_possible(tables: Tables, timetable: Timetable) -> Timetable:
    """The same sequences and handovers with no needless waiting, which never costs more."""
    network = Network(tables, timetable, np.zeros(len(timetable.quay), dtype=np.bool_))
    links = np.hstack([*network.sequences(), network.racks(*network.rack_turns())])
    times = push_forwards([0] * len(network.times), links, network.times)
    return network.at(times, timetable.vehicle)
