"""A COARRI file as a log: which containers the terminal has handled, and when."""

import re
from typing import NamedTuple

from instances.clock.forms import from_edifact
from instances.errors import InputError
from instances.importers.edi.equipment import Equipment, containers_named
from instances.importers.edi.heading import Heading
from instances.importers.edi.orders import instructed_containers
from instances.importers.edi.revisions import standing_messages
from instances.importers.edi.syntax import Message, read_messages
from instances.importers.listings import Instruction
from instances.importers.notes import Notes
from instances.model.parts import Kind

# The qualifiers of DTM (code list 2005) for when a box was handled, the best first. The heading has
# the first four for all its boxes; the last, the effective time, counts only for a box of its own.
_TIMES_OF_HANDLING = ("203", "403", "404", "420", "7")
_CRANE_IN_TEXT = re.compile(r"\b(?:CRANE|GANTRY)[ :=#]*([\w-]*\d[\w-]*)", re.IGNORECASE)


class LoggedMove(NamedTuple):
    """A move as a log reports it. What the log does not give is None.

    `names` are its box id and container number. `time` is a text for a clock to read.
    """

    source: str  # the file, and the place in it
    names: tuple[str, ...]
    time: str | None = None
    crane: str | None = None
    kind: Instruction | None = None


def read_coarri(name: str, text: str, notes: Notes) -> list[LoggedMove]:
    """The moves in all COARRI messages of a file's text, in the file's order.

    Whatever else the file names is left out with a warning. Raises InputError.
    """
    messages = read_messages(name, text, notes)
    reports = [message for message in messages if message.kind == "COARRI"]
    skipped = [message.kind for message in messages if message.kind != "COARRI"]
    if not reports:
        found = ", ".join(dict.fromkeys(skipped)) or "no message"
        raise InputError(f"{name}: holds {found}, not a COARRI")
    notes.warn(f"{name}: messages of other kinds, skipped", skipped)
    moves, others = [], []
    for message in standing_messages(reports, notes):
        for instruction, equipment in instructed_containers(message, (), notes):
            if instruction == "discharge" or instruction == "load":
                moves.append(_reported(message, instruction, equipment))
                if moves[-1].time is None:
                    others += [f"DTM+{s.value(1)}" for s in equipment.segments if s.tag == "DTM"]
    notes.warn(f"{name}: times that are no time of handling, not used", dict.fromkeys(others))
    named = [number for message in reports for number in containers_named(message)]
    known = notes.left_out | {move.names[0] for move in moves}
    notes.leave_out(
        f"{name}: containers that are named, but not as a discharge or a load, left out",
        (number for number in dict.fromkeys(named) if number not in known),
    )
    return moves


def _reported(message: Message, kind: Kind, equipment: Equipment) -> LoggedMove:
    own = [s for code in _TIMES_OF_HANDLING for s in equipment.segments if s.has("DTM", code)]
    stated = own[0] if own else Heading.of(message).find("DTM", *_TIMES_OF_HANDLING[:-1])
    time = from_edifact(stated.value(1, 1), stated.value(1, 2))
    if time is None and len(stated.value(1, 1)) > len("CCYYMMDD"):
        raise InputError(
            f"{message.source}: DTM of {equipment.name}: {stated.value(1, 1)!r} is not a date and "
            "time such as 202503010600"
        )
    return LoggedMove(message.source, (equipment.container,), time, _crane(equipment), kind)


def _crane(equipment: Equipment) -> str | None:
    """COARRI has no field for the crane. It is taken from EQA+LU, a loading device, or from FTX."""
    for segment in equipment.segments:
        if segment.has("EQA", "LU") and segment.value(2):
            return segment.value(2)
        if segment.tag == "FTX" and (found := _CRANE_IN_TEXT.search(segment.value(4))):
            return found[1]
    return None
