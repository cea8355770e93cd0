"""Work queues, static figures, and the `report` command."""

import csv
import subprocess
import sys
from datetime import datetime, timedelta
from xml.etree import ElementTree

import openpyxl
import pytest
from hypothesis import given
from matplotlib import rc_context
from msgspec.structs import replace

from bilevel.cli import main
from bilevel.reports import SUFFIXES, check_report_path, figures, work_queues, write_report
from instances import InputError, parse_instance, write_instance, write_schedule
from instances.clock import Clock
from tests.bilevel.reports.cases import (
    bare,
    call_named,
    greedy,
    planners_call,
    small_call,
    worked_quay,
)
from tests.paths import ROOT
from tests.strategies import calls, random_call, seeded

BEGINNINGS = {
    ".html": b"<!DOCTYPE html>",
    ".xlsx": b"PK",
    ".csv": b"\xef\xbb\xbfqueue,",
    ".png": b"\x89PNG",
    ".svg": b"<?xml",
    ".pdf": b"%PDF",
}


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@seeded(20)
@given(calls(crane_only=False, worked=None))
def test_every_box_is_once_in_each_queue_in_order(instance):
    schedule, clock = greedy(instance), Clock.of(instance)
    queues = work_queues(instance, schedule)
    machine_is = {"quay cranes": "quay_crane", "vehicles": "vehicle", "yard cranes": "block"}
    assert list(queues) == list(machine_is)
    for name, queue in queues.items():
        boxes = queue[queue.box.notna()]
        staged = {box.id for box in instance.boxes if box.staged and name == "yard cranes"}
        assert sorted(zip(boxes.box, boxes.vehicle, strict=True)) == sorted(
            (move.id, move.vehicle) for move in schedule.boxes if move.id not in staged
        )
        assert list(queue.machine) == list(queue[machine_is[name]])
        for _, rows in queue.groupby("machine"):
            tasks = rows.drop_duplicates(["step", "start_second", "end_second"])  # twins share one
            assert list(tasks.step) == list(range(1, len(tasks) + 1))
            assert all(tasks.start_second.values[1:] >= tasks.end_second.values[:-1])
        time = clock.wall if clock.dated else lambda second: timedelta(seconds=second)
        assert list(queue.start) == [time(second) for second in queue.start_second]


def test_a_crane_only_call_queues_clusters():
    instance = random_call(3, crane_only=True)
    schedule = greedy(instance)
    cranes, vehicles, yard = work_queues(instance, schedule).values()
    rows = zip(cranes.cluster, cranes.machine, cranes.start_second, cranes.end_second, strict=True)
    assert set(rows) == {(w.id, w.crane, w.start, w.end) for w in schedule.clusters}
    assert vehicles.empty and yard.empty


def test_queue_files_have_clock_times_and_the_ships_own_names(tmp_path):
    instance, schedule = planners_call()
    cluster = instance.clusters[0]
    second = next(work.start for work in schedule.clusters if work.id == cluster.id)
    start = datetime(2030, 3, 1, 22, 50) + timedelta(seconds=second)
    wanted = {
        "container": "TEST0000000",
        "cell": "0000000",
        "bay": cluster.bay_name,
        "block": cluster.boxes[0].block,
        "slot_assumed": "yes",
    }
    write_report(instance, schedule, tmp_path / "queues.csv")
    rows = read_csv(tmp_path / "queues.csv")
    assert len(rows) == 3 * 44
    row = next(row for row in rows if row["box"] == cluster.boxes[0].id)
    assert row.items() >= (wanted | {"start": str(start), "queue": "quay cranes"}).items()

    write_report(instance, schedule, tmp_path / "queues.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "queues.xlsx")
    sheets = {sheet.title: sheet.max_row - 1 for sheet in workbook}
    assert list(sheets.items())[:3] == [("Quay cranes", 44), ("Vehicles", 44), ("Yard cranes", 44)]
    heading, *lines = workbook["Quay cranes"].values
    row = next(dict(zip(heading, line, strict=True)) for line in lines if "TEST0000000" in line)
    assert row.items() >= (wanted | {"start": start}).items()


@pytest.mark.parametrize(
    "name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "#N/A", "a;=1", "<r><t>a</t></r>", 'a;"b",Ü港']
)
def test_no_id_turns_into_a_formula(tmp_path, name):
    instance, schedule = call_named(name)
    write_report(instance, schedule, tmp_path / "queues.csv")
    for row in read_csv(tmp_path / "queues.csv"):
        assert row["machine"].replace("'", "") == name
        cells = ";".join(row.values()).split(";")
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)
    write_report(instance, schedule, tmp_path / "queues.xlsx")
    for sheet in openpyxl.load_workbook(tmp_path / "queues.xlsx"):
        assert sheet["A2"].value == name or sheet["A1"].value == f"{name} · {name}"
        assert not {cell.data_type for row in sheet for cell in row} & {"f", "e"}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_format_takes_odd_names_and_a_bare_crane_only_schedule(tmp_path, suffix):
    crane_only = random_call(3, crane_only=True)
    for call in (call_named("_$\\x$<&\x00\t\n"), (crane_only, bare(greedy(crane_only)))):
        path = tmp_path / f"report{suffix.upper()}"
        write_report(*call, path)
        assert path.read_bytes().startswith(BEGINNINGS[suffix])
        path.unlink()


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


def test_charts_that_do_not_exist_are_refused(tmp_path):
    instance = random_call(3, crane_only=True)
    for name, charts, message in (
        ("a.png", ["vehicles"], "crane-only call has no 'vehicles' chart"),
        ("a.png", ["bay"], "did you mean 'bays'"),
        ("a.csv", ["bays"], "only for .png"),
    ):
        with pytest.raises(InputError, match=message):
            write_report(instance, greedy(instance), tmp_path / name, charts=charts)
    assert not list(tmp_path.iterdir())


def test_a_bad_path_is_refused_and_a_good_one_left_alone(tmp_path):
    with pytest.raises(InputError, match=r"report\.doc: .*\.html, \.xlsx"):
        check_report_path(tmp_path / "report.doc")
    with pytest.raises(InputError, match="cannot be written"):
        check_report_path(tmp_path / "missing" / "report.html")
    check_report_path(tmp_path / "report.html")
    assert not list(tmp_path.iterdir())


def test_times_past_the_calendar_are_refused(tmp_path):
    instance, path = parse_instance(small_call(duration=1)), tmp_path / "queues.csv"
    schedule = greedy(instance)
    vessel = replace(instance.vessel, start_date=datetime(9000, 1, 1))
    late = replace(schedule.clusters[0], start=4 * 10**10, end=4 * 10**10 + 1)
    with pytest.raises(InputError, match="too late"):
        write_report(
            replace(instance, vessel=vessel), bare(replace(schedule, clusters=(late,))), path
        )


def test_the_command_writes_a_report_and_keeps_it_when_a_schedule_is_invalid(tmp_path, capsys):
    instance, schedule = planners_call()
    call, plan, output = (str(tmp_path / name) for name in ("call.json", "plan.json", "out.csv"))
    write_instance(instance, call)
    write_schedule(schedule, plan)
    assert main(["report", call, plan, "-o", output]) == 0
    assert "assumed for 11 of 44 boxes" in capsys.readouterr().out
    early = replace(schedule.clusters[0], start=0)
    write_schedule(replace(schedule, clusters=(early, *schedule.clusters[1:])), plan)
    assert main(["report", call, plan, "-o", output]) == 2
    assert f"plan.json: the schedule breaks a rule: Q2: {early.id}" in capsys.readouterr().err
    assert len(read_csv(output)) == 3 * 44


def test_the_command_writes_a_crane_plan_alone_or_with_a_report_or_neither(tmp_path, capsys):
    call, schedule, plan = (str(tmp_path / name) for name in ("c.json", "s.json", "plan.csv"))
    write_instance(worked_quay()[0], call)
    write_schedule(worked_quay()[1], schedule)
    for refused, cause in (
        ([], "nothing to write"),
        (["--crane-plan", plan, "--chart", "bays"], "needs -o"),
        (["--crane-plan", plan, "-o", plan], "would overwrite"),
        (["--crane-plan", plan, "-o", str(tmp_path / "q.csv"), "--chart", "bays"], "only for .png"),
        (["--crane-plan", plan + ".txt", "-o", str(tmp_path / "q.csv")], "must end in .csv"),
    ):
        assert main(["report", call, schedule, *refused]) == 2
        assert cause in capsys.readouterr().err and len(list(tmp_path.iterdir())) == 2
    assert main(["report", call, schedule, "--crane-plan", plan]) == 0
    assert [row["cluster"] for row in read_csv(plan)] == ["H1", "T1", "H2", "P1"]


def test_importing_reports_loads_no_heavy_library():
    heavy = {"numpy", "pandas", "matplotlib", "plotly", "xlsxwriter", "numba", "ortools"}
    code = "import sys, bilevel.reports, bilevel.cli.report; print(*sys.modules)"
    root = ROOT
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=root).split()
    assert "bilevel.reports" in loaded and not heavy & set(loaded)
