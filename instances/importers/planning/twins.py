"""Moves to lifts: two 20 ft boxes that stand end to end can be lifted as twins."""

import math
from collections import defaultdict

from instances.importers.listings import UNCLASSED, StatedCargo, Unit
from instances.importers.notes import Notes
from instances.importers.planning.actions import Action, Positions
from instances.importers.terminal import QuayFigures
from instances.importers.zones import Zones
from instances.model.parts import Kind
from instances.wording import counted, some

_USUAL_TARE = 2_300  # kilograms, of a box of 20 ft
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
        "twin lifts with a box whose weight or height is not given, taken to be fit for it",
        (pair[0].name for pair in pairs if not all(_is_known(unit.cargo) for unit in pair)),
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
    cargo = unit.cargo
    is_twenty = unit.cell.bay % 2 == 1 and cargo.build.length in ("2", "")
    is_awkward = cargo.build.is_platform or cargo.out_of_gauge or cargo.off_size
    may_explode_or_radiate = any(
        c == UNCLASSED or c.startswith(("1", "7")) for c in cargo.dangerous
    )
    return is_twenty and not (
        is_awkward or unit.bundled or may_explode_or_radiate or cargo.has_impossible_weight
    )


def _is_known(cargo: StatedCargo) -> bool:
    return bool(cargo.weight) and cargo.build.height is not None


def _hanging_weight(cargo: StatedCargo) -> float:
    """What the spreader would carry. A net weight alone leaves out the box itself."""
    return (cargo.weight or 0) + (0 if cargo.gross or cargo.tare else _USUAL_TARE)


def _match(fore: Unit, aft: Unit, quay: QuayFigures) -> bool:
    heights = {unit.cargo.build.height for unit in (fore, aft)} - {None}
    weights = [_hanging_weight(unit.cargo) for unit in (fore, aft) if unit.cargo.weight]
    limit = math.inf if quay.twin_imbalance is None else quay.twin_imbalance
    is_balanced = len(weights) < 2 or abs(weights[0] - weights[1]) <= limit
    return len(heights) <= 1 and sum(weights) <= quay.twin_weight and is_balanced
