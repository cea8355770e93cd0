"""The hatch covers of a STAF file, in which lines describe their ships in tab-separated sections.

Section *LID lists each cover in parts: one for each 20 ft bay, with the rows of the hold under it
(level B) and those of the deck on it (level A) apart.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from instances.errors import InputError
from instances.importers.codes import LAST_BAY, Cover, place_across
from instances.importers.notes import Notes

STAF_SECTION = r'(?mi)^[ "]*\*(SHIP|LID)\b'
_NEEDED = ("LID ID", "STAF BAY", "LEVEL", "PORT ISO STACK", "STBD ISO STACK")
_Row = dict[str, str]


class _Part(NamedTuple):
    """One line of *LID. `joins` are the names of the parts fore and aft that are one with it."""

    name: str
    bay: int
    on_deck: bool
    port: int
    starboard: int
    joins: tuple[str, ...]

    @property
    def across(self) -> set[int]:
        return set(range(place_across(self.port), place_across(self.starboard) + 1))


def read_covers(source: str, text: str, notes: Notes) -> tuple[Cover, ...]:
    """Every cover, with its parts joined. Raises InputError."""
    sections = _sections(source, text)
    # A cover between decks (level T) has no cell of ours above it.
    lids = {n: row for n, row in sections["LID"].items() if row.get("LEVEL", "").upper() != "T"}
    if not lids:
        raise InputError(
            f"{source}: this STAF file lists no hatch covers (section *LID); for a ship that has "
            "none, give --covers 0 instead"
        )
    parts = list(dict.fromkeys(_part(f"{source}, line {n}", row) for n, row in lids.items()))
    notes.warn(
        f"{source}: covers that overlap their neighbour, each taken to come off by itself",
        (
            row["LID ID"]
            for row in lids.values()
            if {row.get(f"OVERLAP {side}", "") for side in ("PORT", "STBD")} - {"", "N", "0"}
        ),
    )
    # A file that joins no parts may still say which 20 ft bays share a 40 ft hatch.
    paired = {
        int(row["STAF BAY"])
        for row in sections["SECTION"].values()
        if row.get("PAIRED BAY") == "A" and row.get("STAF BAY", "").isdecimal()
    }
    if any(part.joins for part in parts):
        paired = set()
    groups = {part: {part} for part in parts}
    for part, other in _links(source, parts, paired):
        joined = groups[part] | groups[other]
        groups |= dict.fromkeys(joined, joined)
    return tuple(dict.fromkeys(_cover(groups[part]) for part in parts))


def _sections(source: str, text: str) -> dict[str, dict[int, _Row]]:
    """Each section's rows, by their line. A dash stands for a blank."""
    sections: dict[str, dict[int, _Row]] = defaultdict(dict)
    section, titles = "", []
    for number, line in enumerate(text.split("\n"), 1):
        fields = [field.strip(' "') for field in line.split("\t")]
        if fields[0].startswith("**"):
            titles = [field.lstrip("*").upper() for field in fields]
        elif fields[0].startswith("*"):
            section, titles = fields[0][1:].upper(), []
        elif any(fields):
            values = ("" if field == "-" else field for field in fields)
            sections[section][number] = dict(zip(titles, values, strict=False))
    if section != "END":
        raise InputError(f"{source}: the STAF file is cut off: it has no *END")
    return sections


def _part(place: str, row: _Row) -> _Part:
    if missing := [title for title in _NEEDED if not row.get(title)]:
        raise InputError(f"{place}: the STAF lid has no {missing[0]}; tabs must part the columns")
    name, bay, level, *rows = (row[title] for title in _NEEDED)
    is_place = re.fullmatch(r"\d{1,3} [AB] \d\d? \d\d?", " ".join([bay, level.upper(), *rows]))
    if not is_place or not 1 <= int(bay) <= LAST_BAY:
        raise InputError(
            f"{place}: the STAF lid {name[:20]} needs a bay, a level (A or B) and two rows, not "
            f"{' '.join([bay, level, *rows])[:40]!r}"
        )
    port, starboard = sorted(map(int, rows), key=place_across)
    joins = filter(None, (row.get("JOIN LID FWD"), row.get("JOIN LID AFT")))
    return _Part(name, int(bay), level.upper() == "A", port, starboard, tuple(joins))


def _links(source: str, parts: list[_Part], paired: set[int]) -> Iterator[tuple[_Part, _Part]]:
    """The parts that are of one cover. `paired` are the bays that share theirs with the next."""
    by_bay = defaultdict(list)
    for part in parts:
        by_bay[part.bay].append(part)
    for part in parts:
        for name in part.joins:
            bays = (part.bay + step for step in (2, -2, 1, -1, 3, -3, 4, -4))
            named = [other for bay in bays for other in by_bay.get(bay, ()) if other.name == name]
            if not named:
                raise InputError(
                    f"{source}: the STAF lid {part.name} is joined to {name[:20]}, which is in no "
                    "bay next to it"
                )
            yield part, max(named, key=lambda other: len(other.across & part.across))
        sides = [(part.bay, not part.on_deck)]
        if part.bay in paired:
            sides.append((part.bay + 2, part.on_deck))
        for bay, on_deck in sides:
            shared = {
                other: len(other.across & part.across)
                for other in by_bay.get(bay, ())
                if other.on_deck == on_deck
            }
            if any(shared.values()):
                yield part, max(shared, key=shared.__getitem__)


def _cover(parts: set[_Part]) -> Cover:
    """A cover that is listed at one level only has the same rows at the other."""
    has_both = len({part.on_deck for part in parts}) > 1
    stacks = frozenset(
        stack
        for part in parts
        for on_deck in ([part.on_deck] if has_both else [True, False])
        for stack in Cover(part.port, part.starboard).stacks_in(part.bay, on_deck)
    )
    rows = sorted({row for part in parts for row in (part.port, part.starboard)}, key=place_across)
    return Cover(rows[0], rows[-1], stacks)
