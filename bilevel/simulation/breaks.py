"""Breaks stay at their time: a cycle starts only if it would fit at its nominal length."""

from typing import NamedTuple

import numpy as np

from instances.arrays.types import NEVER, Floats, Ints


class Windows(NamedTuple):
    """The times between a crane's breaks that are long enough for a cycle of some length."""

    opens: Floats
    last_start: Floats

    def opening(self, ready: Floats) -> Floats:
        """When the window opens in which the cycle is worked, if it could start at `ready`."""
        return self.opens[np.searchsorted(self.last_start, ready)]


def windows(breaks: Ints, cycle: int) -> Windows:
    """The windows for a cycle of these seconds, given a crane's row of the table of breaks."""
    begins, ends = breaks[breaks[:, 0] < NEVER].T
    opens, last_start = np.append(0.0, ends), np.append(begins - cycle, np.inf)
    long_enough = opens <= last_start
    return Windows(opens[long_enough], last_start[long_enough])
