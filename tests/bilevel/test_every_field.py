"""All four methods on calls that mix every optional field, on one vessel and on whole quays."""

import pytest
from msgspec.structs import replace

from bilevel import METHODS, solve
from bilevel.search.run import OUTRUN
from instances import QuayVessel, Vessel, check
from tests.brute_force import least_cost_and_port_time
from tests.strategies import EVERY_GROUP, random_call

DAY = ("handling", "breaks", "prices", "connections", "zones", "crews", "remarks")
TINY = {"max_clusters": 3, "max_boxes": 2, "max_cranes": 2}
AMPLE = 20


def tiny_calls(count, **groups):
    """Calls of two or three clusters that brute force gets through in a moment."""
    found, seed = [], 0
    while len(found) < count:
        instance, seed = random_call(seed, **TINY, **groups), seed + 1
        if fleet := instance.fleet:
            instance = replace(instance, fleet=replace(fleet, vehicles=fleet.vehicles[:2]))
        if len(instance.clusters) > 1 and len(instance.boxes) + len(instance.clusters) <= 5:
            found.append(instance)
    return found


def as_a_quay(instance):
    """The same call as a quay of one ship, whose bay 1 lies at 0 m."""
    (ship,), vessel = instance.ships, instance.vessel
    only = QuayVessel(
        id="S",
        bays=ship.bays,
        berthing=ship.berthing,
        arrival=ship.arrival,
        due=ship.due,
        max_cranes=ship.max_cranes,
    )
    return replace(
        instance,
        vessel=Vessel(),
        vessels=(only,),
        quay=replace(instance.quay, bay_length=vessel.bay_length),
        clusters=tuple(replace(cluster, vessel="S") for cluster in instance.clusters),
    )


def assert_valid_and_truthfully_bounded(instance):
    results = [solve(instance, method=method, work_limit=0.05) for method in METHODS]
    for result in results:
        assert check(instance, result.schedule) == []
        end, shifts = max(work.end for work in result.schedule.clusters), instance.quay.shifts
        assert all(warning.startswith(OUTRUN) for warning in result.warnings)
        assert result.warnings or not shifts or end <= shifts[-1].end
        assert result.bounds.cost <= min(other.measures.cost for other in results)
        assert result.bounds.port_time <= min(other.measures.port_time for other in results)


def assert_solved_to_optimality(instance):
    cost, port_time = least_cost_and_port_time(instance)
    result = solve(instance, method="cpsat", work_limit=AMPLE)
    assert result.measures.cost == result.bounds.cost == cost
    assert result.bounds.port_time <= port_time
    bounds = solve(instance, method="greedy").bounds
    assert bounds.cost <= cost and bounds.port_time <= port_time


def assert_same_optimum_as_a_quay(instance):
    vessel = replace(instance.vessel, position=0, min_cranes=1)
    alone = replace(instance, vessel=vessel, weights=replace(instance.weights, imbalance=0))
    one, other = (solve(call, work_limit=AMPLE) for call in (alone, as_a_quay(alone)))
    assert one.schedule.status == other.schedule.status == "optimal"
    assert one.measures.cost == other.measures.cost


@pytest.mark.parametrize("seed", range(6))
def test_every_method_is_valid_and_no_bound_exceeds_a_schedule(seed):
    using = EVERY_GROUP if seed % 2 else DAY
    assert_valid_and_truthfully_bounded(random_call(seed, using=using, may_use=()))


@pytest.mark.parametrize("using", [DAY, EVERY_GROUP], ids=["one vessel", "quay"])
def test_tiny_calls_match_brute_force(using):
    for instance in tiny_calls(4, using=using, may_use=()):
        assert_solved_to_optimality(instance)


def test_a_quay_of_one_ship_has_the_optimum_of_that_ship_alone():
    for instance in tiny_calls(2, using=DAY, may_use=()):
        assert_same_optimum_as_a_quay(instance)
