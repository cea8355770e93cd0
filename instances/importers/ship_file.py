"""The ship file: a few lines of TOML that say which rows each hatch cover spans."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from instances.errors import InputError, whole_number
from instances.importers.codes import LAST_BAY, Cover, halves, place_across
from instances.importers.notes import Notes
from instances.importers.staf import STAF_SECTION, read_covers
from instances.importers.text import decode
from instances.importers.toml_text import parse_toml, spelt_properly, starter
from instances.io.storage import FilePath, read_bytes, write_bytes
from instances.wording import counted

_KEYS = ("covers", "bays", "last_bay", "imo")
_EXAMPLE = 'covers = ["10-02", "00-09"]'
_TO = r"\s*(?:[-\u2010-\u2015\u2212]|\.\.|to)\s*"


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
        lids = read_covers(str(path), text, notes)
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
