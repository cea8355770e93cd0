"""A log of what was really done, from a table or a COARRI report. Nothing is matched here."""

from collections.abc import Collection
from typing import NamedTuple

from instances.clock import Clock, alike
from instances.errors import InputError
from instances.importers.edi.coarri import read_coarri
from instances.importers.edi.syntax import is_edifact
from instances.importers.listings import Instruction
from instances.importers.notes import Notes
from instances.importers.tables.logs import LoggedMove, read_table_log
from instances.importers.tables.workbooks import is_workbook
from instances.importers.text import decode
from instances.io.storage import FilePath, read_bytes


class Period(NamedTuple):
    """The seconds at which a call begins and is to end, and that at which its log is read."""

    first: int
    now: int
    last: int


class LogEntry(NamedTuple):
    """A move of the vessel's that is reported. What the log does not give is None.

    `names` are its box id and its container number, as far as they are given.
    """

    source: str  # the file, and the place in it
    names: tuple[str, ...]
    second: int | None = None
    crane: str | None = None
    kind: Instruction | None = None


def read_log(
    path: FilePath, names: Collection[str], notes: Notes, clock: Clock, period: Period
) -> list[LogEntry]:
    """The entries of a file, with their times on the call's clock. Raises InputError.

    A plain list needs no header, if one of its lines is among the call's `names`.
    """
    moves = _read_moves(str(path), read_bytes(path), names, notes)
    entries = []
    for move, time in zip(moves, alike([move.time or "" for move in moves]), strict=True):
        try:
            second = clock.logged(time, *period) if time else None
        except ValueError as error:
            raise InputError(f"{move.source}: {error}") from None
        entries.append(LogEntry(move.source, move.names, second, move.crane, move.kind))
    notes.warnings += clock.warnings(str(path))
    if any(move.time for move in moves):
        blank = (move.names[0] for move in moves if not move.time)
        notes.warn(f"{path}: entries with a blank time, counted as done", blank)
    notes.warn(
        f"{path}: times before the call begins ({clock.show(period.first, day=True)}), "
        "counted as done",
        (
            f"{move.names[0]} at {move.time}"
            for move, entry in zip(moves, entries, strict=True)
            if entry.second is not None and entry.second < period.first
        ),
    )
    return entries


def _read_moves(
    name: str, content: bytes, names: Collection[str], notes: Notes
) -> list[LoggedMove]:
    if not is_workbook(content) and is_edifact(text := decode(name, content)):
        return [
            LoggedMove(move.source, (move.container,), move.time, move.crane, move.kind)
            for move in read_coarri(name, text, notes)
        ]
    return read_table_log(name, content, names, notes)
