"""The rules of docs/model.md, applied to a schedule. No solver code, so it can catch solvers."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import asdict

from instances.model.call import Fleet, Instance, Yard
from instances.model.schedule import Measures, Schedule
from instances.rules.measures import measure_timeline
from instances.rules.timeline import Job, Timeline, Tour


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
    if instance.fleet and instance.yard:
        found += _crane_cycles(timeline)
        found += _handovers(timeline, instance.fleet, instance.yard)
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


def _crane_jobs(timeline: Timeline) -> list[tuple[Job, int]]:
    rank = timeline.geometry.rank
    jobs = [(job, rank[crane]) for crane, tour in timeline.cranes.items() for job in tour.jobs]
    return sorted(jobs, key=lambda pair: pair[0].start)


def _clearances(timeline: Timeline) -> Violations:
    geometry, jobs = timeline.geometry, _crane_jobs(timeline)
    places, cranes = [job.origin for job, _ in jobs], geometry.cranes
    widest = max(places) - min(places) + len(cranes) * geometry.spacing
    longest = widest / min(crane.speed for crane in cranes) + 1
    for index, (job, crane) in enumerate(jobs):
        for later, other in jobs[index + 1 :]:
            if later.start > job.end + longest:
                break
            gap = geometry.clearance(crane, job.origin, other, later.origin)
            if gap is not None and later.start < job.end + gap:
                yield Violation(
                    "Q4",
                    f"{job.id} on {cranes[crane].id} ends at {job.end} and {later.id} on "
                    f"{cranes[other].id} starts at {later.start}; they need {gap} s between them",
                )


def _starting_positions(timeline: Timeline) -> Violations:
    geometry = timeline.geometry
    for job, worker in _crane_jobs(timeline):
        for rank, crane in enumerate(geometry.cranes):
            gap = geometry.clearance(rank, crane.position, worker, job.origin)
            if gap is not None and job.start < crane.ready + gap:
                yield Violation(
                    "Q5",
                    f"{job.id} starts at {job.start}, but {crane.id} is ready at {crane.ready} "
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


def _crane_cycles(timeline: Timeline) -> Violations:
    for cluster in timeline.instance.clusters:
        cycles = []
        for box in cluster.boxes:
            quay = timeline.moves[box.id].quay
            before, after = timeline.geometry.cycle(cluster, box)
            cycles.append((box.id, quay - before, quay + after))
        for (first, _, end), (then, start, _) in pairwise(cycles):
            if start < end:
                yield Violation(
                    "B1",
                    f"in {cluster.id}, the cycle of {then} starts at {start}, "
                    f"before that of {first} ends at {end}",
                )
        work, start, end = timeline.works[cluster.id], cycles[0][1], cycles[-1][2]
        if (work.start, work.end) != (start, end):
            yield Violation(
                "B1", f"{work.id} runs {work.start}–{work.end}, but its cycles run {start}–{end}"
            )


def _handovers(timeline: Timeline, fleet: Fleet, yard: Yard) -> Violations:
    instance, lift_time = timeline.instance, fleet.lift_time or 0
    loads = {box.id for c in instance.clusters if c.kind == "load" for box in c.boxes}
    for vehicle, tour in timeline.vehicles.items():
        for trip in tour.jobs:
            move = timeline.moves[trip.id]
            stay = yard.grab_time if move.direct else lift_time
            needed = instance.quay.grab_time + trip.loaded + stay
            if trip.end - trip.start < needed:
                yield Violation(
                    "B2",
                    f"{vehicle} carries {trip.id} from {trip.start} to {trip.end}, "
                    f"but the drive and its handovers take {needed} s",
                )
            if move.direct:
                continue
            if trip.id in loads:
                placed, taken = move.yard_crane + yard.grab_time, move.vehicle_yard
            else:
                placed, taken = move.vehicle_yard + lift_time, move.yard_crane
            if fleet.kind == "agv":
                yield Violation(
                    "B3",
                    f"{vehicle} cannot lift, but hands {trip.id} over at {move.vehicle_yard} "
                    f"and the yard crane at {move.yard_crane}",
                )
            elif taken < placed:
                yield Violation(
                    "B3", f"{trip.id} leaves its rack at {taken}, but is only there at {placed}"
                )


def _racks(timeline: Timeline, yard: Yard) -> Violations:
    for block in yard.blocks:
        held: list[Job] = []
        for stay in sorted(timeline.racks.get(block.id, ()), key=lambda job: job.start):
            held = [job for job in held if job.end > stay.start] + [stay]
            if len(held) > block.racks:
                yield Violation(
                    "B4",
                    f"{block.id} has {block.racks} racks, but at {stay.start} holds "
                    + ", ".join(job.id for job in held),
                )
                held.remove(min(held, key=lambda job: job.end))


def _tours(rule: str, noun: str, tours: dict[str, Tour]) -> Violations:
    for machine, tour in tours.items():
        free, after = tour.ready, "from its start"
        for job, leg in zip(tour.jobs, tour.legs, strict=True):
            if job.start < free + leg:
                yield Violation(
                    rule,
                    f"{noun} {machine} starts {job.id} at {job.start}, "
                    f"but {after} it cannot be there before {free + leg}",
                )
            free, after = job.end, f"after {job.id}"


def _yard_order(timeline: Timeline) -> Violations:
    instance = timeline.instance
    cluster_of = {box.id: cluster.id for cluster in instance.clusters for box in cluster.boxes}
    successors = defaultdict(list)
    for first, then in instance.precedences:
        successors[first].append(then)
    for block, tour in timeline.yard_cranes.items():
        last_of_crane: dict[str, str] = {}
        last_of_cluster: dict[str, str] = {}
        for job in tour.jobs:
            cluster, quay = cluster_of[job.id], timeline.moves[job.id].quay
            crane = timeline.works[cluster].crane
            tied = {last_of_crane.get(crane), *map(last_of_cluster.get, successors[cluster])}
            for earlier in sorted(filter(None, tied)):
                if timeline.moves[earlier].quay > quay:
                    yield Violation(
                        "B7",
                        f"the yard crane of {block} handles {earlier} (at the quay at "
                        f"{timeline.moves[earlier].quay}) before {job.id} (at {quay})",
                    )
            last_of_crane[crane] = last_of_cluster[cluster] = job.id


def _claims(schedule: Schedule, measures: Measures) -> Violations:
    for name, value in asdict(measures).items():
        if schedule.measures.get(name, value) != value:
            yield Violation("claim", f"{name} is given as {schedule.measures[name]} but is {value}")
        if (bound := getattr(schedule.bounds, name, value)) > value:
            yield Violation("claim", f"the lower bound on {name}, {bound}, is above its {value}")
    proven = schedule.bounds is not None and schedule.bounds.cost == measures.cost
    if schedule.status == "optimal" and not proven:
        yield Violation("claim", "the status is optimal, but the cost bound is not the cost")
