"""The situation if the schedule has held until the moment of replanning."""

import numpy as np

from bilevel.replanning.commitment import Cut
from bilevel.replanning.jobs import cluster_job, jobs_between
from bilevel.replanning.landside import Landside
from bilevel.replanning.situation import Departures, Situation, Stacking, Visit
from instances import Chore, Instance, Schedule
from instances.arrays.network import Network
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_timetable
from instances.arrays.types import Flags
from instances.model.geometry import Geometry


def situation_from_schedule(
    call: Instance, schedule: Schedule, at: int, departures: Departures, stacking: Stacking
) -> Situation:
    """Cut a valid schedule at a second. The quay cranes are left to be placed."""
    rank, works = Geometry(call).rank, {work.id: work for work in schedule.clusters}
    pairs = ((cluster, works[cluster.id]) for cluster in call.clusters)
    planned = [Visit(c.id, rank[w.crane], c.bay, w.start, w.end, c.vessel) for c, w in pairs]
    if not call.fleet:
        return _cranes_alone(call, planned, at, departures)
    tables = tabulate(call)
    cut = Cut(Network(tables, to_timetable(tables, schedule)), planned, at, departures)
    kept, lifts = cut.settled(), cut.lifts
    landside, done = Landside(cut, kept, stacking), kept[cut.network.quay]
    visits, coming, chores = _split_clusters(cut, done)
    stacked = [lifts[errand.lift] for errand in landside.stacked]
    return Situation(
        at=at,
        visits=visits,
        coming=coming,
        vehicles=landside.vehicles(),
        blocks=landside.blocks(),
        done={box.id for lift in np.flatnonzero(done) for box in lifts[lift].boxes},
        chores=chores,
        staged={b.id: since for n, since in landside.staged_from.items() for b in lifts[n].boxes},
        returned=[box.id for lift in stacked if lift.is_load for box in lift.boxes],
        jobs=jobs_between(cut, kept, landside, chores),
    )


def _cranes_alone(
    call: Instance, planned: list[Visit], at: int, departures: Departures
) -> Situation:
    """A cluster that is under way is finished, unless its crane fails."""
    cranes, situation = call.cranes, Situation(at)
    for cluster, visit in zip(call.clusters, planned, strict=True):
        crane = cranes[visit.crane].id
        if visit.start >= at:
            situation.coming.append(visit)
        elif visit.end > at and crane in departures.outages.cranes:
            situation.visits.append(visit._replace(end=at))
            situation.durations[cluster.id] = visit.end - at
        else:
            situation.visits.append(visit)
            situation.done.add(cluster.id)
            situation.jobs.append(cluster_job("crane", crane, visit.start, visit.end, cluster))
    return situation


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
