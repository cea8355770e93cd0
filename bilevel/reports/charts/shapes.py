"""The parts of which every chart over time is made."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from bilevel.reports.charts.paths import Point
from bilevel.reports.review import QueueStep, Review, shortened
from bilevel.reports.style import CHORES, COLOURS, FRAME, INK, MUTED, TRAVEL
from bilevel.reports.work import described, is_frame

BAR_HEIGHT = 0.72
"""As a share of a row."""
STRIP_HEIGHT = 0.2
"""Over a longer bar, chores are a strip along the upper edge, which leaves its label readable."""


class Bar(NamedTuple):
    """A stretch of time in a row. `task` names its work, and `note` is added on hovering.

    `label` is written in it if it fits, and so is `second_label`, below it.
    """

    row: float
    start: int
    end: int
    task: str = ""
    label: str = ""
    note: str = ""
    second_label: str = ""


class Series(NamedTuple):
    """Bars of one meaning. Those with no `name` are left out of the legend.

    A `backdrop` lies behind the paths, and one with no bars is only a key in the legend.
    """

    name: str
    colour: str
    bars: list[Bar]
    height: float = BAR_HEIGHT
    hatched: bool = False
    backdrop: bool = False


class CranePath(NamedTuple):
    """A crane's way through the rows, which is dotted unless it is `working`."""

    name: str
    colour: str
    points: list[Point]
    working: bool
    in_legend: bool = True
    thickness: float = 1


class Mark(NamedTuple):
    """A moment, drawn as an upright line between two rows or, by default, across all."""

    name: str
    second: int
    colour: str
    rows: tuple[float, float] | None = None


class Caption(NamedTuple):
    """A name that begins at a second: beside a row or, as a bold `heading`, above it."""

    text: str
    second: float
    row: float
    colour: str = INK
    heading: bool = False


@dataclass(frozen=True)
class Chart:
    """Time runs to the right, and the rows from the top down, from one `extent` to the other.

    It opens on the period `view`, and its rows are `row_scale` times as high as a Gantt chart's.
    Hovering describes turns if the chart is `of_turns`, and otherwise lifts.
    """

    title: str
    rows: dict[float, str]
    extent: tuple[float, float]
    view: tuple[float, float]
    series: list[Series]
    paths: list[CranePath] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    captions: list[Caption] = field(default_factory=list)
    row_title: str = ""
    row_scale: float = 1
    note: str = ""
    of_turns: bool = False
    ruled: bool = False

    def named_rows(self, most: int) -> dict[float, str]:
        """The rows' names for an axis that has room for so many."""
        step = math.ceil(len(self.rows) / most) or 1
        return {row: shortened(name) for row, name in list(self.rows.items())[::step]}

    def name_begins(self, mark: Mark) -> bool:
        """Whether a mark's name begins at its line. Near the right edge it ends there, to fit.

        So does that of a mark across one ship, which would run into the next ship's name.
        """
        first, last = self.view
        return mark.rows is None and mark.second < last - (last - first) / 6

    def tasks_left_out(self) -> int:
        """How many tasks are over before the view begins."""
        bars = [bar for series in self.series for bar in series.bars if bar.task]
        shown = {bar.task for bar in bars if bar.end > self.view[0]}
        return len({bar.task for bar in bars} - shown)


Bars = dict[str, list[Bar]]
"""Bars by their name in the legend."""


def as_series(bars: Bars, height: float = BAR_HEIGHT) -> list[Series]:
    """The bars in the legend's order and colours. Travel is drawn thinner."""
    return [
        Series(name, colour, bars[name], height / 3 if name == TRAVEL else height)
        for name, colour in COLOURS.items()
        if bars.get(name)
    ]


def shift_changes(review: Review) -> list[Mark]:
    """A mark wherever a shift begins or ends while the quay cranes work."""
    edges = {edge for shift in review.instance.quay.shifts for edge in (shift.start, shift.end)}
    return [Mark("", edge, MUTED) for edge in sorted(edges) if review.begin < edge < review.end]


def chore_bar(row: float, step: QueueStep) -> tuple[str, Bar]:
    """A chore's name in the legend, and its bar."""
    assert step.chore
    name, way = (
        (FRAME, "") if is_frame(step.chore.what, step.chore.cargo) else CHORES[step.chore.what]
    )
    facts = [way, step.chore.container, step.chore.cell, described(step.chore.cargo)]
    return name, Bar(row, step.start, step.end, step.task, note=", ".join(filter(None, facts)))


def add_chore_strips(strips: Bars, review: Review, cluster: str, row: int, task: str) -> None:
    """Add a cluster's chores along the upper edge of a row. Hovering describes `task`."""
    for step in review.crane_steps(cluster):
        if step.chore:
            name, bar = chore_bar(row - 0.5 + STRIP_HEIGHT / 2, step._replace(task=task))
            strips.setdefault(name, []).append(bar)
