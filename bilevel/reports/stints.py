"""A quay crane's work as a planner sees it: clusters that follow on in one bay are one stint."""

from typing import NamedTuple

from instances import Cluster
from instances.rules.timeline import Task, Timeline

MIXED = "discharge and load"
DECK, HOLD, BOTH_LEVELS = "deck", "hold", "deck and hold"


class Stint(NamedTuple):
    """Clusters of one bay, level and kind that a crane works in a row, without leaving the bay.

    `turn` is its place in the crane's order of work, from 1.
    """

    crane: str
    turn: int
    clusters: tuple[Cluster, ...]
    start: int
    end: int
    kind: str
    level: str

    @property
    def id(self) -> str:
        """A stint goes by the id of its first cluster."""
        return self.clusters[0].id

    @property
    def bay(self) -> int:
        return self.clusters[0].bay

    def boxes_to(self, kind: str) -> int:
        """How many of its boxes are discharges, or loads."""
        return sum((box.kind or c.kind) == kind for c in self.clusters for box in c.boxes)


def kind_of(cluster: Cluster) -> str:
    """One of "discharge", "load" and MIXED or, in a crane-only call, "work"."""
    kinds = {str(box.kind or cluster.kind) for box in cluster.boxes} or {"work"}
    return kinds.pop() if len(kinds) == 1 else MIXED


def level_of(*cells: str | None) -> str:
    """Where these cells lie: DECK, HOLD or BOTH_LEVELS. It is empty if none of them tells."""
    if not any(cells):
        return ""
    from instances.importers.codes import parse_cell  # loads all the importers

    levels = set()
    for cell in filter(None, cells):
        try:
            levels.add(DECK if parse_cell(cell).on_deck else HOLD)
        except ValueError:  # a call may name its cells in any way
            continue
    return BOTH_LEVELS if len(levels) > 1 else "".join(levels)


def stints(timeline: Timeline) -> dict[str, list[Stint]]:
    """Each working crane's stints, in order. In a crane-only call every cluster is its own."""
    found: dict[str, list[Stint]] = {}
    for crane, tour in timeline.cranes.items():
        own = found[crane] = []
        for task in tour.tasks:
            cluster = timeline.clusters[task.id]
            work = kind_of(cluster), level_of(*(box.cell for box in cluster.boxes))
            stint = Stint(crane, len(own) + 1, (cluster,), task.start, task.end, *work)
            if own and _follows_on(own[-1], stint) and _stays(timeline, crane, own[-1].end, task):
                earlier = own.pop()
                stint = earlier._replace(clusters=(*earlier.clusters, cluster), end=task.end)
            own.append(stint)
    return found


def _follows_on(stint: Stint, following: Stint) -> bool:
    def work(of: Stint) -> tuple[str | None, int, str, str]:
        return of.clusters[0].vessel, of.bay, of.kind, of.level

    released = following.clusters[0].release <= stint.end
    return work(stint) == work(following) and stint.kind != "work" and released


def _stays(timeline: Timeline, crane: str, since: int, task: Task) -> bool:
    """Whether no other crane needs the room between `since` and the start of the task."""
    geometry, rank = timeline.geometry, timeline.geometry.rank
    return since == task.start or all(
        geometry.clearance(rank[crane], task.origin, rank[other], between.origin) is None
        for other, tour in timeline.cranes.items()
        for between in tour.tasks
        if since <= between.start < task.start
    )
