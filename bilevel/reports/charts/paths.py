"""Where every quay crane is at every moment, giving way included.

A schedule fixes a crane's place only while it works. In between, a crane here stays put until it
has to move, for its own next cluster or for another crane's.

Take `rank × spacing` off each crane's position, and the cranes keep their distance exactly when
these shifted positions are in rail order. A cluster to come is then a ramp, as steep as the slowest
crane in between, that pushes the cranes above it up and those below it down. A higher crane meets
ramps that are no lower, so the order is kept, and rules Q4 and Q5 say that no ramp reaches a crane
that is working or not yet ready.
"""

from itertools import combinations
from typing import NamedTuple

from instances.rules.timeline import Timeline

Point = tuple[float, float]
"""A time and a position."""

Ramps = dict[float, float]
"""Straight lines: for each slope, the position at time 0."""


class _Claim(NamedTuple):
    """A crane must be at a shifted position by the start of a cluster."""

    start: int
    crane: int
    shifted: float


def crane_paths(timeline: Timeline) -> dict[str, list[Point]]:
    """The corners of each crane's path in metres along the quay, from second 0 to the last lift."""
    geometry = timeline.geometry
    claims = sorted(
        _Claim(
            task.start, geometry.rank[crane], task.origin - geometry.rank[crane] * geometry.spacing
        )
        for crane, tour in timeline.cranes.items()
        for task in tour.tasks
    )
    speeds = [crane.speed for crane in geometry.cranes]
    end = max(work.end for work in timeline.works.values())
    paths = {}
    for rank, crane in enumerate(geometry.cranes):
        shift = rank * geometry.spacing
        path = [(0.0, crane.position - shift)]
        now = 0
        for claim, ramps in zip(claims, _ramps_ahead(claims, rank, speeds), strict=True):
            path += _pushed(path[-1][1], ramps, now, claim.start)
            now = claim.start
        path.append((end, path[-1][1]))
        paths[crane.id] = [(time, shifted + shift) for time, shifted in path]
    return paths


def _ramps_ahead(claims: list[_Claim], crane: int, speeds: list[float]) -> list[Ramps]:
    """For each claim, the ramps that it and all later ones set for a crane."""
    ramps: Ramps = {}
    ahead = []
    for start, other, shifted in reversed(claims):
        speed = min(speeds[min(crane, other) : max(crane, other) + 1])
        for slope, harder, applies in ((speed, max, other <= crane), (-speed, min, other >= crane)):
            if applies:
                level = shifted - slope * start
                ramps[slope] = harder(level, ramps.get(slope, level))
        ahead.append(dict(ramps))
    return ahead[::-1]


def _pushed(place: float, ramps: Ramps, since: int, until: int) -> list[Point]:
    """The corners of a crane's path between two times; none if no ramp reaches it."""
    reaching = [
        (slope, level)
        for slope, level in ramps.items()
        if (level + slope * until - place) / slope > 1e-7
    ]
    if not reaching:
        return []
    harder = max if reaching[0][0] > 0 else min
    lines = [(0.0, place), *reaching]
    meetings = ((b - a) / (slope - other) for (slope, a), (other, b) in combinations(lines, 2))
    times = sorted({until, *(min(max(time, since), until) for time in meetings)})
    return [(time, harder(level + slope * time for slope, level in lines)) for time in times]
