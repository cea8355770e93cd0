"""Yard slot files: where in the yard each container lies, or is to go."""

from dataclasses import replace
from typing import Any

from instances.importers.listings import Unit
from instances.importers.notes import Findings, Notes
from instances.importers.tables.options import ReadOptions
from instances.importers.tables.positions import read_position, slot_of
from instances.importers.tables.rows import Row, each_row, unused_columns
from instances.importers.tables.sheets import Layout, read_tables
from instances.wording import counted

_POSITIONS = ("yard_position", "position", "from", "to", "new_cell")
_COLUMNS = ("container", "block", "depth", "on_top", *_POSITIONS)


def _lacks(found: set[str], sheet: str) -> list[str | tuple[str, ...]]:
    needs: dict[str | tuple[str, ...], object] = {
        "container": "container" in found,
        ("block", "yard_position"): found & {"block", "on_top", *_POSITIONS},
    }
    return [need for need, met in needs.items() if not met]


_SLOT_FILE = Layout("yard slot file", _COLUMNS, _lacks, several=_POSITIONS)


def apply_slot_file(
    name: str,
    content: bytes,
    moves: list[Unit],
    blocks: list[str],
    notes: Notes,
    options: ReadOptions | None = None,
) -> list[Unit]:
    """The moves, with the slots that a yard slot file gives for their containers."""
    wanted = {move.container: move for move in moves if move.container}
    slots: dict[str, dict[str, Any]] = {}
    others = []

    def read(row: Row) -> None:
        container = row.container()
        if not container:
            raise ValueError("no container number")
        if container not in wanted:
            others.append(container)
            return
        row.check_errors(_COLUMNS)
        slot = slot_of(row, _yard_position(row, wanted[container]), blocks, findings)
        if slots.setdefault(container, slot) != slot:
            raise ValueError(f"{container} has another slot in an earlier row")

    for table in read_tables(name, content, _SLOT_FILE, notes, options):
        before, findings = len(slots), Findings()
        if "block" in table.columns:  # then a Slot or a Position is a place within the block
            table.columns = {n: at for n, at in table.columns.items() if n not in _POSITIONS[1:]}
        each_row(table, read, notes)
        findings.warn(table.source, notes)
        found = counted(len(slots) - before, "container")
        notes.read.append(
            f"{table.source}: yard slots for {found} of this call{unused_columns(table)}"
        )
    notes.warn(f"{name}: containers that this call does not move", others)
    if not any(slots.values()):
        notes.warnings.append(f"{name}: gives no slot for any container of this call")
    placed, overruled = [], []
    for move in moves:
        slot = slots.get(move.container, {})
        place = {field: slot[field] for field in ("block", "depth") if field in slot}
        if any(getattr(move, field) not in (None, value) for field, value in place.items()):
            overruled.append(move.container)
            move = replace(move, depth=None)
        placed.append(replace(move, **slot))
    notes.warn(f"{name}: slots that replace those of the move list", overruled)
    return placed


def _yard_position(row: Row, move: Unit) -> str:
    """The column that has the box's place in the yard: where a load is, or a discharge is to go."""
    ends = ("from", "position", "to", "new_cell")
    names = ("yard_position", *(ends if move.instruction == "load" else reversed(ends)))
    return next((name for name in names if row[name] and not read_position(row[name]).aboard), "")
