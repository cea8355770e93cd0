"""Each call as a quay of its own, moved to the day's grid of bays and to its clock."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from msgspec import Struct
from msgspec.structs import asdict, replace

from instances.clock import Clock
from instances.errors import InputError
from instances.model.call import Instance
from instances.model.geometry import TOLERANCE
from instances.model.parts import MAX_SECONDS, Cluster, Place, QuayVessel, Vessel


class Member(NamedTuple):
    """A call in the form of a quay, whose bays may still lie below 1.

    `source` is its file or its number. `was_day` tells that it had this form already. If not, its
    ship was `moved` so many metres to fit the grid of bays.
    """

    source: str
    quay: Instance
    was_day: bool
    moved: float = 0


def rewritten(call: Instance, changes: Mapping[str, Callable[[Any], Any]]) -> Instance:
    """A call with a function applied to each field such as "Crane.ready", wherever it occurs.

    A list is changed item by item, and a field that is not set stays so.
    """

    def visit(value: Any, field: str) -> Any:
        if isinstance(value, Struct):
            fields = ((key, old) for key, old in asdict(value).items() if old not in (None, ()))
            kind = type(value).__name__
            return replace(value, **{key: visit(old, f"{kind}.{key}") for key, old in fields})
        if isinstance(value, tuple):
            return tuple(visit(item, field) for item in value)
        return changes[field](value) if field in changes else value

    changed: Instance = visit(call, "")
    return changed


def as_member(source: str, call: Instance, name: str) -> Member:
    """A day as it is, or a call with its ship, so named, on the grid of bays. Raises InputError."""
    if call.vessels:
        return Member(source, call, was_day=True)
    vessel, [ship] = call.vessel, call.ships
    shift, clusters = _nearest_bay_within_reach(source, call)
    kept = {
        key: value for key, value in asdict(vessel).items() if key in QuayVessel.__struct_fields__
    }
    only = replace(QuayVessel(id=name, **kept), bays=ship.bays)
    quay = replace(
        call,
        vessel=Vessel(),
        vessels=(only,),
        start_date=vessel.start_date,
        time_zone=vessel.time_zone,
        quay=replace(
            call.quay,
            bay_length=vessel.bay_length,
            cranes=tuple(replace(crane, reach=None) for crane in call.quay.cranes),
        ),
        clusters=tuple(
            replace(cluster, vessel=name, bay_name=cluster.bay_name or str(cluster.bay))
            for cluster in clusters
        ),
    )
    moved = shift * vessel.bay_length - vessel.position
    return Member(source, _renumbered(quay, shift), was_day=False, moved=moved)


def _nearest_bay_within_reach(source: str, call: Instance) -> tuple[int, list[Cluster]]:
    """The bays of the quay before the ship, and its clusters with the cranes that reach them then.

    The ship moves to the nearer bay, or to the other if cranes can work it only there.
    """
    exact = call.position / call.bay_length
    for shift in (math.floor(exact + 0.5), math.floor(exact), math.ceil(exact)):
        clusters = [_with_cranes_in_reach(call, cluster, shift) for cluster in call.clusters]
        if not (lost := [cluster.id for cluster in clusters if cluster.cranes == ()]):
            return shift, clusters
    raise InputError(
        f"{source}: no quay crane can reach {lost[0]} once the ship is moved to fit the day's grid "
        f"of bays; import it with a --position that is a multiple of {call.bay_length:g} m"
    )


def _with_cranes_in_reach(call: Instance, cluster: Cluster, shift: int) -> Cluster:
    if not any(crane.reach for crane in call.quay.cranes):
        return cluster
    # A restow may take the crane to another bay.
    trips = {chore.cell for box in cluster.boxes for chore in (*box.before, *box.after)}
    bays = [cluster.bay, *(c.bay for c in call.clusters if f"travel to bay {c.bay_name}" in trips)]
    left, right = ((bay + shift - 1) * call.bay_length for bay in (min(bays), max(bays)))
    too_far = {
        crane.id
        for crane in call.quay.cranes
        if crane.reach and max(crane.reach[0] - left, right - crane.reach[1]) > TOLERANCE
    }
    allowed = cluster.cranes or [crane.id for crane in call.cranes]
    able = tuple(crane for crane in allowed if crane not in too_far)
    return replace(cluster, cranes=able) if too_far else cluster


def from_one_origin(members: list[Member]) -> list[Member]:
    """The members, with their positions measured from the same point.

    A day's are measured from further to the left if one of its ships lies below position 0.
    """
    starts = [m.quay.yard.blocks[0].position if m.quay.yard else 0 for m in members]
    of_days = [start for member, start in zip(members, starts, strict=True) if member.was_day]
    aligned = []
    for member, start in zip(members, starts, strict=True):
        bays = (max(of_days, default=start) - start) / member.quay.bay_length
        if round(bays) > 0 and math.isclose(bays, round(bays)):
            member = member._replace(quay=rightwards(member.quay, round(bays)))
        aligned.append(member)
    return aligned


def on_one_clock(members: list[Member]) -> list[Member]:
    """The members, all with the earliest start date. Raises InputError."""
    dated = [member for member in members if member.quay.start_date]
    if not dated:
        return members
    if undated := [member for member in members if not member.quay.start_date]:
        raise InputError(
            f"{dated[0].source} has a start date, and {undated[0].source} has none; import each "
            "with a berthing such as 2025-03-01T06:00, or each with seconds"
        )
    zone = next((member.quay.time_zone for member in members if member.quay.time_zone), None)
    clocks = [Clock(member.quay.start_date, zone) for member in members]
    if len({clock.zone is None for clock in clocks}) > 1:
        by_offset = {clock.zone is None: m.source for clock, m in zip(clocks, members, strict=True)}
        raise InputError(
            f"the start date of {by_offset[False]} has a time zone, and that of {by_offset[True]} "
            "has none; set time_zone in the terminal file, and import both again"
        )
    starts = [clocks[0].second(clock.moment(0)) for clock in clocks]
    earliest = members[starts.index(min(starts))]
    if max(starts) - min(starts) > MAX_SECONDS:
        latest = members[starts.index(max(starts))]
        raise InputError(
            f"{earliest.source} and {latest.source} start more than {MAX_SECONDS // 86_400} days "
            f"apart, on {earliest.quay.start_date:%Y-%m-%d} and "
            f"{latest.quay.start_date:%Y-%m-%d}"
        )
    shared = {"start_date": earliest.quay.start_date, "time_zone": zone}
    return [
        member._replace(quay=replace(_later(member.quay, start - min(starts)), **shared))
        for member, start in zip(members, starts, strict=True)
    ]


def rightwards(quay: Instance, bays: int) -> Instance:
    """The same quay, with its positions measured from so many bays further to the left."""
    positions = ["Crane.position", "Block.position"]
    moved = rewritten(quay, dict.fromkeys(positions, lambda x: x + bays * quay.bay_length))
    return _renumbered(moved, bays)


def _later(quay: Instance, seconds: int) -> Instance:
    """The same quay on a clock that starts so many seconds sooner.

    What was free from second 0 is free from the new one, since that 0 was no limit of its own.
    """
    times = ["QuayVessel.berthing", "QuayVessel.arrival", "QuayVessel.due", "Crane.breaks"]
    times += ["Shift.end"]
    limits = ["Shift.start", "Crane.ready", "Vehicle.ready", "Block.ready", "Block.held"]
    limits += ["Cluster.release", "Box.staged_from"]
    later = dict.fromkeys(times, lambda second: second + seconds)
    later |= dict.fromkeys(limits, lambda second: second and second + seconds)
    return rewritten(quay, later) if seconds else quay


def _renumbered(quay: Instance, shift: int) -> Instance:
    def place(old: Place) -> Place:
        return old + shift if isinstance(old, int) else old

    places = ["QuayVessel.bays", "Cluster.bay", "Vehicle.at"]
    places += ["Distance.origin", "Distance.destination"]
    return rewritten(quay, dict.fromkeys(places, place))
