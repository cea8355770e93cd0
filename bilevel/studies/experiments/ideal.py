"""Experiment 3: the plan of cranes that never wait for a vehicle, beside the integrated one."""

from itertools import accumulate, pairwise

import pandas as pd
from matplotlib.figure import Figure
from msgspec.structs import replace

from bilevel.reports.figures import gantt_chart, new_figure
from bilevel.reports.style import INK
from bilevel.studies.experiments.design import Analysis, Scale, case, estimate, genetic_run
from bilevel.studies.runs import Finished, StudyRun
from instances import Cluster, ClusterWork, Instance, Schedule
from instances.arrays.tables import tabulate
from instances.model.lifts import lifts_of
from instances.rules.measures import crane_times
from instances.rules.timeline import Timeline

TITLE = "ideal: the cranes alone against the integrated plan"
PLANS = ("ideal", "integrated")


def runs(scale: Scale) -> list[StudyRun]:
    """The outer layer alone, and both layers, on the same calls."""
    found = []
    for seed in range(scale.repeats):
        call = case(seed)
        found.append(genetic_run({"plan": "ideal"}, seed, cranes_only(call), scale))
        found.append(genetic_run({"plan": "integrated"}, seed, call, scale))
    return found


def cranes_only(call: Instance) -> Instance:
    """The call as if a vehicle were always there."""
    clusters = tuple(
        replace(cluster, kind=None, boxes=(), duration=sum(cycles))
        for cluster, cycles in zip(call.clusters, _crane_cycles(call), strict=True)
    )
    return replace(call, fleet=None, yard=None, distances=(), clusters=clusters)


def _crane_cycles(call: Instance) -> list[list[int]]:
    """For each cluster, the seconds for which each of its lifts keeps the quay crane busy."""
    lifts = tabulate(call).lifts
    cycles = (lifts.lead + lifts.trail).tolist()
    return [cycles[first:end] for first, end in pairwise(lifts.first_lift)]


def box_by_box(call: Instance, ideal: Schedule) -> tuple[Instance, Schedule]:
    """An ideal plan with each lift as a cluster of its own, which is how it can be drawn."""
    planned = {work.id: work for work in ideal.clusters}
    clusters, works = [], []
    for cluster, cycles in zip(call.clusters, _crane_cycles(call), strict=True):
        crane, start = planned[cluster.id].crane, planned[cluster.id].start
        spans = pairwise(accumulate(cycles, initial=start))
        for lift, (begin, end) in zip(lifts_of(cluster), spans, strict=True):
            clusters.append(Cluster(id=lift.id, bay=cluster.bay, duration=end - begin))
            works.append(ClusterWork(id=lift.id, crane=crane, start=begin, end=end))
    split = replace(cranes_only(call), clusters=tuple(clusters), precedences=(), exclusions=())
    return split, Schedule(cranes=ideal.cranes, clusters=tuple(works))


def analyse(runs: pd.DataFrame, finished: Finished) -> Analysis:
    """Each call's port time, spread of finishing times and waits, under both plans."""
    waits = [
        [shift.wait for shift in crane_times(Timeline(run.instance, schedule)).values()]
        for run, schedule in finished
    ]
    samples = runs.assign(least_wait=list(map(min, waits)), most_wait=list(map(max, waits)))
    ideal, integrated = (samples[samples["plan"] == plan].set_index("seed") for plan in PLANS)
    closer = ideal["imbalance"] - integrated["imbalance"]
    findings = [
        f"The port time is {estimate(ideal['port_time'])} in the ideal plan, and "
        f"{estimate(integrated['port_time'] - ideal['port_time'])} more when integrated.",
        f"When integrated, every working crane waits in {(integrated['least_wait'] > 0).sum()} "
        f"of {len(integrated)} calls. The crane that waits least waits "
        f"{estimate(integrated['least_wait'])}, and the one that waits most "
        f"{estimate(integrated['most_wait'])}.",
        f"The cranes finish closer together when integrated in {(closer > 0).sum()} of "
        f"{len(closer)} calls: the spread of their finishing times is "
        f"{estimate(ideal['imbalance'])} in the ideal plan, and changes by {estimate(-closer)}.",
    ]
    table = samples[["seed", "plan", "port_time", "imbalance", "least_wait", "most_wait"]]
    return Analysis(table, _figure(finished), findings)


def _figure(finished: Finished) -> Figure:
    """The first call's plans, by cluster and by box."""
    (alone, ideal), (whole, integrated) = finished[:2]
    panels = {
        "Ideal plan, by cluster": (alone.instance, ideal, "clusters"),
        "Integrated plan, by cluster": (whole.instance, integrated, "clusters"),
        "Ideal plan, by box": (*box_by_box(whole.instance, ideal), "clusters"),
        "Integrated plan, by box": (whole.instance, integrated, "boxes"),
    }
    figure, all_axes = new_figure(len(panels), size=(11, 7.5), sharex=True)
    for axes, (title, chart) in zip(all_axes, panels.items(), strict=True):
        gantt_chart(*chart, axes=axes)
        axes.set_title(title, loc="left", fontsize=10, fontweight="bold", color=INK)
    return figure
