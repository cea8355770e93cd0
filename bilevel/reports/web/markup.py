"""Pieces of HTML, in which users' text stays text."""

import html
from collections.abc import Iterable, Sequence

from bilevel.reports.changes import Table
from bilevel.reports.review import printable
from bilevel.reports.sequence import Band, Field, ShipSequence
from bilevel.reports.stints import HOLD


def text(plain: str) -> str:
    return html.escape(printable(plain))


def paragraphs(sentences: Iterable[str], kind: str = "") -> str:
    """A paragraph for each sentence that is not empty, of the CSS class `kind`."""
    opening = f'<p class="{kind}">' if kind else "<p>"
    return "".join(f"{opening}{text(sentence)}</p>" for sentence in sentences if sentence)


def table(shown: Table) -> str:
    caption = f"<h3>{text(shown.caption)}</h3>" if shown.caption else ""
    rows = _cells("th", shown.heading), *(_cells("td", row) for row in shown.rows)
    return f'{caption}<div class="table"><table><tr>{"</tr><tr>".join(rows)}</tr></table></div>'


def sequence_table(sequence: ShipSequence) -> str:
    """Bays across, and deck above hold with the hatch covers between them."""
    rows = [f"<tr>{_cells('th', ['Bay', *sequence.bays])}</tr>"]
    for band in sequence.bands:
        if (band.level, band.kind) == (HOLD, "discharge"):
            rows.append(f'<tr class="hatch"><th>Hatch</th>{_cells("td", sequence.covers())}</tr>')
        rows.append(_band(band))
    for title, totals in sequence.totals().items():
        rows.append(f"<tr><th>{title}</th>{_cells('td', totals)}</tr>")
    grid = f'<div class="table"><table class="sequence">{"".join(rows)}</table></div>'
    return grid + paragraphs([" · ".join(sequence.cranes)])


def _band(band: Band) -> str:
    cells = "".join(f"<td>{''.join(map(_field, fields))}</td>" for fields in band.fields)
    return f'<tr class="{band.kind}"><th>{band.title}</th>{cells}</tr>'


def _field(field: Field) -> str:
    return (
        f'<div style="background:{field.colour}"><strong>{text(field.crane)} #{field.turn}</strong>'
        f" <span>{field.boxes:,}</span> <small>{field.start}</small></div>"
    )


def _cells(tag: str, cells: Sequence[str]) -> str:
    return "".join(f"<{tag}>{text(cell)}</{tag}>" for cell in cells)
