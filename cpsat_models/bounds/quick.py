"""Lower bounds that hold over every crane plan and need no search. See docs/bounds.md."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from cpsat_models.bounds.least_travel import (
    least_box_cost,
    least_empty_driving,
    least_empty_gantry,
    whole_seconds,
)
from cpsat_models.cranes.cost import crane_cost
from cpsat_models.cranes.plans import earliest_starts, precedence_order, tails
from instances import Bounds
from instances.arrays.lifts import LiftTable, gantry_seconds, shortest_stays
from instances.arrays.tables import NO_CONFLICT, QuayTables, Tables
from instances.arrays.types import Flags, Ints, ints
from instances.model.geometry import travel_seconds

QUAY_CRANES = "the quay cranes' work"
UNREACHABLE = 2**50
"""The start of a cluster on a crane that may not work it. A sum of many still fits 64 bits."""

Ends = Iterator[tuple[int, str]]
"""Times before which the call cannot end, each with its reason."""
Crew = tuple[int, int]
"""For some number of working cranes of some gang, the earliest end and the least travel."""


class Margins(NamedTuple):
    """By cluster: it cannot start before its `head`, and its `tail` of work must follow it."""

    head: Ints
    tail: Ints


def lower_bounds(tables: Tables) -> Bounds:
    """Bounds on the port time and the cost of every valid schedule."""
    margins = cluster_margins(tables)
    crews = _crews(tables, margins)
    ends = [(min(end for end, _ in crews), QUAY_CRANES)]
    ends += _bay_windows(tables, margins)
    ends += _chains(tables, margins)
    if len(tables.lifts.block):
        opening = int(margins.head.min())
        ends += _yard_cranes(tables, opening)
        ends += _fleet(tables.lifts, opening)
    return _priced(tables, crews, *max(ends, key=lambda pair: pair[0]))


def bounds_from_end(tables: Tables, end: int, binding: str) -> Bounds:
    """The bounds that follow once it is proven that no schedule ends before `end`."""
    return _priced(tables, _crews(tables, cluster_margins(tables)), end, binding)


def _priced(tables: Tables, crews: list[Crew], last: int, binding: str) -> Bounds:
    cranes = min(crane_cost(tables.quay, max(end, last), travel) for end, travel in crews)
    return Bounds(last - tables.quay.arrival, cranes + least_box_cost(tables), binding)


def cluster_margins(tables: Tables) -> Margins:
    """What releases, cranes, first lifts and precedences put before and after each cluster."""
    quay = tables.quay
    floor = np.min([gang_starts(quay, gang).min(axis=0) for gang in quay.gangs], axis=0)
    if len(tables.lifts.block):
        floor = np.maximum(floor, _first_cycles(tables))
    gaps = np.where(quay.precedes, 0, NO_CONFLICT)
    order = precedence_order(quay, range(len(floor)))
    return Margins(earliest_starts(gaps, order, floor, quay.work), tails(gaps, order, quay.work))


def gang_starts(quay: QuayTables, gang: int) -> Ints:
    """[crane of the gang, cluster]: the earliest start by Q2 and Q5, or UNREACHABLE by Q7."""
    cranes = slice(gang, gang + quay.gang_size)
    starts = np.maximum(quay.earliest[cranes], quay.opening[gang])
    return np.where(quay.allowed[cranes], starts, UNREACHABLE)


def _first_cycles(tables: Tables) -> Ints:
    """When each cluster can start if its first lift is to have a vehicle in time.

    A load must also have left the yard, unless it is staged.
    """
    lifts, yard = tables.lifts, tables.instance.yard
    assert yard
    first, stay = lifts.first_lift[:-1], shortest_stays(lifts)
    vehicle = _first_arrivals(lifts)[lifts.origin[first]]
    fastest = max(yard.empty_speed, yard.loaded_speed)
    way_in = ints(travel_seconds(depth, fastest) for depth in lifts.yard_origin[first])
    fetching = way_in + (lifts.yard_lead + lifts.yard_handover)[first]
    fetched = np.where(lifts.staged[first], 0, lifts.block_ready[lifts.block[first]] + fetching)
    delivered = np.maximum(fetched, vehicle + stay[first]) + lifts.drive[first]
    return np.where(lifts.is_load[first], delivered, vehicle) - lifts.lead[first]


def _first_arrivals(lifts: LiftTable) -> Ints:
    """When an empty vehicle can first be at each place."""
    direct = (lifts.vehicle_ready[:, None] + lifts.empty_drive[lifts.vehicle_start]).min(axis=0)
    # Listed distances need not be the shortest ways, so carrying another lift can be quicker.
    trips = lifts.quay_handover + lifts.drive + shortest_stays(lifts)
    first_trip = (direct[lifts.origin] + trips).min()
    detour = first_trip + lifts.empty_drive[np.unique(lifts.destination)].min(axis=0)
    return np.minimum(direct, detour)


def _shared_ends(starts: Ints, work: Ints | int) -> Ints:
    """When work can end if one, two, three… machines, free from these times, all take part.

    The machines run along the last axis.
    """
    starts = np.sort(starts)
    machines = np.arange(1, starts.shape[-1] + 1)
    return np.maximum(starts, -(-(np.cumsum(starts, axis=-1) + work) // machines))


def _crews(tables: Tables, margins: Margins) -> list[Crew]:
    gangs = tables.quay.gangs.tolist()
    return [crew for gang in gangs for crew in _crews_of_gang(tables, margins, gang)]


def _crews_of_gang(tables: Tables, margins: Margins, gang: int) -> Iterator[Crew]:
    quay, instance = tables.quay, tables.instance
    starts = np.maximum(gang_starts(quay, gang), margins.head)
    usable = (starts < UNREACHABLE).any(axis=1)
    cranes, starts = gang + np.flatnonzero(usable), starts[usable]
    speed = max(instance.cranes[crane].speed for crane in cranes)
    # The cranes cover the bays in use. Each further one spares a step, at best the longest.
    steps = np.sort(np.diff(np.unique(quay.bay))) * instance.vessel.bay_length
    metres = (steps[: max(0, len(steps) - spared)].sum() for spared in range(len(cranes)))
    between = ints(whole_seconds(way, speed, len(quay.bay)) for way in metres)
    ends = _shared_ends(starts.min(axis=1), quay.work.sum() + between)
    ends = np.maximum(ends, _confined_work(quay, starts))
    first_legs = np.where(quay.allowed, quay.first_leg, UNREACHABLE)[cranes].min(axis=1)
    travel = np.cumsum(np.sort(first_legs)) + between
    return zip(ends.tolist(), travel.tolist(), strict=True)


def _confined_work(quay: QuayTables, starts: Ints) -> int:
    """The end that follows from work that is confined to a run of cranes, or to late hours."""
    allowed = starts < UNREACHABLE
    leftmost, rightmost = allowed.argmax(axis=0), len(allowed) - 1 - allowed[::-1].argmax(axis=0)
    end = 0
    for left, right in product(np.unique(leftmost), np.unique(rightmost)):
        confined = (leftmost >= left) & (rightmost <= right)
        if confined.any():
            end = max(end, _late_work(starts[left : right + 1, confined], quay.work[confined]))
    return end


def _late_work(starts: Ints, work: Ints) -> int:
    """The cranes share the clusters that can start last: the last one, the last two, and so on."""
    latest_first = np.argsort(-starts.min(axis=0))
    crane_starts = np.minimum.accumulate(starts.T[latest_first])
    return int(_shared_ends(crane_starts, np.cumsum(work[latest_first])[:, None]).min(axis=1).max())


def _bay_windows(tables: Tables, margins: Margins) -> Ends:
    """A window of w bays admits ceil(w / pitch) cranes at once, of those that may work in it."""
    quay, instance = tables.quay, tables.instance
    order = np.argsort(quay.bay, kind="stable")
    bays, firsts = np.unique(quay.bay[order], return_index=True)
    work = np.add.reduceat(quay.work[order], firsts)
    head, tail = (np.minimum.reduceat(margin[order], firsts) for margin in margins)
    allowed = np.logical_or.reduceat(quay.allowed.T[order], firsts)
    fastest = max(crane.speed for crane in instance.cranes)
    step = whole_seconds(instance.vessel.bay_length, fastest, 1)
    names = {c.bay: c.bay_name for c in instance.clusters if c.bay_name}
    for left, bay in enumerate(bays.tolist()):
        room = np.minimum((bays[left:] - bay) // quay.pitch + 1, quay.gang_size)
        cranes = np.minimum(room, np.logical_or.accumulate(allowed[left:]).sum(axis=1))
        moves = np.where(cranes == 1, step * np.arange(len(cranes)), 0)
        ends = -(-np.cumsum(work[left:]) // cranes) + moves
        ends += np.minimum.accumulate(head[left:]) + np.minimum.accumulate(tail[left:])
        last = int(bays[left + ends.argmax()])
        first_name, last_name = names.get(bay, bay), names.get(last, last)
        where = f"bay {first_name}" if last == bay else f"bays {first_name} to {last_name}"
        yield int(ends.max()), f"the work in {where}"


def _chains(tables: Tables, margins: Margins) -> Ends:
    """Precedence chains, and excluded pairs in the better of their two orders."""
    quay, clusters = tables.quay, tables.instance.clusters
    done, rest = margins.head + quay.work, quay.work + margins.tail
    last = int(done.argmax())
    yield int(done[last]), f"cluster {clusters[last].id} and what it must wait for"
    in_turn = done[:, None] + rest
    ends = np.minimum(in_turn, in_turn.T) * quay.excludes
    one, other = (clusters[index].id for index in divmod(int(ends.argmax()), len(clusters)))
    yield int(ends.max()), f"clusters {one} and {other}, which may not overlap"


def _yard_cranes(tables: Tables, opening: int) -> Ends:
    """Each yard crane's work, less the loads fetched early and the discharges stacked late."""
    lifts, yard = tables.lifts, tables.instance.yard
    assert yard
    for block in np.unique(lifts.block[~lifts.staged]).tolist():
        here = (lifts.block == block) & ~lifts.staged
        loads, discharges = here & lifts.is_load, here & ~lifts.is_load
        if not loads.any() and discharges.sum() <= _under_way(lifts)[block]:
            continue  # all its work can wait until the vessel has left
        early, late = (_work_outside_the_call(lifts, block, kind) for kind in (loads, discharges))
        work = (lifts.yard_lead + lifts.yard_trail)[here].sum() + least_empty_gantry(lifts, here)
        end = max(lifts.block_ready[block], opening - early) + work - late
        yield int(end), f"the yard crane of {yard.blocks[block].id}"


def _work_outside_the_call(lifts: LiftTable, block: int, chosen: Flags) -> int:
    """The most that a yard crane can do for these loads before the call, or discharges after it.

    Each comes with an empty leg, and one more leg may cross the call's start or end. A second is
    added to each leg for its rounding.
    """
    legs = gantry_seconds(lifts, (lifts.yard_origin + lifts.yard_destination)[chosen]) + 1
    handling = (lifts.yard_lead + lifts.yard_trail)[chosen]
    return _sum_of_largest(handling + legs, _under_way(lifts)[block]) + _sum_of_largest(legs, 1)


def _fleet(lifts: LiftTable, opening: int) -> Ends:
    """The fleet's work, less one early load and one late discharge for each vehicle."""
    away, vehicles = lifts.drive + shortest_stays(lifts), len(lifts.vehicle_home)
    work = (away + lifts.quay_handover).sum() + least_empty_driving(lifts, from_home=False)
    work -= _sum_of_largest(away[lifts.is_load], vehicles) + _sum_of_largest(
        away[~lifts.is_load], vehicles
    )
    ends = _shared_ends(np.maximum(lifts.vehicle_ready, opening), work)
    yield int(ends.min()), "the fleet's work"


def _under_way(lifts: LiftTable) -> Ints:
    """By block: the most lifts that can be between the ship and its stack at one time.

    There is one on each rack, one on each vehicle and one on the yard crane.
    """
    return lifts.racks + len(lifts.vehicle_home) + 1


def _sum_of_largest(values: Ints, count: int) -> int:
    return int(np.sort(values)[::-1][:count].sum())
