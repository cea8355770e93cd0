"""`quayplan import` and `quayplan terminal`: a vessel call from a planner's own files."""

import argparse
import os
import re
from contextlib import suppress
from datetime import datetime

from bilevel.cli.arguments import check_output, seed, whole_number
from bilevel.cli.output import complain, say
from bilevel.cli.summary import size
from instances import InputError, write_instance
from instances.examples import EXAMPLE_PLANS, EXAMPLE_PORT, EXAMPLE_TERMINAL
from instances.model.call import MAX_BOXES, MAX_CRANES, MAX_SECONDS

OPTIONS = (
    *("port", "terminal", "yard", "seed"),
    *("berthing", "start_date", "position", "min_cranes", "max_cranes"),
    *("longest_cluster", "covers"),
)


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "import",
        help="make a vessel call from bay plans or move lists",
        description="Make a vessel call from BAPLIE, MOVINS, COPRAR or COARRI files, move lists in "
        "CSV, XLSX or XLS, or a classic crane benchmark. Each file's kind is told from its "
        "content.",
    )
    add = parser.add_argument
    files = add("files", nargs="+", metavar="FILE", help="such as an arrival and a departure plan")
    files.required = False  # --example can take their place
    add("--example", action="store_true", help="import a small invented ship in place of files")
    add("-o", "--output", metavar="CALL.json", required=True, help="where to write")
    add("--port", action="append", metavar="CODE[,CODE]", help="UN/LOCODE, for a BAPLIE or POL/POD")
    add("--terminal", metavar="TERMINAL.toml", help="see `quayplan terminal` (default: built in)")
    add("--yard", metavar="SLOTS.csv", help="yard slots by container number, as a table")
    add("--seed", type=seed, default=0, metavar="N", help="for assumed yard slots (default: 0)")
    add = parser.add_argument_group("the vessel").add_argument
    add(
        "--berthing",
        type=_berthing,
        metavar="WHEN",
        help="a time such as 2025-03-01T06:00, or seconds into the plan (default: 3600)",
    )
    add("--start-date", type=_date, metavar="TIME", help="the clock time of the plan's second 0")
    add(
        "--position",
        type=float,
        metavar="METRES",
        help="where bay 1 lies on the quay (default: the work faces the yard's middle)",
    )
    cranes = whole_number(1, MAX_CRANES)
    add("--min-cranes", type=cranes, metavar="N", help="the fewest cranes assigned (default: 1)")
    add("--max-cranes", type=cranes, metavar="N", help="the most cranes assigned (default: all)")
    add(
        "--covers",
        type=whole_number(0),
        metavar="N",
        help="hatch covers across a hold; 0 for none (default: one for about five rows)",
    )
    add(
        "--longest-cluster",
        type=whole_number(0, MAX_BOXES),
        metavar="N",
        help="cut clusters into pieces of at most N lifts, so that cranes can share a bay; 0 for "
        "no cuts (default: 20)",
    )
    parser.set_defaults(run=run_import)

    parser = commands.add_parser(
        "terminal",
        help="write a terminal file to start from",
        description="Write the built-in terminal as a commented file, to edit and pass to "
        "`quayplan import --terminal`.",
    )
    parser.add_argument("-o", "--output", metavar="TERMINAL.toml", required=True, help="a new file")
    parser.set_defaults(run=run_terminal)


def run_import(args: argparse.Namespace) -> int:
    from instances.importers import import_call

    if args.example and args.files:
        raise InputError("--example takes the place of files; give one or the other")
    if args.example:
        args.files = EXAMPLE_PLANS
        args.port = args.port or EXAMPLE_PORT
        args.terminal = args.terminal or EXAMPLE_TERMINAL
    if not args.files:
        raise InputError("no file to import; to try the command without one, give --example")
    check_output(args.output, keep=[*args.files, args.terminal, args.yard])
    imported = import_call(args.files, **{name: getattr(args, name) for name in OPTIONS})
    write_instance(imported.instance, args.output)
    for heading, lines in (("Read", imported.read), ("Assumed", imported.assumed)):
        if lines:
            say(f"{heading}:", *(f"  {line}" for line in lines))
    for warning in imported.warnings:
        complain(f"warning: {warning}")
    say(f"Wrote {args.output}: {size(imported.instance)}.")
    return 0


def run_terminal(args: argparse.Namespace) -> int:
    from instances.importers import write_terminal

    if os.path.isfile(args.output) and os.path.getsize(args.output):
        raise InputError(f"{args.output}: exists, and may hold your figures; choose another name")
    write_terminal(args.output)
    say(f"Wrote {args.output}. Edit it, then pass it to `quayplan import --terminal`.")
    return 0


def _date(text: str) -> datetime:
    if re.match(r"[1-9]\d{3}-\d\d-\d\d", text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a date and time such as 2025-03-01T06:00")


def _berthing(text: str) -> int | datetime:
    return whole_number(0, MAX_SECONDS)(text) if text.isdecimal() else _date(text)
