"""Solving with a crane plan: a search that keeps to it, and then bounds that do not."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from dataclasses import replace as replace_fields

from msgspec.structs import replace

from bilevel.result import Progress, Result
from bilevel.search.execution import execute
from bilevel.search.methods import PROGRAMS
from bilevel.search.run import Settings
from cpsat_models.bounds.quick import lower_bounds
from instances import Bounds, Instance, Measures, Step
from instances.arrays.tables import tabulate
from instances.clock import duration

Listener = Callable[[Progress], None]

BOUNDS_SHARE = 0.15
"""The share of the limit that is kept to raise the bounds of the call without the plan."""
SHORTEST_BOUNDING = 1.0
"""The seconds that CP-SAT needs to load and to prove anything."""


@dataclass(frozen=True)
class PlannedSearch:
    """A run of `solve` with a crane plan. `retime` gives a result its workable times."""

    settings: Settings
    began: float
    listen: Listener
    stop: threading.Event | None
    retime: Callable[[Result], Result]

    def solve(self, call: Instance, narrow: Instance) -> Result:
        """The best schedule found for the `narrow` call, as one of the call and with its bounds.

        What is proven of the narrow call says nothing of other crane plans, so it is dropped.
        """
        limit, bounds = self.settings.limit, lower_bounds(tabulate(call))
        can_prove = self.settings.method in ("hybrid", "cpsat")
        is_long = can_prove and BOUNDS_SHARE * limit >= SHORTEST_BOUNDING
        share = 1 - BOUNDS_SHARE * is_long

        def with_plan(event: Progress) -> None:
            if event.kind not in ("bound", "round"):
                self.listen(replace_fields(event, bounds=bounds, done=share * event.done))

        settings = replace_fields(self.settings, limit=share * limit)
        found = self._execute(narrow, settings, self.began, with_plan)
        began = time.monotonic() - (found.schedule.seconds or 0)  # without any compilation
        planned = self.retime(found)
        has_time = is_long or (can_prove and planned.optimal)
        if planned.interrupted or planned.measures.cost == bounds.cost or not has_time:
            return of_call(call, planned, bounds, None)
        try:
            free = self._without_plan(call, planned, bounds, began, share)
        except KeyboardInterrupt:
            return of_call(call, replace_fields(planned, interrupted=True), bounds, None)
        planned = replace_fields(
            planned,
            schedule=replace(planned.schedule, seconds=free.schedule.seconds),
            warnings=tuple(dict.fromkeys([*planned.warnings, *free.warnings])),
            interrupted=free.interrupted,
        )
        return of_call(call, planned, free.bounds, free.measures)

    def _without_plan(
        self, call: Instance, planned: Result, bounds: Bounds, began: float, done: float
    ) -> Result:
        """Go on from the plan's schedule, free of the plan, for the rest of the limit."""

        def listen(event: Progress) -> None:
            if event.kind in ("bound", "warning", "tick"):
                known = max(bounds, event.bounds, key=lambda each: each.cost)
                event = replace_fields(event, best=planned.measures, bounds=known)
                self.listen(replace_fields(event, done=max(done, event.done)))

        settings = replace_fields(self.settings, warm_start=planned.schedule)
        if settings.by_work:
            settings = replace_fields(settings, limit=BOUNDS_SHARE * settings.limit)
        seconds = time.monotonic() - began
        phase = "bounds without the crane plan"
        self.listen(Progress("phase", phase, seconds, done, planned.measures, bounds))
        return self._execute(call, settings, began, listen)

    def _execute(
        self, call: Instance, settings: Settings, began: float, listen: Listener
    ) -> Result:
        program = PROGRAMS[settings.method]
        return execute(call, program, settings, began=began, progress=listen, stop=self.stop)


def of_call(call: Instance, planned: Result, bounds: Bounds, free: Measures | None) -> Result:
    """The result for a narrowed call as one of the call, for which the `bounds` are proven.

    `free` are the measures of the best schedule that was found without the plan, if it was sought.
    """
    found, measures = planned.schedule, planned.measures
    verdict = _verdict(measures, bounds, free)
    noted = Step(
        seconds=found.seconds or 0,
        kind="round",
        source="crane plan",
        cost=measures.cost,
        port_time=measures.port_time,
        note=verdict,
    )
    schedule = replace(
        found,
        status="optimal" if measures.cost == bounds.cost else "feasible",
        bounds=bounds,
        history=(*(step for step in found.history if step.kind == "improvement"), noted),
    )
    return replace_fields(
        planned, instance=call, schedule=schedule, bounds=bounds, crane_plan=verdict
    )


def _verdict(measures: Measures, bounds: Bounds, free: Measures | None) -> str:
    """What the plan costs against the bound, and against the best schedule found without it."""
    if measures.cost == bounds.cost:
        return f"The crane plan costs {measures.cost:,}, which is the bound: no plan costs less."
    above = measures.cost - bounds.cost
    text = (
        f"The crane plan costs {measures.cost:,}, which is {above:,} "
        f"({above / max(bounds.cost, 1):.2%}) above the bound for any plan; its port time is "
        f"{duration(measures.port_time - bounds.port_time)} above its bound."
    )
    if free and free.cost < measures.cost:
        gain = measures.port_time - free.port_time
        text += (
            f" Without it a schedule was found that costs {1 - free.cost / measures.cost:.2%} less"
            + (f", with {duration(gain)} less port time." if gain > 0 else ".")
        )
    return text
