"""A chart over time as a plotly.js figure, and what hovering on its bars says.

Its x values are seconds, which page.js labels with clock times.
"""

from collections.abc import Iterator

from bilevel.reports.charts.shapes import Bar, Caption, Chart, CranePath, Series
from bilevel.reports.review import Review
from bilevel.reports.style import GRID, TRAVEL, hatching_on, ink_on
from bilevel.reports.web.plots import (
    Plot,
    axis_name,
    blank_layout,
    guide,
    lines_of,
    literal,
    upright,
)
from bilevel.reports.work import count_work, described
from instances import Cluster
from instances.clock import duration

_MOST_LABELS = 150
_MOST_ROW_NAMES = 100
_HANDOVERS = {"direct": "direct handover", "rack": "by a rack", "staged": "already on a rack"}


def time_plot(review: Review, chart: Chart, period: str = "call") -> Plot:
    """Charts with the same `period` zoom together.

    A chart of turns brings its own `details`. All others share the page's, which are of the lifts.
    """
    labelled = chart.of_turns or len(review.lifts) <= _MOST_LABELS
    traces = [_bars(review, series, labelled) for series in chart.series]
    traces += [_path(path) for path in chart.paths]
    top, bottom = chart.extent
    rows = bottom - top
    row_pixels = (
        19 * chart.row_scale if chart.paths else 34 if rows < 11 else 22 if rows < 25 else 18
    )
    named = chart.named_rows(_MOST_ROW_NAMES)
    layout = blank_layout(100 + min(round(row_pixels * rows), 1600))
    layout["xaxis"] |= {"range": chart.view, "showgrid": True}
    layout["yaxis"] |= {
        "range": [bottom, top],
        "tickvals": list(named),
        "ticktext": list(map(literal, named.values())),
        "title": {"text": chart.row_title, "standoff": 12},
        "showgrid": bool(chart.paths),
        "fixedrange": True,
    }
    if chart.ruled:
        layout["yaxis"]["minor"] = {"tick0": 0.5, "dtick": 1, "showgrid": True, "gridcolor": GRID}
    layout |= {
        "shapes": [
            upright(m.second, literal(m.name), m.colour, m.rows, chart.name_begins(m))
            for m in chart.marks
        ],
        "annotations": list(map(_caption, chart.captions)),
        "barmode": "overlay",
        "uniformtext": {"mode": "hide", "minsize": 9},
    }
    plot = {"data": traces, "layout": layout, "period": period, "outlined": bool(chart.paths)}
    return plot | {"details": list(_about_turns(review)) if chart.of_turns else None}


def _bars(review: Review, series: Series, labelled: bool) -> Plot:
    """`customdata` holds each bar's key in the details, and its own line of hover text."""

    def own_line(bar: Bar) -> str:
        what = series.name + f" ({literal(bar.note)})" * bool(bar.note)
        return f"{what} {review.time(bar.start)}, for {duration(bar.end - bar.start)}".lstrip()

    # plotly widens an opaque bar to a whole pixel, which would make short waits look long.
    marker: Plot = {"color": series.colour, "opacity": 0.999, "line": {"width": 0}}
    if series.hatched:
        stripes = {"fgcolor": hatching_on(series.colour), "fgopacity": 1, "bgcolor": series.colour}
        marker["pattern"] = {"shape": "/", "size": 6, "solidity": 0.25} | stripes
    bars = series.bars or [Bar(-9, 0, 0)]  # without a bar, plotly leaves it out of the legend
    trace = {
        "type": "bar",
        "orientation": "h",
        "name": series.name,
        "showlegend": bool(series.name),
        "base": [bar.start for bar in bars],
        "x": [bar.end - bar.start for bar in bars],
        "y": [round(bar.row, 4) for bar in bars],
        "width": series.height,
        "marker": marker,
        "hoverinfo": "skip",
    }
    if series.backdrop:
        trace["zorder"] = -2
    elif series.bars and series.name != TRAVEL:
        trace["hoverinfo"] = "text"
        trace["customdata"] = [[bar.task, own_line(bar)] for bar in bars]
    if labelled:
        trace["text"] = [lines_of([bar.label, bar.second_label]) for bar in bars]
        trace["textfont"] = {"color": ink_on(series.colour), "size": 10}
        trace |= {"textposition": "inside", "insidetextanchor": "middle", "textangle": 0}
    return trace


def _path(path: CranePath) -> Plot:
    times = [round(time, 2) for time, _ in path.points]
    rows = [round(row, 3) for _, row in path.points]
    dash = "solid" if path.working else "dot"
    trace = guide(axis_name(path.name), times, rows, color=path.colour, dash=dash)
    trace["line"]["width"] *= path.thickness
    return trace | {"zorder": -1, "showlegend": path.in_legend}


def _caption(caption: Caption) -> Plot:
    text, second, row, colour, heading = caption
    font = {"color": colour} | ({"size": 13, "weight": 700} if heading else {"size": 11})
    place = {"x": second, "y": row, "xanchor": "left", "yanchor": "bottom" if heading else "middle"}
    return place | {"text": literal(text), "font": font, "showarrow": False}


def about_lifts(review: Review) -> Iterator[tuple[str, str]]:
    """Each lift's id, and what hovering says of it."""
    for name, lift in review.lifts.items():
        cluster, vehicle = lift.cluster, review.timeline.moves[name].vehicle
        kind = "twin " * (len(lift.boxes) > 1) + lift.kind
        kind += " in a dual cycle" * (name in review.dual_cycled)
        cells = "".join(f", cell {box.cell}" for box in lift.boxes if box.cell)
        slot = f"block {lift.block} at " + " and ".join(f"{box.depth:g} m" for box in lift.boxes)
        slot += " (assumed)" * any(box.slot_assumed for box in lift.boxes)
        if other_work := sum(box.yard_work for box in lift.boxes):
            slot += f", with {duration(other_work)} of other yard work"
        handover = _HANDOVERS[review.handover(name)]
        if staged_from := lift.boxes[0].staged_from:
            handover = f"on a rack from {review.time(staged_from)}"
        lines = [
            " + ".join(box.container or box.id for box in lift.boxes),
            *(described(box.cargo) for box in lift.boxes),
            f"{kind}, {_bay(review, cluster)}{cells}, cluster {cluster.id}",
            slot,
            f"{review.timeline.works[cluster.id].crane}, {vehicle}, {handover}",
        ]
        yield name, lines_of(lines)


def _about_turns(review: Review) -> Iterator[tuple[str, str]]:
    for turn in (turn for own in review.turns.values() for turn in own):
        name, count = turn.id, count_work(turn.clusters)
        if len(turn.clusters) > 1:
            name += f" to {turn.clusters[-1].id} ({len(turn.clusters)} clusters)"
        boxes = ((turn.boxes_to(kind), kind) for kind in ("discharge", "load"))
        work = [f"{number:,} to {kind}" for number, kind in boxes if number]
        lines = [
            name,
            ", ".join(filter(None, [*work, _bay(review, turn.clusters[0]), turn.level])),
            f"{turn.crane}, turn {turn.number}",
            count.details(),
            count.special_cargo,
        ]
        yield turn.id, lines_of(lines)


def _bay(review: Review, cluster: Cluster) -> str:
    return f"bay {review.bay_name(cluster)}" + review.of_ship(cluster.vessel)
