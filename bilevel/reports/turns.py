"""A quay crane's work as a planner sees it: in turns, each an unbroken run of work in one bay."""

from typing import NamedTuple

from instances import Cluster
from instances.rules.timeline import Task, Timeline

MIXED = "discharge and load"
DECK, HOLD, BOTH_LEVELS = "deck", "hold", "deck and hold"


class Turn(NamedTuple):
    """Clusters of one bay, level and kind that a crane works in a row, without leaving the bay.

    `number` is its place in the crane's order of work, from 1.
    """

    crane: str
    number: int
    clusters: tuple[Cluster, ...]
    start: int
    end: int
    kind: str
    level: str

    @property
    def id(self) -> str:
        """A turn goes by the id of its first cluster."""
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


def turns(timeline: Timeline) -> dict[str, list[Turn]]:
    """Each working crane's turns, in order. In a crane-only call every cluster is its own."""
    found: dict[str, list[Turn]] = {}
    for crane, tour in timeline.cranes.items():
        own = found[crane] = []
        for task in tour.tasks:
            cluster = timeline.clusters[task.id]
            work = kind_of(cluster), level_of(*(box.cell for box in cluster.boxes))
            turn = Turn(crane, len(own) + 1, (cluster,), task.start, task.end, *work)
            if own and _follows_on(own[-1], turn) and _stays(timeline, crane, own[-1].end, task):
                earlier = own.pop()
                turn = earlier._replace(clusters=(*earlier.clusters, cluster), end=task.end)
            own.append(turn)
    return found


def _follows_on(turn: Turn, following: Turn) -> bool:
    def work(of: Turn) -> tuple[str | None, int, str, str]:
        return of.clusters[0].vessel, of.bay, of.kind, of.level

    released = following.clusters[0].release <= turn.end
    return work(turn) == work(following) and turn.kind != "work" and released


def _stays(timeline: Timeline, crane: str, since: int, task: Task) -> bool:
    """Whether no other crane needs the room between `since` and the start of the task."""
    geometry, rank = timeline.geometry, timeline.geometry.rank
    return since == task.start or all(
        geometry.clearance(rank[crane], task.origin, rank[other], between.origin) is None
        for other, tour in timeline.cranes.items()
        for between in tour.tasks
        if since <= between.start < task.start
    )
