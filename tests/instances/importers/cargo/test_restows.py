"""Restows: how the files show them, and where their chores go."""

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
    restows,
    stowed,
    through,
    warned,
    work,
)

A, B, X, Y = map(number, range(1, 5))
OFF, ON = stowed("0020182", A), loaded("0060182", B)
OLD, NEW = "0020282", "0060282"


def movins(*groups):
    return interchange(["HAN+DIS"], OFF, ["HAN+LOA"], ON, *groups, kind="MOVINS", leaves=HERE)


def move_list(*rows):
    return "\n".join(["Container,Move,Cell,New cell", f"{A},D,0020182", f"{B},L,0060182", *rows])


ARRIVAL = interchange(OFF, through(OLD, X))
SHOWN = {
    "a new cell on departure": [ARRIVAL, departure(ON, through(NEW, X))],
    "loaded here, says the departure plan": [ARRIVAL, departure(ON, loaded(NEW, X))],
    "discharged and loaded in two plans": [
        interchange(OFF, stowed(OLD, X)),
        departure(ON, loaded(NEW, X)),
    ],
    "discharged and loaded in a list": [move_list(f"{X},D,{OLD}", f"{X},L,{NEW}")],
    "a restow row": [move_list(f"{X},Restow,{OLD},{NEW}")],
    "two shift rows": [move_list(f"{X},Shift,{OLD}", f"{X},Shift,{NEW}")],
    "MOVINS with both cells": [movins(["HAN+SHI"], through(OLD, X), through(NEW, X))],
    "MOVINS with RES and LOA": [movins(through(NEW, X), ["HAN+RES"], through(OLD, X))],
    "MOVINS with the new cell": [ARRIVAL, movins(["HAN+RES"], through(NEW, X))],
    "MOVINS with the old cell": [movins(["HAN+RES"], through(OLD, X)), departure(through(NEW, X))],
    "MOVINS with a reference": [movins(["HAN+SHI"], through(OLD, X), [f"RFF+DSI:{NEW}"])],
    "MOVINS with a reference and a plan": [
        ARRIVAL,
        movins(["HAN+RES"], through(OLD), [f"RFF+DSI:{NEW}"]),
    ],
    "MOVINS without numbers": [
        ARRIVAL,
        movins(through(NEW), ["HAN+RES"], through(OLD)),
        departure(ON, through(NEW, X)),
    ],
}


@pytest.mark.parametrize("way", SHOWN)
def test_a_restow_is_two_chores_and_goes_on_after_it_is_off(tmp_path, way):
    call = imported(tmp_path, *SHOWN[way])
    assert [container for *_, container in moves(call)] == [A, B]
    assert restows(call) == {X: (OLD, NEW)}
    assert call.instance.precedences == (("02-deck-discharge", "06-deck-load"),)
    assert [c.seconds for box in call.instance.boxes for c in box.before + box.after] == [100, 100]


def test_a_box_without_a_number_is_followed_to_its_new_cell(tmp_path):
    call = imported(tmp_path, interchange(OFF, through(OLD)), departure(ON, through(NEW)))
    assert restows(call) == {None: (OLD, NEW)}


@pytest.mark.parametrize("listed_again", [[], through(NEW)])
def test_a_box_without_a_number_goes_to_the_cell_in_its_reference(tmp_path, listed_again):
    call = imported(tmp_path, movins(listed_again, ["HAN+RES"], through(OLD), [f"RFF+DSI:{NEW}"]))
    assert (restows(call), len(moves(call))) == ({None: (OLD, NEW)}, 2)


def test_a_reference_that_is_no_iso_cell_gets_a_warning(tmp_path):
    call = imported(tmp_path, movins(["HAN+RES"], through(OLD, X), ["RFF+DSF:H1/T2/R3"]))
    assert warned(call, "no ISO cell", X)


def test_boxes_above_a_move_in_their_own_row_are_restowed_and_others_get_a_warning(tmp_path):
    above = through("0020106", X), through("0020182", Y)
    harmless = through("0020102"), through("0020306"), through("0100182"), through("0020382")
    call = imported(tmp_path, interchange(stowed("0010104"), *above, *harmless), covers=1)
    assert restows(call) == {X: ("0020106", "0020104"), Y: ("0020182", "0020182")}
    assert [step.split()[0] for step in work(call)] == [
        *("restow_off", "cover_off", "restow_off", "discharge"),
        *("restow_on", "cover_on", "restow_on"),
    ]
    assert warned(call, "stays shut", "1 (0020382)")


def test_a_40_ft_box_in_the_way_brings_along_what_stands_on_its_other_end(tmp_path):
    plan = interchange(loaded("0010182"), through("0020184", X), through("0030186", Y))
    assert restows(imported(tmp_path, plan)) == {X: ("0020184",) * 2, Y: ("0030186",) * 2}


def test_a_bay_with_only_a_restow_gets_a_visit_that_keeps_other_cranes_away(tmp_path):
    rows = f"{X},Restow,0100182,0100382", "Z,D,0140182"
    call = imported(tmp_path, move_list(*rows), position=0)
    assert work(call)[1:6] == [
        *("other travel to bay 10", "restow_off 0100182", "restow_on 0100382"),
        *("other travel to bay 06", "load 0060182"),
    ]
    assert call.instance.exclusions == (("06-deck-load", "14-deck-discharge"),)
    assert warned(call, "visit", "(10)")


def test_two_bays_that_exchange_boxes_do_not_wait_for_each_other(tmp_path):
    call = imported(tmp_path, move_list(f"{X},Restow,{OLD},{NEW}", f"{Y},Restow,{NEW},{OLD}"))
    assert restows(call) == {X: (OLD, NEW), Y: (NEW, OLD)}
    assert len(call.instance.precedences) == 1


def test_restows_alone_are_no_call(tmp_path):
    with pytest.raises(InputError, match=f"nothing to discharge or load; .*restows.*{X}"):
        imported(tmp_path, f"Container,Move,Cell\n{X},D,{OLD}\n{X},L,{NEW}")
