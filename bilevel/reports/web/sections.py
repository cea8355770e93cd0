"""The parts of the HTML report below its headline."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from msgspec.structs import asdict

from bilevel.reports.cargo import special_cargo
from bilevel.reports.changes import Changes, Table
from bilevel.reports.charts import cranes, machines
from bilevel.reports.charts.shapes import Chart
from bilevel.reports.headline import assumptions, berth_waits, gap, ship_table, summed_over_ships
from bilevel.reports.outlook import likely_ready, odds
from bilevel.reports.queues import QUAY_CRANES, VEHICLES, YARD_CRANES, between_plans
from bilevel.reports.review import Review
from bilevel.reports.sequence import HOW_TO_READ, sequence
from bilevel.reports.stays import Stay, crane_rates
from bilevel.reports.style import waiting
from bilevel.reports.tally import tally
from bilevel.reports.waits import BREAK, CAUSES, CRANE, VEHICLE, YARD, crane_waits, seconds_by_cause
from bilevel.reports.web import markup, plots
from bilevel.reports.web.hover import Details
from bilevel.reports.web.over_time import time_plot
from bilevel.retiming.stands import LONG_STAND
from bilevel.simulation.outcome import LIKELY, Simulation
from instances import Bounds
from instances.clock import duration
from instances.wording import counted

_PATHS = "Lines are the cranes' paths, dotted for a crane with no work here."


class Section(NamedTuple):
    """A part of the page. `below` is HTML, and the rest is text.

    The menu lists it as `link`, by default its title, unless that is None.
    """

    id: str
    title: str
    caption: str
    plot: plots.Plot | None = None
    below: str = ""
    link: str | None = ""


def changes_section(changes: Changes) -> Section:
    """The sentences and every row of the tables."""
    below = markup.paragraphs(changes.sentences) + "".join(map(markup.table, changes.tables))
    return Section("changes", changes.title, "", below=below)


def between_plans_section(review: Review) -> Iterator[Section]:
    """For the rest of a call, the moves that are in no chart because they precede its schedule."""
    rows = [
        [
            f"{queue.removesuffix('s')} {machine}",
            review.time(entry.start_second),
            review.time(entry.end_second),
            (entry.kind or "work").replace("_", " "),
            entry.container or entry.box or entry.cell or entry.cluster,
            entry.bay + f" of {entry.vessel}" * review.instance.is_quay,
            entry.block or "",
        ]
        for queue in (QUAY_CRANES, VEHICLES, YARD_CRANES)
        for machine, entries in between_plans(review, queue).items()
        for entry in entries
    ]
    if rows:
        table = Table(["machine", "start", "end", "move", "of", "bay", "block"], rows)
        caption = "What the machines finish or undo first. These moves open their work queues."
        yield Section("between", "Between the plans", caption, below=markup.table(table))


def crane_sections(
    review: Review, before: Review | None, at: int | None, runs: Simulation, details: Details
) -> Iterator[Section]:
    """The cranes' work as a whole, with any earlier plan above it, and then ship by ship."""
    if before:
        old, whole = cranes.before_and_after(before, review, at)
        caption = "The earlier schedule. “All work” shows it from its start."
        yield Section("before", old.title, caption, time_plot(before, old, details))
    else:
        whole = cranes.whole_call(review)
    if not review.instance.is_quay:
        yield Section("bays", whole.title, _bars(review, whole), time_plot(review, whole, details))
        yield from _sequence_section(review, review.stays[0], "sequence")
        return
    caption = f"Each ship takes up a stretch of quay for a time. Bars are cranes at work. {_PATHS}"
    ships = markup.table(ship_table(review, runs)) + markup.paragraphs(berth_waits(review))
    yield Section("berth", whole.title, caption, time_plot(review, whole, details), ships)
    charts = zip(review.stays, cranes.ship_charts(review), strict=True)
    for place, (stay, chart) in enumerate(sorted(charts, key=lambda pair: pair[0].alongside), 1):
        name, caption = f"ship-{place}", _about(review, stay)
        caption += f" {_bars(review, chart)}" * (place == 1)
        plot = time_plot(review, chart, details, period=name)
        yield Section(name, chart.title, caption, plot, link=stay.ship.id)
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
    count, special = tally(stay.clusters), special_cargo(stay.clusters)
    work = counted(count.boxes, "box") if count.boxes else counted(len(stay.clusters), "cluster")
    work += f": {count.details()}" * (not count.is_plain) + f"; {special}" * bool(special)
    due = f", {stay.against_due()}" * (stay.due is not None)
    return f"{work}. Work from {review.time(stay.begin)}, ready {review.time(stay.ready)}{due}."


def _sequence_section(review: Review, stay: Stay, name: str) -> Iterator[Section]:
    if review.lifts:
        found, is_quay = sequence(review, stay), review.instance.is_quay
        title, link = (f"Sequence of {found.ship}", None) if is_quay else ("Sequence", "")
        caption = f"{found.period} {HOW_TO_READ}"
        yield Section(name, title, caption, below=markup.sequence_table(found), link=link)


def simulation_section(review: Review, simulation: Simulation) -> Section:
    """What to expect when no machine works to the second."""
    crane, share = next(iter(simulation.last_crane_shares.items()))
    likely, stay = duration(simulation.percentile(LIKELY)), review.stays[0]
    if review.instance.is_quay:
        outlook = f"It is {summed_over_ships(review)}, and nine times in ten at most {likely}."
    else:
        ready = review.time(likely_ready(simulation, stay))
        outlook = f"The ship is ready nine times in ten by {ready}, for a port time of {likely}."
        if stay.due is not None:
            outlook += f" It is in time in {odds(simulation, stay)} of the runs."
    caption = (
        f"In a simulation of {len(simulation.port_times):,} runs with random durations, the port "
        f"time is {duration(simulation.mean)} on average. {outlook} "
        f"{crane} is last in {share:.0%} of the runs. {assumptions(review, simulation)}"
    )
    plot = plots.distribution_plot(review, simulation)
    return Section("likely", "Likely port time", caption, plot)


def machine_sections(review: Review, details: Details) -> Iterator[Section]:
    """A Gantt chart for each kind of machine, and one of the racks."""
    instance, timeline = review.instance, review.timeline
    caption = f"{len(timeline.cranes)} of {len(instance.quay.cranes)} have work."
    if setup := instance.quay.setup_time:
        caption += f" Their travel includes {duration(setup)} to line up at each bay."
    parts = [("cranes", machines.boxes(review), caption)]
    if instance.fleet and instance.yard:
        used = f"{len(timeline.vehicles):,} of {len(instance.fleet.vehicles):,} have work."
        parts.append(("vehicles", machines.vehicles(review), f"{used} {_stands(review)}".strip()))
        used = f"{len(timeline.yard_cranes):,} of {len(instance.yard.blocks):,} have work."
        parts.append(("yard", machines.yard(review), used))
        stays = chain.from_iterable(timeline.racks.values())
        racked = sum(len(review.lifts[stay.id].boxes) for stay in stays)
        caption = f"{racked:,} of {review.tally.boxes:,} boxes pass over a rack. " + (
            "Beside each block: the most racks in use at once, and how many it has."
            if racked
            else "All are handed over directly."
        )
        parts.append(("racks", machines.racks(review), caption))
    for name, chart, caption in parts:
        if earlier := chart.tasks_left_out():
            caption += f" “All work” also shows {counted(earlier, 'lift')} done earlier."
        plot = time_plot(review, chart, details) if chart.rows else None
        yield Section(name, chart.title, caption, plot)


def _stands(review: Review) -> str:
    """How long vehicles stand under the quay cranes with their loads."""
    moves, loads = review.timeline.moves, (n for n, lift in review.lifts.items() if lift.is_load)
    if not (stands := [moves[load].quay - review.arrivals[load] for load in loads]):
        return ""
    long = sum(stand > LONG_STAND for stand in stands)
    return (
        f"In {long:,} of {counted(len(stands), 'trip')} with a load, the vehicle stands over "
        f"{duration(LONG_STAND)}; the longest stand is {duration(max(stands))}."
    )


def wait_section(review: Review) -> Section:
    """Each quay crane's figures, with its waits by cause."""
    seconds = {crane: seconds_by_cause(waits) for crane, waits in crane_waits(review).items()}
    met = {cause for by_cause in seconds.values() for cause in by_cause}
    usual = {CRANE, VEHICLE, YARD} if review.lifts else {CRANE}
    causes = {c: waiting(c).removeprefix("wait ") for c in CAUSES if c in met | usual}
    lines = [_crane_line(review, crane, BREAK in met) for crane in seconds]
    by_cause = [[crane, *(duration(own[c]) for c in causes)] for crane, own in seconds.items()]
    table = markup.table(Table(list(lines[0]), [list(line.values()) for line in lines]))
    table += markup.table(Table(["wait of", *causes.values()], by_cause)) * bool(met)
    if not met:
        return Section("waits", "Crane waits", "No crane waits.", below=table)
    in_all = duration(review.measures.crane_wait)
    caption = f"The cranes wait {in_all} in all{', with their breaks' * (BREAK in met)}."
    return Section("waits", "Crane waits", caption, plots.wait_plot(seconds), table)


def _crane_line(review: Review, crane: str, with_breaks: bool) -> dict[str, str]:
    shift, clusters = review.shifts[crane], review.clusters_on(crane)
    line = {"crane": crane, "clusters": f"{len(clusters):,}"}
    if moves := sum(len(cluster.boxes) for cluster in clusters):
        gross, net = crane_rates(moves, review.spells_of(crane))
        rates = (
            {"an hour, gross": gross, "net of breaks": net} if with_breaks else {"an hour": gross}
        )
        line = {"crane": crane, "moves": f"{moves:,}"} | {n: f"{r:.1f}" for n, r in rates.items()}
    spans = {"work": shift.work, "travel": shift.travel, "wait": shift.wait}
    line |= {"bay visits": f"{shift.visits:,}", "ends": review.time(shift.end)}
    return line | {name: duration(seconds) for name, seconds in spans.items()}


def search_section(review: Review, bounds: Bounds) -> Section:
    """The parts of the cost, and how the search came to it."""
    schedule, measures = review.schedule, asdict(review.measures)
    cost, rows = measures.pop("cost"), []
    for name, value in measures.items():
        weight = getattr(review.instance.weights, name)
        amount, unit = (
            (f"{value:,}", "visit") if name == "bay_visits" else (duration(value), "second")
        )
        rows.append([name.replace("_", " "), amount, f"{weight:,} a {unit}", f"{weight * value:,}"])
    table = markup.table(Table(["measure", "amount", "weight", "cost"], rows))
    caption = f"The cost is {cost:,}, " + (
        "which is proven optimal."
        if cost == bounds.cost
        else f"{gap(cost, bounds.cost)} above its lower bound of {bounds.cost:,}."
    )
    if schedule.method:
        caption += f" Method: {schedule.method}."
    if not schedule.history:
        return Section("search", "Search", f"{caption} The schedule has no history.", below=table)
    return Section("search", "Search", caption, plots.search_plot(review, bounds), table)
