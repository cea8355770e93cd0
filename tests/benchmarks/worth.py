"""What each part of `hybrid` is worth: `python -m tests.benchmarks.worth -o FOLDER`.

Each class of calls is solved with and without a part, for 10 s a call, on three seeds. How far the
seeds of `hybrid` lie apart shows the noise.

Under `--work-limit` the figures repeat exactly, however busy the machine is.
Runs that the folder already holds are skipped.
"""

import argparse
import json
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from bilevel.search.baselines import solve_by
from bilevel.search.methods import PROGRAMS
from instances import generate, parse_instance, write_instance
from tests.benchmarks.__main__ import CALLS, DAYS, alone
from tests.benchmarks.parts import PARTS, without

LIMIT = 10
SAVED = {
    "congested": [CALLS / f"panamax-1000{kind}.json" for kind in ("-short", "-agv", "")],
    "day": [DAYS / "two-berths-2400-short.json", DAYS / "two-berths-2400.json"],
}
GENERATED = {
    "small": (3, {"boxes": 100, "vehicles": 6}),
    "hundred": (3, {"boxes": 100}),
    "few-vehicles": (3, {"boxes": 44, "vehicles": 4}),
}
"""How many calls a class has, and their options."""
PUBLIC = {
    "cranes": ["k33", "k53", "k73", "k93", "A-n30-01", "B-n50-01", "D-f0.2-uni-01", "E-d0.90-01"],
    "tight-cranes": [f"C-n{size}-0{number}" for size in (80, 90, 100) for number in (2, 4)],
}
SHIP_DAYS = "ships-2", "ships-4", "ships-5", "busy-4"
"""Days of ships that were imported from public bay plans."""
STACKED_DAYS = "ships-4", "busy-4"
FIRST_SEED = 700
SEEDS = 0, 100, 200


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.worth", description=__doc__)
    parser.add_argument("--parts", nargs="+", default=list(PARTS), choices=PARTS, metavar="PART")
    parser.add_argument("--public", type=Path, metavar="FOLDER", help="of public crane instances")
    parser.add_argument("--ship-days", type=Path, metavar="FOLDER", help="of days from bay plans")
    parser.add_argument("--classes", nargs="+", metavar="CLASS", help="only these classes of calls")
    parser.add_argument("--work-limit", type=float, metavar="UNITS", help="in place of the 10 s")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    classes = SAVED | {name: generated(name, args.output) for name in GENERATED}
    if args.public:
        classes |= {kind: [args.public / f"{n}.json" for n in ns] for kind, ns in PUBLIC.items()}
    if args.ship_days:
        classes["ship-days"] = [args.ship_days / f"{name}.json" for name in SHIP_DAYS]
        classes["zone-days"] = [args.ship_days / f"{name}-zones.json" for name in SHIP_DAYS]
        classes["stacked-days"] = [
            stacked(args.ship_days / f"{name}-zones.json", args.output) for name in STACKED_DAYS
        ]
    if unknown := set(args.classes or ()) - set(classes):
        parser.error(f"no calls for {', '.join(sorted(unknown))}; there are {', '.join(classes)}")
    chosen = args.classes or classes
    limit = {"work_limit": args.work_limit} if args.work_limit else {"time_limit": LIMIT}

    def runs(kind, part=None):
        adjust = {"adjust": partial(without, part)} if part else {}
        method = {"hybrid": partial(solve_by, PROGRAMS["hybrid"], **adjust)}
        folder = args.output / kind / (part or "nothing")
        return alone(classes[kind], method, folder, seeds=SEEDS, **limit).runs

    print("| without | calls | cost | gap, points | proofs |\n|---|---|--:|--:|--:|")
    wanted = [(part, kind) for part in args.parts for kind in PARTS[part].classes if kind in chosen]
    usual = {kind: runs(kind) for kind in dict.fromkeys(kind for _, kind in wanted)}
    for part, kind in wanted:
        print(line(part, kind, usual[kind], runs(kind, part)), flush=True)
    for kind, table in usual.items():
        costs = [loss(table, rows)[0] for _, rows in table.groupby("seed")]
        print(f"\nThe seeds of {kind} lie within {max(costs) - min(costs):.2%} of cost.", end="")
    print()


def generated(name, folder):
    count, options = GENERATED[name]
    paths = [folder / f"{name}-{FIRST_SEED + number}.json" for number in range(count)]
    for seed, path in enumerate(paths, FIRST_SEED):
        write_instance(generate(seed=seed, **options), path)
    return paths


def stacked(path, folder):
    """The day with each cluster's loads in two blocks, as in a yard that is stacked by the bay."""
    day = json.loads(path.read_text("utf-8"))
    blocks = [block["id"] for block in day["yard"]["blocks"]]
    for number, cluster in enumerate(day["clusters"]):
        lifts = 0
        for box in cluster["boxes"]:
            if (box.get("kind") or cluster["kind"]) == "load":
                lifts += not box.get("twin")
                box["block"] = blocks[(7 * number + lifts % 2) % len(blocks)]
    write_instance(parse_instance(day), folder / path.name)
    return folder / path.name


def loss(before, after):
    """The shares by which the geometric mean of the cost, and the mean gap, have grown."""
    cost = geometric_mean(after["cost"]) / geometric_mean(before["cost"]) - 1
    return cost, after["gap"].mean() - before["gap"].mean()


def line(part, kind, before, after):
    cost, gap = loss(before, after)
    proven = [(runs["status"] == "optimal").mean() for runs in (before, after)]
    proofs = f"{proven[0]:.0%} → {proven[1]:.0%}" * any(proven)
    return f"| {part} | {kind} | {cost:+.2%} | {100 * gap:+.2f} | {proofs} |"


if __name__ == "__main__":
    main()
