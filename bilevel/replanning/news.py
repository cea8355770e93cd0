"""What has happened since the old plan was made, and what the planner asks of the new one."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from msgspec.structs import replace

from bilevel.replanning.log import Log, read_moves
from bilevel.replanning.result import Pace, UnfitRevision
from bilevel.replanning.revision import Listed, Revision, listed, revise
from bilevel.replanning.settling import Obstacles
from bilevel.replanning.versions import differences, ships_of
from instances import InputError, Instance
from instances.clock import DAY, Clock, Moment
from instances.clock.spans import read_span_or_end
from instances.errors import suggestion
from instances.importers.codes import container_number
from instances.importers.logs import read_names
from instances.importers.notes import Notes
from instances.importers.tables.options import ReadOptions
from instances.io.storage import FilePath
from instances.model.call import Ship
from instances.model.past import Journey, Outage, Past, Sort, Span
from instances.names import Names
from instances.shifts import Gangs
from instances.wording import some

Down = Mapping[str, Moment | None] | Iterable[str] | str
"""Each machine's id with the time of its repair or None, or texts of the form ID[=UNTIL]."""
Times = Mapping[str, Moment] | list[str] | tuple[str, ...] | Moment
"""Each ship's id with a time, or texts of the form [SHIP=]TIME."""
Cancel = Iterable[FilePath] | FilePath
"""Container numbers or ids, or files that list them."""

SORTS: dict[Sort, str] = {"crane": "quay crane", "vehicle": "vehicle", "block": "yard crane"}
"""The prefixes that tell machines with the same id apart, as in `vehicle:7`, and their nouns."""


@dataclass
class News:
    """The `old` whole call with its `planned` journeys, and the `call` as it is wanted now.

    The methods take the news in, and raise InputError if it cannot be read or is not about this
    call. `journeys` are as far as the old plan has held. `outages` has all that are not over, and
    `failures` the new ones. `factors` has the paces to plan with. The call `is_quiet` if there is
    no news, and the news `is_relief` if it only takes work away.
    """

    old: Instance
    planned: list[Journey]
    earlier: Past
    at: int
    options: ReadOptions
    notes: Notes = field(default_factory=Notes)
    revision: Revision = field(default_factory=Revision)
    failures: list[Outage] = field(default_factory=list)
    on_plan: set[str] | None = None
    paces: tuple[Pace, ...] = ()
    factors: dict[str, float] = field(default_factory=dict)
    gangs: Gangs | None = None
    limited: set[str | None] = field(default_factory=set)
    changes: list[str] = field(default_factory=list)
    is_quiet: bool = False
    is_relief: bool = False

    def __post_init__(self) -> None:
        self.call, self.journeys, self._clock = self.old, self.planned, Clock.of(self.old)
        self.outages = tuple(o for o in self.earlier.outages if o.end is None or o.end > self.at)

    @property
    def is_paced(self) -> bool:
        return self.earlier.paced or bool(self.factors)

    def take_revision(self, revised: Instance) -> None:
        self.call, self.revision = revise(
            self.call, self.planned, self.at, revised, self.notes, self.is_paced
        )
        final = {done.id for done in self.revision.left_out}  # no log can bring these back
        self.journeys = self.planned = [
            replace(j, logged=True) if j.is_move and j.names[0] in final else j
            for j in self.planned
        ]

    def take_berthings(self, times: Times) -> None:
        """Of the times that a time of day can mean, one that is up to 18 hours late is taken."""
        for ship, moment in self._by_ship("--berthing", times):
            first = ship.berthing - DAY // 4
            self._berth(ship, self._second("--berthing", moment, first))

    def _berth(self, ship: Ship, second: int) -> None:
        """A ship's unlashing moves with it, and so does its arrival unless it has to wait."""
        shift = second - ship.berthing
        arrival = second if ship.arrival == ship.berthing else min(ship.arrival, second)
        clusters = (
            replace(c, release=max(0, c.release + shift))
            if c.release and c.vessel in (None, ship.id)
            else c
            for c in self.call.clusters
        )
        call = replace(self.call, clusters=tuple(clusters))
        self.call = call.with_ship(ship, berthing=second, arrival=arrival)

    def take_due_times(self, times: Times) -> None:
        """These are times to sail by, as in an import."""
        for ship, moment in self._by_ship("--due", times):
            first = max(ship.berthing + 1, (ship.due or self.at) - DAY // 2)
            if (second := self._second("--due", moment, first)) <= ship.berthing:
                raise InputError(f"--due: {moment} is not after the berthing of {ship.id}")
            self.call = self.call.with_ship(ship, due=max(0, second - ship.lashing_time))

    def take_limits(self, max_cranes: int | Mapping[str, int]) -> None:
        given = max_cranes if isinstance(max_cranes, Mapping) else {"": max_cranes}
        for name, most in sorted(given.items()):
            if not isinstance(most, int) or most < 1:
                raise InputError(f"--max-cranes: {most!r} is not a whole number from 1 up")
            for ship in [self._ship("--max-cranes", name)] if name else self.call.ships:
                least = {"min_cranes": most} if most < ship.min_cranes else {}
                self.call = self.call.with_ship(ship, max_cranes=most, **least)
                self.limited.add(ship.id if self.call.vessels else None)

    def _by_ship(self, flag: str, times: Times) -> Iterator[tuple[Ship, Moment]]:
        texts = times if isinstance(times, list | tuple) else [times]
        pairs = (t.rpartition("=")[::2] if isinstance(t, str) else ("", t) for t in texts)
        seen = set()
        for name, moment in times.items() if isinstance(times, Mapping) else pairs:
            if (ship := self._ship(flag, name)).id in seen:
                raise InputError(f"{flag}: {ship.id} is given twice")
            seen.add(ship.id)
            yield ship, moment  # type: ignore[misc]

    def _ship(self, flag: str, name: str) -> Ship:
        ships = {ship.id: ship for ship in self.call.ships}
        if not name and len(ships) == 1:
            return self.call.ships[0]
        if not name:
            raise InputError(f"{flag}: name the ship, as in SHIP=TIME; the day has {some(ships)}")
        if not (found := Names(ships).find(name)):
            raise InputError(f"{flag}: unknown ship {name!r}{suggestion(name, ships)}")
        return ships[found]

    def _second(self, flag: str, moment: Moment, first: int) -> int:
        try:
            second = self._clock.within(moment, first, first + DAY - 1)
        except ValueError as error:
            raise InputError(f"{flag}: {error}") from None
        if second < 0:
            begins = self._clock.show(0, day=True)
            raise InputError(f"{flag}: {moment} is before the call's clock begins, at {begins}")
        self.notes.warnings += self._clock.warnings(flag)
        return second

    def take_cancellations(self, cancel: Cancel) -> None:
        """A container with two moves means the one that is not made yet, or has a prefix."""
        boxes: dict[str, list[Listed]] = defaultdict(list)
        for each in listed(self.call):
            for name in {container_number(name) for name in (each.id, each.name)}:
                boxes[name].append(each)
                boxes[container_number(f"{each.kind}:{name}")].append(each)
        names: list[str] = []
        for item in [cancel] if isinstance(cancel, str | os.PathLike) else cancel:
            is_file = container_number(str(item)) not in boxes and os.path.exists(item)
            names += read_names(item, self.notes, self.options) if is_file else [str(item)]
        if unknown := [name for name in names if container_number(name) not in boxes]:
            raise InputError(f"--cancel: neither in the call nor a file: {some(unknown)}")
        made = {n for j in self.planned if j.crane and j.crane.start < self.at for n in j.names}
        gone = {each.id: each for each in self.revision.cancelled}
        for name in names:
            meant = boxes[container_number(name)]
            if len(meant := [each for each in meant if each.id not in made] or meant[-1:]) > 1:
                choices = " or ".join(f"{each.kind}:{each.id}" for each in meant)
                raise InputError(f"--cancel: {name} has several moves to come; write {choices}")
            gone[meant[0].id] = meant[0]
        orphans = [b.id for b in self.call.boxes if b.connection in gone and b.id not in gone]
        if orphans:
            raise InputError(
                f"--cancel: these loads need a discharge that is cancelled: {some(orphans)}; "
                "cancel them too"
            )
        self.revision.cancelled = list(gone.values())

    def take_outages(self, down: Down) -> None:
        """A new outage replaces an earlier one, so that a repair can be put off or come sooner."""
        call, at, final = self.call, self.at, (self.call.past or Past()).outages
        known: dict[Sort, list[str]] = {
            "crane": [crane.id for crane in call.cranes],
            "vehicle": [vehicle.id for vehicle in call.fleet.vehicles] if call.fleet else [],
            "block": [block.id for block in call.yard.blocks] if call.yard else [],
        }
        known["vehicle"] += {o.machine for o in final if o.sort == "vehicle"} - {*known["vehicle"]}
        for name, until in _entries(down, known):
            try:
                sort, machine = _machine(name, known)
                start, end = (
                    (at, None) if until is None else read_span_or_end(self._clock, until, at)
                )
                start = max(start, at)
                self._add(
                    Outage(sort=sort, machine=machine, start=start, end=end, announced=start > at)
                )
            except ValueError as error:
                raise InputError(f"--down {name}: {error}") from None
        self.outages = tuple(o for o in self.outages if o.end is None or o.end > at)
        self.notes.warnings += self._clock.warnings("--down")

    def _add(self, new: Outage) -> None:
        if new.announced and (new.sort != "crane" or not self.call.fleet):
            raise ValueError(
                "only a quay crane in a call with boxes can take a break later on; replan when the "
                f"outage begins, with --down {new.machine}=UNTIL"
            )
        if new.sort == "block" and new.end is None:
            raise ValueError(
                "a yard crane needs the time of its repair, since no other reaches its block; "
                f"write {new.machine}=UNTIL"
            )
        own = [old for old in self.outages if (old.sort, old.machine) == (new.sort, new.machine)]
        if any(old.start <= new.start and old.end == new.end for old in own):
            return  # a planner may well repeat one
        if new.announced:
            own = [
                o
                for o in own
                if o.announced and o.start < (new.end or 0) and new.start < (o.end or 0)
            ]
        replaced = [old for old in own if new.announced or old.start <= self.at]
        for old in replaced:
            is_sooner = new.end is not None and (old.end is None or new.end < old.end)
            if old in self.failures:
                raise ValueError("it is given twice, with different times")
            if is_sooner and old in (self.call.past or Past()).outages:
                raise ValueError(
                    "this rest has no history, as it was edited or saved by an earlier version; to "
                    "bring the repair forward, replan the original call with a log"
                )
        self.outages = (*(old for old in self.outages if old not in replaced), new)
        self.failures.append(new)

    def take_log(self, path: FilePath, *, at_its_pace: bool) -> None:
        since = self.earlier.history.at if self.earlier.history else 0
        moves = read_moves(self.call, self.planned, since, self.at, path, self.notes, self.options)
        for ship in self.call.ships:  # one that is being worked has berthed, and has been unlashed
            own = self.call.clusters_of(ship)
            logged = (moves[box.id].second for c in own for box in c.boxes if box.id in moves)
            first = min((second for second in logged if second is not None), default=ship.berthing)
            if first < ship.berthing:
                unlashing = max(0, min(cluster.release for cluster in own) - ship.berthing)
                self._berth(ship, max(0, first - unlashing))
        log = Log(self.call, self.planned, moves, since, self.at)
        # Only times can show that the plan held until a machine failed.
        self.on_plan = log.cranes_on_plan() if log.is_timed or not self.failures else set()
        self.journeys, self.paces = (
            log.as_happened(self.on_plan),
            log.paces() if log.is_timed else (),
        )
        self.factors = {
            p.crane: p.factor for p in self.paces if at_its_pace and not p.is_as_planned
        }

    def sum_up(self, *, has_wishes: bool) -> Obstacles:
        """Once all is taken in: name the changes, and say what stops the old plan."""
        revision, late = self.revision, self._take_delays()
        self.changes = list(differences(self.old, self.call, revision.shifted))
        for vessel in revision.shifted:
            if any(
                j.vessel == vessel and j.crane and j.crane.start < self.at for j in self.journeys
            ):
                raise UnfitRevision(
                    f"{vessel or 'the ship'} has moved {abs(revision.shifted[vessel]):g} m along "
                    "the quay here, but its work has begun; import it with the same --position"
                )
        is_off_plan = self.on_plan is not None and len(self.on_plan) < len(self.call.cranes)
        self.is_relief = not (
            (self.changes or revision.added or revision.moved or is_off_plan)
            or (self.failures or self.factors or self.gangs or has_wishes)
        )
        self.is_quiet = self.is_relief and not revision.cancelled
        gone = revision.withdrawn | revision.cancelled_ids
        withdrawn, held_up = set(gone), set(gone)
        for journey in self.journeys if gone or late or revision.shifted else ():
            if journey.vessel in revision.shifted or not gone.isdisjoint(journey.names):
                withdrawn.update(journey.names)
            elif journey.vessel in late:
                held_up.update(journey.names)
        is_behind = is_off_plan or len(self.journeys) < len(self.planned)
        return Obstacles(self.outages, held_up | withdrawn, withdrawn, is_behind)

    def _take_delays(self) -> set[str | None]:
        """The ships that berth after their work was to begin, and that no log shows at work.

        Work that was planned by now is taken to have gone as planned, but later by as much.
        """
        ships, before = ships_of(self.call), ships_of(self.old)
        at_work = {j.vessel for j in self.journeys if j.logged}
        at_work |= {ship.vessel for ship in (self.call.past or Past()).ships if ship.end}
        firsts: dict[str | None, int] = {}
        for journey in self.journeys:
            if journey.crane and journey.vessel in ships and journey.vessel not in at_work:
                firsts[journey.vessel] = min(journey.crane.start, firsts.get(journey.vessel, 10**9))
        opens = {
            v: max(s.berthing, min(c.release for c in self.call.clusters_of(s)))
            for v, s in ships.items()
        }
        delays = {
            vessel: opens[vessel] - first
            for vessel, first in firsts.items()
            if first < opens[vessel] and ships[vessel].berthing > before[vessel].berthing
        }
        journeys = []
        for j in self.journeys:
            if j.vessel not in delays or firsts[j.vessel] >= self.at:
                journeys.append(j)
            elif j.crane and j.is_move and (end := j.crane.end + delays[j.vessel]) <= self.at:
                crane = Span(j.crane.machine, end, end)
                journeys.append(
                    replace(
                        j, quay=end, crane=crane, vehicle=None, rack=None, yard=None, dual=False
                    )
                )
        self.journeys = journeys
        for vessel in delays:
            if firsts[vessel] < self.at and opens[vessel] < self.at:
                self.notes.warnings.append(
                    f"the work on {vessel or 'the ship'} is taken to have gone as planned since it "
                    "berthed; say what is really done with --done"
                )
        return set(delays)


def _entries(down: Down, known: dict[Sort, list[str]]) -> Iterable[tuple[str, Moment | None]]:
    if isinstance(down, Mapping):
        yield from down.items()
        return
    for text in [down] if isinstance(down, str) else down:
        name, equals, until = text.rpartition("=")
        is_an_id = any(text in ids for ids in known.values())  # an id may hold a "=" itself
        yield (name, until) if equals and not is_an_id else (text, None)


def _machine(name: str, known: dict[Sort, list[str]]) -> tuple[Sort, str]:
    """A machine's sort and id. Case and padding count only where they tell two apart."""
    prefix, _, rest = name.partition(":")
    machines = [(sort, machine) for sort, ids in known.items() for machine in ids]
    found = (
        [pair for pair in machines if pair[1] == name]
        or [pair for pair in machines if pair == (prefix, rest)]
        or [pair for pair in machines if pair[1].casefold() == name.strip().casefold()]
    )
    if len(found) > 1:
        choices = " or ".join(f"{sort}:{machine}" for sort, machine in found)
        raise ValueError(f"more than one machine has this id; write {choices}")
    if not found:
        listing = "; ".join(f"{SORTS[sort]}s {some(ids, 8)}" for sort, ids in known.items() if ids)
        near = suggestion(name, [machine for _, machine in machines])
        raise ValueError(f"unknown machine (the call has {listing}){near}")
    return found[0]
