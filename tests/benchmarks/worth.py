"""What each part of `hybrid` is worth: `python -m tests.benchmarks.worth -o FOLDER`.

Each class of calls is solved with and without a part, for 10 s a call. The first call of a class
has seed 0, the second seed 1, and so on. `hybrid` itself is run again with other seeds, which shows
the noise, and a part is compared with the mean of the two.

Runs that the folder already holds are skipped.
"""

import argparse
from pathlib import Path
from statistics import mean

from instances import generate, write_instance
from tests.benchmarks.__main__ import CALLS, DAYS, saved_run
from tests.benchmarks.parts import PARTS

LIMIT = 10
SAVED = {
    "congested": [CALLS / f"panamax-1000{kind}.json" for kind in ("-short", "-agv", "")],
    "day": 3 * [DAYS / "two-berths-2400-short.json"],
}
GENERATED = {
    "small": (3, {"boxes": 100, "vehicles": 6}),
    "hundred": (3, {"boxes": 100}),
    "few-vehicles-day": (3, {"boxes": 600, "vessels": 3, "vehicles": 6, "priority": 5}),
    "few-vehicles": (3, {"boxes": 44, "vehicles": 4}),
}
"""How many calls a class has, and their options."""
PUBLIC = {
    "cranes": ["k33", "k53", "k73", "k93", "A-n30-01", "B-n50-01", "D-f0.2-uni-01", "E-d0.90-01"],
    "tight-cranes": [f"C-n{size}-0{number}" for size in (80, 90, 100) for number in (2, 4)],
}
FIRST_SEED = 700


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.worth", description=__doc__)
    parser.add_argument("--parts", nargs="+", default=list(PARTS), choices=PARTS, metavar="PART")
    parser.add_argument("--public", type=Path, metavar="FOLDER", help="of public crane instances")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    classes = SAVED | {name: generated(name, args.output) for name in GENERATED}
    if args.public:
        classes |= {kind: [args.public / f"{n}.json" for n in ns] for kind, ns in PUBLIC.items()}

    def runs(kind, method, first_seed=0):
        calls = enumerate(classes[kind], first_seed)
        return [saved_run(args.output, call, method, LIMIT, seed, None) for seed, call in calls]

    print("| without | calls | cost | gap, points | proofs |\n|---|---|--:|--:|--:|")
    wanted = [
        (part, kind) for part in args.parts for kind in PARTS[part].classes if kind in classes
    ]
    for kind in dict.fromkeys(kind for _, kind in wanted):
        print(line("nothing, other seeds", kind, runs(kind, "hybrid"), runs(kind, "hybrid", 100)))
    for part, kind in wanted:
        both = runs(kind, "hybrid") + runs(kind, "hybrid", 100)
        print(line(part, kind, both, 2 * runs(kind, f"without-{part}")), flush=True)


def generated(name, folder):
    count, options = GENERATED[name]
    paths = [folder / f"{name}-{FIRST_SEED + number}.json" for number in range(count)]
    for seed, path in enumerate(paths, FIRST_SEED):
        write_instance(generate(seed=seed, **options), path)
    return paths


def line(part, kind, before, after):
    cost = mean(new["cost"] / old["cost"] - 1 for old, new in zip(before, after, strict=True))
    gaps = [[row["cost"] / row["cost_bound"] - 1 for row in rows] for rows in (before, after)]
    points = 100 * (mean(gaps[1]) - mean(gaps[0]))
    proven = [each.count(0) / len(each) for each in gaps]
    proofs = f"{proven[0]:.0%} → {proven[1]:.0%}" * any(proven)
    return f"| {part} | {kind} | {cost:+.2%} | {points:+.2f} | {proofs} |"


if __name__ == "__main__":
    main()
