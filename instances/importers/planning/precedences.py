"""Which pieces wait for which, and a home for the chores that have no lift beside them."""

from collections.abc import Iterator
from itertools import combinations, pairwise

from instances.importers.notes import Notes
from instances.importers.planning.actions import Piece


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
