"""Which lines of the files are about one box or one lift, and what they say taken together."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

from instances.errors import InputError
from instances.importers.codes import CONTAINER_NUMBER, Cell
from instances.importers.listings import NO_CELL, Listing, StatedCargo, Unit
from instances.importers.notes import Notes
from instances.wording import counted

_MUST_AGREE = ("cell", "container", "block", "zone", "depth", "sequence")
_TAKEN_FROM_THE_FIRST = ("origin", "destination", "bundled", "boxes_on_top")
_WEIGHING_ERROR = 1_000
"""The kilograms by which two files may differ on the weight of one box."""


def part_namesakes(listings: list[Listing], notes: Notes) -> list[Listing]:
    """Mark the numbers under which the files show different boxes, as a line's own fillers do."""
    by_number = defaultdict(list)
    for listing in listings:
        for unit in listing.units:
            if unit.is_numbered:
                by_number[unit.container].append(unit)
    shared = {
        number: True
        for number, (first, *others) in by_number.items()
        if any(_are_two_boxes(first, other) for other in others)
    }
    notes.warn(
        "numbers that stand for boxes with other ports and sizes or weights, taken as placeholders",
        shared,
    )

    def marked(unit: Unit) -> Unit:
        return replace(unit, has_namesake=True) if unit.container in shared else unit

    return [listing.mapped(marked) for listing in listings]


def _are_two_boxes(one: Unit, other: Unit) -> bool:
    """A restow may be given new ports, but it keeps its size and its weight."""

    def differ(first: str, second: str) -> bool:
        return bool(first and second) and first != second

    if not (differ(one.origin, other.origin) or differ(one.destination, other.destination)):
        return False
    if differ(*(unit.cargo.build.length for unit in (one, other))):
        return True
    if not (differ(one.origin, other.origin) and differ(one.destination, other.destination)):
        return False
    first, second = one.cargo.gross, other.cargo.gross
    if first and second and abs(first - second) > _WEIGHING_ERROR:
        return True
    return not CONTAINER_NUMBER.fullmatch(one.container)


def pool_cargo(listings: list[Listing]) -> list[Listing]:
    """Give each numbered unit all that any listing states about its cargo."""
    listings = list(map(_with_idle_reefers, listings))
    # A number that one listing has in two cells may stand for two boxes, which each keep their own.
    doubled = set()
    pooled: dict[str, StatedCargo] = {}
    for listing in listings:
        cells: dict[tuple[str, str | None], Cell] = {}
        for unit in listing.units:
            if unit.is_numbered:
                number = unit.container
                pooled[number] = pooled.get(number, unit.cargo).merged(unit.cargo)
                first = cells.setdefault((number, unit.instruction), unit.cell)
                if unit.instruction != "restow" and NO_CELL != first != unit.cell != NO_CELL:
                    doubled.add(number)

    def informed(unit: Unit) -> Unit:
        cargo = pooled.get(unit.container, unit.cargo)
        is_own = cargo is unit.cargo or unit.container in doubled
        return unit if is_own else replace(unit, cargo=cargo)

    return [listing.mapped(informed) for listing in listings]


def _with_idle_reefers(listing: Listing) -> Listing:
    """A file that marks its live reefers says thereby that its other boxes need no power."""

    def idle(unit: Unit) -> Unit:
        may_cool = unit.cargo.build.is_refrigerated or not unit.cargo.size_type
        is_open = unit.cargo.reefer is None and may_cool
        return replace(unit, cargo=replace(unit.cargo, reefer=False)) if is_open else unit

    return listing.mapped(idle) if any(unit.cargo.reefer for unit in listing.units) else listing


def with_orders(moves: list[Unit], unplaced: list[Unit]) -> list[Unit]:
    """The moves, with the slots and sequence numbers that rows without a cell give them."""
    rows = defaultdict(list)
    for row in unplaced:
        if row.is_numbered:
            rows[row.container].append(row)
    ordered = []
    for move in moves:
        for row in rows.get(move.container, ()):
            if row.instruction in (None, move.instruction):
                move = _combined(move, replace(row, cell=move.cell, instruction=move.instruction))
        ordered.append(move)
    return ordered


def bundle(source: str, units: list[Unit], notes: Notes) -> list[Unit]:
    """One listing's units, with each bundle as one. Other units that share a cell stay apart."""
    by_cell: dict[tuple[Cell, str | None], list[Unit]] = defaultdict(list)
    kept: list[tuple[list[Unit], int]] = []
    for unit in units:
        sharing = by_cell[unit.cell, unit.instruction]
        at = next((at for at, lead in enumerate(sharing) if _is_one_lift(lead, unit)), None)
        if at is None:
            kept.append((sharing, len(sharing)))
            sharing.append(unit)
        else:
            sharing[at] = _joined(sharing[at], unit)
    leads = [sharing[at] for sharing, at in kept]
    moving = [unit for unit in leads if unit.instruction != "stay"]
    notes.leave_out(
        f"{source}: containers lifted in a bundle, under the number of another in their cell",
        (number or str(unit.cell) for unit in moving for number in unit.bundled),
    )
    notes.warn(
        f"{source}: cells with several containers, such as half-heights, each taken as a lift",
        (
            f"{cell} with {' and '.join(unit.container or 'no number' for unit in sharing)}"
            for (cell, instruction), sharing in by_cell.items()
            if len(sharing) > 1 and instruction in ("discharge", "load")
        ),
    )
    carried = {(unit.cell, number) for unit in moving for number in unit.bundled if number}
    return [u for u in leads if u.instruction != "stay" or (u.cell, u.container) not in carried]


def _is_one_lift(lead: Unit, unit: Unit) -> bool:
    own, other = ({u.container, *u.bundled} - {""} for u in (lead, unit))
    if own & other and (lead.bundled or unit.bundled or unit.is_numbered):
        return True
    are_flats = all(u.cargo.build.is_platform for u in (lead, unit))
    return are_flats and (lead.origin, lead.destination) == (unit.origin, unit.destination)


def _joined(lead: Unit, unit: Unit) -> Unit:
    known = {lead.container, *lead.bundled} - {""}
    added = (number for number in (unit.container, *unit.bundled) if number not in known)
    cargo = replace(lead.cargo.merged(unit.cargo), size_type=lead.cargo.size_type)
    is_same = unit.container and unit.container == lead.container
    if lead.cargo.weight and unit.cargo.weight and not is_same:
        cargo = replace(cargo, gross=lead.cargo.weight + unit.cargo.weight)
    return replace(lead, bundled=(*lead.bundled, *added), cargo=cargo)


def merge(lists: Iterable[list[Unit]], notes: Notes) -> list[Unit]:
    """The moves of several listings, each once. Listings that disagree are refused."""
    merged: list[Unit] = []
    repeated = []
    for moves in lists:
        by_cell = defaultdict(list)
        for index, move in enumerate(merged):
            by_cell[move.instruction, move.cell].append(index)
        by_number = {(m.instruction, m.container): i for i, m in enumerate(merged) if m.is_numbered}
        for move in moves:
            sharing = by_cell[move.instruction, move.cell]
            same = [index for index in sharing if merged[index].container == move.container]
            numbered = by_number.get((move.instruction, move.container))
            earlier = next(iter(same or ([numbered] if numbered is not None else sharing)), None)
            if earlier is None:
                merged.append(move)
            else:
                merged[earlier] = _combined(merged[earlier], move)
                sharing[:] = [index for index in sharing if index != earlier]
                repeated.append(move.name)
    if repeated:
        notes.read.append(f"{counted(len(repeated), 'move')} in more than one file, counted once")
    return merged


def _combined(first: Unit, second: Unit) -> Unit:
    if first.is_numbered != second.is_numbered:  # a placeholder gives way to the real number
        real = (first if first.is_numbered else second).container
        first, second = (replace(u, container=real, has_namesake=False) for u in (first, second))
    filled = {name: getattr(first, name) or getattr(second, name) for name in _TAKEN_FROM_THE_FIRST}
    for name in _MUST_AGREE:
        given = {getattr(move, name) for move in (first, second)} - {None, ""}
        if len(given) > 1:
            raise InputError(
                f"{second.source}: the {second.instruction} of {second.name} has {name} "
                f"{getattr(second, name)}, but {getattr(first, name)} in {first.source}; "
                "if these are two versions of one plan, give only the latest"
            )
        if given:
            filled[name] = given.pop()
    return replace(first, cargo=first.cargo.merged(second.cargo), **filled)


def warn_of_oddities(moves: list[Unit], notes: Notes) -> None:
    """Point out what is taken as given, but may be a wrong column or a wrong encoding."""
    notes.warn(
        "container numbers with unusual characters",
        (move.container for move in moves if re.search("[^A-Z0-9_./-]", move.container)),
    )
    notes.warn(
        "cells with an odd tier, which ships use for half-height boxes only",
        (move.cell for move in moves if move.cell.tier % 2),
    )
    notes.warn(
        "boxes with a weight that no container can have, kept as given and lifted singly",
        (
            f"{move.name} with {move.cargo.weight or 0:,.0f} kg"
            for move in moves
            if move.cargo.has_impossible_weight and not move.bundled
        ),
    )
    uses = Counter((move.container, move.instruction) for move in moves if move.container)
    notes.warn(
        "container numbers in more than one cell, each cell taken as a move",
        (container for (container, _), count in uses.items() if count > 1),
    )
