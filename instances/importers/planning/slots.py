"""The blocks in which each kind of box belongs, and yard slots for the boxes that have none."""

import random
from collections import Counter
from collections.abc import Collection, Iterable
from functools import cache
from typing import NamedTuple

from instances.importers.listings import Unit
from instances.importers.notes import Findings, Notes
from instances.importers.planning.actions import Action, CranePosition, Piece
from instances.importers.terminal import Terminal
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


class Zones:
    """The yard as the terminal file divides it. Without a list of blocks it is all one zone."""

    def __init__(self, terminal: Terminal) -> None:
        yard = terminal.yard
        self._zones = {
            "dangerous": frozenset(yard.dangerous_blocks),
            "reefer": frozenset(yard.reefer_blocks),
            "empty": frozenset(yard.empty_blocks),
            "import": frozenset(yard.import_blocks),
            "export": frozenset(yard.export_blocks),
        }
        # Other boxes keep out of the blocks that are set aside, unless those are most of the yard.
        whole = frozenset(terminal.blocks)
        rest = whole.difference(*self._zones.values())
        self._elsewhere = rest if 2 * len(rest) >= len(whole) - 1 and rest else whole

    def shared_by(self, units: Iterable[Unit]) -> frozenset[str]:
        """The blocks that suit all of the boxes. One that is given a block keeps it."""
        return frozenset.intersection(*map(self._blocks, units))

    def warn_of_strays(self, units: Iterable[Unit], notes: Notes) -> None:
        """Name the boxes whose given block is not for their kind."""
        strays = Findings()
        for unit in units:
            kinds = self._kinds(unit)
            if unit.block and kinds and unit.block not in self._zones[kinds[0]]:
                strays[kinds[0]].append(f"{unit.name} in {unit.block}")
        for kind, cases in strays.items():
            notes.warn(f"{kind} boxes with a slot outside {kind}_blocks, kept there", cases)

    def _blocks(self, unit: Unit) -> frozenset[str]:
        """The blocks of its first kind and, where there are any, those of its other kinds too."""
        if unit.block:
            return frozenset([unit.block])
        blocks, *others = [self._zones[kind] for kind in self._kinds(unit)] or [self._elsewhere]
        for zone in others:
            blocks = blocks & zone or blocks
        return blocks

    def _kinds(self, unit: Unit) -> list[str]:
        """The kinds of a box that have blocks of their own, the one that matters most first."""
        is_of_kind = {
            "dangerous": bool(unit.cargo.dangerous),
            "reefer": unit.cargo.is_reefer,
            "empty": bool(unit.cargo.empty),
            "import": unit.instruction == "discharge",
            "export": unit.instruction == "load",
        }
        return [kind for kind, zone in self._zones.items() if zone and is_of_kind[kind]]


def deal_slots(
    pieces: list[Piece], terminal: Terminal, midship: float, cranes: int, seed: int, notes: Notes
) -> dict[Action, list[YardSlot]]:
    """A slot for every box of each lift: the one that is given, or else one that is dealt.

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

    slots = {}
    for piece in pieces:
        for lift in piece.lifts:
            blocks = blocks_for(piece.position, zones.shared_by(lift.units))
            block = blocks[_turn(lift) % len(blocks)]
            depth = _depth(lift, terminal.yard.block_length, seed)
            slots[lift] = [
                YardSlot(block, depth if unit.depth is None else unit.depth) for unit in lift.units
            ]
    units = [unit for lift in slots for unit in lift.units]
    zones.warn_of_strays(units, notes)
    _note_assumptions(units, terminal.yard.block_length, seed, notes)
    return slots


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
