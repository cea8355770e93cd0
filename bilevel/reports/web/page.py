"""The HTML report: one file that holds all it needs, plotly.js included."""

import json
from importlib.resources import files
from string import Template
from typing import Any

from plotly.offline import get_plotlyjs

from bilevel.reports.changes import Changes, Table
from bilevel.reports.headline import assumed_slots, indicators, tables
from bilevel.reports.limits import bounds_of, lagging_yard_cranes, what_limits
from bilevel.reports.review import Review
from bilevel.reports.style import ROUND_SECONDS, clock_shifts
from bilevel.reports.web import sections
from bilevel.reports.web.sections import Section, text
from bilevel.reports.web.time_plots import about_lifts
from instances.clock import DAY
from instances.wording import counted


def page(review: Review, changes: Changes | None = None) -> str:
    """The report of a schedule, which opens with the `changes` if there are any."""
    bounds, simulation = bounds_of(review), review.simulation
    before = Review(*changes.before) if changes and changes.before else None
    at = changes.at if changes else None
    parts = [
        *([sections.changes_section(changes)] if changes else []),
        *sections.crane_sections(review, before, at),
        sections.simulation_section(review, simulation),
        *sections.between_plans_section(review),
        *sections.machine_sections(review),
        sections.wait_section(review),
        sections.search_section(review, bounds),
    ]
    parts = _with_tables(parts, tables(review, simulation))
    plots = {part.id: part.plot for part in parts if part.plot}
    data = {"plots": plots, "lifts": list(about_lifts(review))} | _time_data(review, before, plots)
    links = {part.id: part.link or part.title for part in parts if part.link is not None}
    special, assumed = review.work.special_cargo, assumed_slots(review.instance)
    assumed += " The real slots will change the vehicles' and yard cranes' work." * bool(assumed)
    cautions = {"stands": lagging_yard_cranes(review), "assumed": assumed}
    return Template(_asset("page.html")).substitute(
        title=text(review.name),
        subtitle=text(_subtitle(review)),
        work=_paragraph("work", f"{review.work}."),
        cargo=_paragraph("cargo", special and f"Special cargo: {special}."),
        indicators="".join(
            f"<div><dt>{name}</dt><dd><b>{text(value)}</b>{text(note)}</dd></div>"
            for name, value, note, _ in indicators(review, bounds, simulation)
        ),
        limit=text(what_limits(review, bounds)),
        crane_plan=_paragraph("crane-plan", _crane_plan(review)),
        cautions="".join(_paragraph(name, note, "caution") for name, note in cautions.items()),
        links="".join(f'<a href="#{name}">{text(link)}</a>' for name, link in links.items()),
        sections="\n".join(map(_section, parts)),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        style=_asset("page.css"),
        plotly=get_plotlyjs(),
        script=_asset("page.js"),
    )


def _with_tables(parts: list[Section], shown: list[Table]) -> list[Section]:
    """Each table under the plot of the section that asks for it, or else in its own section."""
    markup = {table.caption: sections.table(table, captioned=False) for table in shown}
    parts = [part._replace(below=markup.pop(part.table, "") + part.below) for part in parts]
    own = [Section(f"table-{n}", title, "", below=markup[title]) for n, title in enumerate(markup)]
    return parts + own


def _time_data(review: Review, before: Review | None, plots: dict[str, Any]) -> dict[str, Any]:
    """The clock, and the periods behind the two buttons, which reach an earlier plan's end too."""
    shown = [review, before] if before else [review]
    first = min(min(each.period[0], each.view[0]) for each in shown)
    last = max(each.view[1] for each in shown)
    own = {p["period"]: p["layout"]["xaxis"]["range"] for p in plots.values() if "period" in p}
    clock = {
        "dated": review.clock.dated,
        "namesDays": review.clock.dated or last >= DAY,
        "steps": ROUND_SECONDS,
        "shifts": clock_shifts(review.clock, 0, round(last) + DAY // 2),
    }
    views = {"berth": (review.view[0], last), "all": (first, last)}
    return {"clock": clock, "views": {name: own | {"call": ends} for name, ends in views.items()}}


def _subtitle(review: Review) -> str:
    clock, ends = review.clock, (review.instance.arrival, review.end)
    if clock.dated:
        first, last = (clock.wall(second) for second in ends)
        stay = f"{first:%a %d %b %Y %H:%M} to {last:%a %d %b %H:%M}"
        stay += f" ({zone})" if (zone := review.instance.clock_zone) else ""
    else:
        stay = f"{' to '.join(map(review.time, ends))}, on a clock that has second 0 at 00:00"
    who = f"{counted(len(review.stays), 'ship')} in" if review.several_ships else "In"
    if review.begins_late:
        begin = review.time(review.begin)
        return f"{who} port from {stay}. This schedule covers the work from {begin}."
    return f"{who} port from {stay}." if review.several_ships else f"At the berth from {stay}."


def _crane_plan(review: Review) -> str:
    """What the search said of the planner's crane plan, if it kept to one."""
    notes = [step.note for step in review.schedule.history if step.source == "crane plan"]
    return notes[-1] if notes else ""


def _paragraph(name: str, sentence: str, kind: str = "fact") -> str:
    return f'<p id="{name}" class="{kind}">{text(sentence)}</p>' if sentence else ""


def _section(section: Section) -> str:
    height = section.plot["layout"]["height"] if section.plot else 0
    plot = f'<div class="plot" style="height:{height}px"></div>' if section.plot else ""
    caption = f"<p>{text(section.caption)}</p>" if section.caption else ""
    return (
        f'<section id="{section.id}"><h2>{text(section.title)}</h2>'
        f"{caption}{plot}{section.below}</section>"
    )


def _asset(name: str) -> str:
    return files("bilevel.reports.web").joinpath(name).read_text(encoding="utf-8")
