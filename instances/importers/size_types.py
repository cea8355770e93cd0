"""What a container's size and type code says about it.

ISO 6346 gives the length, the height and the type in turn, as in 22G1. Its edition of 1984 has
digits for the type, and lines also write codes in their own way, such as 20DV, 40FR and HC20.
"""

import re

# Heights in inches, by the second character. Letters are for wider boxes, and the odd digits 1
# and 3 are from 1984.
_HEIGHTS = {
    **dict.fromkeys("01", 96),
    **dict.fromkeys("23CL", 102),
    **dict.fromkeys("4DM", 108),
    **dict.fromkeys("5EN", 114),
}
_OWN_HEIGHTS = {
    **dict.fromkeys(("20", "20FT", "20DV", "20DC", "20GP", "20ST", "20RF", "20OT", "20TK"), 102),
    **dict.fromkeys(("20HC", "20HQ", "20RH"), 114),
}


def length(size_type: str) -> str:
    """The code for its length, which is "2" for 20 ft. Empty if none is given."""
    code = _size_first(size_type)
    if code.startswith(("L", "9")):
        return "4"  # 45 ft counts as 40 ft, since lines write it 45HC, which to ISO is 40 ft
    return code[:1] if re.search(r"\d", code) else ""


def height(size_type: str) -> int | str | None:
    """Inches, or the code itself for a rare height. None if there is no code."""
    code = _size_first(size_type)
    return _OWN_HEIGHTS.get(code) or _HEIGHTS.get(code[1:2]) or code[1:2] or None


def is_platform(size_type: str) -> bool:
    """Whether it is a platform or a flat rack."""
    return bool(
        re.fullmatch(r"..(P[^W]?|6\d|F[^T]?|FLAT.*)|FR|PL|FLAT.*|PLATFORM", _size_first(size_type))
    )


def is_refrigerated(size_type: str) -> bool:
    """Whether it is built to cool its goods, switched on or not."""
    return bool(re.fullmatch(r"..(R.*|H[\dR]|3\d)", _size_first(size_type)))


def _size_first(size_type: str) -> str:
    return re.sub("^([A-Z]+)(20|40|45)$", r"\2\1", size_type)
