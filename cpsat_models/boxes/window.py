"""The stretch of time in which the box model may move events, and how far it may move each."""

from typing import NamedTuple

import numpy as np

from cpsat_models.bounds.quick import Margins
from cpsat_models.boxes.network import Network
from instances.arrays.tables import BoxTables, Ints
from instances.arrays.workloads import gantry_seconds, shortest_stays

REACH = 3
"""How many average vehicle trips an event may move when only some boxes are free."""


class Window(NamedTuple):
    """Events that the hint has before `opens` stay put; those after `closes` only follow.

    `low` and `high` limit each event's time.
    """

    opens: int
    closes: int
    low: Ints
    high: Ints


def window_around_free_boxes(network: Network) -> Window:
    """From a trip before the first event of a free box to the last."""
    boxes, times = network.tables.boxes, network.times
    back = boxes.empty_drive[boxes.destination, boxes.origin]
    trip = int(max((boxes.drive + back + network.stay).mean(), (boxes.lead + boxes.trail).mean()))
    moving = times[:-1][np.tile(network.free, 3)]
    opens = max(0, int(moving.min()) - trip)
    low = np.where(times < opens, times, np.maximum(opens, times - REACH * trip))
    high = np.where(times < opens, times, times + REACH * trip)
    high[network.zero] = 0
    return Window(opens, int(moving.max()), low, high)


def whole_window(network: Network, margins: Margins, horizon: int) -> Window:
    """All the time that a schedule needs if its clusters end by the horizon."""
    boxes, work = network.tables.boxes, network.tables.quay.work
    cycle = boxes.lead + boxes.trail
    done = np.cumsum(cycle) - cycle
    offset = done - done[boxes.first_box[boxes.cluster]] + boxes.lead
    first = margins.head[boxes.cluster] + offset
    last = (horizon - margins.tail - work)[boxes.cluster] + offset
    closes = max(horizon + serial_seconds(boxes), int(network.times.max()))
    at_block_first = np.where(boxes.is_load, 0, first + boxes.quay_grab + boxes.drive)
    at_block_last = np.where(boxes.is_load, last - boxes.drive - shortest_stays(boxes), closes)
    low = np.concatenate([first, at_block_first, at_block_first, [0]])
    return Window(0, closes, low, np.concatenate([last, at_block_last, at_block_last, [0]]))


def serial_seconds(boxes: BoxTables) -> int:
    """More than vehicles and yard cranes take to get ready and then do one thing at a time."""
    legs = boxes.empty_drive.max() + gantry_seconds(boxes, boxes.depth.max())
    handling = boxes.quay_grab + 4 * boxes.yard_grab + 2 * boxes.lift_time
    ready = max(boxes.vehicle_ready.max(), boxes.block_ready.max())
    return int(ready + (boxes.drive + boxes.carry + legs + handling).sum())
