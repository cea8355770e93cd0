"""Hatch covers. A bay plan does not show them, so they are laid evenly across each hold."""

from collections import defaultdict
from collections.abc import Iterable

from instances.importers.codes import Cell
from instances.importers.listings import Unit
from instances.importers.notes import Notes, counted
from instances.importers.planning.actions import Action
from instances.importers.planning.positions import CranePosition, Positions

ROWS_PER_COVER = 5
"""A cover is about as wide as it is long, 40 ft, so that a crane can land it on the quay."""
MAX_COVERS = 50


def cover_actions(
    work: list[Action],
    staying: list[Unit],
    positions: Positions,
    covers: int | None,
    notes: Notes,
) -> list[Action]:
    """Two chores for each cover over a hold row that is worked. `covers` is how many lie across."""
    worked = defaultdict(list)
    for action in work:
        if not action.cell.on_deck:
            worked[action.position].append(action.cell)
    _warn_of_boxes_on_hatches(work, staying, positions, set(worked), notes)
    if covers == 0 or not worked:
        return []
    actions = []
    for position, cells in worked.items():
        hold = [u.cell for u in staying if not u.cell.on_deck and positions[u.cell.bay] == position]
        for rows in _rows_by_cover([*cells, *hold], covers):
            if under := [cell for cell in cells if cell.row in rows]:
                label = f"bay {position.name}, rows {rows[0]:02} to {rows[-1]:02}"
                actions.append(Action("cover_off", position, under[0], label=label))
                actions.append(Action("cover_on", position, under[0], label=label))
    layout = f"{covers} across each hold" if covers else f"one for about {ROWS_PER_COVER} rows"
    notes.assumed.append(
        f"hatch covers, which a plan does not show: {layout}, so that "
        f"{counted(len(actions) // 2, 'cover')} of {counted(len(worked), 'hold')} must be lifted"
    )
    return actions


def _rows_by_cover(hold: Iterable[Cell], covers: int | None) -> list[list[int]]:
    """The rows under each cover, from port to starboard. A hold is as wide to either side."""
    across = {cell.across for cell in hold}
    half = max(map(abs, across))
    rows = [*range(2 * half, 0, -2), *([0] if 0 in across else []), *range(1, 2 * half, 2)]
    count = min(len(rows), covers or max(1, round(len(rows) / ROWS_PER_COVER)))
    edges = [round(len(rows) * cover / count) for cover in range(count + 1)]
    return [rows[edges[cover] : edges[cover + 1]] for cover in range(count)]


def _warn_of_boxes_on_hatches(
    work: list[Action],
    staying: list[Unit],
    positions: Positions,
    opened: set[CranePosition],
    notes: Notes,
) -> None:
    restowed = {action.cell for action in work if action.what == "restow_off"}
    on_deck = {unit.cell for unit in staying if unit.cell.on_deck} - restowed
    notes.warn(
        "boxes staying on deck in other rows of a bay whose hold is worked; they may block a hatch",
        sorted(cell for cell in on_deck if positions[cell.bay] in opened),
    )
