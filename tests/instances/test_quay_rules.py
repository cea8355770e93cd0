"""A working day on a whole quay: each rule at its edge, the measures, and every misuse."""

import json
from pathlib import Path

import pytest
from msgspec.structs import replace

from instances import (
    InputError,
    Measures,
    Vessel,
    check,
    measure,
    parse_instance,
    read_instance,
    read_schedule,
    write_instance,
)
from instances.io.files import validate

CALL = Path(__file__).with_name("quay-call.json")
ONE_VESSEL = Path(__file__).with_name("worked-call.json")
SCHEDULE = read_schedule(Path(__file__).with_name("quay-schedule.json"))
DECISIONS = replace(SCHEDULE, measures={})
CONNECTED = {"L2": {"connection": "D1"}, "call": {"precedences": [["H1", "P1"]]}}


def changed(changes, path=CALL):
    """The call with new fields for the parts that have these ids, or for its "call" level."""
    data = json.loads(path.read_text())
    parts = [*data.get("vessels", []), *data["quay"]["cranes"], *data["yard"]["blocks"]]
    parts += [part for cluster in data["clusters"] for part in (cluster, *cluster["boxes"])]
    by_id = {part["id"]: part for part in parts} | data | {"call": data}
    for name, fields in changes.items():
        by_id[name].update(fields)
    return parse_instance(data)


def broken(changes, schedule=DECISIONS):
    return {violation.rule for violation in check(changed(changes), schedule)}


def test_the_worked_day_is_valid_at_its_stated_measures():
    call = read_instance(CALL)
    assert check(call, SCHEDULE) == []
    assert measure(call, SCHEDULE) == Measures(**SCHEDULE.measures)


# The rule, a value that just keeps it, one that just breaks it, and where the value goes.
EDGES = {
    "a break begins": ("B10", 700, 699, lambda t: {"QC1": {"breaks": [[t, 900]]}}),
    "a break ends": ("B10", 900, 901, lambda t: {"QC1": {"breaks": [[1, 2], [750, t]]}}),
    "a break follows the work": ("B10", 898, 897, lambda t: {"QC2": {"breaks": [[t, 999]]}}),
    "staged later": ("B3", 560, 561, lambda t: {"L1": {"staged_from": t}}),
    "digging a load out": ("B6", 120, 121, lambda t: {"L2": {"yard_work": t}}),
    "work after a discharge": ("B6", 205, 206, lambda t: {"D1": {"yard_work": t}}),
    "the yard crane's start": ("B6", 80, 81, lambda depth: {"B1": {"at": depth}}),
    "lining up": ("Q4", 30, 31, lambda t: {"quay": {"setup_time": t}}),
    "turnaround": ("V2", 900, 901, lambda t: {"quay": {"turnaround": t}}),
    "a ship's own berthing": ("Q2", 798, 799, lambda t: {"Plover": {"berthing": t}}),
    "a ship's cranes": ("V1", 2, 1, lambda count: {"Heron": {"max_cranes": count}}),
}


@pytest.mark.parametrize("name", EDGES)
def test_each_rule_at_its_edge(name):
    rule, keeps, breaks, changes = EDGES[name]
    assert broken(changes(keeps)) == set()
    assert broken(changes(breaks)) == {rule}


def test_v2_binds_ships_that_have_one_bay_in_common():
    assert broken({"Plover": {"bays": [7, 12], "berthing": 601}}) == set()
    assert broken({"Plover": {"bays": [5, 12], "berthing": 601}}) == {"V2"}


def test_v1_a_working_crane_is_listed():
    assert broken({}, replace(DECISIONS, cranes=("QC1",))) == {"V1"}


def test_b11_a_container_is_stacked_before_it_is_fetched():
    def with_load(quay, vehicle_yard, yard_crane):
        times = {"quay": quay, "vehicle_yard": vehicle_yard, "yard_crane": yard_crane}
        moves = [replace(m, **times) if m.id == "L2" else m for m in DECISIONS.boxes]
        span = {"start": quay, "end": quay + 100}
        works = [replace(w, **span) if w.id == "P1" else w for w in DECISIONS.clusters]
        return replace(DECISIONS, boxes=tuple(moves), clusters=tuple(works))

    fetched_first = with_load(1700, 660, 173)
    assert broken({"call": CONNECTED["call"]}, fetched_first) == set()
    assert broken(CONNECTED, fetched_first) == {"B11"}
    assert broken(CONNECTED, with_load(1700, 1500, 1400)) == set()


def test_lateness_and_port_time_count_by_priority():
    measures = measure(changed({"Heron": {"due": 990}, "Tern": {"due": 1999}}), DECISIONS)
    assert (measures.lateness, measures.port_time) == (2 * 10 + 1, 2 * 400 + 598 + 800)
    assert measures.cost == SCHEDULE.measures["cost"] + 400 * 21


def test_a_crane_that_stays_in_its_bay_makes_no_new_visit():
    call = changed({"call": {"weights": {"bay_visits": 7}}})
    assert measure(call, DECISIONS).cost == SCHEDULE.measures["cost"] + 7 * 4
    assert measure(changed({"H1": {"bay": 4}}), DECISIONS).bay_visits == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"call": {"vessel": {}}}, "vessel and vessels: a call has one or the other"),
        ({"call": {"vessels": []}}, "vessels: empty"),
        ({"Tern": {"id": "Heron"}}, "vessels: duplicate id 'Heron'"),
        ({"Tern": {"min_cranes": 1}}, r"\(id 'Tern'\): unknown key 'min_cranes'"),
        ({"Tern": {"priority": 101}}, r"\(id 'Tern'\): must be a whole number from 1 to 100"),
        ({"Tern": {"bays": [3]}}, r"\(id 'Tern'\): must be a pair of whole numbers"),
        ({"Tern": {"bays": [6, 3]}}, "vessel 'Tern': bays: the first, 6, is beyond the last"),
        ({"Tern": {"arrival": 1201}}, "vessel 'Tern': arrival: 1201 is after berthing"),
        ({"Tern": {"berthing": 600}}, "vessels 'Heron' and 'Tern': .* berthing must differ"),
        ({"T1": {"vessel": None}}, "cluster 'T1': missing 'vessel'"),
        ({"T1": {"vessel": "Tarn"}}, "cluster 'T1': unknown vessel 'Tarn'; did you mean 'Tern'"),
        ({"T1": {"vessel": "Heron"}}, "vessel 'Tern': it has no cluster"),
        ({"T1": {"bay": 7}}, "cluster 'T1': bay 7 is outside vessel 'Tern'"),
        (
            {"call": {"precedences": [["T1", "P1"], ["P1", "H2"]]}},
            r"\(V2\), a cycle, .*vessel 'Heron' leaves its berth → T1",
        ),
        (
            {"Heron": {"max_cranes": 1}, "H1": {"cranes": ["QC1"]}, "H2": {"cranes": ["QC2"]}},
            "cluster 'H2' of vessel 'Heron': .* no run of 1 neighbouring",
        ),
        ({"QC1": {"breaks": [[5, 5]]}}, r"crane 'QC1': breaks: \[5, 5\] does not end after"),
        ({"QC1": {"breaks": [[5, 9], [8, 12]]}}, r"crane 'QC1': breaks: \[8, 12\] begins before"),
        ({"QC1": {"breaks": [[5, 9], [1, 2]]}}, "crane 'QC1': .* listed in order"),
        ({"QC1": {"breaks": [5, 9]}}, r"\(id 'QC1'\): must be a pair of whole numbers"),
        ({"QC1": {"daily_breaks": ["lunch"]}}, "crane 'QC1': daily_breaks: .*'lunch'"),
        ({"L1": {"yard_work": 1}}, "box 'L1': it has yard_work, but is staged"),
        ({"L2": {"staged_from": 1}}, "box 'L2': it has staged_from, but is not staged"),
        ({"B1": {"at": -1}}, r"\(id 'B1'\): must be a number from 0"),
        ({"call": {"time_zone": "Europe/Amsterdm"}}, "time_zone: .* 'Europe/Amsterdam'"),
        ({"call": {"time_zone": "../zone"}}, "time_zone: "),
        ({"call": {"start_date": "9999-12-31T23:00:00"}}, "start_date: the year must be from"),
        ({"call": {"start_date": 20260302}}, "start_date: must be a date and time"),
        ({"L2": {"connection": "D9"}}, "box 'L2': connection: unknown box 'D9'"),
        ({"L2": {"connection": "L1"}}, "box 'L2': connection: 'L1' is a load"),
        ({"D3": {"connection": "D1"}}, "box 'D3': connection: only a load"),
        ({"L1": {"connection": "D1"}}, "box 'L1': connection: a staged load"),
        ({"L2": {"connection": "D1"}}, "box 'L2': connection: the precedences must say"),
        (
            CONNECTED | {"D3": {"kind": "load", "connection": "D1"}},
            "box 'D3': connection: the container of 'D1' is loaded as 'L2'",
        ),
        (
            CONNECTED
            | {"D1": {"block": "B2"}}
            | {"yard": {"blocks": [{"id": b, "position": 0, "racks": 2} for b in ("B1", "B2")]}},
            "box 'L2': connection: 'D1' goes to block 'B2'",
        ),
    ],
)
def test_a_misused_field_of_a_quay_is_refused_with_its_id(changes, message):
    with pytest.raises(InputError, match=message):
        changed(changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"quay": {"bay_length": 12}}, "quay.bay_length: only for a call with vessels"),
        ({"quay": {"turnaround": 60}}, "quay.turnaround: only for a call with vessels"),
        ({"call": {"start_date": "2026-03-02T05:00:00"}}, "has it as vessel.start_date"),
        ({"call": {"time_zone": "UTC"}}, "has it as vessel.time_zone"),
        ({"hold": {"vessel": "Tern"}}, "cluster 'hold': it names the vessel 'Tern'"),
        ({"vessel": {"priority": 2}}, "vessel: unknown key 'priority'"),
        ({"vessel": {"bays": [900, 901]}}, "cluster 'hold': bay .* is outside the vessel"),
        ({"vessel": {"time_zone": "Mars"}}, "vessel.time_zone: .*'Mars'"),
        (
            {"D3": {"twin": True, "kind": "load", "staged": True, "staged_from": 5}},
            "box 'D3': the twin of 'L1', but the two differ in staged_from",
        ),
    ],
)
def test_a_misused_field_of_one_vessel_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        changed(changes, ONE_VESSEL)


def test_a_crane_only_call_has_no_breaks():
    crane = {"id": "QC1", "position": 0, "speed": 1, "breaks": [[1, 2]]}
    clusters = [{"id": "C", "bay": 1, "duration": 5}]
    with pytest.raises(InputError, match="crane 'QC1': a crane-only call has no breaks"):
        parse_instance({"quay": {"cranes": [crane]}, "clusters": clusters})


def test_a_quay_built_in_code_has_no_single_vessel():
    validate(replace(read_instance(CALL), vessel=Vessel()))
    with pytest.raises(InputError, match="one or the other"):
        validate(replace(read_instance(CALL), vessel=Vessel(berthing=5)))


def test_a_call_of_one_vessel_is_written_without_the_fields_of_a_day(tmp_path):
    write_instance(read_instance(ONE_VESSEL), tmp_path / "call.json")
    text = (tmp_path / "call.json").read_text()
    assert not [
        key for key in ("vessels", "turnaround", "setup", "lateness", "lash") if key in text
    ]
