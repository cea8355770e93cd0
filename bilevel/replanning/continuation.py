"""The old schedule carried over to the rest of the call, with no search."""

from collections.abc import Set
from itertools import pairwise

import numpy as np
from msgspec.structs import replace

from bilevel.replanning.pieces import for_pieces
from heuristics.cranes.construction import greedy, in_key_order
from heuristics.drafts import dispatched, schedule_of
from instances import Cluster, ClusterWork, Instance, Schedule, check
from instances.arrays.network import as_early_as_possible
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable, crane_range_of, to_schedule, to_timetable
from instances.arrays.types import Ints, ints
from instances.model.lifts import lifts_of


def end_of(schedule: Schedule) -> int:
    """When the last quay crane finishes."""
    return max(work.end for work in schedule.clusters)


class OldPlan:
    """What the old schedule says of the rest. It goes by boxes, since clusters are cut and revised.

    It says nothing of a box that a revision has added, or has moved to another bay (`strangers`).
    """

    def __init__(self, call: Instance, old: Schedule, strangers: Set[str] = frozenset()) -> None:
        self.schedule = old
        works = {work.id: work for work in old.clusters}
        quay = {move.id: move.quay for move in old.boxes}
        self._works: dict[str, ClusterWork] = {}
        for cluster in call.clusters:
            work = works[cluster.id]
            own = {box.id: replace(work, start=quay[box.id]) for box in cluster.boxes}
            self._works |= own or {cluster.id: work}
        for name in strangers:
            self._works.pop(name, None)

    def works_of(self, cluster: Cluster) -> list[ClusterWork]:
        """For each of a cluster's boxes that was planned, its old cluster, crane and time."""
        names = [box.id for box in cluster.boxes] or [cluster.id]
        return [self._works[name] for name in names if name in self._works]

    def crane_of(self, cluster: Cluster) -> str | None:
        return next((work.crane for work in self.works_of(cluster)), None)

    def seams(self, rest: Instance) -> set[str]:
        """The boxes of a revised rest before which one crane was to hand over to another."""
        found = set()
        for cluster in rest.clusters:
            known = [lift.id for lift in lifts_of(cluster) if lift.id in self._works]
            cranes = [(name, self._works[name].crane) for name in known]
            found |= {name for (_, one), (name, other) in pairwise(cranes) if one != other}
        return found

    def queues(self, rest: Tables) -> tuple[Ints, Ints]:
        """Each cluster's crane, and a time that gives its turn.

        New work goes with the nearest old work of its ship, and a new ship is swept evenly. The
        work of a ship that is late is put off by as much.
        """
        call, clusters = rest.instance, rest.instance.clusters
        rank = {crane.id: rank for rank, crane in enumerate(call.cranes)}
        works = [next(iter(self.works_of(cluster)), None) for cluster in clusters]
        crane = ints(rank[work.crane] if work else 0 for work in works)
        turn = ints(work.start if work else 0 for work in works)
        known = np.array([work is not None for work in works])
        for number, ship in enumerate(call.ships):
            own = rest.quay.ship == number
            if not len(old := np.flatnonzero(own & known)):
                swept = to_timetable(rest, greedy(rest))
                crane[own], turn[own] = swept.crane[own], swept.start[own]
                continue
            for cluster in np.flatnonzero(own & ~known):
                away = np.abs(rest.quay.bay[old] - rest.quay.bay[cluster])
                nearest = old[np.lexsort((np.abs(old - cluster), away))[0]]
                crane[cluster], turn[cluster] = crane[nearest], turn[nearest]
            turn[own] += max(0, ship.berthing - turn[own].min())
        return crane, turn

    def as_it_was(self, rest: Tables) -> Schedule | None:
        """The old schedule with all its times, if that is a valid one of the rest."""
        timetable = self._timetable(rest)
        return timetable and _if_valid(rest, timetable)

    def with_all_queues(self, rest: Tables) -> Schedule | None:
        """Every machine keeps its queue and starts each task when it can; None if they cannot."""
        if not rest.instance.fleet:
            return self.with_crane_queues(rest)
        # Racks that are used otherwise than planned can put the queues in conflict with each other.
        timetable = self._timetable(rest)
        return timetable and _if_valid(rest, as_early_as_possible(rest, timetable))

    def with_crane_queues(self, rest: Tables) -> Schedule | None:
        """Quay cranes keep their queues and boxes are dispatched afresh; None if they cannot."""
        crane, turn = self.queues(rest)
        may_stay = rest.quay.allowed[crane, np.arange(len(crane))]
        known = np.array([bool(self.works_of(cluster)) for cluster in rest.instance.clusters])
        return worked(rest, _within_reach(rest, crane), turn) if may_stay[known].all() else None

    def handed_to_neighbours(self, rest: Tables) -> Schedule | None:
        """The old order, with each cluster on the nearest crane that may work it, within Q1."""
        crane, turn = self.queues(rest)
        return worked(rest, _within_reach(rest, crane), turn)

    def _timetable(self, rest: Tables) -> Timetable | None:
        """The old times of the rest's work; None if some has no crane or vehicle any more."""
        call = rest.instance
        if not all(len(self.works_of(c)) == max(len(c.boxes), 1) for c in call.clusters):
            return None
        works = tuple(replace(self.works_of(c)[0], id=c.id) for c in call.clusters)
        boxes = {box.id for box in call.boxes}
        moves = tuple(move for move in self.schedule.boxes if move.id in boxes)
        vehicles = {vehicle.id for vehicle in call.fleet.vehicles} if call.fleet else set()
        if any(move.vehicle not in vehicles for move in moves):
            return None
        times = to_timetable(rest, replace(self.schedule, clusters=works, boxes=moves))
        if not _fits_the_gangs(rest, times.crane):
            return None
        times = times._replace(yard_crane=times.yard_crane * ~rest.lifts.staged)
        return for_pieces(times, rest, rest)


def _within_reach(rest: Tables, crane: Ints) -> Ints:
    """For each cluster, the nearest crane to the given one that may work it."""
    quay = rest.quay
    ranks = np.arange(len(quay.crane_ready))[:, None]
    # Of two neighbours, the one that is nearer to the bay is taken.
    distance = np.abs(ranks - crane) + quay.first_leg / (quay.first_leg.max() + 1)
    return np.where(quay.allowed, distance, np.inf).argmin(axis=0)


def _fits_the_gangs(rest: Tables, crane: Ints) -> bool:
    ships = rest.instance.ships
    return all(np.ptp(crane[rest.quay.ship == ship.number]) < ship.max_cranes for ship in ships)


def worked(rest: Tables, crane: Ints, turn: Ints) -> Schedule | None:
    """The clusters on these cranes in turn, dispatched; None if a ship has too many cranes."""
    if not _fits_the_gangs(rest, crane):
        return None
    plan = in_key_order(rest.quay, crane_range_of(rest.quay, crane), crane, turn)
    return schedule_of(dispatched(rest, plan))


def _if_valid(rest: Tables, timetable: Timetable) -> Schedule | None:
    schedule = to_schedule(rest, timetable)
    return None if check(rest.instance, schedule) else schedule
