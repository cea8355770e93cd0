"""Positions as terminal systems write them, the move from one to another, and yard slot files.

Navis N4 puts a letter first: V-VISIT-020182 is aboard, Y-YARD-B3.12.4 in the yard, T-… on a truck
and R-… on a train.
"""

import re
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from typing import Any, Literal, NamedTuple, cast

from instances.errors import suggestion
from instances.importers.codes import is_placeholder, parse_cell
from instances.importers.listings import Instruction, Unit
from instances.importers.notes import Findings, Notes
from instances.importers.tables.options import ReadOptions, column_flag
from instances.importers.tables.rows import Row, digits, each_row, unused_columns
from instances.importers.tables.sheets import Layout, read_tables
from instances.importers.tables.vocabulary import meaning, words_in
from instances.importers.zones import Zones
from instances.model.parts import Kind
from instances.names import Names
from instances.wording import counted, some

Move = Instruction | Literal["ashore"]
"""What a row does with its box. A move in the yard, at the gate or by rail is "ashore"."""

MAX_DEPTH = 1_000
MAX_ON_TOP = 20
_MARKED = re.compile(r"([VYTRC])-(\S.*)", re.IGNORECASE)
_ABOARD = re.compile(r"(?:(.*?)[- (]+)?(\d{5,8}|\d{1,3}([-./])\d\d\3\d{2,3})\)?")
_BLOCK_ENDS = re.compile(r"(?<=\w)[-./ _:]|(?<=[^\W\d])(?=\d)|$")
_LONGEST = 100
_POSITIONS = ("yard_position", "position", "from", "to", "new_cell")
_COLUMNS = ("container", "block", "depth", "on_top", "yard_zone", "vessel", "cell", *_POSITIONS)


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
            if block := _block_called(digits(slot[:end]), tuple(blocks)):
                return block
    return None


@lru_cache(maxsize=1024)
def _block_called(text: str, blocks: tuple[str, ...]) -> str | None:
    """The block of that name, whatever its case and leading zeros; 3 finds B3."""
    names = Names(blocks)
    return names.find(text) or names.find(f"B{text}" if text[:1].isdigit() else "")


def slot_of(
    row: Row, position: str, blocks: list[str], findings: Findings, zones: Zones | None = None
) -> dict[str, Any]:
    """The row's `block`, `zone`, `depth` and `boxes_on_top`, as far as it gives them.

    For want of a block, it is taken from the yard position in the column called `position`. One
    of the `zones` may stand in place of a block.
    """
    slot: dict[str, Any] = {}
    if own := [text for _, text in row.filled("block") if text in blocks]:  # it may be called NA
        slot["block"] = own[0]
    elif text := row["block"] or row[position]:
        if block := block_at(text, blocks):
            slot["block"] = block
        elif zones and zones.find(row["block"]):
            slot["zone"] = text
        elif row["block"]:
            known = ", ".join(blocks if len(blocks) < 5 else [*blocks[:2], "…", blocks[-1]])
            raise ValueError(f"block {text!r} is not one of the terminal's ({known})")
        else:
            column = f"column {row.table.title(position)!r}"
            findings[f"{column}: positions in no block of the terminal, not used"].append(text)
    if row["yard_zone"]:
        slot["zone"] = row["yard_zone"]
    if row["depth"]:
        slot["depth"] = _depth(row["depth"])
    if (count := row.whole_number("on_top")) is not None:
        if count > MAX_ON_TOP:
            raise ValueError(f"{count} boxes on top are more than any stack has ({MAX_ON_TOP})")
        slot["boxes_on_top"] = count
    return slot


def _depth(text: str) -> float:
    """Metres. No block is a kilometre long, so a comma or a point is the decimal mark."""
    found = re.fullmatch(r"(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?\s*m?", text.lower().lstrip("+"))
    metres = float(found[1].replace(",", ".") + (found[2] or "")) if found else MAX_DEPTH
    if metres >= MAX_DEPTH:
        raise ValueError(f"depth {text!r} is not a number of metres below {MAX_DEPTH:,}")
    return metres


def sheet_kind(sheet: str) -> Kind | None:
    """The kind of move that a sheet's name, such as "Load list", stands for."""
    words = (word for word in words_in(sheet) if len(word) > 3 and word != "laden")
    kinds = {meaning("move", word) for word in words} & {"load", "discharge"}
    return cast(Kind, kinds.pop()) if len(kinds) == 1 else None


def move_of(row: Row) -> Move | None:
    """What a row's move and its positions say that it is; None if they say nothing that is known.

    The positions decide, since a shift may be aboard or in the yard, and an export is also moved
    ashore. Raises ValueError if a discharge goes to the ship or a load comes from it.
    """
    word = meaning("move", row["move"])
    stated = None if word == "either" else cast(Move | None, word)
    starts, ends = (read_position(row[name]).aboard for name in ("from", "to"))
    if stated in ("stay", "ashore") and not (starts or ends):
        return stated
    if starts is False and ends is False:
        return "ashore"
    if starts and ends:
        return "stay" if stated == "stay" else "restow"
    if starts is None or ends is None:
        has_cell = starts or ends or row["cell"] or row["tier"]
        is_ashore = {"discharge": starts, "load": ends}.get(stated or "") is False
        is_shift_ashore = stated == "restow" and False in (starts, ends)
        return "ashore" if (is_ashore or is_shift_ashore) and not has_cell else stated
    found: Move = "discharge" if starts else "load"
    if stated == "restow":
        return stated  # one half of a restow by way of the quay
    if stated not in (None, found) and "move" not in row.table.vague:
        raise ValueError(
            f"{row['move']!r} does not fit a move from {row['from']!r} to {row['to']!r}"
        )
    return found


def _lacks(found: set[str], sheet: str) -> list[str | tuple[str, ...]]:
    needs: dict[str | tuple[str, ...], object] = {
        "container": "container" in found,
        ("block", "yard_position"): found & {"block", "yard_zone", "on_top", *_POSITIONS},
    }
    return [need for need, met in needs.items() if not met]


_SLOT_FILE = Layout("yard slot file", _COLUMNS, _lacks, several=_POSITIONS)


def apply_slot_file(
    name: str,
    content: bytes,
    moves: list[Unit],
    zones: Zones,
    ship: str,
    notes: Notes,
    options: ReadOptions | None = None,
) -> list[Unit]:
    """The moves of a `ship`, with the slots or zones that a yard slot file gives them."""
    finder = _MoveFinder(moves, ship)
    slots: dict[int, dict[str, Any]] = {}
    others: list[Row] = []

    def read(row: Row) -> None:
        if not (found := finder.moves_in(row)):
            others.append(row)
            return
        row.check_errors(_COLUMNS)
        slot = slot_of(row, _yard_position(row, moves[found[-1]]), zones.blocks, findings, zones)
        if text := slot.get("zone"):
            slot["zone"] = _zone_called(text, zones)
        if any(slots.setdefault(at, slot) != slot for at in found):
            raise ValueError(f"{_box_in(row)} has another slot in an earlier row")

    for table in read_tables(name, content, _SLOT_FILE, notes, options):
        before, findings = len(slots), Findings()
        if "block" in table.columns:  # then a Slot or a Position is a place within the block
            table.columns = {n: at for n, at in table.columns.items() if n not in _POSITIONS[1:]}
        each_row(table, read, notes)
        findings.warn(table.source, notes)
        count = counted(len(slots) - before, "container")
        notes.read.append(
            f"{table.source}: yard slots for {count} of this call{unused_columns(table)}"
        )
    if finder.has_seen_ship:  # the file is for a whole day
        others = [row for row in others if not finder.is_for_another_ship(row)]
    notes.warn(f"{name}: containers that this call does not move", map(_box_in, others))
    if not any(slots.values()):
        notes.warnings.append(f"{name}: gives no slot for any container of this call")
    placed, overruled = [], []
    for at, move in enumerate(moves):
        slot = slots.get(at, {})
        place = {field: slot[field] for field in ("block", "depth") if field in slot}
        is_freed = move.block and "zone" in slot
        if is_freed or any(getattr(move, f) not in (None, value) for f, value in place.items()):
            overruled.append(move.name)
            move = replace(move, depth=None, block=None if is_freed else move.block)
        placed.append(replace(move, **{"zone": None if "block" in slot else move.zone, **slot}))
    notes.warn(f"{name}: slots that replace those of the move list", overruled)
    return placed


class _MoveFinder:
    """Finds moves by their number. A discharge that has none of its own is found by its cell."""

    def __init__(self, moves: list[Unit], ship: str) -> None:
        self._moves, self._ship = moves, Names([ship])
        self.has_seen_ship = False
        self._by_number: dict[str, list[int]] = defaultdict(list)
        for at, move in enumerate(moves):
            self._by_number[move.container].append(at)

    def is_for_another_ship(self, row: Row) -> bool:
        return bool(row["vessel"]) and not self._ship.find(row["vessel"])

    def moves_in(self, row: Row) -> list[int]:
        """The places among the moves of those that a row is about. Raises ValueError."""
        number = row.container()
        self.has_seen_ship |= bool(self._ship.find(row["vessel"]))
        if not (number or row["cell"]):
            raise ValueError("no container number")
        found = self._by_number.get(number, [])
        if not row["cell"] or (len(found) < 2 and not is_placeholder(number)):
            return found
        if self.is_for_another_ship(row):
            return [] if is_placeholder(number) else found
        if not number:  # such as TBN, which a table's reader takes for a blank
            found = [at for n, ats in self._by_number.items() if is_placeholder(n) for at in ats]
        text = read_position(row["cell"]).slot
        cell = parse_cell(digits(text) if digits(text).isdigit() else text)
        there = [at for at in found if self._moves[at].cell == cell]
        discharges = [at for at in there if self._moves[at].instruction == "discharge"]
        return discharges if discharges or is_placeholder(number) else there


def _box_in(row: Row) -> str:
    return row.container() or row["cell"]


def _zone_called(text: str, zones: Zones) -> str:
    if zone := zones.find(text):
        return zone
    hint = suggestion(text.lower(), zones.named) or f" ({some(zones.named, 8)})"
    raise ValueError(
        f"zone {text[:40]!r} is not one of the terminal's{hint}; if the column means something "
        f"else, give {column_flag('yard_zone', '')}"
    )


def _yard_position(row: Row, move: Unit) -> str:
    """The column that has the box's place in the yard: where a load is, or a discharge is to go."""
    ends = ("from", "position", "to", "new_cell")
    names = ("yard_position", *(ends if move.instruction == "load" else reversed(ends)))
    return next((name for name in names if row[name] and not read_position(row[name]).aboard), "")
