"""CSV and XLSX files to tables of text, found by their header row."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from instances.errors import InputError
from instances.importers.notes import Notes, some
from instances.importers.text import decode, plain
from instances.io.storage import MAX_BYTES
from instances.model.call import MAX_BOXES

MAX_ROWS = 4 * MAX_BOXES
_MAX_UNPACKED = 2 * MAX_BYTES
_MAX_TITLE_ROWS = 100
_SEPARATORS = ",;\t|:~^ "
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Row = tuple[int, list[str]]
"""A row's number, as an editor or a spreadsheet shows it, and its cells."""


class NoTableError(InputError):
    """Nothing in the file looks like the header that was sought."""


@dataclass(frozen=True)
class Layout:
    """A kind of table: each field's header spellings, the best first, and what must be there.

    `lacks` takes the fields found and the sheet's name, and names those still needed.
    """

    noun: str
    spellings: Mapping[str, Sequence[str]]
    lacks: Callable[[set[str], str], list[str]]


@dataclass
class Table:
    """The rows of a sheet below its header. `separator` is None for a workbook's sheet."""

    source: str
    sheet: str
    separator: str | None
    rows: list[Row]
    header: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)

    def fields(self, cells: list[str]) -> dict[str, str]:
        """A row's text for each field that has a column."""
        return {name: cells[at] if at < len(cells) else "" for name, at in self.columns.items()}

    @property
    def unused(self) -> list[str]:
        """The titles of the columns that are not read."""
        used = self.columns.values()
        return [title for at, title in enumerate(self.header) if title and at not in used]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_tables(name: str, content: bytes, layout: Layout, notes: Notes) -> list[Table]:
    """The file's one table, or that of every sheet which has the layout's header."""
    if is_workbook(content):
        sheets = _workbook(name, content, notes)
        tables = [sheet for sheet in sheets if _find_header(sheet, layout)]
        skipped = (sheet.sheet for sheet in sheets if not sheet.header)
        notes.warn(f"{name}: sheets without the header of a {layout.noun}, skipped", skipped)
    else:
        text, sheets, tables = decode(name, content), [], []
        for separator in _SEPARATORS:
            sheets.append(Table(name, "", separator, _csv_rows(name, text, separator)))
            if _find_header(sheets[-1], layout):
                tables = sheets[-1:]
                break
    if not tables:
        raise _no_header(name, sheets, layout)
    return tables


def squeeze(text: str) -> str:
    """A header or a code without its case, accents, punctuation and bracketed remarks."""
    text = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKD", text[:200]).casefold())
    return "".join(filter(str.isalnum, text))


def _columns(cells: list[str], layout: Layout) -> dict[str, int]:
    titles = [squeeze(cell) for cell in cells]
    columns = {}
    for name, spellings in layout.spellings.items():
        if found := next((spelling for spelling in spellings if spelling in titles), None):
            columns[name] = titles.index(found)
    return columns


def _find_header(table: Table, layout: Layout) -> bool:
    """If the table has a header row, take it, and drop the titles above it."""
    for index, (number, cells) in enumerate(table.rows[:_MAX_TITLE_ROWS]):
        columns = _columns(cells, layout)
        if layout.lacks(set(columns), table.sheet):
            continue
        titles = [squeeze(cell) for cell in cells]
        for at in columns.values():
            if titles.count(titles[at]) > 1:
                raise InputError(
                    f"{table.source}, row {number}: two columns are called {cells[at]!r}; "
                    "rename the one that is not meant"
                )
        table.header, table.columns = cells, columns
        table.rows = [row for row in table.rows[index + 1 :] if row[1] != cells]
        return True
    return False


def _no_header(name: str, sheets: list[Table], layout: Layout) -> InputError:
    rows = [(sheet, row) for sheet in sheets for row in sheet.rows[:_MAX_TITLE_ROWS]]
    best = max(rows, key=lambda pair: len(_columns(pair[1][1], layout)), default=None)
    if best and (columns := _columns(best[1][1], layout)):
        sheet, (number, cells) = best
        return InputError(
            f"{sheet.source}, row {number}: the header of a {layout.noun} needs a column for "
            f"{' and for '.join(layout.lacks(set(columns), sheet.sheet))}; "
            f"it has {some((repr(cell[:40]) for cell in cells if cell), 12)}"
        )
    return NoTableError(f"{name}: no header row with {'; '.join(layout.lacks(set(), ''))}")


def _csv_rows(name: str, text: str, separator: str) -> list[Row]:
    if text.count("\n") > 2 * MAX_ROWS:
        raise InputError(f"{name}: more than the limit of {MAX_ROWS:,} rows")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, number = [], 1
    try:
        for cells in reader:
            if any(cleaned := [_clean(cell) for cell in cells]):
                rows.append((number, cleaned))
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, row {number}: too long; is a quotation mark open?") from None
    return rows


def _clean(text: str) -> str:
    """Without the padding, and the ="0140282" or '0140282 that guards leading zeros."""
    text = text.strip()
    if guarded := re.fullmatch(r"""="([^"]*)"|'([^']*)'?""", text):
        return (guarded[1] or guarded[2] or "").strip()
    return text


def _workbook(name: str, content: bytes, notes: Notes) -> list[Table]:
    import openpyxl

    try:
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if sum(part.file_size for part in parts) > _MAX_UNPACKED:
            raise InputError(f"{name}: unpacks to more than {_MAX_UNPACKED // 2**20} MB")
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            hidden = [sheet.title for sheet in values.worksheets if sheet.sheet_state != "visible"]
            notes.warn(f"{name}: hidden sheets, skipped", hidden)
            tables = [
                Table(f"{name}, sheet {title}", title, None, list(_rows(sheet, formulas[title])))
                for sheet in values.worksheets
                if (title := sheet.title) not in hidden
            ]
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(
            f"{name}: not a workbook that can be read; save it as .xlsx, without a password, "
            "or as CSV"
        ) from None
    for table in tables:
        if len(table.rows) > MAX_ROWS:
            raise InputError(f"{table.source}: more than the limit of {MAX_ROWS:,} rows")
    return [table for table in tables if table.rows]


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    """A formula that was never computed shows as its text, so that it cannot pass for a blank."""
    values.reset_dimensions()  # some programs state a size that would hide rows
    formulas.reset_dimensions()
    for number, (row, typed) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
        cells = [
            _text(formula if cell.value is None and cell.data_type == "n" else cell.value)
            for cell, formula in zip(row, typed, strict=True)
        ]
        if any(cells):
            yield number, cells


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else _clean(plain(str(value)))
