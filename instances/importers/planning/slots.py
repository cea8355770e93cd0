"""Yard slots for the boxes that have none, and zones for those that are discharged."""

import random
from collections import Counter
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from msgspec.structs import replace

from instances.importers.listings import Unit
from instances.importers.notes import Notes
from instances.importers.planning.actions import Action, CranePosition, Piece
from instances.importers.terminal import Terminal
from instances.importers.zones import Zones
from instances.model.parts import Yard
from instances.wording import counted

BLOCKS_PER_CRANE = 3
"""A yard crane needs longer for a box than a quay crane, and should never be waited for."""
BLOCKS_PER_FAST_CRANE = 5
"""With twin lifts or dual cycles, a quay crane moves up to twice as many boxes in the same time."""
BLOCKS_PER_POSITION = 6
"""Enough that two positions which share blocks do not hold each other up."""
SLOT_LENGTH = 6.5


class YardSlot(NamedTuple):
    block: str
    depth: float
    zone: str | None


def deal_slots(
    pieces: list[Piece], terminal: Terminal, midship: float, cranes: int, seed: int, notes: Notes
) -> tuple[dict[Action, list[YardSlot]], Yard]:
    """A slot for every box of each lift, given or dealt, and the yard with the zones in use.

    Quay cranes share the work about equally along the ship, so the blocks are shared out by work
    too: positions that are worked at once then draw on different yard cranes, each on those that
    are nearest to it. Within a position, a lift's cell alone decides its slot, so that most boxes
    keep theirs when others are added or cancelled.
    """
    zones, yard, quay = Zones(terminal), terminal.make_yard(), terminal.quay
    per_crane = BLOCKS_PER_FAST_CRANE if quay.twin_lift or quay.dual_cycling else BLOCKS_PER_CRANE
    wanted = max(BLOCKS_PER_POSITION, cranes * per_crane)
    shares = _work_to_the_left(pieces)

    @cache
    def blocks_for(position: CranePosition, zone: Collection[str]) -> list[str]:
        suitable = [block for block in yard.blocks if block.id in zone]
        nearest = sorted(suitable, key=lambda block: abs(block.position - midship))[:wanted]
        in_line = [block.id for block in sorted(nearest, key=lambda block: block.position)]
        return _in_turn(in_line, shares[position], random.Random(f"{seed} {position.name}"))

    slots, in_use = {}, {}
    for piece in pieces:
        for lift in piece.lifts:
            shared = zones.shared_by(lift.units)
            given = [u.block for u in sorted(lift.units, key=lambda u: bool(u.zone)) if u.block]
            blocks = given[:1] if given else blocks_for(piece.position, shared)
            block = blocks[_turn(lift) % len(blocks)]
            if zone := zones.name_for(lift.units) if lift.comes_off else None:
                in_use[zone] = tuple(name for name in zones.blocks if name in shared)
            depth = _depth(lift, terminal.yard.block_length, seed)
            slots[lift] = [
                YardSlot(block, depth if unit.depth is None else unit.depth, zone)
                for unit in lift.units
            ]
    units = [unit for lift in slots for unit in lift.units]
    zones.warn_of_strays(units, notes)
    _note_assumptions(units, terminal.yard.block_length, seed, notes)
    is_assumed = bool(in_use) and terminal.yard.room is None
    return slots, replace(yard, zones=in_use or None, room_assumed=is_assumed)


def _work_to_the_left(pieces: list[Piece]) -> dict[CranePosition, float]:
    """The share of all boxes that lie to the left of each position's middle."""
    work = Counter(piece.position for piece in pieces for lift in piece.lifts for _ in lift.units)
    shares, passed = {}, 0
    for position in sorted(work, key=lambda position: position.number):
        shares[position] = (passed + work[position] / 2) / work.total()
        passed += work[position]
    return shares


def _in_turn(blocks: list[str], share: float, rng: random.Random) -> list[str]:
    """The neighbouring blocks that lie so far along the line, in the order in which they serve.

    If the run shifts by a block, the newcomer takes the turn of the one that drops out.
    """
    width = min(BLOCKS_PER_POSITION, len(blocks))
    first = min(max(round(share * len(blocks) - width / 2), 0), len(blocks) - width)
    return [blocks[first + (turn - first) % width] for turn in rng.sample(range(width), width)]


def _turn(lift: Action) -> int:
    """A number that goes up by one from lift to lift, along a tier and along a stack alike."""
    cell, level = lift.cell, lift.cell.tier // 2
    return cell.bay + cell.across + (-level if lift.comes_off else level)


def _depth(lift: Action, block_length: float, seed: int) -> float:
    rng = random.Random(f"{seed} {lift.what} {lift.cell}")
    return min(block_length, SLOT_LENGTH * rng.randint(1, max(1, int(block_length / SLOT_LENGTH))))


def _note_assumptions(units: list[Unit], block_length: float, seed: int, notes: Notes) -> None:
    share = f"of {counted(len(units), 'box')}"
    if slots := sum(unit.block is None for unit in units):
        notes.assumed.append(f"the yard slots of {slots:,} {share} (seed {seed})")
    if depths := sum(unit.block is not None and unit.depth is None for unit in units):
        notes.assumed.append(
            f"only the depths of {depths:,} {share}, whose blocks are given (seed {seed})"
        )
    notes.warn(
        f"slots deeper than the blocks' length of {block_length:g} m",
        (unit.name for unit in units if (unit.depth or 0) > block_length),
    )
