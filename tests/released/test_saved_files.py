"""Files that the released version saved still open whole, and its studies resume."""

import hashlib
import shutil

import pandas as pd
import pytest
from msgspec.structs import replace

from bilevel.cli import main
from instances import check, generate, read_instance, read_schedule, write_instance, write_schedule
from instances.importers import import_call
from tests.paths import RELEASED

CALL = RELEASED / "imported-call.json"
SCHEDULE = RELEASED / "imported-schedule.json"
SWEEP = ["sweep", str(CALL), "--vary", "vehicles=1,3", "--vary", "fleet=lagv"]
SWEEP += ["--method", "greedy", "--work-limit", "1"]
PAPER = ["paper", "ideal", "--quick", "--generations", "1"]


def test_the_call_and_its_schedule_are_valid_and_written_back_unchanged(tmp_path):
    call, schedule = read_instance(CALL), read_schedule(SCHEDULE)
    assert check(call, schedule) == []
    write_instance(call, tmp_path / "call.json")
    write_schedule(schedule, tmp_path / "schedule.json")
    assert read_instance(tmp_path / "call.json") == call
    assert (tmp_path / "schedule.json").read_text() == SCHEDULE.read_text()


def test_the_terminal_file_gives_the_same_equipment():
    saved = read_instance(CALL)
    call = import_call([RELEASED / "moves.csv"], terminal=RELEASED / "terminal.toml").instance
    cranes = tuple(replace(crane, position_assumed=False) for crane in call.quay.cranes)
    assert (replace(call.quay, cranes=cranes), call.fleet, call.yard) == (
        saved.quay,
        saved.fleet,
        saved.yard,
    )
    assert {box.container for box in call.boxes} == {box.container for box in saved.boxes}


@pytest.mark.parametrize(("command", "table"), [(SWEEP, "runs.csv"), (PAPER, "ideal/runs.csv")])
def test_a_finished_study_repeats_no_run(tmp_path, performed, command, table):
    saved = RELEASED / command[0]
    folder = shutil.copytree(saved, tmp_path / "study")
    (folder / table).unlink()
    assert main(["study", *command, "-o", str(folder)]) == 0
    assert performed == []
    before = pd.read_csv(saved / table)
    pd.testing.assert_frame_equal(pd.read_csv(folder / table)[before.columns], before)


def test_a_stopped_study_performs_only_the_missing_run(tmp_path, performed):
    folder = shutil.copytree(RELEASED / "sweep", tmp_path / "study")
    (folder / "runs" / "vehicles-3_fleet-lagv_seed-0.json").unlink()
    assert main(["study", *SWEEP, "-o", str(folder)]) == 0
    assert performed == ["vehicles-3_fleet-lagv_seed-0"]
    assert pd.read_csv(folder / "runs.csv")["vehicles"].tolist() == [1, 3]


@pytest.mark.parametrize(
    ("options", "digest"),
    [
        ({}, "f89f04ab8a8c6fa8"),
        ({"seed": 3}, "a9b4cbb1d2912bc1"),
        (dict(seed=-1, boxes=7, clusters=2, cranes=1, blocks=1, fleet="agv"), "1420939fae35db9b"),
        ({"seed": 7, "boxes": 1000, "vehicles": 20, "racks": 2}, "70d7ca3b6e9c0f8c"),
    ],
)
def test_a_seed_still_generates_the_same_file(tmp_path, options, digest):
    write_instance(generate(**options), tmp_path / "call.json")
    assert hashlib.sha256((tmp_path / "call.json").read_bytes()).hexdigest()[:16] == digest
