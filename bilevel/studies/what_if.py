"""The sweep: one call, solved under each combination of equipment."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from operator import itemgetter
from pathlib import Path

import pandas as pd
from msgspec.structs import asdict, replace

from bilevel import METHODS
from bilevel.confidence import TRIAL_RUNS, checked_confidence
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

MOST_RIVALS = 3
"""So many schedules of other settings are simulated for a run."""

Row = dict[str, int | float | str | None]
Rank = tuple[float, int]
"""By how much a schedule's odds fall short of the confidence, and then its cost."""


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
    confidence: float = LIKELY,
) -> Study:
    """Solve the call for each combination in `vary` and each seed. Raises InputError.

    `vary` lists values of "vehicles", "fleet", "racks", "cranes", "gangs", "twin_time" or
    "dual_time". The limit is for each run, 60 s by default. Runs already in the folder are not
    repeated. The others go to `workers` processes, by default one for each core, or to the Dask
    `scheduler` at that address.

    `due` is when to be ready to sail, in place of the call's due time, or such a time for each of
    some vessels. With a due time, each setting is planned to keep it in `confidence` percent of the
    simulated runs, and the summary names the least equipment that does.
    """
    validate(instance)
    if due is not None:
        instance = with_due_times(instance, due)
    settings = settings_of(instance, vary)
    limit = chosen_limit(time_limit, work_limit, Limit(60.0, by_work=False))
    whole_number("seeds", seeds, 1, 100)
    confidence = checked_confidence(confidence) or LIKELY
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
        "confidence": None if confidence == LIKELY else float(confidence),
    }
    runs = []
    with all_or_none():
        folder = claim(folder, identity, CONTENTS)
        for setting in settings:
            call = variant(instance, setting)
            write_instance(call, make_folder(folder / "calls") / f"{file_stem(setting)}.json")
            runs += [
                StudyRun(setting, seed, call, method, limit, limit.amount, confidence=confidence)
                for seed in range(seeds)
            ]
    finished, failures = runner.complete(runs, folder)
    with all_or_none():
        table, ships = _keep_best(finished, folder)
        write_table(table, folder / "runs.csv")
        if len(instance.ships) > 1:
            write_named_rows(ships, folder / "ships.csv")
        summary = summarise(instance, table, ships, list(vary), failures, confidence)
        write_bytes(folder / "summary.md", summary.encode())
        if finished:
            save_figure(sweep_figure(table, list(vary), confidence), folder / "sweep.png")
    return Study(table, summary, failures)


def _keep_best(finished: Finished, folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Write the best schedule that is known for each run's setting.

    Returns a row for each run, and the rows of its ships, which have that row's index.
    """
    kept: Finished = []
    details: list[Row] = []
    ship_rows: list[Row] = []
    of_run: list[int] = []
    ranked = [(_rank(run, own), run, own) for run, own in finished]
    for index, (rank, run, own) in enumerate(ranked):
        source, best = _best_valid(rank, run, own, ranked)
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


def _rank(run: StudyRun, schedule: Schedule) -> Rank:
    """The odds come from other draws than those that are reported, so choosing cannot flatter."""
    shortfall = 0.0
    if has_due_time(run.instance) and run.confidence:
        ships = simulate(run.instance, schedule, runs=TRIAL_RUNS, seed=1).ships
        worst = min(ship.in_time for ship in ships if ship.in_time is not None)
        shortfall = max(0, run.confidence / 100 - worst)
    return shortfall, schedule.measures["cost"]


def _best_valid(
    rank: Rank, run: StudyRun, own: Schedule, ranked: list[tuple[Rank, StudyRun, Schedule]]
) -> tuple[StudyRun, Schedule]:
    """The best schedule of this seed that is valid for the run's setting, and its run.

    A schedule that is valid with less equipment is valid with more, so after this more equipment
    does not look worse by chance. It carries the run's own bounds.
    """

    def valid_rivals() -> Iterator[tuple[StudyRun, Schedule]]:
        for its_rank, other, schedule in sorted(ranked, key=itemgetter(0)):
            if other.seed != run.seed or its_rank >= rank:
                continue
            plain = replace(schedule, status="", measures={}, bounds=None)
            if (measures := judge(run.instance, plain)[1]) and own.bounds:
                status = "optimal" if own.bounds.cost == measures.cost else "feasible"
                claims = {"status": status, "measures": asdict(measures), "bounds": own.bounds}
                yield other, replace(schedule, **claims)

    for other, schedule in islice(valid_rivals(), MOST_RIVALS):
        if _rank(run, schedule) < rank:
            return other, schedule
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
