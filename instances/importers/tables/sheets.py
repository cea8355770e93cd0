"""CSV files and workbooks to tables of text, found by their header row."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from instances.errors import InputError
from instances.importers.codes import containers_in
from instances.importers.notes import Notes
from instances.importers.tables.markup import is_markup, read_markup
from instances.importers.tables.options import ReadOptions
from instances.importers.tables.workbooks import (
    MAX_ROWS,
    NumberedRow,
    Worksheet,
    is_workbook,
    read_workbook,
)
from instances.importers.text import decode, is_unicode, unguarded
from instances.wording import some

_MAX_TITLE_ROWS = 100
_SEPARATORS = ",;\t|:~^ "


class NoTableError(InputError):
    """Nothing in the file looks like the header that was sought."""


@dataclass(frozen=True)
class Layout:
    """A kind of table: each field's header spellings, the best first, and what must be there.

    `lacks` takes the fields found and the sheet's name, and names those still needed. Two
    columns with one title are refused, unless their field is `minor`: then the first is taken.
    """

    noun: str
    spellings: Mapping[str, Sequence[str]]
    lacks: Callable[[set[str], str], list[str]]
    minor: Collection[str] = ()


@dataclass
class InputTable:
    """The rows of a sheet below its header, and those `above` it. A workbook has no `separator`."""

    source: str
    sheet: str
    separator: str | None
    rows: list[NumberedRow]
    header: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    above: list[NumberedRow] = field(default_factory=list)

    def fields(self, cells: list[str]) -> dict[str, str]:
        """A row's text for each field that has a column."""
        return {name: cells[at] if at < len(cells) else "" for name, at in self.columns.items()}

    def title(self, name: str) -> str:
        """The title of a field's column."""
        return self.header[self.columns[name]]

    def values(self, column: int) -> list[str]:
        """The cells of a column that are filled."""
        return [cells[column] for _, cells in self.rows if column < len(cells) and cells[column]]

    @property
    def unused(self) -> list[str]:
        """The titles of the columns that are not read."""
        used = self.columns.values()
        return [title for at, title in enumerate(self.header) if title and at not in used]


def read_tables(
    name: str, content: bytes, layout: Layout, notes: Notes, options: ReadOptions | None = None
) -> list[InputTable]:
    """The file's one table, or that of every sheet which has the layout's header."""
    if is_workbook(content):
        return _sheet_tables(name, read_workbook(name, content, notes), layout, notes)
    text = decode(name, content, options.encoding if options else None)
    if is_markup(text):
        return _sheet_tables(name, read_markup(name, text), layout, notes)
    texts, readings = [text], []
    if not is_unicode(content):  # the headers may be Chinese, in the code page of Windows there
        texts.append(decode(name, content.decode("gb18030", errors="replace").encode()))
    for text, separator in product(texts, _SEPARATORS):
        readings.append(table := InputTable(name, "", separator, _csv_rows(name, text, separator)))
        if _find_header(table, layout):
            _warn_of_containers_outside(name, [table], [], notes)
            return [table]
    raise _no_header(name, readings, layout)


def _sheet_tables(
    name: str, sheets: list[Worksheet], layout: Layout, notes: Notes
) -> list[InputTable]:
    notes.warn(f"{name}: hidden sheets, skipped", (s.title for s in sheets if s.is_hidden))
    tables, others = [], []
    for sheet in sheets:
        table = InputTable(f"{name}, sheet {sheet.title}", sheet.title, None, sheet.rows)
        if sheet.is_hidden:
            continue
        if _find_header(table, layout):
            tables.append(table)
            hidden = (f"row {number}" for number, _ in table.rows if number in sheet.hidden_rows)
            notes.warn(f"{table.source}: hidden rows, read like the others", hidden)
        else:
            others.append(table)
    if not tables:
        raise _no_header(name, others, layout)
    skipped = (table.sheet for table in others)
    notes.warn(f"{name}: sheets without the header of a {layout.noun}, skipped", skipped)
    read = {table.sheet for table in tables}
    unread = [row for sheet in sheets if sheet.title not in read for row in sheet.rows]
    _warn_of_containers_outside(name, tables, unread, notes)
    return tables


def _warn_of_containers_outside(
    name: str, tables: list[InputTable], unread: list[NumberedRow], notes: Notes
) -> None:
    def numbers(rows: list[NumberedRow]) -> dict[str, None]:
        return dict.fromkeys(n for _, cells in rows for n in containers_in("|".join(cells)))

    if outside := numbers([*unread, *(row for table in tables for row in table.above)]):
        inside = numbers([row for table in tables for row in table.rows])
        notes.leave_out(
            f"{name}: containers named only above the header or in a skipped sheet, left out",
            (number for number in outside if number not in inside),
        )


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


def _find_header(table: InputTable, layout: Layout) -> bool:
    """If the table has a header row, take it, and set the titles above it apart."""

    def width(row: NumberedRow) -> int | None:
        """How many fields a row names; None if it is no header."""
        columns = _columns(row[1], layout)
        return None if layout.lacks(set(columns), table.sheet) else len(columns)

    for index, row in enumerate(table.rows[:_MAX_TITLE_ROWS]):
        if width(row) is None:
            continue
        # Merged cells make headers of two rows, such as Stowage over Bay, Row and Tier.
        header_rows = [row, *filter(width, table.rows[index + 1 : index + 2])]
        number, cells = max(header_rows, key=lambda row: width(row) or 0)
        columns, titles = _columns(cells, layout), [squeeze(cell) for cell in cells]
        for name, at in columns.items():
            if titles.count(titles[at]) > 1 and name not in layout.minor:
                raise InputError(
                    f"{table.source}, row {number}: two columns are called {cells[at]!r}; "
                    "rename the one that is not meant"
                )
        table.header, table.columns, table.above = cells, columns, table.rows[:index]
        table.rows = [row for row in table.rows[index + len(header_rows) :] if row[1] != cells]
        return True
    return False


def _no_header(name: str, sheets: list[InputTable], layout: Layout) -> InputError:
    rows = [(sheet, row) for sheet in sheets for row in sheet.rows[:_MAX_TITLE_ROWS]]
    best = max(rows, key=lambda pair: len(_columns(pair[1][1], layout)), default=None)
    if best and (columns := _columns(best[1][1], layout)):
        sheet, (number, cells) = best
        return InputError(
            f"{sheet.source}, row {number}: the header of a {layout.noun} needs a column for "
            f"{' and for '.join(layout.lacks(set(columns), sheet.sheet))}; "
            f"it has {some((repr(cell[:40]) for cell in cells if cell), 12)}"
        )
    needs = "; ".join(layout.lacks(set(), ""))
    return NoTableError(f"{name}: no header row with {needs}{_headers_found(sheets)}")


def _headers_found(sheets: list[InputTable]) -> str:
    """The first of the rows with the most words, which is likely to be meant as the header."""

    def words(row: NumberedRow) -> int:
        return sum(bool(re.search(r"[^\W\d]", cell)) for cell in row[1])

    tables = [sheet for sheet in sheets if sheet.separator not in (" ", ":")]
    rows = [row for table in tables for row in table.rows[:_MAX_TITLE_ROWS]]
    if not rows or words(header := max(rows, key=words)) < 2:
        return ""
    titles = some((repr(cell[:40]) for cell in header[1] if cell), 12)
    return f". The headers found, in row {header[0]}, are {titles}; rename them in English"


def _csv_rows(name: str, text: str, separator: str) -> list[NumberedRow]:
    if text.count("\n") > 2 * MAX_ROWS:
        raise InputError(f"{name}: more than the limit of {MAX_ROWS:,} rows")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, number = [], 1
    try:
        for cells in reader:
            if any(cleaned := [unguarded(cell) for cell in cells]):
                rows.append((number, cleaned))
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, row {number}: too long; is a quotation mark open?") from None
    return rows
