"""Random numbers for the kernels, and the temperatures by which annealing accepts a move."""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np
from numpy.typing import NDArray

from heuristics.kernels.compiled import inlined
from instances.budget import Budget

Random = NDArray[np.uint64]
"""The state of a stream of random numbers, the same on every machine."""

STEPS_PER_UNIT = 50_000_000
"""Kernels count their effort in steps, each about the timing of one handover."""

LONGEST_BURST = 0.02
"""The seconds of one call of a kernel. A run can be stopped only between such bursts."""
SHORTEST_BURST = 1e-4
"""A shorter burst would spend most of its time on the call from Python."""
FEWEST_BURSTS = 16
"""Even a short search has this many temperatures."""


def random_stream(*seeds: int) -> Random:
    """A stream that depends on all the seeds."""
    sequence = np.random.SeedSequence([seed % 2**64 for seed in seeds])
    return cast(Random, sequence.generate_state(1, np.uint64))


@inlined
def uniform(random: Random) -> float:
    """A number in [0, 1), by SplitMix64."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(random: Random, count: int) -> int:
    """A whole number from 0 to count − 1."""
    return int(uniform(random) * count)


def cooling(budget: Budget, hot: float, fall: float) -> Iterator[tuple[float, int]]:
    """The temperature and the steps for each call of an annealing kernel, over a budget.

    The temperature falls geometrically from `hot` to `hot` / `fall`.
    """
    burst = max(min(LONGEST_BURST, budget.limit / FEWEST_BURSTS), SHORTEST_BURST)
    while not budget.over:
        yield hot / fall ** (budget.spent / budget.limit), int(burst * STEPS_PER_UNIT)
        budget.charge(burst)


def equal_parts(budget: Budget, parts: int) -> Iterator[Budget]:
    """At least one part. Each is an equal share of what is left when it begins."""
    for left in range(max(1, parts), 0, -1):
        yield budget.part(budget.left / left)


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
