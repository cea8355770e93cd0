"""A generated call that starts in the middle of the work, as one does after replanning."""

import math
import random
from collections import Counter
from collections.abc import Iterator

from msgspec.structs import replace

from instances.model.call import Block, Cluster, Instance, Place, Quay
from instances.model.geometry import Geometry
from instances.model.lifts import lifts_of

LONGEST_DRIVE = 120  # seconds until a vehicle has finished the trip that it is on
LONGEST_HOLD = 300  # seconds until the yard crane has cleared a rack
SHARE_OF_BLOCKS_HELD = 0.5


def started(call: Instance, seed: int) -> Instance:
    """Work begins at second 0, with the cranes over the vessel and the vehicles anywhere.

    If there are lift-AGVs and racks, some racks are still held and the first loads are staged.
    """
    assert call.fleet and call.yard
    rng = random.Random(f"vehicles {seed}")
    places: list[Place] = [block.id for block in call.yard.blocks]
    places += sorted({cluster.bay for cluster in call.clusters})
    vehicles = tuple(
        replace(vehicle, at=rng.choice(places), ready=rng.randint(0, LONGEST_DRIVE))
        for vehicle in call.fleet.vehicles
    )
    blocks, clusters = call.yard.blocks, call.clusters
    if call.fleet.kind == "lagv":
        blocks = tuple(_with_held_racks(blocks, random.Random(f"racks {seed}")))
        clusters = tuple(_with_staged_loads(clusters, blocks))
    return replace(
        call,
        vessel=replace(call.vessel, berthing=0),
        quay=_over_the_vessel(call),
        fleet=replace(call.fleet, vehicles=vehicles),
        yard=replace(call.yard, blocks=blocks),
        clusters=clusters,
    )


def _over_the_vessel(call: Instance) -> Quay:
    """Spread the first `max_cranes` cranes along the work, none further on than it stood."""
    geometry, cranes = Geometry(call), call.cranes
    bow, stern = geometry.x(call.clusters[0].bay), geometry.x(call.clusters[-1].bay)
    step = math.ceil(max(geometry.spacing, (stern - bow) / call.max_cranes))
    for rank, crane in enumerate(cranes[: call.max_cranes]):
        cranes[rank] = replace(crane, position=min(crane.position, bow + rank * step))
    return replace(call.quay, cranes=tuple(cranes))


def _with_held_racks(blocks: tuple[Block, ...], rng: random.Random) -> Iterator[Block]:
    for block in blocks:
        until, is_held = rng.randint(1, LONGEST_HOLD), rng.random() < SHARE_OF_BLOCKS_HELD
        yield replace(block, held=(until,)) if is_held and block.racks else block


def _with_staged_loads(
    clusters: tuple[Cluster, ...], blocks: tuple[Block, ...]
) -> Iterator[Cluster]:
    """Stage each bay's first load, if its block has a rack left."""
    free = Counter({block.id: block.racks - len(block.held) for block in blocks})
    bays_seen = set()
    for cluster in clusters:
        lift = next((lift for lift in lifts_of(cluster) if lift.is_load), None)
        if lift and cluster.bay not in bays_seen:
            bays_seen.add(cluster.bay)
            if free[lift.block]:
                free[lift.block] -= 1
                boxes = (replace(box, staged=box in lift.boxes) for box in cluster.boxes)
                cluster = replace(cluster, boxes=tuple(boxes))
        yield cluster
