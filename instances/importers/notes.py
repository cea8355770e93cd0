"""What an import has to tell its user."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Notes:
    """Sentences collected along the way."""

    read: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, finding: str, cases: Iterable[object]) -> None:
        """Warn of a finding with its count and its first few cases, if there are any."""
        if found := list(cases):
            self.warnings.append(f"{finding}: {len(found):,} ({some(found)})")


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items, for a message."""
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")


def counted(number: int, noun: str) -> str:
    """A number with its noun: "1 box", "2,799 boxes"."""
    ending = "" if number == 1 else "es" if noun.endswith("x") else "s"
    return f"{number:,} {noun}{ending}"
