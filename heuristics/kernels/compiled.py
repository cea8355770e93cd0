"""How kernels are compiled, and the few that all of them share.

Kernels release the GIL, so searches run side by side in threads. They allocate nothing: their
callers own every array, which lets numba leave out reference counting.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from heuristics.kernels.cache import KernelCache
from instances.arrays.tables import Ints
from instances.model.geometry import travel_seconds

Function = TypeVar("Function", bound=Callable[..., Any])
Random = NDArray[np.uint64]
"""The state of a stream of random numbers, the same on every machine."""


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    dispatcher: Any = _compiled(function)
    dispatcher._cache = KernelCache(function)  # where `cache=True` would put numba's own
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Calling it from Python crashes."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A `helper` for hot loops, where passing the tables would cost more than its work."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def constant(value: int) -> int:
    """A constant that numba treats as any integer. For a literal, it compiles each callee anew."""
    return cast(int, np.int64(value))


leg_seconds = inlined(travel_seconds)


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


@inlined
def copy(source: Ints, target: Ints) -> None:
    """Slice assignment would allocate."""
    for index in range(len(source)):
        target[index] = source[index]
