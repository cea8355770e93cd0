"""A COARRI file as a log: which containers the terminal has handled, and when."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from instances.errors import InputError
from instances.importers.codes import Cell
from instances.importers.edi.equipment import Equipment, containers_named
from instances.importers.edi.heading import Heading, clock_time
from instances.importers.edi.orders import instructed_containers
from instances.importers.edi.revisions import standing_messages
from instances.importers.edi.syntax import Message, read_messages
from instances.importers.notes import Notes
from instances.model.call import Kind

_TIMES_OF_HANDLING = ("203", "7")  # DTM qualifiers: execution, and effective date and time
_CRANE_IN_TEXT = re.compile(r"\b(?:CRANE|GANTRY)[ :=#]*([\w-]*\d[\w-]*)", re.IGNORECASE)


@dataclass(frozen=True)
class ReportedMove:
    """A container that was discharged or loaded. What the report does not state is None.

    `time` is local time, without a zone. `source` names the message.
    """

    container: str
    kind: Kind
    time: datetime | None
    crane: str | None
    cell: Cell | None
    source: str


def read_coarri(
    name: str, text: str, notes: Notes, ports: Collection[str] = ()
) -> list[ReportedMove]:
    """The moves in all COARRI messages of a file's text, in the file's order.

    `ports` helps only where a message does not say whether it reports discharges or loads.
    Whatever else the file names is left out with a warning. Raises InputError.
    """
    messages = read_messages(name, text, notes)
    reports = [message for message in messages if message.kind == "COARRI"]
    others = [message.kind for message in messages if message.kind != "COARRI"]
    if not reports:
        found = ", ".join(dict.fromkeys(others)) or "no message"
        raise InputError(f"{name}: holds {found}, not a COARRI")
    notes.warn(f"{name}: messages of other kinds, skipped", others)
    moves = []
    for message in standing_messages(reports, notes):
        for instruction, equipment in instructed_containers(message, ports, notes):
            if instruction == "discharge" or instruction == "load":
                moves.append(_reported(message, instruction, equipment))
    named = [number for message in reports for number in containers_named(message)]
    known = notes.left_out | {move.container for move in moves}
    notes.leave_out(
        f"{name}: containers that are named, but not as a discharge or a load, left out",
        (number for number in dict.fromkeys(named) if number not in known),
    )
    return moves


def _reported(message: Message, kind: Kind, equipment: Equipment) -> ReportedMove:
    own = [s for code in _TIMES_OF_HANDLING for s in equipment.segments if s.has("DTM", code)]
    stated = own[0] if own else Heading.of(message).find("DTM", _TIMES_OF_HANDLING[0])
    time = clock_time(stated)
    if time is None and len(stated.value(1, 1)) > len("CCYYMMDD"):
        raise InputError(
            f"{message.source}: DTM of {equipment.name}: {stated.value(1, 1)!r} is not a date and "
            "time such as 202503010600"
        )
    return ReportedMove(
        equipment.container, kind, time, _crane(equipment), equipment.cell, message.source
    )


def _crane(equipment: Equipment) -> str | None:
    """COARRI has no field for the crane. It is taken from EQA+LU, a loading device, or from FTX."""
    for segment in equipment.segments:
        if segment.has("EQA", "LU") and segment.value(2):
            return segment.value(2)
        if segment.tag == "FTX" and (found := _CRANE_IN_TEXT.search(segment.value(4))):
            return found[1]
    return None
