"""Tables as CSV files and as workbooks, in which a user's text never becomes a formula."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

from bilevel.reports.review import printable
from bilevel.reports.style import INK

Style = dict[str, Any]
"""The properties of an XlsxWriter format."""

HEADING: Style = {"bold": True, "font_color": "#ffffff", "bg_color": INK}

# Spreadsheets in much of the world split a CSV line at semicolons, so a cell can begin after one.
_CSV_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@])')
_NOT_PLAIN_TEXT = ("=", "+", "-", "@", "#", "<r>")
_TIME_FORMATS = {datetime: "yyyy-mm-dd hh:mm:ss", timedelta: "[h]:mm:ss"}
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\']")
_LONGEST_SHEET_NAME = 31
_WIDEST_COLUMN = 40
_A4 = 9


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Rows as CSV in which a spreadsheet finds no formula."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_field, row) for row in rows)
    return text.getvalue()


def table_workbook(name: str, rows: Sequence[Sequence[Any]]) -> bytes:
    """A workbook with one table, whose first row is its heading."""
    book = Book()
    book.table(name, rows[0], rows[1:])
    return book.content()


def as_text(value: Any) -> str:
    """A value as a CSV file has it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return "" if value is None or value == math.inf else str(value)


def _csv_field(value: Any) -> str:
    text = "" if value is None else printable(as_text(value))
    # Searching is far quicker than replacing, and hardly any field needs it.
    return _CSV_FORMULA.sub(r"\1'", text) if text and _CSV_FORMULA.search(text) else text


def _cut(text: str, units: int) -> str:
    """The start of a text. Excel counts in UTF-16 units, of which an emoji has two."""
    return text.encode("utf-16-le")[: 2 * units].decode("utf-16-le", "ignore")


class Book:
    """A workbook that is made in memory. Its sheets print in landscape and one page wide."""

    def __init__(self) -> None:
        from xlsxwriter import Workbook

        self._content = io.BytesIO()
        self._workbook = Workbook(self._content, {"in_memory": True})
        self._formats: dict[tuple, Any] = {}
        self._names = {"history"}  # which Excel keeps for itself

    def sheet(self, name: str) -> Any:
        """A new sheet, with the nearest name that a workbook allows."""
        base = _NOT_IN_SHEET_NAMES.sub("_", printable(name))
        name, copies = _cut(base, _LONGEST_SHEET_NAME), 1
        while name.lower() in self._names:
            copies += 1
            name = f"{_cut(base, _LONGEST_SHEET_NAME - 5)} ({copies})"
        self._names.add(name.lower())
        sheet = self._workbook.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(left=0.4, right=0.4, top=0.4, bottom=0.6)
        sheet.set_footer("&L&A&RPage &P of &N", {"margin": 0.3})
        return sheet

    def table(self, name: str, heading: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        """A sheet with filters and a heading that stays in view."""
        sheet = self.sheet(name)
        for column, title in enumerate(heading):
            texts = map(as_text, {row[column] for row in rows})
            widest = max(len(title) + 2, max(map(len, texts), default=0))
            sheet.set_column(column, column, min(widest, _WIDEST_COLUMN) + 3)
        self.write(sheet, 0, heading, HEADING)
        for number, row in enumerate(rows, start=1):
            self.write(sheet, number, row)
        sheet.freeze_panes(1, 2)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(rows), len(heading) - 1)

    def write(
        self, sheet: Any, row: int, values: Iterable[Any], style: Style | None = None, at: int = 0
    ) -> None:
        """Write values side by side, from the column `at`."""
        style = style or {}
        plain = self._format(style)
        for column, value in enumerate(values, start=at):
            if isinstance(value, bool):
                sheet.write_string(row, column, as_text(value), plain)
            elif isinstance(value, str) and not value.startswith(_NOT_PLAIN_TEXT):
                sheet.write_string(row, column, printable(value), plain)
            elif isinstance(value, str):
                self._write_odd_text(sheet, (row, column), printable(value), style)
            elif value is None or value == math.inf:
                if plain:
                    sheet.write_blank(row, column, None, plain)
            elif isinstance(value, datetime | timedelta):
                timed = self._format({"num_format": _TIME_FORMATS[type(value)]} | style)
                sheet.write_datetime(row, column, value, timed)
            else:
                sheet.write_number(row, column, value, plain)

    def content(self) -> bytes:
        """The file. Nothing can be added afterwards."""
        self._workbook.close()
        return self._content.getvalue()

    def _write_odd_text(self, sheet: Any, cell: tuple[int, int], text: str, style: Style) -> None:
        quoted = self._format(style | {"quote_prefix": True})  # text now, and still after an edit
        if text.startswith("<r>"):  # XlsxWriter would take it for its own markup if it were whole
            sheet.write_rich_string(*cell, text[0], quoted, text[1:], quoted)
        else:
            sheet.write_string(*cell, text, quoted)

    def _format(self, style: Style) -> Any:
        if style and (key := tuple(style.items())) not in self._formats:
            self._formats[key] = self._workbook.add_format(style)
        return self._formats[key] if style else None
