"""The travel that no schedule avoids. Empty legs are relaxed from tours to assignments."""

import math

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from instances.arrays.tables import BoxTables, Flags, Ints, Tables
from instances.model.geometry import TOLERANCE

MOST_ARCS = 60_000


def whole_seconds(metres: float, speed: float, legs: int) -> int:
    """The least time for a distance that is covered in up to so many legs."""
    return max(0, math.ceil(metres / speed * (1 - 1e-12) - (legs + 1) * TOLERANCE))


def least_box_cost(tables: Tables) -> int:
    """A lower bound on the weighted travel of vehicles and yard cranes."""
    boxes, prices = tables.boxes, tables.quay.prices
    if not len(boxes.block):
        return 0
    driving = boxes.drive.sum() + least_empty_driving(boxes, from_home=True)
    empty = sum(least_empty_gantry(boxes, boxes.block == block) for block in np.unique(boxes.block))
    return int(prices.vehicle_travel * driving + prices.yard_travel * (boxes.carry.sum() + empty))


def least_empty_gantry(boxes: BoxTables, chosen: Flags) -> int:
    """One yard crane's empty travel for these boxes, from depth 0 and back.

    Each box costs its depth, but a load that follows a discharge saves twice the lesser depth.
    Pairing the deepest with the deepest saves most.
    """
    loads = np.sort(boxes.depth[chosen & boxes.is_load])[::-1]
    discharges = np.sort(boxes.depth[chosen & ~boxes.is_load])[::-1]
    pairs = min(len(loads), len(discharges))
    metres = np.abs(loads[:pairs] - discharges[:pairs]).sum()
    metres += loads[pairs:].sum() + discharges[pairs:].sum()
    return whole_seconds(metres, boxes.gantry_speed, len(loads) + len(discharges))


def least_empty_driving(boxes: BoxTables, *, from_home: bool) -> int:
    """The fleet's empty driving between boxes and, if `from_home`, from and to its homes."""
    ends, arriving = np.unique(boxes.destination, return_counts=True)
    starts, leaving = np.unique(boxes.origin, return_counts=True)
    homes, vehicles = np.unique(boxes.home, return_counts=True)
    seconds = boxes.empty_drive[np.ix_(np.append(ends, homes), np.append(starts, homes))]
    if from_home:  # an unused vehicle stays where it is, at no cost
        barred = 2 * seconds.max() + 1
        seconds[len(ends) :, len(starts) :] = barred * (homes[:, None] != homes)
    else:
        seconds[len(ends) :] = seconds[:, len(starts) :] = 0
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
