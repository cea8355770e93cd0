"""Compiling ahead, so that a run can announce it and leave it out of its time.

The kernels are used once, in the order of `_STEPS`. If the cache is writable, a second process goes
through the steps backwards meanwhile, so that each finds in the cache what the other has compiled.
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

from heuristics.boxes.annealing import anneal_once
from heuristics.boxes.dispatch import dispatch
from heuristics.cranes.allotments import anneal_allotment, equal_shares
from heuristics.cranes.annealing import anneal_plan
from heuristics.cranes.beam import Beam, Branches
from heuristics.cranes.construction import SweepKind, precedence_ranks, sweep_plan
from heuristics.cranes.cost import crane_cost, ships_cost
from heuristics.cranes.estimates import new_estimates
from heuristics.cranes.plans import Plan, new_plan
from heuristics.drafts import Draft, dispatched
from heuristics.genetic.run import evolve
from heuristics.kernels.cache import can_save
from heuristics.kernels.compiled import CHECKED
from heuristics.kernels.randomness import random_stream
from heuristics.parameters import TUNED, GeneticSettings
from heuristics.simulation.runs import Runs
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
            second = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": paths},
            )
            self.cleanup.enter_context(second)
            self.cleanup.callback(second.kill)

    def on_end(self, _: object) -> None:
        pass


def warm_up(announce: Callable[[], None] = lambda: None) -> float:
    """Load every kernel. If one has to be compiled, `announce` it; returns the seconds it took."""
    with ExitStack() as cleanup:
        watch = _Watch(announce, cleanup)
        cleanup.enter_context(event.install_listener("numba:compile", watch))
        _use_kernels()
    return 0.0 if watch.began is None else time.monotonic() - watch.began


def _plan(call: Tables) -> Plan:
    return new_plan(call.quay, 0, precedence_ranks(call.quay).argsort(), 0 * call.quay.bay)


def _beam(call: Tables) -> Beam:
    model = Draft(call, _plan(call), _nothing, blank_timetable(call), 0)
    return Beam(call, 0, new_estimates(model, TUNED.estimates), TUNED.dispatching)


def _first_generation(call: Tables) -> object:
    return next(evolve(call, _moment(), seed=0, settings=GeneticSettings()))


_random, _nothing = random_stream(0), np.zeros(0, dtype=np.int64)
_STEPS: tuple[Callable[[Tables], object], ...] = (
    lambda call: dispatch(call, _plan(call), TUNED.dispatching),
    lambda call: anneal_plan(call, _plan(call), _moment(), _random, feedback=True),
    lambda call: _beam(call).grow(Branches._make(5 * [_nothing]), _nothing),
    lambda call: crane_cost(call.quay, _plan(call)),
    lambda call: _beam(call).branches(),
    lambda call: anneal_allotment(call, True, _moment(), _random),
    lambda call: ships_cost(call.quay, _plan(call).end),
    lambda call: anneal_once(dispatched(call, _plan(call)), _moment(), _random),
    _first_generation,
    lambda call: sweep_plan(
        call.quay, equal_shares(call.quay, 0), [SweepKind(1)], _moment(), _random
    ),
    lambda call: Runs(call, dispatched(call, _plan(call)).times, (0, 0, 0)).dispatched(),
)
"""Each process compiles helpers for itself, so steps that share some are neighbours.

The two meet at the short steps in the middle, where little is lost if both compile one.
"""


@cache
def _use_kernels(backwards: bool = False) -> None:
    tiny_call = tabulate(generate(boxes=8))
    for step in reversed(_STEPS) if backwards else _STEPS:
        step(tiny_call)


if __name__ == "__main__":
    gc.disable()
    _use_kernels(backwards=True)
