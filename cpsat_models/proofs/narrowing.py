"""The part of a call that a proof must cover: what could beat the best schedule so far.

On a long quay, most of a plain crane model is about far cranes and late times.
"""

from typing import NamedTuple

import numpy as np

from cpsat_models.bounds.alone import ShipsAlone
from cpsat_models.bounds.landside import least_box_cost
from cpsat_models.bounds.quick import ONLY_PORT_TIME, KnownLimits
from cpsat_models.cranes.cost import cost_of_tours
from cpsat_models.jobs import ProofJob
from cpsat_models.windows import Spans, affordable_ends, deadlines_for, horizon, spans_within
from instances import Bounds, Schedule, measure
from instances.arrays.choices import tables_of
from instances.arrays.tables import Prices, QuayTables, Tables
from instances.arrays.timetable import Timetable, blank_timetable, crane_range_of, to_timetable
from instances.arrays.types import Flags, Ints


class Scope(NamedTuple):
    """Tables to build a model from, a hint that fits them, and limits on the clusters' times.

    A best schedule lies within it. Its ships end at their `soonest` or later, and its port time and
    the cost of its ships' ends are at least those that are `proven`.
    """

    tables: Tables
    hint: Timetable
    spans: Spans
    soonest: Ints
    proven: Bounds
    with_cuts: bool


def hinted_tables(tables: Tables, hint: Schedule | None) -> tuple[Tables, Timetable]:
    """The tables with the hint's blocks, which a model may still change, and the hint's arrays."""
    if hint is None:
        return tables, blank_timetable(tables)
    tables = tables_of(tables, hint)
    return tables, to_timetable(tables, hint)


def cheapest_scope(tables: Tables, job: ProofJob, proven: Bounds) -> Scope:
    """For a proof of the least cost. Cranes that are too far away to pay are left out."""
    quay, known = tables.quay, KnownLimits(tables)
    heads, soonest = known.alone.heads, known.alone.soonest
    spans = spans_within(quay, heads, deadlines_for(tables, soonest, job.hint))
    proven = Bounds(
        port_time=proven.port_time, cost=max(proven.cost, known.cost_of_port_time(proven.port_time))
    )
    if job.hint and job.aids.narrowing:
        most = measure(tables.instance, job.hint).cost - least_box_cost(tables) - proven.cost
        allowed = quay.allowed & _affordable_cranes(quay, int(spans.last.max()), most)[:, None]
        tables = tables._replace(quay=quay._replace(allowed=allowed))
    return Scope(*hinted_tables(tables, job.hint), spans, soonest, proven, job.aids.cuts)


def shortest_scope(
    tables: Tables, job: ProofJob, most: int, prices: Prices = ONLY_PORT_TIME
) -> Scope:
    """For a bound on what the ships' ends cost at these prices, if that is at `most` so much.

    Ranges often differ only in their travel before berthing, and a search would repeat itself for
    each. So one range stands for all, unless their breaks differ. The plans found here are for
    cranes that do not exist.
    """
    assert job.hint, "these bounds are sought only once there is a schedule"
    quay, alone = tables.quay._replace(prices=prices), ShipsAlone(tables)
    tables, hint = hinted_tables(tables, job.hint)
    deadlines = affordable_ends(quay, alone.soonest, most, horizon(tables, job.hint))
    spans = spans_within(quay, alone.heads, deadlines)
    members = quay.crane_ranges[:, None] + np.arange(quay.range_size)
    if job.aids.narrowing and (quay.breaks[members] == quay.breaks[members[0]]).all():
        hint = hint._replace(crane=hint.crane - crane_range_of(quay, hint.crane))
        quay = _best_of_all_crane_ranges(quay, members)
    proven = Bounds(port_time=job.bounds.port_time, cost=prices.port_time * job.bounds.port_time)
    return Scope(tables._replace(quay=quay), hint, spans, alone.soonest, proven, job.aids.cuts)


def _best_of_all_crane_ranges(quay: QuayTables, members: Ints) -> QuayTables:
    """A quay with one crane range, whose n-th crane can do what the n-th of any real range can.

    Every column is named, so that a new one cannot pass through with the real cranes' rows.
    """
    return QuayTables(
        # What depends on the crane:
        crane_ranges=np.zeros(1, dtype=np.int64),
        opening=quay.opening[quay.crane_ranges].min(keepdims=True),
        allowed=quay.allowed[members].max(axis=0),
        surcharge=quay.surcharge[members].min(axis=0),
        crane_ready=quay.crane_ready[members].min(axis=0),
        breaks=quay.breaks[members[0]],
        first_leg=quay.first_leg[members].min(axis=0),
        earliest=quay.earliest[members].min(axis=0),
        clearance=quay.clearance[members[:, :, None], members[:, None, :]].min(axis=0),
        # What does not:
        berthing=quay.berthing,
        arrival=quay.arrival,
        ships=quay.ships,
        range_size=quay.range_size,
        pitch=quay.pitch,
        setup_time=quay.setup_time,
        prices=quay.prices,
        longest_clearance=quay.longest_clearance,
        ship=quay.ship,
        bay=quay.bay,
        work=quay.work,
        surcharge_after=quay.surcharge_after,
        covers_left=quay.covers_left,
        precedes=quay.precedes,
        excludes=quay.excludes,
        first_partner=quay.first_partner,
        partners=quay.partners,
    )


def _affordable_cranes(quay: QuayTables, deadline: int, most: int) -> Flags:
    """The cranes that can work in a plan whose tours cost at `most` so much.

    Ending by the deadline takes a number of working cranes, and each of those travels at least
    to its nearest cluster.
    """
    needed = -(-quay.work.sum() // (deadline - quay.earliest.min()))
    nearest = quay.first_leg.min(axis=1)
    affordable = np.zeros(len(nearest), dtype=np.bool_)
    for crane_range in quay.crane_ranges:
        members = np.arange(crane_range, crane_range + quay.range_size)
        for crane in members:
            others = np.sort(nearest[members[members != crane]])[: needed - 1]
            affordable[crane] |= cost_of_tours(quay, int(nearest[crane] + others.sum()), 0) <= most
    return affordable
