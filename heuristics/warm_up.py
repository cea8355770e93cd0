"""Compiling ahead, so that a run can announce it and leave it out of its time.

If the cache is writable, a second process compiles half of the kernels into it meanwhile.
"""

import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial

import numpy as np
from numba.core import event

from heuristics.boxes.dispatch import dispatch
from heuristics.boxes.search import one_pass
from heuristics.cranes.allotments import allot, equal_shares
from heuristics.cranes.beam import Beam, Branches
from heuristics.cranes.cost import ships_cost
from heuristics.cranes.orders import precedence_ranks
from heuristics.cranes.plans import Plan, new_plan
from heuristics.cranes.promise import Prospect, new_prospect
from heuristics.cranes.search import anneal_plan
from heuristics.cranes.sweeping import SweepKind, swept
from heuristics.drafts import Draft, draft_of
from heuristics.genetic.run import evolve
from heuristics.genetic.settings import GeneticSettings
from heuristics.kernels.cache import can_save
from heuristics.kernels.compiled import CHECKED, random_stream
from heuristics.parameters import Dispatching, Promise
from instances import generate
from instances.arrays.tables import Tables, tabulate
from instances.arrays.timetable import blank_timetable
from instances.budget import Budget

_moment = partial(Budget, 1e-4, by_work=True)


class _Watch(event.Listener):
    """Announces the first compilation and starts the second process."""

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
        if CHECKED or not can_save():
            return
        paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
        with suppress(OSError):
            self.second = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": paths},
            )
            self.cleanup.enter_context(self.second)
            self.cleanup.callback(self.second.kill)

    def on_end(self, _: object) -> None:
        pass

    def await_second(self) -> None:
        """Give the second process as long again as this one has compiled, and then go on alone."""
        if self.second and self.began:
            with suppress(subprocess.TimeoutExpired):
                self.second.wait(time.monotonic() - self.began)


def warm_up(announce: Callable[[], None] = lambda: None) -> float:
    """Load every kernel. If one has to be compiled, `announce` it; returns the seconds it took."""
    with ExitStack() as cleanup:
        watch = _Watch(announce, cleanup)
        cleanup.enter_context(event.install_listener("numba:compile", watch))
        _plan_kernels()
        watch.await_second()
        _other_kernels()
    return 0.0 if watch.began is None else time.monotonic() - watch.began


def _tiny_call() -> tuple[Tables, Plan, Prospect]:
    tables = tabulate(generate(boxes=8))
    quay = tables.quay
    plan = new_plan(quay, 0, precedence_ranks(quay).argsort(), 0 * quay.bay)
    model = Draft(plan, plan.order, blank_timetable(tables), 0)
    return tables, plan, new_prospect(tables, model, Promise())


@cache
def _plan_kernels() -> None:
    """All that hold the dispatcher, so that it is compiled in one process only."""
    tables, plan, prospect = _tiny_call()
    anneal_plan(tables, plan, _moment(), random_stream(0), feedback=True)
    beam = Beam(tables, 0, prospect, Dispatching())
    beam.grow(Branches._make(np.zeros((5, 1), dtype=np.int64)), np.zeros(0, dtype=np.int64))
    dispatch(tables, plan, Dispatching())
    swept(tables.quay, equal_shares(tables.quay, 0), [SweepKind(1)], _moment(), random_stream(0))


@cache
def _other_kernels() -> None:
    (tables, plan, prospect), random = _tiny_call(), random_stream(0)
    Beam(tables, 0, prospect, Dispatching()).branches()
    allot(tables.quay, True, _moment(), random)
    ships_cost(tables.quay, plan.end)
    schedule = next(evolve(tables, _moment(), seed=0, settings=GeneticSettings()))
    one_pass(tables, draft_of(tables, schedule), _moment(), random)


if __name__ == "__main__":
    gc.disable()
    _other_kernels()
