"""Random vessel calls at a terminal like Qingdao's, the case of Tian, Wang and Fang."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import count, cycle, pairwise, product
from typing import Literal, NamedTuple

from instances.errors import whole_number
from instances.generator.options import Options
from instances.model import parts
from instances.model.call import Instance
from instances.model.parts import Block, Box, Cluster, Distance, Quay

# The paper's figures.
QUAY_LENGTH = 2088
QUAY_CRANES = 7
VESSEL_POSITION = 100
BAY_LENGTH = 12
BERTHING = 3600

# Our assumptions, in metres.
APRON_DEPTH = 150
SLOT_LENGTH = 6.5
LANE_RUN = 24  # a vehicle joins the lane under the cranes this far before a bay, and leaves after
BUFFER_DEPTH = 30  # from that lane to the fast lanes


class Counts(NamedTuple):
    """How many there are of the things that grow with the boxes."""

    clusters: int
    cranes: int
    vehicles: int
    blocks: int

    def unless(self, options: Options) -> "Counts":
        """These counts, but for those that the options give. Raises InputError."""
        most_clusters = min(options.boxes, parts.MAX_CLUSTERS)
        limits = Counts(most_clusters, parts.MAX_CRANES, parts.MAX_VEHICLES, parts.MAX_BLOCKS)
        counts = []
        for name, usual, most in zip(self._fields, self, limits, strict=True):
            given = getattr(options, name)
            counts.append(min(usual, most) if given is None else whole_number(name, given, 1, most))
        return Counts(*counts)


def usual_counts(boxes: int) -> Counts:
    """The equipment grows in steps with the square root of the boxes, from about 1,000 on."""
    growth = min(max(round(math.sqrt(boxes) / 9) - 3, 0), 9)
    clusters = max(1, round(min(boxes / 4.4, 1.5 * math.sqrt(boxes))))
    return Counts(clusters, cranes=3 + growth, vehicles=8 + 5 * growth, blocks=8 + 3 * growth)


def plain_call(options: Options) -> Instance:
    """A call as the paper has it, with single lifts and nothing else. Raises InputError."""
    seed, boxes = options.seed, options.boxes
    clusters, cranes, vehicles, blocks = usual_counts(boxes).unless(options)
    rng = random.Random(str(seed))  # as a number, -1 would give the same as 1
    strict_order = boxes <= 200 if options.strict_order is None else options.strict_order
    yard = _yard(blocks, options.racks, strict_order)
    cargo = tuple(_cargo(rng, boxes, clusters, yard.blocks))
    homes = zip(range(1, vehicles + 1), cycle(yard.blocks))
    fleet = tuple(parts.Vehicle(id=f"V{number}", home=block.id) for number, block in homes)
    return Instance(
        name=f"qingdao-{boxes}-seed-{seed}",
        vessel=parts.Vessel(
            berthing=BERTHING,
            position=VESSEL_POSITION,
            bay_length=BAY_LENGTH,
            min_cranes=min(2, cranes),
            max_cranes=cranes,
        ),
        quay=spread_cranes(max(cranes, QUAY_CRANES), QUAY_LENGTH),
        fleet=parts.Fleet(
            kind=options.fleet, empty_speed=4, loaded_speed=3, vehicles=fleet, lift_time=20
        ),
        yard=yard,
        clusters=cargo,
        precedences=bay_by_bay(cargo),
        exclusions=_exclusions(rng, cargo),
        distances=tuple(_one_way_lanes(cargo, yard.blocks)),
    )


def bay_by_bay(cargo: Sequence[Cluster]) -> tuple[tuple[str, str], ...]:
    """The precedences that keep each bay's clusters in the order in which they are listed."""
    return tuple((a.id, b.id) for a, b in pairwise(cargo) if a.bay == b.bay)


def spread_cranes(cranes: int, length: float) -> Quay:
    """So many cranes, evenly spread over a quay of that length."""
    places = (round((rank + 0.5) * length / cranes) for rank in range(cranes))
    return Quay(
        cranes=tuple(
            parts.Crane(id=f"QC{number}", position=x, speed=0.75)
            for number, x in enumerate(places, 1)
        )
    )


def _yard(blocks: int, racks: int, strict_order: bool) -> parts.Yard:
    return parts.Yard(
        apron_depth=APRON_DEPTH,
        grab_time=30,
        empty_speed=4,
        loaded_speed=3,
        blocks=tuple(
            Block(id=f"B{index + 1}", position=60 + 40 * index, racks=racks)
            for index in range(blocks)
        ),
        strict_order=strict_order,
    )


def _cargo(
    rng: random.Random, boxes: int, clusters: int, blocks: Sequence[Block]
) -> Iterator[Cluster]:
    """Clusters along the vessel; in each bay the discharges come first."""
    longest = (QUAY_LENGTH - VESSEL_POSITION) // BAY_LENGTH
    bays = min(max(min(math.ceil(1.5 * clusters), 15), math.ceil(clusters / 4)), longest)
    # A bay has a deck and a hold to discharge and to load: four clusters, unless there are more.
    kinds: list[Literal["discharge", "load"]] = ["discharge", "load"]
    holds = list(product(range(1, bays + 1), kinds * max(2, math.ceil(clusters / bays / 2))))
    stowage = sorted(rng.sample(holds, clusters))
    sizes = [1] * clusters
    shares = [rng.uniform(0.2, 1) for _ in sizes]
    for index in rng.choices(range(clusters), shares, k=boxes - clusters):
        sizes[index] += 1
    numbers = count(1)
    for index, ((bay, kind), size) in enumerate(zip(stowage, sizes, strict=True), 1):
        stack = (
            Box(id=f"X{next(numbers)}", block=block.id, depth=SLOT_LENGTH * rng.randint(1, 40))
            for block in _blocks_of_cluster(rng, size, blocks)
        )
        yield Cluster(id=f"C{index}", bay=bay, kind=kind, boxes=tuple(stack))


def _blocks_of_cluster(rng: random.Random, size: int, blocks: Sequence[Block]) -> list[Block]:
    """A few boxes lie at random in three blocks. Many are dealt over six, as yard planners do."""
    if size <= 12:
        return rng.choices(rng.sample(blocks, min(3, len(blocks))), k=size)
    chosen = rng.sample(blocks, min(6, len(blocks)))
    return [chosen[index % len(chosen)] for index in range(size)]


def _exclusions(rng: random.Random, cargo: Sequence[Cluster]) -> tuple[tuple[str, str], ...]:
    """About one pair for eight clusters, in bays that two cranes could otherwise work at once."""
    pairs = [(a.id, b.id) for a in cargo for b in cargo if 2 <= b.bay - a.bay <= 3]
    return tuple(rng.sample(pairs, min(len(pairs), len(cargo) // 8)))


def _one_way_lanes(cargo: Sequence[Cluster], blocks: Sequence[Block]) -> Iterator[Distance]:
    """The trips that are longer because traffic under the cranes runs one way.

    It runs towards the higher bays, unless most boxes are loaded. A vehicle that must go against
    it crosses the buffer to the fast lanes, which run both ways.
    """
    balance = sum(len(c.boxes) * (-1 if c.kind == "load" else 1) for c in cargo)
    run = LANE_RUN if balance >= 0 else -LANE_RUN
    bays = {c.bay: VESSEL_POSITION + (c.bay - 1) * BAY_LENGTH for c in cargo}
    for (bay, x), block in product(bays.items(), blocks):
        for origin, destination, turn in ((block.id, bay, x - run), (bay, block.id, x + run)):
            along = LANE_RUN + abs(turn - block.position)
            if along > abs(x - block.position):
                yield Distance(origin=origin, destination=destination, metres=along + APRON_DEPTH)
    for (bay, x), (other, other_x) in product(bays.items(), repeat=2):
        if (other_x - x) * run < 0:
            yield Distance(
                origin=bay,
                destination=other,
                metres=abs(other_x - x) + 4 * LANE_RUN + 2 * BUFFER_DEPTH,
            )
