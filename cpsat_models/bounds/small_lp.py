"""Linear programs of a few variables, which take longer to hand to a solver than to solve.

The bound is worked out afresh from the dual values, and any that are not negative give a true
one. So neither a slip in the simplex method nor its limit on steps can make it false.
"""

import math

import numpy as np

from instances.arrays.types import Floats, Ints

TOLERANCE = 1e-3
"""A row that lacks no more than this is met."""
SMALLEST_PIVOT = 1e-9
LONGEST_STEP = 1e15
"""The dual value of a row that cannot be met, which makes the bound higher than any real cost."""


def cheapest_cover(prices: Ints, rows: Floats, needs: Ints, most: Ints) -> tuple[int, Floats]:
    """Minimise `prices @ x`, with `rows @ x >= needs` and `0 <= x <= most`. No price is negative.

    Returns a whole number that no solution undercuts, and the x of the last step.
    """
    size = len(prices)
    # Each constraint's surplus, as a linear function of those of the `tight` constraints.
    table = np.column_stack(
        [np.vstack([np.eye(size), -np.eye(size), rows]), np.concatenate([0 * most, most, -needs])]
    )
    tight, duals = np.arange(size), np.append(prices, np.zeros(len(table) - size))
    for _ in range(10 * size):  # the dual simplex method
        row = table[:, -1].argmin()
        pivot = table[row].copy()
        if pivot[-1] >= -TOLERANCE:
            break
        helps = pivot[:-1] > SMALLEST_PIVOT
        steps = np.divide(duals[tight], pivot[:-1], out=np.full(size, LONGEST_STEP), where=helps)
        column = steps.argmin()
        duals[tight] -= steps[column] * pivot[:-1]
        duals[row] = steps[column]
        if not helps[column]:
            break
        scaled, tight[column] = table[:, column] / pivot[column], row
        table -= scaled[:, None] * pivot
        table[:, column] = scaled
    duals = np.maximum(duals[2 * size :], 0)
    bound = duals @ needs - most @ np.maximum(duals @ rows - prices, 0)
    return max(0, math.ceil(bound * (1 - 1e-10) - TOLERANCE)), table[:size, -1].clip(0, most)
