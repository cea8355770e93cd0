"""The quay cranes' spread, from a timed log of a call.

The time between two moves is a stretch of the crane's work, and sometimes a wait for a vehicle too.
Many logs round it to the minute, which blurs it about as much as the work varies. So its standard
deviation would say too much. In its place, each spread is weighed by how likely it makes the log.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from statistics import median
from typing import NamedTuple

import numpy as np

from bilevel.replanning.log import Logged, logged_times
from instances import InputError, Instance, Schedule
from instances.arrays.lifts import lift_table
from instances.arrays.types import Floats
from instances.importers.tables.options import ReadOptions
from instances.io.storage import FilePath
from instances.model.geometry import Geometry

FEWEST_CYCLES = 30
MINUTE = 60

# What is tried. Times are in units of the median stretch, and one beyond the last is a stoppage.
TIMES = np.arange(-1.5, 4, 0.02)
SPREADS = np.arange(1, 101) / 100
MEANS = np.arange(0.6, 1.4, 0.01)
WAITING_SHARES = 0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6
MEAN_WAITS = 0.5, 1.0, 2.0
STRAY_SHARE = 0.01
"""Of the rows, these may have any time, such as two that were keyed in at once."""


class Cycle(NamedTuple):
    """The logged seconds of two moves of a crane in a row, and the nominal time between them."""

    start: int
    end: int
    nominal: int


class LoggedSpread(NamedTuple):
    """What so many `cycles` of a log say.

    The spread is `between` two values nine times in ten. `pace` is the mean stretch, without any
    wait, over the call's time for it.
    """

    spread: float
    between: tuple[float, float]
    pace: float
    cycles: int
    warnings: tuple[str, ...] = ()


def logged_spread(
    instance: Instance,
    schedule: Schedule,
    path: FilePath,
    *,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    encoding: str | None = None,
) -> LoggedSpread:
    """Read a log of a call that was worked by a valid schedule. Raises InputError."""
    if not instance.fleet:
        raise InputError(
            f"{path}: a spread is taken from the moves of boxes, and the call has none"
        )
    options = ReadOptions(columns, encoding)
    logged, warnings = logged_times(instance, schedule, path, options)
    options.check_all_found()
    try:
        found = estimate(list(_plain_cycles(instance, schedule, logged)), instance.quay.grab_time)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return found._replace(warnings=tuple(warnings))


def estimate(cycles: Sequence[Cycle], handover: int) -> LoggedSpread:
    """What cycles say, whose `handover` does not vary. Raises ValueError if they say too little.

    Where times are rounded, it takes two cycles in a row as one, which the rounding blurs less.
    """
    rounding = math.gcd(*(cycle.end - cycle.start for cycle in cycles))
    rounding, joined = (rounding, 2) if rounding % MINUTE == 0 else (1, 1)
    if cycles and not 0 < rounding <= median(cycle.nominal for cycle in cycles):
        raise ValueError("its times are too coarse to tell one cycle from another")
    spans = cycles if joined == 1 else list(_in_twos(cycles))
    if joined * len(spans) < FEWEST_CYCLES:
        raise ValueError(
            f"a spread needs {FEWEST_CYCLES} timed cycles, and it has {joined * len(spans)}. One "
            "counts if its crane's last move was of the same kind, in the same cluster, with no "
            "chore or break between them"
        )
    start, end, nominal = np.array(spans).T
    work = nominal - joined * handover
    ratios = (end - start - joined * handover) / work
    if np.median(ratios) <= 0:
        raise ValueError("most of its moves have the time of the one before")
    spreads, pace = _fit(ratios, rounding / float(work.mean()))
    low, middle, high = (round(spread * math.sqrt(joined), 2) for spread in spreads)
    return LoggedSpread(middle, (low, high), pace, joined * len(spans))


def _in_twos(cycles: Sequence[Cycle]) -> Iterator[Cycle]:
    first = None
    for cycle in cycles:
        if first and first.end == cycle.start:
            yield Cycle(first.start, cycle.end, first.nominal + cycle.nominal)
            first = None
        else:
            first = cycle


def _plain_cycles(
    call: Instance, schedule: Schedule, logged: Mapping[str, Logged]
) -> Iterator[Cycle]:
    """The cycles between two moves that only a crane's swing should part.

    Both are of one kind, so it does not matter at which point of its cycle a move is logged.
    """
    lifts, boxes = lift_table(call, Geometry(call)), call.boxes
    planned = {work.id: work.crane for work in schedule.clusters}
    by_crane = defaultdict(list)
    for lift, (first, beyond) in enumerate(pairwise(lifts.first_box.tolist())):
        move = logged.get(boxes[first].id)
        if move and move.second is not None:
            has_chores = any(box.before or box.after for box in boxes[first:beyond])
            name = move.crane or planned[call.clusters[lifts.cluster[lift]].id]
            by_crane[name].append((move.second, lift, has_chores))
    for crane in call.cranes:
        for (start, one, chores), (end, then, more_chores) in pairwise(sorted(by_crane[crane.id])):
            is_alike = all(column[one] == column[then] for column in (lifts.cluster, lifts.is_load))
            rests = any(a < end + MINUTE and start - MINUTE < b for a, b in crane.breaks)
            if is_alike and not (chores or more_chores or rests):
                yield Cycle(start, end, int(lifts.trail[one] + lifts.lead[then]))


def _fit(ratios: Floats, rounding: float) -> tuple[list[float], float]:
    """The lognormal stretches that explain these times between moves, each over its nominal time.

    Some have a wait added to them, and both moves are rounded to a multiple of `rounding`.
    Returns the 5th, 50th and 95th percentile of their spread, and their mean.
    """
    unit, step = float(np.median(ratios)), TIMES[1] - TIMES[0]
    counts = np.histogram(ratios / unit, np.append(TIMES, TIMES[-1] + step) - step / 2)[0]
    seen, work = counts > 0, TIMES[step / 2 < TIMES]

    variance = np.log1p(SPREADS**2)[:, None, None]
    deviation = np.log(work / MEANS[:, None]) + variance / 2
    stretches = np.exp(-(deviation**2) / (2 * variance)) / work  # [spread, mean, time]
    stretches /= stretches.sum(axis=2, keepdims=True)

    # Each of these has a row for a real time, with the chances of the times that come of it.
    later = TIMES - TIMES[:, None]
    rounded = np.maximum(0, 1 - abs(later) / max(rounding / unit, step))
    rounded /= rounded[len(TIMES) // 2].sum()
    fit = np.full(stretches.shape[:2], -np.inf)
    for share, wait in product(WAITING_SHARES, MEAN_WAITS):
        waited = (later > step / 2) * np.exp(-abs(later) / wait) * step / wait
        logged = ((1 - share) * rounded + share * waited @ rounded)[-len(work) :]
        chances = stretches @ logged[:, seen] / (stretches @ logged.sum(axis=1))[..., None]
        fit = np.logaddexp(fit, np.log(chances + STRAY_SHARE / len(TIMES)) @ counts[seen])
    weights = np.exp(fit - fit.max())
    by_spread, by_mean = (weights.sum(axis=axis) / weights.sum() for axis in (1, 0))
    spreads = SPREADS[np.searchsorted(by_spread.cumsum(), [0.05, 0.5, 0.95])].tolist()
    return spreads, round(float(unit * MEANS @ by_mean), 2)
