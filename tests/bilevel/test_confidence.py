"""Plans for a confidence, and the odds that are stated for them."""

import math
import threading

import pytest
from msgspec.structs import replace

from bilevel import Result, simulate, solve
from bilevel.cli import main
from bilevel.confidence import solve_for_confidence
from instances import InputError, check, measure, parse_instance, read_schedule, write_instance
from tests.bilevel.reports.cases import greedy

QUICK = {"work_limit": 0.6}


def day(due, **weights):
    """One crane and two ships. It is cheapest to work the short one first, and end L at 3,024."""
    ships = [{"id": "S", "bays": [1, 1]}, {"id": "L", "bays": [2, 2], "due": due}]
    return parse_instance(
        {
            "format": "quayplan-instance/1",
            "vessels": ships,
            "quay": {"cranes": [{"id": "QC1", "position": 0, "speed": 0.5}]},
            "clusters": [
                {"id": "short", "vessel": "S", "bay": 1, "duration": 1000},
                {"id": "long", "vessel": "L", "bay": 2, "duration": 2000},
            ],
            "weights": weights,
        }
    )


def first_cluster(result):
    return min(result.schedule.clusters, key=lambda work: work.start).id


@pytest.mark.parametrize("weights", [{}, {"lateness": 0}])
def test_a_dearer_plan_is_taken_to_keep_a_promise_and_says_so_truthfully(weights):
    call = day(due=3200, **weights)
    cheapest, safe = solve(call, **QUICK), solve(call, confidence=90, **QUICK)
    assert (first_cluster(cheapest), first_cluster(safe)) == ("short", "long")
    assert simulate(call, cheapest.schedule).in_time < 0.7
    assert simulate(call, safe.schedule, seed=7).in_time > 0.9
    assert safe.promise.startswith("Every due time is kept in at least 90%")
    assert safe.instance is call and check(call, safe.schedule) == []
    assert safe.measures == measure(call, safe.schedule)
    assert safe.schedule.bounds == safe.bounds
    assert safe.bounds.cost <= cheapest.measures.cost < safe.measures.cost
    assert (safe.schedule.status, safe.schedule.history[-1].cost) == (
        "feasible",
        safe.measures.cost,
    )


def test_the_cheapest_plan_stays_if_it_is_safe_enough():
    found = solve(day(due=3400), confidence=60, **QUICK)
    assert (first_cluster(found), found.schedule.status) == ("short", "optimal")


def test_a_ship_that_cannot_be_promised_is_named_with_the_time_that_can():
    found = solve(day(due=2100), confidence=90, **QUICK)
    assert first_cluster(found) == "long"
    minutes = math.ceil(found.simulation.ships[1].end_by(90) / 60)
    assert "the least expected lateness.\nL cannot be promised for 00:35" in found.promise
    assert found.promise.endswith(f"it can be for 00:{minutes}.")


def test_the_stated_odds_match_those_of_other_seeds_within_their_sampling_error():
    call = day(due=2900)
    found = solve(call, confidence=90, **QUICK)
    assert found.simulation == simulate(call, found.schedule)
    stated = found.simulation.in_time
    others = [simulate(call, found.schedule, seed=seed).in_time for seed in range(1, 21)]
    error = math.sqrt(stated * (1 - stated) / 1000)
    assert 0.8 < stated < 0.97 and len(set(others)) > 5
    assert stated == pytest.approx(sum(others) / len(others), abs=3 * error)


def test_a_later_search_that_is_less_safe_does_not_win():
    call = day(due=3200)
    cheap = solve(call, **QUICK)
    safe = solve(replace(call, precedences=(("long", "short"),)), method="greedy")
    found = iter([Result(call, safe.schedule, safe.measures, cheap.bounds), cheap])
    chosen = solve_for_confidence(call, 90, lambda *_: next(found), 1, by_work=True)
    assert first_cluster(chosen) == "long" and next(found, None) is None


def test_a_crane_plan_is_kept_and_a_stop_is_heeded():
    call, stop = day(due=3200), threading.Event()
    found = solve(call, confidence=90, crane_plan={"QC1": ["short", "long"]}, **QUICK)
    assert first_cluster(found) == "short" and "L cannot be promised" in found.promise
    assert found.instance is call and check(call, found.schedule) == []
    stop.set()
    assert solve(call, confidence=90, stop=stop).interrupted


def test_a_call_with_no_due_time_is_just_solved():
    found = solve(day(due=None), confidence=90, method="greedy")
    assert found.schedule.clusters == greedy(day(due=None)).clusters
    assert found.promise.startswith("No ship has a due time")


@pytest.mark.parametrize("confidence", [0.9, 100, math.nan, "90"])
def test_a_confidence_is_a_percentage(confidence):
    with pytest.raises(InputError, match="confidence: must be a percentage from 50 to 99"):
        solve(day(due=3200), confidence=confidence)


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_instance(day(due=3200), "call.json")
    assert main(["solve", "call.json", "--confidence", "0.9"]) == 2
    assert "'0.9' is not a percentage" in capsys.readouterr().err
    assert main(["solve", "call.json", "--confidence", "90%", "-o", "plan.json"]) == 0
    assert "Every due time is kept in at least 90%" in capsys.readouterr().out
    assert check(day(due=3200), read_schedule("plan.json")) == []
