"""A call as it looks when time runs backwards, where a load is a discharge.

Every column of the tables is named here, so that a new one is an error until it is mirrored.
"""

import numpy as np

from heuristics.boxes.state import usable_racks
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables, ShipTable
from instances.arrays.types import NEVER, Ints

END = 2**43
"""The mirrored time of the call's end, late enough for all that goes on after it."""


def mirrored_quay(quay: QuayTables, ship_end: Ints) -> QuayTables:
    """Backwards from the last of these ends. A ship's work may begin where it really ends."""
    ships, turn = quay.ships, END + ship_end.max()
    breaks = np.where(quay.breaks < NEVER, turn - quay.breaks, NEVER)
    return QuayTables(
        berthing=END,
        arrival=END,
        ships=ShipTable(
            berthing=turn - ship_end,
            arrival=turn - ship_end,
            due=np.full_like(ships.due, NEVER),
            priority=ships.priority,
            max_cranes=ships.max_cranes,
            turnaround=ships.turnaround.T.copy(),
            first_cluster=ships.first_cluster,
            clusters=ships.clusters,
        ),
        range_size=quay.range_size,
        pitch=quay.pitch,
        setup_time=quay.setup_time,
        prices=quay.prices,
        crane_ranges=quay.crane_ranges,
        opening=np.full_like(quay.opening, END),
        allowed=quay.allowed,
        surcharge=quay.surcharge,
        crane_ready=np.zeros_like(quay.crane_ready),
        breaks=np.sort(breaks.reshape(len(breaks), -1)).reshape(breaks.shape),
        first_leg=np.zeros_like(quay.first_leg),
        earliest=np.tile(turn - ship_end[quay.ship], (len(quay.earliest), 1)),
        clearance=quay.clearance,
        longest_clearance=quay.longest_clearance,
        ship=quay.ship,
        bay=quay.bay,
        work=quay.work,
        precedes=quay.precedes.T.copy(),
        excludes=quay.excludes,
        first_partner=quay.first_partner,
        partners=quay.partners,
    )


def mirror_numbers(lifts: LiftTable) -> Ints:
    """Each lift's number when its cluster is worked backwards, which is also the way back."""
    ends = lifts.first_lift[lifts.cluster] + lifts.first_lift[lifts.cluster + 1] - 1
    return ends - np.arange(len(ends))


def mirrored_lifts(lifts: LiftTable) -> LiftTable:
    """Backwards, machines start at home and racks start empty. A staged load stays on its rack."""
    flip = mirror_numbers(lifts)
    taken = np.concatenate([lifts.block[lifts.staged], lifts.held_block])
    return LiftTable(
        first_lift=lifts.first_lift,
        first_box=np.append(0, np.cumsum(np.diff(lifts.first_box)[flip])),
        cluster=lifts.cluster,
        block=lifts.block[flip],
        is_load=~lifts.is_load[flip],
        staged=np.zeros_like(lifts.staged),
        staged_from=np.zeros_like(lifts.staged_from),
        connected=lifts.connected[flip],
        lead=lifts.trail[flip] - lifts.quay_handover,
        trail=lifts.lead[flip] + lifts.quay_handover,
        quay_handover=lifts.quay_handover,
        origin=lifts.destination[flip],
        destination=lifts.origin[flip],
        drive=lifts.drive[flip],
        rack_handover=lifts.rack_handover,
        yard_lead=(lifts.yard_trail - lifts.yard_handover)[flip],
        yard_trail=(lifts.yard_lead + lifts.yard_handover)[flip],
        yard_handover=lifts.yard_handover[flip],
        yard_origin=lifts.yard_destination[flip],
        yard_destination=lifts.yard_origin[flip],
        yard_travel=lifts.yard_travel[flip],
        strict_order=lifts.strict_order,
        empty_drive=lifts.empty_drive.T.copy(),
        gantry_speed=lifts.gantry_speed,
        vehicle_start=lifts.vehicle_home,
        vehicle_home=lifts.vehicle_start,
        vehicle_ready=np.zeros_like(lifts.vehicle_ready),
        block_ready=np.zeros_like(lifts.block_ready),
        block_start=np.zeros_like(lifts.block_start),
        racks=usable_racks(lifts),
        held_block=taken,  # holds that are over at once, so that as many racks are usable
        held_until=np.zeros_like(taken),
    )
