"""`quayplan replan`: the rest of a call under way, and a schedule for it."""

import argparse
import time
from functools import partial

from rich.table import Table

from bilevel.cli import arguments, solve
from bilevel.cli.interruption import Interruption
from bilevel.cli.output import PlainConsole, complain, printable, say
from bilevel.cli.progress import listening
from bilevel.cli.saving import save
from bilevel.cli.summary import show_summary
from bilevel.replanning.api import DEFAULT_SECONDS, UnfitSchedule, replan
from bilevel.replanning.result import Replanned
from bilevel.reports import check_report_path, write_report
from bilevel.reports.changes import Changes
from bilevel.result import Progress
from instances import InputError, read_instance, read_schedule


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "replan",
        help="plan the rest of a call under way, after a delay or a breakdown",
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
        "or for good; repeat it for several",
    )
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


def run(args: argparse.Namespace) -> int:
    began = time.monotonic() - min(time.process_time(), solve.LONGEST_START_UP)
    with Interruption() as interruption:
        _check_outputs(args)
        replanned = _replan(args, began, interruption)
        for warning in replanned.warnings:
            complain(f"warning: {warning}")
        if (rest := replanned.rest) is None:
            say(f"{replanned.changes.sentences[0]} No file was written.")
            return 0
        results = {args.rest: rest.instance, args.output: rest.schedule}
        report = partial(write_report, rest.instance, rest.schedule, changes=replanned.changes)
        wrote = save(results, args.report, report, interruption)
        if rest.interrupted:
            complain("Stopped early; this is the best schedule so far.")
        _show_changes(replanned.changes)
        show_summary(rest)
        say("", *wrote)
    return 0


def _check_outputs(args: argparse.Namespace) -> None:
    keep = [args.call, args.schedule, args.done]
    if args.report is not None:
        check_report_path(args.report)
    for path in (args.rest, args.output, args.report):
        if path is not None:
            arguments.check_output(path, keep)
            keep.append(path)


def _replan(args: argparse.Namespace, began: float, interruption: Interruption) -> Replanned:
    instance, schedule = read_instance(args.call), read_schedule(args.schedule)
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
                time_limit=limit,
                progress=progress,
                stop=interruption.stop,
            )
        except UnfitSchedule as error:
            raise InputError(f"{args.schedule}: {error}") from None


def _show_changes(changes: Changes) -> None:
    say(changes.title, *(f"  {sentence}" for sentence in changes.sentences), "")
    for section in changes.tables:
        table = Table(box=None, pad_edge=False)
        for heading in section.heading:
            table.add_column(heading, overflow="fold")
        for row in section.rows:
            table.add_row(*map(printable, row))
        PlainConsole().print(section.caption, table, "", sep="\n")
