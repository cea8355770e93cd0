"""Random calls and quays, replanned again and again for logs, outages and revisions."""

import random
from collections import Counter, defaultdict

from hypothesis import given
from msgspec.structs import replace

from bilevel.retiming import just_in_time
from heuristics.cranes.construction import greedy
from instances import Box, InputError, check, read_instance, write_instance
from instances.arrays.choices import roster_of, tables_of, with_roster
from instances.arrays.network import Network
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from tests.bilevel.replanning.cases import end_of, hastily
from tests.bilevel.replanning.ledger import assert_one_place_at_a_time, entries, lifted
from tests.bilevel.replanning.seam import assert_seamless
from tests.strategies import EVERY_GROUP, SEEDS, random_call, seeded


def some_call(seed, **options):
    """Each box has a container number, which a load shares with the discharge that brings it."""
    groups = {"may_use": {*EVERY_GROUP, "zones", "crews"}} | options
    call = random_call(seed, max_clusters=7, max_boxes=6, worked=True, **groups)

    def numbered(cluster):
        boxes = (replace(box, container=f"N{box.connection or box.id}") for box in cluster.boxes)
        return replace(cluster, boxes=tuple(boxes))

    return replace(call, clusters=tuple(map(numbered, call.clusters)))


def some_schedule(call, rng):
    """A valid schedule that is as early as can be, just in time, or full of needless waiting."""
    schedule, style = greedy(tabulate(call)), rng.randrange(3)
    if not call.fleet or style == 0:
        return schedule
    tables = tables_of(tabulate(call), schedule)
    timetable = to_timetable(tables, schedule)
    tables = with_roster(tables, roster_of(tables, timetable))
    if style == 1:
        return to_schedule(tables, just_in_time(tables, timetable, rng.choice([0, 120])))
    network = Network(tables, timetable)
    times = network.times + [rng.choice([0, 0, rng.randrange(400)]) for _ in network.times]
    times[network.zero] = 0
    return to_schedule(tables, network.at(network.forwards(times, network.lags())))


def some_second(schedule, rng, since=0):
    """Most cuts come shortly before a handover at the quay, when there is most under way."""
    times = [move.quay - rng.randrange(150) for move in schedule.boxes]
    return max(since, rng.choice([*times, rng.randrange(end_of(schedule))]))


def some_revision(call, rng):
    """Lifts are cancelled and added, and assumed slots are drawn again. Ships may be due sooner.

    As in a new import, the covers and restows stay, but may go with other boxes.
    """
    needed = {box.connection for box in call.boxes}

    def revised(cluster):
        boxes = list(cluster.boxes)
        n = rng.randrange(len(boxes))
        if rng.random() < 0.4 and n + 1 < len(boxes) and boxes[n].id not in needed:
            gone, then = boxes.pop(n), boxes[n]
            boxes[n] = replace(then, twin=False, before=gone.before + gone.after + then.before)
        if rng.random() < 0.4:
            name, block = f"N{rng.getrandbits(30)}", rng.choice(call.yard.blocks).id
            new = Box(id=name, block=block, depth=20, container=name, kind="load")
            place = rng.choice([n for n, box in enumerate(boxes) if not box.twin])
            chores, boxes[place] = boxes[place].before, replace(boxes[place], before=())
            boxes.insert(place, replace(new, before=chores))
        boxes = [replace(box, depth=rng.randrange(99), slot_assumed=True) for box in boxes]
        return replace(cluster, boxes=tuple(boxes))

    vessels = tuple(replace(vessel, due=rng.randrange(3000)) for vessel in call.vessels)
    return replace(call, clusters=tuple(map(revised, call.clusters)), vessels=vessels)


def some_down(call, at, rng):
    choices = [("crane", call.cranes, [None, at + 60, at + 3000])]
    if call.fleet:
        choices[0][2].append(f"{at + rng.randrange(1, 300)}s-{at + 900}s")
        choices += [("vehicle", call.fleet.vehicles, [None, at + 600])]
        choices += [("block", call.yard.blocks, [at + 600])]
    return {
        f"{sort}:{machine.id}": rng.choice(times)
        for sort, machines, times in choices
        for machine in machines
        if rng.random() < 0.2
    }


def some_log(call, schedule, at, rng, path):
    """The whole log of cranes that are all late by as much. Some of its rows come twice."""
    boxes, delay = {box.id: box for box in call.boxes}, rng.choice([0, 0, 200, 900])
    moves = [move for move in schedule.boxes if move.quay + delay <= at]
    moves += rng.sample(moves, len(moves) // 4)
    rows = [f"{boxes[move.id].container},{move.quay + delay}s\n" for move in moves]
    path.write_text("container,time\n" + "".join(rows))
    return {move.id for move in moves}


def attempt(call, schedule, at, **news):
    """The replanning, or None if machines that are lost leave work that cannot be done."""
    try:
        return hastily(call, schedule, at, **news)
    except InputError as error:
        outages = call.past.outages if call.past else ()
        is_lost = None in [*news.get("down", {}).values(), *(each.end for each in outages)]
        assert is_lost or "has its berth" in str(error), error
        return None


def chores_of(call):
    """The covers and restows that are done or to be done."""
    left = [chore.what for box in call.boxes for chore in box.before + box.after]
    done = [each.kind for each in call.past.done] if call.past else []
    return Counter(what for what in left + done if what.startswith(("cover", "restow")))


def assert_idle_while_down(rest, ledger):
    for outage in rest.past.outages:
        for entry in ledger:
            if (entry.sort, entry.machine) == (outage.sort, outage.machine) and entry.boxes:
                assert not outage.start <= entry.start < (outage.end or entry.end), entry


def assert_berths_in_turn(call, ledger):
    """V2 holds across every cut."""
    ship_of = {box.id: c.vessel for c in call.clusters for box in c.boxes}
    cycles = defaultdict(list)
    for entry in (entry for entry in ledger if entry.sort == "crane"):
        for box in entry.boxes & ship_of.keys():
            cycles[ship_of[box]].append(entry)
    for first, then in call.berth_order:
        free = max((entry.end for entry in cycles[first.id]), default=0) + call.quay.turnaround
        assert all(entry.start >= free for entry in cycles[then.id])


@seeded(60)
@given(SEEDS)
def test_the_past_and_any_schedule_of_the_rest_fit_together(seed):
    rng, call = random.Random(seed), some_call(seed)
    old = some_schedule(call, rng)
    at = some_second(old, rng)
    down = some_down(call, at, rng) if rng.random() < 0.6 else {}
    if not ((replanned := attempt(call, old, at, down=down)) and (rest := replanned.rest)):
        return
    later = replace(
        rest.instance, yard=call.yard and rest.instance.past.after_stacks(rest.instance.yard)
    )
    assert_seamless(call, old, at, later, greedy(tabulate(later)), past_as_planned=False)
    if call.fleet and not (down or has_loops(call)):
        assert replanned.end == end_of(old)
        assert tasks_after(at, rest.instance, rest.schedule) == tasks_after(at, call, old)


def has_loops(call):
    """A vehicle that has driven to a place must then still drive from there to there."""
    return any(row.origin == row.destination for row in call.distances)


def tasks_after(at, call, schedule):
    return {(e.machine, e.end, e.boxes) for e in entries(call, schedule) if e.boxes and e.end > at}


@seeded(60)
@given(SEEDS)
def test_a_chain_moves_every_wanted_box_once_and_nothing_is_in_two_places(tmp_path_factory, seed):
    rng, first = random.Random(seed), some_call(seed, crane_only=False)
    call, old, wanted, at, ledger = first, some_schedule(first, rng), first, 0, []
    path = tmp_path_factory.mktemp("chain") / "rest.json"
    for _ in range(3):
        at = max(
            at, at + rng.randrange(100) if at and rng.random() < 0.4 else some_second(old, rng)
        )
        down = some_down(call, at, rng) if rng.random() < 0.5 else {}
        revised = some_revision(wanted, rng) if rng.random() < 0.4 else None
        replanned = attempt(call, old, at, down=down, revised=revised)
        if not (replanned and replanned.rest):
            return
        write_instance(replanned.rest.instance, path)
        rest, new = read_instance(path), replanned.rest.schedule
        assert check(rest, new) == []
        ledger += [entry for entry in entries(call, old) if entry.end <= at]
        whole, wanted = ledger + entries(rest, new), revised or wanted
        counts = lifted(whole)
        assert max(counts.values()) == 1 and counts.keys() >= {box.id for box in wanted.boxes}
        assert {box.id for box in rest.boxes} <= {box.id for box in wanted.boxes}
        if any("are in no queue" in warning for warning in replanned.warnings):
            return
        assert chores_of(rest) == chores_of(first)
        assert_one_place_at_a_time(first, whole)
        assert_idle_while_down(rest, entries(rest, new))
        assert_berths_in_turn(first, whole)
        call, old = rest, new


@seeded(80)
@given(SEEDS)
def test_no_news_and_then_news_give_what_the_news_alone_does(tmp_path_factory, seed):
    rng, call = random.Random(seed), some_call(seed, crane_only=seed % 8 == 0)
    old, log = some_schedule(call, rng), tmp_path_factory.mktemp("log") / "log.csv"
    early = some_second(old, rng)
    at = early + rng.choice([0, 30, 200, 1000])
    news, logged = {"down": some_down(call, at, rng)}, set()
    if call.fleet and rng.random() < 0.4:
        news["revised"] = some_revision(call, rng)
    if call.fleet and rng.random() < 0.4:
        logged = some_log(call, old, at, rng, log)
        # A log that begins after a replanning says nothing of the work before it.
        if any(
            row.endswith("s") and int(row.split(",")[1][:-1]) < early
            for row in log.read_text().split()
        ):
            news["done"] = log
    first = hastily(call, old, early).rest
    if not first or at > end_of(old) or has_loops(call):
        return
    one, two = attempt(call, old, at, **news), attempt(first.instance, first.schedule, at, **news)
    if "done" in news and one and one.rest:
        assert logged.isdisjoint(box.id for box in one.rest.instance.boxes)
    assert comparable(one) == comparable(two)


def comparable(replanned):
    if not (replanned and replanned.rest):
        return replanned and replanned.end
    rest = replanned.rest.instance
    past = replace(
        rest.past,
        history=None,
        done=sorted(map(repr, rest.past.done)),
        jobs=sorted(map(repr, rest.past.jobs)),
    )
    return rest.ships, rest.quay, rest.fleet, rest.yard, rest.boxes, past
