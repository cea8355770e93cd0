"""Experiment 1: the genetic algorithm against proven optima, with `hybrid` beside it."""

import pandas as pd
from matplotlib.figure import Figure

from bilevel.reports.figures import new_figure
from bilevel.studies.experiments.design import Analysis, Scale, genetic_run
from bilevel.studies.results import label, legend
from bilevel.studies.runs import Finished, Setting, StudyRun
from instances import generate

TITLE = "exact: the GA against proven optima"
# Eight calls that are small enough to prove, and two at which the paper's exact solver gave up.
SIZES = (6, 8, 10, 12, 14, 16, 18, 20, 30, 44)
METHODS = ("ga", "cpsat", "hybrid")


def runs(scale: Scale) -> list[StudyRun]:
    """Each method once on each call."""
    found = []
    for boxes in SIZES:
        call = generate(seed=boxes, boxes=boxes)
        found.append(genetic_run({"boxes": boxes, "method": "ga"}, 0, call, scale))
        expected = scale.limit.amount * min(1, boxes / 30) ** 2
        for method in METHODS[1:]:
            setting: Setting = {"boxes": boxes, "method": method}
            found.append(StudyRun(setting, 0, call, method, scale.limit, expected))
    return found


def analyse(runs: pd.DataFrame, finished: Finished) -> Analysis:
    """Each method's gap to the best bound of any, which is the optimum where that is proven."""
    bound = runs.groupby("boxes")["cost_bound"].max()
    cost = runs.pivot(index="boxes", columns="method", values="cost")
    seconds = runs.pivot(index="boxes", columns="method", values="seconds")
    proven = cost.min(axis=1) == bound
    table = pd.DataFrame({"bound": bound, "is_optimum": proven.map({True: "yes", False: "no"})})
    for method in METHODS:
        table[f"{method}_gap_%"] = 100 * (cost[method] / bound - 1)
        table[f"{method}_s"] = seconds[method]
    findings = [f"The optimum is proven for {proven.sum()} of {len(proven)} calls."]
    for method in METHODS:
        gaps = table.loc[proven, f"{method}_gap_%"]
        own = runs[(runs["method"] == method) & (runs["status"] == "optimal")]["boxes"]
        text = f"`{method}` takes {seconds[method].min():.1f} to {seconds[method].max():.1f} s"
        text += f" and proves {len(own)} by itself" + f", up to {own.max()} boxes" * bool(len(own))
        if len(gaps):
            text += (
                f". It reaches {(gaps == 0).sum()} of the optima, and is {gaps.mean():.2f}% above "
                f"them on average and {gaps.max():.2f}% at most"
            )
        findings.append(text + ".")
    table = table.reset_index()
    return Analysis(table, _figure(table), findings)


def _figure(table: pd.DataFrame) -> Figure:
    figure, (gaps, times) = new_figure(1, 2)
    calls = [
        f"{boxes}{'*' * (proven == 'no')}"
        for boxes, proven in zip(table["boxes"], table["is_optimum"], strict=True)
    ]
    for method, marker in zip(METHODS, "os^", strict=True):
        gaps.plot(calls, table[f"{method}_gap_%"], marker=marker, markersize=4, label=method)
        times.semilogy(calls, table[f"{method}_s"], marker=marker, markersize=4)
    label(gaps, "Cost above the optimum (%)", "boxes (* above a lower bound: no optimum is proven)")
    label(times, "Time (s)", "boxes")
    times.yaxis.set_major_formatter("{x:g}")
    legend(gaps)
    return figure
