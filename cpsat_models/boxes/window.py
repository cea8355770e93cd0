"""The stretch of time in which the box model may move events, and how far it may move each."""

from typing import NamedTuple

import numpy as np

from cpsat_models.deadline import Spans, serial_seconds
from instances.arrays.lifts import quay_offsets, shortest_stays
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


def whole_window(network: Network, spans: Spans) -> Window:
    """All the time that a schedule needs if its clusters lie within their spans."""
    lifts, (first, last) = network.tables.lifts, quay_times(network.tables, spans)
    closes = max(int(spans.last.max()) + serial_seconds(lifts), int(network.times.max()))
    at_block_first = np.where(lifts.is_load, 0, first + lifts.quay_handover + lifts.drive)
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
