"""Moves to lifts: two 20 ft boxes that stand end to end can be lifted as twins."""

import math
import re
from collections import defaultdict

from instances.importers import size_types
from instances.importers.listings import Unit
from instances.importers.notes import Notes
from instances.importers.planning.actions import Action
from instances.importers.planning.positions import Positions
from instances.importers.planning.zones import Zones
from instances.importers.terminal import QuayFigures
from instances.model.parts import Kind
from instances.wording import counted, some

_Pair = tuple[Unit, Unit]


def lift_actions(
    moves: list[Unit], positions: Positions, quay: QuayFigures, zones: Zones, notes: Notes
) -> list[Action]:
    """One action for each move or, where the terminal lifts twins, for each pair."""
    fitting = _pairs(moves, positions, quay)
    pairs = [pair for pair in fitting if zones.shared_by(pair)]
    if not quay.twin_lift:
        if pairs:
            notes.assumed.append(
                f"single lifts only; with twin_lift = true in the terminal file, "
                f"{counted(len(pairs), 'pair')} of 20 ft boxes would be lifted together"
            )
        pairs = []
    elif lost := [f"{a.name} and {b.name}" for a, b in fitting if not zones.shared_by((a, b))]:
        notes.warnings.append(
            f"{counted(len(lost), 'twin pair')} lost to different blocks, and lifted singly "
            f"({some(lost, 3)})"
        )
    notes.warn(
        "twin lifts with a box whose weight or type is not given, taken to be fit for it",
        (pair[0].name for pair in pairs if not all(u.weight and u.size_type for u in pair)),
    )
    paired = {id(unit) for pair in pairs for unit in pair}
    lifts = [*pairs, *((move,) for move in moves if id(move) not in paired)]
    return [_action(units, positions) for units in lifts]


def _action(units: tuple[Unit, ...], positions: Positions) -> Action:
    first = units[0]
    middle = first.cell._replace(bay=(first.cell.bay + units[-1].cell.bay) // 2)
    what: Kind = "load" if first.instruction == "load" else "discharge"
    return Action(what, positions[first.cell.bay], middle, units)


def _pairs(moves: list[Unit], positions: Positions, quay: QuayFigures) -> list[_Pair]:
    """The boxes that a crane could lift together, wherever in the yard they belong."""
    sharing = defaultdict(list)
    for move in moves:
        sharing[move.instruction, move.cell].append(move)
    free = {
        key: units[0] for key, units in sharing.items() if len(units) == 1 and _is_fit(units[0])
    }
    pairs = []
    for instruction, cell in sorted(free):
        fore = free.get((instruction, cell))
        aft = free.get((instruction, cell._replace(bay=cell.bay + 2)))
        if (
            fore
            and aft
            and positions[cell.bay] == positions[aft.cell.bay]
            and _match(fore, aft, quay)
        ):
            pairs.append((fore, aft))
            del free[instruction, aft.cell]
    return pairs


def _is_fit(unit: Unit) -> bool:
    """Whether it is a plain box of 20 ft. Without a size code, its odd bay gives the length."""
    is_twenty = unit.cell.bay % 2 == 1 and size_types.length(unit.size_type) in ("2", "")
    is_awkward = size_types.is_platform(unit.size_type) or unit.is_out_of_gauge or unit.bundled
    return is_twenty and not is_awkward and not _may_explode_or_radiate(unit.dangerous)


def _may_explode_or_radiate(dangerous: str) -> bool:
    """Whether goods are of class 1 or 7, or of a class that is not given."""
    classes = {number[0] for number in re.findall(r"\d[\d.]*", dangerous)}
    return bool(dangerous) and (not classes or not classes.isdisjoint("17"))


def _match(fore: Unit, aft: Unit, quay: QuayFigures) -> bool:
    heights = {size_types.height(unit.size_type) for unit in (fore, aft)} - {None}
    weights = [unit.weight for unit in (fore, aft) if unit.weight]
    limit = math.inf if quay.twin_imbalance is None else quay.twin_imbalance
    is_balanced = len(weights) < 2 or abs(weights[0] - weights[1]) <= limit
    return len(heights) <= 1 and sum(weights) <= quay.twin_weight and is_balanced
