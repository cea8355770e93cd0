"""The values in the columns of move lists and yard slot files."""

import re
from functools import lru_cache

from instances.importers.codes import Cell, make_cell, parse_cell
from instances.importers.tables.spellings import KINDS
from instances.model.parts import Kind

MAX_DEPTH = 1_000
MAX_ON_TOP = 20
_ZERO_DECIMALS = re.compile(r"(?<=\d)[.,]0+$")
_POUND = 0.45359237
_HEAVIEST_IN_TONNES = 100


def sheet_kind(sheet: str) -> Kind | None:
    """The kind of move that a sheet's name, such as "Load list", stands for."""
    kinds = {KINDS.get(word) for word in re.findall("[a-z]{4,}", sheet.lower())} - {None}
    return kinds.pop() if len(kinds) == 1 else None


def weight(text: str, title: str) -> float | None:
    """Kilograms, or None. No box weighs 100 t or 100 kg, so the figure tells its unit."""
    figure = re.sub(r"\s*(kgs?|m?t|lbs?)$", "", text.lower())
    if not re.fullmatch(r"[0-9]{1,9}([.,][0-9]+)?(e\+?0?[0-9])?", figure := _digits(figure)):
        return None
    number = float(figure.replace(",", "."))
    if re.search(r"\b(lbs?|pounds)\b", f"{title} {text}".lower()):
        return number * _POUND or None
    return (number * 1_000 if number < _HEAVIEST_IN_TONNES else number) or None


def whole(name: str, text: str) -> int:
    """Raises ValueError, as do the other readers of a field."""
    if not re.fullmatch(r"\d{1,15}", digits := _digits(text)):
        raise ValueError(f"{name} {text!r} is not a whole number")
    return int(digits)


def cell(text: str) -> Cell:
    if not text:
        raise ValueError("the box has no cell yet")
    return parse_cell(digits if (digits := _digits(text)).isdigit() else text)


def cell_of_parts(fields: dict[str, str]) -> Cell:
    """From the columns for bay, row and tier."""
    parts = ("bay", "row", "tier")
    return make_cell(*(whole(name, _ZERO_DECIMALS.sub("", fields[name])) for name in parts))


def depth(text: str) -> float:
    """Metres. No block is a kilometre long, so a comma or a point is the decimal mark."""
    found = re.fullmatch(r"(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?\s*m?", text.lower().lstrip("+"))
    metres = float(found[1].replace(",", ".") + (found[2] or "")) if found else MAX_DEPTH
    if metres >= MAX_DEPTH:
        raise ValueError(f"depth {text!r} is not a number of metres below {MAX_DEPTH:,}")
    return metres


def boxes_on_top(text: str) -> int:
    if (count := whole("boxes on top", text)) > MAX_ON_TOP:
        raise ValueError(f"{text!r} boxes on top are more than any stack has ({MAX_ON_TOP})")
    return count


def block(text: str, blocks: tuple[str, ...]) -> str:
    if (found := block_called(text, blocks)) is None:
        known = ", ".join(blocks if len(blocks) < 5 else [*blocks[:2], "…", blocks[-1]])
        raise ValueError(f"block {text!r} is not one of the terminal's ({known})")
    return found


def block_called(text: str, blocks: tuple[str, ...]) -> str | None:
    """The terminal's block of that name, whatever its case and leading zeros; 3 finds B3."""
    if text in blocks:
        return text
    wanted, known = tuple(name_parts(_digits(text))), _by_parts(blocks)
    found = known.get(wanted) or known.get(("b", *wanted), [])
    return found[0] if len(found) == 1 else None


@lru_cache(maxsize=4)
def _by_parts(names: tuple[str, ...]) -> dict[tuple[str, ...], list[str]]:
    found: dict[tuple[str, ...], list[str]] = {}
    for name in names:
        found.setdefault(tuple(name_parts(name)), []).append(name)
    return found


def name_parts(name: str) -> list[str]:
    """A name's words and numbers, without case and leading zeros."""
    return [part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", name.casefold())]


def _digits(text: str) -> str:
    """A whole number without what spreadsheets add: thousands separators and zero decimals."""
    if grouped := re.fullmatch(r"([1-9]\d{0,2}(?:[,.'’\s]\d{3})+)(?:[.,]00?)?", text):
        return re.sub(r"\D", "", grouped[1])
    return _ZERO_DECIMALS.sub("", text)
