"""Times in a table, where the other columns and the other rows help to say what a cell means."""

import re
from collections.abc import Sequence

from instances.clock.forms import is_date_alone, parse
from instances.clock.zones import is_abbreviation

_DIGITS = re.compile(r"(\d{1,6})(?:[.,]0)?")
_DOTTED = re.compile(r"(\d\d?)(?:[.,](\d\d?))?")
_PART_OF_DAY = re.compile(r"0[.,]\d{3,}")
_OFFSET_IN_TITLE = re.compile(r"(?<![a-z])(?:utc|gmt) ?[+-][\d:]+|(?<=\()[+-]\d\d:?\d\d(?=\))")
_SERIAL_DAY = re.compile(r"[3-6]\d{4}(?:[.,]0+)?")


def on_date(date: str, time: str) -> str:
    """A time with the date from another column, unless it has its own or is a number of seconds."""
    written = parse(time)
    if not date or not written.times_of_day:
        return time
    if _SERIAL_DAY.fullmatch(date):
        date = f"{date[:5]}.5"
    if not is_date_alone(date):
        if len(dates := parse(date).dates) == 1:
            date = f"{dates[0]:%Y-%m-%d}"
        elif date.isdecimal() and len(date) < 4:  # the number of a day, which is no date
            return time
        else:
            date = date.split()[0] if dates else date
    if written.seconds is None and _PART_OF_DAY.fullmatch(time):
        minutes, seconds = divmod(written.times_of_day[0], 60)
        time = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return f"{date} {time}"


def zone_in_title(title: str) -> str:
    """The zone that a column's title names, as `Time (CET)` and `DONE_UTC+2` do; else nothing."""
    if offset := _OFFSET_IN_TITLE.search(title.lower()):
        return offset[0]
    # Elsewhere than last or in brackets, a word such as "Est" is not a zone.
    words = re.findall(r"(?<![a-z])(utc|gmt|ces?t|[a-z]{3,4}(?=[)\]]|$))(?![a-z])", title.lower())
    return next((word for word in words if word != "time" and is_abbreviation(word)), "")


def with_zone(time: str, zone: str) -> str:
    """A time with the zone that its column has, unless it has its own or is a number of seconds."""
    written = parse(time)
    if not zone or written.zone or not (written.dates or written.times_of_day):
        return time
    if not parse(f"{time} {zone}").zone and len(written.dates) == 1:  # a spreadsheet's serial
        time = written.dates[0].isoformat()
    return f"{time} {zone}"


def alike(times: Sequence[str]) -> list[str]:
    """A column's times, with its plain numbers spelt out as what the rest of it shows them to be.

    Beside 0945, 1005 is a clock time, and beside 1275 it is seconds. Beside 6.15, 6.1 and 7 are
    clock times from which a spreadsheet has dropped the zeros, as 0.25 and 45717 are beside parts
    of a day and serials.
    """
    if any(_PART_OF_DAY.fullmatch(time) for time in times):
        return [f"{time}00" if re.fullmatch(r"0[.,]\d+", time) else time for time in times]
    if any(re.fullmatch(r"[3-6]\d{4}[.,]\d{3,}", time) for time in times):
        return [f"{time[:5]}.000" if _SERIAL_DAY.fullmatch(time) else time for time in times]
    if any(re.fullmatch(r"\d\d?[.,][0-5][1-9]", time) for time in times):
        return [_with_minutes(time) for time in times]
    numbers = {time: found[1] for time in times if (found := _DIGITS.fullmatch(time))}
    if any(parse(digits).seconds is None for digits in numbers.values()):
        unit = "h"
    elif any(not parse(digits.zfill(4)).times_of_day for digits in numbers.values()):
        unit = "s"
    else:
        return list(times)
    return [
        f"{numbers[time].zfill(4 * (unit == 'h'))}{unit}" if time in numbers else time
        for time in times
    ]


def _with_minutes(time: str) -> str:
    found = _DOTTED.fullmatch(time)
    return f"{found[1]}:{found[2] or '':0<2}" if found else time
