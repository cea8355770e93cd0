"""Loads are fetched just in time, and long stands are shortened at no delay to the quay cranes."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from bilevel import METHODS, Result, retiming, solve
from bilevel.cli import main
from bilevel.retiming import just_in_time, retime, workable
from bilevel.retiming.stands import blocks_that_lag, stands, with_shorter_stands
from bilevel.search.run import STRICT, SearchDefect
from heuristics.cranes.construction import greedy as greedy_schedule
from heuristics.cranes.construction import greedy_draft
from instances import (
    Bounds,
    BoxMove,
    ClusterWork,
    InputError,
    Schedule,
    Step,
    check,
    measure,
    parse_instance,
    read_schedule,
    write_instance,
)
from instances.arrays.choices import roster_of, tables_of
from instances.arrays.network import as_early_as_possible
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from instances.rules.timeline import Timeline
from tests.bilevel.reports.cases import greedy, machines, small_call
from tests.rows import from_row
from tests.strategies import calls, seeded


def one_load(racks=1):
    """It is needed at second 1,000. The drive takes 50 s, a rack 20 s, and the yard's grab 30 s."""
    call = small_call(kind="load", release=1000, boxes=[{"id": "X", "block": "B1", "depth": 20}])
    return parse_instance(call | machines(block={"racks": racks}))


def orders(instance, schedule):
    timeline = Timeline(instance, schedule)
    tours = {**timeline.vehicles, **timeline.yard_cranes}
    queues = {machine: [task.id for task in tour.tasks] for machine, tour in tours.items()}
    return queues, [move.direct for move in schedule.boxes]


@pytest.mark.parametrize(
    ("early", "margin", "expected"),
    [
        ((80, 50), 120, (810, 660)),
        ((80, 50), 0, (930, 900)),
        ((80, 50), 600, (330, 50)),
        ((930, 900), 5000, (80, 50)),
        ((50, 50), 120, (800, 800)),
    ],
)
def test_a_load_reaches_its_rack_and_its_crane_a_margin_early(early, margin, expected):
    instance = one_load()
    schedule = replace(greedy(instance), boxes=(from_row(BoxMove, "X", "V1", 1000, *early),))
    tables = tabulate(instance)
    timed = to_schedule(tables, just_in_time(tables, to_timetable(tables, schedule), margin))
    assert timed.boxes == (from_row(BoxMove, "X", "V1", 1000, *expected),)


@seeded(100)
@given(calls(crane_only=False, max_boxes=5, worked=None), st.sampled_from([0, 30, 120, 10_000]))
def test_only_times_at_the_blocks_change(instance, margin):
    draft = greedy_draft(tabulate(instance))
    tables = draft.tables
    early = as_early_as_possible(tables, draft.times)
    before = to_schedule(tables, early)
    after = to_schedule(tables, just_in_time(tables, early, margin))
    assert check(instance, after) == []
    assert measure(instance, after) == measure(instance, before)
    assert orders(instance, after) == orders(instance, before)
    late = to_timetable(tables, after)
    assert np.array_equal(late.quay, early.quay)
    assert all(late.vehicle_yard >= early.vehicle_yard)


@pytest.mark.parametrize("racks", [3, 4, 8])
def test_discharges_that_reach_their_racks_in_one_second_keep_their_turns(racks):
    """Loads hold the racks before them, and the last one's vehicle is soon needed again."""
    moves = {"discharge": [], "load": []}
    for n in range(racks):
        moves["discharge"].append((f"D{n}", f"V{n}", 90 + 100 * n, 3000, 4000 + 200 * n))
        moves["load"].append((f"L{n}", f"W{n}", 9000 + 100 * n, 2000 + n, 200 + 200 * n))
    moves["discharge"].append(("again", f"V{racks - 1}", 3100, 4100, 8000))
    rows = [row for own in moves.values() for row in own]
    call = small_call() | machines(block={"racks": racks})
    call["fleet"]["vehicles"] = [{"id": row[1], "home": "B1"} for row in rows if row[0] != "again"]
    call["clusters"] = [
        {"id": kind, "bay": 1, "kind": kind}
        | {"boxes": [{"id": row[0], "block": "B1", "depth": 20} for row in own]}
        for kind, own in moves.items()
    ]
    instance = parse_instance(call)
    works = (
        ClusterWork(id="discharge", crane="QC1", start=0, end=3110),
        ClusterWork(id="load", crane="QC1", start=9000, end=9000 + 100 * racks),
    )
    boxes = tuple(from_row(BoxMove, *row) for row in rows)
    early = Schedule(cranes=("QC1",), clusters=works, boxes=boxes)
    assert check(instance, early) == []
    tables = tabulate(instance)
    late = to_schedule(tables, just_in_time(tables, to_timetable(tables, early), 120))
    assert check(instance, late) == []
    assert [move.quay for move in late.boxes] == [move.quay for move in early.boxes]
    arrivals = [move.vehicle_yard for move in late.boxes[:racks]]
    assert arrivals == sorted(arrivals) and arrivals[0] > 3000


@pytest.mark.parametrize("method", METHODS)
def test_every_method_times_its_loads_just_in_time(method):
    (move,) = solve(one_load(racks=0), method=method, work_limit=0.05).schedule.boxes
    assert (move.vehicle_yard, move.quay) == (800, 1000)


def test_a_needless_wait_is_taken_out_and_the_result_says_so():
    instance, move = (
        one_load(racks=0),
        BoxMove(id="X", vehicle="V1", quay=1500, vehicle_yard=50, yard_crane=50),
    )
    late = Schedule(
        cranes=("QC1",),
        clusters=(ClusterWork(id="C1", crane="QC1", start=1500, end=1600),),
        boxes=(move,),
    )
    best = greedy(instance)
    result = retime(Result(instance, late, measure(instance, late), best.bounds), 120)
    assert (result.schedule.boxes, result.schedule.measures) == (best.boxes, best.measures)
    assert result.schedule.history[-1].cost == result.measures.cost == best.measures["cost"]
    assert check(instance, result.schedule) == []


def test_the_margin_can_be_set(tmp_path):
    call, output = str(tmp_path / "call.json"), str(tmp_path / "schedule.json")
    write_instance(one_load(racks=0), call)
    assert main(["solve", call, "--method", "greedy", "--load-margin", "45", "-o", output]) == 0
    assert read_schedule(output).boxes[0].vehicle_yard == 875
    with pytest.raises(InputError, match="load_margin"):
        solve(one_load(), load_margin=-1)


def test_a_faulty_pass_never_reaches_the_result(monkeypatch):
    monkeypatch.setattr(retiming, "workable", lambda _, found, *__: replace(found, boxes=()))
    with pytest.raises(SearchDefect, match="left early"):
        solve(one_load(), method="greedy")
    monkeypatch.delenv(STRICT)
    result = solve(one_load(), method="greedy")
    assert "left early" in result.warnings[0] and check(one_load(), result.schedule) == []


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


def retimed(instance, schedule, *, proven=False, most=math.inf):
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
    return retime(Result(instance, found, measures, bounds), 120, most)


@pytest.mark.parametrize("racks", [0, 1])
def test_another_order_in_the_yard_shortens_a_stand(racks):
    instance, schedule = fetched_out_of_turn(racks)
    assert longest_stand(instance, schedule) == 2000 - 800 - 30 - 50
    assert blocks_that_lag(instance, schedule) == {}
    result = retimed(instance, schedule)
    assert longest_stand(instance, result.schedule) == 120
    assert result.schedule.clusters == schedule.clusters
    assert result.measures.cost == measure(instance, schedule).cost + 30
    assert [step.cost for step in result.schedule.history] == [result.measures.cost]
    assert check(instance, result.schedule) == []


def test_an_optimum_and_a_warm_start_keep_their_cost():
    instance, schedule = fetched_out_of_turn()
    cost = measure(instance, schedule).cost
    optimum = retimed(instance, schedule, proven=True)
    assert (optimum.measures.cost, optimum.schedule.status) == (cost, "optimal")
    assert retimed(instance, schedule, most=cost + 29).measures.cost == cost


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
    schedule = greedy_schedule(tabulate(instance))
    tables = tables_of(tabulate(instance), schedule)
    given, cost = to_timetable(tables, schedule), measure(instance, schedule).cost
    shorter = with_shorter_stands(tables, given, longest, allowance=math.inf)
    assert check(instance, to_schedule(tables, shorter)) == []
    assert sum(stands(tables, shorter) > longest) <= sum(stands(tables, given) > longest)

    timed = workable(tabulate(instance), schedule, longest, allowance=10)
    assert check(instance, timed) == []
    assert measure(instance, timed).cost <= cost + 10
    assert all(to_timetable(tables, timed).quay <= given.quay)
    assert not (roster_of(tables, to_timetable(tables, timed)) & ~roster_of(tables, given)).any()
