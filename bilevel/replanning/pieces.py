"""Clusters cut into chained pieces, so that a search can hand a part of one to another crane.

Pieces keep the lifts in their order, so a timetable changes only in its rows for clusters.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, count, pairwise, product

import numpy as np
from msgspec.structs import replace

from instances import Cluster, Instance
from instances.arrays.network import separations
from instances.arrays.tables import NO_CONFLICT, Tables, tabulate
from instances.arrays.timetable import Timetable
from instances.arrays.types import Ints
from instances.model.call import MAX_CLUSTERS
from instances.model.lifts import is_dual_cycle, lifts_of

LONGEST_ID = 200
"""Characters, as the instance file allows."""


class Pieces:
    """A call with its clusters cut before the lifts in `cuts`.

    `tables` are those of the cut call, and `origin` gives each piece's cluster in the whole one.
    The first piece keeps its cluster's id, and the others get ids that are not `taken`.
    """

    def __init__(self, whole: Tables, cuts: Sequence[int], taken: set[str]) -> None:
        self._whole, self._taken = whole, taken
        lifts = whole.lifts
        if not len(cuts):
            self.tables, self.origin = whole, np.arange(len(whole.quay.bay))
            return
        firsts = np.union1d(lifts.first_lift, cuts)
        self.origin = lifts.cluster[firsts[:-1]]
        boxes, used = whole.instance.boxes, set(taken)
        pieces: dict[str, list[Cluster]] = {cluster.id: [] for cluster in whole.instance.clusters}
        for number, (first, end) in zip(
            self.origin, pairwise(lifts.first_box[firsts]), strict=True
        ):
            cluster = whole.instance.clusters[number]
            name = _new_id(cluster.id, used) if pieces[cluster.id] else cluster.id
            used.add(name)
            pieces[cluster.id].append(replace(cluster, id=name, boxes=tuple(boxes[first:end])))
        self.tables = tabulate(_with_pieces(whole.instance, pieces))

    def split(self, timetable: Timetable) -> Timetable:
        """A timetable of the whole call, for the pieces."""
        return self._with_cranes(timetable, timetable.crane[self.origin])

    def rejoined(self, timetable: Timetable) -> tuple["Pieces", Timetable]:
        """The same timetable with only the cuts that it uses, and the pieces that those make."""
        if self.tables is self._whole:
            return self, timetable
        gaps = separations(self.tables.quay, timetable.crane, timetable.start) != NO_CONFLICT
        is_first = [True]
        for piece, following in pairwise(range(len(self.origin))):
            is_first.append(
                self.origin[piece] != self.origin[following]
                or timetable.crane[piece] != timetable.crane[following]
                or (gaps[piece] & gaps[:, following]).any()  # other work comes between the two
            )
        firsts = self.tables.lifts.first_lift[:-1][is_first]
        joined = Pieces(
            self._whole, np.setdiff1d(firsts, self._whole.lifts.first_lift).tolist(), self._taken
        )
        return joined, joined._with_cranes(timetable, timetable.crane[is_first])

    def _with_cranes(self, timetable: Timetable, crane: Ints) -> Timetable:
        lifts = self.tables.lifts
        if not len(lifts.block):
            return timetable
        return timetable._replace(
            crane=crane,
            start=(timetable.quay - lifts.lead)[lifts.first_lift[:-1]],
            end=(timetable.quay + lifts.trail)[lifts.first_lift[1:] - 1],
        )


def even_cuts(tables: Tables, pieces_per_crane: int) -> list[int]:
    """The lifts before which to cut long clusters into even pieces, never within a dual cycle."""
    instance, cuts = tables.instance, []
    # A dual cycle has two lifts, so cuts that are closer could fall on one another.
    longest = max(3, len(tables.lifts.block) / (pieces_per_crane * tables.quay.gang_size))
    for cluster, first in zip(instance.clusters, tables.lifts.first_lift.tolist(), strict=False):
        lifts = lifts_of(cluster)
        number = round(len(lifts) / longest)
        for cut in (math.ceil(len(lifts) * piece / number) for piece in range(1, number)):
            cuts.append(first + cut - is_dual_cycle(lifts[cut - 1], lifts[cut]))
    return cuts[: MAX_CLUSTERS - len(instance.clusters)]


def _new_id(cluster: str, used: set[str]) -> str:
    names = (f"{cluster[: LONGEST_ID - len(f'.{n}')]}.{n}" for n in count(2))
    return next(name for name in names if name not in used)


def _with_pieces(instance: Instance, pieces: dict[str, list[Cluster]]) -> Instance:
    ids = {cluster: [piece.id for piece in own] for cluster, own in pieces.items()}
    return replace(
        instance,
        clusters=tuple(piece for own in pieces.values() for piece in own),
        precedences=tuple(_precedences(instance, ids)),
        exclusions=tuple(pair for a, b in instance.exclusions for pair in product(ids[a], ids[b])),
    )


def _precedences(instance: Instance, ids: dict[str, list[str]]) -> Iterator[tuple[str, str]]:
    """B7 ties only the pairs that are listed, so under it the implied ones are listed too."""
    strict = instance.yard is not None and instance.yard.strict_order
    for first, then in instance.precedences:
        yield from product(ids[first], ids[then]) if strict else [(ids[first][-1], ids[then][0])]
    for own in ids.values():
        yield from combinations(own, 2) if strict else pairwise(own)
