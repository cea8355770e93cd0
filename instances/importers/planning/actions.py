"""Where a quay crane stands along the ship, and what it does there, one action at a time."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from instances.importers.codes import Cell
from instances.importers.listings import Unit
from instances.importers.notes import Notes


@dataclass(frozen=True)
class CranePosition:
    """Where a crane stands: `number` counts 40 ft lengths along the quay, `name` is the ship's."""

    number: int
    name: str


Positions = dict[int, CranePosition]
"""The crane position of each of the ship's bays."""


def crane_positions(stowages: Collection[set[Cell]], notes: Notes) -> Positions:
    """The position of every bay in use. A stowage is the cells that are filled at one time."""
    bays = {cell.bay for cells in stowages for cell in cells}
    centres = _centres(bays)
    groups: list[list[int]] = []
    for centre in sorted(set(centres.values())):
        if groups and _overlap(groups[-1][-1], centre, bays, stowages, notes):
            groups[-1].append(centre)
        else:
            groups.append([centre])
    positions: Positions = {}
    number = previous = 0
    for group in groups:
        members = sorted(bay for bay in bays if centres[bay] in group)
        named = [bay for bay in members if bay % 2 == 0] or members
        number += max(1, (group[0] - previous + 2) // 4)
        previous = group[-1]
        position = CranePosition(number, "/".join(f"{bay:02}" for bay in named))
        positions |= dict.fromkeys(members, position)
    return positions


def hull_length(positions: Positions, last_bay: int | None) -> int:
    """The ship's length in crane positions: to its `last_bay`, or else to the last one in use."""
    last = positions[max(positions)].number
    centre = max(bay for bay, position in positions.items() if position.number == last)
    centre -= centre % 2
    return last + max(0, ((last_bay or 0) - centre + 1) // 4)


def _centres(bays: set[int]) -> dict[int, int]:
    """Each bay's 40 ft bay; a 20 ft bay with no room for one is its own centre."""
    centres = {bay: bay for bay in bays if bay % 2 == 0}
    evens = set(centres)
    for bay in sorted(bays - evens):
        sides = [side for side in (bay - 1, bay + 1) if side > 0]
        known = [side for side in sides if side in evens]
        free = [side for side in sides if not evens & {side - 2, side + 2}]
        # With no 40 ft box beside it, a bay keeps in step with the nearest 40 ft bay.
        nearest = min(sorted(evens), key=lambda even: abs(even - bay), default=2)
        free.sort(key=lambda side: (side - nearest) % 4)
        centres[bay] = (known or free or [bay])[0]
        if centres[bay] != bay:
            evens.add(centres[bay])
    return centres


def _overlap(
    fore: int, aft: int, bays: set[int], stowages: Collection[set[Cell]], notes: Notes
) -> bool:
    """Whether two 40 ft bays share a 20 ft bay, so that one crane position must serve both."""
    if aft - fore != 2 or aft % 2 or not {fore, aft} <= bays:
        return False
    side_by_side = any(
        cell.bay == fore and cell._replace(bay=aft) in cells for cells in stowages for cell in cells
    )
    verdict = (
        "have boxes in the same row and tier, so they are taken as two crane positions"
        if side_by_side
        else "overlap, so they are taken as one crane position"
    )
    notes.warnings.append(f"bays {fore:02} and {aft:02} {verdict}")
    return not side_by_side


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
