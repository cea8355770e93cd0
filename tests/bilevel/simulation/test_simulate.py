"""The simulation, through the library and the command."""

import csv
import statistics
from pathlib import Path

import pytest
from hypothesis import given

from bilevel import simulate
from bilevel.cli import main
from bilevel.simulation import Simulation, Spreads, runs
from instances import (
    InputError,
    parse_instance,
    read_instance,
    read_schedule,
    write_instance,
    write_schedule,
)
from tests.bilevel.reports.cases import call_named, greedy, machines, small_call, tangled_plan
from tests.paths import CALLS
from tests.strategies import calls, seeded

CALL, SCHEDULE = CALLS / "feeder-300.json", Path(__file__).with_name("feeder-300-schedule.json")
FEEDER = read_instance(CALL), read_schedule(SCHEDULE)
EXACT = {"quay_spread": 0, "vehicle_spread": 0, "yard_spread": 0}


def one_load():
    """A yard move of 60 + 60 + 30 s, a handover of 30, a drive of 50, 10 more, a swing of 90."""
    call = small_call(kind="load", boxes=[{"id": "X", "block": "B1", "depth": 120}])
    instance = parse_instance(call | machines())
    return instance, greedy(instance)


def test_the_feeder_takes_as_long_as_an_independent_simulation_found():
    planned, nearest = simulate(*FEEDER, vehicles="planned"), simulate(*FEEDER)
    assert planned.planned == 10_512
    assert planned.mean == pytest.approx(11_250, rel=0.005)
    assert planned.percentile(90) == pytest.approx(11_530, rel=0.005)
    assert planned.planned < nearest.mean < 11_040, "which dispatched vehicles alone take"


@seeded(100)
@given(calls(max_boxes=5, worked=None) | calls(crane_only=False, using=("zones", "crews")))
def test_with_no_spread_every_run_takes_the_planned_time(instance):
    schedule = greedy(instance)
    found = simulate(instance, schedule, runs=2, **EXACT)
    assert found.port_times == (schedule.measures["port_time"],) * 2 == (found.planned,) * 2
    last = max(work.end for work in schedule.clusters)
    assert found.last_cranes[0] in {work.crane for work in schedule.clusters if work.end == last}


@seeded(30)
@given(calls(crane_only=True, max_clusters=12, max_cranes=6, worked=None, may_use=()))
def test_cranes_that_hold_each_other_up_take_the_planned_time_too(instance):
    schedule = tangled_plan(instance, 0)
    found = simulate(instance, schedule, runs=1, **EXACT)
    assert found.port_times == (found.planned,)


@pytest.mark.parametrize("vehicles", ["planned", "nearest"])
@pytest.mark.parametrize(("machine", "stretch"), [("quay", 90), ("vehicle", 50), ("yard", 150)])
def test_each_spread_varies_the_stretches_of_its_own_machine(machine, stretch, vehicles):
    spreads = EXACT | {f"{machine}_spread": 0.4}
    found = simulate(*one_load(), runs=20_000, vehicles=vehicles, **spreads)
    assert found.planned == 330
    assert found.mean == pytest.approx(330, abs=0.01 * stretch)
    assert statistics.stdev(found.port_times) == pytest.approx(0.4 * stretch, rel=0.03)
    assert found.median == pytest.approx(330 - stretch + stretch / 1.16**0.5, abs=2)  # lognormal


def test_a_seed_repeats_and_batches_do_not(monkeypatch):
    first = simulate(*FEEDER, runs=10, seed=1)
    monkeypatch.setattr(runs, "LIFTS_AT_ONCE", 4 * 300)
    assert first == simulate(*FEEDER, runs=10, seed=1)
    assert first.port_times != simulate(*FEEDER, runs=10, seed=2).port_times
    assert len(first.port_times) == 10 and first.port_times[:4] != first.port_times[4:8]


def test_the_figures_of_some_runs():
    found = Simulation(5, (*range(9, 0, -1), 55), (*"ABBBBBBBAA",), Spreads(), "planned", 0)
    assert (found.mean, found.median) == (10, 5.5)
    assert [found.percentile(percent) for percent in (0, 90, 91, 100)] == [1, 9, 55, 55]
    assert list(found.last_crane_shares.items()) == [("B", 0.7), ("A", 0.3)]
    assert found.runs.iloc[-1].to_dict() == {"run": 10, "port_time": 55, "last_crane": "A"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"runs": 0}, "runs: must be"),
        ({"seed": -1}, "seed: must be"),
        ({"quay_spread": -0.1}, "quay_spread"),
        ({"yard_spread": float("nan")}, "yard_spread"),
        ({"vehicles": "neares"}, "did you mean 'nearest'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(*FEEDER, **arguments)


def test_a_schedule_of_another_call_is_refused():
    with pytest.raises(InputError, match="breaks a rule: listing"):
        simulate(one_load()[0], FEEDER[1])


def test_the_command_prints_the_figures_and_writes_every_run(tmp_path, capsys):
    options = "--runs 30 --quay-spread 0.2 --vehicle-spread 0.1 --yard-spread 0.4 --seed 5"
    files = [str(CALL), str(SCHEDULE), "-o", str(tmp_path / "runs.csv")]
    assert main(["simulate", *files, *options.split(), "--vehicles", "nearest"]) == 0
    spreads = {"quay_spread": 0.2, "vehicle_spread": 0.1, "yard_spread": 0.4}
    same = simulate(*FEEDER, runs=30, seed=5, vehicles="nearest", **spreads)
    with open(tmp_path / "runs.csv", encoding="utf-8", newline="") as file:
        assert tuple(int(row["port_time"]) for row in csv.DictReader(file)) == same.port_times
    shown = capsys.readouterr().out
    for seconds in (same.planned, round(same.mean), round(same.median), same.percentile(90)):
        assert f"{seconds:,} s" in shown
    assert "QC3 is most often last" in shown and "40% for yard cranes" in shown


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("call.json plan.json -o call.json", "would overwrite call.json"),
        ("call.json plan.json -o ./plan.json", "would overwrite plan.json"),
        ("call.json plan.json -o nowhere/runs.csv", "no such folder"),
        ("call.json plan.json --runs 0", "--runs"),
        ("call.json plan.json --quay-spread nan", "--quay-spread"),
        ("call.json other.json -o runs.csv", "other.json: the schedule breaks a rule"),
    ],
)
def test_bad_input_exits_2_and_changes_no_file(tmp_path, monkeypatch, capsys, line, words):
    monkeypatch.chdir(tmp_path)
    instance, schedule = one_load()
    write_instance(instance, "call.json")
    write_schedule(schedule, "plan.json")
    write_schedule(FEEDER[1], "other.json")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["simulate", *line.split()]) == 2
    assert words in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_cranes_name_is_no_formula_in_the_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instance, schedule = call_named("=1+1")
    write_instance(instance, "call.json")
    write_schedule(schedule, "plan.json")
    assert main(["simulate", "call.json", "plan.json", "--runs", "1", "-o", "runs.csv"]) == 0
    assert Path("runs.csv").read_text("utf-8").splitlines()[1].endswith(",'=1+1")
