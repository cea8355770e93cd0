"""Chosen blocks, room, shifts and open hatches, on one worked call."""

import json
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import asdict, replace

from instances import (
    InputError,
    check,
    measure,
    parse_instance,
    read_instance,
    read_schedule,
    write_instance,
    write_schedule,
)
from instances.arrays.choices import roster_of, tables_of, with_roster
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from instances.arrays.types import NEVER

CALL = Path(__file__).with_name("crews-call.json")
SCHEDULE = read_schedule(CALL.with_name("crews-schedule.json"))


def changed(change):
    data = json.loads(CALL.read_text())
    change(data)
    return parse_instance(data)


def box(data, cluster):
    return data["clusters"][cluster]["boxes"][0]


def broken(call, **blocks):
    boxes = [replace(move, block=blocks.get(move.id, move.block)) for move in SCHEDULE.boxes]
    return {fault.rule for fault in check(call, replace(SCHEDULE, boxes=boxes, measures={}))}


def test_the_worked_schedule_is_valid_and_has_its_measures():
    call = read_instance(CALL)
    assert check(call, SCHEDULE) == []
    assert asdict(measure(call, SCHEDULE)) == SCHEDULE.measures


def test_both_files_are_written_whole(tmp_path):
    write_instance(read_instance(CALL), tmp_path / "call.json")
    write_schedule(SCHEDULE, tmp_path / "schedule.json")
    assert read_instance(tmp_path / "call.json") == read_instance(CALL)
    assert read_schedule(tmp_path / "schedule.json") == SCHEDULE


@pytest.mark.parametrize("blocks", [{"L2": "B1"}, {"D1": "B9"}, {"D1": ""}])
def test_a_box_goes_only_to_its_own_block_or_its_zone(blocks):
    assert broken(read_instance(CALL), **blocks) == {"B12"}
    assert broken(read_instance(CALL), L2="B2") == set()


def test_a_block_takes_no_more_than_its_room():
    assert broken(changed(lambda data: data["yard"]["blocks"][0].update(room=0))) == {"B13"}


def test_twins_go_to_one_block():
    def twinned(data):
        data["clusters"][1]["boxes"].append(box(data, 1) | {"id": "D3", "twin": True})

    moves = (*SCHEDULE.boxes, replace(SCHEDULE.boxes[1], id="D3", block="B1"))
    faults = check(changed(twinned), replace(SCHEDULE, boxes=moves))
    assert "B8: D3 is the twin of D2, but has another block" in map(str, faults)


@pytest.mark.parametrize(("change", "rules"), [(700, set()), (699, {"S1"})])
def test_a_cycle_that_overlaps_a_shift_by_a_second_needs_a_gang(change, rules):
    shifts = [{"from": 0, "to": change}, {"from": change, "to": 3000, "gangs": 1}]
    assert broken(changed(lambda data: data["quay"].update(shifts=shifts))) == rules


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: box(d, 0).update(zone="import"), "box 'D1': unknown zone 'import'; did you"),
        (lambda d: box(d, 2).update(zone="imports"), "box 'L1': only a discharge"),
        (lambda d: d["yard"]["zones"].update(cold=["B7"]), "zone 'cold': unknown block 'B7'"),
        (lambda d: d["yard"]["zones"].update(cold=[]), 'yard.zones: "cold" must be a name for'),
        (lambda d: d["yard"]["blocks"][1].update(room=1), "block 'B2': it has room for 1 .* of 2"),
        (lambda d: box(d, 2).update(connection="D1", block="B2"), "box 'D1': it has a zone, but"),
        (lambda d: d["quay"]["shifts"][0].update(to=0), r"shifts\[0\]: it is from 0 to 0"),
        (lambda d: d["quay"]["shifts"][0].update(to=1001), r"shifts\[1\]: it begins at 1000"),
        (lambda d: d["quay"]["shifts"][0].update(gangs=-1), r"shifts\[0\].gangs"),
        (
            lambda d: d["clusters"][1]["boxes"].append(
                {"id": "D3", "block": "B2", "depth": 6, "twin": True}
            ),
            "box 'D3': the twin of 'D2', but the two differ in zone",
        ),
        (
            lambda d: d.update(
                fleet=None,
                yard=None,
                precedences=[],
                clusters=[{"id": "C", "bay": 1, "duration": 5}],
            ),
            "quay.shifts: a crane-only call has none",
        ),
    ],
)
def test_misuse_is_refused_with_the_id_and_the_cause(change, message):
    with pytest.raises(InputError, match=message):
        changed(change)


def test_the_tables_take_a_schedules_blocks_and_roster():
    call = read_instance(CALL)
    with pytest.raises(ValueError, match="other blocks"):
        to_timetable(tabulate(call), SCHEDULE)
    tables = tables_of(tabulate(call), SCHEDULE)
    for ours, afresh in zip(tables.lifts, tabulate(call.with_blocks(SCHEDULE)).lifts, strict=True):
        assert np.array_equal(ours, afresh)
    timetable = to_timetable(tables, SCHEDULE)
    assert [move.block for move in to_schedule(tables, timetable).boxes] == ["B1", "B2", None, None]
    roster = roster_of(tables, timetable)
    assert roster.tolist() == [[True, True], [True, False]]
    assert with_roster(tables, roster).quay.breaks.tolist() == [[[NEVER, NEVER]], [[1000, 3000]]]
