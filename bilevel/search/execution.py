"""Running a method's lanes in threads, while the calling thread reports and minds the clock."""

import threading
import time
from collections.abc import Callable
from contextlib import closing

from bilevel.result import Progress, Result
from bilevel.search.run import Lane, Run, Settings
from cpsat_models.bounds.quick import lower_bounds
from cpsat_models.runner.process import Solver
from heuristics.kernels.cache import cache_warning
from heuristics.warm_up import warm_up
from instances import Bounds, Instance
from instances.arrays.tables import tabulate
from instances.budget import Budget

Program = Callable[[Run], list[Lane]]
"""A method: it offers a first schedule and returns the lanes that improve on it."""

TICK = 0.1
WINDING_DOWN = 0.8
"""Seconds that lanes have to hand in their last schedules."""
CHECKING_PER_BOX = 5e-5
"""Seconds kept back from the limit, so that large schedules are handed in on time."""


def execute(
    instance: Instance,
    program: Program,
    settings: Settings,
    *,
    began: float,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Run a program on a valid instance. `began` is on the clock of `time.monotonic`."""
    report, stop = progress or (lambda event: None), stop or threading.Event()
    compiling = Progress("compiling", "compiling, on this run only", 0, 0, None, Bounds())
    solver = Solver(instance)
    # Entering a solver starts its process, which then loads while the kernels do.
    with closing(solver) if settings.method in ("ga", "greedy") else solver:
        began += warm_up(lambda: report(compiling))
        tables, limit = settings.priced(tabulate(instance)), settings.limit
        if not settings.by_work:
            limit -= time.monotonic() - began + CHECKING_PER_BOX * len(tables.lifts.block)
        run = Run(tables, settings, solver, Budget(max(limit, 0), by_work=settings.by_work), began)
        if warning := cache_warning():
            run.warn(warning)
        threads: list[threading.Thread] = []
        interrupted = False
        try:
            _start(run, program, threads)
            _watch(run, threads, report, stop)
        except KeyboardInterrupt:
            if not run.has_schedule:
                raise
            interrupted = True
        finally:
            _wind_down(run, threads)
    result = run.result(interrupted or stop.is_set())
    _deliver(run, report)
    return result


def _start(run: Run, program: Program, threads: list[threading.Thread]) -> None:
    if run.settings.warm_start:
        run.offer(run.settings.warm_start, "warm start")
    lanes = program(run)
    run.prove(lower_bounds(run.tables, sharing=run.settings.models.parts.shared_cranes))
    for team in [lanes] if run.settings.workers == 1 else [[lane] for lane in lanes]:
        thread = threading.Thread(target=_take_turns, args=(run, team), daemon=True)
        thread.start()
        threads.append(thread)


def _watch(
    run: Run,
    threads: list[threading.Thread],
    report: Callable[[Progress], None],
    stop: threading.Event,
) -> None:
    """Report until the end. Under a work limit only the lanes may say when that is."""
    for thread in threads:
        while thread.is_alive() and (run.settings.by_work or not run.budget.over):
            run.tell("tick")
            _deliver(run, report)
            if stop.is_set():
                return
            thread.join(TICK)


def _take_turns(run: Run, lanes: list[Lane]) -> None:
    """Step whichever lane has had the least of the budget, until all have ended."""
    spent = dict.fromkeys(lanes, 0.0)
    while spent and not run.budget.over:
        lane, before = min(spent, key=spent.__getitem__), run.budget.spent
        try:
            next(lane)
            spent[lane] += run.budget.spent - before
        except StopIteration:
            del spent[lane]
        except Exception as error:
            run.note_defect(f"a part of the search failed and was left out: {error!r}", error)
            del spent[lane]


def _deliver(run: Run, report: Callable[[Progress], None]) -> None:
    while not run.events.empty():
        report(run.events.get())


def _wind_down(run: Run, threads: list[threading.Thread]) -> None:
    patience = WINDING_DOWN + run.budget.over * CHECKING_PER_BOX * len(run.tables.lifts.block)
    deadline = time.monotonic() + patience
    run.budget.stop.set()
    for thread in threads:
        thread.join(max(0, deadline - time.monotonic()))
