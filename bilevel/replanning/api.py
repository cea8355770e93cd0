"""`replan`: its arguments, checked. The solvers load only once it is called."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Literal

from bilevel.api import checked_limit
from bilevel.computer import cores
from bilevel.replanning.parameters import ReplanningParameters
from bilevel.replanning.result import Replanned
from bilevel.result import Progress
from instances import Bounds, InputError, Instance, Schedule, check
from instances.clock import DAY, Clock, Moment
from instances.errors import suggestion
from instances.io.files import validate
from instances.io.storage import FilePath
from instances.model.parts import MAX_SECONDS

if TYPE_CHECKING:
    from bilevel.crane_plans import CranePlan
    from bilevel.replanning.outages import Down
    from instances.importers.tables.options import Columns

DEFAULT_SECONDS = 10.0
LONGEST_AFTERMATH = 2 * 3_600
"""Seconds after its planned end for which a call is finished. A later time is a mistake."""
LONGEST_OVERRUN = 7 * DAY
"""The same with a log or a revision, which may show that the call is running late."""


class UnfitSchedule(InputError):
    """A schedule that is not a valid one of the call."""


class UnfitRevision(InputError):
    """A revised call that is one of another ship or terminal."""


def replan(
    instance: Instance,
    schedule: Schedule,
    at: Moment,
    *,
    done: FilePath | None = None,
    down: Down = (),
    revised: Instance | None = None,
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
    and "QC2=14:00-16:00" do too. `revised` is the call as it is wanted now. With `pace="log"`, the
    cranes go on at the pace that the log shows. `max_cranes` replaces the limit of every ship, or
    of those that it names. `columns` and `encoding` count for the log and the crane plan. The other
    arguments are those of `solve`, but the time limit is 10 s by default.

    The result has passed the checker; nothing is printed. Raises InputError for a time outside the
    call, an unknown machine, a schedule or a revision of another call, or a rest that cannot be
    worked.
    """
    began = time.monotonic()
    limit = checked_limit(time_limit, work_limit, workers, DEFAULT_SECONDS)
    for call in filter(None, (instance, revised)):
        validate(call)
    _check_schedule(instance, schedule)
    if pace not in ("plan", "log"):
        raise InputError(f"--pace: {pace!r} is neither 'plan' nor 'log'")
    limits = _limits(revised or instance, max_cranes)
    clock, may_be_late = Clock.of(instance), done is not None or revised is not None
    second = _second_in_call(instance, schedule, at, clock, may_be_late=may_be_late)
    doubts = clock.warnings("--at")

    from bilevel.replanning.allowance import Allowance
    from bilevel.replanning.news import read_news
    from bilevel.replanning.steps import Replanning, Wishes
    from bilevel.search.run import Settings
    from heuristics.warm_up import warm_up
    from instances.importers.tables.options import ReadOptions

    parameters = ReplanningParameters()
    options = ReadOptions(columns, encoding)
    news = read_news(instance, schedule, second, down, done, revised, parameters, options)
    if crane_plan is None:
        options.check_all_found()
    news.notes.warnings[:0] = doubts
    if pace == "log" and not news.paces:
        raise InputError("--pace log: it needs a log with the times of moves; give one with --done")
    factors = {p.crane: p.factor for p in news.paces if pace == "log" and not p.is_as_planned}

    report = progress or (lambda event: None)
    compiling = Progress("compiling", "compiling, on this run only", 0, 0, None, Bounds())
    began += warm_up(lambda: report(compiling))
    by_work = work_limit is not None
    settings = Settings("hybrid", limit, by_work, seed, 1 if by_work else workers or cores())
    allowance = Allowance(settings, began, report, stop or threading.Event())
    wishes = Wishes(limits, factors, crane_plan, options)
    return Replanning(instance, schedule, second, news, wishes, allowance, parameters).run()


def _limits(call: Instance, max_cranes: int | Mapping[str, int] | None) -> dict[str | None, int]:
    """The limits that are given, by the `vessel` of each ship's clusters."""
    if max_cranes is None:
        return {}
    ships = [ship.id for ship in call.ships]
    given = max_cranes if isinstance(max_cranes, Mapping) else dict.fromkeys(ships, max_cranes)
    for name, most in given.items():
        if name not in ships:
            raise InputError(f"--max-cranes: unknown ship {name!r}{suggestion(name, ships)}")
        if not isinstance(most, int) or most < 1:
            raise InputError(f"--max-cranes: {most!r} is not a whole number from 1 up")
    count = len(call.quay.cranes)
    return {name if call.vessels else None: min(most, count) for name, most in given.items()}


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
