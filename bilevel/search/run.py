"""What the lanes of a run share: the best schedule, the bounds, the history and the budget."""

import os
import queue
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from msgspec.structs import asdict, replace

from bilevel.result import Progress, Result
from bilevel.search.model_parameters import ModelParameters
from bilevel.search.parameters import SearchParameters
from cpsat_models.runner.process import Solver
from heuristics import GeneticSettings
from heuristics.cranes.cost import RISK_DIVISOR
from instances import Bounds, Measures, Schedule, Step
from instances.arrays.choices import roster_of, tables_of
from instances.arrays.tables import Tables, ship_ends
from instances.arrays.timetable import to_timetable
from instances.arrays.types import NEVER, Ints
from instances.budget import Budget
from instances.clock import Clock
from instances.rules.checker import judge

Lane = Iterator[None]
"""One core's work. It yields between steps, where another lane may have the core."""

STRICT = "QUAYPLAN_STRICT"
"""If this environment variable is 1, a defect in a search is an error and not a warning."""

OUTRUN = "the gangs in this schedule do not finish the work by the last shift"
"""How the warning begins that a schedule needs cranes after all shifts are over."""


class SearchDefect(Exception):
    """In strict mode: a search crashed, offered an invalid schedule or proved a false bound."""


def steps_for(lane: Lane, budget: Budget) -> Lane:
    """Take steps of a lane until the budget is over. The lane can be taken up again later."""
    # The lane charges its work to the whole budget, and never to this part of it.
    whole = budget.whole
    until = whole.spent + budget.left
    for _ in lane:
        yield
        if whole.over or whole.spent >= until:
            return


@dataclass(frozen=True)
class Settings:
    method: str
    limit: float
    by_work: bool = False
    seed: int = 0
    workers: int = 1
    warm_start: Schedule | None = None
    genetic: GeneticSettings = field(default_factory=GeneticSettings)
    surcharge: Ints | None = None
    """[crane, cluster] added to a schedule's cost if that crane works it, to choose the best."""
    surcharge_after: Ints | None = None
    """[previous, cluster] the same if a crane works them in a row; the last row is for a first."""
    block_surcharge: Ints | None = None
    """[lift, block] the same if the lift uses that block."""
    paid_gangs: Ints | None = None
    """[shift] gangs that are paid whether they work or not, so that sparing them gains nothing."""
    in_hand: float = 0.0
    """The share of the time from its berthing to its due time that a ship should have in hand."""
    wants_bounds: bool = True
    """If not, as for a call that only steers the search, a large call gives them no time."""
    search: SearchParameters = field(default_factory=SearchParameters)
    models: ModelParameters = field(default_factory=ModelParameters)

    def priced(self, tables: Tables) -> Tables:
        """The tables with the surcharges, the paid gangs and the time in hand."""
        ships, choices = tables.quay.ships, tables.choices
        allowed = np.maximum(ships.due - ships.berthing, 0) * (ships.due < NEVER)
        in_hand = (self.in_hand * allowed).astype(np.int64)
        quay = tables.quay._replace(ships=ships._replace(in_hand=in_hand))
        if self.surcharge is not None:
            quay = quay._replace(surcharge=self.surcharge)
        if self.surcharge_after is not None:
            quay = quay._replace(surcharge_after=self.surcharge_after)
        if self.block_surcharge is not None:
            choices = choices._replace(block_surcharge=self.block_surcharge)
        if self.paid_gangs is not None:
            choices = choices._replace(paid=self.paid_gangs)
        return tables._replace(quay=quay, choices=choices)


@dataclass(frozen=True)
class Checked:
    """A schedule that the checker has accepted. Its `score` is its cost with any surcharge."""

    schedule: Schedule
    measures: Measures
    score: int


class Run:
    """Safe to use from several threads. What happens is queued in `events`."""

    def __init__(
        self, tables: Tables, settings: Settings, solver: Solver, budget: Budget, began: float
    ) -> None:
        self.tables, self.settings, self.solver, self.budget = tables, settings, solver, budget
        self.bounds = Bounds()
        self.events: queue.SimpleQueue[Progress] = queue.SimpleQueue()
        self._began = began
        self._best: Checked | None = None
        self._history: list[Step] = []
        self._warnings: list[str] = []
        self._defect: SearchDefect | None = None
        self._lock = threading.RLock()

    @property
    def seconds(self) -> float:
        return round(time.monotonic() - self._began, 3)

    @property
    def has_schedule(self) -> bool:
        return self._best is not None

    @property
    def best(self) -> Checked:
        assert self._best, "every method begins by offering a schedule"
        return self._best

    def offer(self, schedule: Schedule, source: str) -> Checked | None:
        """Check a schedule, and keep it if it is the best so far. None if it breaks a rule."""
        broken, measures = judge(self.tables.instance, schedule)
        if measures is None:
            self.note_defect(f"a schedule from {source} was dropped, as it breaks {broken[0]}")
            return None
        checked = Checked(schedule, measures, measures.cost + surcharge_of(self.tables, schedule))
        with self._lock:
            if self._best is None or checked.score < self._best.score:
                self._best = checked
                self._record("improvement", source, measures)
                self._stop_if_proven()
        return checked

    def note_round(self, measures: Measures, note: str) -> None:
        """Record a round of the two-level loop, and what its plan really costs."""
        with self._lock:
            self._record("round", "crane and box models", measures, note)

    def leave_out(self, part: str, reason: str) -> None:
        """Record, once, that a part cannot take a rule of this call. The run needs a schedule."""
        note = f"the {part} is left out: {reason}"
        with self._lock:
            if all(step.note != note for step in self._history):
                self._record("round", part, self.best.measures, note)

    def prove(self, bounds: Bounds) -> None:
        """Take in lower bounds on the whole instance."""
        with self._lock:
            tighter = max(self.bounds, bounds, key=lambda bounds: bounds.port_time)
            tighter = replace(tighter, cost=max(self.bounds.cost, bounds.cost))
            if tighter != self.bounds:
                self.bounds = tighter
                self.tell("bound", tighter.binding)
                self._stop_if_proven()

    def warn(self, message: str) -> None:
        with self._lock:
            if message not in self._warnings:
                self._warnings.append(message)
                self.tell("warning", message)

    def note_defect(self, message: str, cause: Exception | None = None) -> None:
        """Warn of a mistake in our own code. In strict mode, end the run with an error."""
        self.warn(message)
        if os.environ.get(STRICT) == "1" and self._defect is None:
            self._defect = SearchDefect(message)
            self._defect.__cause__ = cause
            self.budget.stop.set()

    def tell(self, kind: Any, text: str = "") -> None:
        """Queue an event."""
        with self._lock:
            spent = self.budget.spent if self.settings.by_work else self.seconds
            done = min(1.0, spent / self.settings.limit)
            best = self._best.measures if self._best else None
            self.events.put(Progress(kind, text, self.seconds, done, best, self.bounds))

    def result(self, interrupted: bool) -> Result:
        """The best schedule, with what the run says of it."""
        with self._lock:
            measures = self.best.measures
            if self.bounds.cost > measures.cost or self.bounds.port_time > measures.port_time:
                self.note_defect("the bounds were dropped, as a valid schedule beats them")
                self.bounds = Bounds()
            if self._defect:
                raise self._defect
            self._warn_of_work_after_the_shifts()
            schedule = replace(
                self.best.schedule,
                status="optimal" if self.bounds.cost == measures.cost else "feasible",
                measures=asdict(measures),
                bounds=self.bounds,
                method=self.settings.method,
                seed=self.settings.seed,
                seconds=self.seconds,
                history=tuple(self._history),
            )
            instance, warnings = self.tables.instance, tuple(self._warnings)
            return Result(instance, schedule, measures, self.bounds, warnings, interrupted)

    def _warn_of_work_after_the_shifts(self) -> None:
        call, end = self.tables.instance, max(work.end for work in self.best.schedule.clusters)
        if call.quay.shifts and end > (last := call.quay.shifts[-1].end):
            self.warn(
                f"{OUTRUN}, which ends at {Clock.of(call).show(last)}; the rest is planned as if "
                "every crane had a gang at no price, so add shifts or gangs"
            )

    def _record(
        self, kind: Literal["improvement", "round"], source: str, measures: Measures, note: str = ""
    ) -> None:
        step = Step(
            seconds=self.seconds,
            kind=kind,
            source=source,
            cost=measures.cost,
            port_time=measures.port_time,
            note=note,
        )
        self._history.append(step)
        self.tell(kind, note or source)

    def _stop_if_proven(self) -> None:
        if self._best and self._best.score == self.bounds.cost:
            self.budget.stop.set()


def surcharge_of(tables: Tables, schedule: Schedule) -> int:
    """What the searches add to a valid schedule's cost, if the tables are `Settings.priced`."""
    quay, by_block, paid = tables.quay, tables.choices.block_surcharge, tables.choices.paid
    ships = quay.ships
    if not any(map(np.any, [quay.surcharge, quay.surcharge_after, by_block, paid, ships.in_hand])):
        return 0
    tables = tables_of(tables, schedule)
    times = to_timetable(tables, schedule)
    order = np.lexsort((times.start, times.crane))
    total = quay.surcharge[times.crane[order], order].sum()
    if quay.surcharge_after.size:
        is_first = np.diff(times.crane[order], prepend=-1) > 0
        total += quay.surcharge_after[np.where(is_first, -1, np.roll(order, 1)), order].sum()
    if by_block.size:
        total += by_block[np.arange(len(by_block)), tables.lifts.block].sum()
    used_up = np.clip(ship_ends(ships, times.end) - ships.due + ships.in_hand, 0, ships.in_hand)
    total += quay.prices.port_time // RISK_DIVISOR * ships.priority @ used_up
    unused = np.maximum(0, paid - roster_of(tables, times).sum(axis=0))
    return int(total + quay.prices.gang_shifts * unused.sum())
