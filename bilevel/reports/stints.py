"""A quay crane's work as a planner sees it: clusters that follow on in one bay are one stint."""

from typing import NamedTuple

from instances import Cluster
from instances.rules.timeline import Task, Timeline

MIXED = "discharge and load"


class Stint(NamedTuple):
    """Clusters of one bay and one kind that a crane works in a row, without leaving the bay."""

    clusters: tuple[Cluster, ...]
    start: int
    end: int

    @property
    def id(self) -> str:
        """A stint goes by the id of its first cluster."""
        return self.clusters[0].id

    @property
    def bay(self) -> int:
        return self.clusters[0].bay

    @property
    def kind(self) -> str:
        return kind_of(self.clusters[0])

    def boxes_to(self, kind: str) -> int:
        """How many of its boxes are discharges, or loads."""
        return sum((box.kind or c.kind) == kind for c in self.clusters for box in c.boxes)


def kind_of(cluster: Cluster) -> str:
    """One of "discharge", "load" and MIXED or, in a crane-only call, "work"."""
    kinds = {str(box.kind or cluster.kind) for box in cluster.boxes} or {"work"}
    return kinds.pop() if len(kinds) == 1 else MIXED


def stints(timeline: Timeline) -> dict[str, list[Stint]]:
    """Each working crane's stints, in order. In a crane-only call every cluster is its own."""
    clusters = {cluster.id: cluster for cluster in timeline.instance.clusters}
    found: dict[str, list[Stint]] = {}
    for crane, tour in timeline.cranes.items():
        own = found[crane] = []
        for task in tour.tasks:
            stint = Stint((clusters[task.id],), task.start, task.end)
            if own and _follows_on(own[-1], stint) and _stays(timeline, crane, own[-1].end, task):
                earlier = own.pop()
                stint = Stint(earlier.clusters + stint.clusters, earlier.start, stint.end)
            own.append(stint)
    return found


def _follows_on(stint: Stint, following: Stint) -> bool:
    same_work = (stint.bay, stint.kind) == (following.bay, following.kind)
    return same_work and stint.kind != "work" and following.clusters[0].release <= stint.end


def _stays(timeline: Timeline, crane: str, since: int, task: Task) -> bool:
    """Whether no other crane needs the room between `since` and the start of the task."""
    geometry, rank = timeline.geometry, timeline.geometry.rank
    return since == task.start or all(
        geometry.clearance(rank[crane], task.origin, rank[other], between.origin) is None
        for other, tour in timeline.cranes.items()
        for between in tour.tasks
        if since <= between.start < task.start
    )
