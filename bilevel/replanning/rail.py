"""Where the quay cranes stand when the rest of a call begins, and from when they are free.

A call gives a crane one position and one `ready` time. Cranes come free at different times and
push each other aside, so positions are worked out first, a spacing apart, and then the times that
make those positions safe.
"""

from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter

from msgspec.structs import replace

from bilevel.replanning.situation import Visit
from instances import Crane
from instances.model.geometry import TOLERANCE, Geometry


def positions_after(geometry: Geometry, visits: Iterable[Visit]) -> list[float]:
    """Each crane stays at its last bay, unless a neighbour has pushed it aside since."""
    positions = [crane.position for crane in geometry.cranes]
    for visit in sorted(visits, key=attrgetter("start")):
        positions = _moved(geometry, positions, visit.crane, geometry.x(visit.bay))
    return positions


def positions_on_the_way(
    geometry: Geometry, positions: list[float], coming: Iterable[Visit], idle: set[int], at: int
) -> list[float]:
    """Move the `idle` cranes as far as they must be at `at` for the `coming` work to be on time."""
    soon = (visit for visit in coming if visit.start < at + _longest_clearance(geometry))
    for visit in sorted(soon, key=attrgetter("start"), reverse=True):
        x, seconds = geometry.x(visit.bay), max(0, visit.start - at)
        for crane in sorted(idle):
            if (geometry.clearance(crane, positions[crane], visit.crane, x) or 0) <= seconds:
                continue
            between = geometry.cranes[min(crane, visit.crane) : max(crane, visit.crane) + 1]
            reach = seconds * min(other.speed for other in between)
            goal = x + (crane - visit.crane) * geometry.spacing
            position = min(max(positions[crane], goal - reach), goal + reach)
            moved = _moved(geometry, positions, crane, position)
            if all(rank in idle or to == positions[rank] for rank, to in enumerate(moved)):
                positions = moved
    return positions


def cranes_at(
    geometry: Geometry, positions: Sequence[float], visits: Iterable[Visit], at: int
) -> list[Crane]:
    """The cranes at these positions, each ready once it has finished its visits."""
    ready = [max(at, crane.ready) for crane in geometry.cranes]
    for visit in visits:
        ready[visit.crane] = max(ready[visit.crane], visit.end)
    return [
        replace(crane, position=position, ready=second)
        for crane, position, second in zip(geometry.cranes, positions, ready, strict=True)
    ]


def clear_of_the_past(
    geometry: Geometry, cranes: list[Crane], visits: Iterable[Visit], bays: Collection[int], at: int
) -> list[Crane]:
    """Delay cranes until Q5 in the rest keeps work in these bays clear of all earlier work (Q4).

    This matters where a crane has moved, or been pushed, shortly before or after `at`.
    """
    past = [(visit.crane, geometry.x(visit.bay), visit.end) for visit in visits]
    past += [(rank, crane.position, crane.ready) for rank, crane in enumerate(geometry.cranes)]
    since = at - _longest_clearance(geometry)
    past = [stand for stand in past if stand[2] > since]
    present = [(rank, crane.position, crane.ready) for rank, crane in enumerate(cranes)]

    def way_is_clear(stands: list[tuple[int, float, int]], worker: int, x: float) -> int:
        gaps = (
            (until, geometry.clearance(rank, there, worker, x)) for rank, there, until in stands
        )
        return max((until + gap for until, gap in gaps if gap is not None), default=0)

    delayed = []
    for rank, crane in enumerate(cranes):
        ready = crane.ready
        for x in map(geometry.x, bays):
            if (needed := way_is_clear(past, rank, x)) > way_is_clear(present, rank, x):
                ready = max(
                    ready, needed - (geometry.clearance(rank, crane.position, rank, x) or 0)
                )
        delayed.append(replace(crane, ready=ready))
    return delayed


def _moved(geometry: Geometry, positions: list[float], crane: int, x: float) -> list[float]:
    """The positions once a crane has gone to x and pushed the others out of its way."""
    moved = []
    for rank, position in enumerate(positions):
        limit = x + (rank - crane) * geometry.spacing
        overlap = position - limit if rank < crane else limit - position
        moved.append(limit if rank == crane or overlap > TOLERANCE / 2 else position)
    return moved


def _longest_clearance(geometry: Geometry) -> float:
    """Seconds that no clearance in the call exceeds."""
    places = [crane.position for crane in geometry.cranes]
    places += [geometry.x(cluster.bay) for cluster in geometry.instance.clusters]
    widest = max(places) - min(places) + 2 * len(geometry.cranes) * geometry.spacing
    return widest / min(crane.speed for crane in geometry.cranes) + 1
