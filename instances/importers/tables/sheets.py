"""CSV files, workbooks and web pages to tables of text, found by their header row."""

import csv
import io
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from instances.errors import InputError
from instances.importers.codes import containers_in
from instances.importers.notes import Notes
from instances.importers.size_types import build_of
from instances.importers.tables.markup import is_markup, read_markup
from instances.importers.tables.options import ReadOptions, column_flag
from instances.importers.tables.vocabulary import header_rank, hints_at, letters, meaning
from instances.importers.tables.workbooks import (
    MAX_ROWS,
    NumberedRow,
    Worksheet,
    is_workbook,
    read_workbook,
    unguarded,
)
from instances.importers.text import decode, guessed_encoding
from instances.wording import some

CELL = re.compile(r"(?:V-.*)?(?:\d{5,8}(?:\.0+)?|\d{1,3}[-./ ]\d\d?[-./ ]\d{1,3})")
_MAX_TITLE_ROWS = 100
_SAMPLE = 200
_SEPARATORS = ",;\t|:~^ "

# Whether a value fits a column's name, for where its header is vague or unknown.
_FITS: dict[str, Callable[[str], object]] = {
    "container": containers_in,
    "move": lambda text: meaning("move", text),
    "cell": CELL.fullmatch,
    **dict.fromkeys(("from", "to"), re.compile(r"\d|^\w-").search),
    "type": lambda text: build_of(text).is_known,
    "height": lambda text: (
        meaning("height", text) or (build_of(text).is_known and not build_of(text).length)
    ),
    "size": lambda text: build_of(text).length,
    "empty": lambda text: not text.isdigit() and meaning("empty", text),
    "reefer": lambda text: meaning("flag", text),
    "class": re.compile(r"(?i)(class|imo)? ?(\d(?!\d)|\d{4}\W+\d|(y|yes|n|no)$)").match,
    "un_number": re.compile(r"\d{4}").search,
    "out_of_gauge": lambda text: meaning("flag", text),
    "status": lambda text: meaning("status", text) or meaning("flag", text),
    "time": re.compile(r"\d:\d\d|\d[-/.]\w+[-/.]\d+ \d|^20\d{10,12}$|^4\d{4}[.,]\d{3}").search,
    "crane": re.compile(r"(?i)(qc|sts|crane|gc)[ _-]?\d{1,3}").fullmatch,
}


class NoTableError(InputError):
    """Nothing in the file looks like the header that was sought."""


@dataclass(frozen=True)
class Layout:
    """A kind of table: the `names` of its columns in headers.toml, and what must be there.

    A header that fits two names gets the earlier. `lacks` takes the names found and the sheet's
    title, and gives the names still needed, with alternatives as a tuple. Of the names in
    `several`, every column is read; of the others, only the one with the best header.
    """

    noun: str
    names: Sequence[str]
    lacks: Callable[[set[str], str], Sequence[str | tuple[str, ...]]]
    several: Collection[str] = ()


@dataclass
class InputTable:
    """The rows of a sheet below its header, and those `above` it. A workbook has no `separator`.

    `columns` has the columns of each name, the best first. The names in `vague` were told by
    their values. `doubt` ends a message of error, if the file's encoding was guessed.
    """

    source: str
    sheet: str
    separator: str | None
    rows: list[NumberedRow]
    options: ReadOptions
    doubt: str = ""
    header_row: int = 0
    header: list[str] = field(default_factory=list)
    columns: dict[str, list[int]] = field(default_factory=dict)
    vague: set[str] = field(default_factory=set)
    above: list[NumberedRow] = field(default_factory=list)

    def fields(self, cells: list[str]) -> dict[str, str]:
        """A row's text for each name that has a column."""
        return {name: "".join(cells[at : at + 1]) for name, (at, *_) in self.columns.items()}

    def title(self, name: str) -> str:
        """The header of a name's best column."""
        return self.header[self.columns[name][0]]

    def values(self, column: int) -> list[str]:
        """The cells of a column that are filled."""
        return [cells[column] for _, cells in self.rows if column < len(cells) and cells[column]]

    @property
    def unused(self) -> list[str]:
        """The headers of the columns that are not read."""
        return [self.header[at] for at in self._unused_columns() if self.header[at]]

    def unused_hint(self) -> str:
        """Those headers for a message, with the way to have one read. Empty if there are none."""
        if not (unused := self.unused):
            return ""
        return f"{some(unused, 12)} (to use one: {column_flag('NAME', unused[0])})"

    def seeming(self, name: str, fits: Callable[[str], object] | None = None) -> list[str]:
        """The headers of the unread columns whose values mostly fit a name."""
        fits = fits or _FITS.get(name)
        return self._unread(name, lambda at: fits and _mostly(fits, self.values(at)))

    def hinting(self, name: str) -> list[str]:
        """The headers of the unread columns that have values, and a word that suggests a name."""
        return self._unread(name, lambda at: hints_at(name, self.header[at]) and self.values(at))

    def _unread(self, name: str, is_meant: Callable[[int], object]) -> list[str]:
        columns = [] if self.options.is_ruled_out(name) else self._unused_columns()
        return [self.header[at] or f"column {at + 1}" for at in columns if is_meant(at)]

    def _unused_columns(self) -> list[int]:
        used = {at for columns in self.columns.values() for at in columns}
        return [at for at in range(len(self.header)) if at not in used]


def read_tables(
    name: str, content: bytes, layout: Layout, notes: Notes, options: ReadOptions | None = None
) -> list[InputTable]:
    """The file's one table, or that of every sheet which has the layout's header."""
    options = options or ReadOptions()
    if is_workbook(content):
        return _sheet_tables(name, read_workbook(name, content, notes), layout, notes, options, "")
    text, doubt = decode(name, content, options.encoding), ""
    if guess := guessed_encoding(content, options.encoding):
        doubt = f"\nThe file was read as {guess}; if that is wrong, give its --encoding"
        notes.assumed.append(f"{name} is in the encoding {guess} (if not, give --encoding)")
    if is_markup(text):
        return _sheet_tables(name, read_markup(name, text), layout, notes, options, doubt)
    # Title rows and decimal commas mislead csv.Sniffer. The right separator shows the header.
    readings = []
    for separator in _SEPARATORS:
        table = InputTable(name, "", separator, _csv_rows(name, text, separator), options, doubt)
        if found := _with_header(table, layout):
            _warn_of_containers_outside(name, [found], [], notes)
            return [found]
        readings.append(table)
    raise _no_header(name, readings, layout)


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


def _sheet_tables(
    name: str,
    sheets: list[Worksheet],
    layout: Layout,
    notes: Notes,
    options: ReadOptions,
    doubt: str,
) -> list[InputTable]:
    notes.warn(f"{name}: hidden sheets, skipped", (s.title for s in sheets if s.is_hidden))
    tables, others = [], []
    for sheet in (sheet for sheet in sheets if not sheet.is_hidden):
        source = f"{name}, sheet {sheet.title}"
        table = InputTable(source, sheet.title, None, sheet.rows, options, doubt)
        if found := _with_header(table, layout):
            tables.append(found)
            hidden = (f"row {number}" for number, _ in found.rows if number in sheet.hidden_rows)
            notes.warn(f"{source}: hidden rows, read like the others", hidden)
        else:
            others.append(table)
    if not tables:
        raise _no_header(name, others, layout)
    notes.warn(
        f"{name}: sheets without the header of a {layout.noun}, skipped (to read one, name its "
        f"columns with {column_flag('NAME')})",
        (table.sheet for table in others),
    )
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


def _mostly(fits: Callable[[str], object], values: list[str]) -> bool:
    sample = list(islice((value for value in values if letters(value)), _SAMPLE))
    return 2 * sum(bool(fits(value)) for value in sample) >= len(sample) > 0


def _headed_by(table: InputTable, index: int, layout: Layout) -> InputTable:
    """The table as it is if the row at `index` is its header."""
    (number, header), options = table.rows[index], table.options
    found = replace(table, header_row=number, header=header, columns={}, vague=set())
    found.above, found.rows = table.rows[:index], table.rows[index + 1 :]
    own = {name: ats for name in layout.names if (ats := options.columns_named(name, header))}
    free = {at for at, title in enumerate(header) if title}.difference(*own.values())
    for name in layout.names:
        if name in own or options.is_ruled_out(name):
            continue
        ranked = sorted(
            (is_vague, rank, at)
            for is_vague in (False, True)
            for at in free
            if (rank := header_rank(name, header[at], vague=is_vague)) is not None
            and (not is_vague or _mostly(_FITS[name], found.values(at)))
        )
        if ranked:
            is_vague, _, best = ranked[0]
            alike = [at for *_, at in ranked if letters(header[at]) == letters(header[best])]
            found.columns[name] = [at for *_, at in ranked] if name in layout.several else alike
            found.vague |= {name} if is_vague else set()
            free -= set(found.columns[name])
    found.columns |= own
    return found


def _with_header(table: InputTable, layout: Layout) -> InputTable | None:
    """The table below its header row, if it has one.

    Of several such rows before the first row of data, the fullest counts: a title may look like
    one, and merged cells make headers of two rows, such as Stowage over Bay, Row and Tier.
    """
    readings: list[InputTable] = []
    for index, (_, cells) in enumerate(table.rows[:_MAX_TITLE_ROWS]):
        reading = _headed_by(table, index, layout)
        if not (lacks := layout.lacks(set(reading.columns), table.sheet)):
            readings.append(reading)
        is_data = lacks and re.search(r"\d", "".join(cells))
        if readings and (is_data or not layout.names):
            break
    if not readings:
        return None
    best = max(readings, key=lambda reading: len(reading.columns))
    for name, columns in best.columns.items():
        if len(columns) > 1 and name not in layout.several:
            raise InputError(
                f"{table.source}, row {best.header_row}: two columns are called "
                f"{best.title(name)!r}; choose one, as with "
                f"{column_flag(name, f'column {columns[0] + 1}')}"
            )
    headers = [reading.header for reading in readings if reading.columns]
    best.rows = [row for row in best.rows if row[1] not in headers]
    table.options.note_table(table.source, best.header, layout.names)
    return best


def _no_header(name: str, tables: list[InputTable], layout: Layout) -> InputError:
    """The error for the row that comes nearest to a header: by its names, or else by its words."""

    def nearness(reading: InputTable) -> tuple[int, int]:
        words = sum(bool(re.fullmatch(r"\D+\d?", cell)) for cell in reading.header)
        return len(reading.columns), 0 if reading.separator in (" ", ":") else words

    readings = (
        _headed_by(table, index, layout)
        for table in tables
        for index in range(min(len(table.rows), _MAX_TITLE_ROWS))
    )
    best = max(readings, key=nearness, default=None)
    if best is None or nearness(best) < (0, 2):
        needs = "; ".join(map(_either, layout.lacks(set(), "")))
        return NoTableError(f"{name}: no header row with the columns of a {layout.noun}: {needs}")
    lacking = layout.lacks(set(best.columns), best.sheet)
    firsts = [need if isinstance(need, str) else need[0] for need in lacking]
    flags = " ".join(column_flag(first, *best.seeming(first)[:1]) for first in firsts)
    return (InputError if best.columns else NoTableError)(
        f"{best.source}, row {best.header_row}: the header of a {layout.noun} "
        f"needs a column for {' and for '.join(map(_either, lacking))}; it has "
        f"{some((repr(cell[:40]) for cell in best.header if cell), 12)}. "
        f"Say which is which with {flags}{best.doubt}"
    )


def _either(need: str | tuple[str, ...]) -> str:
    return need if isinstance(need, str) else f"{need[0]} (or {', or '.join(need[1:])})"
