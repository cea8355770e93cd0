"""Charts of the quay against time: each ship's crane chart, and the berth chart of them all."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from bilevel.reports.charts.paths import crane_paths
from bilevel.reports.charts.shapes import (
    STRIP_HEIGHT,
    Bar,
    Bars,
    Caption,
    Chart,
    CranePath,
    Mark,
    Series,
    add_chore_strips,
    as_series,
    shift_changes,
)
from bilevel.reports.pauses import BREAK, UNMANNED, outside, spans_of
from bilevel.reports.review import Review, shortened
from bilevel.reports.roster import shift_begins, shifts_worked
from bilevel.reports.stays import Stay
from bilevel.reports.style import ALARM, COLOURS, INK, MUTED, STRENGTHS, crane_colour, tint
from bilevel.reports.turns import DECK, HOLD, Turn
from bilevel.reports.work import count_work
from instances.wording import counted

_TURN_HEIGHT = 0.86
_BREAK_HEIGHT = 0.4
_MARGIN = 1.2
_HULL, _LASHING, _AT_ANCHOR = "#e6edf3", "#c5d2de", "#9aa4ae"
_ROUND_METRES = (10, 20, 50, 100, 200, 500, 1_000, 10_000, 100_000)
_MOST_METRE_MARKS = 16
_MOST_SHIFT_NAMES = 16
_DOWN_THICKNESS = 3.5


def whole_call(review: Review) -> Chart:
    """The chart that shows all of the cranes' work: the only ship's, or the berth chart."""
    return berth(review) if review.several_ships else ship_charts(review)[0]


def ship_charts(review: Review) -> list[Chart]:
    """Each ship's crane chart: turns by bay in their crane's colour, with the cranes' paths."""
    paths = _paths(review)
    return [_ship_chart(review, stay, paths) for stay in review.stays]


def berth(review: Review) -> Chart:
    """Each ship as a rectangle of quay and time, with the cranes' turns and paths over it."""
    ships, paths, view = review.instance.ships, _paths(review), review.view
    top, bottom = min(ship.bays[0] for ship in ships), max(ship.bays[1] for ship in ships)
    margin = _MARGIN + (bottom - top) / 25
    extent = top - margin, bottom + margin
    scale = min(1.4, max(0.45, 34 / (extent[1] - extent[0])))
    turns = [turn for own in review.turns.values() for turn in own]
    shown = [path._replace(in_legend=False) for path in _within(paths, view, extent)]
    series = [hull for stay in review.stays for hull in _hull(stay)]
    series += _turn_series(review, turns, labelled=False) + _break_series(review, turns, paths)
    names = [
        Caption(shortened(s.ship.id), max(s.alongside, view[0]), _rows_of(s)[0], heading=True)
        for s in review.stays
    ]
    names += [Caption(shortened(path.name), *path.points[-1], path.colour) for path in shown]
    chart = Chart(
        "Berth chart",
        _metre_marks(review, extent),
        extent,
        view,
        _named_once(series + _keys(turns, levels=False)),
        shown,
        marks=[_due_mark(stay, scale) for stay in review.stays if stay.due is not None],
        captions=names,
        row_title="Along the quay",
        row_scale=scale,
        note=counted(len(ships), "ship"),
        of_turns=True,
    )
    return _with_outages(review, _with_shifts(review, chart, count_gangs=True))


def before_and_after(before: Review, after: Review, at: int | None) -> tuple[Chart, Chart]:
    """The cranes' work in two schedules, on the same rows and with the second `at` marked."""
    on_quay = before.several_ships or after.several_ships
    old, new = map(berth if on_quay else whole_call, (before, after))
    extent = min(old.extent[0], new.extent[0]), max(old.extent[1], new.extent[1])
    rows = dict(sorted((new.rows | old.rows).items()))
    if on_quay:
        rows = _metre_marks(after, extent)
    # The new schedule says nothing of where the cranes were before it takes over.
    shown = [
        path._replace(points=[(max(time, at or 0), bay) for time, bay in path.points])
        for path in new.paths
    ]
    marks = [] if at is None else [Mark("replanned", at, INK)]
    old = replace(old, title="Before", rows=rows, extent=extent, marks=old.marks + marks)
    new = replace(new, title="After", paths=shown, marks=new.marks + marks)
    return old, replace(new, rows=rows, extent=extent, row_scale=old.row_scale)


def _ship_chart(review: Review, stay: Stay, paths: list[CranePath]) -> Chart:
    turns, used = review.turns_on(stay), sorted({cluster.bay for cluster in stay.clusters})
    rows: dict[float, str] = {}
    if not any(cluster.bay_name for cluster in stay.clusters):
        rows = {bay: str(bay) for bay in range(used[0], used[-1] + 1)}
    rows |= {cluster.bay: review.bay_name(cluster) for cluster in stay.clusters}
    chores: Bars = {}
    for turn in turns:
        for cluster in turn.clusters:
            add_chore_strips(chores, review, cluster.id, turn.bay, turn.id)
    series = _turn_series(review, turns, labelled=True) + as_series(chores, STRIP_HEIGHT)
    title, view, extent = "Crane chart", review.view, (used[0] - _MARGIN, used[-1] + _MARGIN)
    if review.several_ships:
        edge = (stay.end - stay.begin) / 50
        title, view = f"{title} of {stay.ship.id}", (stay.begin - edge, stay.last_to_show)
    count = count_work(stay.clusters)
    chart = Chart(
        title,
        dict(sorted(rows.items())),
        extent,
        view,
        series + _break_series(review, turns, paths) + _keys(turns, levels=True),
        [path._replace(working=path.name in stay.cranes) for path in _within(paths, view, extent)],
        marks=_ready_and_due(stay),
        row_title="Bay",
        row_scale=1.8,
        note=str(count) if count.details() else "",
        of_turns=True,
    )
    return _with_outages(review, _with_shifts(review, chart, count_gangs=not review.several_ships))


def _with_shifts(review: Review, chart: Chart, count_gangs: bool) -> Chart:
    """The chart with a line at each change of shift, and with paths dotted while unmanned.

    Along its upper edge each shift that has the room is named, by its gangs or by its start.
    """
    if not review.instance.quay.shifts:
        return chart
    (top, bottom), (first, last) = chart.extent, chart.view
    headroom = 1 / chart.row_scale
    names = [
        Caption(
            counted(len(manned), "gang")
            if count_gangs
            else f"{review.minute(shift_begins(review, shift))} shift",
            max(shift.start, first),
            top - headroom / 4,
            MUTED,
        )
        for shift, manned in shifts_worked(review)
        if min(shift.end, last) - max(shift.start, first) > (last - first) / _MOST_SHIFT_NAMES
    ]
    paths = []
    for path in chart.paths:
        unmanned = spans_of(UNMANNED, review.pauses[path.name]) if path.working else []
        dotted = path._replace(working=False, in_legend=False)
        for number, span in enumerate(outside(0, review.end, unmanned)):
            paths.append(_during(path, *span)._replace(in_legend=path.in_legend and not number))
        paths += [_during(dotted, *span) for span in unmanned if span[0] < review.end]
    return replace(
        chart,
        extent=(top - headroom, bottom),
        paths=[*paths, CranePath(UNMANNED, MUTED, [(first, top)], working=False)],
        marks=shift_changes(review) + chart.marks,
        captions=chart.captions + names,
    )


def _with_outages(review: Review, chart: Chart) -> Chart:
    """The chart with a heavy line along the path of each crane while it is down."""
    first, last = chart.view
    lines: list[CranePath] = []
    outages = review.instance.past.outages if review.instance.past else ()
    outages = tuple(outage for outage in outages if outage.sort == "crane")
    for path in _within(_paths(review), chart.view, chart.extent) if outages else ():
        for outage in (outage for outage in outages if outage.machine == path.name):
            start, end = max(outage.start, first), min(outage.end or last, last, review.end)
            if start < end:
                name, points = f"{shortened(path.name, 18)} down", _during(path, start, end).points
                is_first = all(line.name != name for line in lines)
                lines.append(CranePath(name, ALARM, points, True, is_first, _DOWN_THICKNESS))
    return replace(chart, paths=chart.paths + lines)


def _during(path: CranePath, start: float, end: float) -> CranePath:
    """The part of a path between two seconds."""
    end = max(start, min(end, path.points[-1][0]))
    inner = [point for point in path.points if start < point[0] < end]
    return path._replace(points=[(start, _row_at(path, start)), *inner, (end, _row_at(path, end))])


def _paths(review: Review) -> list[CranePath]:
    """Every crane's path, in bays."""
    geometry, found = review.timeline.geometry, []
    for crane, corners in crane_paths(review.timeline).items():
        points = [
            (time, (x - geometry.x(1)) / review.instance.bay_length + 1) for time, x in corners
        ]
        working = crane in review.crane_times
        colour = crane_colour(geometry.rank[crane]) if working else MUTED
        found.append(CranePath(crane, colour, points, working))
    return found


def _row_at(path: CranePath, second: float) -> float:
    times, rows = zip(*path.points, strict=True)
    return float(np.interp(second, times, rows))


def _within(
    paths: list[CranePath], view: tuple[float, float], rows: tuple[float, float]
) -> list[CranePath]:
    """The paths that come into a chart."""

    def shows(path: CranePath) -> bool:
        reached = [_row_at(path, second) for second in view]
        reached += [bay for time, bay in path.points if view[0] < time < view[1]]
        return min(reached) < rows[1] and max(reached) > rows[0]

    return list(filter(shows, paths))


def _turn_series(review: Review, turns: list[Turn], labelled: bool) -> list[Series]:
    """Loads are paler than discharges. With labels there is room to hatch work in a hold, too."""
    bars = defaultdict(list)
    for turn in turns:
        pieces = outside(turn.start, turn.end, review.pauses[turn.crane])
        longest = max(pieces, key=lambda piece: piece[1] - piece[0])
        for piece in pieces:
            bar = Bar(turn.bay, *piece, turn.id)
            if labelled:
                work = (_counts(turn) or turn.id) if piece is longest else ""
                bar = bar._replace(label=shortened(turn.crane), second_label=work)
            bars[turn.crane, turn.kind, labelled and turn.level == HOLD].append(bar)
    rank = review.timeline.geometry.rank
    return [
        Series("", tint(crane_colour(rank[crane]), STRENGTHS.get(kind, 1)), own, _TURN_HEIGHT, hold)
        for (crane, kind, hold), own in bars.items()
    ]


def _counts(turn: Turn) -> str:
    """Such as "D12", or "D30 L28" for discharges and loads in turn."""
    counts = {"D": turn.boxes_to("discharge"), "L": turn.boxes_to("load")}
    return " ".join(f"{letter}{count}" for letter, count in counts.items() if count)


def _break_series(review: Review, turns: list[Turn], paths: list[CranePath]) -> list[Series]:
    """The breaks of the cranes with these turns while their ships are worked, where they rest."""
    stays = [review.stay_of(turn.clusters[0]) for turn in turns]
    begin, end = min(stay.begin for stay in stays), max(stay.end for stay in stays)
    cranes = {turn.crane for turn in turns}
    bars = [
        Bar(_row_at(path, (since + until) / 2), since, until, note=path.name)
        for path in paths
        if path.name in cranes
        for since, until in review.breaks(path.name)
        if begin < until and since < end
    ]
    return [Series(BREAK, COLOURS[BREAK], bars, _BREAK_HEIGHT)] if bars else []


def _keys(turns: list[Turn], levels: bool) -> list[Series]:
    """What the shades and the hatching of the turns mean."""
    kinds = {turn.kind for turn in turns}
    keys = [Series(kind, tint(MUTED, STRENGTHS[kind]), []) for kind in STRENGTHS if kind in kinds]
    if levels and any(turn.level == HOLD for turn in turns):
        pale = tint(MUTED, 0.25)
        keys += [Series(DECK, pale, []), Series(HOLD, pale, [], hatched=True)]
    return keys


def _rows_of(stay: Stay) -> tuple[float, float]:
    return stay.ship.bays[0] - 0.5, stay.ship.bays[1] + 0.5


def _due_mark(stay: Stay, row_scale: float) -> Mark:
    """It reaches above the ship, so that its name is clear of the cranes."""
    assert stay.due is not None
    top, bottom = _rows_of(stay)
    return Mark(f"{shortened(stay.ship.id)} due", stay.due, ALARM, (top - 0.8 / row_scale, bottom))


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
