"""The list of commands, and the exit code that each way of failing gets."""

import argparse
import sys
from collections.abc import Sequence

from bilevel.cli import check, combine, generate, importing, replan, report, simulate, solve, study
from bilevel.cli.output import complain, guarded_errors, guarded_output, say
from instances.errors import InputError, ListedFaults

COMMANDS = [solve, check, importing, combine, report, simulate, replan, study, generate]
"""Each of these modules adds its commands with `register`."""
BAD_INPUT = 2


def run(argv: Sequence[str] | None) -> int:
    """Run a command and return its exit code. Bad input gives a message, never a traceback."""
    with guarded_errors():
        try:
            with guarded_output():
                return _dispatch(argv)
        except ListedFaults as error:
            heading, *faults = error.args
            complain(f"error: {heading}", *faults)
        except (InputError, OSError) as error:  # a library's own files may meet a full disk too
            complain(f"error: {error}")
        return BAD_INPUT


def _dispatch(argv: Sequence[str] | None) -> int:
    parser = argparse.ArgumentParser(
        prog="quayplan",
        description="Schedule the quay cranes, vehicles and yard cranes of a vessel call.",
        epilog="To see it work: quayplan solve --example",
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in COMMANDS:
        module.register(commands)
    try:
        args = parser.parse_args(argv)
    except SystemExit as ending:  # argparse has shown the help or said what is wrong
        return BAD_INPUT if ending.code else 0
    if args.version:
        say(f"quayplan {_version()}")
        return 0
    if "run" not in args:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    return int(args.run(args))


def _version() -> str:
    from importlib import metadata

    try:
        return metadata.version("quayplan")
    except metadata.PackageNotFoundError:
        return "(not installed)"
