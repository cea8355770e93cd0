"""The times that an import is given, as seconds of the call."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from instances.clock import DAY, Clock, Moment, duration
from instances.clock.forms import parse
from instances.clock.spans import Span, read_span
from instances.errors import InputError, suggestion
from instances.importers.notes import Notes
from instances.importers.terminal import Terminal
from instances.model.parts import MAX_SECONDS
from instances.names import Names

LEAD_TIME = 3_600
"""The seconds that the yard has to prepare before berthing, unless told otherwise."""
_GIVE_A_DATE = "a berthing with a date, such as --berthing 2025-03-01T06:00"


@dataclass(frozen=True)
class CallTimes:
    """A call's times. `due` is for the last crane cycle, and `outages` are by crane."""

    start_date: datetime | None
    berthing: int
    due: int | None
    outages: dict[str, list[Span]]


def read_timetable(
    berthing: Moment | None,
    start_date: datetime | str | None,
    due: Moment | None,
    out: str | Iterable[str] | None,
    terminal: Terminal,
    notes: Notes,
) -> CallTimes:
    """The options of that name, on the terminal's clock. Raises InputError."""
    start, second = _start_and_berthing(berthing, start_date, terminal.time_zone, notes)
    clock = Clock(start, terminal.time_zone)
    if start is None and any(map(terminal.breaks_of, terminal.cranes)):
        raise InputError(f"the terminal's breaks are times of day, so they need {_GIVE_A_DATE}")
    if start is None and terminal.quay.shifts:
        raise InputError(f"the terminal's shifts are times of day, so they need {_GIVE_A_DATE}")
    outages: dict[str, list[Span]] = {}
    for text in [out] if isinstance(out, str) else out or ():
        with _reading("--out", clock, notes):
            crane, span = _outage(text, clock, second, terminal.cranes)
        outages.setdefault(crane, []).append(span)
        notes.read.append(f"{crane} is out from {clock.show(span[0])} to {clock.show(span[1])}")
    last_cycle = None if due is None else _due(due, clock, second, terminal, notes)
    return CallTimes(start, second, last_cycle, outages)


@contextmanager
def _reading(option: str, clock: Clock, notes: Notes) -> Iterator[None]:
    """Put an option's name to what the clock refuses or has to guess."""
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise InputError(f"{option}: {error}") from None
    notes.warnings += clock.warnings(option)


def _start_and_berthing(
    berthing: Moment | None, start_date: datetime | str | None, zone: str | None, notes: Notes
) -> tuple[datetime | None, int]:
    """The clock time of second 0, and the second of berthing."""
    calendar, start = Clock(None, zone), None
    berthing = None if berthing is None else _with_midnight(berthing)
    if start_date is not None:
        with _reading("--start-date", calendar, notes):
            start = _as_written(calendar.date(_with_midnight(start_date)), calendar)
    if berthing is not None and (start or not parse(berthing).dates):
        with _reading("--berthing", clock := Clock(start, zone), notes):
            return start, _second(berthing, clock, 0, "the start date")
    if berthing is not None:
        with _reading("--berthing", calendar, notes):
            start = _as_written(calendar.date(berthing) - timedelta(seconds=LEAD_TIME), calendar)
    notes.assumed.append(f"berthing at second {LEAD_TIME:,}: the yard has an hour to prepare")
    return start, LEAD_TIME


def _with_midnight(moment: Moment) -> Moment:
    """An ISO date without a time of day is its midnight."""
    is_date = re.fullmatch(r"\d{4}-\d\d-\d\d", str(moment))
    return f"{moment}T00:00" if is_date else moment


def _as_written(date: datetime, calendar: Clock) -> datetime:
    """With a time zone beside it, a start date needs an offset only in an hour that comes twice."""
    if calendar.zone is None:
        return date
    local = date.astimezone(UTC).astimezone(calendar.zone)
    return date if local.fold else local.replace(tzinfo=None)


def _second(moment: Moment, clock: Clock, earliest: int, what: str) -> int:
    """The first second from `earliest` on that a moment can mean."""
    if not clock.dated and parse(moment).seconds is None:
        Clock(datetime(2000, 1, 1), "UTC").readings(moment, 0, DAY)  # refuses what is no time
        raise ValueError(f"{str(moment)!r} is a clock time, so it needs {_GIVE_A_DATE}")
    return clock.following(moment, earliest, what)


def _due(due: Moment, clock: Clock, berthing: int, terminal: Terminal, notes: Notes) -> int:
    with _reading("--due", clock, notes):
        sailing = _second(due, clock, berthing, "berthing")
        if sailing == berthing:  # the same time of day means tomorrow
            sailing = _second(due, clock, berthing + 1, "any work can end")
    lashing = terminal.quay.lashing_time
    stay = f"ready to sail {duration(sailing - berthing)} after berthing"
    when = f", at {clock.show(sailing, day=True)}" if clock.dated else ""
    allowance = f"; the last {duration(lashing)} are for lashing" if lashing else ""
    notes.read.append(f"due to be {stay}{when}{allowance}")
    if sailing - berthing <= terminal.quay.unlashing_time + lashing:
        notes.warnings.append("--due: unlashing and lashing alone take until then or longer")
    return max(sailing - lashing, 0)


def _outage(text: str, clock: Clock, berthing: int, cranes: list[str]) -> tuple[str, Span]:
    name, _, hours = (part.strip() for part in text.rpartition("="))
    if not name:
        raise ValueError(f"{text[:60]!r} is not a crane and its hours, such as QC2=14:00-16:00")
    if not (crane := Names(cranes).find(name)):
        raise ValueError(f"the terminal has no quay crane {name!r}{suggestion(name, cranes)}")
    span = read_span(clock, hours, berthing)
    if not clock.dated and any(parse(end).seconds is None for end in hours.split("-")):
        raise ValueError(f"{hours!r} are clock times, so they need {_GIVE_A_DATE}")
    if span[1] > MAX_SECONDS:
        raise ValueError(f"{hours!r} ends beyond the limit of {MAX_SECONDS:,} seconds")
    return crane, span
