"""Vehicles and yard cranes seen in one way: as machines that take lifts in turn."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.arrays.types import Flags, Ints

NO_LIFT = -1
"""Stands for the lift before a machine's first, and for the one after its last."""
NO_MACHINE = -1
"""The yard crane of a staged lift."""


class Duties(NamedTuple):
    """What lifts ask of the vehicles, or of the yard cranes.

    A lift keeps its machine from `before` seconds ahead of its `first` event until `after` seconds
    past its `last`. Places are numbers for vehicles and depths for yard cranes.
    """

    machine: Ints  # [lift]
    first: Ints  # [lift]
    before: Ints  # [lift]
    last: Ints  # [lift]
    after: Ints  # [lift]
    origin: NDArray[Any]  # [lift] the place where the machine takes it up
    destination: NDArray[Any]  # [lift] and leaves it
    start: NDArray[Any]  # [machine] its place at first
    home: NDArray[Any]  # [machine] its place at last, if it is used
    ready: Ints  # [machine]
    travel: Callable[[Any, Any], Ints]  # the seconds of an empty leg


class Gaps:
    """The stretches of each machine's time around the lifts that are not `free`.

    A machine that keeps n lifts has n + 1 gaps. They are numbered machine by machine, in the
    order of time. A gap opens `delay` seconds after the event `opens`, with the machine at
    `origin`. It closes at `destination`, where the lift `following` begins. `holding` gives the
    gap in which each free lift now lies.
    """

    def __init__(self, duties: Duties, free: Flags, times: Ints) -> None:
        self.duties = duties
        served = duties.machine != NO_MACHINE
        kept = np.flatnonzero(served & ~free)
        kept_counts = np.bincount(duties.machine[kept], minlength=len(duties.home))
        self.machine = np.repeat(np.arange(len(kept_counts)), kept_counts + 1)
        self.holding = _gap_numbers(duties, served, free, times)
        self.empty = np.bincount(self.holding[served & free], minlength=len(self.machine)) == 0

        # A kept lift closes the gap that has its number, and opens the next.
        self.previous, self.following = np.full((2, len(self.machine)), NO_LIFT)
        self.following[self.holding[kept]] = kept
        self.previous[self.holding[kept] + 1] = kept
        is_first, is_last = self.previous == NO_LIFT, self.following == NO_LIFT

        second_zero, machine, previous = len(times) - 1, self.machine, self.previous
        self.opens = np.where(is_first, second_zero, duties.last[previous])
        self.delay = np.where(is_first, duties.ready[machine], duties.after[previous])
        self.origin = np.where(is_first, duties.start[machine], duties.destination[previous])
        self.destination = np.where(is_last, duties.home[machine], duties.origin[self.following])
        unused = is_first & is_last
        self.travel = duties.travel(self.origin, self.destination) * ~unused

    def lags(self) -> Ints:
        """B5 or B6: the `Lags` across the gaps that hold no free lift."""
        seconds = self.delay + self.travel + self.duties.before[self.following]
        across = np.array([self.opens, self.duties.first[self.following], seconds])
        return across[:, self.empty & (self.following != NO_LIFT)]


def _gap_numbers(duties: Duties, served: Flags, free: Flags, times: Ints) -> Ints:
    """For each lift, how many gaps come before it: one for each kept lift and each machine."""
    order = np.lexsort((times[duties.first], duties.machine))
    order = order[served[order]]
    kept = ~free[order]
    numbers = np.zeros(len(served), dtype=np.int64)
    numbers[order] = np.cumsum(kept) - kept + duties.machine[order]
    return numbers
