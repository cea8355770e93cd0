"""The boxes, and the fleet and the yard that handle them."""

from collections import Counter
from collections.abc import Collection

from instances.errors import InputError
from instances.model.call import MAX_BAY, Box, Cluster, Fleet, Instance, Place, Yard
from instances.model.validation.names import known, unique


def check_boxes(instance: Instance, fleet: Fleet, yard: Yard) -> None:
    """Every box can be handled, and every place that is named exists."""
    blocks = unique("yard.blocks", (block.id for block in yard.blocks))
    unique("fleet.vehicles", (vehicle.id for vehicle in fleet.vehicles))
    unique("boxes", (box.id for box in instance.boxes))
    if fleet.kind == "lagv" and fleet.lift_time is None:
        raise InputError("fleet.lift_time: missing; lift-AGVs need one")
    for vehicle in fleet.vehicles:
        known(f"vehicle {vehicle.id!r}", "home block", vehicle.home, blocks)
        if vehicle.at is not None:
            _check_place(f"vehicle {vehicle.id!r}: at", vehicle.at, blocks)
    for cluster in instance.clusters:
        if cluster.duration is not None or not cluster.boxes:
            raise InputError(
                f"cluster {cluster.id!r}: with fleet and yard, a cluster has "
                "at least one box and no duration"
            )
        for box in cluster.boxes:
            known(f"box {box.id!r}", "block", box.block, blocks)
        _check_kinds_and_twins(cluster)
    _check_racks_at_the_start(instance, fleet, yard)
    _check_connections(instance)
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
        known(where, "block", place, blocks)
    elif not 1 <= place <= MAX_BAY:
        raise InputError(f"{where}: bay {place} is not from 1 to {MAX_BAY}")


def _check_kinds_and_twins(cluster: Cluster) -> None:
    for previous, box in zip((None, *cluster.boxes), cluster.boxes, strict=False):
        where, kind = f"box {box.id!r}", box.kind or cluster.kind
        if kind is None:
            raise InputError(f"{where}: it has no kind, and neither has cluster {cluster.id!r}")
        _check_staging(where, box, kind)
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
            ("staged_from", box.staged_from, previous.staged_from),
        ):
            if own != other:
                raise InputError(
                    f"{where}: the twin of {previous.id!r}, but the two differ in {field}"
                )


def _check_staging(where: str, box: Box, kind: str) -> None:
    if box.staged and kind != "load":
        raise InputError(f"{where}: only a load can be staged, and this is a discharge")
    if box.staged and box.yard_work:
        raise InputError(f"{where}: it has yard_work, but is staged and so needs no yard crane")
    if box.staged_from and not box.staged:
        raise InputError(f"{where}: it has staged_from, but is not staged")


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


def _check_connections(instance: Instance) -> None:
    boxes = {box.id: (box, cluster) for cluster in instance.clusters for box in cluster.boxes}
    precedences = set(instance.precedences)
    loaded_as: dict[str, str] = {}
    for load, onto in boxes.values():
        if load.connection is None:
            continue
        where = f"box {load.id!r}: connection"
        known(where, "box", load.connection, boxes)
        discharge, out_of = boxes[load.connection]
        if (load.kind or onto.kind) != "load":
            raise InputError(f"{where}: only a load has one, and this is a discharge")
        if (discharge.kind or out_of.kind) != "discharge":
            raise InputError(f"{where}: {discharge.id!r} is a load, and so brings no container")
        if load.staged:
            raise InputError(f"{where}: a staged load has its container on a rack already")
        if (other := loaded_as.setdefault(discharge.id, load.id)) != load.id:
            raise InputError(f"{where}: the container of {discharge.id!r} is loaded as {other!r}")
        if discharge.block != load.block:
            raise InputError(
                f"{where}: {discharge.id!r} goes to block {discharge.block!r}, "
                f"but this load comes from {load.block!r}"
            )
        if (out_of.id, onto.id) not in precedences:
            raise InputError(
                f"{where}: the precedences must say that cluster {out_of.id!r}, which discharges "
                f"{discharge.id!r}, comes before {onto.id!r}"
            )
