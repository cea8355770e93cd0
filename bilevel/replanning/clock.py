"""Times as planners write them, to seconds of the call and back."""

import re
from datetime import datetime, timedelta

from bilevel.reports.review import hms
from instances import Instance
from instances.model.call import MAX_SECONDS

Moment = int | str | datetime
"""Seconds of the call, a date and time, or either of them or a time of day as text."""

DAY = 86_400
_SECONDS = re.compile(r"([+-]?\d{1,11})(?:[.,]0{1,2})?\s?s?")
_TIME_OF_DAY = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)?\s?([ap]m)?")
_DAYS = re.compile(r"(\d{1,3}) days?, ([\d:.]+)")  # a spreadsheet's duration beyond 24 hours
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)[t, ]+(.+)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)[, ]+(.+)")
_NAMED_MONTH = re.compile(r"(\d\d?)[- ]([a-z]{3})[a-z]*(?:[- ](\d{4}))?[, ]+(.+)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DIGITS_ONLY = re.compile(r"(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?")
_ANY_YEAR = 2000
_FORMS = "write seconds, a time of day such as 14:30, or a date and time such as 2025-03-01T14:30"


class Clock:
    """A call's clock. Without a start date, second 0 is a midnight, as it is in reports.

    Its readers raise ValueError with the cause, to which the caller adds the place.
    """

    def __init__(self, instance: Instance) -> None:
        self.start_date = instance.vessel.start_date

    def show(self, second: int) -> str:
        """A second as a planner reads it: date and time, or else h:mm:ss from second 0."""
        if self.start_date is None:
            return hms(second)
        return f"{self.start_date + timedelta(seconds=second):%d %b %H:%M:%S}"

    def within(self, moment: Moment, first: int, last: int) -> int:
        """The second that a moment means: of several, the one nearest to `first` to `last`."""
        return self._choose(moment, self._readings(moment, first, last), first, last)

    def logged(self, moment: Moment, first: int, now: int, last: int) -> int:
        """As `within`, but a second up to `now` is preferred, since a log is about the past.

        If the call has no start date, a date and time counts as a time of day.
        """
        if self.start_date is None and (dates := _dates(moment)):
            moment = f"{dates[0]:%H:%M:%S}"
        readings = self._readings(moment, first, last)
        past = [second for second in readings if first <= second <= now]
        return self._choose(moment, past or readings, first, last)

    def after(self, moment: Moment, now: int) -> int:
        """The second that a moment means, which must not be before `now`.

        A time of day that has passed today means tomorrow, if that is within twelve hours.
        """
        readings = self._readings(moment, now, now)
        coming = min((second for second in readings if second >= now), default=None)
        midnight = now - (now + self._time_of_day_at_start()) % DAY + DAY
        if coming is None or (len(readings) > 1 and coming >= max(midnight, now + DAY // 2)):
            raise ValueError(f"{str(moment)!r} is before the time of replanning, {self.show(now)}")
        if coming > MAX_SECONDS:
            raise ValueError(f"{str(moment)!r} is beyond the limit of {MAX_SECONDS:,} seconds")
        return coming

    def _choose(self, moment: Moment, readings: list[int], first: int, last: int) -> int:
        inside = [second for second in readings if first <= second <= last]
        if len(inside) > 1:
            hint = "the date as in 2025-03-01T14:30" if self.start_date else "seconds"
            raise ValueError(
                f"{str(moment)!r} could be {self.show(inside[0])} or {self.show(inside[1])}; "
                f"give {hint}"
            )
        return min(readings, key=lambda second: max(first - second, second - last))

    def _readings(self, moment: Moment, first: int, last: int) -> list[int]:
        """Every second that a moment could mean, from a day before `first` to one after `last`."""
        text = str(moment).strip().lower()
        if seconds := _SECONDS.fullmatch(text):
            return [int(seconds[1])]
        if dates := _dates(moment, self.start_date.year if self.start_date else _ANY_YEAR):
            if self.start_date is None:
                raise ValueError(
                    f"{str(moment)!r} has a date, but the call has no vessel.start_date; "
                    "give seconds, or h:mm from second 0"
                )
            return sorted({_seconds_since(self.start_date, date) for date in dates})
        if (of_day := _time_of_day(text)) is None:
            raise ValueError(f"{str(moment)[:40]!r} is not a time; {_FORMS}")
        second = of_day - self._time_of_day_at_start()
        if of_day >= DAY or (self.start_date is None and first <= second <= last != first):
            return [second]  # hours that count on from the first midnight, as reports show them
        days = range((first - second) // DAY, (last - second) // DAY + 2)
        return [second + day * DAY for day in days if day >= 0] or [second]

    def _time_of_day_at_start(self) -> int:
        return _seconds_of_day(self.start_date) if self.start_date else 0


def has_date(moment: Moment) -> bool:
    return bool(_dates(moment))


def _seconds_of_day(date: datetime) -> int:
    return 3600 * date.hour + 60 * date.minute + date.second


def _seconds_since(start: datetime, date: datetime) -> int:
    """Time zones count only if both have one. Otherwise both are read off the same clock."""
    if start.tzinfo is None or date.tzinfo is None:
        start, date = start.replace(tzinfo=None), date.replace(tzinfo=None)
    return round((date - start).total_seconds())


def _time_of_day(text: str) -> int | None:
    if (days := _DAYS.fullmatch(text)) and (rest := _time_of_day(days[2])) is not None:
        return DAY * int(days[1]) + rest
    if not (found := _TIME_OF_DAY.fullmatch(text)):
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
    if found[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (found[4] == "pm")
    return 3600 * hours + 60 * minutes + seconds


def _dates(moment: Moment, this_year: int = _ANY_YEAR) -> list[datetime]:
    """What a date and time could mean: 01/03/2025 is in March or in January.

    A date without a year, as reports show it, is in `this_year` or the next.
    """
    text = str(moment).strip().lower()
    if found := _DIGITS_ONLY.fullmatch(text):
        text = "{}-{}-{} {}:{}:{}".format(*found.groups("00"))
    if found := _YEAR_LAST.fullmatch(text):
        year = found[3] if len(found[3]) == 4 else f"20{found[3]}"
        orders = [(year, found[2], found[1]), (year, found[1], found[2])]
    elif found := _YEAR_FIRST.fullmatch(text):
        orders = [(found[1], found[2], found[3])]
    elif (found := _NAMED_MONTH.fullmatch(text)) and found[2] in _MONTHS:
        years = [found[3]] if found[3] else [str(this_year), str(this_year + 1)]
        orders = [(year, str(_MONTHS.index(found[2]) + 1), found[1]) for year in years]
    else:
        return []
    of_day, dates = _time_of_day(found[4]), []
    for year, month, day in orders:
        try:
            if of_day is None:  # it may still be a time with a zone
                iso = f"{year}-{month:0>2}-{day:0>2}T{found[4].upper()}"
                dates.append(datetime.fromisoformat(iso))
            else:
                dates.append(datetime(int(year), int(month), int(day)) + timedelta(seconds=of_day))
        except (ValueError, OverflowError):
            continue
    return dates
