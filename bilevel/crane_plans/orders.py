"""What the rows of a crane plan mean in a call: which crane is to work which clusters."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import NamedTuple

from bilevel.crane_plans.rows import Row
from instances import Cluster, InputError, Instance
from instances.errors import suggestion
from instances.importers.codes import parse_cell
from instances.importers.notes import Findings, Notes
from instances.importers.tables.columns import name_parts
from instances.wording import counted, some

_MAX_REPORTED = 20
_NO_CRANE = ("", "-", "?", "any", "free")
_TOTAL = re.compile(r"(grand |sub-?)?totals?\b", re.IGNORECASE)


class Order(NamedTuple):
    """A row's crane, and its clusters, which may be worked in any order among themselves."""

    place: str
    crane: str
    clusters: tuple[str, ...]


class _Work(NamedTuple):
    """What a row names: one cluster, or all those of a bay. `crane` is empty if it is left free."""

    row: Row
    crane: str
    clusters: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"cluster {self.clusters[0]}" if self.row.cluster else f"bay {self.row.bay}"


class _Unknown(ValueError):
    """A cluster, a bay or a ship that the call does not have."""


def orders_of(call: Instance, source: str, rows: list[Row], warnings: list[str]) -> list[Order]:
    """The rows that give a crane work, in order. Raises InputError with all the bad ones."""
    names, findings, faults, works = _Names(call), Findings(), [], []
    for row in rows:
        try:
            if _is_remark(row, names):
                findings["rows that name no work, skipped"].append(row.place)
            else:
                works.append(_Work(row, names.crane(row.crane), names.clusters(row)))
        except ValueError as error:
            if call.past and isinstance(error, _Unknown):
                findings["rows whose work is no longer in the call, skipped"].append(row.place)
            else:
                faults.append(f"{row.place}: {error}")
    works = _each_once(works, faults)
    if faults:
        more = "; …" * (len(faults) > _MAX_REPORTED)
        listed = "; ".join(faults[:_MAX_REPORTED])
        raise InputError(f"{source}: {counted(len(faults), 'bad row')}: {listed}{more}")
    singled_out = {work.clusters[0] for work in works if work.row.cluster}
    orders = []
    for row, crane, clusters in works:
        if not row.cluster:
            clusters = tuple(name for name in clusters if name not in singled_out)
        if not crane:
            findings["rows without a crane, whose work is left free"].append(row.place)
        elif not clusters:
            findings["bays all of whose clusters have rows of their own, skipped"].append(row.place)
        else:
            orders.append(Order(row.place, crane, clusters))
    findings.warn(source, notes := Notes())
    warnings += notes.warnings
    if not orders:
        warnings.append(f"{source}: it gives no crane any work, so everything is free")
    return orders


def _is_remark(row: Row, names: "_Names") -> bool:
    """Whether it is a total, or has no cluster and no bay."""
    is_total = any(_TOTAL.match(text) and not names.has(text) for text in row[1:])
    return is_total or not (row.cluster or row.bay)


def _each_once(works: list[_Work], faults: list[str]) -> list[_Work]:
    """Without the rows that only repeat their crane's last, as 45 and 47 do for bay 46."""
    first: dict[tuple[bool, tuple[str, ...]], _Work] = {}
    last: dict[str, _Work] = {}
    for work in works:
        earlier = first.setdefault((bool(work.row.cluster), work.clusters), work)
        if earlier is work:
            last[work.crane] = work
        elif last.get(work.crane) is not earlier:
            hint = "" if work.row.cluster else " (to share a bay or come back, name its clusters)"
            faults.append(
                f"{work.row.place} gives {work.name} to {work.crane or 'no crane'}, but "
                f"{earlier.row.place} has given it to {earlier.crane or 'no crane'} already{hint}"
            )
    return list(first.values())


class _Names:
    """Finds what a row names, whatever the case and the leading zeros. Raises ValueError."""

    def __init__(self, call: Instance) -> None:
        self._call = call
        self._cranes = _Index(crane.id for crane in call.cranes)
        self._clusters = _Index(cluster.id for cluster in call.clusters)
        self._vessels = _Index(vessel.id for vessel in call.vessels)
        self._bays: dict[tuple[str | None, int], list[Cluster]] = defaultdict(list)
        for cluster in call.clusters:
            self._bays[cluster.vessel, cluster.bay].append(cluster)

    def has(self, text: str) -> bool:
        return any(index.find(text) for index in (self._cranes, self._clusters, self._vessels))

    def crane(self, text: str) -> str:
        """The crane's id, which 3 finds for QC3; empty for a blank."""
        if found := self._cranes.find(text) or self._cranes.find_by_number(text):
            return found
        if text.lower() in _NO_CRANE:
            return ""
        raise ValueError(f"{text[:60]!r} is not one of the cranes ({some(self._cranes.ids, 10)})")

    def clusters(self, row: Row) -> tuple[str, ...]:
        if not row.cluster:
            return tuple(cluster.id for cluster in self._bay(row))
        found = self._clusters.find(row.cluster)
        if not (found := found or self._clusters.find(f"{row.vessel}:{row.cluster}")):
            hint = suggestion(row.cluster[:200], self._clusters.ids)
            raise _Unknown(f"the call has no cluster {row.cluster[:60]!r}{hint.replace(';', ',')}")
        return (found,)

    def _bay(self, row: Row) -> list[Cluster]:
        """The clusters at the bay that the ship calls so, or else at which a 20 ft bay lies."""
        vessel = self._vessel(row.vessel)
        bays = [own for (ship, _), own in self._bays.items() if vessel in (None, ship)]
        wanted = _parts(re.sub(r"(?i)^bay\b", "", row.bay))
        found = [own for own in bays if any(wanted in _bay_names(cluster) for cluster in own)]
        found = found or [own for own in bays if wanted in _bays_of_cells(own)]
        if len(found) == 1:
            return found[0]
        if len(ships := {str(own[0].vessel) for own in found}) > 1:
            raise ValueError(f"bay {row.bay} is on {some(sorted(ships))}, so it needs its vessel")
        if found:
            raise ValueError(f"bay {row.bay} is at several places, so name its clusters")
        known = some(dict.fromkeys(own[0].bay_name or own[0].bay for own in bays), 30)
        raise _Unknown(
            f"{vessel or 'the call'} has no work in bay {row.bay[:60]!r}, but in {known}"
        )

    def _vessel(self, text: str) -> str | None:
        if not (text and self._call.is_quay):
            return None
        if found := self._vessels.find(text):
            return found
        raise _Unknown(f"{text[:60]!r} is not one of the vessels ({some(self._vessels.ids, 10)})")


class _Index:
    """Ids by their words and numbers."""

    def __init__(self, ids: Iterable[str]) -> None:
        self.ids: Collection[str] = dict.fromkeys(ids)
        self._by_parts: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for name in self.ids:
            self._by_parts[_parts(name)].append(name)

    def find(self, text: str) -> str | None:
        if text in self.ids:
            return text
        found = self._by_parts.get(_parts(text), []) if text else []
        if len(found) > 1:
            found = [name for name in found if "".join(name.split()) == "".join(text.split())]
        return found[0] if len(found) == 1 else None

    def find_by_number(self, text: str) -> str | None:
        wanted = _parts(text)
        found = [name for name in self.ids if wanted and _parts(name)[1:] == wanted]
        return found[0] if len(found) == 1 else None


def _parts(text: str) -> tuple[str, ...]:
    """A name's words and numbers. A spreadsheet may have made 46.0 of 46."""
    return tuple(name_parts(re.sub(r"^\s*(\d+)[.,]0+$", r"\1", text)))


def _bay_names(cluster: Cluster) -> list[tuple[str, ...]]:
    """Two bays that overlap have one name, such as 14/16, and go by each half too."""
    name = cluster.bay_name or str(cluster.bay)
    return [_parts(text) for text in (name, *name.split("/"))]


def _bays_of_cells(clusters: list[Cluster]) -> set[tuple[str, ...]]:
    bays = set()
    for cell in {box.cell for cluster in clusters for box in cluster.boxes if box.cell}:
        with suppress(ValueError):  # a call may name its cells in any way
            bays.add(_parts(str(parse_cell(cell).bay)))
    return bays
