"""BAPLIE bay plans and MOVINS stowage instructions, which list a ship cell by cell."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from instances.errors import InputError
from instances.importers.edi.equipment import Equipment, is_damaged, is_port, warn_of_damage
from instances.importers.edi.messages import Message, Segment
from instances.importers.listings import Instruction, Listing
from instances.importers.notes import Findings, Notes
from instances.wording import some

# The eight handling sections of a MOVINS.
_INSTRUCTIONS: dict[str, Instruction] = {
    "DIS": "discharge",
    "LOA": "load",
    "RES": "restow",
    "SHI": "restow",
}
_CHANGE_OF_DESTINATION = "COD"
_WITHOUT_MOVES = {
    _CHANGE_OF_DESTINATION: "changes of destination",
    "VOI": "cells to be left void",
    "BAL": "balance cells",
    "EXC": "left-over (excess) positions",
}
_LAST_YEAR_WITHOUT_UNIT_HANDLING = 2017


@dataclass
class _CellGroup:
    """A LOC+147, its `place`, and the segments up to the next. Those between cells have no place.

    `section` is the MOVINS section, and `count` the number of units according to CNT.
    """

    section: str
    place: Segment | None = None
    segments: list[Segment] = field(default_factory=list)
    count: str = ""

    @property
    def units(self) -> list[Segment]:
        return [segment for segment in self.segments if segment.tag == "EQD"]

    @property
    def has_ports(self) -> bool:
        return any(map(is_port, self.segments))


def read_bay_plan(message: Message, ports: Collection[str], notes: Notes) -> Listing:
    """The containers of a BAPLIE or a MOVINS. One that moves at `ports` must have a cell."""
    plan = Listing(
        message.source,
        message.kind,
        version=message.version,
        ship=message.ship,
        leaves=message.leaves,
        bound_for=message.bound_for,
        partial=message.is_partial,
    )
    groups = _cell_groups(message)
    _check_order(message, groups)
    warn_of_damage(message, notes)
    if any(group.units for group in groups):
        notes.warn(
            f"{plan.source}: cells with ports but no EQD, each taken as a box without a number",
            (Equipment(cell.place).name for cell in _vacant(groups) if cell.has_ports),
        )
    left_out = Findings()
    unplaced, unreadable = [], []
    for group in groups:
        for equipment in _equipment(group, message.is_whole):
            instruction = _instruction(message, group.section, equipment)
            must_move = instruction or equipment.origin in ports or equipment.destination in ports
            if reason := _why_no_move(group.section, equipment):
                left_out[reason].append(equipment.name)
            elif must_move and not equipment.has_cell:
                unplaced.append(equipment.name)
            elif must_move or equipment.cell:
                plan.units.append(equipment.unit(message, instruction))
            else:
                reason = f"boxes that do not move and whose cell is {equipment.cell_fault}"
                left_out[reason].append(equipment.name)
            if instruction == "restow" and equipment.has_unreadable_new_cell:
                unreadable.append(equipment.name)
            if group.section == _CHANGE_OF_DESTINATION and equipment.destination:
                plan.redirected[equipment.name] = equipment.destination
    if unplaced:
        raise no_cells_yet(plan.source, unplaced)
    left_out.leave_out(plan.source, notes)
    notes.warn(f"{plan.source}: restows whose new cell in RFF is no ISO cell, ignored", unreadable)
    return plan


def no_cells_yet(source: str, names: list[str]) -> InputError:
    """The refusal of boxes that are to move, but are not yet stowed."""
    return InputError(
        f"{source}: the boxes have no cells yet (LOC+147), so their moves cannot be planned; ask "
        f"for the stowed plan. Boxes without a cell: {len(names):,} ({some(names)})"
    )


def _why_no_move(section: str, equipment: Equipment) -> str:
    """The words for a warning, if a unit is left out whatever its ports are."""
    if equipment.other_cargo:
        return f"{equipment.other_cargo}, left out"
    if not equipment.place:
        return "boxes whose cell is lost among damaged or stray segments, left out"
    if section in _WITHOUT_MOVES:
        return f"{_WITHOUT_MOVES[section]} ({section}), which are no moves"
    return ""


def _instruction(message: Message, section: str, equipment: Equipment) -> Instruction | None:
    if message.kind == "MOVINS" and section not in _INSTRUCTIONS and section not in _WITHOUT_MOVES:
        where = f"the unknown section HAN+{section}" if section else "no HAN section"
        raise InputError(f"{message.source}: {equipment.name} is in {where}")
    return _INSTRUCTIONS.get(section)


def _cell_groups(message: Message) -> list[_CellGroup]:
    groups = [_CellGroup("")]
    for segment, following in pairwise(message.segments):
        group = groups[-1]
        if _opens_section(message, segment, following, group):
            groups.append(_CellGroup(segment.value(1).upper()))
        elif segment.has("LOC", "147"):
            if group.segments or segment != group.place:
                groups.append(_CellGroup(group.section, segment))
        elif segment.has("CNT", "8"):  # it closes a cell in SMDG 3
            group.count = segment.value(1, 1)
            groups.append(_CellGroup(group.section))
        elif [segment] != group.segments[-1:]:
            group.segments.append(segment)
    return groups


def _opens_section(
    message: Message, segment: Segment, following: Segment, group: _CellGroup
) -> bool:
    """Whether this is a HAN for the cells that follow. Within a cell, one can be about its unit.

    A section has a code of three letters. The codes for a unit, such as KC for "keep cool", have
    two or name their code list, unless the message is new enough to have a place for them.
    """
    if message.kind != "MOVINS" or segment.tag != "HAN":
        return False
    if not group.place:
        return True
    code, code_list = segment.value(1).upper(), segment.value(1, 1).upper()
    is_before_cell = following.has("LOC", "147")
    if code in _INSTRUCTIONS or code in _WITHOUT_MOVES:
        return is_before_cell or code_list != "HANDLING"
    is_old = message.directory_year <= _LAST_YEAR_WITHOUT_UNIT_HANDLING
    return is_old and is_before_cell and len(code) == 3 and not code_list


def _check_order(message: Message, groups: list[_CellGroup]) -> None:
    """Refuse a unit too many in one place and one too few in another: the numbers have slipped."""
    empty = _vacant(groups)
    for group in groups:
        if group.place:
            lacking = [other for other in empty if other.has_ports] if group.units[1:] else []
        else:
            lacking = empty if group.units else []
        if lacking:
            extra = Equipment(group.place, group.units[-1]).name
            raise InputError(
                f"{message.source}: the order of EQD and LOC+147 is wrong: {extra} has no cell of "
                f"its own, and cell {Equipment(lacking[0].place).name} has no EQD. Each EQD must "
                "follow its LOC+147; ask for the plan again"
            )


def _vacant(groups: list[_CellGroup]) -> list[_CellGroup]:
    """The cells that have no EQD, though they are not said to be empty."""
    cells = (group for group in groups if group.place and group.section not in _WITHOUT_MOVES)
    return [group for group in cells if not group.units and group.count != "0"]


def _equipment(group: _CellGroup, is_whole: bool) -> Iterator[Equipment]:
    """The units of a group. One that may belong to a lost LOC+147 is given no place.

    In SMDG 3 each unit's ports follow its EQD. In earlier versions a cell's ports come first, once,
    and hold for all its units. `is_whole` says that the message has lost no segment.
    """
    opening = next((s for s in group.segments if s.tag == "EQD" or is_port(s)), None)
    if opening is None or not (group.place or group.units):
        if group.place and group.section:  # a MOVINS may name just the cell
            yield Equipment(group.place)
        return
    ports_first = opening.tag != "EQD"
    is_sound = group.count == str(len(group.units)) or (
        is_whole and not any(map(is_damaged, group.segments))
    )
    shared: list[Segment] = []
    current = Equipment(group.place)
    for segment in group.segments:
        if current.repeats_port(segment):
            yield current
            current, shared = Equipment(), []
        elif segment.tag == "EQD" and current.details:
            yield current
            keeps_place = is_sound or (ports_first and not any(map(is_damaged, current.segments)))
            current = Equipment(current.place if keeps_place else None, segments=shared.copy())
        if segment.tag == "EQD":
            current.details = segment
        else:
            current.segments.append(segment)
            if ports_first and not current.details:
                shared.append(segment)
    yield current
