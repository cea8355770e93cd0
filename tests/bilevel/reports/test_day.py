"""Reports of a working day on a whole quay: breaks, due times, ships, and clocks that change."""

import math
import os
import re
from datetime import datetime
from itertools import pairwise
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from msgspec.structs import replace

from bilevel import Result, simulate
from bilevel.cli.summary import show_summary
from bilevel.reports import figures, waits, work_queues
from bilevel.reports.charts import cranes, machines
from bilevel.reports.limits import what_limits
from bilevel.reports.review import Review
from bilevel.reports.slack import slack_of
from bilevel.reports.stays import pace
from bilevel.reports.style import BREAK, YARD_WORK
from bilevel.reports.ticks import round_times, tick_label
from bilevel.reports.web.page import page
from bilevel.simulation.wording import odds
from instances import Bounds, BoxMove, ClusterWork, InputError, Schedule, measure, parse_instance
from instances.arrays.network import Network
from instances.arrays.tables import ship_ends
from instances.arrays.timetable import to_timetable
from instances.clock import Clock
from instances.model.past import Past, ShipSoFar
from tests.bilevel.reports import cases
from tests.bilevel.reports.cases import greedy, headline, rows, spans, worked_quay
from tests.strategies import calls, seeded


def summary_of(instance, schedule, capsys):
    with mock.patch.dict(os.environ, COLUMNS="120"):
        show_summary(Result(instance, schedule, measure(instance, schedule), Bounds()))
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def lunch(**vessel):
    """Two discharges. The second one's vehicle is back at 280, but its cycle would not fit."""
    boxes = [{"id": name, "block": "B1", "depth": 0} for name in "AB"]
    call = cases.small_call(kind="discharge", boxes=boxes) | cases.machines()
    call["quay"]["cranes"][0]["breaks"] = [[200, 500], [9_000, 9_500]]
    moves = (
        BoxMove(id="A", vehicle="V1", quay=90, vehicle_yard=150, yard_crane=150),
        BoxMove(id="B", vehicle="V1", quay=590, vehicle_yard=650, yard_crane=650),
    )
    schedule = Schedule(
        cranes=("QC1",),
        clusters=(ClusterWork(id="C1", crane="QC1", start=0, end=600),),
        boxes=moves,
    )
    return parse_instance(call | {"vessel": vessel}), schedule


def test_a_break_is_in_the_queue_the_charts_the_waits_and_the_net_rate():
    review = Review(*lunch())
    queue = work_queues(*lunch())["quay cranes"]
    assert rows(queue, "step", "kind", "start_second", "end_second") == [
        (1, "discharge", 0, 100),
        (2, "break", 200, 500),
        (3, "discharge", 500, 600),
    ]
    for chart in (cranes.whole_call, cranes.berth, machines.clusters, machines.boxes):
        assert spans(chart(review), BREAK) == [(200, 500)]
    stands = waits.crane_waits(review)["QC1"]
    assert waits.seconds_by_cause(stands) == {waits.VEHICLE: 40, waits.BREAK: 360}
    assert pace(review.stays)[1:3] == (12, 24)
    assert "waits only 40 s outside its breaks" in what_limits(
        review, Bounds(port_time=300, cost=1)
    )


@pytest.mark.parametrize(("due", "verdict"), [(630, "30 s early"), (540, "1 min late")])
def test_summary_and_report_say_when_the_ship_is_ready_and_how_likely(capsys, due, verdict):
    call = lunch(due=due, lashing_time=1200, start_date="2030-03-01T22:00:00")
    share = odds(simulate(*call).in_time)
    sailing = Clock.of(call[0]).show(due + 1200)
    lines = summary_of(*call, capsys)
    ready = f"Ready to sail at 01 Mar 22:30:00 {verdict}: due {sailing}; after 20 min of lashing"
    assert ready in lines
    assert any(line.startswith(f"In time {share} of 1,000 simulated runs") for line in lines)
    assert "Moves an hour 12.0 12.0 a crane gross, 24.0 net of breaks" in lines
    shown = headline(Review(*call))
    assert (shown["Port time"], shown["Ready to sail at"]) == ("10 min", "01 Mar 22:30:00")
    assert shown["In time"] == share and shown["Nine times in ten by"].startswith("01 Mar 22:30")
    assert (simulate(*call).in_time < 0.5) == ("late" in verdict)


def test_every_clock_time_follows_the_zone(capsys):
    call = lunch(start_date="2026-03-29T01:55:00", time_zone="Europe/Amsterdam")
    assert "Ready to sail at 29 Mar 03:05:00" in summary_of(*call, capsys)
    starts = work_queues(*call)["quay cranes"].start
    assert [f"{start:%H:%M}" for start in starts] == ["01:55", "01:58", "03:03"]
    assert "01:55 to Sun 29 Mar 03:05 (Europe/Amsterdam)" in page(Review(*call))


def test_ticks_stay_at_round_times_when_the_clocks_go_back():
    clock = Clock(datetime(2026, 10, 24, 22, 10), "Europe/Amsterdam")

    def labels(step):
        return [tick_label(clock, at, step) for at in round_times(clock, 0, 9 * 3600, step)]

    assert labels(3600)[:6] == ["23:00", "25 Oct", "01:00", "02:00", "02:00", "03:00"]
    assert labels(3 * 3600) == ["25 Oct", "03:00", "06:00"]


def test_the_summary_has_a_line_for_each_ship(capsys):
    lines = summary_of(*worked_quay(), capsys)
    heron = odds(simulate(*worked_quay()).ships[0].in_time)
    first = lines.index("Ship Berthing End Due Lateness In time Cranes Moves an hour")
    assert lines[first + 1 : first + 5] == [
        f"Heron 05:10 05:16 05:16 none {heron} QC1, QC2 27.0",
        "Plover 05:10 05:14 QC2 12.1",
        "Tern 05:31 05:33 QC1 36.0",
        "Tern waits 11 min 40 s for the berth of Heron: it could have berthed at 05:20.",
    ]


def test_in_the_rest_of_a_day_a_ship_that_was_worked_is_not_waiting_to_berth(capsys):
    instance, schedule = worked_quay()
    rest = replace(
        instance,
        past=Past(ships=(ShipSoFar(max_cranes=1, cranes=("QC2",), end=500, vessel="Plover"),)),
    )
    assert "Plover alongside 05:14 QC2 12.1" in summary_of(rest, schedule, capsys)
    assert spans(cranes.berth(Review(rest, schedule)), "waiting to berth") == [(1200, 1900)]


def test_a_line_break_in_a_name_breaks_no_line_of_the_summary(capsys):
    plain, broken = (summary_of(*cases.call_named(name), capsys) for name in ("ab", "a\nb\u2028"))
    assert len(broken) == len(plain) and re.match(r"a\\nb\\u2028 3 1 ", broken[-5])


def test_queues_run_across_ships_in_each_ships_own_bays():
    quay, vehicles, yard = work_queues(*worked_quay()).values()
    assert rows(quay, "machine", "vessel", "bay", "kind") == [
        ("QC1", "Heron", "02", "discharge"),
        ("QC1", "Heron", "02", "break"),
        ("QC1", "Heron", "02", "discharge"),
        ("QC1", "Tern", "06", "discharge"),
        ("QC2", "Heron", "18", "load"),
        ("QC2", "Plover", "06", "load"),
    ]
    assert list(vehicles.vessel) == ["Heron", "Heron", "Tern", "Heron", "Plover"]
    assert rows(yard, "vessel", "start_second", "yard_work")[0] == ("Plover", 11, 120)


def test_the_charts_of_a_quay():
    review = Review(*worked_quay())
    berth, (heron, _, tern) = cranes.berth(review), cranes.ship_charts(review)
    hulls = [(s.bars[0].start, s.bars[0].end, s.height) for s in berth.series if s.height > 1]
    assert hulls == [(600, 1000, 5), (600, 898, 5), (1900, 2000, 4)]
    assert [(mark.name, mark.second) for mark in berth.marks] == [("Heron due", 1000)]
    assert (heron.rows, tern.rows) == ({1: "02", 5: "18"}, {4: "06"})
    assert spans(heron, BREAK) == [(750, 900)] and not spans(tern, BREAK)
    assert spans(machines.yard(review), YARD_WORK) == [(11, 131)]
    stands = waits.crane_waits(review)
    assert waits.seconds_by_cause(stands["QC1"])[waits.BERTH] == 700
    assert waits.seconds_by_cause(stands["QC2"]) == {waits.YARD: 20}  # L1 is staged from 560


def test_the_name_of_a_due_time_near_the_right_edge_ends_at_its_line():
    chart = cranes.berth(Review(*worked_quay()))
    (due,) = chart.marks
    assert chart.name_begins(due)
    assert not chart.name_begins(due._replace(second=chart.view[1] - 1))


def test_the_crane_chart_of_a_quay_is_its_berth_chart_or_one_ships():
    def title(**which):
        return figures.crane_chart(*worked_quay(), **which).axes[0].get_title(loc="left")

    assert (title(), title(vessel="Tern")) == ("Berth chart", "Crane chart of Tern")
    with pytest.raises(InputError, match="did you mean 'Tern'"):
        title(vessel="Term")


def test_what_limits_a_quay_is_told_from_all_its_cranes():
    review = Review(*worked_quay())
    assert "limited by the cranes' work" in what_limits(review, Bounds(port_time=1000, cost=1))
    assert "limited by the vehicles: the quay cranes" in what_limits(
        review, Bounds(port_time=2150, cost=1)
    )


def test_a_quay_of_one_ship_reads_like_that_ship_alone():
    alone, schedule = lunch(due=630)
    vessels = worked_quay()[0].vessels
    quay = replace(
        alone,
        vessel=type(alone.vessel)(),
        vessels=(replace(vessels[0], berthing=0, due=630, priority=1, max_cranes=1),),
        clusters=(replace(alone.clusters[0], vessel="Heron"),),
    )
    one, other = Review(alone, schedule), Review(quay, schedule)
    assert pace(one.stays) == pace(other.stays) and slack_of(one) == slack_of(other)
    assert waits.crane_waits(one) == waits.crane_waits(other)


days = calls(crane_only=False, worked=None).map(lambda c: Review(c, greedy(c)))


@seeded(40)
@given(days)
def test_waits_queues_and_charts_are_in_order_whatever_the_call_uses(review):
    for crane, stands in waits.crane_waits(review).items():
        assert waits.seconds_by_cause(stands).total() == review.shifts[crane].wait
        assert all(one.end <= then.start for one, then in pairwise(stands))
    for queue in work_queues(review.instance, review.schedule).values():
        for _, own in queue.drop_duplicates(["machine", "step"]).groupby("machine"):
            assert all(own.start_second.values[1:] >= own.end_second.values[:-1])
    charts = [cranes.berth(review), *cranes.ship_charts(review), machines.boxes(review)]
    assert all(bar.start < bar.end for c in charts for series in c.series for bar in series.bars)
    assert "limited by" in what_limits(review, Bounds(port_time=1, cost=1))


@seeded(40)
@given(days)
def test_every_ships_end_absorbs_a_steps_slack_and_not_a_second_more(review):
    network = Network(review.tables, to_timetable(review.tables, review.schedule))
    links, planned = network.lags(), [stay.end for stay in review.stays]

    def ends_after(event, delay):
        delayed = network.times + delay * (np.arange(len(network.times)) == event)
        ends = network.at(network.forwards(delayed, links)).end
        return ship_ends(review.tables.quay.ships, ends).tolist()

    starts = network.quay, network.vehicles.duties.first, network.yard_crane
    for events, slacks in zip(starts, slack_of(review), strict=True):
        for event, slack in zip(events, slacks.values(), strict=True):
            assert ends_after(event, min(slack, 10**6)) == planned
            assert slack == math.inf or ends_after(event, slack + 1) != planned
