"""The seconds of a call as the clock on the wall shows them, and durations."""

from datetime import UTC, datetime, timedelta, tzinfo

from instances.clock.zones import iana_zone

_MIDNIGHT = datetime(1970, 1, 1)


def duration(seconds: float) -> str:
    """A length of time, such as `16 h 12 min 55 s`. Parts that are zero are left out at the ends.

    The minutes stay between hours and seconds, or `2 h 16 s` would be misread.
    """
    whole = abs(round(seconds))
    parts = ((whole // 3600, "h"), (whole // 60 % 60, "min"), (whole % 60, "s"))
    used = [place for place, (count, _) in enumerate(parts) if count] or [2]
    text = " ".join(f"{count:,} {unit}" for count, unit in parts[used[0] : used[-1] + 1])
    return f"-{text}" if round(seconds) < 0 else text


class WallClock:
    """Where a call's seconds lie in the calendar. Without a start date, second 0 is a midnight.

    The clock follows `time_zone` across a change. Without one it keeps the start date's offset.
    Raises ValueError for a zone that does not exist.
    """

    def __init__(self, start_date: datetime | None = None, time_zone: str | None = None) -> None:
        self.start_date = start_date
        self.zone: tzinfo | None = iana_zone(time_zone) if time_zone else None
        if start_date is not None and self.zone is None:
            self.zone = start_date.tzinfo
        self._zone = self.zone if self.zone and start_date else UTC
        start = start_date or _MIDNIGHT
        self._origin = start.replace(tzinfo=start.tzinfo or self._zone).astimezone(UTC)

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

    def second(self, date: datetime) -> int:
        """The second of a date and time. It is local unless both it and the call have a zone."""
        if date.tzinfo is None or self.zone is None:
            date = date.replace(tzinfo=self._zone)
        return round((date - self._origin).total_seconds())

    def show(self, second: float, *, seconds: bool = True, day: bool = False) -> str:
        """A clock time such as `22:12:55`, or `02 Mar 00:15:00` if it is not on the first day.

        `day` names the first day too, and a call without a date has `day 2, 00:15:00`. A time that
        comes twice, as the clocks go back, is followed by its zone.
        """
        local = self.moment(round(second))
        text = f"{local:%H:%M:%S}" if seconds else f"{local:%H:%M}"
        if local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset():
            text += f" {local:%Z}"
        days = (local.date() - self.moment(0).date()).days
        if not self.dated:
            return f"day {days + 1}, {text}" if days else text
        return f"{local:%d %b} {text}" if days or day else text
