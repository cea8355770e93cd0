"""Stretches of time such as 14:00-16:00: once, or on every day."""

import re
from datetime import timedelta

from instances.clock.forms import DAY, Moment, Written, parse, tidy
from instances.clock.reading import Clock

Span = tuple[int, int]

_BETWEEN = re.compile(r" ?(?:-+|\.\.+|/|~) ?| (?:to|until|till) ")


def read_span(clock: Clock, text: str, now: int) -> Span:
    """The seconds of `FROM-TO`. Times of day mean the first such stretch that ends after `now`.

    It may have begun before `now`. Raises ValueError.
    """
    if (ends := _ends(text)) is None:
        raise ValueError(f"{text[:60]!r} is not a stretch of time such as 14:00-16:00")
    for start in clock.readings(ends[0], now, now + DAY):
        end = clock.following(ends[1], start, "its beginning")
        if end == start:
            raise ValueError(f"{text!r} ends when it begins")
        if end > now:
            return max(start, 0), end
    raise ValueError(f"{text!r} is over by {clock.show(now)}")


def read_span_or_end(clock: Clock, moment: Moment, now: int) -> Span:
    """As `read_span`, but one time alone is the end of a stretch that begins `now`.

    The end of 2025-03-01T10:00-05:00 is an offset if it is the call's own, or if a stretch would
    last over twelve hours.
    """
    if isinstance(moment, str) and _ends(moment):
        if not parse(moment).dates:
            return read_span(clock, moment, now)
        date = Clock().date(moment)
        if date.utcoffset() != clock.moment(max(clock.second(date), 0)).utcoffset():
            start, end = read_span(clock, moment, now)
            if end - start <= DAY // 2:
                return start, end
    return now, clock.after(moment, now)


def daily_hours(text: str) -> Span:
    """The seconds after midnight of `12:00-12:30`. The end may be tomorrow's. Raises ValueError."""
    times = [parse(end) for end in _ends(text) or ()]
    if not times or not all(len(t.times_of_day) == 1 and not t.zone for t in times):
        raise ValueError(f"{text[:60]!r} is not two times of day such as 12:00-12:30")
    start, end = (time.times_of_day[0] for time in times)
    if max(start, end) > DAY:
        raise ValueError(f"{text!r} has an hour beyond 24:00")
    if not (length := (end - start) % DAY):
        raise ValueError(f"{text!r} ends when it begins")
    return start % DAY, start % DAY + length


def every_day(clock: Clock, text: str, last: int) -> list[Span]:
    """The seconds of `12:00-12:30` on each day from second 0 to `last`. Raises ValueError.

    Each begins by the clock on the wall, and keeps its length if the clocks change during it.
    """
    start, end = daily_hours(text)
    midnight = clock.wall(0).replace(hour=0, minute=0, second=0, microsecond=0)
    days = range(-1, last // DAY + 2)
    starts = [clock.second(midnight + timedelta(days=day, seconds=start)) for day in days]
    length = end - start
    return [(max(s, 0), s + length) for s in starts if s + length > 0 and s <= last]


def _ends(text: str) -> tuple[str, str] | None:
    """The two times of a stretch. With several hyphens, the last that parts two times counts."""
    text = tidy(text).removeprefix("from ")
    for gap in reversed(list(_BETWEEN.finditer(text[:200]))):
        ends = text[: gap.start()], text[gap.end() :]
        start, end = parse(ends[0]), parse(ends[1])
        if Written() in (start, end):
            continue
        if (start.seconds is None) == (end.seconds is None):
            return ends
        # One clock time makes both ends clock times, as in 0900-1100 and 2300-0100.
        if start.seconds is None and end.times_of_day:
            return ends[0], f"{ends[1]}h"
        if end.seconds is None and start.times_of_day:
            return f"{ends[0]}h", ends[1]
    return None
