"""Long stands of loaded vehicles are shortened, at no delay to the quay cranes."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from bilevel import Result
from bilevel.publishing import publish, workable
from bilevel.stands import blocks_that_lag, stands, with_shorter_stands
from heuristics.cranes.construction import greedy
from instances import Bounds, BoxMove, ClusterWork, Schedule, Step, check, measure, parse_instance
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from tests.strategies import calls, seeded


def fetched_out_of_turn(racks=1, yard_work=0):
    """X is needed at 1,000 and Y at 2,000, yet Y is fetched first and must make room for X.

    The yard crane starts beside Y, so the other order is 30 s of travel more.
    """
    speeds = {"empty_speed": 2, "loaded_speed": 2}
    clusters = [
        {"id": "A", "release": 1000, "boxes": [{"id": "X", "block": "B1", "depth": 20}]},
        {"id": "B", "release": 2000, "boxes": [{"id": "Y", "block": "B1", "depth": 50}]},
    ]
    clusters[1]["boxes"][0]["yard_work"] = yard_work
    vehicles = [{"id": name, "home": "B1"} for name in ("V1", "V2")]
    blocks = [{"id": "B1", "position": 0, "racks": racks, "at": 50}]
    instance = parse_instance(
        {
            "quay": {"cranes": [{"id": "QC1", "position": 0, "speed": 1}]},
            "fleet": speeds | {"kind": "lagv", "lift_time": 20, "vehicles": vehicles},
            "yard": speeds | {"apron_depth": 100, "grab_time": 30, "blocks": blocks},
            "clusters": [cluster | {"bay": 1, "kind": "load"} for cluster in clusters],
        }
    )
    schedule = Schedule(
        cranes=("QC1",),
        clusters=(
            ClusterWork(id="A", crane="QC1", start=1000, end=1100),
            ClusterWork(id="B", crane="QC1", start=2000, end=2100),
        ),
        boxes=(
            BoxMove(id="X", vehicle="V1", quay=1000, vehicle_yard=920, yard_crane=920),
            BoxMove(id="Y", vehicle="V2", quay=2000, vehicle_yard=800, yard_crane=800),
        ),
    )
    assert check(instance, schedule) == []
    return instance, schedule


def longest_stand(instance, schedule):
    tables = tabulate(instance)
    return stands(tables, to_timetable(tables, schedule)).max()


def published(instance, schedule, *, proven=False, most=math.inf):
    measures = measure(instance, schedule)
    history = (
        Step(
            seconds=1,
            kind="improvement",
            source="test",
            cost=measures.cost,
            port_time=measures.port_time,
        ),
    )
    bounds = Bounds(port_time=0, cost=measures.cost if proven else 0)
    found = replace(schedule, history=history, bounds=bounds, measures={"cost": measures.cost})
    return publish(Result(instance, found, measures, bounds), 120, most)


@pytest.mark.parametrize("racks", [0, 1])
def test_another_order_in_the_yard_shortens_a_stand(racks):
    instance, schedule = fetched_out_of_turn(racks)
    assert longest_stand(instance, schedule) == 2000 - 800 - 30 - 50
    assert blocks_that_lag(instance, schedule) == {}
    result = published(instance, schedule)
    assert longest_stand(instance, result.schedule) == 120
    assert result.schedule.clusters == schedule.clusters
    assert result.measures.cost == measure(instance, schedule).cost + 30
    assert [step.cost for step in result.schedule.history] == [result.measures.cost]
    assert check(instance, result.schedule) == []


def test_an_optimum_and_a_warm_start_keep_their_cost():
    instance, schedule = fetched_out_of_turn()
    cost = measure(instance, schedule).cost
    optimum = published(instance, schedule, proven=True)
    assert (optimum.measures.cost, optimum.schedule.status) == (cost, "optimal")
    assert published(instance, schedule, most=cost + 29).measures.cost == cost


def test_a_yard_crane_that_cannot_keep_up_otherwise_is_named():
    instance, schedule = fetched_out_of_turn(racks=0, yard_work=700)
    (early, late), (x, y) = schedule.clusters, schedule.boxes
    digging = replace(instance.boxes[0], yard_work=1500)
    first = replace(instance.clusters[0], boxes=(digging,))
    instance = replace(instance, clusters=(first, instance.clusters[1]))
    schedule = replace(
        schedule,
        clusters=(replace(early, start=2500, end=2600), late),
        boxes=(replace(x, quay=2500, vehicle_yard=2420, yard_crane=2420), y),
    )
    assert check(instance, schedule) == []
    assert blocks_that_lag(instance, schedule) == {"B1": 1}


@seeded(80)
@given(
    calls(crane_only=False, max_clusters=7, max_boxes=8),
    st.sampled_from([0, 30, 300]),
)
def test_any_schedule_stays_valid_and_no_crane_is_delayed(instance, longest):
    tables = tabulate(instance)
    schedule = greedy(tables)
    given, cost = to_timetable(tables, schedule), measure(instance, schedule).cost
    shorter = with_shorter_stands(tables, given, longest, allowance=math.inf)
    assert check(instance, to_schedule(tables, shorter)) == []
    assert sum(stands(tables, shorter) > longest) <= sum(stands(tables, given) > longest)

    timed = workable(tables, schedule, longest, allowance=10)
    assert check(instance, timed) == []
    assert measure(instance, timed).cost <= cost + 10
    assert all(to_timetable(tables, timed).quay <= given.quay)
