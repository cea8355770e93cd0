"""Move lists in CSV files and workbooks, row by row."""

from dataclasses import replace

from instances.importers.codes import Cell, port_code
from instances.importers.listings import MOVE_LIST, Instruction, Listing, Unit
from instances.importers.notes import Findings, Notes
from instances.importers.tables import columns
from instances.importers.tables.cargo import CARGO_FIELDS, cargo_of, is_breakbulk
from instances.importers.tables.options import ReadOptions
from instances.importers.tables.positions import block_at, move_of, read_position, settle_ends
from instances.importers.tables.rows import (
    check_errors,
    container_of,
    each_row,
    given,
    like_blocks,
    like_cranes,
    slot_of,
    unused_columns,
)
from instances.importers.tables.sheets import InputTable, Layout, read_tables, squeeze
from instances.importers.tables.spellings import HEADERS, KINDS, LOOSE_KIND_TITLES

_PARTS = {"bay", "row", "tier"}


def _lacks(found: set[str], sheet: str) -> list[str]:
    needs = {
        "the container": "container" in found,
        "load or discharge (or POL and POD)": found & {"kind", "origin", "destination"}
        or {"from", "to"} <= found
        or columns.sheet_kind(sheet),
        "the cell (or bay, row and tier)": found & {"cell", "place", "from", "to"}
        or found >= _PARTS,
    }
    return [need for need, met in needs.items() if not met]


_MOVE_LIST = Layout(MOVE_LIST, HEADERS, _lacks, minor=CARGO_FIELDS)


def read_move_lists(
    name: str, content: bytes, blocks: list[str], notes: Notes, options: ReadOptions | None = None
) -> list[Listing]:
    """One listing for each sheet. Every bad row is reported."""
    tables = read_tables(name, content, _MOVE_LIST, notes, options)
    return [_Reader(table, blocks).listing(notes) for table in tables]


def _settle_columns(table: InputTable, blocks: list[str]) -> None:
    """Decide what the titles mean that can stand for two things."""
    found = table.columns
    settle_ends(table)
    if "place" in found:
        if "cell" in found or found.keys() >= _PARTS:
            values = table.values(column := found.pop("place"))
            if any(block_at(value, blocks) for value in values if not value[0].isdigit()):
                found.setdefault("yard_position", column)
        elif "from" not in found and "to" in found:
            found["from"] = found.pop("place")
        elif "from" in found:
            del found["place"]
    if "kind" not in found:
        return
    title = squeeze(table.title("kind"))
    has_ports = {"origin", "destination"} & set(found)
    names_moves = any(squeeze(value) in KINDS for value in table.values(found["kind"]))
    is_known_otherwise = columns.sheet_kind(table.sheet) or (has_ports and not names_moves)
    if title in LOOSE_KIND_TITLES and is_known_otherwise:  # then it is the container's
        column = found.pop("kind")
        if title == "type":
            found.setdefault("size_type", column)


class _Reader:
    """Turns the rows of one table into units."""

    def __init__(self, table: InputTable, blocks: list[str]) -> None:
        _settle_columns(table, blocks)
        self._table, self._blocks = table, blocks
        self._units: list[Unit] = []
        self._first_row: dict[tuple[str | None, str, str], int] = {}
        self._visits: dict[str, None] = {}
        self._findings, self._left_out = Findings(), Findings()

    def listing(self, notes: Notes) -> Listing:
        table, findings = self._table, self._findings
        each_row(table, self._read, notes)
        if not table.columns.keys() & {"block", "yard_position"}:
            findings["columns that look like the yard's blocks, not used (call one Block)"] = (
                like_blocks(table, self._blocks)
            )
        findings["columns of cranes, not used (`solve --crane-plan` fixes cranes)"] = like_cranes(
            table
        )
        if len(self._visits) > 1:
            findings["positions aboard several vessels, read as one ship"] = list(self._visits)
        findings.warn(table.source, notes)
        self._left_out.leave_out(table.source, notes)
        return Listing(table.source, MOVE_LIST, self._units, remark=unused_columns(table))

    def _read(self, number: int, fields: dict[str, str]) -> None:
        name = container_of(fields) or f"row {number}"
        if is_breakbulk(fields):
            self._left_out["breakbulk, left out"].append(name)
        elif (move := move_of(self._table, fields)) == "ashore":
            self._left_out["moves in the yard, at the gate or by rail, left out"].append(name)
        else:
            needed = {name: text for name, text in fields.items() if name not in CARGO_FIELDS}
            check_errors(self._table, number, needed)
            self._add(number, fields, move or self._unstated_move(fields))

    def _unstated_move(self, fields: dict[str, str]) -> Instruction | None:
        """The move of a row that names none. If that is None too, the row's ports decide."""
        has_ports = given(fields, "origin") and given(fields, "destination")
        if fields.get("kind") or ("kind" in fields and not has_ports):
            raise ValueError(f"{fields['kind']!r} is neither load (L) nor discharge (D)")
        move = columns.sheet_kind(self._table.sheet)
        if move is None and not fields.keys() & {"origin", "destination"}:
            raise ValueError("its positions do not say whether it is a load or a discharge")
        return move

    def _add(self, number: int, fields: dict[str, str], move: Instruction | None) -> None:
        aboard, ashore = self._ends(fields, move)
        sequence = given(fields, "sequence")
        unit = Unit(
            self._cell(fields, aboard),
            container_of(fields),
            f"{self._table.source}, row {number}",
            move,
            port_code(given(fields, "origin")),
            port_code(given(fields, "destination")),
            sequence=columns.whole("sequence", sequence) if sequence else None,
            **cargo_of(self._table, fields, self._findings),
            **slot_of(self._table, fields, ashore, self._blocks, self._findings),
        )
        self._units.append(unit)
        if move != "restow":
            self._check_once(number, unit, by_ports="kind" not in fields)
        elif given(fields, "to") and read_position(fields["to"]).aboard is not False:
            self._units.append(replace(unit, cell=self._cell(fields, "to")))

    def _ends(self, fields: dict[str, str], move: Instruction | None) -> tuple[str, str]:
        """The fields with the row's cell and with its place in the yard; empty for none."""
        own, other = ("to", "from") if move == "load" else ("from", "to")
        filled = {name for name in fields if given(fields, name)}
        marks = {name: read_position(fields[name]).aboard for name in filled & {own, other}}
        if marks.get(other) and not marks.get(own) and move in (None, "restow"):
            own, other = other, own
        is_ashore = move in ("load", "discharge") and not marks.get(other)
        ashore = "yard_position" if "yard_position" in filled or not is_ashore else other
        if "cell" in filled or (fields.keys() >= _PARTS and filled & _PARTS):
            return "cell" if "cell" in filled else "", ashore
        if own in filled:
            if move is None and other in filled and not marks[own]:
                raise ValueError("it has two positions, but no kind to tell which is aboard")
            return own, ashore
        if other in filled and marks[other] is not False:
            if not marks[other]:
                column = f"column {self._table.title(other)!r}"
                finding = f"{column} is taken as the cell aboard, for want of another"
                self._findings[finding].append(container_of(fields) or fields[other])
            return other, "yard_position"
        return "place" if "place" in fields else own, ashore

    def _cell(self, fields: dict[str, str], name: str) -> Cell:
        if not name:
            return columns.cell_of_parts(fields)
        position = read_position(given(fields, name))
        if position.aboard is False:
            raise ValueError(f"{fields[name]!r}, in column {self._table.title(name)!r}, is ashore")
        if position.visit:
            self._visits[position.visit.upper()] = None
        return columns.cell(position.slot)

    def _check_once(self, number: int, unit: Unit, *, by_ports: bool) -> None:
        # Where the ports decide, one cell can be discharged and then loaded for another port.
        bound_for = unit.destination if by_ports else ""
        for what in filter(None, [unit.container, f"cell {unit.cell}"]):
            row = self._first_row.setdefault((unit.instruction, bound_for, what), number)
            if row != number:
                noun = unit.instruction if unit.instruction in ("load", "discharge") else "listing"
                raise ValueError(f"a second {noun} of {what}; the first is in row {row}")
