"""A chart over time as a plotly.js figure, and what hovering on its bars says.

Its x values are seconds, which page.js labels with clock times.
"""

from collections.abc import Iterator

from bilevel.reports.charts.shapes import Bar, Caption, Chart, CranePath, Series
from bilevel.reports.review import Review
from bilevel.reports.style import GRID, TRAVEL, hatching_on, ink_on
from bilevel.reports.web.plots import Plot, axis_name, blank_layout, guide, literal, upright
from bilevel.reports.work import count_work, described
from instances import Cluster
from instances.clock import duration

_MOST_LABELS = 150
_MOST_ROW_NAMES = 100
_LABEL_SHIFT = 0.2
"""The share of a row by which two labels stand above and below the middle of their bar."""
_HANDOVERS = {"direct": "direct handover", "rack": "by a rack", "staged": "already on a rack"}


class Details:
    """The texts about each lift and each turn. Bars point into the list `texts`."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._places: dict[tuple[Review, bool], dict[str, int]] = {}

    def places(self, review: Review, of_turns: bool) -> dict[str, int]:
        """Where the texts of a schedule's turns, or of its lifts, stand in the list."""
        if (review, of_turns) not in self._places:
            places = self._places[review, of_turns] = {}
            for task, (name, *lines) in (_about_turns if of_turns else _about_lifts)(review):
                places[task] = len(self.texts)
                said = map(literal, filter(None, lines))
                self.texts.append("<br>".join([f"<b>{literal(name)}</b>", *said]))
        return self._places[review, of_turns]


def time_plot(review: Review, chart: Chart, details: Details, period: str = "call") -> Plot:
    """Charts with the same `period` zoom together.

    `customdata` holds each bar's place in `details` and its own line of hover text.
    """
    places = details.places(review, chart.of_turns)
    traces = [_bars(review, series, places) for series in chart.series]
    if chart.of_turns or len(review.lifts) <= _MOST_LABELS:
        traces += [labels for series in chart.series for labels in _labels(series)]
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
    return {"data": traces, "layout": layout, "period": period, "outlined": bool(chart.paths)}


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


def _path(path: CranePath) -> Plot:
    times = [round(time, 2) for time, _ in path.points]
    rows = [round(row, 3) for _, row in path.points]
    dash = "solid" if path.working else "dot"
    trace = guide(axis_name(path.name), times, rows, color=path.colour, dash=dash)
    return trace | {"zorder": -1, "showlegend": path.in_legend}


def _caption(caption: Caption) -> Plot:
    text, second, row, colour, heading = caption
    font = {"color": colour} | ({"size": 13, "weight": 700} if heading else {"size": 11})
    place = {"x": second, "y": row, "xanchor": "left", "yanchor": "bottom" if heading else "middle"}
    return place | {"text": literal(text), "font": font, "showarrow": False}


def _about_lifts(review: Review) -> Iterator[tuple[str, list[str]]]:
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
        yield name, lines


def _about_turns(review: Review) -> Iterator[tuple[str, list[str]]]:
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
        yield turn.id, lines


def _bay(review: Review, cluster: Cluster) -> str:
    return f"bay {review.bay_name(cluster)}" + review.of_ship(cluster.vessel)
