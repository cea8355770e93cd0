"""Long clusters cut into pieces, so that one crane can take a bay over from another."""

import math
from itertools import pairwise

from instances.importers.notes import Notes
from instances.importers.planning.actions import Action, Piece
from instances.importers.planning.dual_cycles import is_dual
from instances.model.parts import MAX_CLUSTERS

LONGEST_CLUSTER = 20
"""About half an hour of a crane's work: fine enough to balance cranes, few enough to search."""
_AWKWARD_CUT = 1.0
"""A cut in the middle of a tier or a stack counts as much as one more piece."""
_UNEVENNESS = 0.1
"""Small, so that the lengths of the pieces decide only between cuts that are otherwise as good."""


def cut_stages(stages: list[Piece], longest: int, notes: Notes) -> list[Piece]:
    """Pieces of at most `longest` lifts, or of more if there would be too many. 0 cuts nothing."""
    if not longest:
        return stages
    allowed = max(longest, math.ceil(sum(len(stage.lifts) for stage in stages) / MAX_CLUSTERS))
    while len(pieces := [p for stage in stages for p in _cut(stage, allowed)]) > MAX_CLUSTERS:
        allowed = math.ceil(allowed * 1.1)
    if allowed > longest:
        notes.warnings.append(
            f"clusters have up to {allowed:,} lifts, not {longest:,}, because a call can have only "
            f"{MAX_CLUSTERS:,} of them"
        )
    return pieces


def _cut(stage: Piece, longest: int) -> list[Piece]:
    """The cheapest cuts, by dynamic programming. Chores stay with the lift that follows them."""
    places = [at for at, action in enumerate(stage.actions) if action.is_lift]
    if len(places) <= longest:
        return [stage]
    prices = [*_prices(stage), 0.0]
    longest = max(longest, 2) if math.inf in prices else longest
    best: list[tuple[float, int]] = [(0, 0)]  # for so many lifts: the cost, and the last cut
    for end, price in enumerate(prices, 1):
        best.append(
            min(
                (best[start][0] + 1 + price + _UNEVENNESS * ((end - start) / longest) ** 2, start)
                for start in range(max(0, end - longest), end)
            )
        )
    edges, count = [len(stage.actions)], len(places)
    while count := best[count][1]:
        edges.append(places[count - 1] + 1)
    return [
        Piece(stage.position, stage.stage, stage.actions[start:end])
        for start, end in pairwise([0, *reversed(edges)])
    ]


def _prices(stage: Piece) -> list[float]:
    """What a cut costs after each lift but the last. None may part a dual cycle."""
    lifts = stage.lifts
    dual = {action for action, following in pairwise(stage.actions) if is_dual(action, following)}
    by_stack = len({lift.what for lift in lifts}) > 1

    def part(lift: Action) -> tuple[object, ...]:
        return (lift.what, lift.cell.row) if by_stack else (lift.cell.bay, lift.cell.tier)

    def ends_a_part(at: int) -> bool:
        following = next((lift for lift in lifts[at + 1 :] if lift.what == lifts[at].what), None)
        return following is None or part(following) != part(lifts[at])

    return [
        math.inf if lift in dual else 0.0 if ends_a_part(at) else _AWKWARD_CUT
        for at, lift in enumerate(lifts[:-1])
    ]
