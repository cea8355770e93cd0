"""A log of what was really done: a terminal system's move history, a planner's list or a COARRI.

A box is done only if the log says so. Nothing is matched to a call here.
"""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple, cast

from instances.clock import Clock
from instances.clock.columns import alike, on_date, with_zone, zone_in_title
from instances.errors import InputError
from instances.importers.edi.orders import LogEntry, read_coarri
from instances.importers.edi.syntax import file_text, is_edifact
from instances.importers.listings import Instruction
from instances.importers.notes import Findings, Notes
from instances.importers.tables.cargo import CARGO_COLUMNS
from instances.importers.tables.options import ReadOptions, column_flag
from instances.importers.tables.positions import move_of, sheet_kind
from instances.importers.tables.rows import Row, given, note_unread
from instances.importers.tables.sheets import InputTable, Layout, NoTableError, read_tables
from instances.importers.tables.vocabulary import header_rank, meaning, squeeze
from instances.importers.tables.workbooks import is_workbook
from instances.io.storage import FilePath, read_bytes
from instances.wording import some

_SECONDS_IN_TITLE = re.compile(r"\bsec(ond)?s?\b|[(\[]s[)\]]|^quay$")
_LOG = Layout(
    "log",
    (
        *("box", "container", "status", "time", "date", "zone", "crane", "fetched_by", "put_by"),
        *("move", "from", "to", "undone"),
    ),
    lambda found, _: [] if found & {"box", "container"} else [("container", "box")],
    several=("status", "undone", "from", "to"),
)


class Period(NamedTuple):
    """The seconds at which a call can begin and is to end, and that at which its log is read."""

    first: int
    now: int
    last: int


def read_log(
    path: FilePath,
    names: Collection[str],
    notes: Notes,
    clock: Clock,
    period: Period,
    options: ReadOptions | None = None,
) -> list[LogEntry]:
    """The entries of a file, with their times on the call's clock. Raises InputError.

    A plain list needs no header, if one of its lines is among the call's `names`.
    """
    moves = _read_moves(str(path), read_bytes(path), names, notes, options or ReadOptions())
    entries, early = [], []
    for move, time in zip(moves, alike([move.time or "" for move in moves]), strict=True):
        try:
            second = clock.logged(time, *period) if time else None
        except ValueError as error:
            raise InputError(f"{move.source}: {error}") from None
        if second is not None and second < period.first:
            early.append(f"{move.names[0]} at {move.time}")
        else:
            entries.append(move._replace(second=second))
    notes.warnings += clock.warnings(str(path))
    notes.warn(f"{path}: moves long before the call begins, left out", early)
    return entries


def read_names(path: FilePath, notes: Notes, options: ReadOptions) -> list[str]:
    """The containers in a table, or in a plain list with one in each line. Raises InputError."""
    name, content = str(path), read_bytes(path)
    try:
        tables = read_tables(name, content, _LOG, notes, options)
    except NoTableError:
        if moves := _plain_list(name, content, notes, options):
            return [move.names[0] for move in moves]
        raise
    rows = (Row(table, number, cells) for table in tables for number, cells in table.rows)
    return [text for row in rows if not row.is_total() and (text := row["box"] or row["container"])]


def _read_moves(
    name: str, content: bytes, names: Collection[str], notes: Notes, options: ReadOptions
) -> list[LogEntry]:
    if not is_workbook(content) and is_edifact(text := file_text(name, content, options.encoding)):
        return read_coarri(name, text, notes)
    try:
        tables = read_tables(name, content, _LOG, notes, options)
    except NoTableError:
        moves = _plain_list(name, content, notes, options)
        if any(move.names[0] in names for move in moves):
            return moves
        raise
    moves = []
    for table in tables:
        findings = Findings()
        _settle_columns(table, findings)
        moves += _done_moves(table, findings)
        findings.warn(table.source, notes)
    return moves


def _plain_list(name: str, content: bytes, notes: Notes, options: ReadOptions) -> list[LogEntry]:
    """The moves of a file with one name in each line; none if it is anything else."""
    moves = []
    for table in read_tables(name, content, Layout("list", (), lambda *_: []), notes, options):
        for cells in (table.header, *(cells for _, cells in table.rows)):
            if len(filled := tuple(filter(None, cells))) > 1:
                return []
            moves.append(LogEntry(table.source, filled))
    return moves


def _settle_columns(table: InputTable, findings: Findings) -> None:
    """Drop the columns that mean something else, and refuse a log that says more than is read."""
    found = table.columns
    if stages := [at for at in found.pop("status", ()) if not _tells_no_progress(table.values(at))]:
        found["status"] = stages
    if "move" in found:
        values = list(dict.fromkeys(table.values(found["move"][0])))
        if all(map(str.isdecimal, values)):  # the moves' numbers
            del found["move"]
        elif not any(meaning("move", value) for value in values):
            raise InputError(
                f"{table.source}: column {table.title('move')!r} has no kind of move that is known "
                f"({some(values)}); if every row is a move of the ship's, give "
                f"{column_flag('move', '')}"
            )
    _check_times(table, findings)
    if "move" not in found and not {"from", "to"} <= found.keys():
        _refuse_unread(table, "move", "kinds of move", table.seeming("move", _is_surely_move))
    if "status" not in found:
        statuses = table.seeming("status", lambda text: meaning("status", text))
        if not table.options.is_ruled_out("status"):
            ranks = {title: header_rank("status", title, vague=True) for title in table.unused}
            statuses += [title for title, rank in ranks.items() if rank is not None]
        if not found.keys() & {"time", "date", "undone"}:
            flags = table.seeming("status", lambda text: text.isalpha() and meaning("flag", text))
            statuses += [title for title in flags if not _is_about_cargo(title)]
        _refuse_unread(table, "status", "statuses", statuses)
        note_unread(findings, "status", table.hinting("status"))
    if "crane" not in found:
        note_unread(findings, "crane", table.seeming("crane") + table.hinting("crane"))


def _check_times(table: InputTable, findings: Findings) -> None:
    found = table.columns
    name = "time" if "time" in found else "date"
    times = [text for at in found.get(name, ()) for text in table.values(at) if given(text)]
    if name == "date" and not any(":" in text for text in times):
        _refuse_unread(table, "time", "times", table.seeming("time") + table.hinting("time"))
    if "status" in found:
        return
    if name in found and table.rows and not times:
        raise InputError(
            f"{table.source}: column {table.title(name)!r} is blank, so no move is done; if "
            f"every row is, give {column_flag(name, '')}"
        )
    if len(times) < len(table.rows) and name in found:
        note_unread(findings, "time", table.seeming("time"))
    elif name not in found and not table.options.is_ruled_out("time"):
        finding = f"no column of times, so every row counts; not read ({column_flag('time')})"
        findings[finding] = table.unused


def _tells_no_progress(values: list[str]) -> bool:
    """Whether a column called Status only says that boxes are full or empty."""
    return bool(values) and all(meaning("empty", v) and not meaning("status", v) for v in values)


def _is_about_cargo(title: str) -> bool:
    return any(header_rank(name, title) is not None for name in CARGO_COLUMNS)


def _is_surely_move(text: str) -> bool:
    word = squeeze(text)
    is_clear = word in ("d", "l") or (len(word) > 2 and not meaning("empty", word))
    return is_clear and word not in ("truck", "rail", "other") and bool(meaning("move", word))


def _refuse_unread(table: InputTable, name: str, noun: str, headers: list[str]) -> None:
    if headers:
        raise InputError(
            f"{table.source}: {noun} seem to stand in column {headers[0]!r}, which is not read. "
            f"If they are those of the moves, give {column_flag(name, headers[0])}, and "
            f"otherwise {column_flag(name, '')}"
        )


def _done_moves(table: InputTable, findings: Findings) -> Iterator[LogEntry]:
    for row in (Row(table, number, cells) for number, cells in table.rows):
        names = tuple(text for name in ("box", "container") for _, text in row.filled(name))
        if not names or row.is_total():
            if any(table.fields(row.cells).values()):
                findings["rows that name no box, left out"].append(f"row {row.number}")
            continue
        try:
            if table.separator and any(row.cells[len(table.header) :]):
                raise ValueError("more cells than the header has; is a quotation mark missing?")
            move = move_of(row)
            if move == "ashore" or move == "stay":
                findings["moves that are not the vessel's, left out"].append(names[0])
            elif reason := _why_not_done(row, move):
                findings[f"{reason}, left out"].append(names[0])
            else:
                kind = move or sheet_kind(table.sheet) or _kind_by_status(row)
                yield LogEntry(row.source, names, _time(row), _crane(row, kind), kind)
        except ValueError as error:
            raise InputError(f"{row.source}: {error}") from None


def _why_not_done(row: Row, move: Instruction | None) -> str | None:
    """None if the row says that its move is done. Raises ValueError for an unknown status."""
    table, statuses = row.table, row.filled("status")
    for column, text in statuses:
        if not (word := meaning("status", text) or meaning("flag", text)) and given(text):
            raise ValueError(
                f"the status {text!r} in column {table.header[column]!r} is not known. Write "
                f"Done or Planned, or give {column_flag('status', '')} if every row is done"
            )
        if word not in ("done", "yes"):
            return f"moves that are {text!r}"
    stated = move or sheet_kind(table.sheet)
    if stated in ("load", "discharge") and _kind_by_status(row) not in (None, stated):
        return f"{stated}s that are {row['status']!r}"
    for column, text in row.filled("undone"):
        if given(text) and meaning("flag", text) != "no":
            return f"moves marked as {table.header[column]!r}"
    if "status" in table.columns and not statuses:
        return "moves with a blank status"
    is_category = "move" in table.vague or meaning("move", row["move"])
    if move is None and row["move"] and not is_category:
        return f"moves of the unknown kind {row['move']!r}"
    row.check_errors(("date", "time"))
    if table.columns.keys() & {"time", "date"} and not statuses and not _time(row):
        return "moves with a blank time"
    return None


def _kind_by_status(row: Row) -> Instruction | None:
    """A box that is "On board" has been loaded, or has still to be discharged."""
    return cast(Instruction | None, meaning("status_of", row["status"]))


def _time(row: Row) -> str | None:
    """A row's time, with the date, the zone or the unit that other columns or the header give."""
    name = "time" if "time" in row.table.columns else "date"
    if not (text := row[name]):
        return None
    text, title = on_date(row["date"], text) if name == "time" else text, row.table.title(name)
    if _SECONDS_IN_TITLE.search(title.lower()) and text.isdecimal():
        return f"{text} s"
    return with_zone(text, row["zone"] or zone_in_title(title))


def _crane(row: Row, kind: Instruction | None) -> str | None:
    """For want of a crane, the machine that fetched a discharge or put a load down is taken."""
    machine = {"discharge": "fetched_by", "load": "put_by"}.get(kind or "", "crane")
    return row["crane"] or row[machine] or None
