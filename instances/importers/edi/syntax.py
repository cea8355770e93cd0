"""EDIFACT text to messages. pydifact tokenises; the envelope, often untidy, is handled here."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from pydifact import Characters, Token, Tokenizer

from instances.errors import InputError
from instances.importers.notes import Notes
from instances.wording import counted

_DEFAULT_ADVICE = ":+.? '"
_LEVEL_B_ADVICE = "\x1f\x1d.  \x1c"
_ADVICE = r"UNA(?P<advice>[^A-Z0-9](?P<data>[^A-Z0-9])[^A-Z0-9]{3,4}?)[ \t]*(?=UN[BGH](?P=data))"
_OPENING = re.compile(rf"{_ADVICE}|UNB[+\x1d](?:UNO|[A-Z]{{4}}:)|UNH\+[^+']*\+[A-Z]{{6}}")
_LINES_END_SEGMENTS = re.compile(r"UNA[^A-Z0-9\n]{4}[ *^]\nUN[BGH]")

# Every segment that a UN directory allows in a BAPLIE, MOVINS, COPRAR or COARRI, and a few more
# from the other container messages.
_CONTAINER_MESSAGE_TAGS = """
    ATT BGM CNT COD COM CTA DAM DGS DIM DOC DTM EQA EQD EQN FTX GDS GID GOR HAN LOC MEA NAD PCD PIA
    QTY RFF RNG SEL SGP STS TDT TMD TMP TPL TSR UGH UGT UNH UNS UNT
"""
KNOWN_TAGS = frozenset(_CONTAINER_MESSAGE_TAGS.split())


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


@dataclass(frozen=True)
class Message:
    """The segments from UNH to UNT. `source` names the message, for notes and errors."""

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


def is_edifact(text: str) -> bool:
    """Whether an interchange or a message opens anywhere in the text."""
    return bool(_OPENING.search(_unwrap(text)))


def read_messages(name: str, text: str, notes: Notes) -> list[Message]:
    """Every message of a file, from UNH to UNT. What stands between interchanges is skipped."""
    found: list[tuple[str, list[Segment]]] = []
    text, offset = _unwrap(text), 0
    while opening := _OPENING.search(text, offset):
        advice = _LEVEL_B_ADVICE if "\x1d" in opening[0] else _DEFAULT_ADVICE
        if opening["advice"]:
            # Editors trim the reserved character, a space, when a line is wrapped after it.
            advice = opening["advice"][:4] + " " + opening["advice"][-1]
        if len({advice[0], advice[1], advice[3], advice[5]}) < 4:
            raise InputError(f"{name}: UNA gives one character two meanings: {advice!r}")
        start = opening.end() if opening["advice"] else opening.start()
        _check_gap(name, text[offset : opening.start()])
        offset = _end(name, text, start, advice)
        interchange = _free_terminators(name, text[start:offset] + advice[5], advice, notes)
        found += _split(name, _segments(interchange, advice))
    _check_gap(name, text[offset:])
    if re.search(r"\bUN(?:[ABH](?:[^\w\s].{0,40})?)?$", text[offset:]):
        raise InputError(f"{name}: the file is cut off at the start of an interchange")
    messages = [
        Message(name, name if len(found) == 1 else f"{name}, message {number}", sender, segments)
        for number, (sender, segments) in enumerate(found, 1)
    ]
    _warn_of_lengths(name, messages, notes)
    return messages


def _unwrap(text: str) -> str:
    if _LINES_END_SEGMENTS.search(text):
        return text.replace("\n", "\x1c")
    return text.replace("\n", "")


def _check_gap(name: str, gap: str) -> None:
    if re.search(r"LOC\W147\W|EQD\WCN\W", gap):
        raise InputError(f"{name}: the file is cut off: a part of it belongs to no whole message")


def _end(name: str, text: str, start: int, advice: str) -> int:
    """Where the interchange, or the message without an envelope, that opens at `start` ends."""
    closing = "UNZ" if text.startswith("UNB", start) else "UNT"
    trailer = re.compile(rf"{re.escape(advice[5])}[ \t]*{closing}{re.escape(advice[1])}\d+")
    if found := trailer.search(text, start):
        return found.end()
    raise InputError(f"{name}: the file is cut off: the closing {closing} segment is missing")


def _free_terminators(name: str, text: str, advice: str, notes: Notes) -> str:
    """Mend free text that ends in "?", which would join the next segment to it.

    A sender who meant the terminator as text would have released the "+" after the tag too.
    """
    if advice[3] == " ":
        return text
    data, release, terminator = (re.escape(advice[place]) for place in (1, 3, 5))
    next_segment = rf"{terminator}[ \t]*((?:{'|'.join(sorted(KNOWN_TAGS))}|UNZ){data}[\w{data}]*)"
    stray = re.compile(rf"(?<!{release})((?:{release}{release})*){release}(?={next_segment})")
    notes.warn(
        f"{name}: segments that end in a stray {advice[3]!r}, taken to end there",
        (f"before {found[2][:30]}" for found in stray.finditer(text)),
    )
    return stray.sub(r"\1", text)


def _segments(text: str, advice: str) -> Iterator[Segment]:
    characters = Characters.from_str(advice)
    if advice[3] == " ":
        characters.escape_character = "\0"
    elements = [[""]]
    for token in Tokenizer().get_tokens(text, characters):
        if token.type == Token.Type.CONTENT:
            elements[-1][-1] = token.value
        elif token.type == Token.Type.COMPONENT_SEPARATOR:
            elements[-1].append("")
        elif token.type == Token.Type.DATA_SEPARATOR:
            elements.append([""])
        else:
            if elements != [[""]]:
                yield Segment(elements)
            elements = [[""]]


def _split(name: str, segments: Iterator[Segment]) -> Iterator[tuple[str, list[Segment]]]:
    """The sender and the segments of each message in an interchange."""
    sender = ""
    message: list[Segment] = []
    for segment in segments:
        tag = segment.tag
        if message and tag in ("UNB", "UNH", "UNZ"):
            raise InputError(f"{name}: message {message[0].value(1)} is cut off: it has no UNT")
        if message or tag == "UNH":
            message.append(segment)
        elif tag == "UNB":
            sender = segment.value(2)
        elif tag in ("LOC", "EQD"):
            raise InputError(f"{name}: a message is cut off: it has no UNH")
        if message and tag == "UNT":
            yield sender, message
            message = []
    if message:
        raise InputError(f"{name}: message {message[0].value(1)} is cut off: it has no UNT")


def _warn_of_lengths(name: str, messages: list[Message], notes: Notes) -> None:
    if miscounted := [message for message in messages if not message.is_whole]:
        first, more = miscounted[0], len(miscounted) - 1
        notes.warnings.append(
            f"{first.source}: UNT counts {first.stated_length} segments, but the message has "
            f"{len(first.segments)}; check that nothing is missing"
            + (f" (likewise in {counted(more, 'more message')} of {name})" if more else "")
        )
