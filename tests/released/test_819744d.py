"""What 819744d saved still opens, and the commands that made it still give the same."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from bilevel.cli import main
from instances import check, read_instance, read_schedule, write_instance, write_schedule
from instances.importers import import_call
from tests.paths import RELEASED

SAVED = RELEASED / "819744d"
PAIRS = [
    ("call.json", "schedule.json"),
    ("rest.json", "rest-schedule.json"),
    ("generated.json", "generated-schedule.json"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAVED, tmp_path / "saved"))


def quayplan(line):
    assert main(line.split()) == 0


def assert_same_columns(new, saved):
    before = pd.read_csv(saved)
    pd.testing.assert_frame_equal(pd.read_csv(new)[before.columns], before)


@pytest.mark.parametrize(("call_name", "schedule_name"), PAIRS)
def test_calls_and_schedules_are_valid_and_written_back_unchanged(call_name, schedule_name):
    call, schedule = read_instance(call_name), read_schedule(schedule_name)
    assert check(call, schedule) == []
    write_instance(call, call_name)
    write_schedule(schedule, schedule_name)
    for name in (call_name, schedule_name):
        assert json.loads(Path(name).read_bytes()) == json.loads((SAVED / name).read_bytes())


def test_the_same_files_are_imported_as_the_same_equipment_and_work():
    def slot(box):
        return () if box.slot_assumed else (box.block, box.depth)

    def work(call):
        return [
            (cluster.id, cluster.bay, cluster.cranes, box.id, box.twin, *slot(box))
            for cluster in call.clusters
            for box in cluster.boxes
        ]

    def cranes(call):
        return [(crane.id, crane.position, crane.speed) for crane in call.cranes]

    options = "--berthing 2025-03-01T06:00 --position 100 --min-cranes 2 --max-cranes 3"
    quayplan(f"import moves.csv --yard slots.csv --terminal every-key.toml {options} -o new.json")
    new, saved = read_instance("new.json"), read_instance("call.json")
    assert (new.fleet, new.yard, cranes(new)) == (saved.fleet, saved.yard, cranes(saved))
    assert work(new) == work(saved)


def test_its_terminal_file_is_still_the_built_in_terminal():
    given = import_call([RELEASED / "moves.csv"], terminal="terminal.toml").instance
    assert given == import_call([RELEASED / "moves.csv"]).instance


def test_the_same_options_generate_the_same_file():
    sizes = "--boxes 12 --clusters 4 --blocks 2 --vehicles 3 --longest-cluster 3"
    work = "--twins 0.5 --dual-cycling --covers 1 --restows 1 --reach 0.7 --under-way"
    quayplan(f"generate {sizes} {work} -o new.json")
    assert Path("new.json").read_text("utf-8") == Path("generated.json").read_text("utf-8")


def test_the_queues_and_the_simulated_runs_keep_their_columns():
    quayplan("report call.json schedule.json -o new.csv")
    assert_same_columns("new.csv", "queues.csv")
    quayplan("simulate call.json schedule.json --runs 5 -o new.csv")
    assert_same_columns("new.csv", "runs.csv")


def test_a_replan_takes_its_log_and_keeps_the_sheets_of_its_workbook():
    files = "--call new.json -o new-schedule.json --report new.xlsx"
    quayplan(f"replan call.json schedule.json --at 06:04 --done done.csv --time-limit 0.1 {files}")
    assert len(read_instance("new.json").boxes) == 6
    new, saved = map(CalamineWorkbook.from_path, ("new.xlsx", "changes.xlsx"))
    assert set(saved.sheet_names) <= set(new.sheet_names)
    for name in set(saved.sheet_names) - {"Changes"}:
        now, then = (book.get_sheet_by_name(name).to_python()[0] for book in (new, saved))
        assert now[: len(then)] == then


def test_its_rest_can_be_replanned():
    files = "--call new.json -o new-schedule.json"
    quayplan(f"replan rest.json rest-schedule.json --at 06:08 --time-limit 0.1 {files}")
    assert check(read_instance("new.json"), read_schedule("new-schedule.json")) == []


def test_its_sweep_repeats_no_run(performed):
    values = "vehicles=2 twin_time=10,30 dual_time=20 racks=1 cranes=3 fleet=agv"
    vary = " ".join(f"--vary {value}" for value in values.split())
    quayplan(f"study sweep call.json {vary} --method greedy --work-limit 1 -o sweep")
    assert performed == []
    assert_same_columns("sweep/runs.csv", SAVED / "sweep/runs.csv")
