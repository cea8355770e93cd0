"""A chart over time on a pair of axes, whose x values are the schedule's seconds."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import Locator

from bilevel.reports.charts.shapes import Bar, Chart, Series
from bilevel.reports.review import Review, printable, shortened
from bilevel.reports.style import INK, MUTED, hatching_on, ink_on
from bilevel.reports.ticks import round_step, round_times, tick_label
from instances.clock import Clock

_MOST_ROW_NAMES = 60
_HATCH = "/////"


def inches(chart: Chart) -> float:
    """The height that a chart needs."""
    top, bottom = chart.extent
    return min(0.5 + 0.135 * chart.row_scale * (bottom - top), 8)


def draw_chart(review: Review, chart: Chart, axes: Axes) -> None:
    """Draw a chart with its title and legend."""
    _time_axis(review.clock, chart, axes)
    for series in chart.series:
        _bars(chart, series, axes)
    keys = _lines(chart, axes)
    keys += [(Patch(**_fill(series)), series.name) for series in chart.series if series.name]
    _legend(keys, inches(chart), axes)
    for mark in chart.marks:
        top, bottom = mark.rows or chart.extent
        axes.vlines(mark.second, top, bottom, mark.colour, "--", linewidth=1, zorder=4)
        _name(
            axes,
            mark.name,
            (mark.second, top),
            chart.name_begins(mark),
            color=mark.colour,
            va="top",
        )
    for text, at, row in chart.captions:
        _name(axes, text, (at, row), color=INK, va="bottom", fontsize=7.5, fontweight="bold")
    _row_axis(chart, axes)
    title = shortened(chart.title, 44)
    axes.set_title(title, loc="left", fontsize=10, fontweight="bold", color=INK, parse_math=False)
    axes.set_title(_note(review, chart), loc="right", fontsize=7, color=MUTED)


def _lines(chart: Chart, axes: Axes) -> list[tuple[Artist, str]]:
    """Draw the paths, and return their keys for the legend."""
    keys: list[tuple[Artist, str]] = []
    for line in chart.lines:
        style = "-" if line.working else ":"
        times, rows = zip(*line.points, strict=True)
        (drawn,) = axes.plot(times, rows, style, color=line.colour, linewidth=1, zorder=1)
        if line.named_at_end:
            _name(axes, shortened(line.name), line.points[-1], color=line.colour, va="center")
        else:
            keys.append((drawn, line.name))
    return keys


def _name(axes: Axes, text: str, at: tuple[float, float], begins: bool = True, **look: Any) -> None:
    """Write a name that begins or ends beside a point, if that point is in view."""
    usual: dict[str, Any] = {"fontsize": 6.5, "parse_math": False, "in_layout": False, "zorder": 5}
    gap, anchor = (1.5, "left") if begins else (-1.5, "right")
    axes.annotate(text, at, (gap, 0), textcoords="offset points", ha=anchor, **usual | look)


def _note(review: Review, chart: Chart) -> str:
    """Beside a title: the chart's own note, or else what is out of view."""
    if chart.note or not (earlier := chart.tasks_left_out()):
        return chart.note
    return f"done earlier, and not shown: {earlier:,} of {review.tally.lifts:,} lifts"


def _row_axis(chart: Chart, axes: Axes) -> None:
    rows = chart.rows or {0: "no work"}  # as for yard cranes, if only staged loads are left
    named = list(rows)[:: math.ceil(len(rows) / _MOST_ROW_NAMES)]
    axes.set_yticks(named, [shortened(rows[row]) for row in named], parse_math=False)
    axes.set_ylim(*reversed(chart.extent))
    axes.set_ylabel(chart.row_title, fontsize=8, color=INK)
    axes.tick_params(axis="y", length=0)
    axes.grid(bool(chart.lines), axis="y")


def _time_axis(clock: Clock, chart: Chart, axes: Axes) -> None:
    start, end = chart.view
    if not axes.get_autoscalex_on():  # shared with a chart that is already drawn: show both
        start, end = min(start, axes.get_xlim()[0]), max(end, axes.get_xlim()[1])
    axes.set_xlim(start, end)
    ticks = _ClockTicks(clock)
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(lambda second, _: tick_label(clock, round(second), ticks.step))
    day = f", from {clock.wall(start):%d %b %Y}" if clock.dated else " (second 0 is 00:00)"
    axes.set_xlabel(f"Time{day}", fontsize=8, color=INK)


class _ClockTicks(Locator):
    """Ticks at round clock times."""

    def __init__(self, clock: Clock) -> None:
        self.clock, self.step = clock, 60

    def __call__(self) -> list[int]:
        assert self.axis
        start, end = self.axis.get_view_interval()
        self.step = round_step((end - start) / min(12, max(2, self.axis.get_tick_space())))
        return round_times(self.clock, start, end, self.step)


def _fill(series: Series) -> dict:
    stripes = {"hatch": _HATCH, "edgecolor": hatching_on(series.colour)} if series.hatched else {}
    return {"facecolor": series.colour, "linewidth": 0} | stripes


def _bars(chart: Chart, series: Series, axes: Axes) -> None:
    start, end = chart.view
    half = series.height / 2
    corners = [
        [(since, row - half), (until, row - half), (until, row + half), (since, row + half)]
        for row, since, until, *_ in series.bars
    ]
    shares = [(bar.end - bar.start) / (end - start) for bar in series.bars]
    axes.add_collection(
        PolyCollection(corners, **_fill(series), zorder=0 if series.backdrop else 2)
    )
    # An outline would hide a thin bar.
    wide = [shape for shape, share in zip(corners, shares, strict=True) if share > 0.006]
    if wide and not series.backdrop:
        outlines = PolyCollection(wide, facecolor="none", edgecolor="white", linewidth=0.5)
        axes.add_collection(outlines).set_zorder(2)
    for bar, share in zip(series.bars, shares, strict=True):
        if bar.label and share > 0.008 and bar.start >= start:
            axes.add_artist(_Label(bar, series))


class _Label(Text):
    """As much of a bar's labels as fits in it, if need be upright."""

    def __init__(self, bar: Bar, series: Series) -> None:
        middle = (bar.start + bar.end) / 2
        super().__init__(middle, bar.row, color=ink_on(series.colour), parse_math=False)
        self.set(ha="center", va="center", linespacing=0.95, in_layout=False, zorder=3)
        self.bar, self.height = bar, series.height

    def draw(self, renderer: RendererBase) -> None:
        bar, label = self.bar, printable(self.bar.label)
        corners = self.get_transform().transform([(bar.start, 0), (bar.end, self.height)])
        width, height = abs(corners[1] - corners[0])
        second = printable(bar.second_label)
        both = [(f"{label}\n{second}", 6, 0), (f"{label} {second}", 6, 0)] if second else []
        for text, size, angle in (*both, (label, 6, 0), (label, 5, 90)):
            self.set(text=text, fontsize=size, rotation=angle)
            needs = self.get_window_extent(renderer)
            if needs.width + (not angle) < width and needs.height < 1.15 * height:
                return super().draw(renderer)


def _legend(keys: list[tuple[Artist, str]], inches: float, axes: Axes) -> None:
    legend = axes.legend(
        [handle for handle, _ in keys],
        ["key"] * len(keys),  # the names follow: matplotlib would drop one that starts with "_"
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=max(1, math.ceil(len(keys) / max(14, 6.5 * inches))),
        fontsize=7,
        frameon=False,
        handlelength=1.2,
        borderpad=0,
    )
    for text, (_, name) in zip(legend.get_texts(), keys, strict=True):
        text.set(text=shortened(name), parse_math=False, color=INK)
