"""Reading and writing the instance and schedule files, and their JSON Schemas."""

import inspect
import json
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Any, TypeVar

import msgspec
from msgspec.structs import asdict, fields, replace

from instances.errors import InputError
from instances.io import json_text
from instances.io.conversion import convert
from instances.io.storage import FilePath, read_bytes, write_bytes
from instances.model.call import Instance
from instances.model.parts import Quay, Vessel, Weights, Yard
from instances.model.schedule import Bounds, Measures, Schedule
from instances.model.validation import BOTH, check_consistency, only_on_a_quay

INSTANCE_FORMAT = "quayplan-instance/1"
SCHEDULE_FORMAT = "quayplan-schedule/1"
DECISIONS = ("cranes", "clusters", "boxes")
"""The keys of a schedule that say who does what when."""
REMARKS = ("status", "method", "seed", "seconds", "made", "history")
"""The keys that other programs may use in their own way."""

WRITTEN_IF_SET: dict[type, tuple[str, ...]] = {
    Instance: ("vessels",),
    Vessel: ("lashing_time", "position_assumed"),
    Quay: (
        "twin_time",
        "dual_time",
        "setup_time",
        "bay_length",
        "turnaround",
        "shifts",
        "daily_shifts",
    ),
    Yard: ("room_assumed",),
    Weights: ("lateness", "bay_visits", "open_hatches", "gang_shifts"),
}
"""Keys whose defaults are not written, so that a call shows nothing that it has no use for."""

SCHEMAS = {"instance": Instance, "schedule": Schedule}

Content = TypeVar("Content")


def read_instance(path: FilePath) -> Instance:
    """Read and validate an instance file. Raises InputError."""
    return _read(path, _instance)


def read_schedule(path: FilePath) -> Schedule:
    """Read a schedule file; `check` says whether it is valid. Raises InputError."""
    return _read(path, _schedule)


def parse_instance(data: Any) -> Instance:
    """Validate what an instance file would hold, given as dicts and lists. Raises InputError."""
    instance = convert(_with_whole_dates(data), Instance)
    _check_keys_as_written(data)
    check_consistency(instance)
    return instance


def validate(instance: Instance) -> None:
    """Raise InputError unless an instance built in code would be accepted as a file."""
    check_consistency(convert(msgspec.to_builtins(instance), Instance))


def write_instance(instance: Instance, path: FilePath) -> None:
    """Write an instance file atomically."""
    keys = _in_full(instance)
    if instance.vessels:
        del keys["vessel"]
        heading = ("format", "name", "start_date", "time_zone", "vessels")
        keys = {key: keys[key] for key in heading if key in keys} | keys
    write_bytes(path, json_text.encode(keys))


def write_schedule(schedule: Schedule, path: FilePath) -> None:
    """Write a schedule file atomically."""
    write_bytes(path, json_text.encode(_in_full(schedule)))


def schema_text(kind: str) -> str:
    """The schema of the "instance" or the "schedule" file, as JSON."""
    target = SCHEMAS[kind]
    parts: dict[str, Any] = msgspec.json.schema(target)["$defs"]
    whole = parts.pop(target.__name__)
    if target is Instance:
        whole["required"].insert(0, "format")  # it has a default only for calls built in code
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **whole, "$defs": parts}
    return json.dumps(json.loads(json.dumps(schema), object_hook=_tidied), indent=2) + "\n"


def _tidied(part: dict[str, Any]) -> dict[str, Any]:
    """A part as every msgspec version should give it: with no indents, and null as last choice."""
    if isinstance(part.get("description"), str):
        part["description"] = inspect.cleandoc(part["description"])
    if "anyOf" in part:
        part["anyOf"].sort(key=lambda choice: choice == {"type": "null"})
    return part


def _in_full(part: msgspec.Struct) -> dict[str, Any]:
    """A file's or a section's keys, with the defaults too: only the rows of lists omit them."""
    optional = WRITTEN_IF_SET.get(type(part), ())
    defaults = {field.name: field.default for field in fields(part) if field.name in optional}
    return {
        key: _in_full(value) if isinstance(value, msgspec.Struct) else value
        for key, value in asdict(part).items()
        if value not in (None, "", {}, defaults.get(key))
    }


def _read(path: FilePath, parse: Callable[[dict[str, Any]], Content]) -> Content:
    content = read_bytes(path)
    try:
        return parse(json_text.decode(content))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _instance(data: dict[str, Any]) -> Instance:
    if "cranes" in data and "quay" not in data and data.get("format") != INSTANCE_FORMAT:
        raise InputError("this is a schedule, but a vessel call is expected here")
    _refuse_newer(data, INSTANCE_FORMAT)
    if "format" not in data:
        raise InputError(f'format: missing; a vessel call has "format": "{INSTANCE_FORMAT}"')
    return parse_instance(data)


def _check_keys_as_written(data: dict[str, Any]) -> None:
    """Refuse what no longer shows once the data is typed, such as a misplaced default."""
    if "vessels" not in data:
        for key in ("bay_length", "turnaround"):
            if key in data["quay"]:
                raise only_on_a_quay(f"quay.{key}")
    elif not data["vessels"]:
        raise InputError("vessels: empty, but at least one is needed")
    elif "vessel" in data:
        raise InputError(BOTH)


def _with_whole_dates(data: Any, where: str = "") -> Any:
    """The data with seconds in its start date, which msgspec needs and people leave out."""
    if not isinstance(data, dict):
        return data
    whole = dict(data)
    if "vessel" in data and not where:
        whole["vessel"] = _with_whole_dates(data["vessel"], "vessel.")
    if isinstance(date := data.get("start_date"), str | int | float):
        with suppress(ValueError):
            if re.match(r"\d{4}-\d\d-", str(date)):  # msgspec would take 20250301 for seconds
                return whole | {"start_date": datetime.fromisoformat(str(date).upper())}
        raise InputError(
            f'{where}start_date: must be a date and time such as "2025-03-01T06:00", '
            f"not {date!r:.40}"
        )
    return whole


def _schedule(data: dict[str, Any]) -> Schedule:
    if "quay" in data and "cranes" not in data:
        raise InputError("this is a vessel call, but a schedule is expected here")
    _refuse_newer(data, SCHEDULE_FORMAT)
    decisions = {key: data[key] for key in DECISIONS if data.get(key) is not None}
    schedule = convert(decisions, Schedule, strict=True)
    said = {"measures": _claims(data, "measures", Measures.__struct_fields__)}
    for field in fields(Schedule):
        if field.name in REMARKS:
            with suppress(KeyError, msgspec.ValidationError):
                said[field.name] = msgspec.convert(data[field.name], field.type)
    return replace(schedule, bounds=_bounds(data), **said)


def _bounds(data: dict[str, Any]) -> Bounds | None:
    if not (proven := _claims(data, "bounds", ("port_time", "cost"))):
        return None
    binding = data["bounds"].get("binding")
    return Bounds(**proven, binding=binding if isinstance(binding, str) else "")


def _claims(data: dict[str, Any], key: str, names: tuple[str, ...]) -> dict[str, Any]:
    """The figures that a schedule states. Fractions are kept as they are, for `check` to judge."""
    stated = data.get(key) or {}
    if not isinstance(stated, dict):
        raise InputError(f"{key}: must be an object in {{ }}")
    claims = {name: stated[name] for name in names if stated.get(name) is not None}
    for name, value in claims.items():
        if type(value) not in (int, float):
            raise InputError(f"{key}.{name}: must be a number without quotes, not {value!r:.40}")
    return claims


def _refuse_newer(data: dict[str, Any], current: str) -> None:
    family, _, version = str(data.get("format")).partition("/")
    if current.startswith(f"{family}/") and version.isdecimal() and version not in ("0", "1"):
        raise InputError(f"format: {data['format']!r} is newer than {current!r}; upgrade quayplan")
