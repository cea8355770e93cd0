"""Which rows each hatch cover spans, from a ship file of a few lines of TOML or from a STAF file.

STAF has tab-separated sections. *LID lists each cover in parts: one for each 20 ft bay, with the
rows of the hold under it (level B) and those of the deck on it (level A) apart.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from instances.errors import InputError, whole_number
from instances.importers.codes import LAST_BAY, Cover, halves, place_across
from instances.importers.notes import Notes
from instances.importers.text import decode
from instances.importers.toml_text import parse_toml, spelt_properly, starter
from instances.io.storage import FilePath, read_bytes, write_bytes
from instances.wording import counted

_KEYS = ("covers", "bays", "last_bay", "imo")
_EXAMPLE = 'covers = ["10-02", "00-09"]'
_TO = r"\s*(?:[-\u2010-\u2015\u2212]|\.\.|to)\s*"
STAF_SECTION = r'(?mi)^[ "]*\*(SHIP|LID)\b'
_NEEDED = ("LID ID", "STAF BAY", "LEVEL", "PORT ISO STACK", "STBD ISO STACK")
_Row = dict[str, str]


@dataclass(frozen=True)
class Hull:
    """What the ship file at `source` says.

    `covers` are for the bays that `bays` leaves out. A STAF file gives `lids` instead, which each
    know their bays.
    """

    source: str = ""
    covers: tuple[Cover, ...] | None = None
    bays: dict[int, tuple[Cover, ...]] = field(default_factory=dict)
    lids: tuple[Cover, ...] = ()
    last_bay: int | None = None
    imo: str | None = None

    def covers_over(self, bays: list[int], in_use: Collection[int]) -> tuple[Cover, ...] | None:
        """The covers of the bays of one crane position; None if the file does not say.

        If it names none of them, a bay next to them counts, unless that is `in_use` elsewhere.
        """
        if self.lids:
            spanned = {half for bay in bays for half in halves(bay)}
            return tuple(cover for cover in self.lids if cover.bays & spanned) or None
        beside = {bay + side for bay in bays for side in (-1, 1)}.difference(in_use)
        for candidates in ([b for b in bays if b % 2 == 0], bays, sorted(beside)):
            named = {self.bays[bay]: bay for bay in candidates if bay in self.bays}
            if len(named) > 1:
                one, other, *_ = named.values()
                raise InputError(
                    f"{self.source}: bays {one:02} and {other:02} have different covers, but the "
                    "plans put them at one crane position"
                )
            if named:
                return next(iter(named))
        return self.covers

    def check_bays(self, in_use: Collection[int]) -> None:
        # A last 40 ft bay has a 20 ft bay aft of it.
        if self.last_bay and max(in_use) > self.last_bay | 1:
            raise InputError(
                f"{self.source}: last_bay is {self.last_bay}, but the plans have boxes in bay "
                f"{max(in_use)}"
            )

    def check_imo(self, imo: str | None) -> None:
        if imo and self.imo and imo != self.imo:
            raise InputError(
                f"{self.source}: the ships differ: its IMO number is {self.imo}, but {imo} in the "
                "plans"
            )


def write_ship(path: FilePath) -> None:
    """Write a commented ship file to start from. Raises InputError."""
    write_bytes(path, starter("ship.toml").encode())


def read_ship(path: FilePath, notes: Notes, encoding: str | None = None) -> Hull:
    """Read a ship file or a STAF file. Raises InputError."""
    text = decode(str(path), read_bytes(path), encoding)
    if re.search(STAF_SECTION, text):
        lids = _staf_covers(str(path), text, notes)
        notes.read.append(f"{path}: STAF: {counted(len(lids), 'hatch cover')}")
        return Hull(str(path), lids=lids)
    # Rows and bays are written with a leading zero, which TOML forbids in a number.
    text = re.sub(r"(?<=[\[,=])(\s*)0+(?=\d+\s*(?:[],#\n]|$))", r"\1", text)
    try:
        hull = _hull(str(path), spelt_properly(parse_toml(text, _EXAMPLE), _KEYS))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    general = [] if hull.covers is None else [f"{counted(len(hull.covers), 'hatch cover')} across"]
    single = [f"the covers of {counted(len(hull.bays), 'bay')} by number"] if hull.bays else []
    notes.read.append(f"{path}: {', and '.join(general + single) or 'no hatch covers'}")
    return hull


def _hull(source: str, data: dict[str, Any]) -> Hull:
    bays = data.get("bays", {})
    if not isinstance(bays, dict):
        raise InputError('bays: must be a section, with lines such as 02 = ["06-05"]')
    # A line that is added at the end of the file falls into [bays].
    data |= {key: bays.pop(key) for key in _KEYS if key in bays and key not in data}
    if not bays and data.keys() <= {"bays"}:
        raise InputError(f"holds no figures; lines look like {_EXAMPLE}")
    last_bay, imo = data.get("last_bay"), data.get("imo")
    if last_bay is not None:
        last_bay = whole_number("last_bay", _number(last_bay), 1, LAST_BAY)
    if imo is not None and not re.fullmatch(r"\d{7}", imo := str(imo).removeprefix("IMO").strip()):
        raise InputError(f"imo: {imo[:20]!r} is not a number of seven digits")
    covers = _covers("covers", data["covers"]) if "covers" in data else None
    return Hull(source, covers, _by_bay(bays), last_bay=last_bay, imo=imo)


def _number(value: object) -> object:
    return int(value) if isinstance(value, str) and re.fullmatch(r"\d{1,3}", value) else value


def _by_bay(lines: dict[str, Any]) -> dict[int, tuple[Cover, ...]]:
    by_bay: dict[int, tuple[Cover, ...]] = {}
    for key, value in lines.items():
        covers = _covers(f"bays.{key}", value)
        for bay in _bays(key):
            if by_bay.setdefault(bay, covers) != covers:
                raise InputError(f"bays.{key}: bay {bay:02} has other covers in an earlier line")
    return by_bay


def _bays(key: str) -> list[int]:
    """The bays of a key such as 02, "06-10" or "02, 70"."""
    bays: list[int] = []
    for part in key.split(","):
        ends = re.fullmatch(rf"(\d{{1,3}})(?:{_TO}(\d{{1,3}}))?", part.strip())
        if not ends or not 1 <= int(ends[1]) <= int(ends[2] or ends[1]) <= LAST_BAY:
            raise InputError(
                f'[bays]: {key[:40]!r} is not a bay such as 02, or bays such as "06-10"'
            )
        bays += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    return bays


def _covers(key: str, value: object) -> tuple[Cover, ...]:
    """A hold's covers from port to starboard, in whatever order they are given."""
    listed = value.split(",") if isinstance(value, str) else value
    if not isinstance(listed, list):
        raise InputError(f'{key}: must be a list of covers, such as ["10-02", "00-09"]')
    covers = sorted((_cover(key, item) for item in listed), key=lambda c: place_across(c.port))
    for one, other in pairwise(covers):
        if place_across(other.port) <= place_across(one.starboard):
            raise InputError(
                f"{key}: the covers over rows {one} and {other} overlap; from port to starboard, "
                "rows run 06 04 02 00 01 03 05"
            )
    return tuple(covers)


def _cover(key: str, item: object) -> Cover:
    """From "10-02", or from a list of its rows."""
    parts = re.split(_TO, item.strip()) if isinstance(item, str) else item
    if not (
        isinstance(parts, list) and parts and all(re.fullmatch(r"\d\d?", str(p)) for p in parts)
    ):
        raise InputError(
            f'{key}: {str(item)[:40]!r} is not a cover\'s outermost rows, such as "10-02"'
        )
    rows = sorted(map(int, parts), key=place_across)
    between = set(range(place_across(rows[0]), place_across(rows[-1]) + 1)) - {0}
    if len(rows) > 2 and not between <= set(map(place_across, rows)):
        raise InputError(f"{key}: the rows {str(item)[:60]} do not lie side by side")
    return Cover(rows[0], rows[-1])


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


def _staf_covers(source: str, text: str, notes: Notes) -> tuple[Cover, ...]:
    """Every cover of a STAF file, with its parts joined."""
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
    return tuple(dict.fromkeys(_joined_cover(groups[part]) for part in parts))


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
            values = ("" if field in ("-", "%") else field for field in fields)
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


def _joined_cover(parts: set[_Part]) -> Cover:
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
