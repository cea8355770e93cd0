"""`quayplan report`: work queues, an HTML report or a figure from a schedule."""

import argparse

from bilevel.cli.arguments import check_output
from bilevel.cli.output import say
from bilevel.reports import CHARTS, check_report_path, write_report
from bilevel.reports.review import BrokenSchedule
from instances import InputError, read_instance, read_schedule


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "report",
        help="write a report, work queues or a figure",
        description="Write what the output's name asks for: an interactive report (.html), each "
        "machine's work queue (.xlsx, .csv), or a figure (.png, .svg, .pdf).",
    )
    parser.add_argument("call", metavar="CALL.json")
    parser.add_argument("schedule", metavar="SCHEDULE.json")
    parser.add_argument("-o", "--output", metavar="REPORT", required=True, help="the file to write")
    parser.add_argument(
        "--chart",
        action="append",
        choices=CHARTS,
        default=[],
        help="a chart for the figure; repeat it for several (default: all but clusters)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_report_path(args.output)
    check_output(args.output, keep=[args.call, args.schedule])
    instance, schedule = read_instance(args.call), read_schedule(args.schedule)
    try:
        write_report(instance, schedule, args.output, charts=args.chart)
    except BrokenSchedule as error:
        raise InputError(f"{args.schedule}: {error}") from None
    say(f"Wrote {args.output}")
    if assumed := sum(box.slot_assumed for box in instance.boxes):
        say(f"Yard slots were assumed for {assumed:,} of {len(instance.boxes):,} boxes.")
    return 0
