"""Why the quay cranes wait, and what limits a call."""

from itertools import pairwise

import pytest
from hypothesis import given

from bilevel.reports import waits, work_queues
from bilevel.reports.charts import cranes
from bilevel.reports.charts import machines as gantt
from bilevel.reports.limits import bounds_of, what_limits
from bilevel.reports.review import Review
from bilevel.reports.stays import productivity
from bilevel.reports.style import BREAK
from bilevel.reports.web.page import page
from instances import Bounds, BoxMove, ClusterWork, Schedule, parse_instance
from tests.bilevel.reports.cases import (
    HOLD_UPS,
    bare,
    days,
    lunch,
    machines,
    planners_call,
    rows,
    small_call,
    solved,
    spans,
    tangled,
    worked_quay,
)
from tests.strategies import seeded


def test_a_break_is_in_the_queue_the_charts_the_waits_and_the_net_rate():
    review = Review(*lunch())
    queue = work_queues(*lunch())["quay cranes"]
    assert rows(queue, "step", "kind", "start_second", "end_second") == [
        (1, "discharge", 0, 100),
        (2, "break", 200, 500),
        (3, "discharge", 500, 600),
    ]
    for chart in (cranes.whole_call, cranes.berth, gantt.clusters, gantt.boxes):
        assert spans(chart(review), BREAK) == [(200, 500)]
    stands = waits.crane_waits(review)["QC1"]
    assert waits.seconds_by_cause(stands) == {waits.VEHICLE: 40, waits.BREAK: 360}
    assert productivity(review.stays)[1:3] == (12, 24)
    assert "waits only 40 s outside its breaks" in what_limits(
        review, Bounds(port_time=300, cost=1)
    )


def test_what_limits_a_quay_is_told_from_all_its_cranes():
    review = Review(*worked_quay())
    assert "limited by the cranes' work" in what_limits(review, Bounds(port_time=1000, cost=1))
    assert "limited by the vehicles: the quay cranes" in what_limits(
        review, Bounds(port_time=2150, cost=1)
    )


@seeded(40)
@given(days)
def test_waits_queues_and_charts_are_in_order_whatever_the_call_uses(review):
    for crane, stands in waits.crane_waits(review).items():
        assert waits.seconds_by_cause(stands).total() == review.crane_times[crane].wait
        assert all(one.end <= then.start for one, then in pairwise(stands))
    for queue in work_queues(review.instance, review.schedule).values():
        for _, own in queue.drop_duplicates(["machine", "step"]).groupby("machine"):
            assert all(own.start_second.values[1:] >= own.end_second.values[:-1])
    charts = [cranes.berth(review), *cranes.ship_charts(review), gantt.boxes(review)]
    assert all(bar.start < bar.end for c in charts for series in c.series for bar in series.bars)
    assert "limited by" in what_limits(review, Bounds(port_time=1, cost=1))


@seeded(80)
@given(tangled | solved)
def test_waits_add_up_to_the_measured_wait_and_fill_the_gaps(review):
    found = waits.crane_waits(review)
    totals = {crane: waits.seconds_by_cause(stands).total() for crane, stands in found.items()}
    assert totals == {crane: shift.wait for crane, shift in review.crane_times.items()}
    if review.several_ships or any(map(review.breaks, review.crane_times)):
        return  # a crane then has time off between ships, and breaks are drawn over its waits
    bars = sorted(bar for series in gantt.boxes(review).series for bar in series.bars)
    for row, shift in enumerate(review.crane_times.values()):
        own = [bar for bar in bars if bar.row == row]
        assert [shift.begin, *(bar.end for bar in own)] == [*(bar.start for bar in own), shift.end]


@seeded(100)
@given(tangled)
def test_every_wait_of_a_tight_plan_has_a_cause(review):
    causes = {wait.cause for stands in waits.crane_waits(review).values() for wait in stands}
    assert causes <= {waits.CRANE, waits.RELEASE}


@pytest.mark.parametrize("case", HOLD_UPS)
def test_a_hold_up_is_put_down_to_its_cause_whatever_sets_the_bound(case):
    make, seconds, sentence = HOLD_UPS[case]
    review = make()
    every_wait = [wait for stands in waits.crane_waits(review).values() for wait in stands]
    assert waits.seconds_by_cause(every_wait) == seconds
    assert sentence in what_limits(
        review, Bounds(port_time=100, cost=1, binding="the quay cranes' work")
    )


@pytest.mark.parametrize(
    ("bound", "ending"),
    [(710, "has a shorter port time."), (705, "can be more than 5 s shorter.")],
)
def test_near_the_bound_the_call_is_limited_by_what_sets_it(bound, ending):
    review = HOLD_UPS["late yard crane"][0]()
    sentence = what_limits(review, Bounds(port_time=bound, cost=1, binding="the yard crane of B1"))
    assert sentence == f"This call is limited by the yard crane of B1: no schedule {ending}"


def test_a_schedule_without_bounds_gets_them_from_the_call():
    instance, schedule = planners_call()
    review = Review(instance, bare(schedule))
    bounds = bounds_of(review)
    assert 0 < bounds.port_time <= review.measures.port_time
    assert bounds.binding in what_limits(review, bounds) and bounds.binding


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
    assert "In 1 of 2 trips with a load, the vehicle stands over 5 min" in report
    assert ("The yard crane of block B1 (1 lift) cannot keep up" in report) == named
