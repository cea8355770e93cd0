"""The two files: what opens, what is refused and in what words, and what is written."""

import json
import math
import os

import pytest
from hypothesis import given
from msgspec.structs import replace

from instances import (
    Bounds,
    InputError,
    check,
    example,
    generate,
    read_instance,
    read_schedule,
    write_instance,
    write_schedule,
)
from instances.examples import EXAMPLES
from instances.io.files import SCHEMAS, schema_text
from instances.io.storage import MAX_BYTES, ensure_writable, write_bytes
from tests.paths import RELEASED, ROOT
from tests.strategies import calls, seeded

# These two are in the format as released. They must keep opening, so never edit them.
CALL = RELEASED / "instance-1.json"
SCHEDULE = RELEASED / "schedule-1.json"
TEXT = CALL.read_text("utf-8")
GONE = object()


def edited(source, folder, place, value):
    """A copy of a file with the value at a place, such as "quay.cranes.0.id", changed."""
    data = holder = json.loads(source.read_bytes())
    *steps, last = (int(step) if step.isdigit() else step for step in place.split("."))
    for step in steps:
        holder = holder[step]
    if value is GONE:
        del holder[last]
    else:
        holder[last] = value
    path = folder / source.name
    path.write_text(json.dumps(data))
    return path


def refusal(read, path):
    with pytest.raises(InputError) as caught:
        read(path)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


def test_the_released_files_open_and_survive_writing(tmp_path):
    instance, schedule = read_instance(CALL), read_schedule(SCHEDULE)
    assert check(instance, schedule) == []
    assert (instance.boxes[0].cell, schedule.history[1].note) == ("020182", "no better plan")
    write_instance(instance, tmp_path / "call.json")
    write_schedule(schedule, tmp_path / "schedule.json")
    assert read_instance(tmp_path / "call.json") == instance
    assert (tmp_path / "schedule.json").read_text() == SCHEDULE.read_text()


@seeded(30)
@given(calls())
def test_any_call_survives_writing(tmp_path, instance):
    write_instance(instance, tmp_path / "call.json")
    assert read_instance(tmp_path / "call.json") == instance
    ships = "vessels" if instance.vessels else "vessel"
    assert {"format", ships} <= json.loads((tmp_path / "call.json").read_bytes()).keys()


def test_a_bound_of_zero_is_written_since_a_proof_may_rest_on_it(tmp_path):
    write_schedule(replace(read_schedule(SCHEDULE), bounds=Bounds()), tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_bytes())["bounds"] == {"port_time": 0, "cost": 0}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_every_unicode_encoding_opens(tmp_path, encoding):
    (tmp_path / "call.json").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert read_instance(tmp_path / "call.json") == read_instance(CALL)


@pytest.mark.parametrize("berthing", [60.0, "60"])
def test_a_whole_number_may_be_spelt_otherwise(tmp_path, berthing):
    assert read_instance(edited(CALL, tmp_path, "vessel.berthing", berthing)) == read_instance(CALL)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2025-03-01T06:00", "2025-03-01T06:00:00"),
        ("2025-03-01 06:00", "2025-03-01T06:00:00"),
        ("2025-03-01T06:00+01:00", "2025-03-01T06:00:00+01:00"),
        ("2025-03-01t06:00:30z", "2025-03-01T06:00:30+00:00"),
    ],
)
def test_a_start_date_needs_no_seconds(tmp_path, written, meant):
    day = ROOT / "tests/instances/quay-call.json"
    for source, place in ((CALL, "vessel.start_date"), (day, "start_date")):
        call = read_instance(edited(source, tmp_path, place, written))
        assert call.clock_start.isoformat() == meant


BAD_TEXT = {
    "the file is empty": b" \n",
    "not a JSON object": b"UNB+UNOA:2+",
    "neither UTF-8 nor UTF-16 text; save it as UTF-8: line 3 column 13": TEXT.encode("cp1252"),
    "cut off": TEXT.encode()[:-3],
    "line 2 column 3 (char 4), before '// call": b"{\n  // call\n}",
    "line 1 column ": b'{"a": [1,]}',
    "double quotes: line 1 column 2": b"{'a': 1}",
    "the key 'a' is given twice: line 2 column 1": b'{"a": {"b": "}", "a": 1}, "b": 1,\n"a": 2}',
    "nested too deeply": b'{"a": ' + b"[" * 200_000,
    "half a character": b'{"name": "\\ud800"}',
    "thousands of digits": b'{"a": ' + b"9" * 5_000 + b"}",
}


@pytest.mark.parametrize("words", BAD_TEXT)
def test_bad_text_is_refused_with_its_place(tmp_path, words):
    (tmp_path / "call.json").write_bytes(BAD_TEXT[words])
    assert words in refusal(read_instance, tmp_path / "call.json")


BOX = {"id": "X", "block": "B1", "depth": 1}
BAD_CALLS = [
    ("format", GONE, "format: missing"),
    ("format", "quayplan-instance/2", "is newer than 'quayplan-instance/1'; upgrade"),
    ("format", "other", 'format: must be "quayplan-instance/1"'),
    ("vessel.berthng", 1, "vessel: unknown key 'berthng'; did you mean 'berthing'?"),
    (
        "clusters.0.boxes.1.DEPTH",
        1,
        "boxes[1] (id 'X2'): unknown key 'DEPTH'; did you mean 'depth'",
    ),
    ("zzz", 1, "unknown key 'zzz'; the keys are format, name"),
    ("quay.cranes.1.speed", GONE, "quay.cranes[1] (id 'QC2'): missing 'speed'"),
    ("quay.cranes.1.speed", 0, "speed (id 'QC2'): must be a number from 0.01 to 1,000, not 0"),
    (
        "fleet.empty_speed",
        math.nan,
        "fleet.empty_speed: must be a number from 0.01 to 1,000, not NaN",
    ),
    ("yard.blocks.0.position", math.inf, "not Infinity"),
    ("vessel.berthing", 1e30, "vessel.berthing: must be a whole number from 0 to 10,000,000"),
    ("vessel.berthing", 60.5, "must be a whole number"),
    ("vessel.berthing", True, "not true"),
    ("vessel.arrival", 61, "vessel.arrival: 61 is after berthing"),
    ("vessel.start_date", 20250301, "vessel.start_date: must be a date and time"),
    ("vessel.start_date", "1/3/2025", "vessel.start_date: must be a date and time"),
    ("vessel.min_cranes", 3, "vessel.min_cranes: 3, but the quay has 2"),
    ("vessel", {"min_cranes": 2, "max_cranes": 1}, "is above max_cranes"),
    ("vessel.max_cranes", 0, "vessel.max_cranes: must be a whole number of at least 1"),
    ("quay.cranes.1.position", 123, "QC1 and QC2 stand 23 m apart"),
    ("quay.cranes.1.id", "QC1", "duplicate id 'QC1'"),
    ("fleet.vehicles", [], "fleet.vehicles: empty"),
    ("fleet.vehicles.0.home", "B11", "unknown home block 'B11'; did you mean 'B1'?"),
    ("fleet.kind", "truck", 'must be "agv" or "lagv", not "truck"'),
    ("fleet.lift_time", GONE, "fleet.lift_time: missing"),
    ("yard", GONE, "yard: missing"),
    ("clusters", [], "clusters: empty"),
    ("clusters", [{"id": "C", "bay": 1}] * 2_001, "2,001 entries are more than the limit of 2,000"),
    ("clusters.0.id", 1, "clusters[0].id: must be text in double quotes"),
    ("clusters.0.duration", 5, "cluster 'C1': with fleet and yard"),
    ("clusters.0.boxes", [], "cluster 'C1': with fleet and yard"),
    ("clusters.0.boxes", [BOX] * 50_000, "50,001 boxes are more than the limit of 50,000"),
    ("clusters.1.boxes.0.id", "X1", "duplicate id 'X1'"),
    ("clusters.1.boxes.0.block", "Z", "box 'X3': unknown block 'Z'"),
    ("precedences", [["C1", "C2"], ["C2", "C1"]], "C1 → C2"),
    ("precedences.0", ["C1"], "precedences[0]: must be a pair"),
    ("precedences.0", ["C1", "C9"], "precedences[0]: unknown cluster 'C9'"),
    ("exclusions.0", ["C1", "C1"], "exclusions[0]: cluster 'C1' is paired with itself"),
    ("distances.0.to", 0, "distances[0]: bay 0"),
    ("distances.0.metres", -1, "distances[0].metres"),
    ("weights.imbalance", 3, "crane_travel ≥ crane_wait ≥ imbalance"),
]


@pytest.mark.parametrize(("place", "value", "words"), BAD_CALLS, ids=[row[0] for row in BAD_CALLS])
def test_a_bad_call_is_refused_with_the_field_and_the_cause(tmp_path, place, value, words):
    assert words in refusal(read_instance, edited(CALL, tmp_path, place, value))


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        ("format", "quayplan-schedule/2", "is newer"),
        ("cranes", GONE, "missing 'cranes'"),
        ("boxes.2.quay", 270.5, "boxes[2].quay (id 'X3'): must be a whole number"),
        ("boxes.2.quay", 270.0, "with no quotes or decimal point, not 270.0"),
        ("boxes.2.quay", "270", 'with no quotes or decimal point, not "270"'),
        ("clusters.0.end", 10**20, "clusters[0].end (id 'C1'): must be a whole number"),
        ("measures.cost", "low", "measures.cost: must be a number"),
        ("bounds", [1], "bounds: must be an object"),
    ],
)
def test_a_bad_schedule_is_refused(tmp_path, place, value, words):
    assert words in refusal(read_schedule, edited(SCHEDULE, tmp_path, place, value))


@pytest.mark.parametrize(
    ("place", "value", "rules"),
    [
        ("format", GONE, []),
        ("format", "another program", []),
        ("method", {"name": "tabu"}, []),
        ("seed", "none", []),
        ("history", [[0.1, 40_000]], []),
        ("status", 2, []),
        ("solver", {"threads": 4}, []),
        ("boxes.0.colour", "red", []),
        ("measures", None, []),
        ("measures.gap", "1%", []),
        ("measures.port_time", 370.0, []),
        ("bounds.binding", ["cranes"], []),
        ("bounds.port_time", 369.5, []),
        ("measures.port_time", 370.5, ["claim"]),
        ("bounds.port_time", 370.5, ["claim"]),
        ("status", "optimal", ["claim"]),
    ],
)
def test_another_programs_schedule_opens_and_its_claims_are_checked(tmp_path, place, value, rules):
    schedule = read_schedule(edited(SCHEDULE, tmp_path, place, value))
    assert [violation.rule for violation in check(read_instance(CALL), schedule)] == rules


def test_the_two_files_are_told_apart():
    assert "this is a schedule" in refusal(read_instance, SCHEDULE)
    assert "this is a vessel call" in refusal(read_schedule, CALL)


def test_a_file_that_is_missing_or_too_large_is_refused(tmp_path):
    path = tmp_path / "call.json"
    assert "cannot be read" in refusal(read_instance, path)
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    assert "limit of 64 MB" in refusal(read_instance, path)


@pytest.mark.parametrize("name", ["", "new/", "missing/out.json", "x" * 300])
def test_a_path_that_cannot_be_written_is_found_beforehand(tmp_path, name):
    assert "cannot be written" in refusal(ensure_writable, f"{tmp_path}/{name}")
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out.json").write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    assert "No space left" in refusal(lambda path: write_bytes(path, b"new"), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_writing_keeps_a_link_and_the_permissions(tmp_path):
    (target := tmp_path / "target").touch(0o640)
    (link := tmp_path / "link").symlink_to(target)
    write_bytes(link, b"new")
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (b"new", 0o640)


@pytest.mark.parametrize("kind", SCHEMAS)
def test_the_published_schema_is_current(kind):
    published = ROOT / f"docs/schema/{kind}.json"
    remedy = f"quayplan schema {kind} > {published}"
    assert json.loads(published.read_bytes()) == json.loads(schema_text(kind)), remedy


def test_the_examples_are_as_described():
    assert example() == generate(seed=3), (
        "quayplan generate --seed 3 -o instances/examples/paper.json"
    )
    assert [len(example(name).boxes) for name in EXAMPLES] == [44, 300, 0, 214]
    with pytest.raises(InputError, match="there are paper, feeder"):
        example("../files")
