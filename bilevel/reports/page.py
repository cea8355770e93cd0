"""The HTML report: one file that holds all it needs, plotly.js included."""

import html
import json
from collections.abc import Iterable, Sequence
from importlib.resources import files
from string import Template
from typing import NamedTuple

from msgspec.structs import asdict
from plotly.offline import get_plotlyjs

from bilevel.reports import charts, plots
from bilevel.reports.headline import bounds_of, gap, indicators, what_limits
from bilevel.reports.review import Review, hms, printable
from bilevel.reports.style import waiting
from bilevel.reports.waits import CAUSES, RELEASE, SLACK, crane_waits, seconds_by_cause
from instances import Bounds


class _Section(NamedTuple):
    """A part of the page. `title` and `caption` are text, and `table` is HTML."""

    id: str
    title: str
    caption: str
    plot: plots.Plot | None = None
    table: str = ""


def page(review: Review) -> str:
    """The report of a schedule."""
    bounds = bounds_of(review)
    sections = [*_time_sections(review), _wait_section(review), _search_section(review, bounds)]
    first, last = review.period
    data = {
        "plots": {section.id: section.plot for section in sections if section.plot},
        "details": plots.job_details(review),
        "views": {
            "berth": [plots.date(review, second) for second in review.view],
            "all": [
                plots.date(review, second) for second in (min(first, review.view[0]), last + 1)
            ],
        },
    }
    return Template(_asset("page.html")).substitute(
        title=_text(review.instance.name or "Vessel call"),
        subtitle=_text(_subtitle(review)),
        indicators="".join(
            f"<div><dt>{name}</dt><dd><b>{_text(value)}</b>{note}</dd></div>"
            for name, value, note in indicators(review, bounds)
        ),
        limit=_text(what_limits(review, bounds)),
        assumed=_assumed(review),
        links="".join(f'<a href="#{section.id}">{section.title}</a>' for section in sections),
        sections="\n".join(map(_section, sections)),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        style=_asset("page.css"),
        plotly=get_plotlyjs(),
        script=_asset("page.js"),
    )


def _time_sections(review: Review) -> Iterable[_Section]:
    instance, timeline = review.instance, review.timeline
    kinds = " D (dark) and L (pale) count discharges and loads." if review.boxes else ""
    caption = (
        f"Bars are clusters, in their crane's colour.{kinds} Lines are the cranes' paths, "
        "dotted for a crane with no work."
    )
    parts = [("bays", charts.bays(review), caption)]
    caption = f"{len(timeline.cranes)} of {len(instance.quay.cranes)} have work."
    parts.append(("cranes", charts.boxes(review), caption))
    if instance.fleet and instance.yard:
        used = f"{len(timeline.vehicles):,} of {len(instance.fleet.vehicles):,} have work."
        parts.append(("vehicles", charts.vehicles(review), used))
        used = f"{len(timeline.yard_cranes):,} of {len(instance.yard.blocks):,} have work."
        parts.append(("yard", charts.yard(review), used))
        racked = sum(map(len, timeline.racks.values()))
        caption = f"{racked:,} of {len(review.boxes):,} boxes pass over a rack. " + (
            "Beside each block: the most racks in use at once, and how many it has."
            if racked
            else "All are handed over directly."
        )
        parts.append(("racks", charts.racks(review), caption))
    for name, chart, caption in parts:
        if earlier := chart.tasks_before(review.view[0]):
            caption += f" Boxes done well before berthing: {earlier:,}; “All work” shows them."
        plot = plots.time_plot(review, chart) if chart.rows else None
        yield _Section(name, chart.title, caption, plot)


def _wait_section(review: Review) -> _Section:
    seconds = {crane: seconds_by_cause(waits) for crane, waits in crane_waits(review).items()}
    met = {cause for by_cause in seconds.values() for cause in by_cause}
    usual = set(CAUSES) - {RELEASE, SLACK} if review.boxes else set(CAUSES[:1])
    causes = [cause for cause in CAUSES if cause in met | usual]
    rows = []
    for crane, shift in review.shifts.items():
        tasks = sum(len(review.cycles(task.id)) for task in review.timeline.cranes[crane].tasks)
        spans = shift.work, shift.travel, shift.wait, *(seconds[crane][cause] for cause in causes)
        rows.append([crane, f"{tasks:,}", review.time(shift.end), *map(hms, spans)])
    heading = ["crane", "moves" if review.boxes else "clusters", "ends", "work", "travel", "wait"]
    table = _table([*heading, *(waiting(cause).removeprefix("wait ") for cause in causes)], rows)
    if not met:
        return _Section("waits", "Crane waits", "No crane waits.", table=table)
    caption = f"The cranes wait {hms(review.measures.crane_wait)} in all."
    return _Section("waits", "Crane waits", caption, plots.wait_plot(seconds), table)


def _search_section(review: Review, bounds: Bounds) -> _Section:
    schedule, seconds = review.schedule, asdict(review.measures)
    cost = seconds.pop("cost")
    rows = []
    for name, value in seconds.items():
        weight = getattr(review.instance.weights, name)
        rows.append([name.replace("_", " "), hms(value), f"{weight:,}", f"{weight * value:,}"])
    table = _table(["measure", "time", "cost of a second", "cost"], rows)
    caption = f"The cost is {cost:,}, " + (
        "which is proven optimal."
        if cost == bounds.cost
        else f"{gap(cost, bounds.cost)} above its lower bound of {bounds.cost:,}."
    )
    if schedule.method:
        caption += f" Method: {schedule.method}."
    if not schedule.history:
        return _Section("search", "Search", f"{caption} The schedule has no history.", table=table)
    return _Section("search", "Search", caption, plots.search_plot(review, bounds), table)


def _subtitle(review: Review) -> str:
    berthing, end = review.instance.vessel.berthing, review.end
    if review.dated:
        return (
            f"At the berth from {review.moment(berthing):%a %d %b %Y %H:%M} "
            f"to {review.moment(end):%a %d %b %H:%M}"
        )
    return f"At the berth from {hms(berthing)} to {hms(end)} of the planning period"


def _assumed(review: Review) -> str:
    assumed = sum(box.slot_assumed for _, box in review.boxes.values())
    note = (
        f'<p id="assumed">Yard slots were assumed for {assumed:,} of {len(review.boxes):,} boxes. '
        "The real slots will change the vehicles' and yard cranes' work.</p>"
    )
    return note if assumed else ""


def _section(section: _Section) -> str:
    height = section.plot["layout"]["height"] if section.plot else 0
    plot = f'<div class="plot" style="height:{height}px"></div>' if section.plot else ""
    return (
        f'<section id="{section.id}"><h2>{section.title}</h2><p>{_text(section.caption)}</p>'
        f"{plot}{section.table}</section>"
    )


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in rows)
    return f'<div class="table"><table>{row("th", heading)}{body}</table></div>'


def _text(text: str) -> str:
    return html.escape(printable(text))


def _asset(name: str) -> str:
    return files("bilevel.reports").joinpath(name).read_text(encoding="utf-8")
