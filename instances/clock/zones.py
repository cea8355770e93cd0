"""Time zones by their IANA names, their offsets and their abbreviations."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

_OFFSET = re.compile(r"(?:utc|gmt)?\s?([+-])(\d\d?)(?::?([0-5]\d))?")
_LARGEST_OFFSET = timedelta(hours=14)
# Abbreviations with several meanings, such as CST and IST, count only as the call's own.
_ABBREVIATIONS = {
    -10: "hst",
    -9: "akst",
    -8: "pst akdt",
    -7: "pdt mst",
    -6: "mdt",
    -5: "est",
    -4: "edt",
    -3: "brt",
    0: "z zulu ut utc gmt wet",
    1: "cet met mez west wat",
    2: "cest mest mesz eet sast",
    3: "eest msk eat",
    7: "ict wib",
    8: "sgt hkt myt awst",
    9: "jst kst",
    10: "aest",
    11: "aedt",
    12: "nzst",
    13: "nzdt",
}
_HOURS = {name: hours for hours, names in _ABBREVIATIONS.items() for name in names.split()}


def iana_zone(name: str) -> ZoneInfo:
    """The zone with a name such as Europe/Amsterdam, in any case. Raises ValueError."""
    known = _iana_names()
    if found := known.get(name.strip().lower()):
        return ZoneInfo(found)
    cities = {key.rpartition("/")[2]: full for key, full in known.items()}
    close = get_close_matches(name[-60:].lower().rpartition("/")[2], cities, n=1, cutoff=0.8)
    hint = f"did you mean {cities[close[0]]!r}?" if close else "write one such as Europe/Amsterdam"
    raise ValueError(f"{name[:60]!r} is not the IANA name of a time zone; {hint}")


def stated_zone(text: str) -> tzinfo | None:
    """The zone that a text in lower case states; None if it is unknown or has several meanings."""
    if text in _HOURS:
        return timezone(timedelta(hours=_HOURS[text]))
    if found := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        if offset <= _LARGEST_OFFSET:
            return timezone(-offset if found[1] == "-" else offset)
    elif "/" in text:
        with suppress(ValueError):
            return iana_zone(text)
    return None


@cache
def _iana_names() -> dict[str, str]:
    # Some systems list their own zone as "localtime", which would mean another on each machine.
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime"})}
