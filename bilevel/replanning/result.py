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
    vessel: str | None = None


@dataclass(frozen=True)
class Pace:
    """A quay crane's cycles take `factor` times as long as planned, judged by so many `moves`."""

    crane: str
    factor: float
    moves: int

    @property
    def is_as_planned(self) -> bool:
        """Whether it is within 2% of the plan, which a log kept to the minute cannot tell apart."""
        return 0.98 <= self.factor <= 1.02


@dataclass(frozen=True)
class Replanned:
    """The rest of a call with its schedule, and how they differ from the old plan.

    `rest` has the call and the schedule; it is None if nothing is left to plan. Times are seconds
    of the call. `waiting_end` is when it would end if the quay cranes simply kept their queues, or
    None if one that has work is down for good. `returned` has the loads that go back to their
    slots. `paces` come from a log with times, and the ids in `added`, `cancelled` and `moved` from
    a revised call. `changes` is all this in words, and `write_report` takes it.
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
    paces: tuple[Pace, ...] = ()
    added: tuple[str, ...] = ()
    cancelled: tuple[str, ...] = ()
    moved: tuple[str, ...] = ()
    end_with_one_more_crane: int | None = None
