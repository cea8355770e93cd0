"""No news, no change: with no log, or with one that is on plan."""

from functools import cache

import pytest

from bilevel import solve
from bilevel.replanning.continuation import end_of
from bilevel.replanning.memory import left_on_racks
from instances import generate
from tests.bilevel.replanning.cases import quickly, two_bays, write_log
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


def test_boxes_that_are_left_on_racks_wait_for_a_yard_crane_that_fails():
    call, old = busy_yard()
    rests = (quickly(call, old, second_at(n / 10)) for n in range(1, 10))
    first = next(each for each in rests if left_on_racks(each.rest.instance))
    rest, at = first.rest, first.at
    job = left_on_racks(rest.instance)[-1][1][0]
    again = quickly(rest.instance, rest.schedule, at, down={job.machine: at + 3000}).rest
    (later,) = (j for j in again.instance.past.jobs if (j.sort, j.box) == ("block", job.box))
    (block,) = (block for block in again.instance.yard.blocks if block.id == job.machine)
    assert at + 3000 <= later.start < max(block.held) < block.ready
    assert_one_place_at_a_time(call, entries(again.instance, again.schedule))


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
