"""Experiment 4: lift-AGVs with racks against plain AGVs, by how long the quay cranes wait."""

from itertools import product
from typing import Literal

import pandas as pd
from matplotlib.figure import Figure

from bilevel.reports.figures import new_figure
from bilevel.studies.experiments.design import Analysis, Scale, case, estimate, genetic_run, means
from bilevel.studies.results import label, legend, with_intervals
from bilevel.studies.runs import Finished, StudyRun

TITLE = "lifting: lift-AGVs against plain AGVs, by crane wait in seconds"
USUAL = {"cranes": 3, "clusters": 10, "vehicles": 8}
LEVELS = {"cranes": (2, 3, 4), "clusters": (3, 5, 7, 10), "vehicles": (4, 8, 12, 18, 24, 44)}
FLEETS = ("lagv", "agv")
RULES: tuple[Literal["a", "b"], ...] = ("a", "b")


def runs(scale: Scale) -> list[StudyRun]:
    """One factor at a time. Both fleets and both rules get the same calls."""
    settings = [USUAL] + [
        USUAL | {factor: level}
        for factor, levels in LEVELS.items()
        for level in levels
        if level != USUAL[factor]
    ]
    found = []
    for setting, fleet, seed in product(settings, FLEETS, range(scale.repeats)):
        call = case(seed, **setting, fleet=fleet)
        for rule in RULES:
            found.append(
                genetic_run({**setting, "fleet": fleet, "rule": rule}, seed, call, scale, rule)
            )
    return found


def analyse(runs: pd.DataFrame, finished: Finished) -> Analysis:
    """Mean waits, and what the racks save on the same call."""
    pairs = runs.pivot(index=[*USUAL, "rule", "seed"], columns="fleet", values="crane_wait")
    samples = pairs.assign(saved=pairs["agv"] - pairs["lagv"]).reset_index()
    table = means(samples, [*USUAL, "rule"], [*FLEETS, "saved"])
    findings = []
    for factor in LEVELS:
        levels = _along(samples[samples["rule"] == "a"], factor).groupby(factor)
        for title, column in (("Wait with lift-AGVs", "lagv"), ("Wait saved by racks", "saved")):
            figures = "; ".join(f"{level}: {estimate(part[column])}" for level, part in levels)
            findings.append(f"{title} under rule a, by {factor}. {figures}.")
    for fleet, name in zip(FLEETS, ("lift-AGVs", "plain AGVs"), strict=True):
        by_rule = samples.pivot(index=[*USUAL, "seed"], columns="rule", values=fleet)
        extra = by_rule["b"] - by_rule["a"]
        wins = extra.groupby(list(USUAL)).mean() > 0
        findings.append(
            f"With {name}, rule a waits less than rule b in {wins.sum()} of {len(wins)} settings. "
            f"Over all settings, b waits {estimate(extra.groupby('seed').mean())} longer."
        )
    return Analysis(table, _figure(table), findings)


def _along(table: pd.DataFrame, factor: str) -> pd.DataFrame:
    """The rows in which the other factors are as usual."""
    for other, level in USUAL.items():
        if other != factor:
            table = table[table[other] == level]
    return table


def _figure(table: pd.DataFrame) -> Figure:
    figure, panels = new_figure(2, len(LEVELS), size=(11, 6.5))
    for factor, waits, savings in zip(LEVELS, panels, panels[len(LEVELS) :], strict=False):
        for rule, part in _along(table, factor).groupby("rule"):
            for fleet in FLEETS:
                with_intervals(waits, part, factor, fleet, f"{fleet}, rule {rule}")
            with_intervals(savings, part, factor, "saved", f"rule {rule}")
        label(waits, "Crane wait (s)", factor)
        label(savings, "Wait saved by lift-AGVs and racks (s)", factor)
    legend(panels[0])
    legend(panels[len(LEVELS)])
    return figure
