"""Bytes to text, however the file was saved."""

import re

from instances.errors import InputError

_PLAIN: dict[int, str] = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\x1a"), ""),
    **dict.fromkeys(map(ord, "\xa0\u202f\u3000"), " "),
    **{0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)},  # full-width letters and digits
}


def decode(name: str, content: bytes, encoding: str | None = None) -> str:
    """A file's plain text. `encoding` is that of a file which is not Unicode."""
    detected = _detected(content)
    codec = encoding if encoding and not _is_unicode(detected) else detected
    text = content.removesuffix(b"\x1a").decode(codec or "utf-8", "replace").rstrip("\0")
    if "\0" in text:
        raise InputError(f"{name}: not a text file; if it is one, give its --encoding")
    text = re.sub("\r+\n|\r", "\n", plain(text))
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    return text


def guessed_encoding(content: bytes, encoding: str | None = None) -> str | None:
    """The code page in which `decode` reads a file, if that is a guess."""
    detected = _detected(content)
    return None if encoding or content.isascii() or _is_unicode(detected) else detected or None


def plain(text: str) -> str:
    """Text without byte-order marks, Ctrl-Z and the like, and with ordinary spaces."""
    return text.translate(_PLAIN)


def _detected(content: bytes) -> str:
    """The encoding that chardet finds; empty for a file with control characters."""
    import chardet

    unpadded = content.rstrip(b"\0\x1a")  # old systems fill a file's last block with these
    found = chardet.detect(
        unpadded,
        encoding_era=chardet.EncodingEra.MODERN_WEB,
        exclude_encodings=["utf-7"],  # its escapes begin with +, as EDIFACT's elements do
        max_bytes=len(unpadded) + 1,
    )
    return found["encoding"] or ""


def _is_unicode(encoding: str) -> bool:
    return encoding.lower().startswith("utf")
