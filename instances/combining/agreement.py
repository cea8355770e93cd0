"""Calls can share a day only if they are of one terminal, and on clocks that can be compared."""

import math
from collections.abc import Iterator
from datetime import datetime

from msgspec import Struct
from msgspec.structs import asdict, replace

from instances.clock import Clock
from instances.combining.members import Member, later, rightwards
from instances.errors import InputError
from instances.model.call import Instance
from instances.model.parts import MAX_SECONDS

Fact = tuple[str, object]
"""The name of one of a terminal's figures, and its value."""


def from_one_origin(members: list[Member]) -> list[Member]:
    """The members, with their positions measured from the same point.

    A day's may be measured from further to the left, if one of its ships lay below position 0.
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


def check_one_terminal(members: list[Member]) -> None:
    """Raises InputError with the first figure in which two of the calls differ."""
    first, *others = members
    for other in others:
        if first.quay.bay_length != other.quay.bay_length:
            lengths = (f"{each.quay.bay_length:g} m" for each in (first, other))
            raise _differ(first, other, "have different bay lengths", "bay_length", *lengths)
        for (name, one), (_, two) in zip(_facts(first.quay), _facts(other.quay), strict=True):
            if _shown(one) != _shown(two):
                cause = "are calls of different terminals"
                raise _differ(first, other, cause, name, _shown(one), _shown(two))
    stated: dict[str, tuple[Member, object]] = {}
    for member in members:
        for name, value in _facts_of_some(member):
            earlier, its_value = stated.setdefault(name, (member, value))
            if its_value != value:
                cause = "are calls of different terminals"
                raise _differ(earlier, member, cause, name, _shown(its_value), _shown(value))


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
            f"apart, on {_day(earliest.quay.start_date)} and {_day(latest.quay.start_date)}"
        )
    shared = {"start_date": earliest.quay.start_date, "time_zone": zone}
    return [
        member._replace(quay=replace(later(member.quay, start - min(starts)), **shared))
        for member, start in zip(members, starts, strict=True)
    ]


def _facts(quay: Instance) -> Iterator[Fact]:
    """A terminal's figures. Each list of names comes before the figures of those that it names."""
    yield "the kind of call", "one with boxes" if quay.fleet else "crane-only"
    yield "quay.cranes", [crane.id for crane in quay.cranes]
    yield from _fields("quay", quay.quay, "cranes", "turnaround")
    for crane in quay.cranes:
        yield f"the speed of crane {crane.id}", crane.speed
        yield f"the daily breaks of crane {crane.id}", sorted(crane.daily_breaks)
    if quay.fleet and quay.yard:
        yield "yard.blocks", [block.id for block in quay.yard.blocks]
        yield from _fields("yard", quay.yard, "blocks")
        for block in quay.yard.blocks:
            yield f"the position of block {block.id}", block.position
            yield f"the number of racks at block {block.id}", block.racks
        yield "fleet.vehicles", [vehicle.id for vehicle in quay.fleet.vehicles]
        yield from _fields("fleet", quay.fleet, "vehicles")
        for vehicle in quay.fleet.vehicles:
            yield f"the home of vehicle {vehicle.id}", vehicle.home
    yield from _fields("weights", quay.weights)


def _facts_of_some(member: Member) -> Iterator[Fact]:
    """The figures that a call may leave out."""
    if member.quay.time_zone:
        yield "time_zone", member.quay.time_zone
    if member.was_day:
        yield "quay.turnaround", member.quay.quay.turnaround
    for row in member.quay.distances:
        yield f"the distance from {row.origin} to {row.destination}", row.metres


def _fields(name: str, part: Struct, *but: str) -> Iterator[Fact]:
    return ((f"{name}.{key}", value) for key, value in asdict(part).items() if key not in but)


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"{len(value)} ({', '.join(value)})" if value else "none"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _differ(one: Member, other: Member, cause: str, name: str, *values: str) -> InputError:
    first, second = (text if len(text) < 90 else f"{text[:40]} … {text[-40:]}" for text in values)
    return InputError(
        f"{one.source} and {other.source} {cause}: {name} is {first} in {one.source} and {second} "
        f"in {other.source}"
    )


def _day(date: datetime | None) -> str:
    return f"{date:%Y-%m-%d}"
