"""TOML as people type it, for the terminal file and the ship file."""

import re
import tomllib
from collections.abc import Collection
from importlib.resources import files
from typing import Any

from instances.errors import InputError, suggestion


def starter(name: str) -> str:
    """The text of a commented file that comes with the package."""
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def parse_toml(text: str, example: str) -> dict[str, Any]:
    """A file's tables. A refusal quotes the bad line, and shows the `example` of a good one."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1].partition("#")[0].strip()
        raise InputError(
            f"not TOML: {error}: {line[:80]!r}; lines look like {example}, with straight quotes"
        ) from None


def spelt_properly(
    lines: dict[str, Any], known: Collection[str], section: str = ""
) -> dict[str, Any]:
    """A table's lines under the `known` keys, whatever their case and with hyphens or without."""
    proper: dict[str, Any] = {}
    for spelling, value in lines.items():
        key = spelling.lower().replace("-", "_")
        if key not in known:
            hint = suggestion(key, known) or f"; the keys are {', '.join(known)}"
            raise InputError(f"{section and f'[{section}]: '}unknown key {spelling!r}{hint}")
        if key in proper:
            raise InputError(f"{section and f'{section}.'}{key}: given twice")
        proper[key] = value
    return proper
