"""Yard slot files: where in the yard each container lies, or is to go."""

from dataclasses import replace
from typing import Any

from instances.importers.listings import Unit
from instances.importers.notes import Notes, counted
from instances.importers.tables import columns
from instances.importers.tables.rows import container_of, each_row, slot_of, unused_columns
from instances.importers.tables.sheets import Layout, read_tables


def _lacks(found: set[str], sheet: str) -> list[str]:
    return [f"the {name}" for name in ("container", "block") if name not in found]


_SLOT_FILE = Layout(
    "yard slot file",
    {name: columns.HEADERS[name] for name in ("container", "block", "depth")},
    _lacks,
)


def apply_slot_file(
    name: str, content: bytes, moves: list[Unit], blocks: list[str], notes: Notes
) -> list[Unit]:
    """The moves, with the slots that a yard slot file gives for their containers."""
    wanted = {move.container for move in moves} - {""}
    slots: dict[str, dict[str, Any]] = {}
    others = []

    def read(number: int, fields: dict[str, str]) -> None:
        container = container_of(fields)
        if not container:
            raise ValueError("no container number")
        if container not in wanted:
            others.append(container)
        elif slots.setdefault(container, slot := slot_of(fields, blocks)) != slot:
            raise ValueError(f"{container} has another slot in an earlier row")

    for table in read_tables(name, content, _SLOT_FILE, notes):
        before = len(slots)
        each_row(table, read, notes)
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
        if any(getattr(move, field) not in (None, value) for field, value in slot.items()):
            overruled.append(move.container)
            move = replace(move, depth=None)
        placed.append(replace(move, **slot))
    notes.warn(f"{name}: slots that replace those of the move list", overruled)
    return placed
