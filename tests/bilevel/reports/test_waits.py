"""Why the quay cranes wait."""

from itertools import pairwise

import pytest
from hypothesis import given

from bilevel.reports import waits, work_queues
from bilevel.reports.charts import cranes
from bilevel.reports.charts import machines as gantt
from bilevel.reports.review import Review
from bilevel.reports.stays import productivity
from bilevel.reports.style import BREAK
from bilevel.reports.web.page import page
from tests.bilevel.reports.cases import (
    HOLD_UPS,
    days,
    lunch,
    rows,
    solved,
    spans,
    tangled,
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
def test_a_hold_up_is_put_down_to_its_cause(case):
    make, seconds = HOLD_UPS[case]
    review = make()
    every_wait = [wait for stands in waits.crane_waits(review).values() for wait in stands]
    assert waits.seconds_by_cause(every_wait) == seconds


def test_the_page_counts_long_stands_of_discharges_too():
    report = page(HOLD_UPS["vehicle queueing at a block"][0]())
    assert "In 1 of 2 trips the vehicle stands over 5 min with its lift" in report
    assert "the longest stand is 14 min 10 s" in report
