"""Clusters cut into chained pieces, so that a search can hand a part of one to another crane.

Pieces keep the lifts in their order, so a timetable changes only in its rows for clusters.
"""

from collections.abc import Iterator, Sequence, Set
from itertools import combinations, count, pairwise, product

from msgspec.structs import replace

from instances import Cluster, Instance
from instances.arrays.network import separations
from instances.arrays.tables import NO_CONFLICT, Tables
from instances.arrays.timetable import Timetable
from instances.model.lifts import is_dual_cycle, lifts_of
from instances.model.parts import MAX_CLUSTERS

LONGEST_ID = 200
"""Characters, as the instance file allows."""


def cut_up(call: Instance, firsts: Set[str], taken: Set[str]) -> Instance:
    """The call with its clusters cut before the boxes in `firsts`.

    The first piece keeps its cluster's id, and the others get ids that are not `taken`.
    """
    used = {*taken, *(cluster.id for cluster in call.clusters)}
    pieces: dict[str, list[Cluster]] = {}
    for cluster in call.clusters:
        cuts = [n for n, box in enumerate(cluster.boxes) if n and box.id in firsts]
        pieces[cluster.id] = []
        for first, end in pairwise([0, *cuts, None]):
            name = new_id(cluster.id, used) if first else cluster.id
            used.add(name)
            pieces[cluster.id].append(replace(cluster, id=name, boxes=cluster.boxes[first:end]))
    return _with_pieces(call, pieces)


def first_boxes(call: Instance) -> set[str]:
    """The boxes before which a call is cut already."""
    return {box.id for cluster in call.clusters for box in cluster.boxes[:1]}


def for_pieces(timetable: Timetable, given: Tables, wanted: Tables) -> Timetable:
    """A timetable for the same lifts, cut into other clusters."""
    lifts = wanted.lifts
    if not len(lifts.block):
        return timetable
    first, last = lifts.first_lift[:-1], lifts.first_lift[1:] - 1
    return timetable._replace(
        crane=timetable.crane[given.lifts.cluster[first]],
        start=(timetable.quay - lifts.lead)[first],
        end=(timetable.quay + lifts.trail)[last],
    )


def cuts_in_use(pieces: Tables, timetable: Timetable) -> set[str]:
    """The first boxes of the pieces that do not follow on directly from the piece before."""
    gaps = separations(pieces.quay, timetable.crane, timetable.start) != NO_CONFLICT
    return {
        cluster.boxes[0].id
        for piece, cluster in enumerate(pieces.instance.clusters[1:])
        if cluster.boxes
        and (
            timetable.crane[piece] != timetable.crane[piece + 1]
            or (gaps[piece] & gaps[:, piece + 1]).any()  # other work comes between the two
        )
    }


def even_cuts(call: Instance, pieces_per_crane: int) -> set[str]:
    """The boxes before which to cut long clusters into even pieces, never within a dual cycle."""
    by_cluster, cuts = [lifts_of(cluster) for cluster in call.clusters], []
    longest = max(1, sum(map(len, by_cluster)) / (pieces_per_crane * call.max_cranes))
    for lifts in by_cluster:
        number = round(len(lifts) / longest)
        for cut in (len(lifts) * piece // number for piece in range(1, number)):
            cuts.append(lifts[cut - is_dual_cycle(lifts[cut - 1], lifts[cut])].id)
    return set(cuts[: MAX_CLUSTERS - len(call.clusters)])


def new_id(stem: str, used: Set[str]) -> str:
    """The first of `stem.2`, `stem.3` and so on that is not used."""
    names = (f"{stem[: LONGEST_ID - len(f'.{n}')]}.{n}" for n in count(2))
    return next(name for name in names if name not in used)


def _with_pieces(instance: Instance, pieces: dict[str, list[Cluster]]) -> Instance:
    ids = {cluster: [piece.id for piece in own] for cluster, own in pieces.items()}
    clusters = tuple(piece for own in pieces.values() for piece in own)
    return replace(
        instance,
        clusters=clusters,
        precedences=tuple(dict.fromkeys([*_precedences(instance, ids), *connected(clusters)])),
        exclusions=tuple(pair for a, b in instance.exclusions for pair in product(ids[a], ids[b])),
    )


def _precedences(instance: Instance, ids: dict[str, list[str]]) -> Iterator[tuple[str, str]]:
    """B7 ties only the pairs that are listed, so under it the implied ones are listed too."""
    strict = instance.yard is not None and instance.yard.strict_order
    for first, then in instance.precedences:
        yield from product(ids[first], ids[then]) if strict else [(ids[first][-1], ids[then][0])]
    for own in ids.values():
        yield from combinations(own, 2) if strict else pairwise(own)


def connected(clusters: Sequence[Cluster]) -> list[tuple[str, str]]:
    """The precedences that connections need: from each discharge's cluster to its load's."""
    home = {box.id: cluster.id for cluster in clusters for box in cluster.boxes}
    return [(home[box.connection], c.id) for c in clusters for box in c.boxes if box.connection]
