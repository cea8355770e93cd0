"""One piece of equipment in a message: its cell, its ports and what is stated of its cargo.

Segments are read by their qualifier. The numbers in brackets are the UN directory's code lists.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from instances.errors import InputError
from instances.importers.codes import (
    Cell,
    container_number,
    containers_in,
    parse_cell,
    port_code,
)
from instances.importers.edi.messages import Message, Segment, terminal_of
from instances.importers.edi.syntax import KNOWN_TAGS
from instances.importers.listings import NO_CELL, UNCLASSED, Instruction, StatedCargo, Unit
from instances.importers.notes import Notes
from instances.importers.size_types import build_of

# LOC qualifiers, the preferred first; SMDG 1.5 uses the second of each pair.
_LOADING_PORT = ("9", "6")
_DISCHARGE_PORT = ("11", "12")
_TRANSSHIPMENT_PORT = "13"
# RFF qualifiers for where a restow goes: an ISO cell, or one in a feeder, ro-ro or private format.
_NEW_CELL, _OTHER_NEW_CELLS = "DSI", ("DSF", "DSR", "DSZ")
# What EQD can be besides a container (code list 8053).
_OTHER_EQUIPMENT = {
    "BB": "breakbulk",
    "BL": "blocks",
    "CH": "chassis",
    "DPL": "the ship's own gear",
    "RG": "reefer generators",
    "SW": "swap bodies",
    "TE": "trailers",
}
# The segments whose loss would give a box the cell, the ports or the move of another.
_OPENINGS = {"LOC": ("147",), "EQD": ("CN",), "HAN": ("DIS", "LOA")}
_REFERENCES = frozenset(("COM", "DOC", "FTX", "GDS", "NAD", "PIA", "RFF", "SEL", "TDT"))
_RO_RO_FORMAT, _PRIVATE_FORMAT = "87", "ZZZ"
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
    **{"TNE": 1_000.0, "TON": 1_000.0, "DTN": 100.0, "STN": 907.18474, "LTN": 1_016.0469},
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


@dataclass
class Equipment:
    """`place` is its LOC+147 and `details` its EQD. A damaged message may lack either."""

    place: Segment | None = None
    details: Segment | None = None
    segments: list[Segment] = field(default_factory=list)

    @property
    def container(self) -> str:
        return container_number(self.details.value(2)) if self.details else ""

    @property
    def name(self) -> str:
        """What a warning calls it: its number or, for want of one, its cell."""
        return self.container or (self.place and self.place.value(2)) or "one without a number"

    @property
    def other_cargo(self) -> str:
        """What it is, if it is no container for a quay crane to lift."""
        if _RO_RO_FORMAT in self._cell_format:
            return f"ro-ro units (cell format {_RO_RO_FORMAT})"
        qualifier = self.details.value(1).upper() if self.details else ""
        if qualifier in ("CN", ""):
            return ""
        return f"{_OTHER_EQUIPMENT.get(qualifier, 'equipment')} (EQD+{qualifier[:12]})"

    @property
    def has_cell(self) -> bool:
        """Whether a cell is given. Some senders write zeros until they know it."""
        return bool(self.place and self.place.value(2).strip("0"))

    @property
    def cell(self) -> Cell | None:
        """None if it has none that is a bay, a row and a tier."""
        if self.place and _PRIVATE_FORMAT not in self._cell_format:
            with suppress(ValueError):
                return parse_cell(self.place.value(2))
        return None

    @property
    def cell_fault(self) -> str:
        """Why it has no `cell`."""
        if _PRIVATE_FORMAT in self._cell_format:
            return f"in a cell format of the sender's own ({_PRIVATE_FORMAT})"
        return "unreadable" if self.has_cell else "not given yet"

    @property
    def _cell_format(self) -> set[str]:
        return {self.place.value(2, 1), self.place.value(2, 2)} if self.place else set()

    @property
    def origin(self) -> str:
        return port_code(self._port(_LOADING_PORT).value(2))

    @property
    def destination(self) -> str:
        return port_code(self._port(_DISCHARGE_PORT).value(2))

    def _port(self, qualifiers: tuple[str, ...]) -> Segment:
        """The LOC that names the port and, in its third element, the terminal there."""
        places = (s for q in qualifiers for s in self.segments if s.has("LOC", q) and s.value(2))
        return next(places, Segment([]))

    @property
    def status(self) -> str:
        """The code for export, import, shifter and the like (code list 8249)."""
        return self.details.value(5) if self.details else ""

    @property
    def new_cell(self) -> Cell | None:
        """Where it goes if it is restowed."""
        for segment in self.segments:
            if segment.has("RFF", _NEW_CELL):
                with suppress(ValueError):
                    return parse_cell(segment.value(1, 1))
        return None

    @property
    def has_unreadable_new_cell(self) -> bool:
        qualifiers = {s.value(1) for s in self.segments if s.tag == "RFF"}
        return not self.new_cell and not qualifiers.isdisjoint((_NEW_CELL, *_OTHER_NEW_CELLS))

    def unit(self, message: Message, instruction: Instruction | None) -> Unit:
        """Raises InputError if it has a cell that cannot be read."""
        if (cell := self.cell if self.has_cell else NO_CELL) is None:
            raise InputError(
                f"{message.source}: LOC+147 of {self.container or 'a box'}: "
                f"{self.place.value(2) if self.place else ''!r} is not a cell such as 0140282 "
                f"(bay, row, tier); it is {self.cell_fault}"
            )
        attached = (container_number(s.value(2)) for s in self.segments if s.has("EQA", "CN"))
        loading, discharge = self._port(_LOADING_PORT), self._port(_DISCHARGE_PORT)
        return Unit(
            cell,
            self.container,
            message.source,
            instruction,
            self.origin,
            self.destination,
            terminals=(
                terminal_of(loading) or message.terminal(self.origin, "5", "9", "165"),
                terminal_of(discharge) or message.terminal(self.destination, "61", "11", "165"),
            ),
            cargo=_stated_cargo(self.details or Segment([]), self.segments),
            bundled=tuple(dict.fromkeys(n for n in attached if n not in ("", self.container))),
            transshipment=tuple(
                port_code(s.value(2)) for s in self.segments if s.has("LOC", _TRANSSHIPMENT_PORT)
            ),
            new_cell=self.new_cell if instruction == "restow" else None,
        )

    def repeats_port(self, segment: Segment) -> bool:
        """Whether this is a port of a kind that it has already, so that another unit has begun."""
        return (
            is_port(segment)
            and any(own.has("LOC", segment.value(1)) for own in self.segments)
            and segment != self.segments[-1]
        )


def is_port(segment: Segment) -> bool:
    """Whether a segment names a unit's port of loading or of discharge."""
    return segment.tag == "LOC" and segment.value(1) in _LOADING_PORT + _DISCHARGE_PORT


def is_damaged(segment: Segment) -> bool:
    """Whether its tag or qualifier is garbled, or a lost terminator has run another into it."""
    if segment.tag not in KNOWN_TAGS:
        return True
    if segment.tag == "LOC" and segment.value(1) != "147":
        # Other places may have seven digits too, such as a postcode or a yard position.
        is_cell = re.fullmatch(r"\d{7}", segment.value(2)) and (
            is_port(segment) or re.fullmatch("1?4?7?|.47|1.7|14.", segment.value(1))
        )
        if is_cell or not re.fullmatch(r"\d{1,3}|[A-Z]{3}", segment.value(1)):
            return True
    return any(
        segment.elements[at - 1][-1].endswith(tag) and segment.value(at) in qualifiers
        for at in range(2, len(segment.elements))
        for tag, qualifiers in _OPENINGS.items()
    )


def warn_of_damage(message: Message, notes: Notes) -> None:
    damaged = (count for count, segment in enumerate(message.segments, 1) if is_damaged(segment))
    notes.warn(
        f"{message.source}: damaged or stray segments, skipped", (f"number {n}" for n in damaged)
    )


def containers_named(message: Message) -> list[str]:
    """Every container number in a message, found without regard to its structure.

    Bookings, seals and bills of lading can have numbers of the same form, so the segments for
    references and text are passed over, unless they or the message show damage.
    """
    numbers = []
    for segment in message.segments:
        if segment.has("EQD", "CN") or segment.has("EQA", "CN"):
            numbers.append(container_number(segment.value(2)))
        may_hide_one = segment.tag not in _REFERENCES or not message.is_whole or is_damaged(segment)
        if may_hide_one and segment.tag not in ("UNH", "BGM", "UNT", "EQA"):
            text = "+".join(":".join(element) for element in segment.elements)
            numbers += containers_in(text)
    return [number for number in dict.fromkeys(numbers) if number]


def _stated_cargo(details: Segment, segments: list[Segment]) -> StatedCargo:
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
    kept_at = _SET_POINTS + _SAFETY_LIMITS * build_of(size_type).is_refrigerated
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
            inches = build_of(size_type).height
            length = 606 if build_of(size_type).length == "2" else 1_372  # 20 ft, or up to 45
            height = 2.54 * inches if isinstance(inches, int) else 290
            unit = _CENTIMETRES.get(segment.value(2).upper(), 0)
            for axis, standard in enumerate((length, 244, height), 1):
                if measured := (_number(segment.value(2, axis)) or 0) * unit:
                    yield measured - standard
