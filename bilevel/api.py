"""`solve`: its arguments, checked. The solvers load only once it is called."""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from msgspec import structs

from bilevel.computer import cores, on_this_computer
from bilevel.confidence import Listener, checked_confidence, solve_for_confidence
from bilevel.crane_plans import CranePlan, narrowed
from bilevel.result import Progress, Result, now
from heuristics import GeneticSettings
from instances import Bounds, InputError, Instance, Schedule, check, measure
from instances.errors import suggestion, whole_number
from instances.io.files import validate
from instances.model.parts import MAX_SECONDS

METHODS = ("hybrid", "ga", "cpsat", "greedy")
DEFAULT_SECONDS = 60.0
LEAST_SECONDS = 0.01
LOAD_MARGIN = 120
"""Seconds by which a load arrives before it is needed: a little more than one crane cycle."""
IN_HAND, MOST_BOXES_TO_PROVE = 0.06, 300
"""The searches pay a little to end each ship of a day this share of its stay before it is due.

They do not where they might prove a cost the least, nor against a warm start, which is never to be
made dearer. A ship on its own has most in hand when it ends soonest.
"""
RETIMING_PER_BOX = 1.1e-4
"""Seconds kept back from a time limit, to make the loads just in time and check the result."""


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    work_limit: float | None = None,
    method: str = "hybrid",
    warm_start: Schedule | None = None,
    seed: int = 0,
    workers: int | None = None,
    genetic: GeneticSettings | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    load_margin: int = LOAD_MARGIN,
    crane_plan: CranePlan | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    encoding: str | None = None,
    confidence: float | None = None,
) -> Result:
    """Schedule a call. The result has passed the checker; nothing is printed.

    The run ends at a proof, when `stop` is set, at Ctrl-C, or after `time_limit` seconds (60 by
    default). With `work_limit` in its place, it uses one core and repeats exactly for a `seed`; a
    unit of work is about a second. `workers` is the cores to use, all by default. `progress` is
    called on the calling thread. Loads are timed to arrive `load_margin` seconds before they are
    needed.

    The schedule keeps to a `crane_plan`, which is a table's file or each crane's clusters in order,
    as in {"QC2": ["C7", "C3"]}. Its bounds still hold for every crane plan. `columns` names the
    table's own headers, as in {"crane": "Kran"}, and `encoding` its code page.

    With a `confidence` of 90, it is the cheapest schedule found in which each ship is in time in
    90% of the simulated runs, or else the one with the least expected lateness.

    Raises InputError for a bad instance, warm start, crane plan or argument.
    """
    began = time.monotonic()
    if method not in METHODS:
        raise InputError(f"method: unknown {method!r}{suggestion(str(method), METHODS)}")
    limit = checked_limit(time_limit, work_limit, workers, DEFAULT_SECONDS)
    whole_number("load_margin", load_margin, 0, MAX_SECONDS)
    confidence = checked_confidence(confidence)
    validate(instance)
    if warm_start is not None and (broken := check(instance, warm_start)):
        raise InputError(f"the warm start is not valid: {broken[0]}")
    given, instance = instance, _after_stacks(instance)
    narrow, warnings = _keeping_to(crane_plan, instance, columns, encoding)
    fallback = warm_start if crane_plan is None else None
    if warm_start is not None and narrow is not given and check(narrow, warm_start):
        warm_start = None
        if crane_plan is not None:
            warnings.append("the warm start is not used, since it does not keep to the crane plan")
    listen = progress or (lambda event: None)
    for warning in warnings:
        listen(Progress("warning", warning, 0, 0, None, Bounds()))

    from bilevel.crane_plans.solving import solve_with_plan
    from bilevel.retiming import retime
    from bilevel.search.execution import execute
    from bilevel.search.methods import PROGRAMS
    from bilevel.search.run import Settings

    by_work = work_limit is not None
    is_large_day = len(instance.ships) > 1 and len(instance.boxes) > MOST_BOXES_TO_PROVE
    retiming = 0 if by_work else on_this_computer(RETIMING_PER_BOX * len(instance.boxes))

    def search(call: Instance, limit: float, start: Schedule | None, listen: Listener) -> Result:
        began = time.monotonic()
        settings = Settings(
            method=method,
            limit=limit - min(retiming, limit / 2),
            by_work=by_work,
            seed=seed,
            workers=1 if by_work else workers or cores(),
            warm_start=start or warm_start,
            genetic=genetic or GeneticSettings(),
            in_hand=IN_HAND * (is_large_day and call is narrow and not warm_start),
            wants_bounds=call is narrow,
        )
        most = measure(call, settings.warm_start).cost if settings.warm_start else math.inf
        finish = partial(retime, margin=load_margin, most=most)
        if crane_plan is not None and call is narrow:
            return solve_with_plan(instance, narrow, settings, began, listen, stop, finish)
        program = PROGRAMS[method]
        return finish(execute(call, program, settings, began=began, progress=listen, stop=stop))

    if not by_work:
        limit = max(limit - (time.monotonic() - began), LEAST_SECONDS)
    if confidence is None:
        result = search(narrow, limit, None, listen)
    else:
        result = solve_for_confidence(narrow, confidence, search, limit, by_work, progress=listen)
    if instance is not given:
        result = _of_rest(given, result, fallback if confidence is None else None)
    schedule = structs.replace(result.schedule, made=now())
    return replace(result, schedule=schedule, warnings=(*warnings, *result.warnings))


def _after_stacks(call: Instance) -> Instance:
    """The call; or if it is a rest with older yard jobs, one whose cranes begin after those."""
    if call.past and call.yard and any(map(call.past.stacks_at, call.yard.blocks)):
        return structs.replace(call, yard=call.past.after_stacks(call.yard))
    return call


def _of_rest(rest: Instance, found: Result, warm_start: Schedule | None) -> Result:
    """A result of `_after_stacks` as one of the rest, whose schedules may work between those jobs.

    So the search's bounds do not hold for it, and its warm start may be cheaper.
    """
    from cpsat_models.bounds.quick import lower_bounds
    from instances.arrays.tables import tabulate

    schedule, measures, bounds = found.schedule, found.measures, lower_bounds(tabulate(rest))
    if warm_start and (started := measure(rest, warm_start)).cost < measures.cost:
        work = {name: getattr(warm_start, name) for name in ("cranes", "clusters", "boxes")}
        schedule, measures = structs.replace(schedule, history=(), **work), started
    status = "optimal" if measures.cost == bounds.cost else "feasible"
    claims = {"status": status, "measures": structs.asdict(measures), "bounds": bounds}
    schedule = structs.replace(schedule, **claims)
    return replace(found, instance=rest, schedule=schedule, measures=measures, bounds=bounds)


def _keeping_to(
    plan: CranePlan | None,
    call: Instance,
    columns: Mapping[str, str | Sequence[str]] | None,
    encoding: str | None,
) -> tuple[Instance, list[str]]:
    """The call as a crane plan narrows it, and the warnings about the plan."""
    if plan is None:
        if columns or encoding:
            raise InputError("--column and --encoding are for a crane plan, and none is given")
        return call, []
    from instances.importers.tables.options import ReadOptions

    options = ReadOptions(columns, encoding)
    narrow, warnings = narrowed(call, plan, options=options)
    options.check_all_found()
    return narrow, warnings


def checked_limit(
    time_limit: float | None, work_limit: float | None, workers: int | None, default: float
) -> float:
    """The limit that applies. Raises InputError for a bad limit or number of workers."""
    if time_limit is not None and work_limit is not None:
        raise InputError("give a time limit or a work limit, not both")
    limit = next(given for given in (work_limit, time_limit, default) if given is not None)
    if not 0 < limit < math.inf:
        raise InputError(f"the limit must be a positive number, not {limit}")
    if workers is not None and workers < 1:
        raise InputError(f"workers: must be at least 1, not {workers}")
    return limit
