"""The terminal file, the crane benchmark text, and the commands around the import."""

from datetime import datetime

import pytest

from bilevel.cli import main
from instances import InputError, read_instance
from tests.instances.importers.planner_files import (
    HERE,
    imported,
    interchange,
    loaded,
    save,
    stowed,
    warned,
)

PLAN = interchange(stowed("0020182"), loaded("0700204"))
TERMINAL = """
[quay]
cranes = ["Süd", "Nord"]
positions = [10, 90.5]
[fleet]
vehicles = 30
kind = "agv"
[yard]
blocks = ["1A", 2]
racks = [0, 3]
"""


def test_the_built_in_terminal_is_announced_and_its_cranes_start_at_the_vessel(tmp_path):
    call = imported(tmp_path, PLAN, position=5000)
    assert "built-in terminal: 7 quay cranes, 38 lift-AGVs, 19 blocks of 5 racks" in call.assumed[0]
    assert all(5000 <= crane.position <= 5000 + 17 * 12 for crane in call.instance.cranes)


@pytest.mark.parametrize(
    "content",
    [
        TERMINAL,
        TERMINAL.encode("utf-8-sig"),
        TERMINAL.encode("utf-16"),
        TERMINAL.encode("cp1252"),
        TERMINAL.replace("\n", "\r"),
        TERMINAL.replace("agv", "AGV").replace(" =", "\xa0="),
        TERMINAL.replace("[fleet]\nvehicles = 30", '[Fleet]\nVehicles = "30"'),
        TERMINAL.replace("30", "30.0"),
    ],
)
def test_a_terminal_file_however_it_is_saved(tmp_path, content):
    call = imported(tmp_path, PLAN, terminal=content)
    instance = call.instance
    assert [(c.id, c.position) for c in instance.cranes] == [("Süd", 10), ("Nord", 90.5)]
    assert (instance.fleet.kind, len(instance.fleet.vehicles)) == ("agv", 30)
    assert [(block.id, block.racks) for block in instance.yard.blocks] == [("1A", 0), ("2", 3)]
    assert "built-in figures for [fleet]: empty_speed = 4, " in "\n".join(call.assumed)
    assert warned(call, "--encoding", "Süd") == (content == TERMINAL.encode("cp1252"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[fleet]\nvehicle = 30", "unknown key 'vehicle'; did you mean 'vehicles'"),
        ("[flet]\nvehicles = 30", "did you mean 'fleet'"),
        ("vehicles = 30", "belongs under"),
        ("[fleet]\nvehicles = 0", "fleet.vehicles: must be a whole number from 1"),
        ("[fleet]\nvehicles = true", "fleet.vehicles"),
        ("[fleet]\nvehicles = [30]", "fleet.vehicles: .* a count goes without brackets"),
        ("[fleet]\nkind = 'truck'", "fleet.kind"),
        ("[quay]\nspeed = 0,75", "line 2.*speed = 0,75"),
        ("[quay]\nspeed = nan", "quay.speed"),
        ("[quay]\nspeed = 1\nSpeed = 2", "given twice"),
        ("[quay]\npositions = [1, 50]", "quay.positions: 2 figures for 7 cranes"),
        ("[quay]\ncranes = 2\npositions = [1, 5]", "closer than the spacing"),
        ("[yard]\nblocks = ['A', 'A']", "'A' is given twice"),
        ("[yard]\nracks = [1, -1]", r"yard.racks"),
        ("[quay]\ncover_time = 0", "quay.cover_time"),
        ("[quay]\ntwin_weight = 60", "quay.twin_weight"),
        ("[quay]\nrail = [900, 0]", r"quay.rail: must be \[from, to\]"),
        ("[quay]\nrail = [0, 100]", "no room for QC1"),
        ("[quay]\nreach = { QC = [0, 100] }", "unknown crane 'QC'"),
        ("[quay]\nreach = { QC1 = [0] }", "quay.reach.QC1"),
        ("[quay]\ncranes = 1\npositions = [50]\nrail = [0, 40]", "QC1 stands at 50 m"),
        ("# to do", "no figures"),
    ],
)
def test_a_bad_terminal_file_is_refused_with_its_key(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"terminal: .*{cause}"):
        imported(tmp_path, PLAN, terminal=content)


SIX, EIGHT = datetime(2025, 3, 1, 6), datetime(2025, 3, 1, 8)


@pytest.mark.parametrize(
    ("options", "berthing", "start_date"),
    [
        ({}, 3600, None),
        ({"berthing": 0, "start_date": SIX}, 0, SIX),
        ({"berthing": EIGHT}, 3600, datetime(2025, 3, 1, 7)),
        ({"berthing": EIGHT, "start_date": SIX}, 7200, SIX),
    ],
)
def test_berthing_in_seconds_or_by_the_clock(tmp_path, options, berthing, start_date):
    vessel = imported(tmp_path, PLAN, **options).instance.vessel
    assert (vessel.berthing, vessel.start_date) == (berthing, start_date)


BENCHMARK = "[9,9,9,0,9,2,1]\r\n[5, 7, 11,\n13] [1,1,4,4]\r\n[0,3] [1,4]\r\n"


@pytest.mark.parametrize("pairs", ["[0,1] [2,3]", "[1,2][3,\n4]"])
def test_a_crane_benchmark_counts_from_0_or_1_whatever_its_header_says(tmp_path, pairs):
    instance = imported(tmp_path, BENCHMARK + pairs, port=None).instance
    assert instance.precedences == (("C1", "C2"), ("C3", "C4"))
    assert [(c.bay, c.duration) for c in instance.clusters] == [(1, 5), (1, 7), (4, 11), (4, 13)]
    assert [(c.position, c.speed, c.ready) for c in instance.cranes] == [(1, 0.5, 0), (4, 0.5, 3)]


def test_a_crane_benchmark_that_fits_both_ways_gets_a_warning(tmp_path):
    call = imported(tmp_path, BENCHMARK.replace("1,1,4,4", "1,1,1,4") + "[1,2]", port=None)
    assert warned(call, "from 0 or 1")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (BENCHMARK + "[0,4]", "two of the 4 tasks"),
        (BENCHMARK + "[1,2] [3,", "cut off"),
        (BENCHMARK.replace("5, ", ""), "3 durations, but 4 bays"),
        (BENCHMARK.replace("5,", "5.5,"), "not whole numbers"),
    ],
)
def test_a_bad_crane_benchmark_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, content, port=None)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "plan.edi", PLAN)
    return tmp_path


def test_import_says_what_it_read_and_assumed(folder, capsys):
    options = "--berthing 2025-03-01T07:00 --position 250 --min-cranes 2 --max-cranes 3"
    assert main(f"import plan.edi --port {HERE} {options} -o call.json".split()) == 0
    vessel = read_instance("call.json").vessel
    assert (vessel.start_date, vessel.position) == (SIX, 250)
    assert (vessel.min_cranes, vessel.max_cranes) == (2, 3)
    said = capsys.readouterr().out
    assert "1 to discharge, 1 to load" in said and "yard slots of 2 of 2 boxes" in said


def test_the_example_needs_no_file_and_shows_every_kind_of_work(folder, capsys):
    assert main(["import", "--example", "-o", "call.json"]) == 0
    said = capsys.readouterr()
    assert not said.err
    assert all(
        word in said.out for word in ("twin lifts", "dual cycles", "restows", "hatch covers")
    )
    assert (
        main(["import", "--example", "--covers", "0", "--longest-cluster", "0", "-o", "whole.json"])
        == 0
    )
    assert len(read_instance("whole.json").clusters) < len(read_instance("call.json").clusters)
    assert "cover_off" not in (folder / "whole.json").read_text()
    assert main(["import", "-o", "call.json"]) == 2


def test_the_starter_file_is_the_built_in_terminal_and_is_never_overwritten(folder):
    assert main(["terminal", "-o", "t.toml"]) == 0
    assert main(f"import plan.edi --port {HERE} -o a.json".split()) == 0
    assert main(f"import plan.edi --port {HERE} --terminal t.toml -o b.json".split()) == 0
    assert read_instance("a.json") == read_instance("b.json")
    save(folder / "t.toml", TERMINAL)
    assert main(["terminal", "-o", "t.toml"]) == 2
    assert (folder / "t.toml").read_bytes() == TERMINAL.encode()


@pytest.mark.parametrize(
    "options",
    [
        "--port FRLEH",
        "--min-cranes 8",
        "--position nan",
        "--berthing 01/03/2025",
        "--berthing 2025-03-01T06:00 --start-date 2025-03-02",
        "--yard missing.csv",
        "-o plan.edi",
        "--covers 51",
        "--longest-cluster -1",
        "--example",
    ],
)
def test_a_refused_import_leaves_every_file_alone(folder, options):
    save(folder / "call.json", "earlier")
    port = "" if "--port" in options else f"--port {HERE}"
    assert main(f"import plan.edi {port} -o call.json {options}".split()) == 2
    assert [(folder / name).read_text() for name in ("call.json", "plan.edi")] == ["earlier", PLAN]
