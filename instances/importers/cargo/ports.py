"""Which units move at a port, by their ports of loading and discharge."""

import re
from collections import Counter
from dataclasses import replace

from instances.errors import InputError
from instances.importers.listings import BAY_PLANS, MOVE_LIST, Instruction, Listing, PortEvent, Unit
from instances.importers.notes import Findings, Notes
from instances.wording import some

_LOCODE = re.compile("[A-Z]{2}[A-Z2-9]{3}(:.+)?")  # with or without a terminal


def decide(listings: list[Listing], ports: set[str], notes: Notes) -> list[Listing]:
    """Give every unit its instruction, and every listing its moment.

    A port such as "NLRTM:EAST" is one terminal of it.
    """
    listings = _set_terminals_apart(listings, {port for port in ports if ":" in port})
    ports = without_terminals(ports)
    listings = _transship(_redirect(_hand_rows_to_ports(listings, ports, notes)), ports, notes)
    _check_ports(listings, ports, notes)
    _warn_of_voyages(listings, ports, notes)
    listings = [replace(listing, moment=_moment(listing, ports)) for listing in listings]
    plans = [listing for listing in listings if listing.kind in BAY_PLANS]
    is_paired = {"arrival", "departure"} <= {plan.moment for plan in plans}
    # Some of the boxes that arrive for other ports may have been loaded here on an earlier visit.
    arrived = (unit for plan in plans if plan.moment == "arrival" for unit in plan.units)
    carried = {_identity(unit) for unit in arrived if is_paired and unit.destination not in ports}
    decided = []
    for listing in listings:
        findings = Findings()
        units = []
        for unit in listing.units:
            if unit.instruction:
                instruction, finding = unit.instruction, _contradiction(listing, unit)
            elif listing.moment != "arrival" and _identity(unit) in carried:
                instruction, finding = "stay", ""
            else:
                instruction, finding = _by_ports(listing, unit, ports, is_paired)
            units.append(replace(unit, instruction=instruction))
            if finding:
                findings[finding].append(unit.name)
        findings.warn(listing.source, notes)
        decided.append(replace(listing, units=units))
    return decided


def without_terminals(ports: set[str]) -> set[str]:
    return {port.partition(":")[0] for port in ports}


def warn_of_terminals(moves: list[Unit], notes: Notes) -> None:
    """Warn if the moves are at several terminals of one port."""
    counts = Counter(move.terminals[move.instruction == "discharge"] for move in moves)
    for port in sorted(without_terminals(set(counts)) - {""}):
        here = {name: count for name, count in counts.most_common() if name.startswith(f"{port}:")}
        if len(here) > 1:
            shares = some(f"{count:,} at {name}" for name, count in here.items())
            notes.warnings.append(
                f"the moves are at several terminals ({shares}), and all are taken; to choose one "
                f"in a BAPLIE, give --port {next(iter(here))}"
            )


def _set_terminals_apart(listings: list[Listing], chosen: set[str]) -> list[Listing]:
    """Make each terminal that is not chosen a port of its own. A box that names none is ours."""
    divided = tuple(f"{port}:" for port in without_terminals(chosen))
    units = (unit for listing in listings for unit in listing.units)
    named = {name for unit in units for name in unit.terminals if name.startswith(divided)}
    if not (others := named - chosen):
        return listings
    if unknown := chosen - named:
        raise InputError(
            f"no box is for or from {some(sorted(unknown))}; choose with --port from: "
            f"{', '.join(sorted(named))}"
        )

    def apart(unit: Unit) -> Unit:
        loading, discharge = (name if name in others else "" for name in unit.terminals)
        return replace(
            unit, origin=loading or unit.origin, destination=discharge or unit.destination
        )

    return [listing.mapped(apart) for listing in listings]


def _hand_rows_to_ports(listings: list[Listing], ports: set[str], notes: Notes) -> list[Listing]:
    """Drop the instruction of each row of a move list whose POL and POD say otherwise."""
    stated = {(unit.container, unit.instruction) for each in listings for unit in each.units}

    def is_overruled(unit: Unit) -> bool:
        if unit.instruction not in ("discharge", "load") or not ports:
            return False
        if unit.is_numbered and {(unit.container, "discharge"), (unit.container, "load")} <= stated:
            return False  # a restow, which keeps its ports
        here, other = unit.origin, unit.destination
        if unit.instruction == "discharge":
            here, other = other, here
        return here not in ports and (bool(here) or other in ports)

    handed = []
    for listing in listings:
        if listing.kind == MOVE_LIST:
            notes.leave_out(
                f"{listing.source}: rows whose POL and POD overrule the move that is stated",
                (unit.name for unit in listing.units if is_overruled(unit)),
            )
            units = [replace(u, instruction=None) if is_overruled(u) else u for u in listing.units]
            listing = replace(listing, units=units)
            if not ports:
                _warn_of_several_ports(listing, notes)
        handed.append(listing)
    return handed


def _warn_of_several_ports(listing: Listing, notes: Notes) -> None:
    loaded_at = {unit.origin for unit in listing.units if unit.instruction == "load"}
    landed_at = {unit.destination for unit in listing.units if unit.instruction == "discharge"}
    if len(named := (loaded_at | landed_at) - {""}) > 1:
        notes.warnings.append(
            f"{listing.source}: POL and POD put these moves at several ports "
            f"({some(sorted(named))}); give --port to let them decide"
        )


def _redirect(listings: list[Listing]) -> list[Listing]:
    """Apply the changes of destination that a MOVINS orders."""
    new_ports = {name: port for each in listings for name, port in each.redirected.items()}

    def redirected(unit: Unit) -> Unit:
        port = new_ports.get(unit.name) or new_ports.get(str(unit.cell))
        return replace(unit, destination=port) if port and not unit.instruction else unit

    return [listing.mapped(redirected) for listing in listings]


def _transship(listings: list[Listing], ports: set[str], notes: Notes) -> list[Listing]:
    """A box that changes ship here ends its voyage on this one here, or begins it.

    If it is aboard both on arrival and on departure, it changes ship on another call.
    """

    def changes_ship(unit: Unit) -> bool:
        is_through = not unit.instruction and ports.isdisjoint((unit.origin, unit.destination))
        return is_through and not ports.isdisjoint(unit.transshipment)

    def is_leaving(listing: Listing) -> bool:
        if listing.leaves in ports or listing.bound_for in ports:
            return listing.leaves in ports
        return _moment(listing, ports) == "departure"

    aboard: dict[bool, set[object]] = {True: set(), False: set()}
    for listing in listings:
        aboard[is_leaving(listing)].update(_identity(u) for u in listing.units if not u.instruction)
    changed = []
    for listing in listings:
        leaving, findings, units = is_leaving(listing), Findings(), listing.units.copy()
        for at, unit in enumerate(units):
            if not changes_ship(unit):
                continue
            here = min(ports.intersection(unit.transshipment))
            if _identity(unit) in aboard[not leaving]:
                verdict = "but in both plans, taken to stay aboard"
            elif leaving:
                units[at], verdict = replace(unit, origin=here), "taken as loads"
            else:
                units[at], verdict = replace(unit, destination=here), "taken as discharges"
            findings[f"boxes with their transshipment here (LOC+13), {verdict}"].append(unit.name)
        findings.warn(listing.source, notes)
        changed.append(replace(listing, units=units))
    return changed


def _check_ports(listings: list[Listing], ports: set[str], notes: Notes) -> None:
    undecided = [
        listing
        for listing in listings
        if listing.kind == "BAPLIE" or any(unit.instruction is None for unit in listing.units)
    ]
    instructions = [listing for listing in listings if listing.kind == "MOVINS"]
    units = [unit for listing in listings for unit in listing.units]
    arriving = Counter(unit.destination for unit in units if unit.destination)
    leaving = Counter(unit.origin for unit in units if unit.origin)
    named = {*arriving, *leaving}
    sources = some(listing.source for listing in undecided or instructions)
    if not undecided:
        if not (instructions and ports and named) or any(m.leaves in ports for m in instructions):
            return
    elif not units and notes.warnings:
        return  # nothing could be read, and the warnings say why
    elif not named:
        raise InputError(
            f"{sources}: no box names a port of loading or discharge (LOC+9, LOC+11), so there "
            f"is no telling what moves; boxes in the plan: {len(units):,}"
        )
    if not ports & named:
        cause = f"no box is for or from {', '.join(sorted(ports))}" if ports else "no port is given"
        choices = [
            f"{port} {arriving[port]:,} to discharge {leaving[port]:,} to load"
            for port, _ in (arriving + leaving).most_common()
        ]
        findings = "; ".join([*choices, *notes.warnings])
        raise InputError(f"{sources}: {cause}; choose with --port from: {findings}")
    notes.warn("port codes that no box names", sorted(ports - named))


def _warn_of_voyages(listings: list[Listing], ports: set[str], notes: Notes) -> None:
    if len(ships := {listing.ship.upper() for listing in listings} - {""}) > 1:
        notes.warnings.append(f"the plans name different ships: {some(sorted(ships))}")
    for listing in listings:
        if listing.partial:
            notes.warnings.append(
                f"{listing.source}: a partial plan (BGM 659), which shows only a part of the ship; "
                "other moves, and boxes in the way, may be missing"
            )
        leaves, bound_for = listing.leaves, listing.bound_for
        if not ports or not leaves or leaves in ports:
            continue
        if listing.kind == "MOVINS" and bound_for not in ports:
            notes.warnings.append(f"{listing.source}: these are the instructions for {leaves}")
        elif bound_for and bound_for not in ports:
            notes.warnings.append(
                f"{listing.source}: the plan neither leaves nor is bound for "
                f"{', '.join(sorted(ports))}: it is for the leg from {leaves} to {bound_for}, and "
                "the stowage here may differ"
            )


def _moment(listing: Listing, ports: set[str]) -> PortEvent | None:
    """Whether a listing shows the ship on arrival or on departure; None if that is not clear."""
    if listing.kind == "MOVINS":
        return "departure"
    kinds = Counter(unit.instruction for unit in listing.units)
    undecided = [unit for unit in listing.units if not unit.instruction]
    discharges = kinds["discharge"] + sum(unit.destination in ports for unit in undecided)
    loads = kinds["load"] + sum(unit.origin in ports for unit in undecided)
    if listing.leaves in ports:
        return "departure" if loads >= discharges else None
    if listing.bound_for in ports:
        return "arrival" if discharges >= loads else None
    if bool(discharges) == bool(loads):
        return None
    return "arrival" if discharges else "departure"


def _identity(unit: Unit) -> tuple[object, ...]:
    """What tells a box in two plans: its number or, for want of one, its cell and its ports."""
    return (unit.container if unit.is_numbered else (unit.cell, unit.destination), unit.origin)


def _contradiction(listing: Listing, unit: Unit) -> str:
    """A MOVINS that has lost a HAN segment shows its loads as discharges, or the reverse."""
    if listing.kind != "MOVINS" or not listing.leaves or unit.origin == unit.destination:
        return ""
    if unit.instruction in ("discharge", "restow") and unit.origin == listing.leaves:
        return f"boxes from {listing.leaves} outside section LOA, taken as their section says"
    if unit.instruction in ("load", "restow") and unit.destination == listing.leaves:
        return f"boxes for {listing.leaves} outside section DIS, taken as their section says"
    return ""


def _by_ports(
    listing: Listing, unit: Unit, ports: set[str], is_paired: bool
) -> tuple[Instruction, str]:
    """A unit's instruction, and the words for a warning if its ports leave a doubt.

    Of a pair of plans, the one on arrival gives only discharges and the other only loads.
    """
    arrives, leaves = unit.destination in ports, unit.origin in ports
    if arrives and leaves:
        if listing.leaves in ports:
            return "load", "boxes both from and for this port, taken as loads"
        return "discharge", "boxes both from and for this port, taken as discharges"
    if arrives or leaves:
        move: Instruction = "discharge" if arrives else "load"
        if listing.moment != ("departure" if arrives else "arrival"):
            return move, ""
        finding = f"boxes {'for' if arrives else 'from'} this port in the {listing.moment} plan"
        if is_paired:
            return "stay", f"{finding}, not counted as {move}s"
        return move, f"{finding}, taken as {move}s"
    codes = {"discharge": unit.destination}
    if listing.moment != "arrival" or listing.bound_for not in ports:
        codes["loading"] = unit.origin
    for which, code in codes.items():
        if not code:
            return "stay", f"boxes with no port of {which}, taken to stay aboard"
        if not _LOCODE.fullmatch(code) and all(map(_LOCODE.fullmatch, ports)):
            return "stay", f"boxes whose port of {which} is no UN/LOCODE, taken to stay aboard"
    return "stay", ""
