"""BAPLIE and MOVINS messages to the boxes that they list."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from instances.errors import InputError
from instances.importers.edifact import Segment, read_messages
from instances.importers.moves import Cell, Kind, container_number, parse_cell
from instances.importers.notes import Notes

MOVING_SECTIONS: dict[str, Kind] = {"DIS": "discharge", "LOA": "load"}
# LOC qualifiers, the preferred first; SMDG 1.5 uses the second of each pair.
_LOADING_PORT = ("9", "6")
_DISCHARGE_PORT = ("11", "12")


@dataclass(frozen=True)
class Stowed:
    """A box in a message. `section` is its MOVINS handling section."""

    cell: Cell
    container: str
    origin: str
    destination: str
    section: str


@dataclass
class BayPlan:
    """One message: a ship between the port that it `leaves` and the one it is `bound_for`."""

    source: str
    kind: str
    version: str
    ship: str = ""
    leaves: str = ""
    bound_for: str = ""
    boxes: list[Stowed] = field(default_factory=list)


def read_bay_plans(name: str, text: str, ports: set[str], notes: Notes) -> list[BayPlan]:
    """The BAPLIE and MOVINS messages of a file. A box for or from `ports` must have a cell."""
    messages = read_messages(name, text, notes)
    plans, others = [], []
    for number, message in enumerate(messages, 1):
        kind = message.kind
        if kind in ("BAPLIE", "MOVINS"):
            source = name if len(messages) == 1 else f"{name}, message {number}"
            plans.append(BayPlan(source, kind, version=message.version))
            _fill(plans[-1], message.segments, ports, notes)
        else:
            others.append(kind)
    if not plans:
        found = ", ".join(dict.fromkeys(others)) or "no message"
        raise InputError(f"{name}: holds {found}, not a BAPLIE or a MOVINS")
    notes.warn(f"{name}: messages of other kinds, skipped", others)
    return plans


def _fill(plan: BayPlan, message: list[Segment], ports: set[str], notes: Notes) -> None:
    groups: list[tuple[str, list[Segment]]] = []
    findings: dict[str, list[object]] = defaultdict(list)
    section = ""
    for count, segment in enumerate(message, 1):
        if not re.fullmatch("[A-Z]{3}", segment.tag) or (segment.tag == "EQD" and not groups):
            findings["damaged or stray segments, skipped"].append(f"number {count}")
        elif segment.tag == "HAN" and plan.kind == "MOVINS":
            section = segment.value(1).upper()
        elif segment.tag == "LOC" and segment.value(1) == "147":
            groups.append((section, [segment]))
        elif groups:
            groups[-1][1].append(segment)
        else:
            _read_heading(plan, segment)
    for section, group in groups:
        plan.boxes += _read_cell(plan, section, group, ports, findings)
    for finding, cases in findings.items():
        notes.warn(f"{plan.source}: {finding}", cases)


def _read_heading(plan: BayPlan, segment: Segment) -> None:
    if segment.tag == "TDT" and not plan.ship:
        # The name is in element 8, or in element 4 in SMDG 1.5; some 3.1 files put it early.
        places = ((8, 3), (4, 3), (7, 3), (7, 2))
        plan.ship = next(filter(None, (segment.value(*place) for place in places)), "")
    elif segment.tag == "LOC" and segment.value(1) == "5":
        plan.leaves = port_code(segment.value(2))
    elif segment.tag == "LOC" and segment.value(1) == "61":
        plan.bound_for = port_code(segment.value(2))


def _read_cell(
    plan: BayPlan,
    section: str,
    group: list[Segment],
    ports: set[str],
    findings: dict[str, list[object]],
) -> list[Stowed]:
    """The box under one LOC+147, if there is one."""
    place = group[0].value(2)
    units = [segment for segment in group if segment.tag == "EQD"]
    places = {s.value(1): port_code(s.value(2)) for s in reversed(group) if s.tag == "LOC"}
    origin, destination = (
        next(filter(None, map(places.get, qualifiers)), "")
        for qualifiers in (_LOADING_PORT, _DISCHARGE_PORT)
    )
    if not (units or origin or destination or section):
        return []  # a slot that is lost to an oversize neighbour, or empty
    containers = [unit for unit in units if unit.value(1) != "BB"]
    if units and not containers:
        findings["cells with breakbulk, which is left out"].append(place)
        return []
    if len(containers) > 1:
        findings["cells with several units, each taken as one bundle"].append(place)
    container = container_number(containers[0].value(2)) if containers else ""
    try:
        cell = parse_cell(place)
    except ValueError as error:
        if section not in MOVING_SECTIONS and not ports & {origin, destination}:
            findings["boxes that do not move and whose cell is unreadable"].append(repr(place))
            return []
        raise InputError(f"{plan.source}: LOC+147 of {container or 'a box'}: {error}") from None
    return [Stowed(cell, container, origin, destination, section)]


def port_code(text: str) -> str:
    """A UN/LOCODE in capitals, without the space that may follow its country."""
    return "".join(text.upper().split())
