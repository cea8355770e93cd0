"""Calls that were imported one by one, as one day with one clock, one quay and one fleet."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from instances.combining.connections import Connection, connections_of, with_connections
from instances.combining.members import Member, as_member, from_one_origin, on_one_clock, rightwards
from instances.combining.sharing import with_common_zones, with_shared_room, with_shared_shifts
from instances.combining.ships import (
    TIME_TO_CHANGE,
    check_berths,
    time_to_change,
    with_turnaround,
    with_unique_ids,
    without_old_versions,
)
from instances.combining.terminal import check_one_terminal, with_machines, with_prices
from instances.errors import InputError, whole_number
from instances.importers.notes import Notes
from instances.io.files import read_instance, validate
from instances.io.storage import FilePath
from instances.model.call import Instance
from instances.model.parts import MAX_SECONDS
from instances.names import Names
from instances.room import room_note, with_room
from instances.shifts import Gangs, gang_warnings, with_daily_shifts, with_gangs_at
from instances.wording import some

__all__ = ["combine"]

MAX_PRIORITY = 100


@dataclass(frozen=True)
class CombinedDay:
    """A valid quay, with its connections, and sentences on what was assumed and what to check.

    `moved` has the metres by which each new ship was moved along the quay to fit the grid of bays.
    """

    instance: Instance
    moved: dict[str, float]
    connections: tuple[Connection, ...]
    assumed: tuple[str, ...]
    warnings: tuple[str, ...]


def combine(
    calls: Iterable[Instance | FilePath],
    *,
    priority: Mapping[str, int] | None = None,
    turnaround: int | None = None,
    gangs: Gangs | None = None,
) -> CombinedDay:
    """Make one day of calls or their files. A day may be among them.

    A ship's id is the name of its call, and a revised call replaces the older one. `priority` gives
    ships, by id or by file, a weight from 1 to 100. `turnaround` is the seconds to change ships at
    a berth, without lashing and unlashing: by default a given day's, or else an hour. Each text in
    `gangs`, such as "23:00=3", gives the most gangs for one shift. Raises InputError for calls
    that cannot share a day.
    """
    notes = Notes()
    members = from_one_origin(
        [_member(call, number, notes) for number, call in enumerate(calls, 1)]
    )
    if not members:
        raise InputError("no call to combine")
    check_one_terminal(members)
    if turnaround is None:
        turnaround = next((time_to_change(m.quay) for m in members if m.was_day), TIME_TO_CHANGE)
    whole_number("turnaround", turnaround, 0, MAX_SECONDS)
    members = without_old_versions(on_one_clock(members), notes)
    members = with_common_zones(with_unique_ids(members))
    if (beyond := 1 - min(v.bays[0] for member in members for v in member.quay.vessels)) > 0:
        members = [member._replace(quay=rightwards(member.quay, beyond)) for member in members]
        notes.assumed.append(
            f"a ship lies below position 0, so every position in the day is "
            f"{beyond * members[0].quay.bay_length:g} m more than in the terminal file"
        )
    sources = {vessel.id: member.source for member in members for vessel in member.quay.vessels}
    day = with_turnaround(with_machines(_joined(members), members, notes), turnaround, notes)
    day = with_shared_shifts(with_prices(day, members, notes), members, notes)
    day = _with_priorities(day, priority or {}, sources)
    check_berths(day, sources, notes)
    with _together(members):  # a discharge can make way only until it becomes a connection
        day = with_room(with_shared_room(day, members, notes))
    day = with_connections(day, notes)
    with _together(members):
        validate(day := with_room(day))
        day = with_daily_shifts(day)
    day = with_gangs_at(day, gangs, day.berthing, notes.warnings)
    notes.assumed += room_note(day)
    notes.warnings += gang_warnings(day)
    moved = {member.quay.ships[0].id: member.moved for member in members if not member.was_day}
    return CombinedDay(day, moved, connections_of(day), tuple(notes.assumed), tuple(notes.warnings))


@contextmanager
def _together(members: list[Member]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{some(member.source for member in members)} together: {error}") from None


def _member(given: Instance | FilePath, number: int, notes: Notes) -> Member:
    if isinstance(given, Instance):
        validate(call := given)
        source, name = f"call {number}", f"ship-{number}"
    else:
        call, source, name = read_instance(given), str(given), Path(given).stem
    if call.past:
        notes.warnings.append(
            f"{source} is the rest of a replanned call, whose past is left out; `replan --revised` "
            "adds a ship to a day that is under way"
        )
    if call.min_cranes > 1:
        notes.warnings.append(f"{source}: min_cranes is left out, since a quay has no such rule")
    name = call.name.strip() or name.encode(errors="replace").decode()
    return as_member(source, replace(call, past=None), name)


def _joined(members: list[Member]) -> Instance:
    """All the work, at the terminal as the call of the first ship has it."""
    quays = [member.quay for member in members]
    first = min(quays, key=lambda quay: quay.berthing)
    vessels = tuple(vessel for quay in quays for vessel in quay.vessels)
    return replace(
        first,
        name=some((vessel.id for vessel in vessels), 3),
        vessels=vessels,
        clusters=tuple(cluster for quay in quays for cluster in quay.clusters),
        precedences=tuple(pair for quay in quays for pair in quay.precedences),
        exclusions=tuple(pair for quay in quays for pair in quay.exclusions),
        distances=tuple(dict.fromkeys(row for quay in quays for row in quay.distances)),
    )


def _with_priorities(day: Instance, given: Mapping[str, int], sources: dict[str, str]) -> Instance:
    priorities: dict[str, int] = {}
    for name, priority in given.items():
        found = Names(sources).matching(name) or [
            ship
            for ship, file in sources.items()
            if name in (file, Path(file).name, Path(file).stem)
        ]
        if len(found) != 1:
            cause = "names several ships" if found else "is no ship's id"
            raise InputError(
                f"priority: {name!r} {cause}; the ids are {some(map(repr, sources), 20)}"
            )
        whole_number(f"priority of {found[0]}", priority, 1, MAX_PRIORITY)
        if priorities.setdefault(found[0], priority) != priority:
            raise InputError(f"priority: {found[0]!r} is given two")
    vessels = (replace(v, priority=priorities.get(v.id, v.priority)) for v in day.vessels)
    return replace(day, vessels=tuple(vessels))
