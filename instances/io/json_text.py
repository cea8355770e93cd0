"""JSON on disk: read in any Unicode encoding, and written with a row on each line."""

import json
import re
from typing import Any

import msgspec

from instances.errors import InputError

STRING_OR_BRACE = re.compile(r'("(?:[^"\\]|\\.)*")(\s*:)?|[{}]')
SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")


class _RepeatedKeyError(Exception):
    """An object has a key twice, of which `json` would silently keep the last."""


def decode(content: bytes) -> dict[str, Any]:
    """The object that a file holds. The InputError gives the line and column of a fault."""
    text = _text(content)
    if not text.strip():
        raise InputError("the file is empty")
    if not text.lstrip().startswith("{"):
        raise InputError(f"not a JSON object, which begins with '{{': it begins {text[:20]!r}")
    try:
        data: dict[str, Any] = json.loads(text, object_pairs_hook=_object)
        if SURROGATE_ESCAPE.search(text):
            msgspec.json.encode(data)
    except json.JSONDecodeError as error:
        rest = text[error.pos :].rstrip()
        where = f"before {rest[:20]!r}" if rest else "at its end; is it cut off?"
        raise InputError(f"not JSON: {error}, {where}") from None
    except _RepeatedKeyError:
        raise InputError(str(_repeated_key(text))) from None
    except RecursionError:
        raise InputError("the brackets are nested too deeply") from None
    except UnicodeEncodeError as error:
        raise InputError(f"the text {error.object[:40]!r} holds half a character") from None
    except ValueError:
        raise InputError("a number has thousands of digits") from None
    return data


def encode(data: dict[str, Any]) -> bytes:
    """An object as UTF-8, with a line for each of its keys and for each row of its lists."""
    entries = (
        b"  %b: %b" % (_line(key), _layout(value, b"  "))
        for key, value in msgspec.to_builtins(data).items()
    )
    return b"{\n%b\n}\n" % b",\n".join(entries)


def _text(content: bytes) -> str:
    encoding = json.detect_encoding(content)
    try:
        return content.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, errors="replace")
        cause = "neither UTF-8 nor UTF-16 text; save it as UTF-8"
        raise InputError(str(json.JSONDecodeError(cause, before, len(before)))) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(data := dict(pairs)) < len(pairs):
        raise _RepeatedKeyError
    return data


def _repeated_key(text: str) -> json.JSONDecodeError:
    """Where a key comes again, which `json` does not tell."""
    open_objects: list[set[str]] = []
    for token in STRING_OR_BRACE.finditer(text):
        if token[0] == "{":
            open_objects.append(set())
        elif token[0] == "}":
            open_objects.pop()
        elif token[2]:
            if (key := json.loads(token[1])) in open_objects[-1]:
                break
            open_objects[-1].add(key)
    return json.JSONDecodeError(f"the key {key!r} is given twice", text, token.start())


def _layout(value: Any, indent: bytes) -> bytes:
    if _is_table(value):
        deeper = indent + b"  "
        rows = b",\n".join(deeper + _layout(row, deeper) for row in value)
        return b"[\n%b\n%b]" % (rows, indent)
    if isinstance(value, dict) and any(map(_is_table, value.values())):
        tables_last = sorted(value, key=lambda key: _is_table(value[key]))
        entries = (b"%b: %b" % (_line(key), _layout(value[key], indent)) for key in tables_last)
        return b"{%b}" % b", ".join(entries)
    return _line(value)


def _is_table(value: Any) -> bool:
    return type(value) in (list, tuple) and bool(value) and type(value[0]) in (dict, list, tuple)


def _line(value: Any) -> bytes:
    return msgspec.json.format(msgspec.json.encode(value), indent=0)
