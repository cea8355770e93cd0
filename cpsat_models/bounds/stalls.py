"""The least time that a cluster takes, given its order of lifts, its yard cranes and the fleet.

When many lifts of a cluster belong to one block, its yard crane may be slower than the quay crane.
Racks and vehicles make up the difference for a while, and then the quay crane stalls.
"""

import numpy as np

from instances.arrays.lifts import LiftTable, quay_offsets
from instances.arrays.tables import Tables
from instances.arrays.types import Ints


def under_way(lifts: LiftTable) -> Ints:
    """By block: the most lifts that can be between the ship and its stack at one time.

    There is one on each rack, one on each vehicle and one on the yard crane.
    """
    return lifts.racks + len(lifts.vehicle_home) + 1


def sum_of_largest(values: Ints, count: int) -> int:
    return int(np.sort(values)[::-1][:count].sum())


def with_least_durations(tables: Tables) -> Tables:
    """The tables with each cluster's `work` raised to what it takes in any schedule."""
    lifts, yard = tables.lifts, tables.instance.yard
    if yard is None:
        return tables
    # The yard crane may make the way back between two lifts with another lift, and so loaded.
    fastest = max(yard.empty_speed, yard.loaded_speed)
    way_back = np.floor((lifts.yard_origin + lifts.yard_destination) / fastest).astype(np.int64)
    cycle, offset = lifts.yard_lead + lifts.yard_trail + way_back, quay_offsets(lifts)
    durations = tables.quay.work.copy()
    for cluster in np.flatnonzero(np.diff(lifts.first_lift) > under_way(lifts).min()).tolist():
        own = np.arange(*lifts.first_lift[cluster : cluster + 2])
        durations[cluster] += _stall(lifts, own[~lifts.staged[own]], offset, cycle, way_back)
    return tables._replace(quay=tables.quay._replace(work=durations))


def _stall(lifts: LiftTable, own: Ints, offset: Ints, cycle: Ints, way_back: Ints) -> int:
    """How long the quay crane must wait for the yard in working these lifts of one cluster.

    A *stream* is its lifts of one kind and block. Between the quay times of any two of them, the
    yard crane does the whole cycle of those two and of all in between, but for those that are
    under way at one end and for one way back. At best these are the longest: the stream's `spare`.
    """
    stream = 2 * lifts.block[own] + lifts.is_load[own]
    spare = {}
    for key in np.unique(stream).tolist():
        members, buffered = own[stream == key], under_way(lifts)[key // 2]
        spare[key] = sum_of_largest(cycle[members], buffered) + int(way_back[members].max())
    stall = 0
    yard_done: dict[int, int] = {}  # when each stream's cycles so far could end, with no spare
    for lift, key in zip(own.tolist(), stream.tolist(), strict=True):
        due = int(offset[lift]) + stall
        yard_free = yard_done.get(key, due)
        quay = max(due, yard_free + int(cycle[lift]) - spare[key])
        yard_done[key] = max(yard_free, quay) + int(cycle[lift])
        stall += quay - due
    return stall
