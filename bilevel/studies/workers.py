"""Where runs are performed: in processes on this machine, or on the workers of a Dask scheduler."""

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from multiprocessing import Pipe, resource_tracker
from multiprocessing.connection import Connection

from loky import BrokenProcessPool, ProcessPoolExecutor

from bilevel.studies.runs import Attempt, StudyRun, perform
from instances import InputError

Attempts = Generator[tuple[StudyRun, Attempt], None, None]
"""Runs as they end. Closing the generator stops the others."""

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
WAKING_SECONDS = 0.1
"""The system may hand Ctrl-C to any thread, and the main one acts on it only when it wakes."""
CONNECT_SECONDS = 10


def run_locally(runs: Sequence[StudyRun], workers: int) -> Attempts:
    """Perform the runs, `workers` at a time.

    loky needs no `__main__` guard in the caller's script. Each worker is a pool of its own, since
    a process that dies takes all the runs of its pool with it.
    """
    waiting = deque(runs)
    idle: list[ProcessPoolExecutor] = []
    busy: dict[Future[Attempt], tuple[StudyRun, ProcessPoolExecutor]] = {}
    workers_end, our_end = Pipe(duplex=False)
    with workers_end, our_end, ExitStack() as pools:
        while waiting or busy:
            while waiting and len(busy) < workers:
                pool = idle.pop() if idle else _new_pool(workers_end, pools)
                with suppress(BrokenProcessPool):  # it died between two runs
                    future = _submit(pool, waiting[0])
                    busy[future] = waiting.popleft(), pool
            for future in wait(busy, WAKING_SECONDS, FIRST_COMPLETED).done:
                run, pool = busy.pop(future)
                if isinstance(future.exception(), BrokenProcessPool):
                    yield run, Attempt(None, "its process died")
                else:
                    idle.append(pool)
                    yield run, future.result()


def _new_pool(parent: Connection, pools: ExitStack) -> ProcessPoolExecutor:
    pool = ProcessPoolExecutor(1, initializer=_prepare, initargs=(parent,), env=ONE_THREAD)
    pools.callback(pool.shutdown, kill_workers=True)
    return pool


def _submit(pool: ProcessPoolExecutor, run: StudyRun) -> Future[Attempt]:
    """Start a run from another thread, where no signal can leave the pool half started."""

    def start() -> Future[Attempt]:
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # its own start would lift the block
            # A new worker inherits the blocked Ctrl-C, or it would give a traceback.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        return pool.submit(perform, run)

    with ThreadPoolExecutor(1) as starter:
        return starter.submit(start).result()


def _prepare(parent: Connection) -> None:
    """Make a worker leave Ctrl-C to its parent, and end with it even if that is killed."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            parent.recv()  # nothing is sent, so this waits until the pipe closes
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def run_on_dask(runs: Sequence[StudyRun], scheduler: str) -> Attempts:
    """Hand the runs to a Dask scheduler, which repeats those of a worker that dies.

    Calls and schedules travel with the tasks, so no disk is shared.
    """
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'quayplan[dask]'") from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{scheduler}: no Dask scheduler answers there: {error}") from None
    with client:
        waiting = {client.submit(perform, run, pure=False): run for run in runs}
        for future in as_completed(list(waiting), loop=client.loop):
            try:
                attempt = future.result()
            except Exception as error:
                attempt = Attempt(None, f"{type(error).__name__}: {error}")
            yield waiting.pop(future), attempt
