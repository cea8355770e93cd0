"""The one reader of times in flags, logs and messages, and the one way to show a time."""

from instances.clock.columns import alike, on_date, with_zone
from instances.clock.forms import DAY, Moment, as_seconds, from_edifact, has_date
from instances.clock.reading import Clock
from instances.clock.spans import daily_hours, every_day, read_span, read_span_or_end
from instances.clock.timeline import duration
from instances.clock.zones import iana_zone

__all__ = [
    "DAY",
    "Clock",
    "Moment",
    "alike",
    "as_seconds",
    "daily_hours",
    "duration",
    "every_day",
    "from_edifact",
    "has_date",
    "iana_zone",
    "on_date",
    "read_span",
    "read_span_or_end",
    "with_zone",
]
