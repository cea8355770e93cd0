"""How a call stands at the moment of replanning."""

from dataclasses import dataclass, field
from typing import NamedTuple

from instances import Block, Chore, Crane, Vehicle


class Visit(NamedTuple):
    """The part of a cluster that is worked before the rest of the call. `crane` is a rank."""

    cluster: str
    crane: int
    bay: int
    start: int
    end: int


@dataclass(frozen=True)
class Situation:
    """What is no longer to be planned, and where and when that leaves each machine.

    The machines are as the rest of the call will list them, but for their outages.
    """

    at: int
    visits: list[Visit]
    cranes: tuple[Crane, ...]
    vehicles: tuple[Vehicle, ...] = ()
    blocks: tuple[Block, ...] = ()
    done: set[str] = field(default_factory=set)  # boxes; in a crane-only call, clusters
    durations: dict[str, int] = field(default_factory=dict)  # left of interrupted clusters
    chores: dict[str, tuple[Chore, ...]] = field(default_factory=dict)  # left before a lift
    staged: dict[str, int] = field(default_factory=dict)  # when each such box is on its rack
    returned: list[str] = field(default_factory=list)  # loads that go back to their slots
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def end(self) -> int:
        """When the quay cranes have finished all that is no longer to be planned."""
        return max((visit.end for visit in self.visits), default=0)
