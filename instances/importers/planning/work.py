"""The steps from a call's cargo to its pieces of work, in turn."""

from collections import defaultdict
from typing import NamedTuple

from instances.importers.cargo.restows import Manifest
from instances.importers.notes import Notes
from instances.importers.planning.blockers import chore_actions
from instances.importers.planning.cuts import cut_stages
from instances.importers.planning.positions import (
    Positions,
    crane_positions,
    hull_length,
    turned_round,
)
from instances.importers.planning.precedences import PieceOrder
from instances.importers.planning.sequence import stages, warn_of_overlaps, warn_of_sequences
from instances.importers.planning.twins import lift_actions
from instances.importers.planning.zones import Zones
from instances.importers.ship_file import Hull
from instances.importers.terminal import Terminal


class Work(NamedTuple):
    """The pieces that become clusters, in their `order`, on a ship of `length` crane positions."""

    order: PieceOrder
    length: int


def plan_work(
    cargo: Manifest,
    terminal: Terminal,
    hull: Hull,
    bow: str,
    longest_cluster: int,
    covers: int | None,
    notes: Notes,
) -> Work:
    """Lifts and chores, cut into pieces, and the order in which the ship lets them be worked."""
    quay = terminal.quay
    positions = _positions(cargo, notes)
    hull.check_bays(positions)
    length = hull_length(positions, hull.last_bay)
    if bow == "right":
        positions = turned_round(positions, length)
    actions = lift_actions(cargo.moves, positions, quay, Zones(terminal), notes)
    actions += chore_actions(cargo, positions, hull, covers, notes)
    outgoing = {action.follows for action in actions if action.follows and action.is_incoming}
    by_position = defaultdict(list)
    for action in actions:
        by_position[action.position.number].append(action)
    whole = [
        stage
        for number in sorted(by_position)
        for stage in stages(by_position[number], outgoing, quay.dual_cycling)
    ]
    warn_of_overlaps(whole, notes)
    warn_of_sequences(whole, notes)
    order = PieceOrder(cut_stages(whole, longest_cluster, notes))
    order.house_chores(notes)
    return Work(order, length)


def _positions(cargo: Manifest, notes: Notes) -> Positions:
    on_arrival = {unit.cell for unit in cargo.staying}
    on_departure = on_arrival.copy()
    for move in cargo.moves:
        (on_departure if move.instruction == "load" else on_arrival).add(move.cell)
    for unit, to in cargo.restows:
        on_arrival.add(unit.cell)
        on_departure.add(to or unit.cell)
    return crane_positions([on_arrival, on_departure], notes)
