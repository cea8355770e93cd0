"""What a call discharges, loads, restows and keeps aboard, with no container lost on the way."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from instances.importers.cargo.merging import (
    bundle,
    merge,
    part_namesakes,
    pool_cargo,
    warn_of_oddities,
    with_orders,
)
from instances.importers.cargo.ports import decide, warn_of_terminals, without_terminals
from instances.importers.codes import Cell
from instances.importers.listings import NO_CELL, Instruction, Listing, Unit
from instances.importers.notes import Findings, Notes
from instances.model.call import Instance
from instances.wording import counted, some


class Restow(NamedTuple):
    """A unit that comes off from its cell and goes on again at `to`; None if no file says where."""

    unit: Unit
    to: Cell | None


@dataclass
class Manifest:
    """Every container of a call, once.

    `confirmed` are the cells of the staying boxes that a departure plan shows in their place.
    """

    moves: list[Unit]
    restows: list[Restow] = field(default_factory=list)
    staying: list[Unit] = field(default_factory=list)
    confirmed: set[Cell] = field(default_factory=set)


def find_restows(
    moves: list[Unit], ordered: list[Unit], before: list[Unit], after: list[Unit], notes: Notes
) -> Manifest:
    """Tell restows from moves and from boxes that stay.

    `ordered` are the units that a file calls restows. `before` and `after` are those that the
    plans show as staying aboard, on arrival and on departure.
    """
    discharges = [move for move in moves if move.instruction == "discharge"]
    loads = [move for move in moves if move.instruction == "load"]
    arrives = _by_number(before) | _by_number(discharges)
    departs = _by_number(after) | _by_number(loads)
    orders = defaultdict(list)
    for unit in ordered:
        if unit.is_numbered:
            orders[unit.container].append(unit)

    restows, kept_aboard = [], {}
    for number in dict.fromkeys([*arrives, *orders]):
        comes, goes = arrives.get(number), departs.get(number)
        if number in orders:
            restows.append(_as_ordered(orders[number], comes, goes))
        elif comes and goes and (comes.cell != goes.cell or goes.instruction == "load"):
            restows.append(Restow(comes, goes.cell))
        elif comes and goes and comes.instruction == "discharge":
            kept_aboard[number] = goes
    notes.leave_out(
        "discharges that the departure plan shows in their cell for another port, taken to stay",
        kept_aboard,
    )
    restowed = {restow.unit.container for restow in restows}
    moves = [m for m in moves if m.container not in restowed and m.container not in kept_aboard]
    moved = {(move.container, move.cell) for move in moves if move.is_numbered}
    before, after = (
        [u for u in side if u.container not in restowed and (u.container, u.cell) not in moved]
        for side in (before, after)
    )
    moving = {container for container, _ in moved}
    notes.warn(
        "container numbers that move in one cell and stay aboard in another, taken as two boxes",
        dict.fromkeys(unit.container for unit in before + after if unit.container in moving),
    )

    directed = [Restow(u, u.new_cell) for u in ordered if u.new_cell and not u.is_numbered]
    old, new = {unit.cell for unit, _ in directed}, {to for _, to in directed}
    # A MOVINS may list such a box again among the loads, in its new cell.
    moves = [m for m in moves if m.is_numbered or m.instruction != "load" or m.cell not in new]
    restows += directed + _unnumbered_restows(
        [unit for unit in before if unit.cell not in old],
        [unit for unit in after if unit.cell not in new],
    )
    touched = {cell for restow in restows for cell in (restow.unit.cell, restow.to)}
    restows += [Restow(u, None) for u in ordered if not u.is_numbered and u.cell not in touched]
    return Manifest(
        moves, restows, _staying(before, after, moves, restows), {unit.cell for unit in after}
    )


def unswap_empties(
    before: list[Unit], after: list[Unit], ordered: Collection[str], notes: Notes
) -> list[Unit]:
    """The boxes that stay, as on departure, but with like empties back under their old numbers.

    Nobody minds which of two like empties stands where, so plans often differ on it although no
    crane has touched them. The `ordered` numbers are restows by a file's own word.
    """

    def is_free(unit: Unit) -> bool:
        return bool(unit.cargo.empty) and unit.is_numbered and unit.container not in ordered

    def likeness(unit: Unit) -> tuple[str, str]:
        return unit.cargo.size_type[:3], unit.destination

    arrived = {unit.cell: unit for unit in before if is_free(unit)}
    after = after.copy()
    places = {unit.container: at for at, unit in enumerate(after) if is_free(unit)}
    swapped: dict[str, bool] = {}
    for at in list(places.values()):
        new = after[at]
        old = arrived.get(new.cell)
        if old is None or (there := places.get(old.container, at)) == at:
            continue
        if likeness(old) == likeness(new) == likeness(other := after[there]):
            after[at], after[there] = replace(other, cell=new.cell), replace(new, cell=other.cell)
            places[old.container], places[new.container] = at, there
            swapped |= {old.container: True, new.container: True}
    notes.warn("like empties that have swapped cells on paper, which is no restow", swapped)
    return after


def _by_number(units: list[Unit]) -> dict[str, Unit]:
    """The units whose number stands in one cell only."""
    distinct = {(unit.container, unit.cell): unit for unit in units if unit.is_numbered}
    uses = Counter(number for number, _ in distinct)
    return {number: unit for (number, _), unit in distinct.items() if uses[number] == 1}


def _as_ordered(orders: list[Unit], comes: Unit | None, goes: Unit | None) -> Restow:
    """An order names the old cell, the new one, or both in that order. The plans tell which."""
    if comes is None:
        comes = next((unit for unit in orders if not goes or unit.cell != goes.cell), orders[0])
    others = [unit.cell for unit in orders if unit.cell != comes.cell]
    others += [unit.new_cell for unit in orders if unit.new_cell]
    return Restow(comes, goes.cell if goes else others[-1] if others else None)


def _unnumbered_restows(before: list[Unit], after: list[Unit]) -> list[Restow]:
    """A box without a number is restowed if one just like it turns up in a new cell."""

    def likeness(unit: Unit) -> tuple[object, ...]:
        cargo = unit.cargo
        return unit.origin, unit.destination, cargo.size_type, cargo.weight, unit.cell.bay % 2

    old, new = ({(u.cell, likeness(u)) for u in side} for side in (before, after))
    appeared = defaultdict(list)
    for unit in after:
        if not unit.is_numbered and (unit.cell, likeness(unit)) not in old:
            appeared[likeness(unit)].append(unit.cell)
    restows = []
    for unit in before:
        cells = appeared[likeness(unit)]
        if cells and not unit.is_numbered and (unit.cell, likeness(unit)) not in new:
            cells.remove(nearest := min(cells, key=lambda cell: abs(cell.bay - unit.cell.bay)))
            restows.append(Restow(unit, nearest))
    return restows


def _staying(
    before: list[Unit], after: list[Unit], moves: list[Unit], restows: list[Restow]
) -> list[Unit]:
    """Each box once. One without a number is the box that another file moves in its cell."""
    emptied = {restow.unit.cell for restow in restows}
    moved = {(move.instruction, move.cell): move for move in moves}

    def is_moved(unit: Unit, instruction: Instruction) -> bool:
        move = moved.get((instruction, unit.cell))
        return move is not None and move.source != unit.source

    staying = {
        (unit.cell, unit.container): unit
        for unit in before
        if unit.is_numbered or not (unit.cell in emptied or is_moved(unit, "discharge"))
    }
    taken = {cell for cell, _ in staying} | {restow.to for restow in restows}
    for unit in after:
        is_known = unit.cell in taken or is_moved(unit, "load")
        if unit.is_numbered or not (is_known or is_moved(unit, "discharge")):
            staying.setdefault((unit.cell, unit.container), unit)
    return list(staying.values())


def select_cargo(listings: list[Listing], ports: set[str], notes: Notes) -> Manifest:
    """What is discharged, loaded and restowed at a port, and what stays aboard."""
    listings = pool_cargo(part_namesakes(listings, notes))
    unplaced = [unit for listing in listings for unit in listing.units if unit.cell == NO_CELL]
    listings = _with_cells(listings, notes)
    plans = [
        replace(plan, units=bundle(plan.source, plan.units, notes))
        for plan in decide(listings, ports, notes)
    ]
    notes.read += [_summary(plan) for plan in plans]
    before = [u for p in plans if p.moment != "departure" for u in p.units_to("stay")]
    after = [u for p in plans if p.moment == "departure" for u in p.units_to("stay")]
    moves = merge((plan.units_to("discharge", "load") for plan in plans), notes)
    # A departure plan that still shows a box for this port is out of date about that box.
    here = without_terminals(ports)
    discharged = {(m.cell, m.container) for m in moves if m.instruction == "discharge"}
    after = [
        u for u in after if u.destination not in here or (u.cell, u.container) not in discharged
    ]

    old, new = ({unit.cell: unit for unit in side} for side in (before, after))
    moves = [_numbered(move, old if move.instruction == "discharge" else new) for move in moves]
    moves = with_orders(moves, unplaced)
    ordered = [_numbered(_numbered(u, old), new) for plan in plans for u in plan.units_to("restow")]
    aboard = {unit.container: unit for unit in [*after, *before] if unit.is_numbered}
    ordered += [
        replace(aboard[order.container], new_cell=order.new_cell)
        for order in unplaced
        if order.instruction == "restow" and order.container in aboard
    ]
    after = unswap_empties(before, after, {unit.container for unit in ordered}, notes)
    cargo = find_restows(moves, ordered, before, after, notes)
    warn_of_oddities(cargo.moves, notes)
    warn_of_terminals(cargo.moves, notes)
    _compare_plans(plans, cargo, notes)
    _compare_orders(unplaced, cargo, notes)
    return cargo


def account_for(named: dict[str, str], instance: Instance, cargo: Manifest, notes: Notes) -> None:
    """Name each container of the files that is not in the call, aboard, or in a warning already.

    The numbers in `named` are found without the readers, so this also catches what damage to a
    file has hidden from them.
    """
    placed = set(notes.left_out)
    for box in instance.boxes:
        placed.add(box.container or "")
        placed.update(chore.container or "" for chore in box.before + box.after)
    for unit in [*cargo.staying, *(restow.unit for restow in cargo.restows)]:
        placed.update(unit.bundled)
    placed.update(unit.container for unit in cargo.staying)
    missing = Findings()
    for number, finding in named.items():
        if number not in placed:
            missing[finding].append(number)
    for finding, numbers in missing.items():
        notes.leave_out(f"{finding}, left out", numbers)


def _with_cells(listings: list[Listing], notes: Notes) -> list[Listing]:
    """The listings without the units that have no cell, and without those that have no others."""
    kept = []
    for listing in listings:
        placed = [unit for unit in listing.units if unit.cell != NO_CELL]
        unplaced = [unit for unit in listing.units if unit.cell == NO_CELL]
        if unplaced:
            notes.read.append(
                f"{listing.source}: {listing.kind}: the cargo of {counted(len(unplaced), 'box')} "
                f"without a cell{'' if placed else listing.remark}"
            )
        notes.warn(
            f"{listing.source}: boxes with neither a number nor a cell, left out",
            (unit.source for unit in unplaced if not unit.container),
        )
        if placed or not unplaced:
            kept.append(replace(listing, units=placed))
    return kept


def _numbered(unit: Unit, aboard: dict[Cell, Unit]) -> Unit:
    """Instructions often name just the cell. Another file's plan tells which box stands in it."""
    other = aboard.get(unit.cell)
    if unit.container or other is None or other.source == unit.source:
        return unit
    return replace(unit, container=other.container, cargo=unit.cargo.merged(other.cargo))


def _summary(plan: Listing) -> str:
    kinds = Counter(unit.instruction for unit in plan.units)
    title = " ".join(filter(None, [plan.kind, plan.version, plan.ship and f"of {plan.ship}"]))
    text = f"{plan.source}: {title}: {kinds['discharge']:,} to discharge, {kinds['load']:,} to load"
    if restowed := {unit.name for unit in plan.units_to("restow")}:
        text += f", {counted(len(restowed), 'restow')}"
    if staying := plan.units_to("stay"):
        onward: Counter[str] = Counter()
        for unit in staying:
            onward[unit.destination or "no port"] += 1 + len(unit.bundled)
        shares = some(f"{count:,} for {port}" for port, count in onward.most_common())
        text += f", {onward.total():,} staying aboard ({shares})"
    return text + plan.remark


def _compare_orders(unplaced: list[Unit], cargo: Manifest, notes: Notes) -> None:
    """Warn of boxes for which a list without cells has another move than the plans have."""
    planned = {unit.container: unit.instruction for unit in [*cargo.staying, *cargo.moves]}
    notes.warn(
        "boxes that a list without cells moves otherwise than the plan, taken as the plan says",
        (
            unit.name
            for unit in unplaced
            if unit.is_numbered
            and unit.instruction
            and planned.get(unit.container, unit.instruction) != unit.instruction
        ),
    )


def _compare_plans(plans: list[Listing], cargo: Manifest, notes: Notes) -> None:
    """Warn of boxes that stay aboard in only one of two plans of the whole ship."""
    whole = [plan for plan in plans if plan.kind == "BAPLIE" and not plan.partial]
    if not {"arrival", "departure"} <= {plan.moment for plan in whole}:
        return
    for moment in ("arrival", "departure"):
        shown = {u.cell for plan in whole if plan.moment == moment for u in plan.units_to("stay")}
        notes.warn(
            f"boxes that the {moment} plan lacks and that do not move, taken to stay aboard",
            (unit.name for unit in cargo.staying if unit.cell not in shown),
        )
