"""Completing a study's runs in its folder, where each is saved so that the study can resume."""

import hashlib
import json
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from bilevel.computer import cores
from bilevel.studies.runs import NO_SCHEDULE, Finished, StudyRun
from bilevel.studies.workers import Attempts, run_locally, run_on_dask
from instances import InputError, Instance, Schedule, read_schedule, write_schedule
from instances.errors import whole_number
from instances.io.storage import FilePath, ensure_writable, make_folder, read_bytes, write_bytes
from instances.rules.checker import judge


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
        schedules = {run.path: _load(folder / run.path, run.instance) for run in runs}
        missing = [run for run in runs if not schedules[run.path]]
        # The longest go first, so that the study does not end with one long run on one core.
        missing.sort(key=lambda run: -run.expected_seconds)
        at_once = max(1, cores() // max((run.cores for run in runs), default=1))
        workers = min(self.workers or at_once, at_once, len(missing) or 1)
        report = self.progress or (lambda tally: None)
        done, failures = len(runs) - len(missing), []
        began, spent = time.monotonic(), 0.0
        effort = sum(run.expected_seconds for run in missing)
        report(Tally(done, len(runs), effort / workers))
        with closing(self._perform(missing, workers)) as attempts:
            for run, (schedule, remark) in attempts:
                line = remark and f"{Path(run.subfolder, run.name)}: {remark}"
                if schedule:
                    make_folder(folder / run.path.parent)
                    write_schedule(schedule, folder / run.path)
                    schedules[run.path] = schedule
                else:
                    failures.append(line)
                done, spent = done + 1, spent + run.expected_seconds
                # Seconds taken for each expected second. The runs in progress count as half done.
                in_progress = (workers - 1) * run.expected_seconds / 2
                pace = (time.monotonic() - began) / (spent + in_progress)
                failure, warning = ("", line) if schedule else (line, "")
                report(Tally(done, len(runs), max(0, effort - spent) * pace, failure, warning))
        finished = [(run, found) for run in runs if (found := schedules[run.path])]
        return finished, tuple(sorted(failures))

    def _perform(self, runs: Sequence[StudyRun], workers: int) -> Attempts:
        if runs and self.scheduler:
            return run_on_dask(runs, self.scheduler)
        return run_locally(runs, workers)


def claim(path: FilePath, settings: dict[str, Any], contents: Iterable[str]) -> Path:
    """Make the folder, or check that it was made with the same settings. Raises InputError.

    `contents` are the names that the study will write there.
    """
    folder = make_folder(Path(path))
    record = folder / "study.json"
    if not record.exists():
        for name in contents:
            if (folder / name).exists():
                raise InputError(f"{folder}: holds {name}, but no study; choose another folder")
        write_bytes(record, json.dumps(settings, indent=1).encode() + b"\n")
        return folder
    saved = _read_settings(record)
    for key, value in settings.items():
        if (before := json.dumps(saved.get(key))) != (now := json.dumps(value)):
            raise InputError(
                f"{folder}: holds a study with different settings ({key} was {before}, and is "
                f"now {now}); choose another folder"
            )
    ensure_writable(record)
    return folder


def fingerprint(call: Instance) -> str:
    """What tells a study's call from others. Defaults are not encoded, so new fields may come."""
    return hashlib.sha256(msgspec.json.encode(call)).hexdigest()[:16]


def _read_settings(record: Path) -> dict[str, Any]:
    content = read_bytes(record)
    try:
        return dict(json.loads(content))
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"{record}: not a study's settings; choose another folder") from None


def _load(path: Path, call: Instance) -> Schedule | None:
    """A saved run's schedule; None if it is missing or damaged, and must be found again."""
    try:
        schedule = read_schedule(path)
    except InputError:
        return None
    if schedule.status == NO_SCHEDULE:
        return schedule
    _, measures = judge(call, schedule)
    # Measured again, since an older version may have saved it with fewer measures.
    return replace(schedule, measures=asdict(measures)) if measures and schedule.bounds else None
