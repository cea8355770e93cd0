"""Yard slot files: where in the yard each container lies, or is to go."""

from dataclasses import replace
from typing import Any

from instances.importers.listings import Unit
from instances.importers.notes import Findings, Notes
from instances.importers.tables.options import ReadOptions
from instances.importers.tables.positions import read_position
from instances.importers.tables.rows import (
    check_errors,
    container_of,
    each_row,
    given,
    slot_of,
    unused_columns,
)
from instances.importers.tables.sheets import InputTable, Layout, read_tables
from instances.importers.tables.spellings import HEADERS
from instances.wording import counted

_POSITIONS = ("yard_position", "place", "from", "to")
_FIELDS = ("container", "block", "depth", "on_top", *_POSITIONS)


def _lacks(found: set[str], sheet: str) -> list[str]:
    needs = {
        "the container": "container" in found,
        "the block (or the yard position)": found & {"block", "on_top", *_POSITIONS},
    }
    return [need for need, met in needs.items() if not met]


_SLOT_FILE = Layout("yard slot file", {name: HEADERS[name] for name in _FIELDS}, _lacks, _POSITIONS)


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

    def read(number: int, fields: dict[str, str]) -> None:
        container = container_of(fields)
        if not container:
            raise ValueError("no container number")
        if container not in wanted:
            others.append(container)
            return
        check_errors(table, number, fields)
        position = _yard_position(fields, wanted[container])
        slot = slot_of(table, fields, position, blocks, findings)
        if slots.setdefault(container, slot) != slot:
            raise ValueError(f"{container} has another slot in an earlier row")

    for table in read_tables(name, content, _SLOT_FILE, notes, options):
        before, findings = len(slots), Findings()
        _settle_columns(table)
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


def _settle_columns(table: InputTable) -> None:
    """Beside a column of blocks, one called Slot or Position has places within them."""
    if "block" in table.columns:
        for name in _POSITIONS[1:]:
            table.columns.pop(name, None)


def _yard_position(fields: dict[str, str], move: Unit) -> str:
    """The field that has the box's place in the yard: where a load is, or a discharge is to go."""
    ends = ("from", "place", "to") if move.instruction == "load" else ("to", "place", "from")
    filled = (name for name in ("yard_position", *ends) if given(fields, name))
    return next((name for name in filled if not read_position(fields[name]).aboard), "")
