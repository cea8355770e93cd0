"""What Ctrl-C and SIGTERM do to a command that searches."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from bilevel.result import Progress


class Interruption:
    """Until there is a schedule, a signal aborts the command. After that it only sets `stop`."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.may_abort = True
        self._signalled = False
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                self._handlers[number] = signal.signal(number, self._on_signal)
        return self

    def __exit__(self, *_: object) -> None:
        # After one signal the process is on its way out, and another must not trip it up.
        for number, handler in self._handlers.items():
            signal.signal(number, signal.SIG_IGN if self._signalled else handler)

    def on_progress(self, event: Progress) -> None:
        """Follow the search, and pass a signal on to it."""
        if event.best:
            self.may_abort = False
        if self._signalled:
            self.stop.set()

    @contextmanager
    def aborting(self) -> Iterator[None]:
        """Let a signal abort the block, even though there is a schedule."""
        try:
            self.may_abort = True
            yield
        finally:
            self.may_abort = False

    def _on_signal(self, *_: object) -> None:
        # Setting `stop` here could deadlock: the interrupted code may hold its lock.
        self._signalled = True
        if self.may_abort:
            self.may_abort = False  # another press must not disturb the clearing up
            raise KeyboardInterrupt
