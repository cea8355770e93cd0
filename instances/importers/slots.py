"""Yard slots for the boxes that have none, dealt as a yard planner would."""

import random
from collections import Counter
from collections.abc import Iterator
from itertools import cycle

from instances.importers.stacking import Batch
from instances.model.call import Yard

BLOCKS_PER_CRANE = 3
BLOCKS_PER_CLUSTER = 6
SLOT_LENGTH = 6.5


def nearest_blocks(yard: Yard, midship: float, cranes: int) -> list[str]:
    """Enough blocks to feed that many quay cranes, in their order along the quay."""
    wanted = max(BLOCKS_PER_CLUSTER, BLOCKS_PER_CRANE * cranes)
    nearest = sorted(yard.blocks, key=lambda block: abs(block.position - midship))[:wanted]
    return [block.id for block in sorted(nearest, key=lambda block: block.position)]


def deal_slots(
    batches: list[Batch], blocks: list[str], block_length: float, seed: int
) -> Iterator[list[tuple[str, float]]]:
    """A block and a depth for every move of each batch.

    Quay cranes share the work about equally from bow to stern, so the blocks are shared out by
    work too: positions that are worked at once then draw on different yard cranes, each on
    those that are nearest to it.
    """
    rng = random.Random(seed)
    work: Counter[int] = Counter()
    for batch in batches:
        work[batch.position.number] += len(batch.moves)
    width = min(BLOCKS_PER_CLUSTER, len(blocks))
    slots = max(1, int(block_length / SLOT_LENGTH))
    for batch in batches:
        here = batch.position.number
        ahead = sum(moves for number, moves in work.items() if number < here) + work[here] / 2
        first = round(ahead / work.total() * len(blocks) - width / 2)
        first = min(max(first, 0), len(blocks) - width)
        turns = cycle(rng.sample(blocks[first : first + width], width))
        yield [
            (next(turns), min(block_length, SLOT_LENGTH * rng.randint(1, slots)))
            for _ in batch.moves
        ]
