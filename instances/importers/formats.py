"""Each file to its reader, by its content. A known format that is not read is named."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from instances.errors import InputError
from instances.importers.edi.bayplans import no_cells_yet, read_bay_plan
from instances.importers.edi.equipment import containers_named
from instances.importers.edi.messages import Message, identify_ship
from instances.importers.edi.orders import read_orders
from instances.importers.edi.revisions import standing_messages
from instances.importers.edi.syntax import file_text, is_edifact, read_messages
from instances.importers.listings import BAY_PLANS, MOVE_LIST, NO_CELL, ORDERS, Listing
from instances.importers.notes import Notes
from instances.importers.ship_file import STAF_SECTION
from instances.importers.tables.markup import is_markup
from instances.importers.tables.movelists import read_move_lists
from instances.importers.tables.options import ReadOptions
from instances.importers.tables.sheets import NoTableError
from instances.importers.tables.workbooks import is_workbook

_NOT_READ = (
    "which is not read; give the plan as a BAPLIE or MOVINS, or as a move list in CSV, XLSX or XLS"
)
_BINARY_FORMATS = {
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
}
_CASP = f"this is a CASP bay plan (.asc), {_NOT_READ}"
_REFUSED_TEXTS = {
    r"\A\s*\$6\d\d": _CASP,
    r"\A\s*(ISA\W\d\d\W|ST\*\d{3}\*)": f"this is an ANSI X12 interchange, {_NOT_READ}",
    r"\A\s*\{\\rtf": f"this is an RTF document, {_NOT_READ}",
    r'\A\s*(\{|\[\s*[{"])': "JSON is not imported; an instance goes straight to `solve`",
    r"\A\s*00:[A-Z]{6}:": f"this is a flat BAPLIE or the like, and not EDIFACT, {_NOT_READ}",
    r"(?m)(^|')\s*(LOC\+147|EQD\+CN)\+": "this is EDIFACT without UNB or UNH; ask for all of it",
    STAF_SECTION: "a STAF file describes a ship, not cargo; give it as --ship",
}


@dataclass
class Reading:
    """All that the files list.

    `named` has every container number in them, with the words for a warning if nothing comes of it.
    """

    listings: list[Listing] = field(default_factory=list)
    named: dict[str, str] = field(default_factory=dict)
    imo: str | None = None
    call_sign: str | None = None

    def note(self, numbers: Iterable[str], finding: str) -> None:
        for number in filter(None, numbers):
            self.named.setdefault(number, finding)


def text_of(name: str, content: bytes, encoding: str | None) -> str:
    """A file's text; empty for a workbook."""
    for mark, known in _BINARY_FORMATS.items():
        if content.startswith(mark):
            raise InputError(f"{name}: this is {known}, {_NOT_READ}")
    return "" if is_workbook(content) else file_text(name, content, encoding)


def read_listings(
    contents: dict[str, bytes],
    texts: dict[str, str],
    ports: Collection[str],
    blocks: list[str],
    notes: Notes,
    options: ReadOptions,
) -> Reading:
    """Read files, given by name, of bay plans, orders, reports and move lists."""
    reading = Reading()
    messages: list[Message] = []
    move_lists: list[Listing] = []
    for name, text in texts.items():
        if not is_edifact(text):
            move_lists += _move_lists(name, contents[name], text, blocks, notes, options)
            continue
        skipped = f"{name}: containers only in skipped messages"
        for message in read_messages(name, text, BAY_PLANS + ORDERS, notes):
            if message.kind in BAY_PLANS + ORDERS:
                messages.append(message)
            else:
                reading.note(containers_named(message), skipped)
    reading.imo, reading.call_sign = identify_ship(messages)
    standing = standing_messages(messages, notes)
    reading.listings = _message_listings(standing, ports, notes) + move_lists
    _check_cells(reading.listings)
    for listing in reading.listings:
        unplaced = (unit.container for unit in listing.units if unit.cell == NO_CELL)
        reading.note(unplaced, f"{listing.source}: containers that have no cell yet")
    stands = set(standing)
    for message in sorted(messages, key=lambda message: message not in stands):
        where = "in damaged segments" if message in stands else "only in what is replaced"
        reading.note(containers_named(message), f"{message.file}: containers {where}")
    for listing in reading.listings:
        numbers = (n for unit in listing.units for n in (unit.container, *unit.bundled))
        reading.note(numbers, f"{listing.source}: containers that nothing came of")
    return reading


def _message_listings(
    messages: list[Message], ports: Collection[str], notes: Notes
) -> list[Listing]:
    """A listing for each bay plan, and one for the orders or the reports of each file."""
    plans, orders = [], defaultdict(list)
    for message in messages:
        if message.kind in BAY_PLANS:
            plans.append(read_bay_plan(message, ports, notes))
        else:
            orders[message.file, message.kind].append(message)
    return plans + [read_orders(batch, ports, notes) for batch in orders.values()]


def _check_cells(listings: list[Listing]) -> None:
    """Refuse boxes without a cell, unless they come beside a plan that could have it."""
    placed = {unit.container for each in listings for unit in each.units if unit.cell != NO_CELL}
    known = placed - {""}
    has_plan = any(listing.kind in BAY_PLANS for listing in listings)
    for listing in listings:
        lost = [u for u in listing.units if u.cell == NO_CELL and u.container not in known]
        if lost and listing.kind == MOVE_LIST and (not has_plan or lost == listing.units):
            raise InputError(
                f"{lost[0].source}: {lost[0].container or 'the box'} has no cell yet, here or in a "
                f"bay plan (rows like it: {len(lost):,}). Give the plan too or, if a column has "
                f"the cells, name it with --column cell=HEADER{listing.remark}"
            )
        if lost and not placed:
            raise no_cells_yet(listing.source, [unit.container or "no number" for unit in lost])


def _move_lists(
    name: str, content: bytes, text: str, blocks: list[str], notes: Notes, options: ReadOptions
) -> list[Listing]:
    for sign, refusal in _REFUSED_TEXTS.items():
        if re.search(sign, text):
            raise InputError(f"{name}: {refusal}")
    try:
        return read_move_lists(name, content, blocks, notes, options)
    except NoTableError as error:
        if name.lower().endswith(".asc"):
            raise InputError(f"{name}: {_CASP}") from None
        if is_markup(text):
            raise InputError(f"{error}. Only a table is read of a web page or XML") from None
        raise InputError(
            f"{error}. So it is no move list, and it is no BAPLIE, MOVINS, COPRAR, COARRI or "
            "crane benchmark either"
        ) from None
