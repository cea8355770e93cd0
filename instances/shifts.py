"""A call's shifts: writing them out for long enough, and setting their gangs."""

from collections.abc import Iterable, Mapping

from msgspec.structs import replace

from instances.breaks import latest_end, usual_shifts, with_daily_breaks
from instances.clock import DAY, Clock, Moment, duration
from instances.clock.forms import parse
from instances.errors import InputError, whole_number
from instances.model.call import Instance, Ship
from instances.model.lifts import lifts_of
from instances.model.parts import MAX_SECONDS, MAX_SHIFTS, Shift
from instances.rules.timeline import crane_cycles

MAX_GANGS = 1_000
Gangs = str | Iterable[str] | Mapping[Moment, int]
"""Gangs for single shifts, by when these begin: texts such as "23:00=3", or a mapping."""

_LAST_START = MAX_SECONDS - 2 * DAY
_NO_SHIFTS = (
    'the call has no shifts; add shifts = ["07:00", "15:00", "23:00"] or the like to [quay] in the '
    "terminal file, and import it again"
)


def with_daily_shifts(call: Instance) -> Instance:
    """The call with its daily shifts and daily breaks written out for as long as it can last.

    The shifts that it has stay as they are. Raises InputError if the gangs cannot do the work.
    """
    if call.quay.daily_shifts:
        if not call.clock_start:
            raise InputError("quay.daily_shifts: they need a call with a start date")
        if all(shift.gangs == 0 for shift in call.quay.daily_shifts):
            raise InputError("no shift of the day has a gang, so the work cannot be finished")
        own, per_day = call.quay.shifts, len(call.quay.daily_shifts)
        # Even a short call takes the gangs of the next days, for the ships that may join it.
        last = min(max(_horizon(call, per_day), call.berthing + 3 * DAY), _LAST_START)
        added = (
            replace(usual, start=max(usual.start, 0))
            for usual in usual_shifts(call, last)
            if not any(shift.start < usual.end and usual.start < shift.end for shift in own)
        )
        call = _with_shifts(call, sorted([*own, *added], key=lambda shift: shift.start))
        _check_gangs_suffice(call)
    return with_daily_breaks(call)


def with_gangs(call: Instance, gangs: int | None) -> Instance:
    """The call with so many gangs in every shift, or with None any number. Raises InputError.

    If it has no `daily_shifts`, its last shift is repeated for as long as the work can last.
    """
    if gangs is not None:
        whole_number("gangs", gangs, 1, MAX_GANGS)
    if not call.quay.shifts:
        raise InputError(f"gangs: {_NO_SHIFTS}")
    daily = tuple(replace(shift, gangs=gangs) for shift in call.quay.daily_shifts)
    shifts = tuple(replace(shift, gangs=gangs) for shift in call.quay.shifts)
    call = replace(call, quay=replace(call.quay, shifts=shifts, daily_shifts=daily))
    if not daily:
        end, length = shifts[-1].end, shifts[-1].end - shifts[-1].start
        starts = range(end, min(_horizon(call, DAY / length), MAX_SECONDS - length), length)
        added = (Shift(start=s, end=s + length, gangs=gangs) for s in starts[:MAX_SHIFTS])
        call = _with_shifts(call, [*shifts, *added])
        _check_gangs_suffice(call)
    return with_daily_shifts(call) if call.clock_start else call


def with_gangs_at(
    call: Instance, gangs: Gangs | None, now: int = 0, warnings: list[str] | None = None
) -> Instance:
    """The call with other gangs in single shifts, and written out for the work. Raises InputError.

    A time of day means the first shift that begins then and is not over `now`. What the clock had
    to guess is added to `warnings`.
    """
    call, clock = with_daily_shifts(call), Clock.of(call)
    if not gangs:
        return call
    numbers: dict[Shift, int] = {}
    try:
        for moment, number in _pairs(gangs):
            if numbers.setdefault(_shift_at(call, clock, moment, now), number) != number:
                raise ValueError(f"the shift at {moment} is given two numbers")
    except (ValueError, OverflowError) as error:
        raise InputError(f"--gangs: {error}") from None
    if warnings is not None:
        warnings += clock.warnings("--gangs")
    shifts = [replace(shift, gangs=numbers.get(shift, shift.gangs)) for shift in call.quay.shifts]
    return with_daily_shifts(_with_shifts(call, shifts))


def gang_warnings(call: Instance) -> list[str]:
    """A sentence for each due time that is lost for want of gangs, however the cranes work."""
    clock, warnings = Clock.of(call), []
    stays = {s: (s.berthing, s.due) for s in call.ships if s.due is not None and call.quay.shifts}
    work_of = {ship: _crane_work(call, [ship]) for ship in stays}
    for start, due in sorted({(a, b) for a, _ in stays.values() for _, b in stays.values()}):
        ships = [ship for ship, stay in stays.items() if start <= stay[0] and stay[1] <= due]
        work, manned = sum(work_of[ship] for ship in ships), _gang_seconds(call, start, due)
        if manned < min(work, len(call.cranes) * (due - start)):
            warnings.append(
                f"the gangs cannot finish {' and '.join(ship.id for ship in ships)} in time: the "
                f"cranes need {duration(work)}, but from {clock.show(start, seconds=False)} to "
                f"{clock.show(due, seconds=False)} the gangs have only {duration(manned)}"
            )
            stays = {ship: stay for ship, stay in stays.items() if ship not in ships}
    return warnings


def _with_shifts(call: Instance, shifts: list[Shift]) -> Instance:
    return replace(call, quay=replace(call.quay, shifts=tuple(shifts[:MAX_SHIFTS])))


def _horizon(call: Instance, shifts_a_day: float) -> int:
    """A second after which no work pays, though it would need no gang and cost none.

    The call can be over by `latest_end`. To wait longer saves at most all the gangs until then.
    """
    end = latest_end(call)
    gangs = len(call.cranes) * (end * shifts_a_day / DAY + 1)
    saved = gangs * call.weights.gang_shifts / max(call.weights.port_time, 1)
    return min(end + round(saved), _LAST_START)


def _check_gangs_suffice(call: Instance) -> None:
    """Shifts end at the limit of a call's length, and the work must not be left until then."""
    end = call.quay.shifts[-1].end
    work, manned = _crane_work(call, call.ships), _gang_seconds(call, call.berthing, end)
    if manned < work:
        raise InputError(
            f"the gangs cannot finish the work: the cranes need {duration(work)}, but the "
            f"{len(call.quay.shifts):,} shifts that the call can hold have only {duration(manned)}"
        )


def _crane_work(call: Instance, ships: Iterable[Ship]) -> int:
    clusters = (cluster for ship in ships for cluster in call.clusters_of(ship))
    return sum(sum(cycle) for c in clusters for cycle in crane_cycles(call.quay, lifts_of(c)))


def _gang_seconds(call: Instance, start: int, end: int) -> int:
    """The seconds for which cranes can be manned between two times."""
    cranes = len(call.cranes)
    unmanned = (
        max(cranes - shift.gangs, 0) * max(min(shift.end, end) - max(shift.start, start), 0)
        for shift in call.quay.shifts
        if shift.gangs is not None
    )
    return cranes * max(end - start, 0) - sum(unmanned)


def _pairs(gangs: Gangs) -> Iterable[tuple[Moment, int]]:
    if isinstance(gangs, Mapping):
        for moment, number in gangs.items():
            yield moment, whole_number(str(moment), number, 0, MAX_GANGS)
        return
    for text in [gangs] if isinstance(gangs, str) else gangs:
        moment, _, number = (part.strip() for part in str(text).rpartition("="))
        if not (moment and number.isdecimal()):
            raise ValueError(
                f"{str(text)[:60]!r} is not a shift's beginning and its gangs, such as "
                "2025-03-01T23:00=3; the gangs of every day belong in the terminal file"
            )
        yield moment, whole_number(moment, int(number[:9]), 0, MAX_GANGS)


def _shift_at(call: Instance, clock: Clock, moment: Moment, now: int) -> Shift:
    """The first shift that is not over, and begins at a moment. Raises ValueError."""
    if not (shifts := call.quay.shifts):
        raise ValueError(_NO_SHIFTS)
    # The first shift may have begun before the call.
    usual = {shift.end: shift.start for shift in usual_shifts(call, shifts[-1].end)}
    starts = {usual.get(shift.end, shift.start): shift for shift in shifts}
    written = parse(moment)
    readings = clock.readings(moment, max(now - DAY, 0), now + DAY)
    for start, shift in starts.items():
        wall = clock.wall(start)
        is_its_hour = (
            not written.zone and 3600 * wall.hour + 60 * wall.minute in written.times_of_day
        )
        if shift.end > now and (start in readings or shift.start in readings or is_its_hour):
            clock.take_first(moment, {start: readings.get(start, "") if written.dates else ""})
            return shift
    if not readings.keys().isdisjoint(starts):
        raise ValueError(f"the shift at {moment} is over by {clock.show(now, day=True)}")
    meant = min(
        (second for second in readings if second >= now), default=max(readings, default=now)
    )
    nearest = sorted(sorted(starts, key=lambda start: abs(start - meant))[:2])
    times = " and ".join(clock.show(start, seconds=False, day=True) for start in nearest)
    raise ValueError(f"no shift of the call begins at {moment}; the nearest begin at {times}")
