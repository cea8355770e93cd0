"""An instance as arrays of whole seconds, which is how every solver reads it.

Cranes are numbered along the rail; clusters, lifts, vehicles and blocks as the instance lists
them. A crane-only instance has no lifts.
"""

from collections.abc import Iterable
from itertools import accumulate, product
from typing import NamedTuple

import numpy as np

from instances.arrays.breaks import break_table
from instances.arrays.lifts import LiftTable, lift_table, loaded_drives
from instances.arrays.types import NEVER, NO_CONFLICT, Flags, Ints, ints
from instances.model.call import Instance
from instances.model.geometry import Geometry


class ShipTable(NamedTuple):
    """The ships, numbered as the instance lists them."""

    berthing: Ints  # [ship]
    arrival: Ints  # [ship]
    due: Ints  # [ship] NEVER if it has no due time
    in_hand: Ints  # [ship] the searches put a small price on so many seconds before it is due
    priority: Ints  # [ship]
    max_cranes: Ints  # [ship] its cranes lie within a run of so many neighbours (V1)
    # [ship, later ship] the seconds from the end of one to the start of another that has its berth
    # after it (V2), or else NO_CONFLICT.
    turnaround: Ints
    # Ship s has the clusters[first_cluster[s] : first_cluster[s + 1]].
    first_cluster: Ints
    clusters: Ints


def ship_table(instance: Instance, ship_of_cluster: Ints) -> ShipTable:
    """Work out the table for a valid instance."""
    ships = instance.ships
    turnaround = np.full((len(ships), len(ships)), NO_CONFLICT, dtype=np.int64)
    for earlier, later in instance.berth_order:
        turnaround[earlier.number, later.number] = instance.quay.turnaround
    return ShipTable(
        berthing=ints(ship.berthing for ship in ships),
        arrival=ints(ship.arrival for ship in ships),
        due=ints(NEVER if ship.due is None else ship.due for ship in ships),
        in_hand=ints(0 for _ in ships),
        priority=ints(ship.priority for ship in ships),
        max_cranes=ints(ship.max_cranes for ship in ships),
        turnaround=turnaround,
        first_cluster=ints(accumulate(np.bincount(ship_of_cluster), initial=0)),
        clusters=np.argsort(ship_of_cluster, kind="stable").astype(np.int64),
    )


def ship_ends(ships: ShipTable, cluster_end: Ints) -> Ints:
    """When the last cluster of each ship ends."""
    return np.maximum.reduceat(cluster_end[ships.clusters], ships.first_cluster[:-1])


class Prices(NamedTuple):
    """The instance's weights. A call with `vessels` has no imbalance, and so no price for it."""

    port_time: int
    crane_travel: int
    crane_wait: int
    imbalance: int
    vehicle_travel: int
    yard_travel: int
    lateness: int
    bay_visits: int
    open_hatches: int
    gang_shifts: int


class QuayTables(NamedTuple):
    """Cranes and clusters.

    A crane range is `range_size` neighbours, named by its first crane. Smaller ranges need no
    search: an assigned crane may stay idle, and one more never delays the opening. Several ships
    have all the cranes as their one range, and each keeps to its own `max_cranes` within it.
    """

    berthing: int  # of the first ship
    arrival: int  # of the first ship
    ships: ShipTable
    range_size: int
    pitch: int  # the spacing in bays
    setup_time: int  # already a part of `first_leg` and of a crane's own `clearance`
    prices: Prices
    crane_ranges: Ints  # those that have a crane for every cluster (Q7)
    opening: Ints  # [crane_range] when work can begin (Q2)
    allowed: Flags  # [crane, cluster] whether it may work it (Q7)
    # [crane, cluster] what annealing adds to the cost if that crane works it. It is 0 unless
    # a replanning wants work to stay on its crane.
    surcharge: Ints
    # [previous cluster, cluster] the same, if a crane works them in a row. The last row is for a
    # crane's first cluster. It is empty unless a replanning sets it.
    surcharge_after: Ints
    crane_ready: Ints  # [crane]
    breaks: Ints  # [crane, break, start or end] see `instances.arrays.breaks`
    first_leg: Ints  # [crane, cluster] travel from the crane's starting position
    earliest: Ints  # [crane, cluster] earliest start by its ship's berthing, release and Q5
    # [crane, other crane, bay − other bay] Q4's seconds or NO_CONFLICT; on one crane, its travel.
    # The negative differences come last, where numpy looks for a negative index. Kernels may not
    # use one, and so add the length of that axis.
    clearance: Ints
    longest_clearance: int  # or turnaround, if one is longer
    ship: Ints  # [cluster]
    bay: Ints  # [cluster]
    work: Ints  # [cluster] duration with no waiting
    covers_left: Ints  # [cluster] the hatch covers that it takes off, less those that it puts on
    precedes: Flags  # [cluster, cluster] a listed precedence
    excludes: Flags  # [cluster, cluster] a listed exclusion, both ways round
    # The clusters listed in a pair with c are partners[first_partner[c] : first_partner[c + 1]].
    first_partner: Ints
    partners: Ints


class Choices(NamedTuple):
    """What a schedule may choose beyond its sequences: blocks, and which cranes are manned when.

    Once chosen, both are only other numbers in the tables. See `instances.arrays.choices`.
    """

    open_blocks: Flags  # [lift, block] whether the lift may use it (B12)
    discharged: Ints  # [lift] the boxes that it brings to its block: none if it is a load
    room: Ints  # [block] for discharged boxes (B13); NEVER if it has no limit
    loaded_drive: Ints  # [place, place]
    # [lift, block] what the searches add to the cost if it uses that block. It is empty unless a
    # replanning wants boxes to keep their blocks.
    block_surcharge: Ints
    shift_start: Ints  # [shift]
    shift_end: Ints  # [shift]
    gangs: Ints  # [shift] how many cranes can be manned (S1), which is at most all
    paid: (
        Ints  # [shift] gangs that are paid for even if they do not work; only a replanning has any
    )

    @property
    def zoned(self) -> Flags:
        """[lift]: whether it has more than one block to choose from."""
        return np.count_nonzero(self.open_blocks, axis=1) > 1


class Tables(NamedTuple):
    """An instance with its arrays. Build them once with `tabulate` and pass them around."""

    instance: Instance
    quay: QuayTables
    lifts: LiftTable
    choices: Choices


def tabulate(instance: Instance) -> Tables:
    """Precompute everything that solvers look up."""
    geometry = Geometry(instance)
    lifts = lift_table(instance, geometry)
    quay = _quay_tables(instance, geometry, lifts)
    return Tables(instance, quay, lifts, _choices(instance, geometry, lifts))


def _choices(instance: Instance, geometry: Geometry, lifts: LiftTable) -> Choices:
    yard, shifts, cranes = instance.yard, instance.quay.shifts, len(geometry.cranes)
    blocks, boxes = yard.blocks if yard else (), instance.boxes
    open_blocks = lifts.block[:, None] == np.arange(len(blocks))
    zone_of = np.array([boxes[first].zone for first in lifts.first_box[:-1].tolist()], dtype=object)
    for zone, members in ((yard and yard.zones) or {}).items():
        open_blocks[zone_of == zone] |= [block.id in members for block in blocks]
    return Choices(
        open_blocks=open_blocks,
        discharged=np.diff(lifts.first_box) * ~lifts.is_load,
        room=ints(NEVER if block.room is None else min(block.room, NEVER) for block in blocks),
        loaded_drive=loaded_drives(instance, geometry),
        block_surcharge=np.zeros((0, 0), dtype=np.int64),
        shift_start=ints(shift.start for shift in shifts),
        shift_end=ints(shift.end for shift in shifts),
        gangs=ints(cranes if s.gangs is None else min(s.gangs, cranes) for s in shifts),
        paid=np.zeros(len(shifts), dtype=np.int64),
    )


def _quay_tables(instance: Instance, geometry: Geometry, lifts: LiftTable) -> QuayTables:
    cranes, clusters = geometry.cranes, instance.clusters
    crane_ranges = geometry.crane_ranges(instance.ships[0] if len(instance.ships) == 1 else None)
    ship = ints(instance.ship_of(cluster).number for cluster in clusters)
    ships = ship_table(instance, ship)
    prices = Prices(*(getattr(instance.weights, name) for name in Prices._fields))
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
        berthing=instance.berthing,
        arrival=instance.arrival,
        ships=ships,
        range_size=len(crane_ranges[0]),
        pitch=instance.quay.safety_bays + 1,
        setup_time=instance.quay.setup_time,
        prices=prices if instance.has_imbalance else prices._replace(imbalance=0),
        crane_ranges=ints(
            crane_range[0] for crane_range in crane_ranges if allowed[crane_range].any(axis=0).all()
        ),
        opening=ints(geometry.opening(crane_range) for crane_range in crane_ranges),
        allowed=allowed,
        surcharge=np.zeros(allowed.shape, dtype=np.int64),
        surcharge_after=np.zeros((0, 0), dtype=np.int64),
        crane_ready=ints(crane.ready for crane in cranes),
        breaks=break_table([crane.breaks for crane in cranes]),
        first_leg=ints(
            [geometry.leg(rank, crane.position, x) for x in places]
            for rank, crane in enumerate(cranes)
        ),
        earliest=_earliest_starts(instance, geometry),
        clearance=clearance,
        longest_clearance=int(max(clearance.max(), ships.turnaround.max())),
        ship=ship,
        bay=ints(cluster.bay for cluster in clusters),
        work=work,
        covers_left=ints(cluster.covers_left for cluster in clusters),
        precedes=precedes,
        excludes=excludes,
        first_partner=ints(accumulate(paired.sum(axis=1), initial=0)),
        partners=ints(np.nonzero(paired)[1]),
    )


def ship_crane_ranges(quay: QuayTables, ship: int) -> list[int]:
    """The first crane of each run of `max_cranes` that has a crane for all of a ship's clusters."""
    allowed, size = quay.allowed[:, quay.ship == ship], quay.ships.max_cranes[ship]
    firsts = range(len(allowed) - size + 1)
    return [first for first in firsts if allowed[first : first + size].any(axis=0).all()]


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
            gap = geometry.clearance(crane, difference * instance.bay_length, other, 0)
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

    workers = range(len(geometry.cranes))
    opens = [(max(instance.ship_of(c).berthing, c.release), c.bay) for c in instance.clusters]
    bays = {cluster.bay for cluster in instance.clusters}
    clear = {key: way_is_clear(*key) for key in product(workers, bays)}
    return ints([max(time, clear[worker, bay]) for time, bay in opens] for worker in workers)
