"""Lower bounds that hold over every crane plan and need no search. See docs/solver-models.md."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpsat_models.bounds.least_travel import (
    least_box_cost,
    least_empty_driving,
    least_empty_gantry,
    whole_seconds,
)
from cpsat_models.cranes.plans import earliest_starts, precedence_order, tails
from instances import Bounds
from instances.arrays.tables import NO_CONFLICT, BoxTables, Ints, Tables
from instances.arrays.workloads import gantry_seconds, shortest_stays

QUAY_CRANES = "the quay cranes' work"

Ends = Iterator[tuple[int, str]]
"""Times before which the call cannot end, each with its reason."""


class Margins(NamedTuple):
    """By cluster: it cannot start before its `head`, and its `tail` of work must follow it."""

    head: Ints
    tail: Ints


def lower_bounds(tables: Tables) -> Bounds:
    """Bounds on the port time and the cost of every valid schedule."""
    quay, margins = tables.quay, cluster_margins(tables)
    crews = list(_crews(tables, margins))
    ends = [(min(end for end, _ in crews), QUAY_CRANES)]
    ends += _bay_windows(tables, margins)
    ends += _chains(tables, margins)
    if len(tables.boxes.block):
        opening = int(margins.head.min())
        ends += _yard_cranes(tables, opening)
        ends += _fleet(tables.boxes, opening)
    last, binding = max(ends, key=lambda pair: pair[0])
    crane_cost = min(
        quay.prices.port_time * (max(end, last) - quay.arrival) + quay.prices.crane_travel * travel
        for end, travel in crews
    )
    return Bounds(last - quay.arrival, crane_cost + least_box_cost(tables), binding)


def cluster_margins(tables: Tables) -> Margins:
    """What releases, cranes, first boxes and precedences put before and after each cluster."""
    quay = tables.quay
    by_gang = [
        np.maximum(opening, quay.earliest[gang : gang + quay.gang_size].min(axis=0))
        for gang, opening in enumerate(quay.opening)
    ]
    floor = np.min(by_gang, axis=0)
    if len(tables.boxes.block):
        floor = np.maximum(floor, _first_cycles(tables.boxes))
    gaps = np.where(quay.precedes, 0, NO_CONFLICT)
    order = precedence_order(quay, range(len(floor)))
    return Margins(earliest_starts(gaps, order, floor, quay.work), tails(gaps, order, quay.work))


def _first_cycles(boxes: BoxTables) -> Ints:
    """When each cluster's first box can have its vehicle and, if a load, be out of the yard."""
    stay, ready = shortest_stays(boxes), boxes.vehicle_ready
    from_home = (ready[:, None] + boxes.empty_drive[boxes.home]).min(axis=0)
    # A detour with another box can be quicker than the direct way.
    first_trip = (from_home[boxes.origin] + boxes.quay_grab + boxes.drive + stay).min()
    detour = first_trip + boxes.empty_drive[np.unique(boxes.destination)].min(axis=0)
    vehicle = np.minimum(from_home, detour)[boxes.origin]
    way_in = np.minimum(gantry_seconds(boxes, boxes.depth), boxes.carry)
    fetched = boxes.block_ready[boxes.block] + way_in + boxes.carry + 2 * boxes.yard_grab
    quay = np.where(boxes.is_load, np.maximum(fetched, vehicle + stay) + boxes.drive, vehicle)
    return (quay - boxes.lead)[boxes.first_box[:-1]]


def _shared_ends(starts: Ints, work: Ints | int) -> Ints:
    """When work can end if one, two, three… machines, free from these times, all take part."""
    starts = np.sort(starts)
    return np.maximum(starts, -(-(np.cumsum(starts) + work) // np.arange(1, len(starts) + 1)))


def _crews(tables: Tables, margins: Margins) -> Iterator[tuple[int, int]]:
    """The earliest end and the least travel, for each gang and number of working cranes."""
    quay, instance = tables.quay, tables.instance
    steps = np.sort(np.diff(np.unique(quay.bay))) * instance.vessel.bay_length
    first_start = np.maximum(quay.earliest, margins.head).min(axis=1)
    for gang, opening in enumerate(quay.opening):
        cranes = slice(gang, gang + quay.gang_size)
        speed = max(crane.speed for crane in instance.cranes[cranes])
        # Each further crane spares the others one step between bays, at best the longest.
        metres = (steps[: max(0, len(steps) - spared)].sum() for spared in range(quay.gang_size))
        between = np.array([whole_seconds(way, speed, len(quay.bay)) for way in metres])
        ends = _shared_ends(np.maximum(first_start[cranes], opening), quay.work.sum() + between)
        travel = np.cumsum(np.sort(quay.first_leg[cranes].min(axis=1))) + between
        yield from zip(ends.tolist(), travel.tolist(), strict=True)


def _bay_windows(tables: Tables, margins: Margins) -> Ends:
    """A window of w bays admits ceil(w / pitch) cranes at once."""
    quay, instance = tables.quay, tables.instance
    order = np.argsort(quay.bay, kind="stable")
    bays, firsts = np.unique(quay.bay[order], return_index=True)
    work = np.add.reduceat(quay.work[order], firsts)
    head, tail = (np.minimum.reduceat(margin[order], firsts) for margin in margins)
    fastest = max(crane.speed for crane in instance.cranes)
    step = whole_seconds(instance.vessel.bay_length, fastest, 1)
    names = {c.bay: c.bay_name for c in instance.clusters if c.bay_name}
    for left, bay in enumerate(bays.tolist()):
        cranes = np.minimum((bays[left:] - bay) // quay.pitch + 1, quay.gang_size)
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


def _largest(values: Ints, count: int) -> int:
    return int(np.sort(values)[::-1][:count].sum())


def _yard_cranes(tables: Tables, opening: int) -> Ends:
    """Each yard crane's work, less the loads fetched early and the discharges stacked late."""
    boxes, yard = tables.boxes, tables.instance.yard
    assert yard
    handling = 2 * boxes.yard_grab + boxes.carry
    leg = gantry_seconds(boxes, boxes.depth) + 1
    for block in np.unique(boxes.block).tolist():
        here = boxes.block == block
        loads, discharges = here & boxes.is_load, here & ~boxes.is_load
        under_way = boxes.racks[block] + len(boxes.home) + 1
        if not loads.any() and discharges.sum() <= under_way:
            continue  # all its work can wait until the vessel has left
        early, late = (
            _largest((handling + leg)[kind], under_way) + _largest(leg[kind], 1)
            for kind in (loads, discharges)
        )
        work = handling[here].sum() + least_empty_gantry(boxes, here)
        end = max(boxes.block_ready[block], opening - early) + work - late
        yield int(end), f"the yard crane of {yard.blocks[block].id}"


def _fleet(boxes: BoxTables, opening: int) -> Ends:
    """The fleet's work, less one early load and one late discharge for each vehicle."""
    away, vehicles = boxes.drive + shortest_stays(boxes), len(boxes.home)
    work = (away + boxes.quay_grab).sum() + least_empty_driving(boxes, from_home=False)
    work -= _largest(away[boxes.is_load], vehicles) + _largest(away[~boxes.is_load], vehicles)
    ends = _shared_ends(np.maximum(boxes.vehicle_ready, opening), work)
    yield int(ends.min()), "the fleet's work"
