"""Calls and schedules for the tests of reports."""

import csv
import os
import random
from datetime import datetime
from functools import cache
from unittest import mock

import openpyxl
from hypothesis import strategies as st
from msgspec.structs import replace

from bilevel import Result, solve
from bilevel.cli.summary import show_summary
from bilevel.reports import waits, write_report
from bilevel.reports.headline import indicators
from bilevel.reports.review import Review
from instances import (
    Bounds,
    BoxMove,
    ClusterWork,
    Schedule,
    measure,
    parse_instance,
    read_instance,
    read_schedule,
)
from instances.model.geometry import Geometry
from tests.paths import CALLS, ROOT
from tests.strategies import calls


def greedy(instance):
    return solve(instance, method="greedy").schedule


def bare(schedule):
    """A schedule as another program might write it: no measures, bounds or history."""
    return Schedule(cranes=schedule.cranes, clusters=schedule.clusters, boxes=schedule.boxes)


@cache
def planners_call():
    """The 44-box call with a start date, the ship's own names, and 11 assumed slots."""
    instance = read_instance(CALLS / "paper-44.json")
    numbers = {box.id: number for number, box in enumerate(instance.boxes)}

    def named(box):
        number = numbers[box.id]
        return replace(
            box, container=f"TEST{number:07}", cell=f"0{number:06}", slot_assumed=number < 11
        )

    instance = replace(
        instance,
        vessel=replace(
            instance.vessel, start_date=datetime.fromisoformat("2030-03-01T22:50+08:00")
        ),
        clusters=tuple(
            replace(
                cluster, bay_name=f"{4 * cluster.bay:03}", boxes=tuple(map(named, cluster.boxes))
            )
            for cluster in instance.clusters
        ),
    )
    return instance, greedy(instance)


def worked_call():
    """A call that uses every optional field once, and its schedule."""
    folder = ROOT / "tests" / "instances"
    return read_instance(folder / "worked-call.json"), read_schedule(
        folder / "worked-schedule.json"
    )


def worked_quay():
    """Three ships with a break, a due time and a shared berth, and their schedule."""
    folder = ROOT / "tests" / "instances"
    return read_instance(folder / "quay-call.json"), read_schedule(folder / "quay-schedule.json")


def worked_crews():
    """Chosen blocks, two shifts and a hatch that is left open, and their schedule."""
    folder = ROOT / "tests" / "instances"
    return read_instance(folder / "crews-call.json"), read_schedule(folder / "crews-schedule.json")


def night_off():
    """A discharge in the first hour and one in the fourth. The crane has no gang in between.

    The first opens a hatch, and the second closes it. A break spans the end of the first shift.
    """
    off, on = ({"what": what, "seconds": 100} for what in ("cover_off", "cover_on"))
    boxes = [{"id": name, "block": "B1", "depth": 0} for name in "AB"]
    boxes[0]["before"], boxes[1]["after"] = [off], [on]
    call = small_call(kind="discharge", boxes=boxes) | machines()
    call["quay"]["cranes"][0]["breaks"] = [[200, 3_900], [7_000, 7_300]]
    call["quay"]["shifts"] = [
        {"from": 0, "to": 3_600},
        {"from": 3_600, "to": 10_800, "gangs": 0},
        {"from": 10_800, "to": 14_400},
        {"from": 14_400, "to": 18_000},
    ]
    moves = (
        BoxMove(id="A", vehicle="V1", quay=190, vehicle_yard=250, yard_crane=250),
        BoxMove(id="B", vehicle="V1", quay=10_890, vehicle_yard=10_950, yard_crane=10_950),
    )
    work = ClusterWork(id="C1", crane="QC1", start=0, end=11_000)
    return parse_instance(call), Schedule(cranes=("QC1",), clusters=(work,), boxes=moves)


def summary_of(instance, schedule, capsys):
    """The lines of the console's summary, with single spaces."""
    with mock.patch.dict(os.environ, COLUMNS="120"):
        show_summary(Result(instance, schedule, measure(instance, schedule), Bounds()))
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def headline(review, bound=1):
    """The figures on top of a report, by name."""
    return {
        name: value
        for name, value, *_ in indicators(
            review, Bounds(port_time=bound, cost=1), review.simulation
        )
    }


def rows(queue, *columns):
    return list(queue[list(columns)].astype(object).fillna("").itertuples(index=False, name=None))


def spans(chart, name):
    return [(bar.start, bar.end) for s in chart.series if s.name == name for bar in s.bars]


def call_named(text):
    """A call, and its schedule, in which every name is or begins with `text`."""
    boxes = [
        {"id": f"{text}{number}", "block": text, "depth": 30, "container": text, "cell": text}
        for number in range(3)
    ]
    instance = parse_instance(
        small_call(kind="discharge", boxes=boxes, id=text, bay_name=text)
        | {"name": text, "quay": {"cranes": [{"id": text, "position": 0, "speed": 1}]}}
        | machines(block={"id": text, "racks": 2}, vehicle={"id": text, "home": text})
    )
    return instance, greedy(instance)


def small_call(**cluster):
    """One crane, standing at its one cluster."""
    return {
        "quay": {"cranes": [{"id": "QC1", "position": 0, "speed": 1}]},
        "clusters": [{"id": "C1", "bay": 1} | cluster],
    }


def machines(block=None, vehicle=None):
    """One vehicle and one block, 50 s from bay 1."""
    speeds = {"empty_speed": 2, "loaded_speed": 2}
    vehicles = [{"id": "V1", "home": "B1"} | (vehicle or {})]
    blocks = [{"id": "B1", "position": 0} | (block or {})]
    return {
        "fleet": {"kind": "lagv", "lift_time": 20, "vehicles": vehicles} | speeds,
        "yard": {"apron_depth": 100, "grab_time": 30, "blocks": blocks} | speeds,
    }


def tangled_plan(instance, seed):
    """A crane-only call's clusters on random cranes in random order, each as early as it can be.

    No solver would choose such a plan: its cranes turn back and push each other all the time.
    """
    rng, geometry = random.Random(seed), Geometry(instance)
    cranes, clusters = geometry.cranes, instance.clusters
    crane_range = rng.choice(
        [g for g in geometry.crane_ranges() if all(geometry.serves(g, c) for c in clusters)]
    )
    stood = [(rank, crane.position, crane.ready) for rank, crane in enumerate(cranes)]
    works, pairs = {}, (*instance.precedences, *instance.exclusions)
    while len(works) < len(instance.clusters):
        blocked = {then for first, then in instance.precedences if first not in works}
        cluster = rng.choice([c for c in instance.clusters if c.id not in {*works, *blocked}])
        able = [rank for rank in crane_range if geometry.serves([rank], cluster)]
        rank, x = rng.choice(able), geometry.x(cluster.bay)
        gaps = [(end, geometry.clearance(rank, x, other, at)) for other, at, end in stood]
        tied = [name for pair in pairs if cluster.id in pair for name in pair if name in works]
        start = max(
            geometry.opening(crane_range),
            cluster.release,
            *(end + gap for end, gap in gaps if gap is not None),
            *(works[name].end for name in tied),
        )
        works[cluster.id] = ClusterWork(
            id=cluster.id, crane=cranes[rank].id, start=start, end=start + cluster.duration
        )
        stood.append((rank, x, start + cluster.duration))
    return Schedule(
        cranes=tuple(cranes[rank].id for rank in crane_range), clusters=tuple(works.values())
    )


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def lunch(**vessel):
    """Two discharges. The second one's vehicle is back at 280, but its cycle would not fit."""
    boxes = [{"id": name, "block": "B1", "depth": 0} for name in "AB"]
    call = small_call(kind="discharge", boxes=boxes) | machines()
    call["quay"]["cranes"][0]["breaks"] = [[200, 500], [9_000, 9_500]]
    moves = (
        BoxMove(id="A", vehicle="V1", quay=90, vehicle_yard=150, yard_crane=150),
        BoxMove(id="B", vehicle="V1", quay=590, vehicle_yard=650, yard_crane=650),
    )
    schedule = Schedule(
        cranes=("QC1",),
        clusters=(ClusterWork(id="C1", crane="QC1", start=0, end=600),),
        boxes=moves,
    )
    return parse_instance(call | {"vessel": vessel}), schedule


days = calls(crane_only=False, worked=None).map(lambda c: Review(c, greedy(c)))


tangled = st.builds(
    lambda call, seed: Review(call, tangled_plan(call, seed)),
    calls(crane_only=True, max_clusters=12, max_cranes=6, may_use=("handling", "prices")),
    st.integers(0, 999),
)


solved = calls(max_clusters=7, max_boxes=4, worked=None).map(
    lambda call: Review(call, greedy(call))
)


def two_cranes(clusters, works, **more):
    """A slow crane at bay 3, and a fast one at bay 1."""
    cranes = [{"id": "QC1", "position": 0, "speed": 2}, {"id": "QC2", "position": 24, "speed": 1}]
    clusters = [{"id": name, "duration": 100} | cluster for name, cluster in clusters.items()]
    works = tuple(
        ClusterWork(id=name, crane=crane, start=start, end=start + 100)
        for name, crane, start in works
    )
    return Review(
        parse_instance({"quay": {"cranes": cranes}, "clusters": clusters} | more),
        Schedule(cranes=tuple(sorted({work.crane for work in works})), clusters=works),
    )


def one_crane(kind, start, end, times, **equipment):
    boxes = [{"id": f"X{number}", "block": "B1", "depth": 0} for number in range(len(times))]
    moves = [
        BoxMove(id=f"X{n}", vehicle="V1", quay=quay, vehicle_yard=yard, yard_crane=yard)
        for n, (quay, yard) in enumerate(times)
    ]
    return Review(
        parse_instance(small_call(kind=kind, boxes=boxes) | machines(**equipment)),
        Schedule(
            cranes=("QC1",),
            clusters=(ClusterWork(id="C1", crane="QC1", start=start, end=end),),
            boxes=(*moves,),
        ),
    )


HOLD_UPS = {
    "late vehicle": (
        lambda: one_crane("discharge", 460, 560, [(550, 610)], vehicle={"ready": 500}),
        {waits.VEHICLE: 460},
    ),
    "late yard crane": (
        lambda: one_crane("load", 610, 710, [(610, 530)], block={"ready": 500}),
        {waits.YARD: 610},
    ),
    "vehicle queueing at a block": (
        lambda: one_crane("discharge", 0, 1090, [(90, 1000), (1080, 1140)], block={"ready": 1000}),
        {waits.VEHICLE: 40, waits.YARD: 850},
    ),
    "crane in the way": (
        lambda: two_cranes(
            {"A": {"bay": 3}, "B": {"bay": 2}}, [("A", "QC2", 0), ("B", "QC1", 112)]
        ),
        {waits.CRANE: 106},
    ),
    "predecessor on another crane": (
        lambda: two_cranes(
            {"A": {"bay": 3}, "B": {"bay": 1}},
            [("A", "QC2", 0), ("B", "QC1", 100)],
            precedences=[["A", "B"]],
        ),
        {waits.CRANE: 100},
    ),
    "release": (
        lambda: two_cranes({"A": {"bay": 1, "release": 300}}, [("A", "QC1", 320)]),
        {waits.RELEASE: 300, waits.NO_CAUSE: 20},
    ),
    "needless pause": (
        lambda: one_crane("discharge", 460, 560, [(550, 610)]),
        {waits.NO_CAUSE: 460},
    ),
    "all work on one crane": (
        lambda: two_cranes(
            {"A": {"bay": 1}, "B": {"bay": 1}}, [("A", "QC1", 0), ("B", "QC1", 100)]
        ),
        {},
    ),
    "crane far away": (
        lambda: two_cranes({"A": {"bay": 43}}, [("A", "QC2", 480)]),
        {},
    ),
}


@cache
def small_ship():
    """One crane works the deck and the hold of bay 02, and then the deck of bay 06."""

    def box(name, cell, **more):
        return {
            "id": name,
            "container": f"TEST{name}",
            "cell": cell,
            "block": "B1",
            "depth": 0,
        } | more

    cover = {"before": [{"what": "cover_off", "seconds": 180}]}
    acid = {"iso_type": "22G1", "weight": 24_460, "port": "NLRTM", "dangerous": "8"}
    restow = {"what": "restow_off", "seconds": 100, "cell": "0060284", "cargo": {"reefer": True}}
    work = {
        ("deck", 1, "discharge"): [box("A", "0020182", cargo=acid), box("B", "0020282")],
        ("hold", 1, "discharge"): [box("C", "0020102", cargo={"reefer": True}, **cover)],
        ("next", 2, "load"): [box("D", "0060182", cargo={"out_of_gauge": True}, before=[restow])],
    }
    instance = parse_instance(
        machines()
        | {
            "name": "Heron",
            "vessel": {"start_date": "2030-03-01T06:00:00", "time_zone": "Asia/Singapore"},
            "quay": {"cranes": [{"id": "QC1", "position": 0, "speed": 1}]},
            "clusters": [
                {
                    "id": name,
                    "bay": bay,
                    "bay_name": f"{4 * bay - 2:02}",
                    "kind": kind,
                    "boxes": boxes,
                }
                for (name, bay, kind), boxes in work.items()
            ],
            "precedences": [["deck", "hold"], ["hold", "next"]],
        }
    )
    return instance, greedy(instance)


def workbook_of(call, folder, **options):
    write_report(*call, folder / "queues.xlsx", **options)
    return openpyxl.load_workbook(folder / "queues.xlsx")


def under_way():
    """The rest of a call: a staged load, ten hours after berthing."""
    ready = {"ready": 36_000}
    call = small_call(kind="load", boxes=[{"id": "X", "block": "B1", "depth": 0, "staged": True}])
    call["quay"]["cranes"][0] |= ready
    instance = parse_instance(call | machines(block=ready | {"racks": 1}, vehicle=ready))
    return instance, greedy(instance)


def lone_ship(priority=1):
    """The ship of `lunch`, as the only one in a list of vessels."""
    alone, schedule = lunch(due=630)
    heron = replace(
        worked_quay()[0].vessels[0], berthing=0, due=630, priority=priority, max_cranes=1
    )
    clusters = (replace(alone.clusters[0], vessel="Heron"),)
    return replace(
        alone, vessel=type(alone.vessel)(), vessels=(heron,), clusters=clusters
    ), schedule
