"""Moves to lifts: two 20 ft boxes that stand end to end can be lifted as twins."""

from instances.importers.listings import Unit
from instances.importers.notes import Notes, counted
from instances.importers.planning.actions import Action
from instances.importers.planning.positions import Positions
from instances.model.call import Kind

# The second character of an ISO 6346 code gives the height, here in inches. Letters are for wider
# boxes, and the odd digits 1 and 3 are from the codes of 1984.
_HEIGHTS = {
    **dict.fromkeys("01", 96),
    **dict.fromkeys("23CL", 102),
    **dict.fromkeys("4DM", 108),
    **dict.fromkeys("5EN", 114),
}
# Lines also write sizes in their own way, such as 20DV and 20HC.
_OWN_HEIGHTS = {
    **dict.fromkeys(("20", "20DV", "20DC", "20GP", "20ST", "20RF", "20OT", "20TK"), 102),
    **dict.fromkeys(("20HC", "20HQ", "20RH"), 114),
}


def lift_actions(
    moves: list[Unit], positions: Positions, twin_lift: bool, twin_weight: float, notes: Notes
) -> list[Action]:
    """One action for each move or, with `twin_lift`, for each pair."""
    pairs = _pairs(moves, positions, twin_weight)
    if not twin_lift:
        if pairs:
            notes.assumed.append(
                f"single lifts only; with twin_lift = true in the terminal file, "
                f"{counted(len(pairs), 'pair')} of 20 ft boxes would be lifted together"
            )
        pairs = []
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


def _pairs(moves: list[Unit], positions: Positions, twin_weight: float) -> list[tuple[Unit, Unit]]:
    sharing: dict[tuple[str | None, tuple[int, int, int]], list[Unit]] = {}
    for move in moves:
        sharing.setdefault((move.instruction, move.cell), []).append(move)
    free = {
        key: units[0] for key, units in sharing.items() if len(units) == 1 and _is_twenty(units[0])
    }
    pairs = []
    for instruction, (bay, row, tier) in sorted(free):
        fore = free.get((instruction, (bay, row, tier)))
        aft = free.get((instruction, (bay + 2, row, tier)))
        if fore and aft and positions[bay] == positions[bay + 2] and _match(fore, aft, twin_weight):
            pairs.append((fore, aft))
            del free[instruction, aft.cell]
    return pairs


def _is_twenty(unit: Unit) -> bool:
    """Whether it is 20 ft long. Without a size code, its odd bay says so."""
    is_other_length = unit.size_type[:1] in ("1", "3", "4", "9", "L", "M")
    return unit.cell.bay % 2 == 1 and not is_other_length


def _match(fore: Unit, aft: Unit, twin_weight: float) -> bool:
    heights = {_height(unit.size_type) for unit in (fore, aft)} - {None}
    blocks = {fore.block, aft.block} - {None}
    weight = (fore.weight or 0) + (aft.weight or 0)
    return len(heights) <= 1 and len(blocks) <= 1 and weight <= twin_weight


def _height(size_type: str) -> int | str | None:
    """Inches, or the code itself for a rare height. None if there is no code."""
    code = size_type[1:2]
    return _OWN_HEIGHTS.get(size_type) or _HEIGHTS.get(code) or code or None
