"""Move lists and yard slot files, row by row. Every bad row is reported."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from instances.errors import InputError
from instances.importers import columns
from instances.importers.moves import CONTAINER_NUMBER, Move, container_number
from instances.importers.notes import Notes, counted, some
from instances.importers.sheets import Layout, Table, read_tables, squeeze

_MAX_REPORTED = 50
_BLANKS = {"", "-", "–", "—", "n/a", "na", "null", "none", "nan", "tba", "tbd", "tbn"}


def _move_list_lacks(found: set[str], sheet: str) -> list[str]:
    needs = {
        "the container": "container" in found,
        "load or discharge": "kind" in found or columns.sheet_kind(sheet),
        "the cell (or bay, row and tier)": found & {"cell", "place"}
        or {"bay", "row", "tier"} <= found,
    }
    return [need for need, met in needs.items() if not met]


def _slot_file_lacks(found: set[str], sheet: str) -> list[str]:
    return [f"the {name}" for name in ("container", "block") if name not in found]


_MOVE_LIST = Layout("move list", columns.HEADERS, _move_list_lacks)
_SLOT_FILE = Layout(
    "yard slot file",
    {name: columns.HEADERS[name] for name in ("container", "block", "depth")},
    _slot_file_lacks,
)


def read_move_lists(name: str, content: bytes, blocks: list[str], notes: Notes) -> list[list[Move]]:
    """The moves of each sheet."""
    tables = read_tables(name, content, _MOVE_LIST, notes)
    return [_read_moves(table, blocks, notes) for table in tables]


def _read_moves(table: Table, blocks: list[str], notes: Notes) -> list[Move]:
    moves: list[Move] = []
    restows = []
    first_row: dict[tuple[str, str], int] = {}
    named_kind = columns.sheet_kind(table.sheet)
    if named_kind and "kind" in table.columns:
        title = squeeze(table.header[table.columns["kind"]])
        if title in ("type", "category", "mode"):  # the container's, on such a sheet
            del table.columns["kind"]
    if "cell" in table.columns or {"bay", "row", "tier"} <= set(table.columns):
        table.columns.pop("place", None)

    def read(number: int, fields: dict[str, str]) -> None:
        if squeeze(fields.get("kind", "")) in columns.RESTOWS:
            restows.append(f"row {number}")
            return
        sequence = _given(fields, "sequence")
        move = Move(
            columns.kind(fields.get("kind", named_kind or "")),
            columns.cell(fields),
            _container(fields),
            f"{table.source}, row {number}",
            sequence=columns.whole("sequence", sequence) if sequence else None,
            **_slot(fields, blocks),
        )
        for what in filter(None, [move.container, f"cell {move.cell}"]):
            if (row := first_row.setdefault((move.kind, what), number)) != number:
                raise ValueError(f"a second {move.kind} of {what}; the first is in row {row}")
        moves.append(move)

    _each_row(table, read, notes)
    kinds = Counter(move.kind for move in moves)
    found = f"{kinds['discharge']:,} to discharge, {kinds['load']:,} to load"
    notes.read.append(f"{table.source}: move list: {found}{_unused(table)}")
    notes.warn(f"{table.source}: restows and shifts, which are not modelled", restows)
    return moves


def apply_slot_file(
    name: str, content: bytes, moves: list[Move], blocks: list[str], notes: Notes
) -> list[Move]:
    """The moves, with the slots that a yard slot file gives for their containers."""
    wanted = {move.container for move in moves} - {""}
    slots: dict[str, dict[str, Any]] = {}
    others = []

    def read(number: int, fields: dict[str, str]) -> None:
        container = _container(fields)
        if not container:
            raise ValueError("no container number")
        if container not in wanted:
            others.append(container)
        elif slots.setdefault(container, slot := _slot(fields, blocks)) != slot:
            raise ValueError(f"{container} has another slot in an earlier row")

    for table in read_tables(name, content, _SLOT_FILE, notes):
        before = len(slots)
        _each_row(table, read, notes)
        found = counted(len(slots) - before, "container")
        notes.read.append(f"{table.source}: yard slots for {found} of this call{_unused(table)}")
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


def _given(fields: dict[str, str], name: str) -> str:
    text = fields.get(name, "")
    return "" if text.lower() in _BLANKS else text


def _container(fields: dict[str, str]) -> str:
    number = container_number(_given(fields, "container"))
    if len(number) > 50 or re.fullmatch(r"#[A-Z/0]+[!?]?|=[A-Z]+\d+", number):
        raise ValueError(f"{number[:50]!r} is not a container number")
    return number


def _slot(fields: dict[str, str], blocks: list[str]) -> dict[str, Any]:
    """The row's `block` and `depth`, as far as it gives them."""
    slot: dict[str, Any] = {}
    block = fields["block"] if fields.get("block") in blocks else _given(fields, "block")
    if block:
        slot["block"] = columns.block(block, tuple(blocks))
    if depth := _given(fields, "depth"):
        slot["depth"] = columns.depth(depth)
    return slot


def _unused(table: Table) -> str:
    return f"; columns not used: {some(table.unused, 12)}" if table.unused else ""


def _each_row(table: Table, read: Callable[[int, dict[str, str]], None], notes: Notes) -> None:
    """Call `read` for every row of data, and raise one error for all that it refuses."""
    _check_header(table)
    remarks = {number for number, cells in table.rows if _is_remark(table, cells)}
    rows = [row for row in table.rows if row[0] not in remarks]
    narrowest = min((len(cells) for _, cells in rows), default=0)
    faults = []
    for number, cells in rows:
        try:
            _check_shape(table, cells, narrowest)
            read(number, table.fields(cells))
        except ValueError as error:
            faults.append(f"\n  row {number}: {str(error)[:200]}")
    if faults:
        more = "\n  …" if len(faults) > _MAX_REPORTED else ""
        listed = "".join(faults[:_MAX_REPORTED])
        raise InputError(f"{table.source}: {counted(len(faults), 'bad row')}:{listed}{more}")
    skipped = (f"row {number}" for number in sorted(remarks))
    notes.warn(f"{table.source}: totals and remarks, skipped", skipped)


def _check_header(table: Table) -> None:
    if swallowed := CONTAINER_NUMBER.search("|".join(table.header).upper()):
        raise InputError(f"{table.source}: the header runs on into the row of {swallowed[0]}")
    if "depth" in table.columns:
        title = table.header[table.columns["depth"]]
        if re.search(r"\b(ft|feet|cm|mm|km|teu|bays?)\b", title.lower()):
            raise InputError(f"{table.source}: column {title!r}: depths must be in metres")


def _is_remark(table: Table, cells: list[str]) -> bool:
    """Whether a row is a total, a line of prose or of units, with nothing of a box in it."""
    filled = [cell for cell in cells if cell]
    line = " ".join(filled).upper()
    if CONTAINER_NUMBER.search(line):
        return False
    if re.match(r"(GRAND |SUB-?)?TOTALS?\b|SUM\b", line):
        return True
    fields = table.fields(cells)
    if not (fields["container"] or re.search(r"\d", line)):
        return squeeze(fields.get("kind", "")) not in columns.KINDS
    return len(filled) == 1 and not re.search(r"\d{5}", line)


def _check_shape(table: Table, cells: list[str], narrowest: int) -> None:
    """Refuse a CSV row whose values may have slipped into the wrong columns or rows."""
    if table.separator is None:
        return
    width = len(table.header)
    if any("\n" in cell and cell.count(table.separator) >= width - 1 for cell in cells):
        raise ValueError("an open quotation mark swallows the rows that follow")
    slipped = any(cells[width:]) or len(cells) > max(width, narrowest)
    if slipped or (table.separator == " " and len(cells) < width):
        hint = "; a decimal comma needs quotation marks" if table.separator == "," else ""
        raise ValueError(f"{len(cells)} values for {width} columns{hint}")
