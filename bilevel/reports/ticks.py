"""Round clock times for a time axis, also across a change of the clocks."""

import math
from bisect import bisect_left
from datetime import datetime

from instances.clock import DAY, Clock

ROUND_SECONDS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_EPOCH = datetime(1970, 1, 1)
_MOST_PROBES = 400


def round_step(least: float) -> int:
    """The shortest round span of time, for ticks or bins, that has at least these seconds."""
    return next(step for step in (*ROUND_SECONDS, DAY * math.ceil(least / DAY)) if step >= least)


def clock_shifts(clock: Clock, first: int, last: int) -> list[tuple[int, int]]:
    """The stretches in which the clocks do not change, each as its first second and its shift.

    A second plus the shift is what the clock then reads, in seconds since its 1 January 1970.
    """

    def shift(second: int) -> int:
        return math.floor((clock.wall(second) - _EPOCH).total_seconds()) - second

    found = [(first, shift(first))]
    step = max(DAY, (last - first) // _MOST_PROBES)
    for since in range(first, last, step):
        seconds, old = range(since, min(since + step, last) + 1), found[-1][1]
        if shift(seconds[-1]) != old:
            change = since + bisect_left(seconds, True, key=lambda at: shift(at) != old)
            found.append((change, shift(change)))
    return found


def round_times(clock: Clock, first: float, last: float, step: int) -> list[int]:
    """The seconds between two at which the clock reads a whole number of steps."""
    start, end = math.ceil(first), math.floor(last)
    stretches = clock_shifts(clock, start, end)
    ends = [*(since for since, _ in stretches[1:]), end + 1]
    return [
        second
        for (since, shift), until in zip(stretches, ends, strict=True)
        for second in range(since + -(since + shift) % step, until, step)
    ]


def tick_label(clock: Clock, second: int, step: int) -> str:
    """The time of day or, at midnight, the day."""
    wall = clock.wall(second)
    if second and f"{wall:%H:%M:%S}" == "00:00:00":
        return f"{wall:%d %b}" if clock.dated else f"day {second // DAY + 1}"
    return f"{wall:%H:%M:%S}" if step < 60 else f"{wall:%H:%M}"
