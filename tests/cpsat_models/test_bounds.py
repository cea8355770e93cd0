"""The bounds that need no search: each is valid, and each binds where it should."""

import threading

import numpy as np
import pytest
from hypothesis import assume, given
from msgspec.structs import replace

from cpsat_models.bounds import landside
from cpsat_models.bounds.alone import ShipsAlone
from cpsat_models.bounds.quick import SHARED_CRANES, KnownLimits, lower_bounds
from cpsat_models.jobs import RouteJob
from cpsat_models.runner.search import Search
from heuristics.boxes.annealing import anneal_once
from heuristics.cranes.annealing import anneal_plan
from heuristics.cranes.construction import greedy, greedy_draft
from heuristics.drafts import dispatched, schedule_of
from heuristics.kernels.randomness import random_stream
from instances import Bounds, check, measure, parse_instance
from instances.arrays.choices import with_blocks
from instances.arrays.tables import tabulate
from instances.budget import Budget
from instances.model.parts import Chore, Shift
from tests.brute_force import least_cost_and_port_time
from tests.strategies import SEEDS, calls, random_call, seeded

CRANES = [{"id": f"QC{n}", "position": 120 * n, "speed": 12} for n in range(2)]


def crane_call(*clusters, **pairs):
    clusters = [{"id": f"C{n}"} | cluster for n, cluster in enumerate(clusters)]
    return parse_instance({"quay": {"cranes": CRANES}, "clusters": clusters} | pairs)


def box_call(*, kind, vehicles, depth, apron, blocks=("B4", "B4")):
    """Two clusters of 40 boxes, each in one block."""
    speeds = {"empty_speed": 4, "loaded_speed": 3}
    boxes = [{"id": f"X{n}", "block": blocks[n // 40], "depth": depth} for n in range(80)]
    fleet = [{"id": f"V{n}", "home": "B4"} for n in range(vehicles)]
    yard = [{"id": name, "position": 60, "racks": 2} for name in sorted(set(blocks))]
    return parse_instance(
        {
            "vessel": {"berthing": 5000},
            "quay": {"cranes": CRANES},
            "fleet": {"kind": "lagv", "lift_time": 5, "vehicles": fleet} | speeds,
            "yard": {"apron_depth": apron, "grab_time": 5, "blocks": yard} | speeds,
            "clusters": [
                {"id": "C1", "bay": 1, "kind": kind, "boxes": boxes[:40]},
                {"id": "C2", "bay": 11, "kind": kind, "boxes": boxes[40:]},
            ],
        }
    )


def good_schedule(tables):
    random, first = random_stream(0), greedy_draft(tables)
    plan = anneal_plan(first.tables, first.plan, Budget(0.003, by_work=True), random, feedback=True)
    draft = dispatched(first.tables, plan)
    if tables.instance.boxes:
        draft = anneal_once(draft, Budget(0.003, by_work=True), random)
    assert check(tables.instance, schedule_of(draft)) == []
    return schedule_of(draft)


def route_bounds(tables, port_time):
    """What the route model proves, if it is not told of a schedule with this port time."""
    if not RouteJob.supports(tables):
        return Bounds()
    job = RouteJob(range(tables.quay.arrival + port_time + 1))
    return Search(tables, threading.Event(), effort_limit=1).run(job).bounds


@seeded(20)
@given(
    calls(
        max_clusters=2,
        max_boxes=2,
        max_cranes=2,
        crane_only=False,
        worked=True,
    )
)
def test_no_bound_exceeds_brute_force(instance):
    assume(len(instance.boxes) <= 3)
    fleet = replace(instance.fleet, vehicles=instance.fleet.vehicles[:2])
    tables = tabulate(replace(instance, fleet=fleet))
    cost, port_time = least_cost_and_port_time(tables.instance)
    for bounds in lower_bounds(tables), route_bounds(tables, port_time):
        assert bounds.port_time <= port_time and bounds.cost <= cost


@seeded(25)
@given(calls(max_clusters=2, max_boxes=1, max_cranes=2, crane_only=False, using=("zones", "crews")))
def test_no_bound_exceeds_brute_force_over_blocks_and_rosters(instance):
    fleet = replace(instance.fleet, vehicles=instance.fleet.vehicles[:2])
    tables = tabulate(replace(instance, fleet=fleet))
    bounds, (cost, port_time) = lower_bounds(tables), least_cost_and_port_time(tables.instance)
    assert bounds.port_time <= port_time and bounds.cost <= cost


@seeded(40)
@given(calls(max_boxes=25, crane_only=False, worked=True, using=("zones",)), SEEDS)
def test_no_bound_exceeds_a_schedule_with_other_blocks(instance, seed):
    """The dispatcher's own choice, and then a call in which every box has been dealt a block."""
    instance = with_yard(instance, blocks=[replace(b, room=None) for b in instance.yard.blocks])
    tables = tabulate(instance)
    open_blocks, bounds = tables.choices.open_blocks, lower_bounds(tables)
    dealt = (open_blocks * np.random.default_rng(seed).uniform(1, 2, open_blocks.shape)).argmax(1)
    only_those = tables.choices._replace(
        open_blocks=np.eye(open_blocks.shape[1], dtype=bool)[dealt]
    )
    for each in tables, with_blocks(tables, dealt)._replace(choices=only_those):
        measures = measure(instance, greedy(each))
        assert bounds.port_time <= measures.port_time and bounds.cost <= measures.cost


def with_yard(instance, **fields):
    return replace(instance, yard=replace(instance.yard, **fields))


@seeded(100)
@given(calls(max_clusters=7, max_boxes=12, worked=None))
def test_no_bound_exceeds_a_valid_schedule(instance):
    tables = tabulate(instance)
    bounds, measures = lower_bounds(tables), measure(instance, greedy(tables))
    assert 0 < bounds.port_time <= measures.port_time
    assert bounds.cost <= measures.cost


def call_with_runs(seed):
    """Long clusters, each with all its boxes in one block but for those that are staged."""
    instance = random_call(seed, max_clusters=4, max_boxes=30, crane_only=False, worked=True)

    def gathered(cluster):
        block = cluster.boxes[0].block
        boxes = (box if box.staged else replace(box, block=block) for box in cluster.boxes)
        return replace(cluster, boxes=tuple(boxes))

    roomy = replace(
        instance.yard, blocks=tuple(replace(b, room=None) for b in instance.yard.blocks)
    )
    return replace(instance, clusters=tuple(map(gathered, instance.clusters)), yard=roomy)


def test_no_bound_exceeds_a_good_schedule_of_long_clusters():
    for instance in map(call_with_runs, range(15)):
        tables = tabulate(instance)
        measures = measure(instance, good_schedule(tables))
        for bounds in lower_bounds(tables), route_bounds(tables, measures.port_time):
            assert bounds.port_time <= measures.port_time and bounds.cost <= measures.cost


LEFT, RIGHT = {"bay": 1, "duration": 100}, {"bay": 11, "duration": 100}


@pytest.mark.parametrize(
    ("instance", "port_time", "binding"),
    [
        (
            crane_call(LEFT, LEFT | {"bay": 4}, RIGHT, RIGHT | {"bay": 8}),
            203,
            "the quay cranes' work",
        ),
        (crane_call(LEFT | {"bay_name": "02"}, LEFT | {"bay": 2}), 201, "the work in bays 02 to 2"),
        (
            crane_call(LEFT | {"release": 50}, RIGHT, exclusions=[["C0", "C1"]]),
            200,
            "clusters C0 and C1, which may not overlap",
        ),
        (
            crane_call(LEFT, LEFT | {"release": 500}, RIGHT),
            600,
            "cluster C1 and what it must wait for",
        ),
        (crane_call(LEFT, RIGHT, precedences=[["C0", "C1"]]), 200, "the work in bay 1"),
        (
            crane_call(*(LEFT | {"bay": bay, "cranes": ["QC0"]} for bay in (1, 4, 7))),
            306,
            "the quay cranes' work",
        ),
        (
            crane_call(LEFT, *(LEFT | {"bay": bay, "release": 500} for bay in (1, 4, 7, 11))),
            700,
            "the quay cranes' work",
        ),
    ],
)
def test_crane_bounds(instance, port_time, binding):
    bounds = lower_bounds(tabulate(instance))
    assert (bounds.port_time, bounds.binding) == (port_time, binding)


@pytest.mark.parametrize("kind", ["load", "discharge"])
@pytest.mark.parametrize(
    ("layout", "binding"),
    [
        ({"vehicles": 3, "depth": 300, "apron": 0}, "the yard crane of B4"),
        ({"vehicles": 2, "depth": 0, "apron": 600}, "the fleet's work"),
    ],
)
def test_a_scarce_machine_binds_closely(kind, layout, binding):
    instance = box_call(kind=kind, **layout)
    tables = tabulate(instance)
    bounds, port_time = lower_bounds(tables), measure(instance, greedy(tables)).port_time
    assert bounds.binding == binding
    assert 0.85 * port_time <= bounds.port_time <= port_time


def test_the_blocks_of_a_zone_share_its_work():
    fixed = box_call(kind="discharge", vehicles=3, depth=900, apron=0, blocks=("B4", "B5"))
    clusters = [
        replace(c, boxes=tuple(replace(box, block="B4", zone="both") for box in c.boxes))
        for c in fixed.clusters
    ]
    tables = tabulate(with_yard(replace(fixed, clusters=clusters), zones={"both": ("B4", "B5")}))
    bounds, port_time = lower_bounds(tables), measure(fixed, greedy(tabulate(fixed))).port_time
    assert bounds.binding == "the yard cranes of B4, B5"
    assert 0.85 * port_time <= bounds.port_time <= port_time


@seeded(30)
@given(calls(crane_only=False, worked=True))
def test_the_quick_bound_on_empty_driving_is_below_the_assignment(instance):
    tables = tabulate(instance)
    exact = landside.least_driving(tables, from_home=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(landside, "MOST_ARCS", 0)
        assert landside.least_driving(tables, from_home=True) <= exact


def with_breaks(instance, *breaks):
    """Each crane gets the breaks at its place among these."""
    cranes = (replace(c, breaks=own) for c, own in zip(instance.cranes, breaks, strict=True))
    return replace(instance, quay=replace(instance.quay, cranes=tuple(cranes)))


def test_breaks_that_no_schedule_avoids_count_as_port_time_and_as_wait():
    instance = box_call(kind="load", vehicles=9, depth=0, apron=0, blocks=("B4", "B5"))
    plain = lower_bounds(tabulate(instance))
    lunch, after_the_end = (6000, 6600), (20_000, 30_000)
    bounds = lower_bounds(tabulate(with_breaks(instance, (lunch,), (lunch, after_the_end))))
    assert bounds.port_time == plain.port_time + 600
    assert bounds.cost == plain.cost + 100 * 600 + 2 * 2 * 600


def with_shifts(*shifts, **weights):
    """Two bays with 4,000 s of work each, from second 5,000."""
    call = box_call(kind="load", vehicles=9, depth=0, apron=0, blocks=("B4", "B5"))
    shifts = tuple(Shift(start=start, end=end, gangs=gangs) for start, end, gangs in shifts)
    quay, weights = replace(call.quay, shifts=shifts), replace(call.weights, **weights)
    return lower_bounds(tabulate(replace(call, quay=quay, weights=weights)))


def test_a_shift_with_too_few_gangs_counts_as_port_time():
    assert with_shifts().port_time == 4000
    assert with_shifts((0, 7000, 1)).port_time == 2000 + (8000 - 2000) // 2


def test_the_gang_shifts_that_hold_the_work_count_unless_waiting_is_cheaper():
    shifts, free = [(0, 8000, 2), (8000, 11_000, 2), (11_000, 14_000, 2)], with_shifts().cost
    assert with_shifts(*shifts, gang_shifts=100).cost == free + 4 * 100
    assert 0.8 * 100 * 9000 < with_shifts(*shifts, gang_shifts=10**7).cost - free <= 100 * 9000


def test_a_long_call_is_not_charged_the_breaks_that_only_a_short_one_must_take():
    """In 8,000 s, as with one gang, the crane that has no break can do all the work."""
    call = box_call(kind="load", vehicles=9, depth=0, apron=0, blocks=("B4", "B5"))
    with_break, without = (
        KnownLimits(tabulate(with_breaks(call, (), own))).bounds(4250, "", for_ends=100 * 8000)
        for own in (((5100, 5600),), ())
    )
    assert with_break == without


def test_a_cover_that_never_goes_back_counts_as_an_open_hatch():
    def cost(*whats):
        call = box_call(kind="load", vehicles=9, depth=0, apron=0)
        (first, *boxes), other = call.clusters[0].boxes, call.clusters[1]
        first = replace(first, before=tuple(Chore(what=what, seconds=60) for what in whats))
        clusters = replace(call.clusters[0], boxes=(first, *boxes)), other
        weights = replace(call.weights, open_hatches=7)
        return lower_bounds(tabulate(replace(call, clusters=clusters, weights=weights))).cost

    assert cost("cover_off", "cover_on") == cost("other", "other") == cost("cover_off", "other") - 7


def test_setup_visits_and_lateness_count():
    clusters = [LEFT | {"bay": bay, "cranes": ["QC0"]} for bay in (1, 4, 4, 7)]
    quay, weights = {"cranes": CRANES, "setup_time": 50}, {"bay_visits": 1000}
    bounds = lower_bounds(
        tabulate(crane_call(*clusters, quay=quay, weights=weights, vessel={"due": 500}))
    )
    assert bounds.port_time == 4 * 100 + 2 * (3 + 50)
    assert bounds.cost == 100 * 506 + 400 * 6 + 3 * 106 + 1000 * 3


def quay_of(*ships):
    """Each ship has 100 s of work in its first bay and in its last. All travel takes a second."""
    cranes = [crane | {"speed": 1000} for crane in CRANES]
    clusters = [
        {"id": f"C{n}-{bay}", "vessel": f"S{n}", "bay": bay, "duration": 100}
        for n, ship in enumerate(ships)
        for bay in ship["bays"]
    ]
    vessels = [{"id": f"S{n}", "berthing": 10} | ship for n, ship in enumerate(ships)]
    quay = {"cranes": cranes, "turnaround": 30}
    return tabulate(parse_instance({"quay": quay, "vessels": vessels, "clusters": clusters}))


def test_ships_that_share_the_cranes_go_in_the_order_of_their_priority():
    tables = quay_of({"bays": [1, 5]}, {"bays": [7, 11], "priority": 3}, {"bays": [13, 17]})
    bounds = lower_bounds(tables)
    assert ShipsAlone(tables).soonest.tolist() == [110, 110, 110]
    assert (bounds.port_time, bounds.binding) == (3 * 100 + 200 + 301, SHARED_CRANES)


def test_a_due_time_draws_the_cranes_in_the_bound_on_cost_alone():
    bounds = lower_bounds(quay_of({"bays": [1, 5], "due": 110}, {"bays": [7, 11], "priority": 3}))
    assert bounds.port_time == 3 * 100 + 201
    assert bounds.cost // 100 == 100 + 3 * 201


def test_a_ship_that_is_kept_from_the_cranes_delays_the_next_at_its_berth():
    ships = {"bays": [1, 5]}, {"bays": [7, 11], "priority": 9}, {"bays": [2, 5], "berthing": 20}
    assert lower_bounds(quay_of(*ships)).port_time == 9 * 100 + 200 + (200 + 30 + 100 - 10)
