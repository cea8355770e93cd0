"""Files that the released versions saved still open whole, and their studies resume."""

import hashlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from msgspec.structs import replace
from python_calamine import CalamineWorkbook

from bilevel import solve
from bilevel.cli import main
from instances import check, generate, read_instance, read_schedule, write_instance, write_schedule
from instances.importers import import_call
from tests.paths import RELEASED

FOLDERS = {"a818d7c": RELEASED, "819744d": RELEASED / "819744d", "b51ea79": RELEASED / "b51ea79"}
PAIRS = [
    ("a818d7c", "imported-call.json", "imported-schedule.json"),
    *((release, "call.json", "schedule.json") for release in ("819744d", "b51ea79")),
    *(("819744d", f"{n}.json", f"{n}-schedule.json") for n in ("rest", "generated")),
    *(
        ("b51ea79", f"{name}.json", f"{name}-schedule.json")
        for name in ("day", "edited", "rest", "breakdown", "generated")
    ),
]
GREEDY = "--method greedy --work-limit 1"
SWEEP = f"sweep imported-call.json --vary vehicles=1,3 --vary fleet=lagv {GREEDY} -o sweep"
VARIED = "vehicles=2 twin_time=10,30 dual_time=20 racks=1 cranes=3 fleet=agv".replace(
    " ", " --vary "
)
PLACE = "--berthing 2025-03-01T06:00 --position 100 --min-cranes 2 --max-cranes 3"
NEW_REST = "--time-limit 0.1 --call new.json -o new-schedule.json"


@pytest.fixture(autouse=True)
def in_a_copy(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FOLDERS[release], tmp_path / "saved"))


def of(*releases):
    return pytest.mark.parametrize("release", releases)


def quayplan(line):
    assert main(line.split()) == 0


def assert_same_columns(new, saved, drawn=("p90_end", "p90_end_time", "in_time")):
    """Columns that are `drawn` at random are there, but a seed may now give other values."""
    before = pd.read_csv(saved)
    now = pd.read_csv(new)[before.columns]
    fixed = [column for column in before if column not in drawn]
    pd.testing.assert_frame_equal(now[fixed], before[fixed])


@pytest.mark.parametrize(("release", "call_name", "schedule_name"), PAIRS)
def test_calls_and_schedules_are_valid_and_written_back_unchanged(call_name, schedule_name):
    call, schedule = read_instance(call_name), read_schedule(schedule_name)
    assert check(call, schedule) == []
    write_instance(call, "new.json")
    write_schedule(schedule, "new-schedule.json")
    assert read_instance("new.json") == call
    assert Path("new-schedule.json").read_text("utf-8") == Path(schedule_name).read_text("utf-8")


@pytest.mark.parametrize(("release", "name"), [pair[:2] for pair in PAIRS[1:]])
def test_no_field_of_a_call_is_lost(name):
    write_instance(read_instance(name), "new.json")
    assert json.loads(Path("new.json").read_bytes()) == json.loads(Path(name).read_bytes())


@of("a818d7c")
def test_the_terminal_file_gives_the_same_equipment():
    saved = read_instance("imported-call.json")
    call = import_call(["moves.csv"], terminal="terminal.toml").instance
    cranes = tuple(replace(crane, position_assumed=False) for crane in call.quay.cranes)
    blocks = tuple(replace(block, room=None) for block in call.yard.blocks)
    yard = replace(call.yard, zones=None, room_assumed=False, blocks=blocks)
    assert (replace(call.quay, cranes=cranes), call.fleet, yard) == (
        saved.quay,
        saved.fleet,
        saved.yard,
    )
    assert {box.container for box in call.boxes} == {box.container for box in saved.boxes}


@of("819744d", "b51ea79")
def test_its_terminal_file_is_still_the_built_in_terminal():
    given = import_call([RELEASED / "moves.csv"], terminal="terminal.toml").instance
    assert given == import_call([RELEASED / "moves.csv"]).instance


@pytest.mark.parametrize(
    ("release", "files"),
    [("819744d", "moves.csv"), ("b51ea79", "alpha.csv --ship alpha.toml --out Middle=06:30-06:35")],
)
def test_the_same_files_are_imported_as_the_same_equipment_and_work(files):
    def slot(box):
        return () if box.slot_assumed else (box.block, box.depth)

    def work(call):
        return [
            (cluster.id, cluster.bay, cluster.cranes, box.id, box.twin, *slot(box))
            for cluster in call.clusters
            for box in cluster.boxes
        ]

    def cranes(call):
        return [(crane.id, crane.position, crane.speed, crane.breaks[:2]) for crane in call.cranes]

    quayplan(f"import {files} --yard slots.csv --terminal every-key.toml {PLACE} -o new.json")
    new, saved = read_instance("new.json"), read_instance("call.json")
    assert (new.fleet, new.yard, cranes(new)) == (saved.fleet, saved.yard, cranes(saved))
    assert work(new) == work(saved)


@of("b51ea79")
def test_its_starting_ship_file_is_read():
    quayplan("import beta.csv --ship ship.toml -o new.json")
    assert len(read_instance("new.json").boxes) == 2


@of("b51ea79")
@pytest.mark.parametrize(
    ("call", "schedule", "plan"),
    [
        ("call.json", "schedule.json", "plan.csv"),
        ("day.json", "day-schedule.json", "day-plan.xlsx"),
    ],
)
def test_a_crane_plan_gives_the_same_cranes_and_orders(call, schedule, plan):
    def orders(schedule):
        return [
            (w.crane, w.id) for w in sorted(schedule.clusters, key=lambda w: (w.crane, w.start))
        ]

    result = solve(read_instance(call), method="greedy", crane_plan=plan)
    assert (orders(result.schedule), result.warnings) == (orders(read_schedule(schedule)), ())


@of("819744d")
def test_the_same_options_generate_the_same_file():
    sizes = "--boxes 12 --clusters 4 --blocks 2 --vehicles 3 --longest-cluster 3"
    work = "--twins 0.5 --dual-cycling --covers 1 --restows 1 --reach 0.7 --under-way"
    quayplan(f"generate {sizes} {work} -o new.json")
    assert Path("new.json").read_text("utf-8") == Path("generated.json").read_text("utf-8")


@of("a818d7c")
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


@of("819744d", "b51ea79")
def test_the_queues_keep_their_columns():
    quayplan("report call.json schedule.json -o new.csv")
    assert_same_columns("new.csv", "queues.csv")


@of("819744d")
def test_the_simulated_runs_keep_their_columns():
    quayplan("simulate call.json schedule.json --runs 5 -o new.csv")
    assert_same_columns("new.csv", "runs.csv", drawn=("port_time", "last_crane"))


@pytest.mark.parametrize(
    ("release", "news"),
    [
        ("819744d", "call.json schedule.json --at 06:04"),
        ("b51ea79", "day.json day-schedule.json --at 06:25"),
    ],
)
def test_a_replan_takes_its_log_and_keeps_the_sheets_of_its_workbook(news):
    quayplan(f"replan {news} --done done.csv {NEW_REST} --report new.xlsx")
    assert len(read_instance("new.json").boxes) == 6

    new, saved = map(CalamineWorkbook.from_path, ("new.xlsx", "changes.xlsx"))
    assert set(saved.sheet_names) <= set(new.sheet_names)
    for name in set(saved.sheet_names) - {"Changes"}:
        sheets = (book.get_sheet_by_name(name, load_merged_cells=False) for book in (new, saved))
        now, then = (sheet.to_python()[0] for sheet in sheets)
        assert now[: len(then)] == then


@pytest.mark.parametrize(
    ("release", "rest", "at"),
    [("819744d", "rest", "06:08"), ("b51ea79", "rest", "06:30"), ("b51ea79", "breakdown", "06:20")],
)
def test_a_rest_can_be_replanned(rest, at):
    quayplan(f"replan {rest}.json {rest}-schedule.json --at {at} {NEW_REST}")
    assert check(read_instance("new.json"), read_schedule("new-schedule.json")) == []


@pytest.mark.parametrize(
    ("release", "study", "table"),
    [
        ("a818d7c", SWEEP, "sweep/runs.csv"),
        ("a818d7c", "paper ideal --quick --generations 1 -o paper", "paper/ideal/runs.csv"),
        ("819744d", f"sweep call.json --vary {VARIED} {GREEDY} -o sweep", "sweep/runs.csv"),
        ("b51ea79", f"sweep day.json --vary vehicles=2,3 {GREEDY} -o sweep", "sweep/runs.csv"),
    ],
)
def test_a_finished_study_repeats_no_run(performed, study, table):
    saved = Path(table).rename("saved.csv")
    quayplan(f"study {study}")
    assert performed == []
    assert_same_columns(table, saved)


@of("a818d7c")
def test_a_stopped_study_performs_only_the_missing_run(performed):
    Path("sweep/runs/vehicles-3_fleet-lagv_seed-0.json").unlink()
    quayplan(f"study {SWEEP}")
    assert performed == ["vehicles-3_fleet-lagv_seed-0"]
    assert pd.read_csv("sweep/runs.csv")["vehicles"].tolist() == [1, 3]
