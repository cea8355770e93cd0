"""The situation according to a log of what was really done."""

from collections import defaultdict
from typing import NamedTuple

from msgspec.structs import replace

from bilevel.replanning import rail
from bilevel.replanning.situation import Situation, Visit
from instances import Cluster, Instance, Schedule
from instances.clock import Clock
from instances.importers.codes import container_number
from instances.importers.logs import LogEntry, Period, read_log
from instances.importers.notes import Notes, counted
from instances.importers.tables.columns import name_parts
from instances.io.storage import FilePath
from instances.model.geometry import Geometry
from instances.model.lifts import lifts_of


class Planned(NamedTuple):
    """What a log can report: a box or, in a crane-only call, a cluster."""

    id: str
    container: str | None
    kind: str | None
    cluster: Cluster
    crane: int
    time: int


def situation_from_log(instance: Instance, schedule: Schedule, at: int, log: FilePath) -> Situation:
    """Take what the log reports up to `at` as done, and all else as not begun."""
    notes, geometry = Notes(), Geometry(instance)
    done = _Matcher(instance, schedule, at, notes).done(log)
    # An entry without a time is put where the plan has it, which gives each crane's last bay.
    visits = [Visit(d.cluster.id, d.crane, d.cluster.bay, d.time, min(d.time, at)) for d in done]
    ids = {entry.id for entry in done}
    lifts = [lift for cluster in instance.clusters for lift in lifts_of(cluster)]
    notes.warn(
        f"{log}: twins whose other box is reported as done, now lifted alone",
        (
            box.id
            for lift in lifts
            for box in lift.boxes
            if box.id not in ids and any(other.id in ids for other in lift.boxes)
        ),
    )
    vehicles = instance.fleet.vehicles if instance.fleet else ()
    blocks = instance.yard.blocks if instance.yard else ()
    return Situation(
        at=at,
        visits=visits,
        cranes=tuple(rail.cranes_at(geometry, visits, at)),
        vehicles=tuple(replace(vehicle, ready=max(vehicle.ready, at)) for vehicle in vehicles),
        blocks=tuple(
            replace(b, ready=max(b.ready, at), held=tuple(until for until in b.held if until > at))
            for b in blocks
        ),
        done=ids,
        staged={box.id: box.staged_from for box in instance.boxes if box.staged},
        assumed=[*_assumptions(instance), *notes.assumed],
        warnings=notes.warnings,
    )


def _assumptions(instance: Instance) -> list[str]:
    cranes = (
        "Each quay crane is free at its last bay in the log. Where the log has no crane or no "
        "time, the schedule's is taken."
    )
    if not instance.fleet:
        return ["A cluster that the log does not list has not been begun.", cranes]
    return [
        "The boxes in the log are aboard or in their slots, and their chores are done. No other "
        "box has been moved.",
        cranes,
        "Vehicles are empty where the call starts them, and yard cranes are free at the waterside "
        "end. Racks hold only what the call itself has on them.",
    ]


class _Matcher:
    """Finds the box that each entry of a log means."""

    def __init__(self, instance: Instance, schedule: Schedule, at: int, notes: Notes) -> None:
        self._instance, self._at, self._notes = instance, at, notes
        self._end = max(at, *(work.end for work in schedule.clusters))
        self._rank = Geometry(instance).rank
        self._by_id: dict[str, list[Planned]] = {}
        self._by_name: dict[str, list[Planned]] = defaultdict(list)
        for planned in sorted(self._plan(schedule), key=lambda planned: planned.time):
            self._by_id[planned.id] = [planned]
            for name in {
                container_number(name) for name in (planned.id, planned.container) if name
            }:
                self._by_name[name].append(planned)
        self._restows = {
            container_number(chore.container)
            for box in instance.boxes
            for chore in (*box.before, *box.after)
            if chore.container
        }

    def done(self, log: FilePath) -> list[Planned]:
        """What is done by now, with the crane and the time of the log wherever it has them."""
        notes = self._notes
        names = self._by_id.keys() | self._by_name.keys()
        period = Period(self._instance.arrival, self._at, self._end)
        entries = read_log(log, names, notes, Clock.of(self._instance), period)
        past = [entry for entry in entries if entry.second is None or entry.second <= self._at]
        done: dict[str, Planned] = {}
        unknown, repeated, other_kinds, strange_cranes, restows = [], [], [], [], 0
        for entry in sorted(past, key=lambda entry: (entry.second is None, entry.second)):
            named = self._named(entry)
            meant = [each for each in named if entry.kind in (None, each.kind) or not each.kind]
            if planned := next((each for each in meant if each.id not in done), None):
                crane = self._crane(entry.crane) if entry.crane else planned.crane
                if crane is None:
                    crane = planned.crane
                    strange_cranes.append(entry.crane)
                time = planned.time if entry.second is None else entry.second
                done[planned.id] = planned._replace(crane=crane, time=time)
            elif meant:
                repeated.append(entry.names[0])
            elif container_number(entry.names[-1]) in self._restows:
                restows += 1
            elif named:
                other_kinds.append(f"{entry.kind} of {entry.names[0]}")
            else:
                unknown.append(entry.names[0])
        notes.warn(f"{log}: unknown entries, which are not in this call, left out", unknown)
        notes.warn(
            f"{log}: moves of another kind than the call has for the box, left out", other_kinds
        )
        notes.warn(f"{log}: repeated entries, counted once", repeated)
        notes.warn(
            f"{log}: unknown cranes, for which the planned ones are taken",
            dict.fromkeys(strange_cranes),
        )
        if later := len(entries) - len(past):
            notes.assumed.append(
                f"Left out as later than that: {counted(later, 'move')} in the log."
            )
        if restows:
            notes.assumed.append(
                f"A restow counts as done once the box is that it belongs to, so "
                f"{counted(restows, 'move')} of restows in the log changed nothing."
            )
        return list(done.values())

    def _plan(self, schedule: Schedule) -> list[Planned]:
        works = {work.id: work for work in schedule.clusters}
        times = {move.id: move.quay for move in schedule.boxes}
        plan = []
        for cluster in self._instance.clusters:
            work = works[cluster.id]
            crane = self._rank[work.crane]
            plan += [
                Planned(b.id, b.container, b.kind or cluster.kind, cluster, crane, times[b.id])
                for b in cluster.boxes
            ] or [Planned(cluster.id, None, None, cluster, crane, work.end)]
        return plan

    def _named(self, entry: LogEntry) -> list[Planned]:
        """The boxes with an entry's name. A container that comes off and goes on again has two."""
        for name in entry.names:
            if found := self._by_id.get(name) or self._by_name.get(container_number(name)):
                return found
        return []

    def _crane(self, name: str) -> int | None:
        """A crane's rank, whatever the case and the leading zeros of its name; 3 finds QC3."""
        if name in self._rank:
            return self._rank[name]
        wanted = name_parts(name)
        found = [rank for crane, rank in self._rank.items() if name_parts(crane) == wanted]
        found = found or [
            rank for crane, rank in self._rank.items() if name_parts(crane)[1:] == wanted
        ]
        return found[0] if len(found) == 1 else None
