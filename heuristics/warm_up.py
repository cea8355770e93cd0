"""Compiling ahead, so that a run can announce it and leave it out of its time.

If the cache is writable, a second process compiles half of the kernels into it meanwhile.
"""

import gc
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial

from numba.core import event

from heuristics.boxes.search import one_pass
from heuristics.cranes.beam import Beam, beam_search
from heuristics.cranes.promise import Prospect, new_prospect
from heuristics.cranes.search import anneal_plan
from heuristics.cranes.sweeps import SweepSearch
from heuristics.drafts import dispatched, draft_of
from heuristics.genetic.run import evolve
from heuristics.genetic.settings import GeneticSettings
from heuristics.kernels.cache import can_save
from heuristics.kernels.compiled import random_stream
from heuristics.parameters import Promise
from instances import generate
from instances.arrays.tables import Tables, tabulate
from instances.budget import Budget

_moment = partial(Budget, 1e-4, by_work=True)


class _Watch(event.Listener):
    """Announces the first compilation and starts the second process, which ends with its input."""

    def __init__(self, announce: Callable[[], None], cleanup: ExitStack) -> None:
        self.announce, self.cleanup = announce, cleanup
        self.began: float | None = None
        self.second: subprocess.Popen[bytes] | None = None

    def on_start(self, _: object) -> None:
        if self.began is not None:
            return
        self.began = time.monotonic()
        self.announce()
        if gc.isenabled():  # the compiler makes many objects and little garbage
            gc.disable()
            self.cleanup.callback(gc.enable)
        if not can_save():
            return
        paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
        with suppress(OSError):
            self.second = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": paths},
            )
            self.cleanup.enter_context(self.second)
            self.cleanup.callback(self.second.kill)

    def on_end(self, _: object) -> None:
        pass


def warm_up(announce: Callable[[], None] = lambda: None) -> float:
    """Load every kernel. If one has to be compiled, `announce` it; returns the seconds it took."""
    with ExitStack() as cleanup:
        watch = _Watch(announce, cleanup)
        cleanup.enter_context(event.install_listener("numba:compile", watch))
        _plan_kernels()
        if watch.second:
            watch.second.wait()
        _other_kernels()
    return 0.0 if watch.began is None else time.monotonic() - watch.began


def _tiny_call() -> Tables:
    return tabulate(generate(boxes=8))


def _prospect(tables: Tables) -> Prospect:
    return new_prospect(tables, tables.quay.work.astype(float), Promise())


@cache
def _plan_kernels() -> None:
    tables, random = _tiny_call(), random_stream(0)
    plan = SweepSearch(tables.quay, 0, 1).anneal(_moment(), random)
    plan = anneal_plan(tables, plan, _moment(), random, feedback=True)
    beam_search(tables, plan, plan.start < 0, _prospect(tables), _moment())
    dispatched(tables, plan)


@cache
def _other_kernels() -> None:
    """None of these holds the dispatcher, which would be compiled twice."""
    tables, random = _tiny_call(), random_stream(0)
    Beam(tables, 0, _prospect(tables)).branches()
    schedule = next(evolve(tables, _moment(), seed=0, settings=GeneticSettings()))
    one_pass(tables, draft_of(tables, schedule), _moment(), random)


def _end_with_input() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    gc.disable()
    threading.Thread(target=_end_with_input, daemon=True).start()
    _other_kernels()
