"""`replan`: its arguments, checked. The solvers load only once it is called."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Literal

from bilevel.api import checked_limit
from bilevel.computer import cores
from bilevel.confidence import checked_confidence
from bilevel.replanning.result import Replanned, UnfitSchedule
from bilevel.result import Progress
from instances import Bounds, InputError, Instance, Schedule, check
from instances.clock import DAY, Clock, Moment
from instances.io.files import validate
from instances.io.storage import FilePath
from instances.model.parts import MAX_SECONDS
from instances.model.past import Past

if TYPE_CHECKING:
    from bilevel.crane_plans import CranePlan
    from bilevel.replanning.news import Cancel, Down, Times
    from instances.importers.tables.options import Columns
    from instances.shifts import Gangs

CHANGE_PRICE = 5
"""The seconds of port time that a box must gain to change crane."""
FREEZE = 30
"""The minutes for which the quay cranes keep their queues."""
DEFAULT_SECONDS = 10.0
LONGEST_AFTERMATH = 2 * 3_600
"""Seconds after its planned end for which a call is finished. A later time is a mistake."""
LONGEST_OVERRUN = 7 * DAY
"""The same with a log or a revision, which may show that the call is running late."""


def replan(
    instance: Instance,
    schedule: Schedule,
    at: Moment,
    *,
    done: FilePath | None = None,
    down: Down = (),
    revised: Instance | None = None,
    berthing: Times = (),
    due: Times = (),
    cancel: Cancel = (),
    gangs: Gangs | None = None,
    change_price: float = CHANGE_PRICE,
    freeze: float = FREEZE,
    confidence: float | None = None,
    pace: Literal["plan", "log"] = "plan",
    max_cranes: int | Mapping[str, int] | None = None,
    crane_plan: CranePlan | None = None,
    columns: Columns | None = None,
    encoding: str | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Replanned:
    """Plan the rest of a call from the time `at`, staying as near to `schedule` as pays.

    A time is seconds, a datetime, or text such as "14:30". `done` is a log of what really
    happened; without one, the schedule is taken to have held. `down` maps each machine that is
    down to the time of its repair, or to None if it does no more work; texts such as "QC3=14:30"
    and "QC2=14:00-16:00" do too. `revised` is the call as it is wanted now, or one ship's call for
    a day. `berthing` and `due` map ships to new times, `cancel` lists containers or files of them,
    and `gangs` maps the starts of shifts to their gangs.

    A box changes crane only if that gains `change_price` seconds of port time, and the cranes keep
    their queues for `freeze` minutes. With `pace="log"`, they go on at the pace that the log shows.
    `max_cranes` replaces the limit of every ship, or of those that it names. `columns` and
    `encoding` count for every table. The other arguments are those of `solve`, but the time limit
    is 10 s by default.

    The result has passed the checker; nothing is printed. Raises InputError for a time outside the
    call, an unknown machine, a schedule or a revision of another call, or a rest that cannot be
    worked.
    """
    began = time.monotonic()
    limit = checked_limit(time_limit, work_limit, workers, DEFAULT_SECONDS)
    confidence = checked_confidence(confidence)
    for name, value in (("--change-price", change_price), ("--freeze", freeze)):
        if not (isinstance(value, int | float) and 0 <= value <= DAY):
            raise InputError(f"{name}: must be a number from 0 to {DAY:,}, not {value!r}")
    if pace not in ("plan", "log"):
        raise InputError(f"--pace: {pace!r} is neither 'plan' nor 'log'")
    for call in filter(None, (instance, revised)):
        validate(call)
    _check_schedule(instance, schedule)
    clock, may_be_late = Clock.of(instance), done is not None or bool(revised or berthing)
    second = _second_in_call(instance, schedule, at, clock, may_be_late=may_be_late)

    from bilevel.replanning.history import whole_call
    from bilevel.replanning.news import News
    from bilevel.replanning.search import Search
    from bilevel.replanning.steps import replanned
    from bilevel.search.run import Settings
    from heuristics.warm_up import warm_up
    from instances.importers.tables.options import ReadOptions

    whole, journeys = whole_call(instance, schedule)
    options = ReadOptions(columns, encoding)
    news = News(whole, journeys, instance.past or Past(), second, options, gangs=gangs)
    news.notes.warnings += clock.warnings("--at")
    if revised:
        news.take_revision(revised)
    news.take_berthings(berthing)
    news.take_due_times(due)
    news.take_limits({} if max_cranes is None else max_cranes)
    if cancel:
        news.take_cancellations(cancel)
    news.take_outages(down)
    if done is not None:
        news.take_log(done, at_its_pace=pace == "log")
    if pace == "log" and not news.paces:
        raise InputError("--pace log: it needs a log with the times of moves; give one with --done")
    if crane_plan is None:
        options.check_all_found()

    report = progress or (lambda event: None)
    compiling = Progress("compiling", "compiling, on this run only", 0, 0, None, Bounds())
    began += warm_up(lambda: report(compiling))
    by_work = work_limit is not None
    search = partial(
        Search,
        at=second,
        price=change_price,
        freeze=60 * freeze,
        confidence=confidence,
        settings=Settings("hybrid", limit, by_work, seed, 1 if by_work else workers or cores()),
        began=began,
        progress=report,
        stop=stop,
    )
    has_wishes = bool(confidence or max_cranes or crane_plan is not None)
    return replanned((instance, schedule), news, crane_plan, search, has_wishes=has_wishes)


def _check_schedule(instance: Instance, schedule: Schedule) -> None:
    if broken := check(instance, schedule):
        more = f" (and {len(broken) - 1:,} more)" if len(broken) > 1 else ""
        if broken[0].rule == "listing":
            raise UnfitSchedule(f"this is a schedule of another call: {broken[0].message}{more}")
        raise UnfitSchedule(
            f"this is a schedule of another call, or not a valid one: {broken[0]}{more}"
        )


def _second_in_call(
    instance: Instance, schedule: Schedule, at: Moment, clock: Clock, *, may_be_late: bool
) -> int:
    berthing = instance.berthing
    end = max(work.end for work in schedule.clusters)
    try:
        second = clock.within(at, berthing, end)
    except ValueError as error:
        raise InputError(f"--at: {error}") from None
    # The yard may be at work before berthing, unless the call is itself the rest of another.
    ready = [crane.ready for crane in instance.quay.cranes]
    if instance.fleet and instance.yard:
        ready += [vehicle.ready for vehicle in instance.fleet.vehicles]
        ready += [block.ready for block in instance.yard.blocks]
    first = berthing if min(ready) >= berthing else 0
    if instance.past and instance.past.history:
        first = instance.past.history.at
    last = min(end + (LONGEST_OVERRUN if may_be_late else LONGEST_AFTERMATH), MAX_SECONDS)
    if not first <= second <= last:
        hint = "; if it is running late, say what is done with --done" * (
            second > last and not may_be_late
        )
        raise InputError(
            f"--at: {at} is outside the call, which begins at {clock.show(first)} (second "
            f"{first}) and is planned to be finished at {clock.show(end)} (second {end}){hint}"
        )
    return second
