"""Containers that one ship discharges and another loads."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from instances.clock import Clock
from instances.combining.ships import unused
from instances.errors import InputError
from instances.importers.codes import container_number, is_placeholder
from instances.importers.notes import Notes
from instances.model.call import Instance, Ship
from instances.model.lifts import lifts_of
from instances.model.parts import Box, Cluster


class Connection(NamedTuple):
    """A container that goes from one ship to another by way of its slot in a block."""

    container: str
    from_ship: str
    to_ship: str
    block: str


class _Move(NamedTuple):
    box: Box
    ship: Ship


def with_connections(day: Instance, notes: Notes) -> Instance:
    """The day, with each such load tied to its discharge. Raises InputError if that cannot be."""
    pairs = _pairs(day, notes)
    if not pairs:
        return day
    _check_times(day, pairs, notes)
    day = _with_shared_slots(day, pairs, notes)
    if _cycle(day):
        day = _cut_between_connections(day)
    if cycle := _cycle(day):
        raise _impossible(day, cycle)
    precedences = dict.fromkeys([*day.precedences, *_waits(day)])
    return replace(day, precedences=tuple(precedences))


def connections_of(day: Instance) -> tuple[Connection, ...]:
    """The connections that a day has."""
    ships = {box.id: str(cluster.vessel) for cluster in day.clusters for box in cluster.boxes}
    return tuple(
        Connection(box.container or box.id, ships[box.connection], ships[box.id], box.block)
        for box in day.boxes
        if box.connection
    )


def _pairs(day: Instance, notes: Notes) -> list[tuple[_Move, _Move]]:
    """The discharges and loads that are not yet tied. A load takes the last discharge before it."""
    tied = {name for box in day.boxes if box.connection for name in (box.id, box.connection)}
    moves: dict[str, dict[str, list[_Move]]] = defaultdict(lambda: defaultdict(list))
    for cluster in sorted(day.clusters, key=lambda cluster: day.ship_of(cluster).berthing):
        for box in cluster.boxes:
            number = container_number(box.container or "")
            if box.id not in tied and not is_placeholder(number):
                moves[number][str(box.kind or cluster.kind)].append(
                    _Move(box, day.ship_of(cluster))
                )
    pairs, repeated = [], []
    for number, kinds in moves.items():
        discharges, loads = kinds["discharge"], kinds["load"]
        if any(len({move.ship for move in same}) > 1 for same in (discharges, loads)):
            repeated.append(number)
        # A ship that takes a container away may be followed by one that brings it back.
        is_clear = len(discharges) == len(loads) == 1
        for load in loads:
            others = [move for move in discharges if move.ship != load.ship]
            earlier = [move for move in others if move.ship.berthing <= load.ship.berthing]
            if earlier or (others and is_clear):
                pairs.append(((earlier or others)[-1], load))
                discharges.remove(pairs[-1][0])
    notes.warn("containers that several ships discharge, or several load", repeated)
    return pairs


def _check_times(day: Instance, pairs: list[tuple[_Move, _Move]], notes: Notes) -> None:
    clock, waiting = Clock.of(day), defaultdict(list)
    for (_, brings), (box, takes) in pairs:
        cannot = f"the connection of {box.container} from {brings.id} to {takes.id} cannot be made"
        comes = f"{brings.id} berths at {clock.show(brings.berthing)}"
        if box.staged:
            raise InputError(f"{cannot}: the load is on a rack already")
        if brings.berthing <= takes.berthing:
            continue
        if brings.shares_berth_with(takes):
            raise InputError(
                f"{cannot}: {comes}, on a stretch of quay that {takes.id} must leave first"
            )
        if takes.due is not None and takes.due <= brings.berthing:
            due = clock.show(takes.due + takes.lashing_time)
            raise InputError(f"{cannot}: {comes}, but {takes.id} is due to sail at {due}")
        waiting[f"{takes.id} cannot sail before {comes} and brings its loads"].append(box.container)
    for finding, containers in waiting.items():
        notes.warn(finding, containers)


def _with_shared_slots(day: Instance, pairs: list[tuple[_Move, _Move]], notes: Notes) -> Instance:
    """The discharge's slot counts, unless it is open and the load's is given. It is then fixed."""
    changed, overruled = {}, []
    for (discharge, _), (load, _) in pairs:
        is_open = discharge.slot_assumed or discharge.zone
        own = load if is_open and not load.slot_assumed else discharge
        slot = {"block": own.block, "depth": own.depth, "slot_assumed": own.slot_assumed}
        if not load.slot_assumed and (load.block, load.depth) != (own.block, own.depth):
            overruled.append(load.container)
        changed[discharge.id] = replace(discharge, zone=None, **slot)
        changed[load.id] = replace(load, connection=discharge.id, **slot)
    notes.warn("connections with two slots, of which the discharge's is taken", overruled)
    fixed = {
        *changed,
        *(n for box in day.boxes if box.connection for n in (box.id, box.connection)),
    }
    clusters, parted = [], []
    for cluster in day.clusters:
        boxes = [changed.get(box.id, box) for box in cluster.boxes]
        for at in range(1, len(boxes)):
            if boxes[at].twin and boxes[at].block != boxes[at - 1].block:
                free, other = (at - 1, at) if boxes[at].id in fixed else (at, at - 1)
                is_open = boxes[free].slot_assumed or boxes[free].zone
                if is_open and boxes[free].id not in fixed:
                    boxes[free] = replace(boxes[free], block=boxes[other].block)
                else:
                    boxes[at] = replace(boxes[at], twin=False)
                    parted.append(boxes[at].container or boxes[at].id)
            if boxes[at].twin and boxes[at].zone != boxes[at - 1].zone:
                boxes[at - 1 : at + 1] = (replace(b, zone=None) for b in boxes[at - 1 : at + 1])
        clusters.append(replace(cluster, boxes=tuple(boxes)))
    notes.warn("twins that a connection puts in different blocks, lifted singly", parted)
    return replace(day, clusters=tuple(clusters))


def _waits(day: Instance) -> dict[tuple[str, str], Box]:
    """Each cluster that discharges a connection with the one that loads it, and one such load."""
    cluster_of = {box.id: cluster.id for cluster in day.clusters for box in cluster.boxes}
    return {(cluster_of[b.connection], cluster_of[b.id]): b for b in day.boxes if b.connection}


def _cycle(day: Instance) -> list[str | Ship]:
    """Clusters that would each wait for the one before, if there are any. A ship is its leaving."""
    order: TopologicalSorter[str | Ship] = TopologicalSorter()
    for first, then in [*day.precedences, *_waits(day)]:
        order.add(then, first)
    for earlier, later in day.berth_order:
        order.add(earlier, *(cluster.id for cluster in day.clusters_of(earlier)))
        for cluster in day.clusters_of(later):
            order.add(cluster.id, earlier)
    try:
        order.prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


def _cut_between_connections(day: Instance) -> Instance:
    """Where ships trade containers, a cluster's discharges need not wait for its later loads."""
    brought = {box.connection for box in day.boxes}
    taken = {cluster.id for cluster in day.clusters}
    pieces: dict[str, list[Cluster]] = {}
    for cluster in day.clusters:
        runs: list[list[Box]] = [[]]
        for lift in lifts_of(cluster):
            if any(box.connection for box in lift.boxes) and any(b.id in brought for b in runs[-1]):
                runs.append([])
            runs[-1] += lift.boxes
        names = [cluster.id, *(unused(cluster.id, taken) for _ in runs[1:])]
        pieces[cluster.id] = [
            replace(cluster, id=name, boxes=tuple(run))
            for name, run in zip(names, runs, strict=True)
        ]
    return replace(
        day,
        clusters=tuple(piece for own in pieces.values() for piece in own),
        precedences=(
            *((pieces[first][-1].id, then) for first, then in day.precedences),
            *((one.id, other.id) for own in pieces.values() for one, other in pairwise(own)),
        ),
        exclusions=tuple(
            (a.id, b.id)
            for one, other in day.exclusions
            for a in pieces[one]
            for b in pieces[other]
        ),
    )


def _impossible(day: Instance, cycle: list[str | Ship]) -> InputError:
    steps = [f"{step.id} leaves its berth" if isinstance(step, Ship) else step for step in cycle]
    waits = _waits(day)
    containers = [waits[pair].container for pair in pairwise(steps) if pair in waits]
    return InputError(
        f"the connection of {' and '.join(map(str, containers))} cannot be made, since each of "
        f"these would wait for the one before: {' → '.join(steps)}"
    )
