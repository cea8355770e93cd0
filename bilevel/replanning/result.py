"""What `replan` returns."""

from dataclasses import dataclass

from bilevel.reports.changes import Changes
from bilevel.result import Result


@dataclass(frozen=True)
class Transfer:
    """A cluster of the rest that another crane works than was planned."""

    cluster: str
    bay: str
    boxes: int
    planned_crane: str
    crane: str
    start: int


@dataclass(frozen=True)
class Replanned:
    """The rest of a call with its schedule, and how they differ from the old plan.

    `rest` has the call and the schedule; it is None if nothing is left to plan. Times are seconds
    of the call. `waiting_end` is when it would end if the quay cranes simply kept their queues, or
    None if one that has work is down for good. `returned` has the loads that go back to their
    slots. `changes` is all this in words, and `write_report` takes it.
    """

    at: int
    rest: Result | None
    planned_end: int
    end: int
    changes: Changes
    waiting_end: int | None = None
    transfers: tuple[Transfer, ...] = ()
    reordered_cranes: tuple[str, ...] = ()
    returned: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
