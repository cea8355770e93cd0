"""The ships of a day: each once, with ids of its own, and in turn at its berth."""

from collections import Counter
from itertools import combinations

from msgspec.structs import replace

from instances.clock import Clock, duration
from instances.combining.members import Member, rewritten
from instances.errors import InputError
from instances.importers.codes import container_number, is_placeholder
from instances.importers.notes import Notes
from instances.model.call import Instance, Ship
from instances.model.lifts import lifts_of
from instances.model.parts import Cluster

_LONGEST = 190  # leaves room in an id for a number that tells two apart
_ALLOWANCE = 1.5
"""How much longer than its cranes' bare work a ship may stay, for travel, waits and breaks."""
TIME_TO_CHANGE = 3600
"""The usual seconds from one ship's being ready to sail until the next is moored at its berth."""


def without_old_versions(members: list[Member], notes: Notes) -> list[Member]:
    """The members, without each ship that a later one revises. A call is later than any day.

    The revision takes over the ship's id and its priority.
    """
    current = list(members)
    by_age = sorted(range(len(members)), key=lambda at: not members[at].was_day)
    for older, newer in combinations(by_age, 2):
        after = current[newer]
        for new in after.quay.ships:
            before = current[older]
            ships = before.quay.ships if before.quay.vessels else ()
            if old := next(
                (s for s in ships if _is_same_visit(before.quay, s, after.quay, new)), None
            ):
                notes.warnings.append(
                    f"{after.source} has {old.id} again, and replaces its call in {before.source}"
                )
                current[older] = before._replace(quay=_without(before.quay, old))
                if not after.was_day:
                    current[newer] = after._replace(quay=_as_successor(after.quay, old))
    return [member for member in current if member.quay.vessels]


def _is_same_visit(quay: Instance, ship: Ship, other_quay: Instance, other: Ship) -> bool:
    """Whether two calls are versions of one visit. A ship may also come twice, with other work."""
    codes = [(ship.imo, other.imo), (ship.call_sign, other.call_sign)]
    is_same_ship = next((one == two for one, two in codes if one and two), None)
    if is_same_ship is False:
        return False
    if is_same_ship:
        start = max(ship.berthing, other.berthing)
        stays = ((quay, ship), (other_quay, other))
        if all(start < _likely_end(call, each, each.berthing) for call, each in stays):
            return True
    elif ship.id != other.id and not ship.shares_berth_with(other):
        return False
    by_cell = bool(is_same_ship) or ship.id == other.id
    own, others = _moves(quay, ship, by_cell), _moves(other_quay, other, by_cell)
    return 2 * len(own & others) > min(len(own), len(others))


def _moves(quay: Instance, ship: Ship, by_cell: bool) -> set[tuple[str | None, str]]:
    """The kind and the container of each move. With `by_cell`, a cell stands in for no number."""
    moves: set[tuple[str | None, str]] = set()
    for cluster in quay.clusters_of(ship):
        for box in cluster.boxes:
            number = container_number(box.container or "")
            if not is_placeholder(number):
                moves.add((box.kind or cluster.kind, number))
            elif by_cell and box.cell:
                moves.add((box.kind or cluster.kind, box.cell))
    return moves


def _without(quay: Instance, ship: Ship) -> Instance:
    """The quay without a ship's work, or any connection from it."""
    gone = {cluster.id for cluster in quay.clusters_of(ship)}
    boxes = {box.id for cluster in quay.clusters_of(ship) for box in cluster.boxes}
    quay = rewritten(quay, {"Box.connection": lambda box: None if box in boxes else box})
    return replace(
        quay,
        vessels=tuple(vessel for vessel in quay.vessels if vessel.id != ship.id),
        clusters=tuple(cluster for cluster in quay.clusters if cluster.id not in gone),
        precedences=tuple(pair for pair in quay.precedences if gone.isdisjoint(pair)),
        exclusions=tuple(pair for pair in quay.exclusions if gone.isdisjoint(pair)),
    )


def _as_successor(quay: Instance, old: Ship) -> Instance:
    quay = quay.with_ship(quay.ships[0], id=old.id, priority=old.priority)
    return rewritten(quay, {"Cluster.vessel": lambda _: old.id})


def with_unique_ids(members: list[Member]) -> list[Member]:
    """The members, with the ship's id before each id that another member has too.

    If one cluster of a ship needs that, all its clusters get it, so that they read alike.
    """
    work = [(f"{c.vessel}:", c) for member in members for c in member.quay.clusters]
    cluster_uses = Counter(cluster.id.removeprefix(prefix) for prefix, cluster in work)
    box_uses = Counter(box.id.removeprefix(prefix) for prefix, c in work for box in c.boxes)
    taken_vessels: set[str] = set()
    taken_clusters: set[str] = set()
    taken_boxes: set[str] = set()
    renamed = list(members)
    for at in sorted(range(len(members)), key=lambda at: not members[at].was_day):
        quay, keeps = members[at].quay, members[at].was_day
        ships = {vessel.id: unused(vessel.id, taken_vessels) for vessel in quay.vessels}
        shares = any(cluster_uses[cluster.id] > 1 for cluster in quay.clusters)
        clusters: dict[str, str] = {}
        boxes: dict[str, str] = {}
        for cluster in quay.clusters:
            ship = ships[str(cluster.vessel)]
            is_shared = cluster.id in taken_clusters if keeps else shares
            clusters[cluster.id] = unused(f"{ship}:" * is_shared + cluster.id, taken_clusters)
            for box in cluster.boxes:
                is_shared = box.id in taken_boxes if keeps else box_uses[box.id] > 1
                boxes[box.id] = unused(f"{ship}:" * is_shared + box.id, taken_boxes)
        of_clusters = ["Cluster.id", "Instance.precedences", "Instance.exclusions"]
        new_ids = dict.fromkeys(of_clusters, clusters.get)
        new_ids |= dict.fromkeys(["QuayVessel.id", "Cluster.vessel"], ships.get)
        new_ids |= dict.fromkeys(["Box.id", "Box.connection"], boxes.get)
        renamed[at] = members[at]._replace(quay=rewritten(quay, new_ids))
    return renamed


def unused(wanted: str, taken: set[str]) -> str:
    """An id that is not taken, and now is: the wanted one, or that with a number."""
    name, number = wanted[-_LONGEST:], 1
    while name in taken:
        number += 1
        name = f"{wanted[-_LONGEST:]}-{number}"
    taken.add(name)
    return name


def time_to_change(day: Instance) -> int:
    """The part of a day's turnaround that is neither lashing nor unlashing."""
    seconds = day.quay.turnaround - _time_for_lashing(day)
    return seconds if seconds >= 0 else TIME_TO_CHANGE


def with_turnaround(day: Instance, change: int, notes: Notes) -> Instance:
    """The day, whose turnaround covers the `change` of ships, their lashing and their unlashing."""
    if lashing := _time_for_lashing(day):
        notes.assumed.append(
            f"between two ships at a berth, {duration(lashing)} of lashing and unlashing come on "
            f"top of {duration(change)} to change ships"
        )
    return replace(day, quay=replace(day.quay, turnaround=change + lashing))


def _time_for_lashing(day: Instance) -> int:
    """The most that one ship's lashing and the next one's unlashing add at a berth.

    A ship is being unlashed from its berthing until its first cluster is released.
    """

    def unlashing(ship: Ship) -> int:
        return max(0, min(cluster.release for cluster in day.clusters_of(ship)) - ship.berthing)

    return max((one.lashing_time + unlashing(other) for one, other in day.berth_order), default=0)


def check_berths(day: Instance, sources: dict[str, str], notes: Notes) -> None:
    """Refuse two ships that come to one berth at once, and warn of one that may have to wait."""
    clock, pairs = Clock.of(day), day.berth_order
    free: dict[Ship, float] = {}
    for ship in sorted(day.ships, key=lambda ship: ship.berthing):
        before = [earlier for earlier, later in pairs if later == ship]
        for other in before:
            if other.berthing == ship.berthing:
                first, last = max(other.bays[0], ship.bays[0]), min(other.bays[1], ship.bays[1])
                raise InputError(
                    f"{other.id} ({sources[other.id]}) and {ship.id} ({sources[ship.id]}) have the "
                    f"same berthing time, {clock.show(ship.berthing, day=True)}, and both take up "
                    f"bays {first} to {last} of the quay; import one with another --position or "
                    "--berthing"
                )
        ready = max(ship.berthing, min(cluster.release for cluster in day.clusters_of(ship)))
        start = max([ready, *(free[other] for other in before)])
        if start > ready:
            other = max(before, key=free.__getitem__)
            notes.warnings.append(
                f"{ship.id} comes at {clock.show(ship.berthing, seconds=False)}, but its berth may "
                f"be taken by {other.id} until about {clock.show(start, seconds=False)}, with the "
                f"turnaround of {duration(day.quay.turnaround)}; it then waits"
            )
        free[ship] = max(_likely_end(day, ship, start), ship.due or 0) + day.quay.turnaround


def _likely_end(day: Instance, ship: Ship, start: float) -> float:
    """A rough figure, from the work of the busiest stretch that only one crane can stand at."""
    clusters = day.clusters_of(ship)
    work: Counter[int] = Counter()
    for cluster in clusters:
        work[cluster.bay] += _work(day, cluster)
    width = day.quay.safety_bays + 1
    busiest = max(sum(work[bay + step] for step in range(width)) for bay in work)
    start = max(start, min(cluster.release for cluster in clusters))
    return start + _ALLOWANCE * max(busiest, work.total() / ship.max_cranes)


def _work(day: Instance, cluster: Cluster) -> int:
    cycle = 2 * (day.quay.grab_time + day.quay.trolley_time)
    chores = sum(chore.seconds for box in cluster.boxes for chore in (*box.before, *box.after))
    return cluster.duration or cycle * len(lifts_of(cluster)) + chores
