"""Another order of work for one yard crane, which differs from the old one only where it must.

The old order is known to keep every vehicle on time, and the schedule's network tells by when each
remainder of it needs the yard crane and the racks. Going forwards, we take the fewest next moves
that, sorted by their turns, can be done with short stands and still leave that remainder in time.
If there are none, the next move is done as before, so the result is always valid.

The times here only show that an order can be worked. The network then gives the final ones.
"""

from bisect import bisect_right
from collections.abc import Sequence
from operator import attrgetter, le
from typing import NamedTuple

from instances.arrays.types import NEVER
from instances.model.geometry import travel_seconds

STRETCHES = (1, 2, 3, 4, 6, 8, 11, 15, 20, 28, 40, 60)
"""How many moves to sort at once. The first that works is taken."""
TRIES_FOR_EACH_MOVE = 20
"""Moves that may be timed in vain, for each one passed. It bounds the work on a hopeless block."""


DIRECT = -1
"""In place of a rack's number: the yard crane and the vehicle meet."""


class YardMove(NamedTuple):
    """A lift as its block sees it. The yard crane's figures are those of the table of lifts."""

    lift: int
    is_load: bool
    lead: int
    trail: int
    handover: int
    origin: float
    destination: float
    vehicle_from: int  # its vehicle can be at the block from then
    vehicle_until: int  # and must have left by then
    short_from: int  # a load whose vehicle leaves sooner has a long stand
    turn: int  # when it should be moved; never before a move that must stay ahead of it
    rack: int  # the one that it has in the old order
    latest_handover: int  # by the yard crane, if the old order is to be in time
    latest_on_rack: int  # the same for when it is put on its rack


class BlockState(NamedTuple):
    """When the yard crane is free and at which depth, and when each rack is free."""

    time: int
    depth: float
    racks: list[int]


class BlockWork(NamedTuple):
    """A block's moves in the old order, and how its yard crane and its racks start."""

    moves: list[YardMove]
    start: BlockState
    speed: float
    rack_handover: int


class Handover(NamedTuple):
    """A move's two times at the block."""

    move: YardMove
    vehicle_yard: int
    yard_crane: int


def reordered(work: BlockWork) -> tuple[list[Handover], int]:
    """The handovers in the new order, and how many of them still lead to a long stand."""
    needs, state = _needs(work), work.start
    done: list[Handover] = []
    still_long, tried = 0, -sum(STRETCHES)
    while (first := len(done)) < len(work.moves):
        for length in STRETCHES if tried < TRIES_FOR_EACH_MOVE * first else STRETCHES[:1]:
            stretch = sorted(work.moves[first : first + length], key=attrgetter("turn"))
            handovers, after = _with_short_stands(work, state, stretch)
            if len(handovers) == len(stretch) and _meets(work, after, needs[first + len(stretch)]):
                break
            tried += len(handovers) + 1
        else:
            handover, after = _as_before(work, state, work.moves[first], *needs[first : first + 2])
            handovers = [handover]
            still_long += _leaves(work, handover) < handover.move.short_from
        done += handovers
        state = after
    return done, still_long


def travel(work: BlockWork, moves: Sequence[YardMove]) -> int:
    """The yard crane's empty travel if it does the moves in this order."""
    ends = [work.start.depth, *(move.destination for move in moves)]
    starts = [*(move.origin for move in moves), 0]
    return sum(travel_seconds(a - b, work.speed) for a, b in zip(ends, starts, strict=True))


def _needs(work: BlockWork) -> list[BlockState]:
    """For each number of moves done, the latest state from which the old order is in time."""
    needs = [BlockState(NEVER, 0, [NEVER] * len(work.start.racks))]
    for move in reversed(work.moves):
        racks = needs[-1].racks.copy()
        if move.rack != DIRECT:
            racks[move.rack] = move.latest_on_rack
        needs.append(BlockState(move.latest_handover - move.lead, move.origin, racks))
    return needs[::-1]


def _meets(work: BlockWork, state: BlockState, need: BlockState) -> bool:
    """The racks are alike, so the first to be free can stand for the first to be needed."""
    there = state.time + travel_seconds(state.depth - need.depth, work.speed)
    return there <= need.time and all(map(le, state.racks, sorted(need.racks)))


def _with_short_stands(
    work: BlockWork, state: BlockState, moves: list[YardMove]
) -> tuple[list[Handover], BlockState]:
    """The handovers of these moves, up to the first that would make its vehicle late."""
    handovers = []
    for move in moves:
        ways = (_fitting_rack(work, state, move), DIRECT) if state.racks else (DIRECT,)
        for rack in ways if move.rack != DIRECT else ways[::-1]:
            handover, after = _served(work, state, move, rack, move.short_from)
            if _leaves(work, handover) <= move.vehicle_until:
                break
        else:
            break
        handovers.append(handover)
        state = after
    return handovers, state


def _as_before(
    work: BlockWork, state: BlockState, move: YardMove, need: BlockState, following: BlockState
) -> tuple[Handover, BlockState]:
    """A move with its old kind of handover, and a stand as short as the other moves allow."""
    if move.rack == DIRECT:
        latest = move.latest_handover + move.handover
        return _served(work, state, move, DIRECT, min(move.short_from, latest))
    rack = sorted(need.racks).index(need.racks[move.rack])
    return _served(work, state, move, rack, min(move.short_from, following.racks[move.rack]))


def _fitting_rack(work: BlockWork, state: BlockState, move: YardMove) -> int:
    """Of the racks that delay nothing the last to be free, or else the first to be free."""
    wanted = _ready(work, state, move)
    if not move.is_load:
        wanted = max(move.vehicle_from, min(wanted, move.vehicle_until) - work.rack_handover)
    return max(0, bisect_right(state.racks, wanted) - 1)


def _served(
    work: BlockWork, state: BlockState, move: YardMove, rack: int, leaving: int
) -> tuple[Handover, BlockState]:
    """A move as early as it can be, by a rack or directly. A load waits to be `leaving` then."""
    ready, racks = _ready(work, state, move), state.racks
    if rack == DIRECT:
        vehicle = crane = max(ready, move.vehicle_from, leaving - move.handover)
    else:
        if move.is_load:
            crane = max(ready, racks[rack])
            vehicle = max(crane + move.handover, move.vehicle_from, leaving - work.rack_handover)
            freed = vehicle + work.rack_handover
        else:
            vehicle = max(move.vehicle_from, racks[rack])
            crane = max(ready, vehicle + work.rack_handover)
            freed = crane + move.handover
        racks = sorted([*racks[:rack], freed, *racks[rack + 1 :]])
    return Handover(move, vehicle, crane), BlockState(crane + move.trail, move.destination, racks)


def _ready(work: BlockWork, state: BlockState, move: YardMove) -> int:
    """When the yard crane can begin a move's handover."""
    return state.time + travel_seconds(state.depth - move.origin, work.speed) + move.lead


def _leaves(work: BlockWork, handover: Handover) -> int:
    """When the vehicle has finished at the block."""
    is_direct = handover.vehicle_yard == handover.yard_crane
    return handover.vehicle_yard + (handover.move.handover if is_direct else work.rack_handover)
