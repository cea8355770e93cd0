"""What the three annealing searches share: the cooling schedule and the test for acceptance."""

import math
from collections.abc import Iterator

from heuristics.kernels.compiled import Random, inlined, uniform
from instances.budget import Budget

STEPS_PER_UNIT = 50_000_000
"""Kernels count their effort in steps, each about the timing of one box handover."""

LONGEST_BURST = 0.02
FEWEST_BURSTS = 16


def cooling(budget: Budget, hot: float, cold: float) -> Iterator[tuple[float, int]]:
    """The temperature and the steps of each burst, until the budget is over."""
    burst = max(min(LONGEST_BURST, budget.limit / FEWEST_BURSTS), 1e-4)
    while not budget.over:
        yield hot * (cold / hot) ** (budget.spent / budget.limit), int(burst * STEPS_PER_UNIT)
        budget.charge(burst)


@inlined
def tolerance(random: Random, temperature: float) -> float:
    """How much worse the next move may make things. Drawn first, it lets a trial stop early."""
    return -temperature * math.log(1 - uniform(random))
