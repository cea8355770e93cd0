"""Yard slots for the boxes that have none, dealt as a yard planner would."""

import random
from collections import Counter, defaultdict
from itertools import cycle
from typing import NamedTuple

from instances.importers.planning.actions import Action, Piece
from instances.model.call import Yard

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


def nearest_blocks(yard: Yard, midship: float, cranes: int, is_fast: bool) -> list[str]:
    """Enough blocks to feed that many quay cranes, in their order along the quay."""
    wanted = max(
        BLOCKS_PER_POSITION, cranes * (BLOCKS_PER_FAST_CRANE if is_fast else BLOCKS_PER_CRANE)
    )
    nearest = sorted(yard.blocks, key=lambda block: abs(block.position - midship))[:wanted]
    return [block.id for block in sorted(nearest, key=lambda block: block.position)]


def deal_slots(
    pieces: list[Piece], blocks: list[str], block_length: float, seed: int
) -> dict[Action, list[YardSlot]]:
    """A slot for every box of each lift: the one that is given, or else one that is dealt.

    Quay cranes share the work about equally from bow to stern, so the blocks are shared out by
    work too: positions that are worked at once then draw on different yard cranes, each on
    those that are nearest to it. A position's lifts go to its blocks in turn.
    """
    rng = random.Random(seed)
    lifts: dict[int, list[Action]] = defaultdict(list)
    work: Counter[int] = Counter()
    for piece in pieces:
        lifts[piece.position.number] += piece.lifts
        work[piece.position.number] += sum(len(lift.units) for lift in piece.lifts)
    width = min(BLOCKS_PER_POSITION, len(blocks))
    depths = max(1, int(block_length / SLOT_LENGTH))
    slots = {}
    for here in lifts:
        ahead = sum(boxes for number, boxes in work.items() if number < here) + work[here] / 2
        first = round(ahead / work.total() * len(blocks) - width / 2)
        first = min(max(first, 0), len(blocks) - width)
        turns = cycle(rng.sample(blocks[first : first + width], width))
        for lift in lifts[here]:
            block = next((unit.block for unit in lift.units if unit.block), None) or next(turns)
            depth = min(block_length, SLOT_LENGTH * rng.randint(1, depths))
            slots[lift] = [
                YardSlot(block, depth if unit.depth is None else unit.depth) for unit in lift.units
            ]
    return slots
