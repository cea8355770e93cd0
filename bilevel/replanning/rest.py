"""The rest of a call, as an ordinary call."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from bilevel.replanning.situation import Situation
from bilevel.reports.changes import NAME_ENDING
from instances import Box, Cluster, Crane, InputError, Instance, Vehicle
from instances.breaks import with_daily_breaks
from instances.clock.spans import merged
from instances.model.lifts import lifts_of
from instances.model.past import Past, Sort


def rest_of_call(call: Instance, situation: Situation, past: Past) -> Instance | None:
    """What is left to plan, on the same clock and with the same ids; None if nothing is.

    `past` has the outages. Raises InputError if they leave a cluster no crane, or no vehicle.
    """
    if not (clusters := clusters_left(call, situation)):
        return None
    releases = _releases(call, situation, past, clusters)
    clusters = [
        replace(c, release=max(c.release, releases[c.id]), cranes=_reach(call, c, past))
        for c in clusters
    ]
    rest = replace(
        _berthed(with_only(call, clusters), situation.at, past),
        name=(call.name or "The call").removesuffix(NAME_ENDING) + NAME_ENDING,
        quay=replace(call.quay, cranes=_cranes(call, situation, past)),
        past=past,
    )
    if call.fleet and call.yard:
        repairs = _repairs(past, "block")
        blocks = (replace(b, ready=max(b.ready, repairs[b.id])) for b in situation.blocks)
        fleet = replace(call.fleet, vehicles=_vehicles(situation, past))
        rest = replace(rest, fleet=fleet, yard=replace(call.yard, blocks=tuple(blocks)))
    return _with_breaks_to_come(rest, situation.at)


def clusters_left(call: Instance, situation: Situation) -> list[Cluster]:
    """Each cluster that has work left, with only that work."""
    return [part for cluster in call.clusters if (part := _rest_of_cluster(cluster, situation))]


def with_only(call: Instance, clusters: Sequence[Cluster]) -> Instance:
    """The call with only these clusters, and with nothing that names the others."""
    left, vessels = {c.id for c in clusters}, {c.vessel for c in clusters}
    boxes = {None, *(box.id for cluster in clusters for box in cluster.boxes)}

    def alone(box: Box) -> Box:
        return box if box.connection in boxes else replace(box, connection=None)

    return replace(
        call,
        vessels=tuple(vessel for vessel in call.vessels if vessel.id in vessels),
        clusters=tuple(replace(c, boxes=tuple(map(alone, c.boxes))) for c in clusters),
        precedences=tuple(_precedences(call, left)),
        exclusions=tuple(pair for pair in call.exclusions if left.issuperset(pair)),
    )


def _berthed(rest: Instance, at: int, past: Past) -> Instance:
    """Port time still counts from each arrival, but the stays that are planned begin at the cut.

    `min_cranes` only holds up the start of work (Q2), so it is dropped once work has begun. Ships
    at one berth must differ in their berthing (V2), and one that is being worked comes first.
    """
    begun = {ship.vessel: ship.end for ship in past.ships if ship.end}

    def from_now(vessel: str | None, berthing: int) -> int:
        return max(at, min(berthing, begun.get(vessel, berthing)))

    if not rest.vessels:
        berthing = from_now(None, rest.berthing)
        least = 1 if begun else rest.vessel.min_cranes
        arrival = min(rest.arrival, berthing)
        vessel = replace(rest.vessel, arrival=arrival, berthing=berthing, min_cranes=least)
        return replace(rest, vessel=vessel)
    berthings: dict[int, int] = {}
    for ship in sorted(rest.ships, key=lambda ship: (ship.id not in begun, ship.berthing)):
        after = [berthings[n] + 1 for n in berthings if ship.shares_berth_with(rest.ships[n])]
        berthings[ship.number] = max([from_now(ship.id, ship.berthing), *after])
    vessels = (
        replace(vessel, berthing=berthings[n], arrival=min(rest.ships[n].arrival, berthings[n]))
        for n, vessel in enumerate(rest.vessels)
    )
    return replace(rest, vessels=tuple(vessels))


def _rest_of_cluster(cluster: Cluster, situation: Situation) -> Cluster | None:
    if cluster.duration:
        duration = situation.durations.get(cluster.id, cluster.duration)
        return None if cluster.id in situation.done else replace(cluster, duration=duration)
    boxes: list[Box] = []
    for lift in lifts_of(cluster):
        left = [_placed(box, situation) for box in lift.boxes if box.id not in situation.done]
        if left and lift.id in situation.chores:
            boxes.append(replace(left[0], before=situation.chores[lift.id], twin=False))
            boxes += [replace(twin, before=()) for twin in left[1:]]
        elif len(left) == len(lift.boxes):
            boxes += left
        elif left:  # one of a twin pair, which is now lifted alone
            boxes.append(replace(left[0], twin=False, before=(), after=lift.after))
        elif boxes and lift.after:
            # It was lifted out of turn. A cover cannot have gone on over the boxes before it.
            boxes[-1] = replace(boxes[-1], after=boxes[-1].after + lift.after)
    return replace(cluster, boxes=tuple(boxes)) if boxes else None


def _placed(box: Box, situation: Situation) -> Box:
    """The box on its rack or in its slot."""
    if (since := situation.staged.get(box.id)) is None:
        return replace(box, staged=False, staged_from=0)
    return replace(box, staged=True, staged_from=since, yard_work=0, connection=None)


def _releases(
    call: Instance, situation: Situation, past: Past, left: list[Cluster]
) -> dict[str, int]:
    """A cluster waits for work under way that precedes or excludes it, and for its berth (V2)."""
    ends = {visit.cluster: visit.end for visit in situation.visits if visit.end > situation.at}
    # A revised call has other clusters than the visits name, but the same boxes.
    lifted = {job.box.id: job.end for job in past.jobs if job.sort == "crane" and job.box}
    for cluster in call.clusters:
        ends[cluster.id] = max(
            [ends.get(cluster.id, 0), *(lifted.get(b.id, 0) for b in cluster.boxes)]
        )
    releases = dict(ends)
    exclusions = call.exclusions
    for first, then in (*call.precedences, *exclusions, *((b, a) for a, b in exclusions)):
        releases[then] = max(releases[then], ends[first])

    staying, begun = {c.vessel for c in left}, {ship.vessel for ship in past.ships if ship.end}
    sailed = [(s.bays, s.end) for s in past.ships if s.bays and s.vessel in begun - staying]
    for cluster in (cluster for cluster in left if cluster.vessel not in begun):
        for bays, end in sailed:
            ship = call.ship_of(cluster)
            if ship.shares_berth_with(ship._replace(bays=bays)):
                releases[cluster.id] = max(releases[cluster.id], end + call.quay.turnaround)
    return releases


def _precedences(instance: Instance, left: set[str]) -> Iterator[tuple[str, str]]:
    """The pairs that are left, and those that ran through a cluster which was done out of turn."""
    successors = defaultdict(list)
    for first, then in instance.precedences:
        successors[first].append(then)
    for first in [first for first in successors if first in left]:
        reached = list(dict.fromkeys(successors[first]))
        for then in reached:
            if then in left:
                yield first, then
            else:
                reached += [
                    later for later in dict.fromkeys(successors[then]) if later not in reached
                ]


def lost(past: Past, sort: Sort) -> set[str]:
    """The machines of one sort that do no more work."""
    return {each.machine for each in past.outages if each.sort == sort and each.end is None}


def _repairs(past: Past, sort: Sort) -> dict[str, int]:
    """When each machine of one sort is repaired: 0 if it is not down."""
    repairs: dict[str, int] = defaultdict(int)
    for outage in past.outages:
        if outage.sort == sort:
            repairs[outage.machine] = max(repairs[outage.machine], outage.end or 0)
    return repairs


def _reach(call: Instance, cluster: Cluster, past: Past) -> tuple[str, ...] | None:
    """The cranes that may work a cluster, without those that do no more work."""
    if not (gone := lost(past, "crane")):
        return cluster.cranes
    allowed = cluster.cranes or [crane.id for crane in call.cranes]
    if not (left := tuple(crane for crane in allowed if crane not in gone)):
        raise InputError(
            f"no crane can reach cluster {cluster.id!r} in bay {cluster.bay_name or cluster.bay}: "
            f"only {', '.join(allowed)} could work it; give the time of a repair, as in "
            f"--down {allowed[0]}=UNTIL"
        )
    return left


def _cranes(call: Instance, situation: Situation, past: Past) -> tuple[Crane, ...]:
    """A crane that has failed stands where it is. One that is maintained takes a break."""
    placed, cranes = {crane.id: crane for crane in situation.cranes}, []
    for crane in call.quay.cranes:
        ready, breaks = placed[crane.id].ready, list(crane.breaks)
        for outage in past.outages:
            if (outage.sort, outage.machine) != ("crane", crane.id) or outage.end is None:
                continue
            if outage.announced:
                breaks.append((outage.start, outage.end))
            else:
                ready = max(ready, outage.end)
        position, pauses = placed[crane.id].position, tuple(merged(breaks))
        cranes.append(
            replace(crane, position=position, position_assumed=False, ready=ready, breaks=pauses)
        )
    return tuple(cranes)


def _with_breaks_to_come(rest: Instance, at: int) -> Instance:
    """Daily breaks go on for as long as the rest may last, and those that are over drop out."""
    if rest.clock_start:
        rest = with_daily_breaks(rest)
    cranes = (
        replace(crane, breaks=tuple(pause for pause in crane.breaks if pause[1] > at))
        for crane in rest.quay.cranes
    )
    return replace(rest, quay=replace(rest.quay, cranes=tuple(cranes)))


def _vehicles(situation: Situation, past: Past) -> tuple[Vehicle, ...]:
    gone, repairs = lost(past, "vehicle"), _repairs(past, "vehicle")
    left = [vehicle for vehicle in situation.vehicles if vehicle.id not in gone]
    if not left:
        raise InputError(
            "no vehicle is left for the rest of the call; give the time of a repair, as in "
            f"--down {situation.vehicles[0].id}=UNTIL"
        )
    return tuple(
        replace(vehicle, ready=max(vehicle.ready, repairs[vehicle.id])) for vehicle in left
    )
