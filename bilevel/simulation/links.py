"""What each event of a schedule waits for, and which parts of those waits vary from run to run.

The events are the handovers of `instances.arrays.network`, followed by the start and the end of
each cluster. A link is the least time between two events. Part of it is fixed, and the rest is a
stretch of one machine's work, such as a drive, which takes a random time.
"""

from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from instances.arrays.network import (
    NO_LIFT,
    Duties,
    Lags,
    Network,
    essential,
    lags,
    releases,
    separations,
)
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable
from instances.arrays.types import NEVER, Floats, Ints


class Machine(IntEnum):
    """Whose work a stretch is, which decides how much it varies."""

    QUAY_CRANE = 0
    VEHICLE = 1
    YARD_CRANE = 2


class Link(NamedTuple):
    """An event comes at least `fixed` seconds and a stretch of work after the event `earlier`."""

    earlier: int
    fixed: int
    stretch: int  # its nominal seconds
    machine: int


class WorkPeriods(NamedTuple):
    """The times between a crane's breaks that are long enough for a cycle of some length."""

    opens: Floats
    last_start: Floats

    def opening(self, ready: Floats) -> Floats:
        """When the period begins in which the cycle is worked, if it could start at `ready`."""
        return self.opens[np.searchsorted(self.last_start, ready)]


def _work_periods(breaks: Ints, cycle: int) -> WorkPeriods:
    """The periods for a cycle of these seconds, given a crane's row of the table of breaks."""
    begins, ends = breaks[breaks[:, 0] < NEVER].T
    opens, last_start = np.append(0.0, ends), np.append(begins - cycle, np.inf)
    long_enough = opens <= last_start
    return WorkPeriods(opens[long_enough], last_start[long_enough])


class Cycle(NamedTuple):
    """A cycle of a crane that has breaks. Its handover comes `lead` seconds after it starts.

    Breaks stay at their time: the cycle starts only if it would fit at its nominal length.
    """

    crane: Link  # until the crane is free for it
    lead: int
    periods: WorkPeriods


class Links:
    """The links of a valid timetable.

    `into[event]` are the links that an event waits for, and `order` has the events so that each
    comes after all of those. Without `planned_vehicles`, no link leads from one trip to the next:
    `trips` then tells a dispatcher what to give out. The handover of one of the `cycles` also waits
    for the link that its cycle holds.
    """

    def __init__(self, tables: Tables, timetable: Timetable, planned_vehicles: bool) -> None:
        self.tables, self.timetable = tables, timetable
        network = Network(tables, timetable) if len(timetable.quay) else None
        times = network.times if network else np.zeros(1, dtype=np.int64)
        self.zero = len(times) - 1
        self.starts, self.ends = len(times) + np.arange(2 * len(timetable.start)).reshape(2, -1)
        self.trips: Duties | None = network.vehicles.duties if network else None
        self.into: dict[int, list[Link]] = {}
        self.cycles: dict[int, Cycle] = {}
        self._link_clusters()
        if network is None:
            self._add(lags(self.starts, self.ends, tables.quay.work), tables.quay.work)
        else:
            self._link_cycles(network)
            self._link_breaks(network)
            self._link_yard(network)
            self._add(network.driving(), tables.lifts.drive, Machine.VEHICLE)
            if planned_vehicles:
                self._link_trips(network)
            else:  # a trip may wait for nothing but its vehicle
                self._add(lags(self.zero, network.vehicles.duties.first, 0))

        # At the same second, a cluster ends before the next starts, and starts before its lifts.
        planned = np.concatenate([3 * times + 2, 3 * timetable.start + 1, 3 * timetable.end])
        self.order = sorted(self.into, key=planned.tolist().__getitem__)

    def _link_clusters(self) -> None:
        """Releases, and the order of clusters that may not overlap. Gantry travel does not vary."""
        quay, plan = self.tables.quay, self.timetable
        gaps = separations(quay, plan.crane, plan.start)
        one, then = essential(gaps, plan, shortest=np.zeros_like(quay.work))
        self._add(lags(self.zero, self.starts, releases(quay, plan.crane)))
        self._add(lags(self.ends[one], self.starts[then], gaps[one, then]))

    def _link_cycles(self, network: Network) -> None:
        lifts = self.tables.lifts
        first, last = lifts.first_lift[:-1], lifts.first_lift[1:] - 1
        self._add(lags(self.starts, network.quay[first], lifts.lead[first]), lifts.lead[first])
        for after_handover in (
            network.crane_cycles(),
            lags(network.quay[last], self.ends, lifts.trail[last]),
        ):
            self._add(after_handover, after_handover[2] - lifts.quay_handover)

    def _link_breaks(self, network: Network) -> None:
        """Where a crane has breaks, cut its link into each handover at the start of the cycle."""
        breaks, lifts = self.tables.quay.breaks, self.tables.lifts
        crane = self.timetable.crane[lifts.cluster]
        periods_of = cache(lambda rank, seconds: _work_periods(breaks[rank], seconds))
        rests = np.array([(own < NEVER).any() for own in breaks])
        columns = np.array([network.quay, crane, lifts.lead, lifts.trail])[:, rests[crane]]
        for event, rank, lead, trail in columns.T.tolist():
            link = self.into[event].pop()  # so far the only one
            until_free = link._replace(stretch=link.stretch - lead)
            self.cycles[event] = Cycle(until_free, lead, periods_of(rank, lead + trail))

    def _link_yard(self, network: Network) -> None:
        lifts, gaps = self.tables.lifts, network.yard_cranes
        moves, previous = gaps.lags(), gaps.previous[gaps.following != NO_LIFT]
        ready = gaps.delay[gaps.following != NO_LIFT]
        fixed = np.where(previous == NO_LIFT, ready, lifts.yard_handover[previous])
        self._add(moves, moves[2] - fixed, Machine.YARD_CRANE)
        self._add(network.resting())
        self._add(network.racks(*network.rack_turns()))

    def _link_trips(self, network: Network) -> None:
        gaps = network.vehicles
        self._add(gaps.lags(), gaps.travel[gaps.following != NO_LIFT], Machine.VEHICLE)

    def _add(
        self, whole: Lags, stretch: Ints | int = 0, machine: Machine = Machine.QUAY_CRANE
    ) -> None:
        """Add lags, of whose seconds `stretch` is a machine's work and the rest is fixed."""
        earlier, later, seconds = whole
        columns = np.array(np.broadcast_arrays(later, earlier, seconds - stretch, stretch, machine))
        for event, *link in columns.T.tolist():
            self.into.setdefault(event, []).append(Link(*link))
