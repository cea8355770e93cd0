"""`quayplan study`: what-if sweeps, comparisons of methods, and the paper's experiments."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from bilevel import METHODS
from bilevel.cli import arguments
from bilevel.cli.interruption import Interruption
from bilevel.cli.output import complain, say
from bilevel.cli.progress import listening_to_study
from bilevel.cli.solve import add_confidence
from instances import InputError, read_instance
from instances.wording import counted

if TYPE_CHECKING:
    from bilevel.studies import Study


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "study",
        help="answer what-if questions, compare methods, or rerun the paper's experiments",
        description="Solve many times and draw conclusions. Each run is saved as it ends, and the "
        "same command resumes a study that was stopped. Exit 1 if a run failed.",
    )
    studies = parser.add_subparsers(title="studies", metavar="STUDY", required=True)
    sweep = studies.add_parser(
        "sweep",
        help="solve a call with other equipment",
        description="Solve a call under each combination of equipment, and say how much is enough. "
        "With a due time, name the least that meets it nine times in ten.",
    )
    sweep.add_argument("call", metavar="CALL.json", help="the vessel call")
    sweep.add_argument(
        "--vary",
        action="append",
        required=True,
        type=_factor,
        metavar="NAME=A,B",
        help="values of vehicles, fleet (lagv, agv), racks, cranes, gangs, twin_time or "
        "dual_time; repeat it for each",
    )
    sweep.add_argument(
        "--due",
        action="append",
        metavar="[ID=]TIME",
        help="when to be ready to sail, in place of the call's due time; on a quay, repeat it "
        "with each vessel's id",
    )
    add_confidence(sweep)
    sweep.add_argument(
        "--seeds", type=int, default=1, metavar="N", help="runs of each setting (default: 1)"
    )
    sweep.add_argument("--method", choices=METHODS, default="hybrid", help="default: hybrid")
    _add_shared(sweep, "each run (default: 60)")
    sweep.set_defaults(run=run_sweep)
    compare = studies.add_parser(
        "compare",
        help="solve calls by several methods",
        description="Solve each call by each method, and compare costs, gaps, proofs and times.",
    )
    compare.add_argument("calls", nargs="+", metavar="CALL.json", help="the vessel calls")
    compare.add_argument(
        "--methods",
        type=lambda text: text.lower().replace(",", " ").split(),
        default=list(METHODS),
        metavar="A,B",
        help=f"of {', '.join(METHODS)} (the default), joined, no-feedback and no-models",
    )
    compare.add_argument(
        "--seeds", type=int, default=1, metavar="N", help="runs of each method (default: 1)"
    )
    compare.add_argument(
        "--cores", type=int, default=1, metavar="N", help="cores for each run (default: 1)"
    )
    _add_shared(compare, "each run (default: 60)")
    compare.set_defaults(run=run_compare)
    paper = studies.add_parser(
        "paper",
        help="rerun the paper's experiments",
        description="Rerun the experiments of Tian, Wang and Fang, each as a table and a figure.",
    )
    paper.add_argument(
        "names", nargs="*", metavar="NAME", help="exact, sensitivity, ideal, lifting (default: all)"
    )
    paper.add_argument("--quick", action="store_true", help="fewer and shorter runs")
    paper.add_argument(
        "--generations", type=int, metavar="N", help="of both layers of the GA; the paper has 100"
    )
    _add_shared(paper, "each run of cpsat and hybrid")
    paper.set_defaults(run=run_paper)


def _add_shared(parser: argparse.ArgumentParser, limited: str) -> None:
    parser.add_argument("-o", "--output", metavar="FOLDER", required=True, help="where to write")
    limits = parser.add_mutually_exclusive_group()
    limits.add_argument(
        "--time-limit", type=arguments.limit, metavar="S", help=f"seconds for {limited}"
    )
    limits.add_argument(
        "--work-limit",
        type=arguments.limit,
        metavar="UNITS",
        help="in place of time, for the same rows every time; a unit is about a second",
    )
    places = parser.add_mutually_exclusive_group()
    places.add_argument(
        "--workers", type=arguments.workers, metavar="N", help="runs at once (default: the cores)"
    )
    places.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")


def _factor(text: str) -> tuple[str, list[int | str]]:
    name, _, listed = text.partition("=")
    values = [value.strip().lower() for value in listed.split(",")]
    if not all(values):
        raise argparse.ArgumentTypeError(f"{text!r} is not like vehicles=4,8,12")
    factor = name.strip().lower().replace("-", "_")
    return factor, [int(value) if value.isdecimal() else value for value in values]


def run_sweep(args: argparse.Namespace) -> int:
    vary: dict[str, list[int | str]] = {}
    for name, values in args.vary:
        if name in vary:
            raise InputError(f"--vary: {name} is given twice; list its values together")
        vary[name] = values
    instance = read_instance(args.call)
    from bilevel.studies import sweep

    options = {"seeds": args.seeds, "method": args.method, "due": _due_times(args.due or [])}
    options |= {"confidence": args.confidence} if args.confidence else {}
    return _conduct(partial(sweep, instance, vary, **options), args)


def _due_times(texts: list[str]) -> str | dict[str, str] | None:
    times = {name: time for name, _, time in (text.rpartition("=") for text in texts)}
    if len(times) < len(texts) or ("" in times and len(times) > 1):
        raise InputError("--due: give one time for all vessels, or ID=TIME once for each")
    return times.get("", times or None)


def run_compare(args: argparse.Namespace) -> int:
    from bilevel.studies import compare

    options = {"seeds": args.seeds, "cores": args.cores}
    return _conduct(partial(compare, args.calls, args.methods, **options), args)


def run_paper(args: argparse.Namespace) -> int:
    from bilevel.studies import paper

    options = {"names": args.names, "quick": args.quick, "generations": args.generations}
    return _conduct(partial(paper, **options), args)


def _conduct(perform: Callable[..., Study], args: argparse.Namespace) -> int:
    shared = ("time_limit", "work_limit", "workers", "scheduler")
    try:
        with Interruption(), listening_to_study(args.quiet) as listener:
            options = {name: getattr(args, name) for name in shared}
            study = perform(args.output, progress=listener, **options)
    except KeyboardInterrupt:
        complain("The runs that have ended are saved; the same command resumes.")
        raise
    say(*study.summary.split("\n"))
    say(f"Wrote {counted(len(study.runs), 'run')}, with tables and figures, to {args.output}.")
    if study.failures:
        failed = counted(len(study.failures), "run")
        complain(f"error: {failed} failed; the same command tries again")
    return 1 if study.failures else 0
