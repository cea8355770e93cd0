"""What a report works out: the cranes' paths, why they wait, and what limits the call."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bilevel.reports import waits
from bilevel.reports.charts import machines as charts
from bilevel.reports.limits import bounds_of, what_limits
from bilevel.reports.paths import crane_paths
from bilevel.reports.review import Review
from bilevel.reports.style import BREAK
from bilevel.reports.web.page import page
from instances import Bounds, BoxMove, ClusterWork, Schedule, parse_instance
from tests.bilevel.reports.cases import (
    bare,
    greedy,
    headline,
    machines,
    planners_call,
    small_call,
    tangled_plan,
)
from tests.strategies import calls, seeded

tangled = st.builds(
    lambda call, seed: Review(call, tangled_plan(call, seed)),
    calls(crane_only=True, max_clusters=12, max_cranes=6, may_use=("handling", "prices")),
    st.integers(0, 999),
)
solved = calls(max_clusters=7, max_boxes=4, worked=None).map(
    lambda call: Review(call, greedy(call))
)


@seeded(150)
@given(tangled | solved)
def test_crane_paths_can_be_driven(review):
    geometry, paths = review.timeline.geometry, crane_paths(review.timeline)
    assert list(paths) == [crane.id for crane in geometry.cranes]
    # Paths are straight between corners, so two are closest at a corner of one of them.
    corners = [time for path in paths.values() for time, _ in path]

    def at(crane, times):
        return np.interp(times, *zip(*paths[crane.id], strict=True))

    for left, right in pairwise(geometry.cranes):
        assert min(at(right, corners) - at(left, corners)) >= geometry.spacing - 1e-5
    for crane in geometry.cranes:
        for (time, x), (later, next_x) in pairwise(paths[crane.id]):
            assert abs(next_x - x) <= crane.speed * (later - time) + 1e-5
        tour = review.timeline.cranes.get(crane.id)
        stands = [(task.start, task.end, task.origin) for task in tour.tasks] if tour else []
        for start, end, x in [(0, crane.ready, crane.position), *stands]:
            assert at(crane, np.clip([start, end, *corners], start, end)) == pytest.approx(
                x, abs=1e-5
            )


def two_cranes(clusters, works, **more):
    """A slow crane at bay 3, and a fast one at bay 1."""
    cranes = [{"id": "QC1", "position": 0, "speed": 2}, {"id": "QC2", "position": 24, "speed": 1}]
    clusters = [{"id": name, "duration": 100} | cluster for name, cluster in clusters.items()]
    works = tuple(
        ClusterWork(id=name, crane=crane, start=start, end=start + 100)
        for name, crane, start in works
    )
    return Review(
        parse_instance({"quay": {"cranes": cranes}, "clusters": clusters} | more),
        Schedule(cranes=tuple(sorted({work.crane for work in works})), clusters=works),
    )


def test_an_unassigned_crane_gives_way_no_sooner_and_no_further_than_it_must():
    review = two_cranes({"A": {"bay": 3}}, [("A", "QC1", 50)])
    assert crane_paths(review.timeline) == {
        "QC1": [(0, 0), (38, 0), (50, 24), (150, 24)],
        "QC2": [(0, 24), (26, 24), (50, 48), (150, 48)],
    }


@seeded(80)
@given(tangled | solved)
def test_waits_add_up_to_the_measured_wait_and_fill_the_gaps(review):
    found = waits.crane_waits(review)
    totals = {crane: waits.seconds_by_cause(stands).total() for crane, stands in found.items()}
    assert totals == {crane: shift.wait for crane, shift in review.shifts.items()}
    if review.instance.is_quay or any(map(review.breaks, review.shifts)):
        return  # a crane then has time off between ships, and breaks are drawn over its waits
    bars = sorted(bar for series in charts.boxes(review).series for bar in series.bars)
    for row, shift in enumerate(review.shifts.values()):
        own = [bar for bar in bars if bar.row == row]
        assert [shift.begin, *(bar.end for bar in own)] == [*(bar.start for bar in own), shift.end]


@seeded(100)
@given(tangled)
def test_every_wait_of_a_tight_plan_has_a_cause(review):
    causes = {wait.cause for stands in waits.crane_waits(review).values() for wait in stands}
    assert causes <= {waits.CRANE, waits.RELEASE}


def one_crane(kind, start, end, times, **equipment):
    boxes = [{"id": f"X{number}", "block": "B1", "depth": 0} for number in range(len(times))]
    moves = [
        BoxMove(id=f"X{n}", vehicle="V1", quay=quay, vehicle_yard=yard, yard_crane=yard)
        for n, (quay, yard) in enumerate(times)
    ]
    return Review(
        parse_instance(small_call(kind=kind, boxes=boxes) | machines(**equipment)),
        Schedule(
            cranes=("QC1",),
            clusters=(ClusterWork(id="C1", crane="QC1", start=start, end=end),),
            boxes=(*moves,),
        ),
    )


HOLD_UPS = {
    "late vehicle": (
        lambda: one_crane("discharge", 460, 560, [(550, 610)], vehicle={"ready": 500}),
        {waits.VEHICLE: 460},
        "limited by the vehicles: QC1 finishes last and waits 7 min 40 s for vehicles;",
    ),
    "late yard crane": (
        lambda: one_crane("load", 610, 710, [(610, 530)], block={"ready": 500}),
        {waits.YARD: 610},
        "limited by the yard cranes: QC1 finishes last and waits 10 min 10 s for yard cranes, "
        "mostly for that of B1;",
    ),
    "vehicle queueing at a block": (
        lambda: one_crane("discharge", 0, 1090, [(90, 1000), (1080, 1140)], block={"ready": 1000}),
        {waits.VEHICLE: 40, waits.YARD: 850},
        "limited by the yard cranes: QC1 finishes last and waits 14 min 10 s",
    ),
    "crane in the way": (
        lambda: two_cranes(
            {"A": {"bay": 3}, "B": {"bay": 2}}, [("A", "QC2", 0), ("B", "QC1", 112)]
        ),
        {waits.CRANE: 106},
        "limited by cranes holding each other up: QC1 finishes last and waits 1 min 46 s for other "
        "cranes, mostly for QC2;",
    ),
    "predecessor on another crane": (
        lambda: two_cranes(
            {"A": {"bay": 3}, "B": {"bay": 1}},
            [("A", "QC2", 0), ("B", "QC1", 100)],
            precedences=[["A", "B"]],
        ),
        {waits.CRANE: 100},
        "limited by cranes holding each other up",
    ),
    "release": (
        lambda: two_cranes({"A": {"bay": 1, "release": 300}}, [("A", "QC1", 320)]),
        {waits.RELEASE: 300, waits.SLACK: 20},
        "limited by release times",
    ),
    "needless pause": (
        lambda: one_crane("discharge", 460, 560, [(550, 610)]),
        {waits.SLACK: 460},
        "limited by pauses that no rule asks for",
    ),
    "all work on one crane": (
        lambda: two_cranes(
            {"A": {"bay": 1}, "B": {"bay": 1}}, [("A", "QC1", 0), ("B", "QC1", 100)]
        ),
        {},
        "limited by one crane's workload: QC1 finishes last and works and travels for 3 min 20 s",
    ),
    "crane far away": (
        lambda: two_cranes({"A": {"bay": 43}}, [("A", "QC2", 480)]),
        {},
        "limited by a crane's late start: QC2 finishes last and cannot reach its first bay until "
        "8 min after berthing;",
    ),
}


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


def test_indicators():
    review = HOLD_UPS["vehicle queueing at a block"][0]()
    assert (
        headline(review, 1000).items()
        >= {
            "Port time": "18 min 10 s",
            "Gap to the bound": "9.0%",
            "Berth moves an hour": "6.6",
            "Crane moves an hour": "6.6",
            "Crane intensity": "1.00",
            "Ready to sail at": "00:18:10",
            "Bay visits": "1",
        }.items()
    )
    review = two_cranes({"A": {"bay": 1}, "B": {"bay": 3}}, [("A", "QC1", 0), ("B", "QC2", 100)])
    shown = headline(review, 200)
    assert (shown["Gap to the bound"], shown["Crane intensity"]) == ("0%", "1.50")
    assert "Crane moves an hour" not in shown and "In time" not in shown


def test_a_schedule_without_bounds_gets_them_from_the_call():
    instance, schedule = planners_call()
    review = Review(instance, bare(schedule))
    bounds = bounds_of(review)
    assert 0 < bounds.port_time <= review.measures.port_time
    assert bounds.binding in what_limits(review, bounds) and bounds.binding


@seeded(30)
@given(solved)
def test_no_two_bars_of_a_machine_or_a_rack_overlap(review):
    for chart in (charts.clusters, charts.vehicles, charts.yard, charts.racks):
        busy = (series for series in chart(review).series if series.name != BREAK)
        bars = sorted(bar for series in busy for bar in series.bars)  # a resting crane may travel
        assert all(bar.start < bar.end for bar in bars)
        assert all(one.end <= then.start for one, then in pairwise(bars) if one.row == then.row)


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
