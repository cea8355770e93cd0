"""Finding the machine, ship or cluster that somebody means by a name."""

import re
from collections import defaultdict
from collections.abc import Iterable


class Names:
    """Ids, to be found as people type them and spreadsheets save them."""

    def __init__(self, ids: Iterable[str]) -> None:
        self.ids = list(dict.fromkeys(ids))
        self._by_parts: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for name in self.ids:
            self._by_parts[name_parts(name)].append(name)

    def matching(self, text: str, *, by_number: bool = False) -> list[str]:
        """The ids that a text can mean. More than one means that it is ambiguous.

        Case, spaces, punctuation and leading zeros count only where they tell two ids apart, so
        "qc 02" finds QC2. With `by_number`, so does "2".
        """
        parts = name_parts(text)
        alike = self._by_parts.get(parts, [])
        for form in (str, _without_spaces, lambda name: _without_spaces(name).casefold()):
            if same := [name for name in alike if form(name) == form(text)]:
                return same
        if not parts:
            return []
        if alike or not by_number:
            return list(alike)
        return [name for name in self.ids if name_parts(name)[1:] == parts]

    def find(self, text: str, *, by_number: bool = False) -> str | None:
        """The id that a text means; None if there is none, or more than one."""
        found = self.matching(text, by_number=by_number)
        return found[0] if len(found) == 1 else None


def name_parts(name: str) -> tuple[str, ...]:
    """A name's words and numbers, without case and leading zeros. "46.0" counts as 46."""
    name = re.sub(r"^\s*(\d+)[.,]0+\s*$", r"\1", name)
    return tuple(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", name.casefold()))


def _without_spaces(name: str) -> str:
    return "".join(name.split())
