import pytest

from instances import InputError, generate
from instances.io.files import validate
from instances.model.geometry import Geometry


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
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}: "):
        generate(**options)
