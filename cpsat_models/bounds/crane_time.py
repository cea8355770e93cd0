"""The working time that the cranes have between their breaks."""

from collections.abc import Iterable

import numpy as np

from instances.arrays.breaks import end_of_work, seconds_between
from instances.arrays.tables import QuayTables
from instances.arrays.types import NEVER, Ints

FAR = 2**44
"""The end of the last period, which no schedule reaches."""


class Periods:
    """Time, cut wherever a crane gets ready, begins a break or ends one.

    Period p lasts from `edges[p]` to `edges[p + 1]`. A *rate* is a number of cranes by period.
    """

    def __init__(self, quay: QuayTables) -> None:
        times = np.concatenate([[0, FAR], quay.crane_ready, quay.breaks[quay.breaks < NEVER]])
        self.edges = np.unique(times)
        begins = self.edges[:-1]
        # A time lies within a break if an odd number of its crane's starts and ends have passed.
        passed = np.array([np.searchsorted(own.ravel(), begins, "right") for own in quay.breaks])
        self._working = (passed % 2 == 0) & (quay.crane_ready[:, None] <= begins)

    def rate(self, cranes: Iterable[int]) -> Ints:
        """How many of these cranes can work in each period."""
        return np.asarray(self._working[list(cranes)].sum(axis=0))

    def end_of(self, rate: Ints, start: Ints | int, work: Ints | int) -> Ints:
        """When work ends that has so many cranes, and can stop for a break at any moment."""
        by_edge = np.append(0, np.cumsum(rate * np.diff(self.edges)))
        first = np.searchsorted(self.edges, start, "right") - 1
        done = by_edge[first] + rate[first] * (start - self.edges[first]) + work
        last = np.searchsorted(by_edge, done) - 1
        return np.asarray(self.edges[last] - (by_edge[last] - done) // rate[last])


def least_rest(quay: QuayTables, cranes: Ints, end: int) -> int:
    """The breaks that cranes take before they are done with a call's one ship, by then or sooner.

    A crane must do whatever the others have no time for, and takes the breaks that come meanwhile.
    """
    nearest = quay.first_leg[cranes].min(axis=1, where=quay.allowed[cranes], initial=FAR)
    starts = np.maximum(quay.crane_ready[cranes] + nearest, quay.berthing).tolist()
    shifts = list(zip(quay.breaks[cranes].tolist(), starts, strict=True))
    most = [seconds_between(breaks, start, max(start, end)) for breaks, start in shifts]
    least = [max(0, int(quay.work.sum()) - (sum(most) - own)) for own in most]
    return sum(
        end_of_work(breaks, start, work) - start - work
        for (breaks, start), work in zip(shifts, least, strict=True)
        if work
    )
