"""The quay cranes' work as a few lines of text."""

from rich.text import Text

from bilevel.cli.output import printable
from bilevel.reports.review import Review
from bilevel.reports.stints import MIXED

LONGEST_NAME = 12
FILLS = {
    "discharge": "█#",
    "load": "▒=",
    MIXED: "▓%",
    "work": "█#",
    "break": "╌~",
    "idle": "·.",
}
"""The mark for each kind of cluster and for the time between them: in Unicode, and in ASCII."""
COLOURS = {"discharge": "cyan", "load": "yellow", MIXED: "green", "work": "cyan"}


def gantt(review: Review, width: int, ascii_only: bool) -> list[Text]:
    """A line for each working crane, then the clock times at both ends, and a legend."""
    fills = {kind: marks[ascii_only] for kind, marks in FILLS.items()}
    names = [Text(printable(crane)) for crane in review.stints]
    margin = min(max(name.cell_len for name in names), LONGEST_NAME)
    cells = max(width - margin - 2, 1)
    lines, drawn = [], set()
    for name, crane in zip(names, review.stints, strict=True):
        name.truncate(margin, overflow="ellipsis", pad=True)
        kinds = _kinds(review, crane, cells)
        drawn.update(kinds)
        lines.append(name + "  " + _bar(review, crane, kinds, fills, cells))
    first, last = f"{review.time(review.begin)} ", review.time(review.end)
    axis = " " * (margin + 2) + first + last.rjust(cells - len(first))
    words = {MIXED: "both", "idle": "travel or wait"}
    keys = [f"{fills[k]} {words.get(k, k)}" for k in fills if k in drawn or k == "idle"]
    labels = "names are ships" if review.instance.is_quay else "numbers are bays"
    return [*lines, Text(axis, "dim"), Text("  ".join([*keys, labels]), "dim")]


def _cells(review: Review, start: int, end: int, cells: int) -> range:
    """The cells of a line that a stretch of time takes up."""
    scale = cells / (review.end - review.begin)
    return range(max(round((start - review.begin) * scale), 0), round((end - review.begin) * scale))


def _kinds(review: Review, crane: str, cells: int) -> list[str]:
    """What a crane does in each cell of its line, up to its last work."""
    stints = review.stints[crane]
    kinds = ["idle"] * _cells(review, review.begin, stints[-1].end, cells).stop
    spans = [(stint.start, stint.end, stint.kind) for stint in stints]
    for start, end, kind in (*spans, *((*rest, "break") for rest in review.breaks(crane))):
        for cell in _cells(review, start, end, cells):
            kinds[cell] = kind
    return kinds


def _bar(review: Review, crane: str, kinds: list[str], fills: dict[str, str], cells: int) -> Text:
    """One crane's line. A bay or a ship is named where the crane takes it up, if there is room."""
    marks = [fills[kind] for kind in kinds]
    for label, start, end in _places(review, crane):
        for at in (own := _cells(review, start, end, cells))[: max(len(own) - len(label), 0)]:
            if all(kind in COLOURS for kind in kinds[at : at + len(label)]):
                marks[at : at + len(label)] = label
                break
    bar = Text()
    for mark, kind in zip(marks, kinds, strict=True):
        bar.append(mark, COLOURS.get(kind, "dim"))
    return bar


def _places(review: Review, crane: str) -> list[tuple[str, int, int]]:
    """The bays or, on a quay, the ships that a crane works in turn, each from when until when."""
    places: list[tuple[str, int, int]] = []
    for stint in review.stints[crane]:
        cluster = stint.clusters[0]
        label = printable(cluster.vessel or review.bay_name(cluster))[:LONGEST_NAME]
        start = places.pop()[1] if places and places[-1][0] == label else stint.start
        places.append((label, start, stint.end))
    return places
