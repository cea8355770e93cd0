"""The gang shifts and the open hatches that no schedule avoids."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpsat_models.bounds.alone import ShipsAlone
from cpsat_models.bounds.crane_work import FAR, NO_SHIFT, Periods
from instances.arrays.tables import QuayTables, Tables

GROWTH = 1.15
"""Each stretch of ends reaches this much further beyond the soonest end than the one before."""


class GangShifts(NamedTuple):
    """A call whose work ends from the `soonest` to the `latest` time takes at least so many."""

    soonest: int
    latest: int
    manned: int


def least_gang_shifts(tables: Tables, alone: ShipsAlone) -> Iterator[GangShifts]:
    """For every end that the call can have. A longer call may need fewer, or outrun its shifts."""
    ends = [int(alone.soonest.max())]
    if tables.quay.prices.gang_shifts and len(tables.choices.gangs):
        unpriced = int(tables.choices.shift_end[-1] + tables.quay.work.sum())
        while ends[-1] < unpriced:
            ends.append(ends[0] + int(GROWTH * (ends[-1] - ends[0])) + 10)
    for soonest, beyond in pairwise(ends):
        count = _fewest(tables, alone.periods, int(alone.starts.min()), beyond - 1)
        if count is not None:
            yield GangShifts(soonest, beyond - 1, count)
    yield GangShifts(ends[-1], FAR, 0)


def _fewest(tables: Tables, periods: Periods, start: int, end: int) -> int | None:
    """The fewest gang shifts that hold all the work between two times. None if none do."""
    quay, gangs = tables.quay, tables.choices.gangs.clip(max=tables.quay.range_size)
    seconds, outside = periods.seconds_within(start, end), periods.shift == NO_SHIFT
    unpaid = periods.working.sum(axis=0).clip(max=quay.range_size) @ (seconds * outside)
    paid = np.flatnonzero(seconds * ~outside)
    offers = np.zeros((len(gangs), len(periods.working)), dtype=np.int64)  # [shift, crane]
    np.add.at(offers, periods.shift[paid], periods.working.T[paid] * seconds[paid, None])
    manned = -np.sort(-offers)[np.arange(offers.shape[1]) < gangs[:, None]]
    done = np.cumsum([unpaid, *np.sort(manned)[::-1]])
    count = int(np.searchsorted(done, quay.work.sum()))
    return count if count < len(done) else None


def least_open_hatches(quay: QuayTables) -> int:
    """A bay in which more covers come off than go on has a visit in which they do."""
    return int(np.count_nonzero(np.bincount(quay.bay, quay.covers_left) > 0))
