"""What must be lifted out of the way and put back: hatch covers, and boxes that stay aboard."""

from collections import defaultdict
from itertools import groupby, pairwise

from instances.importers.cargo.manifest import Manifest, Restow
from instances.importers.codes import Cell, Cover, halves
from instances.importers.listings import Unit
from instances.importers.notes import Notes
from instances.importers.planning.actions import Action, CranePosition, Positions
from instances.importers.ship_file import Hull
from instances.wording import counted, some

_TIER_STEP = 2
_Stack = tuple[CranePosition, int, int]
"""A 20 ft stack: its crane position, its bay and its row."""
_ROWS = 5
"""A cover is about as wide as it is long, 40 ft, so that a crane can land it on the quay."""
MAX_COVERS = 50


def chore_actions(
    cargo: Manifest, positions: Positions, hull: Hull, covers: int | None, notes: Notes
) -> list[Action]:
    """Two chores for each restow that the files show, each box in the way, and each hatch cover."""
    above = _blockers(cargo, positions, notes)
    lifted = set(map(id, above))
    staying = [unit for unit in cargo.staying if id(unit) not in lifted]
    worked = _worked(cargo) + [unit.cell for unit in above]
    hatches = _Hatches(worked, staying, positions, hull, covers, notes)
    on_covers = [unit for unit in staying if hatches.bear(unit.cell)]
    blockers = above + on_covers
    restows = cargo.restows + [
        Restow(unit, unit.cell if unit.cell in cargo.confirmed else None) for unit in blockers
    ]
    if restows:
        causes = {"above a move": above, "on a hatch cover that comes off": on_covers}
        shares = [
            f"{len(units):,} for standing {where}" for where, units in causes.items() if units
        ]
        of_which = f", of which {' and '.join(shares)}" if shares else ""
        notes.read.append(
            f"{counted(len(restows), 'restow')} by way of the quay{of_which} "
            f"({some(restow.unit.name for restow in restows)})"
        )
    actions = []
    for unit, cell in _with_cells(restows, cargo, positions, notes):
        off = Action("restow_off", positions[unit.cell.bay], unit.cell, (unit,))
        actions += [off, Action("restow_on", positions[cell.bay], cell, (unit,), follows=off)]
    return actions + hatches.actions()


def _stacks(cell: Cell, positions: Positions) -> list[_Stack]:
    return [(positions[cell.bay], bay, row) for bay, row in cell.stacks]


def _worked(cargo: Manifest) -> list[Cell]:
    restowed = [cell for unit, to in cargo.restows for cell in (unit.cell, to) if cell]
    return [move.cell for move in cargo.moves] + restowed


def _blockers(cargo: Manifest, positions: Positions, notes: Notes) -> list[Unit]:
    """The staying boxes above a worked cell. Taking one off makes its own cell a worked one."""
    lowest: dict[_Stack, int] = {}

    def work(cell: Cell) -> None:
        for stack in _stacks(cell, positions):
            lowest[stack] = min(cell.tier, lowest.get(stack, cell.tier))

    worked = _worked(cargo)
    for cell in worked:
        work(cell)
    shared = {(stack, cell.tier) for cell in worked for stack in _stacks(cell, positions)}
    blockers, sharing = [], []
    for unit in sorted(cargo.staying, key=lambda unit: unit.cell.tier):
        stacks, tier = _stacks(unit.cell, positions), unit.cell.tier
        if any((stack, tier) in shared for stack in stacks):
            sharing.append(unit.name)
        if any(lowest.get(stack, tier) < tier for stack in stacks):
            blockers.append(unit)
            work(unit.cell)
    notes.warn("boxes staying aboard in a cell that is worked; they may be in the way", sharing)
    return blockers


def _with_cells(
    restows: list[Restow], cargo: Manifest, positions: Positions, notes: Notes
) -> list[tuple[Unit, Cell]]:
    """Each restow with its new cell.

    If no file gives one, the box goes back to its own stack: lower if the cells under it are left
    empty, and higher if its own is taken.
    """

    def spaces(cell: Cell) -> set[tuple[_Stack, int]]:
        return {(stack, cell.tier) for stack in _stacks(cell, positions)}

    def shifted(cell: Cell, tiers: int) -> Cell:
        return cell._replace(tier=cell.tier + tiers * _TIER_STEP)

    placed = [(unit, to) for unit, to in restows if to]
    lifted = [restow.unit for restow in restows]
    lifted += [move for move in cargo.moves if move.instruction == "discharge"]
    emptied = {space for unit in lifted for space in spaces(unit.cell)}
    final = [move.cell for move in cargo.moves if move.instruction == "load"]
    filled = {space for cell in final + [to for _, to in placed] for space in spaces(cell)}
    filled |= {space for unit in cargo.staying for space in spaces(unit.cell)} - emptied
    assumed = []
    for unit in sorted((unit for unit, to in restows if not to), key=lambda unit: unit.cell.tier):
        cell = unit.cell
        while spaces(cell) & filled:
            cell = shifted(cell, 1)
        while (below := spaces(shifted(cell, -1))) & emptied and not below & filled:
            cell = shifted(cell, -1)
        filled |= spaces(cell)
        placed.append((unit, cell))
        assumed.append(f"{unit.name} to {cell}")
    if assumed:
        notes.assumed.append(
            f"no file gives a new cell for {counted(len(assumed), 'restow')}, so each goes back "
            f"to its own stack ({some(assumed)})"
        )
    return placed


class _Hatches:
    """The covers that must come off so that the `worked` cells can be reached.

    Over a hold that the ship file does not describe, so many are assumed to lie `across`. They end
    where the `staying` boxes stand on deck.
    """

    def __init__(
        self,
        worked: list[Cell],
        staying: list[Unit],
        positions: Positions,
        hull: Hull,
        across: int | None,
        notes: Notes,
    ) -> None:
        self._positions = positions
        holds, aboard = defaultdict(list), defaultdict(list)
        for cell in worked:
            if not cell.on_deck:
                holds[positions[cell.bay]].append(cell)
        for unit in staying:
            aboard[positions[unit.cell.bay]].append(unit.cell)
        self._lifted: dict[CranePosition, dict[Cover, Cell]] = {}  # each with a cell under it
        unknown, uncovered = [], []
        for position, cells in holds.items():
            bays = [bay for bay in positions if positions[bay] == position]
            if (covers := hull.covers_over(bays, positions)) is None:
                covers = _assumed(cells, aboard[position], across)
                unknown.append(position)
            under = {cover: next(filter(cover.spans, cells), None) for cover in covers}
            self._lifted[position] = {cover: cell for cover, cell in under.items() if cell}
            uncovered += [c for c in cells if covers and not any(one.spans(c) for one in covers)]
        notes.warn(
            "hold cells under no cover of the ship file, worked without lifting one", uncovered
        )
        notes.warn(
            "covers that reach into the next crane position, whose work is not put in order with "
            "theirs",
            (
                _label(position, cover)
                for position, covers in self._lifted.items()
                for cover in covers
                if any(positions.get(bay, position) != position for bay in cover.bays)
                or len(cover.bays) > 2
            ),
        )
        if unknown and across != 0:
            lifted = counted(sum(len(self._lifted[position]) for position in unknown), "cover")
            layout = f"{across} across each hold" if across else f"one for about {_ROWS} rows"
            notes.assumed.append(
                f"hatch covers, which a plan does not show: {layout}, so that {lifted} of "
                f"{counted(len(unknown), 'hold')} must be lifted"
            )
            notes.warn(
                "boxes staying on deck beside a hold that is worked, taken to stand on a cover "
                "that stays shut (--ship gives the real covers)",
                sorted(cell for position in unknown for cell in aboard[position] if cell.on_deck),
            )

    def bear(self, cell: Cell) -> bool:
        """Whether a cell is on a cover that comes off."""
        here = self._positions[cell.bay]
        return cell.on_deck and any(
            cover.spans(cell)
            for position, covers in self._lifted.items()
            for cover in covers
            if position == here or cover.stacks
        )

    def actions(self) -> list[Action]:
        """Two chores for each cover."""
        return [
            Action(what, position, cell, label=_label(position, cover))
            for position, covers in self._lifted.items()
            for cover, cell in covers.items()
            for what in ("cover_off", "cover_on")
        ]


def _label(position: CranePosition, cover: Cover) -> str:
    bay = f"{min(cover.bays):02}" if len(cover.bays) == 1 else position.name
    return f"bay {bay}, rows {cover}"


def _assumed(worked: list[Cell], staying: list[Cell], count: int | None) -> tuple[Cover, ...]:
    """Covers on which no box stays: 40 ft long, unless one stays fore or aft of a worked row."""
    if count == 0:
        return ()
    if {cell.row for cell in staying if cell.on_deck}.isdisjoint(cell.row for cell in worked):
        return _side_by_side(worked, staying, count)

    def within(bay: int, cells: list[Cell]) -> list[Cell]:
        return [cell for cell in cells if bay in halves(cell.bay)]

    return tuple(
        cover._replace(stacks=cover.stacks_in(bay, True, False))
        for bay in sorted({half for cell in worked for half in halves(cell.bay)})
        for cover in _side_by_side(within(bay, worked), within(bay, staying), count)
    )


def _side_by_side(worked: list[Cell], staying: list[Cell], count: int | None) -> tuple[Cover, ...]:
    """Covers of about one width, from port to starboard. A hold is as wide to either side."""
    across = {cell.across for cell in worked + staying if not cell.on_deck}
    half = max(map(abs, across))
    rows = [*range(2 * half, 0, -2), *([0] if 0 in across else []), *range(1, 2 * half, 2)]
    shut = {cell.row for cell in staying if cell.on_deck} - {cell.row for cell in worked}
    if 0 in shut and 0 not in rows:  # the deck has a middle row that the hold lacks
        rows.insert(half, 0)
    width = len(rows) / count if count else _ROWS
    covers = []
    for is_shut, grouped in groupby(rows, shut.__contains__):
        if not is_shut:
            run = list(grouped)
            shares = min(len(run), max(1, round(len(run) / width)))
            edges = [round(len(run) * share / shares) for share in range(shares + 1)]
            covers += [Cover(run[start], run[end - 1]) for start, end in pairwise(edges)]
    return tuple(covers)
