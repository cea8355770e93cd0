"""The solver's child process. It reads pickled requests and writes pickled replies.

Requests are the instance, then jobs, each of which may be followed by None to stop it. Replies
are (kind, job number, content), of the kinds "pulse", "ready", "found", "proved" and "done".
"""

import contextlib
import importlib
import os
import pickle
import pkgutil
import queue
import sys
import threading
import time
from functools import partial
from typing import Any

PULSE = 0.1
"""Seconds between signs of life."""
OVERRUN = 5.0
"""Seconds after which a job that was told to stop counts as hung."""


def import_everything() -> None:
    """Import every module that a job may name, and with them CP-SAT.

    On Windows, importing numpy hangs while another thread waits on the input pipe (numpy issue
    24290). So all importing is done before the worker begins to listen.
    """
    importlib.import_module("numpy.ma")  # which `numpy.unique` would import on its first call
    package = importlib.import_module("cpsat_models")
    for module in pkgutil.walk_packages(package.__path__, "cpsat_models."):
        if module.name != __spec__.name:
            importlib.import_module(module.name)


class Worker:
    """Sends a pulse from the start, and listens once everything is imported."""

    def __init__(self) -> None:
        self.replies = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # stray output must not get between the replies
        self.sending = threading.Lock()
        self.requests: queue.SimpleQueue[tuple[Any, threading.Event]] = queue.SimpleQueue()
        self.stop = threading.Event()
        self.busy = False
        threading.Thread(target=self.pulse, daemon=True).start()

    def send(self, kind: str, number: int = 0, content: Any = None) -> None:
        data = pickle.dumps((kind, number, content))
        with self.sending:
            try:
                self.replies.write(data)
                self.replies.flush()
            except OSError:
                os._exit(0)

    def listen(self) -> None:
        """Queue the requests. The pipe closes when the parent ends, however it ends."""
        stop = threading.Event()
        try:
            while True:
                if (request := pickle.load(sys.stdin.buffer)) is None:
                    stop.set()
                else:
                    stop = threading.Event()
                    self.requests.put((request, stop))
        finally:
            os._exit(0)

    def next_request(self) -> tuple[Any, threading.Event]:
        """Wait in short spells, since on Windows no signal interrupts an endless wait."""
        while True:
            with contextlib.suppress(queue.Empty):
                return self.requests.get(timeout=PULSE)

    def pulse(self) -> None:
        """Show signs of life, and end the process if it is orphaned or CP-SAT will not stop."""
        parent, overrun = os.getppid(), 0.0
        while os.getppid() == parent:
            self.send("pulse")
            time.sleep(PULSE)
            overrun = overrun + PULSE if self.busy and self.stop.is_set() else 0.0
            if overrun > OVERRUN:
                print("it did not stop when its time was up", file=sys.stderr, flush=True)
                break
        os._exit(1)

    def serve(self) -> None:
        """Load, and then run the jobs one at a time."""
        import_everything()
        from cpsat_models.jobs import Outcome
        from cpsat_models.runner.search import Search
        from instances.arrays.tables import tabulate

        threading.Thread(target=self.listen, daemon=True).start()
        tables = tabulate(self.next_request()[0])
        self.send("ready")
        while True:
            (number, job, streaming, settings), self.stop = self.next_request()
            found = partial(self.send, "found", number) if streaming else None
            proved = partial(self.send, "proved", number)
            search = Search(tables, self.stop, found=found, proved=proved, **settings)
            self.busy = True
            outcome = Outcome() if self.stop.is_set() else search.run(job)
            self.busy = False
            self.send("done", number, (outcome, search.effort))


if __name__ == "__main__":
    try:
        Worker().serve()
    except BaseException as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
        os._exit(1)
