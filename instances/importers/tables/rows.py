"""What move lists and yard slot files share: going through the rows, and reporting the bad ones."""

import re
from collections.abc import Callable
from typing import Any

from instances.errors import InputError
from instances.importers.codes import CONTAINER_NUMBER, container_number
from instances.importers.notes import Notes, counted, some
from instances.importers.tables import columns
from instances.importers.tables.sheets import InputTable, squeeze

_MAX_REPORTED = 50
_BLANKS = {"", "-", "–", "—", "n/a", "na", "null", "none", "nan", "tba", "tbd", "tbn"}


def given(fields: dict[str, str], name: str) -> str:
    """A field's text; empty if it is a dash, "n/a" or the like."""
    text = fields.get(name, "")
    return "" if text.lower() in _BLANKS else text


def container_of(fields: dict[str, str]) -> str:
    number = container_number(given(fields, "container"))
    if len(number) > 50 or re.fullmatch(r"#[A-Z/0]+[!?]?|=[A-Z]+\d+", number):
        raise ValueError(f"{number[:50]!r} is not a container number")
    return number


def slot_of(fields: dict[str, str], blocks: list[str]) -> dict[str, Any]:
    """The row's `block` and `depth`, as far as it gives them."""
    slot: dict[str, Any] = {}
    block = fields["block"] if fields.get("block") in blocks else given(fields, "block")
    if block:
        slot["block"] = columns.block(block, tuple(blocks))
    if depth := given(fields, "depth"):
        slot["depth"] = columns.depth(depth)
    return slot


def unused_columns(table: InputTable) -> str:
    return f"; columns not used: {some(table.unused, 12)}" if table.unused else ""


def each_row(table: InputTable, read: Callable[[int, dict[str, str]], None], notes: Notes) -> None:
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


def _check_header(table: InputTable) -> None:
    if swallowed := CONTAINER_NUMBER.search("|".join(table.header).upper()):
        raise InputError(f"{table.source}: the header runs on into the row of {swallowed[0]}")
    if "depth" in table.columns:
        title = table.header[table.columns["depth"]]
        if re.search(r"\b(ft|feet|cm|mm|km|teu|bays?)\b", title.lower()):
            raise InputError(f"{table.source}: column {title!r}: depths must be in metres")


def _is_remark(table: InputTable, cells: list[str]) -> bool:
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


def _check_shape(table: InputTable, cells: list[str], narrowest: int) -> None:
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
