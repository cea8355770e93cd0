"""From moves to clusters, in an order that a crane can follow."""

import heapq
from collections import Counter, defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import pairwise

from instances.importers.moves import Cell, Kind, Move
from instances.importers.notes import Notes
from instances.importers.positions import Position, crane_positions

_STAGES: tuple[tuple[Kind, bool], ...] = (
    ("discharge", True),
    ("discharge", False),
    ("load", False),
    ("load", True),
)


@dataclass(frozen=True)
class Batch:
    """A cluster before its boxes have yard slots."""

    position: Position
    kind: Kind
    on_deck: bool
    moves: list[Move]

    @property
    def id(self) -> str:
        return f"{self.position.name}-{'deck' if self.on_deck else 'hold'}-{self.kind}"


def make_batches(moves: list[Move], aboard: set[Cell], notes: Notes) -> list[Batch]:
    """The clusters from bow to stern, and at each position in the order of work."""
    cells = {kind: {m.cell for m in moves if m.kind == kind} for kind in ("discharge", "load")}
    aboard = aboard - cells["discharge"]
    positions = crane_positions([aboard | filled for filled in cells.values()], notes)
    grouped = defaultdict(list)
    for move in moves:
        grouped[positions[move.cell.bay], move.kind, move.cell.on_deck].append(move)
    batches = [
        Batch(position, kind, on_deck, _in_order(grouped[position, kind, on_deck]))
        for position in sorted(set(positions.values()), key=lambda position: position.number)
        for kind, on_deck in _STAGES
        if (position, kind, on_deck) in grouped
    ]
    _warn_of_overlaps(batches, notes)
    _warn_of_sequences(batches, notes)
    _warn_of_blockers(moves, aboard, positions, notes)
    return batches


def precedences(batches: list[Batch], notes: Notes) -> list[tuple[str, str]]:
    """The order of work at each position, and a container's discharge before its reloading."""
    pairs = [(a.id, b.id) for a, b in pairwise(batches) if a.position == b.position]
    homes = defaultdict(list)
    for batch in batches:
        for move in batch.moves:
            if move.container:
                homes[move.container, move.kind].append(batch.id)
    reloaded = []
    for (container, kind), first in homes.items():
        then = homes.get((container, "load"), [])
        if kind == "discharge" and len(first) == len(then) == 1:
            reloaded.append(container)
            pairs.append((first[0], then[0]))
    notes.warn("containers discharged and loaded again, taken as two moves", reloaded)
    notes.warn(
        "container numbers in more than one cell, each cell taken as a move",
        (container for (container, _), found in homes.items() if len(found) > 1),
    )
    return list(dict.fromkeys(pairs))


def _tier_by_tier(move: Move) -> tuple[int, int, int]:
    """Down for a discharge and up for a load; within a tier, from port to starboard."""
    bay, row, tier = move.cell
    return -tier if move.kind == "discharge" else tier, row if row % 2 else -row, bay


def _in_order(moves: list[Move]) -> list[Move]:
    """By the given sequence as far as stacking allows, and otherwise tier by tier."""
    moves = sorted(moves, key=_tier_by_tier)
    order: TopologicalSorter[int] = TopologicalSorter()
    latest: dict[tuple[int, int], int] = {}
    for index, move in enumerate(moves):
        order.add(index, *(latest[stack] for stack in move.cell.stacks if stack in latest))
        latest |= dict.fromkeys(move.cell.stacks, index)
    order.prepare()
    free: list[tuple[float, int]] = []
    ordered = []
    while order.is_active():
        for index in order.get_ready():
            sequence = moves[index].sequence
            heapq.heappush(free, (float("inf") if sequence is None else sequence, index))
        _, index = heapq.heappop(free)
        ordered.append(moves[index])
        order.done(index)
    return ordered


def _warn_of_sequences(batches: list[Batch], notes: Notes) -> None:
    """Name the moves that come later than their sequence number asks."""
    by_position: dict[Position, list[Move]] = defaultdict(list)
    for batch in batches:
        by_position[batch.position] += [move for move in batch.moves if move.sequence is not None]
    if any(by_position.values()):
        notes.assumed.append("sequence numbers order each cluster; `solve` orders the clusters")
    delayed = []
    for moves in by_position.values():
        # Discharge and load lists are often numbered apart.
        highest = {"discharge": 0, "load": 0}
        for move in moves:
            if (move.sequence or 0) < highest[move.kind]:
                delayed.append(move.container or move.cell)
            highest[move.kind] = max(highest[move.kind], move.sequence or 0)
    notes.warn("moves put later than their sequence number, to respect stacking", delayed)


def _warn_of_overlaps(batches: list[Batch], notes: Notes) -> None:
    overlapping = []
    for batch in batches:
        cells = [move.cell for move in batch.moves]
        filled = Counter((stack, cell.tier) for cell in cells for stack in cell.stacks)
        overlapping += [
            cell for cell in cells if cell.bay % 2 and filled[cell.stacks[0], cell.tier] > 1
        ]
    notes.warn("20 ft cells that a 40 ft box fills too; both boxes are moved", overlapping)


def _warn_of_blockers(
    moves: list[Move], aboard: set[Cell], positions: dict[int, Position], notes: Notes
) -> None:
    lowest: dict[tuple[int, int], int] = {}
    for move in sorted(moves, key=lambda move: -move.cell.tier):
        lowest |= dict.fromkeys(move.cell.stacks, move.cell.tier)
    blocking = {
        cell
        for cell in aboard
        if any(stack in lowest and lowest[stack] <= cell.tier for stack in cell.stacks)
    }
    opened = {positions[move.cell.bay] for move in moves if not move.cell.on_deck}
    notes.warn(
        "boxes staying aboard that block a move below them; their restows are not scheduled",
        sorted(blocking),
    )
    notes.warn(
        "boxes staying on deck in other rows of a bay whose hold is worked; they may block a hatch",
        sorted(
            cell for cell in aboard - blocking if cell.on_deck and positions[cell.bay] in opened
        ),
    )
