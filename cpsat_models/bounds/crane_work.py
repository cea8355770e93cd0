"""What the quay cranes' work must take, however it is shared: the parts of several bounds.

The *head* of a cluster is a time before which it cannot start.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from cpsat_models.cranes.plans import earliest_starts, fixed_gaps
from instances.arrays.breaks import end_of_work, seconds_between
from instances.arrays.lifts import shortest_stays
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.timetable import crane_range_of
from instances.arrays.types import NEVER, Ints, ints
from instances.model.geometry import TOLERANCE, travel_seconds

UNREACHABLE = 2**50
"""The start of a cluster on a crane that may not work it. A sum of many still fits 64 bits."""


def cluster_heads(tables: Tables) -> Ints:
    """What releases, cranes, first lifts and the clusters before it make each cluster wait for."""
    quay = tables.quay
    starts = [crane_range_starts(quay, cranes) for cranes in every_crane_range(quay)]
    floor = np.min(starts, axis=(0, 1))
    if len(tables.lifts.block):
        floor = np.maximum(floor, _first_cycles(tables))
    return earliest_starts(fixed_gaps(quay), floor, quay.work)


def every_crane_range(quay: QuayTables) -> list[range]:
    """The cranes of each range that may work the call."""
    return [range(first, first + quay.range_size) for first in quay.crane_ranges]


def crane_range_starts(quay: QuayTables, crane_range: range) -> Ints:
    """[crane of the range, cluster]: the earliest start by Q2 and Q5, or UNREACHABLE by Q7."""
    opening = quay.opening[crane_range_of(quay, np.array(crane_range))]
    return np.where(
        quay.allowed[crane_range], np.maximum(quay.earliest[crane_range], opening), UNREACHABLE
    )


def _first_cycles(tables: Tables) -> Ints:
    """When each cluster can start if its first lift is to have a vehicle in time.

    A load must also have been fetched from its slot, or staged.
    """
    lifts, yard = tables.lifts, tables.instance.yard
    assert yard
    first = lifts.first_lift[:-1]
    block, stay = lifts.block[first], shortest_stays(lifts)[first]
    vehicle = _first_arrivals(tables)[lifts.origin[first]]
    fastest = max(yard.empty_speed, yard.loaded_speed)
    metres = lifts.yard_origin[first] - lifts.block_start[block]
    at_slot = lifts.block_ready[block] + ints(travel_seconds(way, fastest) for way in metres)
    fetched = at_slot + (lifts.yard_lead + lifts.yard_handover)[first]
    may_leave = np.where(lifts.staged[first], lifts.staged_from[first] + stay, fetched)
    delivered = np.maximum(may_leave, vehicle + stay) + lifts.drive[first]
    return np.where(lifts.is_load[first], delivered, vehicle) - lifts.lead[first]


def _first_arrivals(tables: Tables) -> Ints:
    """When an empty vehicle can first be at each place."""
    lifts = tables.lifts
    direct = (lifts.vehicle_ready[:, None] + lifts.empty_drive[lifts.vehicle_start]).min(axis=0)
    # Listed distances need not be the shortest ways, so carrying another lift can be quicker.
    ways = possible_trips(tables)
    ends = direct[lifts.origin[ways.lift]] + lifts.quay_handover + ways.drive + ways.stay
    detour = ends.min() + lifts.empty_drive[np.unique(ways.destination)].min(axis=0)
    return np.minimum(direct, detour)


class Trips(NamedTuple):
    """A vehicle's trip with each lift, once for each block that the lift may use (B12)."""

    lift: Ints
    destination: Ints
    drive: Ints
    stay: Ints  # the shortest


def possible_trips(tables: Tables) -> Trips:
    """All of them, in the order of the lifts."""
    lifts = tables.lifts
    lift, block = np.nonzero(tables.choices.open_blocks)
    destination = np.where(lifts.is_load[lift], lifts.destination[lift], block)
    drive = tables.choices.loaded_drive[lifts.origin[lift], destination]
    each = lifts._replace(
        block=block, staged=lifts.staged[lift], yard_handover=lifts.yard_handover[lift]
    )
    return Trips(lift, destination, drive, shortest_stays(each))


FAR = 2**44
"""The end of the last period, which no schedule reaches."""
NO_SHIFT = -1


class Periods:
    """Time, cut wherever a crane gets ready, and where a break or a shift begins or ends.

    Period p lasts from `edges[p]` to `edges[p + 1]`. A *rate* is a number of cranes by period.
    """

    def __init__(self, tables: Tables) -> None:
        quay, choices = tables.quay, tables.choices
        shifts = np.column_stack([choices.shift_start, choices.shift_end]).ravel()
        times = [0, FAR], quay.crane_ready, quay.breaks[quay.breaks < NEVER], shifts
        self.edges = np.unique(np.concatenate(times))
        begins = self.edges[:-1]
        # A time lies within a break if an odd number of its crane's starts and ends have passed.
        passed = np.array([np.searchsorted(own.ravel(), begins, "right") for own in quay.breaks])
        self.working = (passed % 2 == 0) & (quay.crane_ready[:, None] <= begins)  # [crane, period]
        changes = np.searchsorted(shifts, begins, "right")
        self.shift = np.where(changes % 2, changes // 2, NO_SHIFT)
        self.gangs = np.append(choices.gangs, len(quay.crane_ready))[self.shift]

    def rate(self, cranes: Iterable[int]) -> Ints:
        """How many of these cranes can work in each period, with the gangs that it has (S1)."""
        return np.minimum(self.working[list(cranes)].sum(axis=0), self.gangs)

    def patterns(self, start: int, horizon: int) -> tuple[Ints, Ints]:
        """The begins of the periods from a time on, and for each a row: its `working`, its `gangs`.

        From the horizon on, every crane is taken to work.
        """
        first, beyond = np.searchsorted(self.edges, [start, horizon], "right")
        rows, cranes = np.vstack([self.working, self.gangs]).T, len(self.working)
        kept = slice(first - 1, beyond)
        return np.append(self.edges[kept], horizon), np.vstack(
            [rows[kept], [1] * cranes + [cranes]]
        )

    def seconds_within(self, start: int, end: int) -> Ints:
        """How much of each period lies between two times."""
        return np.diff(self.edges.clip(start, max(start, end)))

    def end_of(self, rate: Ints, start: Ints | int, work: Ints | int) -> Ints:
        """When work ends that has so many cranes, and can stop for a break at any moment."""
        by_edge = np.append(0, np.cumsum(rate * np.diff(self.edges)))
        first = np.searchsorted(self.edges, start, "right") - 1
        done = by_edge[first] + rate[first] * (start - self.edges[first]) + work
        last = np.searchsorted(by_edge, done) - 1
        return np.asarray(self.edges[last] - (by_edge[last] - done) // rate[last])


def least_rest(quay: QuayTables, cranes: Ints, end: int) -> int:
    """The breaks that cranes take before they are done with a call's one ship, by then or sooner.

    A crane must do whatever the others have no time for, and takes the breaks that come meanwhile.
    """
    nearest = quay.first_leg[cranes].min(axis=1, where=quay.allowed[cranes], initial=FAR)
    starts = np.maximum(quay.crane_ready[cranes] + nearest, quay.berthing).tolist()
    shifts = list(zip(quay.breaks[cranes].tolist(), starts, strict=True))
    most = [seconds_between(breaks, start, max(start, end)) for breaks, start in shifts]
    least = [max(0, int(quay.work.sum()) - (sum(most) - own)) for own in most]
    return sum(
        end_of_work(breaks, start, work) - start - work
        for (breaks, start), work in zip(shifts, least, strict=True)
        if work
    )


class WorkingCranes(NamedTuple):
    """The least time and travel that some clusters take, if exactly so many cranes share them."""

    crane_range: Ints  # those of its cranes that may work any of the clusters
    end: int
    first_legs: int  # the travel to their first clusters
    moves: int  # the travel and setup from there on
    visits: int


def working_cranes(
    tables: Tables, periods: Periods, clusters: Ints, heads: Ints, crane_range: range
) -> Iterator[WorkingCranes]:
    """What one, two, three… cranes of a range need for clusters with these heads."""
    quay, work = tables.quay, tables.quay.work[clusters]
    starts = np.maximum(crane_range_starts(quay, crane_range)[:, clusters], heads)
    usable = (starts < UNREACHABLE).any(axis=1)
    cranes, starts = np.array(crane_range)[usable], starts[usable]
    bays, sizes = np.unique(quay.bay[clusters]), np.arange(1, len(cranes) + 1)
    moves = _least_moves(tables, bays, cranes, len(clusters))
    ends = shared_ends(starts.min(axis=1), work.sum() + moves)
    # Cranes may move during their breaks, so the breaks are added to the work alone.
    rested = periods.end_of(periods.rate(cranes), starts.min(), work.sum())
    ends = np.maximum(ends, max(int(rested), _confined_work(starts, work)))
    first_legs = np.where(
        starts < UNREACHABLE, quay.first_leg[np.ix_(cranes, clusters)], UNREACHABLE
    )
    columns = ends, np.cumsum(np.sort(first_legs.min(axis=1))), moves, np.maximum(sizes, len(bays))
    return (WorkingCranes(cranes, *row) for row in np.transpose(columns).tolist())


def whole_seconds(metres: float, speed: float, legs: int) -> int:
    """The least time for a distance that is covered in up to so many legs."""
    return max(0, math.ceil(metres / speed * (1 - 1e-12) - (legs + 1) * TOLERANCE))


def shared_ends(starts: Ints, work: Ints | int) -> Ints:
    """When work can end if one, two, three… machines, free from these times, all take part.

    The machines run along the last axis.
    """
    starts = np.sort(starts)
    machines = np.arange(1, starts.shape[-1] + 1)
    return np.maximum(starts, -(-(np.cumsum(starts, axis=-1) + work) // machines))


def _least_moves(tables: Tables, bays: Ints, cranes: Ints, legs: int) -> Ints:
    """The seconds in which one, two, three… of these cranes get from bay to bay.

    One crane takes every step between them. Each further crane spares a step, at best the longest.
    """
    instance = tables.instance
    speed = np.array([crane.speed for crane in instance.cranes])[cranes].max()
    steps = np.sort(np.diff(bays)) * instance.bay_length
    setup = tables.quay.setup_time if whole_seconds(instance.bay_length, speed, 1) else 0
    taken = (steps[: max(0, len(steps) - spared)] for spared in range(len(cranes)))
    return ints(whole_seconds(way.sum(), speed, legs) + setup * len(way) for way in taken)


def _confined_work(starts: Ints, work: Ints) -> int:
    """The end that follows from work that is confined to a run of cranes, or to late hours."""
    allowed = starts < UNREACHABLE
    leftmost, rightmost = allowed.argmax(axis=0), len(allowed) - 1 - allowed[::-1].argmax(axis=0)
    end = 0
    for left, right in product(np.unique(leftmost), np.unique(rightmost)):
        confined = (leftmost >= left) & (rightmost <= right)
        if confined.any():
            end = max(end, _late_work(starts[left : right + 1, confined], work[confined]))
    return end


def _late_work(starts: Ints, work: Ints) -> int:
    """The cranes share the clusters that can start last: the last one, the last two, and so on."""
    latest_first = np.argsort(-starts.min(axis=0))
    crane_starts = np.minimum.accumulate(starts.T[latest_first])
    return int(shared_ends(crane_starts, np.cumsum(work[latest_first])[:, None]).min(axis=1).max())
