"""What a planner reads after a run: the figures, each crane's day, and a small Gantt chart."""

from collections import Counter

from rich.table import Table
from rich.text import Text

from bilevel.cli.output import PlainConsole, printable
from bilevel.reports.review import hms
from bilevel.result import Result
from instances import Bounds, Cluster, Instance, Measures
from instances.rules.measures import crane_shifts
from instances.rules.timeline import Timeline, Tour

WIDEST = 100
LONGEST_NAME = 12
FILLS = {"discharge": "█#", "load": "▒=", None: "█#", "idle": "·."}
"""The mark for each kind of cluster and for the time between them: in Unicode, and in ASCII."""
COLOURS = {"discharge": "cyan", "load": "yellow", None: "cyan"}


def gap(measures: Measures, bounds: Bounds) -> str:
    """How far the cost is above its bound. Only a closed gap reads as 0."""
    if not bounds.cost and measures.cost:
        return "unknown"
    share = (measures.cost - bounds.cost) / max(bounds.cost, 1)
    return "<0.01%" if 0 < share < 0.0001 else f"{share:.2%}"


def size(instance: Instance) -> str:
    """Such as "44 boxes in 10 clusters"."""
    boxes, clusters = len(instance.boxes), len(instance.clusters)
    work = f"{clusters:,} cluster{'s' * (clusters != 1)}"
    return f"{boxes:,} box{'es' * (boxes != 1)} in {work}" if boxes else work


def show_summary(result: Result) -> None:
    """Print the summary on standard output."""
    console, instance = PlainConsole(), result.instance
    console.width = min(console.width, WIDEST)
    timeline = Timeline(instance, result.schedule)
    title = Text(printable(instance.name or "The call"), "bold")
    console.print(Text.assemble(title, f": {size(instance)}, by {result.schedule.method}\n"))
    console.print(_figures(result, timeline), "", _cranes(timeline), "")
    for line in _gantt(timeline, console.width, console.options.ascii_only):
        console.print(line)


def _figures(result: Result, timeline: Timeline) -> Table:
    instance, measures, bounds = result.instance, result.measures, result.bounds
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(no_wrap=True, justify="right", style="bold")
    table.add_column(overflow="fold")
    cause = f", set by {printable(bounds.binding)}" if bounds.binding else ""
    table.add_row("Port time", hms(measures.port_time), f"bound {hms(bounds.port_time)}{cause}")
    proof = f"bound {bounds.cost:,}, gap {gap(measures, bounds)}"
    table.add_row("Cost", f"{measures.cost:,}", "proven optimal" if result.optimal else proof)
    if timeline.moves:
        moves = 3600 * len(timeline.moves)
        at_berth = instance.arrival + measures.port_time - instance.vessel.berthing
        on_shift = sum(shift.end - shift.begin for shift in crane_shifts(timeline).values())
        table.add_row("Moves an hour", f"{moves / at_berth:.1f}", f"{moves / on_shift:.1f} a crane")
        for label, seconds, tours in (
            ("Vehicle travel", measures.vehicle_travel, timeline.vehicles),
            ("Yard travel", measures.yard_travel, timeline.yard_cranes),
        ):
            table.add_row(label, hms(seconds), f"{len(tours)} in use")
    return table


def _cranes(timeline: Timeline) -> Table:
    counts: Counter[str] = Counter()
    for cluster in timeline.instance.clusters:
        counts[timeline.works[cluster.id].crane] += len(cluster.boxes) or 1
    table = Table(box=None, pad_edge=False)
    table.add_column("Crane", overflow="fold")
    for heading in ("Boxes" if timeline.moves else "Clusters", "Work", "Travel", "Wait"):
        table.add_column(heading, justify="right", no_wrap=True)
    for crane, shift in crane_shifts(timeline).items():
        times = map(hms, (shift.work, shift.travel, shift.wait))
        table.add_row(printable(crane), f"{counts[crane]:,}", *times)
    return table


def _gantt(timeline: Timeline, width: int, ascii_only: bool) -> list[Text]:
    clusters = {cluster.id: cluster for cluster in timeline.instance.clusters}
    fills = {kind: marks[ascii_only] for kind, marks in FILLS.items()}
    names = [Text(printable(crane)) for crane in timeline.cranes]
    margin = min(max(name.cell_len for name in names), LONGEST_NAME)
    cells = max(width - margin - 2, 1)
    berthing = timeline.instance.vessel.berthing
    span = range(berthing, max(work.end for work in timeline.works.values()))
    lines = []
    for name, tour in zip(names, timeline.cranes.values(), strict=True):
        name.truncate(margin, overflow="ellipsis", pad=True)
        lines.append(name + "  " + _bar(tour, clusters, span, cells, fills))
    axis = "berthing " + f"+{hms(len(span))}".rjust(cells - len("berthing "))
    kinds = ("discharge", "load") if timeline.moves else (None,)
    keys = [f"{fills[kind]} {kind or 'work'}" for kind in kinds]
    legend = "  ".join([*keys, f"{fills['idle']} travel or wait", "numbers are bays"])
    return [*lines, Text(" " * (margin + 2) + axis, "dim"), Text(legend, "dim")]


def _bar(
    tour: Tour, clusters: dict[str, Cluster], span: range, cells: int, fills: dict[str | None, str]
) -> Text:
    """One crane's row. A bay's number stands where the crane takes it up, if there is room."""
    bar, named = Text(), None
    for task in tour.tasks:
        cluster = clusters[task.id]
        left, right = (
            round((at - span.start) * cells / len(span)) for at in (task.start, task.end)
        )
        label = printable(cluster.bay_name or str(cluster.bay))
        if label == named or len(label) >= right - left:
            label = ""
        named = label or named
        bar.append(fills["idle"] * (left - len(bar)), "dim")
        bar.append(label.ljust(right - left, fills[cluster.kind]), COLOURS[cluster.kind])
    return bar
