"""What a log of moves says: which boxes are done, which cranes are on plan, and at what pace."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import NamedTuple

from msgspec.structs import replace

from bilevel.replanning.history import journey_in, queues_of, whole_call
from bilevel.replanning.result import Pace
from instances import Instance, Schedule
from instances.clock import DAY, Clock
from instances.importers.codes import container_number
from instances.importers.logs import LogEntry, Period, read_log
from instances.importers.notes import Findings, Notes
from instances.importers.tables.options import ReadOptions
from instances.io.storage import FilePath
from instances.model.geometry import Geometry
from instances.model.past import Journey, Past, Span
from instances.names import Names
from instances.wording import counted

MINUTE = 60
"""Logs are often kept to the minute, so a time may be off by so many seconds."""
TELLING_MOVES = 5
"""So many logged moves show that a crane is on plan, and weigh as much as its planned pace."""
STOPPAGE = 4
"""A move that takes this many times its planned length says nothing of the pace."""
EARLIEST_BERTHING = 6 * 3_600
"""Seconds by which a ship may be early. A move that is logged before that is another call's."""
LONGEST_DELAY = 2 * 3_600
"""A move that was planned so long before a log begins is not looked for in it."""
SHORTEST_TRANSFER = 5 * MINUTE
"""No container is loaded so soon after it is discharged. Two rows so close tell of one move."""


class Logged(NamedTuple):
    """The second and the crane of a move, where the log has them."""

    second: int | None
    crane: str | None


class _Move(NamedTuple):
    """What a log can report, with the second at which it is planned or was logged before."""

    id: str
    kind: str
    vessel: str | None
    container: str | None
    second: int
    is_logged: bool = False


def read_moves(
    call: Instance,
    journeys: list[Journey],
    since: int,
    at: int,
    path: FilePath,
    notes: Notes,
    options: ReadOptions,
) -> dict[str, Logged]:
    """The moves of a whole call that a log reports up to the second `at`, by id.

    The work before the second `since` is taken as done, and so need not be in the log.
    """
    matcher, findings = _Matcher(call, journeys, since, at), Findings()
    first = 0 if call.past else call.arrival
    first = min(first, max(first - EARLIEST_BERTHING, at - DAY + 1))
    period = Period(first, at, max(at, *(journey.end for journey in journeys)))
    entries = read_log(path, matcher.names, notes, Clock.of(call), period, options)
    so_far = [entry for entry in entries if entry.second is None or entry.second <= at]
    matcher.match(sorted(so_far, key=lambda entry: (entry.second is None, entry.second)), findings)
    findings.warn(str(path), notes)
    halves = ([n for n in j.names if n not in matcher.found] for j in journeys if len(j.boxes) > 1)
    notes.warn(
        f"{path}: twins whose other box is reported as done, now lifted alone",
        (left[0] for left in halves if len(left) == 1),
    )
    if later := len(entries) - len(so_far):
        notes.assumed.append(f"Left out as later than that: {counted(later, 'move')} in the log.")
    if matcher.restows:
        notes.assumed.append(
            f"A restow counts as done once the box is that it belongs to, so "
            f"{counted(matcher.restows, 'move')} of restows in the log changed nothing."
        )
    return matcher.found


def logged_times(
    call: Instance, schedule: Schedule, path: FilePath, options: ReadOptions | None = None
) -> tuple[dict[str, Logged], list[str]]:
    """The call's boxes that have a time in a log, however late, and the warnings."""
    (whole, journeys), notes = whole_call(call, schedule), Notes()
    end = max(journey.end for journey in journeys) + 7 * DAY
    moves = read_moves(whole, journeys, call.berthing, end, path, notes, options or ReadOptions())
    own = (box.id for box in call.boxes if box.id in moves)
    return {name: moves[name] for name in own if moves[name].second is not None}, notes.warnings


class _Matcher:
    """Finds the move that each entry means. A move is known by its ship, its kind and its box."""

    def __init__(self, call: Instance, journeys: list[Journey], since: int, at: int) -> None:
        self.found: dict[str, Logged] = {}
        self.restows = 0
        self._journeys, self._since, self._at = journeys, since, at
        self._cranes = Names(crane.id for crane in call.cranes)
        self._berthings = {c.vessel: call.ship_of(c).berthing for c in call.clusters}
        self._by_id = {move.id: move for move in self._moves(call)}
        self._by_name: dict[str, list[_Move]] = defaultdict(list)
        for move in sorted(self._by_id.values(), key=lambda move: move.second):
            for name in {container_number(name) for name in (move.id, move.container) if name}:
                self._by_name[name].append(move)
        restowed = [chore.container for box in call.boxes for chore in box.before + box.after]
        restowed += [d.container for d in (call.past or Past()).done if "restow" in d.kind]
        self._restowed = {container_number(name) for name in restowed if name}
        self.names = self._by_id.keys() | self._by_name.keys()

    def _moves(self, call: Instance) -> Iterator[_Move]:
        """Of two with one id, the later counts. Only a box that is just added has no journey."""
        for cluster in call.clusters:
            for box in cluster.boxes:
                kind = str(box.kind or cluster.kind)
                yield _Move(box.id, kind, cluster.vessel, box.container, self._at)
        for done in (call.past or Past()).done:
            if done.kind in ("discharge", "load", "cluster"):
                yield _Move(done.id, done.kind, done.vessel, done.container, 0)
        for j in (journey for journey in self._journeys if journey.is_move):
            for name, container in [(b.id, b.container) for b in j.boxes] or [(j.cluster, None)]:
                yield _Move(name, j.kind, j.vessel, container, j.quay, j.logged)

    def match(self, entries: list[LogEntry], findings: Findings) -> None:
        """Count each entry as done, or add to the findings why not. They come in turn."""
        begins, doubtful = entries and entries[0].second, {}
        for entry in entries:
            named, name = self._named(entry), entry.names[0]
            meant = [m for m in named if entry.kind in (None, m.kind) or m.kind == "cluster"]
            if move := self._chosen(entry, meant, begins or 0):
                self.found[move.id] = Logged(entry.second, self._crane(entry, findings))
                if move.kind == "load" and not entry.kind and self._is_early(entry, move):
                    doubtful[move.id] = name
            elif meant:
                findings["repeated entries, counted once"].append(name)
            elif container_number(entry.names[-1]) in self._restowed:
                self.restows += 1
            elif named:
                finding = "moves of another kind than the call has for the box, left out"
                findings[finding].append(f"{entry.kind} of {name}")
            else:
                findings["unknown entries, which are not in this call, left out"].append(name)
        # Before a ship is due, a row may tell of the discharge that brought its load. It is the
        # load only if the log has all that its crane was to do first.
        for queue in queues_of(self._journeys, "crane").values() if doubtful else ():
            names = (name for number in queue for name in self._journeys[number].names)
            for name in takewhile(self.found.__contains__, names):
                doubtful.pop(name, None)
        for move_id, name in doubtful.items():
            findings["moves before their ship berths, left out"].append(name)
            del self.found[move_id]

    def _chosen(self, entry: LogEntry, meant: list[_Move], log_begins: int) -> _Move | None:
        """A container that is discharged and loaded again has two moves, the discharge first.

        A row is taken for the later one only if it cannot well be the earlier, late or repeated.
        """
        for move, following in zip(meant, [*meant[1:], None], strict=False):
            seen = self.found.get(move.id)
            if following is None:
                return None if seen else move
            if entry.second is None:
                is_too_soon = following.second > self._at
                is_over = seen is not None
            else:
                known = seen.second if seen else move.second if move.is_logged else None
                is_too_soon = self._is_early(entry, following) or (
                    known is not None and entry.second < known + SHORTEST_TRANSFER
                )
                is_nearer = following.second - entry.second < entry.second - move.second
                is_left_out = move.second < self._since and (
                    self._since <= log_begins or move.second + LONGEST_DELAY < log_begins
                )
                is_over = seen is not None or move.is_logged or (is_left_out and is_nearer)
            if is_too_soon or not is_over:
                return None if seen else move
        return None

    def _is_early(self, entry: LogEntry, move: _Move) -> bool:
        return entry.second is not None and entry.second < self._berthings.get(move.vessel, 0)

    def _crane(self, entry: LogEntry, findings: Findings) -> str | None:
        crane = self._cranes.find(entry.crane, by_number=True) if entry.crane else None
        unknown = findings["unknown cranes, for which the planned ones are taken"]
        if entry.crane and not crane and entry.crane not in unknown:
            unknown.append(entry.crane)
        return crane

    def _named(self, entry: LogEntry) -> list[_Move]:
        for name in entry.names:
            exact, alike = self._by_id.get(name), self._by_name.get(container_number(name), [])
            if exact and exact.container != name:
                return [exact]
            if alike:
                return alike
        return []


@dataclass
class Log:
    """The `moves` that a log reports up to the second `at`, beside the planned `journeys`."""

    call: Instance
    journeys: list[Journey]
    moves: dict[str, Logged]
    since: int
    at: int

    def __post_init__(self) -> None:
        self._open = self._covered()
        self.is_timed = any(move.second is not None for move in self.moves.values())
        self._by_crane: dict[str, list[tuple[int, str, Journey]]] = defaultdict(list)
        for journey in (self.journeys[number] for number in sorted(self._open)):
            for name in filter(self.moves.__contains__, journey.names):
                second, crane = self._as_logged(name, journey)
                self._by_crane[str(crane)].append((second, name, journey))
        for own in self._by_crane.values():
            own.sort(key=lambda move: move[0])

    def _covered(self) -> set[int]:
        """The journeys that are not done unless the log says so.

        Those are all since the last replanning. What that took as done is among them if the log
        goes back to its beginning, for the whole call or for one crane.
        """
        begins = min((m.second for m in self.moves.values() if m.second is not None), default=None)
        queues = [
            [(j.crane, j, n) for n in queue if (j := self.journeys[n]).is_move and not j.logged]
            for queue in queues_of(self.journeys, "crane").values()
        ]

        def goes_back_to(first: Journey) -> bool:
            is_listed = not self.moves.keys().isdisjoint(first.names)
            if begins is None:
                return is_listed
            return begins < self.since and (is_listed or begins <= first.quay + MINUTE)

        firsts = sorted((queue[0][1] for queue in queues if queue), key=lambda j: j.quay)
        is_whole = bool(firsts) and goes_back_to(firsts[0])
        return {
            number
            for queue in filter(None, queues)
            for covered in [is_whole or goes_back_to(queue[0][1])]
            for cycle, _, number in queue
            if covered or (cycle and cycle.start >= self.since)
        }

    def _as_logged(self, name: str, journey: Journey) -> tuple[int, str | None]:
        """A missing time or crane is the plan's."""
        second, crane = self.moves[name]
        planned = journey.crane.machine if journey.crane else None
        return journey.quay if second is None else max(second, 0), crane or planned

    def cranes_on_plan(self) -> set[str]:
        """The cranes that have done what was planned by now, and their last move at its time.

        A few moves can agree by chance, so it takes more: of each crane, or of all together if they
        all agree. A log of a crane-only call leaves nothing for the schedule to say.
        """
        cranes = [crane.id for crane in self.call.cranes] if self.call.fleet else []
        behind = {
            journey.crane.machine
            for journey in map(self.journeys.__getitem__, self._open)
            if journey.crane and journey.crane.end <= self.at - MINUTE
            if not all(
                name in self.moves and self.moves[name].crane in (None, journey.crane.machine)
                for name in journey.names
            )
        }

        def agrees(crane: str) -> bool:
            cycles = [(second, j.crane) for second, _, j in self._by_crane[crane] if j.crane]
            return all(
                c.machine == crane and c.start < self.at + MINUTE for _, c in cycles
            ) and all(c.start - MINUTE <= second <= c.end + MINUTE for second, c in cycles[-1:])

        agreeing = {crane for crane in cranes if crane not in behind and agrees(crane)}
        if len(agreeing) == len(cranes) and len(self.moves) >= TELLING_MOVES:
            return agreeing
        return {crane for crane in agreeing if len(self._by_crane[crane]) >= TELLING_MOVES}

    def as_happened(self, on_plan: set[str]) -> list[Journey]:
        """The journeys of the cranes that are on plan, and of the others only what is logged."""
        found, known = [], {done.id for done in (self.call.past or Past()).done}
        last_left: dict[str, int] = {}
        for number, journey in enumerate(self.journeys):
            names = [name for name in journey.names if name in self.moves and journey.is_move]
            known.update(names)
            cranes = {self.moves[name].crane for name in names}
            crane = journey.crane.machine if journey.crane else None
            if number not in self._open or (crane in on_plan and cranes <= {None, crane}):
                found.append(replace(journey, logged=True) if names else journey)
                continue
            if len(names) < len(journey.names):
                last_left[journey.cluster] = number
            if names:
                found += self.only_logged(journey, waits=journey.cluster in last_left)
        for cluster in self.call.clusters:
            for box in (b for b in cluster.boxes if b.id in self.moves and b.id not in known):
                found += self.only_logged(replace(journey_in(cluster, box), quay=self.at))
        return found

    def only_logged(self, journey: Journey, *, waits: bool = False) -> list[Journey]:
        """A journey with no more than the log says of it: its boxes are aboard or in their slots.

        The chores before it are made. Those after it are not, if it `waits` for earlier boxes.
        """
        names = [name for name in journey.names if name in self.moves]
        second, crane = self._as_logged(names[0], journey)
        second = min(second, self.at)
        boxes = [replace(box, after=()) if waits else box for box in journey.boxes]
        done = [box for box in boxes if box.id in names]
        span = Span(crane, second, second) if crane else None
        bare = replace(journey, quay=second, crane=span, vehicle=None, rack=None, yard=None)
        bare = replace(bare, dual=False)
        if len(done) == len(boxes):
            return [replace(bare, boxes=tuple(done), logged=True)]
        other = tuple(box for box in boxes if box.id not in names)
        return [
            replace(bare, boxes=(replace(done[0], twin=False),), logged=True),
            replace(bare, kind="begun", boxes=other),
        ]

    def paces(self) -> tuple[Pace, ...]:
        """The pace of each crane that works in the plan or in the log.

        Few moves say little. So a crane's pace is drawn towards that of all the cranes, and theirs
        towards the plan's, as if `TELLING_MOVES` more had been made at that pace.
        """
        queues = queues_of(self.journeys, "crane")
        working = {crane for crane, queue in queues.items() if not self._open.isdisjoint(queue)}
        samples = {
            crane.id: list(self._samples(rank, queues))
            for rank, crane in enumerate(self.call.cranes)
            if crane.id in working or self._by_crane[crane.id]
        }

        def drawn(sample: list[tuple[int, int]], towards: float) -> float:
            taken, planned = sum(pair[0] for pair in sample), sum(pair[1] for pair in sample)
            trust = len(sample) / (len(sample) + TELLING_MOVES)
            return towards + trust * (taken / max(planned, 1) - towards)

        common = drawn([pair for sample in samples.values() for pair in sample], 1)
        return tuple(
            Pace(name, round(drawn(own, common), 2), len(own)) for name, own in samples.items()
        )

    def _samples(self, rank: int, queues: dict[str, list[int]]) -> Iterator[tuple[int, int]]:
        """The seconds taken and planned between two moves, where only the pace parts the two.

        Logs differ in whether a move's time is before its chores or after, so those are left out.
        """
        geometry, crane = Geometry(self.call), self.call.cranes[rank]

        def planned_gap(one: Journey, then: Journey) -> int:
            return geometry.leg(rank, geometry.x(one.bay), geometry.x(then.bay))

        waiting = {
            then.names[0]
            for queue in queues.values()
            for one, then in pairwise(map(self.journeys.__getitem__, queue))
            if one.crane and then.crane and then.crane.start > one.crane.end
            if then.crane.start > one.crane.end + planned_gap(one, then)
        }
        timed = [
            (second, journey, journey.crane)
            for second, name, journey in self._by_crane[crane.id]
            if name == journey.names[0] and self.moves[name].second is not None and journey.crane
        ]
        for (start, one, first), (end, then, second) in pairwise(timed):
            planned = first.end - one.quay + planned_gap(one, then) + then.quay - second.start
            rests = any(a < end + MINUTE and start - MINUTE < b for a, b in crane.breaks)
            has_chores = any(box.before or box.after for box in one.boxes + then.boxes)
            is_plain = not (has_chores or (one.boxes and one.bay != then.bay))
            stops = end - start > STOPPAGE * max(second.end - second.start, planned)
            if is_plain and not (then.names[0] in waiting or rests or stops):
                yield end - start, planned
