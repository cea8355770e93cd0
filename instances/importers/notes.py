"""What an import has to tell its user."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from instances.wording import some


@dataclass
class Notes:
    """Sentences collected along the way. `left_out` is what `leave_out` has named."""

    read: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: set[str] = field(default_factory=set)

    def warn(self, finding: str, cases: Iterable[object]) -> None:
        """Warn of a finding with its count and its first few cases, if there are any."""
        if found := list(cases):
            self.warnings.append(f"{finding}: {len(found):,} ({some(found)})")

    def leave_out(self, finding: str, names: Iterable[str]) -> None:
        """Warn of units that get no move of their own. Every one is named, however many."""
        if found := list(names):
            self.warnings.append(f"{finding}: {len(found):,} ({', '.join(found)})")
            self.left_out.update(found)


class Findings(defaultdict[str, list[str]]):
    """Cases gathered by finding, to be told when a file has been read."""

    def __init__(self) -> None:
        super().__init__(list)

    def warn(self, source: str, notes: Notes) -> None:
        for finding, cases in self.items():
            notes.warn(f"{source}: {finding}", cases)

    def leave_out(self, source: str, notes: Notes) -> None:
        for finding, names in self.items():
            notes.leave_out(f"{source}: {finding}", names)
