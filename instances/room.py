"""The blocks' room for discharges, and own blocks for the boxes that keep to it."""

import math
from collections import Counter, defaultdict

from msgspec.structs import replace

from instances.errors import InputError
from instances.model.call import Instance
from instances.model.lifts import Lift, lifts_of
from instances.model.parts import Yard
from instances.wording import counted

USUAL_ROOM = 1.5
"""Where the terminal gives no room, a block can take so many times its even share."""


def with_room(call: Instance) -> Instance:
    """The call with no block overfull: discharges with a zone make way. Raises InputError.

    If the yard's `room_assumed`, the room is first worked out from the call's discharges.
    """
    if not (yard := call.yard):
        return call
    stacks = _Stacks(call, yard)
    given = {block.id: block.room for block in yard.blocks if block.room is not None}
    room = stacks.usual_room() if yard.room_assumed else given
    for block in room:
        while stacks.taken[block] > room[block] and stacks.relieve(block, room, {block}):
            pass
        if stacks.taken[block] > room[block] and not yard.room_assumed:
            raise InputError(
                f"yard.room: block {block} has room for {room[block]:,} discharged boxes, but gets "
                f"{stacks.taken[block]:,}, whose slots are fixed or whose other blocks are full too"
                "; give more room, or more blocks for them"
            )
        room[block] = max(room[block], stacks.taken[block])
    block_of = {
        box.id: block
        for block, groups in stacks.lifts.items()
        for lifts in groups.values()
        for lift in lifts
        for box in lift.boxes
    }
    clusters = (
        replace(c, boxes=tuple(replace(b, block=block_of.get(b.id, b.block)) for b in c.boxes))
        for c in call.clusters
    )
    blocks = tuple(replace(block, room=room.get(block.id)) for block in yard.blocks)
    return replace(call, yard=replace(yard, blocks=blocks), clusters=tuple(clusters))


def room_note(call: Instance) -> list[str]:
    """A sentence on the discharges whose block is left open, if there are any."""
    if not (call.yard and (count := sum(bool(box.zone) for box in call.boxes))):
        return []
    note = f"`solve` chooses the block of {counted(count, 'discharge')}"
    if call.yard.room_assumed and (
        room := {block.room for block in call.yard.blocks if block.room}
    ):
        span = " to ".join(f"{boxes:,}" for boxes in sorted({min(room), max(room)}))
        note += f"; a block has room for {span}, half as many again as an even share"
    return [note]


class _Stacks:
    """The discharges in each block. Those that can move are grouped by zone and number of boxes."""

    def __init__(self, call: Instance, yard: Yard) -> None:
        self.zones = yard.zones or {}
        self.taken: Counter[str] = Counter()
        self.fixed: Counter[str] = Counter()
        self.lifts: dict[str, dict[tuple[str, int], list[Lift]]] = {
            block.id: defaultdict(list) for block in yard.blocks
        }
        self._position = {block.id: block.position for block in yard.blocks}
        for lift in (lift for c in call.clusters for lift in lifts_of(c) if not lift.is_load):
            self.taken[lift.block] += len(lift.boxes)
            if zone := lift.boxes[0].zone:
                self.lifts[lift.block][zone, len(lift.boxes)].append(lift)
            else:
                self.fixed[lift.block] += len(lift.boxes)
        # The last of a list moves first: assumed blocks before given ones, from all over the ship.
        for lifts in (lifts for groups in self.lifts.values() for lifts in groups.values()):
            turn = {lift.id: (rank * 0.618) % 1 for rank, lift in enumerate(lifts)}
            lifts.sort(key=lambda lift: (lift.boxes[0].slot_assumed, turn[lift.id]))

    def usual_room(self) -> dict[str, int]:
        """Room for the blocks of each zone in use, by an even share of all that must go there."""
        boxes: Counter[frozenset[str]] = Counter()
        largest_lift = 1
        for groups in self.lifts.values():
            for (zone, size), lifts in groups.items():
                boxes[frozenset(self.zones[zone])] += size * len(lifts)
                largest_lift = max(largest_lift, size)
        room: dict[str, int] = {}
        for blocks in boxes:
            within = sum(count for other, count in boxes.items() if other <= blocks)
            share = (within + sum(self.fixed[block] for block in blocks)) / len(blocks)
            for block in blocks:
                least = max(room.get(block, largest_lift), self.fixed[block])
                room[block] = max(least, math.ceil(USUAL_ROOM * share))
        return {block: room[block] for block in self.lifts if block in room}

    def relieve(self, block: str, room: dict[str, int], tried: set[str]) -> bool:
        """Move a lift from a block to the nearest with room, or to one that can make room."""

        def fits(other: str, size: int) -> bool:
            return self.taken[other] + size <= room.get(other, math.inf)

        moves = [
            (other, zone, size)
            for (zone, size), lifts in self.lifts[block].items()
            for other in (self.zones[zone] if lifts else ())
            if other != block
        ]
        moves.sort(key=lambda m: (not fits(m[0], m[2]), self._distance(block, m[0])))
        for other, zone, size in moves:
            if not fits(other, size) and other not in tried:
                tried.add(other)
                while not fits(other, size) and self.relieve(other, room, tried):
                    pass
            if fits(other, size) and self.lifts[block][zone, size]:
                self.lifts[other][zone, size].append(self.lifts[block][zone, size].pop())
                self.taken[block] -= size
                self.taken[other] += size
                return True
        return False

    def _distance(self, block: str, other: str) -> float:
        return abs(self._position[block] - self._position[other])
