"""Two plans: whether they show one ship, and whether a number means one box."""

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
    moves,
    number,
    restows,
    stowed,
    through,
    warned,
)

A, B, X, Y, Z = map(number, range(1, 6))
OFF, ON = stowed("0020182", A), loaded("0060182", B)


def plans(one, other):
    """An arrival and a departure plan, which name their ships so."""
    pair = interchange(OFF), departure(ON)
    return [p.replace("PQRS:103:ZZZ:ADA", s) for p, s in zip(pair, (one, other), strict=True)]


@pytest.mark.parametrize(
    ("one", "other", "cause"),
    [
        ("9000001:146:11:ADA", "9000013::11:ADA", "IMO number is 9000013, but 9000001"),
        ("IMO9000001:146", "9000013", "IMO number"),
        ("PQRS:103::ADA", "PQRT::296:ADA", "call sign is PQRT, but PQRS"),
        ("9000001::11'RFF+VM:PQRS", "PQRT:103", "call sign"),
    ],
)
def test_plans_of_two_ships_are_refused(tmp_path, one, other, cause):
    with pytest.raises(InputError, match=f"file1: the ships differ: its {cause}"):
        imported(tmp_path, *plans(one, other))


@pytest.mark.parametrize("other", ["pqrs:103", "9000001:146:11", "XXXX:103", "ADA1:ZZZ", ""])
def test_codes_of_other_kinds_are_no_difference(tmp_path, other):
    assert not imported(tmp_path, *plans("PQRS:103", other)).warnings


def test_other_names_alone_get_a_warning(tmp_path):
    assert warned(imported(tmp_path, *plans(":::ADA", ":::BEA")), "different ships", "ADA, BEA")


@pytest.mark.parametrize(
    ("container", "size_type", "weight"),
    [
        *((filler, "42G1", 21_000) for filler in ("TBA-7", "DUMMY01", "TBNU0000001", "LOAD1")),
        (X, "42G1", 4_000),
        (X, "22G1", 21_000),
    ],
)
def test_one_number_on_two_boxes_is_a_discharge_and_a_load(tmp_path, container, size_type, weight):
    other = stowed("0060282", container, HERE, AFTER, size_type, weight)
    call = imported(tmp_path, interchange(stowed("0020282", container)), departure(other))
    assert [kind for kind, *_ in moves(call)] == ["discharge", "load"]


def test_a_placeholder_gives_way_to_the_number_in_another_file(tmp_path):
    call = imported(
        tmp_path, departure(loaded("0060182", "TBN1")), f"Unit,Move,Cell\n{B},L,0060182"
    )
    assert moves(call) == [("load", "0060182", B)]


def empty(row, container, port=AFTER, size_type="42G1"):
    *others, unit = stowed(f"0020{row}82", container, BEFORE, port, size_type, 3_800)
    return [*others, unit[:-1] + "4"]


@pytest.mark.parametrize(
    ("before", "after", "restowed"),
    [
        ([empty(2, X), empty(3, Y), empty(4, Z)], [empty(2, Y), empty(3, Z), empty(4, X)], 0),
        ([empty(2, X), empty(3, Y)], [empty(3, X), empty(4, Y)], 1),
        ([empty(2, X), empty(3, Y, "FRLEH")], [empty(3, X), empty(2, Y, "FRLEH")], 2),
        (
            [empty(2, X), empty(3, Y, size_type="45R1")],
            [empty(3, X), empty(2, Y, size_type="45R1")],
            2,
        ),
        (
            [through("0020282", X), through("0020382", Y)],
            [through("0020382", X), through("0020282", Y)],
            2,
        ),
    ],
)
def test_only_like_empties_trade_cells_for_nothing(tmp_path, before, after, restowed):
    call = imported(tmp_path, interchange(OFF, *before), departure(ON, *after))
    assert len(restows(call)) == restowed
    assert not warned(call, "lacks")
