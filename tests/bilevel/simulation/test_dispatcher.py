"""The dispatcher of a simulated terminal, and its gangs."""

import numpy as np
import pytest
from hypothesis import given
from msgspec.structs import replace

from bilevel import simulate
from bilevel.simulation.runs import quickest_freedom
from heuristics.simulation.runs import Freedom, Runs
from instances import BoxMove, ClusterWork, Schedule, check, generate, parse_instance
from instances.arrays.choices import tables_of
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from tests.bilevel.reports.cases import greedy, machines, small_call
from tests.bilevel.simulation.test_simulate import FEEDER
from tests.strategies import calls, seeded

NO_SPREAD, USUAL = (0, 0, 0), (0.3, 0.15, 0.15)
STREAMS = np.random.SeedSequence(0).generate_state(20, np.uint64)
ANY_CALL = calls(crane_only=False, max_boxes=6, worked=None)
WITH_CREWS = calls(crane_only=False, max_boxes=6, worked=None, using=("zones", "crews"))


def runs_of(call, spreads, schedule=None):
    schedule = schedule or greedy(call)
    tables = tables_of(tabulate(call), schedule)
    return Runs(tables, to_timetable(tables, schedule), spreads)


@seeded(150)
@given(ANY_CALL | WITH_CREWS)
def test_the_dispatcher_keeps_the_rules_and_no_run_locks_up(call):
    schedule = greedy(call)
    exact = runs_of(call, NO_SPREAD, schedule)
    run = replace(to_schedule(exact.tables, exact.dispatched()), cranes=schedule.cranes)
    # A late crane may borrow a gang, and then more cranes are manned than ever work at once.
    assert [fault for fault in check(call, run) if fault.rule != "S1"] == []
    wild = runs_of(call, (2, 2, 2), schedule)
    for freedom in Freedom:
        assert wild.cluster_ends(freedom, STREAMS).max() < 1000 * exact.timetable.end.max()


@pytest.mark.parametrize("strict_order", [False, True])
@pytest.mark.parametrize(("vehicles", "racks"), [(2, 1), (3, 0), (16, 1), (12, 4)])
def test_so_it_is_where_vehicles_or_racks_are_short(vehicles, racks, strict_order):
    call = generate(boxes=300, cranes=4, blocks=3, vehicles=vehicles, racks=racks, seed=vehicles)
    call = replace(call, yard=replace(call.yard, strict_order=strict_order))
    exact = runs_of(call, NO_SPREAD)
    assert check(call, to_schedule(exact.tables, exact.dispatched())) == []
    assert runs_of(call, (1, 1, 1)).cluster_ends(Freedom.ALL, STREAMS).min() > 0


def test_a_terminal_departs_from_the_plan_only_as_far_as_that_pays():
    call, schedule = FEEDER
    assert quickest_freedom(runs_of(call, NO_SPREAD, schedule)) == Freedom.NONE
    usual = runs_of(call, USUAL, schedule)
    ends = [usual.cluster_ends(freedom, STREAMS).max(axis=1).mean() for freedom in Freedom]
    assert ends[Freedom.ALL] < ends[Freedom.VEHICLES] < ends[Freedom.NONE]
    assert quickest_freedom(usual) == Freedom.ALL


def one_discharge():
    call = small_call(kind="discharge", boxes=[{"id": "X", "block": "B1", "depth": 0}]) | machines()
    call["fleet"]["vehicles"] = [
        {"id": "late", "home": "B1", "at": 1, "ready": 500},
        {"id": "far", "home": "B1", "ready": 200},
        {"id": "near", "home": "B1", "at": 1, "ready": 220},
    ]
    work = ClusterWork(id="C1", crane="QC1", start=410, end=510)
    move = BoxMove(id="X", vehicle="late", quay=500, vehicle_yard=560, yard_crane=560)
    return parse_instance(call), Schedule(cranes=("QC1",), clusters=(work,), boxes=(move,))


def test_a_trip_goes_to_the_vehicle_that_can_be_there_first():
    call, schedule = one_discharge()
    exact = runs_of(call, NO_SPREAD, schedule)
    assert exact.cluster_ends(Freedom.NONE, STREAMS[:1]).item() == 510
    assert exact.cluster_ends(Freedom.VEHICLES, STREAMS[:1]).item() == 230


def change_of_shift(gangs, second_crane):
    """QC1 is to end its two cycles of 100 s as its shift does. QC2 may have ten in the next."""
    call = small_call(kind="discharge", boxes=[]) | machines() | {"vessel": {}}
    first = call["quay"]["cranes"][0]
    call["quay"]["cranes"] = [first | {"position": 0}, first | {"id": "QC2", "position": 48}]
    call["quay"]["shifts"] = [{"from": 0, "to": 200}, {"from": 200, "to": 9000, "gangs": gangs}]
    plan = [("QC1", 1, 0, 2), ("QC2", 5, 200, 10)][: 1 + second_crane]
    call["clusters"], call["fleet"]["vehicles"], works, moves = [], [], [], []
    for crane, bay, start, count in plan:
        names = [f"{crane}-{number}" for number in range(count)]
        boxes = [{"id": name, "block": "B1", "depth": 0} for name in names]
        call["clusters"].append({"id": crane, "bay": bay, "kind": "discharge", "boxes": boxes})
        works.append(ClusterWork(id=crane, crane=crane, start=start, end=start + 100 * count))
        for number, name in enumerate(names):
            call["fleet"]["vehicles"].append({"id": name, "home": "B1", "at": bay})
            quay = start + 100 * number + 90
            at_block = {"vehicle_yard": quay + 90, "yard_crane": quay + 90}
            moves.append(BoxMove(id=name, vehicle=name, quay=quay, **at_block))
    schedule = Schedule(cranes=("QC1", "QC2"), clusters=tuple(works), boxes=tuple(moves))
    return parse_instance(call), schedule


def test_a_late_crane_works_on_if_a_gang_can_be_had_and_else_waits_for_one():
    ends = simulate(*change_of_shift(gangs=1, second_crane=False)).port_times
    assert 230 < max(ends) < 600
    ends = simulate(*change_of_shift(gangs=0, second_crane=False)).port_times
    assert 400 < sum(end > 9000 for end in ends) < 500, "the 44% whose first cycle was slow"


@pytest.mark.parametrize("freedom", list(Freedom))
def test_a_borrowed_gang_is_missed_at_its_own_crane(freedom):
    def ends(gangs):
        call, schedule = change_of_shift(gangs, second_crane=True)
        runs = runs_of(call, NO_SPREAD, schedule)
        runs.terminal.crane_free[0] = 150  # QC1 begins late
        return runs.cluster_ends(freedom, STREAMS[:1])[0].tolist()

    assert ends(gangs=2) == [350, 1200], "QC2 does not begin before its gang does"
    late, lender = ends(gangs=1)
    assert 350 <= late <= 550 and lender == 150 + 12 * 100


def test_the_odds_of_two_seeds_differ_only_by_their_sampling_error():
    call = generate(boxes=200, vessels=2, berths=2, break_time=900, seed=1)
    schedule = greedy(call)
    one, *others = (simulate(call, schedule, seed=seed) for seed in range(6))
    for number, ship in enumerate(one.ships):
        ends = np.concatenate([other.ships[number].ends for other in others])
        assert np.mean(ends <= ship.end_by(90)) == pytest.approx(0.9, abs=0.03)
