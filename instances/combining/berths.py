"""Ships that want the same stretch of quay."""

from collections import Counter

from instances.clock import Clock, duration
from instances.errors import InputError
from instances.importers.notes import Notes
from instances.model.call import Instance, Ship
from instances.model.lifts import lifts_of
from instances.model.parts import Cluster

_ALLOWANCE = 1.5
"""How much longer than its cranes' bare work a ship may stay, for travel, waits and breaks."""


def check_berths(day: Instance, sources: dict[str, str], notes: Notes) -> None:
    """Refuse two ships that come to one berth at once, and warn of one that may have to wait."""
    clock, pairs = Clock.of(day), day.berth_order
    free: dict[Ship, float] = {}
    for ship in sorted(day.ships, key=lambda ship: ship.berthing):
        before = [earlier for earlier, later in pairs if later == ship]
        for other in before:
            if other.berthing == ship.berthing:
                first, last = max(other.bays[0], ship.bays[0]), min(other.bays[1], ship.bays[1])
                raise InputError(
                    f"{other.id} ({sources[other.id]}) and {ship.id} ({sources[ship.id]}) have the "
                    f"same berthing time, {clock.show(ship.berthing, day=True)}, and both take up "
                    f"bays {first} to {last} of the quay; import one with another --position or "
                    "--berthing"
                )
        start = max([ship.berthing, *(free[other] for other in before)])
        if start > ship.berthing:
            other = max(before, key=free.__getitem__)
            notes.warnings.append(
                f"{ship.id} comes at {clock.show(ship.berthing, seconds=False)}, but its berth may "
                f"be taken by {other.id} until about {clock.show(start, seconds=False)}, with the "
                f"turnaround of {duration(day.quay.turnaround)}; it then waits"
            )
        free[ship] = max(_likely_end(day, ship, start), ship.due or 0) + day.quay.turnaround


def _likely_end(day: Instance, ship: Ship, start: float) -> float:
    """A rough figure, from the work of the busiest stretch that only one crane can stand at."""
    clusters = day.clusters_of(ship)
    work: Counter[int] = Counter()
    for cluster in clusters:
        work[cluster.bay] += _work(day, cluster)
    width = day.quay.safety_bays + 1
    busiest = max(sum(work[bay + step] for step in range(width)) for bay in work)
    start = max(start, min(cluster.release for cluster in clusters))
    return start + _ALLOWANCE * max(busiest, work.total() / ship.max_cranes)


def _work(day: Instance, cluster: Cluster) -> int:
    cycle = 2 * (day.quay.grab_time + day.quay.trolley_time)
    chores = sum(chore.seconds for box in cluster.boxes for chore in (*box.before, *box.after))
    return cluster.duration or cycle * len(lifts_of(cluster)) + chores
