"""Times within which the clusters of some best schedule lie."""

from typing import NamedTuple

import numpy as np

from cpsat_models.bounds.least_travel import least_box_cost
from cpsat_models.cranes.cost import cost_of_ends
from cpsat_models.cranes.plans import fixed_gaps, latest_ends
from instances import Schedule, measure
from instances.arrays.lifts import LiftTable, gantry_seconds
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import NEVER, Ints


class Spans(NamedTuple):
    """By cluster: the `first` time at which it may start, and the `last` at which it may end."""

    first: Ints
    last: Ints


def spans_within(quay: QuayTables, heads: Ints, deadlines: Ints) -> Spans:
    """The spans of clusters with these earliest starts, if each ship ends by its deadline."""
    return Spans(heads, latest_ends(fixed_gaps(quay), deadlines[quay.ship], quay.work))


def serial_end(quay: QuayTables, durations: Ints) -> int:
    """The end if the cranes, once all are ready and rested, work one cluster at a time."""
    rested = quay.breaks.max(where=quay.breaks < NEVER, initial=0)
    ready = max(quay.earliest.max(), quay.opening.max(), rested)
    return int(ready + (durations + quay.longest_clearance).sum())


def serial_seconds(lifts: LiftTable) -> int:
    """More than vehicles and yard cranes take to get ready and then do one thing at a time."""
    if not len(lifts.block):
        return 0
    deepest = max(lifts.yard_origin.max(), lifts.yard_destination.max(), lifts.block_start.max())
    legs = lifts.empty_drive.max() + gantry_seconds(lifts, deepest)
    trips = lifts.quay_handover + lifts.drive + lifts.yard_handover + 2 * lifts.rack_handover
    times = lifts.vehicle_ready, lifts.block_ready, lifts.held_until, lifts.staged_from
    ready = np.concatenate(times).max()
    return int(ready + (trips + lifts.yard_lead + lifts.yard_trail + legs).sum())


def affordable_ends(quay: QuayTables, soonest: Ints, most: int, otherwise: int) -> Ints:
    """By ship: its latest end if port time and lateness cost at `most` so much, or `otherwise`.

    The ship may use up all that is to spare when the others end at their `soonest`.
    """
    prices, ships = quay.prices, quay.ships
    to_spare = most - cost_of_ends(quay, soonest.tolist())
    rows = zip(soonest.tolist(), ships.due.tolist(), ships.priority.tolist(), strict=True)
    deadlines = []
    for end, due, priority in rows:
        limits, spare = [otherwise], to_spare // priority
        if prices.port_time:
            limits.append(end + spare // prices.port_time)
        if prices.lateness:
            late_from = max(end, due)
            spare -= prices.port_time * (late_from - end)
            limits.append(late_from + spare // (prices.port_time + prices.lateness))
        deadlines.append(min(limits))
    return np.array(deadlines)


def deadlines_for(tables: Tables, soonest: Ints, hint: Schedule | None) -> Ints:
    """By ship, for cranes and boxes together. The hint keeps them, and its cost tightens them."""
    end = serial_end(tables.quay, tables.quay.work) + serial_seconds(tables.lifts)
    if hint is None:
        return np.full(len(soonest), end)
    end = max(end, *(work.end for work in hint.clusters))
    most = measure(tables.instance, hint).cost - least_box_cost(tables)
    return affordable_ends(tables.quay, soonest, most, end)
