"""Bytes to text, however the file was saved."""

import codecs
import re
from contextlib import suppress

from instances.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The character sets that an EDIFACT interchange can declare, by the last letter of UNB+UNOx. Levels
# A and B are ASCII, C is Latin-1, and W and Y are Unicode: those need no declaration.
_ISO_8859_PARTS = dict(zip(b"DEFGHIJKL", (2, 5, 7, 3, 4, 6, 8, 9, 15), strict=True))
# Level X is ISO 2022, in which escape sequences switch between character sets.
_ISO_2022_CODECS = ("iso2022_jp_2", "iso2022_kr", "iso2022_jp_2004", "iso2022_jp_ext")
_UPPER_HALF = re.compile(rb"\x1b-([A-Z_b])")
_UPPER_HALVES = dict(zip(b"ABCDLGFHMV_b", (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 14, 15), strict=True))
_INTERCHANGE = re.compile(rb"(?=UNB\WUNO[A-Z])")
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}
_PLAIN: dict[int, str] = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\x1a"), ""),
    **dict.fromkeys(map(ord, "\xa0\u202f\u3000"), " "),
    **{0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)},  # full-width letters and digits
}


def decode(name: str, content: bytes, encoding: str | None = None) -> str:
    """A file's plain text.

    Bytes that are not Unicode are read in the character set that their EDIFACT interchange
    declares, and otherwise as Windows Latin-1.
    """
    if encoding and not is_unicode(content):
        content = content.decode(encoding, errors="replace").encode()
    text = _characters(name, content).rstrip("\0")
    if "\0" in text:
        raise InputError(f"{name}: not a text file")
    text = re.sub("\r+\n|\r", "\n", plain(text))
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    return text


def plain(text: str) -> str:
    """Text without byte-order marks, Ctrl-Z and the like, and with ordinary spaces."""
    return text.translate(_PLAIN)


def unguarded(text: str) -> str:
    """A table's cell without its padding, and the ="0140282" or '0140282 that guards its zeros."""
    text = text.strip()
    if guarded := re.fullmatch(r"""="([^"]*)"|'([^']*)'?""", text):
        return (guarded[1] or guarded[2] or "").strip()
    return text


def is_unicode(content: bytes) -> bool:
    """Whether `decode` has no code page to guess."""
    return bool(_wide_encoding(content)) or _is_utf_8(content)


def _is_utf_8(content: bytes) -> bool:
    return content.decode(errors="ignore").encode() == content


def _characters(name: str, content: bytes) -> str:
    if wide := _wide_encoding(content):
        if len(content) % 2:
            content = content.removesuffix(b"\x1a")
        try:
            return content.decode(wide)
        except UnicodeDecodeError:
            raise InputError(f"{name}: not a text file, or cut off") from None
    return "".join(map(_narrow_characters, _INTERCHANGE.split(content)))


def _narrow_characters(content: bytes) -> str:
    level = content[7] if _INTERCHANGE.match(content) else 0
    if level == ord("X") and b"\x1b" in content:
        return _switching_characters(content)
    part = _ISO_8859_PARTS.get(level)
    if part and not _is_utf_8(content):  # an editor may have saved it again, as UTF-8
        return content.decode(f"iso8859-{part}", errors="replace")
    return content.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES)


def _switching_characters(content: bytes) -> str:
    """ISO 2022. The bytes of a Japanese or Korean character may look like EDIFACT's separators."""
    if not _UPPER_HALF.search(content):
        for codec in _ISO_2022_CODECS:
            with suppress(UnicodeDecodeError):
                if "\x1b" not in (text := content.decode(codec)):
                    return text
        return content.decode(_ISO_2022_CODECS[0], errors="replace")
    pieces = [b"A", *_UPPER_HALF.split(content.replace(b"\x1b(B", b""))]
    return "".join(
        piece.decode(f"iso8859-{_UPPER_HALVES.get(final[0], 1)}", errors="replace")
        for final, piece in zip(pieces[::2], pieces[1::2], strict=True)
    )


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return encoding
    return None
