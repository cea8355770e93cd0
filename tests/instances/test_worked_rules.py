"""Chores, twins, dual cycles, reach and a start under way: their rules, and their misuse."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from msgspec.structs import replace

from instances import (
    InputError,
    Measures,
    check,
    generate,
    measure,
    parse_instance,
    read_instance,
    read_schedule,
    write_instance,
)
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from instances.model.lifts import lifts_of
from instances.rules.timeline import crane_cycles, yard_handling
from tests.strategies import calls, seeded

CALL = Path(__file__).with_name("worked-call.json")
SCHEDULE = read_schedule(Path(__file__).with_name("worked-schedule.json"))
LATER_IN_THE_YARD = {
    "D1": {"yard_crane": 1380},
    "D2": {"yard_crane": 1380},
    "D3": {"yard_crane": 1605},
}


def changed_call(**changes):
    """The worked call, with new fields for the parts that have these ids."""
    data = json.loads(CALL.read_text())
    parts = [*data["fleet"]["vehicles"], *data["yard"]["blocks"], *data["clusters"]]
    by_id = {part["id"]: part for part in parts + data["clusters"][0]["boxes"]}
    for name, fields in changes.items():
        (by_id | data)[name].update(fields)
    return parse_instance(data)


def broken_rules(call, **changes):
    moves = tuple(replace(move, **changes.get(move.id, {})) for move in SCHEDULE.boxes)
    return {broken.rule for broken in check(call, replace(SCHEDULE, boxes=moves, measures={}))}


def test_the_worked_schedule_is_valid_at_its_stated_measures():
    call = read_instance(CALL)
    assert check(call, SCHEDULE) == []
    assert measure(call, SCHEDULE) == Measures(**SCHEDULE.measures, bay_visits=1)
    tables = tabulate(call)
    assert to_schedule(tables, to_timetable(tables, SCHEDULE)).boxes == SCHEDULE.boxes


@pytest.mark.parametrize(
    ("call", "moves", "rule"),
    [
        ({"hold": {"cranes": ["QC1"]}}, {}, "Q7"),
        ({"quay": {"twin_time": 21}}, {}, "B1"),
        ({"quay": {"dual_time": 41}}, {}, "B1"),
        ({"L1": {"after": [{"what": "other", "seconds": 1}]}}, {}, "B1"),
        ({}, {"D2": {"vehicle": "V2"}}, "B8"),
        ({}, {"L1": {"yard_crane": 5}}, "B9"),
        ({}, {"L1": {"vehicle_yard": 1241}}, "B2"),
        ({"B1": {"held": [1501]}}, LATER_IN_THE_YARD, "B4"),
        ({"V1": {"at": 500}}, {}, "B5"),
        ({}, {"D3": {"yard_crane": 1584}}, "B6"),
    ],
)
def test_each_rule_can_be_broken(call, moves, rule):
    assert broken_rules(changed_call(**call), **moves) == {rule}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hold": {"cranes": ["QC3"]}}, "cluster 'hold': unknown crane 'QC3'"),
        ({"hold": {"cranes": []}}, r"\(id 'hold'\): empty"),
        ({"D1": {"twin": True}}, "box 'D1': .* the first of cluster 'hold'"),
        ({"L1": {"twin": True}}, "box 'L1': the twin of 'D2', which is a twin itself"),
        ({"D3": {"twin": True}}, "box 'D3': .* differ in kind"),
        ({"D3": {"twin": True, "kind": "load"}}, "box 'D3': .* differ in staged"),
        ({"D3": {"staged": True}}, "box 'D3': only a load can be staged"),
        ({"D3": {"kind": None}}, "box 'D3': it has no kind"),
        ({"D3": {"after": [{"what": "tea", "seconds": 5}]}}, r"\(id 'D3'\): must be"),
        ({"D3": {"after": [{"what": "other", "seconds": 0}]}}, r"\(id 'D3'\): must be a whole"),
        ({"B1": {"held": [5, 5]}}, "block 'B1': it has 2 racks, but 2 are held and 1 .*'L1'"),
        ({"fleet": {"kind": "agv"}}, "box 'L1': staged on a rack, which needs lift-AGVs"),
        ({"fleet": {"kind": "agv"}, "L1": {"staged": False}}, "block 'B1': held racks need"),
        ({"V1": {"at": "B2"}}, "vehicle 'V1': at: unknown block 'B2'"),
        ({"V1": {"at": 0}}, "vehicle 'V1': at: bay 0 is not from 1"),
    ],
)
def test_a_misused_field_is_refused_with_its_id(changes, message):
    with pytest.raises(InputError, match=message):
        changed_call(**changes)


def test_a_call_that_no_crane_range_can_serve_is_refused():
    cranes = [{"id": f"QC{n}", "position": 50 * n, "speed": 1} for n in range(3)]
    clusters = [{"id": f"C{n}", "bay": 1, "duration": 5, "cranes": [f"QC{n}"]} for n in (0, 2)]
    data = {"quay": {"cranes": cranes}, "clusters": clusters}
    assert tabulate(parse_instance(data)).quay.crane_ranges.tolist() == [0]
    with pytest.raises(InputError, match=r"cluster 'C2': .* 'C0'; no run of 2 neighbouring"):
        parse_instance(data | {"vessel": {"max_cranes": 2}})


@seeded(150)
@given(calls(crane_only=False, worked=True, max_boxes=6))
def test_the_table_of_lifts_agrees_with_the_checker(instance):
    table = tabulate(instance).lifts
    by_cluster = [lifts_of(cluster) for cluster in instance.clusters]
    cycles = [cycle for lifts in by_cluster for cycle in crane_cycles(instance.quay, lifts)]
    assert list(zip(table.lead, table.trail, strict=True)) == cycles
    for row, lift in enumerate(lift for lifts in by_cluster for lift in lifts):
        assert (
            table.yard_handover[row],
            table.yard_lead[row] + table.yard_trail[row] - table.yard_handover[row],
            table.yard_travel[row],
            (table.yard_origin if lift.is_load else table.yard_destination)[row],
        ) == ((0, 0, 0, 0) if lift.staged else yard_handling(instance.yard, lift))


@seeded(30)
@given(calls(worked=True))
def test_every_field_survives_its_file(tmp_path_factory, instance):
    path = tmp_path_factory.mktemp("call") / "call.json"
    write_instance(instance, path)
    assert read_instance(path) == instance


def test_a_call_without_the_fields_does_not_mention_them(tmp_path):
    write_instance(generate(), tmp_path / "call.json")
    assert "twin" not in (tmp_path / "call.json").read_text()
