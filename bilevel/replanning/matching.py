"""Which boxes a log reports as done."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from instances import Cluster, Instance, Schedule
from instances.clock import Clock
from instances.importers.codes import container_number
from instances.importers.logs import LogEntry, Period, read_log
from instances.importers.notes import Findings, Notes
from instances.importers.tables.options import ReadOptions
from instances.io.storage import FilePath
from instances.model.geometry import Geometry
from instances.model.lifts import lifts_of
from instances.model.past import Past
from instances.names import Names
from instances.wording import counted


class Move(NamedTuple):
    """What a log can report: a box or, in a crane-only call, a cluster. `crane` is a rank.

    Crane and time are the log's where it has them, and else the schedule's. A box that an earlier
    replanning has left behind has no `cluster`, and one that a revision adds has no planned crane.
    """

    id: str
    container: str | None
    kind: str | None
    cluster: Cluster | None = None
    crane: int | None = None
    time: int = 0
    is_timed: bool = False


@dataclass(frozen=True)
class Log:
    """The `moves` of the call that are done, in the order of time, and how many came `earlier`."""

    moves: list[Move]
    earlier: int
    is_timed: bool


def match_log(
    call: Instance,
    old: Schedule,
    at: int,
    path: FilePath,
    notes: Notes,
    revised: Instance | None,
    options: ReadOptions,
) -> Log:
    """Read a log up to the second `at`. It may report boxes that only the `revised` call has."""
    matcher, findings = _Matcher(call, old, revised), Findings()
    has_lost_ships = call.past is not None and len(call.past.ships) > len(call.ships)
    first = 0 if has_lost_ships else call.arrival
    period = Period(first, at, max(at, *(work.end for work in old.clusters)))
    entries = read_log(path, matcher.names, notes, Clock.of(call), period, options)
    past = [entry for entry in entries if entry.second is None or entry.second <= at]
    for entry in sorted(past, key=lambda entry: (entry.second is None, entry.second)):
        matcher.take(entry, findings)
    findings.warn(str(path), notes)
    notes.warn(
        f"{path}: twins whose other box is reported as done, now lifted alone",
        _single_twins(call, matcher.done),
    )
    if later := len(entries) - len(past):
        notes.assumed.append(f"Left out as later than that: {counted(later, 'move')} in the log.")
    if matcher.restows:
        notes.assumed.append(
            f"A restow counts as done once the box is that it belongs to, so "
            f"{counted(matcher.restows, 'move')} of restows in the log changed nothing."
        )
    moves = sorted((m for m in matcher.done.values() if m.cluster), key=lambda move: move.time)
    is_timed = any(move.is_timed for move in matcher.done.values())
    return Log(moves, len(matcher.done) - len(moves), is_timed)


def _single_twins(call: Instance, done: dict[str, Move]) -> Iterator[str]:
    for cluster in call.clusters:
        for lift in lifts_of(cluster):
            left = [box.id for box in lift.boxes if box.id not in done]
            if len(left) < len(lift.boxes):
                yield from left


class _Matcher:
    """Finds the move that each entry of a log means. `done` has them by id."""

    def __init__(self, call: Instance, old: Schedule, revised: Instance | None) -> None:
        self.done: dict[str, Move] = {}
        self.restows = 0
        self._rank, self._berthing = Geometry(call).rank, call.berthing
        self._cranes = Names(self._rank)
        past = call.past or Past()
        self._under_way = {job.box.id for job in past.jobs if job.box}
        self._by_id = {move.id: move for move in self._moves(call, old, past, revised)}
        self._by_name: dict[str, list[Move]] = defaultdict(list)
        for move in sorted(self._by_id.values(), key=lambda move: move.time):
            for name in {container_number(name) for name in (move.id, move.container) if name}:
                self._by_name[name].append(move)
        boxes = call.boxes + (revised.boxes if revised else [])
        restowed = [chore.container for box in boxes for chore in (*box.before, *box.after)]
        restowed += [done.container for done in past.done if done.kind.startswith("restow")]
        self._restowed = {container_number(name) for name in restowed if name}

    @property
    def names(self) -> set[str]:
        return self._by_id.keys() | self._by_name.keys()

    def take(self, entry: LogEntry, findings: Findings) -> None:
        """Count an entry as done, or add to the findings why not."""
        named = self._named(entry)
        meant = [each for each in named if entry.kind in (None, each.kind) or not each.kind]
        if entry.second is not None and entry.second > self._berthing:
            meant.sort(key=lambda move: not (move.cluster or move.id in self._under_way))
        if move := next((each for each in meant if each.id not in self.done), None):
            self.done[move.id] = self._as_logged(move, entry, findings)
        elif meant:
            findings["repeated entries, counted once"].append(entry.names[0])
        elif container_number(entry.names[-1]) in self._restowed:
            self.restows += 1
        elif named:
            finding = "moves of another kind than the call has for the box, left out"
            findings[finding].append(f"{entry.kind} of {entry.names[0]}")
        else:
            findings["unknown entries, which are not in this call, left out"].append(entry.names[0])

    def _as_logged(self, move: Move, entry: LogEntry, findings: Findings) -> Move:
        if entry.second is not None:
            move = move._replace(time=entry.second, is_timed=True)
        if not entry.crane:
            return move
        if crane := self._cranes.find(entry.crane, by_number=True):
            return move._replace(crane=self._rank[crane])
        unknown = findings["unknown cranes, for which the planned ones are taken"]
        if entry.crane not in unknown:
            unknown.append(entry.crane)
        return move

    def _moves(
        self, call: Instance, old: Schedule, past: Past, revised: Instance | None
    ) -> Iterator[Move]:
        """Every move that the log could report. Of two with one id, the later counts."""
        for cluster in revised.clusters if revised else ():
            for box in cluster.boxes:
                yield Move(box.id, box.container, box.kind or cluster.kind, cluster)
        for done in past.done:
            if done.kind == "cluster":
                yield Move(done.id, None, None)
            elif done.kind in ("discharge", "load"):
                yield Move(done.id, done.container, done.kind)
        works = {work.id: work for work in old.clusters}
        times = {move.id: move.quay for move in old.boxes}
        for cluster in call.clusters:
            crane = self._rank[works[cluster.id].crane]
            if not cluster.boxes:
                yield Move(cluster.id, None, None, cluster, crane, works[cluster.id].end)
            for box in cluster.boxes:
                kind = box.kind or cluster.kind
                yield Move(box.id, box.container, kind, cluster, crane, times[box.id])

    def _named(self, entry: LogEntry) -> list[Move]:
        """The boxes with an entry's name. A container that comes off and goes on again has two."""
        for name in entry.names:
            exact, alike = self._by_id.get(name), self._by_name.get(container_number(name), [])
            if exact and exact.container != name:
                return [exact]
            if alike:
                return alike
        return []
