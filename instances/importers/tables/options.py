"""What the user says about how to read the files of one command."""

import shlex
from collections.abc import Mapping, Sequence

from instances.errors import InputError, suggestion
from instances.importers.tables.vocabulary import column_names, letters

Columns = Mapping[str, str | Sequence[str]]
"""The user's own header for a column, by our name for it. Several files may need several."""


def column_flag(name: str, header: str = "HEADER") -> str:
    """The option that gives a column its name, ready to paste."""
    return f"--column {shlex.quote(f'{name}={header}')}"


class ReadOptions:
    """`--column` and `--encoding`. Raises InputError.

    A header counts in each table that has it. An empty one says that no table has such a column.
    """

    def __init__(self, columns: Columns | None = None, encoding: str | None = None) -> None:
        self.encoding = encoding
        try:
            b"text".decode(encoding or "ascii", errors="replace")
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding: {encoding!r} is not an encoding such as cp1252, cp1251 or gbk"
            ) from None
        self._headers: list[tuple[str, str]] = []
        self._seen: dict[str, list[str]] = {}
        for given, headers in (columns or {}).items():
            name = _column_name(given)
            for header in [headers] if isinstance(headers, str) else headers:
                if not isinstance(header, str):
                    raise InputError(f"--column {name}: {header!r} is not the text of a header")
                self._headers.append((name, header.strip()))
        self._missing = [(name, header) for name, header in self._headers if header]

    def is_ruled_out(self, name: str) -> bool:
        return (name, "") in self._headers

    def columns_named(self, name: str, header: list[str]) -> list[int]:
        """The columns of a header row that the user has given this name."""
        own = [title for each, title in self._headers if each == name and title]
        return [at for title in own for at in _columns_called(title, header)]

    def note_table(self, source: str, header: list[str], names: Sequence[str]) -> None:
        """Remember that a table with this header row was read, for columns of these names."""
        self._seen[source] = header
        self._missing = [
            (name, title)
            for name, title in self._missing
            if not (name in names and _columns_called(title, header))
        ]

    def check_all_found(self) -> None:
        """Once every table has been read, refuse a header that none of them has."""
        for name, title in self._missing:
            headers = [cell for header in self._seen.values() for cell in header]
            if not self._seen:
                cause = "no table is read"
            elif any(_columns_called(title, header) for header in self._seen.values()):
                cause = f"no column of the name {name!r} is read from {', '.join(self._seen)}"
            else:
                cause = f"no such header in {', '.join(self._seen)}{suggestion(title, headers)}"
            raise InputError(f"{column_flag(name, title)}: {cause}")


def _column_name(given: str) -> str:
    names = {letters(name): name for name in column_names()}
    if not (name := names.get(letters(str(given)))):
        hint = suggestion(str(given), column_names()) or f"; use {', '.join(column_names())}"
        raise InputError(f"--column: {given!r} is not the name of a column{hint}")
    return name


def _columns_called(title: str, header: list[str]) -> list[int]:
    """The columns with just that title or, failing that, its letters. "column 3" is the third."""
    exact = [at for at, cell in enumerate(header) if title in (cell, f"column {at + 1}")]
    return exact or [at for at, cell in enumerate(header) if letters(cell) == letters(title) != ""]
