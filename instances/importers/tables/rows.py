"""A table's rows: their values, and going through them to report every bad one."""

import re
from collections.abc import Callable, Collection

from instances.errors import InputError, ListedFaults
from instances.importers.codes import CONTAINER_NUMBER, container_number
from instances.importers.notes import Findings, Notes
from instances.importers.tables.options import column_flag
from instances.importers.tables.sheets import CELL, InputTable
from instances.importers.tables.vocabulary import meaning
from instances.importers.tables.workbooks import cell_name
from instances.wording import counted

_MAX_REPORTED = 50
_BLANKS = {"-", "–", "—", "n/a", "na", "null", "none", "nan", "nat", "tba", "tbd", "tbn"}
_BLANK_DATES = ("0000-00-00", "0001-01-01", "9999-12-31")
_ERROR = re.compile(r"#[A-Z][A-Z/0_]*[!?]?|#{3,}|Err:\d{3}|=[A-Z]+\d+")
_GROUPED = re.compile(
    r"(?P<whole>[1-9]\d{0,2}(?P<mark>[,.'’\s])\d{3}(?:(?P=mark)\d{3})*)"
    r"(?P<decimals>(?!(?P=mark))[.,]\d+)?"
)
_ZERO_DECIMALS = re.compile(r"(?<=\d)[.,]0+$")
_TOTAL = re.compile(r"(GRAND |SUB-?)?TOTALS?\b|SUM\b")
_PLACES = ("container", "cell", "position", "from", "to")
_IN_THE_YARD = ("block", "yard_position", "yard_zone", "on_top")


class Row:
    """A row of a table. `row[name]` is the text in a name's best column, as `given` leaves it."""

    def __init__(self, table: InputTable, number: int, cells: list[str]) -> None:
        self.table, self.number, self.cells = table, number, cells
        self.source = f"{table.source}, row {number}"
        self._fields = table.fields(cells)

    def __getitem__(self, name: str) -> str:
        return given(self._fields.get(name, ""))

    def filled(self, name: str) -> list[tuple[int, str]]:
        """Each of a name's columns in which something is written, with that text."""
        columns, cells = self.table.columns.get(name, ()), self.cells
        return [(at, cells[at]) for at in columns if at < len(cells) and cells[at]]

    def container(self) -> str:
        """Raises ValueError, as do all readers of a row's values."""
        number = container_number(self["container"])
        if len(number) > 50 or is_error(number):
            raise ValueError(f"{number[:50]!r} is not a container number")
        return number

    def whole_number(self, name: str) -> int | None:
        if not (text := self[name]):
            return None
        if not re.fullmatch(r"\d{1,15}", number := digits(text)):
            raise ValueError(f"{name} {text!r} is not a whole number")
        return int(number)

    def check_errors(self, names: Collection[str]) -> None:
        """Refuse an error, or a formula without a result, in the columns of these names."""
        for name, text in self._fields.items():
            is_formula = self.table.separator is None and text.startswith("=")
            if name in names and (is_formula or is_error(text)):
                raise ValueError(
                    f"cell {cell_name(self.number, self.table.columns[name][0])}, in column "
                    f"{self.table.title(name)!r}, holds {text!r} and no value"
                )

    def is_total(self) -> bool:
        line = " ".join(filter(None, self.cells)).upper()
        return bool(_TOTAL.match(line)) and not CONTAINER_NUMBER.search(line)

    def is_remark(self) -> bool:
        """Whether it is a total, a line of prose or of units, with nothing of a box in it."""
        if self.is_total():
            return True
        line = " ".join(self.cells).upper()
        if CONTAINER_NUMBER.search(line) or meaning("move", self["move"]):
            return False
        if sum(map(bool, self.cells)) == 1 and not re.search(r"\d{5}", line):
            return True
        return not (
            any(CELL.search(digits(self[name])) for name in _PLACES)
            or (self["bay"] and self["tier"])
            or (self["container"] and any(self[name] for name in _IN_THE_YARD))
            or (self["container"] and self["pol"] and self["pod"])
        )


def given(text: str) -> str:
    """A cell's text; empty if it is a dash, "n/a", a database's blank date or the like."""
    return "" if text.lower() in _BLANKS or text.startswith(_BLANK_DATES) else text


def is_error(text: str) -> bool:
    """Whether a cell holds an error such as #N/A, or a reference in place of its value."""
    return bool(_ERROR.fullmatch(text))


def digits(text: str) -> str:
    """A number without what spreadsheets add: thousands separators and zero decimals."""
    if grouped := _GROUPED.fullmatch(text):
        text = grouped["whole"].replace(grouped["mark"], "") + (grouped["decimals"] or "")
    return _ZERO_DECIMALS.sub("", text)


def note_unread(findings: Findings, name: str, headers: list[str]) -> None:
    """Note the columns that are not read, though they look like one of that name."""
    if headers:
        finding = f"columns that are not used, but may be meant ({column_flag(name, headers[0])})"
        findings[finding] = list(map(repr, dict.fromkeys(headers)))


def unused_columns(table: InputTable) -> str:
    return f"; columns not used: {table.unused_hint()}" if table.unused else ""


def each_row(table: InputTable, read: Callable[[Row], None], notes: Notes) -> None:
    """Drop a table's remarks, and `read` the other rows. One error lists all that are bad."""
    _check_header(table)
    rows: list[Row] = []
    remarks: list[Row] = []
    for row in (Row(table, number, cells) for number, cells in table.rows):
        (remarks if row.is_remark() else rows).append(row)
    table.rows = [(row.number, row.cells) for row in rows]
    narrowest = min((len(row.cells) for row in rows), default=0)
    faults = []
    for row in rows:
        try:
            _check_shape(table, row.cells, narrowest)
            read(row)
        except ValueError as error:
            faults.append(f"  row {row.number}: {str(error)[:200]}")
    if faults:
        heading = f"{table.source}: {counted(len(faults), 'bad row')}:"
        more = ["  …"] * (len(faults) > _MAX_REPORTED) + table.doubt.splitlines()[1:]
        raise ListedFaults(heading, *faults[:_MAX_REPORTED], *more)
    notes.warn(f"{table.source}: totals and remarks, skipped", (f"row {r.number}" for r in remarks))


def _check_header(table: InputTable) -> None:
    if swallowed := CONTAINER_NUMBER.search("|".join(table.header).upper()):
        raise InputError(f"{table.source}: the header runs on into the row of {swallowed[0]}")
    if "depth" in table.columns:
        title = table.title("depth")
        if re.search(r"\b(ft|feet|cm|mm|km|teu|bays?)\b", title.lower()):
            raise InputError(f"{table.source}: column {title!r}: depths must be in metres")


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
