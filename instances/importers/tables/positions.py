"""Positions as terminal systems write them, and the move that leads from one to another.

Navis N4 puts a letter first: V-VISIT-020182 is aboard, Y-YARD-B3.12.4 in the yard, T-… on a truck
and R-… on a train.
"""

import re
from typing import NamedTuple

from instances.importers.tables import columns
from instances.importers.tables.sheets import InputTable, squeeze
from instances.importers.tables.spellings import LOOSE_KIND_TITLES, MOVES, Move

_MARKED = re.compile(r"([VYTRC])-(\S.*)", re.IGNORECASE)
_ABOARD = re.compile(r"(?:(.*?)[- (]+)?(\d{5,8}|\d{1,3}([-./])\d\d\3\d{2,3})\)?")
_BLOCK_ENDS = re.compile(r"(?<=\w)[-./ _:]|(?<=[^\W\d])(?=\d)|$")
_LONGEST = 100


class Position(NamedTuple):
    """`aboard` is None where the text does not say. `slot` is the cell, or the place ashore."""

    aboard: bool | None
    slot: str
    visit: str = ""


def read_position(text: str) -> Position:
    if len(text) > _LONGEST or not (marked := _MARKED.fullmatch(text)):
        return Position(None, text)
    if marked[1] not in "Vv":
        return Position(False, marked[2])
    found = _ABOARD.fullmatch(marked[2])
    return Position(True, found[2], found[1] or "") if found else Position(True, "", marked[2])


def block_at(text: str, blocks: list[str]) -> str | None:
    """The terminal's block with which a yard position such as B3-12-04-2 begins, if any."""
    slots = [text[:_LONGEST]]
    if text[:2].upper() == "Y-":  # the yard's own name comes next, or is left out
        slots = [slots[0][2:].partition("-")[2], slots[0][2:]]
    for slot in filter(None, slots):
        for end in reversed([found.start() for found in _BLOCK_ENDS.finditer(slot)]):
            if block := columns.block_called(slot[:end], tuple(blocks)):
                return block
    return None


def settle_ends(table: InputTable) -> None:
    """Drop columns called only From or To that hold ports or names, and no positions."""
    for name in ("from", "to"):
        if name in table.columns and squeeze(table.title(name)) == name:
            values = table.values(table.columns[name])
            if not any(re.search(r"\d|^\w-", value) for value in values):
                del table.columns[name]


def move_of(table: InputTable, fields: dict[str, str]) -> Move | None:
    """What a row's kind and its positions say that it is; None if they say nothing that is known.

    The positions decide, since a shift may be aboard or in the yard, and an export is also moved
    ashore. Raises ValueError if a discharge goes to the ship or a load comes from it.
    """
    stated = MOVES.get(squeeze(fields.get("kind", "")))
    starts, ends = (read_position(fields.get(name, "")).aboard for name in ("from", "to"))
    if stated in ("stay", "ashore") and not (starts or ends):
        return stated
    if starts is False and ends is False:
        return "ashore"
    if starts and ends:
        return "stay" if stated == "stay" else "restow"
    if starts is None or ends is None:
        has_cell = starts or ends or fields.get("cell") or fields.get("tier")
        is_ashore = {"discharge": starts, "load": ends}.get(stated or "") is False
        is_shift_ashore = stated == "restow" and False in (starts, ends)
        return "ashore" if (is_ashore or is_shift_ashore) and not has_cell else stated
    found: Move = "discharge" if starts else "load"
    if stated == "restow":
        return stated  # one half of a restow by way of the quay
    if stated not in (None, found) and squeeze(table.title("kind")) not in LOOSE_KIND_TITLES:
        raise ValueError(
            f"{fields['kind']!r} does not fit a move from {fields['from']!r} to {fields['to']!r}"
        )
    return found
