"""A generated call's working day: breaks, shifts, due times, yard work and a start under way."""

import math
import random
from collections import Counter
from collections.abc import Iterator

from msgspec.structs import replace

from instances.clock import DAY
from instances.errors import whole_number
from instances.generator.options import Options
from instances.model.call import Instance
from instances.model.geometry import Geometry
from instances.model.lifts import lifts_of
from instances.model.parts import MAX_BREAKS, MAX_SECONDS, Block, Cluster, Place, Shift
from instances.rules.timeline import crane_cycles
from instances.shifts import with_gangs

LONGEST_DRIVE = 120  # seconds until a vehicle has finished the trip that it is on
LONGEST_HOLD = 300  # seconds until the yard crane has cleared a rack
SHARE_OF_BLOCKS_HELD = 0.5
SLOWEST_PACE = 4
"""The breaks outlast a schedule that takes this many times as long as the cranes need."""


def with_working_day(call: Instance, options: Options) -> Instance:
    """Each step draws from a stream of its own, so that no option changes another's draws."""
    if options.under_way or options.yard_under_way:
        call = started(call, options.seed)
        call = call if options.vessels else with_cranes_over_the_ship(call)
    if options.yard_under_way:
        call = with_busy_yard_cranes(call, random.Random(f"yard cranes {options.seed}"))
    if options.yard_work:
        call = with_yard_work(call, options.yard_work, random.Random(f"yard work {options.seed}"))
    if options.due is not None:
        for ship in call.ships:
            whole_number("due", options.due, 0, MAX_SECONDS - ship.berthing)
            call = call.with_ship(ship, due=ship.berthing + options.due)
    if options.break_time:
        call = with_breaks(
            call, options.break_time, options.break_every, options.staggered_breaks, options.gangs
        )
    if options.shift_time:
        first = Shift(start=0, end=options.shift_time)
        call = with_gangs(replace(call, quay=replace(call.quay, shifts=(first,))), options.gangs)
    return call


def with_breaks(
    call: Instance, length: int, every: int, staggered: bool, gangs: int | None = None
) -> Instance:
    """A break of that `length` in each period of `every` seconds from the first berthing."""
    whole_number("break_every", every, length + 1, MAX_SECONDS)
    cycles = (cycle for c in call.clusters for cycle in crane_cycles(call.quay, lifts_of(c)))
    manned = min(call.max_cranes, gangs or call.max_cranes)
    working = max(DAY, SLOWEST_PACE * sum(map(sum, cycles)) // manned)
    last = min(max(ship.berthing for ship in call.ships) + working, MAX_SECONDS - length)
    cranes = []
    for rank, crane in enumerate(call.cranes):
        first = call.berthing + every + (length if staggered and rank % 2 else 0)
        pauses = range(first, last + 1, every)[:MAX_BREAKS]
        cranes.append(replace(crane, breaks=tuple((pause, pause + length) for pause in pauses)))
    return replace(call, quay=replace(call.quay, cranes=tuple(cranes)))


def with_yard_work(call: Instance, mean: int, rng: random.Random) -> Instance:
    """Give each box that the yard crane handles some other work, evenly spread around the mean."""
    spread = min(mean, DAY - mean)
    clusters = []
    for cluster in call.clusters:
        drawn = ((box, rng.randint(mean - spread, mean + spread)) for box in cluster.boxes)
        boxes = (box if box.staged else replace(box, yard_work=seconds) for box, seconds in drawn)
        clusters.append(replace(cluster, boxes=tuple(boxes)))
    return replace(call, clusters=tuple(clusters))


def started(call: Instance, seed: int) -> Instance:
    """Work begins at second 0, with the vehicles anywhere.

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
    fleet, yard = replace(call.fleet, vehicles=vehicles), replace(call.yard, blocks=blocks)
    first = call.berthing
    for ship in call.ships:
        call = call.with_ship(ship, berthing=ship.berthing - first)
    return replace(call, fleet=fleet, yard=yard, clusters=clusters)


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


def with_cranes_over_the_ship(call: Instance) -> Instance:
    """Spread the first `max_cranes` cranes along the work, none further on than it stood."""
    geometry, cranes = Geometry(call), call.cranes
    bow, stern = geometry.x(call.clusters[0].bay), geometry.x(call.clusters[-1].bay)
    step = math.ceil(max(geometry.spacing, (stern - bow) / call.max_cranes))
    for rank, crane in enumerate(cranes[: call.max_cranes]):
        cranes[rank] = replace(crane, position=min(crane.position, bow + rank * step))
    return replace(call, quay=replace(call.quay, cranes=tuple(cranes)))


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
