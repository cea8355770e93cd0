"""Each call that is to be combined as a quay of its own, and moving it in time and in space."""

import math
from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from instances.model.call import Instance
from instances.model.parts import Distance, Place, QuayVessel, Vessel


class Member(NamedTuple):
    """A call in the form of a quay, whose bays may still lie below 1.

    `source` is its file or its number. `was_day` tells that it had this form already.
    """

    source: str
    quay: Instance
    was_day: bool


def as_quay(call: Instance, name: str) -> tuple[Instance, float]:
    """A call with one vessel on the quay's grid of bays, and the metres by which that moves it."""
    vessel, [ship] = call.vessel, call.ships
    shift = math.floor(vessel.position / vessel.bay_length + 0.5)
    only = QuayVessel(
        id=name,
        bays=ship.bays,
        berthing=vessel.berthing,
        arrival=vessel.arrival,
        due=vessel.due,
        max_cranes=vessel.max_cranes,
        lashing_time=vessel.lashing_time,
        imo=vessel.imo,
        call_sign=vessel.call_sign,
    )
    quay = replace(
        call,
        vessel=Vessel(),
        vessels=(only,),
        start_date=vessel.start_date,
        time_zone=vessel.time_zone,
        quay=replace(call.quay, bay_length=vessel.bay_length),
        clusters=tuple(
            replace(cluster, vessel=name, bay_name=cluster.bay_name or str(cluster.bay))
            for cluster in call.clusters
        ),
    )
    return _renumbered(quay, shift), shift * vessel.bay_length - vessel.position


def rightwards(quay: Instance, bays: int) -> Instance:
    """The same quay, with its positions measured from so many bays further to the left."""
    metres, yard = bays * quay.bay_length, quay.yard
    cranes = tuple(replace(c, position=c.position + metres) for c in quay.quay.cranes)
    if yard:
        blocks = tuple(replace(b, position=b.position + metres) for b in yard.blocks)
        yard = replace(yard, blocks=blocks)
    return replace(_renumbered(quay, bays), quay=replace(quay.quay, cranes=cranes), yard=yard)


def later(quay: Instance, seconds: int) -> Instance:
    """The same quay on a clock that starts so many seconds sooner.

    What was free from second 0 is free from the new one, since that 0 was no limit of its own.
    """
    if not seconds:
        return quay

    def limit(second: int) -> int:
        return second and second + seconds

    vessels = tuple(
        replace(
            vessel,
            berthing=vessel.berthing + seconds,
            arrival=None if vessel.arrival is None else vessel.arrival + seconds,
            due=None if vessel.due is None else vessel.due + seconds,
        )
        for vessel in quay.vessels
    )
    cranes = tuple(
        replace(
            crane,
            ready=limit(crane.ready),
            breaks=tuple((start + seconds, end + seconds) for start, end in crane.breaks),
        )
        for crane in quay.quay.cranes
    )
    clusters = tuple(
        replace(
            cluster,
            release=limit(cluster.release),
            boxes=tuple(replace(box, staged_from=limit(box.staged_from)) for box in cluster.boxes),
        )
        for cluster in quay.clusters
    )
    moved = replace(
        quay, vessels=vessels, quay=replace(quay.quay, cranes=cranes), clusters=clusters
    )
    return _with_landside_times(moved, limit)


def _with_landside_times(quay: Instance, limit: Callable[[int], int]) -> Instance:
    if not (quay.fleet and quay.yard):
        return quay
    vehicles = tuple(replace(each, ready=limit(each.ready)) for each in quay.fleet.vehicles)
    blocks = tuple(
        replace(block, ready=limit(block.ready), held=tuple(map(limit, block.held)))
        for block in quay.yard.blocks
    )
    return replace(
        quay, fleet=replace(quay.fleet, vehicles=vehicles), yard=replace(quay.yard, blocks=blocks)
    )


def _renumbered(quay: Instance, shift: int) -> Instance:
    def place(old: Place) -> Place:
        return old + shift if isinstance(old, int) else old

    fleet = quay.fleet and replace(
        quay.fleet,
        vehicles=tuple(replace(v, at=v.at and place(v.at)) for v in quay.fleet.vehicles),
    )
    return replace(
        quay,
        vessels=tuple(
            replace(v, bays=(v.bays[0] + shift, v.bays[1] + shift)) for v in quay.vessels
        ),
        clusters=tuple(replace(cluster, bay=cluster.bay + shift) for cluster in quay.clusters),
        distances=tuple(
            Distance(
                origin=place(row.origin), destination=place(row.destination), metres=row.metres
            )
            for row in quay.distances
        ),
        fleet=fleet,
    )
