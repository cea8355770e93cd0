"""Workbooks to rows of text. python-calamine reads the values of XLSX, XLS, XLSB and ODS alike.

It does not tell a sheet's marks: its hidden rows, its merged cells, and the errors and formulas
without a result, which it gives as blanks. Those are read here.
"""

import io
import posixpath
import re
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from instances.errors import InputError
from instances.importers.notes import Notes
from instances.importers.text import plain
from instances.io.storage import MAX_BYTES
from instances.model.parts import MAX_BOXES

_MOST_REPEATS = 2**20  # the rows of a sheet
MAX_ROWS = 4 * MAX_BOXES
MAX_CELLS = 20_000_000
_MAX_UNPACKED = 2 * MAX_BYTES
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LONG_DURATION = re.compile(r"PT(\d+)H(\d\d)M([\d.]+)S")  # as ODS has a time beyond 24 hours
_GUARDED = re.compile(r"""="([^"]*)"|'([^']*)'?""")
_DAY_ZERO = datetime(1899, 12, 31)

NumberedRow = tuple[int, list[str]]
"""A row's number, as an editor or a spreadsheet shows it, and its cells."""


class MergedCell(NamedTuple):
    """The row numbers that a merged cell spans, and the index of its first column."""

    top: int
    bottom: int
    column: int


@dataclass
class Marks:
    """Rows are numbered from 1 and columns from 0. `corner` is the last of each with a value."""

    hidden_rows: list[range] = field(default_factory=list)
    merged: list[MergedCell] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    corner: tuple[int, int] = (0, 0)

    def reach(self, row: int, column: int) -> None:
        self.corner = max(self.corner[0], row), max(self.corner[1], column)


def cell_name(row: int, column: int) -> str:
    """A cell as a spreadsheet calls it, such as F2."""
    from xlsxwriter.utility import xl_rowcol_to_cell

    return str(xl_rowcol_to_cell(row - 1, column))


def xlsx_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """The marks of each sheet, by its title. Programs differ in the case of the parts' names."""
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    marks = {}
    for sheet in ElementTree.fromstring(archive.read(parts["xl/workbook.xml"])).iter():
        if _tag(sheet) == "sheet" and (target := targets.get(_attributes(sheet).get("id"))):
            part = parts.get(posixpath.normpath(unquote(target)).lstrip("/").lower())
            if part:
                marks[sheet.attrib["name"]] = _xlsx_sheet(archive, part)
    return marks


def _xlsx_sheet(archive: zipfile.ZipFile, part: str) -> Marks:
    marks, number = Marks(), 0
    for _, element in ElementTree.iterparse(archive.open(part)):
        if (tag := _tag(element)) == "row":
            number = int(float(element.get("r", number + 1)))
            if element.get("hidden") in ("1", "true") or float(element.get("ht", 1)) == 0:
                marks.hidden_rows.append(range(number, number + 1))
            _xlsx_row(element, number, marks)
            element.clear()
        elif tag == "mergeCell":
            corners = [_place(name) for name in element.attrib["ref"].split(":")]
            marks.merged.append(MergedCell(corners[0][0], corners[-1][0], corners[0][1]))
    return marks


def _xlsx_row(row: Element, number: int, marks: Marks) -> None:
    column = -1
    for cell in row:
        column = _place(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
        if not (parts := {_tag(part): part.text for part in cell}):
            continue
        marks.reach(number, column)
        if cell.get("t") == "e":
            marks.errors[number, column] = parts.get("v") or "#N/A"
        elif "f" in parts and not parts.get("v") and cell.get("t", "n") == "n":
            marks.errors[number, column] = f"={parts['f'] or 'FORMULA'}"


def ods_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """As `xlsx_marks`. Rows may be folded away in a group, as well as hidden or filtered."""
    sheets, marks, number, folded = {}, Marks(), 1, []
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        tag = _tag(element)
        if tag == "table" and event == "start":
            marks, number = Marks(), 1
            sheets[_attributes(element).get("name", "")] = marks
        elif tag == "table-row-group" and event == "start":
            folded.append(_attributes(element).get("display") == "false")
        elif tag == "table-row-group":
            folded.pop()
        elif tag == "table-row" and event == "end":
            stated = _attributes(element)
            rows = range(number, number + int(stated.get("number-rows-repeated", 1)))
            if any(folded) or stated.get("visibility", "visible") != "visible":
                marks.hidden_rows.append(rows)
            _ods_row(element, rows, marks)
            number = rows.stop
            element.clear()
    return sheets


def _ods_row(row: Element, rows: range, marks: Marks) -> None:
    column = 0
    for cell in row:
        stated, text = _attributes(cell), "".join(cell.itertext()).strip()
        columns = range(column, column + int(stated.get("number-columns-repeated", 1)))
        column = columns.stop
        if text or "value-type" in stated or "formula" in stated:
            marks.reach(rows[-1], columns[-1])
        if len(rows) * len(columns) > _MOST_REPEATS:
            continue
        if (span := int(stated.get("number-rows-spanned", 1))) > 1:
            marks.merged += [MergedCell(rows[0], rows[0] + span - 1, at) for at in columns]
        error = ""
        if "error" in cell.attrib.values() or ("formula" in stated and text[:1] == "#"):
            error = text if text.startswith("#") else "#VALUE!"
        elif "formula" in stated and "value-type" not in stated and not len(cell):
            error = f"={stated['formula'].partition('=')[2]}"
        if error:
            marks.errors |= {(number, at): error for number in rows for at in columns}


def xls_marks(content: bytes) -> dict[str, Marks]:
    """As `xlsx_marks`, for the binary workbooks of Excel 97 to 2003."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,
    )
    return {
        sheet.name: Marks(
            hidden_rows=[
                range(row + 1, row + 2) for row, about in sheet.rowinfo_map.items() if about.hidden
            ],
            merged=[MergedCell(top + 1, end, left) for top, end, left, _ in sheet.merged_cells],
            errors={
                (row + 1, column): xlrd.error_text_from_code.get(cell.value, "#N/A")
                for row in range(sheet.nrows)
                for column, cell in enumerate(sheet.row(row))
                if cell.ctype == xlrd.XL_CELL_ERROR
            },
        )
        for sheet in book.sheets()
    }


def _tag(element: Element) -> str:
    """An element's name without its namespace, which Strict Open XML changes."""
    return element.tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _place(reference: str) -> tuple[int, int]:
    """The row number and the column index of a cell such as F2."""
    from xlsxwriter.utility import xl_cell_to_rowcol

    row, column = xl_cell_to_rowcol(reference.upper())
    return row + 1, column


@dataclass
class Worksheet:
    """The rows of a sheet that are not empty, and the numbers of those that are hidden."""

    title: str
    is_hidden: bool
    rows: list[NumberedRow]
    hidden_rows: set[int] = field(default_factory=set)

    @classmethod
    def of(
        cls, title: str, is_hidden: bool, cells: dict[int, list[str]], marks: Marks
    ) -> "Worksheet":
        """A sheet as it is seen: with its errors, and a merged cell's value in each of its rows."""
        for (number, column), error in marks.errors.items():
            _put(cells.setdefault(number, []), column, error)
        numbers = sorted(number for number, row in cells.items() if any(row))

        def among(first: int, stop: int) -> list[int]:
            return numbers[bisect_left(numbers, first) : bisect_left(numbers, stop)]

        # Cells merged across are titles and remarks, so a value is copied down but not sideways.
        for top, bottom, column in marks.merged:
            if column < len(cells.get(top, ())):
                for number in among(top + 1, bottom + 1):
                    _put(cells[number], column, cells[top][column])
        hidden = {number for rows in marks.hidden_rows for number in among(rows.start, rows.stop)}
        return cls(title, is_hidden, [(number, cells[number]) for number in numbers], hidden)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(name: str, content: bytes, notes: Notes) -> list[Worksheet]:
    """The sheets that hold anything. Raises InputError."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _refusing(
        f"{name}: not a workbook that can be read; if it is an archive, unpack it, and otherwise "
        "save it as .xlsx, without a password, or as CSV"
    ):
        marks = _marks(name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets, charts = [], []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            charts.append(about.name)
            continue
        source = f"{name}, sheet {about.name}"
        with _refusing(f"{source}: it is missing or damaged; save the workbook again, or as CSV"):
            values = book.get_sheet_by_name(about.name, load_merged_cells=False)  # see `marks`
            top, left = values.start or (0, 0)
            cells = {
                number: [""] * left + [cell_text(value) for value in row]
                for number, row in enumerate(values.to_python(), top + 1)
                if row.count("") < len(row)
            }
        if len(cells) > MAX_ROWS:
            raise InputError(f"{source}: more than the limit of {MAX_ROWS:,} rows")
        is_hidden = about.visible != SheetVisibleEnum.Visible
        sheets.append(Worksheet.of(about.name, is_hidden, cells, marks.get(about.name, Marks())))
    notes.warn(f"{name}: sheets of charts or macros, skipped", charts)
    notes.warn(
        f"{name}: sheets in which errors, merged cells and hidden rows cannot be told from blanks "
        "and other rows (save it as .xlsx)",
        (sheet.title for sheet in sheets if sheet.rows and sheet.title not in marks),
    )
    return [sheet for sheet in sheets if sheet.rows]


@contextmanager
def _refusing(message: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # whatever the zip and XML readers raise, and calamine's Rust panics
        raise InputError(message) from None


def _marks(name: str, content: bytes) -> dict[str, Marks]:
    """The marks of the sheets for which they can be read, and a refusal of what is too large."""
    marks: dict[str, Marks] = {}
    if not content.startswith(_ZIP):
        with suppress(Exception):  # xlrd is stricter than calamine, and has no one class of error
            marks = xls_marks(content)
        return marks
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED:
        raise InputError(f"{name}: unpacks to more than {_MAX_UNPACKED // 2**20} MB")
    with suppress(KeyError):  # XLSB has neither part
        marks = ods_marks(archive) if "content.xml" in archive.namelist() else xlsx_marks(archive)
    for title, sheet in marks.items():
        # calamine would set aside memory for every cell up to the last.
        if sheet.corner[0] * (sheet.corner[1] + 1) > MAX_CELLS:
            raise InputError(
                f"{name}, sheet {title}: its values reach to {cell_name(*sheet.corner)}, which is "
                f"more than the limit of {MAX_CELLS:,} cells; delete those outside the table"
            )
    return marks


def cell_text(value: object) -> str:
    """A cell's value as a user would type it."""
    if isinstance(value, str) and (long := _LONG_DURATION.fullmatch(value)):
        value = ":".join(long.groups())
    elif isinstance(value, float):
        value = int(value) if value.is_integer() else value
    elif isinstance(value, datetime) and value.year <= 1900:  # a time of day beyond 24 hours
        value = timedelta(seconds=round((value - _DAY_ZERO).total_seconds()))
    elif isinstance(value, date) and not isinstance(value, datetime):
        value = datetime.combine(value, time())
    return unguarded(plain(str(value)))


def unguarded(text: str) -> str:
    """A table's cell without its padding, and the ="0140282" or '0140282 that guards its zeros."""
    text = text.strip()
    if guarded := _GUARDED.fullmatch(text):
        return (guarded[1] or guarded[2] or "").strip()
    return text


def _put(cells: list[str], column: int, text: str) -> None:
    cells += [""] * (column + 1 - len(cells))
    cells[column] = text
