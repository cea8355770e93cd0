"""One run in this process. It writes the schedule and prints its row as JSON."""

import json
import resource
import sys
import threading
import time
from pathlib import Path

from instances import check, read_instance, read_schedule, write_schedule
from tests.benchmarks.variants import solve_with


def one_run(path, method, limit, by_work, seed, target, output):
    began, stop = time.monotonic(), threading.Event()

    def progress(event):
        if target and event.best and event.best.cost <= target:
            stop.set()

    instance = read_instance(path)
    result = solve_with(method, instance, limit, by_work, seed, began, progress, stop)
    row = {"name": Path(path).stem, "method": method, "limit": limit, "seed": seed, "cost": None}
    if result is None:
        return row
    write_schedule(result.schedule, output)
    seconds, megabytes = time.monotonic() - began, peak_megabytes()
    if faults := [*check(instance, read_schedule(output)), *result.warnings]:
        sys.exit(f"{path}, {method}: {faults[0]}")
    found = [step.seconds for step in result.schedule.history if step.kind == "improvement"]
    return row | {
        "cost": result.measures.cost,
        "port_time": result.measures.port_time,
        "cost_bound": result.bounds.cost,
        "port_time_bound": result.bounds.port_time,
        "first": found[0],
        "best": found[-1],
        "seconds": seconds,
        "megabytes": megabytes,
    }


def peak_megabytes():
    """The peaks of this process and of CP-SAT's, added."""
    who = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return sum(resource.getrusage(process).ru_maxrss for process in who) / unit


if __name__ == "__main__":
    print(json.dumps(one_run(*json.loads(sys.argv[1]))))
