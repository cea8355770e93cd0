"""Breaks, due times and other work in the yard, added to a generated call."""

import random

from msgspec.structs import replace

from instances.clock import DAY
from instances.errors import whole_number
from instances.model.call import Instance
from instances.model.lifts import lifts_of
from instances.model.parts import MAX_BREAKS, MAX_SECONDS
from instances.rules.timeline import crane_cycles

SLOWEST_PACE = 4
"""The breaks outlast a schedule that takes this many times as long as the cranes need."""


def crane_seconds(call: Instance) -> int:
    """All the quay cranes' work, chores included."""
    clusters = (crane_cycles(call.quay, lifts_of(cluster)) for cluster in call.clusters)
    return sum(before + after for cycles in clusters for before, after in cycles)


def with_breaks(call: Instance, length: int, every: int, staggered: bool) -> Instance:
    """A break of that `length` in each period of `every` seconds from the first berthing."""
    whole_number("break_every", every, length + 1, MAX_SECONDS)
    working = max(DAY, SLOWEST_PACE * crane_seconds(call) // call.max_cranes)
    last = min(max(ship.berthing for ship in call.ships) + working, MAX_SECONDS - length)
    cranes = []
    for rank, crane in enumerate(call.cranes):
        first = call.berthing + every + (length if staggered and rank % 2 else 0)
        pauses = range(first, last + 1, every)[:MAX_BREAKS]
        cranes.append(replace(crane, breaks=tuple((pause, pause + length) for pause in pauses)))
    return replace(call, quay=replace(call.quay, cranes=tuple(cranes)))


def with_due_times(call: Instance, seconds: int) -> Instance:
    """Each ship is due so long after its berthing."""
    whole_number("due", seconds, 0, MAX_SECONDS - max(ship.berthing for ship in call.ships))
    if call.is_quay:
        vessels = (replace(vessel, due=vessel.berthing + seconds) for vessel in call.vessels)
        return replace(call, vessels=tuple(vessels))
    return replace(call, vessel=replace(call.vessel, due=call.berthing + seconds))


def with_yard_work(call: Instance, mean: int, rng: random.Random) -> Instance:
    """Give each box that the yard crane handles some other work, evenly spread around the mean."""
    spread = min(mean, DAY - mean)
    clusters = []
    for cluster in call.clusters:
        drawn = ((box, rng.randint(mean - spread, mean + spread)) for box in cluster.boxes)
        boxes = (box if box.staged else replace(box, yard_work=seconds) for box, seconds in drawn)
        clusters.append(replace(cluster, boxes=tuple(boxes)))
    return replace(call, clusters=tuple(clusters))
