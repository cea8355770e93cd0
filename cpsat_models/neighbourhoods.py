"""Which clusters or lifts a model sets free, when a call is too large to be solved whole."""

from random import Random

import numpy as np

from cpsat_models.cranes.plans import read_plan
from instances import Schedule
from instances.arrays.choices import tables_of
from instances.arrays.tables import Tables
from instances.arrays.timetable import to_timetable


def nearby_clusters(
    tables: Tables, schedule: Schedule, most: int, random: Random
) -> frozenset[int] | None:
    """Clusters near a random one, by a random mix of time and place. None if all can be free."""
    if len(bay := tables.quay.bay) <= most:
        return None
    start = read_plan(tables, schedule).start
    centre, mix = random.randrange(len(bay)), random.random()
    in_time = abs(start - start[centre]) / (1 + np.ptp(start))
    in_space = abs(bay - bay[centre]) / (1 + np.ptp(bay))
    nearest = (mix * in_time + (1 - mix) * in_space).argsort(kind="stable")
    return frozenset(nearest[: _size_up_to(most, random)].tolist())


def nearby_lifts(
    tables: Tables, schedule: Schedule, most: int, vehicles: int, random: Random
) -> frozenset[int]:
    """Lifts that are close in time: any, or those of one block, or those of a few `vehicles`."""
    tables = tables_of(tables, schedule)
    timetable, block = to_timetable(tables, schedule), tables.lifts.block
    size, centre = _size_up_to(most, random), random.randrange(len(block))
    kind = random.choice(["window", "block", "vehicles"])
    times = timetable.vehicle_yard if kind == "block" else timetable.quay
    nearest = np.argsort(np.abs(times - times[centre]), kind="stable")
    if kind == "block":
        nearest = nearest[block[nearest] == block[centre]]
    elif kind == "vehicles":
        working = np.unique(timetable.vehicle).tolist()
        others = random.sample(working, min(len(working), vehicles - 1))
        nearest = nearest[np.isin(timetable.vehicle[nearest], [timetable.vehicle[centre], *others])]
    return frozenset(nearest[:size].tolist())


def _size_up_to(most: int, random: Random) -> int:
    return random.randint(2 * most // 3, most)
