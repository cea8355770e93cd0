"""Benchmark the methods on a folder of instances: `python -m tests.benchmarks --help`.

This is `study compare` with one run at a time on every core, any seeds, and the best known costs.
"""

import argparse
import csv
from pathlib import Path

from bilevel.computer import cores
from bilevel.studies import compare

CALLS, DAYS = Path(__file__).parent / "calls", Path(__file__).parent / "days"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=CALLS, help="of instance files")
    parser.add_argument("--reference", type=Path, help="a CSV (default: FOLDER/reference.csv)")
    parser.add_argument("--only", nargs="+", default=["*"], metavar="PATTERN", help="of names")
    parser.add_argument("--methods", nargs="+", default=["hybrid"])
    parser.add_argument("--limit", type=float, default=60, metavar="SECONDS")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0], metavar="SEED")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    args = parser.parse_args()

    paths = sorted({path for name in args.only for path in args.folder.glob(f"{name}.json")})
    study = alone(paths, args.methods, args.output, time_limit=args.limit, seeds=args.seeds)
    print(study.summary)
    known = read_references(args.reference or args.folder / "reference.csv")
    above = study.runs["cost"] / study.runs["call"].map(known) - 1
    for method, shares in above.dropna().groupby(study.runs["method"]):
        print(
            f"{method}: {sum(shares <= 0)} of {len(shares)} runs reach the best known cost and "
            f"{sum(shares < 0)} beat it; on average they are {shares.mean():+.3%} from it."
        )


def alone(calls, methods, folder, **options):
    """A comparison in which each run has the machine to itself. A run that fails ends it."""

    def watch(tally):
        if tally.failure or tally.warning:
            raise SystemExit(tally.failure or tally.warning)

    share = 1 if options.get("work_limit") else cores()
    return compare(calls, methods, folder, cores=share, workers=1, progress=watch, **options)


def read_references(path):
    """The best known cost by name. A table of crane-only instances may give port times."""
    if not path.exists():
        return {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if not row.get("doubt")]
    best = {row["name"]: row.get("best_cost") or row.get("best_port_time") for row in rows}
    return {name: int(cost) for name, cost in best.items() if cost}


if __name__ == "__main__":
    main()
