"""Runs on this machine, each worker in a process of its own.

Unlike a multiprocessing pool, these need no `__main__` guard in the caller's script, lose only
one run when a process dies, and end with their parent however it ends.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue

from bilevel.studies.runs import Attempt, StudyRun, perform

Attempts = Generator[tuple[StudyRun, Attempt], None, None]
"""Runs as they end."""

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def run_locally(runs: Sequence[StudyRun], workers: int) -> Attempts:
    """Perform the runs, `workers` at a time. Closing the generator stops them."""
    processes = [RunProcess() for _ in range(workers)]
    idle: SimpleQueue[RunProcess] = SimpleQueue()
    for process in processes:
        idle.put(process)

    def delegate(run: StudyRun) -> tuple[StudyRun, Attempt]:
        process = idle.get()
        try:
            return run, process.perform(run)
        finally:
            idle.put(process)

    threads = ThreadPoolExecutor(workers)
    try:
        for future in as_completed([threads.submit(delegate, run) for run in runs]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.dismiss()
        threads.shutdown()


class RunProcess:
    """A child process that performs runs, started when first needed and again after it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False
        self._lock = threading.Lock()

    def perform(self, run: StudyRun) -> Attempt:
        """Hand a run to the process, and wait for it."""
        with self._lock:
            if self._dismissed:
                return Attempt(None, "the study was stopped")
            process = self._process = self._process or _start()
        assert process.stdin and process.stdout
        try:
            pickle.dump(run, process.stdin)
            process.stdin.flush()
            attempt: Attempt = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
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
    """The child's side: perform the runs that arrive on standard input, until that closes."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that a library prints may get among the answers
    # On Windows, loading numpy hangs while another thread waits on standard input. So the solvers
    # are loaded before the thread below starts.
    import_module("bilevel.search.methods")
    waiting: SimpleQueue[StudyRun] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                waiting.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.dump(perform(waiting.get()), answers)
        answers.flush()
