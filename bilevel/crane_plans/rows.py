"""The rows of a crane plan as they are written, from a file or from a program."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from instances.errors import InputError
from instances.io.storage import FilePath, read_bytes

CranePlan = FilePath | Mapping[str, Iterable[str | int]]
"""A table's file, or each crane's work in order: clusters by their ids, and bays by number."""

_NAMED = "- id no nr nbr number name"
_WRITTEN_ONLY = ("level", "kind", "boxes", "start", "end")


class Row(NamedTuple):
    """`place` is where it stands in the plan, such as "row 3". What it leaves out is empty."""

    place: str
    crane: str
    cluster: str = ""
    bay: str = ""
    vessel: str = ""


def read_rows(plan: CranePlan, warnings: list[str]) -> tuple[str, list[Row]]:
    """What to call the plan in a message, and its rows. Raises InputError."""
    if not isinstance(plan, Mapping):
        return str(plan), _table_rows(plan, warnings)
    rows = []
    for crane, work in plan.items():
        for number, item in enumerate([work] if isinstance(work, str | int) else work, 1):
            names = (item, "") if isinstance(item, str) else ("", str(item))
            rows.append(Row(f"entry {number} of {crane}", str(crane), *names))
    return "the crane plan", rows


def _table_rows(path: FilePath, warnings: list[str]) -> list[Row]:
    from instances.importers.notes import Notes
    from instances.importers.tables.sheets import Layout, read_tables, squeeze
    from instances.importers.tables.spellings import joined

    titles = {
        "crane": joined("crane quaycrane qc sts gantry cranes", _NAMED),
        "cluster": joined("cluster clusters", _NAMED),
        "bay": joined("bay bays shipbay vesselbay", _NAMED),
        "vessel": joined("vessel ship", _NAMED),
    }
    notes, rows = Notes(), []
    tables = read_tables(str(path), read_bytes(path), Layout("crane plan", titles, _lacks), notes)
    for table in tables:
        unknown = (title for title in table.unused if squeeze(title) not in _WRITTEN_ONLY)
        notes.warn(f"{table.source}: columns not used, since the rows give the order", unknown)
        for number, cells in table.rows:
            place = f"row {number}" + f" of sheet {table.sheet}" * (len(tables) > 1)
            if table.separator and any(cells[len(table.header) :]):
                raise InputError(f"{path}, {place}: more cells than the header has")
            rows.append(Row(place, **table.fields(cells)))
    warnings += notes.warnings
    return rows


def _lacks(found: set[str], sheet: str) -> list[str]:
    needs = {"the crane": "crane" in found, "the cluster or the bay": found & {"cluster", "bay"}}
    return [need for need, met in needs.items() if not met]
