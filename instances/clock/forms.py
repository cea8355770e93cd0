"""The forms in which people and programs write a time, apart from any call."""

import re
import unicodedata
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

Moment = int | str | datetime
"""Seconds of the call, a date and time, or either of them or a time of day as text."""

DAY = 86_400
_LONGEST_TEXT = 100
_ANY_YEAR = 2000
_SPREADSHEET_EPOCH, _UNIX_EPOCH = datetime(1899, 12, 30), datetime(1970, 1, 1)

_SECONDS = re.compile(r"([+-]?\d{1,9})(?:[.,]0{1,2})?\s?(s|secs?|seconds?)?")
_SECONDS_AS_SHOWN = re.compile(r"second (\d{1,3}(?:,?\d{3}){0,2})|(\d{1,3}(?:,\d{3}){1,2}) ?s")
_COMPACT_TIME = re.compile(r"([01]?\d|2[0-3]|24(?=0+$))([0-5]\d)|([01]\d|2[0-3])([0-5]\d)([0-5]\d)")
_DOTTED_TIME = re.compile(r"([01]?\d|2[0-4])[.,][0-5]\d")
_TIME_OF_DAY = re.compile(
    r"(\d{1,4}):([0-5]\d)(?::([0-5]\d)(?:[.,:]\d+)?)?"
    r"|(\d\d?)[.,hu]([0-5]\d)(?:\.([0-5]\d)(?:[.,]\d+)?)?"
)
_TIME_WITH_SUFFIX = re.compile(r"(.*\d)\s?(?:([ap])\.?m\.?|h|hrs?\.?|hours|uhr|uur)")
# A spreadsheet's duration beyond 24 hours, and a later day of a call without a date.
_LATER_DAY = re.compile(r"(?:(\d{1,3}) days?|day (\d{1,3})),? (.+)")
_SERIAL = re.compile(r"[3-6]\d{4}[.,]\d+")
_PART_OF_DAY = re.compile(r"0[.,]\d+")
_UNIX_TIME = re.compile(r"(1\d{9})(?:\d{3}|\.\d+)?")
_ZONE = re.compile(
    r"(.*?(?:\d|[ap]\.?m\.?|hrs)) ?\(?"
    r"((?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?|[a-z]+(?:/[\w+-]+){1,2}"
    r"|[a-z]{1,4}[tz]|z|zulu|utc|msk|wib|wita|loc|local)\)?"
    r"(?: ?\[[\w/+-]+\]| \(?[a-z]{3,5}\)?)?"
)
_LOCAL_TIME = ("lt", "loc", "local")
_YEAR_AFTER_TIME = re.compile(r"(.+) (\d\d?:[\d:]+(?: [a-z]+)?) (\d{4})")  # as C and Java print it
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_BEFORE_TIME = re.compile(r",? at |,? - |, ?| |(?<=\d)[t_:-](?=\d)")
_DATE_PART = re.compile(r"\d+|[^\W\d_]+")
_LANGUAGES = ("en", "de", "nl", "fr", "es")


class Written(NamedTuple):
    """All that a text could mean. `1430` has seconds and a time of day, `01/03/25 6:00` dates."""

    seconds: int | None = None
    times_of_day: tuple[int, ...] = ()  # in seconds after a midnight
    dates: tuple[datetime, ...] = ()  # without a zone
    zone: str = ""


def parse(moment: Moment, year: int = _ANY_YEAR) -> Written:
    """What a moment could mean, which may be nothing. A date without a year is near `year`."""
    if isinstance(moment, int):
        return Written(moment)
    text = tidy(moment.isoformat() if isinstance(moment, datetime) else str(moment))
    if len(text) > _LONGEST_TEXT:
        return Written()
    if found := _YEAR_AFTER_TIME.fullmatch(text):
        text = f"{found[1]} {found[3]} {found[2]}"
    if (written := _number(text) or _clock_time(text, year)) is not None:
        return written
    if (found := _ZONE.fullmatch(text)) and (written := _clock_time(found[1], year)) is not None:
        is_span = not written.dates and text.startswith("-", found.end(1))
        if not is_span:
            return written._replace(zone="" if found[2] in _LOCAL_TIME else found[2].strip())
    return Written()


def tidy(text: str) -> str:
    """A text in lower case, with plain digits, spaces and hyphens, and without accents."""
    if text.isascii():
        return " ".join(text.lower().split()).lstrip("'")
    letters = unicodedata.normalize("NFKD", text).lower()
    plain = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(
        re.sub("[\u2010-\u2015\u2212年月]", "-", plain).replace("日", " ").split()
    ).lstrip("'")


def is_date_alone(text: str) -> bool:
    """Whether a text is a date without a time of day."""
    return len(text) <= _LONGEST_TEXT and bool(_days(tidy(text), _ANY_YEAR))


def from_edifact(value: str, form: str) -> str | None:
    """A DTM's time with its zone, as a text that a clock reads; None if it has no time of day.

    Senders often state a format with the century and leave it out, or the reverse, so the number
    of digits counts for more than the format.
    """
    digits = re.split(r"\D", value.strip())[0]
    zone = value.strip()[len(digits) :]
    # Twelve digits hold the century, or else in these two formats the seconds.
    stated = "%y%m%d%H%M%S" if form in ("202", "302") else "%Y%m%d%H%M"
    for pattern in (stated, "%Y%m%d%H%M", "%y%m%d%H%M", "%Y%m%d%H%M%S"):
        with suppress(ValueError):
            time = datetime.strptime(digits, pattern)
            if time.strftime(pattern) == digits:
                return f"{time.isoformat()} {zone}".strip()
    return None


def _number(text: str) -> Written | None:
    """Seconds, four digits of a clock, or the number in which a program keeps a time."""
    if _PART_OF_DAY.fullmatch(text) and (part := float(text.replace(",", "."))):
        dotted = _time_of_day(text)
        return Written(None, (round(part * DAY), *([] if dotted is None else [dotted])))
    if _DOTTED_TIME.fullmatch(text):
        return None
    if found := _SECONDS_AS_SHOWN.fullmatch(text):
        return Written(int((found[1] or found[2]).replace(",", "")))
    if found := _SECONDS.fullmatch(text):
        if found[2] or (of_day := _time_of_day(found[1])) is None:
            is_mistyped = not found[2] and re.fullmatch(r"0\d{3}", found[1])  # such as 0975
            return Written(None if is_mistyped else int(found[1]))
        return Written(None if text.startswith("0") else int(found[1]), (of_day,))
    if _SERIAL.fullmatch(text):
        seconds = round(float(text.replace(",", ".")) * DAY)
        return Written(dates=(_SPREADSHEET_EPOCH + timedelta(seconds=seconds),))
    if found := _UNIX_TIME.fullmatch(text):
        return Written(dates=(_UNIX_EPOCH + timedelta(seconds=int(found[1])),), zone="utc")
    return None


def _clock_time(text: str, year: int) -> Written | None:
    if (of_day := _time_of_day(text)) is not None:
        return Written(times_of_day=(of_day,))
    if (found := _LATER_DAY.fullmatch(text)) and (of_day := _time_of_day(found[3])) is not None:
        days = int(found[1]) if found[1] else max(int(found[2]) - 1, 0)
        return Written(times_of_day=(days * DAY + of_day,))
    if text.isdecimal():
        halves = [(text[:cut], text[cut:]) for cut in (8, 6) if len(text) - cut in (4, 6)]
    else:
        halves = [(text[: gap.start()], text[gap.end() :]) for gap in _BEFORE_TIME.finditer(text)]
        halves += [(day, time) for time, day in halves if ":" in time and ":" not in day]
    dates = [
        day + timedelta(seconds=of_day)
        for date, time in halves
        if (of_day := _time_of_day(time)) is not None and of_day <= DAY
        for day in _days(date, year)
    ]
    if not dates or is_date_alone(text):  # 1 March 2025 is not that day at 20:25
        return None
    return Written(dates=tuple(dict.fromkeys(dates)))


def _time_of_day(text: str) -> int | None:
    half_of_day = None
    if found := _TIME_WITH_SUFFIX.fullmatch(text):
        text, half_of_day = found[1] + ":00" * (len(found[1]) <= 2), found[2]
    if not (found := _TIME_OF_DAY.fullmatch(text) or _COMPACT_TIME.fullmatch(text)):
        return None
    hours, minutes, seconds = [*(int(part) for part in found.groups() if part), 0][:3]
    if half_of_day:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (half_of_day == "p")
    elif hours > 24 and ":" not in text:
        return None
    return 3600 * hours + 60 * minutes + seconds


@lru_cache(maxsize=256)
def _days(text: str, this_year: int) -> tuple[datetime, ...]:
    """The midnights that a date could mean: 01/03/2025 is in March or in January."""
    text = _ORDINAL.sub("", _WEEKDAY.sub("", text))
    if text.isdecimal() and len(text) in (6, 8):
        orders = [(text[:-4], text[-4:-2], text[-2:])]
    elif ":" in text:
        return ()
    else:
        orders = _orders(text, this_year)
    days = []
    for year, month, day in orders:
        if len(year) in (2, 4) and len(day) <= 2:
            with suppress(ValueError):
                full_year = int(year) + 2000 * (len(year) == 2)
                days.append(datetime(full_year, _month(month), int(day)))
    return tuple(day for day in days if 1900 <= day.year < 9999)


def _orders(text: str, this_year: int) -> list[tuple[str, str, str]]:
    """The ways to take the parts of a date as year, month and day."""
    parts = _DATE_PART.findall(text)
    if len(parts) == 2 and ("/" in text or text.endswith(".") or not "".join(parts).isdecimal()):
        years = (str(this_year + shift) for shift in (-1, 0, 1))
        return [(year, month, day) for year in years for day, month in (parts, parts[::-1])]
    if len(parts) != 3:
        return []
    first, middle, last = parts
    return [(last, middle, first), (last, first, middle), (first, middle, last)]


def _month(text: str) -> int:
    """A month's number from its digits, or from its name or three letters or more of it."""
    if len(text) < 3:
        return int(text)
    found = {number for name, number in _month_names().items() if name.startswith(text)}
    return found.pop() if len(found) == 1 else 0


@cache
def _month_names() -> dict[str, int]:
    from babel.dates import get_month_names  # slow to import, and most dates have no name

    names = {
        tidy(name): number
        for language, width in product(_LANGUAGES, ("wide", "abbreviated"))
        for number, name in get_month_names(width, locale=language).items()  # type: ignore[arg-type]
    }
    return names | {"mrz": 3}  # as a German Excel shortens März
