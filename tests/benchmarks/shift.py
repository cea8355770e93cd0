"""What replanning makes of a shift's news: `python -m tests.benchmarks.shift [CALL.json]`.

The call is solved for 15 s. Each piece of news then comes at 40% of the work, and has 10 s.
"""

import argparse
import tempfile
import time
from pathlib import Path

from bilevel import replan, solve
from bilevel.replanning.clusters import at_pace
from instances import read_instance
from instances.arrays.network import as_early_as_possible
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from instances.clock import duration
from tests.benchmarks.__main__ import CALLS
from tests.bilevel.replanning.cases import end_of, write_log

REPAIR, SLOWNESS = 7_200, 1.25


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.shift", description=__doc__)
    parser.add_argument("call", nargs="?", type=Path, default=CALLS / "panamax-1000.json")
    parser.add_argument("--cranes", nargs="+", metavar="ID", help="to take down (default: each)")
    args = parser.parse_args()
    call = read_instance(args.call)
    old = solve(call, time_limit=15, seed=7).schedule
    at = two_fifths(call, old)
    print(f"The work is planned to take {duration(end_of(old) - call.berthing)}.\n")
    print("| news | ends later by | simply waiting | gap | changing crane | vehicle | seconds |")
    print("|---|" + 6 * "--:|")
    print(line("none", call, old, at))
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        print(line("a log on plan", call, old, at, done=write_log(log, call, old, at)))
        for crane in args.cranes or sorted({work.crane for work in old.clusters}):
            print(line(f"{crane} is down", call, old, at, down={crane: at + REPAIR}), flush=True)
        print("\n" + slow_shift(call, old, log))


def two_fifths(call, schedule):
    return call.berthing + (end_of(schedule) - call.berthing) * 2 // 5


def line(news, call, old, at, **options):
    began = time.monotonic()
    new = replan(call, old, at, **options)
    seconds, rest = time.monotonic() - began, new.rest
    vehicles = {move.id: move.vehicle for move in old.boxes}
    cells = (
        news,
        *(duration(end - new.planned_end) for end in (new.end, new.waiting_end)),
        f"{rest.measures.port_time / rest.bounds.port_time - 1:.1%}",
        sum(transfer.boxes for transfer in new.transfers),
        sum(move.vehicle != vehicles[move.id] for move in rest.schedule.boxes),
        f"{seconds:.1f}",
    )
    return "| " + " | ".join(map(str, cells)) + " |"


def slow_shift(call, old, log):
    """The old queues are worked with longer cycles, and replanned from their log."""
    slow = at_pace(call, {cluster.id: "any" for cluster in call.clusters}, {"any": SLOWNESS})
    tables = tabulate(slow)
    real = to_schedule(tables, as_early_as_possible(tables, to_timetable(tables, old)))
    at = two_fifths(slow, real)
    write_log(log, slow, real, at)
    ends = [replan(call, old, at, done=log, pace=pace).end for pace in ("plan", "log")]
    errors = [(end - end_of(real)) / (end_of(real) - call.arrival) for end in ends]
    return (
        f"With cycles {SLOWNESS - 1:.0%} longer, the new plan misses the real stay by "
        f"{errors[0]:+.1%}, and with --pace log by {errors[1]:+.1%}."
    )


if __name__ == "__main__":
    main()
