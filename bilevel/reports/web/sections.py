"""The parts of the HTML report below its headline. page.html lays them out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from bilevel.reports.changes import Table
from bilevel.reports.charts import cranes, machines
from bilevel.reports.charts.shapes import Chart
from bilevel.reports.headline import CRANES, HATCHES
from bilevel.reports.limits import stand
from bilevel.reports.measures import MEASURES
from bilevel.reports.queues import QUAY_CRANES, VEHICLES, YARD_CRANES, between_plans
from bilevel.reports.review import Review
from bilevel.reports.roster import ROSTER
from bilevel.reports.sailing import ready_by
from bilevel.reports.sequence import HOW_TO_READ, ShipSequence, sequence
from bilevel.reports.stays import Stay
from bilevel.reports.style import waiting
from bilevel.reports.waits import (
    BREAK,
    CAUSES,
    CRANE,
    NO_GANG,
    VEHICLE,
    YARD,
    crane_waits,
    seconds_by_cause,
)
from bilevel.reports.web import plots
from bilevel.reports.web.time_plots import time_plot
from bilevel.reports.work import count_work
from bilevel.retiming.stands import LONG_STAND
from bilevel.simulation.outcome import LIKELY, Simulation
from bilevel.simulation.wording import assumptions
from instances import Bounds
from instances.clock import duration
from instances.wording import counted

_PATHS = "Lines are the cranes' paths, dotted for a crane with no work here or no gang."


class Section(NamedTuple):
    """A part of the page, from the top down. All of it is plain text, never markup.

    The menu lists it as `link`, by default its title, unless that is None. A day has its
    `indicators` in a section, and not at the top of the page.
    """

    id: str
    title: str
    sentences: Sequence[str] = ()
    plot: plots.Plot | None = None
    tables: Sequence[Table] = ()
    sequence: ShipSequence | None = None
    link: str | None = ""
    indicators: bool = False


def take(unplaced: dict[str, Table], caption: str) -> list[Table]:
    """One of the summary's tables, if there is such a one, so that it needs no own section."""
    return [replace(unplaced.pop(caption), caption="")] if caption in unplaced else []


def between_plans_section(review: Review) -> Iterator[Section]:
    """For the rest of a call, the moves that are in no chart because they precede its schedule."""
    rows = [
        [
            f"{queue.removesuffix('s')} {machine}",
            review.time(entry.start_second),
            review.time(entry.end_second),
            (entry.kind or "work").replace("_", " "),
            entry.container or entry.box or entry.cell or entry.cluster,
            entry.bay + review.of_ship(entry.vessel),
            entry.block or "",
        ]
        for queue in (QUAY_CRANES, VEHICLES, YARD_CRANES)
        for machine, entries in between_plans(review, queue).items()
        for entry in entries
    ]
    if rows:
        moves = Table(["Machine", "Start", "End", "Move", "Of", "Bay", "Block"], rows)
        caption = "What the machines finish or undo first. These moves open their work queues."
        yield Section("between", "Between the plans", [caption], tables=[moves])


def crane_sections(
    review: Review, before: Review | None, at: int | None, unplaced: dict[str, Table]
) -> Iterator[Section]:
    """The cranes' work as a whole, with any earlier plan above it, the crews, and each ship."""
    if before:
        old, whole = cranes.before_and_after(before, review, at)
        caption = "The earlier schedule. “All work” shows it from its start."
        yield Section("before", old.title, [caption], time_plot(before, old))
    else:
        whole = cranes.whole_call(review)
    on_quay = any(each.several_ships for each in (review, before or review))
    if on_quay:
        caption = "Each ship takes up a stretch of quay for a time. Bars are cranes at work."
        yield Section("berth", whole.title, [f"{caption} {_PATHS}"], time_plot(review, whole))
    else:
        yield Section("bays", whole.title, [_bars(review, whole)], time_plot(review, whole))
    for name, title in (("roster", ROSTER), ("hatches", HATCHES)):
        if shown := take(unplaced, title):
            yield Section(name, title, tables=shown)
    if review.several_ships:
        yield Section("figures", "Port time and cost", link="Cost", indicators=True)
    yield from (
        _ship_sections(review)
        if on_quay
        else _sequence_section(review, review.stays[0], "sequence")
    )


def _ship_sections(review: Review) -> Iterator[Section]:
    charts = zip(review.stays, cranes.ship_charts(review), strict=True)
    for place, (stay, chart) in enumerate(sorted(charts, key=lambda pair: pair[0].alongside), 1):
        name, caption = f"ship-{place}", _about(review, stay)
        caption += f" {_bars(review, chart)}" * (place == 1)
        plot = time_plot(review, chart, period=name)
        yield Section(name, chart.title, [caption], plot, link=stay.ship.id)
        yield from _sequence_section(review, stay, f"sequence-{place}")


def _bars(review: Review, chart: Chart) -> str:
    if not review.lifts:
        return f"Bars are clusters, in their crane's colour. {_PATHS}"
    holds = " Hatched bars are in a hold." * any(series.hatched for series in chart.series)
    return (
        "A bar is a crane's unbroken work in one bay, in that crane's colour. "
        f"D (dark) and L (pale) count discharges and loads.{holds} {_PATHS}"
    )


def _about(review: Review, stay: Stay) -> str:
    """A ship's work and its times."""
    count = count_work(stay.clusters)
    work = "; ".join(filter(None, [str(count), count.special_cargo]))
    due = f", {stay.against_due()}" * (stay.due is not None)
    ready = ready_by(stay.ship, stay.end, review.clock)
    return f"{work}. Work from {review.minute(stay.begin)}, planned to be ready at {ready}{due}."


def _sequence_section(review: Review, stay: Stay, name: str) -> Iterator[Section]:
    if review.lifts:
        found = sequence(review, stay)
        title = f"Sequence of {found.ship}" if review.several_ships else "Sequence"
        link = None if review.several_ships else title
        caption = f"{found.period} {HOW_TO_READ}"
        yield Section(name, title, [caption], sequence=found, link=link)


def simulation_section(review: Review, simulation: Simulation) -> Section:
    """What to expect when no machine works to the second."""
    crane, share = next(iter(simulation.last_crane_shares.items()))
    mean = duration(60 * round(simulation.mean / 60))
    likely = duration(60 * math.ceil(simulation.percentile(LIKELY) / 60))
    caption = (
        f"In a simulation of {len(simulation.port_times):,} runs with random durations, the port "
        f"time is {mean} on average, and nine times in ten at most {likely}. "
        f"{crane} is last in {share:.0%} of the runs. {assumptions(simulation, bool(review.lifts))}"
    )
    plot = plots.distribution_plot(review, simulation)
    return Section("likely", "Likely port time", [caption], plot)


def machine_sections(review: Review) -> Iterator[Section]:
    """A Gantt chart for each kind of machine, and one of the racks."""
    instance, timeline = review.instance, review.timeline
    caption = f"{len(timeline.cranes)} of {len(instance.quay.cranes)} have work."
    if setup := instance.quay.setup_time:
        caption += f" Their travel includes {duration(setup)} to line up at each bay."
    parts = [("cranes", machines.boxes(review), caption)]
    if instance.fleet and instance.yard:
        used = f"{len(timeline.vehicles):,} of {len(instance.fleet.vehicles):,} have work."
        parts.append(("vehicles", machines.vehicles(review), f"{used} {_stands(review)}"))
        used = f"{len(timeline.yard_cranes):,} of {len(instance.yard.blocks):,} have work."
        parts.append(("yard", machines.yard(review), used))
        stays = chain.from_iterable(timeline.racks.values())
        racked = sum(len(review.lifts[stay.id].boxes) for stay in stays)
        caption = f"{racked:,} of {review.work.boxes:,} boxes pass over a rack. " + (
            "Beside each block: the most racks in use at once, and how many it has."
            if racked
            else "All are handed over directly."
        )
        parts.append(("racks", machines.racks(review), caption))
    for name, chart, caption in parts:
        if earlier := chart.tasks_left_out():
            caption += f" “All work” also shows {counted(earlier, 'lift')} done earlier."
        plot = time_plot(review, chart) if chart.rows else None
        yield Section(name, chart.title, [caption], plot)


def _stands(review: Review) -> str:
    """How long vehicles stand with their lifts."""
    stands = [stand(review, lift) for lift in review.lifts]
    long = sum(seconds > LONG_STAND for seconds in stands)
    return (
        f"In {long:,} of {counted(len(stands), 'trip')} the vehicle stands over "
        f"{duration(LONG_STAND)} with its lift; the longest stand is {duration(max(stands))}."
    )


def wait_section(review: Review, unplaced: dict[str, Table]) -> Section:
    """Each quay crane's figures, with its waits by cause."""
    seconds = {crane: seconds_by_cause(waits) for crane, waits in crane_waits(review).items()}
    unmanned = sum(own.pop(NO_GANG, 0) for own in seconds.values())
    if not (met := {cause for by_cause in seconds.values() for cause in by_cause}):
        return Section("waits", "Crane waits", ["No crane waits."], tables=take(unplaced, CRANES))
    usual = {CRANE, VEHICLE, YARD} if review.lifts else {CRANE}
    causes = {c: waiting(c).removeprefix("wait ") for c in CAUSES if c in met | usual}
    by_cause = [[crane, *(duration(own[c]) for c in causes)] for crane, own in seconds.items()]
    below = [*take(unplaced, CRANES), Table(["Wait of", *causes.values()], by_cause)]
    in_all = duration(review.measures.crane_wait - unmanned)
    caption = f"The cranes wait {in_all} in all{', with their breaks' * (BREAK in met)}."
    if unmanned:
        caption += f" The cost's crane wait also counts {duration(unmanned)} without a gang."
    return Section("waits", "Crane waits", [caption], plots.wait_plot(seconds), below)


def search_section(review: Review, bounds: Bounds) -> Section:
    """The parts of the cost, and how the search came to it."""
    schedule, rows = review.schedule, []
    for name, measure in MEASURES.items():
        value, weight = getattr(review.measures, name), getattr(review.instance.weights, name)
        price = f"{weight:,} a {measure.unit}"
        rows.append([measure.title, measure.show(value), price, f"{weight * value:,}"])
    below = [Table(["Measure", "Amount", "Weight", "Cost"], rows)]
    plot = plots.search_plot(review, bounds) if schedule.history else None
    caption = f"Method: {schedule.method}." * bool(schedule.method)
    caption += " The schedule has no history." * (not plot)
    return Section("search", "Search", [caption.strip()], plot, below)
