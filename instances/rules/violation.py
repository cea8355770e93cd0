"""What the checker finds."""

from collections.abc import Iterator
from typing import NamedTuple


class Violation(NamedTuple):
    """A broken rule, such as "Q4", with the things and times involved."""

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


Violations = Iterator[Violation]
