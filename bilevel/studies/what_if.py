"""The sweep: one call, solved under each combination of equipment."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd
from msgspec.structs import asdict, replace

from bilevel import METHODS
from bilevel.reports.figures import save_figure
from bilevel.simulation import simulate
from bilevel.simulation.outcome import LIKELY, percentile_of
from bilevel.studies.conclusions import has_due_time, summarise, sweep_figure
from bilevel.studies.results import Study, runs_table, write_named_rows, write_table
from bilevel.studies.running import Runner, Tally, claim, fingerprint
from bilevel.studies.runs import Finished, Limit, StudyRun, chosen_limit, file_stem
from bilevel.studies.variants import settings_of, variant, with_due_times
from instances import InputError, Instance, Schedule, write_instance, write_schedule
from instances.clock import Clock, Moment
from instances.errors import whole_number
from instances.io.files import validate
from instances.io.storage import FilePath, all_or_none, make_folder, write_bytes
from instances.rules.checker import judge

CONTENTS = ("runs", "runs.csv", "ships.csv", "calls", "schedules", "sweep.png", "summary.md")

Row = dict[str, int | float | str | None]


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
    due: Moment | Mapping[str, Moment] | None = None,
) -> Study:
    """Solve the call for each combination in `vary` and each seed. Raises InputError.

    `vary` lists values of "vehicles", "fleet", "racks", "cranes", "twin_time" or "dual_time".
    The limit is for each run, 60 s by default. Runs already in the folder are not repeated. The
    others go to `workers` processes, by default one for each core, or to the Dask `scheduler` at
    that address. `due` is when to be ready to sail, in place of the call's due time, or such a time
    for each of some vessels. With a due time, the summary names the least equipment that meets it.
    """
    validate(instance)
    if due is not None:
        instance = with_due_times(instance, due)
    settings = settings_of(instance, vary)
    limit = chosen_limit(time_limit, work_limit, Limit(60.0, by_work=False))
    whole_number("seeds", seeds, 1, 100)
    if method not in METHODS:
        raise InputError(f"method: must be one of {', '.join(METHODS)}, not {method!r}")
    runner = Runner(workers, scheduler, progress)
    identity = {
        "study": "sweep",
        "call": fingerprint(instance),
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
        table, ships = _keep_best(finished, folder)
        write_table(table, folder / "runs.csv")
        if len(instance.ships) > 1:
            write_named_rows(ships, folder / "ships.csv")
        summary = summarise(instance, table, ships, list(vary), failures)
        write_bytes(folder / "summary.md", summary.encode())
        if finished:
            save_figure(sweep_figure(table, list(vary)), folder / "sweep.png")
    return Study(table, summary, failures)


def _keep_best(finished: Finished, folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Write the best schedule that is known for each run's setting.

    Returns a row for each run, and the rows of its ships, which have that row's index.
    """
    kept: Finished = []
    details: list[Row] = []
    ship_rows: list[Row] = []
    of_run: list[int] = []
    for index, (run, own) in enumerate(finished):
        source, best = _cheapest_valid(run, own, finished)
        write_schedule(best, make_folder(folder / "schedules") / f"{run.name}.json")
        kept.append((run, replace(best, seconds=own.seconds)))
        details.append({"own_cost": own.measures["cost"], "found_by": source.name})
        if len(run.instance.ships) > 1 or has_due_time(run.instance):
            ends, ships = _simulated_ends(run.instance, best)
            details[-1] |= ends
            ship_rows += [{**run.setting, "seed": run.seed, **ship} for ship in ships]
            of_run += [index] * len(ships)
    table = runs_table(kept).join(pd.DataFrame(details))
    return table, pd.DataFrame(ship_rows, index=of_run).convert_dtypes()


def _cheapest_valid(run: StudyRun, own: Schedule, finished: Finished) -> tuple[StudyRun, Schedule]:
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


def _simulated_ends(instance: Instance, schedule: Schedule) -> tuple[Row, list[Row]]:
    """A schedule's planned and likely end and its odds: for the whole call, and for each ship.

    The call's odds are those of the ship that is least often in time.
    """
    ships, clock = simulate(instance, schedule).ships, Clock.of(instance)

    def figures(planned: int, likely: int, in_time: float | None) -> Row:
        ends = {"planned_end": planned, "p90_end": likely}
        times = {f"{name}_time": f"{clock.wall(end)}" for name, end in ends.items() if clock.dated}
        return {**ends, **times, "in_time": in_time}

    last_ends = [max(ends) for ends in zip(*(ship.ends for ship in ships), strict=True)]
    whole = figures(
        max(ship.planned_end for ship in ships),
        percentile_of(last_ends, LIKELY),
        min((ship.in_time for ship in ships if ship.in_time is not None), default=None),
    )
    return whole, [
        {"vessel": s.id, "due": s.due, **figures(s.planned_end, s.end_by(), s.in_time)}
        for s in ships
    ]
