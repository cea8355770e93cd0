"""What the simulation makes of saved schedules, and what a confidence costs.

python -m tests.benchmarks.odds runs CALL.json SCHEDULE.json [CALL.json SCHEDULE.json ...]
python -m tests.benchmarks.odds promise CALL.json [--sooner SHIP=SECONDS] [--seeds 0 1 2]
"""

import argparse
import time
from pathlib import Path

from bilevel import simulate, solve
from bilevel.simulation.wording import odds
from heuristics.warm_up import warm_up
from instances import read_instance, read_schedule

FRESH_SEED = 12_345


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def runs(args):
    """The mean port time over the plan's, and the seconds of 1,000 runs with the defaults."""
    row("call", "no spread", "spreads of 1%", "default", "90th percentile", "`planned`", "seconds")
    row("---", *6 * ["--:"])
    for call_path, schedule_path in zip(args.files[::2], args.files[1::2], strict=True):
        given = read_instance(call_path), read_schedule(schedule_path)
        small = [
            simulate(*given, runs=count, quay_spread=each, vehicle_spread=each, yard_spread=each)
            for count, each in ((1, 0), (100, 0.01))
        ]
        began = time.monotonic()
        usual = simulate(*given)
        seconds = time.monotonic() - began
        held = simulate(*given, vehicles="planned")
        times = small[0].mean, small[1].mean, usual.mean, usual.percentile(90), held.mean
        above = (f"{each / usual.planned - 1:+.1%}" for each in times)
        row(f"`{Path(call_path).stem}`", *above, f"{seconds:.1f}")


def promise(args):
    """Each seed's plan, and its least likely ship in runs that nothing has seen."""
    call = read_instance(args.call)
    for name, _, seconds in (text.partition("=") for text in args.sooner):
        (ship,) = (ship for ship in call.ships if ship.id == name)
        call = call.with_ship(ship, due=ship.due - int(seconds))
    row("seed", "confidence", "port time", "cost", "least odds", "seconds")
    row(*6 * ["--:"])
    for seed in args.seeds:
        began = time.monotonic()
        found = solve(call, time_limit=args.seconds, seed=seed, confidence=args.confidence or None)
        seconds = time.monotonic() - began
        ships = simulate(call, found.schedule, seed=FRESH_SEED).ships
        least = min(ship.in_time for ship in ships if ship.due is not None)
        measures = f"{found.measures.port_time:,}", f"{found.measures.cost:,}"
        row(seed, args.confidence or "none", *measures, odds(least), f"{seconds:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    tables = parser.add_subparsers(required=True)
    of_runs, of_promise = tables.add_parser("runs"), tables.add_parser("promise")
    of_runs.add_argument("files", nargs="+")
    of_runs.set_defaults(table=runs)
    of_promise.add_argument("call")
    of_promise.add_argument("--sooner", action="append", default=[], metavar="SHIP=SECONDS")
    of_promise.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    of_promise.add_argument("--seconds", type=float, default=30)
    of_promise.add_argument("--confidence", type=int, default=90, help="0 for none")
    of_promise.set_defaults(table=promise)
    args = parser.parse_args()
    warm_up()
    args.table(args)


if __name__ == "__main__":
    main()
