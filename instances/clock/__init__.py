"""A call's clock: it shows seconds as clock times, and reads the times in flags and logs."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import TYPE_CHECKING

from instances.clock.forms import DAY, Moment, Written, is_date_alone, parse
from instances.clock.zones import iana_zone, in_stated_zone
from instances.model.parts import MAX_SECONDS

if TYPE_CHECKING:
    from instances.model.call import Instance

__all__ = ["Clock", "duration"]

Readings = dict[int, str]
"""The seconds that a text could mean, in order, each with the doubt to tell if it is taken."""

_FORMS = "write seconds, a time of day such as 14:30, or a date and time such as 2025-03-01T14:30"
_LONGEST_CHANGE = 7200  # by which clocks go back
_LATE = 6 * 3600  # how long after its end a time may still be about a call
_EXAMPLES = 3

_AS_SECONDS = "taken as seconds, but could be a clock time (write 14:30 for that, or 1430s)"
_AS_CLOCK_TIME = "taken as a clock time, but could be seconds (write 1430s for that, or 14:30)"
_NO_DATE = "the call has no start_date, so dates are ignored and second 0 is taken as a midnight"
_OTHER_SEASON = "the terminal's clock has that name in the other season, so local time is taken"
_SKIPPED = "the clocks went forward over this time, so it is read off the old clock"
_TWICE = (
    "the clocks go back over this time, so the first of the two is taken (add its zone or offset "
    "to choose)"
)


def duration(seconds: float) -> str:
    """A length of time, such as `16 h 12 min 55 s`. Parts that are zero are left out at the ends.

    The minutes stay between hours and seconds, or `2 h 16 s` would be misread.
    """
    whole = abs(round(seconds))
    parts = ((whole // 3600, "h"), (whole // 60 % 60, "min"), (whole % 60, "s"))
    used = [place for place, (count, _) in enumerate(parts) if count] or [2]
    text = " ".join(f"{count:,} {unit}" for count, unit in parts[used[0] : used[-1] + 1])
    return f"-{text}" if round(seconds) < 0 else text


class Clock:
    """Where a call's seconds lie in the calendar. Without a start date, second 0 is a midnight.

    The clock follows `time_zone` across a change. Without one it keeps the start date's offset.
    Its readers raise ValueError with the cause, to which the caller adds the place. What they had
    to guess is kept until `warnings` hands it over.
    """

    def __init__(self, start_date: datetime | None = None, time_zone: str | None = None) -> None:
        self.start_date = start_date
        self.zone: tzinfo | None = iana_zone(time_zone) if time_zone else None
        if start_date is not None and self.zone is None:
            self.zone = start_date.tzinfo
        self._zone = self.zone if self.zone and start_date else UTC
        start = start_date or datetime(1970, 1, 1)
        self._origin = start.replace(tzinfo=start.tzinfo or self._zone).astimezone(UTC)
        self._doubts: dict[str, dict[str, None]] = {}

    @classmethod
    def of(cls, instance: Instance) -> Clock:
        """The clock of a call."""
        return cls(instance.clock_start, instance.clock_zone)

    @property
    def dated(self) -> bool:
        return self.start_date is not None

    def moment(self, second: float) -> datetime:
        """The local date and time of a second, with its offset if the call has one."""
        local = (self._origin + timedelta(seconds=second)).astimezone(self._zone)
        return local if self.zone and self.dated else local.replace(tzinfo=None)

    def wall(self, second: float) -> datetime:
        """As `moment`, but never with an offset, as spreadsheets need it."""
        return self.moment(second).replace(tzinfo=None)

    @property
    def first_midnight(self) -> datetime:
        """The beginning of the day of second 0."""
        return self.wall(0).replace(hour=0, minute=0, second=0, microsecond=0, fold=0)

    def second(self, date: datetime) -> int:
        """The second of a date and time. It is local unless both it and the call have a zone."""
        if date.tzinfo is None or self.zone is None:
            date = date.replace(tzinfo=self._zone)
        return round((date - self._origin).total_seconds())

    def show(self, second: float, *, seconds: bool = True, day: bool = False) -> str:
        """A clock time such as `22:12:55`, or `02 Mar 00:15:00` if it is not on the first day.

        `day` names the first day too, and a call without a date has `day 2, 00:15:00`. A time that
        comes twice, as the clocks go back, has its day and its zone.
        """
        local = self.moment(round(second))
        text = f"{local:%H:%M:%S}" if seconds else f"{local:%H:%M}"
        if local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset():
            return f"{local:%d %b} {text} {local:%Z}"
        days = (local.date() - self.moment(0).date()).days
        if not self.dated:
            return f"day {days + 1}, {text}" if days else text
        return f"{local:%d %b} {text}" if days or day else text

    def date(self, moment: Moment) -> datetime:
        """A full date and time, for where there is no start date yet.

        It has an offset if the text or the clock has a zone, and is then in the clock's.
        """
        written = parse(moment)
        if not written.dates or written.dates != parse(moment, year=2100).dates:
            raise ValueError(f"{_quoted(moment)} is not a date and time such as 2025-03-01T06:00")
        # Of the readings of 01-Mar-25, the usual one is meant unless a call says otherwise.
        dates = [date for date in written.dates if date.year == written.dates[0].year]
        if len(dates) > 1:
            raise ValueError(
                f"{_quoted(moment)} could be {dates[0]:%d %B} or {dates[1]:%d %B}; write it as "
                f"{dates[0]:%Y-%m-%dT%H:%M}"
            )
        (date, doubt), *later = self._placed(moment, dates[0], written.zone)
        self._doubt(moment, _TWICE if later else doubt)
        if date.tzinfo is None:
            return date
        date = date.astimezone(UTC).astimezone(self.zone or date.tzinfo)
        return date.replace(tzinfo=timezone(date.utcoffset() or timedelta()), fold=0)

    def within(self, moment: Moment, first: int, last: int) -> int:
        """The second that a moment means: of several, the one nearest to `first` to `last`."""
        return self._nearest(moment, self.readings(moment, first, last), first, last)

    def logged(self, moment: Moment, first: int, now: int, last: int) -> int:
        """As `within`, but a second up to `now` is preferred, since a log is about the past.

        If the call has no start date, a date and time counts as a time of day.
        """
        if not self.dated and (written := parse(moment)).dates:
            self._check_zone(moment, written.zone)
            self._doubt(moment, _NO_DATE)
            moment = f"{written.dates[0]:%H:%M:%S}"
        readings = self.readings(moment, first, last)
        likely = _between(readings, first, now) or _between(readings, first, last) or readings
        if len(likely) == 2 and max(likely) - min(likely) <= _LONGEST_CHANGE:
            return self.take_first(moment, likely)
        return self._nearest(moment, likely, first, last)

    def after(self, moment: Moment, now: int) -> int:
        """The second of a repair, which must not be before the time of replanning, `now`.

        A time of day that has passed today means tomorrow, if that is within twelve hours.
        """
        readings, today = self.readings(moment, now, now + DAY // 2), self.wall(now).date()
        if any(second < now and self.wall(second).date() == today for second in readings):
            readings = _between(readings, now, now + DAY // 2 - 1)
        return self._next(moment, readings, now, "the time of replanning")

    def following(self, moment: Moment, now: int, what: str) -> int:
        """The first second that a moment can mean from `now` on, which is `what`."""
        return self._next(moment, self.readings(moment, now, now + DAY), now, what)

    def readings(self, moment: Moment, first: int, last: int) -> Readings:
        """Every second that a moment could mean, from about `first` to about `last`."""
        written = parse(moment, self.wall(first).year)
        self._check_zone(moment, written.zone)
        if written.seconds is not None and written.times_of_day:
            return self._seconds_or_clock_time(moment, written.seconds, written, first, last)
        if written.seconds is not None:
            return {written.seconds: ""}
        if written.dates and not self.dated:
            raise ValueError(
                f"{_quoted(moment)} has a date, but the call has no vessel.start_date; "
                "give seconds, or h:mm from second 0"
            )
        if written.dates:
            return self._seconds(moment, written.dates, written.zone)
        if written.times_of_day:
            return self._on_each_day(moment, written, first, last)
        lacks = ": it has no time of day" * is_date_alone(str(moment))
        raise ValueError(f"{_quoted(moment)} is not a time{lacks}; {_FORMS}")

    def take_first(self, moment: Moment, readings: Readings) -> int:
        """The earliest of some readings. Its doubt is kept, as is that of an hour that repeats."""
        second, *later = readings
        repeats = later and later[0] - second <= _LONGEST_CHANGE
        self._doubt(moment, _TWICE if repeats else readings[second])
        return second

    def warnings(self, place: str) -> list[str]:
        """A sentence for each kind of guess since the last call, with the place and the times."""
        doubts, self._doubts = self._doubts, {}
        sentences = []
        for cause, texts in doubts.items():
            more = f" and {len(texts) - _EXAMPLES:,} more" * (len(texts) > _EXAMPLES)
            sentences.append(f"{place}: {', '.join(list(texts)[:_EXAMPLES])}{more}: {cause}")
        return sentences

    def _check_zone(self, moment: Moment, zone: str) -> None:
        if zone and not (self.zone and self.dated):
            keys = "time_zone" if self.dated else "start_date and time_zone"
            raise ValueError(
                f"{_quoted(moment)} is in {zone.upper()}, but the call's own zone is unknown; set "
                f'{keys} in its file, or time_zone = "Europe/Amsterdam" or the like in the '
                "terminal file before importing"
            )

    def _seconds_or_clock_time(
        self, moment: Moment, seconds: int, written: Written, first: int, last: int
    ) -> Readings:
        """With a date, 1430 is a clock time if that fits the call. Without one it is seconds."""
        readings = self._on_each_day(moment, written, first, last)
        if not self.dated:
            return {seconds: _AS_SECONDS if _between(readings, first, last) else ""}
        if seconds < first and _between(readings, first, last + _LATE):
            return readings
        if len(str(seconds)) == 4 and _between(readings, first, last):  # 900 is seldom 9:00
            return dict.fromkeys(readings, _AS_CLOCK_TIME)
        return {seconds: _AS_SECONDS}

    def _on_each_day(self, moment: Moment, written: Written, first: int, last: int) -> Readings:
        days = range(max(first // DAY - 1, -bool(written.zone)), last // DAY + 3)
        seconds = []
        for of_day in written.times_of_day:
            # Hours may count on from the first midnight.
            is_plain = of_day > DAY or (not self.dated and first <= of_day <= last)
            seconds += [of_day] if is_plain else [of_day + day * DAY for day in days]
        midnight = self.first_midnight
        dates = [midnight + timedelta(seconds=second) for second in seconds]
        return self._seconds(moment, dates, written.zone)

    def _seconds(self, moment: Moment, dates: Iterable[datetime], zone: str) -> Readings:
        # 01/07/2025 may be in January too, where its zone can be out of season.
        near = sorted(dates, key=lambda date: abs(self.second(date)))
        near = [date for date in near if abs(self.second(date)) <= MAX_SECONDS] or near[:1]
        placed = (each for date in near for each in self._placed(moment, date, zone))
        return dict(sorted((self.second(date), doubt) for date, doubt in placed))

    def _placed(self, moment: Moment, date: datetime, zone: str) -> list[tuple[datetime, str]]:
        """A date in its zone or else the clock's, with any doubt: twice, if its hour repeats."""
        one, other = (date.replace(tzinfo=self.zone, fold=fold) for fold in (0, 1))
        try:
            if zone and (stated := in_stated_zone(one, zone)):
                return [(stated, "")]
        except ValueError as error:
            raise ValueError(f"{_quoted(moment)}: {error}") from None
        if one.utcoffset() == other.utcoffset():
            return [(one, _OTHER_SEASON if zone else "")]
        if one.timestamp() > other.timestamp():
            return [(one, _SKIPPED)]
        return [(one, ""), (other, "")]

    def _nearest(self, moment: Moment, readings: Readings, first: int, last: int) -> int:
        if len(inside := list(_between(readings, first, last))) > 1:
            one, other = (self.show(second, day=True) for second in inside[:2])
            hint = self.moment(inside[0]).isoformat(timespec="minutes") if self.dated else "seconds"
            raise ValueError(f"{_quoted(moment)} could be {one} or {other}; write it as {hint}")
        nearest = min(readings, key=lambda second: max(first - second, second - last))
        self._doubt(moment, readings[nearest])
        return nearest

    def _next(self, moment: Moment, readings: Readings, now: int, what: str) -> int:
        if max(readings, default=now - 1) < now:
            raise ValueError(f"{_quoted(moment)} is before {what}, {self.show(now)}")
        if not (coming := _between(readings, now, MAX_SECONDS)):
            raise ValueError(f"{_quoted(moment)} is beyond the limit of {MAX_SECONDS:,} seconds")
        return self.take_first(moment, coming)

    def _doubt(self, moment: Moment, cause: str) -> None:
        if cause:
            self._doubts.setdefault(cause, {})[_quoted(moment)] = None


def _between(readings: Readings, first: int, last: int) -> Readings:
    return {second: doubt for second, doubt in readings.items() if first <= second <= last}


def _quoted(moment: Moment) -> str:
    return repr(str(moment).strip()[:40])
