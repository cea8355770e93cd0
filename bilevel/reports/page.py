"""The HTML report: one file that holds all it needs, plotly.js included."""

import html
import json
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from itertools import chain
from string import Template
from typing import NamedTuple

from msgspec.structs import asdict
from plotly.offline import get_plotlyjs

from bilevel.reports import charts, plots
from bilevel.reports.changes import Changes
from bilevel.reports.headline import (
    BOUND_SCOPE,
    assumptions,
    bounds_of,
    gap,
    indicators,
    likely_end,
    what_limits,
)
from bilevel.reports.review import Review, hms, printable
from bilevel.reports.style import waiting
from bilevel.reports.tally import counted, tally
from bilevel.reports.waits import CAUSES, RELEASE, SLACK, crane_waits, seconds_by_cause
from bilevel.simulation import Simulation, simulate_checked
from instances import Bounds


class _Section(NamedTuple):
    """A part of the page. `title` and `caption` are text, and `table` is HTML."""

    id: str
    title: str
    caption: str
    plot: plots.Plot | None = None
    table: str = ""


def page(review: Review, changes: Changes | None = None) -> str:
    """The report of a schedule, which opens with the `changes` if there are any."""
    bounds, details = bounds_of(review), plots.Details()
    before = Review(*changes.before) if changes and changes.before else None
    simulation = simulate_checked(review.tables, review.schedule)
    port_time, *others = indicators(review, bounds)
    sections = [
        *([_changes_section(changes)] if changes else []),
        *_crane_chart_sections(review, before, changes.at if changes else None, details),
        _simulation_section(review, simulation),
        *_machine_sections(review, details),
        _wait_section(review),
        _search_section(review, bounds),
    ]
    data = {
        "plots": {section.id: section.plot for section in sections if section.plot},
        "details": details.texts,
        "views": _views(review, before),
    }
    return Template(_asset("page.html")).substitute(
        title=_text(review.instance.name or "Vessel call"),
        subtitle=_text(_subtitle(review)),
        work=_work(review),
        indicators="".join(
            f"<div><dt>{name}</dt><dd><b>{_text(value)}</b>{note}</dd></div>"
            for name, value, note in (port_time, likely_end(review, simulation), *others)
        ),
        limit=_text(what_limits(review, bounds)),
        scope=BOUND_SCOPE,
        assumed=_assumed(review),
        links="".join(f'<a href="#{part.id}">{_text(part.title)}</a>' for part in sections),
        sections="\n".join(map(_section, sections)),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        style=_asset("page.css"),
        plotly=get_plotlyjs(),
        script=_asset("page.js"),
    )


def _views(review: Review, before: Review | None) -> dict[str, list[str]]:
    """The periods behind the two buttons. Both reach the end of the earlier schedule too."""
    shown = [review, before] if before else [review]
    first = min(min(each.period[0], each.view[0]) for each in shown)
    last = max(each.view[1] for each in shown)
    periods = {"berth": (review.view[0], last), "all": (first, last)}
    return {name: [plots.date(review, second) for second in ends] for name, ends in periods.items()}


def _changes_section(changes: Changes) -> _Section:
    parts = [f"<p>{_text(sentence)}</p>" for sentence in changes.sentences]
    for table in changes.tables:
        parts.append(f"<h3>{_text(table.caption)}</h3>{_table(table.heading, table.rows)}")
    return _Section("changes", changes.title, "", table="".join(parts))


def _crane_chart_sections(
    review: Review, before: Review | None, at: int | None, details: plots.Details
) -> Iterator[_Section]:
    if before:
        old, chart = charts.before_and_after(before, review, at)
        caption = "The crane chart of the earlier schedule. “All work” shows it from its start."
        yield _Section("before", old.title, caption, plots.time_plot(before, old, details))
    else:
        chart = charts.bays(review)
    bars = (
        "A bar is a crane's unbroken work in one bay, in that crane's colour. "
        "D (dark) and L (pale) count discharges and loads."
        if review.lifts
        else "Bars are clusters, in their crane's colour."
    )
    caption = f"{bars} Lines are the cranes' paths, dotted for a crane with no work."
    yield _Section("bays", chart.title, caption, plots.time_plot(review, chart, details))


def _simulation_section(review: Review, simulation: Simulation) -> _Section:
    crane, share = next(iter(simulation.last_crane_shares.items()))
    likely = simulation.percentile(90)
    caption = (
        f"In a simulation of {len(simulation.port_times):,} runs with random durations, the port "
        f"time is {hms(round(simulation.mean))} on average. The last lift ends nine times in ten "
        f"by {review.time(review.instance.arrival + likely)}, for a port time of {hms(likely)}. "
        f"{crane} is last in {share:.0%} of the runs. {assumptions(review, simulation)}"
    )
    return _Section("likely", "Likely port time", caption, plots.distribution_plot(simulation))


def _machine_sections(review: Review, details: plots.Details) -> Iterator[_Section]:
    instance, timeline = review.instance, review.timeline
    caption = f"{len(timeline.cranes)} of {len(instance.quay.cranes)} have work."
    parts = [("cranes", charts.boxes(review), caption)]
    if instance.fleet and instance.yard:
        used = f"{len(timeline.vehicles):,} of {len(instance.fleet.vehicles):,} have work."
        parts.append(("vehicles", charts.vehicles(review), used))
        used = f"{len(timeline.yard_cranes):,} of {len(instance.yard.blocks):,} have work."
        parts.append(("yard", charts.yard(review), used))
        stays = chain.from_iterable(timeline.racks.values())
        racked = sum(len(review.lifts[stay.id].boxes) for stay in stays)
        caption = f"{racked:,} of {review.tally.boxes:,} boxes pass over a rack. " + (
            "Beside each block: the most racks in use at once, and how many it has."
            if racked
            else "All are handed over directly."
        )
        parts.append(("racks", charts.racks(review), caption))
    for name, chart, caption in parts:
        if earlier := chart.tasks_before(review.view[0]):
            caption += f" “All work” also shows {counted(earlier, 'lift')} done earlier."
        plot = plots.time_plot(review, chart, details) if chart.rows else None
        yield _Section(name, chart.title, caption, plot)


def _wait_section(review: Review) -> _Section:
    seconds = {crane: seconds_by_cause(waits) for crane, waits in crane_waits(review).items()}
    met = {cause for by_cause in seconds.values() for cause in by_cause}
    usual = set(CAUSES) - {RELEASE, SLACK} if review.lifts else set(CAUSES[:1])
    causes = [cause for cause in CAUSES if cause in met | usual]
    rows = []
    for crane, shift in review.shifts.items():
        clusters = [review.clusters[task.id] for task in review.timeline.cranes[crane].tasks]
        moves = tally(clusters).boxes or len(clusters)
        spans = shift.work, shift.travel, shift.wait, *(seconds[crane][cause] for cause in causes)
        rows.append([crane, f"{moves:,}", review.time(shift.end), *map(hms, spans)])
    heading = ["crane", "moves" if review.lifts else "clusters", "ends", "work", "travel", "wait"]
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
    arrival, end = review.instance.arrival, review.end
    if review.dated:
        stay = f"{review.moment(arrival):%a %d %b %Y %H:%M} to {review.moment(end):%a %d %b %H:%M}"
    else:
        stay = f"{hms(arrival)} to {hms(end)} of the planning period"
    if not review.begins_late:
        return f"At the berth from {stay}."
    return f"In port from {stay}. This schedule covers the work from {review.time(review.begin)}."


def _work(review: Review) -> str:
    count = review.tally
    details = "" if count.is_plain else f": {count.details()}"
    return f'<p id="work">{counted(count.boxes, "box")}{details}.</p>' if count.boxes else ""


def _assumed(review: Review) -> str:
    assumed = sum(box.slot_assumed for box in review.instance.boxes)
    note = (
        f'<p id="assumed">Yard slots were assumed for {assumed:,} of {review.tally.boxes:,} boxes. '
        "The real slots will change the vehicles' and yard cranes' work.</p>"
    )
    return note if assumed else ""


def _section(section: _Section) -> str:
    height = section.plot["layout"]["height"] if section.plot else 0
    plot = f'<div class="plot" style="height:{height}px"></div>' if section.plot else ""
    caption = f"<p>{_text(section.caption)}</p>" if section.caption else ""
    return (
        f'<section id="{section.id}"><h2>{_text(section.title)}</h2>'
        f"{caption}{plot}{section.table}</section>"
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
