"""Which cranes may work each ship in the rest of a call.

A ship's cranes lie within one run of `max_cranes` neighbours, before the cut and after it together
(Q1, V1). A crane that is down does not count: the run is one longer, and the neighbour that stands
in takes a break whenever that crane can work. The rest as it is written says only how long the run
is. All else is said in a copy for the search, so that no bound depends on it.
"""

from dataclasses import dataclass, field

from msgspec.structs import replace

from bilevel.replanning.continuation import OldPlan
from bilevel.replanning.memory import Limits, own_limits
from instances import Cluster, Instance, Schedule
from instances.clock.spans import merged
from instances.model.geometry import Geometry
from instances.model.parts import MAX_SECONDS
from instances.model.past import Outage, Past


@dataclass
class Gang:
    """A ship is worked by a run of `size` cranes, all of them among the ranks in `reach`.

    `down` has the outages of its own cranes, and `stand_ins` those that a neighbour covers for a
    while, by that neighbour's rank.
    """

    size: int
    reach: range
    down: list[Outage]
    stand_ins: dict[int, Outage] = field(default_factory=dict)


Gangs = dict[str | None, Gang]
"""By the `vessel` of a ship's clusters."""


def gangs_of(rest: Instance, plan: OldPlan, *, standing_in: bool) -> Gangs:
    """Each ship's gang. Without `standing_in`, cranes that are down count like any other."""
    geometry, past = Geometry(rest), rest.past or Past()
    rank, count, gangs = geometry.rank, len(geometry.cranes), {}
    outages = [each for each in past.outages if each.sort == "crane"]
    for ship in past.ships:
        if not (clusters := [c for c in rest.clusters if c.vessel == ship.vessel]):
            continue
        planned = {rank[name] for c in clusters if (name := plan.crane_of(c))}
        own = [rank[crane] for crane in ship.cranes]
        down = [each for each in outages if rank[each.machine] in _run([*own, *planned])]
        size, gone = ship.max_cranes, set[int]()
        for crane in (rank[each.machine] for each in down if each.end is None):
            if standing_in and len(_run([*own, crane])) <= size:
                own, gone = [*own, crane], gone | {crane}
                size = min(count, ship.max_cranes + len(gone))
        reach = range(
            max(0, max(own, default=0) - size + 1), min(count, min(own, default=count) + size)
        )
        gangs[ship.vessel] = gang = Gang(size, reach, down)
        # A break would keep the neighbour from the other ships too, and needs a call with boxes.
        if standing_in and len(rest.ships) == 1 and rest.fleet and own:
            _add_stand_ins(gang, geometry, _run(own), planned, clusters)
    return gangs


def _add_stand_ins(
    gang: Gang, geometry: Geometry, run: range, planned: set[int], clusters: list[Cluster]
) -> None:
    """Fix the ship's run, and lengthen it by a neighbour for each outage that has an end."""
    outages = [each for each in gang.down if each.end and geometry.rank[each.machine] in run]
    count = len(geometry.cranes)
    for outage in outages:
        stands = geometry.rank[outage.machine]
        while len(run) < count:
            neighbour = _neighbour(geometry, run, stands, planned, clusters)
            run = _run([*run, neighbour])
            if len(run) > gang.size:
                gang.size, gang.reach, gang.stand_ins[neighbour] = len(run), run, outage
                break


def _neighbour(
    geometry: Geometry, run: range, down: int, planned: set[int], clusters: list[Cluster]
) -> int:
    """The crane next to the run that has work already, or else on the side that needs it more.

    No crane passes the one that is down, so each side of it is left to its own cranes.
    """
    stands = geometry.cranes[down].position
    left = sum(len(c.boxes) for c in clusters if geometry.x(c.bay) < stands)
    right = sum(len(c.boxes) for c in clusters if geometry.x(c.bay) > stands)
    needs = {run.start - 1: left / (down - run.start + 1), run.stop: right / (run.stop - down)}
    there = [crane for crane in needs if 0 <= crane < len(geometry.cranes)]
    return max(there, key=lambda crane: (crane in planned, needs[crane]))


def narrowed(rest: Instance, gangs: Gangs) -> Instance:
    """The copy of the rest in which each ship has only its gang."""
    ids = [crane.id for crane in rest.cranes]
    reach = {vessel: ids[gang.reach.start : gang.reach.stop] for vessel, gang in gangs.items()}
    for cluster in rest.clusters:
        if not set(cluster.cranes or ids) & set(reach[cluster.vessel]):
            reach[cluster.vessel] = ids  # no crane of the gang is left that reaches it

    def kept_to(cluster: Cluster) -> Cluster:
        if reach[cluster.vessel] == ids:
            return cluster
        cranes = tuple(k for k in cluster.cranes or ids if k in reach[cluster.vessel])
        return replace(cluster, cranes=cranes)

    covers = {ids[k]: outage for gang in gangs.values() for k, outage in gang.stand_ins.items()}
    cranes = (
        replace(k, breaks=tuple(merged([*k.breaks, *_outside(rest, covers[k.id])])))
        if k.id in covers
        else k
        for k in rest.quay.cranes
    )
    return replace(
        with_limits(rest, {vessel: gang.size for vessel, gang in gangs.items()}),
        quay=replace(rest.quay, cranes=tuple(cranes)),
        clusters=tuple(map(kept_to, rest.clusters)),
    )


def one_more(rest: Instance, gangs: Gangs) -> Gangs:
    """For the ships that have a crane down, gangs with one more crane for the whole stay."""
    count, larger = len(rest.quay.cranes), {}
    for vessel, gang in gangs.items():
        if gang.stand_ins:
            larger[vessel] = Gang(gang.size, gang.reach, gang.down)
        elif gang.down and gang.size < count:
            reach = range(max(0, gang.reach.start - 1), min(count, gang.reach.stop + 1))
            larger[vessel] = Gang(gang.size + 1, reach, gang.down)
    return larger


def without_stand_ins(gangs: Gangs) -> Gangs:
    """The gangs without the neighbours that would join them only for a while."""
    own = {}
    for vessel, gang in gangs.items():
        reach = _run([crane for crane in gang.reach if crane not in gang.stand_ins])
        own[vessel] = Gang(gang.size - len(gang.stand_ins), reach, gang.down)
    return own


def with_room_for(rest: Instance, schedule: Schedule) -> tuple[Instance, Schedule]:
    """The rest with each ship's own limit, or as many cranes as the schedule has it worked by.

    The cranes that were assigned to the only vessel of a call stay so, as far as Q1 allows.
    """
    rank, limits, ids = Geometry(rest).rank, own_limits(rest), [k.id for k in rest.cranes]
    crane_of = {work.id: rank[work.crane] for work in schedule.clusters}
    for vessel in {cluster.vessel for cluster in rest.clusters}:
        run = _run([crane_of[c.id] for c in rest.clusters if c.vessel == vessel])
        limits[vessel] = max(limits[vessel], len(run))
    if not rest.vessels and rest.past:
        gone = {each.machine for each in rest.past.outages if each.sort == "crane" and not each.end}
        assigned = {*rest.past.ships[0].cranes} - gone | {*schedule.cranes}
        if len(run := _run([rank[crane] for crane in assigned])) <= limits[None]:
            schedule = replace(schedule, cranes=tuple(ids[run.start : run.stop]))
        limits[None] = max(limits[None], len(schedule.cranes))
    return with_limits(rest, limits), schedule


def with_limits(call: Instance, limits: Limits) -> Instance:
    """The call with these `max_cranes`. A ship that has no limit and needs none is left so."""
    count = len(call.quay.cranes)

    def limit(vessel: str | None, now: int | None) -> int | None:
        return now if min(now or count, count) == limits[vessel] else limits[vessel]

    if call.vessels:
        vessels = (replace(v, max_cranes=limit(v.id, v.max_cranes)) for v in call.vessels)
        return replace(call, vessels=tuple(vessels))
    least = min(call.vessel.min_cranes, limits[None])
    most = limit(None, call.vessel.max_cranes)
    return replace(call, vessel=replace(call.vessel, min_cranes=least, max_cranes=most))


def _outside(rest: Instance, outage: Outage) -> list[tuple[int, int]]:
    """The breaks that leave a crane free only during an outage."""
    before = [(0, outage.start)] if outage.start > rest.berthing else []
    return [*before, (outage.end or 0, MAX_SECONDS)]


def _run(ranks: list[int]) -> range:
    """The shortest run of neighbours that holds these cranes."""
    return range(min(ranks, default=0), max(ranks, default=-1) + 1)
