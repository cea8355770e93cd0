"""What a planner reads after a run: the indicators, the tables, and a Gantt chart in text."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.text import Text

from bilevel.cli.output import PlainConsole, aligned, printable
from bilevel.reports.changes import Table
from bilevel.reports.headline import Indicator, at_risk, indicators, tables
from bilevel.reports.pauses import BREAK, UNMANNED
from bilevel.reports.review import Review
from bilevel.reports.turns import MIXED
from bilevel.result import Result
from bilevel.simulation.outcome import LIKELY, Simulation
from instances import Instance
from instances.wording import counted

WIDEST = 100
LONGEST_NAME = 12
LONGEST_SHIP_NAME = 16
NARROWEST_NOTE = 20
FILLS = {
    "discharge": "█#",
    "load": "▒=",
    MIXED: "▓%",
    "work": "█#",
    BREAK: "╌~",
    UNMANNED: "__",
    "idle": "·.",
}
"""The mark for each kind of cluster and for the time between them: in Unicode, and in ASCII."""
COLOURS = {"discharge": "cyan", "load": "yellow", MIXED: "green", "work": "cyan"}


def size(instance: Instance) -> str:
    """Such as "44 boxes in 10 clusters", or "44 boxes in 10 clusters on 2 ships"."""
    boxes, clusters = len(instance.boxes), counted(len(instance.clusters), "cluster")
    ships = f" on {len(instance.ships):,} ships" if len(instance.ships) > 1 else ""
    return (f"{counted(boxes, 'box')} in {clusters}" if boxes else clusters) + ships


def show_summary(result: Result, review: Review | None = None) -> None:
    """Print the summary on standard output. With a due time, the schedule is simulated first.

    One ship's summary opens with its indicators. A day's opens with its ships, and ends with those.
    """
    console, instance = PlainConsole(), result.instance
    review = review or Review(instance, result.schedule, result.measures)
    simulation = review.simulation if any(s.due is not None for s in instance.ships) else None
    figures = list(_indicators(indicators(review, result.bounds, simulation), console))
    shown = [table_lines(table, console.width) for table in tables(review, simulation)]
    shown.append(_gantt(review, min(console.width, WIDEST), console.options.ascii_only))
    opening, *others = [*shown, figures] if review.several_ships else [figures, *shown]
    risks = _risks(result, review, simulation) if simulation else []
    for number, part in enumerate(filter(None, [_title(review), opening, risks, *others])):
        for text in [Text()] * bool(number) + part:
            for line in text.wrap(console, console.width):
                line.rstrip()
                console.print(line)


def _title(review: Review) -> list[Text]:
    work, about = review.work, f": {size(review.instance)}, by {review.schedule.method}"
    facts = work.details(), work.special_cargo and f"Special cargo: {work.special_cargo}"
    title = Text.assemble((printable(review.name), "bold"), printable(about))
    return [title, *(Text(fact) for fact in facts if fact)]


def _risks(result: Result, review: Review, simulation: Simulation) -> list[Text]:
    """The ships that may miss their due times, and the option that plans against that."""
    confidence = result.confidence
    lines = [Text(printable(s), "bold") for s in at_risk(review, simulation, confidence or LIKELY)]
    if lines and confidence is None:
        lines.append(
            Text(f"To plan for times that are kept nine times in ten, add --confidence {LIKELY}.")
        )
    return lines


def _indicators(every: Sequence[Indicator], console: PlainConsole) -> Iterator[Text]:
    """A note that is too long for the console goes on below itself."""
    shown = [indicator for indicator in every if not indicator.detail]
    starts = aligned([[name, value] for name, value, *_ in shown], "<>")
    for start, indicator in zip(starts, shown, strict=True):
        room = max(console.width - len(start) - 2, NARROWEST_NOTE)
        for number, line in enumerate(Text(printable(indicator.note)).wrap(console, room)):
            yield Text(f"{' ' * len(start) if number else start}  {line.plain.rstrip()}")


def table_lines(table: Table, width: int) -> list[Text]:
    """A table and its notes, with as many of its optional columns as fit the width."""
    rows = [table.heading, *table.rows[: table.console_rows]]
    for room in range(len(table.optional), -1, -1):
        left_out = {*table.details, *table.optional[room:]}
        columns = [at for at, name in enumerate(table.heading) if name not in left_out]
        cells = [[row[at] for at in columns] for row in rows]
        lines = list(_folded(cells, width)) if table.rows else []
        if len(lines) <= len(rows):
            break
    if more := len(table.rows) + 1 - len(rows):
        lines.append(Text(f"The report lists {more:,} more."))
    return [*lines, *(Text(printable(note)) for note in table.notes)]


def _folded(rows: list[list[str]], width: int) -> Iterator[Text]:
    """The columns that do not fit the width follow in a further table, with the names again."""
    for count in range(len(rows[0]), 1, -1):
        heading, *others = aligned([row[:count] for row in rows], "<" + ">" * (count - 1))
        if cell_len(heading) <= width:
            break
    yield from (Text(heading, "bold"), *map(Text, others))
    if count < len(rows[0]):
        yield Text()
        yield from _folded([[row[0], *row[count:]] for row in rows], width)


def _gantt(review: Review, width: int, ascii_only: bool) -> list[Text]:
    """A line for each working crane, then the clock times at both ends, and a legend."""
    fills = {kind: marks[ascii_only] for kind, marks in FILLS.items()}
    names = [Text(printable(crane)) for crane in review.turns]
    margin = min(max(name.cell_len for name in names), LONGEST_NAME)
    cells = max(width - margin - 2, 1)
    lines, drawn = [], set()
    for name, crane in zip(names, review.turns, strict=True):
        name.truncate(margin, overflow="ellipsis", pad=True)
        kinds = _kinds(review, crane, cells)
        drawn.update(kinds)
        lines.append(name + "  " + _bar(review, crane, kinds, fills, cells))
    first, last = f"{review.time(review.begin)} ", review.time(review.end)
    axis = " " * (margin + 2) + first + last.rjust(cells - len(first))
    words = {MIXED: "both", "idle": "travel or wait"}
    keys = [f"{fills[k]} {words.get(k, k)}" for k in fills if k in drawn or k == "idle"]
    labels = "names are ships" if review.several_ships else "numbers are bays"
    legend = ["  ".join(keys), labels]
    if len(in_one := "  ".join(legend)) <= width:
        legend = [in_one]
    return [*lines, *(Text(line, "dim") for line in (axis, *legend))]


def _cells(review: Review, start: int, end: int, cells: int) -> range:
    """The cells of a line that a stretch of time takes up."""
    scale = cells / (review.end - review.begin)
    return range(max(round((start - review.begin) * scale), 0), round((end - review.begin) * scale))


def _kinds(review: Review, crane: str, cells: int) -> list[str]:
    """What a crane does in each cell of its line, up to its last work."""
    turns = review.turns[crane]
    kinds = ["idle"] * _cells(review, review.begin, turns[-1].end, cells).stop
    spans = [(turn.start, turn.end, turn.kind) for turn in turns]
    unmanned = [p for p in review.pauses[crane] if p.kind == UNMANNED and p.end <= turns[-1].end]
    for start, end, kind in (*spans, *review.pauses_at_work(crane), *unmanned):
        for cell in _cells(review, start, end, cells):
            kinds[cell] = kind
    return kinds


def _bar(review: Review, crane: str, kinds: list[str], fills: dict[str, str], cells: int) -> Text:
    """One crane's line. A bay or a ship is named where the crane takes it up, if there is room."""
    marks = [fills[kind] for kind in kinds]
    for name, start, end in _places(review, crane):
        own = _cells(review, start, end, cells)
        is_cramped = review.several_ships and len(name) > min(len(own) / 2, LONGEST_SHIP_NAME)
        label = printable(review.ship_tags[name] if is_cramped else name)[:LONGEST_SHIP_NAME]
        for at in own[: max(len(own) - len(label), 0)]:
            if all(kind in COLOURS for kind in kinds[at : at + len(label)]):
                marks[at : at + len(label)] = label
                break
    bar = Text()
    for mark, kind in zip(marks, kinds, strict=True):
        bar.append(mark, COLOURS.get(kind, "dim"))
    return bar


def _places(review: Review, crane: str) -> list[tuple[str, int, int]]:
    """The bays that a crane works in turn, or the ships if there are several, with their times."""
    places: list[tuple[str, int, int]] = []
    for turn in review.turns[crane]:
        cluster = turn.clusters[0]
        label = (
            review.stay_of(cluster).ship.id if review.several_ships else review.bay_name(cluster)
        )
        start = places.pop()[1] if places and places[-1][0] == label else turn.start
        places.append((label, start, turn.end))
    return places
