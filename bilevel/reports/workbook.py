"""The work queues as files: one CSV table, or a workbook with a sheet to print for each crane."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby, zip_longest
from typing import Any, NamedTuple

from bilevel.reports.changes import Changes, Table
from bilevel.reports.headline import tables
from bilevel.reports.pauses import BREAK, UNMANNED
from bilevel.reports.queues import QUAY_CRANES, Entry, queues
from bilevel.reports.review import Review
from bilevel.reports.roster import shift_at, shift_begins
from bilevel.reports.sheets import HEADING, Book, Style, as_text, csv_text
from bilevel.reports.work import care_marks, is_frame
from instances.clock import duration
from instances.model.parts import Shift
from instances.wording import counted

# A crane's sheet must work on a printer without colours, so its styles differ in grey and weight.
_PLAIN: Style = {"align": "left", "bottom": 1, "bottom_color": "#c3cad1"}
_NEW_BAY: Style = _PLAIN | {"bold": True, "font_color": "#ffffff", "bg_color": "#55606c"}
_NEW_SHIFT: Style = {"bold": True, "font_size": 13, "top": 2, "bottom": 2}
_COVER: Style = _PLAIN | {"bold": True, "bg_color": "#d5dae0"}
_BREAK: Style = _PLAIN | {"bold": True, "italic": True, "bg_color": "#fdeec2", "top": 6}
_BREAK |= {"bottom": 6, "bottom_color": "#000000"}
_CARE: Style = {"bold": True, "font_color": "#b42318", "border": 2, "bottom": 2}
_CARE |= {"bottom_color": "#000000"}
_ONE_DECIMAL: Style = {"num_format": "0.0"}
_STYLES = {"cover_off": _COVER, "cover_on": _COVER, BREAK: _BREAK, UNMANNED: _BREAK}
_NUMBERS_AS_TEXT = {"number_stored_as_text": "A1:Z1048576"}
_TITLE_ROWS = 3
_SPECIAL, _TONNES = "Special cargo", "Tonnes"


class _Line(NamedTuple):
    """A line of a crane's sheet: its values by column, or a `banner` across all of them."""

    style: Style
    values: dict[str, Any]
    banner: str = ""


def as_csv(review: Review) -> bytes:
    """All queues in one table, with the byte-order mark by which spreadsheets know UTF-8."""
    rows = [(name, *entry) for name, entries in queues(review).items() for entry in entries]
    return csv_text([("queue", *Entry._fields), *rows]).encode("utf-8-sig")


def as_workbook(review: Review, changes: Changes | None, planned: datetime | None) -> bytes:
    """A sheet for each kind of machine, for any changes, for each quay crane, and a summary."""
    book, found = Book(), queues(review)
    for name, entries in found.items():
        if entries:
            book.table(name.capitalize(), Entry._fields, entries)
    if changes:
        _text_sheet(book, "Changes", changes.title, changes.sentences, changes.tables)
    for crane, own in groupby(found[QUAY_CRANES], key=lambda entry: entry.machine):
        _crane_sheet(book, review, crane, list(own), planned)
    _text_sheet(book, "Summary", review.name, [f"{review.work}."], tables(review, simulation=None))
    return book.content()


def _text_sheet(
    book: Book, name: str, title: str, sentences: Sequence[str], shown: Sequence[Table]
) -> None:
    bold: Style = {"bold": True}
    rows: list[tuple[Sequence[str], Style]] = [([title], bold)]
    rows += [([sentence], {}) for sentence in sentences]
    for table in shown:
        rows += [([], {}), ([table.caption], bold), (table.heading, HEADING)]
        rows += [(row, {}) for row in (*table.rows, *([note] for note in table.notes))]
    sheet = book.sheet(name)
    fields = (row for table in shown for row in (table.heading, *table.rows))
    for column, texts in enumerate(zip_longest(*fields, fillvalue="")):
        sheet.set_column(column, column, _width(texts))
    sheet.ignore_errors(_NUMBERS_AS_TEXT)
    for number, (row, style) in enumerate(rows):
        book.write(sheet, number, row, style)


def _width(texts: Sequence[str]) -> float:
    """That of a column with these texts, in letters."""
    return min(1.15 * max(map(len, texts)), 36) + 2


def _crane_sheet(
    book: Book, review: Review, crane: str, entries: list[Entry], planned: datetime | None
) -> None:
    """A crane's queue as its driver and its checker need it. Empty columns are left out."""
    lines = list(_lines(review, entries))
    jobs = [line.values for line in lines if not line.banner]
    columns = [name for name in jobs[0] if any(job[name] is not None for job in jobs)]
    sheet = book.sheet(crane)
    for column, name in enumerate(columns):
        # A cover's long name runs on into the empty columns beside its cell.
        sized = [job for job in jobs if name != "Cell" or "COVER" not in job["Move"]]
        sheet.set_column(column, column, _width([name, *(as_text(job[name]) for job in sized)]))
    title, subtitle = _titles(review, crane, entries, planned)
    book.write(sheet, 0, [title], {"bold": True, "font_size": 16})
    book.write(sheet, 1, [subtitle])
    book.write(sheet, 2, [*columns, "Done"], HEADING)
    sheet.set_row(0, 24)
    for row, (style, values, banner) in enumerate(lines, start=_TITLE_ROWS):
        cells = [banner, *[None] * (len(columns) - 1)] if banner else map(values.get, columns)
        book.write(sheet, row, [*cells, None], style)
        if (tonnes := values.get(_TONNES)) is not None:
            book.write(sheet, row, [tonnes], style | _ONE_DECIMAL, at=columns.index(_TONNES))
        if care := values.get(_SPECIAL):
            book.write(sheet, row, [care], style | _CARE, at=columns.index(_SPECIAL))
    shifts = [row for row, line in enumerate(lines, _TITLE_ROWS) if line.style is _NEW_SHIFT]
    for row in shifts:
        sheet.set_row(row, 22)
    sheet.set_h_pagebreaks(shifts[1:])
    sheet.repeat_rows(0, _TITLE_ROWS - 1)
    sheet.freeze_panes(_TITLE_ROWS, 0)
    sheet.hide_gridlines(2)
    sheet.ignore_errors(_NUMBERS_AS_TEXT)


def _titles(
    review: Review, crane: str, entries: list[Entry], planned: datetime | None
) -> tuple[str, str]:
    ships = ", ".join(dict.fromkeys(entry.vessel for entry in entries if entry.vessel))
    boxes = sum(entry.box is not None for entry in entries)
    work = counted(boxes, "box") if boxes else counted(len(entries), "cluster")
    start, end = review.time(entries[0].start_second), review.time(entries[-1].end_second)
    stamp = (
        f" Planned {planned.astimezone(review.clock.zone):%d %b %Y %H:%M %Z}." if planned else ""
    )
    key = " A * marks an assumed yard slot." * any(e.slot_assumed for e in entries)
    return f"{crane} · {ships or review.name}", f"{work}, from {start} to {end}.{stamp}{key}"


def _lines(review: Review, entries: list[Entry]) -> Iterator[_Line]:
    """The lines of each shift, under a banner at which a new page begins."""
    for shift, own in _by_shift(review, entries):
        if review.instance.quay.shifts:
            yield _Line(_NEW_SHIFT, {}, _about_shift(review, shift, own))
        yield from _shift_lines(review, own)


def _by_shift(review: Review, entries: list[Entry]) -> list[tuple[Shift | None, list[Entry]]]:
    """The entries by the shift in which they begin. Unmanned time ends the shift before it."""
    found: list[tuple[Shift | None, list[Entry]]] = []
    for entry in entries:
        shift = shift_at(review, entry.start_second)
        if not found or (shift != found[-1][0] and entry.kind != UNMANNED):
            found.append((shift, []))
        found[-1][1].append(entry)
    return found


def _about_shift(review: Review, shift: Shift | None, entries: list[Entry]) -> str:
    boxes = counted(sum(entry.box is not None for entry in entries), "box")
    if shift is None:
        return f"Outside the shifts: {boxes}"
    edges = shift_begins(review, shift), shift.end
    start, end = (review.clock.show(edge, seconds=False, day=True) for edge in edges)
    return f"Shift from {start} to {end}: {boxes}"


def _shift_lines(review: Review, entries: list[Entry]) -> Iterator[_Line]:
    """A line for each entry, and a banner wherever the crane takes up another bay."""
    here = None
    for entry in entries:
        if entry.kind not in (BREAK, UNMANNED) and (entry.vessel, entry.bay) != here:
            ship = review.of_ship(entry.vessel)
            yield _Line(_NEW_BAY, {}, f"{'Move to' if here else 'Start at'} bay {entry.bay}{ship}")
            here = entry.vessel, entry.bay
        yield _Line(_STYLES.get(entry.kind or "", _PLAIN), _values(review, entry))


def _values(review: Review, entry: Entry) -> dict[str, Any]:
    """What a crane's sheet says of an entry, by column."""
    move = (entry.kind or f"cluster {entry.cluster}").replace("_", " ")
    move = "fit frame" if is_frame(entry.kind, entry.cargo) else move
    lift = ["twin" * bool(entry.twin), "dual" * bool(entry.dual_cycle)]
    values = {
        "Step": entry.step,
        "Start": review.clock.show(entry.start_second),
        "Ship": entry.vessel if review.of_ship(entry.vessel) else None,
        "Turn": entry.turn,
        "Bay": entry.bay,
        "Deck/hold": entry.deck_or_hold,
        "Move": move.upper() if entry.kind in _STYLES else move,
        "Container": entry.container or entry.box,
        "Cell": entry.cell,
        "Lift": ", ".join(filter(None, lift)) or None,
        "Type": entry.iso_type,
        _TONNES: None if entry.weight is None else round(entry.weight / 1000, 1),
        "Port": entry.port,
        "Empty": "empty" if entry.empty else None,
        _SPECIAL: ", ".join(care_marks(entry.cargo)) or None,
        "Block": f"{entry.block} *" if entry.slot_assumed else entry.block,
        "Vehicle": entry.vehicle,
    }
    if entry.kind in (BREAK, UNMANNED):
        length = duration(entry.end_second - entry.start_second)
        values |= {
            "Bay": None,
            "Container": length,
            "Cell": f"to {review.minute(entry.end_second)}",
        }
    return values
