"""Which handovers of a schedule are settled once it is cut: they still happen as planned.

A call cannot say that a box is on a vehicle or in a spreader. So whatever is under way at the cut
is finished, together with all that it waits for: a load on a vehicle, for example, with the lifts
that its crane makes first. The handovers are the events of `instances.arrays.network`.
"""

from collections import defaultdict
from collections.abc import Set

import numpy as np

from bilevel.replanning.rail import positions_after
from bilevel.replanning.situation import Departures, Visit
from instances.arrays.network import Network
from instances.arrays.types import Flags, Ints, ints
from instances.model.geometry import Geometry
from instances.model.lifts import is_dual_cycle, lifts_of

Pairs = Ints
"""Two rows of events."""


class Cut:
    """A schedule at the second `at`. `visits` are its clusters, in the call's order."""

    def __init__(
        self, network: Network, visits: list[Visit], at: int, departures: Departures
    ) -> None:
        self.network, self.visits, self.at, self.departures = network, visits, at, departures
        by_cluster = [lifts_of(cluster) for cluster in network.tables.instance.clusters]
        self.lifts = [lift for own in by_cluster for lift in own]
        self.opens_dual_cycle = np.array(
            [opens for own in by_cluster for opens in (*map(is_dual_cycle, own, own[1:]), False)]
        )
        starts = network.times.copy()
        starts[network.quay] -= network.tables.lifts.lead
        starts[network.yard_crane] -= network.tables.lifts.yard_lead
        early = self.among(departures.logged) & (starts[network.quay] >= at)
        starts[network.quay[early]] = at - 1
        self.starts = starts
        """When a machine begins the move that leads to each event, chores included."""

    def among(self, boxes: Set[str]) -> Flags:
        """The lifts that have one of these boxes."""
        return np.array([any(box.id in boxes for box in lift.boxes) for lift in self.lifts])

    def settled(self) -> Flags:
        """The events that keep their times. One that has begun is missing only after an outage."""
        network = self.network
        needs, trips = network.lags()[:2], network.vehicles.duties
        impossible = _reachable(self._stopped(), np.hstack([needs, self._pointless_without()]))
        loads = np.flatnonzero(self.opens_dual_cycle)
        dual_cycles = network.quay[[loads, loads + 1]]
        links = np.hstack([needs[::-1], np.array([trips.first, trips.last]), dual_cycles])
        return _reachable((self.starts < self.at) & ~impossible, links[:, ~impossible[links[1]]])

    def _pointless_without(self) -> Pairs:
        """An event, and an earlier one of its lift that is not begun if the lift cannot go on."""
        network, is_load = self.network, self.network.tables.lifts.is_load
        quay, vehicle, yard = network.quay, network.vehicle_yard, network.yard_crane
        return np.hstack(
            [
                np.array([vehicle, quay])[:, ~is_load & (self.starts[quay] >= self.at)],
                np.array([quay, vehicle])[:, is_load & (network.times[vehicle] >= self.at)],
                np.array([vehicle, yard])[:, is_load & (self.starts[yard] >= self.at)],
            ]
        )

    def _stopped(self) -> Flags:
        """The events that are held up, or for which a machine that is down would begin a move."""
        network, outages, at = self.network, self.departures.outages, self.at
        lifts, fleet = network.tables.lifts, network.tables.instance.fleet
        assert fleet
        chores = ints(sum(chore.seconds for chore in lift.before) for lift in self.lifts)
        cycle_is_to_come = self.starts[network.quay] + chores >= at
        cycle_is_to_come &= ~self.among(self.departures.logged)
        vehicle_down = np.array([vehicle.id in outages.vehicles for vehicle in fleet.vehicles])
        pick_ups = network.vehicles.duties.first[vehicle_down[network.timetable.vehicle]]
        yard_down = np.array([lift.block in outages.blocks for lift in self.lifts])
        yard_moves = network.yard_crane[yard_down & ~lifts.staged]

        stopped = np.zeros(len(network.times), dtype=np.bool_)
        stopped[network.quay[self._held_up_cycles() & cycle_is_to_come]] = True
        stopped[pick_ups[network.times[pick_ups] >= at]] = True
        stopped[yard_moves[self.starts[yard_moves] >= at]] = True
        return stopped

    def _held_up_cycles(self) -> Flags:
        """The lifts that the quay cranes cannot make as planned."""
        lifts, times = self.network.tables.lifts, self.network.timetable
        rank = Geometry(self.network.tables.instance).rank
        held_up = self._held_up_clusters()[lifts.cluster] | self.among(self.departures.held_up)
        for outage in self.departures.outages.announced:
            on_that_crane = times.crane[lifts.cluster] == rank[outage.machine]
            held_up |= on_that_crane & (times.quay + lifts.trail > outage.start)
        return held_up

    def _held_up_clusters(self) -> Flags:
        """The clusters whose crane is down, or that need the place where such a crane stands."""
        geometry, outages = Geometry(self.network.tables.instance), self.departures.outages
        positions = positions_after(geometry, [v for v in self.visits if v.start < self.at])
        standing = [geometry.rank[k] for k, repair in outages.cranes.items() if repair is not None]

        def is_held_up(visit: Visit) -> bool:
            x = geometry.x(visit.bay)
            gaps = (geometry.clearance(rank, positions[rank], visit.crane, x) for rank in standing)
            in_the_way = visit.start >= self.at and any(gap is not None for gap in gaps)
            return in_the_way or geometry.cranes[visit.crane].id in outages.cranes

        return np.array([is_held_up(visit) for visit in self.visits])


def _reachable(first: Flags, links: Pairs) -> Flags:
    """These events, and all that a chain of links leads to from them."""
    following: dict[int, list[int]] = defaultdict(list)
    for source, target in links[:, ~first[links[1]]].T.tolist():
        following[source].append(target)
    reached = first.copy()
    waiting = [event for event in following if first[event]]
    while waiting:
        for event in following[waiting.pop()]:
            if not reached[event]:
                reached[event] = True
                waiting.append(event)
    return reached
