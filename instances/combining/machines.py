"""The cranes, vehicles and blocks with which a day begins."""

import math
from itertools import accumulate

from msgspec.structs import replace

from instances.clock.spans import merged
from instances.combining.members import Member
from instances.importers.notes import Notes
from instances.model.call import Instance
from instances.model.geometry import Geometry


def with_machines(day: Instance, members: list[Member], notes: Notes) -> Instance:
    """The day, whose machines stand as for its first ship, and rest whenever any call says so."""
    quays = [member.quay for member in members]
    cranes = tuple(
        replace(
            versions[0],
            position=position,
            position_assumed=all(crane.position_assumed for crane in versions),
            ready=max(crane.ready for crane in versions),
            breaks=merged(span for crane in versions for span in crane.breaks),
        )
        for position, *versions in zip(
            _positions(day, members, notes), *(quay.cranes for quay in quays), strict=True
        )
    )
    day = replace(day, quay=replace(day.quay, cranes=cranes))
    if not (day.fleet and day.yard):
        return day
    vehicles = tuple(
        replace(own, ready=max(vehicle.ready for vehicle in versions))
        for own, *versions in zip(
            day.fleet.vehicles, *(quay.fleet.vehicles for quay in quays if quay.fleet), strict=True
        )
    )
    blocks = tuple(
        replace(own, ready=max(block.ready for block in versions))
        for own, *versions in zip(
            day.yard.blocks, *(quay.yard.blocks for quay in quays if quay.yard), strict=True
        )
    )
    return replace(
        day, fleet=replace(day.fleet, vehicles=vehicles), yard=replace(day.yard, blocks=blocks)
    )


def _positions(day: Instance, members: list[Member], notes: Notes) -> list[float]:
    given = {
        member.source: [crane.position for crane in member.quay.cranes]
        for member in sorted(members, key=lambda member: member.quay.berthing)
        if not any(crane.position_assumed for crane in member.quay.cranes)
    }
    if not given:
        notes.assumed.append("the quay cranes start spread over the quay that is used")
        return _spread(day, members)
    source, positions = next(iter(given.items()))
    notes.warn(
        f"the quay cranes start where {source} has them; calls that have them elsewhere",
        (other for other, its in given.items() if its != positions),
    )
    return positions


def _spread(day: Instance, members: list[Member]) -> list[float]:
    """Evenly over the bays that are worked, but only where each crane is known to reach."""
    geometry = Geometry(day)
    spacing, count = geometry.spacing, len(day.cranes)
    worked = [geometry.x(cluster.bay) for cluster in day.clusters]
    step = math.ceil(max(spacing, (max(worked) - min(worked)) / count))
    first = round((min(worked) + max(worked) - step * (count - 1)) / 2)
    reached = [
        [member.quay.cranes[rank].position for member in members]
        + [geometry.x(c.bay) for c in day.clusters if geometry.serves(range(rank, rank + 1), c)]
        for rank in range(count)
    ]
    lefts = list(accumulate(map(min, reached), lambda left, own: max(own, left + spacing)))
    rights = list(accumulate(map(max, reached[::-1]), lambda right, own: min(own, right - spacing)))
    return [min(max(first + step * rank, lefts[rank]), rights[-rank - 1]) for rank in range(count)]
