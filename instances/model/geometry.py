"""Distances, travel times and clearances."""

import math

from instances.model.call import Instance, Ship
from instances.model.parts import Cluster, Place

TOLERANCE = 1e-9


def travel_seconds(metres: float, speed: float) -> int:
    """The whole seconds that one leg takes."""
    return math.ceil(abs(metres) / speed - TOLERANCE)


class Geometry:
    """An instance's layout. Cranes are named by their rank along the rail."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.cranes = instance.cranes
        self.rank = {crane.id: rank for rank, crane in enumerate(self.cranes)}
        self.spacing = (instance.quay.safety_bays + 1) * instance.bay_length
        yard = instance.yard
        self._apron = yard.apron_depth if yard else 0.0
        self._blocks = {block.id: block.position for block in yard.blocks} if yard else {}
        self._lanes = {(row.origin, row.destination): row.metres for row in instance.distances}

    def x(self, place: Place) -> float:
        """How far along the quay a bay or a block lies."""
        if isinstance(place, str):
            return self._blocks[place]
        return self.instance.position + (place - 1) * self.instance.bay_length

    def metres(self, origin: Place, destination: Place) -> float:
        """The distance that a vehicle drives."""
        listed = self._lanes.get((origin, destination))
        if listed is not None:
            return listed
        crosses_apron = isinstance(origin, str) != isinstance(destination, str)
        return abs(self.x(origin) - self.x(destination)) + crosses_apron * self._apron

    def leg(self, crane: int, x: float, to_x: float) -> int:
        """The seconds that a crane takes to go somewhere and, if it has moved, to line up there."""
        travel = travel_seconds(x - to_x, self.cranes[crane].speed)
        return travel + self.instance.quay.setup_time if travel else 0

    def clearance(self, crane: int, x: float, other: int, other_x: float) -> int | None:
        """The seconds between two cranes standing so; None if they can at once."""
        if crane == other:
            return self.leg(crane, x, other_x)
        if crane > other:
            crane, x, other, other_x = other, other_x, crane, x
        overlap = x - other_x + (other - crane) * self.spacing
        if overlap <= TOLERANCE:
            return None
        return travel_seconds(overlap, min(c.speed for c in self.cranes[crane : other + 1]))

    def opening(self, crane_range: range) -> int:
        """When work can begin with these cranes assigned."""
        ready = sorted(self.cranes[crane].ready for crane in crane_range)
        return max(self.instance.berthing, ready[: self.instance.min_cranes][-1])

    def serves(self, crane_range: range, cluster: Cluster) -> bool:
        """Whether one of these cranes may work a cluster."""
        return cluster.cranes is None or any(
            self.rank[crane] in crane_range for crane in cluster.cranes
        )

    def crane_ranges(self, ship: Ship | None = None) -> list[range]:
        """The runs of as many neighbours as may work a ship, or the whole call, from the left."""
        size = (ship or self.instance).max_cranes
        return [range(first, first + size) for first in range(len(self.cranes) - size + 1)]
