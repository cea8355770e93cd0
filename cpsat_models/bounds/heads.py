"""The *head* of a cluster is a time before which it cannot start."""

import numpy as np

from cpsat_models.cranes.plans import earliest_starts, fixed_gaps
from instances.arrays.lifts import LiftTable, shortest_stays
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.timetable import crane_range_of
from instances.arrays.types import Ints, ints
from instances.model.geometry import travel_seconds

UNREACHABLE = 2**50
"""The start of a cluster on a crane that may not work it. A sum of many still fits 64 bits."""


def cluster_heads(tables: Tables) -> Ints:
    """What releases, cranes, first lifts and the clusters before it make each cluster wait for."""
    quay = tables.quay
    crane_ranges = (
        range(crane_range, crane_range + quay.range_size) for crane_range in quay.crane_ranges
    )
    floor = np.min(
        [crane_range_starts(quay, crane_range).min(axis=0) for crane_range in crane_ranges], axis=0
    )
    if len(tables.lifts.block):
        floor = np.maximum(floor, _first_cycles(tables))
    return earliest_starts(fixed_gaps(quay), floor, quay.work)


def crane_range_starts(quay: QuayTables, crane_range: range) -> Ints:
    """[crane of the range, cluster]: the earliest start by Q2 and Q5, or UNREACHABLE by Q7."""
    opening = quay.opening[crane_range_of(quay, np.array(crane_range))]
    return np.where(
        quay.allowed[crane_range], np.maximum(quay.earliest[crane_range], opening), UNREACHABLE
    )


def _first_cycles(tables: Tables) -> Ints:
    """When each cluster can start if its first lift is to have a vehicle in time.

    A load must also have been fetched from its slot, or staged.
    """
    lifts, yard = tables.lifts, tables.instance.yard
    assert yard
    first = lifts.first_lift[:-1]
    block, stay = lifts.block[first], shortest_stays(lifts)[first]
    vehicle = _first_arrivals(lifts)[lifts.origin[first]]
    fastest = max(yard.empty_speed, yard.loaded_speed)
    metres = lifts.yard_origin[first] - lifts.block_start[block]
    at_slot = lifts.block_ready[block] + ints(travel_seconds(way, fastest) for way in metres)
    fetched = at_slot + (lifts.yard_lead + lifts.yard_handover)[first]
    may_leave = np.where(lifts.staged[first], lifts.staged_from[first] + stay, fetched)
    delivered = np.maximum(may_leave, vehicle + stay) + lifts.drive[first]
    return np.where(lifts.is_load[first], delivered, vehicle) - lifts.lead[first]


def _first_arrivals(lifts: LiftTable) -> Ints:
    """When an empty vehicle can first be at each place."""
    direct = (lifts.vehicle_ready[:, None] + lifts.empty_drive[lifts.vehicle_start]).min(axis=0)
    # Listed distances need not be the shortest ways, so carrying another lift can be quicker.
    trips = lifts.quay_handover + lifts.drive + shortest_stays(lifts)
    first_trip = (direct[lifts.origin] + trips).min()
    detour = first_trip + lifts.empty_drive[np.unique(lifts.destination)].min(axis=0)
    return np.minimum(direct, detour)
