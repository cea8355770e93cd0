"""`quayplan replan`: the rest of a call under way, and a schedule for it."""

import argparse
import time
from functools import partial

from bilevel.cli import arguments, solve
from bilevel.cli.combine import add_gangs_option
from bilevel.cli.interruption import Interruption
from bilevel.cli.output import PlainConsole, complain, say
from bilevel.cli.progress import listening
from bilevel.cli.saving import Results, save
from bilevel.cli.summary import table_lines
from bilevel.replanning.api import CHANGE_PRICE, DEFAULT_SECONDS, FREEZE, replan
from bilevel.replanning.result import SHIPS, Replanned, UnfitRevision, UnfitSchedule
from bilevel.reports import check_report_path, write_report
from bilevel.reports.changes import Changes
from bilevel.result import Progress
from instances import InputError, read_instance, read_schedule


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "replan",
        help="plan the rest of a call under way, after a delay, a breakdown or a revision",
        description="Write the rest of a call as an ordinary call, and a schedule for it that "
        "stays as near to the old one as pays.",
        epilog="A time is seconds of the call, a time of day such as 14:30, or a date and time "
        "such as 2025-03-01T14:30.",
    )
    parser.add_argument("call", metavar="CALL.json")
    parser.add_argument("schedule", metavar="SCHEDULE.json", help="the schedule being worked")
    parser.add_argument("--at", metavar="TIME", required=True, help="when the new plan takes over")
    parser.add_argument(
        "--done",
        metavar="LOG",
        help="what really happened, as CSV, XLSX or COARRI (default: the schedule has held)",
    )
    parser.add_argument(
        "--down",
        action="append",
        default=[],
        metavar="ID[=UNTIL]",
        help="a quay crane, a vehicle, or a block for its yard crane, that is down until a time "
        "or for good; QC2=14:00-16:00 announces maintenance; repeat it for several",
    )
    parser.add_argument(
        "--revised",
        metavar="NEW-CALL.json",
        help="the call as it is wanted now: other boxes, berthing or due times, or one more ship; "
        "for a day, one ship's call will do",
    )
    for flag, text in (
        ("--berthing", "when a ship berths after all"),
        ("--due", "when a ship should now be ready to sail"),
    ):
        text += "; on a quay, name the ship, and repeat it for several"
        parser.add_argument(flag, action="append", default=[], metavar="[SHIP=]TIME", help=text)
    parser.add_argument(
        "--cancel",
        action="append",
        default=[],
        metavar="CONTAINER",
        help="a container that is not to be moved, or a file of such numbers; may be repeated",
    )
    add_gangs_option(parser)
    parser.add_argument(
        "--change-price",
        type=float,
        default=CHANGE_PRICE,
        metavar="SECONDS",
        help=f"the port time that a box must gain to change crane (default: {CHANGE_PRICE})",
    )
    parser.add_argument(
        "--freeze",
        type=float,
        default=FREEZE,
        metavar="MINUTES",
        help=f"for how long the quay cranes keep their queues, if they can (default: {FREEZE})",
    )
    solve.add_confidence(parser)
    parser.add_argument("--seed", type=arguments.seed, default=0, metavar="N", help="(default: 0)")
    parser.add_argument(
        "--pace",
        choices=["plan", "log"],
        default="plan",
        help="plan the rest at the plan's pace, or at each crane's in the log (default: plan)",
    )
    parser.add_argument(
        "--max-cranes",
        action="append",
        type=_limit_on_cranes,
        default=[],
        metavar="[SHIP=]N",
        help="the most cranes that may work the ship from now on; on a quay, repeat it for several",
    )
    parser.add_argument(
        "--crane-plan",
        metavar="FILE",
        help="which crane does what, and in which order: .csv, .xlsx",
    )
    arguments.add_table_options(parser)
    parser.add_argument(
        "--time-limit",
        type=arguments.limit,
        default=DEFAULT_SECONDS,
        metavar="SECONDS",
        help=f"for the whole command (default: {DEFAULT_SECONDS:g})",
    )
    parser.add_argument(
        "--call", dest="rest", metavar="REST.json", required=True, help="where to write the rest"
    )
    parser.add_argument(
        "-o", "--output", metavar="REST-SCHEDULE.json", required=True, help="and its schedule"
    )
    parser.add_argument(
        "--report", metavar="FILE", help="also write a report: .html, .xlsx, .csv, .png, .svg, .pdf"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")
    parser.set_defaults(run=run)


def _limit_on_cranes(text: str) -> tuple[str, int]:
    ship, _, most = text.rpartition("=")
    return ship, arguments.whole_number(1)(most)


def run(args: argparse.Namespace) -> int:
    began = time.monotonic() - min(time.process_time(), solve.LONGEST_START_UP)
    with Interruption() as interruption:
        _check_outputs(args)
        replanned = _replan(args, began, interruption)
        for warning in replanned.warnings:
            complain(f"warning: {warning}")
        if (rest := replanned.rest) is None:
            say(*replanned.changes.sentences, "No file was written.")
            return 0
        results: Results = {args.rest: rest.instance, args.output: rest.schedule}
        report = partial(write_report, rest.instance, rest.schedule, changes=replanned.changes)
        wrote = save(results, args.report, report, interruption)
        if rest.interrupted:
            complain("Stopped early; this is the best schedule so far.")
        _show_changes(replanned.changes, has_report=args.report is not None)
        say("", *wrote)
    return 0


def _check_outputs(args: argparse.Namespace) -> None:
    keep = [args.call, args.schedule, args.done, args.revised, args.crane_plan, *args.cancel]
    if args.report is not None:
        check_report_path(args.report)
    for path in (args.rest, args.output, args.report):
        if path is not None:
            arguments.check_output(path, keep)
            keep.append(path)


def _replan(args: argparse.Namespace, began: float, interruption: Interruption) -> Replanned:
    instance, schedule = read_instance(args.call), read_schedule(args.schedule)
    revised = None if args.revised is None else read_instance(args.revised)
    limit = solve.seconds_left(args.time_limit, args.report, instance, began)
    with listening(args.quiet) as show:

        def progress(event: Progress) -> None:
            interruption.on_progress(event)
            if event.kind != "warning":  # all warnings are shown together, afterwards
                show(event)

        try:
            return replan(
                instance,
                schedule,
                args.at,
                done=args.done,
                down=args.down,
                revised=revised,
                pace=args.pace,
                berthing=args.berthing,
                due=args.due,
                cancel=args.cancel,
                gangs=args.gangs,
                change_price=args.change_price,
                freeze=args.freeze,
                confidence=args.confidence,
                seed=args.seed,
                max_cranes=dict(args.max_cranes),
                crane_plan=args.crane_plan,
                columns=args.columns,
                encoding=args.encoding,
                time_limit=limit,
                progress=progress,
                stop=interruption.stop,
            )
        except UnfitSchedule as error:
            raise InputError(f"{args.schedule}: {error}") from None
        except UnfitRevision as error:
            raise InputError(f"{args.revised}: {error}") from None


def _show_changes(changes: Changes, *, has_report: bool) -> None:
    """One screen: the ships and the sentences. The long lists are the report's."""
    console = PlainConsole()
    ships = [table for table in changes.tables if table.caption == SHIPS]
    say(changes.title)
    for table in ships:
        for line in ["", *table_lines(table, console.width), ""]:
            console.print(line)
    say(*(f"  {sentence}" for sentence in changes.sentences))
    if len(ships) < len(changes.tables) and not has_report:
        say("  A --report in HTML or XLSX lists the changes one by one.")
