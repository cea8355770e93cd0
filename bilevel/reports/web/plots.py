"""The HTML report's plotly.js figures of waits, simulated runs and the search."""

import html
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from bilevel.reports import waits
from bilevel.reports.review import Review, printable, shortened
from bilevel.reports.style import ALARM, COLOURS, GRID, INK, MUTED, PALETTE, round_step, waiting
from bilevel.simulation.outcome import LIKELY, Simulation, percentile_of
from instances import Bounds, Step
from instances.clock import duration

Plot = dict[str, Any]

_MOST_BINS = 60


def wait_plot(seconds: dict[str, Counter[str]]) -> Plot:
    """Each crane's wait, given in seconds by cause, as stacked minutes."""
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": waiting(cause),
            "x": [by_cause[cause] / 60 for by_cause in seconds.values()],
            "hovertext": [
                f"{waiting(cause)}: {duration(each[cause])}" for each in seconds.values()
            ],
            "hoverinfo": "text",
            "marker": {"color": COLOURS[waiting(cause)]},
        }
        for cause in waits.CAUSES
        if any(by_cause[cause] for by_cause in seconds.values())
    ]
    layout: Plot = blank_layout(100 + 28 * len(seconds)) | {"barmode": "stack"}
    layout["xaxis"] |= {"title": {"text": "Minutes"}, "autorangeoptions": {"include": [0, 5]}}
    layout["yaxis"] |= {
        "autorange": "reversed",
        "tickvals": list(range(len(seconds))),
        "ticktext": [axis_name(crane) for crane in seconds],
        "showgrid": False,
        "fixedrange": True,
    }
    return {"data": traces, "layout": layout}


def distribution_plot(review: Review, simulation: Simulation) -> Plot:
    """A histogram of the runs: when the ship is ready or, for several, their port time."""
    if review.several_ships:
        return _histogram(simulation.port_times, simulation.planned, duration, "Port time")
    (stay,) = review.stays
    ready = [end + stay.ship.lashing_time for end in simulation.ships[0].ends]
    plot = _histogram(ready, stay.ready, review.time, "Ready to sail at")
    axis = plot["layout"]["xaxis"]
    first, last = axis["range"]
    if stay.due is not None and first - (last - first) < stay.due < last + (last - first):
        edge = (last - first) / 15
        axis["range"] = min(first, stay.due - edge), max(last, stay.due + edge)
        plot["layout"]["shapes"].append(upright(stay.due, "<br>due", ALARM))
    return plot | {"period": "likely"}  # for which page.js labels the axis with clock times


def _histogram(times: Sequence[int], planned: int, shown: Callable[[int], str], title: str) -> Plot:
    """The runs' times, with the planned one and the likely one."""
    likely = percentile_of(times, LIKELY)
    least, most = min(planned, *times), max(planned, *times)
    width, tick = round_step((most - least) / _MOST_BINS), round_step((most - least) / 8)
    trace = {
        "type": "histogram",
        "x": list(times),
        "xbins": {"start": least - least % width, "size": width},
        "histnorm": "percent",
        "marker": {"color": COLOURS["load"]},
        "hovertemplate": "%{y:.1f}% of the runs<extra></extra>",
    }
    ticks = range(least - least % tick, most + tick + 1, tick)
    layout: Plot = blank_layout(230) | {"showlegend": False, "bargap": 0.06}
    layout["shapes"] = [upright(planned, "planned"), upright(likely, "nine times in ten")]
    layout["xaxis"] |= {
        "title": {"text": title},
        "range": [least - width, most + width],
        "tickvals": list(ticks),
        "ticktext": [shown(second) for second in ticks],
        "showgrid": True,
    }
    layout["yaxis"] |= {"title": {"text": "Runs"}, "ticksuffix": "%", "fixedrange": True}
    return {"data": [trace], "layout": layout}


def search_plot(review: Review, bounds: Bounds) -> Plot:
    """The best cost over the run, who found each improvement, the loop's rounds, and the bound."""
    history = review.schedule.history
    best = [step for step in history if step.kind == "improvement"]
    end = max(review.schedule.seconds or 0, *(step.seconds for step in history))
    times, costs = [step.seconds for step in best], [step.cost for step in best]
    traces: list[Plot] = [
        guide("best cost", [*times, end], costs + costs[-1:], shape="hv", color=INK),
        guide("lower bound", [0, end], [bounds.cost] * 2, dash="dash", color=MUTED),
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
            "name": "round of the loop" if source is None else axis_name(source),
            "x": [step.seconds for step in steps],
            "y": [step.cost for step in steps],
            "hovertext": [_step(step) for step in steps],
            "hoverinfo": "text",
            "marker": rounds if source is None else marker,
        })  # fmt: skip
    layout = blank_layout(340)
    layout["xaxis"] |= {"title": {"text": "Seconds of search"}}
    layout["yaxis"] |= {"title": {"text": "Cost", "standoff": 12}, "tickformat": ",d"}
    return {"data": traces, "layout": layout}


def blank_layout(height: int) -> Plot:
    """The layout from which every figure starts."""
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


def upright(
    x: float,
    label: str,
    colour: str = INK,
    rows: tuple[float, float] | None = None,
    begins: bool = True,
) -> Plot:
    """A dashed line across a chart or between two rows, at which its label `begins` or ends."""
    across = {"y0": rows[1], "y1": rows[0]} if rows else {"yref": "paper", "y0": 0, "y1": 1}
    anchor = "left" if begins else "right"
    text = {"text": label, "textposition": "end", "textangle": 0, "xanchor": anchor}
    return across | {
        "type": "line",
        "x0": x,
        "x1": x,
        "line": {"color": colour, "width": 1.2, "dash": "dash"},
        "label": text | {"yanchor": "top", "font": {"size": 11, "color": colour}},
    }


def guide(name: str, x: list, y: list, **line: str) -> Plot:
    """A line that says nothing on hovering."""
    style = {"mode": "lines", "hoverinfo": "skip", "line": {"width": 1.6} | line}
    return {"type": "scatter", "name": name, "x": x, "y": y} | style


def _step(step: Step) -> str:
    cost = f"cost {step.cost:,}, port time {duration(step.port_time)}"
    return lines_of([f"{step.source}, after {step.seconds:.1f} s", cost, step.note])


def lines_of(texts: Sequence[str]) -> str:
    """Those of these texts that say anything, below each other."""
    return "<br>".join(literal(text) for text in texts if text)


def literal(text: str) -> str:
    """Text in which plotly finds no tag."""
    return html.escape(printable(text), quote=False)


def axis_name(name: str) -> str:
    """A user's name for an axis or a legend."""
    return literal(shortened(name))
