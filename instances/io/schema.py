"""JSON Schemas of the two files, made from the types that read them."""

import inspect
import json
from typing import Any

import msgspec

from instances.model.call import Instance
from instances.model.schedule import Schedule

FILES = {"instance": Instance, "schedule": Schedule}


def schema_text(kind: str) -> str:
    """The schema of the "instance" or the "schedule" file, as JSON."""
    target = FILES[kind]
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
