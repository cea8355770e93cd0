"""The HTML report: one file that holds all it needs, plotly.js included."""

from typing import Any

from jinja2 import Environment, PackageLoader
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from bilevel.reports.changes import Changes
from bilevel.reports.headline import (
    SHIPS,
    assumed_slots,
    at_risk,
    chosen_blocks,
    indicators,
    tables,
)
from bilevel.reports.limits import bounds_of, lagging_yard_cranes, what_limits
from bilevel.reports.review import Review, printable
from bilevel.reports.style import ROUND_SECONDS, clock_shifts
from bilevel.reports.web import sections
from bilevel.reports.web.sections import Section
from bilevel.reports.web.time_plots import about_lifts
from instances.clock import DAY
from instances.wording import counted


def page(review: Review, changes: Changes | None = None) -> str:
    """The report of a schedule, which opens with the `changes` if there are any."""
    bounds, simulation = bounds_of(review), review.simulation
    before = Review(*changes.before) if changes and changes.before else None
    at = changes.at if changes else None
    unplaced = {table.caption: table for table in tables(review, simulation)}
    ships = sections.take(unplaced, SHIPS)
    parts = [
        *(
            [Section("changes", changes.title, changes.sentences, tables=changes.tables)]
            if changes
            else []
        ),
        *sections.crane_sections(review, before, at, unplaced),
        sections.simulation_section(review, simulation),
        *sections.between_plans_section(review),
        *sections.machine_sections(review),
        sections.wait_section(review, unplaced),
        sections.search_section(review, bounds),
    ]
    for number, table in enumerate(unplaced.values()):
        parts.append(Section(f"table-{number}", table.caption, tables=[table]))
    plots = {part.id: part.plot for part in parts if part.plot}
    data = {"plots": plots, "lifts": list(about_lifts(review))} | _time_data(review, before, plots)
    loader = PackageLoader("bilevel.reports.web", "")
    templates = Environment(loader=loader, autoescape=True, trim_blocks=True, finalize=_shown)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates.get_template("page.html").render(
        review=review,
        subtitle=_subtitle(review),
        ships=ships,
        risks=at_risk(review, simulation),
        chosen=chosen_blocks(review),
        indicators=indicators(review, bounds, simulation),
        limit=what_limits(review, bounds),
        crane_plan=[step.note for step in review.schedule.history if step.source == "crane plan"],
        stands=lagging_yard_cranes(review),
        assumed=assumed_slots(review.instance),
        sections=parts,
        data=data,
        plotly=Markup(get_plotlyjs()),
    )


def _shown(value: object) -> object:
    """Whatever the template writes, before it is escaped."""
    return value if isinstance(value, Markup) else printable(str(value))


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
