"""Time zones by their IANA names, their offsets and their abbreviations."""

import re
from collections import defaultdict
from datetime import datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

_OFFSET = re.compile(r"(?:utc|gmt)?\s?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?")
_SYNONYMS = {"z": "utc", "zulu": "utc", "ut": "utc", "mez": "cet", "mesz": "cest"}
_UNLISTED = {
    "ast": "Asia/Riyadh",
    "brt": "America/Sao_Paulo",
    "bst": "Asia/Dhaka",
    "gst": "Asia/Dubai",
    "ict": "Asia/Bangkok",
    "myt": "Asia/Kuala_Lumpur",
    "pht": "Asia/Manila",
    "sgt": "Asia/Singapore",
}
"""Abbreviations that ports use, and that the IANA database does not give to these zones."""


def iana_zone(name: str) -> ZoneInfo:
    """The zone with a name such as Europe/Amsterdam, in any case. Raises ValueError."""
    known = _iana_names()
    if found := known.get(name.strip().lower()):
        return ZoneInfo(found)
    # Only cities are suggested: Etc/GMT+8 lies eight hours west of Greenwich.
    cities = {key.rpartition("/")[2]: full for key, full in known.items() if "gmt" not in key}
    close = get_close_matches(name[-60:].lower().rpartition("/")[2], cities, n=1, cutoff=0.8)
    hint = f"did you mean {cities[close[0]]!r}?" if close else "write one such as Europe/Amsterdam"
    raise ValueError(f"{name[:60]!r} is not the IANA name of a time zone; {hint}")


def offset_of(text: str) -> timedelta | None:
    """The offset that a text such as `+01:00` or `gmt-5` states, if it is one."""
    if not (found := _OFFSET.fullmatch(text)):
        return None
    return timedelta(hours=int(found[1] + found[2]), minutes=int(found[1] + (found[3] or "0")))


def is_abbreviation(text: str) -> bool:
    """Whether a word in lower case, such as `cet`, stands for a zone."""
    return _SYNONYMS.get(text, text) in _abbreviations(2025)


def in_stated_zone(local: datetime, name: str) -> datetime | None:
    """A time on the call's clock, put in the zone that its text names. Raises ValueError.

    None means that the name is the call's own in the other season: people write CET all year.
    """
    name = _SYNONYMS.get(name, name)
    if "/" in name:
        return local.replace(tzinfo=iana_zone(name))
    if (offset := offset_of(name)) is not None:
        return local.replace(tzinfo=timezone(offset))
    for own in (local.replace(fold=0), local.replace(fold=1)):
        if (own.tzname() or "").lower() == name:
            return own
    seasons = [str(day.tzname()).lower() for day in _seasons(local.tzinfo, local.year)]
    if name == "utc" or (name == "gmt" and name not in seasons):
        return local.replace(tzinfo=timezone(timedelta()))
    if name in seasons and name != "gmt":
        return None
    meant, in_use = _offsets(name, local.replace(tzinfo=None, minute=0, second=0))
    if len(meant | in_use) == 1:
        return local.replace(tzinfo=timezone(min(meant)))
    # A clock that goes by a mere offset may have any name that fits it.
    if not seasons[0].isalpha() and local.utcoffset() in meant | in_use:
        return local if local.utcoffset() in meant else None
    cause = "can mean several offsets on that date" if meant else "is no zone that is known"
    raise ValueError(
        f"{name.upper()} {cause}; write UTC or an offset such as +01:00, or no zone for local time"
    )


def _seasons(zone: tzinfo | None, year: int) -> list[datetime]:
    return [datetime(year, month, 15, tzinfo=zone) for month in (1, 7)]


@lru_cache(maxsize=1024)
def _offsets(name: str, date: datetime) -> tuple[set[timedelta], set[timedelta]]:
    """The offsets that an abbreviation stands for, and those that its zones have on a date."""
    days = _abbreviations(date.year).get(name, [])
    in_use = {date.replace(tzinfo=day.tzinfo).utcoffset() or timedelta() for day in days}
    return {day.utcoffset() or timedelta() for day in days}, in_use


@cache
def _abbreviations(year: int) -> dict[str, list[datetime]]:
    """For each abbreviation, a day of that year in each zone that goes by it."""
    days = defaultdict(list)
    for zone in _iana_names().values():
        for day in _seasons(ZoneInfo(zone), year):
            days[str(day.tzname()).lower()].append(day)
    for name, zone in _UNLISTED.items():
        days[name] += _seasons(ZoneInfo(zone), year)
    return {name: own for name, own in days.items() if name.isalpha()}


@cache
def _iana_names() -> dict[str, str]:
    # Some systems list their own zone as "localtime", which would mean another on each machine.
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime"})}
