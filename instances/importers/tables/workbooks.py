"""Workbooks to rows of text.

openpyxl reads .xlsx, because it tells an error or a formula that was never computed from a blank.
python-calamine reads the other kinds: .xls, .xlsb and .ods.
"""

import io
import posixpath
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree import ElementTree

from instances.errors import InputError
from instances.importers.text import plain, unguarded
from instances.io.storage import MAX_BYTES
from instances.model.call import MAX_BOXES

MAX_ROWS = 4 * MAX_BOXES
_MAX_UNPACKED = 2 * MAX_BYTES
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_XLSX_INDEX = "xl/workbook.xml"

NumberedRow = tuple[int, list[str]]
"""A row's number, as an editor or a spreadsheet shows it, and its cells."""


@dataclass
class Worksheet:
    """The rows of a sheet that are not empty. Only an .xlsx file tells its `hidden_rows`."""

    title: str
    is_hidden: bool
    rows: list[NumberedRow]
    hidden_rows: set[int] = field(default_factory=set)


class _MergedCell(NamedTuple):
    """The row numbers that a merged cell spans, and the index of its first column."""

    top: int
    bottom: int
    column: int


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(name: str, content: bytes) -> list[Worksheet]:
    """The sheets that hold anything. A merged cell's value stands in each of its rows."""
    try:
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist() if content.startswith(_ZIP) else []
        if sum(part.file_size for part in parts) > _MAX_UNPACKED:
            raise InputError(f"{name}: unpacks to more than {_MAX_UNPACKED // 2**20} MB")
        is_xlsx = any(part.filename == _XLSX_INDEX for part in parts)
        with warnings.catch_warnings(action="ignore"):
            sheets = list(_xlsx_sheets(content) if is_xlsx else _other_sheets(content))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # whatever the zip and XML readers raise, and calamine's Rust panics
        raise InputError(
            f"{name}: not a workbook that can be read; if it is an archive, unpack it, and "
            "otherwise save it as .xlsx, without a password, or as CSV"
        ) from None
    for sheet in sheets:
        if len(sheet.rows) > MAX_ROWS:
            raise InputError(
                f"{name}, sheet {sheet.title}: more than the limit of {MAX_ROWS:,} rows"
            )
    return [sheet for sheet in sheets if sheet.rows]


def _xlsx_sheets(content: bytes) -> Iterator[Worksheet]:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = _sheet_parts(archive)
    for sheet in values.worksheets:
        rows = _numbered(_xlsx_values(sheet, formulas[sheet.title]))
        hidden_rows, merged = _hidden_and_merged(archive, parts[sheet.title])
        _fill_down(rows, merged)
        yield Worksheet(sheet.title, sheet.sheet_state != "visible", rows, hidden_rows)


def _xlsx_values(values: Any, formulas: Any) -> Iterator[list[object]]:
    """A formula that was never computed shows as its text, so that it cannot pass for a blank."""
    values.reset_dimensions()  # some programs state a size that would hide rows
    formulas.reset_dimensions()
    for row, typed in zip(values.rows, formulas.values, strict=True):
        yield [
            formula if cell.value is None and cell.data_type == "n" else cell.value
            for cell, formula in zip(row, typed, strict=True)
        ]


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in the archive each sheet is, by its title."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]) for link in links}
    return {
        sheet.attrib["name"]: posixpath.normpath(targets[link]).lstrip("/")
        for sheet in ElementTree.fromstring(archive.read(_XLSX_INDEX)).iterfind(".//{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id") and link in targets
    }


def _hidden_and_merged(archive: zipfile.ZipFile, part: str) -> tuple[set[int], list[_MergedCell]]:
    """openpyxl tells these only if it holds every cell in memory, so they are read from the XML."""
    from openpyxl.utils import range_boundaries

    hidden, merged, number = set(), [], 0
    for _, element in ElementTree.iterparse(archive.open(part)):
        if element.tag.endswith("}row"):
            number = int(float(element.get("r", number + 1)))
            if element.get("hidden") in ("1", "true"):
                hidden.add(number)
            element.clear()
        elif element.tag.endswith("}mergeCell"):
            left, top, _, bottom = range_boundaries(element.attrib["ref"])
            if left and top:
                merged.append(_MergedCell(top, bottom, left - 1))
    return hidden, merged


def _other_sheets(content: bytes) -> Iterator[Worksheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            rows = _numbered(sheet.to_python(skip_empty_area=False))
            corners = sheet.merged_cell_ranges or ()
            _fill_down(rows, [_MergedCell(a[0] + 1, b[0] + 1, a[1]) for a, b in corners])
            yield Worksheet(about.name, about.visible != SheetVisibleEnum.Visible, rows)


def _numbered(rows: Iterable[Iterable[object]]) -> list[NumberedRow]:
    texts = ([_text(value) for value in row] for row in rows)
    return [(number, cells) for number, cells in enumerate(texts, 1) if any(cells)]


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else unguarded(plain(str(value)))


def _fill_down(rows: list[NumberedRow], merged: list[_MergedCell]) -> None:
    """Cells merged across are titles and remarks, so a value is copied down but not sideways."""
    numbers = [number for number, _ in rows]
    for top, bottom, column in merged:
        spanned = rows[bisect_left(numbers, top) : bisect_left(numbers, bottom + 1)]
        if spanned and spanned[0][0] == top and column < len(spanned[0][1]):
            for _, cells in spanned[1:]:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = spanned[0][1][column]
