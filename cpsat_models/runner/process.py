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

from cpsat_models.jobs import BoxJob, Job, Outcome
from instances import Instance, Schedule
from instances.budget import Budget

POLL = 0.02
GRACE = 0.25
"""Seconds that a job has to answer once it is told to stop."""
SILENCE = 2.0
"""Seconds without a sign of life after which the child counts as hung."""
SILENCE_AT_START = 4.0
SECONDS_PER_WORK = 60
"""A job under a work limit counts as hung when it is this slow."""


class SolverFault(Exception):
    """The solver's process aborted, was killed, hung or raised an error."""


class Solver:
    """Runs jobs on one instance, one at a time. Use it as a context manager."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._child: _Child | None = None
        self._jobs = 0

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

    def wait(self, budget: Budget) -> None:
        """Let the child load, so that the next job has all its time. Work limits need no wait."""
        try:
            child = self._started()
            while not (child.ready or budget.over or budget.by_work):
                child.receive()
        except BaseException:
            self.close()
            raise

    def run(
        self,
        job: Job,
        budget: Budget,
        *,
        seed: int,
        workers: int = 1,
        found: Callable[[Schedule], None] | None = None,
    ) -> Outcome:
        """Solve until the job is done or the budget over, passing better schedules to `found`.

        Under a work limit the job runs on one core and `found` sees only its result, since
        anything else would depend on the clock.
        """
        best = job.schedule if isinstance(job, BoxJob) else None
        if budget.over:
            return Outcome(best)
        self._jobs += 1
        settings = {"seed": seed, "workers": 1 if budget.by_work else workers}
        limit = {"work_limit": budget.left} if budget.by_work else {}
        child = self._started()
        child.send((self._jobs, job, not budget.by_work, settings | limit))
        try:
            return self._follow(child, budget, best, found or (lambda schedule: None))
        except BaseException:
            self.close()
            raise

    def _started(self) -> "_Child":
        if self._child is None:
            try:
                self._child = _Child()
            except OSError as error:
                raise SolverFault(f"CP-SAT could not be started: {error}") from error
            self._child.send(self._instance)
        return self._child

    def _follow(
        self,
        child: "_Child",
        budget: Budget,
        best: Schedule | None,
        found: Callable[[Schedule], None],
    ) -> Outcome:
        """A child that answers too late is left to finish, which is quicker than a new one."""
        hung = time.monotonic() + SECONDS_PER_WORK * (1 + budget.left)
        last_call = math.inf
        while (now := time.monotonic()) < last_call:
            if budget.over and last_call == math.inf:
                child.send(None)
                last_call = now + GRACE * child.ready
            if now > hung:
                raise SolverFault("CP-SAT hung: it ran far beyond its work limit")
            kind, number, content = child.receive()
            if number == self._jobs and kind == "found":
                found(best := content)
            elif number == self._jobs:
                outcome, work = content
                budget.charge(work)
                if outcome.schedule is not None and outcome.schedule != best:
                    found(best := outcome.schedule)
                return replace(outcome, schedule=best)
        return Outcome(best)


class _Child:
    """The process, with a thread for each pipe so that the caller never blocks on one."""

    def __init__(self) -> None:
        self.ready = False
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
        """The next reply, or one with no job number after a short wait."""
        try:
            reply = self._replies.get(timeout=POLL)
        except queue.Empty:
            self._silence += POLL  # counted, so that a suspended parent blames no one
            if self._silence > (SILENCE if self.ready else SILENCE_AT_START):
                raise SolverFault("CP-SAT hung: its process gives no sign of life") from None
            return "nothing", 0, None
        self._silence = 0.0
        self.ready |= reply[0] == "ready"
        if reply[0] == "ended":
            raise SolverFault(f"CP-SAT's process ended: {self._cause()}")
        return reply

    def kill(self) -> None:
        self._process.kill()
        self._requests.put(b"")
        self._process.wait()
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
            while data := self._requests.get():
                pipe.write(data)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout
        with contextlib.suppress(Exception), self._process.stdout as pipe:
            while True:
                self._replies.put(pickle.load(pipe))
        self._replies.put(("ended", 0, None))
