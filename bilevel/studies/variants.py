"""The same call with other equipment."""

from collections.abc import Mapping, Sequence
from itertools import count, islice, product
from math import prod

from msgspec.structs import replace

from bilevel.studies.runs import Setting
from instances import Fleet, InputError, Instance, Vehicle, Yard
from instances.errors import suggestion, whole_number
from instances.model.call import MAX_BOXES, MAX_VEHICLES

FACTORS = ("vehicles", "fleet", "racks", "cranes")
MAX_SETTINGS = 1_000


def settings_of(instance: Instance, vary: Mapping[str, Sequence[int | str]]) -> list[Setting]:
    """Every combination of the values, from the least equipment up. Raises InputError."""
    if not vary:
        raise InputError(f"vary: name at least one of {', '.join(FACTORS)}")
    for factor, values in vary.items():
        if factor not in FACTORS:
            hint = suggestion(str(factor), FACTORS) or f"; choose from {', '.join(FACTORS)}"
            raise InputError(f"vary: {factor!r} cannot be varied{hint}")
        if isinstance(values, str | int) or len(values) == 0:
            raise InputError(f"{factor}: give a list of at least one value")
        for value in values:
            _check(instance, factor, value)
    levels = [sorted(set(values)) for values in vary.values()]
    if (total := prod(map(len, levels))) > MAX_SETTINGS:
        raise InputError(f"vary: {total:,} settings are more than the limit of {MAX_SETTINGS:,}")
    return [dict(zip(vary, values, strict=True)) for values in product(*levels)]


def _check(instance: Instance, factor: str, value: int | str) -> None:
    if factor == "cranes":
        fewest, most = instance.vessel.min_cranes, len(instance.cranes)
        whole_number("cranes (from vessel.min_cranes to those on the quay)", value, fewest, most)
    elif not instance.fleet:
        raise InputError(f"{factor}: cannot be varied in a crane-only call")
    elif factor == "vehicles":
        whole_number(factor, value, 1, MAX_VEHICLES)
    elif factor == "racks":
        whole_number(factor, value, 0, MAX_BOXES)
    elif value not in ("lagv", "agv"):
        raise InputError(f"fleet: must be 'lagv' or 'agv', not {value!r}")
    elif value == "lagv" and instance.fleet.lift_time is None:
        raise InputError("fleet: to try lift-AGVs, add fleet.lift_time to the call, such as 20")


def variant(instance: Instance, setting: Setting) -> Instance:
    """The call under one of `settings_of`."""
    fleet, yard, vessel = instance.fleet, instance.yard, instance.vessel
    if "cranes" in setting:
        vessel = replace(vessel, max_cranes=setting["cranes"])
    if fleet and yard:
        size = int(setting.get("vehicles", len(fleet.vehicles)))
        kind = setting.get("fleet", fleet.kind)
        fleet = replace(fleet, kind=kind, vehicles=_vehicles(fleet, yard, size))
        blocks = (replace(block, racks=setting.get("racks", block.racks)) for block in yard.blocks)
        yard = replace(yard, blocks=tuple(blocks))
    return replace(instance, vessel=vessel, fleet=fleet, yard=yard)


def _vehicles(fleet: Fleet, yard: Yard, size: int) -> tuple[Vehicle, ...]:
    """The first vehicles as they are, then new ones with homes dealt over the blocks."""
    taken = {vehicle.id for vehicle in fleet.vehicles}
    added = (
        Vehicle(f"V{index + 1}", yard.blocks[index % len(yard.blocks)].id)
        for index in count(len(taken))
        if f"V{index + 1}" not in taken
    )
    return (*fleet.vehicles[:size], *islice(added, max(0, size - len(taken))))
