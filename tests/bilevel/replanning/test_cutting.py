"""Random calls cut at random times, in every way, with and without outages."""

import random

from hypothesis import assume, given

from bilevel.replanning.continuation import OldPlan, end_of
from bilevel.replanning.news import News
from bilevel.replanning.outages import Outages
from bilevel.replanning.situation import Stacking
from bilevel.retiming import just_in_time
from heuristics.cranes.construction import greedy
from instances import InputError
from instances.arrays.network import Network
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from instances.rules.timeline import Timeline
from tests.bilevel.replanning.cases import cut
from tests.bilevel.replanning.ledger import assert_one_place_at_a_time, entries
from tests.bilevel.replanning.seam import assert_seamless
from tests.strategies import SEEDS, random_call, seeded


def some_schedule(call, rng):
    """A valid schedule that is as early as can be, just in time, or full of needless waiting."""
    tables = tabulate(call)
    schedule, style = greedy(tables), rng.randrange(3)
    if not call.fleet or style == 0:
        return schedule
    if style == 1:
        return to_schedule(
            tables, just_in_time(tables, to_timetable(tables, schedule), rng.choice([0, 120]))
        )
    network = Network(tables, to_timetable(tables, schedule))
    times = network.times + [rng.choice([0, 0, rng.randrange(400)]) for _ in network.times]
    times[network.zero] = 0
    return to_schedule(tables, network.at(network.forwards(times, network.lags())))


def some_outages(call, at, rng):
    def some(machines, repairs):
        return {m.id: rng.choice(repairs) for m in machines if rng.random() < 0.3}

    repairs = [at, at + 60, at + 3000]
    if not call.fleet:
        return Outages(some(call.cranes, [None, *repairs]))
    return Outages(
        some(call.cranes, [None, *repairs]),
        some(call.fleet.vehicles, [None, *repairs]),
        some(call.yard.blocks, repairs),
    )


def cut_call(seed):
    rng = random.Random(seed)
    call = random_call(seed, max_clusters=7, max_boxes=6, worked=rng.random() < 0.8)
    old = some_schedule(call, rng)
    # Most cuts come shortly before a handover at the quay, when there is most under way.
    times = [move.quay - rng.randrange(150) for move in old.boxes] + [rng.randrange(end_of(old))]
    return rng, call, old, max(0, rng.choice(times))


@seeded(60)
@given(SEEDS)
def test_past_and_rest_fit_together_and_so_do_a_rest_and_its_rest(seed):
    rng, call, old, at = cut_call(seed)
    for _ in range(2):
        situation, rest = cut(call, old, at, News())
        if not rest:
            assert situation.end == end_of(old)
            return
        carried_on = OldPlan(call, old).with_all_queues(tabulate(rest))
        for new in filter(None, (carried_on, greedy(tabulate(rest)))):
            assert_seamless(call, old, at, rest, new, past_as_planned=False)
        assert not situation.returned
        call, old, at = rest, new, rng.randrange(at, end_of(new))


@seeded(60)
@given(SEEDS)
def test_with_boxes_left_on_their_racks_every_machine_goes_on_as_planned(seed):
    _, call, old, at = cut_call(seed)
    _, rest = cut(call, old, at, News(), Stacking.LEFT_ON_RACKS)
    kept = call.fleet and rest and OldPlan(call, old).as_it_was(tabulate(rest))
    assume(kept)
    planned, ledger = entries(call, old), entries(rest, kept)
    assert_one_place_at_a_time(call, ledger)
    assert tasks_after(at, ledger) == tasks_after(at, planned)


def tasks_after(at, ledger):
    return {(e.machine, e.end, e.boxes) for e in ledger if e.boxes and e.end > at}


@seeded(60)
@given(SEEDS)
def test_past_and_rest_fit_together_when_machines_fail(seed):
    rng, call, old, at = cut_call(seed)
    outages = some_outages(call, at, rng)
    try:
        situation, rest = cut(call, old, at, News(outages))
    except InputError:
        assert None in (*outages.cranes.values(), *outages.vehicles.values())
        return
    if not rest:
        return
    new = greedy(tabulate(rest))
    assert_seamless(call, old, at, rest, new, past_as_planned=False)
    before, after, left = Timeline(call, old), Timeline(rest, new), {b.id for b in rest.boxes}
    for repairs, tours in (
        (outages.cranes, after.cranes),
        (outages.vehicles, after.vehicles),
        (outages.blocks, after.yard_cranes),
    ):
        for machine in repairs.keys() & tours.keys():
            assert repairs[machine] is not None
            assert tours[machine].tasks[0].start >= repairs[machine]
    for cluster, cycles in before.cycles.items():
        if before.works[cluster].crane in outages.cranes:
            assert all(cycle.id in left for cycle in cycles if cycle.start >= at)
    for vehicle, tour in before.vehicles.items():
        for trip in tour.tasks:
            assert trip.start < at or trip.id in left or vehicle not in outages.vehicles
            if trip.start < at and trip.id in left:
                assert trip.id in situation.returned
                if vehicle in after.vehicles:
                    assert after.vehicles[vehicle].ready > at
    assert not any(box.staged for box in rest.boxes if box.id in situation.returned)
