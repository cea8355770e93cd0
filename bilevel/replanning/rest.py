"""The rest of a call, as an ordinary call.

A call gives a quay crane one position and one `ready` time. Cranes come free at different times and
push each other aside, so their positions are worked out first, and then the times that make those
positions safe.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from msgspec.structs import replace

from bilevel.replanning.clusters import names_of, with_only, without_chores, without_work
from bilevel.replanning.cutting import Situation
from bilevel.replanning.history import done_in, positions_after
from bilevel.replanning.news import News
from bilevel.replanning.result import UnfitRevision
from bilevel.replanning.versions import ships_of
from bilevel.reports.changes import NAME_ENDING
from instances import Box, Cluster, Crane, InputError, Instance
from instances.clock import Clock
from instances.clock.spans import merged
from instances.model.geometry import Geometry
from instances.model.past import Journey, Outage, Past, ShipSoFar, Sort
from instances.room import with_room
from instances.shifts import with_gangs_at

Stand = tuple[int, float, int]
"""A crane's rank, a position, and until when it stands there."""


def rest_of_call(news: News, situation: Situation, ships: tuple[ShipSoFar, ...]) -> Instance | None:
    """What is left of the wanted call, on the same clock and with the same ids; None if nothing.

    Raises InputError if the outages leave a cluster no crane, or the call no vehicle.
    """
    call, earlier = news.call, news.call.past or Past()
    if not (clusters := _work_left(news, situation)):
        return None
    _check_berths(news, ships, {cluster.vessel for cluster in clusters})
    releases = _releases(call, situation, ships, clusters)
    gone = _lost(news.outages, "crane")
    clusters = [
        replace(c, release=max(c.release, releases[c.id]), cranes=_reach(call, c, gone))
        for c in clusters
    ]
    rest = replace(
        _berthed(with_only(call, clusters), situation.at, ships),
        name=(call.name or "The call") + NAME_ENDING,
        quay=replace(call.quay, cranes=_cranes(news, situation, {c.bay for c in clusters})),
        past=Past(
            outages=news.outages, ships=ships, paced=news.is_paced, incomplete=earlier.incomplete
        ),
    )
    rest = _with_landside(rest, situation, news.outages)
    if rest.clock_start or news.gangs:
        rest = with_gangs_at(rest, news.gangs, situation.at, news.notes.warnings)
    cranes = tuple(
        replace(crane, breaks=tuple(pause for pause in crane.breaks if pause[1] > situation.at))
        for crane in rest.quay.cranes
    )
    shifts = tuple(shift for shift in rest.quay.shifts if shift.end > situation.at)
    return replace(rest, quay=replace(rest.quay, cranes=cranes, shifts=shifts))


def ships_so_far(
    call: Instance, journeys: list[Journey], assigned: Sequence[str]
) -> tuple[ShipSoFar, ...]:
    """The cranes that count towards a ship's limit are those that have worked it (V1).

    The only vessel of a call also keeps the cranes that were `assigned` to it (Q1).
    """
    rank = Geometry(call).rank
    ships = {ship.vessel: ship for ship in (call.past or Past()).ships}
    ends: dict[str | None, dict[str, int]] = defaultdict(dict)
    for journey in journeys:
        if cycle := journey.crane:
            own = ends[journey.vessel]
            own[cycle.machine] = max(own.get(cycle.machine, 1), cycle.end)
    for ship in call.ships:
        vessel = ship.id if call.vessels else None
        before = ships.get(vessel) or ShipSoFar(max_cranes=1, cranes=() if vessel else (*assigned,))
        run: list[str] = []
        for crane in dict.fromkeys([*before.cranes, *ends[vessel]]):
            if crane in rank and all(abs(rank[crane] - rank[k]) < ship.max_cranes for k in run):
                run.append(crane)
        ships[vessel] = ShipSoFar(
            max_cranes=ship.max_cranes,
            cranes=tuple(sorted(run, key=rank.__getitem__)),
            end=max([before.end, *ends[vessel].values()]),
            vessel=vessel,
            bays=ship.bays if vessel else None,
        )
    return tuple(ships.values())


def _work_left(news: News, situation: Situation) -> list[Cluster]:
    """Each cluster that has work left, with only that work and with its boxes where they are."""
    revision, earlier = news.revision, (news.call.past or Past()).done
    made = [*done_in(situation.journeys), *(earlier if revision.is_import else ())]
    chores = Counter(d for d in made if d.kind not in ("discharge", "load", "cluster"))
    chores -= Counter(revision.left_out)
    bays = {box.id: cluster.bay for cluster in news.call.clusters for box in cluster.boxes}
    bays |= {name: journey.bay for journey in situation.journeys for name in journey.names}
    call = without_chores(news.call, chores.elements(), bays, anywhere=revision.is_import)
    done = situation.done | {d.id for d in earlier if d.kind in ("discharge", "load", "cluster")}
    clusters, stranded = without_work(call, done | revision.cancelled_ids)
    news.notes.leave_out(
        "covers and restows whose bay has no box left to move, and so are in no queue",
        (f"{c.what} {c.container or c.cell or ''}".strip() for c in stranded if c.what != "other"),
    )
    returned = {name for journey in situation.returned for name in journey.names}
    worked: Counter[str] = Counter()
    for journey in situation.journeys:
        if journey.kind == "begun" and journey.crane:
            worked[journey.cluster] += journey.crane.end - journey.crane.start

    def placed(box: Box) -> Box:
        if (since := situation.staged.get(box.id)) is not None:
            return replace(box, staged=True, staged_from=since, yard_work=0, connection=None)
        if box.staged or box.id in returned:
            return replace(box, staged=False, staged_from=0, yard_work=0)
        return box

    return [
        replace(c, duration=max(1, c.duration - worked[c.id]))
        if c.duration
        else replace(c, boxes=tuple(map(placed, c.boxes)))
        for c in clusters
    ]


def _check_berths(news: News, ships: Sequence[ShipSoFar], staying: set[str | None]) -> None:
    """Refuse more work for a ship whose berth has gone to the next."""
    ends = {ship.vessel: ship for ship in ships if ship.end and ship.bays}
    for vessel in {each.vessel for each in news.revision.added} & staying & ends.keys():
        ship = ships_of(news.call)[vessel]
        for other in (other for other in ends.values() if other.end > ends[vessel].end):
            if ship.shares_berth_with(ship._replace(bays=other.bays or ship.bays)):
                end = Clock.of(news.call).show(ends[vessel].end)
                raise UnfitRevision(
                    f"{vessel} gets more boxes here, but it was finished at {end} and has left: "
                    f"{other.vessel} has its berth. If it comes back, add it as another ship"
                )


def _berthed(rest: Instance, at: int, ships: Iterable[ShipSoFar]) -> Instance:
    """Port time still counts from each arrival, but the stays that are planned begin at the cut.

    `min_cranes` only holds up the start of work (Q2), so it is dropped once work has begun. Ships
    at one berth must differ in their berthing (V2), and one that is being worked comes first.
    """
    begun = {ship.vessel or rest.ships[0].id for ship in ships if ship.end}
    berthings: dict[int, int] = {}
    for ship in sorted(rest.ships, key=lambda ship: (ship.id not in begun, ship.berthing)):
        after = [berthings[n] + 1 for n in berthings if ship.shares_berth_with(rest.ships[n])]
        berthings[ship.number] = berthing = max([at, ship.berthing, *after])
        rest = rest.with_ship(ship, berthing=berthing, arrival=min(ship.arrival, berthing))
    return rest.with_ship(rest.ships[0], min_cranes=1) if begun and not rest.vessels else rest


def _releases(
    call: Instance, situation: Situation, ships: Sequence[ShipSoFar], left: list[Cluster]
) -> dict[str, int]:
    """A cluster waits for work under way that precedes or excludes it, and for its berth (V2)."""
    lifted = {
        name: journey.crane.end
        for journey in situation.journeys
        if journey.crane and journey.crane.end > situation.at
        for name in journey.names
    }
    ends = {c.id: max(lifted.get(name, 0) for name in names_of(c)) for c in call.clusters}
    releases, exclusions = dict(ends), call.exclusions
    for first, then in (*call.precedences, *exclusions, *((b, a) for a, b in exclusions)):
        releases[then] = max(releases[then], ends[first])

    staying, begun = {c.vessel for c in left}, {ship.vessel for ship in ships if ship.end}
    sailed = [(s.bays, s.end) for s in ships if s.bays and s.vessel in begun - staying]
    for cluster in (cluster for cluster in left if cluster.vessel not in begun):
        ship = call.ship_of(cluster)
        for bays, end in sailed:
            if ship.shares_berth_with(ship._replace(bays=bays)):
                releases[cluster.id] = max(releases[cluster.id], end + call.quay.turnaround)
    return releases


def _lost(outages: Iterable[Outage], sort: Sort) -> set[str]:
    """The machines of one sort that do no more work."""
    return {each.machine for each in outages if each.sort == sort and each.end is None}


def _repair(outages: Iterable[Outage], sort: Sort, machine: str) -> int:
    """When a machine that has failed is repaired; 0 for any other."""
    own = (each for each in outages if (each.sort, each.machine) == (sort, machine))
    return max((each.end or 0 for each in own if not each.announced), default=0)


def _reach(call: Instance, cluster: Cluster, gone: set[str]) -> tuple[str, ...] | None:
    """The cranes that may work a cluster, without those that do no more work."""
    if not gone:
        return cluster.cranes
    allowed = cluster.cranes or [crane.id for crane in call.cranes]
    if not (left := tuple(crane for crane in allowed if crane not in gone)):
        raise InputError(
            f"no crane can reach cluster {cluster.id!r} in bay {cluster.bay_name or cluster.bay}: "
            f"only {', '.join(allowed)} could work it; give the time of a repair, as in "
            f"--down {allowed[0]}=UNTIL"
        )
    return left


def _with_landside(rest: Instance, situation: Situation, outages: Sequence[Outage]) -> Instance:
    """The rest with the vehicles that are left, and with the room that is."""
    if not (rest.fleet and rest.yard):
        return rest
    gone = _lost(outages, "vehicle")
    vehicles = tuple(
        replace(vehicle, ready=max(vehicle.ready, _repair(outages, "vehicle", vehicle.id)))
        for vehicle in situation.vehicles
        if vehicle.id not in gone
    )
    if not vehicles:
        raise InputError(
            "no vehicle is left for the rest of the call; give the time of a repair, as in "
            f"--down {situation.vehicles[0].id}=UNTIL"
        )
    discharges = (j for j in situation.journeys if j.kind == "discharge" and j.is_move)
    stacked = Counter(box.block for journey in discharges for box in journey.boxes)
    blocks = tuple(
        replace(now, room=None if own.room is None else max(0, own.room - stacked[own.id]))
        for now, own in zip(situation.blocks, rest.yard.blocks, strict=True)
    )
    yard = replace(rest.yard, blocks=blocks, room_assumed=False)
    rest = replace(rest, fleet=replace(rest.fleet, vehicles=vehicles), yard=yard)
    return with_room(rest) if rest.overfull_blocks() else rest


def _cranes(news: News, situation: Situation, bays: set[int]) -> tuple[Crane, ...]:
    """A crane that has failed stands where it is. One that is maintained takes a break."""
    geometry, journeys, at = Geometry(news.call), situation.journeys, situation.at
    stands = _stands_after(geometry, journeys, at)
    if news.is_quiet:
        arrivals = list(_arrivals(geometry, stands, situation.coming))
        stands = _stands_after(geometry, journeys + arrivals, at)
    # A move that a log alone reports has no length, and says nothing of when the way was clear.
    earlier = {
        (geometry.rank[j.crane.machine], geometry.x(j.bay)): j.crane.end
        for j in sorted(journeys, key=lambda j: j.crane.end if j.crane else 0)
        if j.crane and j.crane.start < j.crane.end
    }
    past = [(rank, crane.position, crane.ready) for rank, crane in enumerate(geometry.cranes)]
    past += [(*place, end) for place, end in earlier.items()]
    since = at - _longest_clearance(geometry, past, bays)
    past = [stand for stand in past if stand[2] > since]
    cranes = {}
    for crane, (rank, position, ready) in zip(geometry.cranes, stands, strict=True):
        # Q5 in the rest must keep its work clear of all earlier work (Q4).
        for x in map(geometry.x, bays):
            needed = _way_is_clear(geometry, past, rank, x)
            if needed > ready and needed > _way_is_clear(geometry, stands, rank, x):
                ready = max(ready, needed - geometry.leg(rank, position, x))
        announced = [
            (outage.start, outage.end or 0)
            for outage in news.outages
            if outage.announced and outage.machine == crane.id
        ]
        cranes[crane.id] = replace(
            crane,
            position=position,
            position_assumed=False,
            ready=max(ready, _repair(news.outages, "crane", crane.id)),
            breaks=merged([*crane.breaks, *announced]),
        )
    return tuple(cranes[crane.id] for crane in news.call.quay.cranes)


def _stands_after(geometry: Geometry, journeys: list[Journey], at: int) -> list[Stand]:
    ready = [max(at, crane.ready) for crane in geometry.cranes]
    for cycle in filter(None, (journey.crane for journey in journeys)):
        ready[geometry.rank[cycle.machine]] = max(ready[geometry.rank[cycle.machine]], cycle.end)
    return list(zip(range(len(ready)), positions_after(geometry, journeys), ready, strict=True))


def _arrivals(geometry: Geometry, stands: list[Stand], coming: list[Journey]) -> Iterator[Journey]:
    """A journey of no length for each crane that must be on its way to its next bay already.

    One that first has to give way to another is not on its way yet.
    """
    ahead: list[Stand] = []
    for journey in sorted(coming, key=lambda journey: journey.crane.start if journey.crane else 0):
        cycle = journey.crane
        assert cycle
        rank, x = geometry.rank[cycle.machine], geometry.x(journey.bay)
        is_late = _way_is_clear(geometry, stands, rank, x) > cycle.start
        if is_late and not _way_is_clear(geometry, ahead, rank, x):
            yield replace(journey, crane=replace(cycle, end=cycle.start))
        ahead.append((rank, x, cycle.end))


def _way_is_clear(geometry: Geometry, stands: list[Stand], worker: int, x: float) -> int:
    """When a crane can begin at x, after all these stands."""
    gaps = ((until, geometry.clearance(rank, there, worker, x)) for rank, there, until in stands)
    return max((until + gap for until, gap in gaps if gap is not None), default=0)


def _longest_clearance(geometry: Geometry, stands: list[Stand], bays: set[int]) -> float:
    """Seconds that no clearance between these stands and bays exceeds."""
    places = [*(position for _, position, _ in stands), *map(geometry.x, bays)]
    widest = max(places) - min(places) + 2 * len(geometry.cranes) * geometry.spacing
    slowest = min(crane.speed for crane in geometry.cranes)
    return widest / slowest + geometry.instance.quay.setup_time + 1
