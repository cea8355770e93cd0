"""Hatches that stand open while no crane works them, and how many covers are ashore."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from bilevel.reports.review import Review
from bilevel.reports.stays import Stay
from instances import Cluster

LONG_PAUSE = 3600
"""After more seconds than this a hatch stands open, even if its crane has stayed at the bay."""

_ASHORE = {"cover_off": 1, "cover_on": -1}


class OpenHatch(NamedTuple):
    """`crane` leaves `covers` ashore after `cluster` at `start`. Work there goes on at `end`.

    If it never does, that is when the ship's work ends.
    """

    cluster: Cluster
    crane: str
    covers: int
    start: int
    end: int


class _Step(NamedTuple):
    """A cycle or a chore in one of a crane's visits, which takes so many `covers` ashore."""

    start: int
    end: int
    covers: int
    visit: tuple[str, int]
    cluster: Cluster


class Hatches(NamedTuple):
    """The hatches that stand `open`, the longest first, and each ship's most covers `ashore`."""

    open: list[OpenHatch]
    ashore: dict[str, int]


def hatches(review: Review) -> Hatches:
    """What becomes of the hatch covers. Ships without any are left out."""
    found: list[OpenHatch] = []
    ashore = {}
    for number, bays in _steps(review).items() if review.work.hatch_covers else ():
        stay = review.stays[number]
        for steps in bays.values():
            found += _standing_open(stay, steps)
        moved = sorted((s.end, s.covers) for steps in bays.values() for s in steps if s.covers)
        if moved:
            at_first = sum(map(_ashore_at_first, bays.values()))
            counts = accumulate((covers for _, covers in moved), initial=at_first)
            ashore[stay.ship.id] = max(counts)
    return Hatches(sorted(found, key=lambda hatch: (hatch.start - hatch.end, hatch.start)), ashore)


def _steps(review: Review) -> dict[int, dict[int, list[_Step]]]:
    """The work in each bay in order of time, by the number of its ship."""
    found: dict[int, dict[int, list[_Step]]] = defaultdict(lambda: defaultdict(list))
    visits = {
        cluster.id: (crane, number)
        for crane in review.crane_times
        for number, visit in enumerate(review.timeline.visits(crane))
        for cluster in visit
    }
    for work in sorted(review.schedule.clusters, key=lambda work: work.start):
        cluster = review.clusters[work.id]
        own = found[review.stay_of(cluster).ship.number][cluster.bay]
        for step in review.crane_steps(work.id):
            covers = _ASHORE.get(step.chore.what, 0) if step.chore else 0
            own.append(_Step(step.start, step.end, covers, visits[work.id], cluster))
    return found


def _ashore_at_first(steps: list[_Step]) -> int:
    """In the rest of a call, covers go on that came off before it."""
    return -min(accumulate((step.covers for step in steps), initial=0))


def _standing_open(stay: Stay, steps: list[_Step]) -> Iterator[OpenHatch]:
    covers = _ashore_at_first(steps)
    if covers and steps[0].start - stay.begin > LONG_PAUSE:
        yield OpenHatch(steps[0].cluster, "", covers, stay.begin, steps[0].start)
    for step, following in zip(steps, [*steps[1:], None], strict=True):
        covers += step.covers
        end = following.start if following else stay.end
        left = following is None or following.visit != step.visit
        if covers and end - step.end > (0 if left else LONG_PAUSE):
            yield OpenHatch(step.cluster, step.visit[0], covers, step.end, end)
