"""Charts of the quay against time: each ship's crane chart, and the berth chart of them all."""

import math
from collections import defaultdict
from dataclasses import replace

from bilevel.reports.charts.shapes import (
    STRIP_HEIGHT,
    Bar,
    Bars,
    Caption,
    Chart,
    Line,
    Mark,
    Series,
    add_chore_strips,
    as_series,
    between_breaks,
)
from bilevel.reports.paths import crane_paths, place_at
from bilevel.reports.review import Review, shortened
from bilevel.reports.stays import Stay
from bilevel.reports.stints import DECK, HOLD, Stint
from bilevel.reports.style import ALARM, BREAK, COLOURS, INK, MUTED, STRENGTHS, crane_colour, tint
from bilevel.reports.tally import tally
from instances.wording import counted

_STINT_HEIGHT = 0.86
_BREAK_HEIGHT = 0.4
_MARGIN = 1.2
_HULL, _LASHING, _AT_ANCHOR = "#e6edf3", "#c5d2de", "#9aa4ae"
_ROUND_METRES = (10, 20, 50, 100, 200, 500, 1_000, 10_000, 100_000)
_MOST_METRE_MARKS = 16


def whole_call(review: Review) -> Chart:
    """The chart that shows all of the cranes' work: the only ship's, or the berth chart."""
    return berth(review) if review.instance.is_quay else ship_charts(review)[0]


def ship_charts(review: Review) -> list[Chart]:
    """Each ship's crane chart: stints by bay in their crane's colour, with the cranes' paths."""
    paths = _paths(review)
    return [_ship_chart(review, stay, paths) for stay in review.stays]


def berth(review: Review) -> Chart:
    """Each ship as a rectangle of quay and time, with the cranes' stints and paths over it."""
    ships, paths, view = review.instance.ships, _paths(review), review.view
    top, bottom = min(ship.bays[0] for ship in ships), max(ship.bays[1] for ship in ships)
    margin = _MARGIN + (bottom - top) / 25
    extent = top - margin, bottom + margin
    stints = [stint for own in review.stints.values() for stint in own]
    lines = [line._replace(named_at_end=True) for line in _within(paths, view, extent)]
    series = [hull for stay in review.stays for hull in _hull(stay)]
    series += _stint_series(review, stints, labelled=False) + _break_series(review, stints, paths)
    names = [
        Caption(shortened(stay.ship.id), max(stay.alongside, view[0]), stay.ship.bays[0] - 0.5)
        for stay in review.stays
    ]
    return Chart(
        "Berth chart",
        _metre_marks(review, extent),
        extent,
        view,
        _named_once(series + _keys(stints, levels=False)),
        lines,
        marks=[
            Mark(f"{shortened(stay.ship.id)} due", stay.due, ALARM, _rows_of(stay))
            for stay in review.stays
            if stay.due is not None
        ],
        captions=names,
        row_title="Along the quay",
        row_scale=min(1.4, max(0.45, 34 / (extent[1] - extent[0]))),
        note=counted(len(ships), "ship"),
        of_stints=True,
    )


def before_and_after(before: Review, after: Review, at: int | None) -> tuple[Chart, Chart]:
    """The cranes' work in two schedules, on the same rows and with the second `at` marked."""
    old, new = whole_call(before), whole_call(after)
    extent = min(old.extent[0], new.extent[0]), max(old.extent[1], new.extent[1])
    rows = dict(sorted((new.rows | old.rows).items()))
    if after.instance.is_quay:
        rows = _metre_marks(after, extent)
    # The new schedule says nothing of where the cranes were before it takes over.
    lines = [
        line._replace(points=[(max(time, at or 0), bay) for time, bay in line.points])
        for line in new.lines
    ]
    marks = [] if at is None else [Mark("replanned", at, INK)]
    old = replace(old, title="Before", rows=rows, extent=extent, marks=old.marks + marks)
    new = replace(new, title="After", lines=lines, marks=new.marks + marks)
    return old, replace(new, rows=rows, extent=extent, row_scale=old.row_scale)


def _ship_chart(review: Review, stay: Stay, paths: list[Line]) -> Chart:
    stints, used = review.stints_on(stay), sorted({cluster.bay for cluster in stay.clusters})
    rows: dict[float, str] = {}
    if not any(cluster.bay_name for cluster in stay.clusters):
        rows = {bay: str(bay) for bay in range(used[0], used[-1] + 1)}
    rows |= {cluster.bay: review.bay_name(cluster) for cluster in stay.clusters}
    chores: Bars = {}
    for stint in stints:
        for cluster in stint.clusters:
            add_chore_strips(chores, review, cluster.id, stint.bay, stint.id)
    series = _stint_series(review, stints, labelled=True) + as_series(chores, STRIP_HEIGHT)
    title, view, extent = "Crane chart", review.view, (used[0] - _MARGIN, used[-1] + _MARGIN)
    if review.instance.is_quay:
        edge = (stay.end - stay.begin) / 50
        title, view = f"{title} of {stay.ship.id}", (stay.begin - edge, stay.last_to_show)
    count = tally(stay.clusters)
    return Chart(
        title,
        dict(sorted(rows.items())),
        extent,
        view,
        series + _break_series(review, stints, paths) + _keys(stints, levels=True),
        [line._replace(working=line.name in stay.cranes) for line in _within(paths, view, extent)],
        marks=_ready_and_due(stay),
        row_title="Bay",
        row_scale=1.8,
        note="" if count.is_plain else f"{counted(count.boxes, 'box')}: {count.details()}",
        of_stints=True,
    )


def _paths(review: Review) -> list[Line]:
    """Every crane's path, in bays."""
    geometry, lines = review.timeline.geometry, []
    for crane, path in crane_paths(review.timeline).items():
        points = [(time, (x - geometry.x(1)) / review.instance.bay_length + 1) for time, x in path]
        working = crane in review.shifts
        colour = crane_colour(geometry.rank[crane]) if working else MUTED
        lines.append(Line(crane, colour, points, working))
    return lines


def _within(paths: list[Line], view: tuple[float, float], rows: tuple[float, float]) -> list[Line]:
    """The paths that come into a chart."""

    def shows(line: Line) -> bool:
        reached = [place_at(line.points, second) for second in view]
        reached += [bay for time, bay in line.points if view[0] < time < view[1]]
        return min(reached) < rows[1] and max(reached) > rows[0]

    return list(filter(shows, paths))


def _stint_series(review: Review, stints: list[Stint], labelled: bool) -> list[Series]:
    """Loads are paler than discharges. With labels there is room to hatch work in a hold, too."""
    bars = defaultdict(list)
    for stint in stints:
        pieces = between_breaks(stint.start, stint.end, review.breaks(stint.crane))
        longest = max(pieces, key=lambda piece: piece[1] - piece[0])
        for piece in pieces:
            bar = Bar(stint.bay, *piece, stint.id)
            if labelled:
                work = (_counts(stint) or stint.id) if piece is longest else ""
                bar = bar._replace(label=shortened(stint.crane), second_label=work)
            bars[stint.crane, stint.kind, labelled and stint.level == HOLD].append(bar)
    rank = review.timeline.geometry.rank
    return [
        Series(
            "", tint(crane_colour(rank[crane]), STRENGTHS.get(kind, 1)), own, _STINT_HEIGHT, hold
        )
        for (crane, kind, hold), own in bars.items()
    ]


def _counts(stint: Stint) -> str:
    """Such as "D12", or "D30 L28" for discharges and loads in turn."""
    counts = {"D": stint.boxes_to("discharge"), "L": stint.boxes_to("load")}
    return " ".join(f"{letter}{count}" for letter, count in counts.items() if count)


def _break_series(review: Review, stints: list[Stint], paths: list[Line]) -> list[Series]:
    """The breaks of the cranes with these stints while their ships are worked, where they rest."""
    stays = [review.stay_of(stint.clusters[0]) for stint in stints]
    begin, end = min(stay.begin for stay in stays), max(stay.end for stay in stays)
    cranes = {stint.crane for stint in stints}
    bars = [
        Bar(place_at(path.points, (since + until) / 2), since, until, note=path.name)
        for path in paths
        if path.name in cranes
        for since, until in review.breaks(path.name)
        if begin < until and since < end
    ]
    return [Series(BREAK, COLOURS[BREAK], bars, _BREAK_HEIGHT)] if bars else []


def _keys(stints: list[Stint], levels: bool) -> list[Series]:
    """What the shades and the hatching of the stints mean."""
    kinds = {stint.kind for stint in stints}
    keys = [Series(kind, tint(MUTED, STRENGTHS[kind]), []) for kind in STRENGTHS if kind in kinds]
    if levels and any(stint.level == HOLD for stint in stints):
        pale = tint(MUTED, 0.25)
        keys += [Series(DECK, pale, []), Series(HOLD, pale, [], hatched=True)]
    return keys


def _rows_of(stay: Stay) -> tuple[float, float]:
    return stay.ship.bays[0] - 0.5, stay.ship.bays[1] + 0.5


def _hull(stay: Stay) -> list[Series]:
    """A ship's time alongside, its lashing, and a strip for the time until it gets its berth."""
    top, bottom = _rows_of(stay)
    middle, length = (top + bottom) / 2, bottom - top
    waits_from = stay.alongside if stay.under_way else stay.ship.arrival
    parts = [
        ("alongside", _HULL, Bar(middle, stay.alongside, stay.end), length),
        ("lashing", _LASHING, Bar(middle, stay.end, stay.ready), length),
        ("waiting to berth", _AT_ANCHOR, Bar(top - 0.2, waits_from, stay.alongside), 0.3),
    ]
    return [
        Series(name, colour, [bar], height, backdrop=True)
        for name, colour, bar, height in parts
        if bar.start < bar.end
    ]


def _named_once(series: list[Series]) -> list[Series]:
    firsts = {each.name: each for each in reversed(series)}
    return [each if firsts[each.name] is each else each._replace(name="") for each in series]


def _ready_and_due(stay: Stay) -> list[Mark]:
    ready = [Mark("ready", stay.ready, MUTED)] if stay.ship.lashing_time else []
    return ready if stay.due is None else [*ready, Mark("due", stay.due, ALARM)]


def _metre_marks(review: Review, extent: tuple[float, float]) -> dict[float, str]:
    """Round distances along the quay, by their row."""
    origin, length = review.timeline.geometry.x(1), review.instance.bay_length
    first, last = (origin + (row - 1) * length for row in extent)
    step = next(s for s in _ROUND_METRES if s * _MOST_METRE_MARKS >= last - first)
    marks = range(math.ceil(first / step) * step, math.floor(last) + 1, step)
    return {(x - origin) / length + 1: f"{x:,} m" for x in marks}
