"""The bounds that need no search: each is valid, and each binds where it should."""

import pytest
from hypothesis import given

from cpsat_models.bounds import least_travel
from cpsat_models.bounds.quick import lower_bounds
from heuristics.cranes.greedy import greedy
from instances import measure, parse_instance
from instances.arrays.tables import tabulate
from tests.strategies import calls, seeded

CRANES = [{"id": f"QC{n}", "position": 120 * n, "speed": 12} for n in range(2)]


def crane_call(*clusters, **pairs):
    clusters = [{"id": f"C{n}"} | cluster for n, cluster in enumerate(clusters)]
    return parse_instance({"quay": {"cranes": CRANES}, "clusters": clusters} | pairs)


def box_call(*, kind, vehicles, depth, apron):
    speeds = {"empty_speed": 4, "loaded_speed": 3}
    boxes = [{"id": f"X{n}", "block": "B4", "depth": depth} for n in range(80)]
    fleet = [{"id": f"V{n}", "home": "B4"} for n in range(vehicles)]
    blocks = [{"id": "B4", "position": 60, "racks": 2}]
    return parse_instance(
        {
            "vessel": {"berthing": 5000},
            "quay": {"cranes": CRANES},
            "fleet": {"kind": "lagv", "lift_time": 5, "vehicles": fleet} | speeds,
            "yard": {"apron_depth": apron, "grab_time": 5, "blocks": blocks} | speeds,
            "clusters": [
                {"id": "C1", "bay": 1, "kind": kind, "boxes": boxes[:40]},
                {"id": "C2", "bay": 11, "kind": kind, "boxes": boxes[40:]},
            ],
        }
    )


@seeded(150)
@given(calls(max_clusters=7, max_boxes=12))
def test_no_bound_exceeds_a_valid_schedule(instance):
    tables = tabulate(instance)
    bounds, measures = lower_bounds(tables), measure(instance, greedy(tables))
    assert 0 < bounds.port_time <= measures.port_time
    assert bounds.cost <= measures.cost


LEFT, RIGHT = {"bay": 1, "duration": 100}, {"bay": 11, "duration": 100}


@pytest.mark.parametrize(
    ("instance", "port_time", "binding"),
    [
        (
            crane_call(LEFT, LEFT | {"bay": 4}, RIGHT, RIGHT | {"bay": 8}),
            203,
            "the quay cranes' work",
        ),
        (crane_call(LEFT | {"bay_name": "02"}, LEFT | {"bay": 2}), 201, "the work in bays 02 to 2"),
        (
            crane_call(LEFT | {"release": 50}, RIGHT, exclusions=[["C0", "C1"]]),
            200,
            "clusters C0 and C1, which may not overlap",
        ),
        (
            crane_call(LEFT, LEFT | {"release": 500}, RIGHT),
            600,
            "cluster C1 and what it must wait for",
        ),
        (crane_call(LEFT, RIGHT, precedences=[["C0", "C1"]]), 200, "the work in bay 1"),
        (
            crane_call(*(LEFT | {"bay": bay, "cranes": ["QC0"]} for bay in (1, 4, 7))),
            306,
            "the quay cranes' work",
        ),
        (
            crane_call(LEFT, *(LEFT | {"bay": bay, "release": 500} for bay in (1, 4, 7, 11))),
            700,
            "the quay cranes' work",
        ),
    ],
)
def test_crane_bounds(instance, port_time, binding):
    bounds = lower_bounds(tabulate(instance))
    assert (bounds.port_time, bounds.binding) == (port_time, binding)


@pytest.mark.parametrize("kind", ["load", "discharge"])
@pytest.mark.parametrize(
    ("layout", "binding"),
    [
        ({"vehicles": 3, "depth": 300, "apron": 0}, "the yard crane of B4"),
        ({"vehicles": 2, "depth": 0, "apron": 600}, "the fleet's work"),
    ],
)
def test_a_scarce_machine_binds_closely(kind, layout, binding):
    instance = box_call(kind=kind, **layout)
    tables = tabulate(instance)
    bounds, port_time = lower_bounds(tables), measure(instance, greedy(tables)).port_time
    assert bounds.binding == binding
    assert 0.85 * port_time <= bounds.port_time <= port_time


@seeded(30)
@given(calls(crane_only=False))
def test_the_quick_bound_on_empty_driving_is_below_the_assignment(instance):
    lifts = tabulate(instance).lifts
    exact = least_travel.least_empty_driving(lifts, from_home=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(least_travel, "MOST_ARCS", 0)
        assert least_travel.least_empty_driving(lifts, from_home=True) <= exact
