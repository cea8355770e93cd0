"""BAPLIE and MOVINS: their many shapes, and which of their boxes move."""

import pytest

from instances import InputError
from tests.instances.importers.planner_files import (
    AFTER,
    BEFORE,
    HERE,
    departure,
    imported,
    interchange,
    loaded,
    message,
    moves,
    number,
    restows,
    stowed,
    through,
    warned,
)

OFF, ON, STAYS = number(1), number(2), number(3)
BOXES = stowed("0020182", OFF), loaded("0060204", ON), through("0100102", STAYS)
PLAN = interchange(*BOXES, leaves=HERE, bound_for=HERE)
MOVES = [("discharge", "0020182", OFF), ("load", "0060204", ON)]
ONE_LINE = PLAN.replace("\n", "")


def wrapped(text, width):
    return "\r\n".join(text[at : at + width] for at in range(0, len(text), width))


SHAPES = {
    "as written": PLAN,
    "one line": ONE_LINE,
    "byte-order mark": PLAN.encode("utf-8-sig"),
    "UTF-16": PLAN.encode("utf-16"),
    "UTF-16 without a mark": PLAN.encode("utf-16-be"),
    "no UNB": message(*BOXES),
    "80 columns": wrapped(ONE_LINE, 80),
    "wrapped inside every tag": wrapped("UNA:+.? '" + ONE_LINE, 2),
    "Ctrl-Z": PLAN + "\x1a",
    "padded": PLAN.replace("\n", "   \n\t") + "\0\0",
    "no last terminator": PLAN.rstrip("'\n"),
    "empty segments": PLAN.replace("'\nLOC+147", "''LOC+147"),
    "other separators": "UNA|*,\\ ~" + PLAN.translate(str.maketrans(":+'", "|*~")),
    "no release character": "UNA:+.  '" + PLAN.replace("BGM++7", "BGM++7 ?"),
    "lines as terminators": "UNA:+.? \n" + PLAN.replace("'", ""),
    "level B separators": ONE_LINE.translate(str.maketrans(":+'", "\x1f\x1d\x1c")),
    "gateway header": "From: LUNA line's gateway\nSubject: UNA + UNB\n\n" + PLAN + "-- end --\n",
    "six-digit cells": PLAN.replace("147+0", "147+"),
    "spaced numbers": PLAN.replace("QPLU000000", "QPLU 000000 "),
    "SMDG 1.5 ports": PLAN.replace("LOC+9+", "LOC+6+").replace("LOC+11+", "LOC+12+"),
    "two interchanges": interchange(BOXES[0]) + "UNA:+.? '" + departure(BOXES[1]),
    "two messages without envelope": message(BOXES[0]) + message(BOXES[1]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_moves(tmp_path, shape):
    call = imported(tmp_path, SHAPES[shape])
    assert moves(call) == MOVES
    assert not warned(call, "UNT")


def test_latin_1_and_released_separators(tmp_path):
    plan = interchange(*BOXES, ship="SØ?'S ?+?:??").encode("latin-1")
    assert imported(tmp_path, plan).instance.name == "SØ'S +:?"


def test_smdg_3_puts_ports_after_the_equipment_and_lists_lost_slots(tmp_path):
    box = ["LOC+147+0020182:9711:5", f"EQD+CN+{OFF}:6346:5+42U1:6346:5+++5"]
    ports = [f"LOC+9+{BEFORE}", f"LOC+11+{HERE}", "CNT+8:1"]
    lost = ["LOC+147+0020184:9711:5", "FTX+AGW++LOST:STOWLOC:306", "CNT+8:0"]
    call = imported(tmp_path, interchange(["UNS+D"], box, ports, lost))
    assert (moves(call), call.warnings) == (MOVES[:1], ())
    with pytest.raises(InputError, match="no box names a port"):
        imported(tmp_path, interchange(box, lost))


def test_a_wrong_segment_count_is_a_warning(tmp_path):
    call = imported(tmp_path, PLAN.replace("UNT+21", "UNT+0019"))
    assert moves(call) == MOVES
    assert warned(call, "UNT counts 19", "has 21")


@pytest.mark.parametrize(
    ("damage", "finding"),
    [
        (("LOC+147+0020182", "LO+147+0020182"), "damaged or stray segments"),
        (("LOC+147+0020182", "LOC+14+0020182"), "damaged or stray segments"),
        ((f"LOC+9+{HERE}", "LOC+9+"), "no port of loading"),
        ((f"LOC+11+{HERE}", "LOC+11+"), "no port of discharge"),
    ],
)
def test_no_move_is_lost_without_a_warning(tmp_path, damage, finding):
    call = imported(tmp_path, PLAN.replace(*damage))
    assert len(moves(call)) == 1
    assert warned(call, finding)


def test_a_file_cut_off_anywhere_is_refused(tmp_path):
    first = interchange(BOXES[0])
    whole = first + departure(BOXES[1])
    for end in range(len(first) + len("UN"), whole.rindex("UNZ+") + len("UNZ+") + 1):
        with pytest.raises(InputError, match="cut off"):
            imported(tmp_path, whole[:end])
    for broken in (first[:150] + "'" + PLAN, first[150:] + PLAN):
        with pytest.raises(InputError, match="cut off"):
            imported(tmp_path, broken)


@pytest.mark.parametrize("port", [None, "FRLEH"])
def test_without_a_matching_port_the_ports_are_listed(tmp_path, port):
    with pytest.raises(InputError, match=rf"--port(?s:.*){AFTER} +2 to discharge +0 to load"):
        imported(tmp_path, PLAN, port=port)


def test_a_port_may_have_several_codes(tmp_path):
    plan = interchange(stowed("0020182"), stowed("0020282", destination="NLMSV"))
    call = imported(tmp_path, plan, port="nlrtm, NL MSV,NLAMS")
    assert len(moves(call)) == 2
    assert warned(call, "no box names: 1 (NLAMS)")


def test_blank_and_repeated_numbers_keep_their_moves(tmp_path):
    cells = {"0020182": "", "0020282": "", "0020382": "TBN", "0020482": "TBN"}
    call = imported(tmp_path, interchange(*map(stowed, cells, cells.values())))
    assert {box.id: box.container or "" for box in call.instance.boxes} == {
        f"discharge-{cell}": container for cell, container in cells.items()
    }
    assert warned(call, "more than one cell", "TBN")


def test_arrival_and_departure_each_give_their_half(tmp_path):
    round_trip = loaded("0140102", number(4))
    arriving = interchange(BOXES[0], stowed("0020282"), round_trip, through("0100102", STAYS))
    leaving = departure(BOXES[1], round_trip, through("0100302", STAYS), stowed("0020282"))
    call = imported(tmp_path, leaving, arriving)
    assert moves(call) == [("discharge", "0020282", None), *MOVES]
    assert warned(call, "not counted as loads", number(4))
    assert restows(call) == {STAYS: ("0100102", "0100302")}


def test_a_plan_given_twice_counts_once_and_two_versions_are_refused(tmp_path):
    call = imported(tmp_path, PLAN, PLAN)
    assert moves(call) == MOVES
    assert any("in more than one file, counted once" in line for line in call.read)
    for revised in (PLAN.replace("0060204", "0060404"), PLAN.replace(ON, number(9))):
        with pytest.raises(InputError, match="two versions of one plan"):
            imported(tmp_path, PLAN, revised)


def test_breakbulk_is_left_out_with_a_warning(tmp_path):
    yacht = [*stowed("0060182")[:-1], "EQD+BB+YACHT1"]
    call = imported(tmp_path, interchange(BOXES[0], yacht))
    assert moves(call) == MOVES[:1]
    assert warned(call, "breakbulk")


def test_only_a_box_that_moves_needs_a_readable_cell(tmp_path):
    assert warned(imported(tmp_path, interchange(BOXES[0], through("RAMP"))), "unreadable")
    with pytest.raises(InputError, match=f"{OFF}: 'RAMP' is not a cell"):
        imported(tmp_path, interchange(stowed("RAMP", OFF)))


@pytest.mark.parametrize("port", [None, HERE])
def test_movins_sections_decide_whatever_the_ports_say(tmp_path, port):
    sections = [
        *(["HAN+DIS"], through("0020182", OFF), ["HAN+LOA"], through("0060204", ON)),
        *(["HAN+BAL"], loaded("0100202"), ["HAN+EXC"], loaded("0100402", STAYS)),
        *(["HAN+VOI"], ["LOC+147+0100302::5"], ["HAN+COD"], stowed("0100502")),
    ]
    call = imported(tmp_path, interchange(*sections, kind="MOVINS", leaves=HERE), port=port)
    assert moves(call) == MOVES
    for section, name in {
        "BAL": "0100202",
        "EXC": STAYS,
        "VOI": "0100302",
        "COD": "0100502",
    }.items():
        assert warned(call, section, "no moves", name)


def test_a_change_of_destination_overrules_the_arrival_plan(tmp_path):
    change = interchange(["HAN+COD"], through("0020182", OFF), kind="MOVINS", leaves=HERE)
    call = imported(tmp_path, interchange(BOXES[0], stowed("0060182")), change)
    assert moves(call) == [("discharge", "0060182", None)]


def test_a_movins_that_has_lost_a_section_heading_names_the_boxes(tmp_path):
    plan = interchange(["HAN+DIS"], BOXES[0], BOXES[1], kind="MOVINS", leaves=HERE)
    assert warned(imported(tmp_path, plan), "outside section LOA", ON)


def test_a_movins_takes_its_numbers_from_the_departure_plan(tmp_path):
    instructions = interchange(["HAN+LOA"], loaded("0060204"), kind="MOVINS")
    assert moves(imported(tmp_path, instructions, departure(BOXES[1]))) == MOVES[1:]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (interchange(["HAN+XYZ"], BOXES[0], kind="MOVINS"), r"unknown section HAN\+XYZ"),
        (interchange(BOXES[0], kind="MOVINS"), "no HAN section"),
        (interchange(BOXES[0], kind="CODECO"), "holds CODECO"),
        ("UNA:+.' '" + PLAN, "two meanings"),
        ("Dear all,\nthe plan follows.", "no move list, and it is no BAPLIE"),
        ('{"format": "quayplan-instance/1"}', "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"", "empty"),
        ("$604QPL/ADA       /11W /POD:RTM/20250301/RECORD=0001\n020182 QPLU0000011", "CASP"),
        ("ISA*00*          *00*~ST*324*1~", "ANSI X12"),
        ("<?xml version='1.0'?><plan/>", "XML"),
        ("<html><table><tr><td>Container", "web page"),
        (b"%PDF-1.7\n\0", "PDF"),
        (b"\x1f\x8b\x08\0", "gzip"),
    ],
)
def test_other_files_are_refused_by_name(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"file0.*{cause}"):
        imported(tmp_path, content)
