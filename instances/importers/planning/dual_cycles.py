"""Dual cycling in a hold: the trolley takes a load out and brings a discharge back."""

from collections import deque
from collections.abc import Collection
from itertools import pairwise

from instances.importers.planning.actions import Action


def interleave(
    off: list[list[Action]], on: list[list[Action]], outgoing: Collection[Action]
) -> list[Action]:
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


def _johnson_order(
    off: list[list[Action]], on: list[list[Action]]
) -> list[tuple[list[Action], list[Action]]]:
    """Each stack's discharges and loads, in the order of Johnson's rule for two machines.

    Stacks with less to discharge than to load come first, the fewest discharges leading, so that
    loading starts early. The others follow, the fewest loads last, so that little is left to load
    when the discharges run out.
    """
    discharges, loads = ({work[0].cell.across: work for work in side} for side in (off, on))
    stacks = [(discharges.get(row, []), loads.get(row, [])) for row in sorted(discharges | loads)]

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
