"""Workbooks to rows of text. python-calamine reads the values of XLSX, XLS, XLSB and ODS alike."""

import io
import re
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from instances.errors import InputError
from instances.importers.notes import Notes
from instances.importers.tables.marks import Marks, cell_name, ods_marks, xls_marks, xlsx_marks
from instances.importers.text import plain
from instances.io.storage import MAX_BYTES
from instances.model.parts import MAX_BOXES

MAX_ROWS = 4 * MAX_BOXES
MAX_CELLS = 20_000_000
_MAX_UNPACKED = 2 * MAX_BYTES
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LONG_DURATION = re.compile(r"PT(\d+)H(\d\d)M([\d.]+)S")  # as ODS has a time beyond 24 hours
_GUARDED = re.compile(r"""="([^"]*)"|'([^']*)'?""")
_DAY_ZERO = datetime(1899, 12, 31)

NumberedRow = tuple[int, list[str]]
"""A row's number, as an editor or a spreadsheet shows it, and its cells."""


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
