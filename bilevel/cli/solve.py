"""`quayplan solve`: schedule a call within a limit, and never lose the result."""

import argparse
import os
import time
from functools import cache

import bilevel
from bilevel.api import DEFAULT_SECONDS, LEAST_SECONDS, LOAD_MARGIN
from bilevel.cli import arguments
from bilevel.cli.interruption import Interruption
from bilevel.cli.output import complain, say
from bilevel.cli.progress import listening
from bilevel.cli.saving import save
from bilevel.cli.summary import show_summary
from bilevel.computer import on_this_computer
from bilevel.confidence import CONFIDENCES, checked_confidence
from bilevel.reports import check_report_path, write_review
from bilevel.reports.review import Review
from bilevel.result import Progress, Result
from bilevel.simulation import seconds_to_simulate
from heuristics import GeneticSettings
from instances import InputError, Instance, Schedule, check, example, read_instance, read_schedule
from instances.examples import EXAMPLES
from instances.model.parts import MAX_SECONDS

EXAMPLE_SECONDS = 10
LONGEST_START_UP = 0.25

# The seconds kept back from the search to write a file: once, and for each box.
SCHEDULE_AND_SUMMARY = (0.0, 5e-5)
REPORT_WRITING = {".csv": (0.5, 3e-4), ".html": (0.5, 1.8e-4), ".xlsx": (0.3, 8e-4)}
FIGURE_WRITING = (2.5, 8e-4)
MOST_KEPT_BACK = 0.75

GENETIC = {
    "population": (arguments.whole_number(2), "N", "chromosomes"),
    "generations": (arguments.whole_number(1), "N", "generations"),
    "crossover": (arguments.probability, "P", "chance of crossover"),
    "mutation": (arguments.probability, "P", "chance of mutation"),
}
"""Each parameter of a layer: its type, placeholder and meaning."""
LAYERS = ("outer", "inner")


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "solve",
        help="schedule a vessel call",
        usage="%(prog)s (CALL.json | --example [NAME]) [-o SCHEDULE.json] [options]",
        description="Schedule a vessel call. Ctrl-C ends the search and keeps the best schedule.",
    )
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("call", nargs="?", metavar="CALL.json", help="the call to schedule")
    source.add_argument(
        "--example",
        nargs="?",
        const=EXAMPLES[0],
        choices=EXAMPLES,
        metavar="NAME",
        help=f"a bundled call: {', '.join(EXAMPLES)} (default: {EXAMPLES[0]})",
    )
    parser.add_argument("-o", "--output", metavar="SCHEDULE.json", help="where to write")
    parser.add_argument(
        "--report", metavar="FILE", help="also write a report: .html, .xlsx, .csv, .png, .svg, .pdf"
    )
    parser.add_argument(
        "--crane-plan",
        metavar="PLAN.csv",
        help="keep to these cranes and orders; `quayplan report --crane-plan` writes one to edit",
    )
    arguments.add_table_options(parser)
    parser.add_argument(
        "--load-margin",
        type=arguments.whole_number(0, MAX_SECONDS),
        default=LOAD_MARGIN,
        metavar="SECONDS",
        help=f"how long before it is needed a load is to arrive (default: {LOAD_MARGIN})",
    )
    add_confidence(parser)
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")
    _add_search_options(parser.add_argument_group("the search"))
    _add_genetic_options(
        parser.add_argument_group(
            "the genetic algorithm",
            "The outer layer orders clusters, the inner one boxes. The defaults are the paper's.",
        )
    )
    parser.set_defaults(run=run)


def add_confidence(parser: argparse._ActionsContainer) -> None:
    """Add `--confidence`, which gives `args.confidence` in percent, or None."""

    def percent(text: str) -> float | None:
        try:
            return checked_confidence(float(text.removesuffix("%")))
        except (ValueError, InputError):
            raise argparse.ArgumentTypeError(f"{text!r} is not {CONFIDENCES}") from None

    parser.add_argument(
        "--confidence",
        type=percent,
        metavar="PERCENT",
        help="have each ship in time in this share of the simulated runs, such as 90",
    )


def _add_search_options(group: argparse._ArgumentGroup) -> None:
    limits = group.add_mutually_exclusive_group()
    limits.add_argument(
        "--time-limit",
        type=arguments.limit,
        metavar="SECONDS",
        help=f"for the whole command (default: {DEFAULT_SECONDS:g}; examples: {EXAMPLE_SECONDS})",
    )
    limits.add_argument(
        "--work-limit",
        type=arguments.limit,
        metavar="UNITS",
        help="in place of time, to get the same schedule every time; a unit is about a second",
    )
    group.add_argument(
        "--method", choices=bilevel.METHODS, default="hybrid", help="(default: hybrid)"
    )
    group.add_argument("--warm-start", metavar="SCHEDULE.json", help="a valid schedule to improve")
    group.add_argument("--seed", type=arguments.seed, default=0, metavar="N", help="(default: 0)")
    group.add_argument(
        "--workers", type=arguments.workers, metavar="N", help="cores to use (default: all)"
    )


def _add_genetic_options(group: argparse._ArgumentGroup) -> None:
    for layer in LAYERS:
        for name, (kind, placeholder, meaning) in GENETIC.items():
            text = f"{meaning} (default: {getattr(GeneticSettings(), f'{layer}_{name}')})"
            group.add_argument(f"--{layer}-{name}", type=kind, metavar=placeholder, help=text)
    group.add_argument(
        "--vehicle-rule",
        choices=["a", "b"],
        help="a: the vehicle free earliest (default); b: of the two nearest, the first to arrive",
    )


def run(args: argparse.Namespace) -> int:
    began = time.monotonic() - min(time.process_time(), LONGEST_START_UP)
    with Interruption() as interruption:
        instance = example(args.example) if args.example else read_instance(args.call)
        warm_start = None if args.warm_start is None else _warm_start(instance, args.warm_start)
        _check_outputs(args)
        result = _search(args, instance, warm_start, began, interruption)
        results = {args.output: result.schedule} if args.output else {}
        review = cache(lambda: review_of(result))
        wrote = save(results, args.report, lambda path: write_review(review(), path), interruption)
        if result.interrupted:
            complain("Stopped early; this is the best schedule so far.")
        show_summary(result, review())
        for remark in filter(None, (result.crane_plan, result.promise)):
            say("", *remark.splitlines())
        say("", *wrote)
        if not args.output:
            say("To keep a schedule, add -o FILE.")
    return 0


def review_of(result: Result) -> Review:
    """A review that neither checks nor simulates again what the result already has."""
    review = Review(result.instance, result.schedule, result.measures)
    if result.simulation:
        review.simulation = result.simulation
    return review


def _warm_start(instance: Instance, path: str) -> Schedule:
    schedule = read_schedule(path)
    if broken := check(instance, schedule):
        raise InputError(f"{path}: not a valid warm start: {broken[0]}")
    return schedule


def _check_outputs(args: argparse.Namespace) -> None:
    if args.output is not None:
        arguments.check_output(args.output, keep=[args.call, args.crane_plan])
    if args.report is not None:
        check_report_path(args.report)
        arguments.check_output(
            args.report, keep=[args.call, args.warm_start, args.crane_plan, args.output]
        )


def _search(
    args: argparse.Namespace,
    instance: Instance,
    warm_start: Schedule | None,
    began: float,
    interruption: Interruption,
) -> Result:
    genetic = _genetic_settings(args)
    limit = args.time_limit or (EXAMPLE_SECONDS if args.example else DEFAULT_SECONDS)
    left = seconds_left(limit, args.report, instance, began, args.confidence)
    with listening(args.quiet) as show:

        def progress(event: Progress) -> None:
            interruption.on_progress(event)
            show(event)

        return bilevel.solve(
            instance,
            time_limit=None if args.work_limit else left,
            work_limit=args.work_limit,
            method=args.method,
            warm_start=warm_start,
            seed=args.seed,
            workers=args.workers,
            genetic=genetic,
            progress=progress,
            stop=interruption.stop,
            load_margin=args.load_margin,
            crane_plan=args.crane_plan,
            columns=args.columns,
            encoding=args.encoding,
            confidence=args.confidence,
        )


def _genetic_settings(args: argparse.Namespace) -> GeneticSettings | None:
    names = [f"{layer}_{name}" for layer in LAYERS for name in GENETIC] + ["vehicle_rule"]
    given = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    if not given:
        return None
    if args.method not in ("hybrid", "ga"):
        flag = next(iter(given)).replace("_", "-")
        raise InputError(f"--{flag}: the method {args.method} runs no genetic algorithm")
    return GeneticSettings(**given)


def seconds_left(
    limit: float,
    report: str | None,
    instance: Instance,
    began: float,
    confidence: float | None = None,
) -> float:
    """The limit, less what is spent and what is kept back for the files and the summary.

    A search for a `confidence` hands over the runs that the summary needs.
    """
    jobs, suffix = [SCHEDULE_AND_SUMMARY], os.path.splitext(report or "")[1].lower()
    if report:
        jobs.append(REPORT_WRITING.get(suffix, FIGURE_WRITING))
    kept = sum(once + each * len(instance.boxes) for once, each in jobs)
    has_due_time = any(ship.due is not None for ship in instance.ships)
    if confidence is None if has_due_time else suffix == ".html":
        kept += seconds_to_simulate(instance)
    kept = min(on_this_computer(kept), MOST_KEPT_BACK * limit)
    return max(limit - (time.monotonic() - began) - kept, LEAST_SECONDS)
