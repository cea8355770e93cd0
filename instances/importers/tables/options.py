"""What the user says about how to read the files of one command."""

from collections.abc import Mapping, Sequence

Columns = Mapping[str, str | Sequence[str]]
"""The user's own header for a column, by our name for it. Several files may need several."""


class ReadOptions:
    """`--column` and `--encoding`. A header counts in each table that has it. Raises InputError."""

    def __init__(self, columns: Columns | None = None, encoding: str | None = None) -> None:
        self.encoding = encoding
        self.columns = [
            (name, header)
            for name, headers in (columns or {}).items()
            for header in ([headers] if isinstance(headers, str) else headers)
        ]

    def check_all_found(self) -> None:
        """Once every table has been read, refuse a header that none of them has."""
