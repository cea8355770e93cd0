"""COPRAR orders and COARRI reports, which list containers one by one, as cargo or as a log."""

import re
from collections.abc import Collection
from typing import NamedTuple

from instances.clock.forms import from_edifact
from instances.errors import InputError
from instances.importers.edi.equipment import Equipment, containers_named, warn_of_damage
from instances.importers.edi.messages import Message
from instances.importers.edi.revisions import standing_messages
from instances.importers.edi.syntax import read_messages
from instances.importers.listings import Instruction, Listing
from instances.importers.notes import Findings, Notes
from instances.model.parts import Kind
from instances.wording import counted

# What BGM calls the message. SMDG's manuals use 43 to 46, 98 and 270; the others are from code
# list 1001 of the later directories.
_DOCUMENTS: dict[str, Instruction] = {
    **dict.fromkeys(("25", "43", "44", "98", "118", "119", "145"), "discharge"),
    **dict.fromkeys(("45", "46", "121", "122", "146", "270"), "load"),
    **dict.fromkeys(("24", "117"), "restow"),
}
# The status in EQD (code list 8249). The first three overrule what the message is called.
_OWN_STATUSES: dict[str, Instruction] = {"4": "stay", "5": "restow", "14": "restow"}
_TRADE_STATUSES: dict[str, Instruction] = {"2": "load", "3": "discharge"}
_SHORTLANDED = "7"
_STATUS_REPORT = "44"  # a discharge report to SMDG, but any report on a transport to the UN
# The LOC qualifiers with which a heading names the port where the work is done.
_PORT_OF_WORK = {"discharge": ("11", "165"), "load": ("9", "165")}
# The qualifiers of DTM (code list 2005) for when a box was handled, the best first. The heading has
# the first four for all its boxes; the last, the effective time, counts only for a box of its own.
_TIMES_OF_HANDLING = ("203", "403", "404", "420", "7")
_CRANE_IN_TEXT = re.compile(r"\b(?:CRANE|GANTRY)[ :=#]*([\w-]*\d[\w-]*)", re.IGNORECASE)


def read_orders(messages: list[Message], ports: Collection[str], notes: Notes) -> Listing:
    """A file's messages of one kind as one listing."""
    first = messages[0]
    listing = Listing(first.file, first.kind, version=first.version)
    if len(messages) > 1:
        listing.remark = f", in {counted(len(messages), 'message')}"
    ships, other_ports = {message.ship.upper(): message.ship for message in messages}, {}
    for message in messages:
        for instruction, equipment in instructed_containers(message, ports, notes):
            port = message.port(*_PORT_OF_WORK.get(instruction, ("165",)))
            if ports and port and port not in ports:
                other_ports[port] = True
            listing.units.append(equipment.unit(message, instruction))
    listing.ship, *other_ships = [ship for ship in ships.values() if ship] or [""]
    notes.warn(f"{first.file}: ships other than {listing.ship}, read all the same", other_ships)
    notes.warn(f"{first.file}: work at other ports than this, read all the same", other_ports)
    return listing


def instructed_containers(
    message: Message, ports: Collection[str], notes: Notes
) -> list[tuple[Instruction, Equipment]]:
    """The containers of an order or a report, and what is done with each."""
    left_out, doubts = Findings(), Findings()
    containers, unusual = [], []
    for equipment in _equipment(message, notes):
        if equipment.status == _SHORTLANDED:
            left_out["shortlanded containers, left out"].append(equipment.name)
        elif equipment.other_cargo:
            left_out[f"{equipment.other_cargo}, left out"].append(equipment.name)
        else:
            if equipment.status in _OWN_STATUSES:
                unusual.append(equipment.name)
            instruction, doubt = _instruction(message, equipment, ports)
            containers.append((instruction, equipment))
            if doubt:
                doubts[doubt].append(equipment.name)
    left_out.leave_out(message.source, notes)
    doubts.warn(message.source, notes)
    # A sender who drops a "+" puts 4 (empty) or 5 (full) in the place of the status.
    notes.warn(f"{message.source}: units whose status in EQD says that they stay or shift", unusual)
    return containers


def _equipment(message: Message, notes: Notes) -> list[Equipment]:
    """EQD opens a unit. So does a second cell, so that a lost EQD cannot move another's number."""
    listed: list[Equipment] = []
    onward = False  # whether the segments are about the unit's journey by road, rail or feeder
    for segment in message.segments:
        if segment.tag == "EQD":
            listed.append(Equipment(details=segment))
            onward = False
        elif segment.has("LOC", "147"):
            if not listed or listed[-1].place not in (None, segment):
                shifted = bool(listed) and _OWN_STATUSES.get(listed[-1].status) == "restow"
                listed.append(Equipment(details=listed[-1].details if shifted else None))
            listed[-1].place = segment
        elif listed:
            onward = onward or segment.tag == "TDT"
            if not onward:
                listed[-1].segments.append(segment)
    warn_of_damage(message, notes)
    numberless = [equipment for equipment in listed if not equipment.details]
    if numberless and (unplaced := [e.name for e in listed if not e.place]):
        raise InputError(
            f"{message.source}: the order of EQD and LOC+147 is wrong: cell {numberless[0].name} "
            f"follows no EQD of its own, and {unplaced[0]} has no cell after it"
        )
    notes.warn(
        f"{message.source}: cells without an EQD, each taken as a box without a number",
        (equipment.name for equipment in numberless),
    )
    return listed


def _instruction(
    message: Message, equipment: Equipment, ports: Collection[str]
) -> tuple[Instruction, str]:
    """What is done with a unit, and the words for a warning if the message is in two minds."""
    if equipment.status in _OWN_STATUSES:
        return _OWN_STATUSES[equipment.status], ""
    stated = _DOCUMENTS.get(message.document)
    signs = _signs(equipment, ports or {message.port("165")} - {""})
    if stated is None:
        if signs:
            return signs[0], ""
        raise InputError(
            f"{message.source}: neither BGM ({message.document or 'no code'}) nor the ports or "
            f"status of {equipment.name} say whether it is discharged or loaded"
        )
    if stated == "restow" or not signs or signs[0] == stated:
        return stated, ""
    doubt = f"{signs[0]}s by their ports or status, under a BGM ({message.document}) for {stated}s"
    if stated not in signs and (len(signs) > 1 or message.document == _STATUS_REPORT):
        return signs[0], f"{doubt}, taken as {signs[0]}s"
    return stated, f"{doubt}, taken as {stated}s"


def _signs(equipment: Equipment, ports: Collection[str]) -> list[Instruction]:
    """What a unit's own ports say of it, and then its status, as far as they say anything."""
    signs: list[Instruction] = []
    if (equipment.destination in ports) != (equipment.origin in ports):
        signs.append("discharge" if equipment.destination in ports else "load")
    if equipment.status in _TRADE_STATUSES:
        signs.append(_TRADE_STATUSES[equipment.status])
    return signs


class LogEntry(NamedTuple):
    """A move as a log reports it. What the log does not give is None.

    `names` are its box id and container number. `time` is as the log writes it, and `second` is
    that time on the call's clock, once it has been read.
    """

    source: str  # the file, and the place in it
    names: tuple[str, ...]
    time: str | None = None
    crane: str | None = None
    kind: Instruction | None = None
    second: int | None = None


def read_coarri(name: str, text: str, notes: Notes) -> list[LogEntry]:
    """The moves in all COARRI messages of a file's text, in the file's order.

    Whatever else the file names is left out with a warning. Raises InputError.
    """
    reports = [m for m in read_messages(name, text, ["COARRI"], notes) if m.kind == "COARRI"]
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


def _reported(message: Message, kind: Kind, equipment: Equipment) -> LogEntry:
    own = [s for code in _TIMES_OF_HANDLING for s in equipment.segments if s.has("DTM", code)]
    stated = own[0] if own else message.find("DTM", *_TIMES_OF_HANDLING[:-1])
    time = from_edifact(stated.value(1, 1), stated.value(1, 2))
    if time is None and len(stated.value(1, 1)) > len("CCYYMMDD"):
        raise InputError(
            f"{message.source}: DTM of {equipment.name}: {stated.value(1, 1)!r} is not a date and "
            "time such as 202503010600"
        )
    return LogEntry(message.source, (equipment.container,), time, _crane(equipment), kind)


def _crane(equipment: Equipment) -> str | None:
    """COARRI has no field for the crane. It is taken from EQA+LU, a loading device, or from FTX."""
    for segment in equipment.segments:
        if segment.has("EQA", "LU") and segment.value(2):
            return segment.value(2)
        if segment.tag == "FTX" and (found := _CRANE_IN_TEXT.search(segment.value(4))):
            return found[1]
    return None
