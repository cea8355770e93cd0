"""Where every machine stands, and when it is free, after some of a call's operations."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from heuristics.cranes.plans import NEVER, NOBODY, Plan
from heuristics.kernels.compiled import by_reference
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import Tables
from instances.arrays.types import Floats, Ints

MOST_RACKS = 12
"""A block's racks beyond these go unused: they would slow every step and hardly ever help."""


@by_reference
class State(NamedTuple):
    """All the arrays are views of `whole`, so that copying a state is one loop."""

    whole: Ints
    travel_cost: Ints  # [0] of vehicles and yard cranes so far
    next_lift: Ints  # [crane] NOBODY once it has finished
    crane_free: Ints  # [crane] 0 until it has worked
    vehicle_free: Ints  # [vehicle]
    vehicle_place: Ints  # [vehicle]
    yard_free: Ints  # [block]
    yard_depth: Floats  # [block]
    rack_lift: Ints  # [block, rack] NOBODY if it is empty
    rack_time: Ints  # [block, rack] since when it is empty, or its lift can be taken
    cluster_end: Ints  # [cluster] 0 until it has ended


def usable_racks(lifts: LiftTable) -> Ints:
    """How many racks of each block the searches use. Those taken at the start are among them."""
    taken = np.concatenate([lifts.block[lifts.staged], lifts.held_block])
    most = max(MOST_RACKS, np.bincount(taken).max(initial=0))
    return np.minimum(lifts.racks, most)


def opening_state(tables: Tables) -> State:
    """The state before any operation, but for what depends on the plan."""
    quay, lifts = tables.quay, tables.lifts
    cranes, vehicles, blocks = len(quay.crane_ready), len(lifts.vehicle_home), len(lifts.racks)
    racks = usable_racks(lifts)
    shape = blocks, racks.max(initial=0)
    sizes = [1, cranes, cranes, vehicles, vehicles, blocks, blocks, *2 * [blocks * shape[1]]]
    whole = np.zeros(sum(sizes) + len(quay.bay), dtype=np.int64)
    *times, depth, rack_lift, rack_time, ends = np.split(whole, list(accumulate(sizes)))
    by_rack = rack_lift.reshape(shape), rack_time.reshape(shape)
    state = State(whole, *times, depth.view(np.float64), *by_rack, ends)  # type: ignore[call-arg]
    state.vehicle_free[:], state.vehicle_place[:] = lifts.vehicle_ready, lifts.vehicle_start
    state.yard_free[:], state.yard_depth[:] = lifts.block_ready, lifts.block_start
    state.rack_lift[:] = NOBODY
    state.rack_time[np.arange(shape[1]) >= racks[:, None]] = NEVER
    taken = np.zeros(blocks, dtype=np.int64)
    for lift in np.flatnonzero(lifts.staged):
        block = lifts.block[lift]
        state.rack_lift[block, taken[block]] = lift
        state.rack_time[block, taken[block]] = lifts.staged_from[lift]
        taken[block] += 1
    for block, until in zip(lifts.held_block, lifts.held_until, strict=True):
        state.rack_time[block, taken[block]] = until
        taken[block] += 1
    return state


def new_state(tables: Tables, plan: Plan) -> State:
    """The state before any operation of a plan."""
    state = opening_state(tables)
    state.next_lift[:] = np.append(tables.lifts.first_lift, NOBODY)[plan.first]
    return state
