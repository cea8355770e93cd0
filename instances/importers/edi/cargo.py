"""What the segments of one container state about it: weight, cooling, goods and dimensions.

Each is read by its qualifier. The numbers in brackets are those of the UN directory's code lists.
"""

import re
from collections.abc import Iterator

from instances.importers import size_types
from instances.importers.edi.syntax import Segment
from instances.importers.listings import UNCLASSED, StatedCargo

_IS_EMPTY = {"4": True, **dict.fromkeys(("1", "2", "3", "5", "6", "7", "8"), False)}  # (8169)

# What MEA measures (6313) or, if that is blank, why (6311). Limits such as MW are no weights.
_WEIGHTS = {
    **dict.fromkeys(("WT", "AAE", "VGM", "G", "AET", "EGW", "AAB", "AAD"), "gross"),
    **dict.fromkeys(("N", "AAA", "AAC", "AAL"), "net"),
    "T": "tare",
}
_KILOGRAMS = {
    **dict.fromkeys(("KGM", "KG", "KGS", ""), 1.0),
    **dict.fromkeys(("LBR", "LB", "LBS"), 0.45359237),
    **{"TNE": 1_000.0, "DTN": 100.0, "STN": 907.18474, "LTN": 1_016.0469},
}

# TMP (6245). The boiling point, a recorded temperature and those at which goods decompose say
# nothing of power. Emergency and control temperatures do, on a box that can cool.
_SET_POINTS = ("1", "2", "3", "")  # in storage, in transport, and while it is handled
_SAFETY_LIMITS = ("4", "5")
_TEMPERATURE_UNITS = ("CEL", "FAH", "KEL")
_TEMPERATURE_RANGE = "5"  # RNG (6167); SMDG 2 has 4, which is any range, with a unit
_NO_TEMPERATURE = 999
# A reefer that is switched off: by its code in FTX, under its subject (4451), or in words.
_DRY_REEFER_CODES = {"CLR": "DR", "ABS": "117"}
_DRY_REEFER = re.compile(
    r"^NOR$|DRY ?REEFER|REEFER (USED )?AS DRY|NON[ -]?(OPERAT\w+|ACTIVE) ?REEFER"
)

# DIM (6145). Inner, door, floor, pallet and damage dimensions do not concern a crane.
_OVERHANGS = ("5", "6", "7", "8", "9", "13", "15", "16")
_SIZES_WITH_GOODS = ("1", "24")
_SIZES_OF_EQUIPMENT = ("10", "17", "18", "19", "20", "22", "23")
_CENTIMETRES = {"CMT": 1.0, "": 1.0, "MMT": 0.1, "MTR": 100.0, "INH": 2.54, "FOT": 30.48}
_TOLERANCE = 7  # centimetres, which lets a pallet-wide box pass


def stated_cargo(details: Segment, segments: list[Segment]) -> StatedCargo:
    """The cargo of the container whose EQD is `details`."""
    size_type = details.value(3).upper()
    size_type = size_type if size_type.strip("09") else ""
    weights = dict(sorted(_weights(segments)))  # the highest of each kind
    return StatedCargo(
        size_type=size_type,
        gross=weights.get("gross"),
        net=weights.get("net"),
        tare=weights.get("tare"),
        empty=_IS_EMPTY.get(details.value(6)),
        reefer=_needs_power(segments, size_type),
        dangerous=frozenset(_imdg_class(s) for s in segments if s.tag == "DGS"),
        out_of_gauge=_juts_out(segments, size_type) or None,
        off_size=_is_off_size(segments, size_type) or None,
    )


def _number(text: str) -> float | None:
    is_number = re.fullmatch(r"[-+]?([0-9]{1,9}([.,][0-9]*)?|[.,][0-9]+)", text)
    return float(text.replace(",", ".")) if is_number else None


def _weights(segments: list[Segment]) -> Iterator[tuple[str, float]]:
    follows_goods = False  # a net weight after DGS is that of the dangerous goods alone
    for segment in segments:
        follows_goods |= segment.tag == "DGS"
        if segment.tag == "MEA":
            kind = _WEIGHTS.get(segment.value(2) or segment.value(1))
            unit = _KILOGRAMS.get(segment.value(3).upper(), 0)
            weight = (_number(segment.value(3, 1)) or 0) * unit
            if kind and weight > 0 and not (follows_goods and kind == "net"):
                yield kind, weight


def _needs_power(segments: list[Segment], size_type: str) -> bool | None:
    kept_at = _SET_POINTS + _SAFETY_LIMITS * size_types.is_refrigerated(size_type)
    texts = [s.value(2) for s in segments if s.tag == "TMP" and s.value(1) in kept_at]
    for segment in segments:
        if segment.tag == "RNG" and (
            segment.value(1) == _TEMPERATURE_RANGE or segment.value(2) in _TEMPERATURE_UNITS
        ):
            texts += [segment.value(2, 1), segment.value(2, 2)]
    degrees = [t for t in map(_number, texts) if t is not None and abs(t) < _NO_TEMPERATURE]
    if any(map(_marks_dry_reefer, segments)):
        return any(degrees)  # beside such a mark, a zero only fills the field
    return bool(degrees) or None


def _marks_dry_reefer(segment: Segment) -> bool:
    if segment.tag == "HAN":
        return segment.value(1).upper() == "NOR"
    if segment.tag != "FTX":
        return False
    texts = segment.value(3).upper(), segment.value(4).upper()
    return _DRY_REEFER_CODES.get(segment.value(1)) in texts or any(map(_DRY_REEFER.search, texts))


def _imdg_class(goods: Segment) -> str:
    code = goods.value(2).upper().lstrip("0").replace(",", ".")
    return code if re.match("[1-9]", code) and code != "9999" else UNCLASSED


def _juts_out(segments: list[Segment], size_type: str) -> bool:
    overhangs = (s for s in segments if s.tag == "DIM" and s.value(1) in _OVERHANGS)
    if any(re.search("[1-9]", s.value(2, axis)) for s in overhangs for axis in (1, 2, 3)):
        return True
    return any(excess > _TOLERANCE for excess in _excesses(segments, _SIZES_WITH_GOODS, size_type))


def _is_off_size(segments: list[Segment], size_type: str) -> bool:
    excesses = _excesses(segments, _SIZES_OF_EQUIPMENT, size_type)
    return any(abs(excess) > _TOLERANCE for excess in excesses)


def _excesses(
    segments: list[Segment], qualifiers: tuple[str, ...], size_type: str
) -> Iterator[float]:
    """The centimetres by which each stated length, width and height passes that of the type."""
    for segment in segments:
        if segment.tag == "DIM" and segment.value(1) in qualifiers:
            inches = size_types.height(size_type)
            length = 606 if size_types.length(size_type) == "2" else 1_372  # 20 ft, or up to 45
            height = 2.54 * inches if isinstance(inches, int) else 290
            unit = _CENTIMETRES.get(segment.value(2).upper(), 0)
            for axis, standard in enumerate((length, 244, height), 1):
                if measured := (_number(segment.value(2, axis)) or 0) * unit:
                    yield measured - standard
