"""Replanning a day against solving its rest afresh: `python -m tests.benchmarks.replanning DAY`.

The news comes at 30% of the day. The priced measure is port time, plus 4 times lateness, plus 5 s
for each box that changes crane.
"""

import argparse
import time
from collections import Counter

from bilevel import replan, solve
from instances import read_instance, read_schedule
from tests.bilevel.replanning.cases import end_of

HOUR = 3_600


def main():
    parser = argparse.ArgumentParser(
        prog="python -m tests.benchmarks.replanning", description=__doc__
    )
    parser.add_argument("day")
    parser.add_argument("--schedule", help="the old one (default: solve for 30 s)")
    parser.add_argument("--news", nargs="+", choices=NEWS, default=NEWS)
    parser.add_argument("--limit", type=float, default=20)
    parser.add_argument("--by-work", action="store_true", help="the limit is a work limit")
    parser.add_argument("--share", type=float, default=0.3, help="of the day, when the news comes")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    day = read_instance(args.day)
    old = read_schedule(args.schedule) if args.schedule else solve(day, time_limit=30).schedule
    at = day.berthing + int(args.share * (end_of(old) - day.berthing))
    limit = {"work_limit" if args.by_work else "time_limit": args.limit, "seed": args.seed}
    print("| news | boxes left | priced measure | afresh | changing crane | afresh | seconds |")
    print("|---|" + 6 * "--:|")
    for name in args.news:
        words, news = NEWS[name](day, old, at)
        began = time.monotonic()
        rest = replan(day, old, at, **news, **limit).rest
        seconds, afresh = time.monotonic() - began, solve(rest.instance, **limit)
        moved = [changing_crane(day, old, result) for result in (rest, afresh)]
        priced = [
            result.measures.port_time + 4 * result.measures.lateness + 5 * boxes
            for result, boxes in zip((rest, afresh), moved, strict=True)
        ]
        cells = (f"{number:,}" for number in (len(rest.instance.boxes), *priced, *moved))
        print("|", " | ".join([words, *cells, f"{seconds:.1f}"]), "|", flush=True)


def cranes_of(call, schedule):
    cranes = {work.id: work.crane for work in schedule.clusters}
    return {box.id: cranes[cluster.id] for cluster in call.clusters for box in cluster.boxes}


def changing_crane(day, old, result):
    planned = cranes_of(day, old)
    return sum(planned[box] != k for box, k in cranes_of(result.instance, result.schedule).items())


def late(day, old, at):
    """The next ship that is to come."""
    ship = min((ship for ship in day.ships if ship.berthing > at), key=lambda ship: ship.berthing)
    return f"{ship.id} is 3 h late", {"berthing": {ship.id: ship.berthing + 3 * HOUR}}


def down(day, old, at):
    """The crane with the most work in those hours."""
    cranes = cranes_of(day, old)
    lifts = Counter(cranes[move.id] for move in old.boxes if at < move.quay < at + 4 * HOUR)
    crane = lifts.most_common(1)[0][0]
    return f"{crane} is down for 4 h", {"down": {crane: at + 4 * HOUR}}


def cancelled(day, old, at):
    """Loads from all over the rest of the day."""
    times = {move.id: move.quay for move in old.boxes}
    loads = [b.id for c in day.clusters for b in c.boxes if (b.kind or c.kind) == "load"]
    loads = [name for name in loads if times[name] > at + HOUR]
    return "10 loads are cancelled", {"cancel": loads[:: len(loads) // 10][:10]}


NEWS = {"late": late, "down": down, "cancelled": cancelled}

if __name__ == "__main__":
    main()
