"""How soon each ship can end if it need not share the cranes."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpsat_models.bounds.crane_work import Periods, cluster_heads, whole_seconds, working_cranes
from cpsat_models.cranes.cost import cost_of_ends
from cpsat_models.cranes.plans import earliest_starts, latest_ends
from instances.arrays.tables import QuayTables, Tables, ship_crane_ranges
from instances.arrays.types import NO_CONFLICT, Ints, ints

QUAY_CRANES = "the quay cranes' work"


class EndBound(NamedTuple):
    """A time before which some work cannot end, and what limits it."""

    time: int
    binding: str


class Windows(NamedTuple):
    """Every stretch from one of a ship's bays to the same or a later one."""

    first_bay: Ints
    last_bay: Ints
    work: Ints
    room: Ints  # how many cranes can work in it at once
    head: Ints  # the least of its clusters
    tail: Ints  # the least work that must follow one of its clusters
    steps: Ints  # between its bays


class ShipAlone:
    """A ship whose berth is clear from a given time. Its `end` is the latest of several bounds.

    `rate` is the most cranes that it can have in each period.
    """

    def __init__(
        self, tables: Tables, periods: Periods, ship: int, heads: Ints, clear_from: int
    ) -> None:
        quay = tables.quay
        self.tables, self.periods = tables, periods
        self.clusters = own = np.flatnonzero(quay.ship == ship)
        size = min(int(quay.ships.max_cranes[ship]), quay.range_size)
        self.crane_ranges = [range(first, first + size) for first in ship_crane_ranges(quay, ship)]
        self.rate: Ints = np.max(
            [periods.rate(crane_range) for crane_range in self.crane_ranges], axis=0
        )
        self.work = quay.work[own]
        gaps = np.where(quay.precedes[np.ix_(own, own)], 0, NO_CONFLICT)
        self.heads = earliest_starts(gaps, np.maximum(heads[own], clear_from), self.work)
        self.tails = -latest_ends(gaps, np.zeros_like(own), self.work)
        self.windows = self._windows(size)
        self.most_at_once = int(self.windows.room.max())
        ends = [self._shared_work(), self._bay_windows(), *self._chains()]
        self.end = max(ends, key=lambda end: end.time)

    def end_from(self, start: int) -> int:
        """How soon the ship can end if its work starts no sooner than this."""
        return max(int(self.periods.end_of(rate, start, work)) for rate, work in self._bottlenecks)

    @cached_property
    def _bottlenecks(self) -> list[tuple[Ints, int]]:
        """For each number of cranes: their rate, and the most work that no more can share."""
        work, room = self.windows.work, self.windows.room
        return [(np.minimum(self.rate, n), work[room == n].max()) for n in np.unique(room)]

    def _shared_work(self) -> EndBound:
        """The best crane range shares all the work, with the best number of its cranes."""
        ways_to_work = (
            working
            for crane_range in self.crane_ranges
            for working in working_cranes(
                self.tables, self.periods, self.clusters, self.heads, crane_range
            )
        )
        return EndBound(min(working.end for working in ways_to_work), QUAY_CRANES)

    def _windows(self, most_cranes: int) -> Windows:
        """A window of w bays has room for ceil(w / pitch) cranes, of those that may work in it."""
        quay, bay = self.tables.quay, self.tables.quay.bay[self.clusters]
        order = np.argsort(bay, kind="stable")
        bays, firsts = np.unique(bay[order], return_index=True)
        work = np.add.reduceat(self.work[order], firsts)
        head, tail = (np.minimum.reduceat(x[order], firsts) for x in (self.heads, self.tails))
        allowed = np.logical_or.reduceat(quay.allowed.T[self.clusters[order]], firsts)

        def from_bay(left: int) -> Windows:
            able = np.logical_or.accumulate(allowed[left:]).sum(axis=1)
            spaced = (bays[left:] - bays[left]) // quay.pitch + 1
            return Windows(
                first_bay=np.full(len(able), bays[left]),
                last_bay=bays[left:],
                work=np.cumsum(work[left:]),
                room=np.minimum(spaced, able).clip(max=most_cranes),
                head=np.minimum.accumulate(head[left:]),
                tail=np.minimum.accumulate(tail[left:]),
                steps=np.arange(len(able)),
            )

        return Windows(*np.hstack([from_bay(left) for left in range(len(bays))]))

    def _bay_windows(self) -> EndBound:
        """A window's work is shared by the cranes that fit, less those that have a break."""
        instance, windows = self.tables.instance, self.windows
        step = whole_seconds(instance.bay_length, max(c.speed for c in instance.cranes), 1)
        ends = windows.head - windows.work // -windows.room
        ends += np.where(windows.room == 1, step * windows.steps, 0)
        for room in np.unique(windows.room):
            alike, rate = windows.room == room, np.minimum(self.rate, room)
            rested = self.periods.end_of(rate, windows.head[alike], windows.work[alike])
            ends[alike] = np.maximum(ends[alike], rested)
        ends += windows.tail
        first, last = int(windows.first_bay[ends.argmax()]), int(windows.last_bay[ends.argmax()])
        names = {c.bay: c.bay_name or c.bay for c in (instance.clusters[c] for c in self.clusters)}
        where = f"bay {names[first]}" if first == last else f"bays {names[first]} to {names[last]}"
        return EndBound(int(ends.max()), f"the work in {where}")

    def _chains(self) -> Iterator[EndBound]:
        """Precedence chains, and excluded pairs in the better of their two orders."""
        own = self.clusters
        ids = [self.tables.instance.clusters[cluster].id for cluster in own]
        done, rest = self.heads + self.work, self.work + self.tails
        yield EndBound(int(done.max()), f"cluster {ids[done.argmax()]} and what it must wait for")
        in_turn = done[:, None] + rest
        ends = np.minimum(in_turn, in_turn.T) * self.tables.quay.excludes[np.ix_(own, own)]
        one, other = divmod(int(ends.argmax()), len(own))
        yield EndBound(
            int(ends.max()), f"clusters {ids[one]} and {ids[other]}, which may not overlap"
        )


class ShipsAlone:
    """Each of the `ships` alone, but after those that have its berth before it (V2).

    `heads` are those of all clusters, and `soonest` the ends of all ships.
    """

    def __init__(self, tables: Tables) -> None:
        table, self.periods = tables.quay.ships, Periods(tables)
        self.heads, self.soonest = cluster_heads(tables), np.zeros_like(table.due)
        ships = {}
        for number in np.argsort(table.berthing).tolist():
            clear = berth_clear(table.turnaround[:, number], self.soonest)
            ship = ships[number] = ShipAlone(tables, self.periods, number, self.heads, clear)
            self.heads[ship.clusters], self.soonest[number] = ship.heads, ship.end.time
        self.ships = [ships[number] for number in range(len(ships))]
        self.starts = ints(ship.heads.min() for ship in self.ships)

    def least_cost(self, quay: QuayTables, last: int) -> int:
        """The least cost of the ends at these tables' prices, if one is at `last` or later."""
        ships, prices, later = quay.ships, quay.prices, np.maximum(self.soonest, last)
        seconds = later - self.soonest
        late = (later - np.maximum(self.soonest, ships.due)).clip(0)
        rows = (ships.priority * np.array([seconds, late])).T.tolist()
        more = min(prices.port_time * seconds + prices.lateness * late for seconds, late in rows)
        return int(cost_of_ends(quay, self.soonest.tolist()) + more)


def berth_clear(turnaround: Ints, ends: Ints) -> int:
    """When a ship may start, given its `turnaround` after each ship, and their ends."""
    return int((ends + turnaround).max(where=turnaround >= 0, initial=0))
