"""The roster, unmanned time, open hatches, and a crane that is down."""

import pytest
from hypothesis import given
from msgspec.structs import replace

from bilevel.reports import waits, work_queues
from bilevel.reports.charts import cranes, machines
from bilevel.reports.hatches import hatches
from bilevel.reports.review import Review
from bilevel.reports.roster import roster_table
from bilevel.reports.stays import productivity
from bilevel.reports.web.page import page
from instances.model.parts import DailyShift, Shift
from instances.model.past import Outage, Past
from tests.bilevel.reports.cases import (
    bare,
    days,
    lunch,
    night_off,
    rows,
    spans,
    summary_of,
    workbook_of,
    worked_crews,
    worked_quay,
)
from tests.strategies import seeded


def with_shifts(call, *edges):
    instance, schedule = call
    shifts = tuple(Shift(start=start, end=end) for start, end in edges)
    return replace(instance, quay=replace(instance.quay, shifts=shifts)), bare(schedule)


def test_the_roster_ends_with_the_gangs_to_order(capsys, tmp_path):
    lines = summary_of(*worked_crews(), capsys)
    assert lines[lines.index("Shift from 00:00 00:16") + 1 :][:4] == [
        "QC1 2/0.2 h 1/0.1 h",
        "QC2 1/0.1 h –",
        "Most to be had 2 1",
        "Gangs to order 2 1",
    ]
    assert "Gang shifts 3 in 2 shifts" in lines
    sheet = workbook_of(worked_crews(), tmp_path)["Summary"]
    assert ("Gangs to order", "2", "1") in [row[:3] for row in sheet.values]


def test_the_roster_names_the_ships_and_says_what_falls_outside_all_shifts():
    whole = roster_table(Review(*with_shifts(worked_quay(), (0, 9_000))))
    assert [row[1].split()[0] for row in whole.rows] == ["Heron+Tern", "Heron+Plover", "2"]
    for edges, shown in (((0, 300), [["QC1", "1/0.1 h"]]), ((9_000, 9_900), [])):
        table = roster_table(Review(*with_shifts(lunch(), edges)))
        assert table.rows[:1] == shown
        assert f"No gang is counted for {2 - len(shown)} move" in table.notes[-1]


@pytest.mark.parametrize(
    ("names", "tags"),
    [
        (["MSC ANNA", "MSC GIULIANA", "Tern 2"], ["ANNA", "GIULIA", "Tern 2"]),
        (["Northern Star", "Northerly", "Norther"], ["Northern Star", "Northerly", "Norther"]),
        (["Petrel", "Petrels", "Great Tern"], ["Petrel", "Petrels", "Great"]),
    ],
)
def test_long_names_of_ships_are_cut_only_while_they_stay_apart(names, tags):
    instance, schedule = worked_quay()
    new = {vessel.id: name for vessel, name in zip(instance.vessels, names, strict=True)}
    vessels = tuple(replace(vessel, id=new[vessel.id]) for vessel in instance.vessels)
    clusters = tuple(replace(c, vessel=new[c.vessel]) for c in instance.clusters)
    review = Review(replace(instance, vessels=vessels, clusters=clusters), schedule)
    assert list(review.ship_tags.values()) == tags


def test_a_daily_shift_that_is_under_way_at_second_0_goes_by_its_own_start():
    instance, schedule = with_shifts(lunch(start_date="2030-03-01T05:00:00"), (0, 7_200))
    daily = DailyShift(start="07:00"), DailyShift(start="23:00")
    instance = replace(instance, quay=replace(instance.quay, daily_shifts=daily))
    assert roster_table(Review(instance, schedule)).heading[1] == "28 Feb 23:00"


def test_unmanned_time_is_no_wait_no_break_and_no_part_of_a_rate(capsys):
    review = Review(*night_off())
    assert waits.seconds_by_cause(waits.crane_waits(review)["QC1"]) == {
        waits.BREAK: 3_400,
        waits.NO_GANG: 7_200,
    }
    assert productivity(review.stays) == (7200 / 3800, 7200 / 3800, 7200 / 400, 1)
    lines = summary_of(*night_off(), capsys)
    heading = lines.index("Crane Boxes Visits Work Travel Wait In breaks Unmanned")
    assert lines[heading + 1] == "QC1 2 1 6 min 40 s 0 s 57 min 57 min 2 h"
    assert "Gangs to order 1 0 1" in lines and "_ unmanned" in lines[-1]
    assert "The cranes wait 56 min 40 s in all" in page(review)
    queue = work_queues(*night_off())["quay cranes"]
    assert rows(queue, "kind", "start_second", "end_second")[2:4] == [
        ("break", 200, 3_600),
        ("unmanned", 3_600, 10_800),
    ]


def test_charts_have_the_changes_of_shift_and_no_work_while_unmanned():
    review = Review(*night_off())
    for chart in (machines.boxes(review), machines.clusters(review)):
        assert spans(chart, "unmanned") == [(3_600, 10_800)]
    for chart in (cranes.berth(review), cranes.whole_call(review)):
        assert [mark.second for mark in chart.marks] == [3_600, 10_800]
        assert [c.text for c in chart.captions if "gang" in c.text][:2] == ["1 gang", "0 gangs"]
        (dotted,) = (path for path in chart.paths if path.name == "QC1" and not path.working)
        assert (dotted.points[0][0], dotted.points[-1][0]) == (3_600, 10_800)
        assert spans(chart, "") == [(0, 200), (10_800, 11_000)]


def test_slack_counts_on_no_gang_that_was_not_ordered():
    """QC2 ends at 700, and the ship at 1,308. QC2 has no gang from 1,000 on."""
    queue = work_queues(*worked_crews())["quay cranes"]
    assert rows(queue[queue.machine == "QC2"], "box", "slack") == [("L2", 300)]


def test_a_cranes_sheet_begins_a_page_with_each_shift(tmp_path):
    sheet = workbook_of(night_off(), tmp_path)["QC1"]
    (last_row,) = (page_break.id for page_break in sheet.row_breaks.brk)
    assert sheet["A4"].value == "Shift from 00:00 to 01:00: 1 box"
    assert {"UNMANNED", "2 h", "to 03:00"} <= {cell.value for cell in sheet[last_row]}
    assert [sheet.cell(last_row + below, 1).value for below in (1, 2)] == [
        "Shift from 03:00 to 04:00: 1 box",
        "Start at bay 1",
    ]


def test_a_hatch_stands_open_once_its_crane_has_left_or_has_long_stopped(capsys):
    for call, times in ((worked_crews(), (880, 1_028)), (night_off(), (200, 10_800))):
        standing, ashore = hatches(Review(*call))
        assert [hatch[1:] for hatch in standing] == [("QC1", 1, *times)]
        assert list(ashore.values()) == [1]
    lines = summary_of(*night_off(), capsys)
    assert {"bay 1 00:03 03:00 2 h 57 min 1 QC1", "Most covers ashore at once: 1."} <= set(lines)


def test_a_cover_that_came_off_before_the_rest_of_a_call_is_ashore_until_it_goes_on():
    instance, schedule = night_off()
    (cluster,), (work,) = instance.clusters, schedule.clusters
    rest = replace(instance, clusters=(replace(cluster, boxes=cluster.boxes[1:]),))
    left = replace(schedule, clusters=(replace(work, start=10_800),), boxes=schedule.boxes[1:])
    standing, ashore = hatches(Review(rest, left))
    assert [hatch[1:] for hatch in standing] == [("", 1, 0, 10_800)]
    assert list(ashore.values()) == [1]


def test_a_crane_that_is_down_is_marked_until_its_repair():
    instance, schedule = worked_quay()
    outages = (
        Outage(sort="crane", machine="QC2", start=1_200, end=1_500),
        Outage(sort="vehicle", machine="QC1", start=1_200),
    )
    chart = cranes.berth(Review(replace(instance, past=Past(outages=outages)), schedule))
    (line,) = (path for path in chart.paths if "down" in path.name)
    assert (line.points[0][0], line.points[-1][0]) == (1_200, 1_500)
    assert line.name == "QC2 down" and line.in_legend


@seeded(30)
@given(days)
def test_the_roster_agrees_with_the_measures_whatever_shifts_are_laid_over_a_day(day):
    length = day.end // 7 + 1
    edges = ((start, start + length) for start in range(0, day.end, length))
    review = Review(*with_shifts((day.call, day.schedule), *edges))
    *worked, gangs = (row[1:] for row in roster_table(review).rows)
    fields = [field for row in worked for field in row if field != "–"]
    assert len(fields) == sum(map(int, gangs)) == review.measures.gang_shifts
    assert sum(int(field.split("/")[0].split()[-1]) for field in fields) == review.work.boxes
    for crane, held_up in waits.crane_waits(review).items():
        assert waits.seconds_by_cause(held_up).total() == review.crane_times[crane].wait
    assert all(bar.start < bar.end for s in cranes.berth(review).series for bar in s.bars)
