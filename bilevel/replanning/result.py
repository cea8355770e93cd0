"""What `replan` returns and raises."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from bilevel.reports.changes import Changes
from bilevel.result import Result
from instances import InputError

SHIPS = "Ships"
"""The caption of the one table of `Replanned.changes` that is short enough for a console."""


class UnfitSchedule(InputError):
    """A schedule that is not a valid one of the call."""


class UnfitRevision(InputError):
    """A revised call that cannot stand in for the one under way."""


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
    None if they cannot. `returned` has the loads that go back to their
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
    _try_one_more_crane: Callable[[], int] | None = field(default=None, repr=False, compare=False)

    @cached_property
    def end_with_one_more_crane(self) -> int | None:
        """The end with one more crane than is allowed, if a crane is down and there is one.

        The first reading takes a search of its own, for a quarter of the limit.
        """
        return self._try_one_more_crane() if self._try_one_more_crane else None
