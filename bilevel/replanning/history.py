"""A call's work as journeys, and what a rest remembers of them.

A rest keeps the call as it began and every journey so far. The next replanning puts the two
together again and cuts the *whole* call anew. So nothing is final before it has happened, and two
steps give what one would have.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import pairwise
from typing import TypeVar

from msgspec.structs import replace

from bilevel.replanning.clusters import names_of, with_only
from bilevel.reports.changes import NAME_ENDING
from instances import Block, Box, Chore, Cluster, Crane, Instance, Schedule, Vehicle
from instances.model.geometry import TOLERANCE, Geometry
from instances.model.lifts import is_dual_cycle
from instances.model.parts import QuayVessel, Vessel
from instances.model.past import Done, History, Job, Journey, Past, Sort, Span
from instances.rules.timeline import Timeline, Tour

_SET_BY_THE_CUT: dict[type, tuple[str, ...]] = {
    Vessel: ("berthing", "arrival", "min_cranes", "max_cranes"),
    QuayVessel: ("berthing", "arrival", "max_cranes"),
    Crane: ("position", "position_assumed", "ready", "breaks"),
    Vehicle: ("ready", "at"),
    Block: ("ready", "at", "held", "room"),
    Cluster: ("release", "cranes"),
}
"""The fields in which a rest differs from the whole call. All others are the rest's to say."""

Named = TypeVar("Named", QuayVessel, Crane, Vehicle, Block, Cluster)


def whole_call(call: Instance, schedule: Schedule) -> tuple[Instance, list[Journey]]:
    """The call as it began, and all its journeys: those so far, and then the schedule's.

    A rest that has no history, or that has been edited, is a whole call with a `past`.
    """
    timeline = Timeline(call, schedule)
    planned, call = list(_journeys(timeline)), timeline.instance
    is_rest, past = call.name.endswith(NAME_ENDING), call.past
    call = replace(call, name=call.name.removesuffix(NAME_ENDING))
    if not past:
        return replace(call, past=Past(incomplete=True) if is_rest else None), planned
    if not (history := past.history) or history.digest != _digest(call):
        for ship in past.ships:  # the rest's own limit counts the cranes that stand in
            for own in (own for own in call.ships if ship.vessel in (None, own.id)):
                if own.max_cranes != ship.max_cranes:
                    call = call.with_ship(own, max_cranes=ship.max_cranes)
        return replace(call, past=replace(past, history=None)), planned
    journeys = _joined(history.journeys, planned)
    whole = replace(
        call,
        vessel=replace(call.vessel, **_cut_fields(history.vessel)),
        vessels=_as_they_began(history.vessels, call.vessels),
        quay=replace(call.quay, cranes=_as_they_began(history.cranes, call.quay.cranes)),
        precedences=history.precedences,
        exclusions=history.exclusions,
        past=history.earlier,
    )
    if call.fleet and call.yard:
        vehicles = _as_they_began(history.vehicles, call.fleet.vehicles)
        fleet = replace(call.fleet, vehicles=vehicles)
        yard = replace(call.yard, blocks=_as_they_began(history.blocks, call.yard.blocks))
        whole = replace(whole, fleet=fleet, yard=yard)
    return with_only(whole, list(_whole_clusters(call, history, journeys))), journeys


def _journeys(timeline: Timeline) -> Iterator[Journey]:
    def spans(tours: dict[str, Tour]) -> dict[str, Span]:
        return {t.id: Span(name, t.start, t.end) for name in tours for t in tours[name].tasks}

    trips, yard_moves = spans(timeline.vehicles), spans(timeline.yard_cranes)
    racks = {stay.id: (stay.start, stay.end) for own in timeline.racks.values() for stay in own}
    for cluster in timeline.instance.clusters:
        work = timeline.works[cluster.id]
        whole = replace(
            journey_in(cluster), quay=work.end, crane=Span(work.crane, work.start, work.end)
        )
        if not cluster.boxes:
            yield whole
            continue
        lifts = [timeline.lifts[cycle.id] for cycle in timeline.cycles[cluster.id]]
        dual = [*(is_dual_cycle(*pair) for pair in pairwise(lifts)), False]
        for lift, cycle, is_dual in zip(lifts, timeline.cycles[cluster.id], dual, strict=True):
            yield replace(
                whole,
                kind=lift.kind,
                boxes=lift.boxes,
                quay=timeline.moves[cycle.id].quay,
                crane=Span(work.crane, cycle.start, cycle.end),
                vehicle=trips[cycle.id],
                rack=racks.get(cycle.id),
                yard=yard_moves.get(cycle.id),
                dual=is_dual,
            )


def journey_in(cluster: Cluster, box: Box | None = None) -> Journey:
    """The journey of a box, or of a crane-only cluster, before any machine has a part in it."""
    return Journey(
        kind=(box.kind or cluster.kind or "load") if box else "cluster",
        boxes=(replace(box, twin=False),) if box else (),
        cluster=cluster.id,
        bay=cluster.bay,
        bay_name=cluster.bay_name,
        vessel=cluster.vessel,
    )


def _joined(earlier: Sequence[Journey], planned: list[Journey]) -> list[Journey]:
    """Both lists, in which a staged load's fetching and its way to the ship are one journey."""
    journeys: dict[int, Journey] = dict(enumerate(earlier))
    fetched = {j.names[0]: n for n, j in journeys.items() if j.kind == "load" and not j.is_move}
    for n, journey in enumerate(planned):
        if journey.rack and not journey.yard and journey.names[0] in fetched:
            fetch = journeys.pop(fetched[journey.names[0]])
            work = {box.id: box.yard_work for box in fetch.boxes}
            boxes = tuple(
                replace(box, staged=False, staged_from=0, yard_work=work.get(box.id, 0))
                for box in journey.boxes
            )
            rack = (fetch.rack or journey.rack)[0], journey.rack[1]
            planned[n] = replace(journey, boxes=boxes, rack=rack, yard=fetch.yard)
    return [*journeys.values(), *planned]


def _whole_clusters(call: Instance, history: History, journeys: list[Journey]) -> Iterator[Cluster]:
    """Each cluster with the boxes of its journeys, and with the work that was only begun."""
    cancelled, connections = set(history.cancelled), dict(history.connections)
    moves: dict[str, list[Journey]] = defaultdict(list)
    begun: dict[str, list[Chore]] = defaultdict(list)
    seconds: dict[str, int] = defaultdict(int)
    for journey in journeys:
        if journey.is_move and not cancelled.issuperset(journey.names):
            moves[journey.cluster].append(journey)
        elif journey.kind == "begun" and journey.crane:
            seconds[journey.cluster] += journey.crane.end - journey.crane.start
            for box in journey.boxes:
                begun[box.id] += box.before
    left = {cluster.id for cluster in call.clusters}
    for cluster in _as_they_began(history.clusters, call.clusters):
        boxes: list[Box] = []
        for journey in moves[cluster.id]:
            for n, box in enumerate(box for box in journey.boxes if box.id not in cancelled):
                kind = None if journey.kind == cluster.kind else journey.kind
                before = (*begun[box.id], *box.before) if box.id in begun else box.before
                connection = connections.get(box.id, box.connection)
                kind = box.kind or kind
                boxes.append(
                    replace(box, kind=kind, twin=n > 0, before=before, connection=connection)
                )
        if cluster.duration and cluster.id in left:
            cluster = replace(cluster, duration=cluster.duration + seconds[cluster.id])
        if moves[cluster.id]:
            yield replace(cluster, boxes=tuple(boxes))


def _as_they_began(began: tuple[Named, ...], now: tuple[Named, ...]) -> tuple[Named, ...]:
    current = {part.id: part for part in now}
    return tuple(replace(current.get(part.id, part), **_cut_fields(part)) for part in began)


def _cut_fields(part: object) -> dict[str, object]:
    return {name: getattr(part, name) for name in _SET_BY_THE_CUT[type(part)]}


def _digest(rest: Instance) -> int:
    parts: list[object] = [rest.vessel, *rest.vessels, *rest.quay.cranes, *rest.clusters]
    parts += [*rest.fleet.vehicles, *rest.yard.blocks] if rest.fleet and rest.yard else []
    values = [(getattr(part, "id", ""), *_cut_fields(part).values()) for part in parts]
    text = repr([values, rest.precedences, rest.exclusions])
    return zlib.crc32(text.replace(".0,", ",").encode())  # a file makes 60.0 of a position of 60


def with_history(
    rest: Instance, whole: Instance, journeys: list[Journey], at: int, cancelled: Set[str]
) -> Instance:
    """The rest, whose `past` gets all that has been done and all that is still to be finished."""
    past, earlier = rest.past or Past(), whole.past or Past()
    homes = {
        name: cluster.id
        for cluster in whole.clusters
        for name in names_of(cluster)
        if name not in cancelled
    }

    def at_home(journey: Journey) -> Journey:
        """A revision may have given its boxes another cluster."""
        home = next((homes[name] for name in journey.names if name in homes), journey.cluster)
        return journey if home == journey.cluster else replace(journey, cluster=home)

    history = History(
        at=at,
        digest=_digest(rest),
        vessel=whole.vessel,
        vessels=whole.vessels,
        cranes=whole.quay.cranes,
        vehicles=whole.fleet.vehicles if whole.fleet else (),
        blocks=whole.yard.blocks if whole.yard else (),
        clusters=tuple(replace(cluster, boxes=()) for cluster in whole.clusters),
        precedences=whole.precedences,
        exclusions=whole.exclusions,
        connections=tuple((box.id, box.connection) for box in whole.boxes if box.connection),
        journeys=tuple(map(at_home, journeys)),
        cancelled=tuple(n for j in journeys if j.is_move for n in j.names if n not in homes),
        earlier=whole.past,
    )
    jobs = [*earlier.jobs, *(job for j in journeys if j.end > at for job in _jobs(j))]
    past = replace(
        past,
        done=(*earlier.done, *(done for done in done_in(journeys) if done.kind != "other")),
        jobs=tuple(sorted((job for job in jobs if job.end > at), key=lambda job: job.start)),
        history=history,
    )
    return replace(rest, past=past)


def done_in(journeys: Iterable[Journey]) -> Iterator[Done]:
    """The boxes, chores and crane-only clusters that these journeys finish."""
    for journey in journeys:
        vessel, is_move = journey.vessel, journey.is_move
        if journey.kind == "cluster":
            yield Done(id=journey.cluster, kind="cluster", vessel=vessel)
        for box in journey.boxes if is_move or journey.kind == "begun" else ():
            parts: list[tuple[str, Box | Chore]] = [(c.what, c) for c in box.before + box.after]
            for kind, part in parts + [(journey.kind, box)] * is_move:
                yield Done(
                    id=box.id, kind=kind, container=part.container, cell=part.cell, vessel=vessel
                )


def _jobs(journey: Journey) -> Iterator[Job]:
    """A journey as its machines' queues list it."""
    spans: dict[Sort, Span | None] = {
        "crane": journey.crane,
        "vehicle": journey.vehicle,
        "block": journey.yard,
    }
    for sort, span in ((sort, span) for sort, span in spans.items() if span):
        steps: list[Chore | None] = [None]
        if sort == "crane":
            steps[:0] = (chore for box in journey.boxes for chore in box.before)
            steps += (chore for box in journey.boxes for chore in box.after)
        start, seconds = span.start, span.end - span.start - sum(c.seconds for c in steps if c)
        for chore in steps:
            end = start + (chore.seconds if chore else seconds)
            job = Job(
                sort=sort,
                machine=span.machine,
                start=start,
                end=end,
                cluster=journey.cluster,
                bay=journey.bay_name or str(journey.bay),
                chore=chore,
                vessel=journey.vessel,
            )
            if chore or journey.kind == "cluster":
                yield job
            elif journey.kind != "begun":
                for box in journey.boxes:
                    yield replace(
                        job,
                        kind=journey.kind,
                        box=replace(box, before=(), after=(), connection=None),
                    )
            start = end


def queues_of(journeys: Sequence[Journey], part: str) -> dict[str, list[int]]:
    """For each "crane", "vehicle" or "yard" crane, the numbers of its journeys in turn."""
    queues: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
    for number, journey in enumerate(journeys):
        if span := getattr(journey, part):
            queues[span.machine].append((span.end, span.start, number))
    return {machine: [number for *_, number in sorted(own)] for machine, own in queues.items()}


def positions_after(geometry: Geometry, journeys: Iterable[Journey]) -> list[float]:
    """Each crane stays at its last bay, unless a neighbour has pushed it aside since."""
    positions = [crane.position for crane in geometry.cranes]
    stands = sorted(
        (j.crane.end, geometry.rank[j.crane.machine], j.bay) for j in journeys if j.crane
    )
    for _, crane, bay in stands:
        if positions[crane] == (x := geometry.x(bay)):
            continue
        for rank, position in enumerate(positions):
            limit = x + (rank - crane) * geometry.spacing
            overlap = position - limit if rank < crane else limit - position
            if rank == crane or overlap > TOLERANCE / 2:
                positions[rank] = limit
    return positions
