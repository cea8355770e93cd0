"""Two versions of a call: whether they are of the same ships and terminal, and how they differ.

A new import may count its seconds from another moment and its bays from another end, and it may
lack settings that the call under way has.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from msgspec.structs import asdict, fields, replace

from bilevel.replanning.result import UnfitRevision
from bilevel.reports.changes import NAME_ENDING
from bilevel.reports.sailing import due_at
from instances import Instance
from instances.breaks import usual_shifts
from instances.clock import Clock, duration
from instances.clock.spans import every_day, merged
from instances.combining.members import Member, as_member, from_one_origin
from instances.model.call import Ship
from instances.model.parts import Part, Quay, QuayVessel, Vessel
from instances.model.past import Past
from instances.wording import counted, some

_FIGURES = {
    "quay": ("safety_bays", "grab_time", "trolley_time", "twin_time", "dual_time", "setup_time"),
    "fleet": ("kind", "empty_speed", "loaded_speed", "lift_time"),
    "yard": ("apron_depth", "grab_time", "empty_speed", "loaded_speed", "strict_order"),
}
_SETTINGS = ("min_cranes", "max_cranes", "priority", "lashing_time", "imo", "call_sign")


def ships_of(call: Instance) -> dict[str | None, Ship]:
    """The ships, by the `vessel` of their clusters."""
    return {ship.id if call.vessels else None: ship for ship in call.ships}


def in_the_same_terms(
    call: Instance, revised: Instance, at: int
) -> tuple[Instance, dict[str | None, float]]:
    """The revised call on the call's clock and bays, and the metres by which ships have moved.

    Raises UnfitRevision with the first difference if it is of another ship or terminal.
    """
    revised = replace(revised, name=revised.name.removesuffix(NAME_ENDING))
    if revised.vessels and not call.vessels:
        raise UnfitRevision("this is a call of a quay, but the call under way is of one vessel")
    known = {*ships_of(call), *(ship.vessel for ship in (call.past or Past()).ships)}
    if revised.vessels and known.isdisjoint(ships_of(revised)):
        raise UnfitRevision(
            f"this is a day of other ships: it has {some(ships_of(revised))}, but the day under "
            f"way has {some(ships_of(call))}"
        )
    if call.vessels and not revised.vessels:
        member = as_member("--revised", revised, revised.name or "the new ship")
        revised = from_one_origin([Member("", call, was_day=True), member])[1].quay
    _check_terminal(call, revised)
    revised, ships = _on_the_same_clock(call, revised, at), ships_of(call)
    shifted: dict[str | None, float] = {}
    for vessel, new in ships_of(revised).items():
        if old := ships.get(vessel):
            _check_identity(old, new)
            revised, metres = _placed(call, revised, old, new)
            shifted |= {vessel: metres} if metres else {}
    return revised, shifted


def _check_terminal(call: Instance, revised: Instance) -> None:
    """Where the machines stand does not count, nor does a vehicle that is down for good."""
    outages = (*(call.past or Past()).outages, *(revised.past or Past()).outages)
    gone = {each.machine for each in outages if each.sort == "vehicle" and each.end is None}
    own, other = dict(_terminal(call, gone)), dict(_terminal(revised, gone))
    for name in own:
        if own[name] != other.get(name):
            raise UnfitRevision(
                f"this is a call of another terminal: {name} is {other.get(name)} here, but "
                f"{own[name]} in the call under way"
            )


def _terminal(call: Instance, gone: set[str]) -> Iterator[tuple[str, object]]:
    def listing(ids: list[str]) -> str:
        return f"{len(ids)} long ({some(ids, len(ids))})"

    yield "the fleet", "there" if call.fleet else "missing"
    yield "the list of quay cranes", listing([crane.id for crane in call.cranes])
    yield "the bay length", call.bay_length
    yield from ((f"the speed of {crane.id}", crane.speed) for crane in call.cranes)
    for part, names in _FIGURES.items():
        yield from ((f"{part}.{name}", getattr(getattr(call, part), name, None)) for name in names)
    if call.fleet and call.yard:
        yield "the list of vehicles", listing(sorted({v.id for v in call.fleet.vehicles} - gone))
        yield "the list of blocks", listing(sorted(block.id for block in call.yard.blocks))
        for block in call.yard.blocks:
            yield f"the position of {block.id}", block.position
            yield f"the number of racks at {block.id}", block.racks


def _check_identity(old: Ship, new: Ship) -> None:
    names = ("IMO number", old.imo, new.imo), ("call sign", old.call_sign, new.call_sign)
    for noun, own, other in [row for row in names if row[1] and row[2]][:1]:
        if own != other:
            raise UnfitRevision(
                f"this is a call of another ship: the {noun} of {new.id} is {other} here, but "
                f"{own} in the call under way"
            )


def _on_the_same_clock(call: Instance, revised: Instance, at: int) -> Instance:
    """The revised call with its seconds counted from the call's second 0.

    If only the call has a date, the revision states no berthing. Nor does one that was made from a
    rest, of the ships that are there.
    """
    shift, ships = 0, ships_of(call)
    if call.clock_start and revised.clock_start:
        shift = Clock.of(call).second(Clock.of(revised).moment(0))
    elif call.clock_start and len(revised.ships) == 1:
        ((vessel, new),) = ships_of(revised).items()
        if vessel not in ships:
            raise UnfitRevision("a new ship needs a berthing with a date; import it with one")
        shift = ships[vessel].berthing - new.berthing
    for vessel, new in ships_of(revised).items():
        times = [max(0, second + shift) for second in (new.berthing, new.arrival)]
        if revised.past and vessel in ships and times[0] <= at:
            times = [ships[vessel].berthing, ships[vessel].arrival]
        due = None if new.due is None else max(0, new.due + shift)
        revised = revised.with_ship(new, berthing=times[0], arrival=times[1], due=due)
    cranes = tuple(
        replace(k, breaks=tuple((max(0, a + shift), b + shift) for a, b in k.breaks if b > -shift))
        for k in revised.quay.cranes
    )
    # A shift with the gangs of every day states nothing.
    last = max((each.end for each in revised.quay.shifts), default=0)
    usual = {s.end: s.gangs for s in usual_shifts(revised, last)} if revised.clock_start else {}
    shifts = tuple(
        replace(s, start=max(0, s.start + shift), end=s.end + shift)
        for s in revised.quay.shifts
        if s.end > -shift and s.gangs != usual.get(s.end)
    )
    clusters = (
        replace(c, release=c.release and max(0, c.release + shift)) for c in revised.clusters
    )
    quay = replace(revised.quay, cranes=cranes, shifts=shifts)
    return replace(revised, quay=quay, clusters=tuple(clusters))


def _placed(call: Instance, revised: Instance, old: Ship, new: Ship) -> tuple[Instance, float]:
    """The revised call with a ship's bays numbered as before, unless it states another place."""
    numbers = {c.bay_name: c.bay for c in call.clusters_of(old) if c.bay_name}
    own = revised.clusters_of(new)
    shifts = Counter(numbers[c.bay_name] - c.bay for c in own if c.bay_name in numbers)
    shift = shifts.most_common(1)[0][0] if shifts else old.bays[0] - new.bays[0]
    shift *= bool(shifts or call.vessels)
    if len(shifts) > 1 and shifts[shift] < shifts.total() / 2:
        raise UnfitRevision(
            f"{new.id} lies the other way round here; import it with the same --bow"
        )
    metres = revised.position - call.position
    if call.vessels:
        metres = -shift * call.bay_length * (new.bays[0] != old.bays[0])
    if metres and not new.position_assumed:
        return revised, metres
    bays = [cluster.bay + shift for cluster in own]
    if min(bays) < 1:
        raise UnfitRevision(f"{new.id} has work here beyond the first bay of the call under way")
    clusters = (
        replace(c, bay=c.bay + shift * (c.vessel in (None, new.id))) for c in revised.clusters
    )
    revised = replace(revised, clusters=tuple(clusters), distances=call.distances)
    place: dict[str, Any] = {} if call.vessels else {"position": call.position}
    if call.vessels or call.vessel.bays:
        place["bays"] = min(old.bays[0], *bays), max(old.bays[1], *bays)
    return revised.with_ship(new, **place), 0


def with_stated_settings(call: Instance, revised: Instance) -> Instance:
    """The call with the times, places, limits, weights and breaks that a revision states."""
    given, own = _vessels_of(revised), _vessels_of(call)
    for vessel, ship in ships_of(call).items():
        if new := given.get(vessel):
            stated = {name: value for name, value in _stated(new).items() if name in _SETTINGS}
            stated |= {"berthing": new.berthing, "arrival": new.arrival}
            stated |= {"bays": new.bays or own[vessel].bays}
            stated |= {} if call.vessels else {"position": revised.position}
            # A due time is one to sail by, whatever the lashing takes.
            timed = new if new.due is not None else own[vessel]
            if timed.due is not None:
                lashing = stated.get("lashing_time", ship.lashing_time)
                stated["due"] = max(0, timed.due + timed.lashing_time - lashing)
            call = call.with_ship(ship, **stated)
    breaks = {crane.id: crane.breaks for crane in revised.quay.cranes}
    gangs = {shift.end: shift.gangs for shift in revised.quay.shifts}
    quay = replace(
        call.quay,
        cranes=tuple(
            replace(k, breaks=merged([*k.breaks, *breaks[k.id]])) for k in call.quay.cranes
        ),
        shifts=tuple(replace(s, gangs=gangs.get(s.end, s.gangs)) for s in call.quay.shifts),
        turnaround=_stated(revised.quay).get("turnaround", call.quay.turnaround),
    )
    return replace(
        call,
        quay=quay,
        weights=replace(call.weights, **_stated(revised.weights)),
        distances=call.distances if call.vessels else revised.distances or call.distances,
    )


def _vessels_of(call: Instance) -> dict[str | None, Vessel | QuayVessel]:
    return {vessel.id: vessel for vessel in call.vessels} if call.vessels else {None: call.vessel}


def _stated(part: Part) -> dict[str, Any]:
    """The fields that do not have their defaults."""
    defaults = {field.name: field.default for field in fields(part)}
    return {name: value for name, value in asdict(part).items() if value != defaults[name]}


def differences(old: Instance, new: Instance, shifted: dict[str | None, float]) -> Iterator[str]:
    """A sentence for each change of time, place or limit between two versions of a whole call."""
    clock, before = Clock.of(old), ships_of(old)
    for vessel, ship in ships_of(new).items():
        name, was = vessel or "The ship", before.get(vessel)
        if not was:
            yield f"{name} is new, and berths at {clock.show(ship.berthing)}."
            continue
        if metres := shifted.get(vessel):
            yield f"{name} has moved {abs(metres):g} m {'up' if metres > 0 else 'down'} the quay."
        if was.berthing != ship.berthing:
            now, then = clock.show(ship.berthing), clock.show(was.berthing)
            yield f"{name} now berths at {now}, and not at {then}."
        elif was.arrival != ship.arrival:
            yield f"{name} now arrives at {clock.show(ship.arrival)}."
        if due_at(was, clock) != due_at(ship, clock):
            then = f", and not by {due_at(was, clock)}" * (was.due is not None)
            yield f"{name} is now due to sail by {due_at(ship, clock)}{then}."
        for key in ("min_cranes", "max_cranes", "priority", "lashing_time"):
            if getattr(was, key) != getattr(ship, key):
                yield f"{name} now has {key} {getattr(ship, key)}, and not {getattr(was, key)}."
    turns = {(one.id, then.id) for one, then in old.berth_order}
    for one, then_ship in new.berth_order:
        if (then_ship.id, one.id) in turns:
            yield f"{one.id} now has the berth before {then_ship.id}."
    for key, weight in asdict(new.weights).items():
        if weight != getattr(old.weights, key):
            yield f"The weight of {key} is now {weight:,}, and not {getattr(old.weights, key):,}."
    was_to, is_to = (
        Counter(str(c.what) for b in v.boxes for c in b.before + b.after) for v in (old, new)
    )
    for noun, what in (("Hatch covers to take off", "cover_off"), ("Restows", "restow_off")):
        if was_to[what] != is_to[what]:
            yield f"{noun}: now {is_to[what]:,}, and not {was_to[what]:,}."
    yield from _other_hours(old.quay, new.quay, clock)


def _other_hours(old: Quay, new: Quay, clock: Clock) -> Iterator[str]:
    if old.turnaround != new.turnaround:
        yield f"The turnaround at a berth is now {duration(new.turnaround)}."
    for was, crane in zip(old.cranes, new.cranes, strict=True):
        last = max((end for _, end in crane.breaks), default=0)
        daily = [span for hours in crane.daily_breaks for span in every_day(clock, hours, last)]
        known = merged([*was.breaks, *daily])
        for start, end in crane.breaks:
            if not any(first <= start and end <= until for first, until in known):
                yield f"{crane.id} now rests from {clock.show(start)} to {clock.show(end)}."
    gangs = {shift.end: shift.gangs for shift in old.shifts}
    for shift in new.shifts:
        if shift.gangs != gangs.get(shift.end, shift.gangs):
            begins = clock.show(shift.start, seconds=False)
            yield f"The shift from {begins} now has {counted(shift.gangs or 0, 'gang')}."
