"""`quayplan simulate`: how long a schedule takes when no machine works to the second."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial

from bilevel.cli import arguments
from bilevel.cli.output import aligned, complain, say
from bilevel.reports.review import BrokenSchedule, Review
from bilevel.reports.sailing import due_at, ready_by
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
from bilevel.simulation.outcome import columns_of
from bilevel.simulation.wording import assumptions, odds
from instances import InputError, read_instance, read_schedule
from instances.clock import Clock, duration
from instances.io.storage import write_bytes
from instances.model.call import Ship
from instances.wording import counted

OTHER_PACE = 0.15
"""A log whose cranes are faster or slower than the call's by this share gets a warning."""
STRETCHES = {"quay": "a quay crane's swing", "vehicle": "a drive", "yard": "a yard crane's move"}


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "simulate",
        help="say how long a schedule will really take",
        description="Work a schedule many times with random durations, and say what port time to "
        "expect and how often a due time is met. A spread is a coefficient of variation.",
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
    of_quay = parser.add_mutually_exclusive_group()
    of_quay.add_argument(
        "--log", metavar="LOG", help="take the quay cranes' spread from a timed log of this call"
    )
    for machine, spread in USUAL_SPREADS._asdict().items():
        (of_quay if machine == "quay" else parser).add_argument(
            f"--{machine}-spread",
            type=arguments.number_up_to(WIDEST_SPREAD),
            default=spread,
            metavar="SPREAD",
            help=f"of {STRETCHES[machine]} (default: {spread})",
        )
    parser.add_argument(
        "--vehicles",
        choices=POLICIES,
        default="nearest",
        help="nearest: they and the yard cranes are dispatched as the work goes (default); "
        "planned: every machine keeps its order",
    )
    parser.add_argument("--seed", type=arguments.seed, default=0, metavar="N", help="(default: 0)")
    parser.add_argument("-o", "--output", metavar="RUNS.csv", help="write a row for each run")
    arguments.add_table_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.output is not None:
        arguments.check_output(args.output, keep=[args.call, args.schedule, args.log])
    if args.log is None and (args.columns or args.encoding):
        raise InputError("--column and --encoding are for a --log, and none is given")
    try:
        review = Review(read_instance(args.call), read_schedule(args.schedule))
    except BrokenSchedule as error:
        raise InputError(f"{args.schedule}: {error}") from None
    quay_spread = args.quay_spread if args.log is None else _from_log(review, args)
    spreads = Spreads(quay_spread, args.vehicle_spread, args.yard_spread)
    simulation = simulate_checked(
        review.tables, review.schedule, args.runs, spreads, args.vehicles, args.seed
    )
    if args.output is not None:
        _write_runs(simulation, args.output)
    _show(review, simulation)
    if args.output is not None:
        say(f"Wrote {args.output}.")
    return 0


def _from_log(review: Review, args: argparse.Namespace) -> float:
    """The quay cranes' spread in the log, which is shown with what else the log says."""
    from bilevel.simulation.logs import logged_spread

    found = logged_spread(
        review.call, review.schedule, args.log, columns=args.columns, encoding=args.encoding
    )
    for warning in found.warnings:
        complain(f"warning: {warning}")
    if abs(found.pace - 1) >= OTHER_PACE:
        complain(
            f"warning: {args.log}: the quay cranes' swings take {found.pace:.0%} of the call's "
            "times on average, without any waits. The runs go by the call's trolley_time"
        )
    cycles, (low, high) = counted(found.cycles, "cycle"), found.between
    spread = f"{found.spread:.0%}, and likely between {low:.0%} and {high:.0%}"
    say(f"In {cycles} of {args.log}, the quay cranes' spread is {spread}.", "")
    return found.spread


def _show(review: Review, simulation: Simulation) -> None:
    instance, clock = review.instance, Clock.of(review.instance)
    runs = counted(len(simulation.port_times), "run")
    say(f"{instance.name or 'The call'}: port time in {runs}", "")
    if len(instance.ships) > 1 or instance.ships[0].priority > 1:
        say(*_port_times(simulation, lambda _: ""))
        say("That is the sum over the ships, each times its priority.", "")
        say(*_ships(instance.ships, simulation, clock), "")
        if sum(ship.due is not None for ship in instance.ships) > 1:
            say(f"All are in time in {odds(simulation.in_time or 0)} of the runs.")
    else:
        (ship,) = instance.ships
        say(*_port_times(simulation, partial(_ending, ship, clock)), "")
        if ship.due is not None:
            due, share = due_at(ship, clock), odds(simulation.in_time or 0)
            say(f"It is due to sail by {due}, and is in time in {share} of the runs.")
    crane, share_last = next(iter(simulation.last_crane_shares.items()))
    say(f"{crane} is most often last: in {share_last:.0%} of the runs.")
    say(assumptions(simulation, bool(review.lifts)))


def _port_times(simulation: Simulation, remark: Callable[[int], str]) -> list[str]:
    rows = []
    for name, value in (
        ("Planned", simulation.planned),
        ("Mean", round(simulation.mean)),
        ("Median", round(simulation.median)),
        ("90th percentile", simulation.percentile(90)),
    ):
        change = "" if name == "Planned" else f"{value / simulation.planned - 1:+.1%}"
        rows.append([name, duration(value), f"{value:,} s", change, remark(value)])
    return aligned(rows, "<<>><")


def _ending(ship: Ship, clock: Clock, port_time: int) -> str:
    """When the ship is ready after a port time, if there is a date or a due time to go by."""
    if not clock.dated and ship.due is None:
        return ""
    return f"ready by {ready_by(ship, ship.arrival + port_time, clock, day=True)}"


def _ships(ships: Sequence[Ship], simulation: Simulation, clock: Clock) -> list[str]:
    """A table of when each ship is ready to sail, which is the end of its work and its lashing."""
    rows = [["Ready to sail", "Planned", "Nine in ten by", "Due", "In time"]]
    for ship, found in zip(ships, simulation.ships, strict=True):
        ready = (ready_by(ship, end, clock) for end in (found.planned_end, found.end_by()))
        in_time = "" if found.in_time is None else odds(found.in_time)
        rows.append([ship.id, *ready, due_at(ship, clock), in_time])
    return aligned(rows, "<>>>>")


def _write_runs(simulation: Simulation, path: str) -> None:
    from bilevel.reports.sheets import csv_text

    columns = columns_of(simulation)
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    write_bytes(path, csv_text(rows).encode())
