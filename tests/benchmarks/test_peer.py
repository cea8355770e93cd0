"""The peer's model is the same problem as ours, so that the comparison is fair."""

import pytest
from msgspec.structs import replace

from instances import Weights, check, generate, measure
from tests.brute_force import least_cost_and_port_time

pytest.importorskip("pyjobshop")


@pytest.mark.parametrize("seed", range(4))
def test_the_peer_finds_the_least_port_time_of_a_tiny_call(seed):
    from tests.benchmarks.peer_model import PeerModel

    options = {
        "clusters": 2,
        "vehicles": 2,
        "blocks": 1,
        "racks": seed % 2,
        "strict_order": seed < 3,
    }
    instance = generate(seed=seed, boxes=3, cranes=2, **options)
    quay = replace(instance.quay, cranes=instance.quay.cranes[:2])
    instance = replace(
        instance,
        quay=quay,
        weights=Weights(
            port_time=1, crane_travel=0, crane_wait=0, imbalance=0, vehicle_travel=0, yard_travel=0
        ),
    )
    instance = replace(instance, vessel=replace(instance.vessel, berthing=0))
    schedule, is_optimal = PeerModel(instance).solve(20)
    assert is_optimal and check(instance, schedule) == []
    assert measure(instance, schedule).port_time == least_cost_and_port_time(instance)[1]
