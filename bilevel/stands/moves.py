"""What a valid timetable asks of each block, once quay times and vehicles' trips are fixed."""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from instances.arrays.lifts import connections
from instances.arrays.network import NO_LIFT, Network
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable
from instances.arrays.types import NEVER, Ints


class Move(NamedTuple):
    """A lift as its block sees it. The yard crane's figures are those of the table of lifts."""

    lift: int
    is_load: bool
    lead: int
    trail: int
    handover: int
    origin: float
    destination: float
    vehicle_from: int  # its vehicle can be at the block from then
    vehicle_until: int  # and must have left by then
    short_from: int  # a load whose vehicle leaves sooner has a long stand
    turn: int  # when it should be moved; never before a move that must stay ahead of it
    rack: int | None  # the one that it has in the timetable, unless it is handed over directly


class BlockWork(NamedTuple):
    """A block's moves in the timetable's order, and how its yard crane and its racks start."""

    moves: list[Move]
    ready: int
    depth: float
    racks_free: list[int]
    speed: float
    rack_handover: int


def block_work(
    tables: Tables, timetable: Timetable, longest: int, blocks: Ints
) -> dict[int, BlockWork]:
    """The work of these blocks, where a stand of more than `longest` seconds is long."""
    if not len(blocks):
        return {}
    lifts, network = tables.lifts, Network(tables, timetable)
    opens, closes = _vehicle_windows(network, longest)
    short_from = np.where(lifts.is_load, closes - longest, 0)
    in_order = np.argsort(timetable.yard_crane)
    in_order = in_order[~lifts.staged[in_order]]
    turn = _turns(network, in_order, np.maximum(opens * ~lifts.is_load, short_from))
    yard_crane = lifts.yard_lead, lifts.yard_trail, lifts.yard_handover
    depths = lifts.yard_origin, lifts.yard_destination
    columns = lifts.is_load, *yard_crane, *depths, opens, closes, short_from, turn
    work = {}
    for block in blocks.tolist():
        own = in_order[lifts.block[in_order] == block]
        racks_free, racks = _racks(network, block, own)
        rows = zip(own.tolist(), *(column[own].tolist() for column in columns), racks, strict=True)
        work[block] = BlockWork(
            moves=[Move(*row) for row in rows],
            ready=int(lifts.block_ready[block]),
            depth=float(lifts.block_start[block]),
            racks_free=racks_free,
            speed=lifts.gantry_speed,
            rack_handover=lifts.rack_handover,
        )
    return work


def _vehicle_windows(network: Network, longest: int) -> tuple[Ints, Ints]:
    """From when until when each lift's vehicle can be at the block, whatever other blocks do."""
    lifts, timetable, gaps = network.tables.lifts, network.timetable, network.vehicles
    opens = timetable.quay + lifts.quay_handover + lifts.drive
    closes = np.where(lifts.is_load, timetable.quay - lifts.drive, NEVER)

    # A vehicle that goes from a discharge to a load has one stretch of spare time for both blocks.
    # It is cut where the load's stand would turn short, as far as the timetable allows.
    has_next = gaps.following != NO_LIFT
    previous, following, leg = (
        gaps.previous[has_next],
        gaps.following[has_next],
        gaps.travel[has_next],
    )
    free = (network.times[gaps.opens] + gaps.delay)[has_next] + leg
    begins = network.times[gaps.duties.first[following]]
    after_discharge = (previous != NO_LIFT) & ~lifts.is_load[previous]
    is_movable = lifts.is_load[following] & ~lifts.staged[following]
    short = closes[following] - longest - network.stay[following]
    cut = np.where(is_movable, np.clip(short * after_discharge, free, begins), begins)
    opens[following[is_movable]] = cut[is_movable]
    closes[previous[after_discharge]] = (cut - leg)[after_discharge]
    return opens, closes


def _turns(network: Network, in_order: Ints, due: Ints) -> Ints:
    """The due times, each put off until those of the lifts that B7 and B11 keep ahead of it."""
    tables, turn = network.tables, due.tolist()
    lifts = tables.lifts
    brought_by = defaultdict(list)
    for discharge, load in connections(tables.instance).tolist():
        brought_by[load].append(discharge)
    preceding = defaultdict(list)
    for first, then in np.argwhere(tables.quay.precedes).tolist() if lifts.strict_order else ():
        preceding[then].append(first)
    last_of_crane: dict[tuple[int, int], int] = defaultdict(int)
    last_of_cluster: dict[tuple[int, int], int] = defaultdict(int)
    owners = lifts.block, lifts.cluster, network.timetable.crane[lifts.cluster]
    for lift, block, cluster, crane in np.array(
        [in_order, *(o[in_order] for o in owners)]
    ).T.tolist():
        ahead = [turn[discharge] for discharge in brought_by.get(lift, ())]
        if lifts.strict_order:
            ahead += [last_of_cluster[block, first] for first in preceding[cluster]]
            ahead.append(last_of_crane[block, crane])
        turn[lift] = max([turn[lift], *ahead])
        last_of_crane[block, crane] = last_of_cluster[block, cluster] = turn[lift]
    return np.array(turn)


def _racks(network: Network, block: int, own: Ints) -> tuple[list[int], list[int | None]]:
    """When each rack is first free, and a rack for each lift such that the timetable holds.

    Staged loads keep their times, so to the other lifts they are racks that are held.
    """
    lifts = network.tables.lifts
    arrives = network.times[network.put_on_rack]
    left = network.times[network.taken_off_rack] + network.taking
    from_the_start = (network.put_on_rack == network.zero) & (network.rack_block == block)
    first_free = left[from_the_start].tolist()
    first_free += [0] * min(int(lifts.racks[block]) - len(first_free), len(own))
    free = sorted((time, rack) for rack, time in enumerate(first_free))
    rack_of = {}
    users = own[network.on_rack[own]]
    for lift in users[np.argsort(arrives[users])].tolist():
        rack_of[lift] = free[0][1]
        heapq.heapreplace(free, (int(left[lift]), rack_of[lift]))
    return first_free, [rack_of.get(lift) for lift in own.tolist()]
