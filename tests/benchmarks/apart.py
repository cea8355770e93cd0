"""A day planned together, and berth by berth: `python -m tests.benchmarks.apart DAY.json ...`.

Apart, each berth keeps a run of cranes and the same share of the vehicles all day. That flatters
the split, since each berth also has the whole yard to itself and no neighbour on the rail.
"""

import argparse
from functools import cache
from itertools import accumulate, pairwise, product
from pathlib import Path

from msgspec.structs import replace

from bilevel import solve
from instances import read_instance


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.apart", description=__doc__)
    parser.add_argument("days", nargs="+", type=Path, metavar="DAY.json")
    parser.add_argument("--limit", type=float, default=30, help="seconds, together and apart")
    args = parser.parse_args()
    print("| day | cranes by berth | port time apart | together | lateness apart | together |")
    print("|---|---|" + 4 * "--:|")
    for path in args.days:
        day = read_instance(path)
        calls = best_split(day)
        apart = [solve(call, time_limit=args.limit / len(calls)).measures for call in calls]
        together = solve(day, time_limit=args.limit).measures
        port_time, lateness = sum(m.port_time for m in apart), sum(m.lateness for m in apart)
        cells = (
            path.stem,
            " + ".join(str(len(call.cranes)) for call in calls),
            f"{port_time:,}",
            f"{together.port_time:,} ({together.port_time / port_time - 1:+.1%})",
            f"{lateness:,}",
            f"{together.lateness:,}",
        )
        print("| " + " | ".join(cells) + " |", flush=True)


def berths(day):
    """The ids of the ships on each stretch of quay, from left to right."""
    found, reach = [], 0
    for vessel in sorted(day.vessels, key=lambda vessel: vessel.bays):
        if vessel.bays[0] > reach:
            found.append(set())
        found[-1].add(vessel.id)
        reach = max(reach, vessel.bays[1])
    return [frozenset(ships) for ships in found]


def best_split(day):
    """A call for each berth. Of the splits within a crane of its share, `greedy` picks one."""
    stretches, count = berths(day), len(day.cranes)
    boxes = [sum(len(c.boxes) for c in day.clusters if c.vessel in ships) for ships in stretches]
    even = [round(count * done / sum(boxes)) for done in accumulate(boxes[:-1])]
    borders = product(*((border - 1, border, border + 1) for border in even))
    splits = [list(zip(stretches, pairwise([0, *inner, count]), strict=True)) for inner in borders]

    @cache
    def cost(berth):
        ships, (first, stop) = berth
        if first >= stop:
            return float("inf")
        return solve(alone(day, ships, first, stop), method="greedy").measures.cost

    best = min(splits, key=lambda split: sum(map(cost, split)))
    return [alone(day, ships, *cranes) for ships, cranes in best]


def alone(day, ships, first, stop):
    """The call of some ships, with a run of the cranes and as many of the vehicles."""
    clusters = tuple(cluster for cluster in day.clusters if cluster.vessel in ships)
    ids, cranes, vehicles = {c.id for c in clusters}, day.quay.cranes, day.fleet.vehicles
    own = slice(*(round(len(vehicles) * border / len(cranes)) for border in (first, stop)))
    vessels = (vessel for vessel in day.vessels if vessel.id in ships)
    return replace(
        day,
        vessels=tuple(replace(v, max_cranes=min(v.max_cranes, stop - first)) for v in vessels),
        quay=replace(day.quay, cranes=cranes[first:stop]),
        fleet=replace(day.fleet, vehicles=vehicles[own]),
        clusters=clusters,
        precedences=tuple(pair for pair in day.precedences if ids.issuperset(pair)),
        exclusions=tuple(pair for pair in day.exclusions if ids.issuperset(pair)),
    )


if __name__ == "__main__":
    main()
