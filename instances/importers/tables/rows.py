"""What move lists and yard slot files share: going through the rows, and reporting the bad ones."""

import re
from collections.abc import Callable
from typing import Any

from instances.errors import InputError, ListedFaults
from instances.importers.codes import CONTAINER_NUMBER, container_number
from instances.importers.notes import Findings, Notes
from instances.importers.tables import columns
from instances.importers.tables.marks import cell_name
from instances.importers.tables.positions import block_at
from instances.importers.tables.sheets import InputTable, squeeze
from instances.importers.tables.spellings import KINDS
from instances.wording import counted, some

_MAX_REPORTED = 50
_BLANKS = {"", "-", "–", "—", "n/a", "na", "null", "none", "nan", "tba", "tbd", "tbn"}
_ERROR = re.compile(r"#[A-Z][A-Z/0_]*[!?]?|#{3,}|Err:\d{3}|=[A-Z]+\d+")
_BLOCK_TITLE = re.compile(r"block|blk|yard|stack")
_CRANE_TITLE = re.compile(r"crane|gantry|pointofwork|^(qc|sts|pow)|(qc|sts|pow)$")
_CRANE_NAME = re.compile(r"(qc|sts|crane|gc)[ _-]?\d{1,3}", re.IGNORECASE)


def given(fields: dict[str, str], name: str) -> str:
    """A field's text; empty if it is a dash, "n/a" or the like."""
    text = fields.get(name, "")
    return "" if text.lower() in _BLANKS else text


def container_of(fields: dict[str, str]) -> str:
    number = container_number(given(fields, "container"))
    if len(number) > 50 or is_error(number):
        raise ValueError(f"{number[:50]!r} is not a container number")
    return number


def is_error(text: str) -> bool:
    """Whether a cell holds an error such as #N/A, or a reference in place of its value."""
    return bool(_ERROR.fullmatch(text))


def check_errors(table: InputTable, number: int, fields: dict[str, str]) -> None:
    """Raises ValueError if one of the fields holds an error, or a formula without a result."""
    for name, text in fields.items():
        if is_error(text) or (table.separator is None and text.startswith("=")):
            raise ValueError(
                f"cell {cell_name(number, table.columns[name])}, in column {table.title(name)!r}, "
                f"holds {text!r} and no value"
            )


def slot_of(
    table: InputTable, fields: dict[str, str], position: str, blocks: list[str], findings: Findings
) -> dict[str, Any]:
    """The row's `block`, `depth` and `boxes_on_top`, as far as it gives them.

    For want of a block, it is taken from the yard position in the field called `position`.
    """
    slot: dict[str, Any] = {}
    if fields.get("block") in blocks:
        slot["block"] = fields["block"]
    elif block := given(fields, "block"):
        slot["block"] = block_at(block, blocks) or columns.block(block, tuple(blocks))
    elif text := given(fields, position):
        if found := block_at(text, blocks):
            slot["block"] = found
        else:
            column = f"column {table.title(position)!r}"
            findings[f"{column}: positions in no block of the terminal, not used"].append(text)
    if depth := given(fields, "depth"):
        slot["depth"] = columns.depth(depth)
    if on_top := given(fields, "on_top"):
        slot["boxes_on_top"] = columns.boxes_on_top(on_top)
    return slot


def unused_columns(table: InputTable) -> str:
    return f"; columns not used: {some(table.unused, 12)}" if table.unused else ""


def like_blocks(table: InputTable, blocks: list[str]) -> list[str]:
    """The columns that are not read, though their titles or values look like the yard's."""
    return _unused_like(table, _BLOCK_TITLE, lambda v: not v.isdigit() and block_at(v, blocks))


def like_cranes(table: InputTable) -> list[str]:
    """The columns that are not read, though their titles or values look like quay cranes'."""
    return _unused_like(table, _CRANE_TITLE, _CRANE_NAME.fullmatch)


def _unused_like(
    table: InputTable, title_mark: re.Pattern[str], is_like: Callable[[str], object]
) -> list[str]:
    return [
        repr(title or f"column {at + 1}")
        for at, title in enumerate(table.header)
        if at not in table.columns.values()
        and (values := table.values(at))
        and (title_mark.search(squeeze(title)) or all(map(is_like, values[:_MAX_REPORTED])))
    ]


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
            faults.append(f"  row {number}: {str(error)[:200]}")
    if faults:
        heading = f"{table.source}: {counted(len(faults), 'bad row')}:"
        more = ["  …"] if len(faults) > _MAX_REPORTED else []
        raise ListedFaults(heading, *faults[:_MAX_REPORTED], *more)
    skipped = (f"row {number}" for number in sorted(remarks))
    notes.warn(f"{table.source}: totals and remarks, skipped", skipped)


def _check_header(table: InputTable) -> None:
    if swallowed := CONTAINER_NUMBER.search("|".join(table.header).upper()):
        raise InputError(f"{table.source}: the header runs on into the row of {swallowed[0]}")
    if "depth" in table.columns:
        title = table.title("depth")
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
        return squeeze(fields.get("kind", "")) not in KINDS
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
