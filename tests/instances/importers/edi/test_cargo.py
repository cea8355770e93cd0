"""What the segments of a container say about its cargo, and what that does to twin lifts."""

import pytest

from instances import InputError
from tests.instances.importers.planner_files import (
    HERE,
    departure,
    imported,
    interchange,
    loaded,
    moves,
    number,
    stowed,
    warned,
)

TWINS = "[quay]\ntwin_lift = true"


def box(cell, serial, size_type, *segments):
    place = [f"LOC+147+{cell}::5", "LOC+9+DEHAM", f"LOC+11+{HERE}"]
    return [*place, f"EQD+CN+{number(serial)}+{size_type}+++5", *segments]


def cargo_of(folder, size_type, *segments):
    call = imported(folder, interchange(box("0020182", 1, size_type, *segments)))
    return call.instance.boxes[0].cargo


def pair(folder, *segments, size_type="22G1"):
    """A box with these segments, end to end with a plain one."""
    plain = box("0030182", 2, size_type, "MEA+WT++KGM:9000")
    return imported(
        folder, interchange(box("0010182", 1, size_type, *segments), plain), terminal=TWINS
    )


def is_twin(call):
    return any(box.twin for box in call.instance.boxes)


@pytest.mark.parametrize(
    ("segments", "weight"),
    [
        ("MEA+WT+G+KGM:9000 MEA+WT+MW+KGM:30480", 9000),
        ("MEA+WT++KGM:9000 MEA+VGM++KGM:9400", 9400),
        ("MEA+AAE+VGM+KGM:0 MEA+AAE+AET+TNE:21,5", 21500),
        ("MEA+AAE+EGW+LBR:22046", 10000),
        ("MEA+WT+N+KGM:7000 MEA+WT+T+KGM:2200", 9200),
        ("MEA+AAE+AAL+KGM:7000 MEA+AAE+G+KGM:9100", 9100),
        ("MEA+WT+T+KGM:2200", None),
        ("MEA+AAE+AAW+MTQ:33", None),
        ("DGS+IMD+3+1263 MEA+AAE+AAA+KGM:1500", None),
    ],
)
def test_the_weight_is_the_gross_one(tmp_path, segments, weight):
    assert cargo_of(tmp_path, "42G1", *segments.split()).weight == weight


@pytest.mark.parametrize(
    ("size_type", "segments", "is_reefer"),
    [
        ("45R1", [], True),
        ("42H0", [], True),
        ("42H5", [], False),
        ("22T6", ["TMP+2+000:CEL"], True),
        ("22T6", ["TMP+1+-18:CEL"], True),
        ("22T6", ["RNG+4+CEL:2:8"], True),
        ("22T6", ["RNG+4+KGM:2:8"], False),
        ("22T6", ["TMP+8+075:CEL"], False),
        ("22T6", ["TMP+6+080:CEL"], False),
        ("22G1", ["TMP+2+999:CEL"], False),
        ("45R1", ["FTX+CLR+++DR"], False),
        ("45R1", ["FTX+CLR+++DR", "TMP+2+000:CEL"], False),
        ("45R1", ["FTX+CLR+++DR", "TMP+2+-18:CEL"], True),
        ("45R1", ["FTX+ABS++117:ZZZ:184"], False),
        ("45R1", ["HAN+NOR:HANDLING:306"], False),
        ("45R1", ["FTX+AAI+++NON-OPERATING REEFER"], False),
        ("45R1", ["FTX+AAA+++DR"], True),
    ],
)
def test_a_reefer_is_a_box_that_needs_power(tmp_path, size_type, segments, is_reefer):
    assert cargo_of(tmp_path, size_type, *segments).reefer == is_reefer


@pytest.mark.parametrize(
    ("first", "second", "reefers"),
    [
        (["TMP+2+-18:CEL"], [], [True, False]),
        (["TMP+2+-18:CEL"], ["RNG+4+CEL:2:8"], [True, True]),
        (["FTX+CLR+++DR"], [], [False, True]),
    ],
)
def test_a_plan_that_gives_temperatures_names_its_live_reefers(tmp_path, first, second, reefers):
    plan = interchange(box("0020282", 1, "45R1", *first), box("0020182", 2, "45R1", *second))
    assert [box.cargo.reefer for box in imported(tmp_path, plan).instance.boxes] == reefers


@pytest.mark.parametrize(
    ("segment", "is_out_of_gauge", "twin"),
    [
        ("DIM+7+CMT::60", True, False),
        ("DIM+15+CMT::60", True, False),
        ("DIM+16+CMT:80", True, False),
        ("DIM+9+CMT:0:0:0", False, True),
        ("DIM+1+MTR:6.06:2.44:3.4", True, False),
        ("DIM+1+MTR:6.06:2.44:2.59", False, True),
        ("DIM+10+CMT:745:255:290", False, False),
        ("DIM+10+MMT:6058:2438:2591", False, True),
        ("DIM+18+CMT:::130", False, False),
        ("DIM+23+CMT::250", False, True),
        ("DIM+14+CMT::234:228", False, True),
    ],
)
def test_dimensions_are_read_by_their_qualifier(tmp_path, segment, is_out_of_gauge, twin):
    call = pair(tmp_path, "MEA+WT++KGM:9000", segment)
    assert any(box.cargo.out_of_gauge for box in call.instance.boxes) == is_out_of_gauge
    assert is_twin(call) == twin


def test_goods_of_no_class_bar_a_twin_beside_those_of_a_harmless_one(tmp_path):
    assert is_twin(pair(tmp_path, "DGS+IMD+3+1263"))
    call = pair(tmp_path, "DGS+IMD+3+1263", "DGS+IMD++0336")
    assert not is_twin(call)
    assert {box.cargo.dangerous for box in call.instance.boxes} == {"3", None}


def test_twins_of_unknown_height_get_a_warning(tmp_path):
    assert warned(pair(tmp_path, "MEA+WT++KGM:9000", size_type="2999"), "twin", number(1))


@pytest.mark.parametrize(("weight", "shown"), [("50000", "50,000 kg"), ("24", "24 kg")])
def test_a_weight_that_no_box_has_is_named_and_lifted_singly(tmp_path, weight, shown):
    call = pair(tmp_path, f"MEA+WT++KGM:{weight}")
    assert warned(call, "weight", f"{number(1)} with {shown}") and not is_twin(call)


def at_terminal(cell, serial, terminal):
    segments = stowed(cell, number(serial))
    return [s + f"+{terminal}:TER:306" if s.startswith("LOC+11") else s for s in segments]


TWO_TERMINALS = interchange(
    at_terminal("0060182", 1, "EAST"),
    at_terminal("0060282", 2, "EAST"),
    at_terminal("0100182", 3, "WEST"),
    stowed("0140182", number(4)),
)


def test_two_terminals_of_a_port_are_named_and_one_can_be_chosen(tmp_path):
    assert warned(
        imported(tmp_path, TWO_TERMINALS), "2 at NLRTM:EAST, 1 at NLRTM:WEST", "--port NLRTM:EAST"
    )
    west = imported(tmp_path, TWO_TERMINALS, port="nlrtm:west")
    assert [container for *_, container in moves(west)] == [number(3), number(4)]
    assert not west.warnings
    with pytest.raises(InputError, match=r"NLRTM:NORTH; choose .* NLRTM:EAST, NLRTM:WEST"):
        imported(tmp_path, TWO_TERMINALS, port="NLRTM:NORTH")


def test_a_terminal_in_the_heading_holds_for_the_boxes_of_its_port(tmp_path):
    arrival = interchange(stowed("0020182", number(1))).replace("61+NLRTM:139:6", "61+NLRTM+EAST")
    leaving = departure(loaded("0020182", number(2))).replace("5+NLRTM:139:6", "5+NLRTM+WEST")
    assert warned(imported(tmp_path, arrival, leaving), "1 at NLRTM:EAST, 1 at NLRTM:WEST")


@pytest.mark.parametrize("unknown", ["*****", "UNSET", "TBN"])
def test_a_next_port_that_is_not_known_is_no_other_leg(tmp_path, unknown):
    assert not imported(tmp_path, interchange(stowed("0020182"), bound_for=unknown)).warnings


@pytest.mark.parametrize(("level", "written_in"), [("UNOE", "iso8859-5"), ("UNOA", "cp1251")])
def test_the_users_encoding_is_for_an_interchange_that_names_none(tmp_path, level, written_in):
    plan = interchange(stowed("0020182"), ship="ЧИЖ").replace("UNOA", level).encode(written_in)
    assert imported(tmp_path, plan, encoding="cp1251").instance.name == "ЧИЖ"
