"""A chart over time as a plotly.js figure. Its x values are seconds; page.js labels them."""

from bilevel.reports.charts.shapes import Bar, Chart, Line, Series
from bilevel.reports.review import Review, shortened
from bilevel.reports.style import GRID, TRAVEL, hatching_on, ink_on
from bilevel.reports.web.hover import Details, literal
from bilevel.reports.web.plots import Plot, axis_name, blank_layout, guide, upright
from instances.clock import duration

_MOST_LABELS = 150
_MOST_ROW_NAMES = 100
_LABEL_SHIFT = 0.2
"""The share of a row by which two labels stand above and below the middle of their bar."""


def time_plot(review: Review, chart: Chart, details: Details, period: str = "call") -> Plot:
    """Charts with the same `period` zoom together.

    `customdata` holds each bar's place in `details` and its own line of hover text.
    """
    places = details.places(review, chart.of_stints)
    traces = [_bars(review, series, places) for series in chart.series]
    if chart.of_stints or len(review.lifts) <= _MOST_LABELS:
        traces += [labels for series in chart.series for labels in _labels(series)]
    traces += [_line(line) for line in chart.lines]
    top, bottom = chart.extent
    rows = bottom - top
    row_pixels = (
        19 * chart.row_scale if chart.lines else 34 if rows < 11 else 22 if rows < 25 else 18
    )
    named = list(chart.rows)[:: -(-len(chart.rows) // _MOST_ROW_NAMES) or 1]
    layout = blank_layout(100 + min(round(row_pixels * rows), 1600))
    layout["xaxis"] |= {"range": chart.view, "showgrid": True}
    layout["yaxis"] |= {
        "range": [bottom, top],
        "tickvals": named,
        "ticktext": [axis_name(chart.rows[row]) for row in named],
        "title": {"text": chart.row_title, "standoff": 12},
        "showgrid": bool(chart.lines),
        "fixedrange": True,
    }
    if chart.ruled:
        layout["yaxis"]["minor"] = {"tick0": 0.5, "dtick": 1, "showgrid": True, "gridcolor": GRID}
    layout |= {
        "shapes": [
            upright(m.second, literal(m.name), m.colour, m.rows, chart.name_begins(m))
            for m in chart.marks
        ],
        "annotations": _names(chart),
        "barmode": "overlay",
        "uniformtext": {"mode": "hide", "minsize": 9},
    }
    return {"data": traces, "layout": layout, "period": period, "outlined": bool(chart.lines)}


def _shapes(bars: list[Bar], height: float, shift: float = 0) -> Plot:
    return {
        "type": "bar",
        "orientation": "h",
        # A series with no bars needs one all the same, or plotly leaves it out of the legend.
        "base": [bar.start for bar in bars] or [0],
        "x": [bar.end - bar.start for bar in bars] or [0],
        "y": [round(bar.row + shift, 4) for bar in bars] or [-9],
        "width": height,
        "hoverinfo": "skip",
    }


def _bars(review: Review, series: Series, places: dict[str, int]) -> Plot:
    def own_line(bar: Bar) -> str:
        what = series.name + f" ({literal(bar.note)})" * bool(bar.note)
        return f"{what} {review.time(bar.start)}, for {duration(bar.end - bar.start)}".lstrip()

    # plotly widens an opaque bar to a whole pixel, which would make short waits look long.
    marker: Plot = {"color": series.colour, "opacity": 0.999, "line": {"width": 0}}
    if series.hatched:
        stripes = {"fgcolor": hatching_on(series.colour), "fgopacity": 1, "bgcolor": series.colour}
        marker["pattern"] = {"shape": "/", "size": 6, "solidity": 0.25} | stripes
    trace = _shapes(series.bars, series.height)
    trace |= {"name": series.name, "showlegend": bool(series.name), "marker": marker}
    if series.backdrop:
        trace["zorder"] = -2
    elif series.bars and series.name != TRAVEL:
        trace["hoverinfo"] = "text"
        trace["customdata"] = [[places.get(bar.task), own_line(bar)] for bar in series.bars]
    return trace


def _labels(series: Series) -> list[Plot]:
    """Labels are bars without a colour, so that each of the two is hidden if it does not fit."""
    shift = _LABEL_SHIFT * any(bar.second_label for bar in series.bars)
    both = (
        ([bar.label for bar in series.bars], -shift),
        ([bar.second_label for bar in series.bars], shift),
    )
    look = {
        "showlegend": False,
        "marker": {"color": "rgba(0,0,0,0)", "line": {"width": 0}},
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"color": ink_on(series.colour), "size": 10},
    }
    return [
        _shapes(series.bars, series.height, by) | look | {"text": list(map(literal, texts))}
        for texts, by in both
        if any(texts)
    ]


def _line(line: Line) -> Plot:
    times = [round(time, 2) for time, _ in line.points]
    rows = [round(row, 3) for _, row in line.points]
    dash = "solid" if line.working else "dot"
    trace = guide(axis_name(line.name), times, rows, color=line.colour, dash=dash)
    return trace | {"zorder": -1, "showlegend": not line.named_at_end}


def _names(chart: Chart) -> list[Plot]:
    """The captions, and the names at the ends of lines."""

    def name(text: str, x: float, y: float, anchor: str, **font: object) -> Plot:
        place = {"x": x, "y": y, "xanchor": "left", "yanchor": anchor}
        return place | {"text": literal(text), "font": font, "showarrow": False}

    return [name(*caption, "bottom", size=13, weight=700) for caption in chart.captions] + [
        name(shortened(line.name), *line.points[-1], "middle", size=11, color=line.colour)
        for line in chart.lines
        if line.named_at_end
    ]
