"""Calls and schedules for the tests of reports."""

import random
from datetime import datetime
from functools import cache

from msgspec.structs import replace

from bilevel import solve
from bilevel.reports.headline import indicators
from bilevel.reports.outlook import simulated
from instances import Bounds, ClusterWork, Schedule, parse_instance, read_instance, read_schedule
from instances.model.geometry import Geometry
from tests.paths import CALLS, ROOT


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


def headline(review, bound=1):
    """The figures on top of a report, by name."""
    return {
        name: value
        for name, value, _ in indicators(review, Bounds(port_time=bound, cost=1), simulated(review))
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
