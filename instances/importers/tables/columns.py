"""The spellings and number forms that move lists and yard slot files use."""

import re
from functools import lru_cache
from itertools import product

from instances.importers.codes import Cell, make_cell, parse_cell
from instances.importers.listings import Instruction
from instances.importers.tables.sheets import squeeze
from instances.model.call import MAX_BLOCKS, Kind

MAX_DEPTH = 1_000
_ZERO_DECIMALS = re.compile(r"(?<=\d)[.,]0+$")


def joined(*choices: str) -> list[str]:
    """Every way to take one word from each choice; a dash stands for no word."""
    return ["".join(words).replace("-", "") for words in product(*map(str.split, choices))]


_NUMBER = "- no nr nbr num number id"
_ABOARD = "vessel vsl ship stow stowage onboard"
_CODE = "- code locode unlocode"

# Headers as `squeeze` leaves them. Where a table has two for one field, the earlier wins.
HEADERS = {
    "container": joined(
        "container containers cntr ctr cont contr ctnr ctn cnt "
        "equipment equip eqpt eqp eq unit box",
        f"{_NUMBER} code ident",
    ),
    "kind": [
        *joined("load loading l", "- or", "discharge disch dis d unload"),
        *joined("discharge disch dis d unload", "- or", "load l"),
        *joined("move movement operation op", "kind type code -"),
        *joined("kind direction dir action activity handling importexport impexp ie"),
        *joined("category mode type"),
    ],
    "cell": [
        *joined(f"- {_ABOARD}", "cell", f"{_NUMBER} position pos location"),
        *joined(f"{_ABOARD} bay", "position pos location loc slot"),
        *joined("stowage stow bayrowtier bbrrtt bbbrrtt baycell bayplanposition stowageplace"),
        *joined("from old current", "cell position pos slot stowage"),
    ],
    "place": [
        *joined("slot", "position pos location"),
        *joined("position pos slot location loc", "- no"),
    ],
    "new_cell": joined("to new restow restowto shiftto", "cell position pos slot stowage"),
    "bay": joined(f"{_ABOARD} -", "bay", _NUMBER),
    "row": joined(f"{_ABOARD} -", "row", _NUMBER),
    "tier": joined(f"{_ABOARD} -", "tier", _NUMBER),
    "block": joined("yard -", "block blk", f"{_NUMBER} name"),
    "depth": joined("slot yard yardslot block -", "depth", "- m inm metres meters"),
    "sequence": [*joined("- move work crane", "sequence seq", _NUMBER), "order", "workorder"],
    "origin": joined("pol portofloading portofload loadport loadingport lport ldport", _CODE),
    "destination": joined(
        "pod portofdischarge dischargeport dischargingport dischport disport dport portofunloading",
        _CODE,
    ),
    "size_type": [
        *joined(
            "- container cntr equipment", "iso isosize sizetype szty sztp typeiso", "- code type"
        ),
        *joined("container cntr equipment eq", "type size"),
        "size",
    ],
    "weight": joined(
        "- container cntr",
        "vgm grossweight grosswt gross weight wt wgt gw",
        "- kg kgs t mt tons tonnes",
    ),
}

KINDS: dict[str, Kind] = {
    **dict.fromkeys(joined("l ld lo lod loa load loads loading loaded"), "load"),
    **dict.fromkeys(joined("e ex exp export exports outbound"), "load"),
    **dict.fromkeys(joined("d di ds dis dsc disc dsch disch dischg"), "discharge"),
    **dict.fromkeys(joined("discharg", "e es ed ing"), "discharge"),
    **dict.fromkeys(joined("u unload unloading i im imp import imports inbound"), "discharge"),
}
_OTHER_INSTRUCTIONS: dict[str, Instruction] = {
    **dict.fromkeys(joined("r rs res restow restows rstw s shi shft shift shifting"), "restow"),
    **dict.fromkeys(joined("rob remainonboard through thru transit"), "stay"),
}
_POUND = 0.45359237
_HEAVIEST_IN_TONNES = 100


def sheet_kind(sheet: str) -> Kind | None:
    """The kind of move that a sheet's name, such as "Load list", stands for."""
    kinds = {KINDS.get(word) for word in re.findall("[a-z]{4,}", sheet.lower())} - {None}
    return kinds.pop() if len(kinds) == 1 else None


def kind(text: str) -> Kind:
    """Raises ValueError, as do the other readers of a field."""
    if squeeze(text) not in KINDS:
        raise ValueError(f"{text!r} is neither load (L) nor discharge (D)")
    return KINDS[squeeze(text)]


def instruction(text: str) -> Instruction:
    """A kind of move, or a restow, or that the box stays aboard."""
    return _OTHER_INSTRUCTIONS.get(squeeze(text)) or kind(text)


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
    if not re.fullmatch(r"\d{1,15}", digits := _digits(text)):
        raise ValueError(f"{name} {text!r} is not a whole number")
    return int(digits)


def cell(fields: dict[str, str]) -> Cell:
    """From the cell column or else from bay, row and tier, of which a row needs one form."""
    parts = {name: fields[name] for name in ("bay", "row", "tier") if name in fields}
    if len(parts) < 3 or fields.get("cell"):
        text = fields.get("cell", fields.get("place", ""))
        if not text:
            raise ValueError("the box has no cell yet")
        return parse_cell(digits if (digits := _digits(text)).isdigit() else text)
    return make_cell(*(whole(name, _ZERO_DECIMALS.sub("", text)) for name, text in parts.items()))


def depth(text: str) -> float:
    """Metres. No block is a kilometre long, so a comma or a point is the decimal mark."""
    found = re.fullmatch(r"(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?\s*m?", text.lower().lstrip("+"))
    metres = float(found[1].replace(",", ".") + (found[2] or "")) if found else MAX_DEPTH
    if metres >= MAX_DEPTH:
        raise ValueError(f"depth {text!r} is not a number of metres below {MAX_DEPTH:,}")
    return metres


@lru_cache(maxsize=2 * MAX_BLOCKS)
def block(text: str, blocks: tuple[str, ...]) -> str:
    """The terminal's block of that name, whatever its case and leading zeros; 3 finds B3."""
    if text in blocks:
        return text
    wanted = name_parts(_digits(text))
    found = [name for name in blocks if name_parts(name) == wanted]
    found = found or [name for name in blocks if name_parts(name) == ["b", *wanted]]
    if len(found) != 1:
        known = ", ".join(blocks if len(blocks) < 5 else [*blocks[:2], "…", blocks[-1]])
        raise ValueError(f"block {text!r} is not one of the terminal's ({known})")
    return found[0]


def name_parts(name: str) -> list[str]:
    """A name's words and numbers, without case and leading zeros."""
    return [part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", name.casefold())]


def _digits(text: str) -> str:
    """A whole number without what spreadsheets add: thousands separators and zero decimals."""
    if grouped := re.fullmatch(r"([1-9]\d{0,2}(?:[,.'’\s]\d{3})+)(?:[.,]00?)?", text):
        return re.sub(r"\D", "", grouped[1])
    return _ZERO_DECIMALS.sub("", text)
