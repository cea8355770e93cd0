"""What the annealing searches share: the cooling schedule, the choice of move and its test."""

import math
from collections.abc import Iterator

from heuristics.kernels.compiled import Random, below, inlined, uniform
from instances.budget import Budget

STEPS_PER_UNIT = 50_000_000
"""Kernels count their effort in steps, each about the timing of one handover."""

LONGEST_BURST = 0.02
"""A kernel returns to Python this often, in seconds, so that a run can be stopped."""
SHORTEST_BURST = 1e-4
"""A shorter burst would spend most of its time on the call from Python."""
FEWEST_BURSTS = 16
"""Even a short search has this many temperatures."""


def cooling(budget: Budget, hot: float, fall: float) -> Iterator[tuple[float, int]]:
    """The temperature and the steps of each burst. By the budget's end it is `hot` / `fall`."""
    burst = max(min(LONGEST_BURST, budget.limit / FEWEST_BURSTS), SHORTEST_BURST)
    while not budget.over:
        yield hot / fall ** (budget.spent / budget.limit), int(burst * STEPS_PER_UNIT)
        budget.charge(burst)


@inlined
def choose(random: Random, flags: int) -> int:
    """One of the bits that are set in `flags`, each as likely as any other."""
    while True:
        flag = 1 << below(random, 8)
        if flags & flag:
            return flag


@inlined
def tolerance(random: Random, temperature: float) -> float:
    """How much worse the next move may make things. Drawn first, it lets a trial stop early."""
    return -temperature * math.log(1 - uniform(random))
