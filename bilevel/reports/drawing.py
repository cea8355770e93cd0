"""Charts and sequences on matplotlib's axes. A chart's x values are the schedule's seconds."""

import math
import textwrap
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch, Rectangle
from matplotlib.text import Text
from matplotlib.ticker import Locator

from bilevel.reports.charts.shapes import Bar, Chart, Series
from bilevel.reports.review import Review, printable, shortened
from bilevel.reports.sequence import HATCH, HOW_TO_READ, Band, ShipSequence, TextRow
from bilevel.reports.style import (
    GRID,
    INK,
    MUTED,
    hatching_on,
    ink_on,
    round_step,
    round_times,
    tick_label,
)
from instances.clock import Clock

_MOST_ROW_NAMES = 60
_STRIPES = "/////"

PAGE = (11.69, 8.27)
"""A4 in landscape, in inches."""

_LINE = 0.45
"""In a sequence, a column is one unit wide, a field one unit high, and a line of text this high."""
_FEWEST_COLUMNS = 7
# In inches: the highest field, the column of the rows' names, and the title with the notes.
_FIELD, _MARGIN, _FRAME = 0.6, 0.9, 1.5


def inches(chart: Chart) -> float:
    """The height that a chart needs."""
    top, bottom = chart.extent
    return min(0.5 + 0.135 * chart.row_scale * (bottom - top), 8)


def draw_chart(review: Review, chart: Chart, axes: Axes) -> None:
    """Draw a chart with its title and legend."""
    _time_axis(review.clock, chart, axes)
    for series in chart.series:
        _bars(chart, series, axes)
    keys: list[tuple[Artist, str]] = []
    for path in chart.paths:
        times, rows = zip(*path.points, strict=True)
        style = "-" if path.working else ":"
        (drawn,) = axes.plot(times, rows, style, color=path.colour, lw=path.thickness, zorder=1)
        if path.in_legend:
            keys.append((drawn, path.name))
    keys += [(Patch(**_fill(series)), series.name) for series in chart.series if series.name]
    _legend(keys, inches(chart), axes)
    for mark in chart.marks:
        top, bottom = mark.rows or chart.extent
        axes.vlines(mark.second, top, bottom, mark.colour, "--", linewidth=1, zorder=4)
        begins, at = chart.name_begins(mark), (mark.second, top)
        backing = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.5}
        _name(axes, mark.name, at, begins, color=mark.colour, va="top", bbox=backing)
    for text, second, row, colour, heading in chart.captions:
        look: dict[str, Any] = {"va": "bottom", "fontsize": 7.5, "fontweight": "bold"}
        _name(axes, text, (second, row), color=colour, **look if heading else {"va": "center"})
    _row_axis(chart, axes)
    title = shortened(chart.title, 44)
    axes.set_title(title, loc="left", fontsize=10, fontweight="bold", color=INK, parse_math=False)
    axes.set_title(_note(review, chart), loc="right", fontsize=7, color=MUTED)


def _name(axes: Axes, text: str, at: tuple[float, float], begins: bool = True, **look: Any) -> None:
    """Write a name that begins or ends beside a point, if that point is in view."""
    usual: dict[str, Any] = {"fontsize": 6.5, "parse_math": False, "in_layout": False, "zorder": 5}
    gap, anchor = (1.5, "left") if begins else (-1.5, "right")
    axes.annotate(text, at, (gap, 0), textcoords="offset points", ha=anchor, **usual | look)


def _note(review: Review, chart: Chart) -> str:
    """Beside a title: the chart's own note, or else what is out of view."""
    if chart.note or not (earlier := chart.tasks_left_out()):
        return chart.note
    return f"done earlier, and not shown: {earlier:,} of {review.work.lifts:,} lifts"


def _row_axis(chart: Chart, axes: Axes) -> None:
    rows = chart.named_rows(_MOST_ROW_NAMES) or {0: "no work"}  # as when only staged loads are left
    axes.set_yticks(list(rows), list(rows.values()), parse_math=False)
    axes.set_ylim(*reversed(chart.extent))
    axes.set_ylabel(chart.row_title, fontsize=8, color=INK)
    axes.tick_params(axis="y", length=0)
    axes.grid(bool(chart.paths), axis="y")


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
    stripes = {"hatch": _STRIPES, "edgecolor": hatching_on(series.colour)} if series.hatched else {}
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
        text = f"{printable(bar.label)}\n{printable(bar.second_label)}"
        super().__init__(middle, bar.row, text, color=ink_on(series.colour), parse_math=False)
        self.set(ha="center", va="center", linespacing=0.95, in_layout=False, zorder=3)
        self.bar, self.height = bar, series.height

    def draw(self, renderer: RendererBase) -> None:
        bar, whole = self.bar, self.get_text()
        label, second = whole.split("\n")
        corners = self.get_transform().transform([(bar.start, 0), (bar.end, self.height)])
        width, height = abs(corners[1] - corners[0])
        both = [(whole, 6, 0), (f"{label} {second}", 6, 0)] if second else []
        for text, size, angle in (*both, (label, 6, 0), (label, 5, 90)):
            self.set(text=text, fontsize=size, rotation=angle)
            needs = self.get_window_extent(renderer)
            if needs.width + (not angle) < width and needs.height < 1.15 * height:
                super().draw(renderer)
                break
        self.set_text(whole)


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


def sequence_inches(sequence: ShipSequence) -> float:
    """The height that a sequence needs, or at most that of a page."""
    return min(_FRAME + _FIELD * _fields_high(sequence), PAGE[1])


def _fields_high(sequence: ShipSequence) -> float:
    return _LINE + sum(row.depth + 0.1 if isinstance(row, Band) else _LINE for row in sequence.rows)


def draw_sequence(sequence: ShipSequence, axes: Axes, size: tuple[float, float]) -> None:
    """Draw a sequence with letters that are sized for so many inches."""
    bays = [shortened(bay, 8) for bay in sequence.bays]
    columns, room = max(len(bays), _FEWEST_COLUMNS), size[1] - _FRAME
    margin = columns * _MARGIN / (size[0] - _MARGIN)
    height = max(_fields_high(sequence), room / _FIELD)
    # A field has three lines of up to eight letters.
    points = min(9, 72 * size[0] / (columns + margin) / 6.4, 72 * room / height / 3.9)
    sheet = _Sheet(axes, len(bays), margin, points)
    sheet.line(TextRow("Bay", bays), fontweight="bold")
    for row in sequence.rows:
        if isinstance(row, Band):
            sheet.band(row)
        elif row.title == HATCH:
            sheet.line(row, fill=INK, color="white")
        else:
            sheet.line(row)
    axes.vlines(range(len(bays) + 1), 0, sheet.top, color=GRID, linewidth=0.6, zorder=0)
    axes.set(xlim=(-margin, columns + 0.02), ylim=(height + 0.02, 0))
    axes.set_axis_off()
    look: dict[str, Any] = {"color": INK, "parse_math": False}
    axes.set_title(
        f"Sequence of {shortened(sequence.ship, 44)}", loc="left", fontweight="bold", **look
    )
    axes.set_title(sequence.period, loc="right", fontsize=8, **look)
    cranes = "   ·   ".join(shortened(line, 70).replace(" ", "\u00a0") for line in sequence.cranes)
    letters = round(15.5 * size[0])
    notes = "\n".join(textwrap.fill(text, letters) for text in (cranes, HOW_TO_READ))
    axes.text(-margin, sheet.top + 0.2, notes, fontsize=7.5, va="top", linespacing=1.5, **look)


class _Sheet:
    """Fills the axes from the `top` down."""

    def __init__(self, axes: Axes, columns: int, margin: float, points: float) -> None:
        self.axes, self.columns, self.margin, self.points = axes, columns, margin, points
        self.top = 0.0

    def line(self, row: TextRow, fill: str = "none", **look: Any) -> None:
        """One line of text under each bay."""
        self.axes.add_patch(Rectangle((0, self.top), self.columns, _LINE, facecolor=fill))
        for column, text in enumerate(row.texts):
            self._text(column + 0.5, self.top + _LINE / 2, text, **look)
        self._close(row.title, _LINE)

    def band(self, band: Band) -> None:
        """Discharges have a heavy frame and loads a light one, for print without colours."""
        frame = 1.1 if band.kind == "discharge" else 0.4
        for column, fields in enumerate(band.fields):
            for place, (crane, turn, boxes, start, colour) in enumerate(fields):
                x, y = column + 0.5, self.top + place + 0.1
                look: dict[str, Any] = {"facecolor": colour, "edgecolor": INK, "linewidth": frame}
                self.axes.add_patch(Rectangle((x - 0.45, y), 0.9, 0.9, **look))
                self._text(x, y + 0.17, f"{shortened(crane, 6)} #{turn}", fontweight="bold")
                self._text(x, y + 0.47, f"{boxes:,}", fontsize=1.3 * self.points)
                self._text(x, y + 0.76, start, fontsize=0.85 * self.points)
        self._close(band.title.replace(" ", "\n"), band.depth + 0.1)

    def _close(self, title: str, height: float) -> None:
        self._text(-self.margin, self.top + height / 2, title, ha="left", fontweight="bold")
        self.top += height
        self.axes.hlines(self.top, -self.margin, self.columns, color=MUTED, linewidth=0.6)

    def _text(self, x: float, y: float, text: str, **look: Any) -> None:
        usual = {"ha": "center", "va": "center", "fontsize": self.points, "color": INK}
        self.axes.text(x, y, text, usual | look, parse_math=False, in_layout=False)
