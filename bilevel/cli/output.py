"""Console output that survives any text, any encoding and a reader who has left."""

import codecs
import io
import os
import re
import sys
from typing import IO

from rich.console import Console

CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
IN_ASCII = {"–": "-", "−": "-", "→": "->", "≥": ">=", "≤": "<=", "×": "x", "·": "-", "…": "~"}


def say(text: str = "") -> None:
    """Print a result on standard output."""
    _print(text, sys.stdout)


def complain(text: str) -> None:
    """Print progress, a warning or an error on standard error."""
    _print(text, sys.stderr)


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a name cannot steer the terminal."""
    return CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)


class PlainConsole(Console):
    """A rich console that reads no markup into text. Pass users' text through `printable`."""

    def __init__(self, *, stderr: bool = False) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)

    def on_broken_pipe(self) -> None:
        discard(self.file)


def discard(stream: IO[str]) -> None:
    """Drop whatever else is written to a stream that nobody reads, and let the work go on."""
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def tolerate_any_encoding() -> None:
    """Make the standard streams spell out what their encoding lacks, and not fail on it."""
    codecs.register_error("quayplan", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="quayplan")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    return IN_ASCII.get(character, ascii(character)[1:-1]), error.start + 1


def _print(text: str, stream: IO[str]) -> None:
    try:
        print(printable(text), file=stream, flush=True)
    except BrokenPipeError:
        discard(stream)
