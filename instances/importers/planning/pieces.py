"""Work cut into pieces that cranes can share, and which pieces wait for which."""

import math
from collections.abc import Iterator
from itertools import combinations, pairwise

from instances.importers.notes import Notes
from instances.importers.planning.actions import Action, Piece
from instances.importers.planning.sequence import is_dual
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


class PieceOrder:
    """Pieces along the quay, each with its `successors`: those that start only after its end.

    The pieces of a position form a chain, and a restow goes on only after it has come off.
    """

    def __init__(self, pieces: list[Piece]) -> None:
        self.successors: dict[Piece, list[Piece]] = {piece: [] for piece in pieces}
        for piece, following in pairwise(pieces):
            if piece.position == following.position:
                self._link(piece, following)
        home = {action: piece for piece in pieces for action in piece.actions}
        for action, piece in home.items():
            if action.follows and action.is_incoming:
                self._link(home[action.follows], piece)

    @property
    def pieces(self) -> list[Piece]:
        return list(self.successors)

    def precedences(self) -> list[tuple[Piece, Piece]]:
        """The pairs that must be stated, without those that follow from others."""
        return [
            (piece, later)
            for piece, successors in self.successors.items()
            for later in successors
            if piece.position == later.position or not self._leads_by_others(piece, later)
        ]

    def exclusions(self, safety_bays: int) -> list[tuple[Piece, Piece]]:
        """The pieces that are far enough apart for two cranes, but not while one is on a visit."""
        spans = {piece: piece.span for piece in self.successors}
        if all(len(span) == 1 for span in spans.values()):
            return []
        return [
            (one, other)
            for one, other in combinations(spans, 2)
            if abs(one.position.number - other.position.number) > safety_bays
            and max(spans[one][0] - spans[other][-1], spans[other][0] - spans[one][-1])
            <= safety_bays
        ]

    def house_chores(self, notes: Notes) -> None:
        """Join each piece without a lift to another, since a cluster needs a box.

        A neighbour at its own position is best. Failing that, the crane of the nearest piece makes
        a visit. Two pieces can be joined unless a third must come between them, and two that are
        next to each other in some order of work always can, so every chore finds a home.
        """
        while self._join_one(self._neighbours()) or self._join_one(self._visitors()):
            pass
        visited = {
            action.position.name: True
            for piece in self.successors
            for action in piece.actions
            if action.position != piece.position
        }
        notes.warn(
            "bays with restows but no move to go with them; the crane of another bay makes a "
            "visit, and its travel is a chore",
            visited,
        )

    def _neighbours(self) -> Iterator[tuple[Piece, Piece]]:
        """Restows come off as early as they can, and other chores wait for the next lift."""
        pieces = self.pieces
        for at, chores in enumerate(pieces):
            if not chores.lifts:
                sides = [*pieces[at + 1 : at + 2], *pieces[max(at - 1, 0) : at]]
                if any(action.what == "restow_off" for action in chores.actions):
                    sides.reverse()
                yield from ((chores, side) for side in sides if side.position == chores.position)

    def _visitors(self) -> Iterator[tuple[Piece, Piece]]:
        """The nearest first. Restows come off with its first piece and go on with its last."""
        hosts = [piece for piece in self.successors if piece.lifts]
        for chores in self.successors:
            if not chores.lifts:
                in_turn = reversed(hosts) if self._is_late(chores) else hosts
                here = chores.position.number
                for host in sorted(in_turn, key=lambda host: abs(host.position.number - here)):
                    yield chores, host

    def _join_one(self, candidates: Iterator[tuple[Piece, Piece]]) -> bool:
        for chores, host in candidates:
            if not self._leads_by_others(chores, host) and not self._leads_by_others(host, chores):
                self._join(chores, host)
                return True
        return False

    def _join(self, chores: Piece, host: Piece) -> None:
        goes_first = host in self.successors[chores] or not (
            chores in self.successors[host] or self._is_late(chores)
        )
        host.actions = (
            chores.actions + host.actions if goes_first else host.actions + chores.actions
        )
        for later in self.successors.pop(chores):
            self._link(host, later)
        for piece, successors in self.successors.items():
            if chores in successors:
                successors.remove(chores)
                self._link(piece, host)

    @staticmethod
    def _is_late(chores: Piece) -> bool:
        return any(action.is_incoming for action in chores.actions)

    def _link(self, piece: Piece, later: Piece) -> None:
        if later is not piece and later not in self.successors[piece]:
            self.successors[piece].append(later)

    def _leads_by_others(self, piece: Piece, later: Piece) -> bool:
        """Whether some third piece comes after the one and before the other."""
        frontier = [other for other in self.successors[piece] if other is not later]
        seen = set(frontier)
        while frontier:
            fresh = [other for other in self.successors[frontier.pop()] if other not in seen]
            seen.update(fresh)
            frontier += fresh
        return later in seen
