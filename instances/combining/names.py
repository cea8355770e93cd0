"""Ids that are unique in the whole day. Those of a day that is combined again stay, if they can."""

from collections import Counter
from collections.abc import Iterable

from msgspec.structs import replace

from instances.combining.members import Member
from instances.model.call import Instance

_LONGEST = 190  # leaves room in an id for a number that tells two apart


def with_unique_ids(members: list[Member]) -> list[Member]:
    """The members, with the ship's id before each id that another member has too.

    If one cluster of a ship needs that, all its clusters get it, so that they read alike.
    """
    cluster_uses = Counter(c.id for member in members for c in member.quay.clusters)
    box_uses = Counter(box.id for member in members for box in member.quay.boxes)
    taken_vessels: set[str] = set()
    taken_clusters: set[str] = set()
    taken_boxes: set[str] = set()
    renamed = list(members)
    for at in sorted(range(len(members)), key=lambda at: not members[at].was_day):
        quay, keeps = members[at].quay, members[at].was_day
        ships = {vessel.id: unused(vessel.id, taken_vessels) for vessel in quay.vessels}
        shares = any(cluster_uses[cluster.id] > 1 for cluster in quay.clusters)
        clusters, boxes = {}, {}
        for cluster in quay.clusters:
            ship = ships[str(cluster.vessel)]
            is_shared = cluster.id in taken_clusters if keeps else shares
            clusters[cluster.id] = unused(f"{ship}:" * is_shared + cluster.id, taken_clusters)
            for box in cluster.boxes:
                is_shared = box.id in taken_boxes if keeps else box_uses[box.id] > 1
                boxes[box.id] = unused(f"{ship}:" * is_shared + box.id, taken_boxes)
        renamed[at] = members[at]._replace(quay=_renamed(quay, ships, clusters, boxes))
    return renamed


def unused(wanted: str, taken: set[str]) -> str:
    """An id that is not taken, and now is: the wanted one, or that with a number."""
    name, number = wanted[-_LONGEST:], 1
    while name in taken:
        number += 1
        name = f"{wanted[-_LONGEST:]}-{number}"
    taken.add(name)
    return name


def _renamed(
    quay: Instance, ships: dict[str, str], clusters: dict[str, str], boxes: dict[str, str]
) -> Instance:
    def pairs(old: Iterable[tuple[str, str]]) -> tuple[tuple[str, str], ...]:
        return tuple((clusters[one], clusters[other]) for one, other in old)

    return replace(
        quay,
        vessels=tuple(replace(vessel, id=ships[vessel.id]) for vessel in quay.vessels),
        clusters=tuple(
            replace(
                cluster,
                id=clusters[cluster.id],
                vessel=ships[str(cluster.vessel)],
                boxes=tuple(
                    replace(b, id=boxes[b.id], connection=b.connection and boxes[b.connection])
                    for b in cluster.boxes
                ),
            )
            for cluster in quay.clusters
        ),
        precedences=pairs(quay.precedences),
        exclusions=pairs(quay.exclusions),
    )
