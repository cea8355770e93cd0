"""What the rows of a crane plan mean in a call: which crane is to work which clusters."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from bilevel.crane_plans import CranePlan
from instances import Cluster, InputError, Instance
from instances.errors import suggestion
from instances.importers.codes import parse_cell
from instances.importers.notes import Findings, Notes
from instances.importers.tables.options import ReadOptions, column_flag
from instances.importers.tables.sheets import Layout, read_tables
from instances.importers.tables.vocabulary import meaning, squeeze
from instances.io.storage import FilePath, read_bytes
from instances.names import Names, name_parts
from instances.wording import counted, some

_MAX_LISTED = 20
_WRITTEN_ONLY = ("level", "kind", "boxes", "start", "end")
_LEFT_OPEN = ("", "any", "free", "all", "both", "mixed", "dual", "dualcycle", "work")
_BOTH_KINDS = frozenset(("discharge", "load"))
_TOTAL = re.compile(r"(?i)(grand |sub-?)?totals?\b")
_RANGE = re.compile(r"(?i)(\d{1,4})\s*(?:\.{2,}|[-‐-―−…~]+|to|thru|through)\s*(\d{1,4})")
_LIST = re.compile(r"(?i)(\d{1,3}(?:[-,;/+&() ]+|\s+and\s+))+\d{1,3}\)?")


class Assignment(NamedTuple):
    """A row's crane, and its clusters, which may be worked in any order among themselves."""

    place: str
    crane: str
    clusters: tuple[str, ...]


class _Row(NamedTuple):
    """A row as it is written. `place` is where it stands in the plan, such as "row 3"."""

    place: str
    crane: str
    cluster: str = ""
    bay: str = ""
    vessel: str = ""
    move: str = ""


class _Claim(NamedTuple):
    """The clusters that a row names. Of two claims on a cluster, the more `precise` one gets it."""

    row: _Row
    crane: str
    clusters: list[Cluster]
    precise: tuple[bool, ...]


class _NotInCall(ValueError):
    """A cluster, a bay or a ship that the call does not have."""


def read_plan(
    call: Instance, plan: CranePlan, options: ReadOptions | None
) -> tuple[str, list[Assignment], list[str]]:
    """What to call the plan in a message, its rows that give a crane work, and the warnings.

    Raises InputError with all the bad rows.
    """
    notes, findings, finder = Notes(), Findings(), _Finder(call)
    if isinstance(plan, Mapping):
        source, rows = "the crane plan", _entries(plan)
    else:
        source, rows = str(plan), _table_rows(plan, notes, options)
    claims, faults = [], []
    for row in rows:
        try:
            if finder.names_work(row):
                claims.append(finder.claim(row))
            else:
                findings["rows that name no work, skipped"].append(row.place)
        except ValueError as error:
            if call.past and isinstance(error, _NotInCall):
                findings["rows whose work is no longer in the call, skipped"].append(row.place)
            else:
                faults.append(f"{row.place}: {error}")
    assignments = _shared_out(claims, faults, findings)
    if faults:
        raise InputError(f"{source}: {counted(len(faults), 'bad row')}: {listed(faults)}")
    findings.warn(source, notes)
    if not assignments:
        notes.warnings.append(f"{source}: it gives no crane any work, so everything is free")
    return source, assignments, notes.warnings


def listed(faults: list[str]) -> str:
    return "; ".join(faults[:_MAX_LISTED]) + "; …" * (len(faults) > _MAX_LISTED)


def still_to_do(assignments: list[Assignment], rest: Instance, whole: Instance) -> list[Assignment]:
    """The assignments with the clusters of the rest, in which C7 may have become C7 and C7.2."""
    known = {cluster.id for cluster in whole.clusters}
    pieces = defaultdict(list)
    for name in (cluster.id for cluster in rest.clusters):
        pieces[name if name in known else name.rpartition(".")[0]].append(name)
    left = (
        each._replace(clusters=tuple(piece for name in each.clusters for piece in pieces[name]))
        for each in assignments
    )
    return [each for each in left if each.clusters]


def _entries(plan: Mapping) -> Iterator[_Row]:
    for crane, work in plan.items():
        for number, item in enumerate([work] if isinstance(work, str | int) else work, 1):
            names = (item, "") if isinstance(item, str) else ("", str(item))
            yield _Row(f"entry {number} of {crane}", str(crane), *names)


def _table_rows(path: FilePath, notes: Notes, options: ReadOptions | None) -> Iterator[_Row]:
    layout = Layout("crane plan", _Row._fields[1:], _lacks)
    tables = read_tables(str(path), read_bytes(path), layout, notes, options)
    for table in tables:
        # Planners give this column many headers, but its values leave no doubt.
        titles = [title for title in table.seeming("move", _kinds_named) if title in table.header]
        if "move" not in table.columns and titles:
            table.columns["move"] = [table.header.index(titles[0])]
        if unknown := [title for title in table.unused if squeeze(title) not in _WRITTEN_ONLY]:
            notes.warnings.append(
                f"{table.source}: columns not used, since the rows give the order: "
                f"{some(unknown, 12)} (to use one: {column_flag('NAME', unknown[0])})"
            )
        for number, cells in table.rows:
            place = f"row {number}" + f" of sheet {table.sheet}" * (len(tables) > 1)
            if table.separator and any(cells[len(table.header) :]):
                raise InputError(f"{path}, {place}: more cells than the header has")
            yield _Row(place, **table.fields(cells))


def _lacks(found: set[str], sheet: str) -> list[str | tuple[str, ...]]:
    work = "cluster", "bay"
    return [*["crane"] * ("crane" not in found), *[work] * found.isdisjoint(work)]


def _kinds_named(text: str) -> frozenset[str]:
    """The kinds of move in a text such as "Loading" or "D/L"; none if it has any other word."""
    words = [text] if meaning("move", text) else re.split(r"(?i)[/+&,]|\band\b", text)
    kinds = frozenset(str(meaning("move", word)) for word in words)
    return kinds if kinds <= {*_BOTH_KINDS, "restow"} else frozenset()


def _several_bays(text: str) -> list[int]:
    """The bays of a range such as 01-09, or of a list such as 01/03, 01(02)03 or "02, 10-14"."""
    if len(name_parts(text)) < 2 or not (_RANGE.fullmatch(text) or _LIST.fullmatch(text)):
        return []
    bays = [int(number) for number in re.findall(r"\d+", text)]
    for ends in _RANGE.findall(text):
        low, high = sorted(map(int, ends))
        bays += range(low, high + 1)
    return bays + [bay + 1 for bay in bays if bay % 2 and bay + 2 in bays]  # 01 and 03 make 02


def _shared_out(claims: list[_Claim], faults: list[str], findings: Findings) -> list[Assignment]:
    """Give each cluster to one row.

    A row may repeat what its crane's last row has, as 45 and 47 do for bay 46. A cluster of dual
    cycles is named by its bay's discharge and by its load, and goes with the discharge.
    """
    owners: dict[str, _Claim] = {}
    for claim in sorted(claims, key=lambda claim: claim.precise, reverse=True):
        for cluster in claim.clusters:
            owners.setdefault(cluster.id, claim)
    assignments: list[Assignment] = []
    last: dict[str, _Claim] = {}
    for claim in claims:
        row, crane = claim.row, claim.crane
        own = tuple(cluster.id for cluster in claim.clusters if owners[cluster.id] is claim)
        rivals = [(c.id, owners[c.id]) for c in claim.clusters if c.id not in own]
        parted = [(name, rival) for name, rival in rivals if rival is not last.get(crane)]
        if twice := [(name, rival) for name, rival in parted if rival.precise == claim.precise]:
            faults.append(_given_twice(claim, *twice[0]))
        elif not crane:
            findings["rows without a crane, whose work is left free"].append(row.place)
        elif own:
            assignments.append(Assignment(row.place, crane, own))
        elif parted:
            findings["bays all of whose clusters go with other rows, skipped"].append(row.place)
        for name, rival in parted:
            if rival.precise[:-1] == claim.precise[:-1]:
                findings["dual cycles, whose loads go with their bay's discharge"].append(name)
        if own:
            last[crane] = claim
    return assignments


def _given_twice(claim: _Claim, cluster: str, rival: _Claim) -> str:
    row = claim.row
    work = f"cluster {cluster}" if row.cluster else f"bay {row.bay}"
    hint = " (to share a bay or come back, name its clusters, or the move)" * (not row.cluster)
    return (
        f"{row.place} gives {work} to {claim.crane or 'no crane'}, but {rival.row.place} has "
        f"given {'it' if row.cluster else cluster} to {rival.crane or 'no crane'} already{hint}"
    )


class _Finder:
    """Finds what a row names in a call. Raises ValueError."""

    def __init__(self, call: Instance) -> None:
        self._cranes = Names(crane.id for crane in call.cranes)
        self._by_id = {cluster.id: cluster for cluster in call.clusters}
        self._clusters = Names(self._by_id)
        self._vessels = Names(cluster.vessel for cluster in call.clusters if cluster.vessel)
        places = defaultdict(list)
        for cluster in call.clusters:
            places[cluster.vessel, cluster.bay].append(cluster)
        self._bays = [_Bay(clusters) for clusters in places.values()]

    def names_work(self, row: _Row) -> bool:
        """Whether it has a cluster or a bay, and is no total. Restows go with their clusters."""
        known = self._cranes, self._clusters, self._vessels
        if any(_TOTAL.match(text) and not any(n.find(text) for n in known) for text in row[1:]):
            return False
        return bool(row.cluster or (row.bay and _kinds_named(row.move) != {"restow"}))

    def claim(self, row: _Row) -> _Claim:
        """A cluster beats a bay, a bay a range, one kind of move both, and a discharge a load."""
        crane = self._crane(row.crane)
        if row.cluster:
            return _Claim(row, crane, [self._cluster(row)], (True,))
        name = re.sub(r"(?i)\bbays?\b", "", row.bay).strip()
        is_one = any(name_parts(name) in bay.names for bay in self._bays if "/" in name)
        several = [] if is_one else _several_bays(name)
        clusters = self._in_bays(row, name, several)
        kinds = _kinds_named(row.move) & _BOTH_KINDS
        if not kinds and squeeze(row.move) not in _LEFT_OPEN:
            raise ValueError(f"the move {row.move[:60]!r} is neither discharge nor load")
        if len(kinds) == 1:
            clusters = [cluster for cluster in clusters if kinds & _kinds_in(cluster)]
            if not clusters:
                raise _NotInCall(f"bay {row.bay} has nothing to {''.join(kinds)}")
        precise = False, not several, len(kinds) == 1, kinds == {"discharge"}
        return _Claim(row, crane, clusters, precise)

    def _crane(self, text: str) -> str:
        """The crane's id, or nothing if the row leaves it open."""
        if found := self._cranes.find(text, by_number=True):
            return found
        if squeeze(text) in ("", "any", "free"):
            return ""
        raise ValueError(f"{text[:60]!r} is not one of the cranes ({some(self._cranes.ids, 10)})")

    def _cluster(self, row: _Row) -> Cluster:
        for name in (row.cluster, f"{row.vessel}:{row.cluster}"):
            if found := self._clusters.find(name):
                return self._by_id[found]
        hint = suggestion(row.cluster[:200], self._clusters.ids).replace(";", ",")
        raise _NotInCall(f"the call has no cluster {row.cluster[:60]!r}{hint}")

    def _in_bays(self, row: _Row, name: str, several: list[int]) -> list[Cluster]:
        """The clusters of the bays that the ship calls so, or else in which such a cell lies."""
        vessel = self._vessel(row.vessel)
        bays = [bay for bay in self._bays if vessel in (None, bay.vessel)]
        wanted = {name_parts(str(each)) for each in several} or {name_parts(name)}
        found = [bay for bay in bays if wanted & bay.names]
        if several or not found:
            found = [bay for bay in bays if wanted & (bay.names | bay.of_cells)]
        if not found:
            known = some(dict.fromkeys(bay.name for bay in bays), 30)
            where = f"{vessel or 'the call'} has no work in bay {row.bay[:60]!r}"
            raise _NotInCall(f"{where}, but in {known}")
        if len(ships := {bay.vessel for bay in found}) > 1:
            raise ValueError(f"bay {row.bay} is on {some(sorted(ships))}, so it needs its vessel")
        if len(found) > 1 and not several:
            raise ValueError(f"bay {row.bay} is at several places, so name its clusters")
        return [cluster for bay in found for cluster in bay.clusters]

    def _vessel(self, text: str) -> str | None:
        if not (text and self._vessels.ids):
            return None
        if found := self._vessels.find(text):
            return found
        raise _NotInCall(f"{text[:60]!r} is not one of the vessels ({some(self._vessels.ids, 10)})")


class _Bay:
    """The clusters at one place of a ship, and the names by which a row may mean them."""

    def __init__(self, clusters: list[Cluster]) -> None:
        self.clusters, self.vessel = clusters, clusters[0].vessel or ""
        names = [cluster.bay_name or str(cluster.bay) for cluster in clusters]
        self.name = names[0]
        # Two bays that overlap have one name, such as 14/16, and go by each half too.
        self.names = {name_parts(text) for name in names for text in (name, *name.split("/"))}

    @cached_property
    def of_cells(self) -> set[tuple[str, ...]]:
        """The 20 ft and 40 ft bays in which its boxes lie."""
        bays = set()
        for cell in {box.cell for cluster in self.clusters for box in cluster.boxes if box.cell}:
            with suppress(ValueError):  # a call may name its cells in any way
                bays.add(parse_cell(cell).bay)
        return {name_parts(str(bay)) for bay in bays}


def _kinds_in(cluster: Cluster) -> set[str]:
    """The clusters of a crane-only call may be either."""
    return {str(box.kind or cluster.kind) for box in cluster.boxes} or set(_BOTH_KINDS)
