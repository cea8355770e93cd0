"""Tables in HTML and XML, which terminal systems often hand out under the name of a workbook.

They are a web page's tables, the sheets of Excel 2003 XML, and the answer to a query of Navis N4.
"""

import re
from html.parser import HTMLParser

from instances.errors import InputError
from instances.importers.tables.marks import Marks, MergedCell
from instances.importers.tables.workbooks import MAX_ROWS, Worksheet
from instances.importers.text import unguarded

_TABLES = ("table", "data-table")
_ROWS = ("tr", "row", "columns")
_CELLS = ("td", "th", "cell", "field", "column")
_UNSEEN = ("script", "style", "comment")
_MAX_COLUMNS = 1_000


def is_markup(text: str) -> bool:
    return bool(re.match(r"\s*<[?!\w]", text))


def read_markup(name: str, text: str) -> list[Worksheet]:
    """Each table that holds anything, as a sheet. Raises InputError."""
    parser = _Parser(name)
    parser.feed(text)
    parser.close()
    if parser.open:
        raise InputError(f"{name}: this web page or XML document is cut off within a table")
    sheets = [table.sheet() for table in parser.tables]
    return [sheet for sheet in sheets if sheet.rows]


class _Table:
    """A table that is being read."""

    def __init__(self, title: str) -> None:
        self.title, self.marks = title, Marks()
        self.cells: dict[int, list[str]] = {}
        self.number = 0
        self.row: list[str] | None = None
        self.column: int | None = None  # of the cell that is open
        self._taken_until: dict[int, int] = {}  # the columns of cells that span rows

    def open_row(self, stated: dict[str, str]) -> None:
        self.number = max(_count(stated, "index", MAX_ROWS), self.number + 1)
        self.row, self.column = self.cells.setdefault(self.number, []), None
        style = stated.get("style", "").replace(" ", "").lower()
        if stated.get("hidden", "0") != "0" or "display:none" in style:
            self.marks.hidden_rows.append(range(self.number, self.number + 1))

    def open_cell(self, stated: dict[str, str]) -> None:
        if self.row is None or len(self.row) > _MAX_COLUMNS:
            self.column = None
            return
        column = max(len(self.row), _count(stated, "index", _MAX_COLUMNS) - 1)
        while self._taken_until.get(column, 0) >= self.number:
            column += 1
        across = max(
            _count(stated, "colspan", _MAX_COLUMNS), _count(stated, "mergeacross", _MAX_COLUMNS) + 1
        )
        down = max(_count(stated, "rowspan", MAX_ROWS) - 1, _count(stated, "mergedown", MAX_ROWS))
        if down:
            self.marks.merged.append(MergedCell(self.number, self.number + down, column))
            self._taken_until |= dict.fromkeys(range(column, column + across), self.number + down)
        self.row += [""] * (column + across - len(self.row))
        self.column = column

    def write(self, text: str) -> None:
        if self.row is not None and self.column is not None:
            self.row[self.column] += text

    def sheet(self) -> Worksheet:
        cells = {
            number: [unguarded(" ".join(cell.split())) for cell in row]
            for number, row in self.cells.items()
        }
        return Worksheet.of(self.title, False, cells, self.marks)


class _Parser(HTMLParser):
    """Gathers the `tables`. Those that are `open` lie one within the other."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self._name, self._title, self._is_unseen = name, "", False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        stated = {key.rpartition(":")[2]: value or "" for key, value in attrs}
        if tag in _UNSEEN:
            self._is_unseen = True
        elif tag == "worksheet":
            self._title = stated.get("name", "")
        elif tag in _TABLES:
            self.open.append(_Table(self._title or str(len(self.tables) + 1)))
            self.tables.append(self.open[-1])
        elif self.open and tag in _ROWS:
            self.open[-1].open_row(stated)
            if len(self.open[-1].cells) > MAX_ROWS:
                raise InputError(f"{self._name}: more than the limit of {MAX_ROWS:,} rows")
        elif self.open and tag in _CELLS:
            self.open[-1].open_cell(stated)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in _UNSEEN:
            self._is_unseen = False
        elif self.open and tag in _TABLES:
            self.open.pop()
        elif self.open and tag in _ROWS + _CELLS:
            self.open[-1].column = None

    def handle_data(self, data: str) -> None:
        if self.open and not self._is_unseen:
            self.open[-1].write(data.replace("\xa0", " "))

    def unknown_decl(self, data: str) -> None:
        if data.startswith("CDATA["):
            self.handle_data(data.removeprefix("CDATA["))


def _count(stated: dict[str, str], name: str, most: int) -> int:
    digits = stated.get(name, "").strip()
    return min(int(digits[:9]), most) if digits.isdecimal() else 0
