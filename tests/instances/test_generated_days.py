"""The generator's options for a working day and for a whole quay."""

import random

import pytest

from bilevel.cli import main
from instances import InputError, generate, read_instance
from instances.io.files import validate


def slots(call):
    return sorted((box.id, box.block, box.depth) for box in call.boxes)


def test_a_working_day_leaves_the_cargo_alone():
    call = generate(
        break_time=600, break_every=3000, setup_time=45, yard_work=30, due=2000, visit_price=60
    )
    assert slots(call) == slots(generate())
    assert {crane.breaks[:2] for crane in call.cranes} == {((6600, 7200), (9600, 10200))}
    assert call.cranes[0].breaks[-1][0] > 86_400
    assert (call.quay.setup_time, call.vessel.due, call.weights.bay_visits) == (45, 5600, 6000)
    assert sum(box.yard_work for box in call.boxes) / 44 == pytest.approx(30, abs=8)


def test_staggered_breaks_leave_every_other_crane_at_work():
    cranes = generate(break_time=1800, staggered_breaks=True).cranes
    assert [crane.breaks[0][0] for crane in cranes[:3]] == [18_000, 19_800, 18_000]


def test_a_yard_under_way_has_its_cranes_out_and_its_loads_still_coming():
    call = generate(yard_under_way=True)
    assert any(block.at for block in call.yard.blocks)
    assert {(box.staged, box.staged_from > 0) for box in call.boxes} == {(True,) * 2, (False,) * 2}


def test_a_day_has_the_size_asked():
    day = generate(vessels=20, berths=6, cranes=30, boxes=6000, clusters=1900, priority=3)
    validate(day)
    assert (len(day.ships), len(day.cranes), len(day.clusters)) == (20, 30, 1900)
    assert len(day.boxes) == 6000
    assert len({ship.bays[0] for ship in day.ships}) == 6
    assert {ship.priority for ship in day.ships} == {1, 2, 3}


def test_equipment_leaves_the_cargo_of_a_day_alone():
    assert slots(generate(vessels=3)) == slots(generate(vessels=3, cranes=2, vehicles=3, twins=1))


def test_connections_share_a_slot():
    day = generate(vessels=3, boxes=90, connections=4)
    boxes = {box.id: box for box in day.boxes}
    loads = [box for box in day.boxes if box.connection]
    assert len(loads) == 4
    assert all(load.depth == boxes[load.connection].depth for load in loads)


@pytest.mark.parametrize("seed", range(25))
def test_any_mix_of_options_is_valid(seed):
    rng = random.Random(seed)
    day = {"berths": rng.randint(1, 2), "connections": 9, "priority": 5}
    options = {
        "cranes": rng.choice([2, 9, 40]),
        "blocks": rng.choice([1, 30]),
        "twins": 0.5,
        "dual_cycling": True,
        "restows": 5,
        "longest_cluster": 2,
        "reach": 0.6,
        "yard_under_way": True,
        "break_time": 900,
        "yard_work": 50,
        "due": 1000,
    } | (day if seed % 5 else {})
    chosen = {name: value for name, value in options.items() if rng.random() < 0.6}
    validate(generate(seed=seed, vessels=rng.randint(2, 6) if seed % 5 else None, **chosen))


@pytest.mark.parametrize(
    "options",
    [
        {"break_every": 600, "break_time": 600},
        {"break_time": -1},
        {"due": -1},
        {"visit_price": 0.5},
        {"vessels": 45},
        {"vessels": 0},
        {"berths": 4, "vessels": 3},
        {"berths": 100, "vessels": 100, "boxes": 5000},
        {"berths": 2},
        {"connections": 2},
        {"priority": 101, "vessels": 2},
        {"clusters": 2, "vessels": 3},
        {"longest_cluster": 1, "boxes": 2100, "vessels": 3},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}: "):
        generate(**options)


def test_the_command_writes_the_same_day(tmp_path):
    options = ["--vessels", "3", "--break-time", "600", "--due", "900", "--connections", "2"]
    assert main(["generate", *options, "-o", str(tmp_path / "day.json")]) == 0
    expected = generate(vessels=3, break_time=600, due=900, connections=2)
    assert read_instance(tmp_path / "day.json") == expected
