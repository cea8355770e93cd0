"""The table of ships. A call with one vessel is a quay with one ship."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from instances.arrays.types import NEVER, NO_CONFLICT, Ints, ints
from instances.model.call import Instance


class ShipTable(NamedTuple):
    """The ships, numbered as the instance lists them."""

    berthing: Ints  # [ship]
    arrival: Ints  # [ship]
    due: Ints  # [ship] NEVER if it has no due time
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
        priority=ints(ship.priority for ship in ships),
        max_cranes=ints(ship.max_cranes for ship in ships),
        turnaround=turnaround,
        first_cluster=ints(accumulate(np.bincount(ship_of_cluster), initial=0)),
        clusters=np.argsort(ship_of_cluster, kind="stable").astype(np.int64),
    )


def ship_ends(ships: ShipTable, cluster_end: Ints) -> Ints:
    """When the last cluster of each ship ends."""
    return np.maximum.reduceat(cluster_end[ships.clusters], ships.first_cluster[:-1])
