"""The columns of a move list that say what a box is and holds. None of them stops an import."""

import re
from collections.abc import Iterator

from instances.importers.listings import UNCLASSED, StatedCargo
from instances.importers.notes import Findings
from instances.importers.size_types import build_of, combined
from instances.importers.tables.rows import Row, digits, given, is_error
from instances.importers.tables.vocabulary import meaning, squeeze, words_in

CARGO_COLUMNS = (
    *("type", "size", "height", "weight", "net", "tare", "empty", "full", "reefer"),
    *("temperature", "class", "dangerous", "un_number", "out_of_gauge", "weight_unit"),
    *("high_cube", "dry_reefer", "remarks"),
)
_IMDG_CLASS = re.compile(r"(?<![\d.])[1-9](?:\.[1-6][A-S]?)?(?![\d.])")
_NAMED_CLASS = re.compile(rf"(?:IMO|IMDG|DG)\W*(?:CLASS\W*)?({_IMDG_CLASS.pattern})")
_NUMBER = re.compile(r"[-+\u2212]?\d+(?:[.,]\d+)?")
_FILLERS = (9_999, 99_999, 999_999)
_POUND = 0.45359237
_HEAVIEST_IN_TONNES = 100


def is_breakbulk(row: Row) -> bool:
    return any(meaning("empty", row[name]) == "breakbulk" for name in ("type", "empty"))


class CargoReader:
    """Reads what rows state of their cargo, and adds what it cannot tell to the findings."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._ones_are_flags: dict[int, bool] = {}
        self._zeros_are_set: dict[int, bool] = {}

    def read(self, row: Row) -> StatedCargo:
        size_type, is_empty = self._size_type(row), self._is_empty(row)
        return StatedCargo(
            size_type=size_type,
            gross=self._weight(row, "weight"),
            net=self._weight(row, "net"),
            tare=self._weight(row, "tare"),
            empty=is_empty,
            reefer=self._is_reefer(row, size_type, is_empty),
            dangerous=self._classes(row),
            out_of_gauge=self._is_out_of_gauge(row),
        )

    def _texts(self, row: Row, name: str) -> Iterator[tuple[int, str]]:
        """The columns of a name that state something in this row, the best first."""
        for column, text in row.filled(name):
            if is_error(text) or text.startswith("="):
                self._doubt(row, column, "errors, taken as blank")
            elif given(text):
                yield column, text

    def _doubt(self, row: Row, column: int, finding: str) -> None:
        self._findings[f"column {row.table.header[column]!r}: {finding}"].append(row.cells[column])

    def _size_type(self, row: Row) -> str:
        """A whole code from one column, or one that is put together from size, type and height."""
        codes = []
        for name in ("type", "size", "height"):
            for column, text in self._texts(row, name):
                if name == "height" and (height := meaning("height", text)):
                    codes.append(height)
                elif build_of(code := squeeze(digits(text)).upper()).is_known:
                    codes.append(code)
                elif code.strip("09"):
                    self._doubt(row, column, "sizes or types that are not known, taken as blank")
        is_high = meaning("flag", row["high_cube"]) == "yes" or row["high_cube"].upper() == "HC"
        return combined(codes + ["HC"] * (is_high and "HC" not in "".join(codes)))

    def _weight(self, row: Row, name: str) -> float | None:
        """Kilograms, from the best column that has more than a zero or a filler such as 9999."""
        weights = []
        for column, text in self._texts(row, name):
            figure = digits(re.sub(r"\s*(kg[sm]?|m?t|ton(ne)?s?|lbs?)$", "", text.lower()))
            if text.isalnum() and meaning("flag", text):  # whether the box has been weighed
                continue
            if not re.fullmatch(r"[0-9]{1,9}([.,][0-9]+)?(e\+?0?[0-9])?", figure):
                self._doubt(row, column, "values that are no weights, taken as blank")
            elif number := float(figure.replace(",", ".")):
                units = words_in(f"{row.table.header[column]} {text} {row['weight_unit']}")
                weights.append(_kilograms(number, units, may_be_light=name == "net"))
        return min(weights, key=lambda weight: weight in _FILLERS, default=None)

    def _is_empty(self, row: Row) -> bool | None:
        for name, flag_of_empties in (("empty", "yes"), ("full", "no")):
            for column, text in self._texts(row, name):
                if word := meaning("empty", text):
                    return word == "yes"
                if word := meaning("flag", text):
                    return word == flag_of_empties
                self._doubt(row, column, "values that are neither full nor empty, taken as blank")
        return None

    def _is_reefer(self, row: Row, size_type: str, is_empty: bool | None) -> bool | None:
        marks = {size_type[-3:], row["dry_reefer"].upper(), *_remarks(row)}
        if "NOR" in marks or meaning("flag", row["dry_reefer"]) == "yes":
            return False
        for column, text in self._texts(row, "reefer"):
            is_temperature = meaning("flag", text) != "no" and bool(_NUMBER.match(text))
            return is_temperature or self._is_yes(row, column, "reefer")
        for column, text in self._texts(row, "temperature"):
            if not (found := _NUMBER.search(text)):
                is_meant = meaning("reefer", text) or build_of(size_type).is_refrigerated
                return self._is_yes(row, column, "reefer") if is_meant else None
            degrees = float(found[0].lstrip("\u2212").replace(",", "."))
            if 0 < abs(degrees) < 99:
                return True
            if degrees == 0 and not is_empty and self._is_zero_set(row, column, size_type):
                return True
        return None

    def _is_zero_set(self, row: Row, column: int, size_type: str) -> bool:
        """Whether a 0 is a set point, and not what some systems write for every dry box."""
        if size_type:
            return build_of(size_type).is_refrigerated
        if column not in self._zeros_are_set:
            texts = [text for text in row.table.values(column) if given(text)]
            zeros = sum(not re.search("[1-9]", text) for text in texts)
            has_blanks = len(texts) < len(row.table.rows)
            self._zeros_are_set[column] = has_blanks or 2 * zeros <= len(texts)
        return self._zeros_are_set[column]

    def _classes(self, row: Row) -> frozenset[str]:
        """The IMDG classes, or UNCLASSED if the goods are dangerous and no class is given."""
        remarks = _remarks(row)
        classes = {found[1] for found in map(_NAMED_CLASS.match, remarks) if found}
        is_dangerous = any(re.search("[1-9]", text) for _, text in self._texts(row, "un_number"))
        is_dangerous |= any(meaning("dangerous", remark) == "yes" for remark in remarks)
        for name in ("class", "dangerous"):
            for column, text in self._texts(row, name):
                # 6,1 could be two classes, but only 1, 2 and 4 to 6 have divisions.
                figures = re.sub(r"\b([12456]),([1-6])(?![\d.])", r"\1.\2", text.upper())
                found = _IMDG_CLASS.findall(re.sub(r"(?<=\d)[.,]0+\b|^0(?=\d\b)", "", figures))
                if found and not (found == ["1"] and self._has_flags(row, name, column)):
                    classes.update(found)
                elif re.search(r"[1-9]\d|\d[1-9]", text) or self._is_yes(row, column, "dangerous"):
                    is_dangerous = True
        return frozenset(classes or [UNCLASSED] * is_dangerous)

    def _has_flags(self, row: Row, name: str, column: int) -> bool:
        """Whether a 1 in this column means yes, and not the class of explosives."""
        if column not in self._ones_are_flags:
            values = {digits(text) for text in row.table.values(column) if given(text)}
            is_flag = name == "dangerous" or "0" in values
            self._ones_are_flags[column] = is_flag and all(meaning("flag", v) for v in values)
        return self._ones_are_flags[column]

    def _is_out_of_gauge(self, row: Row) -> bool | None:
        answers = [
            any(figure.strip("+-0.,") for figure in figures)
            if (figures := _NUMBER.findall(text))
            else self._is_yes(row, column, "out_of_gauge")
            for column, text in self._texts(row, "out_of_gauge")
        ]
        answers += [True for text in _remarks(row) if meaning("out_of_gauge", text) == "yes"]
        return any(answers) if answers else None

    def _is_yes(self, row: Row, column: int, topic: str) -> bool:
        """A word that is not known counts as yes, which is the safe side."""
        text = row.cells[column]
        if not (word := meaning(topic, text) or meaning("flag", text)):
            self._doubt(row, column, "values that are neither yes nor no, taken as yes")
        return word != "no"


def _remarks(row: Row) -> list[str]:
    """The items in a row's remarks, in capitals. Each is read whole, so that NON DG is not DG."""
    texts = (text.upper() for _, text in row.filled("remarks"))
    return [item.strip() for text in texts for item in re.split("[,;/+]", text)]


def _kilograms(number: float, units: set[str], *, may_be_light: bool) -> float:
    """No box weighs 100 t or 100 kg, so the figure tells whether it is in tonnes."""
    if any(unit.endswith(("lb", "lbs", "lbr", "pounds")) for unit in units):
        return number * _POUND
    is_in_kilograms = number >= _HEAVIEST_IN_TONNES or (may_be_light and units & {"kg", "kgs"})
    pounds_a_ton = 2_240 if units & {"long", "lt"} else 2_000 if units & {"short", "st"} else 0
    return number if is_in_kilograms else number * (pounds_a_ton * _POUND or 1_000)
