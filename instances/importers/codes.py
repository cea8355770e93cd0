"""Cells, hatch covers, container numbers and port codes, as every kind of file writes them."""

import re
import unicodedata
from itertools import product
from typing import NamedTuple

FIRST_DECK_TIER = 70
LAST_BAY = 199
CONTAINER_NUMBER = re.compile(r"[A-Z]{4}[ -]*\d{6}[ /-]*\d")
_PLACEHOLDER = re.compile(
    r"""
    | N/?A | NONE | \W | [\W0X]{2,} | 0
    | (TB[ACDN]|UNKNOWN|DUMMY|TEMP|TMP|EMPTY|MTY)[\W_]*\d*     # with a serial number or without
    | (TB[ACDN]U|DUMU|XXX[UX]|ZZZ[UZ])\d+
    | [A-Z]{4}(0{7}|9{7})
    | [A-Z]{3}X\d{7}                                           # no owner's code ends in X
    """,
    re.VERBOSE,
)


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
        return [(bay, self.row) for bay in halves(self.bay)]

    @property
    def across(self) -> int:
        return place_across(self.row)


class Cover(NamedTuple):
    """A hatch cover, by its outermost rows. It is as long as its crane position.

    If its shape is known better, `stacks` has each 20 ft bay and place across that it spans, and
    whether that is on deck.
    """

    port: int
    starboard: int
    stacks: frozenset[tuple[int, int, bool]] = frozenset()

    def __str__(self) -> str:
        return f"{self.port:02} to {self.starboard:02}"

    @property
    def bays(self) -> set[int]:
        return {bay for bay, _, _ in self.stacks}

    def stacks_in(self, bay: int, *on_deck: bool) -> frozenset[tuple[int, int, bool]]:
        """The `stacks` of its rows in one bay, on deck or in the hold or both."""
        places = range(place_across(self.port), place_across(self.starboard) + 1)
        return frozenset(product(halves(bay), places, on_deck))

    def spans(self, cell: Cell) -> bool:
        """Whether a cell at its crane position lies under it or stands on it."""
        if self.stacks:
            return any((bay, cell.across, cell.on_deck) in self.stacks for bay, _ in cell.stacks)
        return place_across(self.port) <= cell.across <= place_across(self.starboard)


def halves(bay: int) -> list[int]:
    """The 20 ft bays that a bay takes up."""
    return [bay] if bay % 2 else [bay - 1, bay + 1]


def place_across(row: int) -> int:
    """A row's place from port to starboard. Even rows are to port of row 00, odd to starboard."""
    return (row + 1) // 2 if row % 2 else -row // 2


def make_cell(bay: int, row: int, tier: int) -> Cell:
    """A cell; ValueError if no ship has it."""
    if not (1 <= bay <= LAST_BAY and row <= 99 and tier <= 199):
        raise ValueError(f"no ship has bay {bay}, row {row}, tier {tier}")
    return Cell(bay, row, tier)


def parse_cell(text: str) -> Cell:
    """Read BBBRRTT, with or without its leading zeros, or 14-02-82. Raises ValueError.

    The largest ships have tiers of 100 and more, which take an eighth digit: BBBRRTTT.
    """
    parts = re.fullmatch(r"(\d{1,3})[-./ ]+(\d\d?)[-./ ]+(\d{1,3})", text)
    parts = parts or re.fullmatch(r"(\d{1,3})(\d\d)(\d\d)", text)
    if not (parts := parts or re.fullmatch(r"(\d{3})(\d\d)([01]\d\d)", text)):
        raise ValueError(f"{text!r} is not a cell such as 0140282 (bay, row, tier)")
    return make_cell(*map(int, parts.groups()))


def container_number(text: str) -> str:
    """A container number in capitals, without the spaces and dashes that people put in it."""
    number = "".join(unicodedata.normalize("NFC", text).upper().split())
    return re.sub("[/-]", "", number) if CONTAINER_NUMBER.fullmatch(number) else number


def is_placeholder(number: str) -> bool:
    """Whether a number is blank, or one that planners write until the real one is known."""
    return bool(_PLACEHOLDER.fullmatch(number))


def containers_in(text: str) -> list[str]:
    """The container numbers that stand anywhere in a text."""
    found = re.findall(rf"{CONTAINER_NUMBER.pattern}(?!\d)", text.upper())
    return [container_number(number) for number in found]


def port_code(text: str) -> str:
    """A UN/LOCODE in capitals, without the space that may follow its country."""
    return "".join(text.upper().split())
