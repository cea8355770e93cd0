"""From listings to the cargo of one call, and the check that no container is lost on the way."""

from collections import Counter
from dataclasses import replace

from instances.importers.cargo.merging import (
    bundle,
    merge,
    part_namesakes,
    pool_cargo,
    warn_of_oddities,
    with_orders,
)
from instances.importers.cargo.ports import decide, warn_of_terminals, without_terminals
from instances.importers.cargo.restows import Manifest, find_restows, unswap_empties
from instances.importers.codes import Cell
from instances.importers.listings import NO_CELL, Listing, Unit
from instances.importers.notes import Findings, Notes
from instances.model.call import Instance
from instances.wording import counted, some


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
