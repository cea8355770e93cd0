"""What the report names as holding a schedule above its bound, and the yard cranes that lag."""

import pytest
from hypothesis import given

from bilevel.reports.limits import bounds_of, lagging_yard_cranes, what_limits
from bilevel.reports.review import Review
from bilevel.reports.web.page import page
from instances import Bounds, BoxMove, ClusterWork, Schedule, parse_instance
from tests.bilevel.reports.cases import (
    bare,
    days,
    machines,
    one_crane,
    planners_call,
    small_call,
    two_cranes,
)
from tests.strategies import seeded


def limit_of(review):
    return what_limits(review, bounds_of(review))


@pytest.mark.parametrize(
    ("review", "sentence"),
    [
        (
            one_crane("discharge", 0, 1090, [(90, 1000), (1080, 1140)], block={"ready": 1000}),
            "the yard cranes: QC1 finishes last and waits 14 min 10 s for yard cranes, mostly for "
            "that of B1;",
        ),
        (
            one_crane("discharge", 0, 380, [(90, 150), (230, 290), (370, 430)]),
            "the vehicles: QC1 finishes last and waits 1 min 20 s for vehicles;",
        ),
        (
            two_cranes({"A": {"bay": 3}, "B": {"bay": 2}}, [("A", "QC2", 0), ("B", "QC1", 112)]),
            "cranes holding each other up: QC1 finishes last and waits 1 min 46 s for other cranes",
        ),
        (
            two_cranes(
                {"A": {"bay": 1, "release": 300}, "B": {"bay": 1}},
                [("A", "QC1", 300), ("B", "QC1", 400)],
            ),
            "release times: QC1 finishes last and waits 5 min for work to be released",
        ),
        (one_crane("discharge", 460, 560, [(550, 610)]), "pauses that no rule asks for"),
        (
            two_cranes({"A": {"bay": 1}, "B": {"bay": 3}}, [("A", "QC1", 0), ("B", "QC1", 112)]),
            "one crane's workload: QC1 finishes last and works and travels for 3 min 32 s",
        ),
        (
            two_cranes({"A": {"bay": 43}, "B": {"bay": 1}}, [("A", "QC2", 480), ("B", "QC1", 0)]),
            "a crane's late start: QC2 finishes last",
        ),
    ],
)
def test_a_hold_up_is_put_down_to_its_cause(review, sentence):
    bound = review.measures.port_time - 100
    assert f"limited by {sentence}" in what_limits(review, Bounds(port_time=bound, cost=1))


@pytest.mark.parametrize(
    ("bound", "ending"),
    [(710, "has a shorter port time."), (705, "can be more than 5 s shorter.")],
)
def test_near_the_bound_the_call_is_limited_by_what_sets_it(bound, ending):
    review = one_crane("load", 610, 710, [(610, 530)], block={"ready": 500})
    sentence = what_limits(review, Bounds(port_time=bound, cost=1, binding="the yard crane of B1"))
    assert sentence == f"This call is limited by the yard crane of B1: no schedule {ending}"


def test_a_schedule_without_bounds_gets_them_from_the_call():
    instance, schedule = planners_call()
    review = Review(instance, bare(schedule))
    bounds = bounds_of(review)
    assert 0 < bounds.port_time <= review.measures.port_time
    assert bounds.binding in what_limits(review, bounds) and bounds.binding


@seeded(20)
@given(days)
def test_something_is_named_whatever_the_call_uses(review):
    assert "limited by" in what_limits(review, Bounds(port_time=1, cost=1))


@pytest.mark.parametrize(
    ("more", "limit"),
    [
        ({}, "one crane's workload"),
        (
            {"vessels": [{"id": "S", "bays": [1, 3]}, {"id": "T", "bays": [5, 6]}]},
            "how the work is shared out",
        ),
    ],
)
def test_the_unlashing_is_not_named_since_the_bound_has_it(more, limit):
    """One crane does both bays, while the other could have done one."""
    clusters = {"A": {"bay": 1, "release": 1200}, "B": {"bay": 3, "release": 1200}}
    if more:
        clusters = {"A": clusters["A"] | {"vessel": "S"}, "B": clusters["B"] | {"vessel": "T"}}
        clusters["B"]["bay"] = 5
    review = two_cranes(
        clusters, [("A", "QC1", 1200), ("B", "QC1", 1324 if more else 1312)], **more
    )
    assert f"limited by {limit}" in limit_of(review)


def discharges(call, *moves):
    """The review of clusters of one discharge each: their crane, vehicle, quay and yard times."""
    works = [
        ClusterWork(id=f"C{n}", crane=crane, start=quay - 90, end=quay + 10)
        for n, (crane, _, quay, _) in enumerate(moves)
    ]
    boxes = [
        BoxMove(id=f"X{n}", vehicle=vehicle, quay=quay, vehicle_yard=yard, yard_crane=yard)
        for n, (_, vehicle, quay, yard) in enumerate(moves)
    ]
    cranes = tuple(crane["id"] for crane in call["quay"]["cranes"])
    schedule = Schedule(cranes=cranes, clusters=tuple(works), boxes=tuple(boxes))
    return Review(parse_instance(call), schedule)


def cluster(number, bay, block="B1", **more):
    box = {"id": f"X{number}", "block": block, "depth": 0}
    return {"id": f"C{number}", "bay": bay, "kind": "discharge", "boxes": [box]} | more


def test_a_late_yard_crane_is_charged_with_the_ships_that_wait_in_turn():
    """The one vehicle stands at the block with the first ship's first discharge."""
    call = small_call() | machines(block={"ready": 1000})
    call["quay"]["turnaround"] = 40
    call["vessels"] = [{"id": "S", "bays": [1, 1]}, {"id": "T", "bays": [1, 1], "berthing": 1}]
    call["clusters"] = [cluster(n, 1, vessel=ship) for n, ship in enumerate("SST")]
    review = discharges(
        call, *(("QC1", "V1", *at) for at in [(90, 1000), (1080, 1140), (1220, 1280)])
    )
    sentence = limit_of(review)
    assert "limited by the yard cranes: the quay cranes wait 14 min 10 s" in sentence
    assert "the same crane plan would save 29 min 40 s" in sentence  # 890 s for each ship
    assert lagging_yard_cranes(review) == (
        "The yard crane of block B1 (1 discharge) does not keep up: "
        "vehicles stand over 5 min with 1 lift."
    )


@pytest.mark.parametrize(
    ("price", "gangs", "limit"),
    [
        (0, 2, "one crane's workload"),
        (99, 2, "the price of gangs"),
        (99, 1, "one crane's workload"),
    ],
)
def test_gangs_that_are_spared_for_their_price_are_named(price, gangs, limit):
    call = small_call() | machines() | {"weights": {"gang_shifts": price}}
    call["quay"]["cranes"].append({"id": "QC2", "position": 120, "speed": 1})
    call["quay"]["shifts"] = [{"from": 0, "to": 9000, "gangs": gangs}]
    call["clusters"] = [cluster(0, 1), cluster(1, 11)]
    review = discharges(call, ("QC1", "V1", 90, 150), ("QC1", "V1", 310, 430))
    assert f"limited by {limit}" in what_limits(review, Bounds(port_time=200, cost=1))


@pytest.mark.parametrize(("yard_work", "named"), [(0, False), (1500, True)])
def test_a_yard_crane_that_cannot_keep_up_without_a_long_stand_is_named(yard_work, named):
    """Y is fetched early. It could wait, unless digging X out then takes the yard crane's time."""
    boxes = [{"id": name, "block": "B1", "depth": 0} for name in "YX"]
    boxes[1]["yard_work"] = yard_work
    call = small_call(kind="load", boxes=boxes) | machines()
    call["fleet"]["vehicles"].append({"id": "V2", "home": "B1"})
    moves = (
        BoxMove(id="Y", vehicle="V1", quay=2000, vehicle_yard=400, yard_crane=400),
        BoxMove(id="X", vehicle="V2", quay=2100, vehicle_yard=2020, yard_crane=2020),
    )
    work = ClusterWork(id="C1", crane="QC1", start=2000, end=2200)
    schedule = Schedule(cranes=("QC1",), clusters=(work,), boxes=moves)
    report = page(Review(parse_instance(call), schedule))
    assert ("The yard crane of block B1 (1 load) does not keep up" in report) == named
