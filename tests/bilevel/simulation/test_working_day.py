"""Breaks, due times and several ships in the simulation."""

import csv

import pytest
from msgspec.structs import replace

from bilevel import simulate
from bilevel.cli import main
from bilevel.simulation import SimulatedShip, Simulation, Spreads
from bilevel.simulation.wording import odds
from instances import (
    BoxMove,
    ClusterWork,
    Schedule,
    parse_instance,
    read_instance,
    read_schedule,
    write_instance,
    write_schedule,
)
from instances.arrays.network import as_early_as_possible
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_timetable
from tests.bilevel.reports.cases import machines, small_call
from tests.paths import ROOT

QUAY = [ROOT / "tests/instances" / name for name in ("quay-call.json", "quay-schedule.json")]
EXACT = {"quay_spread": 0, "vehicle_spread": 0, "yard_spread": 0}


def two_discharges(breaks, **vessel):
    """Two cycles of 100 s from second 0, each with its own vehicle waiting under the crane."""
    boxes = [{"id": name, "block": "B1", "depth": 0} for name in "XY"]
    call = small_call(kind="discharge", boxes=boxes) | machines() | {"vessel": vessel}
    call["quay"]["cranes"][0]["breaks"] = breaks
    call["fleet"]["vehicles"] = [{"id": name, "home": "B1", "at": 1} for name in ("V1", "V2")]
    moves = (
        BoxMove(id="X", vehicle="V1", quay=90, vehicle_yard=150, yard_crane=150),
        BoxMove(id="Y", vehicle="V2", quay=190, vehicle_yard=250, yard_crane=250),
    )
    work = ClusterWork(id="C1", crane="QC1", start=0, end=200)
    return parse_instance(call), Schedule(cranes=("QC1",), clusters=(work,), boxes=moves)


@pytest.mark.parametrize("vehicles", ["planned", "nearest"])
def test_a_cycle_starts_only_if_it_would_fit_and_is_then_finished(vehicles):
    given = two_discharges([[200, 1000], [1050, 2000]])
    assert simulate(*given, runs=1, vehicles=vehicles, **EXACT).port_times == (200,)
    ends = simulate(*given, runs=4000, vehicles=vehicles, **EXACT | {"quay_spread": 0.3}).port_times
    before, after = [end for end in ends if end < 600], [end for end in ends if end > 2000]
    assert len(before) + len(after) == len(ends)
    # The second cycle fits if the first was no slower than planned: 56% of a lognormal's draws.
    assert len(before) / len(ends) == pytest.approx(0.558, abs=0.025)
    assert max(before) > 230, "a slow cycle runs on into the break"
    assert sum(after) / len(after) == pytest.approx(2100, abs=2)


def test_a_cycle_whose_vehicle_is_too_late_waits_for_the_end_of_the_break():
    call, schedule = two_discharges([[200, 1000]])
    first, second = call.fleet.vehicles
    late = replace(second, at=None, ready=140)  # it drives for 50 s
    call = replace(call, fleet=replace(call.fleet, vehicles=(first, late)))
    ends = simulate(call, schedule, runs=200, **EXACT | {"vehicle_spread": 0.2}).port_times
    assert 1100 in ends and all(end == 1100 or end == 200 for end in ends)


def test_a_quay_with_no_spread_ends_as_early_as_its_orders_allow():
    call, schedule = read_instance(QUAY[0]), read_schedule(QUAY[1])
    tables = tabulate(call)
    earliest = as_early_as_possible(tables, to_timetable(tables, schedule)).end
    found = simulate(call, schedule, runs=1, **EXACT)
    ends = [earliest[tables.quay.ship == ship.number].max() for ship in call.ships]
    assert [ship.ends for ship in found.ships] == [(end,) for end in ends]
    assert found.planned == schedule.measures["port_time"]
    weighted = sum(ship.priority * (ends[ship.number] - ship.arrival) for ship in call.ships)
    assert found.port_times == (weighted,)


def test_the_odds_of_each_ship_and_of_all():
    ships = (
        SimulatedShip("A", 5, 4, (4, 5, 6, 5)),
        SimulatedShip("B", None, 4, (9, 9, 9, 9)),
        SimulatedShip("C", 0, 4, (1, 0, 0, 0)),
    )
    found = Simulation(0, (1, 2, 3, 4), (*"QQQQ",), Spreads(), "planned", 0, ships)
    assert [ship.in_time for ship in ships] == [0.75, None, 0.75]
    assert (found.in_time, ships[0].end_by(75), ships[0].end_by()) == (0.5, 5, 6)
    assert list(found.runs)[3:] == ["in_time", "end_A", "end_B", "end_C"]
    assert simulate(*two_discharges([]), runs=1).in_time is None
    shown = [odds(share) for share in (0, 0.001, 0.29, 0.899, 0.999, 1)]
    assert shown == ["0%", "<1%", "29%", "89%", "99%", "100%"]


def test_the_command_gives_the_odds_by_the_clock(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    dated = {"start_date": "2025-03-01T06:00:00", "due": 240, "lashing_time": 600}
    call, schedule = two_discharges([], **dated)
    write_instance(call, "call.json")
    write_schedule(schedule, "plan.json")
    assert main(["simulate", "call.json", "plan.json", "-o", "runs.csv"]) == 0
    with open("runs.csv", encoding="utf-8") as file:
        met = [row["in_time"] == "yes" for row in csv.DictReader(file)]
    shown = " ".join(capsys.readouterr().out.split())
    assert "Planned 3 min 20 s 200 s ready by 01 Mar 06:14" in shown
    assert 700 < sum(met) < 950
    assert f"due to sail by 06:14, and is in time in {sum(met) // 10}%" in shown


def test_the_command_has_a_line_for_each_ship(capsys):
    assert main(["simulate", *map(str, QUAY)]) == 0
    lines = capsys.readouterr().out.splitlines()
    for ship in simulate(read_instance(QUAY[0]), read_schedule(QUAY[1])).ships:
        (line,) = (line for line in lines if line.startswith(f"{ship.id}  "))
        assert line.endswith("%") == (ship.due is not None)
        assert ship.due is None or line.endswith(f" {odds(ship.in_time)}")
