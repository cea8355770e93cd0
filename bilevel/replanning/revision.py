"""A revised call, told in the terms of the call that is under way.

A revision changes what it states, and keeps the rest. Its boxes are matched with the old ones, and
keep their ids and their assumed slots, so that the old schedule and the log still speak of them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec.structs import replace

from bilevel.replanning.clusters import new_id, with_only
from bilevel.replanning.history import done_in
from bilevel.replanning.result import UnfitRevision
from bilevel.replanning.versions import in_the_same_terms, with_stated_settings
from instances import Box, Cluster, Instance
from instances.combining.connections import with_connections
from instances.importers.codes import container_number, is_placeholder
from instances.importers.notes import Notes
from instances.model.lifts import lifts_of
from instances.model.past import Done, Journey, Past
from instances.room import with_room


class Listed(NamedTuple):
    """A box as a call lists it, or a crane-only cluster. One that only a past has has no `bay`."""

    id: str
    kind: str
    vessel: str | None
    container: str | None
    cell: str | None
    bay: int | None = None
    bay_name: str = ""
    box: Box | None = None

    @property
    def name(self) -> str:
        return self.container or self.id

    @property
    def names(self) -> tuple[str | None, str | None, str]:
        """What tells it from others, the best first: a real container number, its cell, its id."""
        number = container_number(self.container or "")
        own = self.id.removeprefix(f"{self.vessel}:")
        return None if is_placeholder(number) else number, self.cell, own


@dataclass
class Revision:
    """How the boxes that are wanted differ from those that were planned.

    `moved` pairs each box that has another cell, bay or slot with what it was. `withdrawn` has the
    old boxes that cannot go to their cranes as they were planned to, and `shifted` the ships that
    lie elsewhere. An import has its own clusters and chores. One that was made from a rest has
    `left_out` what was done before that.
    """

    is_import: bool = False
    added: list[Listed] = field(default_factory=list)
    cancelled: list[Listed] = field(default_factory=list)
    moved: list[tuple[Listed, Listed]] = field(default_factory=list)
    withdrawn: set[str] = field(default_factory=set)
    shifted: dict[str | None, float] = field(default_factory=dict)
    left_out: tuple[Done, ...] = ()

    @property
    def cancelled_ids(self) -> set[str]:
        return {each.id for each in self.cancelled}


def listed(call: Instance) -> Iterator[Listed]:
    for cluster in call.clusters:
        bay = cluster.bay, cluster.bay_name or str(cluster.bay)
        if cluster.duration:
            yield Listed(cluster.id, "cluster", cluster.vessel, None, None, *bay)
        for box in cluster.boxes:
            kind = str(box.kind or cluster.kind)
            yield Listed(box.id, kind, cluster.vessel, box.container, box.cell, *bay, box)


def revise(
    call: Instance, journeys: list[Journey], at: int, given: Instance, notes: Notes, is_paced: bool
) -> tuple[Instance, Revision]:
    """The whole call as it is wanted now. Raises UnfitRevision for another ship or terminal."""
    earlier = call.past or Past()
    old = {each.id: each for each in listed(call)}
    for done in (*earlier.done, *done_in(journeys)):
        if done.kind in ("discharge", "load", "cluster") and done.id not in old:
            old[done.id] = Listed(done.id, done.kind, done.vessel, done.container, done.cell)
    revised, shifted = in_the_same_terms(call, _as_ship_of(call, given, old), at)
    matches = _matches(list(old.values()), list(listed(revised)))
    _check_overlap(call, revised, old, matches, notes, is_part=not given.vessels)
    wanted = _merged(call, revised, matches, set(old), shifted, is_paced)
    wanted = with_stated_settings(wanted, revised)
    if len(wanted.ships) > len(revised.ships):
        wanted = with_connections(wanted, notes)
    if wanted.yard and wanted.yard.room_assumed and wanted.overfull_blocks():
        wanted = replace(wanted, yard=with_room(wanted).yard)

    new = {each.id: each for each in listed(wanted)}
    left_out = (given.past or Past()).done
    # A day may well be revised without the ships that have sailed.
    dropped = {j.vessel for j in journeys if j.end > at and given.vessels}
    dropped -= {cluster.vessel for cluster in revised.clusters}
    forgotten = {done.id for done in left_out}
    pairs = [(old[name], each) for name, each in new.items() if name in old]
    revision = Revision(
        is_import=True,
        added=[each for name, each in new.items() if name not in old],
        cancelled=[
            each
            for name, each in old.items()
            if each.bay and name not in forgotten and (name not in new or each.vessel in dropped)
        ],
        moved=[pair for pair in pairs if _has_moved(*pair, pair[0].vessel in shifted)],
        withdrawn={name for lift in _lifts(call) - _lifts(wanted) for name, *_ in lift},
        shifted=shifted,
        left_out=left_out,
    )
    if revision.added and earlier.incomplete:
        raise UnfitRevision(
            f"{len(revision.added):,} of its boxes are not in the rest that is under way. An early "
            "version of quayplan saved that rest without a list of what was done, so they cannot "
            "be told from finished work; replan the original call with a log and this revision"
        )
    return wanted, revision


def _as_ship_of(call: Instance, given: Instance, old: dict[str, Listed]) -> Instance:
    """One ship's call for a day, named as the ship of the day that it revises, if there is one."""
    if given.vessels or not call.vessels:
        return given
    own, boxes = given.ships[0], {(each.kind, each.names[0]) for each in listed(given)}
    shared = Counter(e.vessel for e in old.values() if e.names[0] and (e.kind, e.names[0]) in boxes)
    alike = [
        ship.id
        for ship in call.ships
        if ship.id == given.name
        or 2 * shared[ship.id] > len(boxes)
        or (own.imo and own.imo == ship.imo)
        or (own.call_sign and own.call_sign == ship.call_sign)
    ]
    return replace(given, name=max(alike, key=shared.__getitem__, default=given.name))


def _matches(old: list[Listed], new: list[Listed]) -> dict[str, Listed]:
    """By each new box's id, the old box of the same ship and kind that it is.

    That is the one with its container number. Where either has none, it is the one in its cell,
    or else the one with its id.
    """
    matches: dict[str, Listed] = {}
    old_names, new_names = ([(each, each.names) for each in side] for side in (old, new))
    for turn in range(3):
        taken, free = {each.id for each in matches.values()}, defaultdict(list)
        for each, names in old_names:
            if each.id not in taken and names[turn]:
                free[each.vessel, each.kind, names[turn]].append((each, names))
        for each, names in new_names:
            found = free[each.vessel, each.kind, names[turn]] if each.id not in matches else []
            # Two boxes that both have a better name were not matched by it, and so differ.
            if found and not any(map(all, zip(names[:turn], found[0][1], strict=False))):
                matches[each.id] = found.pop(0)[0]
    return matches


def _check_overlap(
    call: Instance,
    revised: Instance,
    old: dict[str, Listed],
    matches: dict[str, Listed],
    notes: Notes,
    *,
    is_part: bool,
) -> None:
    """Refuse a call that shares too little with the old one. Another name alone gets a warning."""
    vessels = {each.vessel for each in old.values()}
    if not (new := [each for each in listed(revised) if each.vessel in vessels]) and is_part:
        return  # one more ship for the day
    own = [each for each in old.values() if not is_part or each.vessel == new[0].vessel]
    has_names = any(each.container or each.cell for each in new)
    shared = sum(
        each.id in matches and (has_names or matches[each.id].bay_name in ("", each.bay_name))
        for each in new
    )
    is_renamed = not call.vessels and revised.name not in ("", call.name)
    if not shared or (2 * shared < min(len(own), len(new)) and (is_renamed or not has_names)):
        raise UnfitRevision(
            f"this is a call of another ship: {shared:,} of the {len(new):,} "
            f"{'boxes' if call.fleet else 'clusters'} of {revised.name!r} are in {call.name!r}"
        )
    if is_renamed:
        notes.warnings.append(f"the revised call is named {revised.name!r}, and not {call.name!r}")


def _merged(
    call: Instance,
    revised: Instance,
    matches: dict[str, Listed],
    old_ids: set[str],
    shifted: dict[str | None, float],
    is_paced: bool,
) -> Instance:
    """The call with the revised ships' work, under the old ids and in the old slots."""
    stated = {cluster.vessel for cluster in revised.clusters}
    others = [cluster for cluster in call.clusters if cluster.vessel not in stated]
    ids, used = {}, old_ids | {each.id for each in listed(revised)}
    for each in listed(revised):
        fresh = new_id(each.id, used) if each.id in old_ids else each.id
        ids[each.id] = matches[each.id].id if each.id in matches else fresh
        used.add(fresh)
    taken = {cluster.id for cluster in others}
    names = {
        c.id: ids[c.id] if c.duration else f"{c.vessel}:" * (c.id in taken) + c.id
        for c in revised.clusters
    }
    old = {name: each.box for name, each in matches.items() if each.box}
    boxes = {box.id: _as_before(call, box, old.get(box.id), is_paced) for box in revised.boxes}
    for lift in (lift for cluster in revised.clusters for lift in lifts_of(cluster)):
        # A new twin with an assumed slot goes to the block of the old box that it is lifted with.
        for box, other in zip(lift.boxes, reversed(lift.boxes), strict=True):
            if box.id not in old and other.id in old and box.slot_assumed:
                boxes[box.id] = replace(boxes[box.id], block=boxes[other.id].block)
    for load in revised.boxes:
        if discharge := load.connection:
            # The container has the discharge's slot, unless only the load had one before.
            keeps = load.id in old and discharge not in old
            giver, taker = (load.id, discharge) if keeps else (discharge, load.id)
            if (slot := boxes[giver]).block != boxes[taker].block:
                boxes[taker] = replace(boxes[taker], block=slot.block, depth=slot.depth)
    reach = {(c.vessel, c.bay): c.cranes for c in call.clusters if c.vessel not in shifted}

    def retold(cluster: Cluster) -> Cluster:
        own: list[Box] = []
        for box in (boxes[box.id] for box in cluster.boxes):
            twin = box.twin and box.block == own[-1].block
            connection = box.connection and ids[box.connection]
            own.append(replace(box, id=ids[box.id], twin=twin, connection=connection))
        is_stated = cluster.cranes and not revised.ship_of(cluster).position_assumed
        place = cluster.vessel, cluster.bay
        cranes = cluster.cranes if is_stated else reach.get(place, cluster.cranes)
        return replace(cluster, id=names[cluster.id], boxes=tuple(own), cranes=cranes)

    def pairs(key: str) -> tuple[tuple[str, str], ...]:
        kept = (pair for pair in getattr(call, key) if taken.issuperset(pair))
        return (*kept, *((names[a], names[b]) for a, b in getattr(revised, key)))

    new_ships = (v for v in revised.vessels if all(v.id != own.id for own in call.vessels))
    call = replace(
        call,
        vessels=(*call.vessels, *new_ships),
        precedences=pairs("precedences"),
        exclusions=pairs("exclusions"),
    )
    return with_only(call, [*others, *map(retold, revised.clusters)])


def _as_before(call: Instance, box: Box, old: Box | None, is_paced: bool) -> Box:
    """A revised box with what the work so far has settled for it. Only the call stages a load."""
    zones = (call.yard and call.yard.zones) or {}
    box = replace(box, staged=False, staged_from=0, zone=box.zone if box.zone in zones else None)
    if not old:
        return box
    if box.slot_assumed:
        box = replace(box, block=old.block, depth=old.depth, slot_assumed=old.slot_assumed)
    elif box.zone and old.block in call.blocks_open_to(box):
        box = replace(box, block=old.block)
    if box.block == old.block:
        box = replace(box, staged=old.staged, staged_from=old.staged_from)
    if not is_paced:
        return box
    seconds = {chore.what: chore.seconds for chore in old.before + old.after}
    before, after = (
        tuple(replace(chore, seconds=seconds.get(chore.what, chore.seconds)) for chore in side)
        for side in (box.before, box.after)
    )
    return replace(box, trolley_time=old.trolley_time, before=before, after=after)


def _has_moved(was: Listed, now: Listed, is_shifted: bool) -> bool:
    if not was.bay:
        return bool(was.cell and now.cell and was.cell != now.cell)
    slots = [each.box and (each.box.block, each.box.depth) for each in (was, now)]
    in_other_bay = was.bay_name != now.bay_name and not is_shifted
    return in_other_bay or (was.cell, slots[0]) != (now.cell, slots[1])


def _lifts(call: Instance) -> set[frozenset[tuple[str, int, str]]]:
    """Each lift by what matters on its way: its boxes, its bay and its block."""
    return {
        frozenset((box.id, cluster.bay, box.block) for box in lift.boxes)
        for cluster in call.clusters
        for lift in lifts_of(cluster)
    }
