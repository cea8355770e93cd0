"""A log of what was really done, from a table or a COARRI report. Nothing is matched here."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from bilevel.replanning.clock import Moment, has_date
from instances import InputError
from instances.importers.edi.coarri import read_coarri
from instances.importers.edi.syntax import is_edifact
from instances.importers.notes import Notes
from instances.importers.tables.columns import HEADERS, KINDS, joined
from instances.importers.tables.sheets import (
    InputTable,
    Layout,
    NoTableError,
    read_tables,
    squeeze,
)
from instances.importers.tables.workbooks import is_workbook
from instances.importers.text import decode
from instances.io.storage import FilePath, read_bytes


class LogEntry(NamedTuple):
    """A move that is reported. `names` are its box id and container number, as far as given."""

    source: str  # the file, and the place in it
    names: tuple[str, ...]
    time: Moment | None = None
    crane: str | None = None
    kind: str | None = None


_ENDED = (
    "done completed complete completion finished finish end ended handled actual move event quay"
)
_BOX_TITLES = ["boxid", "box", "id", "cluster", "clusterid"]
_TITLES = {
    "box": _BOX_TITLES,
    "container": [title for title in HEADERS["container"] if title not in _BOX_TITLES],
    "time": [
        *joined(_ENDED, "time datetime timestamp"),
        *joined("time timestamp datetime dateandtime timedone timecompleted when at"),
        *joined(_ENDED, "at on"),
        *joined("seconds second secs times timeseconds completed finished end quay"),
    ],
    "date": ["date", "day", *joined(_ENDED, "date")],
    "crane": joined("crane quaycrane qc sts gantry che", "- id no nr number name"),
    "kind": HEADERS["kind"],
}
"""Headers as `squeeze` leaves them. Where a table has two for one field, the earlier wins."""

LOG = Layout(
    "log", _TITLES, lambda found, _: [] if found & {"box", "container"} else ["container or box"]
)
_ANY_FIRST_ROW = Layout("list", {}, lambda *_: [])


def read_log(path: FilePath, names: Collection[str], notes: Notes) -> list[LogEntry]:
    """The entries of a file. Raises InputError.

    A plain list needs no header, if one of its lines is among the call's `names`.
    """
    name, content = str(path), read_bytes(path)
    if not is_workbook(content) and is_edifact(text := decode(name, content)):
        return [
            LogEntry(move.source, (move.container,), move.time, move.crane, move.kind)
            for move in read_coarri(name, text, notes)
        ]
    try:
        tables = read_tables(name, content, LOG, notes)
    except NoTableError:
        if entries := _plain_list(name, content, names, notes):
            return entries
        raise
    for table in tables:
        if table.unused and not table.columns.keys() & {"time", "date"}:
            notes.warn(
                f"{table.source}: no column of times, so every row counts; not read", table.unused
            )
    return [entry for table in tables for entry in _entries(table)]


def _entries(table: InputTable) -> Iterator[LogEntry]:
    for number, cells in table.rows:
        fields, source = table.fields(cells), f"{table.source}, row {number}"
        if not (names := tuple(filter(None, (fields.get("box"), fields.get("container"))))):
            if any(fields.values()):
                yield LogEntry(source, (f"row {number}, which names no box",))
            continue
        time, date = fields.get("time"), fields.get("date")
        if time and date and ":" in time and not has_date(time):
            time = f"{date.split()[0]} {time}"
        elif "time" not in fields and date and ":" in date:
            time = date
        if table.separator and any(cells[len(table.header) :]):
            raise InputError(
                f"{source}: more cells than the header has; is a quotation mark missing?"
            )
        kind = KINDS.get(squeeze(fields.get("kind", "")))
        yield LogEntry(source, names, time or None, fields.get("crane") or None, kind)


def _plain_list(name: str, content: bytes, names: Collection[str], notes: Notes) -> list[LogEntry]:
    entries = []
    for table in read_tables(name, content, _ANY_FIRST_ROW, notes):
        for cells in (table.header, *(cells for _, cells in table.rows)):
            if len(filled := tuple(filter(None, cells))) > 1:
                return []
            entries.append(LogEntry(table.source, filled))
    return entries if any(entry.names[0] in names for entry in entries) else []
