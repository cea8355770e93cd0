"""The situation if the schedule has held until the moment of replanning."""

import numpy as np

from bilevel.replanning import rail
from bilevel.replanning.commitment import CutRule, committed, opens_dual_cycle
from bilevel.replanning.landside import Landside
from bilevel.replanning.outages import Outages
from bilevel.replanning.situation import Situation, Visit
from instances import Crane, Instance, Schedule
from instances.arrays.network import Network
from instances.arrays.tables import Tables
from instances.arrays.timetable import to_timetable
from instances.arrays.types import Flags
from instances.importers.notes import some
from instances.model.geometry import Geometry

ASSUMED = "The schedule held until then, and the moves that were under way are finished."


def situation_from_schedule(
    tables: Tables, schedule: Schedule, at: int, outages: Outages, cut: CutRule
) -> Situation:
    """Cut a valid schedule at a second."""
    planned = planned_visits(tables.instance, schedule)
    if not tables.instance.fleet:
        return _cranes_alone(tables.instance, planned, at, outages, cut)
    lifts, boxes = tables.lifts, tables.instance.boxes

    def ids(lift: int) -> list[str]:
        return [box.id for box in boxes[lifts.first_box[lift] : lifts.first_box[lift + 1]]]

    network = Network(tables, to_timetable(tables, schedule))
    kept = committed(network, planned, at, outages, cut)
    landside = Landside(network, kept, at, outages, cut)
    done = kept[network.quay]
    done[list(landside.discharged_at)] = True
    visits, coming = _split_clusters(network, planned, done, landside.discharged_at)
    assumed = [ASSUMED]
    for moved, sentence in (
        (landside.stacked, "Yard cranes first stack the boxes that are off the ship: {} ({})."),
        (landside.fetched, "In between they stage the loads that are needed soon: {} ({})."),
    ):
        if names := [box for lift in moved for box in ids(lift)]:
            assumed.append(sentence.format(len(names), some(names, 12)))
    return Situation(
        at=at,
        visits=visits,
        cranes=_cranes(tables.instance, visits, coming, at, outages, cut),
        vehicles=landside.vehicles(),
        blocks=landside.blocks(),
        done={box for lift in np.flatnonzero(done).tolist() for box in ids(lift)},
        staged={box: since for lift, since in landside.staged_from.items() for box in ids(lift)},
        returned=[box for lift in landside.returned for box in ids(lift)],
        assumed=assumed,
    )


def planned_visits(instance: Instance, schedule: Schedule) -> list[Visit]:
    """Each cluster as the schedule has it worked, in the call's order."""
    rank, works = Geometry(instance).rank, {work.id: work for work in schedule.clusters}
    pairs = ((cluster, works[cluster.id]) for cluster in instance.clusters)
    return [Visit(c.id, rank[work.crane], c.bay, work.start, work.end) for c, work in pairs]


def _cranes_alone(
    instance: Instance, planned: list[Visit], at: int, outages: Outages, cut: CutRule
) -> Situation:
    """A cluster that is under way is finished, unless its crane fails."""
    cranes = instance.cranes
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
    after = _cranes(instance, visits, coming, at, outages, cut)
    return Situation(at, visits, after, done=done, durations=durations, assumed=[ASSUMED])


def _split_clusters(
    network: Network, planned: list[Visit], done: Flags, discharged_at: dict[int, int]
) -> tuple[list[Visit], list[Visit]]:
    """The parts of the clusters that are done, and those that are to come."""
    instance, lifts, quay = network.tables.instance, network.tables.lifts, network.timetable.quay
    boxes, opens = instance.boxes, opens_dual_cycle(network)
    visits, coming = [], []
    for visit, first, end in zip(planned, lifts.first_lift, lifts.first_lift[1:], strict=False):
        following = int(first + done[first:end].sum())
        if following > first:
            last = following - 1
            free = int(discharged_at.get(last, quay[last]) + lifts.trail[last])
            if opens[last]:  # the dual cycle is broken off, so the trolley has to come back
                own = boxes[lifts.first_box[last]].trolley_time
                free += instance.quay.trolley_time if own is None else own
            visits.append(visit._replace(end=free))
        if following < end:
            coming.append(visit._replace(start=int(quay[following] - lifts.lead[following])))
    return visits, coming


def _cranes(
    instance: Instance,
    visits: list[Visit],
    coming: list[Visit],
    at: int,
    outages: Outages,
    cut: CutRule,
) -> tuple[Crane, ...]:
    geometry = Geometry(instance)
    positions = rail.positions_after(geometry, visits)
    cranes = rail.cranes_at(geometry, positions, visits, at)
    if cut.whole_queues:
        idle = {k for k, c in enumerate(cranes) if c.ready == at and c.id not in outages.cranes}
        positions = rail.positions_on_the_way(geometry, positions, coming, idle, at)
        cranes = rail.cranes_at(geometry, positions, visits, at)
    bays = {visit.bay for visit in coming}
    return tuple(rail.clear_of_the_past(geometry, cranes, visits, bays, at))
