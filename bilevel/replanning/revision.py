"""A revised call, told in the terms of the call that is under way.

Its boxes are matched with the old ones. Those that are found keep their ids and their assumed
slots, so that the old schedule and the log still speak of them.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from msgspec.structs import replace

from bilevel.replanning import sameness
from bilevel.replanning.api import UnfitRevision
from bilevel.replanning.pieces import new_id
from bilevel.reports.changes import NAME_ENDING
from instances import Box, Cluster, Instance
from instances.importers.codes import container_number, is_placeholder
from instances.model.lifts import lifts_of
from instances.model.past import Past


class Listed(NamedTuple):
    """A box as a call lists it, or a crane-only cluster. One that is done has no `box` or `bay`."""

    id: str
    kind: str
    vessel: str | None
    container: str | None
    cell: str | None
    bay: int | None = None
    bay_name: str = ""
    box: Box | None = None

    @property
    def names(self) -> tuple[str | None, str | None, str]:
        """What tells it from others, the best first: a real container number, its cell, its id."""
        number = container_number(self.container or "")
        return None if is_placeholder(number) else number, self.cell, self.id


@dataclass(frozen=True)
class Revision:
    """The revised `call`, with the old one's machines and ids, and how it differs from that.

    `moved` pairs each box that has another cell, bay or slot with what it was. `withdrawn` has the
    old boxes that cannot go to their cranes as they were planned to.
    """

    call: Instance
    added: list[Listed]
    cancelled: list[Listed]
    moved: list[tuple[Listed, Listed]]
    withdrawn: set[str]
    warnings: list[str]


def revise(call: Instance, revised: Instance) -> Revision:
    """Raises UnfitRevision for a call of another ship or terminal."""
    sameness.check_same_ships(call, revised)
    sameness.check_same_terminal(call, revised)
    revised = sameness.in_the_same_place(call, sameness.on_the_same_clock(call, revised))
    old = [*_done_earlier(call), *_listed(call)]
    matches = _matches(old, list(_listed(revised)))
    warnings = _check_overlap(call, revised, old, matches)
    merged = _merged(call, revised, matches, {each.id for each in old})

    before, after = ({each.id: each for each in side} for side in (old, _listed(merged)))
    # A revision may well be made from the rest, or leave out a ship that has sailed.
    forgotten = {each.id for each in _done_earlier(revised)}
    ships = {cluster.vessel for cluster in (*call.clusters, *revised.clusters)}
    cancelled = [each for each in old if each.id not in after and each.id not in forgotten]
    pairs = [(before[name], each) for name, each in after.items() if name in before]
    return Revision(
        call=merged,
        added=[each for name, each in after.items() if name not in before],
        cancelled=[each for each in cancelled if each.vessel in ships],
        moved=[(was, now) for was, now in pairs if _has_moved(was, now)],
        withdrawn={name for lift in _lifts(call) - _lifts(merged) for name, *_ in lift},
        warnings=warnings,
    )


def _listed(call: Instance) -> Iterator[Listed]:
    for cluster in call.clusters:
        bay = cluster.bay, cluster.bay_name or str(cluster.bay)
        if cluster.duration:
            yield Listed(cluster.id, "cluster", cluster.vessel, None, None, *bay)
        for box in cluster.boxes:
            kind = str(box.kind or cluster.kind)
            yield Listed(box.id, kind, cluster.vessel, box.container, box.cell, *bay, box)


def _done_earlier(call: Instance) -> Iterator[Listed]:
    for done in (call.past or Past()).done:
        if done.kind in ("discharge", "load", "cluster"):
            yield Listed(done.id, done.kind, done.vessel, done.container, done.cell)


def _matches(old: list[Listed], new: list[Listed]) -> dict[str, Listed]:
    """By each new box's id, the old box of the same ship and kind that it is.

    That is the one with its container number. Where either has none, it is the one in its cell,
    or else the one with its id.
    """
    matches: dict[str, Listed] = {}
    for turn in range(3):
        taken, free = {each.id for each in matches.values()}, defaultdict(list)
        for each in old:
            if each.id not in taken and each.names[turn]:
                free[each.vessel, each.kind, each.names[turn]].append(each)
        for each in (each for each in new if each.id not in matches):
            found = free[each.vessel, each.kind, each.names[turn]]
            # Two boxes that both have a better name were not matched by it, and so differ.
            if found and not any(map(all, zip(each.names[:turn], found[0].names, strict=False))):
                matches[each.id] = found.pop(0)
    return matches


def _check_overlap(
    call: Instance, revised: Instance, old: list[Listed], matches: dict[str, Listed]
) -> list[str]:
    """Refuse a call that shares too little with the old one. Another name alone gets a warning."""
    new = list(_listed(revised))
    shared = sum(each.id in matches and matches[each.id].bay in (None, each.bay) for each in new)
    names = [each.name.removesuffix(NAME_ENDING) for each in (call, revised)]
    is_renamed = not call.vessels and names[1] not in ("", names[0])
    if not shared or (2 * shared < min(len(old), len(new)) and (is_renamed or not _has_names(new))):
        noun = "boxes" if call.fleet else "clusters"
        raise UnfitRevision(
            f"this is a call of another ship: {shared:,} of the {len(new):,} {noun} of "
            f"{names[1]!r} are in the same bays of {names[0]!r}"
        )
    return [f"the revised call is named {names[1]!r}, and not {names[0]!r}"] * is_renamed


def _has_names(listed: list[Listed]) -> bool:
    """Whether boxes can be told by more than their ids, which any two calls may share."""
    return any(each.container or each.cell for each in listed)


def _merged(
    call: Instance, revised: Instance, matches: dict[str, Listed], old_ids: set[str]
) -> Instance:
    """The revised call with the old ids and slots, and with the old call's machines."""
    ids, used = {}, old_ids | {each.id for each in _listed(revised)}
    for each in _listed(revised):
        fresh = new_id(each.id, used) if each.id in old_ids and each.id not in matches else each.id
        ids[each.id] = matches[each.id].id if each.id in matches else fresh
        used.add(fresh)
    old = {name: each.box for name, each in matches.items() if each.box}
    is_paced = bool(call.past and call.past.paced)
    boxes = {box.id: _with_old_slot(box, old.get(box.id), is_paced) for box in revised.boxes}
    for lift in (lift for cluster in revised.clusters for lift in lifts_of(cluster)):
        _keep_together([box.id for box in lift.boxes], boxes, old)
    for load in revised.boxes:
        if load.connection:
            _share_a_slot(load.connection, load.id, boxes, old)

    def retold(cluster: Cluster) -> Cluster:
        own: list[Box] = []
        for box in (boxes[box.id] for box in cluster.boxes):
            twin = box.twin and box.block == own[-1].block
            connection = box.connection and ids[box.connection]
            own.append(replace(box, id=ids[box.id], twin=twin, connection=connection))
        return replace(cluster, boxes=tuple(own))

    clusters = tuple(map(retold, revised.clusters))
    return replace(
        revised, name=call.name, fleet=call.fleet, yard=call.yard, clusters=clusters, past=call.past
    )


def _with_old_slot(box: Box, old: Box | None, is_paced: bool) -> Box:
    if old and is_paced:
        box = replace(box, trolley_time=old.trolley_time)
    if old and box.slot_assumed:
        return replace(box, block=old.block, depth=old.depth, slot_assumed=old.slot_assumed)
    return box


def _keep_together(lift: list[str], boxes: dict[str, Box], old: dict[str, Box]) -> None:
    """A new twin with an assumed slot goes to the block of the old box that it is lifted with."""
    for name, other in zip(lift, reversed(lift), strict=True):
        if name not in old and other in old and boxes[name].slot_assumed:
            boxes[name] = replace(boxes[name], block=boxes[other].block)


def _share_a_slot(discharge: str, load: str, boxes: dict[str, Box], old: dict[str, Box]) -> None:
    """A connection's container has the discharge's slot, unless only the load had one before."""
    giver, taker = (load, discharge) if load in old and discharge not in old else (discharge, load)
    if boxes[giver].block != boxes[taker].block:
        boxes[taker] = replace(boxes[taker], block=boxes[giver].block, depth=boxes[giver].depth)


def _has_moved(was: Listed, now: Listed) -> bool:
    if not (was.bay and now.bay):
        return bool(was.cell and now.cell and was.cell != now.cell)
    slots = [each.box and (each.box.block, each.box.depth) for each in (was, now)]
    return (was.cell, was.bay_name, slots[0]) != (now.cell, now.bay_name, slots[1])


def _lifts(call: Instance) -> set[frozenset[tuple[str, int, str]]]:
    """Each lift by what matters on its way: its boxes, its bay and its block."""
    return {
        frozenset((box.id, cluster.bay, box.block) for box in lift.boxes)
        for cluster in call.clusters
        for lift in lifts_of(cluster)
    }
