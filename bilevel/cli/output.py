"""Console output that users' text, an odd encoding, a full disk or a closed pipe cannot break."""

import codecs
import io
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from rich.cells import cell_len
from rich.console import Console

from instances import InputError

CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
IN_ASCII = {"–": "-", "−": "-", "→": "->", "≥": ">=", "≤": "<=", "×": "x", "·": "-", "…": "~"}


def say(*lines: str) -> None:
    """Print a result on standard output, a line for each argument."""
    print(*map(printable, lines), sep="\n", flush=True)


def complain(*lines: str) -> None:
    """Print progress, a warning or an error on standard error, a line for each argument."""
    print(*map(printable, lines), sep="\n", file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Text with its line breaks and other control characters spelt out."""
    return CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """Rows as lines of a table that is never cut short. `sides` has < or > for each column."""
    columns = []
    for cells, side in zip(zip(*rows, strict=True), sides, strict=True):
        texts = [printable(cell) for cell in cells]
        width = max(map(cell_len, texts))
        padded = ((text, " " * (width - cell_len(text))) for text in texts)
        columns.append([text + gap if side == "<" else gap + text for text, gap in padded])
    return ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]


class PlainConsole(Console):
    """A rich console that reads no markup into text. Pass users' text through `printable`."""

    def __init__(self, *, stderr: bool = False) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)


@contextmanager
def guarded_errors() -> Iterator[None]:
    """Drop the messages that standard error does not take, since nobody could be told."""
    with redirect_stderr(cast(TextIO, _Guarded(sys.stderr))):
        yield


@contextmanager
def guarded_output() -> Iterator[None]:
    """Let the work go on if standard output fails, and raise InputError once it is done.

    A reader who leaves a pipe early, as `head` does, has all that it wants. That is no failure.
    """
    output = _Guarded(sys.stdout)
    with redirect_stdout(cast(TextIO, output)):
        yield
    output.flush()
    if output.failure:
        raise InputError(f"standard output: cannot be written: {output.failure}")


class _Guarded:
    """A stream that notes why it failed, and from then on drops what is written.

    rich and click exit with code 1 at a closed pipe, which would cost a search its result.
    """

    def __init__(self, stream: TextIO | None) -> None:
        self.failure = "" if stream else "it is closed"
        self._stream = stream or _stand_in()
        if isinstance(self._stream, io.TextIOWrapper):
            codecs.register_error("quayplan", _spell_out)
            self._stream.reconfigure(errors="quayplan")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            if not isinstance(error, BrokenPipeError):
                self.failure = error.strerror or str(error)
            # Python flushes the stream once more at its exit, which must not fail again.
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


def _stand_in() -> TextIO:
    """A stream to nowhere. It takes a closed one's descriptor, which a file would get otherwise."""
    descriptor = os.open(os.devnull, os.O_RDWR)
    os.set_inheritable(descriptor, True)
    return open(descriptor, "w", closefd=False)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    return IN_ASCII.get(character, ascii(character)[1:-1]), error.start + 1
