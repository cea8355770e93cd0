"""The columns of a move list that say what a box is and holds."""

import re
from typing import Any

from instances.importers.notes import Findings
from instances.importers.tables import columns
from instances.importers.tables.rows import given, is_error
from instances.importers.tables.sheets import InputTable, squeeze
from instances.importers.tables.spellings import HEADERS, joined

_OVERSIZE = ["out_of_gauge", *(name for name in HEADERS if name.startswith("over"))]
CARGO_FIELDS = (
    *("size_type", "weight", "empty", "full", "status", "reefer", "temperature"),
    *("dangerous", "un_number", *_OVERSIZE),
)

_YES = joined("y yes true t x 1 j ja")
_NO = joined("n no false f 0 nein nee nil non")
_EMPTY = joined("e mt mty empty emp")
_FULL = joined("f fcl lcl full laden l ldn loaded")
_BREAKBULK = ("bb", "bbk", "breakbulk")
_IMDG_CLASS = re.compile(r"(?<![\d.])[1-9](?:\.[1-6][A-S]?)?(?![\d.])")
_NUMBER = re.compile(r"[-+\u2212]?\d+(?:[.,]\d+)?")


def is_breakbulk(fields: dict[str, str]) -> bool:
    return any(squeeze(fields.get(name, "")) in _BREAKBULK for name in ("size_type", "empty"))


def cargo_of(table: InputTable, fields: dict[str, str], findings: Findings) -> dict[str, Any]:
    """A row's fields of `Unit` that describe its cargo. What is not understood gets a finding."""
    row = _Row(table, fields, findings)
    return {
        "size_type": squeeze(row.text("size_type")).upper(),
        "weight": row.weight(),
        "is_empty": row.is_empty(),
        "is_reefer": row.is_reefer(),
        "dangerous": row.dangerous(),
        "is_out_of_gauge": any(map(row.is_oversize, _OVERSIZE)),
    }


class _Row:
    """Reads the cargo's columns. None of them stops an import."""

    def __init__(self, table: InputTable, fields: dict[str, str], findings: Findings) -> None:
        self._table, self._fields, self._findings = table, fields, findings

    def text(self, name: str) -> str:
        text = given(self._fields, name)
        if is_error(text) or text.startswith("="):
            self._doubt(name, "errors, taken as blank")
            return ""
        return text

    def weight(self) -> float | None:
        if not (text := self.text("weight")):
            return None
        weight = columns.weight(text, self._table.title("weight"))
        if weight is None and text.strip("0.,"):
            self._doubt("weight", "values that are no weights, taken as blank")
        return weight

    def is_empty(self) -> bool:
        for name, empty, full in (("empty", _YES, _NO), ("full", _NO, _YES)):
            if word := squeeze(self.text(name)):
                if word not in (*_EMPTY, *_FULL, *empty, *full, "4", "5"):
                    self._doubt(name, "values that are neither full nor empty, taken as full")
                # EDIFACT's codes are 4 for empty and 5 for full.
                return word in (*_EMPTY, *empty, "4") and word not in _FULL
        return squeeze(self.text("status")) in _EMPTY

    def is_reefer(self) -> bool:
        if word := squeeze(text := self.text("reefer")):
            is_temperature = bool(_NUMBER.match(text)) and text != "0"
            return is_temperature or word not in (*_NO, "dry", "nor", "off")
        return bool(_NUMBER.search(self.text("temperature")))

    def dangerous(self) -> str:
        """The IMDG classes, or "yes" if the goods are dangerous and their class is not given."""
        text = self.text("dangerous")
        if not text or squeeze(text) in _NO or re.fullmatch(r"\d{7}", text):  # the ship's number
            return "yes" if re.search(r"\d{4}", self.text("un_number")) else ""
        title = squeeze(self._table.title("dangerous"))
        # A decimal comma, as in 6,1, cannot be told from two classes, but only 1, 2 and 4 to 6 have
        # divisions.
        figures = re.sub(r"\b([12456]),([1-6])\b", r"\1.\2", text.upper())
        if classes := _IMDG_CLASS.findall(re.sub(r"(?<=\d)\.0+\b", "", figures)):
            return ", ".join(dict.fromkeys(classes))
        if title == "class":
            self._doubt("dangerous", "values that are no IMDG classes, not used")
            return ""
        return "yes"

    def is_oversize(self, name: str) -> bool:
        text = self.text(name)
        if figures := _NUMBER.findall(text):
            return any(figure.strip("+-0.,") for figure in figures)
        return bool(text) and squeeze(text) not in (*_NO, "ig", "ingauge")

    def _doubt(self, name: str, finding: str) -> None:
        self._findings[f"column {self._table.title(name)!r}: {finding}"].append(self._fields[name])
