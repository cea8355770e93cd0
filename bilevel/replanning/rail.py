"""Where the quay cranes stand when the rest of a call begins, and from when they are free.

A call gives a crane one position and one `ready` time. Cranes come free at different times and
push each other aside, so positions are worked out first, a spacing apart, and then the times that
make those positions safe.
"""

from collections.abc import Collection, Iterable
from operator import attrgetter

from msgspec.structs import replace

from bilevel.replanning.situation import Visit
from instances import Crane
from instances.model.geometry import TOLERANCE, Geometry

Stand = tuple[int, float, int]
"""A crane's rank, a position, and until when it stands there."""


def positions_after(geometry: Geometry, visits: Iterable[Visit]) -> list[float]:
    """Each crane stays at its last bay, unless a neighbour has pushed it aside since."""
    positions = [crane.position for crane in geometry.cranes]
    for visit in sorted(visits, key=attrgetter("start")):
        positions = _moved(geometry, positions, visit.crane, geometry.x(visit.bay))
    return positions


def arrivals(geometry: Geometry, cranes: list[Crane], coming: Iterable[Visit]) -> list[Visit]:
    """A visit of no length for each crane that must be on its way to its next bay already.

    One that first has to give way to another's visit is not on its way yet.
    """
    firsts: dict[int, Visit] = {}
    for visit in sorted(coming, key=attrgetter("start")):
        firsts.setdefault(visit.crane, visit)
    present = [(rank, crane.position, crane.ready) for rank, crane in enumerate(cranes)]
    found, ahead = [], list[Stand]()
    for visit in firsts.values():
        x = geometry.x(visit.bay)
        is_late = _way_is_clear(geometry, present, visit.crane, x) > visit.start
        if is_late and not _way_is_clear(geometry, ahead, visit.crane, x):
            found.append(visit._replace(end=visit.start))
        ahead.append((visit.crane, x, visit.end))
    return found


def cranes_at(geometry: Geometry, visits: list[Visit], at: int) -> list[Crane]:
    """The cranes where these visits leave them, each ready once it has finished its own."""
    positions = positions_after(geometry, visits)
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
    present = [(rank, crane.position, crane.ready) for rank, crane in enumerate(cranes)]
    since = at - _longest_clearance(geometry, bays)
    past = [stand for stand in past if stand[2] > since]
    delayed = []
    for rank, crane in enumerate(cranes):
        ready = crane.ready
        for x in map(geometry.x, bays):
            needed = _way_is_clear(geometry, past, rank, x)
            if needed > ready and needed > _way_is_clear(geometry, present, rank, x):
                ready = max(ready, needed - geometry.leg(rank, crane.position, x))
        delayed.append(replace(crane, ready=ready))
    return delayed


def _way_is_clear(geometry: Geometry, stands: list[Stand], worker: int, x: float) -> int:
    """When a crane can begin at x, after all these stands."""
    gaps = ((until, geometry.clearance(rank, there, worker, x)) for rank, there, until in stands)
    return max((until + gap for until, gap in gaps if gap is not None), default=0)


def _moved(geometry: Geometry, positions: list[float], crane: int, x: float) -> list[float]:
    """The positions once a crane has gone to x and pushed the others out of its way."""
    moved = []
    for rank, position in enumerate(positions):
        limit = x + (rank - crane) * geometry.spacing
        overlap = position - limit if rank < crane else limit - position
        moved.append(limit if rank == crane or overlap > TOLERANCE / 2 else position)
    return moved


def _longest_clearance(geometry: Geometry, bays: Collection[int]) -> float:
    """Seconds that no clearance between these bays and those of the call exceeds."""
    call = geometry.instance
    places = [crane.position for crane in geometry.cranes]
    places += map(geometry.x, {*bays, *(cluster.bay for cluster in call.clusters)})
    widest = max(places) - min(places) + 2 * len(geometry.cranes) * geometry.spacing
    return widest / min(crane.speed for crane in geometry.cranes) + call.quay.setup_time + 1
