"""Tables of text, and how a schedule differs from an earlier one, for a report to lay out."""

from collections.abc import Sequence
from dataclasses import dataclass

from instances import Instance, Schedule

NAME_ENDING = " (rest)"
"""What the rest of a replanned call has after the call's name."""


@dataclass(frozen=True)
class Table:
    """Rows of text under a heading, with a `caption` above them and `notes` below.

    The console leaves out the columns that `details` names. It shows the `optional` ones as far as
    there is room, the first of them first, and at most `console_rows` of the rows.
    """

    heading: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    notes: Sequence[str] = ()
    details: Sequence[str] = ()
    optional: Sequence[str] = ()
    console_rows: int | None = None


@dataclass(frozen=True)
class Changes:
    """A section for the top of a report. All of it is plain text, never markup.

    `before` is the earlier call and its schedule, whose crane chart is drawn above the new one.
    Both calls must count their seconds from the same moment. `at` is the second from which the new
    schedule takes over, and is marked in both charts.
    """

    title: str
    sentences: Sequence[str] = ()
    tables: Sequence[Table] = ()
    before: tuple[Instance, Schedule] | None = None
    at: int | None = None
