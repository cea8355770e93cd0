"""The same call with other equipment."""

from collections.abc import Mapping, Sequence
from itertools import count, islice, pairwise, product
from math import prod

from msgspec.structs import replace

from bilevel.studies.runs import Setting
from instances import Fleet, InputError, Instance, Vehicle, Yard
from instances.errors import suggestion, whole_number
from instances.model.call import MAX_BOXES, MAX_VEHICLES
from instances.model.lifts import is_dual_cycle, lifts_of
from instances.model.validation import check_consistency

CYCLE_TIMES = ("twin_time", "dual_time")
FACTORS = ("vehicles", "fleet", "racks", "cranes", *CYCLE_TIMES)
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
        fewest, most = instance.vessel.min_cranes, len(instance.cranes)
        whole_number("cranes (from vessel.min_cranes to those on the quay)", value, fewest, most)
    elif not instance.fleet:
        raise InputError(f"{factor}: cannot be varied in a crane-only call")
    elif factor == "vehicles":
        whole_number(factor, value, 1, MAX_VEHICLES)
    elif factor == "racks":
        whole_number(factor, value, 0, MAX_BOXES)
    elif factor in CYCLE_TIMES:
        whole_number(factor, value, 0, MAX_CYCLE_SECONDS)
    elif value not in ("lagv", "agv"):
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
    if factor in ("cranes", "racks", "fleet"):
        try:
            check_consistency(variant(instance, {factor: value}))
        except InputError as error:
            raise InputError(f"{factor}={value} does not fit this call: {error}") from None


def _has_dual_cycles(instance: Instance) -> bool:
    pairs = (pair for cluster in instance.clusters for pair in pairwise(lifts_of(cluster)))
    return any(is_dual_cycle(*pair) for pair in pairs)


def variant(instance: Instance, setting: Setting) -> Instance:
    """The call under one of the settings from `settings_of`."""
    fleet, yard, vessel = instance.fleet, instance.yard, instance.vessel
    if "cranes" in setting:
        vessel = replace(vessel, max_cranes=setting["cranes"])
    if fleet and yard:
        size = int(setting.get("vehicles", len(fleet.vehicles)))
        kind = setting.get("fleet", fleet.kind)
        fleet = replace(fleet, kind=kind, vehicles=_vehicles(fleet, yard, size))
        blocks = (replace(block, racks=setting.get("racks", block.racks)) for block in yard.blocks)
        yard = replace(yard, blocks=tuple(blocks))
    quay = replace(instance.quay, **{key: setting[key] for key in CYCLE_TIMES if key in setting})
    return replace(instance, vessel=vessel, quay=quay, fleet=fleet, yard=yard)


def _vehicles(fleet: Fleet, yard: Yard, size: int) -> tuple[Vehicle, ...]:
    """The first vehicles as they are, then new ones with homes dealt over the blocks."""
    taken = {vehicle.id for vehicle in fleet.vehicles}
    added = (
        Vehicle(f"V{index + 1}", yard.blocks[index % len(yard.blocks)].id)
        for index in count(len(taken))
        if f"V{index + 1}" not in taken
    )
    return (*fleet.vehicles[:size], *islice(added, max(0, size - len(taken))))
