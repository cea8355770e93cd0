"""Run quayplan beside PyJobShop: `python -m tests.benchmarks.peer [CALL.json ...] -o FOLDER`.

Our checker judges both. Our limit includes reading the call and loading the solvers, and the peer's
is for its search alone. Runs that the folder already holds are skipped. It needs the `benchmarks`
extra.
"""

import argparse
import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from instances import check, measure, read_instance, read_schedule
from instances.io.storage import write_bytes

CALLS = [
    Path(__file__).parent / "calls" / f"{name}.json"
    for name in ("paper-12", "paper-30", "paper-44", "feeder-300")
]
SOLVERS = "quayplan", "pyjobshop"
GRACE = 30
"""Seconds beyond the limit after which a run that is still building its model is given up."""


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.peer", description=__doc__)
    parser.add_argument("calls", nargs="*", type=Path, default=CALLS, metavar="CALL.json")
    parser.add_argument("--limit", type=float, default=10, metavar="SECONDS")
    parser.add_argument("--solvers", nargs="+", default=SOLVERS, choices=SOLVERS)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    print("| call |", *(f"{solver}: port time | cost | seconds |" for solver in args.solvers))
    print("|---|" + "--:|" * 3 * len(args.solvers))
    for path in args.calls:
        rows = [saved_run(args.output, path, solver, args.limit) for solver in args.solvers]
        print(f"| {path.stem} |", *(f"{cell} |" for row in rows for cell in cells(row)), flush=True)


def saved_run(folder, call, solver, limit):
    stem = f"{call.stem}_{solver}_{limit:g}s"
    saved = folder / f"{stem}.row"
    if not saved.exists():
        write_bytes(saved, json.dumps(run(call, solver, limit, folder / f"{stem}.json")).encode())
    return json.loads(saved.read_text())


def run(call, solver, limit, output):
    command = ["tests.benchmarks.peer_model", call, output, str(limit)]
    if solver == "quayplan":
        command = ["bilevel", "solve", call, "-o", output, "--time-limit", str(limit), "--quiet"]
    began = time.monotonic()
    with suppress(subprocess.TimeoutExpired):
        options = {"stdout": subprocess.DEVNULL, "timeout": limit + GRACE}
        subprocess.run([sys.executable, "-m", *command], check=True, **options)
    row = {"seconds": time.monotonic() - began}
    if not output.exists():
        return row
    instance, schedule = read_instance(call), read_schedule(output)
    if broken := check(instance, schedule):
        sys.exit(f"{output}: {broken[0]}")
    measures, proven = measure(instance, schedule), schedule.status in ("optimal", "proven")
    return row | {"port_time": measures.port_time, "cost": measures.cost, "proven": proven}


def cells(row):
    """A star marks a run that has proven its schedule best, by its own objective."""
    seconds = f"{row['seconds']:.1f}"
    if "cost" not in row:
        return "none", "none", seconds
    return f"{row['port_time']:,}", f"{row['cost']:,}" + r"\*" * row["proven"], seconds


if __name__ == "__main__":
    main()
