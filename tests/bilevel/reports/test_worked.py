"""Reports of a ship as it is worked and of a call under way, and the slack of each step."""

import math
import re
from itertools import pairwise

import openpyxl
import pytest

from bilevel import Result
from bilevel.cli.summary import show_summary
from bilevel.reports import figures, work_queues, write_report
from bilevel.reports.changes import Changes, Table
from bilevel.reports.charts import cranes as crane_charts
from bilevel.reports.charts import machines as charts
from bilevel.reports.review import Review
from bilevel.reports.style import COVER, HELD
from bilevel.reports.tally import WorkCount, tally
from bilevel.reports.web.page import page
from instances import Bounds, Box, Chore, Cluster, ClusterWork, Schedule, measure, parse_instance
from tests.bilevel.reports.cases import (
    greedy,
    headline,
    machines,
    rows,
    small_call,
    spans,
    worked_call,
)
from tests.rows import from_row


def test_queues_list_chores_and_both_twins_and_mark_dual_cycles():
    cranes, vehicles, yard = work_queues(*worked_call()).values()
    assert list(cranes.columns[17:21]) == ["box", "twin", "dual_cycle", "slack"]
    assert rows(cranes, "step", "start_second", "kind", "box", "twin", "dual_cycle") == [
        (1, 1000, "cover_off", "", "", ""),
        (2, 1180, "discharge", "D1", "D2", False),
        (2, 1180, "discharge", "D2", "D1", False),
        (3, 1300, "load", "L1", "", True),
        (4, 1360, "discharge", "D3", "", True),
        (5, 1460, "cover_on", "", "", ""),
    ]
    assert rows(vehicles, "machine", "step", "box", "handover") == [
        ("V1", 1, "D1", "rack"),
        ("V1", 1, "D2", "rack"),
        ("V2", 1, "L1", "staged"),
        ("V2", 2, "D3", "rack"),
    ]
    # D1 takes two grabs of 30 s and 20 s of travel, and the crane comes back in 15 s.
    assert rows(yard, "step", "box", "start_second", "end_second") == [
        (1, "D1", 1360, 1440),
        (2, "D2", 1455, 1555),
        (3, "D3", 1585, 1657),
    ]


def test_a_restow_is_listed_with_its_container_and_loaded_twins_are_fetched_singly():
    restow = {"what": "restow_on", "seconds": 100, "container": "TEST1", "cell": "010282"}
    boxes = [
        {"id": "A", "block": "B1", "depth": 20},
        {"id": "B", "block": "B1", "depth": 40, "twin": True, "after": [restow]},
    ]
    instance = parse_instance(small_call(kind="load", boxes=boxes) | machines())
    cranes, _, yard = work_queues(instance, greedy(instance)).values()
    assert rows(cranes, "kind", "container", "cell")[-1] == ("restow_on", "TEST1", "010282")
    assert rows(yard, "box", "start_second", "end_second") == [("A", 10, 80), ("B", 100, 180)]


def test_a_cover_or_a_restow_counts_once():
    def box(name, *whats):
        return Box(
            id=name,
            block="B1",
            depth=0,
            before=tuple(Chore(what=what, seconds=1) for what in whats),
        )

    boxes = box("A", "cover_off", "restow_off", "other"), box("B", "cover_on", "cover_on")
    count = tally([Cluster(id="C1", bay=1, kind="load", boxes=boxes)])
    assert count == WorkCount(2, 2, 0, 0, hatch_covers=2, restows=1, other_chores=1)
    assert count.details() == "2 lifts, 2 hatch covers, 1 restow, 1 other chore"


def test_the_summary_counts_the_work(capsys):
    instance, schedule = worked_call()
    show_summary(Result(instance, schedule, measure(instance, schedule), Bounds()))
    summary = capsys.readouterr().out
    assert "3 lifts, 1 twin pair, 1 dual cycle, 1 hatch cover" in summary and "▓ both" in summary


def test_charts_show_chores_and_held_racks():
    review = Review(*worked_call())
    for chart in (crane_charts.whole_call, charts.clusters, charts.boxes):
        assert spans(chart(review), COVER) == [(1000, 1180), (1460, 1640)]
    assert spans(charts.racks(review), HELD) == [(0, 1400)]


def two_pieces(between=None):
    """Bay 1 has two pieces for QC1. QC2 may work a bay between them."""
    cranes = [{"id": f"QC{n}", "position": 24 * (n - 1), "speed": 1} for n in (1, 2)]
    plan = [("A", 1, "QC1"), *([("X", between, "QC2")] if between else []), ("B", 1, "QC1")]
    clusters = [
        {"id": name, "bay": bay, "kind": "discharge", "cranes": [crane]}
        | {"boxes": [{"id": name.lower(), "block": "B1", "depth": 0}]}
        for name, bay, crane in plan
    ]
    chain = [[one["id"], then["id"]] for one, then in pairwise(clusters)]
    call = {"quay": {"cranes": cranes}, "clusters": clusters, "precedences": chain}
    instance = parse_instance(call | machines())
    return Review(instance, greedy(instance))


@pytest.mark.parametrize(("between", "labels"), [(None, ["D2"]), (3, ["D2"]), (2, ["D1", "D1"])])
def test_pieces_in_one_bay_are_one_bar_unless_the_crane_must_give_way(between, labels):
    chart = crane_charts.whole_call(two_pieces(between))
    assert [bar.second_label for s in chart.series for bar in s.bars if bar.row == 1] == labels


def under_way():
    """The rest of a call: a staged load, ten hours after berthing."""
    ready = {"ready": 36_000}
    call = small_call(kind="load", boxes=[{"id": "X", "block": "B1", "depth": 0, "staged": True}])
    call["quay"]["cranes"][0] |= ready
    instance = parse_instance(call | machines(block=ready | {"racks": 1}, vehicle=ready))
    return instance, greedy(instance)


def test_a_call_under_way_is_charted_and_rated_from_when_work_begins():
    review = Review(*under_way())
    assert (review.begin, review.end) == (36_000, 36_170)
    assert 35_900 < review.view[0] <= 36_000
    shown = headline(review)
    assert shown["Port time"] == "10 h 2 min 50 s" and shown["Crane intensity"] == "1.00"
    assert shown["Berth moves an hour"] == f"{3600 / 170:.1f}"
    assert len(figures.overview(review, []).axes) == 4  # though no yard crane has work


def test_the_rest_of_a_call_reads_in_the_port_time_that_runs_on(capsys):
    instance, schedule = under_way()
    show_summary(Result(instance, schedule, measure(instance, schedule), Bounds()))
    assert re.search(r"(?s)10 h 2 min 50 s.*10:00:00 +10:02:50", capsys.readouterr().out)
    subtitle = "In port from 00:00:00 to 10:02:50, on a clock that has second 0 at 00:00."
    assert f"{subtitle} This schedule covers the work from 10:00:00." in page(Review(*under_way()))


def test_changes_give_a_figure_of_before_and_after_and_a_sheet(tmp_path):
    table = Table(["crane"], [["=QC1"]], "Moved")
    changes = Changes("Replanned", ["Later."], [table], before=worked_call(), at=1200)
    before, after = figures.overview(Review(*under_way()), [], changes).axes
    assert [axes.get_title(loc="left") for axes in (before, after)] == ["Before", "After"]
    assert before.get_xlim()[0] < 1000 and before.get_xlim()[1] > 36_170
    assert min(after.lines[0].get_xdata()) == 1200
    write_report(*worked_call(), tmp_path / "queues.xlsx", changes=changes)
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "queues.xlsx")["Changes"]]
    assert [c.value for c in cells if c.value] == ["Replanned", "Later.", "Moved", "crane", "=QC1"]
    assert cells[-1].data_type == "s"


def test_slack_is_endless_and_left_blank_where_no_quay_crane_waits(tmp_path):
    cranes, vehicles, yard = work_queues(*worked_call()).values()
    assert set(cranes.slack) == {0} and set(yard.slack) == {math.inf}
    assert list(vehicles.slack) == [0, 0, 1240, 0]  # L1 could leave its rack 60 s before 1,300
    write_report(*worked_call(), tmp_path / "queues.csv")
    lines = (tmp_path / "queues.csv").read_text("utf-8").splitlines()
    assert [line.split(",")[21] for line in lines[-5:]] == ["1240", "0", "", "", ""]


def test_the_slack_of_clusters_allows_for_cranes_in_each_others_way():
    cranes = [{"id": "QC1", "position": 0, "speed": 1}, {"id": "QC2", "position": 24, "speed": 1}]
    works = {"A": (1, "QC1", 0, 100), "B": (2, "QC2", 150, 450), "C": (3, "QC2", 0, 50)}
    clusters = [{"id": n, "bay": w[0], "duration": w[3] - w[2]} for n, w in works.items()]
    instance = parse_instance({"quay": {"cranes": cranes}, "clusters": clusters})
    planned = tuple(from_row(ClusterWork, name, *work[1:]) for name, work in works.items())
    queue = work_queues(instance, Schedule(cranes=("QC1", "QC2"), clusters=planned))["quay cranes"]
    assert rows(queue, "cluster", "slack") == [("A", 38), ("C", 88), ("B", 0)]
