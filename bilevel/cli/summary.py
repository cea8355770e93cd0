"""What a planner reads after a run: the figures, each crane's day, and a small Gantt chart."""

from rich.table import Table
from rich.text import Text

from bilevel.cli.output import PlainConsole, printable
from bilevel.reports.review import hms
from bilevel.reports.stints import MIXED, Stint, stints
from bilevel.reports.tally import counted, pace, tally, work_begins
from bilevel.result import Result
from instances import Bounds, Instance, Measures
from instances.rules.measures import crane_shifts
from instances.rules.timeline import Timeline

WIDEST = 100
LONGEST_NAME = 12
FILLS = {"discharge": "█#", "load": "▒=", MIXED: "▓%", "work": "█#", "idle": "·."}
"""The mark for each kind of cluster and for the time between them: in Unicode, and in ASCII."""
COLOURS = {"discharge": "cyan", "load": "yellow", MIXED: "green", "work": "cyan"}


def gap(measures: Measures, bounds: Bounds) -> str:
    """How far the cost is above its bound. Only a closed gap reads as 0."""
    if not bounds.cost and measures.cost:
        return "unknown"
    share = (measures.cost - bounds.cost) / max(bounds.cost, 1)
    return "<0.01%" if 0 < share < 0.0001 else f"{share:.2%}"


def size(instance: Instance) -> str:
    """Such as "44 boxes in 10 clusters"."""
    boxes, clusters = len(instance.boxes), counted(len(instance.clusters), "cluster")
    return f"{counted(boxes, 'box')} in {clusters}" if boxes else clusters


def show_summary(result: Result) -> None:
    """Print the summary on standard output."""
    console, instance = PlainConsole(), result.instance
    console.width = min(console.width, WIDEST)
    timeline = Timeline(instance, result.schedule)
    title = Text(printable(instance.name or "The call"), "bold")
    console.print(Text.assemble(title, f": {size(instance)}, by {result.schedule.method}"))
    if not (count := tally(instance.clusters)).is_plain:
        console.print(count.details())
    console.print()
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
        rate = pace(instance, crane_shifts(timeline).values())
        table.add_row("Moves an hour", f"{rate.berth:.1f}", f"{rate.crane:.1f} a crane")
        for label, seconds, tours in (
            ("Vehicle travel", measures.vehicle_travel, timeline.vehicles),
            ("Yard travel", measures.yard_travel, timeline.yard_cranes),
        ):
            table.add_row(label, hms(seconds), f"{len(tours)} in use")
    return table


def _cranes(timeline: Timeline) -> Table:
    instance = timeline.instance
    has_twins = len(timeline.lifts) < len(timeline.moves)
    headings = ["Boxes" if timeline.moves else "Clusters", *["Lifts"] * has_twins]
    table = Table(box=None, pad_edge=False)
    table.add_column("Crane", overflow="fold")
    for heading in (*headings, "Work", "Travel", "Wait"):
        table.add_column(heading, justify="right", no_wrap=True)
    for crane, shift in crane_shifts(timeline).items():
        own = [c for c in instance.clusters if timeline.works[c.id].crane == crane]
        count = tally(own)
        numbers = [count.boxes or len(own), *[count.lifts] * has_twins]
        times = map(hms, (shift.work, shift.travel, shift.wait))
        table.add_row(printable(crane), *(f"{number:,}" for number in numbers), *times)
    return table


def _gantt(timeline: Timeline, width: int, ascii_only: bool) -> list[Text]:
    instance, by_crane = timeline.instance, stints(timeline)
    fills = {kind: marks[ascii_only] for kind, marks in FILLS.items()}
    names = [Text(printable(crane)) for crane in by_crane]
    margin = min(max(name.cell_len for name in names), LONGEST_NAME)
    cells = max(width - margin - 2, 1)
    span = range(work_begins(instance), max(work.end for work in timeline.works.values()))
    lines = []
    for name, own in zip(names, by_crane.values(), strict=True):
        name.truncate(margin, overflow="ellipsis", pad=True)
        lines.append(name + "  " + _bar(own, span, cells, fills))
    # The axis reads in port time, which may have run for hours in the rest of a replanned call.
    first, last = (second - instance.arrival for second in (span.start, span.stop))
    left = f"arrival +{hms(first)} " if first else "berthing "
    axis = left + f"+{hms(last)}".rjust(cells - len(left))
    kinds = {stint.kind for own in by_crane.values() for stint in own}
    keys = [
        f"{fill} {'both' if kind == MIXED else kind}"
        for kind, fill in fills.items()
        if kind in kinds
    ]
    legend = "  ".join([*keys, f"{fills['idle']} travel or wait", "numbers are bays"])
    return [*lines, Text(" " * (margin + 2) + axis, "dim"), Text(legend, "dim")]


def _bar(own: list[Stint], span: range, cells: int, fills: dict[str, str]) -> Text:
    """One crane's row. A bay's number stands where the crane takes it up, if there is room."""
    bar, named = Text(), None
    for stint in own:
        left, right = (
            round((at - span.start) * cells / len(span)) for at in (stint.start, stint.end)
        )
        label = printable(stint.clusters[0].bay_name or str(stint.bay))
        if label == named or len(label) >= right - left:
            label = ""
        named = label or named
        bar.append(fills["idle"] * (left - len(bar)), "dim")
        bar.append(label.ljust(right - left, fills[stint.kind]), COLOURS[stint.kind])
    return bar
