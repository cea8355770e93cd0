"""Each rule at its edge: a schedule that just keeps it, and one that just breaks it."""

import pytest
from msgspec.structs import replace

from instances import (
    Bounds,
    BoxMove,
    ClusterWork,
    Measures,
    Schedule,
    check,
    measure,
    parse_instance,
)
from tests.rows import from_row


def rail(**changes):
    """Cranes over bays 1, 5 and 9, at 1 m/s, with a spacing of 24 m."""
    places = {"QC1": 0, "QC2": 48, "QC3": 96}
    return {
        "cranes": [
            {"id": crane, "position": x, "speed": 1} | changes.get(crane, {})
            for crane, x in places.items()
        ]
    }


def crane_case(*works, assigned=("QC1", "QC2"), cluster=None, **call):
    """Clusters A, B… of 100 s each, given as (bay, crane, start)."""
    named = dict(zip("ABC", works, strict=False))
    clusters = [
        {"id": name, "bay": bay, "duration": 100} | (cluster or {})
        for name, (bay, _, _) in named.items()
    ]
    plan = [
        ClusterWork(id=name, crane=crane, start=at, end=at + 100)
        for name, (_, crane, at) in named.items()
    ]
    instance = parse_instance({"quay": rail(), "clusters": clusters} | call)
    return instance, Schedule(cranes=assigned, clusters=tuple(plan))


def box_case(kind, a, b=(), *, fleet="lagv", racks=2, ready=0, strict=False, b_on="QC2", **call):
    """Cluster A in bay 1 and B in bay 5, of boxes given as (vehicle, quay, vehicle_yard, crane).

    Loaded, a vehicle takes 30 s between bay 1 and the block, and empty 20 s; so does the yard
    crane between the handover and a slot. Grabs take 10 s at the quay and 30 s in the yard, a
    lift 20 s, and a swing 90 s.
    """
    clusters, works, moves = [], [], []
    before, after = (90, 10) if kind == "discharge" else (0, 100)
    for name, bay, crane, rows in (("A", 1, "QC1", a), ("B", 5, b_on, b)):
        if rows:
            own = [from_row(BoxMove, f"{name}{number}", *row) for number, row in enumerate(rows, 1)]
            boxes = [{"id": move.id, "block": "B1", "depth": 60} for move in own]
            clusters.append({"id": name, "bay": bay, "kind": kind, "boxes": boxes})
            works.append(
                ClusterWork(
                    id=name, crane=crane, start=own[0].quay - before, end=own[-1].quay + after
                )
            )
            moves += own
    speeds = {"empty_speed": 3, "loaded_speed": 2}
    vehicles = [{"id": "V1", "home": "B1"}, {"id": "V2", "home": "B1", "ready": ready}]
    blocks = [{"id": "B1", "position": 0, "racks": racks, "ready": ready}]
    call |= {
        "fleet": speeds | {"kind": fleet, "lift_time": 20, "vehicles": vehicles},
        "yard": speeds
        | {"apron_depth": 60, "grab_time": 30, "blocks": blocks, "strict_order": strict},
    }
    instance = parse_instance({"quay": rail(), "clusters": clusters} | call)
    return instance, Schedule(cranes=("QC1", "QC2"), clusters=tuple(works), boxes=tuple(moves))


def discharge(*boxes, **options):
    return box_case("discharge", boxes, **options)


def load(*boxes, **options):
    return box_case("load", boxes, **options)


def broken(case):
    return {violation.rule for violation in check(*case)}


A = (1, "QC1", 0)
FIRST = ("V1", 90, 130, 150)
LONG_LANE = [{"from": 1, "to": "B1", "metres": 200}]
SLOW_MIDDLE = {"quay": rail(QC2={"speed": 0.5}), "assigned": ("QC1", "QC2", "QC3")}
SETUP = rail() | {"setup_time": 30}
LATE_PAIR = {"quay": rail(QC2={"ready": 70}), "vessel": {"min_cranes": 2}}

# The rule, the earliest second that keeps it, and the case as a function of that second.
EDGES = {
    "berthing": ("Q2", 50, lambda t: crane_case((1, "QC1", t), vessel={"berthing": 50})),
    "release": ("Q2", 60, lambda t: crane_case((1, "QC1", t), cluster={"release": 60})),
    "enough cranes ready": ("Q2", 70, lambda t: crane_case((1, "QC1", t), **LATE_PAIR)),
    "a crane's own travel": ("Q4", 124, lambda t: crane_case(A, (3, "QC1", t))),
    "neighbours too close": ("Q4", 212, lambda t: crane_case((3, "QC1", 100), (4, "QC2", t))),
    "crossing": ("Q4", 236, lambda t: crane_case((4, "QC1", 100), (3, "QC2", t))),
    "the slowest crane between": (
        "Q4",
        224,
        lambda t: crane_case((3, "QC1", 100), (6, "QC3", t), **SLOW_MIDDLE),
    ),
    "first leg": ("Q5", 12, lambda t: crane_case((2, "QC1", t))),
    "an unassigned crane gives way": (
        "Q5",
        512,
        lambda t: crane_case((8, "QC2", t), quay=rail(QC3={"ready": 500})),
    ),
    "lining up": ("Q4", 154, lambda t: crane_case(A, (3, "QC1", t), quay=SETUP)),
    "no lining up in the same bay": ("Q4", 100, lambda t: crane_case(A, (1, "QC1", t), quay=SETUP)),
    "nor behind another crane": (
        "Q4",
        212,
        lambda t: crane_case((3, "QC1", 100), (4, "QC2", t), quay=SETUP),
    ),
    "lining up after the first leg": ("Q5", 42, lambda t: crane_case((2, "QC1", t), quay=SETUP)),
    "precedence": ("Q6", 100, lambda t: crane_case(A, (5, "QC2", t), precedences=[["A", "B"]])),
    "exclusion": ("Q6", 100, lambda t: crane_case(A, (5, "QC2", t), exclusions=[["B", "A"]])),
    "discharge cycles": ("B1", 190, lambda t: discharge(FIRST, ("V2", t, 300, 320))),
    "load cycles": ("B1", 300, lambda t: load(("V1", 200, 80, 80), ("V2", t, 200, 200))),
    "drive to the block": ("B2", 130, lambda t: discharge(("V1", 90, t, 200))),
    "a listed distance": ("B2", 200, lambda t: discharge(("V1", 90, t, t), distances=LONG_LANE)),
    "which is one-way": ("B2", 160, lambda t: load(("V1", t, 110, 80), distances=LONG_LANE)),
    "drive after a direct handover": ("B2", 140, lambda t: load(("V1", t, 80, 80))),
    "the vehicle sets down first": ("B3", 150, lambda t: discharge(("V1", 90, 130, t))),
    "the yard crane sets down first": ("B3", 110, lambda t: load(("V1", 200, t, 80))),
    "one rack": (
        "B4",
        430,
        lambda t: discharge(("V1", 90, 130, 400), ("V2", 190, t, 600), racks=1),
    ),
    "one rack for loads": (
        "B4",
        420,
        lambda t: load(("V1", 500, 400, 80), ("V2", 700, 600, t), racks=1),
    ),
    "vehicle from home": ("B5", 220, lambda t: discharge(("V2", t, 300, 300), ready=200)),
    "empty drive": ("B5", 340, lambda t: discharge(("V1", 90, 300, 320), ("V1", t, 500, 500))),
    "yard crane ready": ("B6", 200, lambda t: discharge(("V1", 90, 130, t), ready=200)),
    "yard crane fetches": ("B6", 80, lambda t: load(("V1", 300, 200, t))),
    "yard crane returns": ("B6", 260, lambda t: discharge(FIRST, ("V2", 190, 230, t))),
}


@pytest.mark.parametrize("name", EDGES)
def test_a_second_too_early_breaks_the_rule(name):
    rule, earliest, case = EDGES[name]
    assert broken(case(earliest)) == set()
    assert broken(case(earliest - 1)) == {rule}


def test_q1_assigned_cranes_are_enough_neighbours_and_do_all_the_work():
    vessel = {"min_cranes": 2, "max_cranes": 2}
    assert broken(crane_case(A, assigned=("QC2", "QC1"), vessel=vessel)) == set()
    for assigned in (), ("QC1",), ("QC1", "QC1"), ("QC1", "QC3"), ("QC2", "QC3"):
        assert broken(crane_case(A, assigned=assigned, vessel=vessel)) == {"Q1"}
    assert broken(crane_case(A, assigned=("QC1", "QC2", "QC3"), vessel=vessel)) == {"Q1"}


@pytest.mark.parametrize(("duration", "rules"), [(99, {"Q3"}), (100, set()), (101, {"Q3"})])
def test_q3_a_cluster_takes_its_duration(duration, rules):
    assert broken(crane_case(A, cluster={"duration": duration})) == rules


def test_q4_cranes_exactly_a_spacing_apart_work_at_once():
    assert broken(crane_case((2, "QC1", 100), (4, "QC2", 100))) == set()
    assert broken(crane_case((3, "QC1", 100), (4, "QC2", 100))) == {"Q4"}


def test_b1_a_cluster_spans_its_cycles():
    instance, schedule = discharge(FIRST)
    assert broken((instance, schedule)) == set()
    longer = replace(schedule, clusters=(ClusterWork(id="A", crane="QC1", start=0, end=101),))
    assert broken((instance, longer)) == {"B1"}


def test_b3_a_plain_agv_hands_over_directly():
    assert broken(discharge(("V1", 90, 130, 130), fleet="agv")) == set()
    assert broken(discharge(FIRST, fleet="agv")) == {"B3"}


def test_b4_a_direct_handover_needs_no_rack():
    assert broken(discharge(("V1", 90, 130, 130), racks=0)) == set()
    assert broken(discharge(FIRST, racks=0)) == {"B4"}


@pytest.mark.parametrize(
    ("tie", "rules"),
    [({}, set()), ({"b_on": "QC1"}, {"B7"}), ({"precedences": [["A", "B"]]}, {"B7"})],
)
def test_b7_strict_order_ties_boxes_of_one_crane_or_of_a_precedence(tie, rules):
    later = [("V2", 300, 400, 400)]
    overtaken = ("V1", 90, 130, 900)
    assert broken(discharge(FIRST, b=later, strict=True, **tie)) == set()
    assert broken(discharge(overtaken, b=later, strict=False, **tie)) == set()
    assert broken(discharge(overtaken, b=later, strict=True, **tie)) == rules


def test_everything_is_listed_once_and_known():
    instance, schedule = discharge(FIRST)
    (work,), (move,) = schedule.clusters, schedule.boxes
    for change in (
        {"clusters": ()},
        {"boxes": (move, move)},
        {"boxes": (move, replace(move, id="other"))},
        {"boxes": (replace(move, vehicle="V9"),)},
        {"clusters": (replace(work, crane="QC9"),)},
        {"cranes": ("QC1", "QC9")},
    ):
        assert broken((instance, replace(schedule, **change))) == {"listing"}


def test_a_violation_names_the_things_and_the_times():
    (violation,) = check(*crane_case((3, "QC1", 100), (4, "QC2", 205)))
    assert str(violation) == (
        "Q4: A on QC1 ends at 200 and B on QC2 starts at 205; they need 12 s between them"
    )


def test_crane_measures():
    works = (2, "QC1", 50), (3, "QC1", 170), (7, "QC2", 60)
    case = crane_case(*works, vessel={"arrival": 10, "berthing": 20})
    # QC1 could begin at berthing, and QC2 after its first leg, at 24.
    wait = (270 - 20 - 200 - 12) + (160 - 24 - 100)
    cost = 100 * 260 + 3 * 48 + 2 * wait + 110
    assert measure(*case) == Measures(
        cost=cost,
        port_time=260,
        crane_travel=48,
        crane_wait=wait,
        imbalance=110,
        vehicle_travel=0,
        yard_travel=0,
        bay_visits=3,
    )


def test_box_measures_count_the_way_home_and_use_the_weights():
    weights = {"port_time": 1, "vehicle_travel": 5, "yard_travel": 7}
    case = load(("V1", 140, 80, 80), distances=LONG_LANE, weights=weights)
    driven = 30 + 67  # 200 m at 3 m/s, rounded up
    assert measure(*case) == Measures(
        cost=240 + 2 * 140 + 5 * driven + 7 * 50,
        port_time=240,
        crane_travel=0,
        crane_wait=140,
        imbalance=0,
        vehicle_travel=driven,
        yard_travel=50,
        bay_visits=1,
    )


@pytest.mark.parametrize(
    ("true", "false"),
    [
        ({"measures": {"cost": 10_000}}, {"measures": {"cost": 9_999}}),
        ({"bounds": Bounds(port_time=100)}, {"bounds": Bounds(port_time=101)}),
        ({"bounds": Bounds(cost=10_000)}, {"bounds": Bounds(cost=10_001)}),
        ({"status": "feasible"}, {"status": "optimal"}),
        (
            {"status": "optimal", "bounds": Bounds(cost=10_000)},
            {"status": "optimal", "bounds": Bounds(cost=9_999)},
        ),
    ],
)
def test_what_a_schedule_says_of_itself_is_checked(true, false):
    instance, schedule = crane_case(A)
    assert broken((instance, replace(schedule, **true))) == set()
    assert broken((instance, replace(schedule, **false))) == {"claim"}
