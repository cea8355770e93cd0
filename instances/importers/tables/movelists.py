"""Move lists in CSV files and workbooks, row by row."""

import re

from instances.errors import InputError
from instances.importers.codes import Cell, make_cell, parse_cell, port_code
from instances.importers.listings import MOVE_LIST, NO_CELL, Instruction, Listing, Unit
from instances.importers.notes import Findings, Notes
from instances.importers.tables.cargo import CARGO_COLUMNS, CargoReader, is_breakbulk
from instances.importers.tables.options import ReadOptions, column_flag
from instances.importers.tables.positions import (
    block_at,
    move_of,
    read_position,
    sheet_kind,
    slot_of,
)
from instances.importers.tables.rows import (
    Row,
    digits,
    each_row,
    given,
    note_unread,
    unused_columns,
)
from instances.importers.tables.sheets import CELL, InputTable, Layout, read_tables
from instances.importers.tables.vocabulary import meaning, squeeze

_PARTS = ("bay", "row", "tier")
_POSITIONS = ("cell", "position", "from", "to", "new_cell")
_MOVE_COLUMNS = (
    *("container", "move", *_POSITIONS, *_PARTS, "block", "yard_position", "depth", "on_top"),
    *("yard_zone", "sequence", "pol", "pod", "transit_state", "inbound_visit", "outbound_visit"),
)
_GROSS = re.compile(r"(?i)(?!.*(max|limit|cert|ref|\bno\b|\bid\b)).*(vgm|gross)")
# The names that an unread column may be meant for, with those that would have made it needless.
_EASILY_MISSED = {
    "type": {"type"},
    "weight": {"weight"},
    "empty": {"empty", "full"},
    "temperature": {"temperature", "reefer"},
    "dangerous": {"class", "dangerous"},
    "out_of_gauge": {"out_of_gauge"},
}


def _lacks(found: set[str], sheet: str) -> list[str | tuple[str, ...]]:
    """A list without cells needs no moves either: it gives its cargo to a bay plan."""
    has_cells = found & set(_POSITIONS) or found >= set(_PARTS)
    has_moves = found & {"move", "pol", "pod", "new_cell"} or {"from", "to"} <= found
    has_cargo = found & {"move", "pol", "pod", *CARGO_COLUMNS} - {"remarks"}
    is_cargo_list = "container" in found and has_cargo and not has_cells
    needs: dict[str | tuple[str, ...], object] = {
        "container": "container" in found,
        ("move", "pol and pod"): has_moves or is_cargo_list or _sheet_move(sheet),
        ("cell", "bay, row and tier"): has_cells or is_cargo_list,
    }
    return [need for need, met in needs.items() if not met]


_MOVE_LIST = Layout(MOVE_LIST, (*_MOVE_COLUMNS, *CARGO_COLUMNS), _lacks, several=CARGO_COLUMNS)


def read_move_lists(
    name: str, content: bytes, blocks: list[str], notes: Notes, options: ReadOptions | None = None
) -> list[Listing]:
    """One listing for each sheet. Every bad row is reported."""
    tables = read_tables(name, content, _MOVE_LIST, notes, options)
    return [_Reader(table, blocks).listing(notes) for table in tables]


def _sheet_move(sheet: str) -> Instruction | None:
    return sheet_kind(sheet) or ("restow" if "restow" in squeeze(sheet) else None)


def _settle_columns(table: InputTable, blocks: list[str]) -> None:
    """Decide what the columns mean that can stand for two things."""
    found = table.columns
    if "new_cell" in found:
        found["to"] = found["new_cell"]
    if "position" in found:
        if "cell" in found or found.keys() >= set(_PARTS):
            values = table.values((columns := found.pop("position"))[0])
            if any(block_at(value, blocks) for value in values if not value[0].isdigit()):
                found.setdefault("yard_position", columns)
        elif "from" in found:
            del found["position"]
        elif "to" in found:
            found["from"] = found.pop("position")
    if "move" in table.vague:  # it may be the box's category, or how it leaves the terminal
        kinds = {meaning("move", value) for value in table.values(found["move"][0])}
        if _sheet_move(table.sheet) or kinds <= {"ashore", None}:
            del found["move"]


class _Reader:
    """Turns the rows of one table into units."""

    def __init__(self, table: InputTable, blocks: list[str]) -> None:
        _settle_columns(table, blocks)
        self._table, self._blocks = table, blocks
        self._units: list[Unit] = []
        self._first_row: dict[tuple[str | None, str, str], int] = {}
        self._visits: dict[str, None] = {}
        self._findings, self._left_out = Findings(), Findings()
        self._cargo = CargoReader(self._findings)
        places = (table.columns.get(name, ()) for name in (*_POSITIONS, "tier"))
        self._has_cells = any(given(v) for ats in places for at in ats for v in table.values(at))

    def listing(self, notes: Notes) -> Listing:
        table, findings = self._table, self._findings
        if not self._has_cells and (headers := table.seeming("cell", _is_surely_cell)):
            raise InputError(
                f"{table.source}: the cells seem to stand in column {headers[0]!r}; give "
                f"{column_flag('cell', headers[0])}, or {column_flag('cell', '')} if there are none"
            )
        each_row(table, self._read, notes)
        self._note_unread_columns()
        if len(self._visits) > 1:
            findings["positions aboard several vessels, read as one ship"] = list(self._visits)
        findings.warn(table.source, notes)
        self._left_out.leave_out(table.source, notes)
        return Listing(table.source, MOVE_LIST, self._units, remark=unused_columns(table))

    def _note_unread_columns(self) -> None:
        table, findings = self._table, self._findings
        for name, alike in _EASILY_MISSED.items():
            if alike.isdisjoint(table.columns):
                note_unread(findings, name, table.hinting(name))
        if "weight" in table.columns:  # the one that is read may be the net weight
            weights = table.seeming("weight", lambda text: re.fullmatch(r"\d{4,5}", digits(text)))
            note_unread(findings, "weight", list(filter(_GROSS.match, weights)))
        if not table.columns.keys() & {"block", "yard_position"}:
            seeming = table.seeming("block", lambda v: v[0].isalpha() and block_at(v, self._blocks))
            note_unread(findings, "block", seeming + table.hinting("block"))
        cranes = dict.fromkeys(table.seeming("crane") + table.hinting("crane"))
        finding = "columns of cranes, not used (`solve --crane-plan` fixes cranes)"
        findings[finding] = list(map(repr, cranes))

    def _read(self, row: Row) -> None:
        name = row.container() or f"row {row.number}"
        if is_breakbulk(row):
            self._left_out["breakbulk, left out"].append(name)
        elif (move := move_of(row)) == "ashore":
            self._left_out["moves in the yard, at the gate or by rail, left out"].append(name)
        else:
            row.check_errors(_MOVE_COLUMNS)
            self._add(row, move or self._unstated_move(row))

    def _unstated_move(self, row: Row) -> Instruction | None:
        """The move of a row that names none. If that is None too, its ports or a plan decide."""
        found, has_ports = self._table.columns, row["pol"] and row["pod"]
        is_open = "move" in self._table.vague or meaning("move", row["move"]) == "either"
        if row["move"] and not is_open:
            raise ValueError(f"{row['move']!r} is neither load (L) nor discharge (D)")
        move = _sheet_move(self._table.sheet) or _move_by_visits(row)
        has_two_cells = all(
            CELL.fullmatch(text) for text in (row["cell"] or row["from"], row["to"])
        )
        if not move and has_two_cells and (has_ports or "new_cell" in found):
            return "restow"
        if move or has_ports or not self._has_cells:
            return move
        if "move" in found:
            raise ValueError(f"{row['move']!r} is neither load (L) nor discharge (D)")
        if not found.keys() & {"pol", "pod"}:
            raise ValueError(
                "its positions do not say whether it is a load or a discharge; name the column "
                f"that does with {column_flag('move')}"
            )
        return None

    def _add(self, row: Row, move: Instruction | None) -> None:
        aboard, ashore = self._ends(row, move)
        cell = self._cell(row, aboard)
        if cell == NO_CELL and not row.container():
            raise ValueError("the box has neither a number nor a cell")
        goes_on_again = move == "restow" and aboard != "to" and row["to"]
        is_to_ship = goes_on_again and read_position(row["to"]).aboard is not False
        unit = Unit(
            cell,
            row.container(),
            row.source,
            move,
            origin=port_code(row["pol"]),
            destination=port_code(row["pod"]),
            sequence=row.whole_number("sequence"),
            new_cell=self._cell(row, "to") if is_to_ship else None,
            cargo=self._cargo.read(row),
            **slot_of(row, ashore, self._blocks, self._findings),
        )
        self._units.append(unit)
        if move != "restow" and cell != NO_CELL:
            self._check_once(row, unit)

    def _ends(self, row: Row, move: Instruction | None) -> tuple[str, str]:
        """The names of the columns with the row's cell and with its place in the yard."""
        own, other = ("to", "from") if move == "load" else ("from", "to")
        aboard = {name: read_position(row[name]).aboard for name in (own, other)}
        if aboard[other] and not aboard[own] and move in (None, "restow"):
            own, other = other, own
        is_ashore = move in ("load", "discharge") and not aboard[other]
        ashore = other if is_ashore and not row["yard_position"] else "yard_position"
        if row["cell"]:
            return "cell", ashore
        if self._table.columns.keys() >= set(_PARTS) and any(row[part] for part in _PARTS):
            return "bay", ashore
        if row[own]:
            if move is None and row[other] and not aboard[own]:
                raise ValueError("it has two positions, but no kind to tell which is aboard")
            return own, ashore
        if row[other] and aboard[other] is not False:
            if not aboard[other]:
                column = f"column {self._table.title(other)!r}"
                finding = f"{column} is taken as the cell aboard, for want of another"
                self._findings[finding].append(row.container() or row[other])
            return other, "yard_position"
        return "position", ashore

    def _cell(self, row: Row, name: str) -> Cell:
        if name == "bay":
            parts = [re.sub(r"[.,]0+$", "", row[part]) for part in _PARTS]
            if not all(part.isdecimal() for part in parts):
                raise ValueError(f"{'-'.join(row[p] for p in _PARTS)!r} is no bay, row and tier")
            return make_cell(*map(int, parts))
        position = read_position(row[name])
        if position.aboard is False:
            raise ValueError(f"{row[name]!r}, in column {self._table.title(name)!r}, is ashore")
        if position.visit:
            self._visits[position.visit.upper()] = None
        if not (text := position.slot):
            return NO_CELL
        return parse_cell(digits(text) if digits(text).isdigit() else text)

    def _check_once(self, row: Row, unit: Unit) -> None:
        # Where the ports decide, one cell can be discharged and then loaded for another port.
        bound_for = "" if row["move"] and unit.instruction else unit.destination
        for what in filter(None, [unit.container, f"cell {unit.cell}"]):
            first = self._first_row.setdefault((unit.instruction, bound_for, what), row.number)
            if first != row.number:
                noun = unit.instruction if unit.instruction in ("load", "discharge") else "listing"
                raise ValueError(f"a second {noun} of {what}; the first is in row {first}")


def _is_surely_cell(text: str) -> bool:
    """Whether a value is a cell with an even tier, and too long to be a weight."""
    return bool(CELL.fullmatch(text)) and len(text) > 5 and int(text[-1]) % 2 == 0


def _move_by_visits(row: Row) -> Instruction | None:
    """Whether a box aboard comes or goes, by the visits and the transit state of Navis N4."""
    position = read_position(row["position"] or row["cell"] or row["from"])
    if not position.aboard:
        return None
    comes, goes = (
        row[name] == position.visit != "" for name in ("inbound_visit", "outbound_visit")
    )
    if comes or goes:
        return "stay" if comes and goes else "discharge" if comes else "load"
    state = meaning("transit_state", row["transit_state"])
    return None if state is None else "load" if state == "load" else "discharge"
