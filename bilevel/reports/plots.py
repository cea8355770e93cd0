"""The HTML report's charts, as plotly.js figures. Times are dates on its axes."""

import html
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from bilevel.reports import waits
from bilevel.reports.charts import Bar, Chart, Line, Series
from bilevel.reports.review import Review, hms, printable, shortened
from bilevel.reports.style import (
    COLOURS,
    GRID,
    INK,
    MUTED,
    PALETTE,
    TRAVEL,
    ink_on,
    round_step,
    tint,
    waiting,
)
from bilevel.reports.tally import tally
from bilevel.simulation import Simulation
from instances import Bounds, Step

Plot = dict[str, Any]

_MOST_LABELS = 150
_MOST_ROW_NAMES = 100
_MOST_BINS = 60
_HANDOVERS = {"direct": "direct handover", "rack": "by a rack", "staged": "already on a rack"}


def literal(text: str) -> str:
    """Text in which plotly finds no tag."""
    return html.escape(printable(text), quote=False)


class Details:
    """What hovering says about each lift and each stint. Bars point into the list `texts`."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._places: dict[tuple[Review, bool], dict[str, int]] = {}

    def places(self, review: Review, of_stints: bool) -> dict[str, int]:
        """Where the texts of a schedule's stints, or of its lifts, stand in the list."""
        if (review, of_stints) not in self._places:
            places = self._places[review, of_stints] = {}
            for task, (name, *lines) in (_about_stints if of_stints else _about_lifts)(review):
                places[task] = len(self.texts)
                self.texts.append("<br>".join([f"<b>{literal(name)}</b>", *map(literal, lines)]))
        return self._places[review, of_stints]


def _about_lifts(review: Review) -> Iterator[tuple[str, list[str]]]:
    for name, lift in review.lifts.items():
        cluster, vehicle = lift.cluster, review.timeline.moves[name].vehicle
        kind = "twin " * (len(lift.boxes) > 1) + lift.kind
        kind += " in a dual cycle" * (name in review.dual_cycled)
        cells = "".join(f", cell {box.cell}" for box in lift.boxes if box.cell)
        depths = " and ".join(f"{box.depth:g} m" for box in lift.boxes)
        assumed = " (assumed)" * any(box.slot_assumed for box in lift.boxes)
        crane = review.timeline.works[cluster.id].crane
        lines = [
            " + ".join(box.container or box.id for box in lift.boxes),
            f"{kind}, bay {review.bay_name(cluster.bay)}{cells}, cluster {cluster.id}",
            f"block {lift.block} at {depths}{assumed}",
            f"{crane}, {vehicle}, {_HANDOVERS[review.handover(name)]}",
        ]
        yield name, lines


def _about_stints(review: Review) -> Iterator[tuple[str, list[str]]]:
    for crane, stints in review.stints.items():
        for stint in stints:
            name, count = stint.id, tally(stint.clusters)
            if len(stint.clusters) > 1:
                name += f" to {stint.clusters[-1].id} ({len(stint.clusters)} clusters)"
            boxes = ((stint.boxes_to(kind), kind) for kind in ("discharge", "load"))
            work = "".join(f"{number:,} to {kind}, " for number, kind in boxes if number)
            lines = [name, f"{work}bay {review.bay_name(stint.bay)}, {crane}"]
            yield stint.id, lines if count.is_plain else [*lines, count.details()]


def time_plot(review: Review, chart: Chart, details: Details) -> Plot:
    """A chart over time. `customdata` holds each bar's place in `details` and its own line."""
    places = details.places(review, chart.of_stints)
    labelled = chart.of_stints or len(review.lifts) <= _MOST_LABELS
    traces = [_bars(review, series, places, labelled) for series in chart.series]
    traces += [_line(review, line) for line in chart.lines]
    top, bottom = chart.extent
    row_pixels = 34 if len(chart.rows) <= 10 else 22 if len(chart.rows) <= 24 else 18
    named = list(chart.rows)[:: -(-len(chart.rows) // _MOST_ROW_NAMES)]
    layout = _layout(90 + min(round(row_pixels * (bottom - top)), 1600))
    layout["xaxis"] |= _time_axis(review)
    layout["yaxis"] |= {
        "range": [bottom, top],
        "tickvals": named,
        "ticktext": [_name(chart.rows[row]) for row in named],
        "title": {"text": chart.row_title},
        "showgrid": bool(chart.lines),
        "fixedrange": True,
    }
    if chart.ruled:
        layout["yaxis"]["minor"] = {"tick0": 0.5, "dtick": 1, "showgrid": True, "gridcolor": GRID}
    if chart.replanned is not None:
        layout["shapes"] = [_upright(date(review, chart.replanned), "replanned")]
    layout |= {"barmode": "overlay", "uniformtext": {"mode": "hide", "minsize": 9}}
    return {"data": traces, "layout": layout}


def wait_plot(seconds: dict[str, Counter[str]]) -> Plot:
    """Each crane's wait, given in seconds by cause, as stacked minutes."""
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": waiting(cause),
            "x": [by_cause[cause] / 60 for by_cause in seconds.values()],
            "hovertext": [f"{waiting(cause)}: {hms(each[cause])}" for each in seconds.values()],
            "hoverinfo": "text",
            "marker": {"color": COLOURS[waiting(cause)]},
        }
        for cause in waits.CAUSES
        if any(by_cause[cause] for by_cause in seconds.values())
    ]
    layout: Plot = _layout(100 + 28 * len(seconds)) | {"barmode": "stack"}
    layout["xaxis"] |= {"title": {"text": "Minutes"}, "autorangeoptions": {"include": [0, 5]}}
    layout["yaxis"] |= {
        "autorange": "reversed",
        "tickvals": list(range(len(seconds))),
        "ticktext": [_name(crane) for crane in seconds],
        "showgrid": False,
        "fixedrange": True,
    }
    return {"data": traces, "layout": layout}


def distribution_plot(simulation: Simulation) -> Plot:
    """A histogram of the simulated port times, with the planned one and the 90th percentile."""
    planned, likely = simulation.planned, simulation.percentile(90)
    least, most = min(planned, *simulation.port_times), max(planned, *simulation.port_times)
    width, tick = round_step((most - least) / _MOST_BINS), round_step((most - least) / 8)
    bins = sorted(Counter(time - time % width for time in simulation.port_times).items())
    percent = [100 * count / len(simulation.port_times) for _, count in bins]
    starts = [start for start, _ in bins]
    trace = {
        "type": "bar",
        "x": starts,
        "y": percent,
        "offset": 0,
        "width": 0.94 * width,
        "marker": {"color": [tint(PALETTE[0], 1 if s <= likely else 0.4) for s in starts]},
        "hovertext": [
            f"{hms(start)} to {hms(start + width)}: {share:.1f}% of the runs"
            for start, share in zip(starts, percent, strict=True)
        ],
        "hoverinfo": "text",
    }
    ticks = range(least - least % tick, most + tick + 1, tick)
    layout: Plot = _layout(230) | {"showlegend": False}
    layout["margin"]["t"] = 10
    layout["shapes"] = [_upright(planned, "planned"), _upright(likely, "nine times in ten")]
    layout["xaxis"] |= {
        "title": {"text": "Port time"},
        "range": [least - width, most + width],
        "tickvals": list(ticks),
        "ticktext": [hms(second) for second in ticks],
        "showgrid": True,
    }
    layout["yaxis"] |= {"title": {"text": "Runs"}, "ticksuffix": "%", "fixedrange": True}
    layout["yaxis"]["range"] = [0, 1.2 * max(percent)]  # room for the lines' labels
    return {"data": [trace], "layout": layout}


def search_plot(review: Review, bounds: Bounds) -> Plot:
    """The best cost over the run, who found each improvement, the loop's rounds, and the bound."""
    history = review.schedule.history
    best = [step for step in history if step.kind == "improvement"]
    end = max(review.schedule.seconds or 0, *(step.seconds for step in history))
    times, costs = [step.seconds for step in best], [step.cost for step in best]
    traces: list[Plot] = [
        _guide("best cost", [*times, end], costs + costs[-1:], shape="hv", color=INK),
        _guide("lower bound", [0, end], [bounds.cost] * 2, dash="dash", color=MUTED),
    ]
    groups = defaultdict(list)
    for step in history:
        groups[step.source if step.kind == "improvement" else None].append(step)
    for number, (source, steps) in enumerate(groups.items()):
        marker = {"color": PALETTE[number % len(PALETTE)], "size": 7}
        rounds = {"color": MUTED, "symbol": "diamond-open"}
        traces.append({
            "type": "scatter",
            "mode": "markers",
            "name": "round of the loop" if source is None else _name(source),
            "x": [step.seconds for step in steps],
            "y": [step.cost for step in steps],
            "hovertext": [_step(step) for step in steps],
            "hoverinfo": "text",
            "marker": rounds if source is None else marker,
        })  # fmt: skip
    layout = _layout(340)
    layout["xaxis"] |= {"title": {"text": "Seconds of search"}}
    layout["yaxis"] |= {"title": {"text": "Cost"}, "tickformat": ",d"}
    return {"data": traces, "layout": layout}


def date(review: Review, second: float) -> str:
    """A second as plotly reads it, whatever the browser's time zone."""
    return review.moment(second).isoformat(" ", "seconds")


def _layout(height: int) -> Plot:
    axis = {"gridcolor": GRID, "zeroline": False, "automargin": True}
    return {
        "height": height,
        "margin": {"l": 96, "r": 16, "t": 34, "b": 44},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "showlegend": True,
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "align": "left"},
        "xaxis": dict(axis),
        "yaxis": axis | {"ticklabelstandoff": 6},
    }


def _time_axis(review: Review) -> Plot:
    day = "\n%a %-d %b" if review.dated else "\nday %-j" * (review.period[1] >= 86_400)
    return {
        "type": "date",
        "range": [date(review, second) for second in review.view],
        "tickformatstops": [
            {"dtickrange": [None, 59_000], "value": "%-H:%M:%S" + day},
            {"dtickrange": [59_000, None], "value": "%-H:%M" + day},
        ],
        "showgrid": True,
    }


def _bars(review: Review, series: Series, places: dict[str, int], labelled: bool) -> Plot:
    def own_line(bar: Bar) -> str:
        what = series.name + f" ({literal(bar.note)})" * bool(bar.note)
        return f"{what} {review.time(bar.start)}, for {hms(bar.end - bar.start)}".lstrip()

    trace = {
        "type": "bar",
        "orientation": "h",
        "name": series.name,
        "showlegend": bool(series.name),
        "base": [date(review, bar.start) for bar in series.bars],
        "x": [1000 * (bar.end - bar.start) for bar in series.bars],
        "y": [round(bar.row, 4) for bar in series.bars],
        "width": series.height,
        # plotly widens an opaque bar to a whole pixel, which would make short waits look long.
        "marker": {"color": series.colour, "opacity": 0.999, "line": {"width": 0}},
        "hoverinfo": "skip",
    }
    if series.name != TRAVEL:
        trace["hoverinfo"] = "text"
        trace["customdata"] = [[places.get(bar.task), own_line(bar)] for bar in series.bars]
    if labelled and any(bar.label for bar in series.bars):
        trace |= {
            "text": [literal(bar.label) for bar in series.bars],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "textfont": {"color": ink_on(series.colour), "size": 10},
        }
    return trace


def _line(review: Review, line: Line) -> Plot:
    times = [review.moment(time).isoformat(" ", "milliseconds") for time, _ in line.points]
    rows = [round(row, 3) for _, row in line.points]
    dash = "solid" if line.working else "dot"
    return _guide(_name(line.name), times, rows, color=line.colour, dash=dash) | {"zorder": -1}


def _upright(x: str | float, label: str) -> Plot:
    """A dashed line across a chart, with a label at its top."""
    text = {"text": label, "textposition": "end", "textangle": 0, "font": {"size": 11}}
    place = {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    return place | {
        "type": "line",
        "line": {"color": INK, "width": 1.2, "dash": "dash"},
        "label": text | {"xanchor": "left", "yanchor": "top"},
    }


def _guide(name: str, x: list, y: list, **line: str) -> Plot:
    style = {"mode": "lines", "hoverinfo": "skip", "line": {"width": 1.6} | line}
    return {"type": "scatter", "name": name, "x": x, "y": y} | style


def _step(step: Step) -> str:
    lines = [
        f"{step.source}, after {step.seconds:.1f} s",
        f"cost {step.cost:,}, port time {hms(step.port_time)}",
        step.note,
    ]
    return "<br>".join(literal(line) for line in lines if line)


def _name(name: str) -> str:
    return literal(shortened(name))
