"""A day on a whole quay: each ship is generated as a call of its own, and then given a berth."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import accumulate, cycle, pairwise

from msgspec.structs import replace

from instances.errors import InputError, whole_number
from instances.generator.options import Options
from instances.generator.qingdao import (
    BAY_LENGTH,
    BERTHING,
    Counts,
    plain_call,
    spread_cranes,
    usual_counts,
)
from instances.generator.ship_work import check_pieces, with_ship_work
from instances.model.call import Instance
from instances.model.lifts import lifts_of
from instances.model.parts import MAX_BAY, Box, Quay, QuayVessel

BAYS_BETWEEN_BERTHS = 4
SECONDS_A_BOX = 100  # a plain crane cycle, by which the line-up foresees each ship's stay
SIZES = (0.6, 1.4)  # of the smallest and the largest ship, against the average
PUNCTUALITY = (0.9, 1.1)  # when a ship comes, as a share of the time foreseen for the one before


class Day:
    """How many ships, berths and machines a day has. Raises InputError."""

    def __init__(self, options: Options, vessels: int) -> None:
        self.options, self.seed, self.boxes = options, options.seed, options.boxes
        self.vessels = whole_number("vessels", vessels, 1, self.boxes)
        usual_berths = min(vessels, max(2, math.ceil(vessels / 2)))
        self.berths = whole_number("berths", options.berths or usual_berths, 1, vessels)
        ship = usual_counts(self.boxes // vessels)
        usual = Counts(ship.clusters * vessels, *(count * self.berths for count in ship[1:]))
        self.counts = usual.unless(options)
        if self.counts.clusters < vessels:
            raise InputError(f"clusters: {self.counts.clusters} are too few for {vessels} vessels")
        self.blocks_of_ship = min(ship.blocks, self.counts.blocks)
        share = math.ceil(self.counts.cranes / self.berths)
        self.cranes_of_ship = min(share + 1, self.counts.cranes)

    def call(self) -> Instance:
        """The ships at their berths, as one call."""
        ships = list(self._ships())
        check_pieces(self.options.longest_cluster, sum(len(ship.clusters) for ship in ships))
        first_bays = self._first_bays(ships)
        terminal = self._terminal(BAY_LENGTH * (first_bays[-1] - BAYS_BETWEEN_BERTHS))
        berthings = self._berthings(ships, terminal.quay)
        priorities = random.Random(f"priorities {self.seed}")
        vessels = [
            QuayVessel(
                id=f"S{number + 1}",
                bays=(first, first + ship.clusters[-1].bay - 1),
                berthing=berthing,
                max_cranes=self.cranes_of_ship,
                priority=priorities.randint(1, self.options.priority or 1),
            )
            for number, (ship, berthing, first) in enumerate(
                zip(ships, berthings, cycle(first_bays[:-1]))
            )
        ]
        parts = list(map(self._berthed, ships, vessels, cycle(range(self.berths))))
        return Instance(
            name=f"quay-{self.vessels}-ships-{self.boxes}-seed-{self.seed}",
            vessels=tuple(vessels),
            quay=terminal.quay,
            fleet=terminal.fleet,
            yard=terminal.yard,
            clusters=tuple(cluster for part in parts for cluster in part.clusters),
            precedences=tuple(pair for part in parts for pair in part.precedences),
            exclusions=tuple(pair for part in parts for pair in part.exclusions),
        )

    def _ships(self) -> Iterator[Instance]:
        rng = random.Random(f"ships {self.seed}")
        sizes = [rng.uniform(*SIZES) for _ in range(self.vessels)]
        seeds = [rng.getrandbits(32) for _ in sizes]
        clusters = [1 + more for more in _shared(self.counts.clusters - self.vessels, sizes)]
        more_boxes = _shared(self.boxes - self.counts.clusters, sizes)
        restows = _shared(self.options.restows, sizes)
        for number, seed in enumerate(seeds):
            own = replace(
                self.options,
                seed=seed,
                boxes=clusters[number] + more_boxes[number],
                clusters=clusters[number],
                cranes=self.cranes_of_ship,
                restows=restows[number],
                blocks=self.blocks_of_ship,
            )
            yield with_ship_work(plain_call(own), own)

    def _first_bays(self, ships: Sequence[Instance]) -> list[int]:
        """Where each berth begins, and last where one more would. Each fits its longest ship."""
        lengths = (
            max(ship.clusters[-1].bay for ship in ships[berth :: self.berths]) + BAYS_BETWEEN_BERTHS
            for berth in range(self.berths)
        )
        first_bays = list(accumulate(lengths, initial=1))
        if (bays := first_bays[-1] - BAYS_BETWEEN_BERTHS - 1) > MAX_BAY:
            raise InputError(
                f"berths: {self.berths} need {bays:,} bays, more than the limit of {MAX_BAY:,}"
            )
        return first_bays

    def _terminal(self, length: float) -> Instance:
        """A call for its machines alone, with the cranes and the blocks spread along the quay."""
        call = plain_call(replace(self.options, **self.counts._replace(clusters=1)._asdict()))
        assert call.yard
        cranes, step = self.counts.cranes, length / self.counts.blocks
        blocks = (
            replace(block, position=round((index + 0.5) * step))
            for index, block in enumerate(call.yard.blocks)
        )
        spacing = (call.quay.safety_bays + 1) * BAY_LENGTH
        return replace(
            call,
            quay=spread_cranes(cranes, max(length, cranes * (spacing + 1))),
            yard=replace(call.yard, blocks=tuple(blocks)),
        )

    def _berthings(self, ships: Sequence[Instance], quay: Quay) -> list[int]:
        """The berths fill during the first ship's stay, and each ship follows the one before."""
        rng = random.Random(f"berthings {self.seed}")
        cranes = max(1, self.counts.cranes / self.berths)
        stays = [len(ship.boxes) * SECONDS_A_BOX / cranes for ship in ships]
        times = [BERTHING + round(stays[0] * n / (2 * self.berths)) for n in range(self.berths)]
        for before in range(self.vessels - self.berths):
            foreseen = stays[before] + quay.turnaround
            times.append(times[before] + round(foreseen * rng.uniform(*PUNCTUALITY)))
        return times

    def _berthed(self, ship: Instance, vessel: QuayVessel, berth: int) -> Instance:
        """A ship's work in the day's ids and bays, with the cranes and blocks near its berth."""
        along = berth / max(1, self.berths - 1)
        first_crane = round(along * (self.counts.cranes - self.cranes_of_ship))
        first_block = round(along * (self.counts.blocks - self.blocks_of_ship))

        def own(name: str) -> str:
            return f"{vessel.id}-{name}"

        def further(name: str, prefix: str, places: int) -> str:
            return f"{prefix}{int(name.removeprefix(prefix)) + places}"

        clusters = (
            replace(
                cluster,
                id=own(cluster.id),
                vessel=vessel.id,
                bay=vessel.bays[0] + cluster.bay - 1,
                bay_name=f"{4 * cluster.bay - 2:02}",
                cranes=tuple(further(c, "QC", first_crane) for c in cluster.cranes or ()) or None,
                boxes=tuple(
                    replace(box, id=own(box.id), block=further(box.block, "B", first_block))
                    for box in cluster.boxes
                ),
            )
            for cluster in ship.clusters
        )
        return replace(
            ship,
            clusters=tuple(clusters),
            precedences=tuple((own(a), own(b)) for a, b in ship.precedences),
            exclusions=tuple((own(a), own(b)) for a, b in ship.exclusions),
        )


def _shared(total: int, sizes: Sequence[float]) -> list[int]:
    """Whole parts that are in proportion to the sizes, and add up to the total."""
    marks = [round(total * so_far / sum(sizes)) for so_far in accumulate(sizes, initial=0.0)]
    return [after - before for before, after in pairwise(marks)]


def with_connections(day: Instance, count: int, seed: int) -> Instance:
    """Let that many single loads, or all that can, take over a discharge of an earlier ship."""
    rng = random.Random(f"connections {seed}")
    lifts = [lift for cluster in day.clusters for lift in lifts_of(cluster)]
    singles = [lift for lift in lifts if len(lift.boxes) == 1 and not lift.staged]
    rng.shuffle(singles)
    # In the order of berthing, and each ship's loads before its discharges.
    singles.sort(key=lambda lift: (day.ship_of(lift.cluster).berthing, not lift.is_load))
    landed, pairs = [], []
    for lift in singles:
        if not lift.is_load:
            landed.append(lift)
        elif landed:
            pairs.append((landed.pop(rng.randrange(len(landed))), lift))
    pairs = rng.sample(pairs, min(count, len(pairs)))
    brought_by = {load.id: discharge.boxes[0] for discharge, load in pairs}

    def connected(box: Box) -> Box:
        if discharge := brought_by.get(box.id):
            return replace(
                box, connection=discharge.id, block=discharge.block, depth=discharge.depth
            )
        return box

    clusters = (replace(c, boxes=tuple(map(connected, c.boxes))) for c in day.clusters)
    waits = dict.fromkeys((discharge.cluster.id, load.cluster.id) for discharge, load in pairs)
    return replace(day, clusters=tuple(clusters), precedences=(*day.precedences, *waits))
