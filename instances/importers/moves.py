"""What every reader yields: boxes in cells, and what is to be done with them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from instances.errors import InputError
from instances.importers.notes import Notes

Kind = Literal["discharge", "load"]

FIRST_DECK_TIER = 70
LAST_BAY = 199
CONTAINER_NUMBER = re.compile(r"[A-Z]{4}[ -]*\d{6}[ /-]*\d")


class Cell(NamedTuple):
    """A place aboard, numbered as in ISO 9711."""

    bay: int
    row: int
    tier: int

    def __str__(self) -> str:
        return f"{self.bay:03}{self.row:02}{self.tier:02}"

    @property
    def on_deck(self) -> bool:
        return self.tier >= FIRST_DECK_TIER

    @property
    def stacks(self) -> list[tuple[int, int]]:
        """The 20 ft stacks, as bay and row, in which a box stands: two if its bay is even."""
        bays = [self.bay] if self.bay % 2 else [self.bay - 1, self.bay + 1]
        return [(bay, self.row) for bay in bays]


@dataclass(frozen=True)
class Move:
    """One lift. `source` says where it was read; what a file does not give is empty or None."""

    kind: Kind
    cell: Cell
    container: str
    source: str
    block: str | None = None
    depth: float | None = None
    sequence: int | None = None


def make_cell(bay: int, row: int, tier: int) -> Cell:
    """A cell; ValueError if no ship has it."""
    if not (1 <= bay <= LAST_BAY and row <= 99 and tier <= 199):
        raise ValueError(f"no ship has bay {bay}, row {row}, tier {tier}")
    return Cell(bay, row, tier)


def parse_cell(text: str) -> Cell:
    """Read BBBRRTT, with or without its leading zeros, or 14-02-82. Raises ValueError."""
    if parts := re.fullmatch(r"(\d{1,3})[-./ ]+(\d\d?)[-./ ]+(\d\d?)", text):
        return make_cell(*map(int, parts.groups()))
    if not re.fullmatch(r"\d{5,7}", text):
        raise ValueError(f"{text!r} is not a cell such as 0140282 (bay, row, tier)")
    return make_cell(int(text[:-4]), int(text[-4:-2]), int(text[-2:]))


def container_number(text: str) -> str:
    """A container number in capitals, without the spaces and dashes that people put in it."""
    number = "".join(text.upper().split())
    return re.sub("[/-]", "", number) if CONTAINER_NUMBER.fullmatch(number) else number


def port_code(text: str) -> str:
    """A UN/LOCODE in capitals, without the space that may follow its country."""
    return "".join(text.upper().split())


def merge(lists: Iterable[list[Move]], notes: Notes) -> list[Move]:
    """The moves of several plans or lists, each once. Lists that disagree are refused."""
    merged: dict[tuple[Kind, Cell], Move] = {}
    repeated = []
    for moves in lists:
        numbered = {(move.kind, move.container): move for move in merged.values() if move.container}
        for move in moves:
            key = move.kind, move.cell
            if earlier := merged.get(key) or numbered.get((move.kind, move.container)):
                merged[key] = _combine(earlier, move)
                repeated.append(move.container or move.cell)
            else:
                merged[key] = move
    notes.warn("moves given in more than one plan or list, counted once", repeated)
    return list(merged.values())


def warn_of_oddities(moves: list[Move], notes: Notes) -> None:
    """Point out what is taken as given, but may be a wrong column or a wrong encoding."""
    notes.warn(
        "container numbers with unusual characters",
        (move.container for move in moves if re.search("[^A-Z0-9_./-]", move.container)),
    )
    notes.warn(
        "cells with an odd tier, which ships use for half-height boxes only",
        (move.cell for move in moves if move.cell.tier % 2),
    )


def _combine(first: Move, second: Move) -> Move:
    filled = {}
    for field in ("cell", "container", "block", "depth", "sequence"):
        given = {getattr(move, field) for move in (first, second)} - {None, ""}
        if len(given) > 1:
            raise InputError(
                f"{second.source}: the {second.kind} of {second.container or second.cell} has "
                f"{field} {getattr(second, field)}, but {getattr(first, field)} in {first.source}; "
                "if these are two versions of one plan, give only the latest"
            )
        if given:
            filled[field] = given.pop()
    return replace(first, **filled)
