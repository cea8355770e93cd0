"""The instance and schedule files."""

import json
from typing import Any

import msgspec

from instances.call import Instance
from instances.errors import InputError
from instances.schedule import Schedule
from instances.storage import FilePath, read_bytes, write_bytes
from instances.validation import check_consistency


def read_instance(path: FilePath) -> Instance:
    """Read and validate an instance file. Raises InputError."""
    data = _read_json(path)
    try:
        return parse_instance(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_instance(data: Any) -> Instance:
    """Validate what an instance file would hold, given as dicts and lists. Raises InputError."""
    try:
        instance = msgspec.convert(data, Instance, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(str(error)) from None
    check_consistency(instance)
    return instance


def validate(instance: Instance) -> None:
    """Raise InputError unless an instance built in code would be accepted as a file."""
    parse_instance(msgspec.to_builtins(instance))


def read_schedule(path: FilePath) -> Schedule:
    """Read a schedule file; `check` says whether it is valid. Raises InputError."""
    try:
        return msgspec.convert(_read_json(path), Schedule, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(f"{path}: {error}") from None


def write_instance(instance: Instance, path: FilePath) -> None:
    """Write an instance file atomically."""
    _write_json(path, {"format": instance.format, "vessel": {}} | msgspec.to_builtins(instance))


def write_schedule(schedule: Schedule, path: FilePath) -> None:
    """Write a schedule file atomically."""
    _write_json(path, {"format": schedule.format} | msgspec.to_builtins(schedule))


def _read_json(path: FilePath) -> Any:
    content = read_bytes(path)
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not JSON: {error}") from None


def _write_json(path: FilePath, data: dict[str, Any]) -> None:
    write_bytes(path, msgspec.json.format(msgspec.json.encode(data), indent=1) + b"\n")
