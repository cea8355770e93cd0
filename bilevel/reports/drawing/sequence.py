"""A ship's sequence on a pair of axes. A column is one unit wide, and a field one unit high."""

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from bilevel.reports.review import shortened
from bilevel.reports.sequence import HOW_TO_READ, Band, ShipSequence
from bilevel.reports.stints import HOLD
from bilevel.reports.style import GRID, INK, MUTED

PAGE = (11.69, 8.27)
"""A4 in landscape, in inches."""

_LINE = 0.45
"""The height of a line of text, in fields."""
_FEWEST_COLUMNS = 7
# In inches: the highest field, the column of the rows' names, and the title with the notes.
_FIELD, _MARGIN, _FRAME = 0.6, 0.9, 1.5


def sequence_inches(sequence: ShipSequence) -> float:
    """The height that a sequence needs, or at most that of a page."""
    return min(_FRAME + _FIELD * _fields_high(sequence), PAGE[1])


def _fields_high(sequence: ShipSequence) -> float:
    return sum(band.depth + 0.1 for band in sequence.bands) + _LINE * (2 + len(sequence.totals()))


def draw_sequence(sequence: ShipSequence, axes: Axes, size: tuple[float, float]) -> None:
    """Draw a sequence with letters that are sized for so many inches."""
    columns, room = max(len(sequence.bays), _FEWEST_COLUMNS), size[1] - _FRAME
    margin = columns * _MARGIN / (size[0] - _MARGIN)
    height = max(_fields_high(sequence), room / _FIELD)
    # A field has three lines of up to eight letters.
    points = min(9, 72 * size[0] / (columns + margin) / 6.4, 72 * room / height / 3.9)
    sheet = _Sheet(axes, len(sequence.bays), margin, points)
    sheet.line("Bay", [shortened(bay, 8) for bay in sequence.bays], fontweight="bold")
    for band in sequence.bands:
        if (band.level, band.kind) == (HOLD, "discharge"):
            sheet.line("Hatch", sequence.covers(), fill=INK, color="white")
        sheet.band(band)
    for title, texts in sequence.totals().items():
        sheet.line(title, texts)
    axes.vlines(range(len(sequence.bays) + 1), 0, sheet.top, color=GRID, linewidth=0.6, zorder=0)
    axes.set(xlim=(-margin, columns + 0.02), ylim=(height + 0.02, 0))
    axes.set_axis_off()
    look: dict[str, Any] = {"color": INK, "parse_math": False}
    axes.set_title(
        f"Sequence of {shortened(sequence.ship, 44)}", loc="left", fontweight="bold", **look
    )
    axes.set_title(sequence.period, loc="right", fontsize=8, **look)
    cranes = "   ·   ".join(shortened(line, 70).replace(" ", "\u00a0") for line in sequence.cranes)
    letters = round(15.5 * size[0])
    notes = "\n".join(textwrap.fill(text, letters) for text in (cranes, HOW_TO_READ))
    axes.text(-margin, sheet.top + 0.2, notes, fontsize=7.5, va="top", linespacing=1.5, **look)


class _Sheet:
    """Fills the axes from the `top` down."""

    def __init__(self, axes: Axes, columns: int, margin: float, points: float) -> None:
        self.axes, self.columns, self.margin, self.points = axes, columns, margin, points
        self.top = 0.0

    def line(self, title: str, texts: list[str], fill: str = "none", **look: Any) -> None:
        """One line of text under each bay."""
        self.axes.add_patch(Rectangle((0, self.top), self.columns, _LINE, facecolor=fill))
        for column, text in enumerate(texts):
            self._text(column + 0.5, self.top + _LINE / 2, text, **look)
        self._close(title, _LINE)

    def band(self, band: Band) -> None:
        """Discharges have a heavy frame and loads a light one, for print without colours."""
        frame = 1.1 if band.kind == "discharge" else 0.4
        for column, fields in enumerate(band.fields):
            for place, (crane, turn, boxes, start, colour) in enumerate(fields):
                x, y = column + 0.5, self.top + place + 0.1
                look: dict[str, Any] = {"facecolor": colour, "edgecolor": INK, "linewidth": frame}
                self.axes.add_patch(Rectangle((x - 0.45, y), 0.9, 0.9, **look))
                self._text(x, y + 0.17, f"{shortened(crane, 6)} #{turn}", fontweight="bold")
                self._text(x, y + 0.47, f"{boxes:,}", fontsize=1.3 * self.points)
                self._text(x, y + 0.76, start, fontsize=0.85 * self.points)
        self._close(band.title.replace(" ", "\n"), band.depth + 0.1)

    def _close(self, title: str, height: float) -> None:
        self._text(-self.margin, self.top + height / 2, title, ha="left", fontweight="bold")
        self.top += height
        self.axes.hlines(self.top, -self.margin, self.columns, color=MUTED, linewidth=0.6)

    def _text(self, x: float, y: float, text: str, **look: Any) -> None:
        usual = {"ha": "center", "va": "center", "fontsize": self.points, "color": INK}
        self.axes.text(x, y, text, usual | look, parse_math=False, in_layout=False)
