"""Move lists in CSV files and workbooks, row by row."""

from dataclasses import replace

from instances.importers.codes import port_code
from instances.importers.listings import MOVE_LIST, Instruction, Listing, Unit
from instances.importers.notes import Notes
from instances.importers.tables import columns
from instances.importers.tables.rows import container_of, each_row, given, slot_of, unused_columns
from instances.importers.tables.sheets import InputTable, Layout, read_tables, squeeze

_BREAKBULK = ("bb", "bbk", "breakbulk")


def _lacks(found: set[str], sheet: str) -> list[str]:
    needs = {
        "the container": "container" in found,
        "load or discharge (or POL and POD)": found & {"kind", "origin", "destination"}
        or columns.sheet_kind(sheet),
        "the cell (or bay, row and tier)": found & {"cell", "place"}
        or {"bay", "row", "tier"} <= found,
    }
    return [need for need, met in needs.items() if not met]


_MOVE_LIST = Layout(MOVE_LIST, columns.HEADERS, _lacks, minor=("size_type", "weight"))


def read_move_lists(name: str, content: bytes, blocks: list[str], notes: Notes) -> list[Listing]:
    """One listing for each sheet. Every bad row is reported."""
    tables = read_tables(name, content, _MOVE_LIST, notes)
    return [_read_listing(table, blocks, notes) for table in tables]


def _read_listing(table: InputTable, blocks: list[str], notes: Notes) -> Listing:
    _settle_columns(table)
    listing = Listing(table.source, MOVE_LIST, remark=unused_columns(table))
    first_row: dict[tuple[str | None, str, str], int] = {}
    breakbulk = []

    def read(number: int, fields: dict[str, str]) -> None:
        if squeeze(fields.get("size_type", "")) in _BREAKBULK:
            breakbulk.append(container_of(fields) or f"row {number}")
            return
        unit = _unit(table, number, fields, blocks)
        listing.units.append(unit)
        if unit.instruction == "restow":
            if new_cell := given(fields, "new_cell"):
                listing.units.append(replace(unit, cell=columns.cell({"cell": new_cell})))
            return
        # Where the ports decide, one cell can be discharged and then loaded for another port.
        bound_for = "" if "kind" in fields else unit.destination
        for what in filter(None, [unit.container, f"cell {unit.cell}"]):
            if (row := first_row.setdefault((unit.instruction, bound_for, what), number)) != number:
                noun = unit.instruction if unit.instruction in ("load", "discharge") else "listing"
                raise ValueError(f"a second {noun} of {what}; the first is in row {row}")

    each_row(table, read, notes)
    notes.leave_out(f"{table.source}: breakbulk, left out", breakbulk)
    return listing


def _settle_columns(table: InputTable) -> None:
    """Decide what the titles mean that can stand for two things."""
    found = table.columns
    if "cell" in found or {"bay", "row", "tier"} <= set(found):
        found.pop("place", None)
    if "kind" not in found:
        return
    title = squeeze(table.header[found["kind"]])
    has_ports = {"origin", "destination"} & set(found)
    names_moves = any(
        squeeze(table.fields(cells)["kind"]) in columns.KINDS for _, cells in table.rows
    )
    is_known_otherwise = columns.sheet_kind(table.sheet) or (has_ports and not names_moves)
    if title in ("type", "category", "mode") and is_known_otherwise:  # then it is the container's
        column = found.pop("kind")
        if title == "type":
            found.setdefault("size_type", column)


def _unit(table: InputTable, number: int, fields: dict[str, str], blocks: list[str]) -> Unit:
    origin, destination = (port_code(given(fields, name)) for name in ("origin", "destination"))
    instruction: Instruction | None = columns.sheet_kind(table.sheet)
    if fields.get("kind") or ("kind" in fields and not (origin and destination)):
        instruction = columns.instruction(fields["kind"])
    sequence, weight = given(fields, "sequence"), given(fields, "weight")
    return Unit(
        columns.cell(fields),
        container_of(fields),
        f"{table.source}, row {number}",
        instruction,
        origin,
        destination,
        size_type=squeeze(given(fields, "size_type")).upper(),
        weight=columns.weight(weight, table.header[table.columns["weight"]]) if weight else None,
        sequence=columns.whole("sequence", sequence) if sequence else None,
        **slot_of(fields, blocks),
    )
