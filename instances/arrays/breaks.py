"""Fitting a quay crane's work between its breaks (B10).

A crane's `breaks` are rows of a start and an end, in order. The compiled searches use these
functions too, so they are written as plain loops.
"""

from collections.abc import Sequence

import numpy as np

from instances.arrays.types import NEVER, Ints

Breaks = Ints | Sequence[Sequence[int]]


def break_table(by_crane: Sequence[Sequence[tuple[int, int]]]) -> Ints:
    """[crane, break, start or end]. A crane with fewer breaks has more that begin at NEVER."""
    table = np.full((len(by_crane), max(map(len, by_crane)), 2), NEVER, dtype=np.int64)
    for rank, breaks in enumerate(by_crane):
        table[rank, : len(breaks)] = np.reshape(breaks, (-1, 2))
    return table


def first_fit(breaks: Breaks, start: int, seconds: int) -> int:
    """The earliest time from `start` on at which a cycle of these seconds meets no break."""
    for number in range(len(breaks)):
        if start + seconds <= breaks[number][0]:
            break
        start = max(start, breaks[number][1])
    return start


def last_fit(breaks: Breaks, start: int, seconds: int) -> int:
    """The latest time up to `start` at which a cycle of these seconds meets no break."""
    for number in range(len(breaks) - 1, -1, -1):
        if breaks[number][1] <= start:
            break
        start = min(start, breaks[number][0] - seconds)
    return start


def end_of_work(breaks: Breaks, start: int, seconds: int) -> int:
    """When so many seconds of work end, if they can stop for a break at any moment.

    Real work stops only between cycles, and so never ends sooner.
    """
    end = start + seconds
    for number in range(len(breaks)):
        if end <= breaks[number][0]:
            break
        end += max(0, breaks[number][1] - max(start, breaks[number][0]))
    return end


def seconds_between(breaks: Breaks, start: int, end: int) -> int:
    """The seconds from one time to a later one that are in no break."""
    seconds = end - start
    for number in range(len(breaks)):
        if end <= breaks[number][0]:
            break
        seconds -= max(0, min(end, breaks[number][1]) - max(start, breaks[number][0]))
    return seconds
