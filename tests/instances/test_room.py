"""Zones and room, from the import, `combine` and the generator."""

import random
from collections import Counter
from itertools import product

import pytest
from msgspec.structs import replace

from instances import InputError, generate
from instances.combining import combine
from instances.combining.members import rewritten
from instances.io.files import validate
from instances.room import with_room
from tests.instances.importers.planner_files import imported, number, warned

YARD = "[quay]\ncranes = 3\ntwin_lift = true\n[yard]\nblocks = 6\n"
SPECIAL = 'reefer_blocks = ["B1", "B2"]\ndangerous_blocks = ["B2", "B6"]\n'


def rows(count, first=0, move="D", rest=",,,"):
    """Boxes of 40 ft, each with the `rest` of block, zone, reefer and class."""
    return [
        f"{number(n)},{move},{2 + n // 10 * 4:03}{n % 10:02}82,{rest}"
        for n in range(first, first + count)
    ]


def twins(pairs, first=900):
    return [
        f"{number(first + 2 * n + aft)},D,{97 + 2 * aft:03}{n:02}82,,,,"
        for n in range(pairs)
        for aft in (0, 1)
    ]


@pytest.fixture
def read(tmp_path):
    def importing(moves, lines="", slots=None, **options):
        options |= {"yard": slots} if slots else {}
        listed = "\n".join(["Container,Move,Cell,Block,Zone,Reefer,IMDG", *moves])
        return imported(tmp_path, listed, terminal=YARD + lines, **options)

    return importing


@pytest.fixture
def ship(read):
    def named(name, moves, yard="", at=0):
        return replace(read(moves, yard, position=at, berthing=3600 + at).instance, name=name)

    return named


def room(call):
    return [block.room for block in call.yard.blocks]


def choices(call):
    return {box.id: set(call.blocks_open_to(box)) for box in call.boxes}


def test_only_a_discharge_without_a_given_block_has_a_zone(read):
    call = read([*rows(1), *rows(1, 1, rest="B3,,,"), *rows(1, 2, "L")]).instance
    assert {box.id: box.zone for box in call.boxes if box.zone} == {number(0): "import"}
    assert call.yard.zones == {"import": ("B1", "B2", "B3", "B4", "B5", "B6")}


def test_a_call_with_given_slots_has_neither_zones_nor_room(read):
    yard = read(rows(9, rest="B3,,,")).instance.yard
    assert (yard.zones, yard.room_assumed, yard.blocks[2].room) == (None, False, None)


def test_special_cargo_has_its_own_blocks_and_its_own_share(read):
    call = read([*rows(40, rest=",,Y,"), *rows(2, 40, rest=",,Y,3"), *rows(12, 50)], SPECIAL)
    open_to = choices(call.instance)
    assert [open_to[number(n)] for n in (0, 40, 50)] == [{"B1", "B2"}, {"B2"}, {"B3", "B4", "B5"}]
    assert room(call.instance) == [32, 32, 6, 6, 6, None]


def test_room_is_half_as_many_again_as_an_even_share(read):
    made = read(rows(50) + rows(30, 50, "L"))
    assert room(made.instance) == [13] * 6
    assert any("50 discharges" in line and "room for 13" in line for line in made.assumed)


def test_assumed_room_holds_what_is_given_and_a_twin_pair(read):
    call = read(rows(30, rest="B1,,,") + rows(6, 30)).instance
    assert room(call) == [30, 9, 9, 9, 9, 9]
    assert Counter(box.block for box in call.boxes)["B1"] == 30
    assert room(read(twins(1)).instance) == [2] * 6


def test_a_yard_that_is_just_large_enough_is_filled(read):
    moves = [*rows(10, rest=",,Y,"), *rows(5, 10, rest="B3,,,"), *rows(7, 20), *twins(4)]
    yard = 'room = 5\nreefer_blocks = ["B1", "B2"]\nimport_blocks = ["B1","B2","B3","B4","B5","B6"]'
    call = read(moves, yard).instance
    assert sum(box.twin for box in call.boxes) == 4
    assert set(Counter(box.block for box in call.boxes).values()) == {5}
    assert all(box.block in call.yard.zones[box.zone] for box in call.boxes if box.zone)


@pytest.mark.parametrize(
    ("moves", "yard", "message"),
    [
        (rows(13), "room = 2", "room for 2 discharged boxes, but gets 3"),
        (rows(3, rest="B4,,,"), "room = 2", "block B4 has room for 2 .* gets 3"),
        (rows(1), "room = [1, 2]", "yard.room: 2 figures for 6 blocks"),
        (rows(1), "room = -1", "yard.room"),
        (rows(1), 'zones = { rail = ["B9"] }', "yard.zones.rail: unknown block 'B9'"),
        (rows(1), 'zones = { Reefer = ["B1"] }', "give these blocks as reefer_blocks"),
    ],
)
def test_misuse_is_refused(read, moves, yard, message):
    with pytest.raises(InputError, match=message):
        read(moves, yard)


def test_a_slot_file_may_name_a_zone_with_or_without_a_block(read):
    slots = ["Container,Block,Zone", ",RAIL", "B1,rail", "Rail,", "B2,", ",rail"]
    slots[1:] = (f"{number(n)},{slot}" for n, slot in enumerate(slots[1:]))
    moves = [*rows(1, rest="B3,,,"), *rows(2, 1), *rows(1, 3, rest=",any,,"), *rows(1, 4, "L")]
    call = read(moves, 'room = 9\nzones = { rail = ["B5", "B6"] }', "\n".join(slots)).instance
    open_to, rail = choices(call), {"B5", "B6"}
    assert [open_to[number(n)] for n in range(4)] == [rail, rail | {"B1"}, rail, {"B2"}]
    assert open_to[number(4)] < rail


def test_an_unknown_zone_stops_a_slot_file_but_may_be_a_move_lists_own(read):
    with pytest.raises(InputError, match=r"row 2: zone 'imprt' .* did you mean 'import'"):
        read(rows(1), slots=f"Container,Zone\n{number(0)},imprt")
    made = read(rows(1, rest="B3,West,,") + rows(1, 1, rest="B3,Imports,,"))
    assert warned(made, "zones that are not the terminal's")
    assert sorted(map(len, choices(made.instance).values())) == [1, 6]


def test_a_days_slot_file_finds_discharges_without_a_number_by_ship_and_cell(read):
    moves = [",D,0020182,,,,", "TBN,D,0020282,,,,", ",L,0020182,,,,"]
    slots = "container,block,depth,cell,vessel\n,B5,,020182,file0\nTBN,B6,,020282,file0\n"
    made = read(moves, slots=slots + f",B1,,020182,OTHER\n{number(7)},B1,,020382,OTHER")
    given = {(box.cell, box.block, box.zone) for box in made.instance.clusters[0].boxes}
    assert given == {("0020182", "B5", None), ("0020282", "B6", None)}
    assert not warned(made, "does not move")


def test_a_days_room_follows_its_ships_as_they_are_added_and_replaced(ship):
    day = combine([ship("A", rows(40)), ship("B", rows(20, 100), at=600)]).instance
    assert room(day) == [15] * 6 and all(box.zone == "import" for box in day.boxes)
    day = combine([day, ship("C", rows(20, 200), at=1800)]).instance
    assert room(day) == [20] * 6
    assert room(combine([day, ship("A", rows(24))]).instance) == [16] * 6


def test_given_room_is_shared_by_the_ships_of_a_day(ship):
    first = ship("A", rows(20), "room = 5")
    day = combine([first, ship("B", rows(10, 100), at=600)]).instance
    assert set(Counter(box.block for box in day.boxes).values()) == set(room(day)) == {5}
    with pytest.raises(InputError, match=r"together: yard\.room: block B. has room for 5"):
        combine([first, ship("B", rows(11, 100), "room = 5", at=600)])


def test_a_connection_and_its_twin_lose_their_zone(ship):
    taking = ship("B", [f"{number(901)},L,0020182,B4,,,"], at=1200)
    taking = rewritten(taking, {"Box.slot_assumed": lambda _: False})
    day = combine([ship("A", twins(2)), taking]).instance
    assert sorted(box.block for box in day.boxes if not box.zone) == ["B4"] * 3
    assert sum(box.twin for box in day.boxes) == 2


def test_zones_of_one_name_and_other_blocks_stay_apart(ship):
    calls = [ship("A", rows(2), 'import_blocks = ["B1", "B2"]'), ship("B", rows(2, 9), at=600)]
    day = combine(calls).instance
    assert choices(day) == choices(calls[0]) | choices(calls[1])


def test_a_call_without_zones_or_prices_joins_one_that_has_them(ship):
    old = ship("A", rows(30, rest="B1,,,"))
    old = replace(old, weights=replace(old.weights, open_hatches=0))
    day = combine([old, ship("B", rows(6, 100), at=600)]).instance
    assert room(day) == [30, 9, 9, 9, 9, 9] and day.weights.open_hatches == 30_000


@pytest.mark.parametrize("options", [{}, {"vessels": 3, "connections": 9}, {"under_way": True}])
def test_generated_zones_change_nothing_but_the_discharges_blocks(options):
    plain = generate(boxes=200, twins=0.3, blocks=8, **options)
    call = generate(boxes=200, twins=0.3, blocks=8, zones=2, **options)
    validate(call)
    assert call.yard.zones == {"Z1": ("B1", "B2", "B3", "B4"), "Z2": ("B5", "B6", "B7", "B8")}
    assert any(box.zone for box in call.boxes) and any(room(call))
    for old, new in zip(plain.boxes, call.boxes, strict=True):
        assert old.block in call.blocks_open_to(new)
        assert replace(new, zone=None, block=old.block) == old


def test_generated_room_may_be_given():
    assert set(room(generate(zones=1, room=4))) == {4}
    with pytest.raises(InputError, match="room for 1 "):
        generate(zones=1, room=1)
    with pytest.raises(InputError, match=r"zones: .* to 8, not 9"):
        generate(zones=9)


def test_single_lifts_are_refused_only_if_no_choice_of_blocks_fits():
    rng, plain = random.Random(0), generate(boxes=12, blocks=4, zones=1, seed=6)
    names, fitted = [block.id for block in plain.yard.blocks], 0
    for _ in range(200):
        zones = {name: tuple(rng.sample(names, 2)) for name in "XYZ"}
        blocks = tuple(replace(block, room=rng.randint(0, 4)) for block in plain.yard.blocks)
        yard = replace(plain.yard, zones=zones, blocks=blocks, room_assumed=False)
        call = rewritten(replace(plain, yard=yard), {"Box.zone": lambda _: rng.choice("XYZ")})
        options = product(*(call.blocks_open_to(box) for box in call.boxes if box.zone))
        if any(all(choice.count(b.id) <= b.room for b in blocks) for choice in options):
            fitted += 1
            assert not with_room(call).overfull_blocks()
        else:
            with pytest.raises(InputError, match="has room for"):
                with_room(call)
    assert 20 < fitted < 180
