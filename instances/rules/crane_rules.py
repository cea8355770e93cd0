"""The rules for quay cranes and vessels: Q1 to Q7, V1 and V2."""

from instances.rules.timeline import Task, Timeline
from instances.rules.violation import Violation, Violations


def broken_crane_rules(timeline: Timeline, assigned: tuple[str, ...]) -> Violations:
    """What is wrong with the clusters' cranes and times. The schedule lists `assigned`."""
    if timeline.instance.vessels:
        yield from _runs_of_cranes(timeline, assigned)
        yield from _berth_order(timeline)
    else:
        yield from _crane_range(timeline, assigned)
    yield from _openings(timeline)
    yield from _starting_positions(timeline)
    yield from _clearances(timeline)
    yield from _pairs(timeline)
    yield from _reach(timeline)
    if not timeline.instance.fleet:
        yield from _durations(timeline)


def _crane_range(timeline: Timeline, assigned: tuple[str, ...]) -> Violations:
    instance, names = timeline.instance, ", ".join(assigned)
    ranks = sorted(timeline.geometry.rank[crane] for crane in assigned)
    crane_range = range(ranks[0], ranks[-1] + 1)
    if ranks != list(crane_range):
        yield Violation("Q1", f"the assigned cranes {names} are not a run of neighbours")
    fewest, most = instance.vessel.min_cranes, instance.max_cranes
    if not fewest <= len(ranks) <= most:
        yield Violation("Q1", f"{len(ranks)} cranes are assigned ({names}), not {fewest} to {most}")
    enough_ready = sorted(timeline.geometry.cranes[rank].ready for rank in ranks)[:fewest][-1]
    for work in timeline.works.values():
        if work.crane not in assigned:
            yield Violation("Q1", f"{work.id} is worked by {work.crane}, which is not assigned")
        if work.start < enough_ready:
            yield Violation(
                "Q2",
                f"{work.id} starts at {work.start}, before enough cranes are ready at "
                f"{enough_ready}",
            )


def _runs_of_cranes(timeline: Timeline, listed: tuple[str, ...]) -> Violations:
    for crane in timeline.cranes:
        if crane not in listed:
            yield Violation("V1", f"{crane} works, but is not among the schedule's cranes")
    geometry = timeline.geometry
    for ship, works in timeline.ships.items():
        ranks = [geometry.rank[work.crane] for work in works]
        left, right = min(ranks), max(ranks)
        if right - left >= ship.max_cranes:
            yield Violation(
                "V1",
                f"{ship.id} is worked by {geometry.cranes[left].id} and "
                f"{geometry.cranes[right].id}, which are not in a run of {ship.max_cranes} "
                "neighbours",
            )


def _berth_order(timeline: Timeline) -> Violations:
    instance, ends = timeline.instance, timeline.ship_ends()
    for earlier, later in instance.berth_order:
        free = ends[earlier.number] + instance.quay.turnaround
        for work in timeline.ships[later]:
            if work.start < free:
                yield Violation(
                    "V2",
                    f"{work.id} of {later.id} starts at {work.start}, "
                    f"before {earlier.id} has made room at {free}",
                )


def _openings(timeline: Timeline) -> Violations:
    instance = timeline.instance
    for cluster in instance.clusters:
        work, ship = timeline.works[cluster.id], instance.ship_of(cluster)
        for earliest, event in (
            (ship.berthing, f"{cluster.vessel or 'the vessel'} has berthed"),
            (cluster.release, "its release"),
        ):
            if work.start < earliest:
                yield Violation(
                    "Q2", f"{work.id} starts at {work.start}, before {event} at {earliest}"
                )


def _durations(timeline: Timeline) -> Violations:
    for cluster in timeline.instance.clusters:
        work = timeline.works[cluster.id]
        if work.end - work.start != cluster.duration:
            yield Violation(
                "Q3", f"{work.id} runs {work.start}–{work.end} but takes {cluster.duration} s"
            )


def _crane_tasks(timeline: Timeline) -> list[tuple[Task, int]]:
    rank = timeline.geometry.rank
    tasks = [(task, rank[crane]) for crane, tour in timeline.cranes.items() for task in tour.tasks]
    return sorted(tasks, key=lambda pair: pair[0].start)


def _clearances(timeline: Timeline) -> Violations:
    geometry, tasks = timeline.geometry, _crane_tasks(timeline)
    places, cranes = [task.origin for task, _ in tasks], geometry.cranes
    widest = max(places) - min(places) + len(cranes) * geometry.spacing
    longest = widest / min(crane.speed for crane in cranes) + 1 + timeline.instance.quay.setup_time
    for index, (task, crane) in enumerate(tasks):
        for later, other in tasks[index + 1 :]:
            if later.start > task.end + longest:
                break
            gap = geometry.clearance(crane, task.origin, other, later.origin)
            if gap is not None and later.start < task.end + gap:
                yield Violation(
                    "Q4",
                    f"{task.id} on {cranes[crane].id} ends at {task.end} and {later.id} on "
                    f"{cranes[other].id} starts at {later.start}; they need {gap} s between them",
                )


def _starting_positions(timeline: Timeline) -> Violations:
    geometry = timeline.geometry
    for task, worker in _crane_tasks(timeline):
        for rank, crane in enumerate(geometry.cranes):
            gap = geometry.clearance(rank, crane.position, worker, task.origin)
            if gap is not None and task.start < crane.ready + gap:
                yield Violation(
                    "Q5",
                    f"{task.id} starts at {task.start}, but {crane.id} is ready at {crane.ready} "
                    f"and needs {gap} s to move",
                )


def _pairs(timeline: Timeline) -> Violations:
    works = timeline.works
    for first, then in ((works[a], works[b]) for a, b in timeline.instance.precedences):
        if first.end > then.start:
            yield Violation(
                "Q6",
                f"{first.id} must precede {then.id}, but ends at {first.end}, "
                f"after its start at {then.start}",
            )
    for one, other in ((works[a], works[b]) for a, b in timeline.instance.exclusions):
        if one.end > other.start and other.end > one.start:
            yield Violation(
                "Q6",
                f"{one.id} ({one.start}–{one.end}) and {other.id} ({other.start}–{other.end}) "
                "may not overlap",
            )


def _reach(timeline: Timeline) -> Violations:
    for cluster in timeline.instance.clusters:
        crane = timeline.works[cluster.id].crane
        if cluster.cranes is not None and crane not in cluster.cranes:
            allowed = ", ".join(cluster.cranes)
            yield Violation("Q7", f"{cluster.id} is worked by {crane}, but only {allowed} may")
