"""The rules for boxes: B1 to B11, B13 and S1."""

from bisect import bisect_right
from collections import defaultdict
from itertools import pairwise
from operator import attrgetter, itemgetter

from instances.model.parts import Fleet, Yard
from instances.rules.timeline import Task, Timeline, Tour
from instances.rules.violation import Violation, Violations
from instances.wording import counted


def broken_box_rules(timeline: Timeline, fleet: Fleet, yard: Yard) -> Violations:
    """What is wrong with the boxes' vehicles and times."""
    yield from _crane_cycles(timeline)
    yield from _breaks(timeline)
    yield from _twins(timeline)
    yield from _driving(timeline)
    yield from _handovers(timeline, fleet)
    yield from _racks(timeline, yard)
    yield from _tours("B5", "vehicle", timeline.vehicles)
    yield from _tours("B6", "the yard crane of", timeline.yard_cranes)
    yield from _stacks_between(timeline, yard)
    if yard.strict_order:
        yield from _yard_order(timeline)
    yield from _connections(timeline)
    yield from _room(timeline)
    yield from _gangs(timeline)


def _stacks_between(timeline: Timeline, yard: Yard) -> Violations:
    """B6 in the rest of a call, whose past may have boxes to stack in between its own moves."""
    past = timeline.instance.past
    for block in (block for block in yard.blocks if block.id in timeline.yard_cranes):
        for job in past.stacks_at(block) if past else ():
            for move in timeline.yard_cranes[block.id].tasks:
                if move.start < job.end and job.start < move.end:
                    yield Violation(
                        "B6",
                        f"the yard crane of {block.id} moves {move.id} from {move.start} to "
                        f"{move.end}, but stacks a box of the past from {job.start} to {job.end}",
                    )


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


def _breaks(timeline: Timeline) -> Violations:
    for crane in timeline.geometry.cranes:
        if not crane.breaks or crane.id not in timeline.cranes:
            continue
        for cluster in timeline.cranes[crane.id].tasks:
            for cycle in timeline.cycles[cluster.id]:
                over = bisect_right(crane.breaks, cycle.start, key=itemgetter(1))
                if over < len(crane.breaks) and crane.breaks[over][0] < cycle.end:
                    pause, resume = crane.breaks[over]
                    yield Violation(
                        "B10",
                        f"the cycle of {cycle.id} runs {cycle.start}–{cycle.end}, "
                        f"but {crane.id} has a break {pause}–{resume}",
                    )


def _twins(timeline: Timeline) -> Violations:
    shared = attrgetter("vehicle", "quay", "vehicle_yard", "yard_crane")
    for name, lift in timeline.lifts.items():
        for twin in lift.boxes[1:]:
            if twin.block != lift.block:
                yield Violation("B8", f"{twin.id} is the twin of {name}, but has another block")
            if shared(timeline.moves[twin.id]) != shared(timeline.moves[name]):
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
            if move.vehicle_yard < (placed := lift.boxes[0].staged_from):
                yield Violation(
                    "B3",
                    f"{name} leaves its rack at {move.vehicle_yard}, but is only there at {placed}",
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


def _connections(timeline: Timeline) -> Violations:
    loads = [box for box in timeline.instance.boxes if box.connection]
    if not loads:
        return
    yard_task = {
        box.id: task
        for tour in timeline.yard_cranes.values()
        for task in tour.tasks
        for box in timeline.lifts[task.id].boxes
    }
    for load in loads:
        fetched, stacked = yard_task[load.id].start, yard_task[str(load.connection)].end
        if fetched < stacked:
            yield Violation(
                "B11",
                f"{load.id} is fetched at {fetched}, but {load.connection}, which brings its "
                f"container, is only stacked at {stacked}",
            )


def _room(timeline: Timeline) -> Violations:
    for block, count in timeline.instance.overfull_blocks():
        yield Violation(
            "B13", f"{block.id} takes {count} discharges, but has room for {block.room}"
        )


def _gangs(timeline: Timeline) -> Violations:
    for shift, manned in zip(timeline.instance.quay.shifts, timeline.roster, strict=True):
        if shift.gangs is not None and len(manned) > shift.gangs:
            yield Violation(
                "S1",
                f"the shift {shift.start}–{shift.end} has {counted(shift.gangs, 'gang')}, "
                f"but work is done by {', '.join(manned)}",
            )
