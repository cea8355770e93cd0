"""The order of work at one crane position, with dual cycles where the terminal makes them."""

import math
from collections import defaultdict, deque
from collections.abc import Collection, Iterable
from graphlib import TopologicalSorter
from itertools import pairwise

from instances.importers.notes import Notes
from instances.importers.planning.actions import Action, Piece

_Stacks = dict[int, list[Action]]
"""The work in each row of a hold, by the row's place across the ship."""


def stages(actions: list[Action], outgoing: Collection[Action], dual_cycling: bool) -> list[Piece]:
    """A position's work: clear the deck, open the hold, empty it, fill it, close it, load the deck.

    `outgoing` are the restows that come off to go on at another position. They all come off in
    an earlier piece than any in which a restow from elsewhere goes on, so that two positions that
    exchange boxes never wait for each other.
    """

    def chosen(*whats: str, on_deck: bool = False) -> list[Action]:
        return [a for a in actions if a.what in whats and a.cell.on_deck == on_deck]

    off, on = ("discharge", "restow_off"), ("load", "restow_on")
    opening, closing = chosen("cover_off"), chosen("cover_on")
    hold = [
        ("hold-discharge", opening + in_order(chosen(*off))),
        ("hold-load", in_order(chosen(*on)) + closing),
    ]
    if dual_cycling:
        mixed = interleave(_by_row(chosen(*off)), _by_row(chosen(*on)), outgoing)
        if count_dual_cycles(mixed):
            mixed, turn = opening + mixed + closing, 0
            if any(action.is_incoming for action in mixed):
                turn = max((at for at, a in enumerate(mixed, 1) if a in outgoing), default=0)
            hold = [("hold-dual", mixed[:turn]), ("hold-dual", mixed[turn:])]
    named = [
        ("deck-discharge", in_order(chosen(*off, on_deck=True))),
        *hold,
        ("deck-load", in_order(chosen(*on, on_deck=True))),
    ]
    return [Piece(actions[0].position, stage, work) for stage, work in named if work]


def _by_row(actions: list[Action]) -> _Stacks:
    rows = defaultdict(list)
    for action in actions:
        rows[action.cell.across].append(action)
    return {across: in_order(work) for across, work in rows.items()}


def in_order(actions: Iterable[Action]) -> list[Action]:
    """Order what comes off, or what goes on, as stacking allows.

    Sequence numbers come first. Otherwise the crane stays over one bay as long as it can, since
    each change between the 20 ft bays and the 40 ft bay is a move of the gantry, and there it works
    tier by tier.
    """
    waiting = sorted(actions, key=_tier_by_tier)
    rank = {action: at for at, action in enumerate(waiting)}
    needs = _stacking(waiting)
    has_numbers = any(unit.sequence is not None for a in waiting if a.is_lift for unit in a.units)
    turn = {action: _sequence(action) if has_numbers else 0 for action in waiting}
    stacking = TopologicalSorter(needs)
    stacking.prepare()
    ready, left = list(stacking.get_ready()), set(waiting)
    ordered: list[Action] = []
    while ready:
        soonest = min(turn[action] for action in ready)
        choice = [action for action in ready if turn[action] == soonest]
        here = [action for action in choice if ordered and action.cell.bay == ordered[-1].cell.bay]
        if not here:
            # A bay that waits for no other can be finished in one visit.
            held_up = {
                a.cell.bay for a in left for b in needs[a] & left if b.cell.bay != a.cell.bay
            }
            here = [action for action in choice if action.cell.bay not in held_up]
        ordered.append(action := min(here or choice, key=rank.__getitem__))
        ready.remove(action)
        left.remove(action)
        stacking.done(action)
        ready += stacking.get_ready()
    return ordered


def _tier_by_tier(action: Action) -> tuple[int, int, int]:
    """Down for what comes off and up for what goes on; within a tier, from port to starboard."""
    cell = action.cell
    return -cell.tier if action.comes_off else cell.tier, cell.across, cell.bay


def _stacking(actions: list[Action]) -> dict[Action, set[Action]]:
    """For actions in tier order, those that each must wait for in its own stacks."""
    needs = {}
    latest: dict[tuple[int, int], Action] = {}
    for action in actions:
        needs[action] = {latest[stack] for stack in action.cell.stacks if stack in latest}
        latest |= dict.fromkeys(action.cell.stacks, action)
    return needs


def _sequence(action: Action) -> float:
    """A restow is done as soon as it can be, so that it holds up no numbered move."""
    if not action.is_lift:
        return -1
    return min(math.inf if unit.sequence is None else unit.sequence for unit in action.units)


def warn_of_sequences(pieces: list[Piece], notes: Notes) -> None:
    """Name the moves that come later than their sequence number asks."""
    numbered = [lift for piece in pieces for lift in piece.lifts if _sequence(lift) < math.inf]
    if numbered:
        notes.assumed.append("sequence numbers order each bay's work; `solve` orders the bays")
    highest: dict[object, float] = {}
    delayed = []
    for lift in numbered:
        key = lift.position, lift.what  # discharge and load lists are often numbered apart
        if _sequence(lift) < highest.get(key, 0):
            delayed.append(lift.units[0].name)
        highest[key] = max(highest.get(key, 0), _sequence(lift))
    notes.warn(
        "moves put later than their sequence number, for stacking or for dual cycles", delayed
    )


def warn_of_overlaps(pieces: list[Piece], notes: Notes) -> None:
    """Name the 20 ft cells in which a box of 40 ft is said to stand as well."""
    overlapping = []
    for piece in pieces:
        cells = [(lift.what, unit.cell) for lift in piece.lifts for unit in lift.units]
        forties = frozenset(
            (what, stack, cell.tier)
            for what, cell in cells
            if cell.bay % 2 == 0
            for stack in cell.stacks
        )
        overlapping += [
            cell
            for what, cell in cells
            if cell.bay % 2 and (what, cell.stacks[0], cell.tier) in forties
        ]
    notes.warn("20 ft cells that a 40 ft box fills too; both boxes are moved", overlapping)


def interleave(off: _Stacks, on: _Stacks, outgoing: Collection[Action]) -> list[Action]:
    """A hold's work, given for each stack in order, with as many dual cycles as there can be.

    A stack is a row of the hold, and is loaded only once it is discharged. A restow goes on only
    once it is off; one from another position also waits until all the `outgoing` ones are off.
    """
    stacks = _johnson_order(off, on)
    to_discharge = deque(action for discharges, _ in stacks for action in discharges)
    to_load = deque(action for _, loads in stacks for action in loads)
    leaving = [action for action in to_discharge if action in outgoing]
    last_off = {loads[0]: discharges[-1] for discharges, loads in stacks if discharges and loads}
    aboard = set(to_discharge)

    def may_load() -> bool:
        if not to_load:
            return False
        action = to_load[0]
        awaited = leaving if action.is_incoming else [action.follows]
        return aboard.isdisjoint([last_off.get(action), *awaited])

    ordered = []
    while to_discharge:
        # A chore between a load and a discharge would spoil the dual cycle, so chores go first.
        if to_discharge[0].is_lift:
            while may_load():
                ordered.append(to_load.popleft())
                if ordered[-1].is_lift:
                    break
        ordered.append(to_discharge.popleft())
        aboard.remove(ordered[-1])
    return [*ordered, *to_load]


def _johnson_order(off: _Stacks, on: _Stacks) -> list[tuple[list[Action], list[Action]]]:
    """Each stack's discharges and loads, in the order of Johnson's rule for two machines.

    Stacks with less to discharge than to load come first, the fewest discharges leading, so that
    loading starts early. The others follow, the fewest loads last, so that little is left to load
    when the discharges run out.
    """
    stacks = [(off.get(row, []), on.get(row, [])) for row in sorted(off | on)]

    def rank(stack: tuple[list[Action], list[Action]]) -> tuple[int, int]:
        to_discharge, to_load = (sum(action.is_lift for action in work) for work in stack)
        return (0, to_discharge) if to_discharge < to_load else (1, -to_load)

    return sorted(stacks, key=rank)


def is_dual(action: Action, following: Action) -> bool:
    """Whether two lifts make one cycle. The frame for a box out of gauge would part them."""
    is_framed = any(unit.cargo.out_of_gauge for unit in following.units)
    return action.what == "load" and following.what == "discharge" and not is_framed


def count_dual_cycles(actions: list[Action]) -> int:
    return sum(is_dual(action, following) for action, following in pairwise(actions))
