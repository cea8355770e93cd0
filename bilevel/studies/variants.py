"""The same call with other equipment, or with other due times."""

from collections.abc import Mapping, Sequence
from itertools import count, islice, pairwise, product
from math import prod

from msgspec.structs import replace

from bilevel.studies.runs import Setting
from instances import Fleet, InputError, Instance, Vehicle, Yard
from instances.clock import Clock, Moment
from instances.errors import suggestion, whole_number
from instances.model.lifts import is_dual_cycle, lifts_of
from instances.model.parts import MAX_BOXES, MAX_VEHICLES
from instances.model.validation import check_consistency
from instances.names import Names
from instances.shifts import MAX_GANGS, with_gangs

FLEETS = ("agv", "lagv")
CYCLE_TIMES = ("twin_time", "dual_time")
FACTORS = ("vehicles", "fleet", "racks", "cranes", "gangs", *CYCLE_TIMES)
MAX_SETTINGS = 1_000
MAX_CYCLE_SECONDS = 86_400


def settings_of(instance: Instance, vary: Mapping[str, Sequence[int | str]]) -> list[Setting]:
    """Every combination of the values, each in rising order. Raises InputError."""
    if not vary:
        raise InputError(f"vary: name at least one of {', '.join(FACTORS)}")
    for factor, values in vary.items():
        if factor not in FACTORS:
            hint = suggestion(str(factor), FACTORS) or f"; choose from {', '.join(FACTORS)}"
            raise InputError(f"vary: {factor!r} cannot be varied{hint}")
        if isinstance(values, str | int) or len(values) == 0:
            raise InputError(f"{factor}: give a list of at least one value")
        for value in values:
            _check_value(instance, factor, value)
            _check_fit(instance, factor, value)
    levels = [sorted(set(values)) for values in vary.values()]
    if (total := prod(map(len, levels))) > MAX_SETTINGS:
        raise InputError(f"vary: {total:,} settings are more than the limit of {MAX_SETTINGS:,}")
    return [dict(zip(vary, values, strict=True)) for values in product(*levels)]


def _check_value(instance: Instance, factor: str, value: int | str) -> None:
    if factor == "cranes":
        fewest, most = instance.ships[0].min_cranes, len(instance.cranes)
        whole_number("cranes (from vessel.min_cranes to those on the quay)", value, fewest, most)
    elif not instance.fleet:
        raise InputError(f"{factor}: cannot be varied in a crane-only call")
    elif factor == "vehicles":
        whole_number(factor, value, 1, MAX_VEHICLES)
    elif factor == "gangs":
        whole_number(factor, value, 1, MAX_GANGS)
    elif factor == "racks":
        whole_number(factor, value, 0, MAX_BOXES)
    elif factor in CYCLE_TIMES:
        whole_number(factor, value, 0, MAX_CYCLE_SECONDS)
    elif value not in FLEETS:
        raise InputError(f"fleet: must be 'lagv' or 'agv', not {value!r}")
    elif value == "lagv" and instance.fleet.lift_time is None:
        raise InputError("fleet: to try lift-AGVs, add fleet.lift_time to the call, such as 20")


def _check_fit(instance: Instance, factor: str, value: int | str) -> None:
    """Refuse a value that this call cannot be worked with, or that could change nothing in it.

    Values that fit one at a time also fit together, so no combination has to be tried.
    """
    if factor == "twin_time" and not any(box.twin for box in instance.boxes):
        raise InputError("twin_time: cannot be varied in a call that has no twin lifts")
    if factor == "dual_time" and not _has_dual_cycles(instance):
        raise InputError("dual_time: cannot be varied in a call that has no dual cycles")
    if factor in ("cranes", "gangs", "racks", "fleet"):
        try:
            check_consistency(variant(instance, {factor: value}))
        except InputError as error:
            raise InputError(f"{factor}={value} does not fit this call: {error}") from None


def _has_dual_cycles(instance: Instance) -> bool:
    pairs = (pair for cluster in instance.clusters for pair in pairwise(lifts_of(cluster)))
    return any(is_dual_cycle(*pair) for pair in pairs)


def variant(instance: Instance, setting: Setting) -> Instance:
    """The call under one of the settings from `settings_of`."""
    fleet, yard = instance.fleet, instance.yard
    if "cranes" in setting:
        for ship in instance.ships:
            instance = instance.with_ship(ship, max_cranes=setting["cranes"])
    if "gangs" in setting:
        instance = with_gangs(instance, int(setting["gangs"]))
    if fleet and yard:
        size = int(setting.get("vehicles", len(fleet.vehicles)))
        kind = setting.get("fleet", fleet.kind)
        fleet = replace(fleet, kind=kind, vehicles=_vehicles(fleet, yard, size))
        blocks = (replace(block, racks=setting.get("racks", block.racks)) for block in yard.blocks)
        yard = replace(yard, blocks=tuple(blocks))
    quay = replace(instance.quay, **{key: setting[key] for key in CYCLE_TIMES if key in setting})
    return replace(instance, quay=quay, fleet=fleet, yard=yard)


def is_no_more(one: Setting, other: Setting) -> bool:
    """Whether one setting needs no more and no better equipment than another, in every factor."""
    return all(_rank(factor, one[factor]) <= _rank(factor, other[factor]) for factor in one)


def _rank(factor: str, value: int | str) -> int:
    if factor == "fleet":
        return FLEETS.index(value)
    return -int(value) if factor in CYCLE_TIMES else int(value)


def with_due_times(instance: Instance, due: Moment | Mapping[str, Moment]) -> Instance:
    """The call with other times by which to be ready to sail: one for all ships, or by their ids.

    Raises InputError for an unknown ship, or a time that is none or could mean two things.
    """
    clock, ships = Clock.of(instance), {ship.id: ship for ship in instance.ships}
    for name, moment in (due if isinstance(due, Mapping) else dict.fromkeys(ships, due)).items():
        if not (ship := ships.get(Names(ships).find(str(name)) or "")):
            raise InputError(f"due: no vessel is called {name!r}{suggestion(str(name), ships)}")
        try:
            sailing = clock.following(moment, ship.berthing, f"the berthing of {name}")
        except ValueError as error:
            raise InputError(f"due: {error}") from None
        if doubts := clock.warnings("due"):
            raise InputError(f"{doubts[0]}; write it so that it is beyond doubt")
        instance = instance.with_ship(ship, due=max(0, sailing - ship.lashing_time))
    return instance


def _vehicles(fleet: Fleet, yard: Yard, size: int) -> tuple[Vehicle, ...]:
    """The first vehicles as they are, then new ones with homes dealt over the blocks."""
    taken = {vehicle.id for vehicle in fleet.vehicles}
    added = (
        Vehicle(id=f"V{index + 1}", home=yard.blocks[index % len(yard.blocks)].id)
        for index in count(len(taken))
        if f"V{index + 1}" not in taken
    )
    return (*fleet.vehicles[:size], *islice(added, max(0, size - len(taken))))
