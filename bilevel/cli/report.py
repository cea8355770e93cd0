"""`quayplan report`: work queues, an HTML report, a figure, a crane plan or the chosen slots."""

import argparse

from bilevel.cli.arguments import check_output
from bilevel.cli.output import say
from bilevel.crane_plans import check_crane_plan_path, write_crane_plan
from bilevel.reports import CHARTS, check_report_path, write_report, write_slots
from bilevel.reports.headline import assumed_slots
from bilevel.reports.review import BrokenSchedule
from bilevel.reports.slots import check_slots_path
from instances import InputError, read_instance, read_schedule
from instances.io.storage import all_or_none


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "report",
        help="write a report, work queues, a figure, a crane plan or slots",
        description="Write what the output's name asks for: an interactive report (.html), each "
        "machine's work queue (.xlsx, .csv), or a figure (.png, .svg, .pdf). With --crane-plan "
        "or --slots, the output may be left out.",
    )
    parser.add_argument("call", metavar="CALL.json")
    parser.add_argument("schedule", metavar="SCHEDULE.json")
    parser.add_argument("-o", "--output", metavar="REPORT", help="the file to write")
    parser.add_argument(
        "--crane-plan",
        metavar="PLAN.csv",
        help="write each crane's order of work, as .csv or .xlsx, to change and give to `solve`",
    )
    parser.add_argument(
        "--slots",
        metavar="SLOTS.csv",
        help="write the block chosen for each discharge, as .csv or .xlsx, for `import --yard`",
    )
    parser.add_argument(
        "--chart",
        action="append",
        choices=CHARTS,
        default=[],
        help="a chart for the figure; repeat it for several (default: bays, boxes, vehicles "
        "and yard, after berth for several ships; a PDF has the sequence too)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    _check_outputs(args)
    instance, schedule = read_instance(args.call), read_schedule(args.schedule)
    try:
        with all_or_none():
            if args.output is not None:
                write_report(instance, schedule, args.output, charts=args.chart)
            if args.crane_plan is not None:
                write_crane_plan(instance, schedule, args.crane_plan)
            if args.slots is not None:
                write_slots(instance, schedule, args.slots)
    except BrokenSchedule as error:
        raise InputError(f"{args.schedule}: {error}") from None
    say(*(f"Wrote {path}" for path in (args.output, args.crane_plan, args.slots) if path))
    if args.output and (assumed := assumed_slots(instance)):
        say(assumed)
    return 0


def _check_outputs(args: argparse.Namespace) -> None:
    if args.output is None and args.crane_plan is None and args.slots is None:
        raise InputError(
            "nothing to write: give -o REPORT, --crane-plan PLAN.csv or --slots SLOTS.csv"
        )
    if args.output is not None:
        check_report_path(args.output)
        check_output(args.output, keep=[args.call, args.schedule])
    elif args.chart:
        raise InputError("--chart picks the panels of a figure, so it needs -o")
    if args.crane_plan is not None:
        check_crane_plan_path(args.crane_plan)
        check_output(args.crane_plan, keep=[args.call, args.schedule, args.output])
    if args.slots is not None:
        check_slots_path(args.slots)
        check_output(args.slots, keep=[args.call, args.schedule, args.output, args.crane_plan])
