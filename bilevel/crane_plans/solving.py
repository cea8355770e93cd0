"""Solving with a crane plan: a search that keeps to it, and then bounds that do not."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace as replace_fields
from functools import partial

from msgspec.structs import replace

from bilevel.result import Progress, Result
from bilevel.search.execution import execute
from bilevel.search.methods import PROGRAMS
from bilevel.search.run import Settings
from cpsat_models.bounds.quick import lower_bounds
from instances import Bounds, Instance, Measures
from instances.arrays.tables import tabulate
from instances.clock import duration

BOUNDS_SHARE = 0.15
"""The share of the limit that is kept to raise the bounds of the call without the plan."""
SHORTEST_BOUNDING = 1.0
"""The seconds that CP-SAT needs to load and to prove anything."""
RESTARTING_PER_BOX = 2.5e-4
"""The seconds for each box that pass between the two runs' searches."""


def solve_with_plan(
    call: Instance,
    narrow: Instance,
    settings: Settings,
    began: float,
    listen: Callable[[Progress], None],
    stop: threading.Event | None,
    retime: Callable[[Result], Result],
) -> Result:
    """The best schedule found for the `narrow` call, as one of the call and with its bounds.

    What is proven of the narrow call says nothing of other crane plans, so it is dropped. A second
    run goes on from its schedule, free of the plan, for the rest of the limit.
    """
    run = partial(execute, program=PROGRAMS[settings.method], stop=stop)
    limit, bounds = settings.limit, lower_bounds(tabulate(call))
    can_prove = settings.method in ("hybrid", "cpsat")
    restarting = 0 if settings.by_work else RESTARTING_PER_BOX * len(call.boxes)
    is_long = can_prove and BOUNDS_SHARE * limit >= SHORTEST_BOUNDING + restarting
    share = 1 - BOUNDS_SHARE * is_long

    def with_plan(event: Progress) -> None:
        if event.kind not in ("bound", "round"):
            listen(replace_fields(event, bounds=bounds, done=share * event.done))

    def without_plan(event: Progress) -> None:
        if event.kind in ("bound", "warning", "tick"):
            known = max(bounds, event.bounds, key=lambda each: each.cost)
            done = max(share, event.done)
            listen(replace_fields(event, best=planned.measures, bounds=known, done=done))

    first = replace_fields(settings, limit=share * limit)
    found = run(narrow, settings=first, began=began, progress=with_plan)
    began = time.monotonic() - (found.schedule.seconds or 0)  # without any compilation
    planned = retime(found)
    last = replace_fields(planned, bounds=bounds)
    has_time = is_long or (can_prove and planned.optimal)
    if has_time and not (last.interrupted or last.optimal):
        left = BOUNDS_SHARE * limit if settings.by_work else limit
        second = replace_fields(settings, warm_start=planned.schedule, limit=left)
        phase, seconds = "bounds without the crane plan", time.monotonic() - began
        try:
            listen(Progress("phase", phase, seconds, share, planned.measures, bounds))
            last = run(
                replace(call, past=None), settings=second, began=began, progress=without_plan
            )
        except KeyboardInterrupt:
            last = replace_fields(last, interrupted=True)
    return _of_call(call, planned, last)


def _of_call(call: Instance, planned: Result, last: Result) -> Result:
    """The plan's schedule as one of the call, with the bounds of the `last` run."""
    measures, bounds = planned.measures, last.bounds
    verdict = _verdict(measures, bounds, last.measures)
    steps = [step for step in planned.schedule.history if step.kind == "improvement"]
    noted = replace(
        steps[-1], seconds=last.schedule.seconds, kind="round", source="crane plan", note=verdict
    )
    schedule = replace(
        planned.schedule,
        status="optimal" if measures.cost == bounds.cost else "feasible",
        bounds=bounds,
        seconds=last.schedule.seconds,
        history=(*steps, noted),
    )
    warnings = tuple(dict.fromkeys([*planned.warnings, *last.warnings]))
    return Result(call, schedule, measures, bounds, warnings, last.interrupted, verdict)


def _verdict(measures: Measures, bounds: Bounds, free: Measures) -> str:
    """What the plan costs against the bound, and against the best schedule found without it."""
    if measures.cost == bounds.cost:
        return f"The crane plan costs {measures.cost:,}, which is the bound: no plan costs less."
    above = measures.cost - bounds.cost
    text = (
        f"The crane plan costs {measures.cost:,}, which is {above:,} "
        f"({above / max(bounds.cost, 1):.2%}) above the bound for any plan; its port time is "
        f"{duration(measures.port_time - bounds.port_time)} above its bound."
    )
    if free.cost < measures.cost:
        gain = measures.port_time - free.port_time
        text += (
            f" Without it a schedule was found that costs {1 - free.cost / measures.cost:.2%} less"
            + (f", with {duration(gain)} less port time." if gain > 0 else ".")
        )
    return text
