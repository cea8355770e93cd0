"""What a message says about itself: its function, its scope, its ship and its voyage leg."""

import re
from dataclasses import dataclass
from datetime import datetime
from itertools import takewhile

from instances.importers.codes import port_code
from instances.importers.edi.syntax import Message, Segment

_PARTIAL_BAY_PLAN = "659"
# The digits of a date and time in each format of DTM (code list 2379). A zone may follow them.
_TIME_FORMATS = {
    **dict.fromkeys(("201", "301"), "%y%m%d%H%M"),
    **dict.fromkeys(("202", "302"), "%y%m%d%H%M%S"),
    **dict.fromkeys(("203", "205", "303"), "%Y%m%d%H%M"),
    **dict.fromkeys(("204", "304"), "%Y%m%d%H%M%S"),
}


@dataclass(frozen=True)
class Heading:
    """The segments of a message before its first cell or unit. What they omit is empty."""

    segments: list[Segment]

    @classmethod
    def of(cls, message: Message) -> "Heading":
        def is_heading(segment: Segment) -> bool:
            return segment.tag != "EQD" and not segment.has("LOC", "147")

        return cls(list(takewhile(is_heading, message.segments)))

    def find(self, tag: str, *qualifiers: str) -> Segment:
        """The first segment with that tag and, if any are given, one of the qualifiers."""
        for segment in self.segments:
            if segment.tag == tag and (not qualifiers or segment.value(1) in qualifiers):
                return segment
        return Segment([])

    @property
    def document(self) -> str:
        """The code for what the message is, such as a discharge order (code list 1001)."""
        return self.find("BGM").value(1)

    @property
    def number(self) -> str:
        """The sender's number for the message."""
        return self.find("BGM").value(2)

    @property
    def function(self) -> str:
        """The code for what it does to earlier messages (code list 1225)."""
        return self.find("BGM").value(3).lstrip("0")

    @property
    def previous(self) -> str:
        """The number of the earlier message that it refers to."""
        return self.find("RFF", "ACW").value(1, 1)

    @property
    def is_partial(self) -> bool:
        """Whether it is a bay plan of a part of the ship, such as one operator's boxes."""
        return self.document == _PARTIAL_BAY_PLAN

    @property
    def written(self) -> datetime | None:
        return clock_time(self.find("DTM", "137"))

    @property
    def ship(self) -> str:
        # The name is in element 8, or in element 4 in SMDG 1.5; some 3.1 files put it early.
        transport = self.find("TDT")
        places = ((8, 3), (4, 3), (7, 3), (7, 2))
        return next(filter(None, (transport.value(*place) for place in places)), "")

    @property
    def voyage(self) -> str:
        return self.find("TDT").value(2)

    @property
    def leaves(self) -> str:
        """The port of departure."""
        return self.port("5")

    @property
    def bound_for(self) -> str:
        """The next port of call."""
        return self.port("61")

    def port(self, *qualifiers: str) -> str:
        return port_code(self.find("LOC", *qualifiers).value(2))


def clock_time(segment: Segment) -> datetime | None:
    """The local time of a DTM segment; None if it has no time of day, or none that exists.

    Senders often state a format with the century and leave it out, or the reverse, so the number
    of digits counts for more than the format.
    """
    digits = re.split(r"\D", segment.value(1, 1))[0]
    stated = _TIME_FORMATS.get(segment.value(1, 2), "%Y%m%d%H%M")
    for pattern in (stated, "%Y%m%d%H%M", "%y%m%d%H%M", "%Y%m%d%H%M%S"):
        try:
            time = datetime.strptime(digits, pattern)
        except ValueError:
            continue
        if time.strftime(pattern) == digits:
            return time
    return None
