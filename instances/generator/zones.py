"""Zones and room for the discharges of a generated call."""

from msgspec.structs import replace

from instances.errors import whole_number
from instances.model.call import Instance
from instances.model.lifts import lifts_of
from instances.model.parts import Box, Cluster
from instances.room import with_room


def with_zones(call: Instance, count: int, room: int | None) -> Instance:
    """Divide the blocks into runs of neighbours. A discharge gets the zone of its own block.

    Raises InputError if the discharges do not fit the `room`.
    """
    assert call.yard
    blocks = [block.id for block in call.yard.blocks]
    whole_number("zones", count, 0, len(blocks))
    zone_of = {b: f"Z{at * count // len(blocks) + 1}" for at, b in enumerate(blocks) if count}
    zones = {zone: tuple(b for b in blocks if zone_of[b] == zone) for zone in zone_of.values()}
    connections = {box.connection for box in call.boxes}

    def zoned(cluster: Cluster) -> Cluster:
        boxes: list[Box] = []
        for lift in lifts_of(cluster):
            is_fixed = lift.is_load or lift.id in connections
            zone = None if is_fixed else zone_of.get(lift.block)
            boxes += (replace(box, zone=zone) for box in lift.boxes)
        return replace(cluster, boxes=tuple(boxes))

    yard = replace(
        call.yard,
        blocks=tuple(replace(block, room=room) for block in call.yard.blocks),
        zones=zones or None,
        room_assumed=room is None,
    )
    return with_room(replace(call, yard=yard, clusters=tuple(map(zoned, call.clusters))))
