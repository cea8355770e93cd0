"""All that the machines really do over a chain of replannings, and checks that it can be done."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from instances.model.past import Past
from instances.rules.timeline import Timeline


class Entry(NamedTuple):
    """A machine's work for some boxes. A quay crane's chore has none."""

    sort: str
    machine: str
    start: int
    end: int
    kind: str | None
    boxes: frozenset


def entries(call, schedule):
    """The jobs between two plans, and the work of a schedule."""
    jobs = defaultdict(set)
    for job in (call.past or Past()).jobs:
        key = job.sort, job.machine, job.start, job.end, job.kind
        jobs[key] |= {job.box.id} if job.box else set()
    found = [Entry(*key, frozenset(boxes)) for key, boxes in jobs.items()]
    timeline = Timeline(call, schedule)

    def entry(sort, machine, name, start, end):
        lift = timeline.lifts[name]
        return Entry(sort, machine, start, end, lift.kind, frozenset(b.id for b in lift.boxes))

    for work in schedule.clusters:
        for cycle in timeline.cycles[work.id]:
            lift = timeline.lifts[cycle.id]
            before, after = (sum(c.seconds for c in side) for side in (lift.before, lift.after))
            found.append(
                entry("crane", work.crane, cycle.id, cycle.start + before, cycle.end - after)
            )
    for sort, tours in (("vehicle", timeline.vehicles), ("block", timeline.yard_cranes)):
        for machine, tour in tours.items():
            found += [entry(sort, machine, task.id, task.start, task.end) for task in tour.tasks]
    return found


def lifted(ledger):
    """How often the quay cranes lift each box."""
    return Counter(box for entry in ledger if entry.sort == "crane" for box in entry.boxes)


def assert_one_place_at_a_time(call, ledger):
    """No machine has two jobs at once, and no block more lifts waiting than it has racks."""
    by_machine, by_box = defaultdict(list), defaultdict(list)
    for entry in sorted(ledger, key=lambda entry: (entry.start, entry.end)):
        by_machine[entry.sort, entry.machine].append(entry)
        for box in entry.boxes if entry.sort != "crane" else ():
            by_box[box].append(entry)
    for queue in by_machine.values():
        for one, then in pairwise(queue):
            assert one.end <= then.start, (one, then)

    stays = defaultdict(set)
    for way in by_box.values():
        for one, then in pairwise(way):
            was_fetched = (one.sort, one.kind) == ("block", "load")
            is_to_be_stacked = then.sort == "block" and then.kind != "load"
            if was_fetched or is_to_be_stacked:
                stays[(one if was_fetched else then).machine].add((one.end, then.start))
    for block in call.yard.blocks:
        own = [*stays[block.id], *((0, until) for until in block.held)]
        for second, _ in own:
            assert sum(start <= second < end for start, end in own) <= block.racks
