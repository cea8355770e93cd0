"""Loaded vehicles that stand under their crane, and other yard orders that spare them that.

A load's *stand* is the time that its vehicle has it and does not drive. Only the yard forces a long
one: a vehicle could as well wait empty, unless the load's rack or yard crane is needed for another
lift. With the quay cranes' times and the vehicles' trips fixed, each block can be put right alone.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bilevel.retiming.reordering import (
    DIRECT,
    BlockState,
    BlockWork,
    Handover,
    YardMove,
    reordered,
    travel,
)
from instances import Instance, Schedule
from instances.arrays.choices import tables_of
from instances.arrays.lifts import connections, stays
from instances.arrays.network import NO_LIFT, Network
from instances.arrays.tables import Tables, tabulate
from instances.arrays.timetable import Timetable, to_timetable
from instances.arrays.types import NEVER, Ints

LONG_STAND = 300
"""A stand of more seconds than this is long."""


class Remedy(NamedTuple):
    """Another plan for a block, the long stands that it has fewer, and the cost that it adds."""

    block: int
    handovers: list[Handover]
    spared: int
    price: int


def stands(tables: Tables, timetable: Timetable) -> Ints:
    """Each lift's stand, which for a discharge is 0."""
    lifts = tables.lifts
    direct = (timetable.vehicle_yard == timetable.yard_crane) & ~lifts.staged
    arrival = timetable.vehicle_yard + stays(lifts, direct) + lifts.drive
    return (timetable.quay - arrival) * lifts.is_load


def with_shorter_stands(
    tables: Tables, timetable: Timetable, longest: int, allowance: float
) -> Timetable:
    """A timetable with fewer stands above `longest`, which costs at most `allowance` more.

    Only the times at the blocks change. Without a remedy it is the very timetable given.
    """
    vehicle_yard, yard_crane = timetable.vehicle_yard.copy(), timetable.yard_crane.copy()
    remedies = sorted(_remedies(tables, timetable, longest), key=lambda it: it.price / it.spared)
    changed = timetable
    for remedy in remedies:
        if remedy.price <= allowance:
            allowance -= remedy.price
            changed = timetable._replace(vehicle_yard=vehicle_yard, yard_crane=yard_crane)
            for move, vehicle, crane in remedy.handovers:
                vehicle_yard[move.lift], yard_crane[move.lift] = vehicle, crane
    return changed


def blocks_that_lag(instance: Instance, schedule: Schedule) -> dict[str, int]:
    """The blocks whose yard cranes keep up with a valid schedule only by long stands, worst first.

    Each has the number of its lifts that still stand long in the best order of work that was found
    for it, whatever that order would cost.
    """
    if not instance.yard:
        return {}
    tables = tables_of(tabulate(instance), schedule)
    timetable = to_timetable(tables, schedule)
    counts = _long_stands(tables, timetable, LONG_STAND)
    for remedy in _remedies(tables, timetable, LONG_STAND):
        counts[remedy.block] -= remedy.spared
    worst_first = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    return {instance.yard.blocks[block].id: int(counts[block]) for block in worst_first}


def _long_stands(tables: Tables, timetable: Timetable, longest: int) -> Ints:
    """How many there are at each block. A staged load's is not the yard crane's doing."""
    lifts = tables.lifts
    is_long = (stands(tables, timetable) > longest) & ~lifts.staged
    return np.bincount(lifts.block[is_long], minlength=len(lifts.racks))


def _remedies(tables: Tables, timetable: Timetable, longest: int) -> Iterator[Remedy]:
    counts = _long_stands(tables, timetable, longest)
    if not counts.any():
        return
    network = Network(tables, timetable)
    for block, work in _block_work(network, longest, np.flatnonzero(counts).tolist()):
        handovers, still_long = reordered(work)
        if still_long < counts[block]:
            farther = travel(work, [each.move for each in handovers]) - travel(work, work.moves)
            price = farther * tables.instance.weights.yard_travel
            yield Remedy(block, handovers, int(counts[block]) - still_long, price)


def _block_work(
    network: Network, longest: int, blocks: list[int]
) -> Iterator[tuple[int, BlockWork]]:
    """What the timetable asks of these blocks, if a stand of over `longest` seconds is long."""
    lifts = network.tables.lifts
    opens, closes = _vehicle_windows(network, longest)
    short_from = np.where(lifts.is_load, closes - longest, 0)
    in_order = np.argsort(network.timetable.yard_crane)
    in_order = in_order[~lifts.staged[in_order]]
    turn = _turns(network, in_order, np.maximum(opens * ~lifts.is_load, short_from))
    latest, rack = _latest_times(network, closes), _rack_numbers(network)
    # A move's columns, in the order of its fields.
    columns = [
        *(lifts.is_load, lifts.yard_lead, lifts.yard_trail, lifts.yard_handover),
        *(lifts.yard_origin, lifts.yard_destination, opens, closes, short_from, turn),
        *(rack, latest[network.yard_crane], latest[network.put_on_rack]),
    ]
    # Staged loads keep their times, so to the other lifts they are racks that are held.
    left = network.times[network.taken_off_rack] + network.taking
    for block in blocks:
        own = in_order[lifts.block[in_order] == block]
        rows = zip(own.tolist(), *(column[own].tolist() for column in columns), strict=True)
        held = left[(network.put_on_rack == network.zero) & (network.rack_block == block)].tolist()
        racks = sorted(held + [0] * min(int(lifts.racks[block]) - len(held), len(own)))
        start = BlockState(int(lifts.block_ready[block]), float(lifts.block_start[block]), racks)
        moves = [YardMove(*row) for row in rows]
        yield block, BlockWork(moves, start, lifts.gantry_speed, lifts.rack_handover)


def _latest_times(network: Network, closes: Ints) -> Ints:
    """How late each event at a block can be in the old order, for its vehicles to leave in time."""
    limits = np.full_like(network.times, NEVER)
    limits[network.vehicle_yard] = closes - network.stay
    links = network.yard_cranes.lags(), network.resting(), network.racks(*network.rack_turns())
    return network.backwards(limits, np.hstack(links))


def _rack_numbers(network: Network) -> Ints:
    """For each lift, the rack of its block that it has in the timetable, or else DIRECT."""
    users = np.flatnonzero(network.on_rack)
    leaving, arriving = network.rack_turns()
    rack, in_use = np.full(len(network.on_rack), DIRECT), Counter[int]()
    for user in np.setdiff1d(users, arriving).tolist():
        rack[user] = in_use[network.rack_block[user]]
        in_use[network.rack_block[user]] += 1
    for before, user in zip(leaving.tolist(), arriving.tolist(), strict=True):
        rack[user] = rack[before]
    return rack


def _vehicle_windows(network: Network, longest: int) -> tuple[Ints, Ints]:
    """From when until when each lift's vehicle can be at the block, whatever other blocks do."""
    lifts, timetable, gaps = network.tables.lifts, network.timetable, network.vehicles
    opens = timetable.quay + lifts.quay_handover + lifts.drive
    closes = np.where(lifts.is_load, timetable.quay - lifts.drive, NEVER)

    # A vehicle that goes from a discharge to a load has one stretch of spare time for both blocks.
    # It is cut where the load's stand would turn short, as far as the timetable allows.
    has_next = gaps.following != NO_LIFT
    previous, following, leg = np.array([gaps.previous, gaps.following, gaps.travel])[:, has_next]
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
    """The due times, each put off until those of the lifts that must go first (B7, B11)."""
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
    for lift, block, cluster, crane in np.array([range(len(turn)), *owners]).T[in_order].tolist():
        ahead = [turn[discharge] for discharge in brought_by.get(lift, ())]
        if lifts.strict_order:
            ahead += [last_of_cluster[block, first] for first in preceding[cluster]]
            ahead.append(last_of_crane[block, crane])
        turn[lift] = max([turn[lift], *ahead])
        last_of_crane[block, crane] = last_of_cluster[block, cluster] = turn[lift]
    return np.array(turn)
