"""Which boxes of the bay plans move at a port, and which stay aboard."""

from collections import Counter, defaultdict

from instances.errors import InputError
from instances.importers.bayplans import MOVING_SECTIONS, BayPlan, Stowed
from instances.importers.moves import CONTAINER_NUMBER, Cell, Kind, Move
from instances.importers.notes import Notes, some

_OTHER_SECTIONS = {
    "RES": "restows, which are not modelled",
    "SHI": "shifts, which are not modelled",
    "COD": "changes of destination, which are no moves",
    "VOI": "cells to be left void, which are no moves",
    "BAL": "balance cells, which are no moves",
}


def select_moves(
    plans: list[BayPlan], ports: set[str], notes: Notes
) -> tuple[list[list[Move]], set[Cell]]:
    """Each plan's moves, and the cells of the boxes that stay aboard."""
    _check_ports(plans, ports, notes)
    if len(ships := {plan.ship.upper() for plan in plans} - {""}) > 1:
        notes.warnings.append(f"the plans name different ships: {some(sorted(ships))}")
    roles = [_role(plan, ports) for plan in plans]
    paired = {"arrival", "departure"} <= set(roles)
    carried = {
        _identity(box)
        for plan, role in zip(plans, roles, strict=True)
        for box in plan.boxes
        if role == "arrival" and box.destination not in ports
    }
    lists, aboard = [], set()
    for plan, role in zip(plans, roles, strict=True):
        staying: list[Stowed] = []
        if plan.kind == "MOVINS":
            moving = _by_section(plan, notes)
        else:
            moving, staying = _by_port(plan, ports, role, carried if paired else None, notes)
        lists.append(_lifts(plan, moving, notes))
        notes.read.append(_summary(plan, lists[-1], staying))
        if not (paired and role == "departure"):
            aboard |= {box.cell for box in staying}
    if paired:
        _warn_of_restows(plans, roles, ports, notes)
    return lists, aboard


def _check_ports(plans: list[BayPlan], ports: set[str], notes: Notes) -> None:
    boxes = [box for plan in plans for box in plan.boxes]
    arriving = Counter(box.destination for box in boxes if box.destination)
    leaving = Counter(box.origin for box in boxes if box.origin)
    named = {*arriving, *leaving}
    sources = some(plan.source for plan in plans)
    if all(plan.kind == "MOVINS" for plan in plans):
        if not ports or not named or any(plan.leaves in ports for plan in plans):
            return
    elif not named:
        raise InputError(
            f"{sources}: no box names a port of loading or discharge (LOC+9, LOC+11), so there "
            f"is no telling what moves; boxes in the plan: {len(boxes):,}"
        )
    if not ports & named:
        cause = f"no box is for or from {', '.join(sorted(ports))}" if ports else "no port is given"
        table = "".join(
            f"\n  {port:<6} {arriving[port]:>6,} to discharge {leaving[port]:>6,} to load"
            for port, _ in (arriving + leaving).most_common()
        )
        raise InputError(f"{sources}: {cause}; choose with --port from:{table}")
    notes.warn("port codes that no box names", sorted(ports - named))


def _role(plan: BayPlan, ports: set[str]) -> str | None:
    """Whether a plan shows the ship on arrival or on departure; None if that is not clear."""
    if plan.kind == "MOVINS":
        return "departure"
    surplus = sum((box.destination in ports) - (box.origin in ports) for box in plan.boxes)
    if plan.leaves in ports:
        return "departure" if surplus <= 0 else None
    return "arrival" if plan.bound_for in ports and surplus >= 0 else None


def _identity(box: Stowed) -> object:
    """What tells a box in two plans: its number or, for want of a proper one, all that is known."""
    return (box.container, box.origin) if CONTAINER_NUMBER.fullmatch(box.container) else box


def _by_section(plan: BayPlan, notes: Notes) -> list[tuple[Kind, Stowed]]:
    moving, left_out = [], defaultdict(list)
    for box in plan.boxes:
        if box.section in MOVING_SECTIONS:
            moving.append((MOVING_SECTIONS[box.section], box))
        elif box.section in _OTHER_SECTIONS:
            left_out[_OTHER_SECTIONS[box.section]].append(box.cell)
        else:
            where = f"the unknown section HAN+{box.section}" if box.section else "no HAN section"
            raise InputError(f"{plan.source}: cell {box.cell} is in {where}")
    for finding, cells in left_out.items():
        notes.warn(f"{plan.source}: {finding}", cells)
    return moving


def _by_port(
    plan: BayPlan, ports: set[str], role: str | None, carried: set[object] | None, notes: Notes
) -> tuple[list[tuple[Kind, Stowed]], list[Stowed]]:
    """The boxes that move, and those that stay.

    If the plan is one of a pair, it gives only its half of the work, and `carried` tells the
    boxes that arrive for other ports: some may have been loaded here on an earlier visit.
    """
    paired = carried is not None
    moving: list[tuple[Kind, Stowed]] = []
    staying, findings = [], defaultdict(list)
    for box in plan.boxes:
        arrives, leaves = box.destination in ports, box.origin in ports
        finding = None
        if role == "arrival" and leaves and not arrives:
            leaves = not paired
            finding = f"boxes from this port in the arrival plan, {_taken(leaves, 'loads')}"
        elif role == "departure" and arrives and not leaves:
            arrives = not paired
            finding = f"boxes for this port in the departure plan, {_taken(arrives, 'discharges')}"
        elif leaves and _identity(box) in (carried or ()):
            leaves = False
        elif arrives and leaves:
            arrives = plan.leaves not in ports
            taken = "discharges" if arrives else "loads"
            finding = f"boxes both from and for this port, taken as {taken}"
        elif not box.destination and not leaves:
            finding = "boxes with no port of discharge, taken to stay aboard"
        elif not box.origin and not arrives and role != "arrival":
            finding = "boxes with no port of loading, taken to stay aboard"
        if finding:
            findings[finding].append(box.container or box.cell)
        if arrives or leaves:
            moving.append(("discharge" if arrives else "load", box))
        else:
            staying.append(box)
    for finding, cases in findings.items():
        notes.warn(f"{plan.source}: {finding}", cases)
    return moving, staying


def _taken(moves: bool, noun: str) -> str:
    return f"taken as {noun}" if moves else f"not counted as {noun}"


def _lifts(plan: BayPlan, moving: list[tuple[Kind, Stowed]], notes: Notes) -> list[Move]:
    """One move for each cell and kind: a bundle of flat racks is often listed unit by unit."""
    moves: dict[tuple[Kind, Cell], Move] = {}
    shared = {}
    for kind, box in moving:
        if (kind, box.cell) in moves:
            shared[box.cell] = True
        else:
            moves[kind, box.cell] = Move(kind, box.cell, box.container, plan.source)
    notes.warn(f"{plan.source}: cells listed more than once, each taken as one bundle", shared)
    return list(moves.values())


def _summary(plan: BayPlan, moves: list[Move], staying: list[Stowed]) -> str:
    kinds = Counter(move.kind for move in moves)
    title = " ".join(filter(None, [plan.kind, plan.version, plan.ship and f"of {plan.ship}"]))
    text = f"{plan.source}: {title}: {kinds['discharge']:,} to discharge, {kinds['load']:,} to load"
    if staying:
        onward = Counter(box.destination or "no port" for box in staying).most_common()
        text += f", {len(staying):,} staying aboard ({some(f'{n:,} for {p}' for p, n in onward)})"
    return text


def _warn_of_restows(
    plans: list[BayPlan], roles: list[str | None], ports: set[str], notes: Notes
) -> None:
    cells: dict[str | None, dict[str, Cell]] = defaultdict(dict)
    for plan, role in zip(plans, roles, strict=True):
        if plan.kind == "BAPLIE":
            through = (box for box in plan.boxes if box.container and box.destination not in ports)
            cells[role] |= {box.container: box.cell for box in through}
    before, after = cells["arrival"], cells["departure"]
    notes.warn(
        "restows, which are not modelled: boxes that change cells between arrival and departure",
        (number for number, cell in before.items() if after.get(number, cell) != cell),
    )
