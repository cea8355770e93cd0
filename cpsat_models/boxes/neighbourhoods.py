"""Which lifts to set free for the box model."""

import random

import numpy as np

from instances import Schedule
from instances.arrays.tables import Tables
from instances.arrays.timetable import to_timetable


def neighbourhood(
    tables: Tables, schedule: Schedule, size: int, vehicles: int, rng: random.Random
) -> frozenset[int]:
    """Up to `size` lifts that are close in time: any, or one block's, or a few `vehicles`'."""
    timetable, block = to_timetable(tables, schedule), tables.lifts.block
    centre = rng.randrange(len(block))
    kind = rng.choice(["window", "block", "vehicles"])
    times = timetable.vehicle_yard if kind == "block" else timetable.quay
    nearest = np.argsort(np.abs(times - times[centre]), kind="stable")
    if kind == "block":
        nearest = nearest[block[nearest] == block[centre]]
    elif kind == "vehicles":
        working = np.unique(timetable.vehicle).tolist()
        others = rng.sample(working, min(len(working), vehicles - 1))
        nearest = nearest[np.isin(timetable.vehicle[nearest], [timetable.vehicle[centre], *others])]
    return frozenset(nearest[:size].tolist())
