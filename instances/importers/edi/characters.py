"""A file's text. An EDIFACT interchange names its own character set, in UNB+UNOx."""

import re
from contextlib import suppress

from instances.importers.edi.syntax import is_edifact
from instances.importers.text import decode

_INTERCHANGE = re.compile(rb"(?=UNB\WUNO[A-Z])")
# Levels A and B are ASCII, C is Latin-1, and W and Y are Unicode: those need no entry.
_ISO_8859_PARTS = dict(zip(b"DEFGHIJKL", (2, 5, 7, 3, 4, 6, 8, 9, 15), strict=True))
# Level X is ISO 2022, in which escape sequences switch between character sets.
_ISO_2022_CODECS = ("iso2022_jp_2", "iso2022_kr", "iso2022_jp_2004", "iso2022_jp_ext")
_UPPER_HALF = re.compile(rb"\x1b-([A-Z_b])")
_UPPER_HALVES = dict(zip(b"ABCDLGFHMV_b", (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 14, 15), strict=True))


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
