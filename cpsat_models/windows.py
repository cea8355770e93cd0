"""Time windows: when the clusters and the events of a model may happen.

They are as narrow as they can be without losing a best schedule, unless only a few lifts are free.
"""

from typing import NamedTuple

import numpy as np

from cpsat_models.bounds.landside import least_box_cost
from cpsat_models.cranes.cost import cost_of_ends
from cpsat_models.cranes.plans import fixed_gaps, latest_ends
from instances import Schedule, measure
from instances.arrays.choices import with_blocks
from instances.arrays.lifts import LiftTable, gantry_seconds, quay_offsets, shortest_stays
from instances.arrays.network import Network
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import NEVER, Ints


class Spans(NamedTuple):
    """By cluster: the `first` time at which it may start, and the `last` at which it may end."""

    first: Ints
    last: Ints


def spans_within(quay: QuayTables, heads: Ints, deadlines: Ints) -> Spans:
    """The spans of clusters with these earliest starts, if each ship ends by its deadline."""
    return Spans(heads, latest_ends(fixed_gaps(quay), deadlines[quay.ship], quay.work))


def at_every_block(tables: Tables) -> list[LiftTable]:
    """Tables of lifts that, between them, put each lift in every block that is open to it (B12)."""
    open_blocks, own = tables.choices.open_blocks, tables.lifts.block
    blocks = np.flatnonzero(open_blocks[tables.choices.zoned].any(axis=0))
    moved = (with_blocks(tables, np.where(open_blocks[:, b], b, own)).lifts for b in blocks)
    return [tables.lifts, *moved]


def serial_end(tables: Tables, durations: Ints) -> int:
    """The end if the cranes work one cluster at a time, after all breaks and all shifts."""
    quay = tables.quay
    rested = quay.breaks.max(where=quay.breaks < NEVER, initial=0)
    ready = max(quay.earliest.max(), quay.opening.max(), rested, *tables.choices.shift_end[-1:])
    return int(ready + (durations + quay.longest_clearance).sum())


def serial_seconds(tables: Tables) -> int:
    """More than vehicles and yard cranes take to get ready and then do one thing at a time."""
    lifts = tables.lifts
    if not len(lifts.block):
        return 0
    deepest = max(lifts.yard_origin.max(), lifts.yard_destination.max(), lifts.block_start.max())
    legs = lifts.empty_drive.max() + gantry_seconds(lifts, deepest)
    drive = np.max([moved.drive for moved in at_every_block(tables)], axis=0)
    trips = lifts.quay_handover + drive + lifts.yard_handover + 2 * lifts.rack_handover
    times = lifts.vehicle_ready, lifts.block_ready, lifts.held_until, lifts.staged_from
    ready = np.concatenate(times).max()
    return int(ready + (trips + lifts.yard_lead + lifts.yard_trail + legs).sum())


def affordable_ends(quay: QuayTables, soonest: Ints, most: int, otherwise: int) -> Ints:
    """By ship: its latest end if port time and lateness cost at `most` so much, or `otherwise`.

    The ship may use up all that is to spare when the others end at their `soonest`.
    """
    prices, ships = quay.prices, quay.ships
    to_spare = most - cost_of_ends(quay, soonest.tolist())
    rows = zip(soonest.tolist(), ships.due.tolist(), ships.priority.tolist(), strict=True)
    deadlines = []
    for end, due, priority in rows:
        limits, spare = [otherwise], to_spare // priority
        if prices.port_time:
            limits.append(end + spare // prices.port_time)
        if prices.lateness:
            late_from = max(end, due)
            spare -= prices.port_time * (late_from - end)
            limits.append(late_from + spare // (prices.port_time + prices.lateness))
        deadlines.append(min(limits))
    return np.array(deadlines)


def horizon(tables: Tables, hint: Schedule | None) -> int:
    """A time by which some best schedule ends, and the hint too. It limits what has no price."""
    end = serial_end(tables, tables.quay.work) + serial_seconds(tables)
    return max([end, *(work.end for work in (hint.clusters if hint else ()))])


def deadlines_for(tables: Tables, soonest: Ints, hint: Schedule | None) -> Ints:
    """By ship, for cranes and boxes together. The hint keeps them, and its cost tightens them."""
    if hint is None:
        return np.full(len(soonest), horizon(tables, None))
    most = measure(tables.instance, hint).cost - least_box_cost(tables)
    return affordable_ends(tables.quay, soonest, most, horizon(tables, hint))


class Window(NamedTuple):
    """Events that the hint has before `opens` stay put; those after `closes` only follow.

    `low` and `high` limit each event's time.
    """

    opens: int
    closes: int
    low: Ints
    high: Ints


def window_around_free_lifts(network: Network, reach: int) -> Window:
    """From one trip before the first event of a free lift to the last such event.

    An event may move by `reach` average trips.
    """
    lifts, times = network.tables.lifts, network.times
    back = lifts.empty_drive[lifts.destination, lifts.origin]
    trip = int(max((lifts.drive + back + network.stay).mean(), (lifts.lead + lifts.trail).mean()))
    at_zero = np.append(network.yard_crane[lifts.staged], network.zero)
    free_events = np.setdiff1d(np.flatnonzero(np.tile(network.free, 3)), at_zero)
    opens = max(0, int(times[free_events].min()) - trip)
    low = np.where(times < opens, times, np.maximum(opens, times - reach * trip))
    high = np.where(times < opens, times, times + reach * trip)
    high[at_zero] = 0
    return Window(opens, int(times[free_events].max()), low, high)


def whole_window(network: Network, spans: Spans) -> Window:
    """All the time that a schedule needs if its clusters lie within their spans."""
    lifts, (first, last) = network.tables.lifts, quay_times(network.tables, spans)
    closes = max(int(spans.last.max()) + serial_seconds(network.tables), int(network.times.max()))
    least_drive = np.min([moved.drive for moved in at_every_block(network.tables)], axis=0)
    at_block_first = np.where(lifts.is_load, 0, first + lifts.quay_handover + least_drive)
    at_block_last = np.where(lifts.is_load, last - lifts.drive - shortest_stays(lifts), closes)
    low = np.concatenate([first, at_block_first, at_block_first, [0]])
    high = np.concatenate([last, at_block_last, at_block_last * ~lifts.staged, [0]])
    return Window(0, closes, low, high)


def quay_times(tables: Tables, spans: Spans) -> tuple[Ints, Ints]:
    """The earliest and the latest `quay` of each lift, if clusters lie within their spans."""
    lifts, offset = tables.lifts, quay_offsets(tables.lifts)
    brought = (lifts.staged_from + shortest_stays(lifts) + lifts.drive) * lifts.staged
    latest_start = spans.last - tables.quay.work
    first = np.maximum(spans.first[lifts.cluster] + offset, brought)
    return first, latest_start[lifts.cluster] + offset
