"""The decorators that compile a kernel, and the few small kernels that all searches share.

Kernels release the GIL, so searches run side by side in threads. They allocate nothing: their
callers own every array, which lets numba leave out reference counting. They never count an index
from the end of an array; see `compiler.CastIndices`.

None of that is checked. With the environment variable `QUAYPLAN_CHECKED=1` kernels are compiled by
plain `njit` instead, with bounds checks and with nothing of numba's that is not public.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic
from numpy.typing import NDArray

from heuristics.kernels.cache import KernelCache
from heuristics.kernels.compiler import (
    BriefKernelCompiler,
    HelperCompiler,
    KernelCompiler,
    pass_by_reference,
)
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables, ShipTable
from instances.arrays.timetable import Timetable
from instances.arrays.types import Ints
from instances.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])
Kind = TypeVar("Kind", bound=type)

CHECKED = os.environ.get("QUAYPLAN_CHECKED") == "1"

if numba.config.DISABLE_JIT:
    raise InputError("NUMBA_DISABLE_JIT: the searches run only when compiled, so unset it")


def _compiled(function: Function, compiler: type, **options: Any) -> Function:
    """Compile a function when it is first used."""
    if CHECKED:
        return cast(Function, numba.njit(nogil=True, boundscheck=True)(function))
    options |= {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(pipeline_class=compiler, **options)(function)
    dispatcher.compile = _for_short_loops()(dispatcher.compile)
    return cast(Function, dispatcher)


@contextmanager
def _for_short_loops() -> Iterator[None]:
    """Change numba's settings for one compilation, as it has no such options for a function.

    Our loops run over a few racks or cranes, so vectorising them only makes them slower to run and
    to compile. Holding the compiler's lock keeps the settings from other programs' functions.
    """
    settings: Any = numba.config
    with global_compiler_lock:
        before = settings.OPT, settings.LOOP_VECTORIZE
        settings.OPT, settings.LOOP_VECTORIZE = type(settings.OPT)(2), 0
        try:
            yield
        finally:
            settings.OPT, settings.LOOP_VECTORIZE = before


def kernel(function: Function, compiler: type = KernelCompiler) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    dispatcher: Any = _compiled(function, compiler)
    if not CHECKED:
        dispatcher._cache = KernelCache(function)  # where `cache=True` would put numba's own
    return cast(Function, dispatcher)


def brief_kernel(function: Function) -> Function:
    """A `kernel` that takes little of a run's time, so it is compiled sooner and runs slower."""
    return kernel(function, BriefKernelCompiler)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Calling it from Python crashes."""
    return _compiled(function, HelperCompiler, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A `helper` for hot loops, where a call would cost more than its work."""
    return _compiled(function, HelperCompiler, no_cpython_wrapper=True, forceinline=True)


def by_reference(kind: Kind) -> Kind:
    """Mark a named tuple of arrays that kernels take. They may only read its fields by name."""
    if not CHECKED:
        pass_by_reference(kind)
    return kind


for _tables in QuayTables, ShipTable, LiftTable, Timetable:
    by_reference(_tables)


def constant(value: int) -> int:
    """A constant that numba treats as any integer. For a literal, it compiles each callee anew."""
    return cast(int, np.int64(value))


def in_one_buffer(*arrays: NDArray[Any]) -> list[Any]:
    """A buffer that holds these 64-bit arrays, followed by a view of each in it.

    A kernel can then save or restore all of them with one `copy`.
    """
    buffer = np.concatenate([array.view(np.int64).ravel() for array in arrays])
    pieces = np.split(buffer, np.cumsum([array.size for array in arrays[:-1]]))
    views = (piece.view(a.dtype).reshape(a.shape) for piece, a in zip(pieces, arrays, strict=True))
    return [buffer, *views]


@inlined
def copy(source: Ints, target: Ints) -> None:
    """Copy a contiguous array to the start of another. Slice assignment would allocate."""
    if CHECKED:
        for index in range(len(source)):
            target[index] = source[index]
    else:
        _move_words(target.ctypes.data, source.ctypes.data, len(source))


@intrinsic
def _move_words(_: Any, target: Any, source: Any, count: Any) -> Any:
    """C's `memmove` for 64-bit words."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        addresses = (builder.inttoptr(address, cgutils.voidptr_t) for address in arguments[:2])
        cgutils.raw_memmove(builder, *addresses, arguments[2], 8)

    return numba.void(target, source, count), generate
