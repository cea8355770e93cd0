"""A file's bytes to text, and EDIFACT text to messages.

An interchange names its own character set, in UNB+UNOx. pydifact tokenises it; the envelope, often
untidy, is handled here.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pydifact import Characters, Token, Tokenizer

from instances.errors import InputError
from instances.importers.edi.messages import Message, Segment
from instances.importers.notes import Notes
from instances.importers.text import decode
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
_INTERCHANGE = re.compile(rb"(?=UNB\WUNO[A-Z])")
# Levels A and B are ASCII, C is Latin-1, and W and Y are Unicode: those need no entry.
_ISO_8859_PARTS = dict(zip(b"DEFGHIJKL", (2, 5, 7, 3, 4, 6, 8, 9, 15), strict=True))
# Level X is ISO 2022, in which escape sequences switch between character sets.
_ISO_2022_CODECS = ("iso2022_jp_2", "iso2022_kr", "iso2022_jp_2004", "iso2022_jp_ext")
_UPPER_HALF = re.compile(rb"\x1b-([A-Z_b])")
_UPPER_HALVES = dict(zip(b"ABCDLGFHMV_b", (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 14, 15), strict=True))


def is_edifact(text: str) -> bool:
    """Whether an interchange or a message opens anywhere in the text."""
    return bool(_OPENING.search(_unwrap(text)))


def read_messages(name: str, text: str, kinds: Sequence[str], notes: Notes) -> list[Message]:
    """Every message of a file, which must hold one of these kinds; the others get a warning.

    What stands between interchanges is skipped.
    """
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
    others = [message.kind for message in messages if message.kind not in kinds]
    if len(others) == len(messages):
        wanted = " or ".join(filter(None, [", ".join(kinds[:-1]), kinds[-1]]))
        held = ", ".join(dict.fromkeys(others)) or "no message"
        raise InputError(f"{name}: holds {held}, not a {wanted}")
    notes.warn(f"{name}: messages of other kinds, skipped", others)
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


def file_text(name: str, content: bytes, encoding: str | None = None) -> str:
    """The text of any file. `encoding` is for those that are not Unicode and name no set.

    Levels A to C count as naming none, since senders write them whatever they send.
    """
    if is_edifact(content.decode("latin-1").replace("\r", "\n")):
        content = "".join(
            _as_declared(part, encoding) for part in _INTERCHANGE.split(content)
        ).encode()
    return decode(name, content, encoding)


def _as_declared(interchange: bytes, encoding: str | None) -> str:
    level = interchange[7] if _INTERCHANGE.match(interchange) else 0
    if level == ord("X") and b"\x1b" in interchange:
        return _iso_2022(interchange)
    with suppress(UnicodeDecodeError):
        return interchange.decode()  # whatever it declares, an editor may have saved it again
    part = _ISO_8859_PARTS.get(level)
    codec = f"iso8859-{part}" if part else encoding or "cp1252"
    return interchange.removeprefix(b"\xef\xbb\xbf").decode(codec, errors="replace")


def _iso_2022(interchange: bytes) -> str:
    """The bytes of a Japanese or Korean character may look like EDIFACT's separators."""
    if not _UPPER_HALF.search(interchange):
        for codec in _ISO_2022_CODECS:
            with suppress(UnicodeDecodeError):
                if "\x1b" not in (text := interchange.decode(codec)):
                    return text
        return interchange.decode(_ISO_2022_CODECS[0], errors="replace")
    pieces = [b"A", *_UPPER_HALF.split(interchange.replace(b"\x1b(B", b""))]
    return "".join(
        piece.decode(f"iso8859-{_UPPER_HALVES.get(final[0], 1)}", errors="replace")
        for final, piece in zip(pieces[::2], pieces[1::2], strict=True)
    )
