"""From listings to the cargo of one call, and the check that no container is lost on the way."""

from collections import Counter
from dataclasses import replace

from instances.importers.cargo.identities import part_namesakes, unswap_empties
from instances.importers.cargo.merging import bundle, merge, warn_of_oddities
from instances.importers.cargo.ports import Decided, decide
from instances.importers.cargo.restows import Manifest, find_restows
from instances.importers.codes import Cell
from instances.importers.listings import Instruction, Listing, Unit
from instances.importers.notes import Findings, Notes
from instances.importers.size_types import is_refrigerated
from instances.model.call import Instance
from instances.wording import counted, some


def select_cargo(listings: list[Listing], ports: set[str], notes: Notes) -> Manifest:
    """What is discharged, loaded and restowed at a port, and what stays aboard."""
    listings = part_namesakes(list(map(_with_reefers, listings)), notes)
    plans = [
        replace(plan, units=bundle(plan.listing.source, plan.units, notes))
        for plan in decide(listings, ports, notes)
    ]
    notes.read += [_summary(plan) for plan in plans]
    before = [u for p in plans if p.moment != "departure" for u in _units(p, "stay")]
    after = [u for p in plans if p.moment == "departure" for u in _units(p, "stay")]
    moves = merge((_units(plan, "discharge", "load") for plan in plans), notes)
    # A departure plan that still shows a box for this port is out of date about that box.
    discharged = {(m.cell, m.container) for m in moves if m.instruction == "discharge"}
    after = [
        u for u in after if u.destination not in ports or (u.cell, u.container) not in discharged
    ]

    old, new = ({unit.cell: unit for unit in side} for side in (before, after))
    moves = [_numbered(move, old if move.instruction == "discharge" else new) for move in moves]
    ordered = [_numbered(_numbered(u, old), new) for plan in plans for u in _units(plan, "restow")]
    after = unswap_empties(before, after, {unit.container for unit in ordered}, notes)
    cargo = find_restows(moves, ordered, before, after, notes)
    warn_of_oddities(cargo.moves, notes)
    _compare_plans(plans, cargo, notes)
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


def _with_reefers(listing: Listing) -> Listing:
    """A reefer is a box that is kept cool. If a file marks none, its full ones of that type are."""
    if any(unit.is_reefer for unit in listing.units):
        return listing
    units = [
        replace(unit, is_reefer=True)
        if is_refrigerated(unit.size_type) and not unit.is_empty
        else unit
        for unit in listing.units
    ]
    return replace(listing, units=units)


def _units(plan: Decided, *instructions: Instruction) -> list[Unit]:
    return [unit for unit in plan.units if unit.instruction in instructions]


def _numbered(unit: Unit, aboard: dict[Cell, Unit]) -> Unit:
    """Instructions often name just the cell. Another file's plan tells which box stands in it."""
    other = aboard.get(unit.cell)
    if unit.container or other is None or other.source == unit.source:
        return unit
    return replace(unit, container=other.container)


def _summary(plan: Decided) -> str:
    listing = plan.listing
    kinds = Counter(unit.instruction for unit in plan.units)
    title = " ".join(
        filter(None, [listing.kind, listing.version, listing.ship and f"of {listing.ship}"])
    )
    text = (
        f"{listing.source}: {title}: {kinds['discharge']:,} to discharge, {kinds['load']:,} to load"
    )
    if restowed := {unit.name for unit in _units(plan, "restow")}:
        text += f", {counted(len(restowed), 'restow')}"
    if staying := _units(plan, "stay"):
        onward: Counter[str] = Counter()
        for unit in staying:
            onward[unit.destination or "no port"] += 1 + len(unit.bundled)
        shares = some(f"{count:,} for {port}" for port, count in onward.most_common())
        text += f", {onward.total():,} staying aboard ({shares})"
    return text + listing.remark


def _compare_plans(plans: list[Decided], cargo: Manifest, notes: Notes) -> None:
    """Warn of boxes that stay aboard in only one of two plans of the whole ship."""
    whole = [plan for plan in plans if plan.listing.kind == "BAPLIE" and not plan.listing.partial]
    if not {"arrival", "departure"} <= {plan.moment for plan in whole}:
        return
    for moment in ("arrival", "departure"):
        shown = {
            unit.cell
            for plan in whole
            if plan.moment == moment
            for unit in plan.units
            if unit.instruction == "stay"
        }
        notes.warn(
            f"boxes that the {moment} plan lacks and that do not move, taken to stay aboard",
            (unit.name for unit in cargo.staying if unit.cell not in shown),
        )
