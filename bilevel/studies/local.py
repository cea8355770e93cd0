"""Runs on this machine, each worker in a process of its own.

Unlike a multiprocessing pool, these need no `__main__` guard in the caller's script, lose only
one run when a process dies, and end with their parent however it ends.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import BinaryIO

from bilevel.studies.runs import Attempt, StudyRun, perform

Attempts = Generator[tuple[StudyRun, Attempt], None, None]
"""Runs as they end."""

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
WAKING_SECONDS = 0.1
"""How soon the parent notices Ctrl-C, and a worker that its parent is gone."""


def run_locally(runs: Sequence[StudyRun], workers: int) -> Attempts:
    """Perform the runs, `workers` at a time. Closing the generator stops them."""
    processes = [RunProcess() for _ in range(workers)]
    waiting = deque(runs)
    ended: SimpleQueue[tuple[StudyRun, Attempt]] = SimpleQueue()

    def keep_busy(process: RunProcess) -> None:
        with suppress(IndexError):  # no run is left
            while True:
                run = waiting.popleft()
                ended.put((run, process.perform(run)))

    try:
        for process in processes:
            threading.Thread(target=keep_busy, args=[process], daemon=True).start()
        for _ in runs:
            yield _next_to_end(ended)
    finally:
        waiting.clear()
        for process in processes:
            process.dismiss()


def _next_to_end(ended: SimpleQueue[tuple[StudyRun, Attempt]]) -> tuple[StudyRun, Attempt]:
    # The system may hand Ctrl-C to any thread, and the main one acts on it only when it wakes.
    while True:
        with suppress(Empty):
            return ended.get(timeout=WAKING_SECONDS)


class RunProcess:
    """A child process that performs runs, started when first needed and again after it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False
        self._lock = threading.Lock()

    def perform(self, run: StudyRun) -> Attempt:
        """Hand a run to the process, and wait for it. Any fault becomes a failed attempt."""
        try:
            with self._lock:
                if self._dismissed:
                    return Attempt(None, "the study was stopped")
                process = self._process = self._process or _start()
        except OSError as error:
            return Attempt(None, f"its process could not be started: {error}")
        assert process.stdin and process.stdout
        attempt: Attempt | None = None
        try:
            pickle.dump(run, process.stdin)
            process.stdin.flush()
            while attempt is None:
                attempt = pickle.load(process.stdout)
        except Exception:  # half a pickle can raise nearly anything
            self._end()
            return Attempt(None, f"its process died, with exit code {process.returncode}")
        return attempt

    def dismiss(self) -> None:
        """End the process for good, even in the middle of a run."""
        self._dismissed = True
        self._end()

    def _end(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process:
                process.kill()
                with suppress(OSError), process:  # closes the pipes and waits
                    pass


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Ctrl-C is for the parent to act on
    )


def serve() -> None:
    """The child's side: perform the runs that arrive on standard input, until that closes.

    Standard input is read only between runs. On Windows, a library such as SciPy, which numba
    imports late, hangs as it loads while another thread waits there.
    """
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that a library prints may get among the answers
    while True:
        try:
            run = pickle.load(sys.stdin.buffer)
        except (EOFError, pickle.UnpicklingError):
            os._exit(0)
        over = threading.Event()
        watch = threading.Thread(target=_watch_parent, args=[answers, over], daemon=True)
        watch.start()
        attempt = perform(run)
        over.set()
        watch.join()
        _answer(answers, attempt)


def _watch_parent(answers: BinaryIO, over: threading.Event) -> None:
    """Answer None until the run is over, to find out whether anyone is still listening."""
    while not over.wait(WAKING_SECONDS):
        _answer(answers, None)


def _answer(answers: BinaryIO, attempt: Attempt | None) -> None:
    try:
        pickle.dump(attempt, answers)
        answers.flush()
    except OSError:  # the parent is gone
        os._exit(0)
