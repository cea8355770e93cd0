"""The part of a call that a proof must cover: what could beat the best schedule so far.

On a long quay, most of a plain crane model is about far cranes and late times.
"""

from typing import NamedTuple

import numpy as np

from cpsat_models.bounds.least_travel import least_box_cost
from cpsat_models.bounds.quick import Margins, cluster_margins
from cpsat_models.cranes.cost import crane_cost
from cpsat_models.deadline import deadline_for
from cpsat_models.jobs import Aids
from instances import Bounds, Schedule, measure
from instances.arrays.tables import Prices, QuayTables, Tables
from instances.arrays.timetable import Timetable, blank_timetable, gang_of, to_timetable
from instances.arrays.types import Flags

ONLY_PORT_TIME = Prices._make(int(name == "port_time") for name in Prices._fields)


class Scope(NamedTuple):
    """Tables to build a model from, a hint that fits them, and limits on the clusters' times.

    A best schedule lies within it, and ends between `earliest_end` and the `deadline`.
    """

    tables: Tables
    hint: Timetable
    margins: Margins
    earliest_end: int
    deadline: int
    with_cuts: bool


def cheapest_scope(tables: Tables, best: Schedule | None, bounds: Bounds, aids: Aids) -> Scope:
    """For a proof of the least cost. Cranes that are too far away to pay are left out."""
    quay, margins = tables.quay, cluster_margins(tables)
    end, deadline = quay.arrival + bounds.port_time, deadline_for(tables, best)
    if best is None:
        return Scope(tables, blank_timetable(tables), margins, end, deadline, aids.cuts)
    if aids.narrowing:
        most = measure(tables.instance, best).cost - least_box_cost(tables)
        allowed = quay.allowed & _affordable_cranes(quay, end, deadline, most)[:, None]
        tables = tables._replace(quay=quay._replace(allowed=allowed))
    return Scope(tables, to_timetable(tables, best), margins, end, deadline, aids.cuts)


def shortest_scope(tables: Tables, best: Schedule | None, bounds: Bounds, aids: Aids) -> Scope:
    """For a bound on port time, which is all that it prices. One gang stands for all.

    Gangs often differ only in their travel before berthing, and a search would repeat itself for
    each. The plans found here are for cranes that do not exist.
    """
    assert best, "these bounds are sought only once there is a schedule"
    quay, hint = tables.quay._replace(prices=ONLY_PORT_TIME), to_timetable(tables, best)
    if aids.narrowing:
        hint = hint._replace(crane=hint.crane - gang_of(quay, hint.crane))
        quay = _best_of_all_gangs(quay)
    end, deadline = quay.arrival + bounds.port_time, int(hint.end.max())
    return Scope(
        tables._replace(quay=quay), hint, cluster_margins(tables), end, deadline, aids.cuts
    )


def _best_of_all_gangs(quay: QuayTables) -> QuayTables:
    """A quay with one gang, whose n-th crane can do whatever the n-th of any real gang can.

    Every column is named, so that a new one cannot pass through with the real cranes' rows.
    """
    members = quay.gangs[:, None] + np.arange(quay.gang_size)
    return QuayTables(
        # What depends on the crane:
        gangs=np.zeros(1, dtype=np.int64),
        opening=quay.opening[quay.gangs].min(keepdims=True),
        allowed=quay.allowed[members].any(axis=0),
        surcharge=quay.surcharge[members].min(axis=0),
        crane_ready=quay.crane_ready[members].min(axis=0),
        breaks=quay.breaks[members[0], :0],
        first_leg=quay.first_leg[members].min(axis=0),
        earliest=quay.earliest[members].min(axis=0),
        clearance=quay.clearance[members[:, :, None], members[:, None, :]].min(axis=0),
        # What does not:
        berthing=quay.berthing,
        arrival=quay.arrival,
        ships=quay.ships,
        gang_size=quay.gang_size,
        pitch=quay.pitch,
        setup_time=quay.setup_time,
        prices=quay.prices,
        longest_clearance=quay.longest_clearance,
        ship=quay.ship,
        bay=quay.bay,
        work=quay.work,
        precedes=quay.precedes,
        excludes=quay.excludes,
        first_partner=quay.first_partner,
        partners=quay.partners,
    )


def _affordable_cranes(quay: QuayTables, end: int, deadline: int, most: int) -> Flags:
    """The cranes that can work in a plan whose crane cost is at `most` so much.

    Ending by the deadline takes a number of working cranes, and each of those travels at least
    to its nearest cluster.
    """
    needed = -(-quay.work.sum() // (deadline - quay.earliest.min()))
    nearest = quay.first_leg.min(axis=1)
    affordable = np.zeros(len(nearest), dtype=np.bool_)
    for gang in quay.gangs:
        members = np.arange(gang, gang + quay.gang_size)
        for crane in members:
            others = np.sort(nearest[members[members != crane]])[: needed - 1]
            affordable[crane] |= crane_cost(quay, end, nearest[crane] + others.sum()) <= most
    return affordable
