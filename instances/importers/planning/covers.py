"""Hatch covers: those of the ship file, or else assumed ones, laid evenly across each hold."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from instances.importers.codes import Cell
from instances.importers.listings import Unit
from instances.importers.notes import Notes
from instances.importers.planning.actions import Action
from instances.importers.planning.positions import CranePosition, Positions
from instances.importers.ship_file import Cover, Hull
from instances.wording import counted

ROWS_PER_COVER = 5
"""A cover is about as wide as it is long, 40 ft, so that a crane can land it on the quay."""
MAX_COVERS = 50

KnownCovers = dict[CranePosition, tuple[Cover, ...]]
"""The covers at each position that the ship file describes, from port to starboard."""


def known_covers(hull: Hull, positions: Positions) -> KnownCovers:
    bays = defaultdict(list)
    for bay, position in positions.items():
        bays[position].append(bay)
    found = {position: hull.covers_over(bays[position], positions) for position in bays}
    return {position: covers for position, covers in found.items() if covers is not None}


def cover_actions(
    work: list[Action],
    staying: list[Unit],
    positions: Positions,
    known: KnownCovers,
    across: int | None,
    notes: Notes,
) -> list[Action]:
    """Two chores for each cover over a hold row that is worked.

    Over a hold whose covers are not known, so many are assumed to lie `across`.
    """
    worked = defaultdict(list)
    for action in work:
        if not action.cell.on_deck:
            worked[action.position].append(action.cell)
    unknown = {position for position in worked if position not in known}
    _warn_of_boxes_on_hatches(work, staying, positions, unknown, notes)
    actions, uncovered = [], []
    for position, cells in worked.items():
        hold = [u.cell for u in staying if not u.cell.on_deck and positions[u.cell.bay] == position]
        covers = known[position] if position in known else _assumed([*cells, *hold], across)
        for cover in covers:
            if under := [cell for cell in cells if cover.spans(cell)]:
                label = f"bay {position.name}, rows {cover}"
                actions.append(Action("cover_off", position, under[0], label=label))
                actions.append(Action("cover_on", position, under[0], label=label))
        uncovered += [c for c in cells if covers and not any(cover.spans(c) for cover in covers)]
    notes.warn("hold cells under no cover of the ship file, worked without lifting one", uncovered)
    if unknown and across != 0:
        lifted = sum(a.what == "cover_off" and a.position in unknown for a in actions)
        layout = f"{across} across each hold" if across else f"one for about {ROWS_PER_COVER} rows"
        notes.assumed.append(
            f"hatch covers, which a plan does not show: {layout}, so that "
            f"{counted(lifted, 'cover')} of {counted(len(unknown), 'hold')} must be lifted"
        )
    return actions


def _assumed(hold: Iterable[Cell], count: int | None) -> tuple[Cover, ...]:
    """Covers of about one width, from port to starboard. A hold is as wide to either side."""
    if count == 0:
        return ()
    across = {cell.across for cell in hold}
    half = max(map(abs, across))
    rows = [*range(2 * half, 0, -2), *([0] if 0 in across else []), *range(1, 2 * half, 2)]
    count = min(len(rows), count or max(1, round(len(rows) / ROWS_PER_COVER)))
    edges = [round(len(rows) * cover / count) for cover in range(count + 1)]
    return tuple(Cover(rows[start], rows[end - 1]) for start, end in pairwise(edges))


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
