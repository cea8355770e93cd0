"""The call's own ids for the numbers in its tables. Variables are named with them."""

from typing import NamedTuple

from instances.arrays.lifts import places_of
from instances.arrays.tables import Tables


class Ids(NamedTuple):
    """Each list is by number. A lift goes by its first box, and a shift by its seconds."""

    ship: list[str]
    cluster: list[str]
    crane: list[str]
    shift: list[str]
    lift: list[str]
    vehicle: list[str]
    place: list[str]  # the blocks come first


def ids_of(tables: Tables) -> Ids:
    call, boxes = tables.instance, tables.instance.boxes
    return Ids(
        ship=[ship.id for ship in call.ships] if call.vessels else ["vessel"],
        cluster=[cluster.id for cluster in call.clusters],
        crane=[crane.id for crane in call.cranes],
        shift=[f"shift {shift.start}-{shift.end}" for shift in call.quay.shifts],
        lift=[boxes[first].id for first in tables.lifts.first_box[:-1].tolist()],
        vehicle=[vehicle.id for vehicle in call.fleet.vehicles] if call.fleet else [],
        place=[place if isinstance(place, str) else f"bay {place}" for place in places_of(call)],
    )
