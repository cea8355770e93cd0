"""Twins, dual cycles, hatch covers, restows, cuts and crane reach, added to a generated call.

No step changes a box's bay, kind or yard slot. A generated bay lists its clusters in the order of
work, discharges first, so its hold is the last cluster to discharge and the first to load.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, groupby, product, zip_longest

from msgspec.structs import replace

from instances.errors import InputError
from instances.generator.options import Options
from instances.generator.qingdao import bay_by_bay
from instances.model.call import Instance
from instances.model.geometry import TOLERANCE
from instances.model.lifts import lifts_of
from instances.model.parts import MAX_CLUSTERS, Box, Chore, Cluster

COVER_OFF, COVER_ON = Chore(what="cover_off", seconds=180), Chore(what="cover_on", seconds=180)
# A restow takes one crane cycle at the paper's terminal, each way.
RESTOW_OFF, RESTOW_ON = Chore(what="restow_off", seconds=100), Chore(what="restow_on", seconds=100)
STACKS_IN_A_HOLD = 8  # loading begins once the first of them is empty


def with_ship_work(call: Instance, options: Options) -> Instance:
    """Each step draws from a stream of its own, so that no option changes another's draws."""
    if options.twins:
        call = with_twins(call, options.twins, random.Random(f"twins {options.seed}"))
    if options.dual_cycling:
        call = with_dual_cycles(call)
    if options.covers:
        holds = [(_hold(bay), options.covers) for bay in _bays(call)]
        call = _between_chores(call, holds, COVER_OFF, COVER_ON)
    if options.restows:
        call = with_restows(call, options.restows, random.Random(f"restows {options.seed}"))
    if options.longest_cluster:
        pieces = {c.id: _pieces(c, options.longest_cluster) for c in call.clusters}
        check_pieces(options.longest_cluster, sum(map(len, pieces.values())))
        call = _regrouped(call, pieces)
    return with_reach(call, options.reach) if options.reach < 1 else call


def with_twins(call: Instance, share: float, rng: random.Random) -> Instance:
    """Pair up that share of the boxes, or as many as have a partner in their cluster and block."""
    pairs: list[tuple[Box, Box]] = []
    for cluster in call.clusters:
        by_block = defaultdict(list)
        for box in cluster.boxes:
            by_block[box.block].append(box)
        for boxes in by_block.values():
            pairs += zip(boxes[::2], boxes[1::2], strict=False)
    rng.shuffle(pairs)
    twin_of = {first.id: second for first, second in pairs[: round(share * len(call.boxes) / 2)]}
    moved = {second.id for second in twin_of.values()}
    clusters = []
    for cluster in call.clusters:
        boxes = []
        for box in cluster.boxes:
            if box.id in twin_of:
                boxes += [box, replace(twin_of[box.id], twin=True)]
            elif box.id not in moved:
                boxes.append(box)
        clusters.append(replace(cluster, boxes=tuple(boxes)))
    return replace(call, clusters=tuple(clusters))


def with_dual_cycles(call: Instance) -> Instance:
    """Work each hold that is both discharged and loaded as one cluster, in which they alternate."""
    successors = {cluster.id: [cluster] for cluster in call.clusters}
    for bay in _bays(call):
        hold = _hold(bay)
        if len(hold) == 2:
            discharge, load = hold
            successors[discharge.id] = successors[load.id] = [_interleaved(discharge, load)]
    return _regrouped(call, successors)


def _interleaved(discharge: Cluster, load: Cluster) -> Cluster:
    off, on = (
        [[replace(box, kind=cluster.kind) for box in lift.boxes] for lift in lifts_of(cluster)]
        for cluster in (discharge, load)
    )
    head_start = math.ceil(len(off) / STACKS_IN_A_HOLD)
    in_turn = chain.from_iterable(zip_longest(on, off[head_start:], fillvalue=()))
    boxes = tuple(box for lift in (*off[:head_start], *in_turn) for box in lift)
    return replace(discharge, id=f"{discharge.id}+{load.id}", kind=None, boxes=boxes)


def with_restows(call: Instance, restows: int, rng: random.Random) -> Instance:
    """Add boxes that come off before a bay's work and go back after it, more in a busy bay."""
    bays = _bays(call)
    sizes = [sum(len(cluster.boxes) for cluster in bay) for bay in bays]
    counts = Counter(rng.choices(range(len(bays)), sizes, k=restows))
    return _between_chores(call, [(bays[at], n) for at, n in counts.items()], RESTOW_OFF, RESTOW_ON)


def check_pieces(longest: int, pieces: int) -> None:
    """Raise InputError if cutting has made too many clusters."""
    if pieces > MAX_CLUSTERS:
        raise InputError(
            f"longest_cluster: {longest} gives {pieces:,} clusters, more than the limit of "
            f"{MAX_CLUSTERS:,}"
        )


def _pieces(cluster: Cluster, longest: int) -> list[Cluster]:
    """A cluster in even pieces of at most so many lifts."""
    lifts = lifts_of(cluster)
    count = math.ceil(len(lifts) / longest)
    if count == 1:
        return [cluster]
    pieces: list[list[Box]] = [[] for _ in range(count)]
    for index, lift in enumerate(lifts):
        pieces[index * count // len(lifts)] += lift.boxes
    return [
        replace(cluster, id=f"{cluster.id}.{number}", boxes=tuple(boxes))
        for number, boxes in enumerate(pieces, 1)
    ]


def with_reach(call: Instance, share: float) -> Instance:
    """Give each of the first `max_cranes` cranes a stretch of the vessel, evenly staggered."""
    cranes = call.cranes[: call.max_cranes]
    if share * len(cranes) < 1 - TOLERANCE:
        least = math.ceil(100 / len(cranes)) / 100
        raise InputError(
            f"reach: {share:g} leaves bays that no crane reaches; with cranes = {len(cranes)}, "
            f"give at least {least:g}"
        )
    stagger = (1 - share) / max(len(cranes) - 1, 1)
    first, last = call.clusters[0].bay, call.clusters[-1].bay
    clusters = []
    for cluster in call.clusters:
        along = (cluster.bay - first + 0.5) / (last - first + 1)
        reaching = (
            crane.id
            for rank, crane in enumerate(cranes)
            if -TOLERANCE <= along - rank * stagger <= share + TOLERANCE
        )
        clusters.append(replace(cluster, cranes=tuple(reaching)))
    return replace(call, clusters=tuple(clusters))


def _bays(call: Instance) -> list[list[Cluster]]:
    return [list(bay) for _, bay in groupby(call.clusters, lambda cluster: cluster.bay)]


def _hold(bay: Sequence[Cluster]) -> list[Cluster]:
    """The one or two clusters that work a bay's hold."""
    mixed, discharges, loads = (
        [cluster for cluster in bay if cluster.kind == kind] for kind in (None, "discharge", "load")
    )
    return mixed or discharges[-1:] + loads[:1]


def _between_chores(
    call: Instance, spans: Iterable[tuple[list[Cluster], int]], off: Chore, on: Chore
) -> Instance:
    """Add so many chores before and after each run of clusters, outside any that it has."""
    boxes = {cluster.id: list(cluster.boxes) for cluster in call.clusters}
    for clusters, count in spans:
        opening, closing = boxes[clusters[0].id], boxes[clusters[-1].id]
        opening[0] = replace(opening[0], before=(off,) * count + opening[0].before)
        closing[-1] = replace(closing[-1], after=closing[-1].after + (on,) * count)
    changed = (replace(cluster, boxes=tuple(boxes[cluster.id])) for cluster in call.clusters)
    return replace(call, clusters=tuple(changed))


def _regrouped(call: Instance, successors: Mapping[str, list[Cluster]]) -> Instance:
    """The call with each cluster replaced by those that now hold its boxes."""
    clusters = tuple({new.id: new for old in call.clusters for new in successors[old.id]}.values())
    exclusions = dict.fromkeys(
        (one.id, other.id)
        for first, second in call.exclusions
        for one, other in product(successors[first], successors[second])
    )
    return replace(
        call, clusters=clusters, precedences=bay_by_bay(clusters), exclusions=tuple(exclusions)
    )
