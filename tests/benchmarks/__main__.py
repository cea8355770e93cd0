"""Benchmark the methods on a folder of instances: `python -m tests.benchmarks --help`.

Each run has a process to itself, and its limit includes loading the solvers, as the command's does.
Runs go one at a time. Those that the output folder already holds are skipped.
"""

import argparse
import csv
import json
import subprocess
import sys
from itertools import groupby, product
from pathlib import Path
from statistics import mean

from instances.io.storage import write_bytes
from tests.benchmarks.variants import NAMES

CALLS, DAYS = Path(__file__).parent / "calls", Path(__file__).parent / "days"
HEADER = (
    "| instance | method | limit | seed | cost | to reference | to bound | port time | to bound "
    "| first, s | best, s | end, s | MB |"
)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=CALLS, help="of instance files")
    parser.add_argument("--reference", type=Path, help="a CSV (default: FOLDER/reference.csv)")
    parser.add_argument("--only", nargs="+", default=["*"], metavar="PATTERN", help="of names")
    parser.add_argument("--methods", nargs="+", default=["hybrid"], choices=NAMES)
    parser.add_argument("--limits", nargs="+", type=float, default=[60], metavar="SECONDS")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0], metavar="SEED")
    parser.add_argument(
        "--until-reference", action="store_true", help="end a run once it reaches the reference"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    args = parser.parse_args()

    references = read_references(args.reference or args.folder / "reference.csv")
    paths = sorted({path for name in args.only for path in args.folder.glob(f"{name}.json")})
    if not paths:
        parser.error(f"{args.folder} has no such instance")
    args.output.mkdir(parents=True, exist_ok=True)
    rows = []
    for path, limit, method, seed in product(paths, args.limits, args.methods, args.seeds):
        reference = references.get(path.stem)
        target = reference if args.until_reference else None
        row = saved_run(args.output, path, method, limit, seed, target) | {"reference": reference}
        rows.append(row)
        print(path.stem, method, f"{limit:g} s", f"seed {seed}:", row["cost"], file=sys.stderr)
    text = table(rows)
    write_bytes(args.output / "table.md", text.encode())
    print(text)


def read_references(path):
    """The best known cost by name. A table of crane-only instances may give port times."""
    if not path.exists():
        return {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if not row.get("doubt")]
    return {row["name"]: int(row.get("best_cost") or row["best_port_time"]) for row in rows}


def saved_run(output, path, method, limit, seed, target=None, by_work=False):
    """The row of one run, which is made unless the output folder has it."""
    stem = f"{path.stem}_{method}_{limit:g}{'w' if by_work else 's'}_{seed}"
    stem += "_until" if target else ""
    saved = output / f"{stem}.row"
    if not saved.exists():
        schedule = str(output / f"{stem}.json")
        task = json.dumps([str(path), method, limit, by_work, seed, target, schedule])
        command = [sys.executable, "-m", "tests.benchmarks.one_run", task]
        write_bytes(saved, subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return json.loads(saved.read_text())


def table(rows):
    """The rows as Markdown."""
    lines = [HEADER, "|---" * (HEADER.count("|") - 1) + "|"]
    lines += ["| " + " | ".join(map(str, cells(row))) + " |" for row in rows]
    return "\n".join([*lines, "", *summary(rows)]) + "\n"


def gap(value, base):
    return f"{value / base - 1:+.2%}" if base else ""


def cells(row):
    run = [row["name"], row["method"], f"{row['limit']:g}", row["seed"]]
    if row["cost"] is None:
        return [*run, "none", *8 * [""]]
    proven = row["cost"] == row["cost_bound"]
    return [
        *run,
        f"{row['cost']:,}",
        gap(row["cost"], row["reference"]),
        "proven" if proven else gap(row["cost"], row["cost_bound"]),
        f"{row['port_time']:,}",
        gap(row["port_time"], row["port_time_bound"]),
        *(f"{row[key]:.1f}" for key in ("first", "best", "seconds")),
        f"{row['megabytes']:.0f}",
    ]


def summary(rows):
    def setting(row):
        return row["method"], row["limit"]

    for (method, limit), group in groupby(sorted(rows, key=setting), key=setting):
        gaps = [row["cost"] / row["cost_bound"] - 1 for row in group if row.get("cost_bound")]
        if gaps:
            yield (
                f"- {method}, {limit:g} s: {gaps.count(0)} of {len(gaps)} runs are proven; gap to "
                f"the bound {mean(gaps):.2%} on average and {max(gaps):.2%} at worst"
            )
    scored = sorted((row for row in rows if row["reference"] and row["cost"]), key=setting)
    for (method, limit), group in groupby(scored, key=setting):
        gaps = [row["cost"] / row["reference"] - 1 for row in group]
        yield (
            f"- {method}, {limit:g} s: {sum(g <= 0 for g in gaps)} of {len(gaps)} runs reach the "
            f"reference and {sum(g < 0 for g in gaps)} beat it; mean gap {mean(gaps):+.3%}"
        )


if __name__ == "__main__":
    main()
