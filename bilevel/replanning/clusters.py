"""Changing a call's clusters: leaving work out, cutting them into pieces, and pacing them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import combinations, count, pairwise, product
from zlib import crc32

from msgspec.structs import replace

from instances import Box, Chore, Cluster, Instance, Quay
from instances.model.lifts import is_dual_cycle, lifts_of
from instances.model.past import Done
from instances.rules.timeline import crane_cycles

LONGEST_ID = 200
"""Characters, as the instance file allows."""


def names_of(cluster: Cluster) -> list[str]:
    """The ids of its boxes, or its own in a crane-only call."""
    return [box.id for box in cluster.boxes] or [cluster.id]


def new_id(stem: str, used: Set[str]) -> str:
    """The first of `stem.2`, `stem.3` and so on that is not used."""
    names = (f"{stem[: LONGEST_ID - len(f'.{n}')]}.{n}" for n in count(2))
    return next(name for name in names if name not in used)


def with_only(call: Instance, clusters: Sequence[Cluster]) -> Instance:
    """The call with only these clusters, and with nothing that names the others."""
    left, vessels = {c.id for c in clusters}, {c.vessel for c in clusters}
    boxes = {None, *(box.id for cluster in clusters for box in cluster.boxes)}

    def alone(box: Box) -> Box:
        return box if box.connection in boxes else replace(box, connection=None)

    clusters = [replace(c, boxes=tuple(map(alone, c.boxes))) for c in clusters]
    return replace(
        call,
        vessels=tuple(vessel for vessel in call.vessels if vessel.id in vessels),
        clusters=tuple(clusters),
        precedences=tuple(dict.fromkeys([*_bridged(call, left), *_connected(clusters)])),
        exclusions=tuple(pair for pair in call.exclusions if left.issuperset(pair)),
    )


def _bridged(call: Instance, left: Set[str]) -> Iterator[tuple[str, str]]:
    """The precedences that are left, and those that ran through a cluster which is gone."""
    successors: dict[str, dict[str, None]] = defaultdict(dict)
    for first, then in call.precedences:
        successors[first][then] = None
    for first in [first for first in successors if first in left]:
        reached = list(successors[first])
        for then in reached:
            if then in left:
                yield first, then
            else:
                reached += [later for later in successors[then] if later not in reached]


def _connected(clusters: Sequence[Cluster]) -> list[tuple[str, str]]:
    """The precedences that connections need: from each discharge's cluster to its load's."""
    home = {box.id: cluster.id for cluster in clusters for box in cluster.boxes}
    return [(home[box.connection], c.id) for c in clusters for box in c.boxes if box.connection]


def without_chores(
    call: Instance, made: Iterable[Done], bays: Mapping[str, int], *, anywhere: bool
) -> Instance:
    """The call without the chores that are made. Each has the id of its box, which is in `bays`.

    A chore is known by its ship, its kind, and its container, its cover or else its bay. A revision
    may give it to another box, so then it is looked for `anywhere` if its own box lacks it.
    """
    left = Counter[tuple](
        (d.id, d.vessel, d.kind, d.container or d.cell or bays.get(d.id)) for d in made
    )

    def is_made(chore: Chore, box: str | None, cluster: Cluster) -> bool:
        key = box, cluster.vessel, chore.what, chore.container or chore.cell or cluster.bay
        left[key] -= 1
        return left[key] >= 0

    def unmade(box: Box, cluster: Cluster, by_box: bool) -> Box:
        if not (box.before or box.after):
            return box
        before, after = (
            tuple(c for c in side if not is_made(c, box.id if by_box else None, cluster))
            for side in (box.before, box.after)
        )
        return replace(box, before=before, after=after)

    for by_box in (True, False)[: 1 + anywhere]:
        clusters = (
            replace(c, boxes=tuple(unmade(box, c, by_box) for box in c.boxes))
            for c in call.clusters
        )
        call = replace(call, clusters=tuple(clusters))
        left = Counter((None, *key[1:]) for key in left.elements() if key[2] != "other")
    return call


def without_work(call: Instance, gone: Set[str]) -> tuple[list[Cluster], list[Chore]]:
    """The clusters that are left without these boxes, and the chores that no box can take over.

    The chores of a box that goes pass to its neighbours. Those of a cluster that goes pass to the
    work after it or before it in its bay.
    """
    left: dict[str, Cluster] = {}
    owed: dict[tuple[str | None, int], list[tuple[str, Chore]]] = defaultdict(list)
    for cluster in call.clusters:
        boxes, chores = _boxes_left(cluster, gone)
        if boxes or (not cluster.boxes and cluster.id not in gone):
            left[cluster.id] = replace(cluster, boxes=tuple(boxes))
        owed[cluster.vessel, cluster.bay] += [(cluster.id, chore) for chore in chores]
    stranded = []
    for place, homeless in owed.items():
        covers = Counter((c.what, c.cell) for _, c in homeless)
        in_bay = {name for name, c in left.items() if (c.vessel, c.bay) == place and homeless}
        firsts: dict[str, list[Chore]] = defaultdict(list)
        for name, chore in homeless:
            if covers["cover_off", chore.cell] == covers["cover_on", chore.cell] > 0:
                continue  # the hold is no longer worked
            pairs = list(_bridged(call, {name, *in_bay}))
            if then := next((b for a, b in pairs if a == name), None):
                firsts[then].append(chore)
            elif first := next((a for a, b in reversed(pairs) if b == name), None):
                *others, last = left[first].boxes
                last = replace(last, after=(*last.after, chore))
                left[first] = replace(left[first], boxes=(*others, last))
            else:
                stranded.append(chore)
        for name, chores in firsts.items():
            box, *others = left[name].boxes
            box = replace(box, before=(*chores, *box.before))
            left[name] = replace(left[name], boxes=(box, *others))
    return list(left.values()), stranded


def _boxes_left(cluster: Cluster, gone: Set[str]) -> tuple[list[Box], list[Chore]]:
    """The boxes, and all the chores if there is no box."""

    def lasting(chores: tuple[Chore, ...]) -> tuple[Chore, ...]:
        """Other chores belong to their box, unless they go with a cover or a restow."""
        return chores if any(chore.what != "other" for chore in chores) else ()

    boxes: list[Box] = []
    owed: list[Chore] = []
    for previous, box in zip((None, *cluster.boxes), cluster.boxes, strict=False):
        if box.id not in gone:
            if owed or (previous and previous.id in gone):
                box = replace(box, before=(*owed, *box.before), twin=False)
            boxes.append(box)
            owed = []
        elif box.before or box.after:
            owed += lasting(box.before)
            if boxes and not owed:
                boxes[-1] = replace(boxes[-1], after=boxes[-1].after + lasting(box.after))
            else:
                owed += lasting(box.after)
    if boxes and owed:
        boxes[-1], owed = replace(boxes[-1], after=(*boxes[-1].after, *owed)), []
    return boxes, owed


def cut_up(call: Instance, firsts: Set[str], taken: Set[str]) -> Instance:
    """The call with its clusters cut before the boxes in `firsts`. The lifts keep their order.

    The first piece keeps its cluster's id, and the others get ids that are not `taken`.
    """
    used = {*taken, *(cluster.id for cluster in call.clusters)}
    clusters: list[Cluster] = []
    ids: dict[str, list[str]] = defaultdict(list)
    for cluster in call.clusters:
        cuts = [n for n, box in enumerate(cluster.boxes) if n and box.id in firsts]
        for first, end in pairwise([0, *cuts, None]):
            name = new_id(cluster.id, used) if first else cluster.id
            used.add(name)
            ids[cluster.id].append(name)
            clusters.append(replace(cluster, id=name, boxes=cluster.boxes[first:end]))
    # B7 ties only the pairs that are listed, so under it the implied ones are listed too.
    strict = call.yard is not None and call.yard.strict_order
    precedences: list[tuple[str, str]] = []
    for one, then in call.precedences:
        precedences += product(ids[one], ids[then]) if strict else [(ids[one][-1], ids[then][0])]
    for own in ids.values():
        precedences += combinations(own, 2) if strict else pairwise(own)
    return replace(
        call,
        clusters=tuple(clusters),
        precedences=tuple(dict.fromkeys([*precedences, *_connected(clusters)])),
        exclusions=tuple(pair for a, b in call.exclusions for pair in product(ids[a], ids[b])),
    )


def at_pace(call: Instance, cranes: Mapping[str, str], factors: Mapping[str, float]) -> Instance:
    """The call with each cluster's cycles and chores at the pace of its crane in `cranes`."""
    clusters = (_paced(call.quay, c, factors.get(cranes.get(c.id, ""), 1)) for c in call.clusters)
    return replace(call, clusters=tuple(clusters))


def _paced(quay: Quay, cluster: Cluster, factor: float) -> Cluster:
    """A box has its own trolley time but no grab time, so the trolley takes up the difference."""
    if cluster.duration:
        return replace(cluster, duration=max(1, round(factor * cluster.duration)))
    if factor == 1:
        return cluster

    def paced(chores: tuple[Chore, ...]) -> tuple[Chore, ...]:
        return tuple(replace(c, seconds=max(1, round(factor * c.seconds))) for c in chores)

    lifts = lifts_of(cluster)
    dual = [False, *map(is_dual_cycle, lifts, lifts[1:]), False]
    boxes: list[Box] = []
    for n, (lift, cycle) in enumerate(zip(lifts, crane_cycles(quay, lifts), strict=True)):
        extra = (factor - 1) * (sum(cycle) - sum(c.seconds for c in lift.before + lift.after))
        runs, own = 1 if dual[n] or dual[n + 1] else 2, lift.boxes[0].trolley_time
        planned = quay.trolley_time if own is None else own
        # Lifts round up or down by their ids: that is right on average, however they are cut.
        trolley = max(0, int(planned + extra / runs + crc32(lift.id.encode()) / 2**32))
        boxes += [
            replace(box, trolley_time=trolley, before=paced(box.before), after=paced(box.after))
            for box in lift.boxes
        ]
    return replace(cluster, boxes=tuple(boxes))
