"""The gangs that a timetable needs, what they cost, and who gets those that are spare.

A roster is indexed [crane, shift]. It only lets a crane work: a gang is paid for if the crane does.
"""

import numpy as np

from instances.arrays.choices import roster_of
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.timetable import Timetable
from instances.arrays.types import Flags


def needs_roster(tables: Tables) -> bool:
    """Whether gangs have a price, or some shift has fewer than the ships could use."""
    quay, gangs = tables.quay, tables.choices.gangs
    most = min(len(quay.crane_ready), quay.ships.max_cranes.sum())
    return len(gangs) > 0 and bool(quay.prices.gang_shifts or gangs.min() < most)


def no_roster(quay: QuayTables) -> Flags:
    """The roster of no shifts, which lets every crane work whenever it likes."""
    return np.zeros((len(quay.crane_ready), 0), dtype=np.bool_)


def gang_cost(tables: Tables, times: Timetable) -> int:
    """The price of the gangs that work, and of those that are paid though they do not."""
    if not (price := tables.quay.prices.gang_shifts):
        return 0
    return price * int(np.maximum(roster_of(tables, times).sum(axis=0), tables.choices.paid).sum())


def roster_for(tables: Tables, times: Timetable) -> Flags:
    """The roster with which a search goes on from a timetable, or from a crane plan's times."""
    if not needs_roster(tables):
        return no_roster(tables.quay)
    if len(times.quay):
        return with_spare_gangs(tables, roster_of(tables, times))
    choices = tables.choices
    spans = (times.start[:, None] < choices.shift_end) & (times.end[:, None] > choices.shift_start)
    working = np.zeros((len(tables.quay.crane_ready), len(choices.gangs)), dtype=np.bool_)
    np.logical_or.at(working, times.crane, spans)
    return with_spare_gangs(tables, working)


def with_spare_gangs(tables: Tables, working: Flags) -> Flags:
    """The roster of the `working` cranes, in which those that worked last get any free gangs.

    In the shifts after all that work, the cranes take turns at every gang. So work that runs late
    is not kept waiting until all shifts are over.
    """
    choices, shifts = tables.choices, np.arange(working.shape[1])
    latest = np.maximum.accumulate(np.where(working, shifts, -1), axis=1)
    afterwards = choices.gangs * (shifts > latest.max(initial=-1))
    rank = np.argsort(-latest, axis=0, kind="stable").argsort(axis=0)
    rank = (rank - np.cumsum(afterwards) + afterwards) % len(working)
    free = np.maximum(choices.paid, afterwards) if tables.quay.prices.gang_shifts else choices.gangs
    return working | (rank < np.minimum(free, choices.gangs))
