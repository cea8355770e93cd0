"""What the old plan says of the rest of a call, and the schedules that carry it on."""

from collections.abc import Iterable, Set
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bilevel.replanning.clusters import names_of
from heuristics.cranes.construction import greedy, in_key_order
from heuristics.drafts import redispatched, schedule_of
from heuristics.parameters import TUNED
from instances import Cluster, Instance, Schedule, check
from instances.arrays.network import as_early_as_possible
from instances.arrays.tables import Tables, ship_crane_ranges
from instances.arrays.timetable import Timetable, crane_range_of, to_schedule
from instances.arrays.types import Flags, Ints, ints
from instances.model.lifts import lifts_of
from instances.model.past import Journey, Span


class Queues(NamedTuple):
    """Each cluster's crane, a time that gives its turn, and whether the old plan has it."""

    crane: Ints
    turn: Ints
    known: Flags


class OldPlan:
    """The planned journeys by box, since clusters are cut and revised.

    It says nothing of a box that a revision has added, or has put in another bay (`strangers`).
    """

    def __init__(self, journeys: Iterable[Journey], strangers: Set[str] = frozenset()) -> None:
        self._journeys = {
            name: journey
            for journey in journeys
            if journey.is_move and journey.crane
            for name in journey.names
            if name not in strangers
        }

    def cycles_of(self, cluster: Cluster) -> list[Span]:
        """For each of a cluster's boxes that was planned, its crane and its time."""
        found = filter(None, map(self._journeys.get, names_of(cluster)))
        return [journey.crane for journey in found if journey.crane]

    def cranes(self, call: Instance) -> dict[str, int]:
        """The rank of the crane that was to work each cluster, by its id."""
        rank = {crane.id: rank for rank, crane in enumerate(call.cranes)}
        return {c.id: rank[own[0].machine] for c in call.clusters if (own := self.cycles_of(c))}

    def seams(self, rest: Instance) -> set[str]:
        """The boxes of a rest before which one crane was to hand over to another."""
        found = set()
        for cluster in rest.clusters:
            known = [(lift.id, self._journeys.get(lift.id)) for lift in lifts_of(cluster)]
            cranes = [(name, j.crane.machine) for name, j in known if j and j.crane]
            found |= {name for (_, one), (name, other) in pairwise(cranes) if one != other}
        return found

    def queues(self, rest: Tables) -> Queues:
        """New work goes with the nearest old work of its ship, and a new ship is swept evenly.

        The work of a ship that is late is put off by as much.
        """
        call, quay = rest.instance, rest.quay
        cranes, cycles = self.cranes(call), map(self.cycles_of, call.clusters)
        crane = ints(cranes.get(cluster.id, 0) for cluster in call.clusters)
        turn = ints(own[0].start if own else 0 for own in cycles)
        known = np.array([cluster.id in cranes for cluster in call.clusters])
        for number, ship in enumerate(call.ships):
            own = quay.ship == number
            if not len(old := np.flatnonzero(own & known)):
                ranks = {each.id: rank for rank, each in enumerate(call.cranes)}
                swept = ints((ranks[w.crane], w.start) for w in greedy(rest).clusters)
                crane[own], turn[own] = swept[own].T
                continue
            for cluster in np.flatnonzero(own & ~known):
                away = np.abs(quay.bay[old] - quay.bay[cluster])
                nearest = old[np.lexsort((np.abs(old - cluster), away))[0]]
                crane[cluster], turn[cluster] = crane[nearest], turn[nearest]
            opens = max(ship.berthing, min(c.release for c in call.clusters_of(ship)))
            turn[own] += max(0, opens - turn[own].min())
        return Queues(crane, turn, known)

    def as_it_was(self, rest: Tables) -> Schedule | None:
        """The old schedule with all its times, if that is a valid one of the rest."""
        times = self._timetable(rest)
        return times and _if_valid(rest, times)

    def with_all_queues(self, rest: Tables) -> Schedule | None:
        """Every machine keeps its queue and starts each task when it can; None if they cannot."""
        times = self._timetable(rest) if rest.instance.fleet else None
        return times and _if_valid(rest, as_early_as_possible(rest, times))

    def _timetable(self, rest: Tables) -> Timetable | None:
        """The old times of the rest's work; None if some has no crane or vehicle any more."""
        call, journeys = rest.instance, self._journeys
        if not all(name in journeys for cluster in call.clusters for name in names_of(cluster)):
            return None
        cycles = [self.cycles_of(cluster) for cluster in call.clusters]
        crane = ints(self.cranes(call).values())
        if not np.array_equal(crane, within_limits(rest, crane)):
            return None
        vehicles = {v.id: n for n, v in enumerate(call.fleet.vehicles)} if call.fleet else {}
        rows, boxes = [], call.boxes
        for journey in (journeys[boxes[first].id] for first in rest.lifts.first_box[:-1].tolist()):
            trip, yard, rack = journey.vehicle, journey.yard, journey.rack
            if not trip or trip.machine not in vehicles:
                return None
            if journey.kind == "load":
                at_block = trip.start, rack[0] if rack else trip.start
            else:
                at_block = (rack[0] if rack else yard.start, yard.start) if yard else (0, 0)
            rows.append((vehicles[trip.machine], journey.quay, *at_block))
        vehicle, quay, vehicle_yard, yard_crane = ints(rows).reshape(-1, 4).T.copy()
        start, end = ints((own[0].start, own[-1].end) for own in cycles).T.copy()
        times = Timetable(
            crane, start, end, vehicle, quay, vehicle_yard, yard_crane * ~rest.lifts.staged
        )
        return for_pieces(times, rest, rest)


def for_pieces(timetable: Timetable, given: Tables, wanted: Tables) -> Timetable:
    """A timetable for the same lifts, cut into other clusters."""
    lifts = wanted.lifts
    if not len(lifts.block):
        return timetable
    first, last = lifts.first_lift[:-1], lifts.first_lift[1:] - 1
    return timetable._replace(
        crane=timetable.crane[given.lifts.cluster[first]],
        start=(timetable.quay - lifts.lead)[first],
        end=(timetable.quay + lifts.trail)[last],
    )


def within_limits(rest: Tables, crane: Ints, avoided: Iterable[int] = ()) -> Ints:
    """For each cluster the nearest crane to the given one that may work it.

    Each ship keeps to the run of cranes that has most of its work.
    """
    quay, ranks = rest.quay, np.arange(len(rest.quay.crane_ready))[:, None]
    # Of two neighbours, the one that is nearer to the bay is taken.
    distance = np.abs(ranks - crane) + quay.first_leg / (quay.first_leg.max() + 1)
    distance[list(avoided)] += len(ranks)
    distance[~quay.allowed] = np.inf
    for ship, size in enumerate(quay.ships.max_cranes):
        own = quay.ship == ship
        runs = (
            (ranks < first) | (ranks >= first + size) for first in ship_crane_ranges(quay, ship)
        )
        within = np.array([np.where(outside, np.inf, distance[:, own]) for outside in runs])
        distance[:, own] = within[(np.floor(within.min(axis=1)) @ quay.work[own]).argmin()]
    return distance.argmin(axis=0)


def worked(rest: Tables, crane: Ints, turn: Ints) -> Schedule:
    """The clusters on these cranes in turn, with their boxes dispatched afresh to their blocks."""
    plan = in_key_order(rest.quay, crane_range_of(rest.quay, crane), crane, turn)
    no_lifts = np.zeros((4, 0), dtype=np.int64)
    return dispatched_afresh(
        rest, to_schedule(rest, Timetable(crane, plan.start, plan.end, *no_lifts))
    )


def dispatched_afresh(rest: Tables, plan: Schedule) -> Schedule:
    return schedule_of(redispatched(rest, plan, TUNED.with_block_rules(chooses=False)))


def _if_valid(rest: Tables, timetable: Timetable) -> Schedule | None:
    schedule = to_schedule(rest, timetable)
    return None if check(rest.instance, schedule) else schedule
