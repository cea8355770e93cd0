"""What terminal systems export: positions and kinds of move."""

from pathlib import Path

import pytest

from instances import InputError
from instances.importers import import_call
from instances.importers.notes import Notes
from instances.importers.tables.movelists import read_move_lists
from instances.importers.tables.positions import apply_slot_file
from instances.importers.terminal_file import read_terminal
from instances.importers.zones import Zones
from tests.instances.importers.planner_files import imported, moves, number, restows, warned

FILES = Path(__file__).parent / "files"
A, B, C = number(1), number(2), number(3)
BLOCKS = [f"B{at}" for at in range(1, 21)]
N4 = "Unit Nbr,Move Kind,From Position,To Position\n"


def read(text):
    notes = Notes()
    [listing] = read_move_lists("list", text.encode(), BLOCKS, notes)
    return listing.units, notes.warnings


def outline(units):
    return [(unit.instruction, str(unit.cell), unit.block) for unit in units]


@pytest.mark.parametrize("name", ["chinese-headers.csv", "from-to.csv", "n4-moves.csv"])
def test_a_discharge_comes_from_its_cell_and_a_load_goes_to_its_own(name):
    found = sorted(move[:2] for move in moves(import_call(FILES / name)))
    assert found == [("discharge", "0020182"), ("load", "0060182")]


def test_a_shift_on_board_is_a_restow_and_one_in_the_yard_is_left_out():
    call = import_call(FILES / "n4-moves.csv")
    assert restows(call) == {"QZTU0000037": ("0020382", "0020582")}
    assert warned(call, "in the yard", "QZTU0000042")


@pytest.mark.parametrize("name", ["yard-position.csv", "n4-moves.csv"])
def test_blocks_are_taken_from_yard_positions(name):
    assert sorted(box.block for box in import_call(FILES / name).instance.boxes) == ["B3", "B5"]


def test_chinese_in_its_own_code_page(tmp_path):
    text = (FILES / "chinese-headers.csv").read_text(encoding="utf-8")
    assert len(moves(imported(tmp_path, text.encode("gbk")))) == 2


def test_text_that_only_looks_like_a_formula_is_a_name_in_a_text_file():
    assert read("Unit,Move,Cell\n=1+1,D,020182\n")[0][0].container == "=1+1"


def test_unknown_headers_are_shown(tmp_path):
    with pytest.raises(
        InputError, match=r"row 2: .*'Platz'.* --column move=Richtung --column cell=Platz"
    ):
        imported(tmp_path, f"Liste\nBehälter;Richtung;Platz\n{A};D;0020182\n")


@pytest.mark.parametrize(
    "text",
    [
        f"{N4}{A},Discharge,V-PLV-052-020182,Y-Q-B3.1\n{B},Load,Y-Q-B12.04.2,V-PLV-052-060182\n",
        f"Unit,From,To\n{A},V-P-020182,Y-Q-B03.1\n{B},Y-Q-B12.4,V-P-060182\n",
        f"Unit,Category,Position,Planned Position\n{A},Transship,V-P-020182,Y-Q-B3 1\n"
        f"{B},Import,Y-Q-B12,V-P-060182\n",
        f"Unit,Move,Current Position,Planned Position\n{A},D,020182,B3-1\n{B},L,B12-4,060182\n",
        f"Unit,Move,Cell,Location\n{A},D,020182,B3-1\n{B},L,060182,B12-4\n",
    ],
)
def test_forms_of_a_work_list(text):
    units, _ = read(text)
    assert outline(units) == [("discharge", "0020182", "B3"), ("load", "0060182", "B12")]


@pytest.mark.parametrize(
    "row",
    [
        "RECV,T-123,Y-Q-B3.1",
        "Delivery,Y-Q-B3.1,T-123",
        "Yard Move,B3.1,B4.1",
        "LOAD,Y-Q-B3.1,R-77-1",
        "Export,Y-Q-B3.1,Y-Q-B4.1",
        "SHFT,Y-Q-B3.1,",
    ],
)
def test_moves_ashore_are_named_and_left_out(row):
    units, [warning] = read(f"{N4}{A},{row}\n")
    assert not units
    assert A in warning


def test_a_restow_by_way_of_the_quay(tmp_path):
    rows = f"{A},SHFT,V-P-020182,Y-Q-B3.1\n{A},SHFT,Y-Q-B3.1,V-P-020382\n{B},DSCH,V-P-020282,\n"
    assert restows(imported(tmp_path, N4 + rows)) == {A: ("0020182", "0020382")}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{N4}{A},DSCH,Y-Q-B3.1,V-P-020182\n", "'DSCH' does not fit"),
        (f"Unit,From,To\n{A},051402,060182\n", "do not say whether"),
    ],
)
def test_positions_that_make_no_move_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"Unit,Move,From Position\n{A},L,051402\n", "column 'From Position' is taken as the cell"),
        (f"Unit,Move,Cell,Yard slot\n{A},L,060182,7K12\n", "column 'Yard slot'"),
        (
            f"Unit,Move,Cell,Area\n{A},L,060182,B7\n",
            "--column block=Area",
        ),
        (f"Unit,Move,Cell,Crane CHE Name\n{A},L,060182,3\n", "'Crane CHE Name'"),
        (f"{N4}{A},DSCH,V-P-020182,\n{B},DSCH,V-Q-020282,\n", "several vessels"),
    ],
)
def test_what_is_not_used_or_is_guessed_gets_a_warning(text, words):
    _, [warning] = read(text)
    assert words in warning


@pytest.mark.parametrize(
    ("visits", "move"), [("P,Q", "discharge"), ("Q,P", "load"), ("P,P", "stay")]
)
def test_a_transshipment_comes_or_goes_by_its_visits(visits, move):
    header = "Unit Nbr,Category,Position,I/B Actual Visit,O/B Actual Visit"
    units, _ = read(f"{header}\n{A},Transship,V-P-020182,{visits}\n")
    assert outline(units) == [(move, "0020182", None)]


def test_a_slot_file_with_positions_and_boxes_on_top():
    units, _ = read(f"Unit,Move,Cell\n{A},D,020182\n{B},L,060182\n{C},L,060282\n")
    slots = f"Unit Nbr,Position,On top\n{A},V-P-020182,\n{B},Y-Q-B5.14.2,3\n{C},Z9-1,1\n"
    placed = apply_slot_file(
        "yard", slots.encode(), units, Zones(read_terminal(None, Notes())), "", notes := Notes()
    )
    assert [(u.block, u.boxes_on_top) for u in placed] == [(None, None), ("B5", 3), (None, 1)]
    assert "column 'Position': positions in no block" in notes.warnings[0]
