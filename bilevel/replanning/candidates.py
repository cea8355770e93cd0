"""Schedules for the rest of a call, and what they are compared by."""

from typing import NamedTuple

from instances import Instance, Schedule
from instances.arrays.tables import Tables


class Candidate(NamedTuple):
    """A valid schedule, and the rest as it is cut and paced for it."""

    tables: Tables
    schedule: Schedule

    @property
    def ends(self) -> dict[str | None, int]:
        return ship_ends(self.tables.instance, self.schedule)

    @property
    def delay(self) -> int:
        """The part of the cost that is the ships' time: their port times and their lateness."""
        call, ends = self.tables.instance, self.ends
        ships = {c.vessel: call.ship_of(c) for c in call.clusters}
        return sum(
            ship.priority * max(call.weights.port_time, 1) * (ends[vessel] - ship.arrival)
            + ship.priority * call.weights.lateness * ship.lateness(ends[vessel])
            for vessel, ship in ships.items()
        )

    @property
    def crane_seconds(self) -> int:
        """How long the cranes are at their clusters in all, working or waiting."""
        return sum(work.end - work.start for work in self.schedule.clusters)


def ship_ends(call: Instance, schedule: Schedule) -> dict[str | None, int]:
    """When the work on each ship ends, by the `vessel` of its clusters."""
    vessel = {cluster.id: cluster.vessel for cluster in call.clusters}
    ends = {vessel[work.id]: work.end for work in sorted(schedule.clusters, key=lambda w: w.end)}
    for ship in call.past.ships if call.past else ():
        if ship.vessel in ends:
            ends[ship.vessel] = max(ends[ship.vessel], ship.end)
    return ends


def quickest(*candidates: Candidate) -> Candidate:
    """The one with the least delay, and of several the one whose cranes wait least."""
    return min(candidates, key=lambda candidate: (candidate.delay, candidate.crane_seconds))
