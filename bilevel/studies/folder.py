"""A study's folder: the settings that it was made with, and the runs that are saved in it."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from msgspec.structs import asdict, replace

from bilevel.studies.runs import StudyRun
from instances import InputError, Schedule, read_schedule, write_schedule
from instances.io.storage import FilePath, ensure_writable, make_folder, read_bytes, write_bytes
from instances.rules.checker import judge

SETTINGS = "study.json"


def claim(path: FilePath, settings: dict[str, Any], contents: Iterable[str]) -> Path:
    """Make the folder, or check that it was made with the same settings. Raises InputError.

    `contents` are the names that the study will write there.
    """
    folder = make_folder(Path(path))
    record = folder / SETTINGS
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


def _read_settings(record: Path) -> dict[str, Any]:
    content = read_bytes(record)
    try:
        return dict(json.loads(content))
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"{record}: not a study's settings; choose another folder") from None


def run_file(folder: Path, run: StudyRun) -> Path:
    """Where a run's own schedule is kept."""
    return folder / run.subfolder / "runs" / f"{run.name}.json"


def save(folder: Path, run: StudyRun, schedule: Schedule) -> None:
    """Keep a run that has ended."""
    make_folder(run_file(folder, run).parent)
    write_schedule(schedule, run_file(folder, run))


def load(folder: Path, run: StudyRun) -> Schedule | None:
    """A saved run's schedule; None if it is missing or damaged, and must be found again."""
    try:
        schedule = read_schedule(run_file(folder, run))
    except InputError:
        return None
    _, measures = judge(run.instance, schedule)
    # Measured again, since an older version may have saved it with fewer measures.
    return replace(schedule, measures=asdict(measures)) if measures and schedule.bounds else None
