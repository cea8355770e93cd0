"""The indicators and tables that the console, the page and the workbook share."""

import re

import openpyxl
import pytest
from msgspec.structs import replace

from bilevel import Result, simulate
from bilevel.cli.summary import show_summary
from bilevel.reports import headline as wording
from bilevel.reports import waits, work_queues, write_report
from bilevel.reports.changes import Table
from bilevel.reports.charts import cranes
from bilevel.reports.measures import MEASURES
from bilevel.reports.queues import slack_of
from bilevel.reports.review import Review
from bilevel.reports.sailing import due_at, ready_by
from bilevel.reports.stays import productivity
from bilevel.reports.web.page import page
from bilevel.reports.web.time_plots import about_lifts
from bilevel.reports.work import WorkCount, count_work
from bilevel.simulation.wording import odds
from instances import Bounds, Box, Chore, Cluster, Measures, Weights, measure
from instances.clock import Clock
from instances.model.past import Past, ShipSoFar
from tests.bilevel.reports.cases import (
    HOLD_UPS,
    call_named,
    headline,
    lone_ship,
    lunch,
    night_off,
    rows,
    small_ship,
    spans,
    summary_of,
    two_cranes,
    under_way,
    worked_call,
    worked_crews,
    worked_quay,
)


@pytest.mark.parametrize(("due", "verdict"), [(630, "30 s early"), (540, "1 min late")])
def test_summary_and_report_say_when_the_ship_is_ready_and_how_likely(capsys, due, verdict):
    call = lunch(due=due, lashing_time=1200, start_date="2030-03-01T22:00:00")
    share = odds(simulate(*call).in_time)
    sailing = Clock.of(call[0]).show(due + 1200, seconds=bool(due % 60))
    lines = summary_of(*call, capsys)
    ready = f"Ready to sail at 01 Mar 22:30:00 {verdict}: due {sailing}; after 20 min of lashing"
    assert ready in lines
    assert any(line.startswith(f"In time {share} of 1,000 simulated runs") for line in lines)
    assert "Berth moves an hour 12.0 2 moves" in lines
    assert "Crane moves an hour 12.0 gross; 24.0 net of breaks" in lines
    shown = headline(Review(*call))
    assert (shown["Port time"], shown["Ready to sail at"]) == ("10 min", "01 Mar 22:30:00")
    assert (shown["In time"], shown["Nine times in ten by"]) == (share, "01 Mar 22:31")
    assert (simulate(*call).in_time < 0.5) == ("late" in verdict)


def test_every_clock_time_follows_the_zone(capsys):
    call = lunch(start_date="2026-03-29T01:55:00", time_zone="Europe/Amsterdam")
    assert "Ready to sail at 29 Mar 03:05:00" in summary_of(*call, capsys)
    starts = work_queues(*call)["quay cranes"].start
    assert [f"{start:%H:%M}" for start in starts] == ["01:55", "01:58", "03:03"]
    assert "01:55 to Sun 29 Mar 03:05 (Europe/Amsterdam)" in page(Review(*call))


def test_a_day_opens_with_its_ships_and_ends_with_their_summed_port_time(capsys):
    lines, runs = summary_of(*worked_quay(), capsys), simulate(*worked_quay()).ships
    heron, plover, tern = (
        f"{5 + m // 60:02}:{m % 60:02}" for m in (-(-s.end_by() // 60) for s in runs)
    )
    assert lines[2:7] == [
        "Ship Berthing Ready at Due In time Nine in ten by Cranes Moves an hour",
        f"Heron 05:10 05:16:40 05:16:40 {odds(runs[0].in_time)} {heron} QC1, QC2 27.0",
        f"Plover 05:10 05:15 {plover} QC2 12.1",
        f"Tern 05:31 05:34 {tern} QC1 36.0",
        "Tern waits 11 min 40 s for the berth of Heron: it could have berthed at 05:20.",
    ]
    assert lines[-7].startswith("Port time") and lines[-3].startswith("Cost")
    assert not any(line.startswith("Lateness") for line in lines)
    report = page(Review(*worked_quay()))
    marks = ["<th>Nine in ten by", "Heron is at risk", "<h2>Berth chart", "<dt>Port time"]
    assert sorted(marks, key=report.index) == marks


@pytest.mark.parametrize(
    ("due", "warning"),
    [(540, "The ship is late by 1 min, even as planned."), (605, "The ship is at risk"), (900, "")],
)
def test_the_summary_shows_the_option_only_for_a_ship_at_risk(capsys, due, warning):
    summary = " ".join(summary_of(*lunch(due=due), capsys))
    assert warning in summary
    assert ("--confidence 90" in summary) == ("The ship is" in summary) == bool(warning)


@pytest.mark.parametrize(
    ("end", "shown"), [(540, "00:29"), (541, "00:30"), (601, "00:30:30"), (631, "00:31")]
)
def test_a_forecast_is_rounded_up_but_never_past_a_due_time_that_it_keeps(end, shown):
    (ship,) = lunch(due=630, lashing_time=1200)[0].ships
    assert (ready_by(ship, end, Clock()), due_at(ship, Clock())) == (shown, "00:30:30")


@pytest.mark.parametrize("call", [worked_quay, worked_crews, small_ship, night_off])
@pytest.mark.parametrize("width", [80, 50])
def test_no_line_is_too_wide_or_ends_in_a_space(capsys, monkeypatch, call, width):
    monkeypatch.setenv("COLUMNS", str(width))
    instance, schedule = call()
    bounds = Bounds(binding="a cause with a name so long that it takes several lines " * 3)
    show_summary(Result(instance, schedule, measure(instance, schedule), bounds))
    for line in capsys.readouterr().out.splitlines():
        assert len(line) <= width and not line.endswith(" ")


def test_the_console_drops_optional_columns_to_fit_and_leaves_rows_to_the_report(
    monkeypatch, capsys
):
    rows = [[name, "x" * 60, "y" * 60] for name in "abc"]
    table = Table(["Name", "Less", "More"], rows, optional=["More", "Less"], console_rows=1)
    monkeypatch.setattr(wording, "_crane_table", lambda review: table)
    lines = summary_of(*lunch(), capsys)
    assert lines[lines.index("Name More") + 1 :][:2] == [
        f"a {'y' * 60}",
        "The report lists 2 more.",
    ]


def test_in_the_rest_of_a_day_a_ship_that_was_worked_is_not_waiting_to_berth(capsys):
    instance, schedule = worked_quay()
    rest = replace(
        instance,
        past=Past(ships=(ShipSoFar(max_cranes=1, cranes=("QC2",), end=500, vessel="Plover"),)),
    )
    assert summary_of(rest, schedule, capsys)[4].startswith("Plover alongside 05:15")
    assert spans(cranes.berth(Review(rest, schedule)), "waiting to berth") == [(1200, 1900)]


def test_a_line_break_in_a_name_breaks_no_line_of_the_summary(capsys):
    plain, broken = (summary_of(*call_named(name), capsys) for name in ("ab", "a\nb\u2028"))
    assert len(broken) == len(plain) and re.match(r"a\\nb\\u2028 3 1 ", broken[-5])


def test_port_time_says_when_a_single_ships_priority_counts(capsys):
    lines = summary_of(*lone_ship(priority=2), capsys)
    assert "Port time 20 min the ship's stay times its priority; bound 0 s" in lines


def test_a_quay_of_one_ship_reads_like_that_ship_alone(capsys):
    alone, quay = lunch(due=630), lone_ship()
    assert summary_of(*alone, capsys) == summary_of(*quay, capsys)
    one, other = Review(*alone), Review(*quay)
    assert productivity(one.stays) == productivity(other.stays) and slack_of(one) == slack_of(other)
    assert waits.crane_waits(one) == waits.crane_waits(other)


def test_every_part_of_the_cost_has_a_row_among_the_measures():
    assert set(MEASURES) == set(Measures.__struct_fields__) - {"cost"}
    assert set(MEASURES) <= set(Weights.__struct_fields__)


def test_a_new_table_is_in_the_summary_the_page_and_the_workbook(monkeypatch, capsys, tmp_path):
    table = Table(
        ["Shift", "Gangs", "Why"], [["night", "4", "rain"]], "Roster", ["Order 4."], ["Why"]
    )
    monkeypatch.setattr(wording, "_crane_table", lambda review: table)
    lines = summary_of(*lunch(), capsys)
    assert lines[lines.index("Shift Gangs") + 1 :][:2] == ["night 4", "Order 4."]
    report = page(Review(*lunch()))
    assert re.search("<h2>Roster</h2>.*<td>night</td><td>4</td><td>rain</td>.*<p>Order 4.", report)
    write_report(*lunch(), tmp_path / "queues.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "queues.xlsx")["Summary"]
    assert [cell for row in sheet.values for cell in row if cell][2:] == [
        "Roster", "Shift", "Gangs", "Why", "night", "4", "rain", "Order 4.",
    ]  # fmt: skip


def test_indicators():
    review = HOLD_UPS["vehicle queueing at a block"][0]()
    assert (
        headline(review, 1000).items()
        >= {
            "Port time": "18 min 10 s",
            "Gap to the bound": "9.00%",
            "Berth moves an hour": "6.6",
            "Crane moves an hour": "6.6",
            "Crane intensity": "1.00",
            "Ready to sail at": "00:18:10",
            "Bay visits": "1",
        }.items()
    )
    review = two_cranes({"A": {"bay": 1}, "B": {"bay": 3}}, [("A", "QC1", 0), ("B", "QC2", 100)])
    shown = headline(review, 200)
    assert (shown["Gap to the bound"], shown["Crane intensity"]) == ("0.00%", "1.50")
    assert "Crane moves an hour" not in shown and "In time" not in shown


def test_special_cargo_is_in_every_queue_the_hover_texts_and_the_summary(capsys):
    instance, schedule = small_ship()
    for queue in work_queues(instance, schedule).values():
        marked = queue[queue.box.notna()].sort_values("box")
        assert rows(marked, "box", "dangerous", "reefer", "out_of_gauge", "weight") == [
            ("A", "8", False, False, 24_460),
            ("B", "", "", "", ""),
            ("C", "", True, False, ""),
            ("D", "", False, True, ""),
        ]
    hovering = dict(about_lifts(Review(instance, schedule)))
    assert "22G1, 24.5 t, NLRTM, dangerous 8" in hovering["A"]
    show_summary(Result(instance, schedule, measure(instance, schedule), Bounds()))
    assert "Special cargo: 1 dangerous, 1 reefer, 1 out of gauge\n" in capsys.readouterr().out


def test_a_cover_or_a_restow_counts_once():
    def box(name, *whats):
        return Box(
            id=name,
            block="B1",
            depth=0,
            before=tuple(Chore(what=what, seconds=1) for what in whats),
        )

    boxes = box("A", "cover_off", "restow_off", "other"), box("B", "cover_on", "cover_on")
    count = count_work([Cluster(id="C1", bay=1, kind="load", boxes=boxes)])
    assert count == WorkCount(
        1, 2, 2, 0, 0, hatch_covers=2, restows=1, other_chores=1, special_cargo=""
    )
    assert count.details() == "2 lifts, 2 hatch covers, 1 restow, 1 other chore"


def test_the_summary_counts_the_work(capsys):
    instance, schedule = worked_call()
    show_summary(Result(instance, schedule, measure(instance, schedule), Bounds()))
    summary = capsys.readouterr().out
    assert "3 lifts, 1 twin pair, 1 dual cycle, 1 hatch cover" in summary and "▓ both" in summary


def test_the_rest_of_a_call_reads_in_the_port_time_that_runs_on(capsys):
    instance, schedule = under_way()
    show_summary(Result(instance, schedule, measure(instance, schedule), Bounds()))
    assert re.search(r"(?s)10 h 2 min 50 s.*10:00:00 +10:02:50", capsys.readouterr().out)
    subtitle = "In port from 00:00:00 to 10:02:50, on a clock that has second 0 at 00:00."
    assert f"{subtitle} This schedule covers the work from 10:00:00." in page(Review(*under_way()))
