"""Dicts and lists into typed data, with a plain account of the first thing that does not fit."""

import json
import re
from typing import Any, TypeVar

import msgspec
from msgspec import inspect as types

from instances.errors import InputError, suggestion

Target = TypeVar("Target")
FAULTY_PATH = re.compile(r" - at (?:`key` in )?`\$((?:\.\w+|\[\d+\])+)(?:\[\.\.\.\].*)?`$")
"""It ends at a mapping, since msgspec does not name the key."""


def convert(data: Any, target: type[Target], *, strict: bool = False) -> Target:
    """Build `target` from `data`. Unless `strict`, the number 12 may be spelt "12" or 12.0."""
    try:
        return msgspec.convert(data, target, strict=strict)
    except msgspec.ValidationError as error:
        raise InputError(_explain(str(error), data, types.type_info(target), strict)) from None


def _explain(message: str, value: Any, expected: types.Type, strict: bool) -> str:
    """Follow the path in msgspec's message through the data and the types side by side."""
    found = FAULTY_PATH.search(message)
    path, owner = "", ""
    for key, index in re.findall(r"\.(\w+)|\[(\d+)\]", found[1] if found else ""):
        try:
            value, expected = value[key or int(index)], _inner_type(_options(expected)[0], key)
        except (LookupError, TypeError):  # an unknown key that only looks like a path
            break
        path += f".{key}" if key else f"[{index}]"
        if isinstance(value, dict) and isinstance(value.get("id"), str):
            owner = f" (id {value['id'][:40]!r})"
    fault = _fault(value, expected, strict)
    return f"{path.lstrip('.')}{owner}: {fault}" if path else fault


def _options(expected: types.Type) -> list[types.Type]:
    options = expected.types if isinstance(expected, types.UnionType) else [expected]
    return [option for option in options if not isinstance(option, types.NoneType)]


def _inner_type(outer: types.Type, key: str) -> types.Type:
    match outer:
        case types.StructType(fields=fields):
            return {field.encode_name: field.type for field in fields}[key]
        case types.VarTupleType(item_type=item) | types.TupleType(item_types=(item, *_)):
            return item
    raise KeyError(key)


def _fault(value: Any, expected: types.Type, strict: bool) -> str:
    options = _options(expected)
    match options[0], value:
        case types.StructType() as struct, dict():
            return _key_fault(value, struct)
        case types.DictType(), dict():
            name = next((key for key, names in value.items() if not _are_names(key, names)), "")
            return f'{_shown(name)} must be a name for a list of ids, such as ["B1", "B2"]'
        case types.VarTupleType(max_length=int(most)), list() | tuple() if len(value) > most:
            return f"{len(value):,} entries are more than the limit of {most:,}"
        case types.VarTupleType(), list() | tuple() if not value:
            return "empty, but at least one is needed"
        case types.StrType(), int() | float():
            return f"must be text in double quotes, not {_shown(value)}"
        case types.IntType(), str() | float() if strict:
            return f"must be a whole number with no quotes or decimal point, not {_shown(value)}"
    return f"must be {' or '.join(map(_described, options))}, not {_shown(value)}"


def _are_names(key: Any, names: Any) -> bool:
    listed = isinstance(names, list | tuple) and names
    return bool(listed) and all(isinstance(n, str) and 0 < len(n) <= 200 for n in (key, *names))


def _key_fault(value: dict[Any, Any], struct: types.StructType) -> str:
    keys = [field.encode_name for field in struct.fields]
    for key in value:
        if struct.forbid_unknown_fields and key not in keys:
            hint = suggestion(str(key)[:40].lower(), keys) or f"; the keys are {', '.join(keys)}"
            return f"unknown key {str(key)[:40]!r}{hint}"
    missing = [f.encode_name for f in struct.fields if f.required and f.encode_name not in value]
    return f"missing {', '.join(map(repr, missing))}" if missing else "every key must be text"


def _described(expected: types.Type) -> str:
    match expected:
        case types.IntType(ge=least, le=most):
            return f"a whole number{_span(least, most)}"
        case types.FloatType(ge=least, le=most):
            return f"a number{_span(least, most)}"
        case types.StrType(pattern=str()):
            return 'a time of day such as "07:00"'
        case types.StrType(min_length=least, max_length=most):
            return f"text{_span(least, most)} characters long" if most else "text"
        case types.LiteralType(values=values):
            return " or ".join(map(_shown, values))
        case types.BoolType():
            return "true or false"
        case types.DateTimeType():
            return 'a date and time such as "2025-03-01T06:00:00"'
        case types.TupleType(item_types=(types.IntType(), _)):
            return "a pair of whole numbers in [ ], from one to the other"
        case types.TupleType():
            return 'a pair such as ["C1", "C2"]'
        case types.VarTupleType():
            return "a list in [ ]"
    return "an object in { }"


def _span(least: float | None, most: float | None) -> str:
    if least is None:
        return ""
    return f" of at least {least:,}" if most is None else f" from {least:,} to {most:,}"


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str, skipkeys=True)
    return text if len(text) <= 40 else f"{text[:39]}…"
