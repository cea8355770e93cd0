"""What the import keeps of each box, and what it does about it."""

import pytest

from instances import Cargo, InputError
from tests.instances.importers.planner_files import (
    AFTER,
    BEFORE,
    HERE,
    imported,
    interchange,
    loaded,
    stowed,
    through,
    warned,
)

REEFER, DANGEROUS, TALL = (
    ["TMP+2+-18:CEL"],
    ["DGS+IMD+8+1760", "DGS+IMD+3+1263"],
    ["DIM+9+CMT:::50"],
)
EMPTY = ["LOC+147+0020582", f"LOC+9+{BEFORE}", f"LOC+11+{HERE}", "EQD+CN+empty+45R1+++4"]
PLAN = interchange(
    [*stowed("0020182", "reefer", size_type="45R1"), *REEFER],
    [*loaded("0020282", "dangerous"), *DANGEROUS],
    [*stowed("0020382", "tall", size_type="42P1", weight="9000.4"), *TALL],
    stowed("0020482", "import", size_type="45R1"),
    EMPTY,
    loaded("0020682", "export"),
    bound_for="",
)


def boxes(call):
    return {box.id.lower(): box for box in call.instance.boxes}


def test_a_bay_plan_says_what_each_box_is(tmp_path):
    call = imported(tmp_path, PLAN)
    assert {name: box.cargo for name, box in boxes(call).items()} == {
        "reefer": Cargo(iso_type="45R1", weight=21_000, port=BEFORE, reefer=True),
        "dangerous": Cargo(iso_type="42G1", weight=21_000, port=AFTER, dangerous="3, 8"),
        "tall": Cargo(iso_type="42P1", weight=9_000, port=BEFORE, out_of_gauge=True),
        "import": Cargo(iso_type="45R1", weight=21_000, port=BEFORE),
        "empty": Cargo(iso_type="45R1", weight=None, port=BEFORE, empty=True),
        "export": Cargo(iso_type="42G1", weight=21_000, port=AFTER),
    }
    assert "1 dangerous, 1 reefer, 1 out of gauge, 1 empty" in call.read[-1]
    assert call.instance.vessel.call_sign == "PQRS"


def test_a_list_that_marks_no_reefer_is_judged_by_its_types(tmp_path):
    rows = "Container,Move,Cell,ISO\nA,D,0020182,45R1\nB,D,0020282,40HC\nC,D,0020382,"
    found = boxes(imported(tmp_path, rows))
    assert [found[name].cargo for name in "abc"] == [
        Cargo(iso_type="45R1", reefer=True),
        Cargo(iso_type="40HC"),
        None,
    ]


@pytest.mark.parametrize(("line", "seconds"), [("cranes = 7", [300]), ("oog_time = 0", [])])
def test_a_box_out_of_gauge_needs_a_frame(tmp_path, line, seconds):
    found = boxes(imported(tmp_path, PLAN, terminal=f"[quay]\n{line}"))
    assert [chore.seconds for chore in found.pop("tall").before] == seconds
    assert not any(box.before or box.after for box in found.values())


def test_a_restow_keeps_its_cargo_and_needs_the_frame_both_ways(tmp_path):
    plan = interchange(stowed("0020182"), through("0020184"), TALL)
    (box,) = imported(tmp_path, plan).instance.boxes
    chores = box.before + box.after
    assert [chore.what for chore in chores] == ["other", "restow_off", "other", "restow_on"]
    assert all(chore.cargo.out_of_gauge for chore in chores)


def twenty(cell, weight=9_000):
    return stowed(cell, size_type="22G1", weight=weight)


@pytest.mark.parametrize(("weight", "is_twin"), [(14_000, True), (14_001, False)])
def test_twins_may_differ_by_so_much(tmp_path, weight, is_twin):
    plan = interchange(twenty("0010182"), twenty("0030182", weight))
    call = imported(tmp_path, plan, terminal="[quay]\ntwin_lift = true\ntwin_imbalance = 5000")
    assert call.instance.boxes[1].twin == is_twin


ZONES = """[yard]
import_blocks = ["B1", "B2"]
export_blocks = ["B3"]
reefer_blocks = ["B2", "B4"]
dangerous_blocks = "B5"
empty_blocks = ["B6"]
"""


def test_assumed_slots_keep_to_the_blocks_for_their_kind(tmp_path):
    call = imported(tmp_path, PLAN, terminal=ZONES)
    blocks = {name: box.block for name, box in boxes(call).items()}
    assert {blocks.pop("import"), blocks.pop("tall")} <= {"B1", "B2"}
    assert blocks == {"reefer": "B2", "dangerous": "B5", "empty": "B6", "export": "B3"}
    assert not call.warnings


def test_a_given_slot_in_another_block_is_kept_with_a_warning(tmp_path):
    slots = "Container,Block\nreefer,B4\ndangerous,B3\nexport,B1"
    call = imported(tmp_path, PLAN, terminal=ZONES, yard=slots)
    assert boxes(call)["dangerous"].block == "B3"
    assert warned(call, "dangerous_blocks", "DANGEROUS in B3") and warned(call, "EXPORT in B1")
    assert len(call.warnings) == 2


def test_boxes_that_belong_in_different_blocks_are_no_twins(tmp_path):
    plan = interchange(twenty("0010182"), twenty("0030182"), DANGEROUS)
    call = imported(tmp_path, plan, terminal=ZONES + "[quay]\ntwin_lift = true")
    assert warned(call, "1 twin pair lost") and not call.instance.boxes[1].twin


def test_an_unknown_block_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"yard\.reefer_blocks: unknown block 'R1'"):
        imported(tmp_path, PLAN, terminal='[yard]\nreefer_blocks = ["R1"]')
