"""Logs of what was done, as tables: a terminal system's move history, or a planner's own list."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from instances.clock import on_date, with_zone
from instances.errors import InputError
from instances.importers.listings import Instruction
from instances.importers.notes import Findings, Notes
from instances.importers.tables import columns
from instances.importers.tables.positions import move_of, settle_ends
from instances.importers.tables.rows import check_errors, given, like_cranes
from instances.importers.tables.sheets import InputTable, Layout, NoTableError, read_tables, squeeze
from instances.importers.tables.spellings import HEADERS, LOOSE_KIND_TITLES, MOVES, joined


class LoggedMove(NamedTuple):
    """A move as it is reported. `names` are its box id and container number, as far as given."""

    source: str  # the file, and the place in it
    names: tuple[str, ...]
    time: str | None = None
    crane: str | None = None
    kind: Instruction | None = None


_ENDED = (
    "done completed complete completion finished finish end ended handled actual move event quay"
)
_BOX_TITLES = ["boxid", "box", "id", "cluster", "clusterid"]
_TIME_TITLES = [
    *joined(_ENDED, "time datetime timestamp"),
    *joined("time timestamp datetime dateandtime timedone timecompleted when at"),
    *joined("time datetime", "- of", _ENDED),
    *joined(_ENDED, "at on"),
    *joined("seconds second secs times timeseconds completed finished end quay"),
    *joined("作业时间 完成时间 时间 timeofput timeoffetch"),
]
_NAMED = "- id no nr nbr number name"
_TITLES = {
    "box": _BOX_TITLES,
    "container": [title for title in HEADERS["container"] if title not in _BOX_TITLES],
    "time": [title + zone for zone in ("", "local", "lt", "utc", "gmt") for title in _TIME_TITLES]
    + joined("local utc gmt", "time"),
    "date": ["date", "day", *joined(_ENDED, "date"), *joined("date", _ENDED)],
    "zone": joined("timezone tz utcoffset"),
    "crane": [
        *joined("crane quaycrane qc sts gantry stscrane gantrycrane", "che -", _NAMED),
        *joined("che", _NAMED),
        *joined("pow wipow pointofwork"),
    ],
    "fetched_by": joined("fetchche", _NAMED),
    "put_by": joined("putche", _NAMED),
    "stage": joined("move - wi job", "status stage state"),
    **{name: HEADERS[name] for name in ("kind", "from", "to")},
}
_NOT_DONE = joined(
    "planned plan pending open waiting queued dispatched cancelled canceled deleted void skipped "
    "bypassed suspended notdone inprogress"
)
_ZONE_IN_TITLE = re.compile(r"(?<![a-z])(?:(?:utc|gmt)(?: ?[+-][\d:]+)?|ces?t)(?![a-z])")
_SECONDS_IN_TITLE = re.compile(r"\bsec(ond)?s?\b|[(\[]s[)\]]|^quay$")

_LOG = Layout(
    "log",
    _TITLES,
    lambda found, _: [] if found & {"box", "container"} else ["container or box"],
    minor=("stage", "from", "to"),
)
_ANY_FIRST_ROW = Layout("list", {}, lambda *_: [])


def read_table_log(
    name: str, content: bytes, names: Collection[str], notes: Notes
) -> list[LoggedMove]:
    """The vessel's moves in a file. Raises InputError.

    A plain list needs no header, if one of its lines is among the call's `names`.
    """
    try:
        tables = read_tables(name, content, _LOG, notes)
    except NoTableError:
        if moves := _plain_list(name, content, names, notes):
            return moves
        raise
    moves = []
    for table in tables:
        findings = Findings()
        _settle_columns(table, findings)
        moves += _moves(table, findings)
        findings.warn(table.source, notes)
    return moves


def _settle_columns(table: InputTable, findings: Findings) -> None:
    found = table.columns
    settle_ends(table)
    if "kind" in found:
        values, title = table.values(found["kind"]), table.title("kind")
        if not any(squeeze(value) in MOVES for value in values):
            del found["kind"]
            if squeeze(title) not in LOOSE_KIND_TITLES and not all(map(str.isdecimal, values)):
                finding = f"column {title!r} has no kind of move that is known, so every row counts"
                findings[finding] = list(dict.fromkeys(values))
    if not found.keys() & {"time", "date"}:
        findings["no column of times, so every row counts; not read"] = table.unused
    if "crane" not in found:
        findings["columns that look like cranes, not used (call one Crane)"] = like_cranes(table)


def _moves(table: InputTable, findings: Findings) -> Iterator[LoggedMove]:
    for number, cells in table.rows:
        fields, source = table.fields(cells), f"{table.source}, row {number}"
        if not (names := tuple(filter(None, (fields.get("box"), fields.get("container"))))):
            if any(fields.values()):
                yield LoggedMove(source, (f"row {number}, which names no box",))
            continue
        if table.separator and any(cells[len(table.header) :]):
            raise InputError(
                f"{source}: more cells than the header has; is a quotation mark missing?"
            )
        try:
            move = move_of(table, fields)
            if move == "ashore" or move == "stay":
                findings["moves that are not the vessel's, left out"].append(names[0])
            elif squeeze(fields.get("stage", "")) in _NOT_DONE:
                findings[f"moves that are {fields['stage']!r}, left out"].append(names[0])
            elif move is None and _has_strange_kind(table, fields):
                findings[f"moves of the unknown kind {fields['kind']!r}, left out"].append(names[0])
            else:
                times = {name: text for name, text in fields.items() if name in ("date", "time")}
                check_errors(table, number, times)
                kind = move or columns.sheet_kind(table.sheet)
                yield LoggedMove(source, names, _time(table, fields), _crane(fields, kind), kind)
        except ValueError as error:
            raise InputError(f"{source}: {error}") from None


def _has_strange_kind(table: InputTable, fields: dict[str, str]) -> bool:
    return bool(given(fields, "kind")) and squeeze(table.title("kind")) not in LOOSE_KIND_TITLES


def _time(table: InputTable, fields: dict[str, str]) -> str | None:
    """A row's time, with the date, the zone or the unit that other columns or the title give."""
    time, date = given(fields, "time"), given(fields, "date")
    if not (text := on_date(date, time) if "time" in fields else date):
        return None
    title = table.title("time" if "time" in fields else "date").lower()
    if _SECONDS_IN_TITLE.search(title) and text.isdecimal():
        return f"{text} s"
    in_title = _ZONE_IN_TITLE.search(title)
    return with_zone(text, given(fields, "zone") or (in_title[0] if in_title else ""))


def _crane(fields: dict[str, str], kind: Instruction | None) -> str | None:
    """For want of a crane, the machine that fetched a discharge or put a load down is taken."""
    machine = {"discharge": "fetched_by", "load": "put_by"}.get(kind or "", "crane")
    return given(fields, "crane") or given(fields, machine) or None


def _plain_list(
    name: str, content: bytes, names: Collection[str], notes: Notes
) -> list[LoggedMove]:
    moves = []
    for table in read_tables(name, content, _ANY_FIRST_ROW, notes):
        for cells in (table.header, *(cells for _, cells in table.rows)):
            if len(filled := tuple(filter(None, cells))) > 1:
                return []
            moves.append(LoggedMove(table.source, filled))
    return moves if any(move.names[0] in names for move in moves) else []
