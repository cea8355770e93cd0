"""CP-SAT in a child process, so that no abort or hang of it can take the run along."""

import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

from cpsat_models.jobs import Outcome, SolverJob
from instances import Bounds, Instance, Schedule
from instances.budget import Budget

POLL = 0.02
"""Seconds that the parent waits for a reply before it looks at its budget again."""
GRACE = 0.25
"""Seconds that a job has to answer once it is told to stop."""
SILENCE = 2.0
"""Seconds without a sign of life after which a child that has loaded counts as hung."""
LONGEST_START = 20.0
"""Seconds after which a child that has not loaded is replaced. The next gets twice as long."""
SECONDS_PER_EFFORT = 60
"""A job under a work limit counts as hung when it is this slow."""


class SolverFault(Exception):
    """The solver's process aborted, was killed, hung or raised an error."""


class Solver:
    """Runs jobs on one instance, one at a time. Use it as a context manager."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._child: _Child | None = None
        self._jobs = 0
        self._longest_start = LONGEST_START

    def __enter__(self) -> Self:
        with contextlib.suppress(SolverFault):  # `run` tries again, and reports it
            self._started()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the child process. The next job starts another."""
        child, self._child = self._child, None
        if child:
            child.kill()
            if not child.ready:
                self._longest_start *= 2

    def wait(self, budget: Budget) -> bool:
        """Let the child load, so that the next job has all its time. Returns whether it has.

        A child that needs longer than the budget goes on loading. Under a work limit the wait
        costs nothing, and so lasts until the child is ready.
        """
        try:
            child = self._started()
            while not child.ready:
                child.receive()
                if budget.stop.is_set() or (budget.over and not budget.by_work):
                    break
        except BaseException:
            self.close()
            raise
        return child.ready

    def run(
        self,
        job: SolverJob,
        budget: Budget,
        *,
        seed: int,
        workers: int = 1,
        found: Callable[[Schedule], object] = lambda schedule: None,
        proved: Callable[[Bounds], None] = lambda bounds: None,
    ) -> Outcome:
        """Solve until the job is done or the budget over.

        Better schedules go to `found` as they come, and bounds to `proved`. Under a work limit
        the job runs on one core and `found` sees only its result, since anything else would
        depend on the clock.
        """
        if budget.over:
            return Outcome()
        self._jobs += 1
        settings = {"seed": seed, "workers": 1 if budget.by_work else workers}
        limit = {"effort_limit": budget.left} if budget.by_work else {}
        child = self._started()
        child.send((self._jobs, job, not budget.by_work, settings | limit))
        try:
            return self._follow(child, budget, found, proved)
        except BaseException:
            self.close()
            raise

    def _started(self) -> "_Child":
        if self._child is None:
            try:
                self._child = _Child(self._longest_start)
            except OSError as error:
                raise SolverFault(f"CP-SAT could not be started: {error}") from error
            self._child.send(self._instance)
        return self._child

    def _follow(
        self,
        child: "_Child",
        budget: Budget,
        found: Callable[[Schedule], object],
        proved: Callable[[Bounds], None],
    ) -> Outcome:
        """A child that answers too late is left to finish, which is quicker than a new one."""
        hung = time.monotonic() + SECONDS_PER_EFFORT * (1 + budget.left)
        best, last_call = None, math.inf
        while (now := time.monotonic()) < last_call:
            if budget.over and last_call == math.inf:
                child.send(None)
                last_call = now + GRACE * child.ready
            if now > hung:
                raise SolverFault("CP-SAT hung: it ran far beyond its work limit")
            kind, number, content = child.receive()
            if kind == "proved":  # even that of an earlier job holds
                proved(content)
            elif number == self._jobs and kind == "found":
                found(best := content)
            elif number == self._jobs:
                outcome, effort = content
                budget.charge(effort)
                if outcome.schedule is not None and outcome.schedule != best:
                    found(best := outcome.schedule)
                if outcome.bounds:
                    proved(outcome.bounds)
                return replace(outcome, schedule=best)
        return Outcome(best)


class _Child:
    """The process, with a thread for each pipe so that the caller never blocks on one."""

    def __init__(self, longest_start: float) -> None:
        self.ready = False
        self._ready_by = time.monotonic() + longest_start
        self._silence = 0.0
        self._requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[tuple[str, int, Any]] = queue.SimpleQueue()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `kill`)
        paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "cpsat_models.runner.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        for task in (self._write, self._read):
            threading.Thread(target=task, daemon=True).start()

    def send(self, request: object) -> None:
        self._requests.put(pickle.dumps(request))

    def receive(self) -> tuple[str, int, Any]:
        """The next reply other than a pulse, or one with no job number after a short wait."""
        until = time.monotonic() + POLL
        with contextlib.suppress(queue.Empty):
            while True:
                reply = self._replies.get(timeout=max(0, until - time.monotonic()))
                self._silence = 0.0
                self.ready |= reply[0] == "ready"
                if reply[0] == "ended":
                    raise SolverFault(f"CP-SAT's process ended: {self._cause()}")
                if reply[0] != "pulse":
                    return reply
        self._silence += POLL  # counted and not timed, in case the parent itself was suspended
        if self.ready and self._silence > SILENCE:
            raise SolverFault("CP-SAT hung: its process gives no sign of life")
        if not self.ready and time.monotonic() > self._ready_by:
            raise SolverFault("CP-SAT hung: its process did not finish loading")
        return "nothing", 0, None

    def kill(self) -> None:
        self._process.kill()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(SILENCE)
        self._requests.put(b"")  # wakes the writer, which then finds the process gone
        self._errors.close()

    def _cause(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(GRACE)
        code = self._process.returncode
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        if code is not None and code < 0:
            return f"signal {-code}"
        return lines[-1][:300] if lines else f"exit code {code}"

    def _write(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while self._process.poll() is None:
                with contextlib.suppress(queue.Empty):
                    pipe.write(self._requests.get(timeout=SILENCE))
                    pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout
        with contextlib.suppress(Exception), self._process.stdout as pipe:
            while True:
                self._replies.put(pickle.load(pipe))
        self._replies.put(("ended", 0, None))
