"""What the charts and the sequence show, and how they are drawn."""

import re
from datetime import datetime
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from matplotlib import rc_context
from msgspec.structs import replace

from bilevel.reports import figures, waits, write_report
from bilevel.reports.changes import Changes, Table
from bilevel.reports.charts import cranes
from bilevel.reports.charts import machines as gantt
from bilevel.reports.charts.paths import crane_paths
from bilevel.reports.review import Review
from bilevel.reports.sequence import Band, sequence
from bilevel.reports.style import BREAK, COVER, HELD, YARD_WORK, round_times, tick_label
from bilevel.reports.web.page import page
from instances import InputError, parse_instance
from instances.clock import Clock
from tests.bilevel.reports.cases import (
    call_named,
    greedy,
    headline,
    lone_ship,
    machines,
    planners_call,
    small_ship,
    solved,
    spans,
    tangled,
    two_cranes,
    under_way,
    worked_call,
    worked_quay,
)
from tests.strategies import random_call, seeded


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


def test_names_in_a_figure_are_neither_mathematics_nor_markup(tmp_path):
    name = "_$a^2$ <b>"
    with rc_context({"svg.fonttype": "none"}):
        write_report(*call_named(name), tmp_path / "chart.svg", charts=["bays"])
    texts = [text.text for text in ElementTree.parse(tmp_path / "chart.svg").findall(".//{*}text")]
    assert texts.count(name) == 3  # the bay, and the crane in its bar and in the legend


def test_charts_of_two_schedules_share_given_axes():
    instance, schedule = planners_call()
    other = random_call(3, crane_only=True)
    figure, (upper, lower) = figures.new_figure(2, sharex=True)
    assert figures.gantt_chart(instance, schedule, "clusters", axes=upper) is figure
    figures.crane_chart(other, greedy(other), axes=lower)
    drawn = {
        (path.vertices[:, 0].min(), path.vertices[:, 0].max())
        for bars in upper.collections
        for path in bars.get_paths()
    }
    assert drawn >= {(work.start, work.end) for work in schedule.clusters}
    start, end = lower.get_xlim()
    assert all(
        start <= w.start and w.end <= end for w in schedule.clusters + greedy(other).clusters
    )
    assert lower.lines


def test_ticks_stay_at_round_times_when_the_clocks_go_back():
    clock = Clock(datetime(2026, 10, 24, 22, 10), "Europe/Amsterdam")

    def labels(step):
        return [tick_label(clock, at, step) for at in round_times(clock, 0, 9 * 3600, step)]

    assert labels(3600)[:6] == ["23:00", "25 Oct", "01:00", "02:00", "02:00", "03:00"]
    assert labels(3 * 3600) == ["25 Oct", "03:00", "06:00"]


def test_the_charts_of_a_quay():
    review = Review(*worked_quay())
    berth, (heron, _, tern) = cranes.berth(review), cranes.ship_charts(review)
    hulls = [(s.bars[0].start, s.bars[0].end, s.height) for s in berth.series if s.height > 1]
    assert hulls == [(600, 1000, 5), (600, 898, 5), (1900, 2000, 4)]
    assert [(mark.name, mark.second) for mark in berth.marks] == [("Heron due", 1000)]
    assert (heron.rows, tern.rows) == ({1: "02", 5: "18"}, {4: "06"})
    assert spans(heron, BREAK) == [(750, 900)] and not spans(tern, BREAK)
    assert spans(gantt.yard(review), YARD_WORK) == [(11, 131)]
    stands = waits.crane_waits(review)
    assert waits.seconds_by_cause(stands["QC1"])[waits.BERTH] == 700
    assert waits.seconds_by_cause(stands["QC2"]) == {waits.YARD: 20}  # L1 is staged from 560


def test_the_name_of_a_due_time_near_the_right_edge_or_on_a_quay_ends_at_its_line():
    chart = cranes.berth(Review(*worked_quay()))
    (due,) = chart.marks
    across = due._replace(rows=None)
    assert chart.name_begins(across) and not chart.name_begins(due)
    assert not chart.name_begins(across._replace(second=chart.view[1] - 1))


def test_the_crane_chart_of_a_quay_is_its_berth_chart_or_one_ships():
    def title(**which):
        return figures.crane_chart(*worked_quay(), **which).axes[0].get_title(loc="left")

    assert (title(), title(vessel="Tern")) == ("Berth chart", "Crane chart of Tern")
    with pytest.raises(InputError, match="did you mean 'Tern'"):
        title(vessel="Term")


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


def test_an_unassigned_crane_gives_way_no_sooner_and_no_further_than_it_must():
    review = two_cranes({"A": {"bay": 3}}, [("A", "QC1", 50)])
    assert crane_paths(review.timeline) == {
        "QC1": [(0, 0), (38, 0), (50, 24), (150, 24)],
        "QC2": [(0, 24), (26, 24), (50, 48), (150, 48)],
    }


@seeded(30)
@given(solved)
def test_no_two_bars_of_a_machine_or_a_rack_overlap(review):
    for chart in (gantt.clusters, gantt.vehicles, gantt.yard, gantt.racks):
        busy = (series for series in chart(review).series if series.name != BREAK)
        bars = sorted(bar for series in busy for bar in series.bars)  # a resting crane may travel
        assert all(bar.start < bar.end for bar in bars)
        assert all(one.end <= then.start for one, then in pairwise(bars) if one.row == then.row)


def test_the_sequence_has_deck_above_hold_with_each_cranes_turn():
    review = Review(*small_ship())
    found = sequence(review, review.stays[0])
    assert found.bays == ["02", "06"]

    def content(row):
        return (
            [[field[:3] for field in bay] for bay in row.fields]
            if isinstance(row, Band)
            else row.texts
        )

    assert [(row.title, content(row)) for row in found.rows] == [
        ("Deck discharge", [[("QC1", 1, 2)], []]),
        ("Deck load", [[], [("QC1", 3, 1)]]),
        ("Hatch", ["1 cover", ""]),
        ("Hold discharge", [[("QC1", 2, 1)], []]),
        ("Hold load", [[], []]),
        ("Boxes", ["3", "1"]),
        ("Restows", ["", "1"]),
    ]


def test_cells_that_tell_no_level_give_bands_without_one():
    instance, schedule = small_ship()
    first, *others = instance.clusters
    odd = replace(first, boxes=(replace(first.boxes[0], cell="aft"), first.boxes[1]))
    review = Review(replace(instance, clusters=(odd, *others)), schedule)
    bands = [row for row in sequence(review, review.stays[0]).rows if isinstance(row, Band)]
    assert [band.title for band in bands[4:]] == ["Discharge", "Load"]
    assert sum(field.boxes for band in bands for bay in band.fields for field in bay) == 4


def test_the_crane_chart_hatches_the_hold_and_names_the_crane_in_each_bar():
    chart = cranes.whole_call(Review(*small_ship()))
    bars = {b.task: (b.label, s.hatched) for s in chart.series if not s.name for b in s.bars}
    assert bars == {"deck": ("QC1", False), "hold": ("QC1", True), "next": ("QC1", False)}


@pytest.mark.parametrize(("charts", "pages"), [(["bays", "sequence"], 6), (["berth"], 1)])
def test_the_pdf_has_a_page_for_each_ships_chart_and_sequence(charts, pages):
    content = figures.as_pdf(Review(*worked_quay()), charts)
    assert len(re.findall(rb"/Type /Page\b", content)) == pages


def test_charts_show_chores_and_held_racks():
    review = Review(*worked_call())
    for chart in (cranes.whole_call, gantt.clusters, gantt.boxes):
        assert spans(chart(review), COVER) == [(1000, 1180), (1460, 1640)]
    assert spans(gantt.racks(review), HELD) == [(0, 1400)]


@pytest.mark.parametrize(("between", "labels"), [(None, ["D2"]), (3, ["D2"]), (2, ["D1", "D1"])])
def test_pieces_in_one_bay_are_one_bar_unless_the_crane_must_give_way(between, labels):
    chart = cranes.whole_call(two_pieces(between))
    assert [bar.second_label for s in chart.series for bar in s.bars if bar.row == 1] == labels


def test_a_call_under_way_is_charted_and_rated_from_when_work_begins():
    review = Review(*under_way())
    assert (review.begin, review.end) == (36_000, 36_170)
    assert 35_900 < review.view[0] <= 36_000
    shown = headline(review)
    assert shown["Port time"] == "10 h 2 min 50 s" and shown["Crane intensity"] == "1.00"
    assert shown["Berth moves an hour"] == f"{3600 / 170:.1f}"
    assert len(figures.overview(review, []).axes) == 4  # though no yard crane has work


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


def test_a_day_of_which_one_ship_is_left_is_compared_on_two_berth_charts():
    day, rest = Review(*worked_quay()), Review(*lone_ship())
    before, after = cranes.before_and_after(day, rest, at=100)
    assert before.rows == after.rows and after.row_title == "Along the quay"
    report = page(rest, Changes("Replanned", before=worked_quay()))
    assert re.findall("<h2>(.*?)</h2>", report)[1:4] == ["Before", "After", "Crane chart"]
