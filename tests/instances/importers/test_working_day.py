"""Breaks, outages, the time to sail and the yard's other work, as the import states them."""

from datetime import datetime

import pytest

from bilevel.cli import main
from instances import InputError, read_instance
from instances.breaks import with_daily_breaks
from instances.clock import Clock
from tests.instances.importers.planner_files import (
    HERE,
    imported,
    interchange,
    loaded,
    save,
    stowed,
    warned,
)

PLAN = interchange(stowed("0020182", "A"), loaded("0060182", "B"))
SIX, HOUR, DAY = "2025-03-01T06:00", 3600, 86_400
BREAKS = '[quay]\ncranes = 3\nbreaks = ["12:00-12:30", "23:45-00:15"]\n'


def shown(instance, crane):
    clock = Clock.of(instance)
    return [
        f"{clock.wall(start):%d %H:%M}-{clock.wall(end):%H:%M}"
        for start, end in instance.cranes[crane].breaks
    ]


def test_breaks_come_every_day_for_all_cranes_but_those_with_their_own(tmp_path):
    terminal = BREAKS + 'crane_breaks = { QC2 = "12:30-13:00", QC3 = [] }'
    instance = imported(tmp_path, PLAN, terminal=terminal, berthing=SIX).instance
    assert shown(instance, 0)[:3] == ["01 12:00-12:30", "01 23:45-00:15", "02 12:00-12:30"]
    assert shown(instance, 1)[:2] == ["01 12:30-13:00", "02 12:30-13:00"]
    assert not shown(instance, 2)
    assert with_daily_breaks(instance).cranes[0].breaks == instance.cranes[0].breaks


def test_breaks_outlast_a_call_that_one_slow_vehicle_serves(tmp_path):
    plan = interchange(*(stowed(f"002{row:02}82") for row in range(20)))
    terminal = BREAKS + "[fleet]\nvehicles = 1\nloaded_speed = 0.01\nempty_speed = 0.01"
    instance = imported(tmp_path, plan, terminal=terminal, berthing=SIX).instance
    assert instance.cranes[0].breaks[-1][0] > 20 * 2 * instance.yard.apron_depth / 0.01


def test_a_break_that_is_under_way_at_the_start_counts(tmp_path):
    call = imported(tmp_path, PLAN, terminal=BREAKS, berthing="2025-03-01T01:00")
    assert call.instance.cranes[0].breaks[0] == (0, 900)


def test_an_outage_is_one_more_break_and_may_overlap_another(tmp_path):
    out = ["QC2=12:15-14:00", "qc2 = 1500-1600", "QC1=2025-03-09T10:00-2025-03-09T11:00"]
    instance = imported(tmp_path, PLAN, terminal=BREAKS, berthing=SIX, out=out).instance
    assert shown(instance, 1)[:3] == ["01 12:00-14:00", "01 15:00-16:00", "01 23:45-00:15"]
    assert {"09 10:00-11:00", "10 12:00-12:30"} <= set(shown(instance, 0))


@pytest.mark.parametrize("place", ["{}\n" + BREAKS, BREAKS + "{}"])
def test_times_follow_the_terminals_zone_across_a_change(tmp_path, place):
    terminal = place.format('time_zone = "europe/amsterdam"')
    call = imported(tmp_path, PLAN, terminal=terminal, berthing="2025-03-30T03:30", due="18:00")
    vessel = call.instance.vessel
    assert (vessel.start_date, vessel.time_zone) == (
        datetime(2025, 3, 30, 1, 30),
        "Europe/Amsterdam",
    )
    assert vessel.due == 15.5 * HOUR
    assert call.instance.cranes[0].breaks[0] == (9.5 * HOUR, 10 * HOUR)


def test_a_berthing_in_another_zone_is_put_on_the_terminals_clock(tmp_path):
    call = imported(tmp_path, PLAN, terminal='time_zone = "Asia/Dubai"', berthing=f"{SIX}Z")
    assert call.instance.vessel.start_date == datetime(2025, 3, 1, 9)


@pytest.mark.parametrize(
    ("due", "after_berthing"),
    [
        *((text, 12 * HOUR) for text in ("18:00", "1800", "18.00", "2025-03-01 18:00", 13 * HOUR)),
        ("0200", 20 * HOUR),
        ("06:00", DAY),
        (datetime(2025, 3, 3, 6), 2 * DAY),
    ],
)
def test_the_due_time_allows_for_lashing_and_work_waits_for_unlashing(
    tmp_path, due, after_berthing
):
    terminal = "[quay]\nunlashing_time = 1200\nlashing_time = 1800"
    instance = imported(tmp_path, PLAN, terminal=terminal, berthing=SIX, due=due).instance
    assert (instance.vessel.due, instance.vessel.lashing_time) == (after_berthing + 1800, 1800)
    assert (instance.arrival, {cluster.release for cluster in instance.clusters}) == (HOUR, {4800})


def test_digits_in_a_call_with_a_date_are_a_clock_time(tmp_path):
    call = imported(tmp_path, PLAN, start_date="2025-03-01T00:00", berthing="1430")
    assert call.instance.berthing == 52_200
    assert warned(call, "--berthing", "'1430'", "could be seconds")


@pytest.mark.parametrize("start", [None, "2025-10-26T01:30"])
def test_a_berthing_in_the_hour_that_comes_twice_is_named(tmp_path, start):
    options = {"terminal": 'time_zone = "Europe/Amsterdam"', "start_date": start}
    for zone, meant in (("", "CEST"), (" CEST", "CEST"), (" CET", "CET"), ("+01:00", "CET")):
        call = imported(tmp_path, PLAN, berthing=f"2025-10-26T02:30{zone}", **options)
        assert Clock.of(call.instance).show(call.instance.berthing) == f"26 Oct 02:30:00 {meant}"
        assert warned(call, "--berthing", "02:30", "the clocks go back") == (not zone)


def test_one_pm_serves_both_ends_of_a_break_or_an_outage(tmp_path):
    terminal = '[quay]\nbreaks = ["1:00-1:30 pm"]'
    call = imported(tmp_path, PLAN, terminal=terminal, berthing=SIX, out="QC2=2:00-4:00pm")
    assert shown(call.instance, 1)[:2] == ["01 13:00-13:30", "01 14:00-16:00"]


def test_curly_quotes_in_a_name_are_kept(tmp_path):
    call = imported(tmp_path, PLAN, terminal='[yard]\nblocks = ["The “North” block", "B2"]')
    assert call.instance.yard.blocks[0].id == "The “North” block"


def test_a_call_without_a_date_takes_seconds(tmp_path):
    call = imported(tmp_path, PLAN, berthing="1430", due="90000", out="QC1=7200-9000")
    assert (call.instance.vessel.due, call.instance.cranes[0].breaks) == (90_000, ((7200, 9000),))
    assert warned(call, "--berthing", "'1430'", "could be a clock time")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"terminal": BREAKS}, "breaks .* need a berthing with a date"),
        ({"due": "18:00"}, "--due: .* needs a berthing with a date"),
        ({"berthing": "0600"}, "--berthing: .* needs a berthing with a date"),
        ({"out": "QC1=14:00-16:00"}, "--out: .* need a berthing with a date"),
        ({"due": "soon"}, "--due: 'soon' is not a time"),
        ({"berthing": SIX, "due": "2025-03-01T05:00"}, "--due: .* is before"),
        ({"berthing": SIX, "out": "QC9=14:00-16:00"}, "--out: .* no quay crane 'QC9'"),
        ({"berthing": SIX, "out": "QC1"}, "--out: .* such as QC2=14:00-16:00"),
        ({"berthing": SIX, "out": "QC1=14:00"}, "--out: .* not a stretch of time"),
        ({"berthing": "9999-12-31T23:00", "terminal": BREAKS}, "--berthing"),
        ({"terminal": '[quay]\nbreaks = ["noon"]'}, "quay.breaks: 'noon'"),
        ({"terminal": "[quay.crane_breaks]\nQC = []"}, "unknown crane 'QC'"),
        ({"terminal": 'time_zone = "Europe/Amsterdm"'}, "time_zone: .*'Europe/Amsterdam'"),
        ({"terminal": 'time_zone = "GMT+8"'}, "time_zone: .*write one such as Europe/Amsterdam"),
        ({"terminal": '[quay]\nbreaks = ["12:30-1:00"]'}, "quay.breaks: .* add am or pm"),
        ({"terminal": "[fleet]\nkind = “agv”"}, "line 2.*straight quotes"),
        ({"berthing": SIX, "out": "QC1=11:00-2:00"}, "--out: .* add am or pm"),
        ({"berthing": SIX, "due": "18:00Z"}, "--due: .* set time_zone"),
        ({"start_date": "2025-03-01", "berthing": f"{SIX}Z"}, "--berthing: .* set time_zone"),
        ({"terminal": "[yard]\nother_work = 20"}, "yard.other_work"),
        ({"terminal": '[quay]\nbreaks = ["00:01-24:00"]', "berthing": SIX}, "leave no time"),
    ],
)
def test_bad_times_are_refused_with_their_option(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, PLAN, **options)


def test_chores_that_a_break_would_hold_up_get_a_warning(tmp_path):
    plan, terminal = interchange(stowed("0020102")), "[quay]\ncover_time = 2000"
    assert not imported(tmp_path, plan, terminal=terminal).warnings
    call = imported(tmp_path, plan, terminal=terminal, out="QC1=7200-9000")
    assert warned(call, "no break can split", "02-hold-discharge")


def test_a_visit_has_a_price_and_a_setup_time(tmp_path):
    assert imported(tmp_path, PLAN).instance.weights.bay_visits == 6_000
    instance = imported(
        tmp_path, PLAN, terminal="[quay]\nvisit_price = 0\nsetup_time = 45"
    ).instance
    assert (instance.weights.bay_visits, instance.quay.setup_time) == (0, 45)


@pytest.mark.parametrize(("share", "seconds"), [(0, [0, 180]), (0.5, [130, 180 + 310])])
def test_the_yard_digs_loads_out_and_has_other_work(tmp_path, share, seconds):
    slots = "Container,Block,Depth,Boxes on top\nA,B1,120,1\nB,B1,120,2"
    call = imported(tmp_path, PLAN, yard=slots, terminal=f"[yard]\nother_work = {share}")
    assert [box.yard_work for box in call.instance.boxes] == seconds


def test_the_command_takes_a_day(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "plan.edi", PLAN)
    day = f"--berthing {SIX} --due 18:00 --out QC2=14:00-16:00 --out QC3=07:00-08:00 --bow right"
    assert main(f"import plan.edi --port {HERE} {day} -o call.json".split()) == 0
    instance = read_instance("call.json")
    assert (shown(instance, 1), shown(instance, 2)) == (["01 14:00-16:00"], ["01 07:00-08:00"])
    assert "ready to sail 12 h after berthing, at 01 Mar 18:00" in capsys.readouterr().out
