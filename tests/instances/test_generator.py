import random
from itertools import groupby, pairwise

import pytest

from bilevel.cli import main
from instances import InputError, generate, read_instance
from instances.io.files import validate
from instances.model.geometry import Geometry
from instances.model.lifts import is_dual_cycle, lifts_of


def equipment(call):
    return len(call.clusters), call.max_cranes, len(call.fleet.vehicles), len(call.yard.blocks)


def test_the_default_is_the_papers_case():
    call = generate()
    assert len(call.boxes) == 44
    assert equipment(call) == (10, 3, 8, 8)
    assert [crane.position for crane in call.cranes] == [149, 447, 746, 1044, 1342, 1641, 1939]
    assert (call.vessel.position, call.vessel.berthing) == (100, 3600)
    assert {block.racks for block in call.yard.blocks} == {5}
    assert call.yard.strict_order


def test_the_seed_decides_the_call():
    assert generate(seed=1) == generate(seed=1)
    assert len({generate(seed=seed).clusters for seed in (-1, 0, 1)}) == 3


@pytest.mark.parametrize(
    "options",
    [
        {"boxes": 1},
        {"boxes": 7, "clusters": 7, "cranes": 1, "vehicles": 1, "blocks": 1, "racks": 0},
        {"boxes": 1000, "clusters": 1000, "cranes": 40, "fleet": "agv"},
        {"boxes": 4000},
        {"boxes": 50_000},
    ],
)
def test_calls_are_valid_and_of_the_size_asked(options):
    call = generate(**options)
    validate(call)
    assert len(call.boxes) == options["boxes"]
    assert len(call.clusters) == options.get("clusters", len(call.clusters))


def test_equipment_grows_with_the_boxes():
    assert equipment(generate(boxes=4000)) == (95, 7, 28, 20)


@pytest.mark.parametrize("change", [{"fleet": "agv"}, {"racks": 0}, {"vehicles": 3}, {"cranes": 9}])
def test_equipment_leaves_the_cargo_alone(change):
    usual, changed = generate(seed=3), generate(seed=3, **change)
    assert usual != changed
    for part in ("clusters", "precedences", "exclusions", "distances"):
        assert getattr(usual, part) == getattr(changed, part)


@pytest.mark.parametrize("seed", range(6))
def test_driving_against_the_lane_is_a_detour(seed):
    call = generate(seed=seed)
    geometry, low, high = Geometry(call), call.clusters[0].bay, call.clusters[-1].bay
    loads = sum(len(cluster.boxes) for cluster in call.clusters if cluster.kind == "load")
    upstream, downstream = (high, low) if loads > 22 else (low, high)
    assert geometry.metres(upstream, downstream) == 12 * (high - low)
    assert geometry.metres(downstream, upstream) > 12 * (high - low)


@pytest.mark.parametrize(
    "options",
    [
        {"boxes": 0},
        {"boxes": 50_001},
        {"boxes": 4.5},
        {"clusters": 45},
        {"cranes": 0},
        {"vehicles": True},
        {"blocks": 501},
        {"racks": -1},
        {"fleet": "truck"},
        {"seed": "one"},
        {"strict_order": "no"},
        {"twins": 1.5},
        {"twins": True},
        {"twin_time": -1},
        {"dual_cycling": "yes"},
        {"covers": 11},
        {"restows": -1},
        {"reach": 0.3},
        {"reach": 0.9, "cranes": 1},
        {"longest_cluster": 1, "boxes": 2001},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}: "):
        generate(**options)


def lifts(call):
    return [lift for cluster in call.clusters for lift in lifts_of(cluster)]


def cargo(call):
    return {
        box.id: (lift.cluster.bay, lift.kind, box.block, box.depth)
        for lift in lifts(call)
        for box in lift.boxes
    }


def steps_by_bay(call):
    """Each bay's chores and lifts, in the order of work."""
    for _, bay in groupby(lifts(call), lambda lift: lift.cluster.bay):
        yield [
            step
            for lift in bay
            for step in (*(c.what for c in lift.before), lift.kind, *(c.what for c in lift.after))
        ]


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_options_gives_a_valid_call_with_the_same_cargo(seed):
    rng = random.Random(seed)
    size = {"seed": seed, "boxes": rng.choice([1, 5, 44, 200]), "blocks": rng.choice([1, 8])}
    choices = {
        "cranes": [2, 3, 12],
        "racks": [0, 1, 5],
        "fleet": ["lagv", "lagv", "agv"],
        "twins": [0, 0.3, 1],
        "dual_cycling": [False, True],
        "covers": [0, 2],
        "restows": [0, 7],
        "longest_cluster": [0, 1, 3],
        "reach": [0.5, 0.8, 1],
        "under_way": [False, True],
    }
    call = generate(**size, **{name: rng.choice(values) for name, values in choices.items()})
    validate(call)
    assert len(call.boxes) == size["boxes"]
    assert cargo(call) == cargo(generate(**size))


def test_twins_are_the_share_asked_and_a_larger_share_adds_to_them():
    few, many = (
        {box.id for box in generate(boxes=1000, twins=share).boxes if box.twin}
        for share in (0.2, 0.6)
    )
    assert (len(few), len(many)) == (100, 300)
    assert few < many


def test_a_dual_cycled_hold_is_discharged_ahead_of_its_loads():
    call = generate(boxes=1000, dual_cycling=True)
    holds = [lifts_of(cluster) for cluster in call.clusters if cluster.kind is None]
    assert len(holds) == len(generate(boxes=1000).clusters) - len(call.clusters) > 0
    for hold in holds:
        loads = sum(lift.is_load for lift in hold)
        head_start = [lift.is_load for lift in hold].index(True)
        assert head_start > 0
        dual_cycles = sum(is_dual_cycle(*pair) for pair in pairwise(hold))
        assert dual_cycles == min(loads, len(hold) - loads - head_start)


@pytest.mark.parametrize("dual_cycling", [False, True])
def test_restows_and_covers_come_off_first_and_go_back_last(dual_cycling):
    call = generate(boxes=300, covers=2, restows=9, twins=0.5, dual_cycling=dual_cycling)
    bays = list(steps_by_bay(call))
    assert sum(steps.count("restow_off") for steps in bays) == 9
    for steps in bays:
        restows = steps.count("restow_off")
        assert steps[:restows] == ["restow_off"] * restows
        assert steps[len(steps) - restows :] == ["restow_on"] * restows
        assert [step for step in steps if "cover" in step] == ["cover_off"] * 2 + ["cover_on"] * 2
        assert "load" not in steps[: steps.index("cover_off")]
        assert "discharge" not in steps[steps.index("cover_on") :]


def test_pieces_keep_their_order_and_their_clusters_exclusions():
    whole, cut = generate(boxes=300, twins=0.5), generate(boxes=300, twins=0.5, longest_cluster=4)
    assert cut.boxes == whole.boxes
    assert max(len(lifts_of(piece)) for piece in cut.clusters) == 4
    chained = {(a.id, b.id) for a, b in pairwise(cut.clusters) if a.bay == b.bay}
    assert set(cut.precedences) == chained
    uncut = {tuple(name.partition(".")[0] for name in pair) for pair in cut.exclusions}
    assert uncut == set(whole.exclusions) != set()


def test_each_crane_reaches_its_own_stretch():
    clusters = generate(boxes=300, reach=0.5).clusters
    stretches = [cranes for cranes, _ in groupby(cluster.cranes for cluster in clusters)]
    assert [cranes for cranes in stretches if len(cranes) < 3] == [
        ("QC1",),
        ("QC1", "QC2"),
        ("QC2", "QC3"),
        ("QC3",),
    ]


def test_a_call_under_way_has_vehicles_out_and_boxes_on_racks():
    call = generate(under_way=True)
    assert call.vessel.berthing == 0
    assert {type(vehicle.at) for vehicle in call.fleet.vehicles} == {int, str}
    assert any(block.held for block in call.yard.blocks)
    assert any(box.staged for box in call.boxes)


def test_the_command_passes_every_option_on(tmp_path):
    flags = "--twins 0.4 --twin-time 5 --dual-cycling --dual-time 6 --covers 2 --restows 3"
    flags += " --longest-cluster 4 --reach 0.5 --under-way"
    assert main(["generate", *flags.split(), "-o", str(tmp_path / "call.json")]) == 0
    call = read_instance(tmp_path / "call.json")
    assert (call.quay.twin_time, call.quay.dual_time) == (5, 6)
    assert call == generate(
        **dict(twins=0.4, twin_time=5, dual_cycling=True, dual_time=6, covers=2, restows=3),
        **dict(longest_cluster=4, reach=0.5, under_way=True),
    )
