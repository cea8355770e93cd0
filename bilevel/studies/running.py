"""Completing a list of runs: skipping the saved ones, saving the others, and showing progress."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from bilevel.api import cores
from bilevel.studies.folder import load, run_file, save
from bilevel.studies.local import run_locally
from bilevel.studies.on_dask import run_on_dask
from bilevel.studies.runs import StudyRun
from instances import InputError, Schedule
from instances.errors import whole_number

Finished = list[tuple[StudyRun, Schedule]]


@dataclass(frozen=True)
class Tally:
    """How far a study is, at its start and after each run.

    `failure` or `warning` is what went wrong in the run that has just ended, if anything did.
    """

    done: int
    total: int
    seconds_left: float
    failure: str = ""
    warning: str = ""


@dataclass(frozen=True)
class Runner:
    """Where runs are performed, and the callback for their progress. Raises InputError."""

    workers: int | None
    scheduler: str | None
    progress: Callable[[Tally], None] | None

    def __post_init__(self) -> None:
        if self.workers is not None:
            whole_number("workers", self.workers, 1, 256)
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("scheduler: the address is empty")
        if self.workers and self.scheduler:
            raise InputError("give workers or a scheduler, not both: Dask has its own workers")

    def complete(self, runs: Sequence[StudyRun], folder: Path) -> tuple[Finished, tuple[str, ...]]:
        """The runs that have a schedule, in their order, and a line for each that failed."""
        schedules = {run_file(folder, run): load(folder, run) for run in runs}
        due = [run for run in runs if not schedules[run_file(folder, run)]]
        # The longest go first, so that the study does not end with one long run on one core.
        due.sort(key=lambda run: -run.expected)
        workers = min(self.workers or cores(), cores(), len(due) or 1)
        tell = self.progress or (lambda tally: None)
        began, effort, spent = time.monotonic(), sum(run.expected for run in due), 0.0
        tell(Tally(len(runs) - len(due), len(runs), effort / workers))
        failures = []
        attempts = (
            run_on_dask(due, self.scheduler)
            if due and self.scheduler
            else run_locally(due, workers)
        )
        with closing(attempts):
            for done, (run, (schedule, remark)) in enumerate(attempts, len(runs) - len(due) + 1):
                said = remark and f"{Path(run.subfolder, run.name)}: {remark}"
                if schedule:
                    save(folder, run, schedule)
                    schedules[run_file(folder, run)] = schedule
                else:
                    failures.append(said)
                spent += run.expected
                # Seconds taken for each expected second. The runs in progress count as half done.
                pace = (time.monotonic() - began) / (spent + (workers - 1) * run.expected / 2)
                failure, warning = ("", said) if schedule else (said, "")
                tell(Tally(done, len(runs), max(0, effort - spent) * pace, failure, warning))
        finished = [(run, found) for run in runs if (found := schedules[run_file(folder, run)])]
        return finished, tuple(sorted(failures))
