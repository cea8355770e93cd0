"""An instance as arrays of whole seconds, which is how every solver reads it.

Cranes are numbered along the rail; clusters, lifts, vehicles and blocks as the instance lists
them. A crane-only instance has no lifts.
"""

from collections.abc import Iterable
from itertools import accumulate, product
from typing import NamedTuple

import numpy as np

from instances.arrays.lifts import LiftTable, lift_table
from instances.arrays.types import Flags, Floats, Ints, ints
from instances.model.call import Instance, Place
from instances.model.geometry import Geometry, travel_seconds

NO_CONFLICT = -1


class Prices(NamedTuple):
    """The instance's weights."""

    port_time: int
    crane_travel: int
    crane_wait: int
    imbalance: int
    vehicle_travel: int
    yard_travel: int


class QuayTables(NamedTuple):
    """Cranes and clusters.

    A gang is a run of `gang_size` neighbours, named by its first crane. Smaller ones need no
    search: an assigned crane may stay idle, and one more never delays the opening.
    """

    berthing: int
    arrival: int
    gang_size: int
    pitch: int  # the spacing in bays
    prices: Prices
    gangs: Ints  # those that have a crane for every cluster (Q7)
    opening: Ints  # [gang] when work can begin (Q2)
    allowed: Flags  # [crane, cluster] whether it may work it (Q7)
    # [crane, cluster] what annealing adds to the cost if that crane works it. It is 0 unless
    # a replanning wants work to stay on its crane.
    surcharge: Ints
    crane_ready: Ints  # [crane]
    first_leg: Ints  # [crane, cluster] travel from the crane's starting position
    earliest: Ints  # [crane, cluster] earliest start by berthing, release and Q5
    # [crane, other crane, bay − other bay] Q4's seconds or NO_CONFLICT; on one crane, its travel.
    # A negative difference counts from the end, as any negative index does.
    clearance: Ints
    longest_clearance: int
    bay: Ints  # [cluster]
    work: Ints  # [cluster] duration with no waiting
    precedes: Flags  # [cluster, cluster] a listed precedence
    excludes: Flags  # [cluster, cluster] a listed exclusion, both ways round
    # The clusters listed in a pair with c are partners[first_partner[c] : first_partner[c + 1]].
    first_partner: Ints
    partners: Ints


class BoxTables(NamedTuple):
    """Boxes, vehicles and blocks."""

    quay_grab: int
    yard_grab: int
    lift_time: int
    gantry_speed: float  # of an empty yard crane; depths are too many to tabulate in pairs
    strict_order: bool
    first_box: Ints  # cluster c has the boxes first_box[c] : first_box[c + 1], in order
    cluster: Ints  # [box]
    is_load: Flags  # [box]
    block: Ints  # [box]
    origin: Ints  # [box] the place where its vehicle takes it up
    destination: Ints  # [box] and sets it down
    drive: Ints  # [box] loaded driving time
    lead: Ints  # [box] the quay crane is busy from quay − lead
    trail: Ints  # [box] to quay + trail
    carry: Ints  # [box] the yard crane's loaded time
    depth: Floats  # [box]
    empty_drive: Ints  # [place, place]
    home: Ints  # [vehicle] its place
    vehicle_ready: Ints  # [vehicle]
    racks: Ints  # [block] those that the fleet can use: none for plain AGVs
    block_ready: Ints  # [block]


class Tables(NamedTuple):
    """An instance with its arrays. Build them once with `tabulate` and pass them around."""

    instance: Instance
    quay: QuayTables
    lifts: LiftTable
    boxes: BoxTables


def tabulate(instance: Instance) -> Tables:
    """Precompute everything that solvers look up."""
    geometry = Geometry(instance)
    lifts = lift_table(instance, geometry)
    quay = _quay_tables(instance, geometry, lifts)
    return Tables(instance, quay, lifts, _box_tables(instance, geometry))


def _quay_tables(instance: Instance, geometry: Geometry, lifts: LiftTable) -> QuayTables:
    cranes, clusters, size = geometry.cranes, instance.clusters, instance.max_cranes
    places = [geometry.x(cluster.bay) for cluster in clusters]
    precedes = _pair_matrix(instance, instance.precedences)
    excludes = _pair_matrix(instance, instance.exclusions)
    excludes |= excludes.T
    paired = precedes | precedes.T | excludes
    clearance = _clearances(instance, geometry)
    allowed = np.array([[k.id in (c.cranes or [k.id]) for c in clusters] for k in cranes])
    work = ints(cluster.duration or 0 for cluster in clusters)
    np.add.at(work, lifts.cluster, lifts.lead + lifts.trail)
    return QuayTables(
        berthing=instance.vessel.berthing,
        arrival=instance.arrival,
        gang_size=size,
        pitch=instance.quay.safety_bays + 1,
        prices=Prices(*(getattr(instance.weights, name) for name in Prices._fields)),
        gangs=ints(gang[0] for gang in geometry.gangs() if allowed[gang].any(axis=0).all()),
        opening=ints(geometry.opening(gang) for gang in geometry.gangs()),
        allowed=allowed,
        surcharge=np.zeros(allowed.shape, dtype=np.int64),
        crane_ready=ints(crane.ready for crane in cranes),
        first_leg=ints([travel_seconds(x - c.position, c.speed) for x in places] for c in cranes),
        earliest=_earliest_starts(instance, geometry),
        clearance=clearance,
        longest_clearance=int(clearance.max()),
        bay=ints(cluster.bay for cluster in clusters),
        work=work,
        precedes=precedes,
        excludes=excludes,
        first_partner=ints(accumulate(paired.sum(axis=1), initial=0)),
        partners=ints(np.nonzero(paired)[1]),
    )


def _pair_matrix(instance: Instance, pairs: Iterable[tuple[str, str]]) -> Flags:
    number = {cluster.id: index for index, cluster in enumerate(instance.clusters)}
    matrix = np.zeros((len(number), len(number)), dtype=np.bool_)
    for first, second in pairs:
        matrix[number[first], number[second]] = True
    return matrix


def _clearances(instance: Instance, geometry: Geometry) -> Ints:
    bays = [cluster.bay for cluster in instance.clusters]
    span, count = max(bays) - min(bays), len(geometry.cranes)
    table = np.full((count, count, 2 * span + 1), NO_CONFLICT, dtype=np.int64)
    for crane, difference in product(range(count), range(-span, span + 1)):
        for other in range(crane, count):
            gap = geometry.clearance(crane, difference * instance.vessel.bay_length, other, 0)
            if gap is not None:
                table[crane, other, difference] = table[other, crane, -difference] = gap
    return table


def _earliest_starts(instance: Instance, geometry: Geometry) -> Ints:
    def way_is_clear(worker: int, bay: int) -> int:
        gaps = (
            (crane.ready, geometry.clearance(rank, crane.position, worker, geometry.x(bay)))
            for rank, crane in enumerate(geometry.cranes)
        )
        return max(ready + gap for ready, gap in gaps if gap is not None)

    workers, berthing = range(len(geometry.cranes)), instance.vessel.berthing
    bays = {cluster.bay for cluster in instance.clusters}
    clear = {key: way_is_clear(*key) for key in product(workers, bays)}
    return ints(
        [max(berthing, c.release, clear[worker, c.bay]) for c in instance.clusters]
        for worker in workers
    )


def _box_tables(instance: Instance, geometry: Geometry) -> BoxTables:
    fleet, yard = instance.fleet, instance.yard
    blocks, vehicles = (yard.blocks, fleet.vehicles) if fleet and yard else ((), ())
    empty_speed, loaded_speed = (fleet.empty_speed, fleet.loaded_speed) if fleet else (1, 1)
    lifts = fleet is not None and fleet.kind == "lagv"
    places: list[Place] = [block.id for block in blocks]
    places += sorted({cluster.bay for cluster in instance.clusters if cluster.boxes})
    number = {place: index for index, place in enumerate(places)}
    pairs = [(cluster, box) for cluster in instance.clusters for box in cluster.boxes]
    routes = [geometry.route(*pair) for pair in pairs]
    cycles = [geometry.cycle(*pair) for pair in pairs]
    sizes = [len(cluster.boxes) for cluster in instance.clusters]
    empty_drive = (
        travel_seconds(geometry.metres(a, b), empty_speed) for a in places for b in places
    )
    return BoxTables(
        quay_grab=instance.quay.grab_time,
        yard_grab=yard.grab_time if yard else 0,
        lift_time=(fleet.lift_time or 0) if fleet else 0,
        gantry_speed=float(yard.empty_speed if yard else 1),
        strict_order=yard is not None and yard.strict_order,
        first_box=ints(accumulate(sizes, initial=0)),
        cluster=np.repeat(np.arange(len(sizes), dtype=np.int64), sizes),
        is_load=np.array([cluster.kind == "load" for cluster, _ in pairs], dtype=np.bool_),
        block=ints(number[box.block] for _, box in pairs),
        origin=ints(number[origin] for origin, _ in routes),
        destination=ints(number[destination] for _, destination in routes),
        drive=ints(travel_seconds(geometry.metres(*route), loaded_speed) for route in routes),
        lead=ints(lead for lead, _ in cycles),
        trail=ints(trail for _, trail in cycles),
        carry=ints(travel_seconds(box.depth, yard.loaded_speed) for _, box in pairs if yard),
        depth=np.array([box.depth for _, box in pairs], dtype=np.float64),
        empty_drive=ints(empty_drive).reshape(len(places), len(places)),
        home=ints(number[vehicle.home] for vehicle in vehicles),
        vehicle_ready=ints(vehicle.ready for vehicle in vehicles),
        racks=ints(block.racks * lifts for block in blocks),
        block_ready=ints(block.ready for block in blocks),
    )
