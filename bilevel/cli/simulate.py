"""`quayplan simulate`: how long a schedule takes when no machine works to the second."""

import argparse

from bilevel.cli import arguments
from bilevel.cli.output import say
from bilevel.reports.headline import assumptions
from bilevel.reports.review import BrokenSchedule, Review, hms
from bilevel.reports.tally import counted
from bilevel.simulation import (
    MOST_RUNS,
    POLICIES,
    RUNS,
    USUAL_SPREADS,
    WIDEST_SPREAD,
    Simulation,
    Spreads,
    simulate_checked,
)
from instances import InputError, read_instance, read_schedule
from instances.io.storage import write_bytes

STRETCHES = {"quay": "a quay crane's swing", "vehicle": "a drive", "yard": "a yard crane's move"}


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "simulate",
        help="say how long a schedule will really take",
        description="Work a schedule many times with random durations, every machine keeping its "
        "order, and say what port time to expect. A spread is a coefficient of variation.",
    )
    parser.add_argument("call", metavar="CALL.json")
    parser.add_argument("schedule", metavar="SCHEDULE.json")
    parser.add_argument(
        "--runs",
        type=arguments.whole_number(1, MOST_RUNS),
        default=RUNS,
        metavar="N",
        help=f"(default: {RUNS})",
    )
    for machine, spread in USUAL_SPREADS._asdict().items():
        parser.add_argument(
            f"--{machine}-spread",
            type=arguments.number_up_to(WIDEST_SPREAD),
            default=spread,
            metavar="SPREAD",
            help=f"of {STRETCHES[machine]} (default: {spread})",
        )
    parser.add_argument(
        "--vehicles",
        choices=POLICIES,
        default="planned",
        help="planned: each keeps its trips (default); "
        "nearest: a trip goes to the one that can be there first",
    )
    parser.add_argument("--seed", type=arguments.seed, default=0, metavar="N", help="(default: 0)")
    parser.add_argument("-o", "--output", metavar="RUNS.csv", help="write a row for each run")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.output is not None:
        arguments.check_output(args.output, keep=[args.call, args.schedule])
    try:
        review = Review(read_instance(args.call), read_schedule(args.schedule))
    except BrokenSchedule as error:
        raise InputError(f"{args.schedule}: {error}") from None
    spreads = Spreads(args.quay_spread, args.vehicle_spread, args.yard_spread)
    simulation = simulate_checked(
        review.tables, review.schedule, args.runs, spreads, args.vehicles, args.seed
    )
    _show(review, simulation)
    if args.output is not None:
        _write_runs(simulation, args.output)
        say(f"Wrote {args.output}.")
    return 0


def _show(review: Review, simulation: Simulation) -> None:
    runs = counted(len(simulation.port_times), "run")
    say(f"{review.instance.name or 'The call'}: port time in {runs}", "")
    for name, value in (
        ("Planned", simulation.planned),
        ("Mean", round(simulation.mean)),
        ("Median", round(simulation.median)),
        ("90th percentile", simulation.percentile(90)),
    ):
        change = "" if name == "Planned" else f"{value / simulation.planned - 1:+.1%}"
        ends = f"ends {review.time(review.instance.arrival + value)}" if review.dated else ""
        say(f"{name:<16}{hms(value):>9}{value:>10,} s{change:>9}  {ends}".rstrip())
    crane, share = next(iter(simulation.last_crane_shares.items()))
    say("", f"{crane} is most often last: in {share:.0%} of the runs.")
    say(assumptions(review, simulation))


def _write_runs(simulation: Simulation, path: str) -> None:
    from bilevel.reports.sheets import csv_text

    runs = enumerate(zip(simulation.port_times, simulation.last_cranes, strict=True), start=1)
    rows = [("run", "port_time", "last_crane"), *((number, *found) for number, found in runs)]
    write_bytes(path, csv_text(rows).encode())
