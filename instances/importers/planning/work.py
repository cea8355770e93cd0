"""The steps from a call's cargo to its pieces of work, and what an import says of them."""

from collections import Counter, defaultdict
from dataclasses import replace

from instances.importers.cargo.manifest import Manifest
from instances.importers.notes import Notes
from instances.importers.planning.actions import (
    Piece,
    Positions,
    crane_positions,
    hull_length,
)
from instances.importers.planning.chores import chore_actions
from instances.importers.planning.pieces import PieceOrder, cut_stages
from instances.importers.planning.sequence import (
    count_dual_cycles,
    stages,
    warn_of_overlaps,
    warn_of_sequences,
)
from instances.importers.planning.twins import lift_actions
from instances.importers.ship_file import Hull
from instances.importers.terminal import Terminal
from instances.importers.zones import Zones
from instances.model.call import Instance
from instances.wording import counted

_LONG_CHORES = 3_600


def plan_work(
    cargo: Manifest,
    terminal: Terminal,
    hull: Hull,
    bow: str,
    longest_cluster: int,
    covers: int | None,
    notes: Notes,
) -> tuple[PieceOrder, int]:
    """Lifts and chores as pieces in their order, and the ship's length in crane positions."""
    quay = terminal.quay
    positions = _positions(cargo, notes)
    hull.check_bays(positions)
    length = hull_length(positions, hull.last_bay)
    if bow == "right":
        positions = {
            bay: replace(at, number=length + 1 - at.number) for bay, at in positions.items()
        }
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
    return order, length


def _positions(cargo: Manifest, notes: Notes) -> Positions:
    on_arrival = {unit.cell for unit in cargo.staying}
    on_departure = on_arrival.copy()
    for move in cargo.moves:
        (on_departure if move.instruction == "load" else on_arrival).add(move.cell)
    for unit, to in cargo.restows:
        on_arrival.add(unit.cell)
        on_departure.add(to or unit.cell)
    return crane_positions([on_arrival, on_departure], notes)


def note_totals(pieces: list[Piece], notes: Notes) -> None:
    actions = [action for piece in pieces for action in piece.actions]
    boxes = Counter(action.what for action in actions for _ in action.units)
    besides = {
        "twin lift": sum(len(action.units) == 2 for action in actions),
        "dual cycle": sum(count_dual_cycles(piece.actions) for piece in pieces),
        "restow": boxes["restow_off"],
        "hatch cover": sum(action.what == "cover_off" for action in actions),
    }
    listed = ", ".join(counted(count, noun) for noun, count in besides.items() if count)
    positions = counted(len({piece.position for piece in pieces}), "crane position")
    notes.read.append(
        f"in all: {boxes['discharge']:,} to discharge, {boxes['load']:,} to load, "
        f"at {positions}{listed and f'; {listed}'}"
    )
    stated = [unit.cargo for action in actions if action.is_lift for unit in action.units]
    special = {
        "dangerous": sum(bool(cargo.dangerous) for cargo in stated),
        "reefer": sum(cargo.is_reefer for cargo in stated),
        "out of gauge": sum(bool(cargo.out_of_gauge) for cargo in stated),
        "empty": sum(bool(cargo.empty) for cargo in stated),
    }
    if shares := [f"{count:,} {kind}" for kind, count in special.items() if count]:
        notes.read.append(f"of these boxes: {', '.join(shares)}")


def warn_of_long_chores(instance: Instance, notes: Notes) -> None:
    """A lift and its chores are one cycle, which waits if it would not end before a break."""
    if any(crane.breaks or crane.daily_breaks for crane in instance.cranes):
        notes.warn(
            "clusters with over an hour of restows and covers at a stretch, which no break can "
            "split; a crane may be planned to wait for the break's end",
            (
                cluster.id
                for cluster in instance.clusters
                for box in cluster.boxes
                if sum(chore.seconds for chore in box.before + box.after) > _LONG_CHORES
            ),
        )
