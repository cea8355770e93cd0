"""What a quay crane does at the ship, one action at a time."""

from dataclasses import dataclass
from typing import Literal

from instances.importers.codes import Cell
from instances.importers.listings import Unit
from instances.importers.planning.positions import CranePosition


@dataclass(frozen=True, eq=False)
class Action:
    """A lift of one unit or a twin pair, or a chore, at a crane position.

    The `cell` of a twin pair has the bay between its two boxes, and that of a hatch cover is one
    of the cells under it. A restow that goes on `follows` the action that took it off. `label`
    tells a cover from the others.
    """

    what: Literal["discharge", "load", "cover_off", "cover_on", "restow_off", "restow_on"]
    position: CranePosition
    cell: Cell
    units: tuple[Unit, ...] = ()
    follows: "Action | None" = None
    label: str = ""

    @property
    def is_lift(self) -> bool:
        """Whether it moves boxes between ship and yard. If not, it is a chore."""
        return self.what in ("discharge", "load")

    @property
    def comes_off(self) -> bool:
        return self.what in ("discharge", "cover_off", "restow_off")

    @property
    def is_incoming(self) -> bool:
        """Whether it puts on a restow that came off at another position."""
        return self.follows is not None and self.follows.position != self.position


@dataclass(eq=False)
class Piece:
    """Actions that one crane does without a break: a cluster, if there is a lift among them.

    `stage` is the part of the position's work that it belongs to, such as "deck-discharge".
    """

    position: CranePosition
    stage: str
    actions: list[Action]

    @property
    def lifts(self) -> list[Action]:
        return [action for action in self.actions if action.is_lift]

    @property
    def span(self) -> range:
        """The numbers of the positions over which its crane moves."""
        numbers = [action.position.number for action in self.actions]
        return range(min(numbers), max(numbers) + 1)
