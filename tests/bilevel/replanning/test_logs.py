"""Logs of what was really done."""

import random
from datetime import datetime, time
from types import SimpleNamespace

import openpyxl
import pytest
from hypothesis import given

from heuristics.cranes.construction import greedy
from instances import InputError
from instances.arrays.tables import tabulate
from tests.bilevel.replanning.cases import call_data, end_of, hastily, planned, quickly, two_bays
from tests.strategies import SEEDS, random_call, seeded

COARRI = (
    "UNB+UNOA:2+A+B+250302:0020+1'UNH+1+COARRI:D:95B:UN'BGM+98+1+9'"
    "EQD+CN+QZDU0000001+22G1+++5'DTM+203:202503012345:203'"
    "EQD+CN+QZDU0000002+22G1+++5'DTM+203:202503020030:203'UNT+7+1'UNZ+1+1'"
)


def situation_from_log(call, old, at, path):
    replanned = hastily(call, old, at, done=path)
    rest, warnings = replanned.rest.instance, list(replanned.warnings)
    done = {each.id for each in rest.past.done}
    return SimpleNamespace(done=done, cranes=rest.cranes, rest=rest, warnings=warnings)


@pytest.fixture
def logged(tmp_path):
    def situation(text, call_and_schedule=None, at=1500):
        (tmp_path / "log.csv").write_text(text)
        return situation_from_log(*(call_and_schedule or two_bays()), at, tmp_path / "log.csv")

    return situation


@pytest.mark.parametrize(
    "text",
    [
        "box\nL3\nD1\n",
        "D1\nL3\n",
        "Moves of the night shift\n\nContainer No.;Time\nqzlu 000000-3;23:50\nQZDU0000001;23:41\n",
        "id,container,quay\nD1,,700\n,QZLU0000003,1500\nD2,,1501\n",
        "box,date,time\nD1,01/03/2025,23:41\nL3,2025-03-01,23:55\nD2,2025-03-02,00:01\n",
    ],
)
def test_forms_of_a_table(logged, text):
    situation = logged(text)
    assert (situation.done, situation.warnings) == ({"D1", "L3"}, [])


def test_a_workbook_and_a_coarri_report(logged, tmp_path):
    book = openpyxl.Workbook()
    rows = (
        ["Box", "Done at"],
        ["D1", time(23, 45)],
        ["L3", datetime(2025, 3, 1, 23, 50)],
        ["D2", 1670],
    )
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert situation_from_log(*two_bays(), 1500, tmp_path / "log.xlsx").done == {"D1", "L3"}
    assert logged(COARRI).done == {"D1"}


def test_unknown_and_repeated_entries_get_a_warning(logged):
    situation = logged("box,crane\nD1,QC1\nQZDU0000001,QC1\nZ9,QC1\nD2,QC7\n")
    assert situation.done == {"D1", "D2"}
    findings = ["unknown entries", "repeated entries", "unknown cranes"]
    assert len(situation.warnings) == 3
    for finding, case in zip(findings, ["Z9", "QZDU", "QC7"], strict=True):
        assert any(finding in warning and case in warning for warning in situation.warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("box,time\nD1,soon\n", r"log\.csv, row 2: 'soon' is not a time"),
        ("crane,time\nQC1,700\n", "needs a column for container"),
        ("hello\n", "no header row"),
    ],
)
def test_a_log_that_cannot_be_read_is_refused(logged, text, cause):
    with pytest.raises(InputError, match=cause):
        logged(text)


def test_cranes_stand_at_their_last_bays_and_a_spacing_apart(logged):
    situation = logged("box,time,crane\nL1,1400,1\nD1,700,QC1\nL2,800,qc02\nD2,1600,QC1\n")
    assert [(crane.position, crane.ready) for crane in situation.cranes] == [(60, 1500), (84, 1500)]


def test_half_a_twin_and_chores_out_of_turn(logged):
    data = call_data()
    boxes = data["clusters"][1]["boxes"]
    boxes[0]["before"] = [{"what": "cover_off", "seconds": 180}]
    boxes[1]["twin"] = True
    boxes[-1]["after"] = [{"what": "cover_on", "seconds": 180}]
    call, old = planned(data)
    situation = logged("box\nL24\nL1\n", (call, old))
    first, *_, last = situation.rest.clusters[1].boxes
    assert (first.id, first.twin, first.before) == ("L2", False, ())
    assert (last.id, [chore.what for chore in last.after]) == ("L23", ["cover_on"])
    assert "lifted alone: 1 (L2)" in situation.warnings[0]


def test_a_precedence_runs_on_through_a_cluster_that_was_done_out_of_turn(logged):
    data = call_data()
    middle = {
        "id": "M",
        "bay": 3,
        "kind": "load",
        "boxes": [{"id": "M1", "block": "B1", "depth": 9}],
    }
    data["clusters"].append(middle)
    call, old = planned(data | {"precedences": [["D", "M"], ["M", "L"]]})
    rest = logged("box\nM1\n", (call, old)).rest
    assert rest.precedences == (("D", "L"),)


def test_a_call_that_runs_late_is_replanned_after_its_planned_end(tmp_path):
    (tmp_path / "log.csv").write_text("\n".join(box.id for box in two_bays()[0].boxes[:-1]))
    replanned = quickly(*two_bays(), 20_000, done=tmp_path / "log.csv")
    assert [box.id for box in replanned.rest.instance.boxes] == ["L24"]
    assert 20_100 < replanned.end < 20_300


@seeded(30)
@given(SEEDS)
def test_any_log_leaves_exactly_the_other_boxes(tmp_path_factory, seed):
    rng, call = (
        random.Random(seed),
        random_call(seed, max_boxes=6, worked=True),
    )
    old, ids = greedy(tabulate(call)), [each.id for each in call.boxes or call.clusters]
    done, at = rng.sample(ids, rng.randrange(len(ids))), rng.randrange(end_of(old))
    kinds = {box.id: box.kind or c.kind for c in call.clusters for box in c.boxes}
    rows = (
        f"{name},{rng.randint(0, at)}s,{rng.choice(call.cranes).id},{kinds.get(name, 'load')}\n"
        for name in done
    )
    log = tmp_path_factory.mktemp("log") / "log.csv"
    log.write_text("id,time,crane,move\n" + "".join(rows))
    rest = hastily(call, old, at, done=log).rest
    left = rest.instance.boxes or rest.instance.clusters
    assert sorted([*done, *(each.id for each in left)]) == sorted(ids)
    assert min(work.start for work in rest.schedule.clusters) >= at


def test_a_ship_that_berths_early_is_at_work_when_the_log_says_so(logged):
    early = planned(call_data(berthing=3600, arrival=3600))
    situation = logged("box,time\nD1,23:50\nL1,23:51\nL2,23:53\nL9,23:54\n", early, at=1500)
    assert situation.done == {"D1", "L1", "L2"}
    assert situation.warnings[0].endswith("moves before their ship berths, left out: 1 (L9)")
    assert situation.rest.berthing == 1500
