"""What an instance must satisfy beyond the types and ranges of its fields."""

from collections import Counter
from collections.abc import Collection, Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from instances.errors import InputError, suggestion
from instances.model.call import MAX_BAY, MAX_BOXES, Cluster, Fleet, Instance, Place, Yard
from instances.model.geometry import Geometry


def check_consistency(instance: Instance) -> None:
    """Raise InputError at the first thing that makes the instance meaningless."""
    if (count := len(instance.boxes)) > MAX_BOXES:
        raise InputError(f"clusters: {count:,} boxes are more than the limit of {MAX_BOXES:,}")
    _check_cranes(instance)
    _check_pairs(instance)
    _check_reach(instance)
    vessel, weights = instance.vessel, instance.weights
    if (vessel.arrival or 0) > vessel.berthing:
        raise InputError(f"vessel.arrival: {vessel.arrival} is after berthing, {vessel.berthing}")
    if not weights.crane_travel >= weights.crane_wait >= weights.imbalance:
        raise InputError(
            "weights: crane_travel ≥ crane_wait ≥ imbalance must hold, or idling would pay; they "
            f"are {weights.crane_travel}, {weights.crane_wait} and {weights.imbalance}"
        )
    if instance.fleet and instance.yard:
        _check_boxes(instance, instance.fleet, instance.yard)
    elif instance.fleet or instance.yard:
        missing = "yard" if instance.fleet else "fleet"
        raise InputError(f"{missing}: missing; an instance has both fleet and yard, or neither")
    else:
        _check_crane_only(instance)


def _unique(where: str, ids: Iterable[str]) -> set[str]:
    seen: set[str] = set()
    for name in ids:
        if name in seen:
            raise InputError(f"{where}: duplicate id {name!r}")
        seen.add(name)
    return seen


def _known(where: str, noun: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"{where}: unknown {noun} {name!r}{suggestion(name, known)}")


def _check_cranes(instance: Instance) -> None:
    geometry, vessel = Geometry(instance), instance.vessel
    _unique("quay.cranes", (crane.id for crane in geometry.cranes))
    for rank, (left, right) in enumerate(pairwise(geometry.cranes)):
        if geometry.clearance(rank, left.position, rank + 1, right.position) is not None:
            raise InputError(
                f"quay.cranes: {left.id} and {right.id} stand {right.position - left.position:g} m "
                f"apart, closer than the spacing of {geometry.spacing:g} m"
            )
    if vessel.min_cranes > len(geometry.cranes):
        raise InputError(
            f"vessel.min_cranes: {vessel.min_cranes}, but the quay has {len(geometry.cranes)}"
        )
    if vessel.min_cranes > instance.max_cranes:
        raise InputError(
            f"vessel.min_cranes: {vessel.min_cranes} is above max_cranes, {vessel.max_cranes}"
        )


def _check_pairs(instance: Instance) -> None:
    clusters = _unique("clusters", (cluster.id for cluster in instance.clusters))
    for key, pairs in (("precedences", instance.precedences), ("exclusions", instance.exclusions)):
        for index, pair in enumerate(pairs):
            for name in pair:
                _known(f"{key}[{index}]", "cluster", name, clusters)
            if pair[0] == pair[1]:
                raise InputError(f"{key}[{index}]: cluster {pair[0]!r} is paired with itself")
    order: TopologicalSorter[str] = TopologicalSorter()
    for first, then in instance.precedences:
        order.add(then, first)
    try:
        order.prepare()
    except CycleError as error:
        raise InputError(f"precedences: a cycle, {' → '.join(error.args[1])}") from None


def _check_reach(instance: Instance) -> None:
    geometry = Geometry(instance)
    gangs = geometry.gangs()
    narrowed_by: list[str] = []
    for cluster in instance.clusters:
        for name in cluster.cranes or ():
            _known(f"cluster {cluster.id!r}", "crane", name, geometry.rank)
        serving = [gang for gang in gangs if geometry.serves(gang, cluster)]
        if not serving:
            raise InputError(
                f"cluster {cluster.id!r}: its cranes are too far from those of "
                f"{' and '.join(narrowed_by)}; no run of {instance.max_cranes} neighbouring "
                "cranes can work them all"
            )
        if serving != gangs:
            gangs = serving
            narrowed_by.append(repr(cluster.id))


def _check_crane_only(instance: Instance) -> None:
    for cluster in instance.clusters:
        if cluster.duration is None or cluster.kind or cluster.boxes:
            raise InputError(
                f"cluster {cluster.id!r}: without fleet and yard, a cluster has a duration "
                "and neither kind nor boxes"
            )
    if instance.distances:
        raise InputError("distances: an instance without a fleet has no use for them")


def _check_boxes(instance: Instance, fleet: Fleet, yard: Yard) -> None:
    blocks = _unique("yard.blocks", (block.id for block in yard.blocks))
    _unique("fleet.vehicles", (vehicle.id for vehicle in fleet.vehicles))
    _unique("boxes", (box.id for box in instance.boxes))
    if fleet.kind == "lagv" and fleet.lift_time is None:
        raise InputError("fleet.lift_time: missing; lift-AGVs need one")
    for vehicle in fleet.vehicles:
        _known(f"vehicle {vehicle.id!r}", "home block", vehicle.home, blocks)
        if vehicle.at is not None:
            _check_place(f"vehicle {vehicle.id!r}: at", vehicle.at, blocks)
    for cluster in instance.clusters:
        if cluster.duration is not None or not cluster.boxes:
            raise InputError(
                f"cluster {cluster.id!r}: with fleet and yard, a cluster has "
                "at least one box and no duration"
            )
        for box in cluster.boxes:
            _known(f"box {box.id!r}", "block", box.block, blocks)
        _check_kinds_and_twins(cluster)
    _check_racks_at_the_start(instance, fleet, yard)
    lanes = set()
    for index, row in enumerate(instance.distances):
        lane = row.origin, row.destination
        for place in lane:
            _check_place(f"distances[{index}]", place, blocks)
        if lane in lanes:
            raise InputError(f"distances[{index}]: a second row from {lane[0]!r} to {lane[1]!r}")
        lanes.add(lane)


def _check_place(where: str, place: Place, blocks: Collection[str]) -> None:
    if isinstance(place, str) and place.isdecimal() and place not in blocks:
        raise InputError(f"{where}: no block is {place!r}; a bay has no quotes")
    if isinstance(place, str):
        _known(where, "block", place, blocks)
    elif not 1 <= place <= MAX_BAY:
        raise InputError(f"{where}: bay {place} is not from 1 to {MAX_BAY}")


def _check_kinds_and_twins(cluster: Cluster) -> None:
    for previous, box in zip((None, *cluster.boxes), cluster.boxes, strict=False):
        where, kind = f"box {box.id!r}", box.kind or cluster.kind
        if kind is None:
            raise InputError(f"{where}: it has no kind, and neither has cluster {cluster.id!r}")
        if box.staged and kind != "load":
            raise InputError(f"{where}: only a load can be staged, and this is a discharge")
        if not box.twin:
            continue
        if previous is None:
            raise InputError(
                f"{where}: a twin is lifted with the box before it, but this is the first of "
                f"cluster {cluster.id!r}"
            )
        if previous.twin:
            raise InputError(f"{where}: the twin of {previous.id!r}, which is a twin itself")
        for field, own, other in (
            ("kind", kind, previous.kind or cluster.kind),
            ("block", box.block, previous.block),
            ("staged", box.staged, previous.staged),
        ):
            if own != other:
                raise InputError(
                    f"{where}: the twin of {previous.id!r}, but the two differ in {field}"
                )


def _check_racks_at_the_start(instance: Instance, fleet: Fleet, yard: Yard) -> None:
    staged = [box for box in instance.boxes if box.staged and not box.twin]
    if staged and fleet.kind != "lagv":
        raise InputError(f"box {staged[0].id!r}: staged on a rack, which needs lift-AGVs")
    counts = Counter(box.block for box in staged)
    for block in yard.blocks:
        if block.held and fleet.kind != "lagv":
            raise InputError(f"block {block.id!r}: held racks need lift-AGVs")
        if counts[block.id] + len(block.held) > block.racks:
            names = ", ".join([repr(box.id) for box in staged if box.block == block.id][:5])
            raise InputError(
                f"block {block.id!r}: it has {block.racks} racks, but {len(block.held)} are held "
                f"and {counts[block.id]} have staged lifts{names and f' ({names})'}"
            )
