"""`quayplan import`, `terminal` and `ship`: a vessel call from a planner's own files."""

import argparse
import inspect
import os

from bilevel.cli.arguments import add_table_options, check_output, seed, whole_number
from bilevel.cli.combine import add_gangs_option
from bilevel.cli.output import complain, say
from bilevel.cli.summary import size
from instances import InputError, write_instance
from instances.examples import (
    EXAMPLE_LATE_LOADS,
    EXAMPLE_PLANS,
    EXAMPLE_PORT,
    EXAMPLE_SHUTTLE,
    EXAMPLE_TERMINAL,
)
from instances.model.parts import MAX_BOXES, MAX_CRANES

EXAMPLE_FILES = {"feeder": EXAMPLE_PLANS, "shuttle": (EXAMPLE_SHUTTLE,)}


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
    add(
        "--example",
        nargs="?",
        const="feeder",
        choices=EXAMPLE_FILES,
        help="import a small invented ship in place of files (default: feeder)",
    )
    add("--revised", action="store_true", help="with --example: add three late loads to the feeder")
    add("-o", "--output", metavar="CALL.json", required=True, help="where to write")
    add(
        "--port",
        action="append",
        metavar="CODE[,CODE]",
        help="UN/LOCODE, for a BAPLIE or POL/POD; CODE:TERMINAL picks one of its terminals",
    )
    add("--terminal", metavar="TERMINAL.toml", help="see `quayplan terminal` (default: built in)")
    add("--yard", metavar="SLOTS.csv", help="yard slots or zones by container number, as a table")
    add("--seed", type=seed, default=0, metavar="N", help="for assumed yard slots (default: 0)")
    add(
        "--out",
        action="append",
        metavar="CRANE=FROM-TO",
        help="a quay crane's maintenance, such as QC2=14:00-16:00; may be repeated",
    )
    add_gangs_option(parser)
    add_table_options(parser)
    add = parser.add_argument_group("the vessel").add_argument
    add(
        "--ship",
        metavar="FILE",
        help="its hatch covers, in a STAF file or one from `quayplan ship` (default: assumed)",
    )
    add(
        "--berthing",
        metavar="WHEN",
        help="a time such as 2025-03-01T06:00, or seconds into the plan (default: 3600)",
    )
    add("--due", metavar="TIME", help="when it should be ready to sail, such as 18:00")
    add("--start-date", metavar="TIME", help="the clock time of the plan's second 0")
    add(
        "--position",
        type=float,
        metavar="METRES",
        help="where its left end lies on the quay, which is bay 1 if the bow is to the left "
        "(default: the work faces the yard's middle)",
    )
    add(
        "--bow",
        choices=("left", "right"),
        help="which way it points; left is towards lower positions (default: left)",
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

    examples = {"terminal": "the built-in terminal", "ship": "an example of a ship's hatch covers"}
    for name, example in examples.items():
        parser = commands.add_parser(
            name,
            help=f"write a {name} file to start from",
            description=f"Write {example} as a commented file, to edit and pass to "
            f"`quayplan import --{name}`.",
        )
        path = f"{name.upper()}.toml"
        parser.add_argument("-o", "--output", metavar=path, required=True, help="a new file")
        parser.set_defaults(run=run_starter, starter=name)


def run_import(args: argparse.Namespace) -> int:
    from instances.importers import import_call

    if args.revised and not args.example:
        raise InputError("--revised goes with --example; import your own revised plans as usual")
    if args.revised and args.example != "feeder":
        raise InputError(f"--revised: only the feeder has late loads, not the {args.example}")
    if args.example and args.files:
        raise InputError("--example takes the place of files; give one or the other")
    if args.example:
        args.files = [*EXAMPLE_FILES[args.example], *[EXAMPLE_LATE_LOADS] * args.revised]
        args.port = args.port or EXAMPLE_PORT
        args.terminal = args.terminal or EXAMPLE_TERMINAL
    if not args.files:
        raise InputError("no file to import; to try the command without one, give --example")
    check_output(args.output, keep=[*args.files, args.terminal, args.yard, args.ship])
    names = inspect.signature(import_call).parameters  # each has an argument of its name
    imported = import_call(**{name: getattr(args, name) for name in names})
    write_instance(imported.instance, args.output)
    for heading, lines in (("Read", imported.read), ("Assumed", imported.assumed)):
        if lines:
            say(f"{heading}:", *(f"  {line}" for line in lines))
    for warning in imported.warnings:
        complain(f"warning: {warning}")
    say(f"Wrote {args.output}: {size(imported.instance)}.")
    return 0


def run_starter(args: argparse.Namespace) -> int:
    from instances.importers import write_ship, write_terminal

    path = args.output
    if os.path.isfile(path) and os.path.getsize(path):
        raise InputError(f"{path}: exists, and may hold your figures; choose another name")
    (write_ship if args.starter == "ship" else write_terminal)(path)
    say(f"Wrote {path}. Edit it, then pass it to `quayplan import --{args.starter}`.")
    return 0
