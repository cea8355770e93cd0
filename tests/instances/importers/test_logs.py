"""Logs as terminal systems and planners write them."""

from datetime import datetime

import pytest

from instances import InputError
from instances.clock import Clock
from instances.importers.logs import Period, read_log
from instances.importers.notes import Notes
from instances.importers.tables.options import ReadOptions
from tests.instances.importers.planner_files import message, save

AT_0927, AT_1005 = 5220, 7500


@pytest.fixture
def read(tmp_path):
    def entries_and_warnings(content, **columns):
        clock, notes = Clock(datetime(2026, 12, 24, 8), "Europe/Amsterdam"), Notes()
        path = save(tmp_path / "log", content)
        period, options = Period(3600, 7600, 9000), ReadOptions(columns)
        return read_log(path, ["A"], notes, clock, period, options), notes.warnings

    return entries_and_warnings


@pytest.mark.parametrize(
    "content",
    [
        "box,time\nA,0927\nB,1005\n",
        "box,time\nA,9.27\nB,10.05\n",
        "box,time\nA,5220\nB,7500\n",
        "box,Time Completed\nA,26-Dec-24 0927\nB,26-Dec-24 1005\n",
        "box,Time (UTC)\nA,08:27\nB,2026-12-24 09:05\n",
        "box,time,time zone\nA,08:27,GMT\nB,12:05,+03:00\n",
        "box,date,time\nA,24 Dec 2026,927\nB,46380,0.4201388889\n",
        {"Log": [["box", "date", "time"], ["A", datetime(2026, 12, 24), "09:27"], ["B", 0, 7500]]},
    ],
)
def test_forms_of_a_column_of_times(read, content):
    entries, warnings = read(content)
    assert ([entry.second for entry in entries], warnings) == ([AT_0927, AT_1005], [])


def test_a_spreadsheet_has_dropped_the_zeros(read):
    entries, _ = read("box,time\nA,927\nB,1005\n")
    assert [entry.second for entry in entries] == [AT_0927, AT_1005]
    entries, _ = read("box,time\nA,9.27\nB,9.3\nC,10\n")
    assert [entry.second for entry in entries] == [AT_0927, 5400, 7200]


@pytest.mark.parametrize("qualifier", ["203", "403", "404", "420"])
@pytest.mark.parametrize("time", ["202612240827?+0000:205", "2612240827UTC:301", "202612240927"])
def test_times_of_handling_in_a_report(read, qualifier, time):
    report = message(["EQD+CN+A", f"DTM+{qualifier}:{time}"], kind="COARRI", bgm="119+1+9")
    [entry], warnings = read(report)
    assert (entry.second, warnings) == (AT_0927, [])


def test_a_status_that_says_where_a_box_is_ends_only_that_kind_of_move(read):
    entries, _ = read("box,status\nA,Discharged\nB,On board\nC,Done\n")
    assert [entry.kind for entry in entries] == ["discharge", "load", None]


def test_a_move_history(read):
    entries, warnings = read(
        "Time Completed,Move Kind,Unit Nbr,Fetch CHE Name,Put CHE Name,From Position,To Position\n"
        "09:27,Discharge,A,QC1,ASC3,V-P-020182,Y-Q-B3.1\n"
        "09:28,Load,B,ASC5,QC2,Y-Q-B5.1,V-P-060182\n"
        "09:29,Shift On Board,C,QC2,QC2,V-P-060282,V-P-060382\n"
        "09:30,Yard Shift,D,ASC5,ASC5,Y-Q-B5.1,Y-Q-B5.2\n"
        "09:31,Load,E,ASC5,RMG1,Y-Q-B5.2,R-77-1\n"
        "09:32,Inspection,F,,,,\n"
    )
    assert [(entry.names[0], entry.kind, entry.crane) for entry in entries] == [
        ("A", "discharge", "QC1"),
        ("B", "load", "QC2"),
        ("C", "restow", None),
    ]
    assert "not the vessel's, left out: 2 (D, E)" in warnings[0]
    assert "'Inspection', left out: 1 (F)" in warnings[1]


@pytest.mark.parametrize(
    ("content", "count", "words"),
    [
        ("box,time,status\nA,09:27,Complete\nB,09:28,Planned\n", 1, "'Planned', left out: 1 (B)"),
        ("box,time,machine\nA,09:27,QC1\n", 1, "--column crane=machine"),
        ("box,time\nA,09:27\nB,\n", 1, "blank time, left out: 1 (B)"),
        ("box,time\nA,09:27\nB,2026-12-17 09:28\n", 1, "before the call begins"),
        ("box,Zeit\nA,0927\n", 1, "no column of times"),
        ("box,status\nA,Done\nB,\n", 1, "blank status, left out: 1 (B)"),
        ("box,done\nA,1.0\nB,0.0\n", 1, "'0.0', left out: 1 (B)"),
        ("box,done\nA,1\nTotal,7\n", 1, "name no box, left out: 1 (row 3)"),
        ("box,move,status\nA,D,Discharged\nB,D,On board\n", 1, "discharges that are 'On board'"),
        ("box,time,Cancelled\nA,09:27,N\nB,09:28,Y\n", 1, "marked as 'Cancelled'"),
        ("box,time\nA,09:27\nB,0000-00-00 00:00:00\n", 1, "blank time, left out: 1 (B)"),
        ("box,Move Completed\nA,Y\nB,N\n", 1, "'N', left out: 1 (B)"),
        ("box,Reefer\nA,Y\nB,N\n", 2, "no column of times"),
        ("box,done\nA,Y\nB,N\n", 1, "'N', left out: 1 (B)"),
        ("box,status,move stage\nA,FCL,Complete\nB,MTY,Not started\n", 1, "'Not started'"),
    ],
)
def test_what_is_left_out_gets_a_warning(read, content, count, words):
    entries, [warning] = read(content)
    assert len(entries) == count
    assert words in warning


@pytest.mark.parametrize(
    ("time", "cause"), [("#VALUE!", "cell B2"), ("24 Dec 2026", "it has no time of day")]
)
def test_a_time_that_is_none_is_refused(read, time, cause):
    with pytest.raises(InputError, match=f"row 2: .*{cause}"):
        read(f"box,time\nA,{time}\n")


@pytest.mark.parametrize(
    ("content", "cause", "columns", "count"),
    [
        ("box,Zeit\nA,09:27\nB,\n", "--column time=Zeit", {"time": "Zeit"}, 1),
        ("box,Time (planned)\nA,09:27\n", "otherwise --column time=", {"time": ""}, 1),
        ("box,time\nA,\n", "is blank, so no move is done", {"time": ""}, 1),
        ("box,Art\nA,LOAD\nB,INGATE\n", "--column move=Art", {"move": "Art"}, 1),
        ("box,Done\nA,\n", "--column status=Done", {"status": "Done"}, 0),
        ("box,Move\nA,X1\n", "no kind of move that is known", {"move": ""}, 1),
        ("box,Stand\nA,Done\nB,Open\n", "--column status=Stand", {"status": "Stand"}, 1),
        ("box,Klaar\nA,Ja\nB,Nee\n", "--column status=Klaar", {"status": "Klaar"}, 1),
        ("box,Status\nA,Done\nB,Z7\n", "row 3: the status 'Z7'", {"status": ""}, 2),
    ],
)
def test_a_log_that_may_say_more_than_is_read_is_refused(read, content, cause, columns, count):
    with pytest.raises(InputError, match=cause):
        read(content)
    assert len(read(content, **columns)[0]) == count


@pytest.mark.parametrize(
    "content",
    [
        "Box,Time\nA,2025-07-01 06:01:40\n",
        "Box,Time (CET)\nA,2025-07-01 06:01:40\n",
        '<Workbook xmlns:ss="urn:x"><Table><Row><Cell>Box</Cell><Cell>Time</Cell></Row><Row>'
        '<Cell>A</Cell><Cell><Data ss:Type="DateTime">1899-12-31T06:01:40.000</Data></Cell></Row>'
        "</Table></Workbook>",
    ],
)
def test_a_log_in_summer_has_the_time_of_the_wall_clock(tmp_path, content):
    clock, path = Clock(datetime(2025, 7, 1, 6), "Europe/Amsterdam"), save(tmp_path / "a", content)
    [entry] = read_log(path, [], Notes(), clock, Period(0, 5400, 9000))
    assert entry.second == 100
