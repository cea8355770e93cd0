"""What the annealing searches share: the cooling schedule, the choice of move and its test."""

import math
from collections.abc import Iterator

from heuristics.kernels.compiled import Random, inlined, uniform
from instances.budget import Budget

STEPS_PER_UNIT = 50_000_000
"""Kernels count their effort in steps, each about the timing of one handover."""

LONGEST_BURST = 0.02
"""A kernel returns to Python this often, in seconds, so that a run can be stopped."""
SHORTEST_BURST = 1e-4
"""A shorter burst would spend most of its time on the call from Python."""
FEWEST_BURSTS = 16
"""Even a short search has this many temperatures."""


def cooling(budget: Budget, hot: float, cold: float) -> Iterator[tuple[float, int]]:
    """The temperature and the steps of each burst, until the budget is over."""
    burst = max(min(LONGEST_BURST, budget.limit / FEWEST_BURSTS), SHORTEST_BURST)
    while not budget.over:
        yield hot * (cold / hot) ** (budget.spent / budget.limit), int(burst * STEPS_PER_UNIT)
        budget.charge(burst)


@inlined
def choose(random: Random, shares: tuple[float, ...]) -> int:
    """The index of one of these shares, which add up to 1."""
    draw = uniform(random)
    for index in range(len(shares) - 1):
        draw -= shares[index]
        if draw < 0:
            return index
    return len(shares) - 1


@inlined
def tolerance(random: Random, temperature: float) -> float:
    """How much worse the next move may make things. Drawn first, it lets a trial stop early."""
    return -temperature * math.log(1 - uniform(random))
