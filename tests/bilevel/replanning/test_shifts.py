"""Random calls and quays, replanned again and again for logs, outages and revisions."""

import random
from collections import defaultdict

import pytest
from hypothesis import given
from msgspec.structs import replace

from bilevel import replan
from bilevel.replanning.allowance import Allowance
from bilevel.result import Result
from heuristics.cranes.construction import greedy
from instances import Bounds, Box, InputError, check, measure
from instances.arrays.tables import tabulate
from instances.io.files import validate
from tests.bilevel.replanning.ledger import assert_one_place_at_a_time, entries, lifted
from tests.bilevel.replanning.test_cutting import some_schedule
from tests.strategies import EVERY_GROUP, SEEDS, random_call, seeded


def hasty_search(_allowance, call, start, _share, _surcharge=None):
    """A schedule that owes nothing to the old one, where a real search would take seconds."""
    assert not (broken := start and check(call, start)), broken
    schedule = greedy(tabulate(call))
    return Result(call, schedule, measure(call, schedule), Bounds())


@pytest.fixture(autouse=True, scope="module")
def _hasty():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Allowance, "search", hasty_search)
        yield


def numbered(call):
    """The call with a container number for each box, which goes by that number."""
    return replace(
        call,
        clusters=tuple(
            replace(c, boxes=tuple(replace(box, container=box.id) for box in c.boxes))
            for c in call.clusters
        ),
    )


def some_revision(call, rng):
    """Lifts are cancelled and added, and assumed slots are drawn again. Ships may be due sooner."""
    needed = {box.connection for box in call.boxes}

    def revised(cluster):
        boxes = list(cluster.boxes)
        if (
            len(boxes) > 1
            and rng.random() < 0.4
            and boxes[n := rng.randrange(len(boxes))].id not in needed
        ):
            del boxes[n]
            boxes[n : n + 1] = [replace(box, twin=False) for box in boxes[n : n + 1]]
        if rng.random() < 0.4:
            name, block = f"N{rng.getrandbits(30)}", rng.choice(call.yard.blocks).id
            place = rng.choice([n for n, box in enumerate(boxes) if not box.twin] + [len(boxes)])
            boxes.insert(place, Box(id=name, block=block, depth=20, container=name, kind="load"))
        boxes = [replace(box, depth=rng.randrange(99), slot_assumed=True) for box in boxes]
        return replace(cluster, boxes=tuple(boxes))

    vessels = tuple(replace(vessel, due=rng.randrange(3000)) for vessel in call.vessels)
    return replace(call, clusters=tuple(map(revised, call.clusters)), vessels=vessels)


def some_down(call, at, rng):
    later = f"{at + rng.randrange(1, 300)}s-{at + 900}s"
    choices = [
        ("crane", call.cranes, [None, at + 60, at + 3000, later]),
        ("vehicle", call.fleet.vehicles, [None, at + 600]),
        ("block", call.yard.blocks, [at + 600]),
    ]
    gone = {(each.sort, each.machine) for each in call.past.outages} if call.past else set()
    return {
        f"{sort}:{machine.id}": rng.choice(times)
        for sort, machines, times in choices
        for machine in machines
        if rng.random() < 0.15 and (sort, machine.id) not in gone
    }


def assert_idle_while_down(call, old, at, rest, ledger):
    """Only a move that is begun, or that an earlier replanning has settled, is finished."""
    before = entries(call, old)
    fetching = {e.boxes for e in before if e.sort == "block" and e.start < at < e.end}
    settled = {(job.sort, job.machine, job.start) for job in call.past.jobs} if call.past else set()
    for outage in (each for each in rest.past.outages if each.start >= at):
        for entry in ledger:
            is_own = (entry.sort, entry.machine) == (outage.sort, outage.machine)
            is_put_back = (entry.sort, entry.kind) == (
                "block",
                "return",
            ) and entry.boxes in fetching
            if is_own and entry.boxes and not is_put_back and entry[:3] not in settled:
                assert not outage.start <= entry.start < (outage.end or entry.end), entry


def assert_berths_in_turn(call, ledger):
    """V2 holds across every cut."""
    ship_of = {box.id: c.vessel for c in call.clusters for box in c.boxes}
    cycles = defaultdict(list)
    for entry in (entry for entry in ledger if entry.sort == "crane"):
        for box in entry.boxes & ship_of.keys():
            cycles[ship_of[box]].append(entry)
    for first, then in call.berth_order:
        free = max(entry.end for entry in cycles[first.id]) + call.quay.turnaround
        assert all(entry.start >= free for entry in cycles[then.id])


def follow_a_shift(seed):
    rng = random.Random(seed)
    groups = {"using": ("breaks",), "may_use": EVERY_GROUP}
    first = numbered(
        random_call(seed, max_clusters=7, max_boxes=6, crane_only=False, worked=True, **groups)
    )
    call, old, wanted, at, ledger = first, some_schedule(first, rng), first, 0, []
    for _ in range(3):
        at = max(at, rng.choice(old.boxes).quay - rng.randrange(150))
        down = some_down(call, at, rng) if rng.random() < 0.5 else {}
        # Work that is added to a ship whose berth has gone to the next could keep no order.
        may_revise = not (call.vessels and first.berth_order)
        revised = some_revision(wanted, rng) if may_revise and rng.random() < 0.4 else None
        try:
            replanned = replan(call, old, at, down=down, revised=revised, work_limit=1)
        except InputError as error:
            assert None in down.values() or (revised and call.past and call.past.outages), error
            return
        if not replanned.rest:
            return
        rest, new = replanned.rest.instance, replanned.rest.schedule
        validate(rest)
        assert check(rest, new) == []
        ledger += [entry for entry in entries(call, old) if entry.end <= at]
        whole, wanted = ledger + entries(rest, new), revised or wanted
        counts = lifted(whole)
        assert max(counts.values()) == 1 and counts.keys() >= {box.id for box in wanted.boxes}
        assert {box.id for box in rest.boxes} <= {box.id for box in wanted.boxes}
        assert_one_place_at_a_time(first, whole)
        assert_idle_while_down(call, old, at, rest, whole)
        assert_berths_in_turn(first, whole)
        # A vehicle that has driven to a place must still drive from there to there in the rest.
        has_loops = any(row.origin == row.destination for row in call.distances)
        if not (down or revised or has_loops):
            assert replanned.end == replanned.planned_end and not replanned.transfers
        call, old = rest, new


@seeded(60)
@given(SEEDS)
def test_past_and_rest_move_every_wanted_box_once_and_nothing_is_in_two_places(seed):
    follow_a_shift(seed)
