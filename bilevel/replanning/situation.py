"""How a call stands at the moment of replanning."""

from collections.abc import Set
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from bilevel.replanning.outages import Outages
from instances import Block, Chore, Crane, Vehicle
from instances.model.past import Job


class Visit(NamedTuple):
    """A crane's stay at a bay, for a cluster or a part of one. `crane` is a rank."""

    cluster: str
    crane: int
    bay: int
    start: int
    end: int
    vessel: str | None = None


class Departures(NamedTuple):
    """Where the schedule cannot be followed to the letter. The sets hold the ids of boxes."""

    outages: Outages
    held_up: Set[str] = frozenset()
    """Their quay cranes do not take them as planned."""
    withdrawn: Set[str] = frozenset()
    """They are held up too, and do not stay on their racks."""
    logged: Set[str] = frozenset()
    """They are done, even if their time has not quite come."""


class Stacking(Enum):
    """When the discharged boxes on racks are stacked. They are no part of the rest."""

    AT_ONCE = auto()
    """Before anything else, so that the yard crane is then free for any new plan."""
    LEFT_ON_RACKS = auto()
    """As planned, in between the rest's own moves. That holds only for the old schedule."""


@dataclass
class Situation:
    """What is no longer to be planned, and where and when that leaves each machine.

    The machines are as the rest of the call will list them, but for their outages.
    """

    at: int
    visits: list[Visit] = field(default_factory=list)  # before the rest
    coming: list[Visit] = field(default_factory=list)  # after those, as far as the schedule holds
    cranes: tuple[Crane, ...] = ()
    vehicles: tuple[Vehicle, ...] = ()
    blocks: tuple[Block, ...] = ()
    done: set[str] = field(default_factory=set)  # boxes; in a crane-only call, clusters
    durations: dict[str, int] = field(default_factory=dict)  # left of interrupted clusters
    chores: dict[str, tuple[Chore, ...]] = field(default_factory=dict)  # left before a lift
    staged: dict[str, int] = field(default_factory=dict)  # when each such box is on its rack
    returned: list[str] = field(default_factory=list)  # loads that go back to their slots
    jobs: list[Job] = field(default_factory=list)  # between the two plans

    @property
    def end(self) -> int:
        """When the quay cranes have finished all that is no longer to be planned."""
        return max((visit.end for visit in self.visits), default=0)
