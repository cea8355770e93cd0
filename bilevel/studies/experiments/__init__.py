"""The four experiments of Tian, Wang and Fang. Each module has `runs` and `analyse`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import pandas as pd

from bilevel.reports.figures import save_figure
from bilevel.studies.experiments import exact, ideal, lifting, sensitivity
from bilevel.studies.experiments.design import FULL, QUICK, Scale
from bilevel.studies.results import Study, bullets, markdown, runs_table, write_table
from bilevel.studies.running import Runner, Tally, claim
from bilevel.studies.runs import Finished, chosen_limit
from instances import InputError
from instances.errors import suggestion, whole_number
from instances.io.storage import FilePath, all_or_none, make_folder, read_bytes, write_bytes

EXPERIMENTS = {"exact": exact, "sensitivity": sensitivity, "ideal": ideal, "lifting": lifting}


def paper(
    folder: FilePath,
    names: Sequence[str] = (),
    *,
    quick: bool = False,
    generations: int | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Tally], None] | None = None,
) -> Study:
    """Run the named experiments, by default all four. Raises InputError.

    `generations` is for both layers of the genetic algorithm, and the limit for each run of the
    other methods. The remaining options are as for `sweep`.
    """
    names = [names] if isinstance(names, str) else names
    for name in names:
        if name not in EXPERIMENTS:
            hint = suggestion(name, EXPERIMENTS) or f"; choose from {', '.join(EXPERIMENTS)}"
            raise InputError(f"no experiment is called {name!r}{hint}")
    chosen = [name for name in EXPERIMENTS if name in names or not names]
    scale = QUICK if quick else FULL
    scale = scale._replace(limit=chosen_limit(time_limit, work_limit, scale.limit))
    if generations is not None:
        whole_number("generations", generations, 1, 1_000)
        scale = scale._replace(outer_generations=generations, inner_generations=generations)
    runner = Runner(workers, scheduler, progress)
    identity = {"study": "paper", **scale._asdict(), "limit": scale.limit._asdict()}
    with all_or_none():
        folder = claim(folder, identity, [*EXPERIMENTS, "summary.md"])
    runs = {name: EXPERIMENTS[name].runs(scale) for name in chosen}
    due = [replace(run, subfolder=name) for name in chosen for run in runs[name]]
    finished, failures = runner.complete(due, folder)
    tables, summaries = [], {}
    with all_or_none():
        for name in chosen:
            own = [(run, schedule) for run, schedule in finished if run.subfolder == name]
            subfolder = make_folder(folder / name)
            table, summaries[name] = _write(EXPERIMENTS[name], own, len(runs[name]), subfolder)
            tables.append(table.assign(experiment=name))
        summary = _summary(folder, scale, summaries)
    return Study(pd.concat(tables, ignore_index=True), summary, failures)


def _write(
    experiment: ModuleType, finished: Finished, total: int, folder: Path
) -> tuple[pd.DataFrame, str]:
    """Write an experiment's files, and return its runs and its summary."""
    runs = runs_table(finished)
    write_table(runs, folder / "runs.csv")
    text = f"{total - len(runs)} of {total} runs failed. The same command tries them again."
    if len(runs) == total:
        table, figure, findings = experiment.analyse(runs, finished)
        write_table(table.round(3), folder / "table.csv")
        save_figure(figure, folder / "figure.png")
        text = f"{markdown(table)}\n\n{bullets(findings)}"
    summary = f"## {experiment.TITLE}\n\n{text}\n"
    write_bytes(folder / "summary.md", summary.encode())
    return runs, summary


def _summary(folder: Path, scale: Scale, new: dict[str, str]) -> str:
    """Join the new summaries with those that earlier commands have left in the folder."""
    unit = "units of work" if scale.limit.by_work else "s"
    heading = (
        "# The paper's experiments\n\n"
        f"The GA has 50 × {scale.outer_generations} outer by 50 × {scale.inner_generations} inner "
        f"members, and other methods {scale.limit.amount:g} {unit}.\n"
        f"Means are over {scale.repeats} calls; ± and `_ci` are half their 95% confidence "
        "interval.\n"
    )
    parts = []
    for name in EXPERIMENTS:
        if name in new:
            parts.append(new[name])
        elif (path := folder / name / "summary.md").exists():
            parts.append(read_bytes(path).decode(errors="replace"))
    summary = "\n".join([heading, *parts])
    write_bytes(folder / "summary.md", summary.encode())
    return summary
