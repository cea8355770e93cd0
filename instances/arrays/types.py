"""The kinds of array that tables are made of, and the entries that stand for nothing."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NO_CONFLICT = -1
"""In place of the seconds between two things: they can happen at once."""
NEVER = 2**61
"""A time later than any other."""


def ints(values: Iterable[Any]) -> Ints:
    return np.array(list(values), dtype=np.int64)
