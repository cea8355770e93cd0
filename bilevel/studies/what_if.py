"""The sweep: one call, solved under each combination of equipment."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import msgspec
import pandas as pd
from msgspec.structs import asdict, replace

from bilevel import METHODS
from bilevel.reports.figures import save_figure
from bilevel.studies.conclusions import summarise, sweep_figure
from bilevel.studies.folder import claim
from bilevel.studies.results import Study, write_table
from bilevel.studies.running import Finished, Runner, Tally
from bilevel.studies.runs import Limit, Row, StudyRun, chosen_limit, file_stem, row
from bilevel.studies.variants import settings_of, variant
from instances import InputError, Instance, Schedule, write_instance, write_schedule
from instances.errors import whole_number
from instances.io.files import validate
from instances.io.storage import FilePath, all_or_none, make_folder, write_bytes
from instances.rules.checker import judge

CONTENTS = ("runs", "runs.csv", "calls", "schedules", "sweep.png", "summary.md")


def sweep(
    instance: Instance,
    vary: Mapping[str, Sequence[int | str]],
    folder: FilePath,
    *,
    time_limit: float | None = None,
    work_limit: float | None = None,
    seeds: int = 1,
    method: str = "hybrid",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Tally], None] | None = None,
) -> Study:
    """Solve the call for each combination in `vary` and each seed. Raises InputError.

    `vary` lists values of "vehicles", "fleet", "racks", "cranes", "twin_time" or "dual_time".
    The limit is for each run, 60 s by default. Runs already in the folder are not repeated. The
    others go to `workers` processes, by default one for each core, or to the Dask `scheduler` at
    that address.
    """
    validate(instance)
    settings = settings_of(instance, vary)
    limit = chosen_limit(time_limit, work_limit, Limit(60.0, by_work=False))
    whole_number("seeds", seeds, 1, 100)
    if method not in METHODS:
        raise InputError(f"method: must be one of {', '.join(METHODS)}, not {method!r}")
    runner = Runner(workers, scheduler, progress)
    identity = {
        "study": "sweep",
        # Fields at their defaults are not encoded, so adding one keeps older folders valid.
        "call": hashlib.sha256(msgspec.json.encode(instance)).hexdigest()[:16],
        "vary": {factor: sorted(set(values)) for factor, values in vary.items()},
        "limit": limit._asdict(),
        "seeds": seeds,
        "method": method,
    }
    runs = []
    with all_or_none():
        folder = claim(folder, identity, CONTENTS)
        for setting in settings:
            call = variant(instance, setting)
            write_instance(call, make_folder(folder / "calls") / f"{file_stem(setting)}.json")
            runs += [
                StudyRun(setting, seed, call, method, limit, limit.amount) for seed in range(seeds)
            ]
    finished, failures = runner.complete(runs, folder)
    with all_or_none():
        table = pd.DataFrame([_keep_best(run, own, finished, folder) for run, own in finished])
        write_table(table, folder / "runs.csv")
        summary = summarise(table, list(vary), failures)
        write_bytes(folder / "summary.md", summary.encode())
        if finished:
            save_figure(sweep_figure(table, list(vary)), folder / "sweep.png")
    return Study(table, summary, failures)


def _keep_best(run: StudyRun, own: Schedule, finished: Finished, folder: Path) -> Row:
    """Write the best schedule that is known for a run's setting, and return the run's row."""
    source, best = cheapest_valid(run, own, finished)
    write_schedule(best, make_folder(folder / "schedules") / f"{run.name}.json")
    return row(run, best) | {
        "seconds": own.seconds,
        "own_cost": own.measures["cost"],
        "found_by": source.name,
    }


def cheapest_valid(run: StudyRun, own: Schedule, finished: Finished) -> tuple[StudyRun, Schedule]:
    """The cheapest schedule of this seed that is valid for the run's setting, and its run.

    A schedule that is valid with less equipment is valid with more, so after this the cost never
    rises with equipment, however the searches happened to go. It carries the run's own bounds.
    """
    rivals = [
        (other, schedule)
        for other, schedule in finished
        if other.seed == run.seed and schedule.measures["cost"] < own.measures["cost"]
    ]
    for other, schedule in sorted(rivals, key=lambda rival: rival[1].measures["cost"]):
        _, measures = judge(run.instance, replace(schedule, status="", measures={}, bounds=None))
        if measures and own.bounds:
            status = "optimal" if own.bounds.cost == measures.cost else "feasible"
            return other, replace(
                schedule, status=status, measures=asdict(measures), bounds=own.bounds
            )
    return run, own
