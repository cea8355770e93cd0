"""The rest of a call, as an ordinary call."""

from collections import defaultdict
from collections.abc import Iterator

from msgspec.structs import replace

from bilevel.replanning.outages import Outages
from bilevel.replanning.situation import Situation
from instances import Box, Cluster, InputError, Instance, Vehicle, Vessel
from instances.io.files import validate
from instances.model.lifts import lifts_of

NAME_ENDING = " (rest)"


def rest_of_call(instance: Instance, situation: Situation, outages: Outages) -> Instance | None:
    """What is left to plan, on the same clock and with the same ids; None if nothing is.

    Raises InputError if the machines that are left cannot do it.
    """
    clusters = [part for c in instance.clusters if (part := _rest_of_cluster(c, situation))]
    if not clusters:
        return None
    left, releases = {cluster.id for cluster in clusters}, _releases(instance, situation)
    cranes = {
        crane.id: replace(crane, ready=max(crane.ready, outages.cranes.get(crane.id) or 0))
        for crane in situation.cranes
    }
    rest = replace(
        instance,
        name=(instance.name or "The call").removesuffix(NAME_ENDING) + NAME_ENDING,
        vessel=_vessel(instance, situation),
        quay=replace(instance.quay, cranes=tuple(cranes[c.id] for c in instance.quay.cranes)),
        clusters=tuple(
            replace(c, release=max(c.release, releases[c.id]), cranes=_reach(instance, c, outages))
            for c in clusters
        ),
        precedences=tuple(_precedences(instance, left)),
        exclusions=tuple(pair for pair in instance.exclusions if left.issuperset(pair)),
    )
    if instance.fleet and instance.yard:
        fleet = replace(instance.fleet, vehicles=_vehicles(situation, outages))
        blocks = tuple(
            replace(block, ready=max(block.ready, outages.blocks.get(block.id) or 0))
            for block in situation.blocks
        )
        rest = replace(rest, fleet=fleet, yard=replace(instance.yard, blocks=blocks))
    try:
        validate(rest)
    except InputError as error:
        raise InputError(f"the rest of the call cannot be worked: {error}") from None
    return rest


def _vessel(instance: Instance, situation: Situation) -> Vessel:
    """Port time still counts from the arrival, but the stay that is planned begins at the cut.

    `min_cranes` only holds up the start of work (Q2), so it is dropped once work has begun.
    """
    vessel = instance.vessel
    return replace(
        vessel,
        arrival=instance.arrival,
        berthing=max(vessel.berthing, situation.at),
        min_cranes=1 if situation.visits else vessel.min_cranes,
    )


def _rest_of_cluster(cluster: Cluster, situation: Situation) -> Cluster | None:
    if cluster.duration:
        duration = situation.durations.get(cluster.id, cluster.duration)
        return None if cluster.id in situation.done else replace(cluster, duration=duration)
    boxes: list[Box] = []
    for lift in lifts_of(cluster):
        left = [box for box in lift.boxes if box.id not in situation.done]
        if lift.id in situation.chores:
            boxes.append(replace(left[0], before=situation.chores[lift.id]))
            boxes += [replace(twin, before=()) for twin in left[1:]]
        elif len(left) == len(lift.boxes):
            boxes += left
        elif left:  # one of a twin pair, which is now lifted alone
            boxes.append(replace(left[0], twin=False, before=(), after=lift.after))
        elif boxes and lift.after:
            # It was lifted out of turn. A cover cannot have gone on over the boxes before it.
            boxes[-1] = replace(boxes[-1], after=boxes[-1].after + lift.after)
    return (
        replace(cluster, boxes=tuple(_placed(box, situation) for box in boxes)) if boxes else None
    )


def _placed(box: Box, situation: Situation) -> Box:
    """The box on its rack or in its slot."""
    if (since := situation.staged.get(box.id)) is None:
        return replace(box, staged=False, staged_from=0)
    return replace(box, staged=True, staged_from=since, yard_work=0)


def _releases(instance: Instance, situation: Situation) -> dict[str, int]:
    """A cluster waits for the work under way that precedes or excludes it."""
    ends = {visit.cluster: visit.end for visit in situation.visits if visit.end > situation.at}
    releases = defaultdict(int, ends)
    exclusions = instance.exclusions
    for first, then in (*instance.precedences, *exclusions, *((b, a) for a, b in exclusions)):
        releases[then] = max(releases[then], ends.get(first, 0))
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


def _reach(instance: Instance, cluster: Cluster, outages: Outages) -> tuple[str, ...] | None:
    """The cranes that may work a cluster, without those that do no more work."""
    if not (lost := outages.lost_cranes):
        return cluster.cranes
    allowed = cluster.cranes or [crane.id for crane in instance.cranes]
    if not (left := tuple(crane for crane in allowed if crane not in lost)):
        raise InputError(
            f"no crane can reach cluster {cluster.id!r} in bay {cluster.bay_name or cluster.bay}: "
            f"only {', '.join(allowed)} could work it; give the time of a repair, as in "
            f"--down {allowed[0]}=UNTIL"
        )
    return left


def _vehicles(situation: Situation, outages: Outages) -> tuple[Vehicle, ...]:
    repairs = [(vehicle, outages.vehicles.get(vehicle.id, 0)) for vehicle in situation.vehicles]
    left = tuple(
        replace(v, ready=max(v.ready, repair)) for v, repair in repairs if repair is not None
    )
    if not left:
        raise InputError(
            "no vehicle is left for the rest of the call; give the time of a repair, as in "
            f"--down {situation.vehicles[0].id}=UNTIL"
        )
    return left
