"""Standard streams that survive any encoding, a full disk and a reader who has left."""

import codecs
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from instances import InputError

IN_ASCII = {"–": "-", "−": "-", "→": "->", "≥": ">=", "≤": "<=", "×": "x", "·": "-", "…": "~"}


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
    """A stream that notes why it failed, and from then on drops what is written."""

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
