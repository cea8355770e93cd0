"""The one terminal of a day: the calls must agree on its figures, and share its machines."""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import TypeVar

from msgspec import Struct
from msgspec.structs import asdict, replace

from instances.clock.spans import merged
from instances.combining.members import Member
from instances.combining.ships import time_to_change
from instances.errors import InputError
from instances.importers.notes import Notes
from instances.model.call import Instance
from instances.model.geometry import Geometry
from instances.model.parts import Block, Vehicle
from instances.wording import some

Machine = TypeVar("Machine", Vehicle, Block)
Fact = tuple[str, object]
"""The name of one of a terminal's figures, and its value."""
_PRICES = {
    "bay_visits": "a visit to a bay",
    "open_hatches": "an open hatch",
    "gang_shifts": "a gang",
}
"""The weights that calls of earlier releases lack, so that 0 is no difference between terminals."""


def check_one_terminal(members: list[Member]) -> None:
    """Raises InputError with the first figure in which two of the calls differ."""
    stated: dict[str, tuple[str, str]] = {}
    for member in members:
        for name, value in _facts(member):
            source, first = stated.setdefault(name, (member.source, _shown(value)))
            if first != _shown(value):
                raise InputError(
                    f"{source} and {member.source} are calls of different terminals: {name} is "
                    f"{_short(first)} in {source} and {_short(_shown(value))} in {member.source}"
                )


def _facts(member: Member) -> Iterator[Fact]:
    """The figures that a call states. A list of names comes before the figures of each."""
    quay = member.quay
    yield "bay_length", f"{quay.bay_length:.10g} m"
    yield "the kind of call", "one with boxes" if quay.fleet else "crane-only"
    yield "quay.cranes", [crane.id for crane in quay.cranes]
    yield from _fields("quay", quay.quay, "cranes", "turnaround", "shifts", "daily_shifts")
    if daily := quay.quay.daily_shifts:
        yield "quay.shifts", [shift.start for shift in daily]
        yield "quay.gangs", ["any" if s.gangs is None else str(s.gangs) for s in daily]
    for crane in quay.cranes:
        yield f"the speed of crane {crane.id}", crane.speed
        yield f"the daily breaks of crane {crane.id}", sorted(crane.daily_breaks)
    if quay.fleet and quay.yard:
        yield "yard.blocks", [block.id for block in quay.yard.blocks]
        yield from _fields("yard", quay.yard, "blocks", "zones", "room_assumed")
        for block in quay.yard.blocks:
            yield f"the position of block {block.id}", block.position
            yield f"the number of racks at block {block.id}", block.racks
        yield "fleet.vehicles", [vehicle.id for vehicle in quay.fleet.vehicles]
        yield from _fields("fleet", quay.fleet, "vehicles")
        for vehicle in quay.fleet.vehicles:
            yield f"the home of vehicle {vehicle.id}", vehicle.home
    unpriced = (name for name in _PRICES if not getattr(quay.weights, name))
    yield from _fields("weights", quay.weights, *unpriced)
    if member.quay.time_zone:
        yield "time_zone", member.quay.time_zone
    if member.was_day:
        yield "the time to change ships", time_to_change(member.quay)
    for row in member.quay.distances:
        yield f"the distance from {row.origin} to {row.destination}", row.metres


def _fields(name: str, part: Struct, *but: str) -> Iterator[Fact]:
    return ((f"{name}.{key}", value) for key, value in asdict(part).items() if key not in but)


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"{len(value)} ({', '.join(value)})" if value else "none"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _short(text: str) -> str:
    return text if len(text) < 90 else f"{text[:40]} … {text[-40:]}"


def with_prices(day: Instance, members: list[Member], notes: Notes) -> Instance:
    """The day, with each price that any of its calls has."""
    prices = {}
    for name, what in _PRICES.items():
        own = {member.source: getattr(member.quay.weights, name) for member in members}
        prices[name] = max(own.values())
        if prices[name] and (without := [source for source in own if not own[source]]):
            notes.assumed.append(f"the price of {what} holds for {some(without)} too")
    return replace(day, weights=replace(day.weights, **prices))


def with_machines(day: Instance, members: list[Member], notes: Notes) -> Instance:
    """The day, whose machines stand as for its first ship, and rest whenever any call says so."""
    quays = [member.quay for member in members]
    cranes = tuple(
        replace(
            versions[0],
            position=position,
            position_assumed=all(crane.position_assumed for crane in versions),
            ready=max(crane.ready for crane in versions),
            breaks=merged(span for crane in versions for span in crane.breaks),
        )
        for position, *versions in zip(
            _positions(day, members, notes), *(quay.cranes for quay in quays), strict=True
        )
    )
    day = replace(day, quay=replace(day.quay, cranes=cranes))
    if not (day.fleet and day.yard):
        return day
    vehicles = _ready_for_all(day.fleet.vehicles, [q.fleet.vehicles for q in quays if q.fleet])
    blocks = _ready_for_all(day.yard.blocks, [q.yard.blocks for q in quays if q.yard])
    return replace(
        day, fleet=replace(day.fleet, vehicles=vehicles), yard=replace(day.yard, blocks=blocks)
    )


def _ready_for_all(
    machines: tuple[Machine, ...], in_calls: list[tuple[Machine, ...]]
) -> tuple[Machine, ...]:
    return tuple(
        replace(own, ready=max(version.ready for version in versions))
        for own, *versions in zip(machines, *in_calls, strict=True)
    )


def _positions(day: Instance, members: list[Member], notes: Notes) -> list[float]:
    given = {
        member.source: [crane.position for crane in member.quay.cranes]
        for member in sorted(members, key=lambda member: member.quay.berthing)
        if not any(crane.position_assumed for crane in member.quay.cranes)
    }
    if not given:
        notes.assumed.append("the quay cranes start spread over the quay that is used")
        return _spread(day, members)
    source, positions = next(iter(given.items()))
    notes.warn(
        f"the quay cranes start where {source} has them; calls that have them elsewhere",
        (other for other, its in given.items() if its != positions),
    )
    return positions


def _spread(day: Instance, members: list[Member]) -> list[float]:
    """Evenly over the bays that are worked, but only where each crane is known to reach."""
    geometry = Geometry(day)
    spacing, count = geometry.spacing, len(day.cranes)
    worked = [geometry.x(cluster.bay) for cluster in day.clusters]
    step = math.ceil(max(spacing, (max(worked) - min(worked)) / count))
    first = round((min(worked) + max(worked) - step * (count - 1)) / 2)
    reached = [
        [member.quay.cranes[rank].position for member in members]
        + [geometry.x(c.bay) for c in day.clusters if geometry.serves(range(rank, rank + 1), c)]
        for rank in range(count)
    ]
    lefts = list(accumulate(map(min, reached), lambda left, own: max(own, left + spacing)))
    rights = list(accumulate(map(max, reached[::-1]), lambda right, own: min(own, right - spacing)))
    return [min(max(first + step * rank, lefts[rank]), rights[-rank - 1]) for rank in range(count)]
