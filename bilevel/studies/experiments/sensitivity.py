"""Experiment 2: how the cost depends on the number of boxes and on the fleet's size."""

from itertools import product

import pandas as pd
from matplotlib.figure import Figure

from bilevel.reports.figures import new_figure
from bilevel.studies.experiments.design import Analysis, Scale, case, estimate, genetic_run, means
from bilevel.studies.results import label, legend, with_intervals
from bilevel.studies.runs import Finished, StudyRun

TITLE = "sensitivity: boxes and fleet size"
CLUSTERS = (5, 10, 15)
VEHICLES = (4, 8, 12, 18, 24, 44)
USUAL_FLEET = 8


def runs(scale: Scale) -> list[StudyRun]:
    """Every fleet on every size, since the claim is that each size has a best fleet."""
    found = []
    for clusters, vehicles, seed in product(CLUSTERS, VEHICLES, range(scale.repeats)):
        call = case(seed, clusters, vehicles=vehicles)
        found.append(
            genetic_run({"boxes": len(call.boxes), "vehicles": vehicles}, seed, call, scale)
        )
    return found


def analyse(runs: pd.DataFrame, finished: Finished) -> Analysis:
    """Mean costs, and how far each fleet is above the cheapest one on the same calls."""
    cheapest = runs.groupby(["boxes", "vehicles"])["cost"].mean().unstack().idxmin(axis=1)
    best = runs[runs["vehicles"] == runs["boxes"].map(cheapest)][["boxes", "seed", "cost"]]
    samples = runs.merge(best, on=["boxes", "seed"], suffixes=("", "_best"))
    samples["cost_per_box"] = samples["cost"] / samples["boxes"]
    samples["above_best_%"] = 100 * (samples["cost"] / samples["cost_best"] - 1)
    table = means(samples, ["boxes", "vehicles"], ["cost", "cost_per_box", "above_best_%"])
    usual = samples[samples["vehicles"] == USUAL_FLEET].groupby("boxes")
    findings = [
        f"{title} with {USUAL_FLEET} vehicles: "
        + "; ".join(f"{estimate(part[column], '')} at {boxes} boxes" for boxes, part in usual)
        + "."
        for title, column in (("Total cost", "cost"), ("Cost per box", "cost_per_box"))
    ]
    for boxes, part in table.groupby("boxes"):
        alike = part[part["above_best_%"] <= part["above_best_%_ci"]]["vehicles"]
        findings.append(
            f"At {boxes} boxes the cheapest fleet is {cheapest.to_dict()[boxes]} vehicles. "
            f"Fleets not significantly dearer, itself included: {', '.join(map(str, alike))}."
        )
    return Analysis(table, _figure(table), findings)


def _figure(table: pd.DataFrame) -> Figure:
    figure, (total, per_box, fleets) = new_figure(1, 3, size=(11, 3.6))
    usual = table[table["vehicles"] == USUAL_FLEET]
    with_intervals(total, usual, "boxes", "cost", "")
    with_intervals(per_box, usual, "boxes", "cost_per_box", "")
    for boxes, part in table.groupby("boxes"):
        with_intervals(fleets, part, "vehicles", "above_best_%", f"{boxes} boxes")
    label(total, f"Cost, with {USUAL_FLEET} vehicles", "boxes")
    label(per_box, f"Cost per box, with {USUAL_FLEET} vehicles", "boxes")
    label(fleets, "Cost above the best fleet's (%)", "vehicles")
    legend(fleets)
    return figure
