"""A message and its segments, and what it says of itself: its function, ship and voyage leg."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import takewhile

from instances.clock import Clock
from instances.clock.forms import from_edifact
from instances.errors import InputError
from instances.importers.codes import is_placeholder, port_code

_PARTIAL_BAY_PLAN = "659"
_SAME_FUNCTIONS = {"43": "2", "18": "5"}  # an additional transmission adds, and a reissue replaces
_UNKNOWN_PORTS = ("UNSET", "ZZZZZ", "99999")
# How TDT marks a ship's code: by its list (1131) or by the agency that keeps the list (3055).
_CALL_SIGN_LISTS = {"103", "296", "CALLSIGN"}
_IMO_LISTS = {"146", "11", "54", "IMO"}


@dataclass(frozen=True)
class Segment:
    """A segment's elements, each a list of components. Element 0 is the tag."""

    elements: list[list[str]]

    @cached_property
    def tag(self) -> str:
        return self.value(0)

    def value(self, element: int, component: int = 0) -> str:
        """One component, trimmed; empty if the segment stops short of it."""
        try:
            return self.elements[element][component].strip()
        except IndexError:
            return ""

    def has(self, tag: str, qualifier: str) -> bool:
        """Whether the segment opens so, as LOC+147 does."""
        return self.tag == tag and self.value(1) == qualifier


@dataclass(frozen=True, eq=False)
class Message:
    """The segments from UNH to UNT, and what they say of the whole; what they omit is empty.

    `source` names the message, for notes and errors.
    """

    file: str
    source: str
    sender: str
    segments: list[Segment]

    @property
    def kind(self) -> str:
        """Such as "BAPLIE"."""
        return self.segments[0].value(2).upper()

    @property
    def version(self) -> str:
        return self.segments[0].value(2, 4)

    @property
    def directory_year(self) -> int:
        """The year of the UN directory that it follows, such as 1995 for D.95B; 0 if not stated."""
        found = re.fullmatch(r"(\d\d)[A-C]", self.segments[0].value(2, 2).upper())
        return 0 if found is None else int(found[1]) + (1900 if found[1] >= "80" else 2000)

    @property
    def stated_length(self) -> str:
        """The number of segments according to UNT."""
        return self.segments[-1].value(1).lstrip("0") or "0"

    @property
    def is_whole(self) -> bool:
        return self.stated_length == str(len(self.segments))

    @cached_property
    def heading(self) -> list[Segment]:
        """The segments before its first cell or unit."""
        return list(takewhile(lambda s: s.tag != "EQD" and not s.has("LOC", "147"), self.segments))

    def find(self, tag: str, *qualifiers: str) -> Segment:
        """The heading's first segment with that tag and one of the qualifiers, if any are given."""
        for segment in self.heading:
            if segment.tag == tag and (not qualifiers or segment.value(1) in qualifiers):
                return segment
        return Segment([])

    @property
    def document(self) -> str:
        """The code for what the message is, such as a discharge order (code list 1001)."""
        return self.find("BGM").value(1)

    @property
    def function(self) -> str:
        """The code for what it does to earlier messages (code list 1225)."""
        code = self.find("BGM").value(3).lstrip("0")
        return _SAME_FUNCTIONS.get(code, code)

    @property
    def is_partial(self) -> bool:
        """Whether it is a bay plan of a part of the ship, such as one operator's boxes."""
        return self.document == _PARTIAL_BAY_PLAN

    @cached_property
    def written(self) -> datetime | None:
        """When it was written, with its zone if it states one; None without a time of day."""
        stamp = self.find("DTM", "137")
        text = from_edifact(stamp.value(1, 1), stamp.value(1, 2))
        try:
            return Clock().date(text) if text else None
        except ValueError:
            return None

    @property
    def ship(self) -> str:
        # The name is in element 8, or in element 4 in SMDG 1.5; some 3.1 files put it early.
        transport = self.find("TDT")
        places = ((8, 3), (4, 3), (7, 3), (7, 2))
        return next(filter(None, (transport.value(*place) for place in places)), "")

    @property
    def imo(self) -> str:
        numbers = (re.fullmatch(r"(?:IMO)?([1-9]\d{6})", code) for code, _ in self._ship_codes())
        return next((found[1] for found in numbers if found), "")

    @property
    def call_sign(self) -> str:
        for code, is_marked in self._ship_codes():
            if is_marked and not is_placeholder(code) and re.fullmatch(r"(?!\d+$)\w{3,8}", code):
                return code
        return ""

    def _ship_codes(self) -> Iterator[tuple[str, bool]]:
        """Each code for the ship, and whether its code list allows it to be a call sign."""
        transport = self.find("TDT")
        for element in (8, 4, 7):
            marks = {transport.value(element, 1), transport.value(element, 2)} - {""}
            is_marked = bool(marks & _CALL_SIGN_LISTS) or (element == 8 and not marks)
            if element == 8 or marks & (_CALL_SIGN_LISTS | _IMO_LISTS):
                yield _squeezed(transport.value(element)), is_marked
        yield _squeezed(self.find("RFF", "VM").value(1, 1)), True

    @property
    def leaves(self) -> str:
        """The port of departure."""
        return self.port("5")

    @property
    def bound_for(self) -> str:
        """The next port of call."""
        return self.port("61")

    def terminal(self, port: str, *qualifiers: str) -> str:
        """The terminal that it names at a port, as in "NLRTM:EAST". Any port will do for none."""
        named = (self._terminals.get(qualifier) for qualifier in qualifiers)
        return next((name for name in named if name and name.startswith(port)), "")

    @cached_property
    def _terminals(self) -> dict[str, str]:
        return {s.value(1): terminal_of(s) for s in self.heading if s.tag == "LOC"}

    def port(self, *qualifiers: str) -> str:
        code = port_code(self.find("LOC", *qualifiers).value(2))
        return "" if is_placeholder(code) or code in _UNKNOWN_PORTS else code


def terminal_of(place: Segment) -> str:
    """The port and the terminal of a LOC, as in "NLRTM:EAST"; empty if it names no terminal."""
    terminal = port_code(place.value(3))
    return "" if is_placeholder(terminal) else f"{port_code(place.value(2))}:{terminal}"


def identify_ship(messages: list[Message]) -> tuple[str | None, str | None]:
    """The ship's IMO number and call sign, as far as given. Messages that differ are refused."""
    return (
        _agreed("IMO number", {message.imo: message.source for message in messages}),
        _agreed("call sign", {message.call_sign: message.source for message in messages}),
    )


def _agreed(what: str, sources: dict[str, str]) -> str | None:
    given = [value for value in sources if value]
    if len(given) > 1:
        one, other = given[:2]
        raise InputError(
            f"{sources[other]}: the ships differ: its {what} is {other}, but {one} in "
            f"{sources[one]}; import each ship by itself"
        )
    return given[0] if given else None


def _squeezed(code: str) -> str:
    return re.sub(r"[\s.-]", "", code.upper())
