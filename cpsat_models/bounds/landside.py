"""What the vehicles and yard cranes must take: their least travel, and the soonest end they allow.

Empty legs are relaxed from tours to assignments.
"""

from collections.abc import Iterator

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from cpsat_models.bounds.alone import EndBound
from cpsat_models.bounds.crane_work import shared_ends, whole_seconds
from instances.arrays.lifts import LiftTable, gantry_seconds, shortest_stays
from instances.arrays.tables import Tables
from instances.arrays.types import Flags, Ints


def landside_ends(tables: Tables, opening: int) -> Iterator[EndBound]:
    """A bound from each yard crane and one from the fleet, if no cluster starts before then."""
    lifts, yard = tables.lifts, tables.instance.yard
    if yard is None:
        return
    for block in np.unique(lifts.block[~lifts.staged]).tolist():
        yield EndBound(
            _yard_crane(lifts, block, opening), f"the yard crane of {yard.blocks[block].id}"
        )
    yield EndBound(_fleet(lifts, opening), "the fleet's work")


def _yard_crane(lifts: LiftTable, block: int, opening: int) -> int:
    """Its work, less the loads that it fetches early and the discharges that it stacks late."""
    here = (lifts.block == block) & ~lifts.staged
    loads, discharges = here & lifts.is_load, here & ~lifts.is_load
    # One lift can be on each rack, one on each vehicle and one on the yard crane.
    under_way = lifts.racks[block] + len(lifts.vehicle_home) + 1
    if not loads.any() and discharges.sum() <= under_way:
        return 0  # all its work can wait until the ships have left
    early, late = (_work_outside_the_call(lifts, kind, under_way) for kind in (loads, discharges))
    work = (lifts.yard_lead + lifts.yard_trail)[here].sum() + least_empty_gantry(lifts, here, 0)
    # A crane that starts further in is no quicker than one that set out from depth 0 in time.
    ready = lifts.block_ready[block] - gantry_seconds(lifts, lifts.block_start[block])
    return int(max(ready, opening - early) + work - late)


def _work_outside_the_call(lifts: LiftTable, chosen: Flags, under_way: int) -> int:
    """The most that a yard crane can do for these loads before the call, or discharges after it.

    Each comes with an empty leg, and one more leg may cross the call's start or end. A second is
    added to each leg for its rounding.
    """
    legs = gantry_seconds(lifts, (lifts.yard_origin + lifts.yard_destination)[chosen]) + 1
    handling = (lifts.yard_lead + lifts.yard_trail)[chosen]
    return _sum_of_largest(handling + legs, under_way) + _sum_of_largest(legs, 1)


def _fleet(lifts: LiftTable, opening: int) -> int:
    """The fleet's work, less one early load and one late discharge for each vehicle."""
    away, vehicles = lifts.drive + shortest_stays(lifts), len(lifts.vehicle_home)
    work = (away + lifts.quay_handover).sum() + least_empty_driving(lifts, from_home=False)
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
    driving = lifts.drive.sum() + least_empty_driving(lifts, from_home=True)
    gantry = lifts.yard_travel.sum()
    for block in np.unique(lifts.block[~lifts.staged]):
        gantry += least_empty_gantry(lifts, lifts.block == block, lifts.block_start[block])
    return int(prices.vehicle_travel * driving + prices.yard_travel * gantry)


def least_empty_gantry(lifts: LiftTable, chosen: Flags, start: float) -> int:
    """One yard crane's empty travel for these lifts, from the depth `start` and back to 0.

    Each lift costs its depth, but a load that follows a discharge saves twice the lesser depth.
    Pairing the deepest with the deepest saves most. The start counts as a discharge.
    """
    loads = np.sort(lifts.yard_origin[chosen & lifts.is_load & ~lifts.staged])[::-1]
    discharges = np.sort(np.append(lifts.yard_destination[chosen & ~lifts.is_load], start))[::-1]
    pairs = min(len(loads), len(discharges))
    metres = np.abs(loads[:pairs] - discharges[:pairs]).sum()
    metres += loads[pairs:].sum() + discharges[pairs:].sum()
    return whole_seconds(metres, lifts.gantry_speed, len(loads) + len(discharges))


def least_empty_driving(lifts: LiftTable, *, from_home: bool) -> int:
    """The fleet's empty driving between lifts and, if `from_home`, from its starts and back home.

    Every place where a lift is set down or a vehicle starts is assigned to a place where a lift is
    taken up or a vehicle ends. Any set of routes is such an assignment.
    """
    set_down, arriving = np.unique(lifts.destination, return_counts=True)
    taken_up, leaving = np.unique(lifts.origin, return_counts=True)
    (starts, homes), vehicles = np.unique(
        [lifts.vehicle_start, lifts.vehicle_home], axis=1, return_counts=True
    )
    seconds = lifts.empty_drive[np.ix_(np.append(set_down, starts), np.append(taken_up, homes))]
    if from_home:  # an unused vehicle costs nothing, and cannot stand in for another
        barred = 2 * seconds.max() + 1
        seconds[len(set_down) :, len(taken_up) :] = barred * ~np.eye(len(vehicles), dtype=np.bool_)
    else:
        seconds[len(set_down) :] = seconds[:, len(taken_up) :] = 0
    return _cheapest_transport(np.append(arriving, vehicles), np.append(leaving, vehicles), seconds)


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
