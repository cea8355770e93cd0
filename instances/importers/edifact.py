"""EDIFACT text to messages. pydifact tokenises; the envelope, often untidy, is handled here."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from pydifact import Characters, Token, Tokenizer

from instances.errors import InputError
from instances.importers.notes import Notes

_DEFAULT_ADVICE = ":+.? '"
_LEVEL_B_ADVICE = "\x1f\x1d.  \x1c"
_ADVICE = r"UNA(?P<advice>[^A-Z0-9](?P<data>[^A-Z0-9])[^A-Z0-9]{3,4}?)[ \t]*(?=UN[BGH](?P=data))"
_OPENING = re.compile(rf"{_ADVICE}|UNB[+\x1d](?:UNO|[A-Z]{{4}}:)|UNH\+[^+']*\+[A-Z]{{6}}")
_LINES_END_SEGMENTS = re.compile(r"UNA[^A-Z0-9\n]{4}[ *^]\nUN[BGH]")


@dataclass(frozen=True)
class Segment:
    """A segment's elements, each a list of components. Element 0 is the tag."""

    elements: list[list[str]]

    @property
    def tag(self) -> str:
        return self.value(0)

    def value(self, element: int, component: int = 0) -> str:
        """One component, trimmed; empty if the segment stops short of it."""
        try:
            return self.elements[element][component].strip()
        except IndexError:
            return ""


def is_edifact(text: str) -> bool:
    """Whether an interchange or a message opens anywhere in the text."""
    return bool(_OPENING.search(_unwrap(text)))


def read_messages(name: str, text: str, notes: Notes) -> list[list[Segment]]:
    """Every message of a file, from UNH to UNT. What stands between interchanges is skipped."""
    messages: list[list[Segment]] = []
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
        messages += _split(name, _segments(text[start:offset] + advice[5], advice), notes)
    _check_gap(name, text[offset:])
    if re.search(r"\bUN(?:[ABH](?:[^\w\s].{0,40})?)?$", text[offset:]):
        raise InputError(f"{name}: the file is cut off at the start of an interchange")
    return messages


def _unwrap(text: str) -> str:
    if _LINES_END_SEGMENTS.search(text):
        return text.replace("\n", "\x1c")
    return text.replace("\n", "")


def _check_gap(name: str, gap: str) -> None:
    if re.search(r"LOC\W147\W", gap):
        raise InputError(f"{name}: the file is cut off: a part of it belongs to no whole message")


def _end(name: str, text: str, start: int, advice: str) -> int:
    """Where the interchange, or the message without an envelope, that opens at `start` ends."""
    closing = "UNZ" if text.startswith("UNB", start) else "UNT"
    data, release, terminator = (re.escape(advice[place]) for place in (1, 3, 5))
    unreleased = "" if advice[3] == " " else f"(?<!{release})(?:{release}{release})*"
    trailer = re.compile(rf"{unreleased}{terminator}[ \t]*{closing}{data}\d+")
    if found := trailer.search(text, start):
        return found.end()
    raise InputError(f"{name}: the file is cut off: the closing {closing} segment is missing")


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


def _split(name: str, segments: Iterator[Segment], notes: Notes) -> Iterator[list[Segment]]:
    message: list[Segment] = []
    for segment in segments:
        tag = segment.tag
        if message and tag in ("UNB", "UNH", "UNZ"):
            raise InputError(f"{name}: message {message[0].value(1)} is cut off: it has no UNT")
        if message or tag == "UNH":
            message.append(segment)
        elif tag == "LOC":
            raise InputError(f"{name}: a message is cut off: it has no UNH")
        if message and tag == "UNT":
            if segment.value(1).lstrip("0") != str(len(message)):
                notes.warnings.append(
                    f"{name}: UNT counts {segment.value(1).lstrip('0') or 0} segments, but the "
                    f"message has {len(message)}; check that nothing is missing"
                )
            yield message
            message = []
