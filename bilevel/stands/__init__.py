"""Loaded vehicles that stand under their crane, and other yard orders that spare them that.

A load's *stand* is the time that its vehicle has it and does not drive. Only the yard forces a long
one: a vehicle could as well wait empty, unless the load's rack or yard crane is needed for another
lift. With the quay cranes' times and the vehicles' trips fixed, each block can be put right alone.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bilevel.stands.moves import block_work
from bilevel.stands.reordering import Handover, reordered, travel
from instances import Instance, Schedule
from instances.arrays.lifts import stays
from instances.arrays.tables import Tables, tabulate
from instances.arrays.timetable import Timetable, to_timetable
from instances.arrays.types import Ints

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
    tables = tabulate(instance)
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
    for block, work in block_work(tables, timetable, longest, np.flatnonzero(counts)).items():
        handovers, still_long = reordered(work)
        if still_long < counts[block]:
            farther = travel(work, [handover.move for handover in handovers]) - travel(
                work, work.moves
            )
            price = farther * tables.instance.weights.yard_travel
            yield Remedy(block, handovers, int(counts[block]) - still_long, price)
