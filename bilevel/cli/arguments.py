"""Argument types and checks that the commands share."""

import math
import os
from argparse import Action, ArgumentError, ArgumentTypeError, _ActionsContainer
from collections.abc import Callable, Iterable
from typing import Any

from instances import InputError
from instances.io.storage import FilePath, ensure_writable
from instances.model.parts import MAX_SECONDS


def whole_number(least: int, most: int | None = None) -> Callable[[str], int]:
    """An argument type for the whole numbers from `least` to `most`."""
    allowed = f"of at least {least:,}" if most is None else f"from {least:,} to {most:,}"

    def parse(text: str) -> int:
        refusal = ArgumentTypeError(f"{text!r} is not a whole number {allowed}")
        try:
            value = int(text)
        except ValueError:
            raise refusal from None
        if value < least or (most is not None and value > most):
            raise refusal
        return value

    return parse


seed = whole_number(0, 2**31 - 1)
workers = whole_number(1, 256)


def limit(text: str) -> float:
    """An argument type for a limit on time or work."""
    if not 0 < (value := _number(text)) <= MAX_SECONDS:
        raise ArgumentTypeError(f"{text!r} is not a number above 0 and up to {MAX_SECONDS:,}")
    return value


def number_up_to(most: float) -> Callable[[str], float]:
    """An argument type for the numbers from 0 to `most`."""

    def parse(text: str) -> float:
        if not 0 <= (value := _number(text)) <= most:
            raise ArgumentTypeError(f"{text!r} is not a number from 0 to {most:g}")
        return value

    return parse


probability = number_up_to(1)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def add_table_options(parser: _ActionsContainer) -> None:
    """Add `--column` and `--encoding`, for a command that reads users' tables.

    They give `args.columns`, as {NAME: [HEADER, ...]}, and `args.encoding`; both may be None.
    """
    parser.add_argument(
        "--column",
        dest="columns",
        action=_AddColumn,
        metavar="NAME=HEADER",
        help="read NAME from the table's column with this header; repeat it for each",
    )
    parser.add_argument(
        "--encoding",
        type=_encoding,
        metavar="NAME",
        help="of text files that are not Unicode, such as cp1251 (default: detected)",
    )


class _AddColumn(Action):
    def __call__(self, parser: Any, args: Any, text: Any, option: str | None = None) -> None:
        name, equals, header = (part.strip() for part in text.partition("="))
        if not name or not equals:  # an empty header says that there is no such column
            raise ArgumentError(self, f"{text!r} is not NAME=HEADER")
        args.columns = args.columns or {}
        args.columns.setdefault(name, []).append(header)  # each file may have its own


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ArgumentTypeError(f"{name!r} is not an encoding, such as utf-8 or cp1252") from None
    return name


def check_output(path: FilePath, keep: Iterable[FilePath | None] = ()) -> None:
    """Raise InputError if `path` cannot be written or is one of the files to `keep`."""
    for other in keep:
        if other is not None and _same_file(path, other):
            raise InputError(f"{path}: writing it would overwrite {other}; choose another name")
    ensure_writable(path)


def _same_file(one: FilePath, other: FilePath) -> bool:
    try:
        return os.path.samefile(one, other) and os.path.isfile(one)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)
