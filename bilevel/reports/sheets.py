"""The work queues as CSV and as a workbook. A user's text never becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

from bilevel.reports.changes import Changes
from bilevel.reports.queues import Entry, queues
from bilevel.reports.review import Review, hms, printable
from bilevel.reports.style import INK

# Spreadsheets in much of the world split a CSV line at semicolons, so a cell can begin after one.
_CSV_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@])')
_NOT_PLAIN_TEXT = ("=", "+", "-", "@", "#")


def as_csv(review: Review) -> bytes:
    """All queues in one table, with the byte-order mark by which spreadsheets know UTF-8."""
    rows = [(name, *entry) for name, entries in queues(review).items() for entry in entries]
    return csv_text([("queue", *Entry._fields), *rows]).encode("utf-8-sig")


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Rows as CSV in which a spreadsheet finds no formula."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_field, row) for row in rows)
    return text.getvalue()


def _csv_field(value: Any) -> str:
    return _CSV_FORMULA.sub(r"\1'", printable(_shown(value)))


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, timedelta):
        return hms(round(value.total_seconds()))
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return "" if value is None or value == math.inf else str(value)


def as_workbook(review: Review, changes: Changes | None = None) -> bytes:
    """A sheet for each kind of machine, with filters and a frozen heading; then any changes."""
    from openpyxl import Workbook

    workbook = Workbook(write_only=True)
    for name, entries in queues(review).items():
        if entries:
            _fill(workbook.create_sheet(name.capitalize()), entries)
    if changes:
        _fill_changes(workbook.create_sheet("Changes"), changes)
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _fill(sheet: Any, entries: list[Entry]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    heading = []
    for index, name in enumerate(Entry._fields):
        widest = max(len(name) + 2, *(len(_shown(entry[index])) for entry in entries))
        sheet.column_dimensions[get_column_letter(index + 1)].width = min(widest, 40) + 3
        heading.append(WriteOnlyCell(sheet, name))
        heading[-1].font = Font(bold=True, color="FFFFFF")
        heading[-1].fill = PatternFill("solid", fgColor=INK[1:])
    sheet.freeze_panes = "C2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(heading))}{len(entries) + 1}"
    sheet.append(heading)
    for entry in entries:
        sheet.append([_cell(sheet, value) for value in entry])


def _fill_changes(sheet: Any, changes: Changes) -> None:
    rows: list[Sequence[str]] = [[changes.title], *([text] for text in changes.sentences)]
    for table in changes.tables:
        rows += [[], [table.caption], table.heading, *table.rows]
    for column in "ABCDEFGH":
        sheet.column_dimensions[column].width = 20
    for row in rows:
        sheet.append([_cell(sheet, text) for text in row])


def _cell(sheet: Any, value: Any) -> Any:
    if not isinstance(value, str | bool):
        return None if value == math.inf else value
    text = printable(_shown(value))
    if not text.startswith(_NOT_PLAIN_TEXT):
        return text
    from openpyxl.cell import WriteOnlyCell

    made = WriteOnlyCell(sheet, text)
    made.data_type, made.quotePrefix = "s", True  # text now, and still text after an edit
    return made
