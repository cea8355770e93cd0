"""Each machine's work queue, and the slack of its steps."""

import math
from datetime import timedelta

import numpy as np
from hypothesis import given
from msgspec.structs import replace

from bilevel.reports import work_queues, write_report
from bilevel.reports.queues import slack_of
from bilevel.reports.review import Review
from bilevel.reports.web.page import page
from instances import Box, Chore, ClusterWork, Schedule, parse_instance
from instances.arrays.network import Network
from instances.arrays.tables import ship_ends
from instances.arrays.timetable import to_timetable
from instances.clock import Clock
from instances.model.past import Job, Past
from tests.bilevel.reports.cases import (
    days,
    greedy,
    machines,
    rows,
    small_call,
    small_ship,
    workbook_of,
    worked_call,
    worked_quay,
)
from tests.rows import from_row
from tests.strategies import calls, random_call, seeded


@seeded(20)
@given(calls(crane_only=False, worked=None))
def test_every_box_is_once_in_each_queue_in_order(instance):
    schedule, clock = greedy(instance), Clock.of(instance)
    queues = work_queues(instance, schedule)
    machine_is = {"quay cranes": "quay_crane", "vehicles": "vehicle", "yard cranes": "block"}
    assert list(queues) == list(machine_is)
    for name, queue in queues.items():
        boxes = queue[queue.box.notna()]
        staged = {box.id for box in instance.boxes if box.staged and name == "yard cranes"}
        assert sorted(zip(boxes.box, boxes.vehicle, strict=True)) == sorted(
            (move.id, move.vehicle) for move in schedule.boxes if move.id not in staged
        )
        assert list(queue.machine) == list(queue[machine_is[name]])
        for _, own in queue.groupby("machine"):
            tasks = own.drop_duplicates(["step", "start_second", "end_second"])  # twins share one
            assert list(tasks.step) == list(range(1, len(tasks) + 1))
            assert all(tasks.start_second.values[1:] >= tasks.end_second.values[:-1])
        time = clock.wall if clock.dated else lambda second: timedelta(seconds=second)
        assert list(queue.start) == [time(second) for second in queue.start_second]


def test_a_crane_only_call_queues_clusters():
    instance = random_call(3, crane_only=True)
    schedule = greedy(instance)
    quay, vehicles, yard = work_queues(instance, schedule).values()
    rows = zip(quay.cluster, quay.machine, quay.start_second, quay.end_second, strict=True)
    assert set(rows) == {(w.id, w.crane, w.start, w.end) for w in schedule.clusters}
    assert vehicles.empty and yard.empty


def test_queues_run_across_ships_in_each_ships_own_bays():
    quay, vehicles, yard = work_queues(*worked_quay()).values()
    assert rows(quay, "machine", "vessel", "bay", "kind") == [
        ("QC1", "Heron", "02", "discharge"),
        ("QC1", "Heron", "02", "break"),
        ("QC1", "Heron", "02", "discharge"),
        ("QC1", "Tern", "06", "discharge"),
        ("QC2", "Heron", "18", "load"),
        ("QC2", "Plover", "06", "load"),
    ]
    assert list(vehicles.vessel) == ["Heron", "Heron", "Tern", "Heron", "Plover"]
    assert rows(yard, "vessel", "start_second", "yard_work")[0] == ("Plover", 11, 120)


@seeded(40)
@given(days)
def test_every_ships_end_absorbs_a_steps_slack_and_not_a_second_more(review):
    tables = review.chosen_tables
    network = Network(tables, to_timetable(tables, review.schedule))
    links, planned = network.lags(), [stay.end for stay in review.stays]

    def ends_after(event, delay):
        delayed = network.times + delay * (np.arange(len(network.times)) == event)
        ends = network.at(network.forwards(delayed, links)).end
        return ship_ends(review.tables.quay.ships, ends).tolist()

    starts = network.quay, network.vehicles.duties.first, network.yard_crane
    for events, slacks in zip(starts, slack_of(review), strict=True):
        for event, slack in zip(events, slacks.values(), strict=True):
            assert ends_after(event, min(slack, 10**6)) == planned
            assert slack == math.inf or ends_after(event, slack + 1) != planned


def test_moves_between_two_plans_open_their_machines_queues(tmp_path):
    instance, schedule = small_ship()
    one, other = (Box(id=name, block="B1", depth=12, container=f"OLD{name}") for name in "YZ")
    jobs = (
        Job(
            sort="block",
            machine="B1",
            start=40,
            end=90,
            cluster="gone",
            bay="10",
            kind="return",
            box=one,
        ),
        Job(
            sort="vehicle",
            machine="V9",
            start=0,
            end=30,
            cluster="gone",
            bay="10",
            kind="return",
            box=one,
        ),
        Job(
            sort="vehicle",
            machine="V9",
            start=0,
            end=30,
            cluster="gone",
            bay="10",
            kind="return",
            box=other,
        ),
        Job(
            sort="block",
            machine="B1",
            start=5,
            end=20,
            cluster="gone",
            bay="10",
            kind="discharge",
            box=Box(id="X", block="B1", depth=0),
        ),
        Job(
            sort="crane",
            machine="QC0",
            start=0,
            end=60,
            cluster="gone",
            bay="10",
            chore=Chore(what="cover_on", seconds=60),
        ),
    )
    rest = replace(instance, name="Heron (rest)", past=Past(jobs=jobs)), schedule
    quay, vehicles, yard = work_queues(*rest).values()
    assert rows(yard, "step", "box", "kind", "vehicle")[:2] == [
        (1, "X", "discharge", ""),
        (2, "Y", "return", "V9"),
    ]
    assert list(yard.step[2:]) == [3, 4, 5, 6] and set(yard.vessel) == {"Heron"}
    assert rows(vehicles, "machine", "step", "twin")[-2:] == [("V9", 1, "Z"), ("V9", 1, "Y")]
    assert rows(quay, "machine", "kind")[-1] == ("QC0", "cover_on")
    assert "QC0" in workbook_of(rest, tmp_path)
    assert "<td>return</td><td>OLDZ</td>" in page(Review(*rest))


def test_queues_list_chores_and_both_twins_and_mark_dual_cycles():
    quay, vehicles, yard = work_queues(*worked_call()).values()
    assert list(quay.columns[17:21]) == ["box", "twin", "dual_cycle", "slack"]
    assert rows(quay, "step", "start_second", "kind", "box", "twin", "dual_cycle") == [
        (1, 1000, "cover_off", "", "", ""),
        (2, 1180, "discharge", "D1", "D2", False),
        (2, 1180, "discharge", "D2", "D1", False),
        (3, 1300, "load", "L1", "", True),
        (4, 1360, "discharge", "D3", "", True),
        (5, 1460, "cover_on", "", "", ""),
    ]
    assert rows(vehicles, "machine", "step", "box", "handover") == [
        ("V1", 1, "D1", "rack"),
        ("V1", 1, "D2", "rack"),
        ("V2", 1, "L1", "staged"),
        ("V2", 2, "D3", "rack"),
    ]
    # D1 takes two grabs of 30 s and 20 s of travel, and the crane comes back in 15 s.
    assert rows(yard, "step", "box", "start_second", "end_second") == [
        (1, "D1", 1360, 1440),
        (2, "D2", 1455, 1555),
        (3, "D3", 1585, 1657),
    ]


def test_a_restow_is_listed_with_its_container_and_loaded_twins_are_fetched_singly():
    restow = {"what": "restow_on", "seconds": 100, "container": "TEST1", "cell": "010282"}
    boxes = [
        {"id": "A", "block": "B1", "depth": 20},
        {"id": "B", "block": "B1", "depth": 40, "twin": True, "after": [restow]},
    ]
    instance = parse_instance(small_call(kind="load", boxes=boxes) | machines())
    quay, _, yard = work_queues(instance, greedy(instance)).values()
    assert rows(quay, "kind", "container", "cell")[-1] == ("restow_on", "TEST1", "010282")
    assert rows(yard, "box", "start_second", "end_second") == [("A", 10, 80), ("B", 100, 180)]


def test_slack_is_endless_and_left_blank_where_no_quay_crane_waits(tmp_path):
    quay, vehicles, yard = work_queues(*worked_call()).values()
    assert set(quay.slack) == {0} and set(yard.slack) == {math.inf}
    assert list(vehicles.slack) == [0, 0, 1240, 0]  # L1 could leave its rack 60 s before 1,300
    write_report(*worked_call(), tmp_path / "queues.csv")
    lines = (tmp_path / "queues.csv").read_text("utf-8").splitlines()
    assert [line.split(",")[21] for line in lines[-5:]] == ["1240", "0", "", "", ""]


def test_the_slack_of_clusters_allows_for_cranes_in_each_others_way():
    cranes = [{"id": "QC1", "position": 0, "speed": 1}, {"id": "QC2", "position": 24, "speed": 1}]
    works = {"A": (1, "QC1", 0, 100), "B": (2, "QC2", 150, 450), "C": (3, "QC2", 0, 50)}
    clusters = [{"id": n, "bay": w[0], "duration": w[3] - w[2]} for n, w in works.items()]
    instance = parse_instance({"quay": {"cranes": cranes}, "clusters": clusters})
    planned = tuple(from_row(ClusterWork, name, *work[1:]) for name, work in works.items())
    queue = work_queues(instance, Schedule(cranes=("QC1", "QC2"), clusters=planned))["quay cranes"]
    assert rows(queue, "cluster", "slack") == [("A", 38), ("C", 88), ("B", 0)]
