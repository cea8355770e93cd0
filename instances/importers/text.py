"""Bytes to text, however the file was saved."""

import codecs
import re

from instances.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060\x1a]")


def decode(name: str, content: bytes) -> str:
    """A file's text with plain line ends and spaces, and without byte-order marks or Ctrl-Z."""
    text = _characters(name, content).rstrip("\0")
    if "\0" in text:
        raise InputError(f"{name}: not a text file")
    text = re.sub("\r+\n|\r", "\n", _INVISIBLE.sub("", text)).replace("\xa0", " ")
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    return text


def _characters(name: str, content: bytes) -> str:
    if wide := _wide_encoding(content):
        if len(content) % 2:
            content = content.removesuffix(b"\x1a")
        try:
            return content.decode(wide)
        except UnicodeDecodeError:
            raise InputError(f"{name}: not a text file, or cut off") from None
    content = content.removeprefix(codecs.BOM_UTF8)
    for encoding in ("utf-8", "cp1252"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return encoding
    return None
