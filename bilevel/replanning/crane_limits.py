"""Which cranes may work each ship in the rest of a call.

A ship's cranes lie within one run of `max_cranes` neighbours, before the cut and after it together
(Q1, V1). A crane that is down does not count, so the run is one longer. Where the call has shifts,
the gangs then say how many can work. Elsewhere the neighbour that stands in takes a break whenever
that crane can work. The rest as it is written says only how long the run is. All else is said in a
copy for the search, so that no bound depends on it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from msgspec.structs import replace

from bilevel.replanning.versions import ships_of
from instances import Cluster, Instance, Schedule
from instances.clock.spans import merged
from instances.model.geometry import Geometry
from instances.model.parts import MAX_SECONDS
from instances.model.past import Outage, Past


@dataclass
class CraneLimit:
    """A ship is worked by a run of `size` cranes, all of them among the ranks in `reach`.

    `down` has the outages of its own cranes, and `stand_ins` those that a neighbour covers for a
    while, by that neighbour's rank.
    """

    size: int
    reach: range
    down: list[Outage]
    stand_ins: dict[int, Outage] = field(default_factory=dict)


CraneLimits = dict[str | None, CraneLimit]
"""By the `vessel` of a ship's clusters."""


def crane_limits(
    rest: Instance, planned: Mapping[str, int], fixed: set[str | None], *, has_crane_plan: bool
) -> CraneLimits:
    """`planned` has the old crane of each cluster. A limit that is `fixed` counts every crane."""
    geometry, past, limits = Geometry(rest), rest.past or Past(), {}
    rank, count = geometry.rank, len(geometry.cranes)
    for ship in past.ships:
        if not (clusters := [c for c in rest.clusters if c.vessel == ship.vessel]):
            continue
        busy = {planned[c.id] for c in clusters if c.id in planned}
        own, size = [rank[crane] for crane in ship.cranes], ship.max_cranes
        down = [
            o for o in past.outages if o.sort == "crane" and rank[o.machine] in _run([*own, *busy])
        ]
        replaced = {rank[o.machine] for o in down if o.end is None or rest.quay.shifts}
        for crane in sorted(replaced) if ship.vessel not in fixed else ():
            if len(_run([*own, crane])) <= size:
                own, size = [*own, crane], min(count, size + 1)
        first, last = max(own, default=0) - size + 1, min(own, default=count) + size
        limit = CraneLimit(size, range(max(0, first), min(count, last)), down)
        # A break would keep the neighbour from other ships too, and from a crane plan's work.
        can_stand_in = len(rest.ships) == 1 and rest.fleet and not rest.quay.shifts
        can_stand_in = can_stand_in and not (fixed or has_crane_plan)
        if not all(geometry.serves(limit.reach, cluster) for cluster in clusters):
            limit.reach = range(count)
        elif can_stand_in and all(geometry.serves(_run(own), c) for c in clusters):
            _add_stand_ins(limit, geometry, _run(own), busy)
        limits[ship.vessel] = limit
    return limits


def _add_stand_ins(limit: CraneLimit, geometry: Geometry, run: range, busy: set[int]) -> None:
    """Fix the ship's run, and lengthen it by a neighbour for each outage that has an end.

    That is the one that has work already, or else the one on the side that needs it more. No crane
    passes the one that is down, so each side of it is left to its own cranes.
    """
    count, clusters = len(geometry.cranes), geometry.instance.clusters
    for outage in [o for o in limit.down if o.end and geometry.rank[o.machine] in run]:
        down = geometry.rank[outage.machine]
        stands = geometry.cranes[down].position
        left = sum(len(c.boxes) for c in clusters if geometry.x(c.bay) < stands)
        right = sum(len(c.boxes) for c in clusters if geometry.x(c.bay) > stands)
        while len(run) < count:
            needs = {
                run.start - 1: left / (down - run.start + 1),
                run.stop: right / (run.stop - down),
            }
            *_, neighbour = max((k in busy, need, k) for k, need in needs.items() if 0 <= k < count)
            run = _run([*run, neighbour])
            if len(run) > limit.size:
                limit.size, limit.reach, limit.stand_ins[neighbour] = len(run), run, outage
                break


def narrowed(rest: Instance, limits: CraneLimits) -> Instance:
    """The copy of the rest in which each ship has only its own cranes."""
    ids = [crane.id for crane in rest.cranes]

    def kept_to(cluster: Cluster) -> Cluster:
        own = [ids[rank] for rank in limits[cluster.vessel].reach]
        cranes = tuple(crane for crane in cluster.cranes or ids if crane in own)
        return cluster if own == ids else replace(cluster, cranes=cranes)

    breaks = {
        ids[rank]: [(0, outage.start)] * outage.announced + [(outage.end or 0, MAX_SECONDS)]
        for limit in limits.values()
        for rank, outage in limit.stand_ins.items()
    }
    cranes = tuple(
        replace(k, breaks=merged([*k.breaks, *breaks[k.id]])) if k.id in breaks else k
        for k in rest.quay.cranes
    )
    rest = _with_sizes(rest, {vessel: limit.size for vessel, limit in limits.items()})
    quay = replace(rest.quay, cranes=cranes)
    return replace(rest, quay=quay, clusters=tuple(map(kept_to, rest.clusters)))


def one_more(rest: Instance, limits: CraneLimits) -> CraneLimits:
    """For the ships that have a crane down, limits with one more crane for the whole stay."""
    count, larger = len(rest.quay.cranes), {}
    for vessel, limit in limits.items():
        if limit.stand_ins:
            larger[vessel] = CraneLimit(limit.size, limit.reach, limit.down)
        elif limit.down and limit.size < count:
            reach = range(max(0, limit.reach.start - 1), min(count, limit.reach.stop + 1))
            larger[vessel] = CraneLimit(limit.size + 1, reach, limit.down)
    return larger


def with_cranes_in_use(rest: Instance, schedule: Schedule) -> tuple[Instance, Schedule]:
    """The rest with each ship's own limit, or as many cranes as the schedule has it worked by.

    The cranes that were assigned to the only vessel of a call stay so, as far as Q1 allows.
    """
    rank, past, ids = Geometry(rest).rank, rest.past or Past(), [k.id for k in rest.cranes]
    crane_of = {work.id: rank[work.crane] for work in schedule.clusters}
    sizes = {
        vessel: max(ship.max_cranes, len(_run([crane_of[c.id] for c in rest.clusters_of(ship)])))
        for vessel, ship in ships_of(rest).items()
    }
    if not rest.vessels:
        gone = {each.machine for each in past.outages if each.sort == "crane" and not each.end}
        assigned = {*past.ships[0].cranes} - gone | {*schedule.cranes}
        if len(run := _run([rank[crane] for crane in assigned])) <= sizes[None]:
            schedule = replace(schedule, cranes=tuple(ids[run.start : run.stop]))
        sizes[None] = max(sizes[None], len(schedule.cranes))
    return _with_sizes(rest, sizes), schedule


def _with_sizes(call: Instance, sizes: Mapping[str | None, int]) -> Instance:
    for vessel, ship in ships_of(call).items():
        if ship.max_cranes != sizes[vessel]:
            call = call.with_ship(ship, max_cranes=sizes[vessel])
    return call


def _run(ranks: list[int]) -> range:
    """The shortest run of neighbours that holds these cranes."""
    return range(min(ranks, default=0), max(ranks, default=-1) + 1)
