"""Which handovers of a schedule still happen as planned once it is cut.

A call cannot say that a box is on a vehicle or in a spreader. So whatever is under way at the cut
is finished, together with all that it waits for: a load on a vehicle, for example, with the lifts
that its crane makes first. The handovers are the events of `instances.arrays.network`.
"""

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from bilevel.replanning.outages import Outages
from bilevel.replanning.rail import positions_after
from bilevel.replanning.situation import Visit
from instances.arrays.lifts import gantry_seconds
from instances.arrays.network import Network
from instances.arrays.types import Flags, Ints
from instances.model.geometry import Geometry
from instances.model.lifts import is_dual_cycle, lifts_of

Pairs = Ints
"""Two rows of events."""


class Stacking(Enum):
    """When the discharged boxes on racks are stacked.

    They are no part of the rest, so a yard crane is not free for it until they are in their
    slots. A schedule may put that off for an hour.
    """

    AS_PLANNED = auto()
    AT_ONCE = auto()
    BETWEEN_LOADS = auto()
    """At once, but in between the yard crane stages the loads that would otherwise be late."""


class CutRule(NamedTuple):
    """A way to cut a schedule.

    With `whole_queues`, no yard crane skips a move, no dual cycle is broken off, and machines that
    travel empty keep going. All that begins within `ahead` seconds counts as under way.
    """

    stacking: Stacking
    whole_queues: bool = False
    ahead: int = 0


def begun(network: Network, at: int) -> Flags:
    """The events for which a crane has started its cycle, or a vehicle its handover."""
    lifts, starts = network.tables.lifts, network.times.copy()
    starts[network.quay] -= lifts.lead
    starts[network.yard_crane] -= lifts.yard_lead
    return starts < at


def committed(
    network: Network, visits: list[Visit], at: int, outages: Outages, cut: CutRule
) -> Flags:
    """The events that keep their times. `visits` are the schedule's clusters, in the call's order.

    An event that has begun is missing only if an outage prevents it.
    """
    started = begun(network, at + cut.ahead)
    needs = _needs(network, started, cut)
    stopped = _stopped(network, visits, at, outages, started)
    impossible = _reachable(stopped, np.hstack([needs, _pointless_without(network, at, started)]))
    links = np.hstack([needs[::-1], _entailed(network, cut)])
    links = links[:, ~impossible[links[1]]]
    kept = _reachable(started & ~impossible, links)
    while cut.whole_queues and cut.stacking is Stacking.AS_PLANNED:
        wanted = _next_in_the_yard(network, kept, at) & ~impossible
        if not wanted.any():
            break
        kept = _reachable(kept | wanted, links)
    return kept


def yard_cranes_back(network: Network, kept: Flags, at: int) -> Ints:
    """When each yard crane has done its kept events and is back at depth 0, from `at` on."""
    lifts = network.tables.lifts
    ends = network.timetable.yard_crane + lifts.yard_trail
    ends += gantry_seconds(lifts, lifts.yard_destination)
    done, free = kept[network.yard_crane] & ~lifts.staged, np.maximum(lifts.block_ready, at)
    np.maximum.at(free, lifts.block[done], ends[done])
    return free


def _needs(network: Network, started: Flags, cut: CutRule) -> Pairs:
    """An event, and a later one that cannot keep its time without it."""
    yard = network.tables.instance.yard
    assert yard
    lags = [network.crane_cycles(), network.crane_plan(), network.driving(), network.resting()]
    lags += [network.vehicles.lags(), network.racks(*network.rack_turns())]
    # A yard crane that is faster loaded than empty could be late if it skipped a move.
    if cut.whole_queues or yard.loaded_speed > yard.empty_speed:
        return np.hstack([*lags, network.yard_cranes.lags()])[:2]
    return np.hstack([np.hstack(lags)[:2], _after_the_move_under_way(network, started)])


def _after_the_move_under_way(network: Network, started: Flags) -> Pairs:
    """Each yard crane's last move that has begun, and each of its moves that has not."""
    lifts, events = network.tables.lifts, network.yard_crane
    by_time = np.argsort(network.times[events])
    by_time = by_time[~lifts.staged[by_time]]
    last = np.full(len(lifts.racks), network.zero)
    for lift in by_time[started[events[by_time]]]:
        last[lifts.block[lift]] = events[lift]
    later = by_time[~started[events[by_time]]]
    return np.array([last[lifts.block[later]], events[later]])


def _entailed(network: Network, cut: CutRule) -> Pairs:
    """An event, and a later one that finishes what it begins. A fetched load may stay staged."""
    lifts = network.tables.lifts
    trips, discharged = network.vehicles.duties, ~lifts.is_load
    pairs = [np.array([trips.first, trips.last])]
    if cut.stacking is Stacking.AS_PLANNED:
        pairs.append(np.array([network.vehicle_yard, network.yard_crane])[:, discharged])
    if cut.whole_queues:
        loads = np.flatnonzero(opens_dual_cycle(network))
        pairs.append(np.array([network.quay[loads], network.quay[loads + 1]]))
    return np.hstack(pairs)


def opens_dual_cycle(network: Network) -> Flags:
    """For each lift, whether it is the load of a dual cycle."""
    opens = []
    for lifts in map(lifts_of, network.tables.instance.clusters):
        opens += [*map(is_dual_cycle, lifts, lifts[1:]), False]
    return np.array(opens)


def _pointless_without(network: Network, at: int, started: Flags) -> Pairs:
    """An event, and an earlier one of its lift that is not begun if the lift cannot go on."""
    lifts = network.tables.lifts
    quay, vehicle, yard = network.quay, network.vehicle_yard, network.yard_crane
    return np.hstack(
        [
            np.array([vehicle, quay])[:, ~lifts.is_load & ~started[quay]],
            np.array([quay, vehicle])[:, lifts.is_load & (network.times[vehicle] >= at)],
            np.array([vehicle, yard])[:, lifts.is_load & ~started[yard]],
        ]
    )


def _stopped(
    network: Network, visits: list[Visit], at: int, outages: Outages, started: Flags
) -> Flags:
    """The events that have not begun and need a machine that is down, or the place where it is."""
    instance, lifts = network.tables.instance, network.tables.lifts
    assert instance.fleet and instance.yard
    geometry = Geometry(instance)
    positions = positions_after(geometry, [visit for visit in visits if visit.start < at])
    standing = [geometry.rank[crane] for crane in outages.cranes.keys() - outages.lost_cranes]

    def is_stopped(visit: Visit) -> bool:
        x = geometry.x(visit.bay)
        gaps = (geometry.clearance(rank, positions[rank], visit.crane, x) for rank in standing)
        in_the_way = visit.start >= at and any(gap is not None for gap in gaps)
        return in_the_way or geometry.cranes[visit.crane].id in outages.cranes

    crane_down = np.array([is_stopped(visit) for visit in visits])[lifts.cluster]
    vehicle_down = np.array([vehicle.id in outages.vehicles for vehicle in instance.fleet.vehicles])
    yard_down = np.array([block.id in outages.blocks for block in instance.yard.blocks])
    stopped = np.zeros_like(started)
    stopped[network.quay[crane_down]] = True
    stopped[network.vehicles.duties.first[vehicle_down[network.timetable.vehicle]]] = True
    stopped[network.yard_crane[yard_down[lifts.block] & ~lifts.staged]] = True
    return stopped & ~started


def _next_in_the_yard(network: Network, kept: Flags, at: int) -> Flags:
    """The moves that their yard cranes would be late for, if they first went to depth 0."""
    lifts = network.tables.lifts
    there = yard_cranes_back(network, kept, at)[lifts.block]
    there += gantry_seconds(lifts, lifts.yard_origin)
    late = ~lifts.staged & (there > network.timetable.yard_crane - lifts.yard_lead)
    wanted = np.zeros_like(kept)
    wanted[network.yard_crane[late]] = True
    return wanted & ~kept


def _reachable(first: Flags, links: Pairs) -> Flags:
    """These events, and all that a chain of links leads to from them."""
    following: dict[int, list[int]] = defaultdict(list)
    open_links: Iterable[list[int]] = links[:, ~first[links[1]]].T.tolist()
    for source, target in open_links:
        following[source].append(target)
    reached = first.copy()
    waiting = [event for event in following if first[event]]
    while waiting:
        for event in following[waiting.pop()]:
            if not reached[event]:
                reached[event] = True
                waiting.append(event)
    return reached
