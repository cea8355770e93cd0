"""Compiling ahead, so that a run can announce it and leave it out of its time."""

import time
from collections.abc import Callable
from functools import cache

from numba.core import event

from heuristics.box_search import anneal_boxes
from heuristics.compiled import random_stream
from heuristics.drafts import dispatched, times_of
from heuristics.forecast import Forecaster
from heuristics.genetic.run import evolve
from heuristics.plan_search import anneal_plan
from heuristics.settings import GeneticSettings
from heuristics.sweep_search import SweepSearch
from instances import generate
from instances.budget import Budget
from instances.tables import tabulate


class _Watch(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self.announce = announce
        self.began: float | None = None

    def on_start(self, _: object) -> None:
        if self.began is None:
            self.began = time.monotonic()
            self.announce()

    def on_end(self, _: object) -> None:
        pass


def warm_up(announce: Callable[[], None]) -> float:
    """Load every kernel. If one has to be compiled, `announce` it; returns the seconds it took."""
    watch = _Watch(announce)
    with event.install_listener("numba:compile", watch):
        _call_every_kernel()
    return 0.0 if watch.began is None else time.monotonic() - watch.began


@cache
def _call_every_kernel() -> None:
    def moment() -> Budget:
        return Budget(1e-4, by_work=True)

    tables, random = tabulate(generate(boxes=8)), random_stream(0)
    plan = SweepSearch(tables.quay, 0, 1).anneal(moment(), random)
    plan = anneal_plan(tables, plan, moment(), random, feedback=True)
    draft = anneal_boxes(tables, dispatched(tables, plan), moment(), random)
    Forecaster(tables).learn(times_of(tables, draft))
    next(evolve(tables, moment(), seed=0, settings=GeneticSettings()))
