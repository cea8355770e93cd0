"""Hatch covers, twin lifts, dual cycles, cuts and reach."""

from itertools import pairwise

import pytest

from instances import InputError
from instances.importers.planning import pieces
from instances.model.lifts import is_dual_cycle, lifts_of
from tests.instances.importers.planner_files import (
    BEFORE,
    HERE,
    imported,
    interchange,
    loaded,
    number,
    stowed,
    through,
    warned,
    work,
)

TWINS, DUAL = "[quay]\ntwin_lift = true\n", "[quay]\ndual_cycling = true\n"


def sizes(call):
    return [len(lifts_of(cluster)) for cluster in call.instance.clusters]


def dual_cycles(call):
    pairs = (pair for cluster in call.instance.clusters for pair in pairwise(lifts_of(cluster)))
    return sum(is_dual_cycle(*pair) for pair in pairs)


@pytest.mark.parametrize(
    ("covers", "lifted"),
    [(None, ["14 to 06", "05 to 13"]), (1, ["14 to 13"]), (2, ["14 to 00", "01 to 13"]), (0, [])],
)
def test_only_the_covers_over_worked_rows_are_lifted(tmp_path, covers, lifted):
    hold = [through(f"002{row:02}02") for row in range(15)]
    plan = interchange(
        *hold, stowed("0021404"), loaded("0021104"), stowed("0020082"), loaded("0020082")
    )
    call = imported(tmp_path, plan, covers=covers, terminal="[quay]\ncover_time = 200")
    assert work(call) == [
        "discharge 0020082",
        *(f"cover_off bay 02, rows {rows}" for rows in lifted),
        *("discharge 0021404", "load 0021104"),
        *(f"cover_on bay 02, rows {rows}" for rows in lifted),
        "load 0020082",
    ]
    assert all(c.seconds == 200 for box in call.instance.boxes for c in box.before + box.after)
    assert any("hatch covers" in line for line in call.assumed) == bool(lifted)


PAIR = "Container,Move,Cell,ISO,Weight,Block\nA,D,0010182,22G1,30000,B3\n"


@pytest.mark.parametrize(
    ("row", "is_twin"),
    [
        ("B,D,0030182,22G1,30000,B3", True),
        ("B,D,0030182,2200,30,", True),
        ("B,D,0030182,20DV,,", True),
        ("B,D,0030182,22G1,30001,B3", False),
        ("B,D,0030182,22G1,3.1E+04,B3", False),
        ("B,D,0030182,25G1,4000,B3", False),
        ("B,D,0030182,42G1,4000,B3", False),
        ("B,D,0030182,22G1,4000,B4", False),
        ("B,L,0030182,22G1,4000,B3", False),
        ("B,D,0030282,22G1,4000,B3", False),
        ("B,D,0030184,22G1,4000,B3", False),
    ],
)
def test_what_makes_a_twin_pair(tmp_path, row, is_twin):
    assert imported(tmp_path, PAIR + row, terminal=TWINS).instance.boxes[1].twin == is_twin


@pytest.mark.parametrize(
    ("size_type", "segment", "is_twin"),
    [
        ("22U1", "DIM+9+CMT:::0", True),
        ("22G1", "DIM+10+CMT:606:244:259", True),
        ("22U1", "DIM+13+CMT:::40", False),
        ("22G1", "DIM+7+CMT::15", False),
        ("22G1", "DGS+IMD+6.1+1671", True),
        ("22G1", "DGS+IMD+7+2915", False),
        ("22G1", "DGS+IMD+1.4S+0012", False),
        ("22G1", "DGS+IMD++0012", False),
        *((code, "FTX+AAA", True) for code in ("DV20", "20FT", "20PW")),
        *((code, "FTX+AAA", False) for code in ("22P3", "2261", "20FR", "FR20", "A2G1", "C2G1")),
    ],
)
def test_only_plain_20_ft_boxes_are_twins(tmp_path, size_type, segment, is_twin):
    fore, aft = (stowed(cell, size_type=size_type) for cell in ("0010182", "0030182"))
    call = imported(tmp_path, interchange(fore, aft, [segment]), terminal=TWINS)
    assert call.instance.boxes[1].twin == is_twin


def test_a_slot_file_without_depths_says_what_is_assumed_and_what_it_costs(tmp_path):
    listed = "Container,Move,Cell\nA,D,0010182\nB,D,0030182"
    call = imported(tmp_path, listed, terminal=TWINS, yard="Container,Block\nA,B1\nB,B2")
    assert any("only the depths of 2 of 2 boxes" in line for line in call.assumed)
    assert not any("yard slots of" in line for line in call.assumed)
    assert warned(call, "1 twin pair lost to different blocks", "A and B")


def test_boxes_of_two_40_ft_bays_are_no_pair(tmp_path):
    twenties = [stowed(cell, "", BEFORE, HERE, "22G1") for cell in ("0030182", "0050182")]
    plan = interchange(*twenties, through("0020282"), through("0060282"))
    assert not any(box.twin for box in imported(tmp_path, plan, terminal=TWINS).instance.boxes)


def test_the_pairs_are_counted_when_twin_lift_is_off(tmp_path):
    call = imported(tmp_path, PAIR + "B,D,0030182,22G1,4000,")
    assert not any(box.twin for box in call.instance.boxes)
    assert any("1 pair of 20 ft boxes" in line for line in call.assumed)


def stacks(heights, floor=2):
    """For each row, so many discharges and so many loads."""
    return [
        place(f"002{row:02}{floor + 2 * level:02}")
        for row, counts in enumerate(heights)
        for place, count in zip((stowed, loaded), counts, strict=True)
        for level in range(count)
    ]


HEIGHTS = [(5, 1), (3, 3), (1, 4), (2, 5)]


@pytest.mark.parametrize("longest", [0, 5, 1])
def test_dual_cycles_follow_johnsons_rule_and_survive_cuts(tmp_path, longest):
    call = imported(tmp_path, interchange(*stacks(HEIGHTS)), terminal=DUAL, longest_cluster=longest)
    rows = [int(step[-4:-2]) for step in work(call) if step.startswith("discharge")]
    assert list(dict.fromkeys(rows)) == [2, 3, 1, 0]
    assert dual_cycles(call) == 10  # every discharge but that of the first stack
    assert not longest or max(sizes(call)) <= max(longest, 2)


def test_there_is_no_dual_cycling_on_deck_or_unasked(tmp_path):
    assert not dual_cycles(imported(tmp_path, interchange(*stacks(HEIGHTS, 82)), terminal=DUAL))
    assert not dual_cycles(imported(tmp_path, interchange(*stacks(HEIGHTS))))


DECK = interchange(*stacks([(5, 0)] * 9, floor=82))


@pytest.mark.parametrize(
    ("longest", "expected"), [(None, [9, 18, 18]), (0, [45]), (45, [45]), (5, [4] * 5 + [5] * 5)]
)
def test_cuts_fall_at_the_ends_of_tiers_and_the_pieces_are_chained(tmp_path, longest, expected):
    call = imported(tmp_path, DECK, longest_cluster=longest)
    assert sorted(sizes(call)) == expected
    assert list(call.instance.precedences) == list(pairwise(c.id for c in call.instance.clusters))


def test_pieces_grow_to_stay_within_the_limit_on_clusters(tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "MAX_CLUSTERS", 7)
    call = imported(tmp_path, DECK, longest_cluster=1)
    assert len(sizes(call)) <= 7
    assert warned(call, "not 1, because a call can have only 7")


SHIP = interchange(*(stowed(f"{4 * place + 2:03}0182", number(place + 1)) for place in range(7)))


def able(call):
    return [cluster.cranes and "".join(cluster.cranes) for cluster in call.instance.clusters]


def test_the_rail_leaves_room_for_the_cranes_that_give_way(tmp_path):
    terminal = "[quay]\ncranes = ['a', 'b', 'c']\nrail = [0, 72]"
    call = imported(tmp_path, SHIP, terminal=terminal)
    assert call.instance.vessel.position == 0
    assert able(call) == ["a", "a", "ab", "b", "bc", "c", "c"]
    assert all(0 <= crane.position <= 72 for crane in call.instance.cranes)
    with pytest.raises(InputError, match="no quay crane can reach bay 26, at 73 m"):
        imported(tmp_path, SHIP, terminal=terminal, position=1)


def test_one_cranes_reach_holds_back_its_neighbour(tmp_path):
    terminal = "[quay]\ncranes = ['b', 'a']\npositions = [30, 0]\nreach = { a = [0, 500] }"
    assert able(imported(tmp_path, SHIP, terminal=terminal, position=0)) == ["a", "a", *[None] * 5]
