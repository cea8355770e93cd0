"""A small call whose schedule is easy to follow, and a quick way to replan it."""

from functools import cache
from pathlib import Path
from unittest.mock import patch

from bilevel import replan, solve
from bilevel.replanning import search
from bilevel.result import Result
from heuristics.cranes.construction import greedy
from instances import Bounds, check, measure, parse_instance, read_instance, read_schedule
from instances.arrays.tables import tabulate
from instances.model.parts import MAX_SECONDS


def call_data(**vessel):
    """Two cranes with a bay of 24 boxes each: QC1 discharges D1 to D24, QC2 loads L1 to L24."""

    def cluster(name, bay, kind, block):
        boxes = [
            {"id": f"{name}{n}", "block": block, "depth": 30, "container": f"QZ{name}U{n:07}"}
            for n in range(1, 25)
        ]
        return {"id": name, "bay": bay, "kind": kind, "boxes": boxes}

    return {
        "name": "two bays",
        "vessel": {"berthing": 600, "arrival": 0, "start_date": "2025-03-01T23:30:00"} | vessel,
        "quay": {"cranes": [{"id": f"QC{n}", "position": 60 * n - 60, "speed": 1} for n in (1, 2)]},
        "fleet": {
            "kind": "lagv",
            "empty_speed": 4,
            "loaded_speed": 4,
            "lift_time": 10,
            "vehicles": [{"id": f"V{n}", "home": "B1"} for n in range(1, 6)],
        },
        "yard": {
            "apron_depth": 100,
            "grab_time": 10,
            "empty_speed": 3,
            "loaded_speed": 3,
            "blocks": [{"id": f"B{n}", "position": 60 * n - 60, "racks": 3} for n in (1, 2)],
        },
        "clusters": [cluster("D", 1, "discharge", "B1"), cluster("L", 6, "load", "B2")],
    }


def planned(data):
    call = parse_instance(data)
    return call, solve(call, method="greedy").schedule


@cache
def two_bays():
    """The call and a schedule in which both cranes work from 600 to 3000 without waiting."""
    return planned(call_data())


def quickly(call, schedule, at, **news):
    return replan(call, schedule, at, work_limit=0.05, **news)


def saved(name):
    folder = Path(__file__).with_name("inputs")
    return read_instance(folder / f"{name}.json"), read_schedule(folder / f"{name}-schedule.json")


def hastily(call, schedule, at, **news):
    """A replanning whose search gives at once a schedule that owes nothing to the old one."""

    def execute(rest, _program, settings, **_):
        assert check(rest, settings.warm_start) == []
        found = greedy(tabulate(rest))
        if end_of(found) > MAX_SECONDS:  # a crane that stands in cannot finish its share
            found = settings.warm_start
        return Result(rest, found, measure(rest, found), Bounds())

    with patch.object(search, "execute", execute):
        return replan(call, schedule, at, work_limit=1, **news)


def end_of(schedule):
    return max(work.end for work in schedule.clusters)


def write_log(path, call, schedule, at):
    """The log of a schedule that is worked to the second."""
    crane = {work.id: work.crane for work in schedule.clusters}
    boxes = {box.id: (box, crane[c.id]) for c in call.clusters for box in c.boxes}
    done = [(move.quay, *boxes[move.id]) for move in schedule.boxes if move.quay <= at]
    rows = [f"{box.container or box.id},{second}s,{crane}\n" for second, box, crane in done]
    path.write_text("container,time,crane\n" + "".join(rows))
    return path
