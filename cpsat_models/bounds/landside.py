"""How soon the yard cranes and the fleet let the last cluster of a call end."""

from collections.abc import Iterator

import numpy as np

from cpsat_models.bounds.alone import End
from cpsat_models.bounds.crews import shared_ends
from cpsat_models.bounds.least_travel import least_empty_driving, least_empty_gantry
from instances.arrays.lifts import LiftTable, gantry_seconds, shortest_stays
from instances.arrays.tables import Tables
from instances.arrays.types import Flags, Ints


def landside_ends(tables: Tables, opening: int) -> Iterator[End]:
    """A bound from each yard crane and one from the fleet, if no cluster starts before then."""
    lifts, yard = tables.lifts, tables.instance.yard
    if yard is None:
        return
    for block in np.unique(lifts.block[~lifts.staged]).tolist():
        yield End(_yard_crane(lifts, block, opening), f"the yard crane of {yard.blocks[block].id}")
    yield End(_fleet(lifts, opening), "the fleet's work")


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
