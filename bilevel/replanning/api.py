"""`replan`: its arguments, checked. The solvers load only once it is called."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from bilevel.api import checked_limit, cores
from bilevel.replanning.parameters import ReplanningParameters
from bilevel.replanning.result import Replanned
from bilevel.result import Progress
from instances import Bounds, InputError, Instance, Schedule, check
from instances.clock import DAY, Clock, Moment
from instances.io.files import validate
from instances.io.storage import FilePath
from instances.model.call import MAX_SECONDS

if TYPE_CHECKING:
    from bilevel.replanning.outages import Down

DEFAULT_SECONDS = 10.0
LONGEST_AFTERMATH = 2 * 3_600
"""Seconds after its planned end for which a call is finished. A later time is a mistake."""
LONGEST_OVERRUN = 7 * DAY
"""The same with a log, which may show that the call is running late."""


class UnfitSchedule(InputError):
    """A schedule that is not a valid one of the call."""


def replan(
    instance: Instance,
    schedule: Schedule,
    at: Moment,
    *,
    done: FilePath | None = None,
    down: Down = (),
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
    do too. The other arguments are those of `solve`, but the time limit is 10 s by default.

    The result has passed the checker; nothing is printed. Raises InputError for a time outside the
    call, an unknown machine, a schedule of another call, or a rest that cannot be worked.
    """
    began = time.monotonic()
    limit = checked_limit(time_limit, work_limit, workers, DEFAULT_SECONDS)
    validate(instance)
    _check_schedule(instance, schedule)
    clock = Clock.of(instance)
    second = _second_in_call(instance, schedule, at, clock, has_log=done is not None)
    doubts = clock.warnings("--at")

    from bilevel.replanning.outages import read_outages

    outages = read_outages(instance, down, second, clock)
    doubts += clock.warnings("--down")

    from bilevel.replanning import comparison
    from bilevel.replanning.from_log import situation_from_log
    from bilevel.replanning.from_schedule import situation_from_schedule, situation_with_no_news
    from bilevel.replanning.rest import rest_of_call
    from bilevel.replanning.search import Allowance, RestSearch
    from bilevel.search.run import Settings
    from heuristics.warm_up import warm_up

    logged = None if done is None else situation_from_log(instance, schedule, second, done)
    report = progress or (lambda event: None)
    compiling = Progress("compiling", "compiling, on this run only", 0, 0, None, Bounds())
    began += warm_up(lambda: report(compiling))
    parameters = ReplanningParameters()
    if logged or outages:
        situation = logged or situation_from_schedule(instance, schedule, second, outages)
    else:
        longest = parameters.longest_commitment
        situation = situation_with_no_news(instance, schedule, second, longest)
    situation.warnings.extend(doubts)
    rest = rest_of_call(instance, situation, outages)
    if rest is None:
        return comparison.nothing_left(instance, schedule, situation)

    by_work = work_limit is not None
    settings = Settings("hybrid", limit, by_work, seed, 1 if by_work else workers or cores())
    allowance = Allowance(settings, began, report, stop or threading.Event())
    search = RestSearch(instance, schedule, situation, outages, rest, allowance, parameters)
    result = search.publish(search.best(has_log=done is not None))
    waiting_end = search.waiting.end if search.waiting else None
    return comparison.compared(instance, schedule, situation, outages, result, waiting_end)


def _check_schedule(instance: Instance, schedule: Schedule) -> None:
    if broken := check(instance, schedule):
        more = f" (and {len(broken) - 1:,} more)" if len(broken) > 1 else ""
        if broken[0].rule == "listing":
            raise UnfitSchedule(f"this is a schedule of another call: {broken[0].message}{more}")
        raise UnfitSchedule(
            f"this is a schedule of another call, or not a valid one: {broken[0]}{more}"
        )


def _second_in_call(
    instance: Instance, schedule: Schedule, at: Moment, clock: Clock, *, has_log: bool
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
    last = min(end + (LONGEST_OVERRUN if has_log else LONGEST_AFTERMATH), MAX_SECONDS)
    if not first <= second <= last:
        hint = "; if it is running late, say what is done with --done" * (
            second > last and not has_log
        )
        raise InputError(
            f"--at: {at} is outside the call, which begins at {clock.show(first)} (second "
            f"{first}) and is planned to be finished at {clock.show(end)} (second {end}){hint}"
        )
    return second
