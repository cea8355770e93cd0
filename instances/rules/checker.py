"""The rules of docs/model.md, applied to a schedule. No solver code, so it can catch solvers."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import asdict, astuple

from instances.model.call import Fleet, Instance, Yard
from instances.model.schedule import Measures, Schedule
from instances.rules.measures import measure_timeline
from instances.rules.timeline import Task, Timeline, Tour


class Violation(NamedTuple):
    """A broken rule, such as "Q4", with the things and times involved."""

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


Violations = Iterator[Violation]


def check(instance: Instance, schedule: Schedule) -> list[Violation]:
    """Every rule that the schedule breaks, and every false claim in it. Empty if it is valid."""
    return judge(instance, schedule)[0]


def judge(instance: Instance, schedule: Schedule) -> tuple[list[Violation], Measures | None]:
    """What `check` finds and, if that is nothing, the measures, for the price of one."""
    if found := list(_listing(instance, schedule)):
        return found, None
    timeline = Timeline(instance, schedule)
    found += _gang(timeline, schedule.cranes)
    found += _starting_positions(timeline)
    found += _clearances(timeline)
    found += _pairs(timeline)
    found += _reach(timeline)
    if instance.fleet and instance.yard:
        found += _crane_cycles(timeline)
        found += _twins(timeline)
        found += _driving(timeline)
        found += _handovers(timeline, instance.fleet)
        found += _racks(timeline, instance.yard)
        found += _tours("B5", "vehicle", timeline.vehicles)
        found += _tours("B6", "the yard crane of", timeline.yard_cranes)
        if instance.yard.strict_order:
            found += _yard_order(timeline)
    else:
        found += _durations(timeline)
    measures = measure_timeline(timeline)
    found += _claims(schedule, measures)
    return found, None if found else measures


def _listing(instance: Instance, schedule: Schedule) -> Violations:
    for noun, wanted, listed in (
        ("cluster", [c.id for c in instance.clusters], Counter(c.id for c in schedule.clusters)),
        ("box", [b.id for b in instance.boxes], Counter(b.id for b in schedule.boxes)),
    ):
        for name in wanted:
            if (count := listed.pop(name, 0)) != 1:
                yield Violation("listing", f"{noun} {name} is listed {count} times, not once")
        for name in listed:
            yield Violation("listing", f"{noun} {name} is not in the call")
    if not schedule.cranes:
        yield Violation("Q1", "no crane is assigned")
    cranes = {*schedule.cranes, *(work.crane for work in schedule.clusters)}
    for name in sorted(cranes - {crane.id for crane in instance.quay.cranes}):
        yield Violation("listing", f"crane {name} is not in the call")
    fleet = instance.fleet.vehicles if instance.fleet else ()
    for name in sorted({move.vehicle for move in schedule.boxes} - {v.id for v in fleet}):
        yield Violation("listing", f"vehicle {name} is not in the call")


def _gang(timeline: Timeline, assigned: tuple[str, ...]) -> Violations:
    instance, names = timeline.instance, ", ".join(assigned)
    ranks = sorted(timeline.geometry.rank[crane] for crane in assigned)
    gang = range(ranks[0], ranks[-1] + 1)
    if ranks != list(gang):
        yield Violation("Q1", f"the assigned cranes {names} are not a run of neighbours")
    fewest, most = instance.vessel.min_cranes, instance.max_cranes
    if not fewest <= len(ranks) <= most:
        yield Violation("Q1", f"{len(ranks)} cranes are assigned ({names}), not {fewest} to {most}")
    opening = timeline.geometry.opening(gang)
    for cluster in instance.clusters:
        work = timeline.works[cluster.id]
        if work.crane not in assigned:
            yield Violation("Q1", f"{work.id} is worked by {work.crane}, which is not assigned")
        for earliest, event in (
            (opening, "the vessel has berthed and enough cranes are ready"),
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
    longest = widest / min(crane.speed for crane in cranes) + 1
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


def _crane_cycles(timeline: Timeline) -> Violations:
    for cluster, cycles in timeline.cycles.items():
        for first, then in pairwise(cycles):
            if then.start < first.end:
                yield Violation(
                    "B1",
                    f"in {cluster}, the cycle of {then.id} starts at {then.start}, "
                    f"before that of {first.id} ends at {first.end}",
                )
        work, start, end = timeline.works[cluster], cycles[0].start, cycles[-1].end
        if (work.start, work.end) != (start, end):
            yield Violation(
                "B1", f"{work.id} runs {work.start}–{work.end}, but its cycles run {start}–{end}"
            )


def _twins(timeline: Timeline) -> Violations:
    for name, lift in timeline.lifts.items():
        for twin in lift.boxes[1:]:
            if astuple(timeline.moves[twin.id])[1:] != astuple(timeline.moves[name])[1:]:
                yield Violation(
                    "B8", f"{twin.id} is the twin of {name}, but has another vehicle or other times"
                )


def _driving(timeline: Timeline) -> Violations:
    for vehicle, tour in timeline.vehicles.items():
        for trip in tour.tasks:
            needed = timeline.instance.quay.grab_time + trip.loaded + timeline.stay(trip.id)
            if trip.end - trip.start < needed:
                yield Violation(
                    "B2",
                    f"{vehicle} carries {trip.id} from {trip.start} to {trip.end}, "
                    f"but the drive and its handovers take {needed} s",
                )


def _handovers(timeline: Timeline, fleet: Fleet) -> Violations:
    for name, lift in timeline.lifts.items():
        move = timeline.moves[name]
        if lift.staged:
            if move.yard_crane != 0:
                yield Violation(
                    "B9", f"{name} is staged, so its yard_crane is 0 and not {move.yard_crane}"
                )
            continue
        if move.direct:
            continue
        if lift.is_load:
            placed = move.yard_crane + timeline.yard_handling[name].handover
            taken = move.vehicle_yard
        else:
            placed, taken = move.vehicle_yard + timeline.stay(name), move.yard_crane
        if fleet.kind == "agv":
            yield Violation(
                "B3",
                f"{move.vehicle} cannot lift, but hands {name} over at {move.vehicle_yard} "
                f"and the yard crane at {move.yard_crane}",
            )
        elif taken < placed:
            yield Violation(
                "B3", f"{name} leaves its rack at {taken}, but is only there at {placed}"
            )


def _racks(timeline: Timeline, yard: Yard) -> Violations:
    for block in yard.blocks:
        held = [Task("a box outside the call", 0, until, None, None) for until in block.held]
        for stay in sorted(timeline.racks.get(block.id, ()), key=lambda task: task.start):
            held = [task for task in held if task.end > stay.start] + [stay]
            if len(held) > block.racks:
                yield Violation(
                    "B4",
                    f"{block.id} has {block.racks} racks, but at {stay.start} holds "
                    + ", ".join(task.id for task in held),
                )
                held.remove(min(held, key=lambda task: task.end))


def _tours(rule: str, noun: str, tours: dict[str, Tour]) -> Violations:
    for machine, tour in tours.items():
        free, after = tour.ready, "from its start"
        for task, leg in zip(tour.tasks, tour.legs, strict=True):
            if task.start < free + leg:
                yield Violation(
                    rule,
                    f"{noun} {machine} starts {task.id} at {task.start}, "
                    f"but {after} it cannot be there before {free + leg}",
                )
            free, after = task.end, f"after {task.id}"


def _yard_order(timeline: Timeline) -> Violations:
    instance = timeline.instance
    successors = defaultdict(list)
    for first, then in instance.precedences:
        successors[first].append(then)
    for block, tour in timeline.yard_cranes.items():
        last_of_crane: dict[str, str] = {}
        last_of_cluster: dict[str, str] = {}
        for task in tour.tasks:
            cluster, quay = timeline.lifts[task.id].cluster.id, timeline.moves[task.id].quay
            crane = timeline.works[cluster].crane
            tied = {last_of_crane.get(crane), *map(last_of_cluster.get, successors[cluster])}
            for earlier in sorted(filter(None, tied)):
                if timeline.moves[earlier].quay > quay:
                    yield Violation(
                        "B7",
                        f"the yard crane of {block} handles {earlier} (at the quay at "
                        f"{timeline.moves[earlier].quay}) before {task.id} (at {quay})",
                    )
            last_of_crane[crane] = last_of_cluster[cluster] = task.id


def _claims(schedule: Schedule, measures: Measures) -> Violations:
    for name, value in asdict(measures).items():
        if schedule.measures.get(name, value) != value:
            yield Violation("claim", f"{name} is given as {schedule.measures[name]} but is {value}")
        if (bound := getattr(schedule.bounds, name, value)) > value:
            yield Violation("claim", f"the lower bound on {name}, {bound}, is above its {value}")
    proven = schedule.bounds is not None and schedule.bounds.cost == measures.cost
    if schedule.status == "optimal" and not proven:
        yield Violation("claim", "the status is optimal, but the cost bound is not the cost")
