"""Times as planners and terminal systems write them, as seconds of a call."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone
from typing import TYPE_CHECKING

from instances.clock.forms import DAY, Moment, Written, is_date_alone, parse
from instances.clock.timeline import WallClock
from instances.clock.zones import stated_zone
from instances.model.parts import MAX_SECONDS

if TYPE_CHECKING:
    from instances.model.call import Instance

_FORMS = "write seconds, a time of day such as 14:30, or a date and time such as 2025-03-01T14:30"
_LONGEST_CHANGE = 7200  # by which clocks go back
_LATE = 6 * 3600  # how long after its end a time may still be about a call
_EXAMPLES = 3

_AS_SECONDS = "taken as seconds, but could be a clock time (write 14:30 for that, or 1430s)"
_AS_CLOCK_TIME = "taken as a clock time, since so many seconds do not fit the call"
_PADDED = "taken as seconds, since no clock shows it"
_NO_DATE = "the call has no start_date, so dates are ignored and second 0 is taken as a midnight"
_NO_ZONE = "the call has no time_zone, so the zone cannot be applied and local time is taken"
_STRANGE_ZONE = "the zone is unknown or has several meanings, so local time is taken"
_SKIPPED = "the clocks went forward over this time, so it is read off the old clock"
_TWICE = "the clocks went back over this time, so the first of the two is taken"


class Clock(WallClock):
    """A call's clock, which reads times as well as showing them.

    Its readers raise ValueError with the cause, to which the caller adds the place. What they had
    to guess is kept until `warnings` hands it over.
    """

    def __init__(self, start_date: datetime | None = None, time_zone: str | None = None) -> None:
        super().__init__(start_date, time_zone)
        self._doubts: dict[str, dict[str, None]] = {}

    @classmethod
    def of(cls, instance: Instance) -> Clock:
        """The clock of a call with one vessel, or of a quay."""
        return cls(instance.clock_start, instance.clock_zone)

    def warnings(self, place: str) -> list[str]:
        """A sentence for each kind of guess since the last call, with the place and the times."""
        doubts, self._doubts = self._doubts, {}
        sentences = []
        for cause, texts in doubts.items():
            more = f" and {len(texts) - _EXAMPLES:,} more" * (len(texts) > _EXAMPLES)
            sentences.append(f"{place}: {', '.join(list(texts)[:_EXAMPLES])}{more}: {cause}")
        return sentences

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
        date = self._placed(moment, dates[0], written.zone)[0]
        if date.tzinfo is None:
            return date
        date = date.astimezone(UTC).astimezone(self.zone or date.tzinfo)
        return date.replace(tzinfo=timezone(date.utcoffset() or timedelta()), fold=0)

    def within(self, moment: Moment, first: int, last: int) -> int:
        """The second that a moment means: of several, the one nearest to `first` to `last`."""
        return self._choose(moment, self.readings(moment, first, last), first, last)

    def logged(self, moment: Moment, first: int, now: int, last: int) -> int:
        """As `within`, but a second up to `now` is preferred, since a log is about the past.

        If the call has no start date, a date and time counts as a time of day.
        """
        if not self.dated and (dates := parse(moment).dates):
            self._doubt(moment, _NO_DATE)
            moment = f"{dates[0]:%H:%M:%S}"
        readings = self.readings(moment, first, last)
        past = [second for second in readings if first <= second <= now]
        likely = past or [second for second in readings if first <= second <= last] or readings
        if len(likely) == 2 and likely[1] - likely[0] <= _LONGEST_CHANGE:
            self._doubt(moment, _TWICE)
            return likely[0]
        return self._choose(moment, likely, first, last)

    def after(self, moment: Moment, now: int, what: str = "the time of replanning") -> int:
        """The second that a moment means, which must not be before `now`, which is `what`.

        A time of day that has passed today means tomorrow, if that is within twelve hours.
        """
        readings = self.readings(moment, now, now + DAY // 2)
        coming = min((second for second in readings if second >= now), default=None)
        if coming is None or (
            readings[0] < now
            and coming >= now + DAY // 2
            and any(s < now and self.wall(s).date() == self.wall(now).date() for s in readings)
        ):
            raise ValueError(f"{_quoted(moment)} is before {what}, {self.show(now)}")
        return self._limited(moment, coming)

    def following(self, moment: Moment, now: int, what: str) -> int:
        """As `after`, but a time of day is the next such time, however far off that is."""
        readings = self.readings(moment, now, now + DAY)
        if readings[-1] < now:
            raise ValueError(f"{_quoted(moment)} is before {what}, {self.show(now)}")
        return self._limited(moment, min(second for second in readings if second >= now))

    def readings(self, moment: Moment, first: int, last: int) -> list[int]:
        """Every second that a moment could mean, in order, from about `first` to about `last`."""
        written = parse(moment, self.wall(first).year)
        if written.seconds is not None:
            return self._seconds_or_clock_time(moment, written.seconds, written, first, last)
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

    def _seconds_or_clock_time(
        self, moment: Moment, seconds: int, written: Written, first: int, last: int
    ) -> list[int]:
        """Digits such as 1430 are seconds, unless only the clock time fits the call."""
        digits = str(moment).strip()
        if not written.times_of_day:
            if digits.isdecimal() and digits.startswith("0") and seconds:
                self._doubt(moment, _PADDED)
            return [seconds]
        readings = self._on_each_day(moment, written, first, last)
        fits = any(first <= second <= last for second in readings)
        is_near = any(first <= second <= last + _LATE for second in readings)
        if is_near and self.dated and seconds < first:
            self._doubt(moment, _AS_CLOCK_TIME)
            return readings
        if fits or (self.dated and len(digits) == 4):
            self._doubt(moment, _AS_SECONDS)
        return [seconds]

    def _on_each_day(self, moment: Moment, written: Written, first: int, last: int) -> list[int]:
        midnight = self.wall(0).replace(hour=0, minute=0, second=0, microsecond=0)
        days = range(max(first // DAY - 1, -bool(written.zone)), last // DAY + 3)
        seconds = []
        for of_day in written.times_of_day:
            # Hours may count on from the first midnight.
            is_plain = of_day > DAY or (not self.dated and first <= of_day <= last)
            seconds += [of_day] if is_plain else [of_day + day * DAY for day in days]
        dates = [midnight + timedelta(seconds=second) for second in seconds]
        return self._seconds(moment, dates, written.zone)

    def _seconds(self, moment: Moment, dates: Iterable[datetime], zone: str) -> list[int]:
        if zone and not (self.zone and self.dated):
            self._doubt(moment, _NO_ZONE)
            zone = ""
        return sorted({self.second(d) for date in dates for d in self._placed(moment, date, zone)})

    def _placed(self, moment: Moment, date: datetime, zone: str) -> list[datetime]:
        """A date in its zone or else the clock's: twice, if the clocks go back over it."""
        local = [date.replace(tzinfo=self.zone, fold=fold) for fold in (0, 1)]
        if zone:
            if named := [each for each in local if (each.tzname() or "").lower() == zone]:
                return named
            if stated := stated_zone(zone):
                return [date.replace(tzinfo=stated)]
            self._doubt(moment, _STRANGE_ZONE)
        if self.zone and local[0].timestamp() > local[1].timestamp():
            self._doubt(moment, _SKIPPED)
            return local[:1]
        return local

    def _choose(self, moment: Moment, readings: list[int], first: int, last: int) -> int:
        inside = [second for second in readings if first <= second <= last]
        if len(inside) > 1:
            one, other = (self.show(second, day=True) for second in inside[:2])
            hint = self.moment(inside[0]).isoformat(timespec="minutes") if self.dated else "seconds"
            raise ValueError(f"{_quoted(moment)} could be {one} or {other}; write it as {hint}")
        return min(readings, key=lambda second: max(first - second, second - last))

    def _limited(self, moment: Moment, second: int) -> int:
        if second > MAX_SECONDS:
            raise ValueError(f"{_quoted(moment)} is beyond the limit of {MAX_SECONDS:,} seconds")
        return second

    def _doubt(self, moment: Moment, cause: str) -> None:
        self._doubts.setdefault(cause, {})[_quoted(moment)] = None


def _quoted(moment: Moment) -> str:
    return repr(str(moment).strip()[:40])
