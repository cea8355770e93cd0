"""`replan` as a whole: what it keeps, what it changes and what it says."""

import pytest
from msgspec.structs import replace

from bilevel import replan, retiming
from bilevel.search.run import STRICT
from heuristics.drafts import redispatched, schedule_of
from instances import ClusterWork, InputError, Schedule, Weights, check, measure, parse_instance
from instances.arrays.tables import tabulate
from tests.bilevel.replanning.cases import call_data, planned, quickly, saved, two_bays
from tests.bilevel.replanning.seam import assert_seamless
from tests.rows import from_row


def crane_only(*clusters, cranes=2, **vessel):
    """A call and its schedule. Each cluster is (bay, duration, crane, start)."""
    call = parse_instance(
        {
            "vessel": vessel,
            "quay": {
                "cranes": [
                    {"id": f"QC{n + 1}", "position": 48 * n, "speed": 12} for n in range(cranes)
                ]
            },
            "clusters": [
                {"id": f"C{n}", "bay": bay, "duration": duration}
                for n, (bay, duration, *_) in enumerate(clusters)
            ],
        }
    )
    works = tuple(
        ClusterWork(id=f"C{n}", crane=crane, start=start, end=start + duration)
        for n, (_, duration, crane, start) in enumerate(clusters)
    )
    return call, Schedule(cranes=tuple(sorted({work.crane for work in works})), clusters=works)


def test_a_fault_in_timing_the_loads_does_not_lose_the_new_plan(monkeypatch):
    call, old = two_bays()
    monkeypatch.setattr(retiming, "workable", lambda _, found, *__: replace(found, boxes=()))
    monkeypatch.delenv(STRICT)
    replanned = quickly(call, old, 1500, down={"QC1": 2000})
    assert "left early" in replanned.warnings[-1]
    assert check(replanned.rest.instance, replanned.rest.schedule) == []


def test_no_news_changes_nothing():
    call, old = two_bays()
    replanned = quickly(call, old, 1500)
    rest = replanned.rest
    assert_seamless(call, old, 1500, rest.instance, rest.schedule, past_as_planned=False)
    assert replanned.end == replanned.planned_end == 3000
    assert rest.measures.port_time == measure(call, old).port_time
    assert rest.measures.crane_wait == 0
    assert not replanned.transfers and not replanned.reordered_cranes
    assert [(c.id, c.cranes) for c in rest.instance.clusters] == [("D", None), ("L", None)]
    assert "No box changes crane." in replanned.changes.sentences


@pytest.mark.parametrize(("duration", "moves"), [(4, False), (20, True)])
def test_after_a_log_work_changes_crane_only_if_it_gains_its_price(duration, moves, tmp_path):
    call, old = crane_only((1, 10_000, "QC1", 0), (3, duration, "QC1", 10_002), (9, 50, "QC2", 4))
    call = replace(call, weights=Weights(crane_travel=0, crane_wait=0, imbalance=0))
    (tmp_path / "log.csv").write_text("cluster\nC2\n")
    replanned = quickly(call, old, 100, done=tmp_path / "log.csv", change_price=10)
    assert [(t.cluster, t.crane) for t in replanned.transfers] == [("C1", "QC2")] * moves
    assert replanned.end == (10_100 if moves else 10_106)


def test_a_yard_crane_that_is_down_is_idle_with_a_log_too(tmp_path):
    (tmp_path / "log.txt").write_text("X1\n")
    rest = quickly(*saved("two-loads"), 200, done=tmp_path / "log.txt", down="B1=5000").rest
    (move,) = rest.schedule.boxes
    assert move.id == "X2" and move.yard_crane > 5000


def test_a_vehicle_that_is_down_does_not_collect_the_box_under_a_cover():
    rest = quickly(*saved("cover"), 10, down="V1").rest
    assert {move.id: move.vehicle for move in rest.schedule.boxes} == {"X1": "V2", "X2": "V2"}
    assert (rest.instance.cranes[0].ready, rest.instance.boxes[0].before) == (180, ())


def test_a_neighbour_takes_over_part_of_a_cluster():
    """QC2 fails in bay 9. QC1 loads bay 4 meanwhile, and hands the end of it back."""
    data = call_data()
    first, loads = data["clusters"]
    data["clusters"] = [
        first | {"id": "L.2", "bay": 9, "boxes": first["boxes"][:4]},
        loads | {"bay": 4},
        first | {"id": "A", "boxes": first["boxes"][4:], "release": 2800, "cranes": ["QC1"]},
    ]
    data["clusters"][0]["cranes"] = ["QC2"]
    call = parse_instance(data)
    plan = [("L.2", "QC2", 600, 1000), ("L", "QC2", 1100, 3500), ("A", "QC1", 2800, 4800)]
    plan = Schedule(
        cranes=("QC1", "QC2"), clusters=tuple(from_row(ClusterWork, *work) for work in plan)
    )
    old = schedule_of(redispatched(tabulate(call), plan))
    replanned = replan(call, old, 700, down=["QC2=3500"], work_limit=0.3)
    rest = replanned.rest
    assert_seamless(call, old, 700, rest.instance, rest.schedule, past_as_planned=False)
    cranes = {work.id: work.crane for work in rest.schedule.clusters}
    assert cranes == {"L.2": "QC2", "L": "QC1", "L.3": "QC2", "A": "QC1"}
    assert ("L", "L.3") in rest.instance.precedences
    assert replanned.end < replanned.waiting_end - 1000


def test_a_crane_keeps_its_order_where_another_would_only_save_travel():
    call, old = crane_only(
        (9, 100, "QC3", 0),
        (9, 2000, "QC3", 100),
        (12, 500, "QC3", 2103),
        (3, 100, "QC1", 200),
        (1, 100, "QC1", 302),
        (2, 100, "QC1", 403),
        (7, 900, "QC3", 2608),
        cranes=3,
    )
    replanned = quickly(call, replace(old, cranes=("QC1", "QC2", "QC3")), 100, down=["QC3=300"])
    assert replanned.end < replanned.waiting_end
    assert "QC1" not in replanned.reordered_cranes


def test_a_crane_only_cluster_is_interrupted_when_its_crane_fails():
    call, old = crane_only((1, 300, "QC1", 0), (5, 900, "QC2", 0))
    replanned = quickly(call, old, 100, down=["QC2"])
    (cluster,) = replanned.rest.instance.clusters
    assert (cluster.id, cluster.duration, cluster.cranes) == ("C1", 800, ("QC1",))
    assert (replanned.end, replanned.waiting_end) == (300 + 4 + 800, None)


def test_a_crane_that_is_down_stands_in_the_way_and_its_loads_go_back():
    call, old = two_bays()
    replanned = quickly(call, old, "23:55", down=["QC2=01:00"])
    rest, repair = replanned.rest, 5400
    assert_seamless(call, old, 1500, rest.instance, rest.schedule, past_as_planned=False)
    on_their_way = {move.id for move in old.boxes if move.vehicle_yard < 1500 <= move.quay}
    assert "L10" in on_their_way and set(replanned.returned) == on_their_way
    assert rest.instance.clusters[1].boxes[0] == call.clusters[1].boxes[9]
    assert [(c.position, c.ready) for c in rest.instance.cranes] == [(0, 1500), (60, repair)]
    assert replanned.end == replanned.waiting_end == repair + 15 * 100


def test_a_crane_that_is_lost_gives_way():
    call, old = two_bays()
    replanned = quickly(call, old, 1500, down={"QC2": None})
    assert {work.crane for work in replanned.rest.schedule.clusters} == {"QC1"}
    assert sum(transfer.boxes for transfer in replanned.transfers) == 15
    assert "Changing crane: 15 boxes from QC2 to QC1." in replanned.changes.sentences
    again = quickly(replanned.rest.instance, replanned.rest.schedule, 2000)
    assert again.rest.instance.name == "two bays (rest)"
    assert {cluster.cranes for cluster in again.rest.instance.clusters} == {("QC1",)}
    with pytest.raises(InputError, match="outside the call"):
        quickly(replanned.rest.instance, replanned.rest.schedule, 1400)


def test_vehicles_and_yard_cranes_go_down_too():
    call, old = two_bays()
    rest = quickly(call, old, 1500, down=["V1", "V2=2500", "B1=2400s"]).rest
    vehicles = {vehicle.id: vehicle for vehicle in rest.instance.fleet.vehicles}
    assert "V1" not in vehicles and vehicles["V2"].ready >= 2500
    block = rest.instance.yard.blocks[0]
    assert block.held and 2400 < min(block.held) <= max(block.held) < block.ready
    assert_seamless(call, old, 1500, rest.instance, rest.schedule, past_as_planned=False)


def test_the_gang_stays_unless_one_of_it_is_lost():
    call, old = crane_only((1, 100, "QC1", 0), (5, 500, "QC1", 104), max_cranes=1)
    waits = quickly(call, old, 100, down=["QC1=1000"]).rest
    assert waits.schedule.cranes == ("QC1",)
    assert waits.instance.clusters[0].cranes is None
    assert waits.bounds.port_time <= 600  # QC2 could do it in the rest as it is written
    assert quickly(call, old, 100, down=["QC1"]).rest.schedule.cranes == ("QC2",)


def test_work_that_has_begun_does_not_wait_for_the_least_number_of_cranes():
    clusters = (1, 100, "QC1", 0), (1, 100, "QC1", 100), (5, 100, "QC2", 0)
    assert quickly(*crane_only(*clusters, min_cranes=2), 100, down=["QC2=5000"]).end == 200


def test_a_rest_that_no_crane_can_reach_is_refused():
    data = call_data()
    data["clusters"][1]["cranes"] = ["QC2"]
    with pytest.raises(InputError, match="no crane can reach cluster 'L' in bay 6"):
        quickly(*planned(data), 1500, down=["QC2"])
    with pytest.raises(InputError, match="no vehicle is left"):
        quickly(*two_bays(), 1500, down=[f"V{n}" for n in range(1, 6)])


@pytest.mark.parametrize("at", [2990, 3000, 4000])
def test_a_finished_call_has_no_rest(at):
    replanned = quickly(*two_bays(), at)
    assert (replanned.rest, replanned.end) == (None, 3000)
    assert "finished" in replanned.changes.sentences[0]
