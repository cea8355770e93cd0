"""What the vehicles and yard cranes must take: their least travel, and the soonest end they allow.

Empty legs are relaxed from tours to assignments. Everything holds over all choices of blocks.
"""

from collections.abc import Iterator

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from cpsat_models.bounds.alone import EndBound
from cpsat_models.bounds.crane_work import possible_trips, shared_ends, whole_seconds
from instances.arrays.lifts import LiftTable, gantry_seconds
from instances.arrays.tables import Tables
from instances.arrays.types import Flags, Floats, Ints


def landside_ends(tables: Tables, opening: int) -> Iterator[EndBound]:
    """Bounds from the yard cranes and from the fleet, if no cluster starts before the opening."""
    if (yard := tables.instance.yard) is None:
        return
    pools = [*_open_sets(tables), *_linked_blocks(tables)]
    for pool in sorted({tuple(np.flatnonzero(pool).tolist()) for pool in pools}):
        names = ", ".join(yard.blocks[block].id for block in pool)
        whose = "crane" if len(pool) == 1 else "cranes"
        yield EndBound(_yard_cranes(tables, list(pool), opening), f"the yard {whose} of {names}")
    yield EndBound(_fleet(tables, opening), "the fleet's work")


def _open_sets(tables: Tables) -> Flags:
    """[set, block]: each set of blocks from which some lift needs a yard crane."""
    needing = tables.choices.open_blocks[~tables.lifts.staged]
    return needing[_first_of_each_kind(needing)[0]]


def _first_of_each_kind(rows: Flags, numbers: Ints | int = 0) -> tuple[Ints, Ints]:
    """The first of each kind of row, and how many there are. A row's number is part of its kind."""
    packed = np.packbits(rows, axis=1)
    kinds = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)[1]
    return np.unique(numbers * len(rows) + kinds, return_index=True, return_counts=True)[1:]


def _linked_blocks(tables: Tables) -> list[Flags]:
    """The blocks in groups, as small as can be with all the choices of each lift in one group."""
    groups: list[Flags] = []
    for blocks in _open_sets(tables):
        joined = np.any([blocks, *(group for group in groups if (group & blocks).any())], axis=0)
        groups = [*(group for group in groups if not (group & blocks).any()), joined]
    return groups


def _confined_to(tables: Tables, blocks: list[int] | Flags) -> Flags:
    """[lift]: whether it needs one of these blocks' yard cranes, whatever is chosen."""
    elsewhere = np.delete(tables.choices.open_blocks, blocks, axis=1)
    return ~elsewhere.any(axis=1) & ~tables.lifts.staged


def _yard_cranes(tables: Tables, blocks: list[int], opening: int) -> int:
    """Their shared work, less the loads that they fetch early and discharges that they stack late.

    A lift that may also go elsewhere is left out. If it comes, it counts as empty travel.
    """
    lifts, yard, cranes = tables.lifts, tables.instance.yard, len(blocks)
    assert yard
    here = _confined_to(tables, blocks)
    loads, discharges = here & lifts.is_load, here & ~lifts.is_load
    # One lift can be on each rack, one on each vehicle and one on each yard crane.
    under_way = lifts.racks[blocks].sum() + len(lifts.vehicle_home) + cranes
    if not loads.any() and discharges.sum() <= under_way:
        return 0  # all their work can wait until the ships have left
    if (tables.choices.open_blocks[:, blocks].any(axis=1) & ~here & ~lifts.staged).any():
        lifts = lifts._replace(gantry_speed=max(yard.empty_speed, yard.loaded_speed))
    early, late = (_work_outside(lifts, kind, under_way, cranes) for kind in (loads, discharges))
    work = (lifts.yard_lead + lifts.yard_trail)[here].sum()
    work += _least_empty_gantry(lifts, here, np.zeros(cranes))
    # A crane that starts further in is no quicker than one that set out from depth 0 in time.
    ready = (lifts.block_ready - gantry_seconds(lifts, lifts.block_start))[blocks].min()
    return int(-(-(max(cranes * ready, cranes * opening - early) + work - late) // cranes))


def _work_outside(lifts: LiftTable, chosen: Flags, under_way: int, cranes: int) -> int:
    """The most that yard cranes can do for these loads before the call, or discharges after it.

    Each comes with an empty leg, and one more leg of each crane may cross the call's start or end.
    A second is added to each leg for its rounding.
    """
    legs = gantry_seconds(lifts, (lifts.yard_origin + lifts.yard_destination)[chosen]) + 1
    handling = (lifts.yard_lead + lifts.yard_trail)[chosen]
    return _sum_of_largest(handling + legs, under_way) + _sum_of_largest(legs, cranes)


def _fleet(tables: Tables, opening: int) -> int:
    """The fleet's work, less one early load and one late discharge for each vehicle."""
    lifts, trips, vehicles = tables.lifts, possible_trips(tables), len(tables.lifts.vehicle_home)
    firsts = np.searchsorted(trips.lift, np.arange(len(lifts.block)))
    stays = np.minimum.reduceat(trips.stay, firsts)
    away = np.maximum.reduceat(trips.drive, firsts) + stays
    work = (stays + lifts.quay_handover).sum() + least_driving(tables, from_home=False)
    work -= sum(_sum_of_largest(away[kind], vehicles) for kind in (lifts.is_load, ~lifts.is_load))
    return int(shared_ends(np.maximum(lifts.vehicle_ready, opening), work).min())


def _sum_of_largest(values: Ints, count: int) -> int:
    return int(np.sort(values)[::-1][:count].sum())


MOST_ARCS = 60_000
"""A larger flow problem would delay the start of a run noticeably."""


def least_box_cost(tables: Tables) -> int:
    """A lower bound on the weighted travel of vehicles and yard cranes."""
    lifts, prices = tables.lifts, tables.quay.prices
    if not len(lifts.block):
        return 0
    driving, gantry = least_driving(tables, from_home=True), lifts.yard_travel.sum()
    surely_used = np.zeros(len(lifts.racks), dtype=np.bool_)
    surely_used[lifts.block[~lifts.staged & ~tables.choices.zoned]] = True
    for blocks in _linked_blocks(tables):
        empty = _least_empty_gantry(lifts, _confined_to(tables, blocks), lifts.block_start[blocks])
        # The crane of a block that gets no box stays where it is.
        spared = gantry_seconds(lifts, lifts.block_start[blocks & ~surely_used]).sum()
        gantry += max(0, empty - spared)
    return int(prices.vehicle_travel * driving + prices.yard_travel * gantry)


def _least_empty_gantry(lifts: LiftTable, chosen: Flags, starts: Floats) -> int:
    """The empty travel of yard cranes that share these lifts, from their `starts` and back to 0.

    Each lift costs its depth, but a load that follows a discharge saves twice the lesser depth.
    Pairing the deepest with the deepest saves most. A start counts as a discharge.
    """
    loads = np.sort(lifts.yard_origin[chosen & lifts.is_load])[::-1]
    discharges = np.sort(np.append(lifts.yard_destination[chosen & ~lifts.is_load], starts))[::-1]
    pairs = min(len(loads), len(discharges))
    metres = np.abs(loads[:pairs] - discharges[:pairs]).sum()
    metres += loads[pairs:].sum() + discharges[pairs:].sum()
    return whole_seconds(metres, lifts.gantry_speed, len(loads) + len(discharges))


def least_driving(tables: Tables, *, from_home: bool) -> int:
    """The fleet's driving with and between lifts and, if `from_home`, from its starts and home.

    Every place where a lift is set down or a vehicle starts is assigned to a place where a lift is
    taken up or a vehicle ends. Any set of routes is such an assignment. A discharge with a choice
    goes by the block that lies best on the way.
    """
    lifts, choices, zoned = tables.lifts, tables.choices, tables.choices.zoned
    set_down, arriving = np.unique(lifts.destination[~zoned], return_counts=True)
    taken_up, leaving = np.unique(lifts.origin, return_counts=True)
    (starts, homes), vehicles = np.unique(
        [lifts.vehicle_start, lifts.vehicle_home], axis=1, return_counts=True
    )
    onward = np.hstack([lifts.empty_drive[:, taken_up], from_home * lifts.empty_drive[:, homes]])
    bays, open_blocks = lifts.origin[zoned], choices.open_blocks[zoned]
    firsts, choosing = _first_of_each_kind(open_blocks, bays)
    by_best_block = [
        (choices.loaded_drive[bay, blocks][:, None] + onward[blocks]).min(axis=0)
        for bay, blocks in zip(bays[firsts], map(np.flatnonzero, open_blocks[firsts]), strict=True)
    ]
    seconds = np.vstack([*by_best_block, onward[set_down], from_home * onward[starts]])
    if from_home:  # an unused vehicle costs nothing, and cannot stand in for another
        barred = 2 * seconds.max() + 1
        seconds[-len(vehicles) :, len(taken_up) :] = barred * ~np.eye(len(vehicles), dtype=np.bool_)
    supply, demand = np.concatenate([choosing, arriving, vehicles]), np.append(leaving, vehicles)
    return int(lifts.drive[~zoned].sum()) + _cheapest_transport(supply, demand, seconds)


def _cheapest_transport(supply: Ints, demand: Ints, seconds: Ints) -> int:
    if seconds.size <= MOST_ARCS:
        flow = SimpleMinCostFlow()
        sources, sinks = np.indices(seconds.shape).reshape(2, -1)
        flow.add_arcs_with_capacity_and_unit_cost(
            sources, len(supply) + sinks, supply[sources], seconds.ravel()
        )
        flow.set_nodes_supplies(np.arange(len(supply) + len(demand)), np.append(supply, -demand))
        if flow.solve() == flow.OPTIMAL:
            return flow.optimal_cost()
    # Too large to solve at once: the row and column minima are a solution of its dual.
    nearest = seconds.min(axis=1)
    return int(supply @ nearest + demand @ (seconds - nearest[:, None]).min(axis=0))
