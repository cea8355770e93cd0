"""Stretches of time such as 14:00-16:00: once, or on every day."""

import re
from collections.abc import Iterable
from datetime import timedelta

from instances.clock import Clock
from instances.clock.forms import DAY, Moment, Written, parse, tidy
from instances.clock.zones import offset_of

Span = tuple[int, int]

_BETWEEN = re.compile(r" ?(?:-+|\.\.+|/|~) ?| (?:to|until|till) ")
_HALF_OF_DAY = re.compile(r"\d ?[ap]\.?m\b")
_OVER_NOON = re.compile(r"(0?[7-9]|1[0-2])[:.]\d\d ?(?:-|to) ?[1-6][:.]\d\d")


def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Stretches of time in order, with those that overlap or touch as one."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((start, end))
    return tuple(joined)


def check_half_of_day(text: str) -> None:
    """Raise ValueError for hours such as `12:30-1:00`, which end at 13:00 or after midnight."""
    if _OVER_NOON.fullmatch(tidy(text)):
        raise ValueError(
            f"{text!r} could end in the afternoon or the next morning; add am or pm, or write "
            "each hour with two digits of the 24-hour clock"
        )


def read_span(clock: Clock, text: str, now: int) -> Span:
    """The seconds of `FROM-TO`. Times of day mean the first such stretch that ends after `now`.

    It may have begun before `now`. Raises ValueError.
    """
    if (ends := _ends(text)) is None:
        raise ValueError(f"{text[:60]!r} is not a stretch of time such as 14:00-16:00")
    check_half_of_day(text)
    ends = _with_zone(*ends, clock, now), _with_zone(ends[1], ends[0], clock, now)
    starts = clock.readings(ends[0], now, now + DAY)
    for start in starts:
        end = clock.following(ends[1], start, "its beginning")
        if end == start:
            raise ValueError(f"{text!r} ends when it begins")
        if end > now:
            clock.take_first(ends[0], {s: doubt for s, doubt in starts.items() if s >= start})
            return max(start, 0), end
    raise ValueError(f"{text!r} is over by {clock.show(now)}")


def read_span_or_end(clock: Clock, moment: Moment, now: int) -> Span:
    """As `read_span`, but one time alone is the end of a stretch that begins `now`.

    The end of 2025-03-01T10:00-05:00 is an offset if it is the call's own, or if a stretch would
    last over twelve hours.
    """
    if isinstance(moment, str) and _ends(moment):
        written = parse(moment, clock.wall(now).year)
        if not (written.dates and clock.zone and (offset := offset_of(written.zone))):
            return read_span(clock, moment, now)
        dates = [date.replace(fold=fold) for date in written.dates for fold in (0, 1)]
        if all(date.replace(tzinfo=clock.zone).utcoffset() != offset for date in dates):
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


def time_of_day(text: str) -> int:
    """The seconds after midnight of a whole minute such as `07:00` or `3 pm`. Raises ValueError."""
    written = parse(text)
    if len(written.times_of_day) != 1 or written.zone or written.times_of_day[0] % 60:
        raise ValueError(f"{text[:60]!r} is not a time of day such as 07:00")
    if written.times_of_day[0] > DAY:
        raise ValueError(f"{text!r} has an hour beyond 24:00")
    return written.times_of_day[0] % DAY


def every_day(clock: Clock, text: str, last: int) -> list[Span]:
    """The seconds of `12:00-12:30` on each day from second 0 to `last`. Raises ValueError.

    Each begins by the clock on the wall, and keeps its length if the clocks change during it.
    """
    start, end = daily_hours(text)
    midnight, days = clock.first_midnight, range(-1, last // DAY + 2)
    starts = [clock.second(midnight + timedelta(days=day, seconds=start)) for day in days]
    length = end - start
    return [(max(s, 0), s + length) for s in starts if s + length > 0 and s <= last]


def _ends(text: str) -> tuple[str, str] | None:
    """The two times of a stretch. With several hyphens, the last that parts two times counts."""
    text = tidy(text).removeprefix("from ")
    for gap in reversed(list(_BETWEEN.finditer(text[:200]))):
        first, last = text[: gap.start()], text[gap.end() :]
        first, last = _with_half_of_day(first, last, 1), _with_half_of_day(last, first, -1)
        start, end = parse(first), parse(last)
        if Written() in (start, end):
            continue
        # An end that can be only seconds or only a clock time decides for both, as in 0900-1100.
        if start.seconds is not None and end.seconds is not None:
            are_seconds = not (start.times_of_day and end.times_of_day)
            return (f"{start.seconds}s", f"{end.seconds}s") if are_seconds else (first, last)
        if all(each.seconds is None or each.times_of_day for each in (start, end)):
            return first + "h" * bool(start.seconds), last + "h" * bool(end.seconds)
    return None


def _with_zone(bare: str, other: str, clock: Clock, now: int) -> str:
    """One end of `14:00-16:00 UTC`, with the other's zone unless that is just the local one."""
    if not (zone := parse(other).zone) or parse(bare).zone or parse(bare).seconds is not None:
        return bare
    local = {f"{clock.moment(second):%Z}".lower() for second in clock.readings(other, now, now)}
    return bare if zone in local else f"{bare} {zone}"


def _with_half_of_day(bare: str, other: str, direction: int) -> str:
    """One end of `1:00-1:30 pm`, with the am or pm that makes the stretch shortest.

    `direction` is 1 if it is the beginning, and -1 if it is the end.
    """
    if _HALF_OF_DAY.search(bare) or not _HALF_OF_DAY.search(other):
        return bare
    if (known := _second_of_day(other)) is None or (parse(bare).dates and parse(other).dates):
        return bare
    lengths = {
        text: direction * (known - second) % DAY or DAY
        for text in (f"{bare} am", f"{bare} pm")
        if (second := _second_of_day(text)) is not None
    }
    return min(lengths, key=lengths.__getitem__, default=bare)


def _second_of_day(text: str) -> int | None:
    written = parse(text)
    of_dates = [3600 * date.hour + 60 * date.minute + date.second for date in written.dates]
    return next(iter([*written.times_of_day, *of_dates]), None)
