"""What the experiments share: their size, their calls, their runs and their statistics."""

import math
from typing import Any, Literal, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from bilevel.studies.runs import Limit, Setting, StudyRun
from heuristics import GeneticSettings
from instances import Instance, generate
from instances.model.parts import MAX_SECONDS

BOXES_PER_CLUSTER = 4.4
SECONDS_PER_BOX = 6e-8  # to breed and decode an inner member

STUDENT = dict(enumerate([12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262], start=2))
"""Student's t for a two-sided 95% interval, by the size of the sample."""


class Scale(NamedTuple):
    """How much effort the experiments get. `limit` is for the methods other than the GA."""

    repeats: int
    outer_generations: int
    inner_generations: int
    limit: Limit


FULL = Scale(10, outer_generations=15, inner_generations=8, limit=Limit(20.0, by_work=True))
QUICK = Scale(3, outer_generations=4, inner_generations=3, limit=Limit(2.0, by_work=True))


class Analysis(NamedTuple):
    """An experiment's results, with a measured sentence for each claim of the paper."""

    table: pd.DataFrame
    figure: Figure
    findings: list[str]


def case(seed: int, clusters: int = 10, **equipment: Any) -> Instance:
    """The paper's case, or one that differs from it only as asked."""
    boxes = round(BOXES_PER_CLUSTER * clusters)
    return generate(seed=seed, boxes=boxes, clusters=clusters, **equipment)


def genetic_run(
    setting: Setting, seed: int, call: Instance, scale: Scale, rule: Literal["a", "b"] = "a"
) -> StudyRun:
    """A run of the paper's algorithm, which only its generation count ends."""
    genetic = GeneticSettings(
        outer_generations=scale.outer_generations,
        inner_generations=scale.inner_generations,
        vehicle_rule=rule,
    )
    members = genetic.outer_population * scale.outer_generations
    members *= genetic.inner_population * scale.inner_generations
    expected = 0.1 + SECONDS_PER_BOX * members * len(call.boxes)
    return StudyRun(setting, seed, call, "ga", Limit(MAX_SECONDS, by_work=True), expected, genetic)


def interval(sample: pd.Series) -> float:
    """Half the width of the 95% confidence interval of a sample's mean."""
    return STUDENT[len(sample)] * float(sample.std()) / math.sqrt(len(sample))


def estimate(sample: pd.Series, unit: str = "s") -> str:
    """A mean with its confidence interval, such as "120 ± 15 s"."""
    return f"{sample.mean():,.0f} ± {interval(sample):,.0f} {unit}".rstrip()


def means(samples: pd.DataFrame, by: list[str], columns: list[str]) -> pd.DataFrame:
    """For each group, each column's mean and, under its name with "_ci", its `interval`."""
    groups = samples.groupby(by, sort=False)
    parts = {}
    for column in columns:
        parts[column], parts[f"{column}_ci"] = groups[column].mean(), groups[column].agg(interval)
    return pd.DataFrame(parts).reset_index()
