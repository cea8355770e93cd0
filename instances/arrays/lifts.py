"""The table of lifts: what each lift asks of its quay crane, vehicle, rack and yard crane.

Outside the checker, handling times are worked out here and nowhere else. A chore, a twin pair or
a dual cycle is other numbers in this table, and no special case in a solver.
"""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from instances.arrays.types import Flags, Floats, Ints, ints
from instances.model.call import Instance
from instances.model.geometry import TOLERANCE, Geometry
from instances.model.lifts import Lift, is_dual_cycle, lifts_of
from instances.model.parts import Block, Fleet, Place, Quay, Vehicle, Yard

# A crane-only call gets a table with no rows.
_NO_FLEET = Fleet(kind="agv", empty_speed=1, loaded_speed=1, vehicles=())
_NO_YARD = Yard(apron_depth=0, grab_time=0, empty_speed=1, loaded_speed=1, blocks=())


class LiftTable(NamedTuple):
    """Every lift, cluster by cluster, and the machines that serve them.

    A lift has three events: `quay`, `vehicle_yard` and `yard_crane`. Each begins a handover.
    A staged lift needs no yard crane, and all its figures for one are 0.
    """

    first_lift: Ints  # cluster c has the lifts first_lift[c] : first_lift[c + 1], in order
    first_box: Ints  # lift i has the boxes first_box[i] : first_box[i + 1] of `Instance.boxes`
    cluster: Ints  # [lift]
    block: Ints  # [lift]
    is_load: Flags  # [lift]
    staged: Flags  # [lift] it has a rack from second 0, and needs no yard crane
    staged_from: Ints  # [lift] when a vehicle may take it, if it is staged
    connected: Flags  # [lift] it is in one of the `connections`

    # The quay crane is busy from quay − lead to quay + trail, chores included.
    lead: Ints  # [lift]
    trail: Ints  # [lift]
    quay_handover: int  # how long crane and vehicle are both held, from quay

    # The vehicle carries the lift from one place to another.
    origin: Ints  # [lift]
    destination: Ints  # [lift]
    drive: Ints  # [lift] its loaded driving time
    rack_handover: int  # how long it takes to set a lift on a rack or to take one off

    # The yard crane is busy from yard_crane − yard_lead to yard_crane + yard_trail, with any
    # other work at the slot.
    yard_lead: Ints  # [lift]
    yard_trail: Ints  # [lift]
    yard_handover: Ints  # [lift] how long it holds the rack or the vehicle, from yard_crane
    yard_origin: Floats  # [lift] the depth at which it begins
    yard_destination: Floats  # [lift] and ends
    yard_travel: Ints  # [lift] its travel in between
    strict_order: bool  # whether B7 applies

    # Empty travel. Depths are too many to tabulate in pairs; see `gantry_seconds`.
    empty_drive: Ints  # [place, place]
    gantry_speed: float

    # Each machine at the start.
    vehicle_start: Ints  # [vehicle] its place
    vehicle_home: Ints  # [vehicle] the place where it ends if it is used
    vehicle_ready: Ints  # [vehicle]
    block_ready: Ints  # [block] when its yard crane is
    block_start: Floats  # [block] the depth at which it then stands; if used, it ends at 0
    racks: Ints  # [block] those that the fleet can use: none for plain AGVs
    held_block: Ints  # [hold] a rack of this block is taken from second 0
    held_until: Ints  # [hold] until then


def lift_table(instance: Instance, geometry: Geometry) -> LiftTable:
    """Work out the table for a valid instance."""
    fleet, yard = instance.fleet or _NO_FLEET, instance.yard or _NO_YARD
    by_cluster = [lifts_of(cluster) for cluster in instance.clusters]
    lifts = [lift for of_cluster in by_cluster for lift in of_cluster]
    places = places_of(instance)
    number = {place: index for index, place in enumerate(places)}
    metres = _metres(geometry, places)
    origin, destination = ints(number[p] for lift in lifts for p in lift.route).reshape(-1, 2).T
    is_load = np.array([lift.is_load for lift in lifts], dtype=np.bool_)
    staged = np.array([lift.staged for lift in lifts], dtype=np.bool_)
    lead, trail = _quay_crane_work(instance.quay, lifts, is_load)
    sizes = [len(of_cluster) for of_cluster in by_cluster]
    return LiftTable(
        first_lift=ints(accumulate(sizes, initial=0)),
        first_box=ints(accumulate((len(lift.boxes) for lift in lifts), initial=0)),
        cluster=np.repeat(np.arange(len(sizes), dtype=np.int64), sizes),
        block=np.where(is_load, origin, destination),
        is_load=is_load,
        staged=staged,
        staged_from=ints(lift.boxes[0].staged_from for lift in lifts),
        connected=np.isin(np.arange(len(lifts)), _connections(lifts)),
        lead=lead,
        trail=trail,
        quay_handover=instance.quay.grab_time,
        origin=origin.copy(),
        destination=destination.copy(),
        drive=_seconds(metres[origin, destination], fleet.loaded_speed),
        rack_handover=fleet.lift_time or 0,
        **_yard_crane_work(yard, lifts, is_load, staged)._asdict(),
        strict_order=yard.strict_order,
        empty_drive=_seconds(metres, fleet.empty_speed),
        gantry_speed=float(yard.empty_speed),
        vehicle_start=ints(number[vehicle.start] for vehicle in fleet.vehicles),
        vehicle_home=ints(number[vehicle.home] for vehicle in fleet.vehicles),
        vehicle_ready=ints(vehicle.ready for vehicle in fleet.vehicles),
        block_ready=ints(block.ready for block in yard.blocks),
        block_start=np.array([block.at for block in yard.blocks], dtype=np.float64),
        racks=ints(block.racks * (fleet.kind == "lagv") for block in yard.blocks),
        held_block=ints(number[block.id] for block in yard.blocks for _ in block.held),
        held_until=ints(until for block in yard.blocks for until in block.held),
    )


def places_of(instance: Instance) -> list[Place]:
    """The places in the order of their numbers: the blocks, then the bays that vehicles visit."""
    blocks: tuple[Block, ...] = instance.yard.blocks if instance.yard else ()
    vehicles: tuple[Vehicle, ...] = instance.fleet.vehicles if instance.fleet else ()
    bays = {cluster.bay for cluster in instance.clusters if cluster.boxes}
    bays |= {vehicle.at for vehicle in vehicles if isinstance(vehicle.at, int)}
    return [*(block.id for block in blocks), *sorted(bays)]


def loaded_drives(instance: Instance, geometry: Geometry) -> Ints:
    """[place, place]: a loaded vehicle's driving times."""
    speed = (instance.fleet or _NO_FLEET).loaded_speed
    return _seconds(_metres(geometry, places_of(instance)), speed)


def connections(instance: Instance) -> Ints:
    """Rows of two lifts: a discharge, and the load that is fetched only after it (B11)."""
    return _connections([lift for cluster in instance.clusters for lift in lifts_of(cluster)])


def gantry_seconds(lifts: LiftTable, metres: ArrayLike) -> Ints:
    """An empty yard crane's travel times."""
    return _seconds(metres, lifts.gantry_speed)


def stays(lifts: LiftTable, direct: Flags | bool) -> Ints:
    """How long each lift's vehicle takes for its handover at the block."""
    return np.where(direct, lifts.yard_handover, lifts.rack_handover)


def shortest_stays(lifts: LiftTable) -> Ints:
    """The least that each lift's stay can be, of the handovers that are open to it."""
    quicker_directly = ~lifts.staged & (lifts.yard_handover < lifts.rack_handover)
    return stays(lifts, quicker_directly | (lifts.racks[lifts.block] == 0))


def quay_offsets(lifts: LiftTable) -> Ints:
    """The seconds from its cluster's start to each lift's `quay`, if the crane never waits."""
    cycles = lifts.lead + lifts.trail
    begins = np.cumsum(cycles) - cycles
    return begins - begins[lifts.first_lift[lifts.cluster]] + lifts.lead


def _connections(lifts: list[Lift]) -> Ints:
    number = {box.id: index for index, lift in enumerate(lifts) for box in lift.boxes}
    loads = (box for lift in lifts if not lift.staged for box in lift.boxes)
    pairs = ((number[box.connection], number[box.id]) for box in loads if box.connection)
    return ints(pairs).reshape(-1, 2)


def _metres(geometry: Geometry, places: list[Place]) -> Floats:
    metres = np.array([geometry.metres(a, b) for a in places for b in places])
    return metres.reshape(len(places), len(places))


def _seconds(metres: ArrayLike, speed: float) -> Ints:
    """`travel_seconds` for arrays."""
    return np.ceil(np.abs(metres) / speed - TOLERANCE).astype(np.int64)


def _quay_crane_work(quay: Quay, lifts: list[Lift], is_load: Flags) -> tuple[Ints, Ints]:
    """The `lead` and the `trail`."""
    own = (lift.boxes[0].trolley_time for lift in lifts)
    trolley = ints(quay.trolley_time if seconds is None else seconds for seconds in own)
    twins = ints(len(lift.boxes) - 1 for lift in lifts)
    loaded = trolley + quay.grab_time + twins * quay.twin_time
    # In a dual cycle the load's empty run falls away, and the discharge's is over the ship.
    empty = trolley.copy()
    for index, (lift, following) in enumerate(pairwise(lifts)):
        if lift.cluster is following.cluster and is_dual_cycle(lift, following):
            empty[index], empty[index + 1] = 0, quay.dual_time
    before = ints(sum([chore.seconds for chore in lift.before]) for lift in lifts)
    after = ints(sum([chore.seconds for chore in lift.after]) for lift in lifts)
    swing = loaded + empty
    return before + swing * ~is_load, quay.grab_time + swing * is_load + after


class _YardCraneWork(NamedTuple):
    """The columns of `LiftTable` that have these names."""

    yard_lead: Ints
    yard_trail: Ints
    yard_handover: Ints
    yard_origin: Floats
    yard_destination: Floats
    yard_travel: Ints


def _yard_crane_work(
    yard: Yard, lifts: list[Lift], is_load: Flags, staged: Flags
) -> _YardCraneWork:
    """Twins are moved singly: the second load or the first discharge within the handover."""
    first, last = (np.array([lift.boxes[end].depth for lift in lifts], float) for end in (0, -1))
    twin, needed = ints(len(lift.boxes) - 1 for lift in lifts), ~staged
    slot, twin_slot = np.where(is_load, first, last) * needed, np.where(is_load, last, first)
    round_trip = _seconds(twin_slot, yard.loaded_speed) + _seconds(twin_slot, yard.empty_speed)
    carry = _seconds(slot, yard.loaded_speed)
    handover = (yard.grab_time + twin * (2 * yard.grab_time + round_trip)) * needed
    other_work = ints(sum([box.yard_work for box in lift.boxes]) for lift in lifts)
    away = (carry + yard.grab_time + other_work) * needed
    return _YardCraneWork(
        yard_lead=away * is_load,
        yard_trail=handover + away * ~is_load,
        yard_handover=handover,
        yard_origin=slot * is_load,
        yard_destination=slot * ~is_load,
        yard_travel=(carry + twin * round_trip) * needed,
    )


def seconds_of_work(lifts: LiftTable) -> Floats:
    """[machine, cluster]: for each yard crane and then the average vehicle, with the way back."""
    seconds = np.zeros((len(lifts.racks) + 1, len(lifts.first_lift) - 1))
    gantry_back = gantry_seconds(lifts, lifts.yard_destination - lifts.yard_origin)
    in_yard = lifts.yard_lead + lifts.yard_trail + gantry_back
    np.add.at(seconds, (lifts.block, lifts.cluster), in_yard)
    drive_back = lifts.empty_drive[lifts.destination, lifts.origin]
    trip = lifts.quay_handover + lifts.drive + shortest_stays(lifts) + drive_back
    np.add.at(seconds[-1], lifts.cluster, trip / len(lifts.vehicle_home))
    return seconds


def load_shares(lifts: LiftTable) -> Floats:
    """[cluster]: the share of its lifts that are loads."""
    return np.bincount(lifts.cluster, lifts.is_load) / np.diff(lifts.first_lift)
