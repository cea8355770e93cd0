"""Why quay cranes wait: each second of the measure `crane_wait`, put down to one cause."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from bilevel.reports import pauses
from bilevel.reports.review import Review
from instances.rules.timeline import Task

CRANE = "another crane"
VEHICLE = "a vehicle"
YARD = "a yard crane"
RELEASE = "a release time"
BERTH = "the berth"
BREAK = "a break"
NO_CAUSE = "no cause"
CAUSES = (CRANE, VEHICLE, YARD, RELEASE, BERTH, BREAK, NO_CAUSE)
NO_GANG = "no gang"
"""The measure counts a crane's unmanned shifts too. Reports do not show them as waits."""

_OF_PAUSES = {pauses.BREAK: BREAK, pauses.UNMANNED: NO_GANG}

Pauses = Sequence[pauses.Pause]


class Wait(NamedTuple):
    """A crane stands before the lift or cluster `task`. `culprit` names what it waits for."""

    start: int
    end: int
    cause: str
    culprit: str
    task: str


class _Obstacle(NamedTuple):
    """Something that keeps a cycle from starting until a time."""

    until: int
    cause: str
    culprit: str = ""


def crane_waits(review: Review) -> dict[str, list[Wait]]:
    """Each working crane's waits, in order. Between clusters it waits first and then travels."""
    supply = dict(_supply_obstacles(review))
    other_cranes = _OtherCranes(review)
    waits: dict[str, list[Wait]] = {}
    for crane, tour in review.timeline.cranes.items():
        waits[crane], paused, free = [], review.pauses_at_work(crane), tour.ready
        for task, leg in zip(tour.tasks, tour.legs, strict=True):
            cluster, (first, *others) = review.clusters[task.id], review.cycles(task.id)
            stay = review.stay_of(cluster)
            # The way to the first bay, or to a ship that has not come yet, is no time on duty.
            if task is tour.tasks[0] or free + leg <= stay.ship.berthing:
                free, leg = max(free + leg, stay.ship.berthing), 0
            if task.start > free + leg:
                obstacles = [
                    _Obstacle(stay.alongside, BERTH, stay.ahead.id if stay.ahead else ""),
                    _Obstacle(cluster.release, RELEASE, task.id),
                    other_cranes.last(crane, task),
                    *supply.get(first.id, ()),
                ]
                waits[crane] += _share(free, leg, first, obstacles, paused)
            free = first.end
            for cycle in others:
                if cycle.start > free:
                    waits[crane] += _share(free, 0, cycle, supply[cycle.id], paused)
                free = cycle.end
    return waits


def seconds_by_cause(waits: Iterable[Wait]) -> Counter[str]:
    """How long these waits are, by cause."""
    seconds: Counter[str] = Counter()
    for wait in waits:
        seconds[wait.cause] += wait.end - wait.start
    return seconds


def _share(
    free: int, leg: int, cycle: Task, obstacles: list[_Obstacle], paused: Pauses
) -> Iterator[Wait]:
    """Deal the pause before a cycle to the obstacles in turn; what they leave has no cause."""
    fits = max(free + leg, *(obstacle.until for obstacle in obstacles))
    obstacles = list(obstacles)
    for start, end, kind in paused:
        if start < fits + cycle.end - cycle.start and fits < end:
            obstacles.append(_Obstacle(fits := end, _OF_PAUSES[kind]))
    for until, cause, culprit in _around([*obstacles, _Obstacle(cycle.start, NO_CAUSE)], paused):
        end = min(until, cycle.start) - leg
        if end > free:
            yield Wait(free, end, cause, culprit, cycle.id)
            free = end


def _around(obstacles: list[_Obstacle], paused: Pauses) -> list[_Obstacle]:
    """The obstacles with the pauses cut out of them: a resting crane is held up by nothing else."""
    cut, coming = [], list(reversed(paused))
    for obstacle in obstacles:
        while coming and coming[-1].start < obstacle.until:
            start, end, kind = coming.pop()
            cut += [obstacle._replace(until=start), _Obstacle(end, _OF_PAUSES[kind])]
        cut.append(obstacle)
    return cut


class _OtherCranes:
    """What other cranes do to the start of a cluster, by rules Q2 and Q4 to Q6."""

    def __init__(self, review: Review) -> None:
        self.timeline, self.geometry = review.timeline, review.timeline.geometry
        self.tied: dict[str, set[str]] = defaultdict(set)
        for one, other in (*review.instance.precedences, *review.instance.exclusions):
            self.tied[one].add(other)
            self.tied[other].add(one)
        ranks = [self.geometry.rank[crane] for crane in review.schedule.cranes]
        self.opening = _Obstacle(self.geometry.opening(range(min(ranks), max(ranks) + 1)), CRANE)

    def last(self, crane: str, task: Task) -> _Obstacle:
        """The obstacle that ends last."""
        return max(self._obstacles(self.geometry.rank[crane], task))

    def _obstacles(self, rank: int, task: Task) -> Iterator[_Obstacle]:
        yield self.opening
        for other_rank, other in enumerate(self.geometry.cranes):
            if other_rank == rank:
                continue
            tour = self.timeline.cranes.get(other.id)
            parked = Task("", 0, other.ready, other.position, other.position)
            for earlier in (parked, *(tour.tasks if tour else ())):
                if earlier.end > task.start:
                    break
                gap = self.geometry.clearance(rank, task.origin, other_rank, earlier.origin)
                if gap is not None or earlier.id in self.tied[task.id]:
                    yield _Obstacle(earlier.end + (gap or 0), CRANE, other.id)


def _supply_obstacles(review: Review) -> Iterator[tuple[str, list[_Obstacle]]]:
    """For each lift, how its vehicle and the yard hold up the start of its crane cycle."""
    timeline = review.timeline
    starts = {cycle.id: cycle.start for cycles in timeline.cycles.values() for cycle in cycles}
    for vehicle, tour in timeline.vehicles.items():
        free, queued, queued_at = tour.ready, 0, ""
        for trip, leg in zip(tour.tasks, tour.legs, strict=True):
            lift, move = review.lifts[trip.id], timeline.moves[trip.id]
            arrival = review.arrivals[trip.id]
            # `to_cycle` leads from the start of the trip to the earliest start of the cycle.
            to_cycle, brought_out = starts[trip.id] - move.quay, 0
            if lift.is_load:
                to_cycle += arrival - trip.start
                brought_out = _brought_out(review, trip.id)
            there = free + leg
            if brought_out > there:
                yield trip.id, [_Obstacle(brought_out + to_cycle, YARD, lift.block)]
            else:
                # A vehicle that queued at a block with its last box is late because of the yard.
                late = _Obstacle(there + to_cycle - queued, VEHICLE, vehicle)
                yield trip.id, [late, _Obstacle(there + to_cycle, YARD, queued_at)]
            free, queued_at = trip.end, lift.block
            queued = 0 if lift.is_load else move.vehicle_yard - arrival


def _brought_out(review: Review, load: str) -> int:
    """When a vehicle could begin to take a load at its block."""
    lift, move = review.lifts[load], review.timeline.moves[load]
    if lift.staged:
        return lift.boxes[0].staged_from
    return move.yard_crane + (0 if move.direct else review.timeline.yard_handling[load].handover)
