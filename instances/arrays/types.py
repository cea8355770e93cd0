"""The kinds of array that tables are made of."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def ints(values: Iterable[Any]) -> Ints:
    return np.array(list(values), dtype=np.int64)
