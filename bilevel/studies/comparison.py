"""The comparison of methods: each call, solved by each method on each seed."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bilevel import METHODS
from bilevel.reports.figures import new_figure, save_figure
from bilevel.reports.style import PALETTE
from bilevel.search.baselines import BASELINES, solve_by
from bilevel.studies.results import Study, bullets, label, markdown, runs_table, write_named_rows
from bilevel.studies.running import Runner, Tally, claim, fingerprint
from bilevel.studies.runs import Finished, Limit, Method, StudyRun, chosen_limit
from instances import InputError, Instance, Schedule, read_instance
from instances.errors import suggestion, whole_number
from instances.io.files import validate
from instances.io.storage import FilePath, all_or_none, write_bytes

CONTENTS = ("runs", "runs.csv", "compare.png", "summary.md")
MOST_PANELS = 12


def compare(
    calls: Iterable[Instance | FilePath],
    methods: Sequence[str] | Mapping[str, Method],
    folder: FilePath,
    *,
    time_limit: float | None = None,
    work_limit: float | None = None,
    seeds: int | Sequence[int] = 1,
    cores: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Tally], None] | None = None,
) -> Study:
    """Solve each call, or call's file, by each method and with each seed. Raises InputError.

    A method is one of `solve`'s, or "joined", "no-feedback" or "no-models". In a mapping by name,
    it may also be a function of your own, which is called like `solve`. `seeds` is their number,
    or a list. Each run has `cores` cores. The other arguments are as for `sweep`.
    """
    named, chosen = _named(calls), _chosen(methods)
    limit = chosen_limit(time_limit, work_limit, Limit(60.0, by_work=False))
    if not isinstance(seeds, Sequence):
        seeds = range(whole_number("seeds", seeds, 1, 100))
    if whole_number("cores", cores, 1, 256) > 1 and limit.by_work:
        raise InputError("cores: a run under a work limit has one, so that it repeats exactly")
    runner = Runner(workers, scheduler, progress)
    identity = {
        "study": "compare",
        "calls": {name: fingerprint(call) for name, call in sorted(named.items())},
        "methods": sorted(chosen),
        "limit": limit._asdict(),
        "seeds": list(seeds),
        "cores": cores,
    }
    folder = claim(folder, identity, CONTENTS)
    runs = [
        StudyRun(
            {"call": name, "method": title}, seed, call, method, limit, limit.amount, cores=cores
        )
        for name, call in named.items()
        for title, method in chosen.items()
        for seed in dict.fromkeys(seeds)
    ]
    finished, failures = runner.complete(runs, folder)
    table = _with_figures(finished)
    summary = _summary(table, failures)
    with all_or_none():
        write_named_rows(table, folder / "runs.csv")
        write_bytes(folder / "summary.md", summary.encode())
        if finished:
            save_figure(_figure(finished, list(chosen)), folder / "compare.png")
    return Study(table, summary, failures)


def _named(calls: Iterable[Instance | FilePath]) -> dict[str, Instance]:
    """The calls by names that differ, and that can be part of a file's name."""
    named: dict[str, Instance] = {}
    for given in [calls] if isinstance(calls, Instance | str | Path) else calls:
        call = given if isinstance(given, Instance) else read_instance(given)
        validate(call)
        name = _for_a_file(call.name if isinstance(given, Instance) else Path(given).stem) or "call"
        taken = {other.casefold() for other in named}
        choices = (name, *(f"{name}-{number}" for number in range(2, len(named) + 3)))
        named[next(each for each in choices if each.casefold() not in taken)] = call
    if not named:
        raise InputError("calls: give at least one")
    return named


def _for_a_file(name: str) -> str:
    return re.sub(r"[^\w.]+", "-", name)[:40].strip("-.")


def _chosen(methods: Sequence[str] | Mapping[str, Method]) -> dict[str, Method]:
    if isinstance(methods, str) or not methods:
        raise InputError("methods: give a list of at least one")
    known: dict[str, Method] = {name: name for name in METHODS}
    known |= {name: partial(solve_by, program) for name, program in BASELINES.items()}
    chosen: dict[str, Method] = {}
    for name in methods:
        method = methods[name] if isinstance(methods, Mapping) else name
        if isinstance(method, str) and method not in known:
            hint = suggestion(method, known) or f"; choose from {', '.join(known)}"
            raise InputError(f"methods: unknown {method!r}{hint}")
        if name != _for_a_file(name):
            raise InputError(f"methods: {name!r} is no name of up to 40 letters, digits and dashes")
        chosen[name] = known[method] if isinstance(method, str) else method
    return chosen


def _history(schedule: Schedule, kind: str) -> list[tuple[float, int]]:
    """The seconds at which a run found a better schedule or bound, each with that cost."""
    return [(step.seconds, step.cost) for step in schedule.history if step.kind == kind]


def _with_figures(finished: Finished) -> pd.DataFrame:
    """The table of runs, with each one's gap and the seconds to its first and its best schedule."""
    table = runs_table(finished)
    found = [_history(schedule, "improvement") or [(math.nan, 0)] for _, schedule in finished]
    if not finished:
        return table
    cost, bound = table.get("cost", math.nan), table["cost_bound"]
    return table.assign(
        cost=cost,
        gap=(cost - bound) / bound.clip(lower=1),
        seconds_to_first=[steps[0][0] for steps in found],
        seconds_to_best=[steps[-1][0] for steps in found],
    ).convert_dtypes()


def _summary(runs: pd.DataFrame, failures: Sequence[str]) -> str:
    missing = [f"Left out, because it failed: {failure}" for failure in failures]
    if runs.empty:
        return bullets(["No run has ended.", *missing]) + "\n"
    best = runs.groupby("call")["cost"].transform("min")
    runs = runs.assign(above_best=(runs["cost"] - best) / best.clip(lower=1))
    tables = [_means(runs, ["call", "method"])]
    if runs["call"].nunique() > 1:
        tables.append(_means(runs, ["method"]).drop(columns="cost"))
    notes = [
        "Figures are means over the runs that found a schedule. A gap is to the run's own bound, "
        'and "above best" is to the cheapest schedule that any run found for that call.'
    ]
    return "\n\n".join([*map(markdown, tables), bullets([*notes, *missing])]) + "\n"


def _means(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    def shown(values: pd.Series, form: str) -> str:
        return format(values.mean(), form) if values.notna().any() else ""

    return pd.DataFrame(
        {
            **dict(zip(keys, values, strict=True)),
            "schedules": f"{part['cost'].count()} of {len(part)}",
            "cost": shown(part["cost"], ",.0f"),
            "above best": shown(part["above_best"], ".2%"),
            "gap": shown(part["gap"], ".2%"),
            "proofs": int((part["status"] == "optimal").sum()),
            "seconds to best": shown(part["seconds_to_best"], ".1f"),
        }
        for values, part in runs.groupby(keys, sort=False)
    )


def _figure(finished: Finished, methods: list[str]) -> Figure:
    """Cost and bound against time, with a panel for each of the first calls."""
    calls = list(dict.fromkeys(run.setting["call"] for run, _ in finished))[:MOST_PANELS]
    columns = min(len(calls), 3)
    rows = math.ceil(len(calls) / columns)
    figure, panels = new_figure(rows, columns, size=(2 + 4.5 * columns, 3.8 * rows))
    lines = {}
    for axes, call in zip(panels, calls, strict=False):
        own = [(run, schedule) for run, schedule in finished if run.setting["call"] == call]
        for run, schedule in own:
            method = str(run.setting["method"])
            colour = PALETTE[methods.index(method) % len(PALETTE)]
            for kind, dashes in (("bound", ":"), ("improvement", "-")):
                steps = _history(schedule, kind)
                steps += [(schedule.seconds or 0, cost) for _, cost in steps[-1:]]
                seconds, costs = [second for second, _ in steps], [cost for _, cost in steps]
                (lines[method],) = axes.step(
                    seconds,
                    costs,
                    dashes,
                    where="post",
                    color=colour,
                    marker="o",
                    markersize=3,
                    markevery=[-1] if steps else None,
                )
        _frame_the_results(axes, [schedule for _, schedule in own])
        label(axes, f"{call}: cost, and its bound dotted", "seconds")
    for axes in panels[len(calls) :]:
        axes.set_visible(False)
    figure.legend(lines.values(), lines, loc="outside right upper", fontsize=8, frameon=False)
    return figure


def _frame_the_results(axes: Axes, schedules: list[Schedule]) -> None:
    """Leave out first schedules that are so dear that they would flatten all the rest."""
    axes.set_xlim(left=0)
    if costs := [schedule.measures["cost"] for schedule in schedules if schedule.measures]:
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, 0), min(top, 1.1 * max(costs) + 1))
