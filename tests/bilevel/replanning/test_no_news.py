"""No news, no change: with no log, or with one that is on plan."""

from functools import cache

import pytest
from msgspec.structs import replace

from bilevel import solve
from instances import check, generate
from tests.bilevel.replanning.cases import end_of, quickly, two_bays, write_log
from tests.bilevel.replanning.ledger import assert_one_place_at_a_time, entries


@cache
def busy_yard():
    call = generate(boxes=300, blocks=3, seed=3)
    return call, solve(call, method="greedy").schedule


def second_at(share):
    call, old = busy_yard()
    return call.arrival + int(share * (end_of(old) - call.arrival))


def work_after(at, call, schedule):
    return {entry for entry in entries(call, schedule) if entry.end > at and entry.sort != "block"}


@pytest.mark.parametrize("share", [0.2, 0.4, 0.6])
def test_a_log_that_is_on_plan_changes_no_queue(share, tmp_path):
    (call, old), at = busy_yard(), second_at(share)
    replanned = quickly(
        call, old, at, done=write_log(tmp_path / "log.csv", call, old, at), pace="log"
    )
    rest = replanned.rest
    assert work_after(at, rest.instance, rest.schedule) == work_after(at, call, old)
    assert (replanned.end, replanned.returned, replanned.warnings) == (end_of(old), (), ())
    fetched = {move.id for move in old.boxes if move.yard_crane < at}
    assert all(box.staged for box in rest.instance.boxes if box.id in fetched)
    assert all(pace.is_as_planned for pace in replanned.paces)


def test_boxes_on_racks_wait_for_a_yard_crane_that_fails_after_a_replanning():
    (call, old), at = busy_yard(), second_at(0.2)
    rest = quickly(call, old, at).rest
    *_, job = (j for j in rest.instance.past.jobs if (j.sort, j.kind) == ("block", "discharge"))
    again = quickly(rest.instance, rest.schedule, at, down={job.machine: at + 3000}).rest
    ledger = entries(again.instance, again.schedule)
    (later,) = (e for e in ledger if e.sort == "block" and job.box.id in e.boxes)
    assert later.start >= at + 3000
    assert_one_place_at_a_time(call, ledger)


@pytest.mark.parametrize("share", [0.1, 0.3, 0.5, 0.7])
def test_a_rest_that_is_solved_afresh_gives_no_machine_two_jobs_at_once(share):
    call, old = busy_yard()
    rest = quickly(call, old, second_at(share)).rest.instance
    assert_one_place_at_a_time(call, entries(rest, solve(rest, method="greedy").schedule))


def test_the_schedule_holds_for_the_crane_that_is_on_plan(tmp_path):
    call, old = two_bays()
    log = write_log(tmp_path / "log.csv", call, old, 1480)
    lines = log.read_text().splitlines(keepends=True)
    log.write_text(
        "".join(line for line in lines if not line.startswith(("QZDU0000007", "QZDU0000008")))
    )
    replanned = quickly(call, old, 1480, done=log)
    discharges, loads = replanned.rest.instance.clusters
    assert discharges.boxes[0].id == "D7"
    on_vehicles = {move.id for move in old.boxes if move.vehicle_yard < 1480 < move.quay}
    assert on_vehicles and on_vehicles.isdisjoint(box.id for box in loads.boxes)
    assert any("on plan for QC2," in sentence for sentence in replanned.changes.sentences)


def test_the_second_replanning_knows_the_whole_log(tmp_path):
    call, old = two_bays()
    rest = quickly(call, old, 1500).rest
    log = write_log(tmp_path / "log.csv", call, old, 2200)
    log.write_text(log.read_text() + "STRANGER,2000s,QC1\n")
    replanned = quickly(rest.instance, rest.schedule, 2200, done=log)
    (warning,) = replanned.warnings
    assert "unknown entries" in warning and warning.endswith("1 (STRANGER)")
    assert replanned.end == end_of(old)


def test_the_checker_sees_the_boxes_that_are_stacked_in_between():
    rest = quickly(*busy_yard(), second_at(0.3)).rest.instance
    careless = solve(replace(rest, past=None), method="greedy").schedule
    assert {broken.rule for broken in check(rest, careless)} == {"B6"}
