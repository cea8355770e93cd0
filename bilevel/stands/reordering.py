"""Another order of work for one yard crane, which differs from the old one only where it must.

The old order is known to keep every vehicle on time. Going through it backwards tells what each
remainder of it needs: by when the yard crane and the racks must be free. Going forwards, we then
take the fewest next moves that, sorted by their turns, can be done with short stands and still
meet the need of the remainder. If there are none, the next move is done as before, so the result
is always valid.
"""

from bisect import bisect_right
from collections.abc import Sequence
from operator import attrgetter, le
from typing import NamedTuple

from bilevel.stands.moves import BlockWork, Move
from instances.arrays.types import NEVER
from instances.model.geometry import travel_seconds

STRETCHES = (1, 2, 3, 4, 6, 8, 11, 15, 20, 28, 40, 60)
"""How many moves to sort at once. The first that works is taken."""
TRIES_FOR_EACH_MOVE = 20
"""Moves that may be timed in vain, for each one passed. It bounds the work on a hopeless block."""


class Handover(NamedTuple):
    """A move's two times at the block."""

    move: Move
    vehicle_yard: int
    yard_crane: int


class State(NamedTuple):
    """The yard crane is free at `time`, at `depth`. The racks are free at these sorted times."""

    time: int
    depth: float
    racks: list[int]


class Need(NamedTuple):
    """The yard crane must be at `depth` by `time`, and each numbered rack be free by its time."""

    time: int
    depth: float
    racks: list[int]


def reordered(work: BlockWork) -> tuple[list[Handover], int]:
    """The handovers in the new order, and how many of them still lead to a long stand."""
    needs, state = _needs(work), State(work.ready, work.depth, sorted(work.racks_free))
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


def travel(work: BlockWork, moves: Sequence[Move]) -> int:
    """The yard crane's empty travel if it does the moves in this order."""
    ends = [work.depth, *(move.destination for move in moves)]
    starts = [*(move.origin for move in moves), 0]
    return sum(travel_seconds(a - b, work.speed) for a, b in zip(ends, starts, strict=True))


def _needs(work: BlockWork) -> list[Need]:
    """For each number of moves done, what the others need to be in time in their old order."""
    needs = [Need(NEVER, 0, [NEVER] * len(work.racks_free))]
    for move in reversed(work.moves):
        racks, rack = needs[-1].racks.copy(), move.rack
        latest = _latest_handover(work, move, needs[-1])
        if rack is None:
            latest = min(latest, move.vehicle_until - move.handover)
        elif move.is_load:
            taken = min(move.vehicle_until, racks[rack]) - work.rack_handover
            racks[rack] = latest = min(latest, taken - move.handover)
        else:
            latest = min(latest, racks[rack] - move.handover)
            racks[rack] = min(move.vehicle_until, latest) - work.rack_handover
        needs.append(Need(latest - move.lead, move.origin, racks))
    return needs[::-1]


def _latest_handover(work: BlockWork, move: Move, following: Need) -> int:
    """The last `yard_crane` time that leaves the crane in time for what follows."""
    leg = travel_seconds(move.destination - following.depth, work.speed)
    return following.time - leg - move.trail


def _meets(work: BlockWork, state: State, need: Need) -> bool:
    """The racks are alike, so the first to be free can stand for the first to be needed."""
    there = state.time + travel_seconds(state.depth - need.depth, work.speed)
    return there <= need.time and all(map(le, state.racks, sorted(need.racks)))


def _with_short_stands(
    work: BlockWork, state: State, moves: list[Move]
) -> tuple[list[Handover], State]:
    """The handovers of these moves, up to the first that would make its vehicle late."""
    handovers = []
    for move in moves:
        ways = (_fitting_rack(work, state, move), None) if state.racks else (None,)
        for rack in ways if move.rack is not None else ways[::-1]:
            handover, after = _served(work, state, move, rack, move.short_from)
            if _leaves(work, handover) <= move.vehicle_until:
                break
        else:
            break
        handovers.append(handover)
        state = after
    return handovers, state


def _as_before(
    work: BlockWork, state: State, move: Move, need: Need, following: Need
) -> tuple[Handover, State]:
    """A move with its old kind of handover, and a stand as short as the other moves allow."""
    if move.rack is None:
        latest = need.time + move.lead + move.handover
        return _served(work, state, move, None, min(move.short_from, latest))
    rack = sorted(need.racks).index(need.racks[move.rack])
    return _served(work, state, move, rack, min(move.short_from, following.racks[move.rack]))


def _fitting_rack(work: BlockWork, state: State, move: Move) -> int:
    """Of the racks that delay nothing the last to be free, or else the first to be free."""
    wanted = _ready(work, state, move)
    if not move.is_load:
        wanted = max(move.vehicle_from, min(wanted, move.vehicle_until) - work.rack_handover)
    return max(0, bisect_right(state.racks, wanted) - 1)


def _served(
    work: BlockWork, state: State, move: Move, rack: int | None, leaving: int
) -> tuple[Handover, State]:
    """A move as early as it can be, by a rack or directly. A load waits to be `leaving` then."""
    ready, racks = _ready(work, state, move), state.racks
    if rack is None:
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
    return Handover(move, vehicle, crane), State(crane + move.trail, move.destination, racks)


def _ready(work: BlockWork, state: State, move: Move) -> int:
    """When the yard crane can begin a move's handover."""
    return state.time + travel_seconds(state.depth - move.origin, work.speed) + move.lead


def _leaves(work: BlockWork, handover: Handover) -> int:
    """When the vehicle has finished at the block."""
    is_direct = handover.vehicle_yard == handover.yard_crane
    return handover.vehicle_yard + (handover.move.handover if is_direct else work.rack_handover)
