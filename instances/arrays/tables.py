"""An instance as arrays of whole seconds, which is how every solver reads it.

Cranes are numbered along the rail; clusters, lifts, vehicles and blocks as the instance lists
them. A crane-only instance has no lifts.
"""

from collections.abc import Iterable
from itertools import accumulate, product
from typing import NamedTuple

import numpy as np

from instances.arrays.lifts import LiftTable, lift_table
from instances.arrays.types import Flags, Ints, ints
from instances.model.call import Instance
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


class Tables(NamedTuple):
    """An instance with its arrays. Build them once with `tabulate` and pass them around."""

    instance: Instance
    quay: QuayTables
    lifts: LiftTable


def tabulate(instance: Instance) -> Tables:
    """Precompute everything that solvers look up."""
    geometry = Geometry(instance)
    lifts = lift_table(instance, geometry)
    quay = _quay_tables(instance, geometry, lifts)
    return Tables(instance, quay, lifts)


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
