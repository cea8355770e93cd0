"""Boxes that stay aboard but stand in the way, and where each restow goes on again."""

from instances.importers.cargo.restows import Manifest, Restow
from instances.importers.codes import Cell
from instances.importers.listings import Unit
from instances.importers.notes import Notes
from instances.importers.planning.actions import Action, CranePosition, Positions
from instances.importers.planning.covers import Hatches
from instances.importers.ship_file import Hull
from instances.wording import counted, some

_TIER_STEP = 2
_Stack = tuple[CranePosition, int, int]
"""A 20 ft stack: its crane position, its bay and its row."""


def chore_actions(
    cargo: Manifest, positions: Positions, hull: Hull, covers: int | None, notes: Notes
) -> list[Action]:
    """Two chores for each restow that the files show, each box in the way, and each hatch cover."""
    above = _blockers(cargo, positions, notes)
    lifted = set(map(id, above))
    staying = [unit for unit in cargo.staying if id(unit) not in lifted]
    worked = _worked(cargo) + [unit.cell for unit in above]
    hatches = Hatches(worked, staying, positions, hull, covers, notes)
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
