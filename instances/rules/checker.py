"""The rules of docs/model.md, applied to a schedule. No solver code, so it can catch solvers."""

from collections import Counter

from msgspec.structs import asdict

from instances.model.call import Instance
from instances.model.schedule import Measures, Schedule
from instances.rules.box_rules import broken_box_rules
from instances.rules.crane_rules import broken_crane_rules
from instances.rules.measures import measure_timeline
from instances.rules.timeline import Timeline
from instances.rules.violation import Violation, Violations


def check(instance: Instance, schedule: Schedule) -> list[Violation]:
    """Every rule that the schedule breaks, and every false claim in it. Empty if it is valid."""
    return judge(instance, schedule)[0]


def judge(instance: Instance, schedule: Schedule) -> tuple[list[Violation], Measures | None]:
    """What `check` finds and, if that is nothing, the measures, for the price of one."""
    if found := list(_listing(instance, schedule)):
        return found, None
    timeline = Timeline(instance, schedule)
    found += broken_crane_rules(timeline, schedule.cranes)
    if instance.fleet and instance.yard:
        found += broken_box_rules(timeline, instance.fleet, instance.yard)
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
    boxes = {box.id: box for box in instance.boxes}
    for move in schedule.boxes:
        box = boxes.get(move.id)
        if box and move.block is not None and move.block not in instance.blocks_open_to(box):
            blocks = ", ".join(instance.blocks_open_to(box))
            yield Violation("B12", f"{box.id} goes to {move.block}, but may only go to {blocks}")
    if not schedule.cranes:
        yield Violation("V1" if instance.vessels else "Q1", "no crane is assigned")
    cranes = {*schedule.cranes, *(work.crane for work in schedule.clusters)}
    for name in sorted(cranes - {crane.id for crane in instance.quay.cranes}):
        yield Violation("listing", f"crane {name} is not in the call")
    fleet = instance.fleet.vehicles if instance.fleet else ()
    for name in sorted({move.vehicle for move in schedule.boxes} - {v.id for v in fleet}):
        yield Violation("listing", f"vehicle {name} is not in the call")


def _claims(schedule: Schedule, measures: Measures) -> Violations:
    for name, value in asdict(measures).items():
        if schedule.measures.get(name, value) != value:
            yield Violation("claim", f"{name} is given as {schedule.measures[name]} but is {value}")
        if (bound := getattr(schedule.bounds, name, value)) > value:
            yield Violation("claim", f"the lower bound on {name}, {bound}, is above its {value}")
    proven = schedule.bounds is not None and schedule.bounds.cost == measures.cost
    if schedule.status == "optimal" and not proven:
        yield Violation("claim", "the status is optimal, but the cost bound is not the cost")
