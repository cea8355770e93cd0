"""`quayplan schema`: the JSON Schema of a file."""

import argparse

from bilevel.cli.output import say
from instances.io.schema import FILES, schema_text


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "schema",
        help="print the JSON Schema of a file",
        description="Print the JSON Schema of the instance file (a vessel call) or the schedule.",
    )
    parser.add_argument("file", choices=list(FILES))
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    say(*schema_text(args.file).splitlines())
    return 0
