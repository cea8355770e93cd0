"""What the steps after the search are worth: shorter stands, and the run without a crane plan."""

import argparse
from pathlib import Path
from unittest.mock import patch

from bilevel import retiming, solve
from bilevel.crane_plans import solving
from bilevel.retiming.stands import LONG_STAND, stands
from instances import read_instance
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_timetable


def long_stands(call):
    """Long stands and cost: as searched, just in time, and with other yard orders too."""
    with patch.object(retiming, "retime", lambda result, **_: result):
        found = solve(call, work_limit=4)
    with patch.object(retiming, "with_shorter_stands", lambda _, timetable, *__: timetable):
        in_time = retiming.retime(found, 120)
    tables = tabulate(call)
    for result in (found, in_time, retiming.retime(found, 120)):
        count = (stands(tables, to_timetable(tables, result.schedule)) > LONG_STAND).sum()
        yield f"{count} at {result.measures.cost:,}"


def gaps_with_a_crane_plan(call):
    """Gap and cost if one cluster keeps its greedy crane: without the second run, and with it."""
    work = solve(call, method="greedy").schedule.clusters[0]
    for share in (1e-9, solving.BOUNDS_SHARE):  # a run cannot have a limit of 0
        with patch.object(solving, "BOUNDS_SHARE", share):
            result = solve(call, work_limit=7, crane_plan={work.crane: [work.id]})
        yield f"{result.gap:.2%} at {result.measures.cost:,}"


if __name__ == "__main__":
    parts = {"stands": long_stands, "crane-plan": gaps_with_a_crane_plan}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("calls", nargs="+", type=Path)
    args = parser.parse_args()
    for path in args.calls:
        print(path.stem, *parts[args.part](read_instance(path)), sep=" | ", flush=True)
