"""The stretch of time in which the box model may move events, and how far it may move each."""

from typing import NamedTuple

import numpy as np

from cpsat_models.bounds.quick import Margins
from instances.arrays.lifts import LiftTable, gantry_seconds, quay_offsets, shortest_stays
from instances.arrays.network import Network
from instances.arrays.tables import Tables
from instances.arrays.types import Ints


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


def whole_window(network: Network, margins: Margins, deadline: int) -> Window:
    """All the time that a schedule needs if its clusters end by the deadline."""
    lifts, (first, last) = network.tables.lifts, quay_times(network.tables, margins, deadline)
    closes = max(deadline + serial_seconds(lifts), int(network.times.max()))
    at_block_first = np.where(lifts.is_load, 0, first + lifts.quay_handover + lifts.drive)
    at_block_last = np.where(lifts.is_load, last - lifts.drive - shortest_stays(lifts), closes)
    low = np.concatenate([first, at_block_first, at_block_first, [0]])
    high = np.concatenate([last, at_block_last, at_block_last * ~lifts.staged, [0]])
    return Window(0, closes, low, high)


def quay_times(tables: Tables, margins: Margins, deadline: int) -> tuple[Ints, Ints]:
    """The earliest and the latest `quay` of each lift, if all clusters end by the deadline."""
    cluster, offset = tables.lifts.cluster, quay_offsets(tables.lifts)
    latest_start = deadline - margins.tail - tables.quay.work
    return margins.head[cluster] + offset, latest_start[cluster] + offset


def serial_seconds(lifts: LiftTable) -> int:
    """More than vehicles and yard cranes take to get ready and then do one thing at a time."""
    if not len(lifts.block):
        return 0
    deepest = max(lifts.yard_origin.max(), lifts.yard_destination.max())
    legs = lifts.empty_drive.max() + gantry_seconds(lifts, deepest)
    trips = lifts.quay_handover + lifts.drive + lifts.yard_handover + 2 * lifts.rack_handover
    ready = max(lifts.vehicle_ready.max(), lifts.block_ready.max(), lifts.held_until.max(initial=0))
    return int(ready + (trips + lifts.yard_lead + lifts.yard_trail + legs).sum())
