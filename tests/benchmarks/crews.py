"""What limits and prices of gangs and hatches do to a plan: `python -m tests.benchmarks.crews`.

Each call is solved without either, with two gangs fewer than cranes, with each price, and with both
prices. A call without shifts gets them every eight hours from 07:00. "At 90,000" is the cost with
that weight on gang shifts, whatever the run was told.
"""

import argparse
from pathlib import Path

from msgspec.structs import replace

from bilevel import solve
from bilevel.reports.hatches import hatches
from bilevel.reports.review import Review
from instances import Shift, read_instance
from instances.clock import Clock

GANG, HATCH = 90_000, 30_000
EIGHT_HOURS, SEVEN_O_CLOCK = 8 * 3600, 7 * 3600
CASES = {
    "unpriced": {},
    "limit": {"fewer": 2},
    "gangs": {"gang_shifts": GANG},
    "hatches": {"open_hatches": HATCH},
    "both": {"gang_shifts": GANG, "open_hatches": HATCH},
}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.crews", description=__doc__)
    parser.add_argument("calls", nargs="+", type=Path, metavar="CALL.json")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--limit", type=float, default=30, metavar="SECONDS")
    parser.add_argument("--by-work", action="store_true", help="make that a work limit")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    limit = {"work_limit" if args.by_work else "time_limit": args.limit}
    print(
        "| call | case | port time | lateness | gang shifts | most gangs | least work of a gang "
        "| open hatches | most covers ashore | cost at 90,000 |\n|---|---|" + 8 * "--:|"
    )
    for path in args.calls:
        for case in args.cases:
            result = solve(varied(read_instance(path), **CASES[case]), seed=args.seed, **limit)
            print("|", " | ".join([path.stem, case, *figures(result)]), "|", flush=True)


def varied(call, fewer=0, gang_shifts=0, open_hatches=0):
    """The call with so many gangs fewer than cranes in every shift, and with these weights."""
    gangs = len(call.cranes) - fewer
    shifts = tuple(replace(shift, gangs=gangs) for shift in call.quay.shifts or shifts_for(call))
    weights = replace(call.weights, gang_shifts=gang_shifts, open_hatches=open_hatches)
    return replace(call, quay=replace(call.quay, shifts=shifts), weights=weights)


def shifts_for(call):
    """Five days of shifts. Without a date, second 0 is midnight."""
    clock = Clock.of(call)
    since_midnight = -clock.second(clock.first_midnight) if clock.dated else 0
    first = (SEVEN_O_CLOCK - since_midnight) % EIGHT_HOURS or EIGHT_HOURS
    ends = range(first, 15 * EIGHT_HOURS, EIGHT_HOURS)
    return [Shift(start=max(0, end - EIGHT_HOURS), end=end) for end in ends]


def figures(result):
    review, measures = Review(result.instance, result.schedule), result.measures
    weights, roster = result.instance.weights, review.timeline.roster
    cost = measures.cost - weights.open_hatches * measures.open_hatches
    numbers = (
        *(measures.port_time, measures.lateness, measures.gang_shifts, max(map(len, roster))),
        least_work(review.timeline),
        measures.open_hatches,
        max(hatches(review).ashore.values(), default=0),
        cost + (GANG - weights.gang_shifts) * measures.gang_shifts,
    )
    return [f"{number:,}" for number in numbers]


def least_work(timeline):
    """The fewest seconds for which any gang works in its shift."""
    return min(
        sum(
            max(0, min(cycle.end, shift.end) - max(cycle.start, shift.start))
            for task in timeline.cranes[crane].tasks
            for cycle in timeline.cycles[task.id]
        )
        for shift, cranes in zip(timeline.instance.quay.shifts, timeline.roster, strict=True)
        for crane in cranes
    )


if __name__ == "__main__":
    main()
