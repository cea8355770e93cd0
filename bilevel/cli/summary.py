"""What a planner reads after a run: the figures, the ships, each crane's day, and a Gantt chart."""

from collections.abc import Sequence

from rich.cells import cell_len
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from bilevel.cli.gantt import gantt
from bilevel.cli.output import PlainConsole, aligned, printable
from bilevel.reports.cargo import special_cargo
from bilevel.reports.headline import berth_waits, ship_table, summed_over_ships
from bilevel.reports.outlook import likely_ready, odds, simulated
from bilevel.reports.review import Review
from bilevel.reports.stays import pace
from bilevel.reports.tally import tally
from bilevel.result import Result
from bilevel.simulation import Simulation
from instances import Bounds, Instance, Measures
from instances.clock import duration
from instances.wording import counted

WIDEST = 100
_LEFT_TO_THE_REPORT = ("priority", "nine in ten by", "port time", "boxes")

_Figure = tuple[str, str, str]
"""A name, a value and a note."""


def gap(measures: Measures, bounds: Bounds) -> str:
    """How far the cost is above its bound. Only a closed gap reads as 0."""
    if not bounds.cost and measures.cost:
        return "unknown"
    share = (measures.cost - bounds.cost) / max(bounds.cost, 1)
    return "<0.01%" if 0 < share < 0.0001 else f"{share:.2%}"


def size(instance: Instance) -> str:
    """Such as "44 boxes in 10 clusters", or on a quay "44 boxes in 10 clusters on 2 ships"."""
    boxes, clusters = len(instance.boxes), counted(len(instance.clusters), "cluster")
    ships = f" on {counted(len(instance.ships), 'ship')}" if instance.is_quay else ""
    return (f"{counted(boxes, 'box')} in {clusters}" if boxes else clusters) + ships


def show_summary(result: Result) -> None:
    """Print the summary on standard output. With a due time, the schedule is simulated first."""
    console, instance = PlainConsole(), result.instance
    review = Review(instance, result.schedule, result.measures)
    simulation = simulated(review) if any(s.due is not None for s in instance.ships) else None
    title = Text(printable(review.name), "bold")
    special = special_cargo(instance.clusters)
    lines: list[RenderableType] = [
        Text.assemble(title, printable(f": {size(instance)}, by {result.schedule.method}")),
        *[review.tally.details()] * (not review.tally.is_plain),
        *[f"Special cargo: {special}"] * bool(special),
        "",
        _grid(_figures(result, review, simulation)),
        "",
        *(_ship_lines(review, simulation, console.width) if instance.is_quay else ()),
        *_crane_lines(review, console.width),
        "",
        *gantt(review, min(console.width, WIDEST), console.options.ascii_only),
    ]
    for line in lines:
        console.print(line)


def _figures(result: Result, review: Review, simulation: Simulation | None) -> list[_Figure]:
    measures, bounds = result.measures, result.bounds
    cause = f", set by {bounds.binding}" if bounds.binding else ""
    bound = f"bound {duration(bounds.port_time)}{cause}"
    if review.instance.is_quay:
        bound = f"{summed_over_ships(review)}; {bound}"
    proof = f"bound {bounds.cost:,}, gap {gap(measures, bounds)}"
    bays = counted(len({(c.vessel, c.bay) for c in review.instance.clusters}), "bay")
    return [
        ("Port time", duration(measures.port_time), bound),
        *(_lateness(review) if review.instance.is_quay else _readiness(review, simulation)),
        ("Cost", f"{measures.cost:,}", "proven optimal" if result.optimal else proof),
        ("Bay visits", f"{measures.bay_visits:,}", f"to {bays}"),
        *(_box_figures(review) if review.lifts else ()),
    ]


def _readiness(review: Review, simulation: Simulation | None) -> list[_Figure]:
    """When the only ship is ready, if it has a date, lashing or a due time to hold that against."""
    (stay,) = review.stays
    notes = []
    if stay.due is not None:
        notes.append(f"{stay.against_due()}: due {review.clock.show(stay.due)}")
    if lashing := stay.ship.lashing_time:
        notes.append(f"after {duration(lashing)} of lashing")
    figures = [("Ready to sail at", review.time(stay.ready), "; ".join(notes))]
    if simulation:
        runs = counted(len(simulation.port_times), "simulated run")
        likely = review.clock.show(likely_ready(simulation, stay))
        figures.append(("In time", odds(simulation, stay), f"of {runs}; nine in ten by {likely}"))
    return figures if notes or review.clock.dated else []


def _lateness(review: Review) -> list[_Figure]:
    due = [stay for stay in review.stays if stay.due is not None]
    late = f"{sum(bool(stay.lateness) for stay in due)} of {counted(len(due), 'ship')} late"
    weighted = review.measures.lateness != sum(stay.lateness for stay in due)
    note = late + "; each times its priority" * weighted
    return [("Lateness", duration(review.measures.lateness), note)] if due else []


def _box_figures(review: Review) -> list[_Figure]:
    measures, timeline, rate = review.measures, review.timeline, pace(review.stays)
    breaks = f" gross, {rate.net:.1f} net of breaks" * (rate.net != rate.gross)
    return [
        ("Moves an hour", f"{rate.berth:.1f}", f"{rate.gross:.1f} a crane{breaks}"),
        ("Vehicle travel", duration(measures.vehicle_travel), f"{len(timeline.vehicles)} in use"),
        ("Yard travel", duration(measures.yard_travel), f"{len(timeline.yard_cranes)} in use"),
    ]


def _ship_lines(review: Review, simulation: Simulation | None, width: int) -> list[Text]:
    ships = ship_table(review, simulation)
    shown = [at for at, name in enumerate(ships.heading) if name not in _LEFT_TO_THE_REPORT]
    heading = [ships.heading[at].capitalize() for at in shown]
    waits = [Text(printable(sentence)) for sentence in berth_waits(review)]
    rows = [[row[at] for at in shown] for row in ships.rows]
    return [*_table(heading, rows, width), *waits, Text()]


def _crane_lines(review: Review, width: int) -> list[Text]:
    has_twins = review.tally.twin_pairs > 0
    counts = ["Boxes" if review.lifts else "Clusters", *["Lifts"] * has_twins, "Visits"]
    rests = any(review.breaks(crane) for crane in review.shifts)
    rows = []
    for crane, shift in review.shifts.items():
        own = review.clusters_on(crane)
        count, resting = tally(own), sum(spell.resting for spell in review.spells_of(crane))
        numbers = [count.boxes or len(own), *[count.lifts] * has_twins, shift.visits]
        spans = [shift.work, shift.travel, shift.wait, *[resting] * rests]
        rows.append([crane, *(f"{number:,}" for number in numbers), *map(duration, spans)])
    heading = ["Crane", *counts, "Work", "Travel", "Wait", *["In breaks"] * rests]
    return _table(heading, rows, width)


def _grid(figures: Sequence[_Figure]) -> Table:
    """A note that is too long for the console goes on below itself."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(overflow="fold")
    grid.add_column(justify="right", overflow="fold")
    grid.add_column(overflow="fold")
    for figure in figures:
        grid.add_row(*(Text(printable(cell)) for cell in figure))
    return grid


def _table(heading: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> list[Text]:
    """The columns that do not fit the width follow in a further table, with the names again."""
    for count in range(len(heading), 1, -1):
        first, *others = aligned([row[:count] for row in (heading, *rows)], "<" + ">" * (count - 1))
        if cell_len(first) <= width:
            break
    lines = [Text(first, "bold"), *map(Text, others)]
    if count < len(heading):
        rest = [[row[0], *row[count:]] for row in (heading, *rows)]
        lines += [Text(), *_table(rest[0], rest[1:], width)]
    return lines
