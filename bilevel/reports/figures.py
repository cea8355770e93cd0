"""Static figures, drawn with matplotlib and without pyplot, so no window or global state is used.

Time axes are in the schedule's seconds, so charts of different schedules can share one.
"""

import io
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import Locator

from bilevel.reports import CHARTS, FIGURE_SUFFIXES, charts
from bilevel.reports.changes import Changes
from bilevel.reports.charts import Bar, Chart, Series
from bilevel.reports.review import Review, hms, printable, shortened
from bilevel.reports.style import GRID, INK, MUTED, PALETTE, STRENGTHS, ink_on, round_step, tint
from bilevel.reports.tally import counted
from instances import InputError, Instance, Schedule
from instances.errors import suggestion
from instances.io.storage import FilePath, write_bytes

__all__ = ["crane_chart", "gantt_chart", "new_figure", "save_figure"]

_WIDTH = 9.0
_MOST_ROW_NAMES = 60


def crane_chart(instance: Instance, schedule: Schedule, *, axes: Axes | None = None) -> Figure:
    """The bay-by-time chart with the cranes' paths, on `axes` or in a figure of its own."""
    return _single(Review(instance, schedule), "bays", axes)


def gantt_chart(
    instance: Instance, schedule: Schedule, of: str = "clusters", *, axes: Axes | None = None
) -> Figure:
    """A Gantt chart of the quay cranes' "clusters" or "boxes", the "vehicles" or the "yard"."""
    return _single(Review(instance, schedule), of, axes)


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    size: tuple[float, float] = (_WIDTH, 4.0),
    heights: Sequence[float] | None = None,
    sharex: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure of `size` inches in the reports' style, and its axes row by row."""
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, sharex=sharex, height_ratios=heights)
    for axes in grid.flat:
        axes.set_prop_cycle(color=PALETTE)
        axes.set_axisbelow(True)
        axes.grid(color=GRID, linewidth=0.6)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(MUTED)
        axes.tick_params(color=MUTED, labelcolor=INK, labelsize=8, labelbottom=True)
    return figure, list(grid.flat)


def save_figure(figure: Figure, path: FilePath) -> None:
    """Write a figure atomically, as .png, .svg or .pdf."""
    suffix = Path(path).suffix.lower()
    if suffix not in FIGURE_SUFFIXES:
        raise InputError(f"{path}: a figure's name must end in one of {', '.join(FIGURE_SUFFIXES)}")
    content = io.BytesIO()
    with rc_context({"pdf.fonttype": 42}):  # publishers refuse the default, Type 3
        figure.savefig(content, format=suffix[1:], dpi=160)
    write_bytes(path, content.getvalue())


def overview(review: Review, names: Sequence[str], changes: Changes | None = None) -> Figure:
    """The named charts above each other; by default the crane chart and each kind of machine.

    If `changes` has an earlier schedule, the crane chart is drawn before and after, and by
    default nothing else.
    """
    before = Review(*changes.before) if changes and changes.before else None
    usual = ["bays", "boxes", "vehicles", "yard"] if review.lifts else ["bays", "boxes"]
    panels: list[tuple[Review, Chart]] = []
    for name in names or (["bays"] if before else usual):
        if changes and before and name == "bays":
            old, new = charts.before_and_after(before, review, changes.at)
            panels += [(before, old), (review, new)]
        else:
            panels.append((review, _chart(review, name)))
    heights = [_inches(chart) for _, chart in panels]
    size = _WIDTH, sum(heights) + 0.8 * len(panels)
    figure, all_axes = new_figure(len(panels), size=size, heights=heights, sharex=True)
    for (shown, chart), axes in zip(panels, all_axes, strict=True):
        _draw(shown, chart, axes)
    for axes in all_axes[:-1]:
        axes.set_xlabel("")
    return figure


def _single(review: Review, name: str, axes: Axes | None) -> Figure:
    if axes is None:
        return overview(review, [name])
    _draw(review, _chart(review, name), axes)
    figure = axes.figure.figure
    assert isinstance(figure, Figure)
    return figure


def _chart(review: Review, name: str) -> Chart:
    if name not in CHARTS:
        raise InputError(f"no chart is called {name!r}{suggestion(name, CHARTS)}")
    chart: Chart = getattr(charts, name)(review)
    if not chart.rows and not review.lifts:
        raise InputError(f"a crane-only call has no {name!r} chart")
    if not chart.rows:  # the yard cranes have no work if only staged loads are left
        return replace(chart, rows={0: "no work"})
    return chart


def _inches(chart: Chart) -> float:
    top, bottom = chart.extent
    return min(0.5 + 0.135 * (bottom - top), 8)


def _draw(review: Review, chart: Chart, axes: Axes) -> None:
    _time_axis(review, axes)
    for series in chart.series:
        _bars(review, series, axes)
    keys: list[tuple[Artist, str]] = []
    for line in chart.lines:
        style = "-" if line.working else ":"
        times, rows = zip(*line.points, strict=True)
        drawn = axes.plot(times, rows, style, color=line.colour, linewidth=1, zorder=1)
        keys.append((drawn[0], line.name))
    keys += [(Patch(color=s.colour), s.name) for s in chart.series if s.name]
    if chart.lines:
        kinds = {stint.kind for stints in review.stints.values() for stint in stints}
        shades = {kind: tint(MUTED, strength) for kind, strength in STRENGTHS.items()}
        keys += [(Patch(color=shade), kind) for kind, shade in shades.items() if kind in kinds]
    if chart.replanned is not None:
        mark = axes.axvline(chart.replanned, color=INK, linewidth=0.9, linestyle="--", zorder=4)
        keys.append((mark, "replanned"))
    _legend(keys, axes)
    rows_named = list(chart.rows)[:: math.ceil(len(chart.rows) / _MOST_ROW_NAMES)]
    axes.set_yticks(
        rows_named, [shortened(chart.rows[row]) for row in rows_named], parse_math=False
    )
    axes.set_ylim(*reversed(chart.extent))
    axes.set_ylabel(chart.row_title, fontsize=8, color=INK)
    axes.tick_params(axis="y", length=0)
    axes.grid(bool(chart.lines), axis="y")
    axes.set_title(chart.title, loc="left", fontsize=10, fontweight="bold", color=INK)
    axes.set_title(_note(review, chart), loc="right", fontsize=7, color=MUTED)


def _note(review: Review, chart: Chart) -> str:
    """Beside a title: the call's work for the crane chart, and for others what is out of view."""
    count = review.tally
    if chart.lines and not count.is_plain:
        return f"{counted(count.boxes, 'box')}: {count.details()}"
    earlier = chart.tasks_before(review.view[0])
    return f"done earlier, and not shown: {earlier:,} of {count.lifts:,} lifts" if earlier else ""


def _time_axis(review: Review, axes: Axes) -> None:
    start, end = review.view
    if not axes.get_autoscalex_on():  # shared with a chart that is already drawn: show both
        start, end = min(start, axes.get_xlim()[0]), max(end, axes.get_xlim()[1])
    axes.set_xlim(start, end)
    zero = review.moment(0)
    ticks = _ClockTicks(3600 * zero.hour + 60 * zero.minute + zero.second)

    def label(second: float, _: float) -> str:
        if not review.dated:
            return hms(round(second))[: None if ticks.step < 60 else -3]
        moment = review.moment(second)
        clock = f"{moment:%H:%M:%S}"[: None if ticks.step < 60 else -3]
        return f"{moment:%d %b}" if clock == "00:00" else clock

    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(label)
    title = f"Time, from {review.moment(start):%d %b %Y}" if review.dated else "Time (h:mm)"
    axes.set_xlabel(title, fontsize=8, color=INK)


class _ClockTicks(Locator):
    """Ticks at round clock times, given how long after midnight second 0 is."""

    def __init__(self, offset: int) -> None:
        self.offset, self.step = offset, 60

    def __call__(self) -> list[int]:
        assert self.axis
        start, end = self.axis.get_view_interval()
        self.step = round_step((end - start) / min(12, max(2, self.axis.get_tick_space())))
        first = math.ceil((start + self.offset) / self.step) * self.step - self.offset
        return list(range(first, math.floor(end) + 1, self.step))


def _bars(review: Review, series: Series, axes: Axes) -> None:
    start, end = review.view
    half = series.height / 2
    corners = [
        [(since, row - half), (until, row - half), (until, row + half), (since, row + half)]
        for row, since, until, *_ in series.bars
    ]
    shares = [(bar.end - bar.start) / (end - start) for bar in series.bars]
    outlines = [0.5 * (share > 0.006) for share in shares]  # they would hide a thin bar
    axes.add_collection(
        PolyCollection(
            corners, facecolors=series.colour, edgecolors="white", linewidths=outlines, zorder=2
        )
    )
    for bar, share in zip(series.bars, shares, strict=True):
        if bar.label and share > 0.012 and bar.start >= start:
            axes.add_artist(_Label(bar, ink_on(series.colour)))


class _Label(Text):
    """A bar's label, drawn only if it fits."""

    def __init__(self, bar: Bar, colour: str) -> None:
        middle = (bar.start + bar.end) / 2
        super().__init__(middle, bar.row, printable(bar.label), color=colour, parse_math=False)
        self.set(fontsize=6, ha="center", va="center_baseline", in_layout=False, zorder=3)
        self.bar = bar

    def draw(self, renderer: RendererBase) -> None:
        ends = self.get_transform().transform([(self.bar.start, 0), (self.bar.end, 0)])
        if self.get_window_extent(renderer).width + 1 < ends[1, 0] - ends[0, 0]:
            super().draw(renderer)


def _legend(keys: list[tuple[Artist, str]], axes: Axes) -> None:
    legend = axes.legend(
        [handle for handle, _ in keys],
        ["key"] * len(keys),  # the names follow: matplotlib would drop one that starts with "_"
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=math.ceil(len(keys) / 14),
        fontsize=7,
        frameon=False,
        handlelength=1.2,
        borderpad=0,
    )
    for text, (_, name) in zip(legend.get_texts(), keys, strict=True):
        text.set(text=shortened(name), parse_math=False, color=INK)
