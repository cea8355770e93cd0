"""What a container's size and type code says about it.

ISO 6346 gives the length, the height and the type in turn, as in 22G1. Its edition of 1984 has
digits for the type, and SMDG fills with 9 what is not known. Lines also have codes of their own,
such as D2, 20DV, FR20 and RFHC, which are spelt out in tables/values.toml.
"""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from instances.importers.tables.vocabulary import letters, meaning, words_for

_STANDARD, _HIGH_CUBE, _HALF_HEIGHT = 102, 114, 51
# Heights in inches, by the second character. Letters are for wider boxes, and the odd digits 1
# and 3 are from 1984. 6, F and P are anything higher than a high cube.
_HEIGHTS = {
    **dict.fromkeys("01", 96),
    **dict.fromkeys("23CL", _STANDARD),
    **dict.fromkeys("4DM", 108),
    **dict.fromkeys("5EN", _HIGH_CUBE),
    **dict.fromkeys("6FP", 120),
    "8": _HALF_HEIGHT,
}
_ISO = re.compile(r"([1-49A-HK-P])([0-9C-FL-P])([A-Z\d]{2})?")
_IN_FEET = re.compile(r"(\D*)(10|20|30|40|45|48|53)?((?:[89]6)?\D*(?:[89]6)?)")


class Build(NamedTuple):
    """What a code tells of a box.

    `length` is the ISO code, "2" for 20 ft; 45 ft counts as 40 ft, since lines write it 45HC, which
    to ISO is 40 ft. `height` is in inches. A flat rack is a platform, and a box is refrigerated if
    it is built to cool, switched on or not. `has_type` is false where another column may add to it.
    """

    length: str = ""
    height: int | None = None
    is_platform: bool = False
    is_refrigerated: bool = False
    has_type: bool = False

    @property
    def is_known(self) -> bool:
        return self != Build()


def combined(codes: list[str]) -> str:
    """One code for those of a row's columns, such as 20FR for FR and 20. A whole one wins."""
    sizes = [code for code in codes if build_of(code).length]
    if whole := [code for code in sizes if build_of(code).has_type]:
        return whole[0]
    code = "".join(sizes[:1] + [code for code in codes if code not in sizes])
    return code if build_of(code).is_known else "".join(codes[:1])


@lru_cache(maxsize=1024)
def build_of(size_type: str) -> Build:
    """What a code of ISO 6346, or a line's own, tells."""
    code = meaning("size_type", size_type) or letters(size_type).upper()
    if own := _IN_FEET.fullmatch(code):
        feet, text = own[2] or "", (own[1] + own[3]).lower()
        words = _type_word().findall(text)
        if "".join(words) == text:
            return _of_words(feet, set(words))
        if feet and feet != "45" and not own[1]:
            return Build({"48": "M", "53": "P"}.get(feet, feet[0]))
    if re.fullmatch(r"[GVBSRHUPTK]\d", code):  # the type alone
        code = f"99{code}"
    if not (iso := _ISO.fullmatch(code)) or not re.search(r"\d", code):
        return Build()
    kind = iso[3] or "99"
    return Build(
        "" if code.startswith("99") else "4" if iso[1] in "L9" else iso[1],
        _HEIGHTS.get(iso[2]),
        bool(re.fullmatch(r"P[^W]|6\d|F[^T]", kind)),
        bool(re.fullmatch(r"R.|H[0-4R]|3\d", kind)),
        kind != "99",
    )


def _of_words(feet: str, words: set[str]) -> Build:
    says = {key for key, known in words_for("type_word").items() if words & known}
    inches = _HIGH_CUBE if "high" in says or feet > "40" else _STANDARD
    return Build(
        {"48": "M", "53": "P"}.get(feet, feet[:1]),
        _HALF_HEIGHT if "half_height" in says else inches if feet or words else None,
        "platform" in says,
        "refrigerated" in says and words.isdisjoint({"nor", "nr"}),
        bool(says & {"platform", "refrigerated"}),
    )


@cache
def _type_word() -> re.Pattern[str]:
    words = set().union(*words_for("type_word").values())
    return re.compile("|".join(sorted(words, key=len, reverse=True)))
