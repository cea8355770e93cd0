"""The travel that no schedule avoids. Empty legs are relaxed from tours to assignments."""

import math

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from instances.arrays.lifts import LiftTable
from instances.arrays.tables import Tables
from instances.arrays.types import Flags, Ints
from instances.model.geometry import TOLERANCE

MOST_ARCS = 60_000
"""A larger flow problem would delay the start of a run noticeably."""


def whole_seconds(metres: float, speed: float, legs: int) -> int:
    """The least time for a distance that is covered in up to so many legs."""
    return max(0, math.ceil(metres / speed * (1 - 1e-12) - (legs + 1) * TOLERANCE))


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
