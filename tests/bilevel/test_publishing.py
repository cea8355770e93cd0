"""Loads are published just in time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from bilevel import METHODS, Result, publishing, solve
from bilevel.cli import main
from bilevel.publishing import just_in_time, publish
from bilevel.search.run import STRICT, SearchDefect
from instances import (
    BoxMove,
    ClusterWork,
    InputError,
    Schedule,
    check,
    measure,
    parse_instance,
    read_schedule,
    write_instance,
)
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
    ("early", "margin", "published"),
    [
        ((80, 50), 120, (810, 660)),
        ((80, 50), 0, (930, 900)),
        ((80, 50), 600, (330, 50)),
        ((930, 900), 5000, (80, 50)),
        ((50, 50), 120, (800, 800)),
    ],
)
def test_a_load_reaches_its_rack_and_its_crane_a_margin_early(early, margin, published):
    instance = one_load()
    schedule = replace(greedy(instance), boxes=(from_row(BoxMove, "X", "V1", 1000, *early),))
    timed = just_in_time(tabulate(instance), schedule, margin)
    assert timed.boxes == (from_row(BoxMove, "X", "V1", 1000, *published),)


@seeded(100)
@given(calls(crane_only=False, max_boxes=5, worked=None), st.sampled_from([0, 30, 120, 10_000]))
def test_only_times_at_the_blocks_change(instance, margin):
    tables = tabulate(instance)
    early = as_early_as_possible(tables, to_timetable(tables, greedy(instance)))
    before = to_schedule(tables, early)
    after = just_in_time(tables, before, margin)
    assert check(instance, after) == []
    assert measure(instance, after) == measure(instance, before)
    assert orders(instance, after) == orders(instance, before)
    late = to_timetable(tables, after)
    assert np.array_equal(late.quay, early.quay)
    assert all(late.vehicle_yard >= early.vehicle_yard)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_publishes_just_in_time(method):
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
    result = publish(Result(instance, late, measure(instance, late), best.bounds), 120)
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
    monkeypatch.setattr(publishing, "workable", lambda _, found, *__: replace(found, boxes=()))
    with pytest.raises(SearchDefect, match="left early"):
        solve(one_load(), method="greedy")
    monkeypatch.delenv(STRICT)
    result = solve(one_load(), method="greedy")
    assert "left early" in result.warnings[0] and check(one_load(), result.schedule) == []
