"""Sweeps of a call with a due time, and of a day on a quay."""

from datetime import datetime

import pandas as pd
import pytest
from msgspec.structs import asdict, replace

from bilevel import simulate, solve
from bilevel.cli import main
from bilevel.reports.sailing import ready_by
from bilevel.studies import running, sweep
from bilevel.studies.conclusions import least_in_time
from bilevel.studies.runs import Attempt
from bilevel.studies.variants import variant, with_due_times
from instances import (
    Bounds,
    InputError,
    generate,
    measure,
    read_instance,
    read_schedule,
    write_instance,
)
from instances.clock import Clock
from tests.paths import ROOT

PLAIN = generate(boxes=20, vehicles=3)
CALL = replace(
    PLAIN, vessel=replace(PLAIN.vessel, start_date=datetime(2025, 3, 1, 5), lashing_time=600)
)
DAY = read_instance(ROOT / "tests/instances/quay-call.json")


def answer(*rows):
    best = pd.DataFrame(rows, columns=["vehicles", "fleet", "in_time"])
    best = best.assign(lateness=0, p90_end=-best["vehicles"])
    return " ".join(least_in_time(best, ["vehicles", "fleet"], with_due_times(CALL, "18:00"), 90))


def test_the_least_equipment_that_is_in_time_is_named():
    text = answer((4, "agv", 0.2), (4, "lagv", 0.9), (8, "agv", 0.97), (8, "lagv", 1))
    assert text.startswith("For the ship to sail by 18:00 in 90% of the runs, the least")
    assert "is vehicles=4, fleet=lagv (90%), or vehicles=8, fleet=agv (97%)." in text
    text = answer((4, "agv", 0.899), (6, "agv", 0.91), (8, "agv", 0.88))
    assert "is vehicles=6, fleet=agv (91%)." in text


def test_it_is_said_if_nothing_is_enough():
    text = answer((4, "agv", 0), (8, "agv", 0))
    assert "none of these settings will do. The nearest is vehicles=8" in text


def test_a_sweep_says_what_is_needed_to_sail_in_time(tmp_path, performed, capsys):
    write_instance(CALL, call := tmp_path / "call.json")
    options = "--vary vehicles=1,8 --method greedy --due 07:00 -q"
    assert main(["study", "sweep", str(call), "-o", str(tmp_path / "out"), *options.split()]) == 0
    shown = capsys.readouterr().out
    assert "will do is vehicles=8 (100%)" in " ".join(shown.split())
    for row in pd.read_csv(tmp_path / "out/runs.csv").itertuples():
        varied = read_instance(tmp_path / f"out/calls/vehicles-{row.vehicles}.json")
        schedule = read_schedule(tmp_path / f"out/schedules/vehicles-{row.vehicles}_seed-0.json")
        (ship,) = simulate(varied, schedule).ships
        assert ship.due == 7200 - 600
        assert (row.planned_end, row.p90_end) == (ship.planned_end, ship.end_by(90))
        assert row.in_time == ship.in_time
        for end, time in ((row.planned_end, row.planned_end_time), (row.p90_end, row.p90_end_time)):
            assert time == f"2025-03-01 {Clock.of(CALL).show(end)}"
            assert ready_by(varied.ships[0], end, Clock.of(CALL)) in shown
    assert "| 07:00 |" in shown  # the due time as it was given, with its lashing


def test_a_days_fleet_is_varied_and_each_ship_has_its_row(tmp_path, performed):
    study = sweep(DAY, {"vehicles": [2, 4]}, tmp_path, method="greedy", due={"Tern": "09:00"})
    ships = pd.read_csv(tmp_path / "ships.csv")
    assert ships["vessel"].tolist() == [ship.id for ship in DAY.ships] * 2
    assert ships["in_time"].notna().tolist() == [True, False, True] * 2
    by_fleet = ships.groupby("vehicles")
    assert study.runs["in_time"].tolist() == by_fleet["in_time"].min().tolist()
    assert study.runs["planned_end"].tolist() == by_fleet["planned_end"].max().tolist()
    assert "For every ship to meet its due time" in study.summary and "Plover" in study.summary


def test_cranes_are_varied_for_each_ship_of_a_day():
    assert {ship.max_cranes for ship in variant(DAY, {"cranes": 1}).ships} == {1}


@pytest.mark.parametrize(
    ("due", "message"),
    [
        ({"Terne": "09:00"}, "did you mean 'Tern'"),
        ("soon", "'soon' is not a time"),
        ("2001-01-01T00:00", "is before the berthing of Heron"),
        ("1800", "clock time"),
    ],
)
def test_a_bad_due_time_is_refused(due, message):
    with pytest.raises(InputError, match=message):
        with_due_times(DAY, due)


def test_a_sweep_says_how_few_gangs_keep_the_due_time(tmp_path, performed):
    call = generate(boxes=60, shift_time=7200, seed=2)
    due = call.berthing + 60 * 100  # what one crane takes if it never travels or waits
    study = sweep(call, {"gangs": [1, 3]}, tmp_path, method="greedy", due=f"{due}s")
    assert "the least that will do is gangs=3" in " ".join(study.summary.split())
    assert {s.gangs for s in read_instance(tmp_path / "calls/gangs-1.json").quay.shifts} == {1}
    with pytest.raises(InputError, match="the call has no shifts"):
        sweep(CALL, {"gangs": [1]}, tmp_path / "other")


def test_more_equipment_gets_the_safer_schedule_of_less(tmp_path, monkeypatch):
    call = with_due_times(CALL, "07:00")

    def unlucky_with_more(due, workers):
        for run in due:
            assert run.confidence == 95
            delayed = run.instance.with_ship(call.ships[0], berthing=7000, arrival=3600)
            found = solve(
                delayed if run.setting["vehicles"] == 9 else run.instance, method="greedy"
            )
            measures = asdict(measure(run.instance, found.schedule))
            yield run, Attempt(replace(found.schedule, measures=measures, bounds=Bounds(cost=1)))

    monkeypatch.setattr(running, "run_locally", unlucky_with_more)
    runs = sweep(call, {"vehicles": [8, 9]}, tmp_path, confidence=95).runs
    assert list(runs["found_by"]) == 2 * ["vehicles-8_seed-0"] and runs["in_time"].min() >= 0.95
