"""What the ships of a day share besides machines: the gangs, and the yard's zones and room."""

from collections import defaultdict

from msgspec.structs import replace

from instances.breaks import usual_shifts
from instances.clock import Clock
from instances.combining.members import Member, rewritten
from instances.combining.ships import unused
from instances.importers.notes import Notes
from instances.model.call import Instance
from instances.model.parts import Shift
from instances.wording import some


def with_common_zones(members: list[Member]) -> list[Member]:
    """The members, each with the day's zones. A name that stands for other blocks gets a number."""
    names: dict[tuple[str, frozenset[str]], str] = {}
    zones: dict[str, tuple[str, ...]] = {}
    renamed = []
    for member in members:
        own = {}
        for name, blocks in ((member.quay.yard and member.quay.yard.zones) or {}).items():
            if (key := (name, frozenset(blocks))) not in names:
                names[key] = unused(name, set(zones))
            own[name], zones[names[key]] = names[key], blocks
        is_same = all(old == new for old, new in own.items())
        renamed.append(member.quay if is_same else rewritten(member.quay, {"Box.zone": own.get}))
    return [
        member._replace(quay=replace(q, yard=q.yard and replace(q.yard, zones=zones or None)))
        for member, q in zip(members, renamed, strict=True)
    ]


def with_shared_room(day: Instance, members: list[Member], notes: Notes) -> Instance:
    """The day with the least room that any call was given. If none was, it is to be assumed."""
    if not day.yard:
        return day
    yards = [member.quay.yard for member in members if member.quay.yard]
    given = defaultdict(set)
    for block in (block for yard in yards if not yard.room_assumed for block in yard.blocks):
        if block.room is not None:
            given[block.id].add(block.room)
    disputed = (block for block, figures in given.items() if len(figures) > 1)
    notes.warn("blocks for which the calls have different room; the least is taken", disputed)
    is_assumed = not given and any(yard.room_assumed for yard in yards)
    blocks = tuple(replace(b, room=min(given[b.id], default=None)) for b in day.yard.blocks)
    return replace(day, yard=replace(day.yard, blocks=blocks, room_assumed=is_assumed))


def with_shared_shifts(day: Instance, members: list[Member], notes: Notes) -> Instance:
    """The day with the shifts of all calls. Gangs that a call has for one shift alone are kept."""
    daily = next(filter(None, (member.quay.quay.daily_shifts for member in members)), ())
    day = replace(day, quay=replace(day.quay, daily_shifts=daily))
    # A call's first shift is cut short at its second 0, so a shift is known by its end.
    versions = defaultdict(list)
    for shift in (shift for member in members for shift in member.quay.quay.shifts):
        versions[shift.end].append(shift)
    usual = {shift.end: shift for shift in usual_shifts(day, max(versions, default=0))}
    shifts: list[Shift] = []
    disputed = []
    for end, same in sorted(versions.items()):
        first = usual.get(end) or Shift(start=max(shift.start for shift in same), end=end)
        own = {s.gangs for s in same if s.gangs is not None and s.gangs != first.gangs}
        if len(own) > 1:
            disputed.append(Clock.of(day).show(first.start, seconds=False, day=True))
        start = max(first.start, shifts[-1].end if shifts and not first.start else 0)
        shifts.append(Shift(start=start, end=end, gangs=min(own, default=first.gangs)))
    notes.warn("shifts for which the calls have different gangs; the fewest are taken", disputed)
    if shifts and (without := [member.source for member in members if not member.quay.quay.shifts]):
        notes.assumed.append(f"the shifts hold for {some(without)} too")
    return replace(day, quay=replace(day.quay, shifts=tuple(shifts)))
