"""Fixing a schedule's choices in the tables: each lift's block, and the roster of manned cranes.

The searches time lifts at fixed blocks and around fixed breaks. So whoever chooses blocks or a
roster rebuilds those columns, and searches with the new tables. Bounds must not use such tables.
"""

import numpy as np

from instances.arrays.breaks import break_table
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable, chosen_blocks
from instances.arrays.types import Flags, Ints
from instances.clock.spans import merged
from instances.model.schedule import Schedule


def with_blocks(tables: Tables, block: Ints) -> Tables:
    """The tables in which each lift uses this block."""
    lifts = tables.lifts
    destination = np.where(lifts.is_load, lifts.destination, block)
    drive = tables.choices.loaded_drive[lifts.origin, destination]
    return tables._replace(lifts=lifts._replace(block=block, destination=destination, drive=drive))


def tables_of(tables: Tables, schedule: Schedule) -> Tables:
    """The tables with the blocks of a valid schedule. A crane plan leaves them as they are."""
    return with_blocks(tables, chosen_blocks(tables, schedule)) if schedule.boxes else tables


def with_roster(tables: Tables, manned: Flags) -> Tables:
    """The tables in which a crane has a break for each shift in which it is not `manned`.

    A roster is indexed [crane, shift]. It replaces any that the tables had.
    """
    if not manned.size:
        return tables
    shifts = np.column_stack([tables.choices.shift_start, tables.choices.shift_end])
    breaks = [
        merged([*crane.breaks, *map(tuple, shifts[~own].tolist())])
        for crane, own in zip(tables.instance.cranes, manned, strict=True)
    ]
    return tables._replace(quay=tables.quay._replace(breaks=break_table(breaks)))


def roster_of(tables: Tables, timetable: Timetable) -> Flags:
    """[crane, shift]: whether one of the crane's cycles overlaps the shift (S1)."""
    lifts, choices = tables.lifts, tables.choices
    first = np.searchsorted(choices.shift_end, timetable.quay - lifts.lead, side="right")
    beyond = np.searchsorted(choices.shift_start, timetable.quay + lifts.trail)
    cycles = np.zeros((len(tables.quay.crane_ready), len(choices.gangs) + 1), dtype=np.int64)
    np.add.at(cycles, (timetable.crane[lifts.cluster], first), 1)
    np.add.at(cycles, (timetable.crane[lifts.cluster], beyond), -1)
    return cycles.cumsum(axis=1)[:, :-1] > 0
