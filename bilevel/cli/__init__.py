"""The `quayplan` command. Each module in `COMMANDS` adds its own with `register`."""

import argparse
import atexit
import gc
import sys
from collections.abc import Sequence

from bilevel.cli import (
    check,
    combine,
    generate,
    importing,
    replan,
    report,
    schema,
    simulate,
    solve,
    study,
)
from bilevel.cli.output import complain, say
from bilevel.cli.streams import guarded_errors, guarded_output
from instances.errors import InputError, ListedFaults

__all__ = ["main"]

COMMANDS = [
    solve,
    check,
    importing,
    combine,
    report,
    simulate,
    replan,
    study,
    generate,
    schema,
]

BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    if argv is None:
        _collect_less_garbage()
    with guarded_errors():
        try:
            with guarded_output():
                return _run(argv)
        except ListedFaults as error:
            heading, *faults = error.args
            for line in (f"error: {heading}", *faults):
                complain(line)
            return BAD_INPUT
        except (InputError, OSError) as error:  # a library's own files may meet a full disk too
            complain(f"error: {error}")
            return BAD_INPUT
        except KeyboardInterrupt:
            complain("interrupted")
            return INTERRUPTED


def _collect_less_garbage() -> None:
    """numba makes so many lasting objects that collecting slows the start and the exit."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _run(argv: Sequence[str] | None) -> int:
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
