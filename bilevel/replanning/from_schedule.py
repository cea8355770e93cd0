"""The situation if the schedule has held until the moment of replanning."""

import numpy as np

from bilevel.replanning import rail
from bilevel.replanning.commitment import Cut
from bilevel.replanning.continuation import end_of, with_all_queues
from bilevel.replanning.landside import Landside
from bilevel.replanning.outages import Outages
from bilevel.replanning.rest import rest_of_call
from bilevel.replanning.situation import Situation, Visit
from instances import Chore, Crane, Instance, Schedule
from instances.arrays.network import Network
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_timetable
from instances.arrays.types import Flags
from instances.model.geometry import Geometry

ASSUMED = "The schedule held until then, and the moves that were under way are finished."


def situation_with_no_news(call: Instance, old: Schedule, at: int, longest: int) -> Situation:
    """The boxes on racks are stacked at once or, if that would delay the call, as planned."""
    at_once = situation_from_schedule(call, old, at, Outages())
    rest = rest_of_call(call, at_once, Outages())
    if not rest or end_of(with_all_queues(tabulate(rest), old) or old) <= end_of(old):
        return at_once
    as_planned = situation_from_schedule(call, old, at, Outages(), stacking_too=True)
    return as_planned if as_planned.end <= at + longest else at_once


def situation_from_schedule(
    call: Instance, schedule: Schedule, at: int, outages: Outages, *, stacking_too: bool = False
) -> Situation:
    """Cut a valid schedule at a second. For `stacking_too`, see `Cut.settled`."""
    rank, works = Geometry(call).rank, {work.id: work for work in schedule.clusters}
    pairs = ((cluster, works[cluster.id]) for cluster in call.clusters)
    planned = [Visit(c.id, rank[work.crane], c.bay, work.start, work.end) for c, work in pairs]
    if not call.fleet:
        return _cranes_alone(call, planned, at, outages)
    tables = tabulate(call)
    cut = Cut(Network(tables, to_timetable(tables, schedule)), planned, at, outages)
    kept, lifts = cut.settled(stacking_too=stacking_too), cut.lifts
    landside, done = Landside(cut, kept), kept[cut.network.quay]
    visits, coming, chores = _split_clusters(cut, done)
    return Situation(
        at=at,
        visits=visits,
        cranes=_cranes(call, visits, coming, at, outages),
        vehicles=landside.vehicles(),
        blocks=landside.blocks(),
        done={box.id for lift in np.flatnonzero(done) for box in lifts[lift].boxes},
        chores=chores,
        staged={b.id: since for n, since in landside.staged_from.items() for b in lifts[n].boxes},
        returned=[box.id for n in landside.stacked if lifts[n].is_load for box in lifts[n].boxes],
        assumed=[ASSUMED],
    )


def _cranes_alone(call: Instance, planned: list[Visit], at: int, outages: Outages) -> Situation:
    """A cluster that is under way is finished, unless its crane fails."""
    cranes = call.cranes
    visits, coming, done, durations = [], [], set(), {}
    for visit in planned:
        if visit.start >= at:
            coming.append(visit)
        elif visit.end > at and cranes[visit.crane].id in outages.cranes:
            visits.append(visit._replace(end=at))
            coming.append(visit._replace(start=at))
            durations[visit.cluster] = visit.end - at
        else:
            visits.append(visit)
            done.add(visit.cluster)
    after = _cranes(call, visits, coming, at, outages)
    return Situation(at, visits, after, done=done, durations=durations, assumed=[ASSUMED])


def _split_clusters(
    cut: Cut, done: Flags
) -> tuple[list[Visit], list[Visit], dict[str, tuple[Chore, ...]]]:
    """The parts of the clusters that are done and to come, and the chores left of broken cycles."""
    tables, quay = cut.network.tables, cut.network.timetable.quay
    lifts = tables.lifts
    visits, coming, chores = [], [], {}
    for visit, first, end in zip(cut.visits, lifts.first_lift, lifts.first_lift[1:], strict=False):
        following, free = int(first + done[first:end].sum()), 0
        if (last := following - 1) >= first:
            free = int(quay[last] + lifts.trail[last])
            if cut.opens_dual_cycle[last]:  # it is broken off, so the trolley has to come back
                own = cut.lifts[last].boxes[0].trolley_time
                free += tables.instance.quay.trolley_time if own is None else own
        if following < end:
            start, left = int(cut.starts[following]), cut.lifts[following].before
            coming.append(visit._replace(start=start))
            if start < cut.at:  # the cycle is broken off, once the chore in hand is finished
                while left and start < cut.at:
                    start, left = start + left[0].seconds, left[1:]
                free, chores[cut.lifts[following].id] = max(free, start, cut.at), left
        if free:
            visits.append(visit._replace(end=free))
    return visits, coming, chores


def _cranes(
    call: Instance, visits: list[Visit], coming: list[Visit], at: int, outages: Outages
) -> tuple[Crane, ...]:
    geometry = Geometry(call)
    cranes = rail.cranes_at(geometry, visits, at)
    if not outages:
        cranes = rail.cranes_at(geometry, visits + rail.arrivals(geometry, cranes, coming), at)
    return tuple(rail.clear_of_the_past(geometry, cranes, visits, {visit.bay for visit in coming}))
