"""Move lists and yard slot files, as people and spreadsheets save them."""

import openpyxl
import pytest

from instances import InputError
from instances.importers import import_call
from tests.instances.importers.planner_files import (
    imported,
    interchange,
    moves,
    number,
    save,
    stowed,
    warned,
)

A, B, C = number(1), number(2), number(3)
HEADER = "Container,Move,Cell,Block,Depth,Sequence\n"
LIST = f"{HEADER}{A},D,0020282,B3,97.5,1200\n{B},D,0020182,B12,13,999\n{C},L,0130102,B1,6.5,\n"
SEMICOLONS = LIST.replace(",", ";").replace(".", ",")
EXPECTED = [(B, "0020182", "B12", 13), (A, "0020282", "B3", 97.5), (C, "0130102", "B1", 6.5)]
ROWS = [
    HEADER.strip().split(","),
    [A, "D", 20282.0, "B3", 97.5, 1200],
    [B, "D", "0020182", 12, "13,0", 999.0],
    [C, "L", 130102, "B1", 6.5],
]

SHAPES = {
    "as written": LIST,
    "semicolons and decimal commas": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": LIST.replace("97.5", '"97,5"'),
    "tabs in UTF-16": LIST.replace(",", "\t").encode("utf-16"),
    "bars": LIST.replace(",", " | "),
    "spaces": LIST.replace(",\n", ",-\n").replace(",", "   "),
    "Latin-1 titles": ("Liste für Kai 3;;\n;;\n\n" + SEMICOLONS).encode("latin-1"),
    "old Mac line ends": LIST.replace("\n", "\r"),
    "empty rows": LIST.replace("\n", "\n,,,\n\n"),
    "trailing separators": HEADER + LIST.removeprefix(HEADER).replace("\n", ",\n"),
    "lower case": LIST.lower(),
    "full-width digits": LIST.replace("97.5", "９７．５"),
    "words": LIST.replace(",D,", ",Discharge,").replace(",L,", ",EXPORT,"),
    "other headers": LIST.replace(HEADER, "Cntr No.,L/D,Stowage,Yard block,Slot depth (m),Seq\n"),
    "dropped zeros": LIST.replace(",00", ",").replace(",01", ",1"),
    "floats": LIST.replace("0020282", "20282.0").replace("999", "999.0"),
    "thousands": SEMICOLONS.replace("0130102", "130.102").replace("1200", "1.200"),
    "guarded zeros": LIST.replace("0020282", '="0020282"').replace("0020182", "'0020182"),
    "dashed cells": LIST.replace("0020282", "02-02-82").replace("0130102", "13.01.02"),
    "spaced numbers": LIST.replace("QPLU000000", "QPLU 000000-"),
    "padded blocks": LIST.replace("B3", "b03").replace("B12", "12"),
    "repeated header": LIST.replace(C, HEADER + C),
    "bay, row and tier": LIST.replace("Cell", "Bay,Row,Tier")
    .replace("0020282", "2,2,82.000")
    .replace("0020182", "02,01,82")
    .replace("0130102", "13,1,2"),
    "workbook": {"Moves": [["Voyage 11W"], [], *([None, *row] for row in ROWS)]},
    "two sheets": {"One": ROWS[:3], "Two": [ROWS[0], ROWS[3]]},
    "kind in the sheet's name": {
        title: [row[:1] + row[2:] for row in rows]
        for title, rows in {"Discharge": ROWS[:3], "Load list": [ROWS[0], ROWS[3]]}.items()
    },
}


def slots(call):
    return [(box.id, box.cell, box.block, box.depth) for box in call.instance.boxes]


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_boxes(tmp_path, shape):
    call = imported(tmp_path, SHAPES[shape])
    assert slots(call) == EXPECTED
    assert [kind for kind, *_ in moves(call)] == ["discharge", "discharge", "load"]
    assert not any(box.slot_assumed for box in call.instance.boxes)
    assert not call.warnings


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("X,F,0060182,,,", "neither load"),
        ("X,,0060182,,,", "neither load"),
        (",L,,,,", "neither a number nor a cell"),
        ("X,L,182,,,", "not a cell"),
        ("X,L,1.4E+05,,,", "not a cell"),
        ("X,L,0000182,,,", "no ship has bay 0"),
        ("X,L,0060182,Z9,,", "not one of the terminal's"),
        ("X,L,0060182,B1,-4,", "depth '-4'"),
        ("X,L,0060182,B1,inf,", "depth 'inf'"),
        ("X,L,0060182,B1,97,5,", "decimal comma"),
        ("X,L,0060182,,,1.5", "sequence"),
        ("#REF!,L,0060182,,,", "not a container number"),
        (f"{C},L,0060182,,,", f"second load of {C}; the first is in row 4"),
        ("X,L,0130102,,,", "second load of cell 0130102"),
        (number(9), "neither load"),
        ("X;L;0060182;;;", "neither load"),
        ('"X,L,0060182,,,\nY,L,0060282,,,', "open quotation mark"),
    ],
)
def test_a_bad_row_is_reported_with_its_number(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"file0: 1 bad row:\n  row 6: .*{cause}"):
        imported(tmp_path, f"{LIST}\n{row}\n")


def test_all_bad_rows_are_reported_at_once(tmp_path):
    sheet = [[], ROWS[0], ["X", "?", 20182], ROWS[1], ["Y", "L", 60182, "=A1"]]
    with pytest.raises(InputError, match=r"sheet Moves: 2 bad rows:\n  row 3.*\n  row 5.*=A1"):
        imported(tmp_path, {"Moves": sheet})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LIST.replace("Move", "Colour"), "needs a column for move.*--column move=Colour"),
        (LIST.replace("Sequence", "Block"), "two columns are called 'Block'"),
        (LIST.replace("Depth", "Depth (ft)"), "must be in metres"),
        (LIST.replace("Sequence", '"Sequence'), f"header runs on into the row of {A}"),
        (HEADER, "nothing to discharge or load"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "save it as .xlsx"),
        (b"PK\x03\x04 half a workbook", "save it as .xlsx"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, content)


def test_nothing_is_skipped_silently(tmp_path):
    text = LIST.replace("Sequence", "Sequence,Line,ISO") + "X,L,0060182,,,,,BB\nTotal,3\nSigned, \n"
    call = imported(tmp_path, text)
    assert slots(call) == EXPECTED
    assert warned(call, "breakbulk", "(X)") and warned(call, "totals", "row 6, row 7")
    assert "columns not used: Line" in call.read[0]


def test_sheets_that_are_hidden_or_repeat_others(tmp_path):
    old = [ROWS[0], [number(9), "L", 60182]]
    path = save(tmp_path / "a.xlsx", {"Notes": [["Hi"]], "All": ROWS, "Part": ROWS[:2], "Old": old})
    book = openpyxl.load_workbook(path)
    book["Old"].sheet_state = "hidden"
    book.save(path)
    call = import_call(path)
    assert slots(call) == EXPECTED
    assert warned(call, "hidden", "Old") and warned(call, "Notes")
    assert "counted once" in str(call.read)


def test_containers_outside_the_table_are_named(tmp_path):
    book = {"Moves": [[f"Also {number(8)}"], *ROWS], "Late": [[number(9), "L"], [A, "D"]]}
    assert warned(imported(tmp_path, book), "left out", f"2 ({number(9)}, {number(8)})")


def test_a_header_in_two_merged_rows_under_a_merged_title(tmp_path):
    rows = [["Voyage 11W"], ["Container", "Move", "Stowage"], [None, None, "Bay", "Row", "Tier"]]
    path = save(tmp_path / "a.xlsx", {"Moves": [*rows, [A, "D", 2, 1, 82], [B, None, None, 3, 82]]})
    book = openpyxl.load_workbook(path)
    for cells in ("A1:E1", "A2:A3", "B2:B3", "C2:E2", "B4:B5", "C4:C5"):
        book.active.merge_cells(cells)
    book.save(path)
    assert moves(import_call(path)) == [("discharge", "0020182", A), ("discharge", "0020382", B)]


BY_PORTS = [
    [A, "DEHAM", "NLRTM", 20182],
    [B, "DEHAM", "GBFXT", 60182],
    [C, "nl rtm", "GBFXT", 20182],
]
D_AND_L = [("discharge", "0020182", A), ("load", "0020182", C)]


@pytest.mark.parametrize("sheet", ["Sheet1", "Load list", "Discharge"])
@pytest.mark.parametrize(
    "header",
    [
        ["Container", "POL", "POD", "Cell"],
        ["Ctn No.", "Load port", "Disch. port", "Slot position"],
        ["Equipment ID", "Port of Loading", "Port of Discharge", "Stow loc"],
    ],
)
def test_pol_and_pod_decide_whatever_the_sheet_is_called(tmp_path, sheet, header):
    call = imported(tmp_path, {sheet: [header, *BY_PORTS]})
    assert moves(call) == D_AND_L
    assert "1 staying aboard" in call.read[0]


def test_pol_and_pod_need_a_port_that_they_name(tmp_path):
    rows = [["Container", "POL", "POD", "Cell"], *BY_PORTS[:2], [C, "NLRTM", "GBFXT", 100182]]
    for sheet, port in (("Sheet1", None), ("Load list", "FRLEH")):
        with pytest.raises(InputError, match="choose with --port"):
            imported(tmp_path, {sheet: rows}, port=port)
    assert warned(imported(tmp_path, {"Load list": rows}, port=None), "give --port")


def test_the_mode_of_onward_transport_is_not_the_move(tmp_path):
    rows = [["Container", "POL", "POD", "Cell", "Mode"], *([*row, "Truck"] for row in BY_PORTS)]
    assert moves(imported(tmp_path, {"Sheet1": rows})) == D_AND_L


def test_a_box_without_a_cell_is_refused_for_want_of_a_bay_plan(tmp_path):
    with pytest.raises(InputError, match=r"row 5.*no cell yet"):
        imported(tmp_path, f"{LIST}{number(9)},L,,,,\n")


def test_a_load_list_with_only_pod_is_still_loaded(tmp_path):
    call = imported(tmp_path, {"Load list": [["Container", "POD", "Cell"], [C, "GBFXT", 20182]]})
    assert (moves(call), call.warnings) == (D_AND_L[1:], ())


PLAN = interchange(stowed("0020182", A), stowed("0060182", B), stowed("0100182", C))


@pytest.mark.parametrize(
    "yard",
    [
        f"Unit;Block;Depth\nqplu 000000-1;b7;97,5\n{B};B19;\n{number(9)};Z9;1\n",
        {"Yard": [["Unit", "Block", "Depth"], [A, 7, 97.5], [B, "B19"], [number(9), "Z9", 1]]},
    ],
)
def test_yard_slots_are_taken_by_container_number(tmp_path, yard):
    call = imported(tmp_path, PLAN, yard=yard)
    given, block_only, missing = call.instance.boxes
    assert (given.block, given.depth, block_only.block) == ("B7", 97.5, "B19")
    assert [box.slot_assumed for box in (given, block_only, missing)] == [False, True, True]
    assert "the yard slots of 1 of 3 boxes (seed 0)" in call.assumed
    assert warned(call, "does not move", number(9))


def test_an_accent_names_the_same_unit_however_it_is_stored(tmp_path):
    call = imported(
        tmp_path,
        "container,move,cell\nCAF\u00c91,D,0020182\n",
        yard="container,block,depth\nCAFE\u03011,B7,13\n",
    )
    assert slots(call) == [("CAF\u00c91", "0020182", "B7", 13)]


def test_the_yard_file_overrules_the_move_list_aloud(tmp_path):
    call = imported(tmp_path, LIST, yard=f"container,block,depth\n{A},B5,300\n{B},B12,13\n")
    assert slots(call)[:2] == [EXPECTED[0], (A, "0020282", "B5", 300)]
    assert warned(call, f"replace those of the move list: 1 ({A})")
    assert warned(call, "deeper than")


def test_a_container_in_two_slots_is_refused(tmp_path):
    with pytest.raises(InputError, match=f"row 3: {A} has another slot"):
        imported(tmp_path, PLAN, yard=f"container,block\n{A},B1\n{A},B2\n")
