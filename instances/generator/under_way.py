"""A generated call that starts in the middle of the work, as one does after replanning."""

import math
import random
from collections import Counter
from collections.abc import Iterator

from msgspec.structs import replace

from instances.model.call import Instance
from instances.model.geometry import Geometry
from instances.model.lifts import lifts_of
from instances.model.parts import Block, Cluster, Place, Quay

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
        clusters = tuple(_with_staged_loads(call, blocks))
    earlier = (replace(ship, berthing=ship.berthing - call.berthing) for ship in call.vessels)
    return replace(
        call,
        vessel=replace(call.vessel, berthing=0),
        vessels=tuple(earlier),
        quay=call.quay if call.is_quay else _over_the_vessel(call),
        fleet=replace(call.fleet, vehicles=vehicles),
        yard=replace(call.yard, blocks=blocks),
        clusters=clusters,
    )


def with_busy_yard_cranes(call: Instance, rng: random.Random) -> Instance:
    """The yard cranes stand at any depth, and the staged loads are not yet on their racks."""
    assert call.yard
    deepest = max(box.depth for box in call.boxes)
    blocks = (replace(block, at=rng.randint(0, int(deepest))) for block in call.yard.blocks)
    clusters = []
    for cluster in call.clusters:
        placed = rng.randint(1, LONGEST_HOLD)
        boxes = (replace(box, staged_from=placed * box.staged) for box in cluster.boxes)
        clusters.append(replace(cluster, boxes=tuple(boxes)))
    return replace(call, yard=replace(call.yard, blocks=tuple(blocks)), clusters=tuple(clusters))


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


def _with_staged_loads(call: Instance, blocks: tuple[Block, ...]) -> Iterator[Cluster]:
    """Stage each bay's first load, if its ship is the first to berth and its block has a rack."""
    free = Counter({block.id: block.racks - len(block.held) for block in blocks})
    bays_seen = set()
    for cluster in call.clusters:
        lift = next((lift for lift in lifts_of(cluster) if lift.is_load), None)
        is_there = call.ship_of(cluster).berthing == call.berthing
        if lift and is_there and cluster.bay not in bays_seen:
            bays_seen.add(cluster.bay)
            if free[lift.block]:
                free[lift.block] -= 1
                boxes = (replace(box, staged=box in lift.boxes) for box in cluster.boxes)
                cluster = replace(cluster, boxes=tuple(boxes))
        yield cluster
