"""JSON Schemas of the two files, made from the types that read them."""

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
    return json.dumps(schema, indent=2) + "\n"
