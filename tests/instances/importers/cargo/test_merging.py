"""One record of each box's cargo, from all the files that name it."""

from itertools import permutations

import pytest

from instances import InputError
from tests.instances.importers.planner_files import (
    AFTER,
    HERE,
    departure,
    imported,
    interchange,
    moves,
    number,
    restows,
    stowed,
    through,
    warned,
)

ONE, TWO, THREE = map(number, (1, 2, 3))
TWINS = "[quay]\ntwin_lift = true"


def loads(size_type="22G1", weight=12_000):
    cells = {"0010182": ONE, "0030182": TWO}
    return departure(*(stowed(c, n, HERE, AFTER, size_type, weight) for c, n in cells.items()))


def order(*segments):
    return interchange(segments, kind="COPRAR", bgm="121+1+9", leaves=HERE, bound_for=AFTER)


def boxes(call):
    return {box.container: box for box in call.instance.boxes}


def is_twin(call):
    return any(box.twin for box in call.instance.boxes)


@pytest.mark.parametrize(
    ("other", "field", "value"),
    [
        (order(f"EQD+CN+{ONE}+22G1++2+5", "DGS+IMD+1.4+0336"), "dangerous", "1.4"),
        (order(f"EQD+CN+{ONE}+22G1++2+5", "DIM+9+CMT:::60"), "out_of_gauge", True),
        (f"Container,Move,IMDG class\n{ONE},L,7\n", "dangerous", "7"),
        (f"Container,Move,Cell,IMDG class\n{ONE},L,0010182,1.1\n", "dangerous", "1.1"),
    ],
)
def test_twins_are_decided_from_what_any_file_states(tmp_path, other, field, value):
    assert is_twin(imported(tmp_path, loads(), terminal=TWINS))
    for files in permutations([loads(), other]):
        call = imported(tmp_path, *files, terminal=TWINS)
        assert getattr(boxes(call)[ONE].cargo, field) == value
        assert len(moves(call)) == 2 and not is_twin(call) and not call.warnings


@pytest.mark.parametrize(
    ("size_type", "weight", "row", "merged"),
    [
        ("22G1", 12_000, ",0,", ("22G1", 12_000)),
        ("22G1", 12_000, "9999,,", ("22G1", 12_000)),
        ("9999", 0, "22G1,30400,", ("22G1", 30_400)),
        ("2999", 12_000, "25G1,30400,", ("25G1", 30_400)),
        ("22G1", 12_000, ",,28000", ("22G1", 12_000)),
        ("22G1", 9_000, ",9999,", ("22G1", 9_000)),
        ("22G1", 18_600, ",186000,", ("22G1", 18_600)),
    ],
)
def test_what_is_not_known_erases_nothing(tmp_path, size_type, weight, row, merged):
    listed = f"Container,ISO,VGM,Net weight,Move\n{ONE},{row},L\n"
    for files in permutations([loads(size_type, weight), listed]):
        cargo = boxes(imported(tmp_path, *files))[ONE].cargo
        assert (cargo.iso_type, cargo.weight) == merged


def test_what_a_file_states_beats_what_a_type_suggests(tmp_path):
    cooled = [*stowed("0060282", TWO, size_type="45R1"), "TMP+2+-18:CEL"]
    plan = interchange(stowed("0060182", ONE, size_type="45R1"), cooled)
    listed = f"Container,Move,Cell,ISO\n{ONE},D,0060182,45R1\n{TWO},D,0060282,45R1\n"
    for files in permutations([plan, listed]):
        found = boxes(imported(tmp_path, *files))
        assert (found[ONE].cargo.reefer, found[TWO].cargo.reefer) == (False, True)


def test_a_box_on_whose_height_the_files_differ_is_no_twin(tmp_path):
    for files in permutations([loads("25G1"), f"Container,Move,ISO\n{ONE},L,22G1\n"]):
        assert not is_twin(imported(tmp_path, *files, terminal=TWINS))


def test_a_flag_gives_way_to_the_class(tmp_path):
    files = order(f"EQD+CN+{ONE}", "DGS+IMD+3"), f"Container,Move,Hazardous\n{ONE},L,Y\n"
    call = imported(tmp_path, loads(), *files, terminal=TWINS)
    assert boxes(call)[ONE].cargo.dangerous == "3" and is_twin(call)


def test_a_pair_with_only_net_weights_is_not_twinned_up_to_the_limit(tmp_path):
    listed = f"Container,Move,Net weight\n{ONE},L,29000\n{TWO},L,29000\n"
    assert not is_twin(imported(tmp_path, loads(weight=0), listed, terminal=TWINS))


def test_a_lots_weight_in_each_row_gets_a_warning(tmp_path):
    listed = f"Container,Move,Cell,ISO,Weight\n{ONE},D,010182,22G1,186000\n"
    assert warned(imported(tmp_path, listed, port=None), f"{ONE} with 186,000 kg")


def test_a_list_without_cells_gives_its_slots_and_names_what_no_plan_has(tmp_path):
    rows = "".join(f"{box},{HERE},{AFTER},B3\n" for box in (ONE, THREE))
    call = imported(tmp_path, loads(), f"Cntr. No,POL,POD,Block\n{rows}")
    assert len(moves(call)) == 2 and boxes(call)[ONE].block == "B3"
    assert warned(call, "no cell yet, left out", THREE)


@pytest.mark.parametrize("plans", [[], [loads()]])
def test_a_list_whose_boxes_have_no_cell_anywhere_is_refused(tmp_path, plans):
    with pytest.raises(InputError, match=f"row 2: {THREE} has no cell.*--column cell=HEADER"):
        imported(tmp_path, *plans, f"Container,Move\n{THREE},L\n")


def test_an_order_without_cells_can_ask_for_a_restow_but_not_against_the_ports(tmp_path):
    plan = interchange(stowed("0020182", ONE), through("0020282", TWO), through("0020382", THREE))
    call = imported(tmp_path, plan, f"Container,Move\n{TWO},Restow\n{THREE},D\n")
    assert set(restows(call)) == {TWO} and len(moves(call)) == 1
    assert warned(call, "otherwise than the plan", THREE)


@pytest.mark.parametrize(
    "listed",
    [
        f"Container,Old Position,New Position,POL,POD\n{TWO},06-01-84,10-01-82,DEHAM,GBFXT\n",
        f"NO,CON'T NO,Move,OLD POSN,NEW POSN\n1,{TWO},Shift,06-01-84,10-01-82\n",
    ],
)
def test_a_list_of_restows_gives_the_new_cells(tmp_path, listed):
    plan = interchange(stowed("0060182", ONE), through("0060184", TWO), stowed("0100282", THREE))
    assert restows(imported(tmp_path, plan, listed)) == {TWO: ("0060184", "0100182")}
