"""Static figures, drawn with matplotlib and without pyplot, so no window or global state is used.

Time axes are in the schedule's seconds, so charts of different schedules can share one.
"""

import io
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple, cast

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bilevel.reports import CHARTS, FIGURE_SUFFIXES
from bilevel.reports.changes import Changes
from bilevel.reports.charts import cranes, machines
from bilevel.reports.charts.shapes import Chart
from bilevel.reports.drawing import PAGE, draw_chart, draw_sequence, inches, sequence_inches
from bilevel.reports.fonts import fit_fonts
from bilevel.reports.review import Review
from bilevel.reports.sequence import ShipSequence, sequence
from bilevel.reports.style import GRID, INK, MUTED, PALETTE
from instances import InputError, Instance, Schedule
from instances.errors import suggestion
from instances.io.storage import FilePath, write_bytes

__all__ = ["crane_chart", "gantt_chart", "new_figure", "save_figure"]

_WIDTH, _TITLE_AND_AXIS = 9.0, 0.8  # inches
_DOTS_AN_INCH = 160
_MOST_DOTS = 30_000
_OF_BOXES_ONLY = ("vehicles", "yard", "sequence")
_OVER_TIME = {
    "bays": cranes.whole_call,
    "berth": cranes.berth,
    "clusters": machines.clusters,
    "boxes": machines.boxes,
    "vehicles": machines.vehicles,
    "yard": machines.yard,
}


class _Panel(NamedTuple):
    """A chart over time, or a ship's sequence. One with its `own_time` shares no axis."""

    review: Review
    shows: Chart | ShipSequence
    own_time: bool = False


def crane_chart(
    instance: Instance, schedule: Schedule, *, axes: Axes | None = None, vessel: str | None = None
) -> Figure:
    """The bay-by-time chart with the cranes' paths, on `axes` or in a figure of its own.

    For several ships it is the berth chart, unless `vessel` names one of them.
    """
    review, names = Review(instance, schedule), [ship.id for ship in instance.ships]
    if vessel is None:
        return _single(review, cranes.whole_call(review), axes)
    if vessel not in names:
        raise InputError(f"vessel: unknown {vessel!r}{suggestion(str(vessel), names)}")
    return _single(review, cranes.ship_charts(review)[names.index(vessel)], axes)


def gantt_chart(
    instance: Instance, schedule: Schedule, of: str = "clusters", *, axes: Axes | None = None
) -> Figure:
    """A Gantt chart of the quay cranes' "clusters" or "boxes", the "vehicles" or the "yard"."""
    review = Review(instance, schedule)
    _check(review, of, list(_OVER_TIME))
    return _single(review, _OVER_TIME[of](review), axes)


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    size: tuple[float, float] = (_WIDTH, 4.0),
    heights: Sequence[float] | None = None,
    sharex: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure of `size` inches in the reports' style, and its axes row by row."""
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, sharex=sharex, height_ratios=heights)
    for axes in grid.flat:
        axes.set_prop_cycle(color=PALETTE)
        axes.set_axisbelow(True)
        axes.grid(color=GRID, linewidth=0.6)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(MUTED)
        axes.tick_params(color=MUTED, labelcolor=INK, labelsize=8, labelbottom=True)
    return figure, list(grid.flat)


def save_figure(figure: Figure, path: FilePath) -> None:
    """Write a figure atomically, as .png, .svg or .pdf."""
    suffix = Path(path).suffix.lower()
    if suffix not in FIGURE_SUFFIXES:
        raise InputError(f"{path}: a figure's name must end in one of {', '.join(FIGURE_SUFFIXES)}")
    content, dots = io.BytesIO(), min(_DOTS_AN_INCH, _MOST_DOTS / figure.get_figheight())
    with _saving([figure]):
        figure.savefig(content, format=suffix[1:], dpi=dots)
    write_bytes(path, content.getvalue())


def overview(review: Review, names: Sequence[str], changes: Changes | None = None) -> Figure:
    """The named charts above each other; by default the cranes' work and each kind of machine.

    If `changes` has an earlier schedule, the cranes' work is drawn before and after, and by
    default nothing else.
    """
    return _stacked(list(_panels(review, names or _usual(review, changes), changes)))


def as_pdf(review: Review, names: Sequence[str], changes: Changes | None = None) -> bytes:
    """The overview, and then by default each ship's sequence on a page of its own.

    With several ships, each ship's crane chart has its own page too.
    """
    from matplotlib.backends.backend_pdf import PdfPages

    names = names or [*_usual(review, changes), *["sequence"] * bool(review.lifts)]
    panels, content = list(_panels(review, names, changes)), io.BytesIO()
    together = [panel for panel in panels if not panel.own_time]
    pages = [_stacked(together)] if together else []
    for panel in (panel for panel in panels if panel.own_time):
        figure, (axes,) = new_figure(size=PAGE)
        figure.set_layout_engine("constrained", w_pad=0.35, h_pad=0.35)
        _draw(panel, axes, PAGE)
        pages.append(figure)
    with _saving(pages), PdfPages(content) as pdf:
        for figure in pages:
            pdf.savefig(figure)
    return content.getvalue()


def _saving(figures: Sequence[Figure]) -> AbstractContextManager[None]:
    """The settings with which figures are saved."""
    # Publishers refuse fonts of Type 3, but many a system's font can be embedded in no other way.
    font_type = 3 if fit_fonts(figures) else 42
    return rc_context({"pdf.fonttype": font_type, "hatch.linewidth": 0.6})


def _usual(review: Review, changes: Changes | None) -> list[str]:
    first = ["berth"] if review.several_ships else []
    if changes and changes.before:
        return first or ["bays"]
    return [*first, "bays", "boxes", *(["vehicles", "yard"] if review.lifts else [])]


def _panels(review: Review, names: Sequence[str], changes: Changes | None) -> Iterator[_Panel]:
    several = review.several_ships
    for name in names:
        _check(review, name, CHARTS)
        if changes and changes.before and name == ("berth" if several else "bays"):
            before = Review(*changes.before)
            old, new = cranes.before_and_after(before, review, changes.at)
            yield from (_Panel(before, old), _Panel(review, new))
        elif name == "bays":
            yield from (_Panel(review, chart, several) for chart in cranes.ship_charts(review))
        elif name == "sequence":
            yield from (_Panel(review, sequence(review, stay), True) for stay in review.stays)
        else:
            yield _Panel(review, _OVER_TIME[name](review))


def _check(review: Review, name: str, known: Sequence[str]) -> None:
    if name not in known:
        raise InputError(f"{name!r} is none of {', '.join(known)}{suggestion(name, known)}")
    if name in _OF_BOXES_ONLY and not review.lifts:
        raise InputError(f"a crane-only call has no {name!r} chart")


def _single(review: Review, chart: Chart, axes: Axes | None) -> Figure:
    if axes is None:
        figure = _stacked([_Panel(review, chart)])
    else:
        draw_chart(review, chart, axes)
        figure = cast(Figure, axes.figure.figure)
    fit_fonts([figure])
    return figure


def _stacked(panels: list[_Panel]) -> Figure:
    heights = [
        inches(shows) if isinstance(shows, Chart) else sequence_inches(shows) - _TITLE_AND_AXIS
        for _, shows, _ in panels
    ]
    size = _WIDTH, sum(heights) + _TITLE_AND_AXIS * len(panels)
    figure, all_axes = new_figure(len(panels), size=size, heights=heights)
    shared = [axes for panel, axes in zip(panels, all_axes, strict=True) if not panel.own_time]
    for axes in shared[1:]:
        axes.sharex(shared[0])
    for panel, axes, height in zip(panels, all_axes, heights, strict=True):
        _draw(panel, axes, (_WIDTH - 1, height + _TITLE_AND_AXIS))
    for axes in shared[:-1]:
        axes.set_xlabel("")
    return figure


def _draw(panel: _Panel, axes: Axes, size: tuple[float, float]) -> None:
    if isinstance(panel.shows, Chart):
        draw_chart(panel.review, panel.shows, axes)
    else:
        draw_sequence(panel.shows, axes, size)
